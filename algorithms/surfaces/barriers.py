"""Faults as barriers in plan: the blocks that they close off, and the open ends that can be gone round."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, Geometry, IntArray, bounding_box, within
from ..libraries import geometry, ops
from ..shapes import lattice_winding, parts, path_distances, rings, vertices, winding
from .grid import Grid
from .open_fault import OpenFault

SNAP = 1e-3
"""An end this close to another fault or to the edge, as a share of the box's diagonal, is joined to it."""


class Barriers:
    """Fault traces in a box that holds the data and the grid.

    A point exactly on a fault belongs to its east side, or to its north side if it runs east-west.
    """

    def __init__(self, traces: Sequence[FloatArray], box: Box) -> None:
        self.box = box
        self.lines: list[FloatArray] = []  # merged, and joined at near misses
        self.traces: list[FloatArray] = []  # the same, moved by `nudge`
        self.nudge = np.zeros(2)
        self.open_faults: list[OpenFault] = []
        self.blocks: list[Geometry] = []
        self._loops: list[FloatArray] = []
        self._labels = np.zeros(0, int)
        if not len(traces):
            return
        diagonal = float(np.hypot(box[2] - box[0], box[3] - box[1]))
        # Moving the faults a hair to the west and south is what settles the points that lie on them.
        hair = 1e-8 * diagonal + 1e-12 * max(map(abs, box))
        frame = geometry.box(*(np.array(box) + 10 * hair * np.array([-1, -1, 1, 1])))
        self.nudge = np.array([-hair, -hair / 100])
        lines = parts(ops.linemerge([geometry.LineString(trace) for trace in traces]), "LineString")
        joined = _join_ends(
            [line for line in lines if line.intersects(frame)], frame, SNAP * diagonal, 5 * hair
        )
        if not joined:
            return
        self.lines = [trace for trace, _ in joined]
        joined = [(trace + self.nudge, [tip + self.nudge for tip in tips]) for trace, tips in joined]
        self.traces = [trace for trace, _ in joined]
        network = ops.unary_union([frame.exterior, *map(geometry.LineString, self.traces)])
        blocks = [block for block in ops.polygonize(network) if frame.contains(block.representative_point())]
        self.blocks = [
            geometry.polygon.orient(block) for block in sorted(blocks, key=lambda block: block.bounds)
        ]
        loops = [rings(block) for block in self.blocks]
        self._loops = [loop for own in loops for loop in own]
        self._labels = np.repeat(np.arange(len(loops)), [len(own) for own in loops])
        self.open_faults = self._open_parts(joined, frame, hair)

    def __bool__(self) -> bool:
        return bool(self.traces)

    @property
    def block_count(self) -> int:
        return max(len(self.blocks), 1)

    def block_of(self, xy: FloatArray) -> IntArray:
        """Each point's block, numbered from 0. A point beyond the box takes the block at its edge."""
        if self.block_count == 1:
            return np.zeros(len(xy), int)
        return winding(self._loops, np.clip(xy, self.box[:2], self.box[2:]), self._labels)

    def blocks_on(self, grid: Grid) -> IntArray:
        if self.block_count == 1:
            return np.zeros(grid.shape, int)
        west, south, east, north = self.box
        return lattice_winding(
            self._loops, np.clip(grid.x, west, east), np.clip(grid.y, south, north), self._labels
        )

    def separated(self, first: FloatArray, second: FloatArray) -> BoolArray:
        """Whether a fault lies between each pair of points."""
        apart = self.block_of(first) != self.block_of(second)
        (west, south), (east, north) = np.minimum(first, second).T, np.maximum(first, second).T
        for fault in self.open_faults:
            box = fault.box
            near = np.flatnonzero((west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1]))
            apart[near] |= fault.parts(first[near], second[near])
        return apart

    def distances(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """From each of `first` to each of `second`: round the tips of faults, and infinite between blocks."""
        distance = np.hypot(first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1])
        if not (self and distance.size):
            return distance
        box = bounding_box(np.vstack([first, second]))
        points = np.broadcast_to(second, (len(first), *second.shape))
        for fault in self.open_faults:
            if fault.near(box):
                fault.lengthen(distance[:, :, None], first, np.zeros((1, 2)), points)
        distance[self.block_of(first)[:, None] != self.block_of(second)] = np.inf
        return distance

    def open_faults_by_block(self) -> list[list[OpenFault]]:
        found: list[list[OpenFault]] = [[] for _ in range(self.block_count)]
        if self.open_faults:
            frame = geometry.box(*self.box)
            inner = [geometry.LineString(fault.trace).intersection(frame) for fault in self.open_faults]
            longest = [max(parts(line, "LineString"), key=lambda part: part.length) for line in inner]
            middles = np.array([line.interpolate(0.5, normalized=True).coords[0] for line in longest])
            for fault, block in zip(self.open_faults, self.block_of(middles)):
                found[block].append(fault)
        return found

    def _open_parts(
        self, joined: list[tuple[FloatArray, list[FloatArray]]], frame: Geometry, hair: float
    ) -> list[OpenFault]:
        """What is left of the traces without the stretches that bound blocks."""
        inner, middle = geometry.box(*self.box), np.array(frame.centroid.coords[0])
        corners = np.unique(np.vstack(self._loops), axis=0)
        found = []
        for trace, tips in joined:
            for piece in self._unsealed(trace, corners) if self.block_count > 1 else [trace]:
                if geometry.LineString(piece).intersection(inner).length <= 100 * hair:
                    continue
                start, end = (any(np.array_equal(piece[at], tip) for tip in tips) for at in (0, -1))
                # An end beyond the box is carried far out, so that it has no effect inside.
                beyond = [
                    [] if frame.contains(geometry.Point(piece[at])) else [middle + 20 * (piece[at] - middle)]
                    for at in (0, -1)
                ]
                found.append(OpenFault(np.vstack([*beyond[0], piece, *beyond[1]]), (start, end)))
        return found

    def _unsealed(self, trace: FloatArray, corners: FloatArray) -> list[FloatArray]:
        """The runs of a trace that have one and the same block on both sides."""
        corners = corners[within(corners, bounding_box(trace), 1e-6)]
        hair = 1e-9 * path_distances(trace)[-1] + 1e-14 * np.abs(trace).max()
        points = [trace[:1]]
        for start, end in zip(trace, trace[1:]):
            step, offset = end - start, corners - start
            share = offset @ step / (step @ step)
            on = (np.hypot(*(offset - share[:, None] * step).T) < hair) & (share > 1e-9) & (share < 1 - 1e-9)
            points += [corners[on][np.argsort(share[on])], end[None]]
        path = np.vstack(points)
        step = np.diff(path, axis=0)
        aside = step[:, ::-1] * (1, -1) * (hair / np.maximum(np.hypot(*step.T), 1e-300))[:, None]
        middle = path[:-1] + step / 2
        left, right = self.block_of(middle + aside), self.block_of(middle - aside)
        block = np.where(left == right, left, -1)
        starts = np.flatnonzero(np.diff(np.r_[-2, block, -2]))
        return [path[first : last + 1] for first, last in zip(starts, starts[1:]) if block[first] >= 0]


