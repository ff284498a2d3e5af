"""Equally likely models. Every range, deviation, chance and realisation is taken from these draws."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geology.logs import TOUCH
from ..geostatistics.covariance import Places
from ..geostatistics.simulation import FieldErrors
from ..libraries import special
from .stack import Stack
from .succession import GROUND

if TYPE_CHECKING:
    from .model import GeoModel

PERCENTILES = (10, 90)
_MOST_VALUES = 8_000_000  # data times tops times draws, beyond which there are fewer draws
_GOLDEN = (5**0.5 - 1) / 2  # steps of this fill the range from 0 to 1 evenly, however many there are


class Ranges(NamedTuple):
    """Each is shaped (unit, point). Four tops in five lie from `low` to `high`."""

    top: FloatArray
    low: FloatArray
    high: FloatArray
    deviation: FloatArray  # the root mean square of the top's error
    presence: FloatArray  # the chance that the unit has some thickness


def affordable_draws(model: GeoModel, wanted: int) -> int:
    """So many, or fewer if the data are too many to be conditioned on in bounded memory."""
    return int(min(wanted, max(_MOST_VALUES // (len(model.data_points) * (len(model.horizons) + 1)), 25)))


class Ensemble:
    """A draw depends on the `seed` and its own number alone. Its tops pass their errors on to those that follow them.

    With `heavy_tails`, the draws differ in scale as real errors do.
    """

    def __init__(self, model: GeoModel, draws: range, seed: int = 0, heavy_tails: bool = True) -> None:
        self.model, self.draws, self._seed = model, draws, seed
        shares = (np.random.RandomState(seed).uniform() + _GOLDEN * np.array(draws)) % 1
        self._tail = special.ndtri(np.clip(shares, 0.005, 0.995)) * heavy_tails
        self._errors: dict[int, FieldErrors] = {}
        stack = Stack(model, model.data_points, np.full(len(model.data_points), np.nan), self._errors_at)
        for top, horizon in model.horizons.items():
            stack.add(top, horizon)

    def _errors_at(
        self, top: int, places: Places, covariates: FloatArray, inherited: FloatArray
    ) -> FloatArray:
        """A top is first asked for at the model's `data_points`, where it is conditioned."""
        if top not in self._errors:
            if top == GROUND:
                field = self.model.terrain.surface
                if field is None:
                    return np.zeros((len(places), len(self.draws)))
                brought = np.zeros((len(field.data), 1))
            else:
                horizon = self.model.horizons[top]
                field = horizon.field
                brought = (
                    inherited[horizon.place] - field.data.is_difference[:, None] * inherited[horizon.origin]
                )
            self._errors[top] = FieldErrors(field, (self._seed, top + 1), self.draws, self._tail, brought)
        return self._errors[top].at(places, covariates, inherited)

    def batches(
        self, xy: FloatArray, ground: FloatArray | None = None
    ) -> Iterator[tuple[IntArray, FloatArray]]:
        """Some of the rows at a time, with their tops as (unit, point, draw). The expected model comes first."""
        for rows, tops in self.model.batches(xy, ground, self._errors_at, len(self.draws)):
            yield rows, np.broadcast_to(tops, (*tops.shape[:2], 1 + len(self.draws)))

    def tops(self, xy: FloatArray) -> FloatArray:
        """All the `batches` at once, as (draw, unit, point)."""
        found = np.empty((1 + len(self.draws), len(self.model.column), len(xy)), np.float32)
        for rows, tops in self.batches(xy):
            found[:, :, rows] = tops.transpose(2, 0, 1)
        return found

    def ranges(self, xy: FloatArray, ground: FloatArray | None = None, percentiles: bool = True) -> Ranges:
        """Without `percentiles`, which take longest, `low` and `high` are the top itself."""
        model = self.model
        top, low, high, deviation, presence = found = np.ones((5, len(model.column), len(xy)))
        for rows, tops in self.batches(xy, ground):
            found[:3, :, rows], drawn = tops[..., 0], tops[..., 1:]
            if percentiles:
                low[:, rows], high[:, rows] = np.percentile(drawn, PERCENTILES, axis=2)
            errors = drawn - tops[..., :1]
            deviation[:, rows] = np.sqrt(np.einsum("upd,upd->up", errors, errors) / len(self.draws))
            presence[:-1, rows] = np.count_nonzero(drawn[:-1] - drawn[1:] > TOUCH, axis=2) / len(self.draws)
        # Of a top that no datum reaches, it is known only that it lies deeper: perhaps as deep again.
        last, height = model.succession.seen[-1], np.ptp(np.r_[model.data_points[:, 2], model.deepest])
        presence[last], deviation[last + 1 :] = 1, height / 2
        low[last + 1 :] -= height
        presence[np.isnan(top)] = np.nan
        return Ranges(top, np.minimum(low, top), np.maximum(high, top), deviation, presence)
