"""Faults as barriers in plan: the blocks that they close off, and the open ends that can be gone round."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from ...arrays import (
    BoolArray,
    Box,
    FloatArray,
    Geometry,
    IntArray,
    bounding_box,
    diagonal_of,
    ranges,
    within,
)
from ...errors import InputError
from ...libraries import geometry, ops
from ...progress import checked
from ...shapes import Edges, cross, densify, lattice_winding, parts, path_distances, vertices, winding
from ...wkb import paths
from ...workers import in_one_call
from ..grid import Grid
from .detours import Detours
from .open_fault import OpenFault

TIP_TOLERANCE = 0.015
"""A fault that ends this near to another, or to the edge, is joined to it: in a surface, a model or a section.

It is a share of the diagonal of the site or the section, and about what a line that is drawn on the screen may miss by.
"""

_MOST_ADDED = 0.25  # of a fault's own length, so that a short one does not grow by joining

MOST_FAULTS = 20_000
MOST_VERTICES = 1_000_000


def require_few_enough(faults: int, vertices: int = 0) -> None:
    if faults > MOST_FAULTS:
        raise InputError(
            f"There are {faults:,} faults, and the limit is {MOST_FAULTS:,}. Select those that matter at this scale."
        )
    if vertices > MOST_VERTICES:
        raise InputError(
            f"The faults have {vertices:,} vertices, and the limit is {MOST_VERTICES:,}. Simplify their lines."
        )


class Barriers:
    """Fault traces in a box that holds the data and the grid.

    A point exactly on a fault belongs to its east side, or to its north side if it runs east-west.
    """

    def __init__(self, traces: Sequence[FloatArray], box: Box, tolerance: float | None = None) -> None:
        """Tips are joined within the length `tolerance`: by default, `TIP_TOLERANCE` of the box's diagonal."""
        self.box, diagonal = box, diagonal_of(box)
        self.tolerance = TIP_TOLERANCE * diagonal if tolerance is None else tolerance
        self.lines: list[FloatArray] = []  # merged, and joined at near misses
        self.traces: list[FloatArray] = []  # the same, moved by `nudge`
        self.nudge = np.zeros(2)
        self.open_faults: list[OpenFault] = []
        self.detours = Detours([], [])
        self.blocks: list[Geometry] = []
        self._loops = Edges([np.zeros((1, 2))])
        self._labels = np.zeros(0, int)
        self._open_blocks: list[int] = []
        if not len(traces):
            return
        require_few_enough(len(traces), sum(map(len, traces)))
        # Moving the faults very slightly to the west and south is what settles the points that lie on them.
        epsilon = 1e-8 * diagonal + 1e-12 * max(map(abs, box))
        frame = geometry.box(*(np.array(box) + 10 * epsilon * np.array([-1, -1, 1, 1])))
        self.nudge = np.array([-epsilon, -epsilon / 100])
        lines = parts(ops.linemerge([geometry.LineString(trace) for trace in checked(traces)]), "LineString")
        joined = _join_ends(
            [line for line in checked(lines) if line.intersects(frame)], frame, self.tolerance, 5 * epsilon
        )
        if not joined:
            return
        self.lines = [trace for trace, _ in joined]
        joined = [(trace + self.nudge, [tip + self.nudge for tip in tips]) for trace, tips in joined]
        self.traces = [trace for trace, _ in joined]
        sides = [frame.exterior, *map(geometry.LineString, checked(self.traces))]
        faces = in_one_call(lambda: list(checked(ops.polygonize(ops.unary_union(sides)))), len(sides))
        # Through WKB, which is many times quicker than Shapely's accessors when there are thousands of blocks.
        found = [(block, [ring[:, :2] for ring in paths(block.wkb)]) for block in checked(faces)]
        boxed = [(bounding_box(loops[0]), index) for index, (_, loops) in enumerate(found)]
        inner = within(np.reshape([corners for corners, _ in boxed], (-1, 2)), box, 11 * epsilon)
        found = [found[index] for _, index in sorted(boxed) if inner[2 * index] and inner[2 * index + 1]]
        self.blocks = [block for block, _ in found]
        self._loops = Edges([ring for _, loops in found for ring in loops])
        # Each ring counts its block's number, signed so that an outer ring adds it and a hole takes it away.
        edges = self._loops
        areas = np.bincount(
            edges.path, cross(edges.low - box[:2], edges.high - box[:2]) * (2 * edges.rising - 1)
        )
        signed = [
            block * (-1 if ring else 1)
            for block, (_, loops) in enumerate(found)
            for ring in range(len(loops))
        ]
        self._labels = (np.sign(areas) * signed).astype(int)
        self._find_open_faults(joined, epsilon)

    def __bool__(self) -> bool:
        return bool(self.traces)

    @property
    def block_count(self) -> int:
        return max(len(self.blocks), 1)

    def block_of(self, xy: FloatArray) -> IntArray:
        """Each point's block, numbered from 0. A point beyond the box takes the block at its edge."""
        if self.block_count == 1:
            return np.zeros(len(xy), int)
        xy = np.clip(xy, self.box[:2], self.box[2:])
        if len(xy) * len(self.traces) < 500_000:
            return winding(self._loops, xy, self._labels)
        grid, lookup = self._lookup
        row, column = (
            np.clip(np.rint(place), 0, most - 1).astype(int)
            for place, most in zip(grid.locate(xy), grid.shape)
        )
        block = lookup[row, column].astype(int)
        block[block < 0] = winding(self._loops, xy[block < 0], self._labels)
        return block

    @cached_property
    def _lookup(self) -> tuple[Grid, IntArray]:
        """The block of each cell of a fine grid, or -1 near a fault: a short cut for many points."""
        west, south, east, north = self.box
        grid = Grid.covering(self.box, max(east - west, north - south) / 1500)
        lookup = self.blocks_on(grid)
        marks = np.vstack([densify(trace, 0.99 * grid.cell) for trace in checked(self.traces)])
        row, column = grid.locate(marks[within(marks, self.box, grid.cell)])
        # Every point of a trace is within half a cell of a mark, and so in one of the four cells round it.
        for rows, columns in product(
            (np.floor(row), np.floor(row) + 1), (np.floor(column), np.floor(column) + 1)
        ):
            lookup[
                np.clip(rows, 0, grid.rows - 1).astype(int), np.clip(columns, 0, grid.columns - 1).astype(int)
            ] = -1
        return grid, lookup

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
        for fault in checked(self.open_faults):
            box = fault.box
            near = np.flatnonzero((west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1]))
            apart[near] |= fault.separates(first[near], second[near])
        return apart

    def open_faults_by_block(self) -> list[list[OpenFault]]:
        found: list[list[OpenFault]] = [[] for _ in range(self.block_count)]
        for fault, block in zip(self.open_faults, self._open_blocks):
            found[block].append(fault)
        return found

    def _find_open_faults(self, joined: list[tuple[FloatArray, list[FloatArray]]], epsilon: float) -> None:
        """The runs of the traces that have one and the same block on both sides."""
        corners = (
            np.unique(np.vstack([self._loops.low, self._loops.high]).view(complex)).view(float).reshape(-1, 2)
        )
        corners = corners[~np.isin(corners.view(complex), np.vstack(self.traces).view(complex))[:, 0]]
        divided = [_through(trace, corners, epsilon / 100) for trace, _ in checked(joined)]
        start = np.vstack([path[:-1] for path in divided])
        step = np.vstack([np.diff(path, axis=0) for path in divided])
        size, middle = np.hypot(*step.T), start + step / 2
        aside = step[:, ::-1] * (1, -1) * (epsilon / 10 / np.maximum(size, 1e-300))[:, None]
        left, right = self.block_of(middle + aside), self.block_of(middle - aside)
        inner = np.where(within(middle, self.box), size, 0)
        ends = np.cumsum([len(path) - 1 for path in divided])[:-1]
        runs = zip(divided, joined, np.split(np.where(left == right, left, -1), ends), np.split(inner, ends))
        for path, (_, tips), blocks, lengths in checked(runs):
            block = np.where(lengths > 0, blocks, -1)
            starts = np.flatnonzero(np.diff(np.r_[-2, block, -2]))
            for first, last in zip(starts, starts[1:]):
                if block[first] >= 0 and lengths[first:last].sum() > 100 * epsilon:
                    found = _open_faults(path[first : last + 1], tips, self.box)
                    self.open_faults += found
                    self._open_blocks += [int(block[first])] * len(found)
        self.detours = Detours(self.open_faults, self._open_blocks)


