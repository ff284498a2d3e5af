"""The units down vertical lines: the one answer that every product asks of a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ranges
from ..progress import checked
from .beds import changes
from .logs import TOUCH

EMPTY = -1
"""The unit above the ground, and wherever a model gives none."""

_ROUNDING = TOUCH / 10  # within which a point is on a contact


class Intervals(NamedTuple):
    """Lengths of some vertical lines, each in one unit."""

    line: IntArray
    top: FloatArray
    base: FloatArray
    unit: IntArray

    @classmethod
    def joined(cls, parts: list[Intervals]) -> Intervals:
        return cls(*map(np.concatenate, zip(*parts)))

    def laid_over(self) -> Intervals:
        """By line and from the top down, with later intervals replacing earlier ones where they overlap."""
        line, top, base, unit = (values[self.top > self.base] for values in self)
        lines, levels = np.r_[line, line], np.r_[top, base]
        order = np.lexsort((-levels, lines))
        is_new = changes(lines[order], levels[order])
        rank = np.empty(len(order), int)
        rank[order] = np.cumsum(is_new) - 1
        (first, end), lines, levels = rank.reshape(2, -1), lines[order][is_new], levels[order][is_new]
        found = np.full(len(levels), EMPTY)
        found[ranges(first, end - first)] = np.repeat(unit, end - first)
        starts = np.flatnonzero(changes(lines, found))
        kept = found[starts] != EMPTY
        return Intervals(
            lines[starts[kept]], levels[starts[kept]], levels[np.roll(starts, -1)[kept]], found[starts[kept]]
        )

    def unit_at(self, line: IntArray, z: FloatArray) -> IntArray:
        """`EMPTY` for points in none."""
        found = self.laid_over()
        if not len(found.line):
            return np.full(len(z), EMPTY)
        row = np.searchsorted(found.line - 1j * found.top, line - 1j * z, "right") - 1
        return np.where(
            (row >= 0) & (found.line[row] == line) & (z > found.base[row]), found.unit[row], EMPTY
        )


class Profiles(NamedTuple):
    """Each line is a run of intervals from the top down. One ends where the next begins, and the last has no end.

    Lines that need fewer intervals than others are filled up with some of no thickness. Elevations are NaN on a line
    that has no model.
    """

    tops: FloatArray  # (formation, line). An absent formation has the top of the next
    levels: FloatArray  # (interval, line): the top of each
    unit: IntArray  # (interval, line): its index in the column

    @classmethod
    def of_stack(cls, tops: FloatArray) -> Profiles:
        """Formations that each hold one unit."""
        return cls(tops, tops, np.broadcast_to(np.arange(len(tops))[:, None], tops.shape))

    @classmethod
    def painted(cls, tops: FloatArray, intervals: Intervals) -> Profiles:
        """From intervals that leave no gap down a line. Later ones replace earlier ones."""
        line, top, _, unit = intervals.laid_over()
        counts = np.bincount(line, minlength=tops.shape[1])
        row = np.cumsum(counts) - counts + np.minimum(np.arange(counts.max(initial=1))[:, None], counts - 1)
        row[:, counts == 0] = len(line)
        return cls(tops, np.r_[top, np.nan][row], np.r_[unit, EMPTY][row])

    @classmethod
    def gathered(cls, batches: list[tuple[IntArray, Profiles]]) -> Profiles:
        """From batches of the lines, each with its rows."""
        if len(batches) == 1:
            return batches[0][1]
        rows, parts = zip(*batches)
        return cls.joined(list(parts)).take(np.argsort(np.concatenate(rows)))

    @classmethod
    def joined(cls, parts: list[Profiles]) -> Profiles:
        """The lines of all the parts, one after another."""
        most = max(len(part.levels) for part in parts)
        rows = [np.minimum(np.arange(most), len(part.levels) - 1) for part in parts]
        return cls(
            np.hstack([part.tops for part in parts]),
            np.hstack([part.levels[kept] for part, kept in zip(parts, rows)]),
            np.hstack([part.unit[kept] for part, kept in zip(parts, rows)]),
        )

    def take(self, lines: IntArray | BoolArray) -> Profiles:
        return Profiles(self.tops[:, lines], self.levels[:, lines], self.unit[:, lines])

    def only(self, kept: BoolArray) -> Profiles:
        """With no model on the other lines."""
        return Profiles(np.where(kept, self.tops, np.nan), np.where(kept, self.levels, np.nan), self.unit)

    def unit_at(self, line: IntArray, z: FloatArray) -> IntArray:
        """The unit at points on the lines. A point on a contact is in the unit below it."""
        passed = np.zeros(len(z), int)
        for level in checked(self.levels):
            passed += level[line] >= z - _ROUNDING
        return np.where(passed > 0, self.unit[passed - 1, line], EMPTY)

    def first_met(self, count: int) -> FloatArray:
        """The highest level of each of `count` units, as (unit, line); NaN where a line has none of it."""
        found, lines = np.full((count + 1, self.levels.shape[1]), np.nan), np.arange(self.levels.shape[1])
        for unit, level, is_thick in zip(self.unit[::-1], self.levels[::-1], self._is_thick[::-1]):
            found[unit[is_thick], lines[is_thick]] = level[is_thick]
        return found[:count]

    @property
    def _is_thick(self) -> BoolArray:
        return np.vstack([self.levels[:-1] > self.levels[1:] + TOUCH, np.isfinite(self.levels[-1])])

    def limits(self, floor: FloatArray | float) -> FloatArray:
        """The `levels` and then the `floor`, under which none lies. A line with no model lies wholly at the floor."""
        bottom = np.broadcast_to(floor, self.levels.shape[1:])
        return np.vstack([np.fmax(self.levels, bottom), bottom])

    def thickness(self, count: int, floor: FloatArray | float) -> FloatArray:
        """The length of each of `count` units above a floor, as (unit, line)."""
        lengths, lines = -np.diff(self.limits(floor), axis=0), self.levels.shape[1]
        cells = (self.unit.astype(np.int64) - EMPTY) * lines + np.arange(lines)
        return np.bincount(cells.ravel(), lengths.ravel(), (count + 1) * lines).reshape(count + 1, lines)[1:]

    def compacted(self, floor: float, least: float = 0.0) -> Profiles:
        """Only what lies above a floor and is thicker than `least`, with neighbours of one unit joined.

        So two lines that meet the same units in the same order have the same `unit`. The rest is `EMPTY`.
        """
        limits = self.limits(floor)
        is_thick = limits[:-1] - limits[1:] > least
        count, lines = is_thick.shape
        last_thick = np.maximum.accumulate(np.where(is_thick, np.arange(count)[:, None], -1))
        above = np.vstack([np.full(lines, -1), last_thick[:-1]])
        begins = is_thick & (
            (above < 0) | (np.take_along_axis(self.unit, np.maximum(above, 0), 0) != self.unit)
        )
        place, (interval, line) = np.cumsum(begins, axis=0) - 1, np.nonzero(begins)
        shape = max(int(place[-1].max(initial=0)) + 1, 1), lines
        levels, unit = np.full(shape, float(floor)), np.full(shape, EMPTY)
        levels[place[begins], line], unit[place[begins], line] = limits[interval, line], self.unit[begins]
        return Profiles(self.tops, levels, unit)
