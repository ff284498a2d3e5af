"""Least-squares nodal functions for the combined Shepard operators (after Renka)."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, chunks
from ..progress import Progress
from ..workers import run_all
from .base import Samples
from .neighbours import Neighbours

TERMS = (1, 3, 6)
"""Coefficients of a constant, linear and quadratic function."""


def monomials(x: FloatArray, y: FloatArray, degree: int) -> FloatArray:
    """1, x, y, x², xy, y² as far as the degree goes, along a new last axis."""
    terms = [np.ones_like(x), x, y] + ([x * x, x * y, y * y] if degree == 2 else [])
    return np.stack(terms[: TERMS[degree]], axis=-1)


def recentred(coefficients: FloatArray, x: FloatArray, y: FloatArray) -> FloatArray:
    """The same functions, written about the point (x, y) from their own origin."""
    moved = coefficients.copy()
    if coefficients.shape[-1] > 1:
        moved[..., 0] += coefficients[..., 1] * x + coefficients[..., 2] * y
    if coefficients.shape[-1] > 3:
        xx, xy, yy = np.moveaxis(coefficients[..., 3:], -1, 0)
        moved[..., 0] += (xx * x + xy * y) * x + yy * y * y
        moved[..., 1] += 2 * xx * x + xy * y
        moved[..., 2] += 2 * yy * y + xy * x
    return moved


def nodal_functions(
    samples: Samples, search: Neighbours, degree: int, count: int, progress: Progress
) -> FloatArray:
    """For each sample, the polynomial through it that best fits its `count` nearest neighbours."""
    if degree == 0:
        return samples.z[:, None]

    def fit(part: slice) -> FloatArray:
        distance, index = (found[:, 1:] for found in search.nearest(samples.xy[part], count + 2))
        # The radius is a little past the last neighbour that counts, so that ties on a grid all count.
        reach = np.maximum(distance[:, -1:], 1.01 * distance[:, -2:-1])
        weight = np.maximum(1 / distance - 1 / reach, 0)
        scale = np.where(weight > 0, distance, 0).max(1, keepdims=True)
        scale[scale == 0] = 1  # alone in its fault block
        offset = (
            np.where(weight[..., None] > 0, samples.xy[index] - samples.xy[part, None], 0) / scale[..., None]
        )
        # A point at almost the same position would otherwise set the slope all by itself.
        weight = np.minimum(weight * scale, 20)
        design = monomials(offset[..., 0], offset[..., 1], degree)[..., 1:] * weight[..., None]
        difference = (samples.z[index] - samples.z[part, None]) * weight
        found = _solve(design, difference)
        return np.c_[samples.z[part], found / scale ** np.array([1, 1, 2, 2, 2])[: found.shape[1]]]

    return np.vstack(list(run_all(fit, list(chunks(len(samples), 10_000)), progress)))


def _solve(design: FloatArray, difference: FloatArray) -> FloatArray:
    """Least squares. Neighbours that leave a quadratic undetermined get a plane, and those on a line get
    no slope across it."""
    normal, right = design.transpose(0, 2, 1) @ design, design.transpose(0, 2, 1) @ difference[..., None]
    found = np.zeros(right.shape)
    found[:, :2] = np.linalg.pinv(normal[:, :2, :2], 1e-4, hermitian=True) @ right[:, :2]
    if normal.shape[1] > 2:
        sizes = np.linalg.eigvalsh(normal)
        sound = sizes[:, 0] > 1e-6 * sizes[:, -1]
        found[sound] = np.linalg.solve(normal[sound], right[sound])
    return found[..., 0]
