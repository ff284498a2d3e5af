"""The bodies within a framework's formations, on vertical lines: the likeliest, their draws and their probabilities."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geology.column import Column
from ..geology.profiles import Intervals, Profiles
from ..horizons.verticals import Verticals
from ..progress import checked
from .bedding import Bedding, bounds_of
from .draws import Draw, disturbed
from .lenses import Lenses
from .mixture import Mixture, Scores


@dataclass(frozen=True)
class Bodies:
    """What fills the formations of a framework. The dictionaries are by formation."""

    hosts: IntArray  # the unit of each formation, wherever it has no body
    mixtures: dict[int, Mixture] = field(default_factory=dict)
    lenses: dict[int, Lenses] = field(default_factory=dict)
    is_draft: bool = False  # whether some continuity was kept from other data
    first_imagined: int | None = None  # pieces of this hole and of later ones stand for what is drawn

    def __bool__(self) -> bool:
        return bool(self.mixtures or self.lenses)

    def bedding(self, formation: int) -> Bedding:
        return self.mixtures[formation].continuity.bedding if formation in self.mixtures else Bedding()

    def units_named(self, column: Column) -> set[str]:
        """The units that stand as bodies."""
        parts = [one.units for one in self.mixtures.values()] + [one.unit for one in self.lenses.values()]
        return {column.units[unit] for part in parts for unit in np.unique(part)}

    @property
    def values_on_a_line(self) -> int:
        return sum(len(one.levels) * len(one.units) for one in self.mixtures.values())


class _Scored(NamedTuple):
    stretches: IntArray
    scores: Scores


class Filling:
    """`Bodies` on some `Verticals`. Bodies follow the likeliest tops, and each draw's own tops cut them off."""

    def __init__(self, bodies: Bodies, verticals: Verticals) -> None:
        self._bodies, self._verticals = bodies, verticals

    def profiles(self, index: int = 0, draw: Draw | None = None) -> Profiles:
        """With the tops of the verticals' draw `index`, and the likeliest bodies or those of a `draw`."""
        bodies, verticals = self._bodies, self._verticals
        tops = verticals.tops[..., min(index, verticals.tops.shape[2] - 1)]
        if not (bodies or verticals.repeats.any()):
            return Profiles(tops, tops, np.broadcast_to(bodies.hosts[:, None], tops.shape))
        limits = verticals.limits(index)
        formation, stretch = np.nonzero(limits[:-1] > limits[1:])
        hosts = Intervals(
            stretch, limits[formation, stretch], limits[formation + 1, stretch], bodies.hosts[formation]
        )
        layers: list[tuple[int | IntArray, Intervals]] = [(formation, hosts)]
        for number, (stretches, scores) in checked(self._scored.items()):
            mixture, memberships = bodies.mixtures[number], scores.memberships
            if draw is not None:
                memberships = disturbed(mixture, verticals.xyz[stretches, :2], scores, draw)
            found = _greatest(memberships, mixture.levels, scores.reference, mixture.units)
            layers.append((number, found._replace(line=stretches[found.line])))
        layers += self._lenses.items()
        clipped = [
            Intervals(
                verticals.line[one.line],
                np.minimum(one.top, limits[number, one.line]),
                np.maximum(one.base, limits[number + 1, one.line]),
                one.unit,
            )
            for number, one in layers
        ]
        return Profiles.painted(tops, Intervals.joined(clipped))

    def probabilities(self, line: IntArray, z: FloatArray, count: int) -> FloatArray:
        """Of each of `count` units at points on the lines, as (unit, point): what the draws tend to."""
        bodies, stretch = self._bodies, self._verticals.stretch_of(line, z)
        found = np.zeros((count, len(z)))
        for formation, chance in enumerate(checked(self._verticals.probabilities(stretch, z))):
            points = np.flatnonzero(chance > 0)
            if formation in self._lenses:
                unit = self._lenses[formation].unit_at(stretch[points], z[points])
                found[unit[unit >= 0], points[unit >= 0]] += chance[points[unit >= 0]]
                points = points[unit < 0]
            if formation in self._scored:
                stretches, scores = self._scored[formation]
                mixture, among = bodies.mixtures[formation], np.searchsorted(stretches, stretch[points])
                found[mixture.units[:, None], points] += chance[points] * _chances(
                    mixture, scores, among, z[points]
                )
            else:
                found[bodies.hosts[formation], points] += chance[points]
        return found

    def _holding(self, formation: int) -> IntArray:
        """The stretches that have some of a formation, in any draw."""
        verticals = self._verticals
        top = np.minimum(verticals.bounds[formation], verticals.roof[:, None])
        base = verticals.bounds[formation + 1] if formation + 1 < len(verticals.bounds) else -np.inf
        return np.flatnonzero((top > np.maximum(base, verticals.floor[:, None])).any(1))

    @cached_property
    def _scored(self) -> dict[int, _Scored]:
        found, verticals = {}, self._verticals
        for formation, mixture in self._bodies.mixtures.items():
            if len(stretches := self._holding(formation)):
                bounds = bounds_of(verticals, stretches, formation)
                found[formation] = _Scored(
                    stretches, mixture.scores(verticals.places(stretches, formation), bounds)
                )
        return found

    @cached_property
    def _lenses(self) -> dict[int, Intervals]:
        found, verticals = {}, self._verticals
        for formation, lenses in self._bodies.lenses.items():
            if len(stretches := self._holding(formation)):
                places, network = verticals.places(stretches, formation), verticals.network
                reference = self._bodies.bedding(formation).reference(
                    places.xy, bounds_of(verticals, stretches, formation)
                )
                met = lenses.on_lines(
                    network.places(lenses.xyz, network.cutting(formation)), places, reference
                )
                found[formation] = met._replace(line=stretches[met.line])
        return found


