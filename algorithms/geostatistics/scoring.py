"""How well leave-one-out predictions match the data: the pseudo-likelihood of Rasmussen and Williams, section 5.4.2.

Errors are scored by Student's t with four degrees of freedom, so that one wrong datum does not choose the covariance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from .data import Data
from .expectation_propagation import misfits
from .leave_one_out import LeftOut

_T_SCALE = 0.83  # the scale of that distribution which best fits standard normal errors
_FACTORS = np.exp(np.linspace(-4, 2, 19))  # by which one round may change the scale
_SCALE_PRIOR = (
    2.0  # the log probability that a scale loses for each factor of e by which it is off the first guess
)
_DRAWN_WORTH = 5  # all the samples of lines and maps say as much of the errors as so many measurements
_LEAST_PROBABILITY = 1e-15  # of a bound. Less is rounding
_FEWEST_SIZES = 3  # values, for their mean error to count
_LEAST_ERROR = 1e-3  # of the scale, so that data which are predicted exactly have a finite score


class Score(NamedTuple):
    log_probability: float
    factor: float  # on the deviations, at which it is greatest


def best_score(data: Data, is_value: BoolArray, found: LeftOut, off_guess: float) -> Score:
    """The sum of log p(datum | the others), at the factor on all deviations that makes it greatest.

    `off_guess` is the present scale over the first guess, near which the scale stays if the data are few.
    """
    weight = np.ones(len(data))
    for drawn in (data.is_drawn & is_value, data.is_drawn & ~is_value):
        weight[drawn] = min(_DRAWN_WORTH / max(drawn.sum(), 1), 1)
    scale = _T_SCALE * np.sqrt((_FACTORS[:, None] * found.deviation) ** 2 + data.error**2)

    t = (data.low - found.mean)[is_value] / scale[:, is_value]
    scores = (-2.5 * np.log1p(t**2 / 4) - np.log(scale[:, is_value])) @ weight[is_value]
    if not is_value.all():
        limits = (np.array([data.low, data.high]) - found.mean)[:, None, ~is_value]
        below_low, below_high = student_cdf(limits / scale[:, ~is_value])
        scores += np.log(np.maximum(below_high - below_low, _LEAST_PROBABILITY)) @ weight[~is_value]
    scores -= np.hypot(1, _SCALE_PRIOR * np.log(_FACTORS * off_guess))
    return _peak(scores)


def merit(data: Data, is_value: BoolArray, found: LeftOut, scale: float, guess: float) -> float:
    """What a covariance is judged by: the mean of `best_score` and the Laplace log likelihood of the errors.

    The first rewards true deviations, and the second small errors.
    """
    score = best_score(data, is_value, found, scale / guess).log_probability
    count = (is_value & ~data.is_drawn).sum()
    if count < _FEWEST_SIZES:
        return score
    mean_error = np.abs(misfits(data, is_value, found.mean)[~data.is_drawn]).sum() / count
    return float(score - count * np.log(mean_error + _LEAST_ERROR * scale)) / 2


def student_cdf(t: FloatArray) -> FloatArray:
    """The distribution function of Student's t with four degrees of freedom."""
    share = np.sin(np.arctan(t / 2))  # t / sqrt(4 + t²), also where t is infinite
    return 0.5 + share * (0.75 - 0.25 * share * share)


def _peak(scores: FloatArray) -> Score:
    """The top of the parabola through the best of the `_FACTORS` and its two neighbours."""
    best = min(max(int(scores.argmax()), 1), len(scores) - 2)
    before, at, after = scores[best - 1 : best + 2]
    slope, curvature = (after - before) / 2, 2 * at - before - after
    shift = float(np.clip(slope / curvature, -1, 1) if curvature > 0 else np.sign(slope))
    peak = at + shift * slope - shift**2 * curvature / 2
    return Score(float(peak), float(_FACTORS[best] * (_FACTORS[1] / _FACTORS[0]) ** shift))