def _open_faults(piece: FloatArray, tips: list[FloatArray], box: Box) -> list[OpenFault]:
    """The piece, and the limb before each sharp turn in it.

    A line across both limbs of a splay crosses the piece twice, which parts nothing; a limb of its own does.
    """
    step = np.diff(piece, axis=0)
    size = np.hypot(*step.T)
    turns = 1 + np.flatnonzero((step[:-1] * step[1:]).sum(1) < -0.2 * size[:-1] * size[1:])
    centre, found = np.add(box[:2], box[2:]) / 2, []
    for trace in [piece, *(piece[a : b + 1] for a, b in zip([0, *turns], turns))]:
        ends = tips if trace is piece else [*tips, *piece[turns]]
        start, end = (any(np.array_equal(trace[at], tip) for tip in ends) for at in (0, -1))
        # An end at the edge is carried far out, so that it has no effect inside.
        beyond = [
            [] if within(trace[[at]], box)[0] else [centre + 20 * (trace[at] - centre)] for at in (0, -1)
        ]
        found.append(OpenFault(np.vstack([*beyond[0], trace, *beyond[1]]), (start, end)))
    return found


def _through(trace: FloatArray, corners: FloatArray, near: float) -> FloatArray:
    """The trace, with a vertex at each of the corners that lies on it. The corners are sorted by x."""
    step, ends = np.diff(trace, axis=0), np.sort([trace[:-1, 0], trace[1:, 0]], axis=0)
    first = np.searchsorted(corners[:, 0], ends[0] - near)
    counts = np.searchsorted(corners[:, 0], ends[1] + near) - first
    corner, segment = corners[ranges(first, counts)], np.repeat(np.arange(len(step)), counts)
    offset, step = corner - trace[segment], step[segment]
    squared = np.maximum((step * step).sum(1), 1e-300)
    fraction = (offset * step).sum(1) / squared
    on = (cross(step, offset) ** 2 < near**2 * squared) & (fraction > 0) & (fraction < 1)
    return np.vstack([trace, corner[on]])[
        np.argsort(np.r_[np.arange(len(trace)), (segment + fraction)[on]], kind="stable")
    ]


