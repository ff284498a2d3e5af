"""Faults as barriers in space. The paper leaves them as future work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple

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


class _Blocks(NamedTuple):
    """The closed blocks that the units from `youngest` up to, but not including, `beyond` are cut into."""

    youngest: float
    beyond: float
    upright: Barriers | None
    dipping: Screens | None

    def holds(self, unit: IntArray) -> BoolArray:
        return (unit >= self.youngest) & (unit < self.beyond)

    def at(self, xyz: FloatArray) -> IntArray:
        block = self.upright.block_of(xyz[:, :2]) if self.upright else np.zeros(len(xyz), int)
        return block ^ self.dipping.block_of(xyz) if self.dipping else block


class Walls:
    """The faults of a box. Each stops the units from its youngest down, and lets younger ones pass."""

    def __init__(self, faults: Sequence[Fault], column: Column, box: Box, ground: Elevations) -> None:
        self._units = len(column)
        cuts = [fault.first_cut(column) if len(column) else 0 for fault in faults]
        upright = [(cut, fault.trace) for cut, fault in zip(cuts, faults) if fault.is_vertical]
        ages = sorted({cut for cut, _ in upright})
        closing: dict[int, Barriers | None] = {}
        screens = []
        # The faults that cut a unit close off blocks together, whatever their ages.
        for units in zip(ages, [*ages[1:], np.inf]):
            checkpoint()
            barriers = Barriers([trace for cut, trace in upright if cut <= units[0]], box)
            closing[units[0]] = barriers if barriers.block_count > 1 else None
            screens += [
                Screen(fault.trace, fault.free, np.zeros(2), units, block=block)
                for block, own in enumerate(barriers.open_faults_by_block())
                for fault in own
            ]
        dipping = _dipping_screens(faults, cuts, box, ground)
        screens += [screen for screen in dipping if not screen.endless]
        self._screens_dip = not all(screen.endless for screen in dipping)
        self._screens = Screens(screens) if screens else None
        self._dipping = Screens(dipping) if dipping else None
        self._blocks = _blocks_by_age(closing, [screen for screen in dipping if screen.endless])

    def __bool__(self) -> bool:
        return bool(self._blocks or self._screens)

    def units_of(self, layers: Layers) -> IntArray:
        """The layers' units as faults see them: every fault stops a layer with a blank unit."""
        return np.where(layers.unit < 0, self._units, layers.unit)

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray:
        """Whether a fault that cuts `unit` lies between each pair of points."""
        apart = self._screens.separated(first, second, unit) if self._screens else np.zeros(len(first), bool)
        for blocks, rows in self._blocks_for(unit):
            apart[rows] |= blocks.at(first[rows]) != blocks.at(second[rows])
        return apart

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray) -> FloatArray:
        """How much the way round the faults' tips adds in plan, as (cell, point). Infinite if there is none."""
        extra, home = np.zeros((len(points), len(cells))), np.zeros(len(points), int)
        for blocks, rows in self._blocks_for(unit):
            home[rows] = blocks.upright.block_of(points[rows, :2]) if blocks.upright else 0
            block = blocks.at(np.vstack([points[rows], cells]))
            extra[rows] = np.where(block[: len(rows), None] == block[len(rows) :], 0, np.inf)
        rows = np.flatnonzero((extra == 0).any(1))
        if self._screens and len(rows):
            # The layers of a vertical hole share their detours, unless faults dip or differ in age.
            keys = np.column_stack([points * (1, 1, self._screens_dip), self._screens.alike(unit)])[rows]
            new = np.r_[True, (keys[1:] != keys[:-1]).any(1)]
            own = rows[new]
            extra[rows] += self._screens.detours(cells, points[own], unit[own], home[own])[np.cumsum(new) - 1]
        return extra.T

    def blocks_with(self, points: FloatArray, unit: IntArray) -> list[IntArray] | None:
        """For `cut_off`: the blocks that hold points, at each age. None if some point is in no closed block."""
        if sum(blocks.holds(unit).sum() for blocks in self._blocks) < len(unit):
            return None
        return [np.unique(blocks.at(points[blocks.holds(unit)])) for blocks in self._blocks]

    def cut_off(self, xyz: FloatArray, held: list[IntArray] | None) -> BoolArray:
        """Whether places lie in none of the blocks that are `held`, so that no search from them can succeed."""
        if held is None:
            return np.zeros(len(xyz), bool)
        return ~np.any([np.isin(blocks.at(xyz), own) for blocks, own in zip(self._blocks, held)], 0)

    def crossings(self, xy: FloatArray, first: IntArray, z: FloatArray) -> IntArray:
        """The cells that a dipping fault parts from the one before, in columns at `xy` that begin at `first`."""
        return self._dipping.crossings(xy, first, z) if self._dipping else first[:0]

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

    def _blocks_for(self, unit: IntArray) -> Iterator[tuple[_Blocks, IntArray]]:
        for blocks in self._blocks:
            checkpoint()
            rows = np.flatnonzero(blocks.holds(unit))
            if len(rows):
                yield blocks, rows


def _blocks_by_age(closing: dict[int, Barriers | None], endless: list[Screen]) -> list[_Blocks]:
    """`closing` has the upright faults' blocks, by the youngest unit that each set applies to."""
    ages = sorted({*closing, *(int(screen.units[0]) for screen in endless)})
    found, upright = [], None
    for youngest, beyond in zip(ages, [*ages[1:], np.inf]):
        upright = closing.get(youngest, upright)
        cutting = [screen for screen in endless if screen.units[0] <= youngest]
        if upright or cutting:
            found.append(_Blocks(youngest, beyond, upright, Screens(cutting) if cutting else None))
    return found


def _dipping_screens(faults: Sequence[Fault], cuts: list[int], box: Box, ground: Elevations) -> list[Screen]:
    boxes = np.array([bounding_box(fault.trace) for fault in faults])
    margin = SNAP * np.hypot(box[2] - box[0], box[3] - box[1])
    screens = []
    for index, (fault, own) in enumerate(zip(faults, boxes)):
        if not fault.is_vertical:
            near = (boxes[:, :2] <= own[2:] + margin) & (boxes[:, 2:] >= own[:2] - margin)
            others = [faults[other].trace for other in np.flatnonzero(near.all(1)) if other != index]
            screens.append(_dipping_screen(fault, cuts[index], others, box, ground))
    return screens


def _dipping_screen(fault: Fault, cut: int, others: list[FloatArray], box: Box, ground: Elevations) -> Screen:
    """The trace lies on the ground, and is slid along the dip to elevation zero."""
    checkpoint()
    diagonal = float(np.hypot(box[2] - box[0], box[3] - box[1]))
    trace = densify(fault.trace, path_distances(fault.trace)[-1] / 20)
    inside = within(trace[[0, -1]], box, -SNAP * diagonal)
    lines = [geometry.LineString(other) for other in others] if inside.any() else []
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
    return Screen(level, (bool(free[0]), bool(free[1])), fault.down_dip, (cut, np.inf), not inside.any())
