"""Making the raster itself honour the logs.

The fitted tops pass through every contact, but a raster has values at cell centres only, and whoever
samples it at a hole gets the bilinear mean of four. Those four are adjusted, as little as will do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..geology.logs import TOUCH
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
    stack, logged = model.stack, logged_tops(model.evidence, model.stack)
    ground_is_fitted = stack.ground.dem is None and 0 not in stack.horizons
    row, column = grid.locate(logged.xyz)
    usable = (row >= 0) & (row < grid.rows - 1) & (column >= 0) & (column < grid.columns - 1)
    usable &= ground_is_fitted | ((logged.kind != AT_GROUND) & np.isin(logged.unit, list(stack.horizons)))
    rows = np.floor(row[usable]).astype(int)[:, None] + (0, 0, 1, 1)
    columns = np.floor(column[usable]).astype(int)[:, None] + (0, 1, 0, 1)
    weights = (1 - np.abs(row[usable, None] - rows)) * (1 - np.abs(column[usable, None] - columns))
    unit, xyz, is_bound = logged.unit[usable], logged.xyz[usable], logged.kind[usable] == END

    cells, cell = np.unique(rows * grid.columns + columns, return_inverse=True)
    cell, (cell_rows, cell_columns) = cell.reshape(-1, 4), np.divmod(cells, grid.columns)
    xy = np.column_stack([grid.x[cell_columns], grid.y[cell_rows]])
    tops = predict_all(stack, xy, progress)
    ceiling = np.full(len(xy), np.inf) if ground_is_fitted else stack.ground.elevations(Where(xy))

    # Where a unit wedges out or a fault runs among the four cells, their mean is not meant to match.
    present = np.diff(np.vstack([ceiling, tops, np.full(len(xy), -np.inf)]), axis=0) < -TOUCH
    even = np.all(
        [np.ptp(present[unit[:, None] + side, cell].astype(int), axis=1) == 0 for side in (0, 1)], axis=0
    )
    for index, own in groups(unit):
        if model.barriers.get(index):
            parted = model.barriers[index].separated(xyz[own, :2].repeat(4, 0), xy[cell[own].ravel()])
            even[own] &= ~parted.reshape(-1, 4).any(1)

    weights, unknown = weights[even], (unit[:, None] * len(cells) + cell)[even]
    sampling = sparse.csr_matrix(
        (weights.ravel(), unknown.ravel(), 4 * np.arange(len(weights) + 1)), (len(weights), tops.size)
    )
    sharing = np.maximum(np.bincount(unknown[weights > 1e-9], minlength=tops.size), 1)
    for _ in range(_SWEEPS):
        progress.check()
        miss = xyz[even, 2] - sampling @ tops.ravel()
        miss[is_bound[even] & (miss > 0)] = 0
        tops += (sampling.T @ (miss / (weights**2).sum(1)) / sharing).reshape(tops.shape)
        tops = np.minimum(tops, ceiling)
        for index in range(1, len(tops)):  # an absent unit stays absent, and none is turned over
            tops[index] = np.where(present[index], np.minimum(tops[index], tops[index - 1]), tops[index - 1])
    return TiedRaster(stack, cell_rows, cell_columns, tops.astype(np.float32))