def _join_ends(
    lines: list[Geometry], frame: Geometry, tolerance: float, overshoot: float
) -> list[tuple[FloatArray, list[FloatArray]]]:
    """Each trace, carried just across whatever its ends nearly touch, with the ends that stay free."""
    boxes = np.array([line.bounds for line in checked(lines)]).reshape(-1, 4)
    west, south, east, north = (boxes + tolerance * np.array([-1, -1, 1, 1])).T.copy()
    joined, edge = [], frame.exterior
    for index, line in enumerate(checked(lines)):
        trace, tips = vertices(line), []
        for _ in range(0 if line.is_closed else 2):
            trace = trace[::-1]
            end = geometry.Point(trace[-1])
            if not frame.contains(end):
                continue
            x, y = trace[-1]
            near = (west <= x) & (x <= east) & (south <= y) & (y <= north)
            others = [edge] + [lines[other] for other in np.flatnonzero(near) if other != index]
            along = path_distances(trace)
            earlier = trace[along < along[-1] - 5 * tolerance]
            if len(earlier) > 1 and within(trace[-1:], bounding_box(earlier), tolerance)[0]:
                others.append(geometry.LineString(earlier))
            nearest = min(others, key=end.distance)
            if nearest.distance(end) > min(tolerance, _MOST_ADDED * along[-1]):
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
