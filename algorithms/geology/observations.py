"""What the data say: the one reading of the logs that horizons, sections and volumes all start from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .beds import changes
from .column import Column
from .logs import TOUCH, Logs, top_down
from .problems import Problem

PICKING_ERROR = 0.005
"""Picks that are out of order by less than this share of their depth are at one level."""

UNDER_A_THRUST = " thrusts"
"""Among the columns of logs, where no field can have this name: how many thrusts repeat the beds above each row."""


@dataclass(frozen=True)
class Constraints:
    """At each point, the tops of the units `0..above` are at or above it, and those of `below..` at or below.

    So the tops of `below..above` pass through it; and if `below` is `above + 1`, it lies in the unit `above`.
    """

    xyz: FloatArray
    above: IntArray
    below: IntArray
    source: IntArray  # the hole; or, counting on from the last hole, another datum
    error: FloatArray  # a standard deviation in elevation
    at_collar: BoolArray
    may_be_top: BoolArray  # nothing is logged above it, so it may or may not be the top of `above`
    is_drawn: BoolArray  # part of a line or a map, rather than a measurement of its own

    @classmethod
    def of(
        cls, xyz: FloatArray, above: object, below: object, source: object, **others: object
    ) -> Constraints:
        """Each value is one for each point, or one for all."""
        given = {"above": above, "below": below, "source": source, "error": 0.0, **others}
        return cls(xyz, *(np.full(len(xyz), given.get(own.name, False)) for own in fields(cls)[1:]))

    @classmethod
    def joined(cls, parts: Sequence[Constraints]) -> Constraints:
        return cls(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(cls)))

    @classmethod
    def none(cls) -> Constraints:
        return cls.of(np.zeros((0, 3)), 0, 0, 0)

    def __len__(self) -> int:
        return len(self.xyz)

    def take(self, chosen: IntArray | BoolArray) -> Constraints:
        return Constraints(*(getattr(self, own.name)[chosen] for own in fields(self)))

    def through(self, unit: int) -> BoolArray:
        return (self.below <= unit) & (unit <= self.above)


class Gradients(NamedTuple):
    """In each row, the beds of `unit` rise by `rise` from `start` to `end`, give or take `error`."""

    start: FloatArray = np.zeros((0, 3))
    end: FloatArray = np.zeros((0, 3))
    rise: FloatArray = np.zeros(0)
    error: FloatArray = np.zeros(0)
    unit: IntArray = np.zeros(0, int)
    source: IntArray = np.zeros(0, int)  # the reading, among the names of the observations


class Stretches(NamedTuple):
    """For each row of a log, the part of the hole that it speaks of: in its own unit, down to `oldest`.

    A pick speaks for the hole down to the next row. The last pick of a hole has no length.
    """

    depths: FloatArray  # (row, top or base)
    ends: FloatArray  # (row, top or base, xyz)
    oldest: IntArray  # -1 where the unit is blank or not in the column


@dataclass(frozen=True)
class Observations:
    """Data read against a column. Each hole runs from the top down, and its picks are in the column's order."""

    column: Column
    logs: Logs
    unit: IntArray  # of each row; -1 if it is blank or not in the column
    set_aside: list[Problem]  # the picks that could not be put in order
    names: list[str]  # of the sources: the holes, and then any others
    interpreted: Constraints = field(default_factory=Constraints.none)  # from contacts and a geological map
    gradients: Gradients = field(default_factory=Gradients)  # from dips

    @classmethod
    def of(cls, logs: Logs, column: Column) -> Observations:
        logs = top_down(logs)
        unit = column.indices(logs.unit)
        logs = _levelled(logs, unit)
        order = np.lexsort((unit, logs.depth_from, logs.hole))
        logs, unit = logs.rows(order), unit[order]
        named = np.flatnonzero(unit >= 0)
        disordered = named[~_in_order(logs.rows(named), unit[named])]
        kept, problems = np.ones(len(logs), bool), _out_of_order(logs, disordered[logs.is_pick[disordered]])
        kept[disordered] = ~logs.is_pick[disordered]
        rows = np.flatnonzero(kept & (unit >= 0))
        again = rows[1:][
            (np.diff(_legs(logs)[rows]) == 0) & (np.diff(unit[rows]) == 0) & logs.is_pick[rows[1:]]
        ]
        problems += [
            Problem(
                logs.hole_ids[logs.hole[row]],
                "repeated pick",
                f"{logs.unit[row]} is picked again at depth {logs.depth_from[row]:g}; the shallowest is used.",
            )
            for row in again[logs.depth_from[again] - logs.depth_from[again - 1] > TOUCH]
        ]
        return cls(column, logs.rows(kept), unit[kept], problems, logs.hole_ids)

    @cached_property
    def stretches(self) -> Stretches:
        logs, unit = self.logs, self.unit
        depths, ends = np.column_stack([logs.depth_from, logs.depth_to]), np.stack([logs.top, logs.base], 1)
        depths[logs.is_pick, 1] = logs.depth_from[logs.is_pick]
        oldest = np.where(logs.is_pick & (unit >= 0), len(self.column) - 1, unit)
        named = np.flatnonzero(unit >= 0)
        closed = logs.is_pick[named[:-1]] & (np.diff(logs.hole[named]) == 0)
        pick, following = named[:-1][closed], named[1:][closed]
        depths[pick, 1], ends[pick, 1] = logs.depth_from[following], logs.top[following]
        oldest[pick] = np.maximum(unit[pick], unit[following] - 1)
        return Stretches(depths, ends, oldest)

    @cached_property
    def in_sequence(self) -> BoolArray:
        """The rows that a stack of tops can honour. The others are blank, or repeats such as lenses."""
        kept = self.unit >= 0
        kept[kept.copy()] = _in_order(self.logs.rows(kept), self.unit[kept])
        return kept

    @cached_property
    def constraints(self) -> Constraints:
        """What the logs say of the tops as they are first met from above."""
        return self._logged.take(~self._is_repeat)

    @cached_property
    def everything(self) -> Constraints:
        return Constraints.joined([self._logged, self.interpreted])

    @property
    def _is_repeat(self) -> BoolArray:
        """Whether each logged point speaks of a top that its hole has passed already, above a thrust."""
        points, count = self._logged, len(self.column) + 1
        found = np.zeros(len(points), bool)
        if np.any(self.logs.columns.get(UNDER_A_THRUST, False)):
            order = np.lexsort((-points.xyz[:, 2], points.source))
            reached = np.maximum.accumulate((points.source * count + points.above)[order])
            found[order[1:]] = (points.source * count + points.below)[order[1:]] <= reached[:-1]
        return found

    @cached_property
    def _logged(self) -> Constraints:
        """Of the rows `in_sequence`: the top of each unit in each hole, and its end where nothing follows."""
        rows = np.flatnonzero(self.in_sequence)
        logs, unit, everything = self.logs.rows(rows), self.unit[rows], self.logs
        leg = _legs(logs)
        first = np.flatnonzero(changes(leg, unit))
        if not len(first):
            return Constraints.none()
        run = np.repeat(np.arange(len(first)), np.diff(np.r_[first, len(logs)]))
        reach = np.fmax(logs.depth_from, logs.depth_to)
        last = np.lexsort((reach, run))[np.r_[first[1:], len(logs)] - 1]
        hole, unit, top, base = logs.hole[first], unit[first], logs.depth_from[first], reach[last]
        follows = ~changes(leg[first])
        touches = follows & (top <= np.roll(base, 1) + TOUCH)
        # Where a run has no length, the contact above it reaches on through it.
        chain = np.maximum.accumulate(
            np.where(touches & np.roll(base - top <= TOUCH, 1), 0, np.arange(len(top)))
        )
        at_collar = (
            ~follows & (top <= TOUCH) & (everything.top[rows[first], 2] <= logs.collars[hole, 2] + TOUCH)
        )
        # A row above that names another unit makes this a real top, even if it is set aside or ignored.
        before = np.maximum(rows[first] - 1, 0)
        named = (everything.hole[before] == hole) & (rows[first] > 0) & (everything.unit[before] != "")
        named &= ~(everything.depth_to[before] < top - TOUCH)
        is_top = ~at_collar & (logs.is_pick[first] | named)
        is_cut = ~follows & ~changes(hole)  # by a thrust, so what it starts in has no top there
        is_top &= ~is_cut
        below = np.where(touches, np.roll(unit, 1) + 1, np.where(is_top, unit, unit + 1))[chain]
        unsure = (~touches & ~is_top & ~at_collar & ~is_cut)[chain]
        tops = Constraints.of(
            logs.top[first], unit, below, hole, at_collar=at_collar[chain], may_be_top=unsure
        )
        tops = tops.take(np.r_[np.diff(chain) > 0, True])
        open_ended = ~np.roll(touches, -1) & (base > top)
        ends = Constraints.of(logs.base[last], unit, unit + 1, hole).take(open_ended)
        return Constraints.joined([tops, ends])

    @cached_property
    def reach_the_ground(self) -> bool:
        """Whether the first unit's top is the ground.

        Most logs must start there, none may pick that top at depth, and few may show it under an ignored unit.
        """
        logs, unit, points = self.logs, self.unit, self.constraints
        first = logs.starts[:-1][np.diff(logs.starts) > 0]
        if not len(first):
            return not self.interpreted.through(0).any()
        from_collar = logs.depth_from[first] <= TOUCH
        if logs.is_pick.any() and from_collar.mean() < 0.5:
            return False
        buried = points.source[points.through(0) & ~points.at_collar]
        picked = (unit == 0) & logs.is_pick & np.isin(logs.hole, buried)
        return bool(len(buried) <= len(first) / 10 and not picked.any())


