"""What the logs say about the top of each unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..geology.column import EROSIVE, ONLAP, Column, sequence
from ..geology.logs import TOUCH, Logs
from ..geology.problems import Problem


@dataclass(frozen=True)
class Evidence:
    """Points down the holes. At each, the tops of units `0..above` are at or above it, and the tops of
    units `below..` at or below it. So the tops of `below..above` pass through it."""

    xyz: FloatArray
    hole: IntArray
    above: IntArray
    below: IntArray
    at_ground: BoolArray

    def through(self, unit: int) -> BoolArray:
        return (self.below <= unit) & (unit <= self.above)


def gather(logs: Logs, column: Column) -> tuple[Evidence, list[Problem]]:
    logs, unit = sequence(logs, column)
    kept, problems = _in_order(logs, unit)
    logs, unit = logs.rows(kept), unit[kept]
    first = np.flatnonzero(np.r_[True, (np.diff(logs.hole) != 0) | (np.diff(unit) != 0)])
    run = np.repeat(np.arange(len(first)), np.diff(np.r_[first, len(logs)]))
    last = np.lexsort((np.nan_to_num(logs.depth_to, nan=-np.inf), run))[np.r_[first[1:], len(logs)] - 1]
    hole, unit, top, base = logs.hole[first], unit[first], logs.depth_from[first], logs.depth_to[last]

    follows = np.r_[False, np.diff(hole) == 0]
    touches = follows & (top <= np.roll(base, 1) + TOUCH)
    at_ground = ~follows & (top <= TOUCH)
    below = np.where(touches, np.roll(unit, 1) + 1, np.where(at_ground, 0, unit))
    # Where nothing touches a unit's base, the hole only shows that the unit reaches that far.
    open_ended = ~np.roll(touches, -1) & (base > top)
    evidence = Evidence(
        np.vstack([logs.top[first], logs.base[last[open_ended]]]),
        np.r_[hole, hole[open_ended]],
        np.r_[unit, unit[open_ended]],
        np.r_[below, unit[open_ended] + 1],
        np.r_[at_ground, np.zeros(open_ended.sum(), bool)],
    )
    return evidence, problems


def _in_order(logs: Logs, unit: IntArray) -> tuple[BoolArray, list[Problem]]:
    """Keep the most logged length in each hole that agrees with the column; of equals, the shallowest.

    Picks have no length and count one each.
    """
    kept, problems = np.ones(len(logs), bool), []
    same_hole, step = np.diff(logs.hole) == 0, np.diff(unit)
    starts = logs.starts
    for hole in np.unique(logs.hole[1:][same_hole & (step < 0)]):
        rows = np.arange(starts[hole], starts[hole + 1])
        worth = np.nan_to_num(logs.depth_to[rows] - logs.depth_from[rows]) + 1e-6
        # A repeated pick adds nothing, or a unit could win by being entered twice.
        worth[np.r_[False, np.diff(unit[rows]) == 0] & logs.is_pick[rows]] = 1e-12
        kept[rows] = _heaviest_run(unit[rows], worth)
        problems += [
            Problem(
                logs.hole_ids[hole],
                "out of order",
                f"{logs.unit[row]} at depth {logs.depth_from[row]:g} is repeated or against the column; set aside.",
            )
            for row in rows[~kept[rows]]
        ]
    rows = np.flatnonzero(kept)
    again = (
        (np.diff(logs.hole[rows]) == 0)
        & (np.diff(unit[rows]) == 0)
        & (np.diff(logs.depth_from[rows]) > TOUCH)
    )
    problems += [
        Problem(
            logs.hole_ids[logs.hole[row]],
            "repeated pick",
            f"{logs.unit[row]} is picked again at depth {logs.depth_from[row]:g}; the shallowest is used.",
        )
        for row in rows[1:][again & logs.is_pick[rows[1:]]]
    ]
    return kept, problems


def _heaviest_run(unit: IntArray, worth: FloatArray) -> BoolArray:
    """The subsequence with the greatest worth in which the unit never falls back."""
    total, following = worth.copy(), np.full(len(unit), -1)
    for row in range(len(unit) - 2, -1, -1):
        later = np.where(unit[row + 1 :] >= unit[row], total[row + 1 :], 0)
        if later.any():
            following[row] = row + 1 + np.argmax(later >= later.max() - 1e-9)
            total[row] += later.max()
    kept, row = np.zeros(len(unit), bool), int(np.argmax(total >= total.max() - 1e-9))
    while row >= 0:
        kept[row], row = True, following[row]
    return kept


@dataclass(frozen=True)
class Limits:
    """The range that one surface must lie in, at distinct positions in a fixed order."""

    xy: FloatArray
    hole: IntArray
    low: FloatArray
    high: FloatArray
    is_cut: BoolArray  # the top is seen here, but it is that of an unconformity or the ground

    @property
    def exact(self) -> BoolArray:
        return self.low == self.high

    def take(self, chosen: BoolArray | IntArray) -> Limits:
        return Limits(
            self.xy[chosen], self.hole[chosen], self.low[chosen], self.high[chosen], self.is_cut[chosen]
        )


class Positions:
    """Points grouped by their position in plan."""

    def __init__(self, xy: FloatArray, hole: IntArray) -> None:
        self._order = np.lexsort((hole, xy[:, 1], xy[:, 0]))
        xy, hole = xy[self._order], hole[self._order]
        moved = np.r_[True, (xy[1:] != xy[:-1]).any(1)]
        self._in_hole = np.flatnonzero(moved | np.r_[True, np.diff(hole) != 0])
        self._first = np.flatnonzero(moved[self._in_hole])
        self._xy, self._hole = xy[moved], hole[self._in_hole]

    def limits(self, low: FloatArray, high: FloatArray, is_cut: BoolArray) -> Limits:
        """The tightest limits at each position. Holes that share one and disagree meet in the middle."""
        low = np.maximum.reduceat(low[self._order], self._in_hole)
        high = np.minimum.reduceat(high[self._order], self._in_hole)
        exact = high - low <= TOUCH
        count = np.add.reduceat(exact.astype(int), self._first)
        mean = np.add.reduceat(np.where(exact, low, 0), self._first) / np.maximum(count, 1)
        low, high = np.maximum.reduceat(low, self._first), np.minimum.reduceat(high, self._first)
        clash = low > high
        low[clash] = high[clash] = (low[clash] + high[clash]) / 2
        low, high = np.where(count > 0, mean, low), np.where(count > 0, mean, high)
        is_cut = np.logical_or.reduceat(is_cut[self._order], self._in_hole[self._first])
        found = Limits(self._xy, self._hole[self._first], low, high, is_cut)
        return found.take(np.isfinite(low) | np.isfinite(high))


def limits_on(
    unit: int, evidence: Evidence, positions: Positions, column: Column, ground: FloatArray
) -> Limits:
    """The limits on a unit's top as it was before erosion cut it, or before it met an older slope.

    `ground` is the ground's elevation at each point of evidence that is at a collar.
    """
    erosive = [index + 1 for index, contact in enumerate(column.contacts) if contact == EROSIVE]
    onlap = [index + 1 for index, contact in enumerate(column.contacts) if contact == ONLAP]
    cutter = max((surface for surface in erosive if surface < unit), default=-1)
    slope = min((surface for surface in onlap if surface > unit and unit not in erosive), default=len(column))
    floor = (unit <= evidence.above) & (evidence.above < slope)
    ceiling = (unit >= evidence.below) & (evidence.below > cutter) & ~evidence.at_ground
    z = np.where(evidence.at_ground, np.maximum(evidence.xyz[:, 2], ground), evidence.xyz[:, 2])
    is_cut = evidence.through(unit) & ~(floor & ceiling)
    return positions.limits(np.where(floor, z, -np.inf), np.where(ceiling, z, np.inf), is_cut)


def shared_positions(logs: Logs) -> list[Problem]:
    """Holes whose collars coincide."""
    place = np.unique(logs.collars[:, 0] + 1j * logs.collars[:, 1], return_inverse=True)[1]
    shared = np.flatnonzero(np.bincount(place)[place] > 1)
    return [
        Problem(
            logs.hole_ids[hole],
            "shared position",
            f"Its collar is at that of {logs.hole_ids[shared[twins[0]]]}. Shared tops take their mean.",
        )
        for _, twins in groups(place[shared])
        for hole in shared[twins[1:]]
    ]


def starts_at_ground(logs: Logs, column: Column, evidence: Evidence) -> bool:
    """Whether the first unit's top is the ground.

    Most logs must start there, none may pick that top at depth, and few may show it under an ignored unit.
    """
    first = logs.starts[:-1][np.diff(logs.starts) > 0]
    if not evidence.at_ground.any() and (logs.unit[first] != "").all():
        return False
    unit = column.indices(logs.unit)
    covered = np.zeros(len(logs.hole_ids), bool)
    covered[logs.hole[first]] = (unit[first] < 0) & (logs.unit[first] != "")
    buried = (unit == 0) & (logs.depth_from > TOUCH) & ~np.isin(logs.hole, evidence.hole[evidence.at_ground])
    few = len(np.unique(logs.hole[buried & covered[logs.hole]])) <= len(first) / 10
    return bool(np.mean(logs.depth_from[first] <= TOUCH) >= 0.5 and few and not (buried & logs.is_pick).any())
