"""Tensor-product cubic B-splines, cut along faults.

Faults divide the cells of the knot lattice into pieces. A spline whose support falls apart into several
connected sets of pieces gets one coefficient for each. So the sides of a fault are independent, and are
joined again by the splines whose support holds its tip.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import FloatArray, IntArray, chunks, ranges, within
from ...libraries import csgraph, sparse
from ...progress import checkpoint
from ...shapes import crossings
from ..faults.barriers import Barriers
from .knots import Axis

_LOCAL_ROW, _LOCAL_COLUMN = np.divmod(np.arange(16), 4)
_SIGNATURES = 2**20


class SplineSpace:
    """`places` has the lattice column and row of each coefficient, and `blocks` its fault block."""

    def __init__(self, across: Axis, up: Axis, barriers: Barriers, data: FloatArray) -> None:
        self.across, self.up, self.barriers = across, up, barriers
        if barriers:
            self._cut_along_faults(data)
            return
        row, column = np.divmod(np.arange(across.size * up.size), across.size)
        if across.size > up.size:  # numbering along the short side keeps the band narrow
            column, row = np.divmod(np.arange(across.size * up.size), up.size)
        self.places, self.blocks = np.column_stack([column, row]), np.zeros(len(row), int)
        self.numbers = np.empty((up.size, across.size), int)
        self.numbers[row, column] = np.arange(len(row))

    @property
    def size(self) -> int:
        return len(self.places)

    def splines_at(self, xy: FloatArray) -> IntArray:
        """The 16 coefficients that bear on each point; -1 in a block with no data, or a sliver that has none."""
        column, row = self.across.interval_of(xy[:, 0]), self.up.interval_of(xy[:, 1])
        if not self.barriers:
            return self.numbers[row[:, None] + _LOCAL_ROW, column[:, None] + _LOCAL_COLUMN]
        return self._splines[self.pieces_at(xy, column, row, self.barriers.block_of(xy))]

    def pieces_at(self, xy: FloatArray, column: IntArray, row: IntArray, block: IntArray) -> IntArray:
        """-1 where the cell has no piece of the point's block."""
        cell = row * self.across.intervals + column
        piece = self._first_piece[cell]
        cut = np.flatnonzero(self._first_piece[cell + 1] - piece > 1)
        keys = self._keys_of(xy.take(cut, 0), column[cut], row[cut], block[cut])
        found = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        # A side that touches no edge of its cell takes any piece of its block there.
        lone = np.flatnonzero(self._keys[found] != keys)
        found[lone] = np.searchsorted(self._keys, keys[lone] - keys[lone] % _SIGNATURES)
        piece[cut] = np.minimum(found, len(self._keys) - 1)
        return np.where(
            self._keys[piece] // _SIGNATURES == cell * self.barriers.block_count + block, piece, -1
        )

    def by_piece(self, coefficients: FloatArray) -> FloatArray:
        """The coefficients as (piece, 4, 4), with a last piece of NaN."""
        return np.r_[coefficients, np.nan][self._splines].reshape(-1, 4, 4)

    def design(self, xy: FloatArray, derivative: tuple[int, int] = (0, 0)) -> Any:
        """The sparse matrix that takes coefficients to values, or to x and y derivatives, at points."""
        values = (
            self.up.values(xy[:, 1], derivative[1])[:, :, None]
            * self.across.values(xy[:, 0], derivative[0])[:, None]
        )
        rows = np.arange(0, 16 * len(xy) + 1, 16)
        return sparse.csr_matrix((values.ravel(), self.splines_at(xy).ravel(), rows), (len(xy), self.size))

    def roughness(self, unit: float) -> tuple[Any, Any]:
        """The two integrals of equation 2.2 as quadratic forms: of the slope, and of the curvature."""
        x, y = ([axis.products(order, unit) for order in range(3)] for axis in (self.across, self.up))
        terms = [(1, y[0], x[1]), (1, y[1], x[0])], [(1, y[0], x[2]), (2, y[1], x[1]), (1, y[2], x[0])]
        if self.barriers:
            # As the real and imaginary parts of one matrix, since adding up the pieces is most of the work.
            both = self._piece_sum(
                [*terms[0], *((1j * factor, up, across) for factor, up, across in terms[1])]
            )
            return both.real.copy(), both.imag.copy()
        return self._kronecker_sum(terms[0]), self._kronecker_sum(terms[1])

    def _kronecker_sum(self, terms: list[tuple[int, FloatArray, FloatArray]]) -> Any:
        """A sum of Kronecker products of banded Gram matrices, which has 49 diagonals."""
        pairs = [(_gram(factor * up), _gram(across)) for factor, up, across in terms]
        slow, fast = (np.array(axis) for axis in zip(*pairs))
        if self.across.size > self.up.size:
            slow, fast = fast, slow
        checkpoint()
        entries = np.einsum("tia,tjb->ijab", slow, fast, optimize=True).reshape(self.size, 49)
        steps = (np.arange(-3, 4)[:, None] * fast.shape[1] + np.arange(-3, 4)).astype(np.int32).ravel()
        kept = entries != 0
        columns = (np.arange(self.size, dtype=np.int32)[:, None] + steps)[kept]
        return sparse.csr_matrix((entries[kept], columns, np.r_[0, np.cumsum(kept.sum(1))]), (self.size,) * 2)

    def _piece_sum(self, terms: list[tuple[complex, FloatArray, FloatArray]]) -> Any:
        cell = self._keys // (_SIGNATURES * self.barriers.block_count)
        fraction = 1 / np.diff(self._first_piece)[cell]
        row, column = np.divmod(cell, self.across.intervals)
        total = sparse.csr_matrix((self.size, self.size))
        used = np.flatnonzero(self._splines[:, 0] >= 0)
        for some in chunks(len(used), 10_000):
            checkpoint()
            part = used[some]
            ups = np.stack(
                [factor * up[row[part]] * fraction[part, None, None] for factor, up, _ in terms], axis=-1
            )
            acrosses = np.stack([across[column[part]] for _, _, across in terms], axis=1)
            blocks = (ups.reshape(-1, 16, len(terms)) @ acrosses.reshape(-1, len(terms), 16)).reshape(
                -1, 4, 4, 4, 4
            )
            splines = self._splines[part]
            # A row for each spline of each piece, and then a product that adds up the rows of one spline.
            count, first = splines.size, np.arange(splines.size + 1)
            rows = sparse.csr_matrix(
                (blocks.swapaxes(2, 3).ravel(), np.tile(splines, 16).ravel(), 16 * first), (count, self.size)
            )
            total += (
                sparse.csc_matrix((np.ones(count), splines.ravel(), first), (self.size, count)).tocsr() @ rows
            )
        return total

    def _keys_of(self, xy: FloatArray, column: IntArray, row: IntArray, block: IntArray) -> IntArray:
        """Points share a key if they share a cell, a block, and a side of each fault that crosses the cell."""
        cell, signature = row * self.across.intervals + column, np.zeros(len(xy), np.int64)
        x, y = self.across.knots, self.up.knots
        counts = np.diff(self._crossing.indptr)[cell]
        point = np.repeat(np.arange(len(xy)), counts)
        fault = self._crossing.indices[ranges(self._crossing.indptr[cell], counts)]
        column, row = column[point], row[point]
        middles = np.column_stack([x[column] + x[column + 1], y[row] + y[row + 1]]) / 2
        across = self.barriers.detours.separates(fault, xy.take(point, 0), middles)
        np.bitwise_xor.at(
            signature, point[across], (fault[across].astype(np.int64) + 1) * 2654435761 % _SIGNATURES
        )
        return (cell.astype(np.int64) * self.barriers.block_count + block) * _SIGNATURES + signature

    def _crossed_cells(self) -> Any:
        """A sparse matrix of (cell, open fault), with an entry where the fault runs right through the cell."""
        faults, (columns, rows) = self.barriers.open_faults, (self.across.intervals, self.up.intervals)
        if not faults:
            return sparse.csr_matrix((rows * columns, 1))
        found = []
        for axis, lines, along in (1, self.up, self.across), (0, self.across, self.up):
            paths = [fault.trace if axis else fault.trace[:, ::-1] for fault in faults]
            line, place, number, _ = crossings(paths, lines.knots)
            interval = np.searchsorted(along.knots, place, "right") - 1
            found += [
                (side, interval, number) if axis else (interval, side, number) for side in (line - 1, line)
            ]
        row, column, number = np.hstack(found).astype(np.int64)
        is_cell = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        crossed = ((row * columns + column) * len(faults) + number)[is_cell]
        tips = np.vstack([fault.tips for fault in faults])
        number = np.repeat(np.arange(len(faults)), [sum(fault.free) for fault in faults])
        cell = self.up.interval_of(tips[:, 1]).astype(np.int64) * columns + self.across.interval_of(
            tips[:, 0]
        )
        crossed = np.setdiff1d(crossed, (cell * len(faults) + number)[within(tips, self.barriers.box)])
        return sparse.csr_matrix(
            (np.ones(len(crossed), bool), np.divmod(crossed, len(faults))), (rows * columns, len(faults))
        )

    def _cut_along_faults(self, data: FloatArray) -> None:
        self._crossing = self._crossed_cells()
        sides = [self._sides(axis) for axis in (0, 1)]
        cell = self.across.interval_of(data[:, 0]), self.up.interval_of(data[:, 1])
        with_data = self.barriers.block_of(data)
        at_data = self._keys_of(data, *cell, with_data)
        self._keys = np.unique(np.concatenate([at_data, *(keys.ravel() for keys in sides)]))
        cells, block = np.divmod(self._keys // _SIGNATURES, self.barriers.block_count)
        self._first_piece = np.searchsorted(cells, np.arange(self.across.intervals * self.up.intervals + 1))

        # One node for each spline of each piece; those of neighbouring pieces that are one spline are linked.
        links = []
        for keys, local, step in zip(sides, (_LOCAL_COLUMN, _LOCAL_ROW), (1, 4)):
            before, after = np.searchsorted(self._keys, keys[:, keys[0] != keys[1]])
            shared = np.flatnonzero(local > 0)
            links.append(
                [(16 * before[:, None] + shared).ravel(), (16 * after[:, None] + shared - step).ravel()]
            )
        first, second = np.hstack(links)
        graph = sparse.csr_matrix((np.ones(len(first), bool), (first, second)), (16 * len(cells),) * 2)
        count, spline = csgraph.connected_components(graph, directed=False)
        row, column = np.divmod(cells, self.across.intervals)
        places, blocks = np.empty((count, 2), int), np.empty(count, int)
        places[spline] = np.stack([column[:, None] + _LOCAL_COLUMN, row[:, None] + _LOCAL_ROW], -1).reshape(
            -1, 2
        )
        blocks[spline] = np.repeat(block, 16)
        order = np.lexsort((*(places.T[::-1] if self.across.size > self.up.size else places.T), blocks))
        order = order[np.isin(blocks[order], with_data)]
        self.places, self.blocks, number = places[order], blocks[order], np.full(count, -1, np.int32)
        number[order] = np.arange(len(order))
        self._splines = np.vstack([number[spline].reshape(-1, 16), np.full(16, -1, np.int32)])

    def _sides(self, axis: int) -> IntArray:
        """The keys before and after each stretch between faults of the knot lines that cross an axis."""
        lines, along = (self.across, self.up) if axis == 0 else (self.up, self.across)
        line, place, _, _ = crossings(
            [trace[:, [1 - axis, axis]] for trace in self.barriers.traces], lines.knots
        )
        line = np.r_[line, np.repeat(np.arange(len(lines.knots)), len(along.knots))]
        place = np.r_[np.clip(place, along.knots[0], along.knots[-1]), np.tile(along.knots, len(lines.knots))]
        order = np.lexsort((place, line))
        line, place = line[order], place[order]
        stretch = np.flatnonzero((np.diff(line) == 0) & (np.diff(place) > 0))
        line, middle = line[stretch], (place[stretch] + place[stretch + 1]) / 2
        xy = np.column_stack([lines.knots[line], middle])[:, [axis, 1 - axis]]
        block, interval = self.barriers.block_of(xy), along.interval_of(middle)
        cells = [(np.clip(side, 0, lines.intervals - 1), interval) for side in (line - 1, line)]
        return np.array([self._keys_of(xy, cell[axis], cell[1 - axis], block) for cell in cells])


def _gram(products: FloatArray) -> FloatArray:
    """Each spline's integrals with the three before it, itself and the three after."""
    band = np.zeros((len(products) + 3, 7))
    for first in range(4):
        band[first : first + len(products), 3 - first : 7 - first] += products[:, first]
    return band
