"""The rules of a stack: which surface cuts which, and so what an observation says of each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..geology.column import EROSIVE, ONLAP, Column
from ..geology.observations import Constraints

GROUND = -1
"""The ground's key, among those of the units' tops."""

_FEWEST_THICKNESSES = 3  # that say how thin a unit gets
_THICKER = 1.25  # under the end of a hole, a unit is at most so many times as thick as it was ever logged
_UNKNOWN = 1e9  # stands for a thickness with no limit


@dataclass(frozen=True)
class Succession:
    """Each top has a surface of its own, which is then confined between the tops that take precedence.

    Erosive surfaces come first, as they cut all that is older. Onlap surfaces follow, as they stop all that is
    younger. Of the others, the contacts of the most persistent units come first. A unit pinches out where its
    top and base would cross.
    """

    count: int  # of the units
    seen: list[int]  # those that some datum shows
    at_ground: int | None  # the one whose top is the ground
    contacts: list[str]  # the kind of each unit's top; empty if it is conformable
    between: dict[
        int, tuple[int, int]
    ]  # in order of precedence, the tops that confine each; `count` for none below

    @classmethod
    def of(cls, column: Column, points: Constraints, from_ground: bool) -> Succession:
        count, seen = len(column), np.unique(points.above[points.above >= 0]).tolist()
        if from_ground and seen[0] and (points.through(seen[0]) & points.is_drawn).any():
            seen.insert(0, seen[0] - 1)  # a mapped top has the unit before it on its other side
        contacts = [""] * count
        for upper, top in zip(seen, seen[1:]):
            bases = column.contacts[upper:top]  # with those of units that are nowhere
            contacts[top] = next((kind for kind in (EROSIVE, ONLAP) if kind in bases), "")
        picks = points.take((points.below <= points.above) & ~points.is_drawn)
        persistence = np.maximum(*(np.bincount(side, minlength=count) for side in (picks.above, picks.below)))

        def precedence(top: int) -> tuple[int, int, int]:
            if contacts[top] == EROSIVE:
                return 0, 0, top
            return (1, 0, -top) if contacts[top] == ONLAP else (2, -persistence[top], top)

        between: dict[int, tuple[int, int]] = {}
        for top in sorted(seen[from_ground:], key=precedence):
            upper = max((other for other in between if other < top), default=GROUND)
            between[top] = upper, min((other for other in between if other > top), default=count)
        return cls(count, seen, seen[0] if from_ground else None, contacts, between)

    def conformable(self, top: int) -> list[int]:
        """Of the two tops that confine this one, those that no unconformity parts from it; the nearer first."""
        found = []
        for other in self.between[top]:
            contacts = self.contacts[min(top, other) : max(top, other) + 1]
            if other in self.between and EROSIVE not in contacts[:-1] and ONLAP not in contacts[1:]:
                found.append(other)
        return sorted(found, key=lambda other: abs(other - top))

    def parallel_to(self, unit: int) -> list[int]:
        """The tops that follow the bedding of a unit, or else of the next that has any; or else all."""
        for bedded in range(unit, self.count):
            found = [
                top
                for top in self.between
                if not any(self.contacts[min(top, bedded + 1) : max(top, bedded) + 1])
            ]
            if found:
                return found
        return list(self.between)

    def unproved_thickness(self, top: int, points: Constraints) -> tuple[BoolArray, float]:
        """The points of the holes that stop above the top over this one; and the least that was logged between the two.

        That is zero if some hole lacks the units between, or too few holes pass through them to tell.
        """
        upper, count = self.between[top][0], points.source.max() + 1
        levels, reached = np.full((2, count), np.nan), np.full(count, -1)
        for level, rows in zip(levels, (points.through(upper), points.through(top))):
            level[points.source[rows]] = points.xyz[rows, 2]
        np.maximum.at(reached, points.source, points.above)
        logged = (levels[0] - levels[1])[np.isfinite(levels).all(0)]
        short = (reached[points.source] < upper) & ~points.is_drawn
        return short, max(float(logged.min()), 0) if len(logged) >= _FEWEST_THICKNESSES else 0.0

    def deepest_tops(self, points: Constraints, faults_dip: bool) -> Callable[[int], FloatArray]:
        """For a top, the lowest that it can be under each hole's end, if no unit is much thicker than it was logged.

        That is -inf at other points; and everywhere if faults dip, since a hole may then end over another block.
        """
        z, thickest, entered = points.xyz[:, 2], np.zeros(self.count + 1), np.full(len(points), -np.inf)
        order = np.lexsort((-z, points.source))
        upper, lower = order[:-1], order[1:]
        in_one = (points.source[upper] == points.source[lower]) & (
            points.below[lower] == points.above[upper] + 1
        )
        in_one &= ~points.is_drawn[upper] & (points.above[upper] >= 0)
        upper, lower = upper[in_one], lower[in_one]
        np.maximum.at(thickest, points.above[upper], z[upper] - z[lower])
        is_end = (points.below[lower] > points.above[lower]) & ~np.isin(
            lower, order[:-1][np.diff(points.source[order]) == 0]
        )
        entered[lower[is_end]] = z[upper[is_end]]
        # Of a unit that was seen but whose thickness never was, nothing can be said.
        thickest[[unit for unit in self.seen if not thickest[unit]]] = _UNKNOWN
        depths = np.r_[0, np.cumsum(_THICKER * thickest)]

        def deepest(top: int) -> FloatArray:
            fall = depths[top] - depths[points.above]
            return np.where(
                (top > points.above) & (fall < _UNKNOWN) & (not faults_dip), entered - fall, -np.inf
            )

        return deepest

    def limits(self, top: int, points: Constraints) -> tuple[FloatArray, FloatArray]:
        """The lowest and highest that a top's surface may be at each point, unless other tops see to that."""
        (upper, lower), z = self.between[top], points.xyz[:, 2]
        floor = (top <= points.above) & (points.above < lower)
        ceiling = (top >= points.below) & (points.below > upper)
        return np.where(floor, z, -np.inf), np.where(ceiling, z, np.inf)
