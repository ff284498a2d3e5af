"""Keeping a top to the levels and the thicknesses that were logged of it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..geostatistics.field import Field
from ..structure.envelope import Levels, Span, eased

_PARALLEL = (
    0.5  # the least weight with which a top follows a neighbour, for the thickness between them to rule alone
)


class Thrown(NamedTuple):
    """The offsets that stated throws give to a top and to its neighbours, each as (point, 1)."""

    top: FloatArray
    upper: FloatArray
    lower: FloatArray


class Leeway(NamedTuple):
    """A top is held back where it would be both at a level and at a depth under the top above that no log has.

    If it runs parallel to the top above or below, the thickness between them holds it back alone.
    """

    level: Span = Span()  # less the stated throws
    cover: Span = Span()  # the thickness up to the top above
    under: Span = Span()  # and down to the top below, if it runs parallel to that
    is_parallel: bool = False  # to the top above

    @classmethod
    def of(cls, field: Field, upper: FloatArray, lower: FloatArray, weights: tuple[float, float]) -> Leeway:
        """`upper` and `lower` are the neighbouring tops at the data, less their stated throws.

        `weights` are those with which it follows them.
        """
        data, is_value = field.data, field.is_value
        errors = np.nan_to_num(field.errors[is_value])
        # A bound on a top that is cut off there, and so is no thinner or thicker than nothing, counts as a value.
        is_cut = ~is_value & ((data.low >= upper) | (data.high <= lower))
        values = np.r_[data.low[is_value], np.clip(data.finite_limit, lower, upper)[is_cut]]
        rows, errors = (
            np.r_[np.flatnonzero(is_value), np.flatnonzero(is_cut)],
            errors if len(errors) else np.zeros(1),
        )
        low, high = np.isfinite(data.low), np.isfinite(data.high)
        level = Span.of(values, errors, data.high[high], data.low[low])
        cover = Span.of(
            upper[rows] - values, errors, (upper - data.low)[low], (upper - data.high)[high], True
        )
        under = Span()
        if weights[1] >= _PARALLEL:
            under = Span.of(
                values - lower[rows], errors, (data.high - lower)[high], (data.low - lower)[low], True
            )
        return cls(level, cover, under, weights[0] >= _PARALLEL)

    def limited(
        self, surface: FloatArray, upper: FloatArray, lower: Levels, thrown: Thrown, freedom: float = 1.0
    ) -> FloatArray:
        """Arrays are (point, draw). With more `freedom`, the allowances are so many times greater."""
        if not np.isfinite(self.level.least):
            return surface
        around = upper + (thrown.top - thrown.upper), lower + (thrown.top - thrown.lower), thrown.top
        (low, high), (lowest, highest) = (self._limits(*around, times * freedom) for times in (1, 2))
        held = eased(surface, np.minimum(low, high), high, np.minimum(lowest, highest), highest)
        # Where a neighbour cuts the top off, it need not be held back, and those that follow it must not be bent.
        return (
            surface
            + np.minimum(np.maximum(held, lower), upper)
            - np.minimum(np.maximum(surface, lower), upper)
        )

    def _limits(
        self, upper: FloatArray, lower: Levels, thrown: FloatArray, freedom: float
    ) -> tuple[Levels, Levels]:
        deepest = self.cover.high(freedom)
        low = upper - deepest
        high = np.maximum(upper - self.cover.low(freedom), thrown + self.level.high(freedom))
        if not self.is_parallel:
            low = np.minimum(low, thrown + self.level.low(freedom))
        if np.isfinite(self.under.greatest):
            # Where the two neighbours are too far apart for both units to keep their limits, the other one yields.
            high = np.minimum(high, lower + self.under.high(freedom))
        return low, high
