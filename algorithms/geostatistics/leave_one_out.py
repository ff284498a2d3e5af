"""Each datum as kriged from the others, for all the data from one inverse."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..progress import checkpoint
from .linear_algebra import inverse, inverse_root

_GROUP = (
    110  # data that are solved together. The time grows with their cube, and the predictions hardly improve
)
_LEAST_PRECISION = (
    1e-12  # of that with a known drift. Less is rounding, where a datum alone sets a coefficient
)
_LEAST_VARIANCE = 1e-8  # of the scale squared, for the same reason


class Gaussian(NamedTuple):
    """Independent normal distributions."""

    mean: FloatArray
    variance: FloatArray


class LeftOut(NamedTuple):
    """The field at each datum as the others predict it; and the posterior of the drift's coefficients, from all."""

    mean: FloatArray
    deviation: FloatArray
    coefficients: FloatArray
    coefficient_covariance: FloatArray


def leave_one_out(
    observed: Gaussian,
    terms: FloatArray,
    drift_prior: Gaussian,
    groups: Sequence[IntArray],
    matrices: Sequence[FloatArray],
    scale: float,
    nugget: FloatArray | float = 0.0,
) -> LeftOut:
    """Universal kriging of y = Fβ + f + e, by Dubrule's "Cross validation of kriging in a unique neighborhood".

    y and the variance of e are `observed`, F holds the `terms`, and β has the `drift_prior` N(b, B). Within each of
    the `groups`, f has the covariance `scale² (matrix + nugget)`; between groups it has none. With K the covariance
    of f + e:

        S = (Fᵀ K⁻¹ F + B⁻¹)⁻¹          the covariance of β
        β = b + S Fᵀ K⁻¹ (y - F b)
        Q = K⁻¹ - K⁻¹ F S Fᵀ K⁻¹        the precision of y
        mean_i = y_i - [K⁻¹ (y - F β)]_i / Q_ii,    variance_i = 1 / Q_ii - var(e_i)
    """
    right_sides = np.column_stack([terms, observed.mean - terms @ drift_prior.mean])
    solved, diagonal = np.empty(right_sides.shape), np.empty(len(terms))
    noise = observed.variance / scale**2 + nugget
    for rows, matrix in zip(groups, matrices):
        checkpoint()
        root = inverse_root(matrix, noise[rows]) / scale
        solved[rows], diagonal[rows] = root.T @ (root @ right_sides[rows]), np.einsum("ij,ij->j", root, root)
    solved_terms, solved_values = solved[:, :-1], solved[:, -1]

    covariance = inverse(terms.T @ solved_terms + np.diag(1 / drift_prior.variance))
    change = covariance @ (terms.T @ solved_values)
    precision = diagonal - np.einsum("ij,ij->i", solved_terms @ covariance, solved_terms)
    precision = np.maximum(precision, _LEAST_PRECISION * diagonal)
    mean = observed.mean - (solved_values - solved_terms @ change) / precision
    variance = np.maximum(1 / precision - observed.variance, _LEAST_VARIANCE * scale**2)
    return LeftOut(mean, np.sqrt(variance), drift_prior.mean + change, covariance)


def compact_groups(xy: FloatArray) -> list[IntArray]:
    """The rows, divided across their longer side again and again until each group is small enough to solve."""
    found, pending = [], [np.arange(len(xy))]
    while pending:
        rows = pending.pop()
        count = -(-len(rows) // _GROUP)
        if count == 1:
            found.append(rows)
        else:
            order = rows[np.argsort(xy[rows, np.ptp(xy[rows], axis=0).argmax()], kind="stable")]
            pending += np.split(order, [len(rows) * (count // 2) // count])
    return found
