"""What is known of a field: values, bounds and differences."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .covariance import Covariance
from .locations import Locations

# Added to the diagonal, so that data at almost one place leave the matrix positive definite.
_JITTER, _JITTER_OF_SILL = 1e-7, 1e-10


@dataclass(frozen=True)
class Data:
    """Each row says that the field lies from `low` to `high`, give or take a standard deviation of `error`.

    For a row that `is_difference`, that is said of the field at its place less that at its `origin`.
    """

    places: Locations
    covariates: FloatArray  # (row, covariate) for the external drift; for a difference, their difference
    low: FloatArray
    high: FloatArray
    error: FloatArray
    is_drawn: BoolArray  # an interpretation, which has no nugget and is never an outlier
    may_be_value: BoolArray  # the field is at `low` if its neighbours bear that out
    is_difference: BoolArray
    origin: Locations

    @classmethod
    def between(cls, places: Locations, low: FloatArray, high: FloatArray) -> Data:
        """Plain measurements, with no covariates."""
        count = len(low)
        never = np.zeros(count, bool)
        return cls(places, np.zeros((count, 0)), low, high, np.zeros(count), never, never, never, places)

    def __len__(self) -> int:
        return len(self.low)

    def take(self, chosen: IntArray | BoolArray) -> Data:
        places = self.places.take(chosen)
        origin = self.origin.take(chosen) if self.is_difference.any() else places
        arrays = {name: rows[chosen] for name, rows in vars(self).items() if isinstance(rows, np.ndarray)}
        return Data(places=places, origin=origin, **arrays)

    @property
    def is_value(self) -> BoolArray:
        return (self.low == self.high) & ~self.is_difference

    @property
    def finite_limit(self) -> FloatArray:
        """Each row's value, or its lower bound, or else its upper."""
        return np.where(np.isfinite(self.low), self.low, self.high)

    def covariance_with(self, places: Locations, covariance: Covariance) -> FloatArray:
        """The covariance of the field at some places with each row, as (place, row)."""
        matrix = covariance.between(places, self.places)
        if self.is_difference.any():
            matrix[:, self.is_difference] -= covariance.between(places, self.origin.take(self.is_difference))
        return matrix

    def interpolate(
        self, rows: IntArray, places: Locations, covariance: Covariance, weights: FloatArray
    ) -> FloatArray:
        """`take(rows).covariance_with(places, covariance) @ weights`."""
        values, apart = covariance.times(places, self.places.take(rows), weights), self.is_difference[rows]
        if apart.any():
            values -= covariance.times(places, self.origin.take(rows[apart]), weights[apart])
        return values

    def covariance(self, covariance: Covariance) -> FloatArray:
        """The covariance matrix of the rows, with the nugget."""
        matrix = self.covariance_with(self.places, covariance)
        if self.is_difference.any():
            matrix[self.is_difference] -= self.covariance_with(
                self.origin.take(self.is_difference), covariance
            )
        jitter = _JITTER + _JITTER_OF_SILL * covariance.sill
        matrix.flat[:: len(self) + 1] += covariance.nugget * ~self.is_drawn + jitter
        return matrix
