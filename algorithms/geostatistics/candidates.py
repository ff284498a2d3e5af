"""The covariances that a field may have, their probabilities, and the average of them that it is given."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..libraries import special
from .covariance import EXPONENTS, Covariance

_EXPONENTS = (1.0, 1.5, 1.875)
_REACHES = (0.0, 0.5, 1.1)  # on a logarithmic scale, from the spacing of the data (0) to `_LONGEST` (1)
_LONGEST = 4  # diameters of the data. A longer range cannot be told from a power variogram
_NUGGETS = (0.003, 0.05, 0.25, 1.0)  # of the variogram at the spacing of the data
_SHAPES = np.array(list(product(_EXPONENTS, _REACHES, _NUGGETS)))

# Isotropy, and a ratio of 2 in six directions. More than that is seldom borne out by boreholes.
_TURNS = np.pi / 3 * np.arange(6)
STRETCHES = np.vstack([(0, 0), np.log(2) * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])])

# Prior log odds: for each unit of the exponent, and for any one direction against isotropy.
_ROUGH_ODDS, _SMOOTH_ODDS = (-2.0, -3.0), (1.0, -0.5)
_INHERITED = 0.8  # the prior probability that a smooth field has the covariance of one that it resembles
_BARRIER_ODDS = (2.0, 1.0)  # that faults part a field, against their only offsetting it
_TEMPERATURE = 3.0  # divides log likelihoods, since the errors at neighbouring data are not independent


class CandidateWeights(NamedTuple):
    """The probability of each shape of covariance, and of each direction of anisotropy."""

    shapes: FloatArray
    directions: FloatArray

    @classmethod
    def prior(cls, is_rough: bool, like: CandidateWeights | None = None) -> CandidateWeights:
        """A rough field is patchy and isotropic. A smooth one has a strike, and resembles any that it is `like`."""
        by_exponent, by_direction = _ROUGH_ODDS if is_rough else _SMOOTH_ODDS
        usual = cls(
            special.softmax(by_exponent * _SHAPES[:, 0]), special.softmax(by_direction * STRETCHES.any(1))
        )
        if like is None or is_rough:
            return usual
        return cls(*(_INHERITED * theirs + (1 - _INHERITED) * ours for theirs, ours in zip(like, usual)))


def choose_covariance(
    log_likelihood: Callable[[Covariance], float],
    prior: CandidateWeights,
    spacing: float,
    diameter: float,
    is_faulted: bool,
) -> tuple[Covariance, CandidateWeights]:
    """The posterior mean of the covariance's parameters, and the posterior weights of the candidates.

    The shape is weighed first, then the anisotropy, then the effect of faults. Averaging, where others take the
    best, keeps a narrow win from swinging the whole surface.
    """

    def posterior(options: list[Covariance], odds: FloatArray) -> FloatArray:
        return special.softmax(
            np.log(odds) + np.array([log_likelihood(one) for one in options]) / _TEMPERATURE
        )

    options = [
        Covariance(spacing, spacing * (_LONGEST * diameter / spacing) ** reach, exponent, nugget)
        for exponent, reach, nugget in _SHAPES
    ]
    shapes = posterior(options, prior.shapes)
    isotropic = _averaged(options, shapes)
    options = [replace(isotropic, stretch=tuple(stretch)) for stretch in STRETCHES]
    directions = posterior(options, prior.directions)
    chosen = _averaged(options, directions)
    if is_faulted:
        options = [replace(chosen, barriers=True), replace(chosen, barriers=False)]
        chosen = options[posterior(options, np.array(_BARRIER_ODDS)).argmax()]
    return chosen, CandidateWeights(shapes, directions)


def _averaged(options: list[Covariance], weights: FloatArray) -> Covariance:
    parameters = [(np.log(one.range), one.exponent, np.sqrt(one.nugget), *one.stretch) for one in options]
    log_range, exponent, nugget_deviation, along, across = (weights @ np.array(parameters)).tolist()
    exponent = min(EXPONENTS, key=lambda one: abs(one - exponent))
    return Covariance(
        options[0].spacing, float(np.exp(log_range)), exponent, nugget_deviation**2, (along, across)
    )
