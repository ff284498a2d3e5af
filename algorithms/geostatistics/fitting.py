"""Fitting a Gaussian field to values and bounds, so that it best predicts each of them when that is left out.

The field is `drift + scale * f`, where f has a `Covariance`. `fit_field` lists the steps.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, distinct_rows
from ..libraries import spatial
from .candidates import CandidateWeights, choose_covariance
from .clusters import cluster_residuals, clusters_of
from .covariance import Covariance
from .data import Data
from .drift import SLOPES, Drift
from .expectation_propagation import Sites, misfits, updated_sites
from .leave_one_out import Gaussian, LeftOut, compact_groups, leave_one_out
from .linear_algebra import inverse_root
from .scoring import best_score, merit

# Rounds of expectation propagation: from the start, with the chosen covariance, and with the final drift. They are
# fixed, so that a slight change of the data cannot add a round and move the field with a jump.
_ROUNDS = (6, 3, 2)
_LENIENT, _STRICT = 10.0, 2.0  # deviations from its cavity, beyond which a datum is distrusted

_FIRST_NUGGET = 0.1  # with a middling range, until the covariance is chosen
_LEVEL_DEVIATIONS = 3  # of the constant term's prior, in spreads of the data, which leaves it to the data
_COVARIATE_DEVIATION = 0.5  # of a covariate's coefficient about its prior mean
_KNOWN = 1e-10  # the prior variance of a coefficient that is not to be fitted
_UNINFORMED = 1e4  # a bound's first site has this many times the variance of the data
_LEAST_SCALE = 1e-5  # of the first guess, for data that lie exactly on their drift
_LEAST_SLOPE = (
    1e-3  # of the scale: the least prior deviation of the slopes, from which they can still recover
)
_LEAST_DETERMINED = 1e-6  # the effective number of slopes that the data determine, which is a divisor
_WEIGHT_LIMITS = (
    -0.5,
    1.2,
)  # the least and greatest coefficient of a reference, and the greatest sum of them
_WEIGHT_SLACK = 0.01  # by which those may be exceeded

# A bound's site variance over its cavity's. Under the first it binds; over the second it is idle, and is dropped.
_BINDING, _IDLE = 20, 500
_FEW = 3  # values, which say nothing yet of a spacing or of a level
_MOST_SCORED = 500  # data by which a covariance is judged
_MOST_SPACED = 2000  # data at which the spacing is measured
_DENSEST, _DENSEST_DRAWN = (
    1000,
    8,
)  # spacings across the data. Samples of a line are not as informative as they are dense


class Prior(NamedTuple):
    """The prior of a field: the coefficients of its covariates, its scale, and the family of its covariance."""

    weights: FloatArray  # the prior mean of the covariates' coefficients
    deviation: float  # a first guess at the scale
    candidates: CandidateWeights
    references: int = 0  # so many of the first covariates are surfaces that the field follows
    fixed_weights: bool = False  # whether the `weights` are known
    covariance: Covariance | None = None  # if it is to be taken as given, which saves most of the time


@dataclass(frozen=True)
class Fit:
    """The state of a fit: the site approximations of the data, and the parameters of the field."""

    data: Data
    kept: IntArray  # the rows of these among the data that were given
    sites: Sites
    drift: Drift
    terms: FloatArray  # of the drift at the data
    drift_prior: Gaussian
    covariance: Covariance
    candidates: CandidateWeights
    scale: float
    guess: float  # at the scale, from the prior
    spread: float  # of the data about the prior's drift
    throw_deviation: float  # of a fault that no datum speaks of
    tolerance: float = _LENIENT

    @cached_property
    def groups(self) -> list[IntArray]:
        return compact_groups(self.data.places.xy)

    @cached_property
    def left_out(self) -> LeftOut:
        return self.predictions(self.matrices(self.covariance))

    @property
    def misfits(self) -> FloatArray:
        """How far each datum lies above its prediction from the others."""
        return misfits(self.data, self.sites.is_value, self.left_out.mean)

    def matrices(self, covariance: Covariance) -> list[FloatArray]:
        """The covariance matrix of each group of the data."""
        return [self.data.take(rows).covariance(covariance) for rows in self.groups]

    def predictions(self, matrices: list[FloatArray], nugget: float = 0.0) -> LeftOut:
        """The leave-one-out predictions under some `matrices`, with a further `nugget`."""
        observed, nuggets = Gaussian(self.sites.mean, self.sites.variance), nugget * ~self.data.is_drawn
        return leave_one_out(
            observed, self.terms, self.drift_prior, self.groups, matrices, self.scale, nuggets
        )

    def errors_without_twins(self) -> Gaussian:
        """The prediction of each datum from the other clusters, less the datum; and the variance of that prediction.

        A hole that is drilled again beside itself is predicted well, which says nothing of the ground between holes.
        """
        errors, variances, found = -self.misfits, self.left_out.deviation**2, self.left_out
        cluster, measured = -1 - np.arange(len(errors)), ~self.data.is_drawn
        cluster[measured] = clusters_of(self.data.places.xy[measured]) if measured.any() else 0
        for rows in self.groups:
            numbers = np.unique(cluster[rows], return_inverse=True)[1]
            twins = np.bincount(numbers)[numbers] > 1
            if twins.any():
                matrix = self.scale**2 * self.data.take(rows).covariance(self.covariance)
                root = inverse_root(matrix, self.sites.variance[rows])
                precision, solved_terms = root.T @ root, root.T @ (root @ self.terms[rows])
                solved = precision @ (self.sites.mean[rows] - self.terms[rows] @ found.coefficients)
                precision -= solved_terms @ found.coefficient_covariance @ solved_terms.T
                residuals, spread = cluster_residuals(precision, solved[:, None], numbers)
                predicted = self.sites.mean[rows] - residuals[:, 0]
                errors[rows[twins]] = -misfits(self.data.take(rows), self.sites.is_value[rows], predicted)[
                    twins
                ]
                variances[rows[twins]] = np.maximum(spread - self.sites.variance[rows], variances[rows])[
                    twins
                ]
        return Gaussian(errors, variances)

    def take(self, rows: BoolArray) -> Fit:
        """The fit of some of the data; or of all, if those would leave only differences."""
        if not (rows & ~self.data.is_difference).any():
            return self
        parts = {"kept": self.kept[rows], "sites": self.sites.take(rows), "terms": self.terms[rows]}
        return replace(self, data=self.data.take(rows), **parts)

    def but(self, **changes: object) -> Fit:
        """`replace`, for changes that leave the data and their groups as they are."""
        changed = replace(self, **changes)  # type: ignore[arg-type]
        vars(changed)["groups"] = self.groups
        return changed


def fit_field(data: Data, prior: Prior) -> Fit:
    """Settle the sites of the bounds, choose the covariance, limit the drift, and decide how to treat outliers."""
    fit = propagate(first_fit(data, prior), _ROUNDS[0])
    extent = spacing_and_diameter(_binding_data(fit))
    fit = _without_idle_bounds(fit)
    fit = fit.but(covariance=prior.covariance) if prior.covariance else _with_best_covariance(fit, *extent)
    fit = with_limited_weights(propagate(fit, _ROUNDS[1]), prior.references)
    lenient, strict = (propagate(fit.but(tolerance=limit), _ROUNDS[2]) for limit in (_LENIENT, _STRICT))
    return strict if predicts_better(strict, lenient) else lenient


def first_fit(data: Data, prior: Prior) -> Fit:
    """The start: a level at the median of the data, a scale as great as their spread, and no effect of the bounds."""
    drift = Drift.of(data)
    terms, mean = drift.of_data(data), np.zeros(len(drift))
    mean[drift.covariates] = prior.weights
    telling = data.is_value | data.may_be_value
    residuals = (data.finite_limit - terms @ mean)[telling if telling.any() else ~data.is_difference]
    mean[0] = np.median(residuals)
    spread = float(np.sqrt((np.square(residuals - mean[0]).sum() + prior.deviation**2) / len(residuals)))

    variance = np.full(len(drift), spread**2)
    variance[0] = _LEVEL_DEVIATIONS**2 * (spread**2 + prior.deviation**2)
    variance[drift.covariates] = _KNOWN if prior.fixed_weights else _COVARIATE_DEVIATION**2
    if data.is_difference.any():
        run = np.abs(terms[data.is_difference, SLOPES]).sum(1)
        variance[SLOPES] += np.mean((data.low[data.is_difference] / run) ** 2)

    is_value = (data.low == data.high) | (data.may_be_value & (data.is_value.sum() < _FEW))
    sites = Sites(
        np.where(is_value, data.finite_limit, terms @ mean),
        np.where(is_value, data.error**2, _UNINFORMED * variance[SLOPES].max()),
        is_value,
    )
    spacing, diameter = spacing_and_diameter(data)
    return Fit(
        data,
        np.arange(len(data)),
        sites,
        drift,
        terms,
        Gaussian(mean, variance),
        Covariance(spacing, float(np.sqrt(spacing * diameter)), nugget=_FIRST_NUGGET),
        prior.candidates,
        scale=spread,
        guess=prior.deviation,
        spread=spread,
        throw_deviation=spread,
    )


def propagate(fit: Fit, rounds: int) -> Fit:
    """In each round the leave-one-out predictions update the scale, the drift's prior and the sites."""
    matrices = fit.matrices(fit.covariance)
    for _ in range(rounds):
        found = fit.predictions(matrices)
        factor = best_score(fit.data, fit.sites.is_value, found, fit.scale / fit.guess).factor
        factor = max(factor, _LEAST_SCALE * fit.guess / fit.scale)
        cavity = Gaussian(found.mean, (factor * found.deviation) ** 2)
        fit = fit.but(
            scale=factor * fit.scale, sites=updated_sites(fit.sites, fit.data, cavity, fit.tolerance)
        )
        fit = _with_relevant_terms(fit, found)
    return fit


