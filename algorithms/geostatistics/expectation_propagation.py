"""Fitting a Gaussian field to values and bounds, so that it best predicts each of them when that is left out.

Expectation propagation (Rasmussen and Williams, Gaussian Processes for Machine Learning, section 3.6) puts
a value with an error in the place of each bound. The leave-one-out predictions that it works with also
score the covariance, set the variance, and show the outliers.
"""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..libraries import linalg, spatial, special
from ..progress import checkpoint
from .covariance import Chances, Covariance, averaged, candidates, stretched
from .inequality_data import COVARIATE_DEVIATION, Data, Drift

T_SCALE = 0.83
"""Errors are scored as Student's t with four degrees of freedom. This is its best scale for normal ones."""
LENIENT, STRICT = 10.0, 2.0
"""A datum that is more deviations than this from its prediction is distrusted, the more the farther it is."""

_GROUP = 110  # data that are solved together; groups are taken as independent
_MOST_SCORED = 500  # data by which a covariance is judged
_DAMPING = 0.7  # of each update, since neighbouring bounds all answer the same misfit
_IDLE = 500  # a bound whose stand-in has this many times the variance of its prediction is dropped
_BINDING = 20  # and one with fewer than this counts in the spacing of the data
_CONTACT_WITHIN = 2.0  # deviations, for a bound that may be a value
_FINEST = 1e-5  # the least deviation, as a share of the expected one
_FACTORS = np.exp(np.linspace(-4, 2, 19))  # by which one round may change the deviation
_WEIGHTS = (-0.5, 1.2)  # the least and greatest weight of a reference, and the greatest sum of them
_DRAWN_WORTH = 5  # all the samples of lines and maps say as much of the errors as so many measurements
_TEMPER = 3.0  # neighbours' errors are not independent, so their evidence counts for less


class Prior(NamedTuple):
    """What is expected of a surface before its data are heard."""

    weights: FloatArray  # the coefficients of the covariates
    deviation: float  # a first guess at the errors
    chances: Chances  # of the candidate covariances
    is_firm: bool = False  # whether the weights are known
    covariance: Covariance | None = None  # if it is to be taken as given, which saves most of the time


class LeftOut(NamedTuple):
    """For each datum, its prediction from the others; and the coefficients of the drift from all."""

    mean: FloatArray
    deviation: FloatArray
    coefficients: FloatArray
    coefficient_covariance: FloatArray


