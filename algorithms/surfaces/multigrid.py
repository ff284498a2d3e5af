"""Laplace's equation on a lattice with cuts, at a cost that grows linearly with its nodes.

Conjugate gradients, preconditioned by smoothed-aggregation multigrid. An aggregate is a connected part of
a square of three by three nodes, so coarse levels never join what a fault keeps apart.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..libraries import csgraph, sparse, sparse_linalg
from ..progress import Progress, checkpoint

_DIRECT = 3000  # unknowns
_MOST_STEPS = 300


class _Level:
    """Single precision is enough to precondition, and halves the memory that each sweep moves."""

    def __init__(self, matrix: Any, row: IntArray, column: IntArray, is_cut: bool) -> None:
        checkpoint()
        self._matrix, self._coarse = matrix, None
        count = matrix.shape[0]
        if count > _DIRECT and (row.any() or column.any()):
            aggregate = _aggregates(matrix, row // 3 * (column.max() // 3 + 1) + column // 3, is_cut)
            self._step = (4 / 3) / _row_bound(matrix)
            blocks = sparse.csr_matrix(
                (np.ones(count, np.float32), aggregate, np.arange(count + 1, dtype=np.int32))
            )
            smoothing = matrix @ blocks
            smoothing.data *= np.repeat(self._step, np.diff(smoothing.indptr))
            self._prolong = blocks - smoothing
            self._restrict = self._prolong.T.tocsr()
            checkpoint()
            coarse = self._restrict @ (matrix @ self._prolong)
            member = np.empty(coarse.shape[0], int)
            member[aggregate] = np.arange(count)
            self._coarse = _Level(coarse, row[member] // 3, column[member] // 3, is_cut)
        else:
            shifted = matrix + sparse.diags(
                1e-6 * matrix.diagonal()
            )  # single precision may have made it singular
            self._factors = sparse_linalg.splu(shifted.astype(float).tocsc())

    def cycle(self, right: FloatArray, sweeps: int = 1) -> FloatArray:
        if self._coarse is None:
            return self._factors.solve(right.astype(float)).astype(np.float32)
        values = self._step * right
        for _ in range(sweeps - 1):
            self._relax(values, right)
        values += self._prolong @ self._coarse.cycle(self._restrict @ (right - self._matrix @ values), 3)
        for _ in range(sweeps):
            self._relax(values, right)
        return values

    def _relax(self, values: FloatArray, right: FloatArray) -> None:
        change = self._matrix @ values
        np.subtract(right, change, out=change)
        change *= self._step
        values += change


def _row_bound(matrix: Any) -> FloatArray:
    """Sums of absolute values by row: Jacobi steps scaled by these always converge."""
    return np.maximum(np.add.reduceat(np.abs(matrix.data), matrix.indptr[:-1]), 2 * matrix.diagonal())


def _aggregates(matrix: Any, square: IntArray, is_cut: bool) -> IntArray:
    if not is_cut:
        return (np.cumsum(np.bincount(square) > 0, dtype=np.int32) - 1)[square]
    inner = (np.repeat(square, np.diff(matrix.indptr)) == square[matrix.indices]) & (matrix.data < 0)
    starts = np.r_[0, np.cumsum(inner, dtype=np.int32)][matrix.indptr]
    graph = sparse.csr_matrix((np.ones(starts[-1]), matrix.indices[inner], starts), matrix.shape)
    return csgraph.connected_components(graph, directed=False)[1]


def solve(
    matrix: Any,
    right: FloatArray,
    row: IntArray,
    column: IntArray,
    is_cut: bool,
    tolerance: float,
    progress: Progress,
) -> FloatArray:
    """Solve for the nodes at `row` and `column`, until the estimated error is below `tolerance` everywhere."""
    progress.update(0.1)
    level = _Level(matrix.astype(np.float32), row, column, is_cut)
    values, residual, direction, previous = np.zeros(len(right)), right.copy(), np.zeros(len(right)), np.inf
    done = 0.3
    for _ in range(_MOST_STEPS):
        correction = level.cycle(residual.astype(np.float32))
        error = float(max(correction.max(), -correction.min()))
        if error <= tolerance:
            return values + correction
        done = max(done, 1 - 0.7 * np.log10(error / tolerance) / 6)
        progress.update(done)
        energy = np.einsum("i,i", residual, correction)
        direction *= energy / previous
        direction += correction
        pushed = matrix @ direction
        length, previous = energy / np.einsum("i,i", direction, pushed), energy
        values += length * direction
        pushed *= length
        residual -= pushed
    raise InputError(
        "The harmonic surface did not converge. Choose a larger PIXEL_SIZE, or simplify the faults."
    )
