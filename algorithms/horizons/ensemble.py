"""Equally likely models. Every range, deviation, chance and realisation is taken from these draws."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..geology.logs import TOUCH
from ..geostatistics.locations import Locations
from ..geostatistics.simulation import FieldErrors
from ..libraries import special
from .stack import Stack
from .succession import GROUND
from .verticals import Verticals

if TYPE_CHECKING:
    from .framework import Framework

PERCENTILES = (10, 90)
_MOST_VALUES = 20_000_000  # data times tops times draws, beyond which there are fewer draws
_LEAST_DRAWS = 60
_RAREST = 0.005  # the share of draws that would be wilder than any that is made
_GOLDEN = (5**0.5 - 1) / 2  # steps of this fill the range from 0 to 1 evenly, however many there are


class Ranges(NamedTuple):
    """Each is shaped (unit, point). Four tops in five lie from `low` to `high`."""

    top: FloatArray
    low: FloatArray
    high: FloatArray
    deviation: FloatArray  # the root mean square of the top's error
    presence: FloatArray  # the chance that the unit has some thickness

    @classmethod
    def of(cls, tops: FloatArray, is_present: BoolArray) -> Ranges:
        """From arrays shaped (draw, unit, point), in which the likeliest ground comes first."""
        low, high = np.percentile(tops[1:], PERCENTILES, axis=0)
        deviation = np.sqrt(np.square(tops[1:] - tops[0]).mean(0))
        return cls(
            tops[0], np.minimum(low, tops[0]), np.maximum(high, tops[0]), deviation, is_present[1:].mean(0)
        )


def affordable_draws(framework: Framework, wanted: int) -> int:
    """So many, or fewer if the data are too many to be conditioned on in bounded memory."""
    return int(
        min(
            wanted,
            max(_MOST_VALUES // (len(framework.data_points) * (len(framework.horizons) + 1)), _LEAST_DRAWS),
        )
    )


class Ensemble:
    """A draw depends on the `seed` and its own number alone. Its tops pass their errors on to those that follow them.

    With `heavy_tails`, the draws differ in scale as real errors do.
    """

    def __init__(self, framework: Framework, draws: range, seed: int = 0, heavy_tails: bool = True) -> None:
        self.framework, self.draws, self.seed = framework, draws, seed
        shares = (np.random.RandomState(seed).uniform() + _GOLDEN * np.array(draws)) % 1
        self._tail = special.ndtri(np.clip(shares, _RAREST, 1 - _RAREST)) * heavy_tails
        self._errors: dict[int, FieldErrors] = {}
        stack = Stack(
            framework, framework.data_points, np.full(len(framework.data_points), np.nan), self._errors_at
        )
        for top, horizon in framework.horizons.items():
            stack.add(top, horizon)

    def _errors_at(
        self, top: int, places: Locations, covariates: FloatArray, inherited: FloatArray
    ) -> FloatArray:
        """A top is first asked for at the model's `data_points`, where it is conditioned."""
        if top not in self._errors:
            if top == GROUND:
                field = self.framework.terrain.surface
                if field is None:
                    return np.zeros((len(places), len(self.draws)))
                brought = np.zeros((len(field.data), 1))
            else:
                horizon = self.framework.horizons[top]
                field = horizon.field
                brought = (
                    inherited[horizon.place] - field.data.is_difference[:, None] * inherited[horizon.origin]
                )
            self._errors[top] = FieldErrors(field, (self.seed, top + 1), self.draws, self._tail, brought)
        return self._errors[top].at(places, covariates, inherited)

    def verticals(
        self, xy: FloatArray, ground: FloatArray | None = None, width: int = 0
    ) -> Iterator[tuple[IntArray, Verticals]]:
        """As `Framework.batches`."""
        return self.framework.batches(xy, ground, width, self._errors_at, len(self.draws))

    def batches(
        self, xy: FloatArray, ground: FloatArray | None = None
    ) -> Iterator[tuple[IntArray, FloatArray]]:
        """Some of the rows at a time, with their tops as (unit, point, draw). The expected model comes first."""
        for rows, found in self.verticals(xy, ground):
            yield rows, np.broadcast_to(found.tops, (*found.tops.shape[:2], 1 + len(self.draws)))

    def tops(self, xy: FloatArray, ground: FloatArray | None = None) -> FloatArray:
        """All the `batches` at once, as (draw, unit, point)."""
        found = np.empty((1 + len(self.draws), len(self.framework.column), len(xy)))
        for rows, tops in self.batches(xy, ground):
            found[:, :, rows] = tops.transpose(2, 0, 1)
        return found

    def ranges(self, xy: FloatArray, ground: FloatArray | None = None, percentiles: bool = True) -> Ranges:
        """Without `percentiles`, which take longest, `low` and `high` are the top itself."""
        framework = self.framework
        top, low, high, deviation, presence = found = np.ones((5, len(framework.column), len(xy)))
        for rows, tops in self.batches(xy, ground):
            found[:3, :, rows], drawn = tops[..., 0], tops[..., 1:]
            if percentiles:
                low[:, rows], high[:, rows] = np.percentile(drawn, PERCENTILES, axis=2)
            errors = drawn - tops[..., :1]
            deviation[:, rows] = np.sqrt(np.einsum("upd,upd->up", errors, errors) / len(self.draws))
            presence[:-1, rows] = np.count_nonzero(drawn[:-1] - drawn[1:] > TOUCH, axis=2) / len(self.draws)
        # Of a top that no datum reaches, it is known only that it lies deeper: perhaps as deep again.
        last, height = (
            framework.succession.seen[-1],
            np.ptp(np.r_[framework.data_points[:, 2], framework.deepest]),
        )
        presence[last], deviation[last + 1 :] = 1, height / 2
        low[last + 1 :] -= height
        presence[np.isnan(top)] = np.nan
        return Ranges(top, np.minimum(low, top), np.maximum(high, top), deviation, presence)
