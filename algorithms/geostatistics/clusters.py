"""Data that stand so close together that one gives the other away, and so must be left out together."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..libraries import spatial

_TWINS = 0.1  # of the spacing that the data would have if they were spread evenly over a square round them


def clusters_of(xy: FloatArray, share: float = _TWINS) -> IntArray:
    """A number for each point, counting from 0. From the west, each that is still free takes those near it."""
    reach = share * np.hypot(*np.ptp(xy, axis=0)) / np.sqrt(len(xy))
    order = np.lexsort(xy.T[::-1])
    pairs = spatial.cKDTree(xy[order]).query_pairs(reach, output_type="ndarray")
    leader = list(range(len(xy)))
    for first, second in pairs[np.lexsort(pairs.T[::-1])].tolist():
        if leader[first] == first and leader[second] == second:
            leader[second] = first
    return np.unique(leader, return_inverse=True)[1][np.argsort(order)]


def cluster_residuals(
    precision: FloatArray, solved: FloatArray, cluster: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Each datum less its kriging from the other clusters, and the variance of that.

    With Q the `precision` of the data y, and `solved` = Q y as (datum, field), those of a cluster c are Q_cc⁻¹ (Q y)_c
    and the diagonal of Q_cc⁻¹.
    """
    variances = 1 / np.diag(precision)
    residuals, sizes = solved * variances[:, None], np.bincount(cluster)[cluster]
    shared = np.flatnonzero(sizes > 1)
    shared = shared[np.argsort(cluster[shared], kind="stable")]
    for size, members in groups(sizes[shared]):
        rows = shared[members].reshape(-1, size)
        covariances = np.linalg.inv(precision[rows[:, :, None], rows[:, None]])
        residuals[rows], variances[rows] = covariances @ solved[rows], np.einsum("cii->ci", covariances)
    return residuals, variances
