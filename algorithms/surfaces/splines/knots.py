"""Cubic B-splines along one axis, on free knots (Tran, Shiono and Masumoto, equation 2.6)."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...libraries import interpolate


class Axis:
    """Interval `i` lies between `knots[i]` and `knots[i + 1]`, and carries splines `i` to `i + 3`."""

    def __init__(self, knots: FloatArray) -> None:
        self.knots = knots
        self.intervals = len(knots) - 1
        self.size = self.intervals + 3
        # Every fourth spline never overlaps the next, so four sums hold them all apart.
        sums = np.eye(4)[np.arange(self.size) % 4]
        self._sums = interpolate.BSpline(np.pad(knots - knots[0], 3, "edge"), sums, 3)

    def interval_of(self, x: FloatArray) -> IntArray:
        return np.clip(np.searchsorted(self.knots, x, "right") - 1, 0, self.intervals - 1)

    def values(self, x: FloatArray, derivative: int = 0) -> FloatArray:
        """The four splines of each point's interval. Beyond the ends they keep their last values."""
        sums = self._sums(np.clip(x, self.knots[0], self.knots[-1]) - self.knots[0], derivative)
        return np.take_along_axis(sums, (self.interval_of(x)[:, None] + np.arange(4)) % 4, axis=1)

    def matrix(self, x: FloatArray) -> tuple[slice, FloatArray]:
        """The splines that are not zero at the points, and their values as (point, spline)."""
        interval = self.interval_of(x)
        first, last = interval.min(), interval.max() + 4
        dense = np.zeros((len(x), last - first))
        np.put_along_axis(dense, interval[:, None] - first + np.arange(4), self.values(x), axis=1)
        return slice(first, last), dense

    def products(self, derivative: int, unit: float) -> FloatArray:
        """Integrals of the products of derivatives, as (interval, 4, 4), with lengths in `unit`s.

        The products are of degree six at most, so a four-point Gauss rule is exact.
        """
        nodes, weights = np.polynomial.legendre.leggauss(4)
        widths = np.diff(self.knots)[:, None]
        x = self.knots[:-1, None] + widths * (nodes + 1) / 2
        values = self.values(x.ravel(), derivative).reshape(-1, 4, 4) * unit**derivative
        return np.einsum("ig,iga,igb->iab", weights * widths / (2 * unit), values, values)


def density_knots(low: float, high: float, intervals: int, x: FloatArray) -> FloatArray:
    """Knots with equal numbers of the data between them, mixed with even spacing so that gaps keep some."""
    edges = np.linspace(low, high, 2 * intervals + 1)
    quantile = np.searchsorted(np.sort(x), edges) / len(x)
    quantile[0], quantile[-1] = 0, 1
    return np.interp(
        np.linspace(0, 1, intervals + 1), 0.7 * quantile + 0.3 * np.linspace(0, 1, len(edges)), edges
    )


def given_knots(low: float, high: float, x: FloatArray) -> FloatArray:
    """The given knots that lie between the ends, and the ends."""
    margin = 1e-6 * (high - low)
    inner = np.unique(x[(x > low + margin) & (x < high - margin)])
    return np.r_[low, inner[np.diff(np.r_[low, inner]) > margin], high]
