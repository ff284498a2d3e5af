"""A vertical slice of any ground, as polygons that tile it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry
from ...geology.profiles import EMPTY, Profiles
from ...libraries import geometry, ops
from ...progress import checked
from ...sections.projection.extent import default_floor, floor_under
from ...sections.projection.holes import stations
from ...sections.projection.line import SectionLine
from ...sections.section import Stick
from ...shapes import parts
from ..ground import Ground

_FIRST_STATIONS = 200  # at least, and one to each cell
_NARROWEST = 2e-5  # of the line's length. What still differs across a narrower gap jumps there
_STRAIGHTNESS = 3e-4  # of the slice's height: how far a contact may lie from the chord between two stations
_MOST_VALUES = 10_000_000  # stations times intervals, beyond which the slice is not refined
_ROUNDING = 4 * float(
    np.finfo(np.float32).eps
)  # of an elevation. Files leave slivers as thin of units that are absent


class Slice(NamedTuple):
    """The ground at stations along a line, which crowd wherever it bends, jumps or changes."""

    distance: FloatArray
    profiles: Profiles

    @classmethod
    def of(
        cls, ground: Ground, line: SectionLine, sticks: Sequence[Stick] = (), everywhere: bool = False
    ) -> Slice:
        """A gap is halved until the units on both its sides are the same, and their contacts straight.

        It is empty where the ground is, unless it is wanted `everywhere`.
        """
        profiles_at = ground.profiles if everywhere else ground.covered
        distance = stations(
            line, sticks, ground.network, min(ground.grid.cell, line.length / _FIRST_STATIONS)
        )
        profiles = profiles_at(line.at(distance))
        height = np.fmax.reduce(profiles.levels, axis=None) - ground.floor
        gaps = np.arange(len(distance) - 1) if np.isfinite(height) else np.zeros(0, int)
        while len(gaps := gaps[np.diff(distance)[gaps] > _NARROWEST * line.length]):
            if profiles.levels.size > _MOST_VALUES:
                break
            count, middles = len(distance), (distance[gaps] + distance[gaps + 1]) / 2
            distance = np.r_[distance, middles]
            profiles = Profiles.joined([profiles, profiles_at(line.at(middles))])
            trios = profiles.take(np.r_[gaps, count + np.arange(len(gaps)), gaps + 1])
            unsettled = _differ(_compacted(trios, ground.floor - abs(height)), _STRAIGHTNESS * abs(height))
            kept = np.r_[np.arange(count), count + np.flatnonzero(unsettled)]
            order = kept[np.argsort(distance[kept])]
            distance, profiles = distance[order], profiles.take(order)
            added = np.flatnonzero(order >= count)
            gaps = np.union1d(added - 1, added)
        return cls(distance, profiles)

    @classmethod
    def stepped(cls, ground: Ground, line: SectionLine, limits: FloatArray) -> Slice:
        """Of a ground that is the same all the way between each two `limits`, as voxels are."""
        profiles = ground.covered(line.at((limits[:-1] + limits[1:]) / 2))
        return cls(limits.repeat(2)[1:-1], profiles.take(np.arange(len(limits) - 1).repeat(2)))

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.profiles.levels).all())

    def polygons(self, floor: float, units: Sequence[str]) -> dict[str, Geometry]:
        """The polygons of each unit. Stations that meet the same units form a panel, in which each is a ribbon."""
        profiles, x = _compacted(self.profiles, floor), self.distance
        limits = profiles.limits(floor)
        is_break = (np.diff(profiles.unit) != 0).any(0) | (np.diff(x) <= _NARROWEST * (x[-1] - x[0]))
        ends = np.r_[0, np.flatnonzero(is_break) + 1, len(x)]
        edges = np.r_[x[0], (x[ends[1:-1] - 1] + x[ends[1:-1]]) / 2, x[-1]]
        ribbons = defaultdict[int, list[Geometry]](list)
        for first, stop, start, end in checked(zip(ends, ends[1:], edges, edges[1:])):
            columns = np.r_[first, np.arange(first + 1, stop - 1), stop - 1]
            along = np.r_[start, x[first + 1 : stop - 1], end]
            for interval in np.flatnonzero(profiles.unit[:, first] != EMPTY) if end > start else ():
                top, base = (
                    np.column_stack([along, level]) for level in limits[interval : interval + 2, columns]
                )
                ribbons[profiles.unit[interval, first]].append(geometry.Polygon(np.vstack([base, top[::-1]])))
        return {
            units[unit]: geometry.MultiPolygon(parts(ops.unary_union(ribbons[unit]), "Polygon"))
            for unit in checked(sorted(ribbons))
        }


def _compacted(profiles: Profiles, floor: float) -> Profiles:
    return profiles.compacted(floor, _ROUNDING * float(np.abs(np.nan_to_num(profiles.levels)).max()))


def _differ(trios: Profiles, tolerance: float) -> BoolArray:
    """For the starts, then the middles and then the ends of gaps: whether the middle adds anything."""
    (start, middle, end), units = np.split(trios.levels, 3, axis=1), np.split(trios.unit, 3, axis=1)
    changes = (units[0] != units[1]) | (units[1] != units[2])
    return (changes | (np.abs(middle - (start + end) / 2) > tolerance)).any(0)


def slice_floor(ground: Ground, tops: FloatArray, sticks: Sequence[Stick]) -> float:
    """A little under the holes that are drawn, or else under the model's deepest; never under the model's floor."""
    if sticks:
        oldest = ground.formations.indices(
            [ground.column.formation_of(unit) for unit in {stick.unit for stick in sticks}]
        ).max()
        return max(default_floor(sticks, tops[0], tops[oldest] if oldest >= 0 else None), ground.floor)
    if ground.deepest is None:
        return ground.floor
    return max(floor_under(ground.deepest, tops[0], tops[-1]), ground.floor)