def _with_relevant_terms(fit: Fit, found: LeftOut) -> Fit:
    """Automatic relevance determination (MacKay, "Bayesian interpolation"): shrink terms that the data do not need.

    The slopes share one prior variance and the throws another. Each becomes Σ β² / Σ γ, where γ = 1 - posterior
    variance / prior variance says how well the data determine β. One throw as large as the spread is assumed.
    """
    throws, (mean, variance) = fit.drift.throws, fit.drift_prior
    squares = (found.coefficients - mean) ** 2
    determined = 1 - np.diag(found.coefficient_covariance) / variance
    of_slopes = squares[SLOPES].sum() / max(determined[SLOPES].sum(), _LEAST_DETERMINED)
    of_throws = (squares[throws].sum() + fit.spread**2) / (determined[throws].sum() + 1)
    variance = variance.copy()
    variance[SLOPES], variance[throws] = of_slopes + (_LEAST_SLOPE * fit.scale) ** 2, of_throws
    return fit.but(drift_prior=Gaussian(mean, variance), throw_deviation=float(np.sqrt(of_throws)))


def _binding_data(fit: Fit) -> Data:
    """The values and the bounds that bind; or all the data, if the values are few."""
    if fit.sites.is_value.sum() <= _FEW:
        return fit.data
    return fit.data.take(fit.sites.is_value | (fit.sites.variance < _BINDING * fit.left_out.deviation**2))


