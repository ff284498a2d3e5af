"""Where each fault is at any depth, what it cuts, and how far round it two points are.

The faults part the ground into blocks. A point under a dipping fault lies in its footwall, so it is treated as
if it stood on the ground just behind the trace, straight up the dip. All else is then a question in plan.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import (
    BoolArray,
    Box,
    FloatArray,
    IntArray,
    bounding_box,
    diagonal_of,
    groups,
    grown,
    joint_box,
    within,
)
from ..geology.column import Column
from ..geology.faults import Fault
from ..geostatistics.locations import Locations
from ..libraries import spatial
from ..progress import checked, checkpoint
from ..shapes import crossings, densify, path_distances
from ..surfaces.faults.barriers import TIP_TOLERANCE, Barriers
from .prolonging import continuations

_STATIONS = 60  # along a trace, at which the ground is taken; more would ripple the plane
_BEHIND = 1e-4  # how far behind its trace the footwall is, as a share of the site's diagonal
# In diagonals beyond the data: how far blocks are told apart, and how far a trace follows the ground.
_BLOCKS_REACH, _GROUND_REACH = 2.0, 0.25

Elevations = Callable[[FloatArray], FloatArray]

Cutting = tuple[int, ...]
"""The indices of the faults that cut something."""


class Planes(NamedTuple):
    """Where dipping faults pass under points, by point and from the top down."""

    point: IntArray
    z: FloatArray
    fault: IntArray
    footwall: FloatArray  # the position on the ground that stands for what lies beneath


@dataclass(frozen=True)
class FaultNetwork:
    """The faults of a model, each hung from the ground."""

    faults: list[Fault]
    traces: list[FloatArray]  # on the ground, as (vertex, xyz)
    column: Column
    box: Box  # within which the blocks are known. A point beyond it takes the block at its edge
    diagonal: float  # of the site, which sets all tolerances

    @classmethod
    def of(cls, faults: Sequence[Fault], column: Column, box: Box, ground: Elevations) -> FaultNetwork:
        """The faults as they were drawn, within a box. A dipping one that leaves it runs straight on beneath."""
        traces, diagonal = _on_the_ground(faults, box, ground), diagonal_of(box)
        for index, fault in enumerate(faults):
            for _ in range(0 if fault.is_vertical else 2):
                trace = traces[index] = traces[index][::-1]
                if not within(trace[-1:], box, -TIP_TOLERANCE * diagonal)[0]:
                    step = (trace[-1] - trace[-2]) * (1, 1, 0)
                    traces[index] = np.vstack([trace, trace[-1] + diagonal * step / np.hypot(*step[:2])])
        return cls(list(faults), traces, column, box, diagonal)

    @classmethod
    def round_data(
        cls, faults: Sequence[Fault], column: Column, data: Box, ground: Elevations
    ) -> FaultNetwork:
        """The faults of a model whose data span a box. Those that pass all the data run on (see `continuations`)."""
        diagonal = diagonal_of(data)
        box = grown(data, _BLOCKS_REACH * diagonal)
        for fault in faults:
            if fault.throw:
                box = joint_box(box, grown(bounding_box(fault.trace), diagonal))
        hung = _on_the_ground(faults, grown(data, _GROUND_REACH * diagonal), ground)
        longer, traces = [], []
        for fault, trace, (start, end) in zip(faults, hung, continuations(faults, data, diagonal_of(box))):
            longer.append(replace(fault, trace=np.vstack([start, fault.trace, end])))
            level_start, level_end = (
                np.column_stack([xy, np.full(len(xy), z)])
                for xy, z in ((start, trace[0, 2]), (end, trace[-1, 2]))
            )
            traces.append(np.vstack([level_start, trace, level_end]))
        return cls(longer, traces, column, box, diagonal)

    def over(self, box: Box) -> FaultNetwork:
        """The same faults, for a map of another area."""
        return replace(self, box=box)

    @property
    def tip_tolerance(self) -> float:
        return TIP_TOLERANCE * self.diagonal

    @cached_property
    def first_cut(self) -> IntArray:
        """For each fault, the index of the youngest unit that it passes through."""
        return np.array(
            [fault.first_cut(self.column) if len(self.column) else 0 for fault in self.faults], int
        )

    @cached_property
    def first_offset(self) -> IntArray:
        """For each fault, the index of the youngest unit whose top it offsets."""
        return np.array(
            [fault.first_offset(self.column) if len(self.column) else 0 for fault in self.faults], int
        )

    @cached_property
    def _dipping(self) -> list[int]:
        return [index for index, fault in enumerate(self.faults) if not fault.is_vertical]

    @cached_property
    def _down_dips(self) -> FloatArray:
        return np.reshape([fault.down_dip for fault in self.faults], (-1, 2))

    @cached_property
    def _lengths(self) -> FloatArray:
        return np.array([np.hypot(*(fault.trace[-1] - fault.trace[0])) for fault in self.faults])

    @cached_property
    def _barriers(self) -> dict[Cutting, Barriers]:
        return {}

    def __bool__(self) -> bool:
        return bool(self.faults)

    @property
    def dips(self) -> bool:
        return bool(self._dipping)

    def stations(self, fault: int, count: int) -> FloatArray:
        """Even distances along the part of a trace that is in or near the box."""
        trace = self.traces[fault][:, :2]
        dense = densify(trace, max(self.diagonal / 100, path_distances(trace)[-1] / 10_000))
        away = np.hypot(*(dense - np.clip(dense, self.box[:2], self.box[2:])).T)
        near = path_distances(dense)[away <= away.min() + self.diagonal / 10]
        return np.linspace(near[0], near[-1], count)

    def trace_at(self, fault: int, distances: FloatArray) -> FloatArray:
        return _along(self.traces[fault], distances)

    def across(self, fault: int, distances: FloatArray) -> FloatArray:
        """Unit vectors towards the hanging wall, or a vertical fault's right side, at distances along a trace."""
        down_dip, step = self.faults[fault].down_dip, _BEHIND * self.diagonal
        if down_dip.any():
            return np.tile(down_dip / np.hypot(*down_dip), (len(distances), 1))
        east, north, _ = (self.trace_at(fault, distances + step) - self.trace_at(fault, distances - step)).T
        return np.column_stack([north, -east]) / np.maximum(np.hypot(east, north), 1e-300)[:, None]

    def lowest_felt(self, deepest: float) -> float:
        """An elevation so far under the `deepest` datum that no top will meet a fault below it."""
        return deepest - abs(max((trace[:, 2].max() for trace in self.traces), default=deepest) - deepest)

    def offsetting(self, top: int) -> Cutting:
        """The faults that offset the top of a unit."""
        return tuple(np.flatnonzero(self.first_offset <= top).tolist())

    def cutting(self, unit: int) -> Cutting:
        """The faults that pass through a unit. All of them cut a blank one, whose index is negative."""
        return tuple(np.flatnonzero((self.first_cut <= unit) | (unit < 0)).tolist())

    def barriers(self, cutting: Cutting) -> Barriers:
        if cutting not in self._barriers:
            self._barriers[cutting] = Barriers(
                [self.faults[index].trace for index in cutting], self.box, self.tip_tolerance
            )
        return self._barriers[cutting]

    def places(self, xyz: FloatArray, cutting: Cutting) -> Locations:
        moved = self.on_the_ground(xyz, cutting) if self._dipping else None
        return Locations.of(xyz[:, :2], self.barriers(cutting), moved)

    def on_the_ground(self, xyz: FloatArray, cutting: Cutting) -> FloatArray:
        """The position in plan that is on the same side of each fault as a point in space."""
        xy = xyz[:, :2].copy()
        if self._dipping:
            planes = self.planes_under(xy, cutting)
            over = np.flatnonzero(planes.z > xyz[planes.point, 2])
            nearest = over[np.diff(planes.point[over], append=-1) != 0]
            xy[planes.point[nearest]] = planes.footwall[nearest]
        return xy

    def planes_under(self, xy: FloatArray, cutting: Cutting | None = None) -> Planes:
        """Where two faults dip towards each other, the shorter ends on the longer."""
        found = [Planes(np.zeros(0, int), np.zeros(0), np.zeros(0, int), np.zeros((0, 2)))]
        found += [
            self._plane_under(index, xy) for index in self._dipping if cutting is None or index in cutting
        ]
        planes = Planes(*map(np.concatenate, zip(*found)))
        planes = Planes(*(values[np.lexsort((-planes.z, planes.point))] for values in planes))
        kept = np.ones(len(planes.z), bool)
        dip, length = self._down_dips[planes.fault], self._lengths[planes.fault]
        for step in range(1, np.bincount(planes.point).max(initial=0)):
            opposed = (planes.point[step:] == planes.point[:-step]) & ((dip[step:] * dip[:-step]).sum(1) < 0)
            kept[step:] &= ~(opposed & (length[:-step] > length[step:]))
        return Planes(*(values[kept] for values in planes))

    def _plane_under(self, index: int, xy: FloatArray) -> Planes:
        checkpoint()
        trace, down_dip = self.traces[index], self.faults[index].down_dip
        run = np.hypot(*down_dip)
        dip = down_dip / run
        axes = np.array([dip, (-dip[1], dip[0])]).T  # down the dip, and along the strike
        own, points = (trace[:, :2] - trace[0, :2]) @ axes, (xy - trace[0, :2]) @ axes
        order = np.flatnonzero(within(points, (own[:, 0].min(), own[:, 1].min(), np.inf, own[:, 1].max())))
        order = order[np.argsort(points[order, 1])]
        level, start, _, _ = crossings([own], points[order, 1])
        height = crossings([np.column_stack([trace[:, 2], own[:, 1]])], points[order, 1])[1]
        away = points[order[level], 0] - start
        point, away, height = order[level][away >= 0], away[away >= 0], height[away >= 0]
        behind = _BEHIND * self.diagonal
        footwall = xy[point] - (away + behind)[:, None] * dip
        # Blocks are known only within the box, so a position beyond it moves along the trace into it.
        beyond, inner = ~within(footwall, self.box), trace[:, :2] - behind * dip
        inner = densify(inner, self.diagonal / _STATIONS) if beyond.any() else inner[:0]
        inner = inner[within(inner, self.box)]
        if len(inner):
            footwall[beyond] = inner[spatial.cKDTree(inner).query(footwall[beyond])[1]]
        return Planes(point, height - away / run, np.full(len(point), index), footwall)

    def level_error(self, planes: Planes, xy: FloatArray, angle: float) -> FloatArray:
        """How far each of some planes under the points `xy` would move, if its dip were out by a small angle."""
        run = np.hypot(*self._down_dips[planes.fault].T)
        return angle * (run + 1 / run) * np.hypot(*(xy - planes.footwall).T) / run

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray:
        """Whether a fault that cuts `unit` lies between each pair of points in space."""
        apart = np.zeros(len(first), bool)
        for cutting, rows in self.by_age(unit):
            ends = (self.on_the_ground(xyz[rows], cutting) for xyz in (first, second))
            apart[rows] = self.barriers(cutting).separated(*ends)
        return apart

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray) -> FloatArray:
        """How much the way round the faults' tips adds in plan, as (cell, point). Infinite if there is none."""
        extra = np.zeros((len(cells), len(points)))
        for cutting, rows in self.by_age(unit):
            barriers, here = self.barriers(cutting), self.on_the_ground(cells, cutting)
            there, own = np.unique(self.on_the_ground(points[rows], cutting) @ (1, 1j), return_inverse=True)
            there = np.column_stack([there.real, there.imag])
            block = barriers.block_of(here)
            found = np.where(block[:, None] == barriers.block_of(there), 0, np.inf)
            if barriers.open_faults:
                straight = spatial.distance.cdist(here, there)
                found += straight
                spread = np.broadcast_to(there, (len(here), *there.shape))
                barriers.detours.lengthen(found[:, :, None], here, block, np.zeros((1, 2)), spread)
                found -= straight
            extra[:, rows] = found[:, own]
        return extra

    def pierced(self, start: FloatArray, end: FloatArray, unit: IntArray) -> tuple[IntArray, FloatArray]:
        """The segments that pass through a fault, and the shares of the way just before and after it."""
        rows = np.flatnonzero(self.separated(start, end, unit))
        before, after = np.zeros(len(rows)), np.ones(len(rows))
        for _ in range(16 if len(rows) else 0):
            share = (before + after) / 2
            beyond = self.separated(
                start[rows], start[rows] + share[:, None] * (end - start)[rows], unit[rows]
            )
            before, after = np.where(beyond, before, share), np.where(beyond, share, after)
        return rows, np.column_stack([before, after])

    def strike_at(self, xyz: FloatArray) -> FloatArray:
        """The direction of the fault that passes nearest to a point in space."""
        best, strike = np.inf, np.array([0.0, 1.0])
        for fault, trace in zip(self.faults, self.traces):
            level = trace[:, :2] + (trace[:, 2:] - xyz[2]) * fault.down_dip
            step, offset = np.diff(level, axis=0), xyz[:2] - level[:-1]
            share = np.clip((offset * step).sum(1) / np.maximum((step * step).sum(1), 1e-300), 0, 1)
            away = np.hypot(*(offset - share[:, None] * step).T)
            if away.min() < best:
                best, strike = away.min(), step[away.argmin()]
        return strike

    def by_age(self, unit: IntArray) -> list[tuple[Cutting, IntArray]]:
        """Each set of faults that cuts some of the units, with the rows of those."""
        ages = np.unique(self.first_cut)
        age = np.where(unit < 0, len(ages), np.searchsorted(ages, unit, "right"))
        return [(self.cutting(ages[count - 1]), rows) for count, rows in groups(age) if count]


def _on_the_ground(faults: Sequence[Fault], box: Box, ground: Elevations) -> list[FloatArray]:
    """Each trace as (vertex, xyz). Beyond the box, the ground is taken at its edge."""
    if not faults:
        return []
    stations = [np.linspace(0, path_distances(fault.trace)[-1], _STATIONS + 1) for fault in checked(faults)]
    xy = np.vstack([_along(fault.trace, along) for fault, along in checked(zip(faults, stations))])
    heights = ground(np.clip(xy, box[:2], box[2:]))
    heights = np.nan_to_num(heights, nan=float(np.nanmean(heights)) if np.isfinite(heights).any() else 0)
    traces = []
    for fault, along, height in checked(zip(faults, stations, heights.reshape(len(faults), -1))):
        trace = densify(fault.trace, 1.001 * along[1])
        traces.append(np.column_stack([trace, np.interp(path_distances(trace), along, height)]))
    return traces


def _along(path: FloatArray, distances: FloatArray) -> FloatArray:
    return np.column_stack([np.interp(distances, path_distances(path), axis) for axis in path.T])
