"""The covariance function of a Gaussian field among faults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, groups
from ..libraries import spatial
from ..progress import checkpoint
from .locations import Locations

EXPONENTS = (1.0, 1.5, 1.75, 1.875)
"""From rough to smooth. These powers are products of square roots, which are much quicker than `power`."""

_BATCH = 60_000  # points times data, which stay in the processor's cache
_LEAST_BATCH = 64  # points, below which the calls cost more than the arithmetic
_ROUNDING = (
    1e-14  # of the largest squared coordinate: what a squared distance from a matrix product may be out by
)


@dataclass(frozen=True)
class Covariance:
    """The generalised Cauchy model of Gneiting and Schlather: `C(h) = sill / (1 + (h / range) ** exponent)`.

    With a long range it is the power variogram of folded beds; with a short one, that of patchy deposits. The sill
    is set so that the variogram is 1 at `spacing`, so one scale factor means the same for every candidate.

    The lag `h` includes the step functions of open faults as further coordinates, and so goes round their tips.
    Points in different fault blocks are uncorrelated.
    """

    spacing: float
    range: float
    exponent: float = 1.0
    nugget: float = 0.0
    stretch: tuple[float, float] = (0.0, 0.0)  # the logarithm of the anisotropy ratio, at twice its angle
    barriers: bool = True  # whether faults part the field, or only offset it

    @property
    def sill(self) -> float:
        return 1 + (self.range / self.spacing) ** self.exponent

    @property
    def anisotropy(self) -> tuple[float, float]:
        """The ratio of the longest range to the shortest, and the azimuth of the longest."""
        along, across = self.stretch
        azimuth = (90 - np.degrees(np.arctan2(across, along)) / 2) % 180
        return float(np.exp(np.hypot(along, across))), float(azimuth)

    def between(self, first: Locations, second: Locations) -> FloatArray:
        """The covariance matrix, without the nugget."""
        squared = spatial.distance.cdist(*(one.T.copy() for one in self._pair(first, second)), "sqeuclidean")
        squared += np.finfo(float).tiny
        values = _correlation(squared, self.exponent, np.empty_like(squared))
        values *= self.sill
        if self._parts(first, second):
            values *= first.block[:, None] == second.block
        return values

    def times(self, first: Locations, second: Locations, weights: FloatArray) -> FloatArray:
        """`between(first, second) @ weights`, a few points at a time. Nearly all the time of a raster goes here."""
        (here, there), values = self._pair(first, second), np.zeros((len(first), weights.shape[1]))
        # |a - b|² = (a, |a|², 1) · (-2b, 1, |b|²), so one matrix product gives all the squared distances.
        left, right = (np.ones((len(one) + 2, one.shape[1])) for one in (here, there))
        left[:-2], left[-2] = here, np.einsum("ij,ij->j", here, here)
        right[:-2], right[-1] = -2 * there, np.einsum("ij,ij->j", there, there)
        right[-1] += _ROUNDING * right[-1].max() + _ROUNDING**2
        if not self._parts(first, second):
            return self._product(left, right, weights)
        for block, rows in groups(first.block):
            columns = np.flatnonzero(second.block == block)
            values[rows] = self._product(left.take(rows, 1), right.take(columns, 1), weights[columns])
        return values

    def coordinates(self, places: Locations, origin: FloatArray, faults: IntArray) -> FloatArray:
        """Coordinates in which the field is isotropic with a range of 1, as (axis, point). `faults` add axes."""
        flat = self.in_plan(places.xy - origin).T
        return np.vstack([flat, places.steps.T[faults] / self.range]) if len(faults) else flat

    def in_plan(self, offsets: FloatArray) -> FloatArray:
        """The first two of the `coordinates`, as (point, axis), of offsets from any origin."""
        return (self._axes.T @ offsets.T).T

    def _parts(self, first: Locations, second: Locations) -> bool:
        return self.barriers and bool(first.block.any() or second.block.any())

    def _product(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> FloatArray:
        """The covariances at the squared distances `left.T @ right`, times the weights."""
        found = np.empty((left.shape[1], weights.shape[1]))
        size = min(max(_BATCH // (len(weights) + 1), _LEAST_BATCH), len(found))
        squares, spare = np.empty((2, size, len(weights)))
        for part in chunks(len(found), size):
            checkpoint()
            count = part.stop - part.start
            squared = np.matmul(left[:, part].T, right, out=squares[:count])
            np.matmul(_correlation(squared, self.exponent, spare[:count]), weights, out=found[part])
        found *= self.sill
        return found

    def _pair(self, first: Locations, second: Locations) -> list[FloatArray]:
        faults = np.flatnonzero(self.barriers & (first.near_fault | second.near_fault))
        return [self.coordinates(some, second.xy[0], faults) for some in (first, second)]

    @cached_property
    def _axes(self) -> FloatArray:
        angle, size = np.arctan2(self.stretch[1], self.stretch[0]) / 2, np.hypot(*self.stretch) / 2
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        return turn * np.exp([-size, size]) / self.range


def _correlation(squared: FloatArray, exponent: float, spare: FloatArray) -> FloatArray:
    """`1 / (1 + h ** exponent)` for one of the `EXPONENTS`, from the squares of `h > 0`. It overwrites both arrays."""
    if exponent == 1:
        np.sqrt(squared, out=squared)
        squared += 1
        return np.divide(1, squared, out=squared)
    # With r = h ** (2 - exponent), the correlation is r / (r + h²).
    root = np.sqrt(squared, out=spare)
    for _ in range(round(-np.log2(2 - exponent))):
        np.sqrt(root, out=root)
    squared += root
    return np.divide(root, squared, out=squared)
