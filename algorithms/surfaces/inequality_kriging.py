"""Kriging with inequality data: the mean of a fitted field, at any place."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, bounding_box
from ..libraries import linalg
from ..progress import checkpoint
from .covariance import Places
from .expectation_propagation import Fit, cholesky
from .patches import Patches, cover

_GLOBAL, _PATCH = 600, 120  # up to so many data are one system; more are shared out in patches of so many


class InequalityKriging:
    """Universal kriging of the values that a `Fit` puts in the place of its data. It filters the nugget."""

    def __init__(self, fit: Fit) -> None:
        self.data, self.covariance, self.drift, self.scale = (
            fit.data,
            fit.covariance,
            fit.drift,
            fit.deviation,
        )
        self.coefficients = fit.left_out.coefficients
        variances, axes = np.linalg.eigh(fit.left_out.coefficient_covariance)
        self.coefficient_root = axes * np.sqrt(np.maximum(variances, 0))
        self.noise, self.terms = fit.noise / fit.deviation**2, fit.drift.of_data(fit.data)
        xy = fit.data.places.xy
        self._box = bounding_box(xy)
        self._patches = cover(xy, self._box, _PATCH) if len(xy) > _GLOBAL else None
        self._members = self._patches.members if self._patches else [np.arange(len(xy))]
        self._duals = self.solve((fit.values - self.terms @ self.coefficients)[:, None])

    def trend(self, places: Places, covariates: FloatArray) -> FloatArray:
        return self.drift.times(places, covariates, self.coefficients[:, None])[:, 0]

    def residual(self, places: Places) -> FloatArray:
        """The mean of the field, less its `trend`."""
        return self.interpolate(places, self._duals)[:, 0]

    def solve(self, values: FloatArray) -> list[FloatArray]:
        """For `interpolate`: the dual weights of each patch, for values at the data as (row, field)."""
        duals = []
        for rows in self._members:
            checkpoint()
            factor = cholesky(self.data.take(rows).covariance(self.covariance), self.noise[rows])
            duals.append(linalg.lapack.dpotrs(factor, values[rows], lower=True)[0])
        return duals

    def interpolate(self, places: Places, duals: list[FloatArray]) -> FloatArray:
        """As (point, field)."""
        if self._patches is None:
            return self.data.interpolate(places, self.covariance, duals[0])
        values = np.zeros((len(places), duals[0].shape[1]))
        for patch, rows, share in self._shares(self._patches, places) if len(places) else ():
            data = self.data.take(self._members[patch])
            values[rows] += share[:, None] * data.interpolate(
                places.take(rows), self.covariance, duals[patch]
            )
        return values

    def _shares(self, patches: Patches, places: Places) -> list[tuple[int, IntArray, FloatArray]]:
        """Each patch, with the points that it has a share of."""
        x, y = np.clip(places.xy, self._box[:2], self._box[2:]).T
        order, total, found = np.argsort(x), np.zeros(len(x)), []
        rising = x[order]
        for patch in patches.meeting((x.min(), y.min(), x.max(), y.max())):
            (east, north), reach = patches.centres[patch], patches.reach[patch]
            near = order[slice(*np.searchsorted(rising, (east - reach, east + reach)))]
            near = near[np.abs(y[near] - north) < reach]
            share = patches.fade(patch, x[near], 0) * patches.fade(patch, y[near], 1)
            total[near] += share
            found.append((patch, near, share))
        return [(patch, near, share / total[near]) for patch, near, share in found if len(near)]
