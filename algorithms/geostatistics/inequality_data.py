"""What is known of a field: values, bounds and differences; and the drift that is fitted to them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .covariance import Covariance, Places

COVARIATE_DEVIATION = 0.5
"""How far the coefficient of a covariate is expected to lie from its prior value."""

MOST_THROWS = 2000
"""That are fitted to one surface. The time grows with their cube."""


@dataclass(frozen=True)
class Data:
    """Each row says that the field lies from `low` to `high`, give or take `error`.

    For a row that `is_difference`, that is said of the field at its place less that at its `origin`.
    """

    places: Places
    covariates: FloatArray  # (row, covariate); for a difference, their difference
    low: FloatArray
    high: FloatArray
    error: FloatArray
    is_drawn: BoolArray  # an interpretation, which has no nugget and is never an outlier
    may_be_value: BoolArray  # the field is at `low` if its neighbours bear that out
    is_difference: BoolArray
    origin: Places

    @classmethod
    def between(cls, places: Places, low: FloatArray, high: FloatArray) -> Data:
        """Plain measurements, with no covariates."""
        count = len(low)
        never = np.zeros(count, bool)
        return cls(places, np.zeros((count, 0)), low, high, np.zeros(count), never, never, never, places)

    def __len__(self) -> int:
        return len(self.low)

    def take(self, chosen: IntArray | BoolArray) -> Data:
        places = self.places.take(chosen)
        origin = self.origin.take(chosen) if self.is_difference.any() else places
        arrays = {name: own[chosen] for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return Data(places=places, origin=origin, **arrays)

    @property
    def is_value(self) -> BoolArray:
        return (self.low == self.high) & ~self.is_difference

    def covariance_with(self, places: Places, covariance: Covariance) -> FloatArray:
        """As (place, row)."""
        matrix = covariance.between(places, self.places)
        if self.is_difference.any():
            matrix[:, self.is_difference] -= covariance.between(places, self.origin.take(self.is_difference))
        return matrix

    def interpolate(
        self, rows: IntArray, places: Places, covariance: Covariance, weights: FloatArray
    ) -> FloatArray:
        """`take(rows).covariance_with(places, covariance) @ weights`."""
        values, apart = covariance.times(places, self.places.take(rows), weights), self.is_difference[rows]
        if apart.any():
            values -= covariance.times(places, self.origin.take(rows[apart]), weights[apart])
        return values

    def covariance(self, covariance: Covariance) -> FloatArray:
        """Among the rows, with the nugget."""
        matrix = self.covariance_with(self.places, covariance)
        if self.is_difference.any():
            matrix[self.is_difference] -= self.covariance_with(
                self.origin.take(self.is_difference), covariance
            )
        matrix.flat[:: len(self) + 1] += covariance.nugget * ~self.is_drawn + 1e-10 * covariance.sill + 1e-7
        return matrix


class Drift:
    """The linear part of a field: a level, a dip, the covariates, and a throw for each fault or fault block.

    Its terms are in that order. Each coefficient has a normal prior, about zero or about `weights`.
    An open fault that lifts none of the data is `unseen`. It has no term, since nothing can be learned of its throw.
    """

    def __init__(self, data: Data, weights: FloatArray) -> None:
        known = data.is_value if data.is_value.any() else ~data.is_difference
        self._middle, self._usual = data.places.xy[known].mean(0), data.covariates[known].mean(0)
        everywhere = np.vstack([data.places.xy, data.origin.xy])
        self._width = float(np.sqrt(np.square(everywhere - everywhere.mean(0)).sum(1).mean())) or 1.0
        blocks = np.unique(np.r_[data.places.block, data.origin.block])
        self._blocks = blocks if blocks.any() else blocks[:0]
        jumps = 2 * np.maximum(np.abs(data.places.lifts).max(0), np.abs(data.origin.lifts).max(0))
        # A fault that only touches the data with the fringe of its lift must not be scaled up by them.
        self._jumps = np.maximum(jumps, max(jumps.max(initial=0) / 10, self._width / 100))
        self._seen, self.unseen = np.flatnonzero(jumps), np.flatnonzero(jumps == 0)
        throws = len(self._blocks) + len(self._seen)
        if throws > MOST_THROWS:
            raise InputError(
                f"The data lie beside {throws:,} faults or fault blocks, each with a throw to be fitted, and the "
                f"limit is {MOST_THROWS:,}. Select the faults that matter at this scale."
            )
        self.covariates = slice(3, 3 + len(weights))
        self.slopes, self.throws = slice(1, 3), slice(self.covariates.stop, None)
        self.prior = np.r_[0, 0, 0, weights, np.zeros(throws)]

    def terms(self, places: Places, covariates: FloatArray) -> FloatArray:
        """As (point, term)."""
        return np.column_stack(
            [
                np.ones(len(places)),
                (places.xy - self._middle) / self._width,
                covariates - self._usual,
                places.block[:, None] == self._blocks,
                places.lifts[:, self._seen] / self._jumps[self._seen],
            ]
        )

    def times(self, places: Places, covariates: FloatArray, coefficients: FloatArray) -> FloatArray:
        """`terms(places, covariates) @ coefficients`, without forming the terms.

        Coefficients are (term, field). Any further rows are the throws of the `unseen` faults.
        """
        plain = np.ones((len(places), self.throws.start), order="F")
        plain[:, self.slopes] = (places.xy - self._middle) / self._width
        plain[:, self.covariates] = covariates - self._usual
        values = plain @ coefficients[: self.throws.start]
        of_blocks, of_lifts = np.split(coefficients[self.throws], [len(self._blocks)])
        if len(of_blocks):
            index = np.minimum(np.searchsorted(self._blocks, places.block), len(of_blocks) - 1)
            values += of_blocks[index] * (self._blocks[index] == places.block)[:, None]
        faults = np.r_[self._seen, self.unseen][: len(of_lifts)]
        lifting = np.flatnonzero(places.is_lifted[faults])
        if len(lifting):
            faults = faults[lifting]
            values += places.lifts[:, faults] @ (of_lifts[lifting] / self._jumps[faults, None])
        return values

    def of_data(self, data: Data) -> FloatArray:
        terms, rows = self.terms(data.places, data.covariates), data.is_difference
        terms[rows] -= self.terms(data.origin.take(rows), np.zeros_like(data.covariates[rows]))
        return terms
