"""What the data say about the units, in the form that the reconstruction works on.

Units are numbered from 0, the youngest that the section holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..geology.column import Column
from ..geology.logs import TOUCH
from .section import UNLOGGED, Contact, Stick

TOLERANCE = 1e-5
"""Lengths under this share of the section's height are nothing."""
_STEEP = 0.2  # the least fall of a hole for each unit of run; flatter lines are outcrops or tunnels


class Interval(NamedTuple):
    """A straight stretch, or a point, whose unit is one of those from `youngest` to `oldest`."""

    start: FloatArray
    end: FloatArray
    youngest: int
    oldest: int


class Hole(NamedTuple):
    """Intervals from the top down."""

    intervals: list[Interval]
    from_ground: bool  # no younger unit can lie above its first interval
    drilled: bool = True  # false for points that merely stand in a column


class Boundary(NamedTuple):
    """A known contact."""

    path: FloatArray
    left: int
    right: int


@dataclass
class SectionConstraints:
    holes: list[Hole] = field(default_factory=list)  # from left to right
    loose: list[Interval] = field(default_factory=list)  # points, and lines that are no holes
    boundaries: list[Boundary] = field(default_factory=list)
    dips: FloatArray = field(default_factory=lambda: np.zeros((0, 3)))  # x, z and slope

    @property
    def intervals(self) -> list[Interval]:
        return [interval for hole in self.holes for interval in hole.intervals] + self.loose


def constraints_of(
    sticks: Sequence[Stick],
    contacts: Sequence[Contact],
    column: Column,
    height: float,
    expected: Sequence[str] = (),
) -> tuple[list[str], SectionConstraints]:
    """The units that the data name or that are `expected`, in order, and the data.

    Units that the column lacks count as blank.
    """
    known = set(column.units)
    named = {stick.unit for stick in sticks if stick.used} | {u for c in contacts for u in (c.left, c.right)}
    units = [unit for unit in column.units if unit in named or unit in expected]
    chains, others = hole_chains(sticks, height)
    chains = [chain for chain in chains if any(stick.used and stick.unit in known for stick in chain)]
    if (UNLOGGED in expected) if expected else _has_cover(chains, units):
        units.insert(0, UNLOGGED)
    number = {unit: index for index, unit in enumerate(units) if unit != UNLOGGED}
    # For each unit of the column, the oldest one in the section that is no older.
    reach = dict(zip(column.units, np.maximum.accumulate([number.get(unit, 0) for unit in column.units])))
    constraints = SectionConstraints(
        [_hole(chain, number, reach, units[:1] == [UNLOGGED], height) for chain in chains]
    )
    constraints.holes = sorted(
        (hole for hole in constraints.holes if hole.intervals), key=lambda h: h.intervals[0].start[0]
    )
    for stick in others:
        if stick.used and stick.unit in number:
            constraints.loose += _intervals(stick.path, number[stick.unit], number[stick.unit])
    for contact in sorted(contacts, key=lambda contact: contact.path.tolist()):
        if contact.left in number and contact.right in number and contact.left != contact.right:
            constraints.boundaries.append(Boundary(contact.path, number[contact.left], number[contact.right]))
    return units, constraints


def hole_chains(sticks: Sequence[Stick], height: float) -> tuple[list[list[Stick]], list[Stick]]:
    """The sticks of each hole from the top down, and those of no hole.

    Sticks are of one hole if they share an id, stand on one upright line, or continue one another.
    """
    tolerance = TOLERANCE * height
    falling: list[Stick] = []
    others: list[Stick] = []
    for stick in sticks:
        path = stick.path if stick.path[0, 1] >= stick.path[-1, 1] else stick.path[::-1]
        run, rise = np.diff(path, axis=0).T
        turned = Stick(path, stick.unit, stick.hole_id, stick.offset, stick.oldest_unit, stick.used)
        (falling if (-rise >= _STEEP * np.abs(run)).all() else others).append(turned)
    falling.sort(key=lambda stick: (-stick.path[0, 1], -stick.path[-1, 1], stick.path.tolist(), stick.unit))
    chains: list[list[Stick]] = []
    by_id: dict[str, int] = {}
    by_end: dict[tuple[int, ...], int] = {}
    for stick in falling:
        top, base = (tuple(round(value / tolerance) for value in stick.path[at].tolist()) for at in (0, -1))
        upright = top[0] == base[0]
        chain = by_end.get(top[:1]) if upright else None
        if chain is None:
            chain = by_id.get(stick.hole_id) if stick.hole_id and len(stick.path) > 1 else by_end.get(top)
        if chain is None:
            chain = len(chains)
            chains.append([])
        chains[chain].append(stick)
        by_id[stick.hole_id] = by_end[base] = chain
        if upright:
            by_end[base[:1]] = chain
    holes = []
    for chain_sticks in chains:
        if len(chain_sticks) > 2 or any(len(stick.path) > 1 for stick in chain_sticks):
            holes.append(chain_sticks)
        else:
            others += chain_sticks
    return holes, sorted(others, key=lambda stick: (stick.path.tolist(), stick.unit))


