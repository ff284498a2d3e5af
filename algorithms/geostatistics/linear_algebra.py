"""Factors and inverses of covariance matrices that may be all but singular."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..libraries import linalg

_JITTERS = (
    0,
    1e-8,
    1e-5,
    1e-2,
)  # of the greatest variance: added to the diagonal in turn, until there is a factor
_RIDGE = 1e-13  # on normal equations with a unit diagonal, whose terms may repeat one another


def cholesky(matrix: FloatArray, noise: FloatArray) -> FloatArray:
    """The lower Cholesky factor L of `matrix + diag(noise)`."""
    for jitter in _JITTERS:
        system = matrix.copy()
        system.flat[:: len(system) + 1] += noise + jitter * matrix.diagonal().max()
        factor, failed = linalg.lapack.dpotrf(system.T, lower=True, clean=True, overwrite_a=True)
        if not failed:
            break
    return factor


def inverse_root(matrix: FloatArray, noise: FloatArray) -> FloatArray:
    """The inverse R of that factor, so that the inverse of the whole is RᵀR."""
    return linalg.lapack.dtrtri(cholesky(matrix, noise), lower=True, overwrite_c=True)[0]


def inverse(normal: FloatArray) -> FloatArray:
    """The inverse of normal equations whose terms differ greatly in size."""
    size = np.sqrt(normal.diagonal())
    root = inverse_root(normal / np.outer(size, size), np.full(len(size), _RIDGE)) / size
    return root.T @ root