class Fit:
    """The data as values with errors, and the covariance, deviation and drift that suit them."""

    def __init__(self, data: Data, prior: Prior) -> None:
        expected, self.chances = prior.deviation, prior.chances
        self.data, self.drift, self._expected = data, Drift(data, prior.weights), expected
        self._terms, self._references = self.drift.of_data(data), (len(prior.weights) + 1) // 2
        nearest = np.where(np.isfinite(data.low), data.low, data.high)
        rest = nearest - self._terms @ self.drift.prior
        firm = data.is_value | data.may_be_value
        rest = rest[firm if firm.any() else ~data.is_difference]
        self.drift.prior[0] = np.median(rest)
        spread = np.sqrt((np.square(rest - np.median(rest)).sum() + expected**2) / len(rest))
        self._spread, self.deviation, self.tolerance = float(spread), float(spread), LENIENT
        self.throw_deviation = float(spread)  # of a fault that no datum speaks of
        self._variances = np.full(len(self.drift.prior), spread**2)
        self._variances[0] = 9 * (spread**2 + expected**2)
        self._variances[self.drift.covariates] = 1e-10 if prior.is_firm else COVARIATE_DEVIATION**2
        if data.is_difference.any():
            run = np.abs(self._terms[data.is_difference, self.drift.slopes]).sum(1)
            self._variances[self.drift.slopes] += np.mean((data.low[data.is_difference] / run) ** 2)
        self._extent = spacing, diameter = _spacing_and_diameter(data)
        self.covariance = Covariance(spacing, np.sqrt(spacing * diameter), 1.0, 0.1)
        self.is_value = (data.low == data.high) | (data.may_be_value & (data.is_value.sum() < 3))
        self.values = np.where(self.is_value, nearest, self._terms @ self.drift.prior)
        self.noise = np.where(self.is_value, data.error**2, 1e4 * self._variances[self.drift.slopes].max())
        self.kept = np.arange(len(data))  # of the data given, those that still count
        self._groups = _compact_groups(data.places.xy)
        self._matrices: list[FloatArray] = []
        self._given = prior.covariance and (prior.covariance, prior.chances)

    def optimised(self) -> Fit:
        """Settle the stand-ins of the bounds, choose the covariance, and then how readily to distrust a datum."""
        self._propagate(6)
        if self.is_value.sum() > 3:
            binding = self.is_value | (self.noise < _BINDING * self.left_out.deviation**2)
            self._extent = _spacing_and_diameter(self.data.take(binding))
        # A bound that is distrusted also has a vague stand-in, but it is an outlier and not idle.
        self._keep(self.is_value | (self.misfits != 0) | (self.noise < _IDLE * self.left_out.deviation**2))
        sample, step = copy.copy(self), -(-len(self.data) // _MOST_SCORED)
        if step > 1:
            sample._keep(np.isin(np.arange(len(self.data)), np.concatenate(self._groups[step // 2 :: step])))
        (self.covariance, self.chances), self._matrices = self._given or sample._best_covariance(), []
        self._propagate(3)
        self._limit_weights(self.left_out.coefficients[self.drift.covariates])
        strict = copy.copy(self)
        strict.tolerance = STRICT
        for fit in (self, strict):
            fit._propagate(2)
        gain = np.abs(self.misfits) - np.abs(strict.misfits)
        return strict if gain.sum() > np.sqrt(len(gain)) * gain.std() else self

    @property
    def misfits(self) -> FloatArray:
        """How far each datum lies above its prediction from the others; zero for a bound that this keeps."""
        return np.clip(self.left_out.mean, self.data.low, self._high) - self.left_out.mean

    @property
    def _high(self) -> FloatArray:
        return np.where(self.is_value, self.data.low, self.data.high)

    def _keep(self, rows: BoolArray) -> None:
        rows = rows | ~(rows & ~self.data.is_difference).any()
        self.data, self._terms, self.kept = self.data.take(rows), self._terms[rows], self.kept[rows]
        self.values, self.noise, self.is_value = self.values[rows], self.noise[rows], self.is_value[rows]
        self._groups, self._matrices = _compact_groups(self.data.places.xy), []

    def _propagate(self, rounds: int) -> None:
        """Update the deviation, the drift's priors and each datum's stand-in from the predictions."""
        data = self.data
        self._matrices = self._matrices or self._covariances(self.covariance)
        for _ in range(rounds):
            found = self._left_out(self._matrices)
            factor = max(self._score(found)[1], _FINEST * self._expected / self.deviation)
            self.deviation *= factor
            self._update_priors(found)
            mean, variance = found.mean, (factor * found.deviation) ** 2
            borne_out = data.may_be_value & (mean - data.low < _CONTACT_WITHIN * np.sqrt(variance))
            self.is_value = (data.low == data.high) | borne_out
            misfit = np.clip(mean, data.low, self._high) - mean
            error = np.maximum(data.error**2, ((misfit / self.tolerance) ** 2 - variance) * ~data.is_drawn)
            values, noise = _stand_ins(mean, variance + error, data.low, self._high)
            noise += error
            old, new = (1 - _DAMPING) / (self.noise + 1e-3 * variance), _DAMPING / (noise + 1e-3 * variance)
            self.values = np.where(self.is_value, data.low, (old * self.values + new * values) / (old + new))
            self.noise = np.where(self.is_value, error, np.maximum(1 / (old + new) - 1e-3 * variance, 0))
        self.left_out = self._left_out(self._matrices)

    def _update_priors(self, found: LeftOut) -> None:
        """Terms that the data do not call for are shrunk away (MacKay, Bayesian Interpolation)."""
        drift, variances = self.drift, self._variances.copy()
        squares = (found.coefficients - drift.prior) ** 2
        learned = 1 - np.diag(found.coefficient_covariance) / variances
        floor = (1e-3 * self.deviation) ** 2
        variances[drift.slopes] = squares[drift.slopes].sum() / max(learned[drift.slopes].sum(), 1e-6) + floor
        variances[drift.throws] = of_throws = (squares[drift.throws].sum() + self._spread**2) / (
            learned[drift.throws].sum() + 1
        )
        self._variances, self.throw_deviation = variances, float(np.sqrt(of_throws))

    def _limit_weights(self, weights: FloatArray) -> None:
        """A top that magnified the relief of its references would run wild away from the data, and pass that on."""
        own = weights[: self._references]
        limited = np.clip(own, *_WEIGHTS)
        limited *= _WEIGHTS[1] / max(limited.sum(), _WEIGHTS[1])
        if np.abs(limited - own).max(initial=0) > 0.01:
            rows = self.drift.covariates.start + np.arange(len(own))
            self.drift.prior[rows], self._variances[rows] = limited, 1e-10

    def _covariances(self, covariance: Covariance) -> list[FloatArray]:
        return [self.data.take(rows).covariance(covariance) for rows in self._groups]

    def _left_out(self, matrices: list[FloatArray], nugget: float = 0.0) -> LeftOut:
        """All the leave-one-out predictions from one inverse (Dubrule, Cross Validation of Kriging)."""
        known = np.column_stack([self._terms, self.values - self._terms @ self.drift.prior])
        solved, precision = np.empty(known.shape), np.empty(len(known))
        noise = self.noise / self.deviation**2 + nugget * ~self.data.is_drawn
        for rows, matrix in zip(self._groups, matrices):
            checkpoint()
            root = inverse_root(matrix, noise[rows])
            solved[rows], precision[rows] = root.T @ (root @ known[rows]), np.einsum("ij,ij->j", root, root)
        solved /= self.deviation**2
        precision /= self.deviation**2
        normal = self._terms.T @ solved
        covariance = _inverse(normal[:, :-1] + np.diag(1 / self._variances))
        change = covariance @ normal[:, -1]
        rest = precision - np.einsum("ij,ij->i", solved[:, :-1] @ covariance, solved[:, :-1])
        precision = np.maximum(rest, 1e-12 * precision)
        mean = self.values - (solved[:, -1] - solved[:, :-1] @ change) / precision
        deviation = np.sqrt(np.maximum(1 / precision - self.noise, 1e-8 * self.deviation**2))
        return LeftOut(mean, deviation, self.drift.prior + change, covariance)

    def _score(self, found: LeftOut) -> tuple[float, float]:
        """The log probability of the data as predicted, at the best factor for the deviation; and that factor."""
        data, value = self.data, self.is_value
        weight = np.ones(len(data))
        for drawn in (data.is_drawn & value, data.is_drawn & ~value):
            weight[drawn] = min(_DRAWN_WORTH / max(drawn.sum(), 1), 1)
        scale = T_SCALE * np.sqrt((_FACTORS[:, None] * found.deviation) ** 2 + data.error**2)
        misfit = (data.low - found.mean)[value] / scale[:, value]
        scores = (-2.5 * np.log1p(misfit**2 / 4) - np.log(scale[:, value])) @ weight[value]
        if not value.all():
            low, high = _student(
                (np.array([data.low, data.high]) - found.mean)[:, None, ~value] / scale[:, ~value]
            )
            scores += np.log(np.maximum(high - low, 1e-15)) @ weight[~value]
        # With few data the deviation stays near the first guess.
        scores -= np.hypot(1, 2 * np.log(_FACTORS * self.deviation / self._expected))
        best = min(max(int(scores.argmax()), 1), len(scores) - 2)
        before, at, after = scores[best - 1 : best + 2]
        shift = min(max((after - before) / max(2 * (2 * at - before - after), 1e-12), -1), 1)
        peak = at + shift * (after - before) / 2 - shift**2 * (2 * at - before - after) / 2
        return float(peak), float(_FACTORS[best] * (_FACTORS[1] / _FACTORS[0]) ** shift)

    def _merit(self, found: LeftOut) -> float:
        """The mean of two log likelihoods: of the errors against their deviations, and of their plain sizes."""
        counted = self.is_value & ~self.data.is_drawn
        score, misfit = self._score(found)[0], np.clip(found.mean, self.data.low, self._high) - found.mean
        if counted.sum() < 3:
            return score
        size = np.abs(misfit[~self.data.is_drawn]).sum() / counted.sum() + 1e-3 * self.deviation
        return float(score - counted.sum() * np.log(size)) / 2

    def _best_covariance(self) -> tuple[Covariance, Chances]:
        """The mean of the candidates' settings, each weighed by its probability; and those probabilities."""

        matrices = lru_cache(maxsize=1)(
            self._covariances
        )  # candidates that differ only in the nugget come together

        def weigh(options: list[Covariance], prior: FloatArray) -> FloatArray:
            merits = [
                self._merit(self._left_out(matrices(replace(one, nugget=0.0)), one.nugget)) for one in options
            ]
            return special.softmax(np.log(prior) + np.array(merits) / _TEMPER)

        options = candidates(*self._extent)
        shapes = weigh(options, self.chances.shapes)
        options = stretched(averaged(options, shapes))
        directions = weigh(options, self.chances.directions)
        chosen = averaged(options, directions)
        if self.data.places.block.any() or self.data.places.is_lifted.any():
            options = [replace(chosen, barriers=True), replace(chosen, barriers=False)]
            chosen = options[weigh(options, np.array([2.0, 1.0])).argmax()]
        return chosen, Chances(shapes, directions)


def inverse_root(matrix: FloatArray, noise: FloatArray) -> FloatArray:
    return linalg.lapack.dtrtri(cholesky(matrix, noise), lower=True, overwrite_c=True)[0]


def cholesky(matrix: FloatArray, noise: FloatArray) -> FloatArray:
    """The lower Cholesky factor of a covariance matrix with `noise` added to its diagonal."""
    for jitter in (0, 1e-8, 1e-5, 1e-2):
        system = matrix.copy()
        system.flat[:: len(system) + 1] += noise + jitter * matrix.diagonal().max()
        factor, failed = linalg.lapack.dpotrf(system.T, lower=True, clean=True, overwrite_a=True)
        if not failed:
            break
    return factor


def _inverse(normal: FloatArray) -> FloatArray:
    """Of normal equations whose terms differ greatly in size, and may repeat one another."""
    size = np.sqrt(normal.diagonal())
    root = inverse_root(normal / np.outer(size, size), np.full(len(size), 1e-13)) / size
    return root.T @ root


def _stand_ins(
    mean: FloatArray, variance: FloatArray, low: FloatArray, high: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The value and error variance that move a normal prediction as cutting it to `low` and `high` does."""
    deviation = np.sqrt(variance)
    # Mirrored so that the interval lies mostly below zero, where the normal tail keeps its precision.
    sign = np.where(np.maximum(low - mean, -1e300) + np.minimum(high - mean, 1e300) > 0, -1, 1)
    start, end = np.sort([sign * (low - mean) / deviation, sign * (high - mean) / deviation], axis=0)
    beyond = np.minimum(end + 20, 0)
    end = np.clip(end, -20, 30)
    start = np.clip(start - beyond, -30, end - 1e-3)
    mass = special.ndtr(end) - special.ndtr(start)
    first, last = (np.exp(-(at**2) / 2) / np.sqrt(2 * np.pi) / mass for at in (start, end))
    shift = first - last
    lost = np.clip(shift**2 - start * first + end * last, 1e-6, 1)
    return mean + sign * deviation * (shift / lost + beyond), variance * (1 / lost - 1)


def _student(t: FloatArray) -> FloatArray:
    """The distribution function of Student's t with four degrees of freedom."""
    t = np.maximum(np.minimum(t, 1e6), -1e6)
    share = t / np.sqrt(4 + t * t)
    return 0.5 + share * (0.75 - 0.25 * share * share)


def _spacing_and_diameter(data: Data) -> tuple[float, float]:
    """The usual distance to a datum's third neighbour, and the size of the area that the data cover."""
    measured = ~data.is_drawn
    xy = data.places.xy[measured] if measured.sum() > 3 else np.vstack([data.places.xy, data.origin.xy])
    xy = np.unique(xy[:, 0] + 1j * xy[:, 1]).view(float).reshape(-1, 2)
    diameter = float(np.hypot(*np.ptp(data.places.xy, axis=0))) or 1.0
    if len(xy) < 2:
        return diameter, diameter
    distances = spatial.cKDTree(xy).query(xy[:: len(xy) // 2000 + 1], [min(4, len(xy))])[0]
    return max(float(np.median(distances)), diameter / (1000 if measured.sum() > 3 else 8)), diameter


def _compact_groups(xy: FloatArray) -> list[IntArray]:
    """The rows, divided across their longer side again and again until the groups are small."""
    found, todo = [], [np.arange(len(xy))]
    while todo:
        rows = todo.pop()
        count = -(-len(rows) // _GROUP)
        if count == 1:
            found.append(rows)
        else:
            order = rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")]
            todo += np.split(order, [len(rows) * (count // 2) // count])
    return found