def _greatest(
    memberships: FloatArray, levels: FloatArray, reference: FloatArray, units: IntArray
) -> Intervals:
    """The intervals over which each unit has the greatest membership, which is linear between the levels."""
    winner = memberships.argmax(2)
    line, level = np.nonzero(winner[:, 1:] != winner[:, :-1])
    upper, lower, rows = winner[line, level], winner[line, level + 1], np.arange(len(line))
    start = memberships[line, level].astype(float)
    rise = memberships[line, level + 1] - start

    def meeting(first: IntArray, second: IntArray) -> FloatArray:
        gain = np.maximum(rise[rows, second] - rise[rows, first], 1e-30)
        return np.clip((start[rows, first] - start[rows, second]) / gain, 0, 1)

    # A third unit may be greater than both where those two meet. Leaving it out would make its wedge end bluntly.
    share = meeting(upper, lower)
    third = (start + share[:, None] * rise).argmax(1)
    is_wedged = (third != upper) & (third != lower)
    shares = np.where(is_wedged, [meeting(upper, third), meeting(third, lower)], share)
    z = (reference[line] - (levels[level] + shares * np.diff(levels)[level])).T.ravel()

    every = np.arange(len(reference))
    line, top = np.r_[every, line.repeat(2)], np.r_[np.full(len(every), np.inf), z]
    unit, order = (
        np.r_[winner[:, 0], np.column_stack([third, lower]).ravel()],
        np.argsort(line, kind="stable"),
    )
    line, top = line[order], top[order]
    return Intervals(
        line, top, np.where(np.diff(line, append=-1) == 0, np.roll(top, -1), -np.inf), units[unit[order]]
    )


def _chances(mixture: Mixture, scores: Scores, line: IntArray, z: FloatArray) -> FloatArray:
    """As (unit, point), given that the points are in the mixture's formation."""
    at = np.interp(scores.reference[line] - z, mixture.levels, np.arange(len(mixture.levels)))
    level = np.minimum(at.astype(int), len(mixture.levels) - 2)
    share = (at - level).astype(np.float32)
    memberships = (
        scores.memberships[line, level].T * (1 - share) + scores.memberships[line, level + 1].T * share
    )
    doubt = scores.doubt[line, level] * (1 - share) + scores.doubt[line, level + 1] * share
    odds = (memberships / memberships.max(0)) ** (mixture.continuity.sharpness / doubt)
    return odds / odds.sum(0)