def _without_idle_bounds(fit: Fit) -> Fit:
    """A bound that is distrusted also has a vague site, but it is broken, and so is kept as an outlier."""
    is_vague = fit.sites.variance >= _IDLE * fit.left_out.deviation**2
    return fit.take(fit.sites.is_value | (fit.misfits != 0) | ~is_vague)


def _with_best_covariance(fit: Fit, spacing: float, diameter: float) -> Fit:
    """Of many data, some of the groups are enough to judge the candidates by."""
    sample, stride = fit, -(-len(fit.data) // _MOST_SCORED)
    if stride > 1:
        sample = fit.take(
            np.isin(np.arange(len(fit.data)), np.concatenate(fit.groups[stride // 2 :: stride]))
        )
    matrices = lru_cache(maxsize=1)(
        sample.matrices
    )  # candidates that differ only in the nugget come together

    def log_likelihood(candidate: Covariance) -> float:
        found = sample.predictions(matrices(replace(candidate, nugget=0.0)), candidate.nugget)
        return merit(sample.data, sample.sites.is_value, found, sample.scale, sample.guess)

    is_faulted = bool(sample.data.places.block.any() or sample.data.places.near_fault.any())
    covariance, weights = choose_covariance(log_likelihood, fit.candidates, spacing, diameter, is_faulted)
    return fit.but(covariance=covariance, candidates=weights)


def with_limited_weights(fit: Fit, references: int) -> Fit:
    """A field that magnified the relief of its references would run wild away from the data, and pass that on."""
    rows = fit.drift.covariates.start + np.arange(references)
    weights = fit.left_out.coefficients[rows]
    limited = np.clip(weights, *_WEIGHT_LIMITS)
    limited *= _WEIGHT_LIMITS[1] / max(limited.sum(), _WEIGHT_LIMITS[1])
    if np.abs(limited - weights).max(initial=0) <= _WEIGHT_SLACK:
        return fit
    mean, variance = (values.copy() for values in fit.drift_prior)
    mean[rows], variance[rows] = limited, _KNOWN
    return fit.but(drift_prior=Gaussian(mean, variance))


def predicts_better(fit: Fit, other: Fit) -> bool:
    """Whether the mean absolute misfit is smaller by more than its standard error."""
    gain = np.abs(other.misfits) - np.abs(fit.misfits)
    return bool(gain.mean() > gain.std() / np.sqrt(len(gain)))


def spacing_and_diameter(data: Data) -> tuple[float, float]:
    """The usual distance to a datum's third neighbour, and the size of the area that the data cover."""
    is_measured = (~data.is_drawn).sum() > _FEW
    xy = data.places.xy[~data.is_drawn] if is_measured else np.vstack([data.places.xy, data.origin.xy])
    xy = distinct_rows(xy)[0]
    diameter = float(np.hypot(*np.ptp(data.places.xy, axis=0))) or 1.0
    if len(xy) < 2:
        return diameter, diameter
    distances = spatial.cKDTree(xy).query(xy[:: len(xy) // _MOST_SPACED + 1], [min(4, len(xy))])[0]
    return max(
        float(np.median(distances)), diameter / (_DENSEST if is_measured else _DENSEST_DRAWN)
    ), diameter
