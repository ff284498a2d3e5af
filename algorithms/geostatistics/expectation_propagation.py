"""Expectation propagation (Rasmussen and Williams, Gaussian Processes for Machine Learning, section 3.6).

A bound is not Gaussian, so kriging cannot take it. In its place goes a *site approximation*: a value with an error
variance, chosen so that it moves the *cavity*, the prediction from all the other data, just as the bound would.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..libraries import special
from .data import Data
from .leave_one_out import Gaussian

_DAMPING = (
    0.7  # of each update. All sites are updated at once, and neighbouring bounds answer the same misfit
)
_CONTACT_WITHIN = 2.0  # deviations: a bound that may be a value is one if the cavity lies no farther from it
_SOFTENING = (
    1e-3  # of the cavity's variance. It keeps the precision of an exact site finite while it is damped
)

# In deviations. Beyond these the normal distribution function underflows, or is 1.
_FARTHEST_BREACH, _FARTHEST_TAIL, _NARROWEST = 20, 30, 1e-3
_LEAST_NARROWING = 1e-6  # a bound that narrows the cavity less has a finite but huge variance


class Sites(NamedTuple):
    """The site approximation of each datum. That of a value is the value itself."""

    mean: FloatArray
    variance: FloatArray
    is_value: BoolArray

    def take(self, rows: BoolArray) -> Sites:
        return Sites(self.mean[rows], self.variance[rows], self.is_value[rows])


def upper_limits(data: Data, is_value: BoolArray) -> FloatArray:
    """`data.high`, but `data.low` where a bound is taken for a value."""
    return np.where(is_value, data.low, data.high)


def misfits(data: Data, is_value: BoolArray, predicted: FloatArray) -> FloatArray:
    """How far each datum lies above a prediction. It is zero for a bound that the prediction keeps."""
    return np.clip(predicted, data.low, upper_limits(data, is_value)) - predicted


def updated_sites(sites: Sites, data: Data, cavity: Gaussian, tolerance: float) -> Sites:
    """One damped, parallel round of expectation propagation.

    A measurement that is more than `tolerance` deviations from its cavity is given an error that brings it within
    them. So an outlier has the less weight the farther out it is, as under a heavy-tailed likelihood.
    """
    borne_out = data.may_be_value & (cavity.mean - data.low < _CONTACT_WITHIN * np.sqrt(cavity.variance))
    is_value = (data.low == data.high) | borne_out

    distrust = (misfits(data, is_value, cavity.mean) / tolerance) ** 2 - cavity.variance
    error = np.maximum(data.error**2, np.where(data.is_drawn, 0, distrust))

    blurred = Gaussian(cavity.mean, cavity.variance + error)
    proposed = site_approximation(blurred, data.low, upper_limits(data, is_value))

    softening = _SOFTENING * cavity.variance
    old_precision = (1 - _DAMPING) / (sites.variance + softening)
    new_precision = _DAMPING / (proposed.variance + error + softening)
    precision = old_precision + new_precision
    mean = (old_precision * sites.mean + new_precision * proposed.mean) / precision
    variance = np.maximum(1 / precision - softening, 0)
    return Sites(np.where(is_value, data.low, mean), np.where(is_value, error, variance), is_value)


def site_approximation(cavity: Gaussian, low: FloatArray, high: FloatArray) -> Gaussian:
    """The Gaussian that stands for the bound `low <= f <= high` (Rasmussen and Williams, equation 3.59).

    It is the truncated cavity, matched in mean and variance, divided by the cavity. In units of the cavity's
    deviation, truncation shifts the mean by m and leaves a variance of 1 - v. The quotient then has the mean m / v
    and the variance 1 / v - 1.
    """
    deviation = np.sqrt(cavity.variance)
    start, end = (low - cavity.mean) / deviation, (high - cavity.mean) / deviation
    # Mirrored so that the interval lies mostly below zero, where the normal tail keeps its precision.
    sign = np.where(start > -end, -1, 1)
    start, end = np.sort([sign * start, sign * end], axis=0)
    beyond = np.minimum(end + _FARTHEST_BREACH, 0)
    end = np.clip(end, -_FARTHEST_BREACH, _FARTHEST_TAIL)
    shift, narrowing = _truncated_moments(np.clip(start - beyond, -_FARTHEST_TAIL, end - _NARROWEST), end)
    return Gaussian(
        cavity.mean + sign * deviation * (shift / narrowing + beyond), cavity.variance * (1 / narrowing - 1)
    )


def _truncated_moments(start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean of a standard normal variable that is truncated to an interval, and 1 less its variance."""
    mass = special.ndtr(end) - special.ndtr(start)
    at_start, at_end = (np.exp(-(limit**2) / 2) / np.sqrt(2 * np.pi) / mass for limit in (start, end))
    mean = at_start - at_end
    return mean, np.clip(mean**2 - start * at_start + end * at_end, _LEAST_NARROWING, 1)
