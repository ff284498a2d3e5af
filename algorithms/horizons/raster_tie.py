"""Making the raster itself honour the logs.

The fitted tops pass through every contact, but a raster has values at cell centres only, and whoever
samples it at a hole gets the bilinear mean of four. Those four are adjusted, as little as will do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..libraries import sparse
from ..progress import Progress
from ..surfaces.grid import Grid
from .builder import Model
from .residuals import AT_GROUND, END, logged_tops, predict_all
from .stack import Stack, Where

_SWEEPS = 30  # few, so that holes which disagree within one cell settle for a compromise


@dataclass(frozen=True)
class TiedRaster:
    stack: Stack
    rows: IntArray
    columns: IntArray
    tops: FloatArray  # (unit, cell), in place of the stack's own

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        tops = self.stack.on_grid(tile, wanted)
        row, column = self.rows - tile.first_row, self.columns - tile.first_column
        own = (row >= 0) & (row < tile.rows) & (column >= 0) & (column < tile.columns)
        tops[:, row[own], column[own]] = self.tops[:, own]
        return tops


def tie_raster(model: Model, grid: Grid, progress: Progress) -> TiedRaster:
    stack, logged = model.stack, logged_tops(model.evidence, model.stack.count)
    ground_is_fitted = stack.ground.dem is None and 0 not in stack.horizons
    row, column = grid.locate(logged.xyz)
    usable = (row >= 0) & (row < grid.rows - 1) & (column >= 0) & (column < grid.columns - 1)
    usable &= ground_is_fitted | ((logged.kind != AT_GROUND) & np.isin(logged.unit, list(stack.horizons)))
    rows = np.floor(row[usable]).astype(int)[:, None] + (0, 0, 1, 1)
    columns = np.floor(column[usable]).astype(int)[:, None] + (0, 1, 0, 1)
    weights = (1 - np.abs(row[usable, None] - rows)) * (1 - np.abs(column[usable, None] - columns))
    unit, xyz, is_bound = logged.unit[usable], logged.xyz[usable], logged.kind[usable] == END

    # Across a fault the mean of four cells is not meant to match.
    whole = np.ones(len(unit), bool)
    for index, own in groups(unit):
        if model.barriers.get(index):
            corners = np.column_stack([grid.x[columns[own].ravel()], grid.y[rows[own].ravel()]])
            whole[own] = ~model.barriers[index].separated(xyz[own, :2].repeat(4, 0), corners).reshape(
                -1, 4
            ).any(1)
    cells, cell = np.unique(rows[whole] * grid.columns + columns[whole], return_inverse=True)
    cell_rows, cell_columns = np.divmod(cells, grid.columns)
    xy = np.column_stack([grid.x[cell_columns], grid.y[cell_rows]])
    tops = predict_all(stack, xy, progress)
    ceiling = np.inf if ground_is_fitted else stack.ground.elevations(Where(xy))

    weights, unknown = weights[whole], unit[whole, None] * len(cells) + cell.reshape(-1, 4)
    sampling = sparse.csr_matrix(
        (weights.ravel(), unknown.ravel(), 4 * np.arange(len(weights) + 1)), (len(weights), tops.size)
    )
    sharing = np.maximum(np.bincount(unknown[weights > 1e-9], minlength=tops.size), 1)
    for _ in range(_SWEEPS):
        progress.check()
        miss = xyz[whole, 2] - sampling @ tops.ravel()
        miss[is_bound[whole] & (miss > 0)] = 0
        tops += (sampling.T @ (miss / (weights**2).sum(1)) / sharing).reshape(tops.shape)
        tops = np.minimum.accumulate(np.minimum(tops, ceiling), axis=0)
    return TiedRaster(stack, cell_rows, cell_columns, tops.astype(np.float32))
