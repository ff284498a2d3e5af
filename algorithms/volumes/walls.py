"""Faults as barriers in space. The paper leaves them as future work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, IntArray, bounding_box, within
from ..geology.column import Column
from ..geology.faults import Fault
from ..libraries import geometry
from ..progress import checkpoint
from ..shapes import densify, path_distances
from ..surfaces.barriers import SNAP, Barriers
from ..surfaces.open_fault import OpenFault
from .layers import Layers

Elevations = Callable[[FloatArray], FloatArray]


class Walls:
    """The faults of a box. Each stops the units from its youngest down, and lets younger ones pass."""

    def __init__(self, faults: Sequence[Fault], column: Column, box: Box, ground: Elevations) -> None:
        self._units = len(column)
        cuts = [fault.first_cut(column) if len(column) else 0 for fault in faults]
        upright = [(cut, fault.trace) for cut, fault in zip(cuts, faults) if fault.is_vertical]
        self._cuts = np.unique([cut for cut, _ in upright])
        # The faults that cut a unit close off blocks together, whatever their ages.
        self._upright = [
            Barriers([trace for cut, trace in upright if cut <= oldest], box) for oldest in self._cuts
        ]
        self.dipping = [
            _DippingFault(fault, cut, [other.trace for other in faults if other is not fault], box, ground)
            for cut, fault in zip(cuts, faults)
            if not fault.is_vertical
        ]

    def __bool__(self) -> bool:
        return bool(self._upright or self.dipping)

    def units_of(self, layers: Layers) -> IntArray:
        """The layers' units as faults see them: every fault stops a layer with a blank unit."""
        return np.where(layers.unit < 0, self._units, layers.unit)

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray:
        """Whether a fault that cuts `unit` lies between each pair of points."""
        apart = np.zeros(len(first), bool)
        for barriers, rows in self._barriers_for(unit):
            apart[rows] = barriers.separated(first[rows, :2], second[rows, :2])
        for fault in self.dipping:
            checkpoint()
            apart |= (unit >= fault.cut) & fault.line.parts(fault.slide(first), fault.slide(second))
        return apart

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray) -> FloatArray:
        """How much the way round the faults' tips adds in plan, as (cell, point). Infinite if there is none."""
        extra = np.zeros((len(cells), len(points)))
        for barriers, rows in self._barriers_for(unit):
            distinct, place = np.unique(points[rows, 0] + 1j * points[rows, 1], return_inverse=True)
            xy = np.column_stack([distinct.real, distinct.imag])
            extra[:, rows] = (barriers.distances(cells[:, :2], xy) - _distances(cells, xy))[:, place]
        for fault in self.dipping:
            rows = np.flatnonzero(unit >= fault.cut)
            here, there = fault.slide(cells), fault.slide(points[rows])
            if len(rows) and fault.line.near(bounding_box(np.vstack([here, there]))):
                checkpoint()
                extra[:, rows] = np.maximum(extra[:, rows], fault.detours(here, there))
        return extra

    def steps(self, xyz: FloatArray) -> BoolArray:
        """Whether a dipping fault passes between each cell and the next, for cells in vertical columns."""
        crossed = np.zeros(len(xyz) - 1, bool)
        corners = np.array(np.meshgrid(*zip(xyz.min(0), xyz.max(0)))).reshape(3, -1).T
        for fault in self.dipping:
            if fault.line.near(bounding_box(fault.slide(corners))):
                crossed |= np.diff(fault.line.parts(fault.slide(xyz), fault.footwall))
        return crossed

    def divide(self, layers: Layers) -> Layers:
        """The layers, cut where their hole goes through a fault."""
        for _ in range(4 if self else 0):
            unit = self.units_of(layers)
            cut = np.flatnonzero(
                self.separated(layers.ends[:, 0], layers.ends[:, 1], unit) & (layers.lengths > 0)
            )
            if not len(cut):
                break
            before, after = np.zeros(len(cut)), np.ones(len(cut))
            for _ in range(16):
                share = (before + after) / 2
                beyond = self.separated(layers.ends[cut, 0], layers.at(cut, share), unit[cut])
                before, after = np.where(beyond, before, share), np.where(beyond, share, after)
            layer = np.r_[np.arange(len(layers)), cut]
            shares = np.tile([0.0, 1.0], (len(layer), 1))
            shares[cut, 1], shares[len(layers) :, 0] = before, after
            order = np.argsort(layer, kind="stable")
            order = order[shares[order, 1] > shares[order, 0]]
            layers = layers.pieces(layer[order], shares[order])
        return layers

    def _barriers_for(self, unit: IntArray) -> Iterator[tuple[Barriers, IntArray]]:
        age = np.searchsorted(self._cuts, unit, "right") - 1
        for index, barriers in enumerate(self._upright):
            checkpoint()
            if barriers and (age == index).any():
                yield barriers, np.flatnonzero(age == index)


class _DippingFault:
    """The surface that a trace on the ground sweeps as it slides down the dip.

    Points slid the same way to elevation zero see it as a vertical fault.
    """

    def __init__(
        self, fault: Fault, cut: int, others: list[FloatArray], box: Box, ground: Elevations
    ) -> None:
        self.cut, self._down_dip = cut, fault.down_dip
        diagonal = float(np.hypot(box[2] - box[0], box[3] - box[1]))
        trace = densify(fault.trace, path_distances(fault.trace)[-1] / 20)
        inside = within(trace[[0, -1]], box, -SNAP * diagonal)
        lines = geometry.MultiLineString([other.tolist() for other in others])
        abuts = [
            bool(others) and lines.distance(geometry.Point(end)) <= SNAP * diagonal for end in trace[[0, -1]]
        ]
        level = self.slide(np.column_stack([trace, ground(np.clip(trace, box[:2], box[2:]))]))
        chord = trace[-1] - trace[0]
        onward = 20 * diagonal * chord / max(float(np.hypot(*chord)), 1e-12)
        # A trace that leaves the box must not end where the plane, at depth, comes back into it.
        before, after = ([] if inside[at] else [level[at] + sign * onward] for at, sign in ((0, -1), (-1, 1)))
        free = inside & ~np.array(abuts)
        self.line = OpenFault(np.vstack([*before, level, *after]), (bool(free[0]), bool(free[1])))
        self.footwall = level.mean(0) - 1000 * diagonal * self._down_dip / np.hypot(*self._down_dip)

    def slide(self, xyz: FloatArray) -> FloatArray:
        return xyz[:, :2] + xyz[:, 2:] * self._down_dip

    def detours(self, here: FloatArray, there: FloatArray) -> FloatArray:
        way_round = np.full((len(here), len(there)), np.inf)
        for tip in self.line.tips:
            np.minimum(
                way_round, np.hypot(*(here - tip).T)[:, None] + np.hypot(*(there - tip).T), out=way_round
            )
        return np.where(self.line.parts(here[:, None], there[None]), way_round - _distances(here, there), 0)


def _distances(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.hypot(first[:, :1] - second[:, 0], first[:, 1:2] - second[:, 1])
