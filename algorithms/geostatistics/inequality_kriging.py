"""Kriging with inequality data: the mean of a fitted field, at any place."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, bounding_box, take_rows
from ..libraries import linalg
from ..progress import checkpoint
from ..surfaces.patches import Patches, cover
from .covariance import Places
from .expectation_propagation import Fit, cholesky

_GLOBAL, _PATCH = 600, 120  # up to so many data are one system; more are shared out in patches of so many
_MOST_KEPT = 1_500_000  # dual weights


class Duals:
    """The dual weights of each patch, for `values` at the data as (row, field).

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
        self.throw_deviation = fit.throw_deviation
        self.noise, self.terms = fit.noise / fit.deviation**2, fit.drift.of_data(fit.data)
        xy = fit.data.places.xy
        self._box = bounding_box(xy)
        self._patches = cover(xy, self._box, _PATCH) if len(xy) > _GLOBAL else None
        self.members = self._patches.members if self._patches else [np.arange(len(xy))]
        self._duals = Duals(self, (fit.values - self.terms @ self.coefficients)[:, None])

    def trend(self, places: Places, covariates: FloatArray) -> FloatArray:
        return self.drift.times(places, covariates, self.coefficients[:, None])[:, 0]

    def residual(self, places: Places) -> FloatArray:
        """The mean of the field, less its `trend`."""
        return self.interpolate(places, self._duals)[:, 0]

    def interpolate(self, places: Places, duals: Duals) -> FloatArray:
        """As (point, field)."""
        if self._patches is None:
            return self.data.interpolate(self.members[0], places, self.covariance, duals[0])
        values = np.zeros((len(places), duals.values.shape[1]))
        for patch, rows, share in self._shares(self._patches, places) if len(places) else ():
            own = self.data.interpolate(self.members[patch], places.take(rows), self.covariance, duals[patch])
            values[rows] = values.take(rows, 0) + share[:, None] * own
        return values

    def _shares(self, patches: Patches, places: Places) -> list[tuple[int, IntArray, FloatArray]]:
        """Each patch, with the points that it has a share of."""
        order, total, found = places.eastwards, np.zeros(len(places)), []
        x, y = np.clip(take_rows(places.xy, order), self._box[:2], self._box[2:]).T
        for patch in patches.meeting((x[0], y.min(), x[-1], y.max())):
            (east, north), reach = patches.centres[patch], patches.reach[patch]
            first, last = np.searchsorted(x, (east - reach, east + reach))
            near = first + np.flatnonzero(np.abs(y[first:last] - north) < reach)
            if len(near):
                share = patches.fade(patch, x[near], 0) * patches.fade(patch, y[near], 1)
                total[near] += share
                found.append((patch, near, share))
        return [(patch, order[near], share / total[near]) for patch, near, share in found]