def _join_ends(
    lines: list[Geometry], frame: Geometry, tolerance: float, overshoot: float
) -> list[tuple[FloatArray, list[FloatArray]]]:
    """Each trace, carried just across whatever its ends nearly touch, with the ends that stay free."""
    boxes = np.array([line.bounds for line in lines]).reshape(-1, 4)
    joined = []
    for index, line in enumerate(lines):
        trace, tips = vertices(line), []
        for _ in range(0 if line.is_closed else 2):
            trace = trace[::-1]
            end = geometry.Point(trace[-1])
            if not frame.contains(end):
                continue
            near = ((boxes[:, :2] - tolerance <= trace[-1]) & (boxes[:, 2:] + tolerance >= trace[-1])).all(1)
            others = [frame.exterior] + [lines[other] for other in np.flatnonzero(near) if other != index]
            length = path_distances(trace)[-1]
            if length > 10 * tolerance:
                others.append(ops.substring(geometry.LineString(trace), 0, length - 5 * tolerance))
            nearest = min(others, key=end.distance)
            if nearest.distance(end) > tolerance:
                tips.append(trace[-1])
                continue
            target = np.array(ops.nearest_points(nearest, end)[0].coords[0])
            trace = _carry_on(trace, target, overshoot)
        joined.append((trace, tips))
    return joined


def _carry_on(trace: FloatArray, target: FloatArray, overshoot: float) -> FloatArray:
    """The trace carried on to `target`, and a little beyond so that it surely crosses what lies there."""
    if np.hypot(*(target - trace[-1])) > overshoot / 10:
        trace = np.vstack([trace, target])
    step = trace[-1] - trace[-2]
    return np.vstack([trace[:-1], trace[-1] + overshoot * step / np.hypot(*step)])
