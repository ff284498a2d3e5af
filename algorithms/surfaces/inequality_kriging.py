"""Kriging with inequality data: the mean of a fitted field, at any place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray, IntArray, bounding_box, chunks
from ..progress import checkpoint
from .covariance import Places
from .expectation_propagation import Fit, inverse_root
from .patches import cover

_GLOBAL, _PATCH = 600, 120  # up to so many data are one system; more are shared out in patches of so many
_BATCH = 40_000  # points times data, which stay in the processor's cache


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
        return self.drift.terms(places, covariates) @ self.coefficients

    def residual(self, places: Places) -> FloatArray:
        """The mean of the field, less its `trend`."""
        return self.interpolate(places, self._duals)[:, 0]

    def solve(self, values: FloatArray) -> list[FloatArray]:
        """For `interpolate`: the dual weights of each patch, for values at the data as (row, field)."""
        duals = []
        for patch, rows in enumerate(self._members):
            checkpoint()
            root = self._root(patch)
            duals.append(root.T @ (root @ values[rows]))
        return duals

    def interpolate(self, places: Places, duals: list[FloatArray]) -> FloatArray:
        """As (point, field)."""
        values = np.zeros((len(places), duals[0].shape[1]))
        for patch, rows, share, matrix in self._covariances(places):
            values[rows] += share[:, None] * (matrix @ duals[patch])
        return values

    def _root(self, patch: int) -> FloatArray:
        rows = self._members[patch]
        return inverse_root(self.data.take(rows).covariance(self.covariance), self.noise[rows])

    def _covariances(self, places: Places) -> Iterator[tuple[int, IntArray, FloatArray, FloatArray]]:
        """A few points at a time: a patch, the points, its share of each, and their covariance with its data."""
        for patch, near, share in self._shares(places):
            data = self.data.take(self._members[patch])
            for part in chunks(len(near), max(_BATCH // len(data), 64)):
                checkpoint()
                yield (
                    patch,
                    near[part],
                    share[part],
                    data.covariance_with(places.take(near[part]), self.covariance),
                )

    def _shares(self, places: Places) -> list[tuple[int, IntArray, FloatArray]]:
        patches = self._patches
        if patches is None or not len(places):
            return [(0, np.arange(len(places)), np.ones(len(places)))]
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
        return [(patch, near, share / total[near]) for patch, near, share in found]