def overlaps(sticks: Sequence[Stick], height: float) -> list[Stick]:
    """The sticks that start within the one above them in their hole, and name another unit."""
    chains = [
        [stick for stick in chain if stick.used and stick.unit] for chain in hole_chains(sticks, height)[0]
    ]
    return [
        lower
        for chain in chains
        for upper, lower in zip(chain, chain[1:])
        if upper.unit != lower.unit and lower.path[0, 1] > upper.path[-1, 1] + max(TOUCH, TOLERANCE * height)
    ]


def _has_cover(chains: list[list[Stick]], units: list[str]) -> bool:
    """Whether most holes start unlogged, so that what lies above the youngest unit is not known."""
    blank = [chain for chain in chains if chain[0].unit not in units and chain[0].used]
    firsts = {next((stick.unit for stick in chain if stick.unit in units), "") for chain in blank}
    return 2 * len(blank) > len(chains) and units[0] in firsts


def _hole(
    chain: list[Stick], number: dict[str, int], reach: dict[str, int], cover: bool, height: float
) -> Hole:
    logged = [stick for stick in chain if stick.used and stick.unit in number]
    intervals: list[Interval] = []
    first, unit = logged[0], number[logged[0].unit]
    from_ground = chain[0] is first and not first.oldest_unit
    if chain[0].used and chain[0].path[0, 1] > first.path[0, 1] + TOLERANCE * height:
        if cover and unit == 1:
            intervals += _intervals(np.array([chain[0].path[0], first.path[0]]), 0, 0)
        elif first.oldest_unit and unit:
            intervals += _intervals(np.array([chain[0].path[0], first.path[0]]), 0, unit - 1)
    for stick, below in zip(logged, [*logged[1:], None]):
        path, youngest = stick.path, number[stick.unit]
        oldest = youngest
        if stick.oldest_unit:
            following = number[below.unit] - 1 if below else len(number)
            oldest = max(youngest, reach.get(stick.oldest_unit, following))
        if intervals:
            path = _beneath(path, intervals[-1].end, TOLERANCE * height)
        if oldest > youngest and len(path) > 1:
            step = path[1] - path[0]
            proven = path[0] + step * min(10 * TOLERANCE * height / np.hypot(*step), 0.25)
            intervals.append(Interval(path[0], proven, youngest, youngest))
            path = np.vstack([proven, path[1:]])
        intervals += _intervals(path, youngest, oldest)
    return Hole(intervals, from_ground, any(len(stick.path) > 1 for stick in logged))


def _beneath(path: FloatArray, point: FloatArray, tolerance: float) -> FloatArray:
    """The part of a falling path below a point. One that starts very near the point starts on it."""
    if path[-1, 1] > point[1] - tolerance:
        return path[:0]
    if path[0, 1] < point[1] - tolerance:
        return path
    start = np.array([np.interp(-point[1], -path[:, 1], path[:, 0]), point[1]])
    return np.vstack(
        [point if abs(start[0] - point[0]) <= tolerance else start, path[path[:, 1] < point[1] - tolerance]]
    )


def _intervals(path: FloatArray, youngest: int, oldest: int) -> list[Interval]:
    ends = path[1:] if len(path) > 1 else path
    return [Interval(start, end, youngest, oldest) for start, end in zip(path, ends)]
