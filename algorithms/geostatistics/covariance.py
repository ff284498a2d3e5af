"""The covariance of a Gaussian field among faults."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, chunks, groups, take_rows
from ..libraries import spatial
from ..progress import checkpoint
from ..surfaces.faults.barriers import Barriers

EXPONENTS = (1.0, 1.5, 1.75, 1.875)
"""From rough to smooth. These powers are products of square roots, which are much quicker than `power`."""

# The candidates: an exponent, a range from the spacing of the data (0) to four times their span (1), and a nugget.
_SHAPES = np.array(list(product((1.0, 1.5, 1.875), (0.0, 0.5, 1.1), (0.003, 0.05, 0.25, 1.0))))
_TURNS = np.pi / 3 * np.arange(6)
_STRETCHES = np.vstack([(0, 0), np.log(2) * np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])])
_BATCH = 60_000  # points times data, which stay in the processor's cache
_INHERITED = 0.8  # the chance that a surface has the covariance of its conformable neighbour


@dataclass(frozen=True)
class Places:
    """Points in plan, and how they lie among the faults."""

    xy: FloatArray
    block: IntArray
    lifts: FloatArray  # (point, open fault): see `OpenFault.lift`
    among_faults: FloatArray  # the position that `block` and `lifts` are those of

    @classmethod
    def of(cls, xy: FloatArray, barriers: Barriers | None = None, moved: FloatArray | None = None) -> Places:
        """A point under a dipping fault takes the block and lifts of the position that it is `moved` to."""
        xy = np.asfortranarray(xy)
        moved = xy if moved is None else np.asfortranarray(moved)
        if not barriers or not len(xy):
            count = len(barriers.open_faults) if barriers else 0
            return cls(xy, np.zeros(len(xy), int), np.zeros((len(xy), count)), moved)
        lifts, box = np.zeros((len(xy), len(barriers.open_faults)), order="F"), bounding_box(moved)
        for index, fault in enumerate(barriers.open_faults):
            if fault.lifts_within(box):
                checkpoint()
                lifts[:, index] = fault.lift(moved)
        return cls(xy, barriers.block_of(moved), lifts, moved)

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, chosen: IntArray | BoolArray) -> Places:
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        xy = take_rows(self.xy, rows)
        moved = xy if self.among_faults is self.xy else take_rows(self.among_faults, rows)
        return Places(xy, self.block[rows], take_rows(self.lifts, rows), moved)

    @cached_property
    def is_lifted(self) -> BoolArray:
        """For each open fault, whether it lifts any of the points."""
        return np.asarray(self.lifts.any(0))

    @cached_property
    def eastwards(self) -> IntArray:
        return np.argsort(self.xy[:, 0])

    @cached_property
    def tree(self) -> Any:
        return spatial.cKDTree(self.xy, leafsize=32, balanced_tree=False, compact_nodes=False)


@dataclass(frozen=True)
class Covariance:
    """The generalised Cauchy model `1 / (1 + (h / range) ** exponent)`, scaled to fall by 1 at `spacing`.

    With a long range it is the power variogram of folded beds; with a short one, that of patchy deposits.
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
        return float(np.exp(np.hypot(along, across))), float(
            90 - np.degrees(np.arctan2(across, along)) / 2
        ) % 180

    def between(self, first: Places, second: Places) -> FloatArray:
        """The covariance matrix, without the nugget."""
        squared = spatial.distance.cdist(*(one.T.copy() for one in self._pair(first, second)), "sqeuclidean")
        squared += 1e-300
        values = _correlation(squared, self.exponent, np.empty_like(squared))
        values *= self.sill
        if self.barriers and (first.block.any() or second.block.any()):
            values *= first.block[:, None] == second.block
        return values

    def times(self, first: Places, second: Places, weights: FloatArray) -> FloatArray:
        """`between(first, second) @ weights`, a few points at a time. Nearly all the time of a raster goes here."""
        (here, there), values = self._pair(first, second), np.zeros((len(first), weights.shape[1]))
        # One matrix product gives all the squared distances. The small term keeps rounding from making any negative.
        left, right = (np.ones((len(one) + 2, one.shape[1])) for one in (here, there))
        left[:-2], left[-2] = here, np.einsum("ij,ij->j", here, here)
        right[:-2], right[-1] = -2 * there, np.einsum("ij,ij->j", there, there)
        right[-1] += 1e-14 * right[-1].max() + 1e-30
        if not (self.barriers and (first.block.any() or second.block.any())):
            return self._product(left, right, weights)
        for block, rows in groups(first.block):
            columns = np.flatnonzero(second.block == block)
            values[rows] = self._product(left.take(rows, 1), right.take(columns, 1), weights[columns])
        return values

    def _product(self, left: FloatArray, right: FloatArray, weights: FloatArray) -> FloatArray:
        """The covariances at the squared distances `left.T @ right`, times the weights."""
        found = np.empty((left.shape[1], weights.shape[1]))
        size = min(max(_BATCH // (len(weights) + 1), 64), len(found))
        squares, spare = np.empty((2, size, len(weights)))
        for part in chunks(len(found), size):
            checkpoint()
            count = part.stop - part.start
            squared = np.matmul(left[:, part].T, right, out=squares[:count])
            np.matmul(_correlation(squared, self.exponent, spare[:count]), weights, out=found[part])
        found *= self.sill
        return found

    def _pair(self, first: Places, second: Places) -> list[FloatArray]:
        lifting = np.flatnonzero(self.barriers & (first.is_lifted | second.is_lifted))
        return [self.coordinates(some, second.xy[0], lifting) for some in (first, second)]

    def coordinates(self, places: Places, origin: FloatArray, lifting: IntArray) -> FloatArray:
        """Coordinates in which the field is isotropic, with a range of 1; as (axis, point)."""
        flat = self._axes.T @ (places.xy - origin).T
        return np.vstack([flat, places.lifts.T[lifting] / self.range]) if len(lifting) else flat

    @cached_property
    def _axes(self) -> FloatArray:
        angle, size = np.arctan2(self.stretch[1], self.stretch[0]) / 2, np.hypot(*self.stretch) / 2
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        return turn * np.exp([-size, size]) / self.range


class Chances(NamedTuple):
    """The probability of each of the `candidates`, and of each way that one can be `stretched`."""

    shapes: FloatArray
    directions: FloatArray

    @classmethod
    def usual(cls, is_shallow: bool, like: Chances | None = None) -> Chances:
        """Deposits near the ground are rough and patchy. Deep formations are smooth, along a strike, and alike."""
        shapes = np.exp((-2 if is_shallow else 1) * _SHAPES[:, 0])
        directions = np.exp((-3 if is_shallow else -0.5) * _STRETCHES.any(1))
        own = cls(shapes / shapes.sum(), directions / directions.sum())
        if like is None or is_shallow:
            return own
        return cls(*(_INHERITED * theirs + (1 - _INHERITED) * ours for theirs, ours in zip(like, own)))


def candidates(spacing: float, diameter: float) -> list[Covariance]:
    return [
        Covariance(spacing, spacing * (4 * diameter / spacing) ** reach, exponent, nugget)
        for exponent, reach, nugget in _SHAPES
    ]


def stretched(covariance: Covariance) -> list[Covariance]:
    return [replace(covariance, stretch=tuple(stretch)) for stretch in _STRETCHES]


def averaged(options: list[Covariance], chances: FloatArray) -> Covariance:
    """Averaging the settings, where others pick the best, keeps a narrow win from swinging the whole surface."""
    settings = [(np.log(one.range), one.exponent, np.sqrt(one.nugget), *one.stretch) for one in options]
    reach, exponent, nugget, *stretch = chances @ np.array(settings)
    exponent = min(EXPONENTS, key=lambda one: abs(one - exponent))
    return Covariance(
        options[0].spacing, float(np.exp(reach)), exponent, float(nugget**2), (stretch[0], stretch[1])
    )


def _correlation(squared: FloatArray, exponent: float, spare: FloatArray) -> FloatArray:
    """`1 / (1 + h ** exponent)` for one of the `EXPONENTS`, from the squares of `h > 0`. It overwrites both arrays."""
    if exponent == 1:
        np.sqrt(squared, out=squared)
        squared += 1
        return np.divide(1, squared, out=squared)
    root = np.sqrt(squared, out=spare)
    for _ in range(round(-np.log2(2 - exponent))):
        np.sqrt(root, out=root)
    squared += root
    return np.divide(root, squared, out=squared)
