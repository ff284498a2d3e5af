"""Direct solution of the symmetric positive definite systems that splines on a lattice give."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError
from ...libraries import linalg, sparse
from ...progress import SILENT, Progress

_MOST_BANDED = 30_000_000  # numbers in the band
_LEAF = 200
_SMALLEST_SYSTEM = 300  # unknowns; smaller ones are solved together with the next


class Solver:
    """For CSR matrices within the `patterns`, whose unknowns at (column, row) `places` couple up to three apart.

    Runs of unknowns that are coupled to no others, as fault blocks are, are solved apart. Small systems use the
    paper's banded Cholesky factorisation. Its memory grows with the 1.5th power of the unknowns, so large ones use
    nested dissection, whose memory grows about linearly.
    """

    def __init__(self, patterns: Sequence[Any], places: IntArray) -> None:
        self._places, count = places, len(places)
        # A run starts at a row if neither it nor any later row has an entry in an earlier column.
        first_column = np.min([np.minimum.reduceat(one.indices, one.indptr[:-1]) for one in patterns], axis=0)
        starts = np.flatnonzero(np.minimum.accumulate(first_column[::-1])[::-1] == np.arange(count))
        starts = starts[np.unique(starts // _SMALLEST_SYSTEM, return_index=True)[1]].tolist()
        self._runs = [slice(start, stop) for start, stop in zip(starts, [*starts[1:], count])]
        self._widths = (np.maximum.reduceat(np.arange(count) - first_column, starts) + 1).tolist()

    def solve(self, matrix: Any, right: FloatArray, progress: Progress = SILENT) -> FloatArray:
        values, count = np.zeros(len(right)), len(right)
        for run, width in zip(self._runs, self._widths):
            if right[run].any():
                part = progress.part(run.start / count, run.stop / count)
                values[run] = self._solve(matrix, right[run], run, width, part)
        return values

    def _solve(
        self, matrix: Any, right: FloatArray, run: slice, width: int, progress: Progress
    ) -> FloatArray:
        """If rounding has made the matrix indefinite, as an extreme penalty can, its diagonal is raised a little."""
        for boost in (0, 1e-13, 1e-10):
            progress.check()
            try:
                if width * len(right) > _MOST_BANDED:
                    own = matrix if len(self._runs) == 1 else matrix[run, run]
                    own = own + sparse.diags(boost * own.diagonal()) if boost else own
                    return _Dissection(own, right, self._places[run], progress).solution()
                band = _lower_band(matrix, run, width)
                band[0] *= 1 + boost
                return linalg.solveh_banded(band, right, overwrite_ab=True, lower=True, check_finite=False)
            except np.linalg.LinAlgError:
                continue
        raise InputError(
            "The spline's equations are singular. Use a smaller PENALTY, some TENSION or fewer knots."
        )


def _lower_band(matrix: Any, run: slice, width: int) -> FloatArray:
    """Of a run of rows, as LAPACK stores it: (diagonal, column)."""
    starts, rows = matrix.indptr[run.start : run.stop + 1], np.arange(run.stop - run.start)
    entries, row = slice(starts[0], starts[-1]), np.repeat(rows, np.diff(starts))
    # The matrix is symmetric, so a row from its diagonal on is a column. Entries before that go to a spare last slot.
    offsets = matrix.indices[entries] - run.start - row
    band = np.zeros(len(rows) * width + 1)
    band[np.where(offsets < 0, -1, row * width + offsets)] = matrix.data[entries]
    return band[:-1].reshape(-1, width).T


class _Dissection:
    """Halve the lattice along a strip three places wide, eliminate each half, and then the strip."""

    def __init__(self, matrix: Any, right: FloatArray, places: IntArray, progress: Progress) -> None:
        self._matrix, self._right, self._places, self._progress = matrix, right.copy(), places, progress
        self._done = np.zeros(len(right), bool)
        self._slot = np.zeros(len(right), int)
        self._steps: list[tuple[IntArray, IntArray, FloatArray, FloatArray]] = []
        self._count = 0

    def solution(self) -> FloatArray:
        self._eliminate(np.arange(len(self._right)))
        values = np.zeros(len(self._right))
        for pivots, border, alone, coupling in reversed(self._steps):
            values[pivots] = alone - coupling @ values[border]
        return values

    def _eliminate(self, members: IntArray) -> tuple[IntArray, FloatArray]:
        """Returns the unknowns on the members' border, and what eliminating the members adds to their block."""
        pivots, updates = members, []
        spans = np.ptp(self._places[members], axis=0)
        if len(members) > _LEAF and spans.max() > 4:
            along = self._places[members, spans.argmax()]
            middle = (along.min() + along.max()) // 2
            pivots = members[np.abs(along - middle) <= 1]
            updates = [self._eliminate(members[side]) for side in (along < middle - 1, along > middle + 1)]
        rows = self._matrix[pivots].tocoo()
        fresh = ~self._done[rows.col]
        self._done[pivots] = True
        border = np.unique(np.concatenate([rows.col, *(touched for touched, _ in updates)]))
        border = border[~self._done[border]]
        count, slot = len(pivots), self._slot
        slot[np.r_[pivots, border]] = np.arange(count + len(border))
        front = np.zeros((count + len(border),) * 2)
        front[rows.row[fresh], slot[rows.col[fresh]]] = rows.data[fresh]
        while updates:
            touched, update = updates.pop()
            front[np.ix_(slot[touched], slot[touched])] += update
        if not count:
            return border, front

        factor = linalg.cholesky(front[:count, :count], lower=True, check_finite=False)
        both = np.column_stack([front[:count, count:], self._right[pivots]])
        half = linalg.solve_triangular(factor, both, lower=True, check_finite=False)
        removed = half.T @ half
        self._right[border] -= removed[:-1, -1]
        # There is one right side, so the factor need not be kept: only what gives `pivots` from the border.
        full = linalg.solve_triangular(factor, half, lower=True, trans="T", check_finite=False)
        self._steps.append((pivots, border, full[:, -1], full[:, :-1]))
        self._count += count
        self._progress.update(self._count / len(slot))
        return border, front[count:, count:] - removed[:-1, :-1]