def _levelled(logs: Logs, unit: IntArray) -> Logs:
    """A pick that lies just under that of an older unit is raised to it, so that its own unit is absent."""
    rows = np.flatnonzero(logs.is_pick & (unit >= 0))
    rows = rows[np.lexsort((logs.depth_from[rows], logs.hole[rows]))]
    source, depth = np.arange(len(logs)), logs.depth_from
    for step in range(1, len(rows)):
        upper, lower = rows[:-step], rows[step:]
        close = (logs.hole[upper] == logs.hole[lower]) & (
            depth[lower] - depth[upper] < PICKING_ERROR * depth[upper]
        )
        if not close.any():
            break
        swapped = close & (unit[lower] < unit[upper])
        source[lower[swapped]] = upper[swapped]
    return replace(logs, depth_from=depth[source], top=logs.top[source], base=logs.base[source])


def _legs(logs: Logs) -> IntArray:
    """A number for each row, which counts on at each hole and at each thrust."""
    return np.cumsum(changes(logs.hole, logs.columns.get(UNDER_A_THRUST, logs.hole)))


def _in_order(logs: Logs, unit: IntArray) -> BoolArray:
    """Keep the most logged length in each hole that agrees with the column; of equals, the shallowest.

    Picks have no length and count one each.
    """
    kept, leg = np.ones(len(logs), bool), _legs(logs)
    for number in np.unique(leg[1:][(np.diff(leg) == 0) & (np.diff(unit) < 0)]):
        rows = np.arange(*np.searchsorted(leg, (number, number + 1)))
        worth = np.nan_to_num(logs.depth_to[rows] - logs.depth_from[rows]) + 1e-6
        # A repeated pick adds nothing, or a unit could win by being entered twice.
        worth[np.r_[False, np.diff(unit[rows]) == 0] & logs.is_pick[rows]] = 1e-12
        kept[rows] = heaviest_run(unit[rows], worth)
    return kept


def heaviest_run(unit: IntArray, worth: FloatArray) -> BoolArray:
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


def _out_of_order(logs: Logs, rows: IntArray) -> list[Problem]:
    return [
        Problem(
            logs.hole_ids[logs.hole[row]],
            "out of order",
            f"{logs.unit[row]} at depth {logs.depth_from[row]:g} is repeated or against the column; set aside.",
        )
        for row in rows
    ]
