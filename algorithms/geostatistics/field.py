"""A surface that keeps to values and bounds: a drift, an interpolated residual, and a local correction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..surfaces.base import Method, Samples, Site, Surface
from ..surfaces.faults.barriers import Barriers
from ..surfaces.grid import Grid
from ..surfaces.shepard import Shepard
from .candidates import CandidateWeights
from .correction import Correction
from .data import Data
from .expectation_propagation import upper_limits
from .fitting import Fit, Prior, fit_field
from .inequality_kriging import InequalityKriging
from .leave_one_out import Gaussian
from .locations import Locations

ODD = 6.0
"""A datum that is this many deviations from what the others predict is an outlier."""

Borders = Sequence[tuple[int, int]]
"""Pairs of neighbouring fault blocks, in the order in which the first would take the surface of the second."""


@dataclass(frozen=True)
class Interpolator:
    """Any surface method, in place of the kriging of a field's residual. Beyond its grid it keeps its edge values."""

    method: Method
    samples: Samples
    grid: Grid
    traces: list[FloatArray]  # of the faults
    tip_tolerance: float

    def __call__(self, places: Locations) -> FloatArray:
        xy = np.clip(places.among_faults, self.grid.box[:2], self.grid.box[2:])
        values = np.full(len(places), np.nan)
        for surface in self._surfaces:
            empty = np.isnan(values)
            if empty.any():
                values[empty] = surface.predict(xy[empty])
        return np.nan_to_num(values)

    @cached_property
    def _surfaces(self) -> list[Surface]:
        """Shepard's method fills in where the other has no value, as outside a TIN."""
        site = Site(self.grid, Barriers(self.traces, self.grid.box, self.tip_tolerance))
        return [method.fit(self.samples, site) for method in (self.method, Shepard())]


@dataclass(frozen=True)
class Field:
    """A fitted field. Its arrays have an entry for each row of the `data`."""

    data: Data
    prior: Prior
    candidates: CandidateWeights  # the posterior ones
    kriging: InequalityKriging
    kept: IntArray  # the rows that the kriging uses; the others are bounds far from binding
    errors: FloatArray  # the prediction from the other data, less the datum; NaN if it is not `kept`
    deviations: FloatArray  # of that prediction
    is_value: BoolArray  # with the bounds that are taken for values
    is_outlier: BoolArray
    interpolator: Interpolator | None
    correction: Correction  # at the rows that are `is_exact`
    apart: Gaussian  # like `errors` and the squares of `deviations`, but with a datum's twins left out too
    stand_ins: IntArray  # for each fault block, the one whose surface it takes. Empty if each has its own

    @classmethod
    def fitted(
        cls, data: Data, prior: Prior, method: tuple[Method, Site] | None = None, borders: Borders = ()
    ) -> Field:
        """With a `method`, that interpolates the residual in place of kriging."""
        fit = fit_field(data, prior)
        kriging, (errors, deviations, *apart) = InequalityKriging.of(fit), np.full((4, len(data)), np.nan)
        errors[fit.kept], deviations[fit.kept] = -fit.misfits, fit.left_out.deviation
        apart[0][fit.kept], apart[1][fit.kept] = fit.errors_without_twins()
        is_value = np.isin(np.arange(len(data)), fit.kept[fit.sites.is_value]) & ~data.is_difference
        is_outlier = (np.abs(errors) > ODD * np.hypot(deviations, data.error)) & ~data.is_drawn
        interpolator = method and _interpolator(fit, kriging, ~is_outlier[fit.kept], *method)

        def smooth(places: Locations, covariates: FloatArray) -> FloatArray:
            return kriging.trend(places, covariates) + (interpolator or kriging.residual)(places)

        rows, stand_ins = _is_exact(data), _stand_ins(data, is_value, borders, smooth)
        exact, high = data.take(rows), upper_limits(data, is_value)[rows]
        values = smooth(exact.places.in_blocks(stand_ins), exact.covariates)
        correction = Correction.of(exact.places, exact.low, high, values, is_outlier[rows])
        found = (
            errors,
            deviations,
            is_value,
            is_outlier,
            interpolator,
            correction,
            Gaussian(*apart),
            stand_ins,
        )
        return cls(data, prior, fit.candidates, kriging, fit.kept, *found)

    @property
    def is_exact(self) -> BoolArray:
        """The rows that the field must honour exactly."""
        return _is_exact(self.data)

    @property
    def weights(self) -> FloatArray:
        """The fitted coefficients of the covariates."""
        return self.kriging.coefficients[self.kriging.drift.covariates]

    def smooth(self, places: Locations, covariates: FloatArray) -> FloatArray:
        """The field without its correction."""
        places = places.in_blocks(self.stand_ins)
        return self.kriging.trend(places, covariates) + (self.interpolator or self.kriging.residual)(places)

    def at(self, places: Locations, covariates: FloatArray) -> FloatArray:
        return self.smooth(places, covariates) + self.correction.at(places)


def _is_exact(data: Data) -> BoolArray:
    return ~data.is_difference & (data.error == 0)


def _stand_ins(
    data: Data, is_value: BoolArray, borders: Borders, smooth: Callable[[Locations, FloatArray], FloatArray]
) -> IntArray:
    """A block with no value carries on the surface of a neighbour, unless that would break its bounds."""
    count, measured = max((max(pair) for pair in borders), default=-1) + 1, is_value | data.is_difference
    stand_ins, is_known = np.arange(count), np.isin(np.arange(count), data.places.block[measured])
    if is_known.all() or not is_known.any():
        return stand_ins[:0]
    pending = list(borders)
    while pair := next((pair for pair in pending if not is_known[pair[0]] and is_known[pair[1]]), None):
        pending.remove(pair)
        bounds, trial = data.take(data.places.block == pair[0]), stand_ins.copy()
        trial[pair[0]] = stand_ins[pair[1]]
        values = smooth(bounds.places.in_blocks(trial), bounds.covariates) if len(bounds) else bounds.low
        if ((values >= bounds.low) & (values <= bounds.high)).all():
            stand_ins, is_known[pair[0]] = trial, True
    return stand_ins


def _interpolator(
    fit: Fit, kriging: InequalityKriging, trusted: BoolArray, method: Method, site: Site
) -> Interpolator | None:
    """Through the values, and through the kriged field at the bounds. None if no datum is `trusted`."""
    # Bounds that bind together each seem kept when left out alone, so all that the fit retains are used.
    used = trusted & ~fit.data.is_difference
    if not used.any():
        return None
    data = fit.data.take(used)
    trend = kriging.trend(data.places, data.covariates)
    expected = np.clip(trend + kriging.residual(data.places), data.low, data.high)
    samples = Samples.merged(
        data.places.among_faults, np.where(fit.sites.is_value[used], data.low, expected) - trend
    )
    return Interpolator(
        method.tuned(samples, site), samples, site.grid, site.barriers.lines, site.barriers.tolerance
    )
