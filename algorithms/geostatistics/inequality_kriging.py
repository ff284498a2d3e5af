"""Kriging with inequality data: the posterior mean of a fitted field, at any place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, bounding_box
from ..libraries import linalg
from ..progress import checkpoint
from ..surfaces.patches import Patches, cover
from .covariance import Covariance
from .data import Data
from .drift import Drift
from .fitting import Fit
from .linear_algebra import cholesky
from .locations import Locations

_GLOBAL, _PATCH = 600, 120  # up to so many data are one system; more are shared out in patches of so many
_MOST_KEPT = 1_500_000  # dual weights


class Duals:
    """The dual kriging weights `(C + noise)⁻¹ values` of each patch, for `values` at the data as (row, field).

    Patches overlap, so their weights take many times the room of the values. They are solved when they are asked
    for, and forgotten when there are too many.
    """

    def __init__(self, kriging: InequalityKriging, values: FloatArray) -> None:
        self.values, self._system = values, (kriging.data, kriging.covariance, kriging.noise, kriging.members)
        self._most = _MOST_KEPT // (values.shape[1] * max(map(len, kriging.members)))
        self._kept: dict[int, FloatArray] = {}

    def __getitem__(self, patch: int) -> FloatArray:
        weights = self._kept.get(patch)
        if weights is None:
            checkpoint()
            data, covariance, noise, members = self._system
            rows = members[patch]
            factor = cholesky(data.take(rows).covariance(covariance), noise[rows])
            weights = linalg.lapack.dpotrs(factor, self.values[rows], lower=True)[0]
            if len(self._kept) > self._most:
                self._kept = {}
            self._kept[patch] = weights
        return weights


@dataclass(frozen=True)
class InequalityKriging:
    """Universal kriging of the site approximations of a `Fit`, in dual form. It filters the nugget.

    mean(x) = F(x) β + c(x)ᵀ (C + noise)⁻¹ residuals
    """

    data: Data
    covariance: Covariance
    scale: float
    noise: FloatArray  # the variance of each site, over the scale squared
    residuals: FloatArray  # the mean of each site, less the drift
    drift: Drift
    coefficients: FloatArray  # β
    coefficient_root: FloatArray  # R, where R Rᵀ is their covariance
    throw_deviation: float  # of a fault that no datum speaks of

    @classmethod
    def of(cls, fit: Fit) -> InequalityKriging:
        coefficients = fit.left_out.coefficients
        variances, axes = np.linalg.eigh(fit.left_out.coefficient_covariance)
        return cls(
            fit.data,
            fit.covariance,
            fit.scale,
            fit.sites.variance / fit.scale**2,
            fit.sites.mean - fit.terms @ coefficients,
            fit.drift,
            coefficients,
            axes * np.sqrt(np.maximum(variances, 0)),
            fit.throw_deviation,
        )

    def trend(self, places: Locations, covariates: FloatArray) -> FloatArray:
        return self.drift.times(places, covariates, self.coefficients[:, None])[:, 0]

    def residual(self, places: Locations) -> FloatArray:
        """The mean of the field, less its `trend`."""
        return self.interpolate(places, self._duals)[:, 0]

    def interpolate(self, places: Locations, duals: Duals) -> FloatArray:
        """The simple kriging of the values behind some `duals`, as (point, field)."""
        if self._patches is None:
            return self.data.interpolate(self.members[0], places, self.covariance, duals[0])
        values = np.zeros((len(places), duals.values.shape[1]))
        for patch, rows, share in self._patches.shares(places.xy, places.eastwards):
            local = self.data.interpolate(
                self.members[patch], places.take(rows), self.covariance, duals[patch]
            )
            values[rows] = values.take(rows, 0) + share[:, None] * local
        return values

    @cached_property
    def members(self) -> list[IntArray]:
        """The rows of the data in each patch."""
        return self._patches.members if self._patches else [np.arange(len(self.data))]

    @cached_property
    def _patches(self) -> Patches | None:
        xy = self.data.places.xy
        return cover(xy, bounding_box(xy), _PATCH) if len(xy) > _GLOBAL else None

    @cached_property
    def _duals(self) -> Duals:
        return Duals(self, self.residuals[:, None])
