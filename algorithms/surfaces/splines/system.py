"""The normal equations of B-spline smoothing (Tran, Shiono and Masumoto, equation 2.5)."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, chunks, groups, within
from ...libraries import sparse
from ...progress import Progress, checkpoint
from ..base import Samples, aspect_ratio
from ..faults.barriers import Barriers
from .cholesky import Solver
from .knots import Axis
from .space import SplineSpace

_BOUND_WEIGHTS = (1e-4, 1e-2, 1.0, 1e2, 1e4)  # of a bound, against that of a sample
_MOST_NEWTON_STEPS = 50


@dataclass(frozen=True, eq=False)
class SoftData:
    """What is known of a surface besides its values."""

    at_least: FloatArray = field(default_factory=lambda: np.empty((0, 3)))  # x, y, and a value to stay above
    at_most: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    slopes: FloatArray = field(default_factory=lambda: np.empty((0, 4)))  # x, y, dz/dx, dz/dy
    slope_weight: float = 1.0


def mean_spacing(xy: FloatArray) -> float:
    """The distance between points that are spread evenly over a rectangle with the same variances."""
    low, high = np.linalg.eigvalsh(np.cov(xy.T, bias=True)) if len(xy) > 1 else (0, 0)
    return float(np.sqrt(12 * np.sqrt(max(low, high / len(xy) ** 2) * high) / len(xy))) or 1.0


class SplineSystem:
    """The parts of the equations, to be combined for any tension and penalty."""

    def __init__(self, samples: Samples, soft: SoftData, axes: tuple[Axis, Axis], barriers: Barriers) -> None:
        self.samples = samples
        self.weight = samples.weight / samples.weight.mean()
        unit = mean_spacing(samples.xy)
        bounds = np.vstack([np.insert(soft.at_least, 3, 1, axis=1), np.insert(soft.at_most, 3, -1, axis=1)])
        bounds, slopes = (rows[within(rows, barriers.box)] for rows in (bounds, soft.slopes))
        space = self.space = SplineSpace(
            *axes, barriers, np.vstack([samples.xy, bounds[:, :2], slopes[:, :2]])
        )

        # Each block's mean is taken out, so that the faint pull towards zero below biases nothing.
        self.blocks = barriers.block_of(samples.xy)
        counts = np.bincount(self.blocks, minlength=barriers.block_count)
        self._level = np.bincount(self.blocks, samples.z, barriers.block_count) / np.maximum(counts, 1)
        self._has_data = (counts > 0)[space.blocks]
        self.centred = samples.z - self._level[self.blocks]
        in_line = np.ones(barriers.block_count, bool)
        for block, members in groups(self.blocks):
            in_line[block] = aspect_ratio(samples.xy[members]) < 0.02

        slope, curvature = space.roughness(unit)
        # Samples on a line leave a block's tilt free, so it is given a little tension.
        anchor = sparse.diags(in_line[space.blocks] * 0.01) @ slope + sparse.diags(~self._has_data + 1e-11)
        self.solver = Solver([slope, curvature], space.places)
        self._roughness = [(matrix + anchor).tocsr() for matrix in (slope, curvature)]

        self._bounds = space.design(bounds[:, :2])
        self._limit, self._sense = bounds[:, 2] - self._level[barriers.block_of(bounds[:, :2])], bounds[:, 3]
        tilts = (
            sparse.vstack([space.design(slopes[:, :2], order) for order in ((1, 0), (0, 1))], "csr") * unit
        )
        self._dips = _normal(
            tilts, slopes[:, 2:].T.ravel() * unit, np.full(tilts.shape[0], soft.slope_weight)
        )

    def misfit(self, chosen: BoolArray) -> tuple[Any, FloatArray]:
        """The matrix and the right side of some samples and all the dips."""
        (matrix, right), rows = self._dips, np.flatnonzero(chosen)
        for part in chunks(len(rows), 200_000):
            checkpoint()
            some = rows[part]
            more = _normal(self.space.design(self.samples.xy[some]), self.centred[some], self.weight[some])
            matrix, right = matrix + more[0], right + more[1]
        return matrix, right

    def roughness(self, tension: float) -> Any:
        slope, curvature = self._roughness
        return tension * slope + (1 - tension) * curvature if tension else curvature

    def solve(self, tension: float, penalty: float, progress: Progress) -> FloatArray:
        """The coefficients; NaN in a block with no samples. The system cannot be used again."""
        matrix, right = self.misfit(np.ones(len(self.samples), bool))
        matrix, right = self.roughness(tension) + penalty * matrix, penalty * right
        self._roughness = []  # they are large, and the factorisation needs the room
        values = self.solver.solve(matrix, right, progress.part(0, 0.2 if self.has_bounds else 1))
        if (self._violation(values) > 0).any():
            # The quadratic penalty method. Each stage starts from the last, and so takes few steps.
            for weight in progress.part(0.2, 1).each(_BOUND_WEIGHTS):
                values = self.within_bounds(
                    matrix, right, weight * max(penalty, 1e3), values, progress.still()
                )
        return np.where(self._has_data, values + self._level[self.space.blocks], np.nan)

    @property
    def has_bounds(self) -> bool:
        return len(self._limit) > 0

    def within_bounds(
        self, matrix: Any, right: FloatArray, weight: float, start: FloatArray, progress: Progress
    ) -> FloatArray:
        """The solution with `weight` times the squared violations of the bounds added to the objective.

        The sum is convex and piecewise quadratic, so Newton's method with an exact line search reaches its
        minimum. Full steps would not: among many bounds they swing between sets of broken ones for ever.
        """
        values = start
        for _ in range(_MOST_NEWTON_STEPS):
            before = self._violation(values)
            active = before > 0
            extra, pull = _normal(self._bounds[active], self._limit[active], np.full(active.sum(), weight))
            target = self.solver.solve(matrix + extra, right + pull, progress)
            after = self._violation(target)
            if np.abs(after[(after > 0) != active]).max(initial=0) <= 1e-7 * np.abs(before).max():
                return target
            step = target - values
            product = matrix @ step
            slope, curvature = product @ values - right @ step, product @ step
            values = values + step * _line_search(slope, curvature, weight, before, after - before)
        return values

    def _violation(self, values: FloatArray) -> FloatArray:
        """By how much each bound is broken; negative where it is met."""
        return self._sense * (self._limit - self._bounds @ values)


def _line_search(
    slope: float, curvature: float, weight: float, violation: FloatArray, change: FloatArray
) -> float:
    """The length, from 0 to 1, at which a parabola plus the weighted squares of the violations is least."""
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        gradient = slope + middle * curvature + weight * np.maximum(violation + middle * change, 0) @ change
        low, high = (middle, high) if gradient < 0 else (low, middle)
    return high


def _normal(design: Any, target: FloatArray, weight: FloatArray) -> tuple[Any, FloatArray]:
    weighted = sparse.csr_matrix(
        (design.data * np.repeat(weight, 16), design.indices, design.indptr), design.shape
    )
    transposed = weighted.T.tocsr()
    return transposed @ design, transposed @ target
