"""The units down vertical lines: the one answer that every product asks of a model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import checked

EMPTY = -1
"""The unit above the ground, and wherever a model gives none."""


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
            passed += level[line] >= z
        return np.where(passed > 0, self.unit[passed - 1, line], EMPTY)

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
