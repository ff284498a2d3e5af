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
from .layers import Layers
from .screens import Screen, Screens

Elevations = Callable[[FloatArray], FloatArray]


class Walls:
    """The faults of a box. Each stops the units from its youngest down, and lets younger ones pass."""

    def __init__(self, faults: Sequence[Fault], column: Column, box: Box, ground: Elevations) -> None:
        self._units = len(column)
        cuts = [fault.first_cut(column) if len(column) else 0 for fault in faults]
        upright = [(cut, fault.trace) for cut, fault in zip(cuts, faults) if fault.is_vertical]
        ages = sorted({cut for cut, _ in upright})
        self._blocks: list[tuple[Barriers, tuple[float, float]]] = []
        screens = []
        # The faults that cut a unit close off blocks together, whatever their ages.
        for units in zip(ages, [*ages[1:], np.inf]):
            checkpoint()
            barriers = Barriers([trace for cut, trace in upright if cut <= units[0]], box)
            self._blocks += [(barriers, units)] * (barriers.block_count > 1)
            screens += [Screen(fault.trace, fault.free, np.zeros(2), units) for fault in barriers.open_faults]
        self.any_dip = len(upright) < len(faults)
        boxes = np.array([bounding_box(fault.trace) for fault in faults])
        for index, fault in enumerate(faults):
            if not fault.is_vertical:
                margin = SNAP * np.hypot(box[2] - box[0], box[3] - box[1])
                near = (boxes[:, :2] <= boxes[index, 2:] + margin) & (
                    boxes[:, 2:] >= boxes[index, :2] - margin
                )
                others = [faults[other].trace for other in np.flatnonzero(near.all(1)) if other != index]
                screens.append(_dipping_screen(fault, cuts[index], others, box, ground))
        self._screens = Screens(screens) if screens else None

    def __bool__(self) -> bool:
        return bool(self._blocks or self._screens)

    def units_of(self, layers: Layers) -> IntArray:
        """The layers' units as faults see them: every fault stops a layer with a blank unit."""
        return np.where(layers.unit < 0, self._units, layers.unit)

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray:
        """Whether a fault that cuts `unit` lies between each pair of points."""
        apart = self._screens.separated(first, second, unit) if self._screens else np.zeros(len(first), bool)
        for barriers, rows in self._blocks_for(unit):
            apart[rows] |= barriers.block_of(first[rows, :2]) != barriers.block_of(second[rows, :2])
        return apart

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray) -> FloatArray:
        """How much the way round the faults' tips adds in plan, as (cell, point). Infinite if there is none."""
        extra = np.zeros((len(points), len(cells)))
        if self._screens:
            # The layers of a vertical hole share their detours, unless faults dip or differ in age.
            keys = np.column_stack([points * (1, 1, self.any_dip), self._screens.alike(unit)])
            new = np.r_[True, (keys[1:] != keys[:-1]).any(1)]
            extra = self._screens.detours(cells, points[new], unit[new])[np.cumsum(new) - 1]
        for barriers, rows in self._blocks_for(unit):
            block = barriers.block_of(np.vstack([points[rows, :2], cells[:, :2]]))
            extra[rows] += np.where(block[: len(rows), None] == block[len(rows) :], 0, np.inf)
        return extra.T

    def blocks_with(self, points: FloatArray, unit: IntArray) -> list[IntArray] | None:
        """For `cut_off`: the blocks that hold points, at each age. None if some point is in no closed block."""
        aged = [(barriers, (unit >= ages[0]) & (unit < ages[1])) for barriers, ages in self._blocks]
        if sum(own.sum() for _, own in aged) < len(unit):
            return None
        return [np.unique(barriers.block_of(points[own, :2])) for barriers, own in aged]

    def cut_off(self, xy: FloatArray, held: list[IntArray] | None) -> BoolArray:
        """Whether places lie in none of the blocks that are `held`, so that no search from them can succeed."""
        if held is None:
            return np.zeros(len(xy), bool)
        return ~np.any([np.isin(entry[0].block_of(xy), own) for entry, own in zip(self._blocks, held)], 0)

    def crossings(self, xy: FloatArray, first: IntArray, z: FloatArray) -> IntArray:
        """The cells that a dipping fault parts from the one before, in columns at `xy` that begin at `first`."""
        return self._screens.crossings(xy, first, z) if self._screens and self.any_dip else first[:0]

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

    def _blocks_for(self, unit: IntArray) -> Iterator[tuple[Barriers, IntArray]]:
        for barriers, (youngest, beyond) in self._blocks:
            checkpoint()
            rows = np.flatnonzero((unit >= youngest) & (unit < beyond))
            if len(rows):
                yield barriers, rows


def _dipping_screen(fault: Fault, cut: int, others: list[FloatArray], box: Box, ground: Elevations) -> Screen:
    """The trace lies on the ground, and is slid along the dip to elevation zero."""
    checkpoint()
    diagonal = float(np.hypot(box[2] - box[0], box[3] - box[1]))
    trace = densify(fault.trace, path_distances(fault.trace)[-1] / 20)
    inside = within(trace[[0, -1]], box, -SNAP * diagonal)
    lines = [geometry.LineString(other) for other in others]
    abuts = [
        any(end.distance(line) <= SNAP * diagonal for line in lines)
        for end in map(geometry.Point, trace[[0, -1]])
    ]
    level = trace + ground(np.clip(trace, box[:2], box[2:]))[:, None] * fault.down_dip
    chord = trace[-1] - trace[0]
    onward = 20 * diagonal * chord / max(float(np.hypot(*chord)), 1e-12)
    # A trace that leaves the box must not end where its plane, at depth, is still inside.
    before, after = ([] if inside[at] else [level[at] + sign * onward] for at, sign in ((0, -1), (-1, 1)))
    free = inside & ~np.array(abuts)
    # The hair settles the side of points that lie on the fault, as `Barriers` does.
    level = np.vstack([*before, level, *after]) - 1e-7 * diagonal * np.array([1, 0.01])
    return Screen(level, (bool(free[0]), bool(free[1])), fault.down_dip, (cut, np.inf))
