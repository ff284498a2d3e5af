"""A surface that keeps to values and bounds: a drift, an interpolated residual, and a local correction."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..surfaces.base import Method, Samples, Site, Surface
from ..surfaces.shepard import Shepard
from .correction import Correction
from .covariance import Places
from .expectation_propagation import Fit, Prior
from .inequality_data import Data
from .inequality_kriging import InequalityKriging

ODD = 6.0
"""A datum that is this many deviations from what the others predict is an outlier."""


class Field:
    """`errors` and `deviations` are those of each datum when it is left out; NaN for a bound far from binding."""

    def __init__(self, data: Data, prior: Prior, method: tuple[Method, Site] | None = None) -> None:
        """With a `method`, that interpolates the residual in place of kriging."""
        fit = Fit(data, prior).optimised()
        self.data, self.prior, self.kriging, self.chances = data, prior, InequalityKriging(fit), fit.chances
        self.errors, self.deviations = np.full((2, len(data)), np.nan)
        self.errors[fit.kept], self.deviations[fit.kept] = -fit.misfits, fit.left_out.deviation
        self.is_value = np.isin(np.arange(len(data)), fit.kept[fit.is_value]) & ~data.is_difference
        self.is_outlier = (np.abs(self.errors) > ODD * np.hypot(self.deviations, data.error)) & ~data.is_drawn
        self.method, self._residual = None, self.kriging.residual
        if method is not None:
            self._residual = interpolated = _Interpolated(
                fit, self.kriging, ~self.is_outlier[fit.kept], *method
            )
            self.method = interpolated.method
        self.kept = fit.kept  # the rows that the kriging uses
        self.is_firm = firm = ~data.is_difference & (data.error == 0)
        own, high = data.take(firm), np.where(self.is_value, data.low, data.high)[firm]
        fitted = self.smooth(own.places, own.covariates)
        self.correction = Correction(own.places, own.low, high, fitted, self.is_outlier[firm])

    @property
    def weights(self) -> FloatArray:
        """The fitted coefficients of the covariates."""
        return self.kriging.coefficients[self.kriging.drift.covariates]

    def smooth(self, places: Places, covariates: FloatArray) -> FloatArray:
        """The field without its correction."""
        return self.kriging.trend(places, covariates) + self._residual(places)

    def at(self, places: Places, covariates: FloatArray) -> FloatArray:
        return self.smooth(places, covariates) + self.correction.at(places)


class _Interpolated:
    """Any surface method, through the values and the bounds that bind. This is the one adapter for them all."""

    def __init__(
        self, fit: Fit, kriging: InequalityKriging, trusted: np.ndarray, method: Method, site: Site
    ) -> None:
        data = fit.data
        # Bounds that bind together each seem kept when left out alone, so all that the fit retains are used.
        used = trusted & ~data.is_difference
        self.method: Method | None = None
        self._surfaces: list[Surface] = []
        if used.any():
            data = data.take(used)
            trend = kriging.trend(data.places, data.covariates)
            expected = np.clip(trend + kriging.residual(data.places), data.low, data.high)
            values = np.where(fit.is_value[used], data.low, expected)
            samples = Samples.merged(data.places.among_faults, values - trend)
            self.method = method.tuned(samples, site)
            # Shepard's method fills in where the other has no value, as outside a TIN.
            self._surfaces = [one.fit(samples, site) for one in (self.method, Shepard())]

    def __call__(self, places: Places) -> FloatArray:
        values = np.full(len(places), np.nan)
        for surface in self._surfaces:
            empty = np.isnan(values)
            if empty.any():
                values[empty] = surface.predict(places.among_faults[empty])
        return np.nan_to_num(values)
