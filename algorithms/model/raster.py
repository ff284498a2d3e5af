"""Making the raster itself honour the logs.

The fitted tops pass through every contact, but a raster has values at cell centres only, and whoever
samples it at a hole gets the bilinear mean of four. Those four are adjusted, as little as will do.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, FloatArray, groups
from ..geology.logs import TOUCH
from ..horizons.framework import Framework
from ..horizons.residuals import AT_GROUND, END, logged_tops, on_threads
from ..libraries import sparse
from ..progress import Progress
from ..surfaces.grid import Grid

if TYPE_CHECKING:
    from .geomodel import GeoModel

_SWEEPS = 30  # few, so that holes which disagree within one cell settle for a compromise
_OVERSHOOT = 0.3  # of the span of a top, by which a cell may leave that


class CellsAtHoles:
    """The cells round the holes, at `xy`, and how their tops must change for the raster to honour the logs."""

    def __init__(self, framework: Framework, grid: Grid) -> None:
        logged = logged_tops(framework.observations.constraints, framework)
        self._ground_is_fitted = framework.terrain.dem is None and framework.succession.at_ground is not None
        row, column = grid.locate(logged.xyz)
        usable = (row >= 0) & (row < grid.rows - 1) & (column >= 0) & (column < grid.columns - 1)
        usable &= self._ground_is_fitted | (logged.kind != AT_GROUND)
        rows = np.floor(row[usable]).astype(np.int64)[:, None] + (0, 0, 1, 1)
        columns = np.floor(column[usable]).astype(np.int64)[:, None] + (0, 1, 0, 1)
        self._weights = (1 - np.abs(row[usable, None] - rows)) * (1 - np.abs(column[usable, None] - columns))
        self._unit, self._xyz, self._is_bound = (
            logged.unit[usable],
            logged.xyz[usable],
            logged.kind[usable] == END,
        )
        cells, cell = np.unique(rows * grid.columns + columns, return_inverse=True)
        self._cell, (self.rows, self.columns) = cell.reshape(-1, 4), np.divmod(cells, grid.columns)
        self.xy = np.column_stack([grid.x[self.columns], grid.y[self.rows]])
        self._ceiling = (
            np.full(len(cells), np.inf) if self._ground_is_fitted else framework.terrain.predict(self.xy)
        )
        self._unbroken = np.ones(len(self._unit), bool)
        for top, own in groups(self._unit):
            faults, here = framework.network.offsetting(top), self._xyz[own].repeat(4, 0)
            if faults:
                there = np.column_stack([self.xy[self._cell[own].ravel()], here[:, 2]])
                ends = (framework.network.on_the_ground(xyz, faults) for xyz in (here, there))
                self._unbroken[own] = ~framework.network.barriers(faults).separated(*ends).reshape(-1, 4).any(
                    1
                )

    def adjusted(self, tops: FloatArray) -> FloatArray:
        """`tops` is (unit, cell)."""
        tops, unit, cell, count = tops.copy(), self._unit, self._cell, len(self.xy)
        # Where a unit wedges out or a fault runs among the four cells, their mean is not meant to match.
        present = np.diff(np.vstack([self._ceiling, tops, np.full(count, -np.inf)]), axis=0) < -TOUCH
        even = self._unbroken.copy()
        for side in (0, 1):
            even &= np.ptp(present[unit[:, None] + side, cell].astype(int), axis=1) == 0
        weights, unknown = self._weights[even], (unit[:, None] * count + cell)[even]
        sampling = sparse.csr_matrix(
            (weights.ravel(), unknown.ravel(), 4 * np.arange(len(weights) + 1)), (len(weights), tops.size)
        )
        spreading = sampling.T.tocsr()
        sharing = np.maximum(np.bincount(unknown[weights > 1e-9], minlength=tops.size), 1)
        z, is_bound, size = self._xyz[even, 2], self._is_bound[even], (weights**2).sum(1)
        # Near holes that disagree would drive their cells far apart, in trying to pass through both.
        lowest, highest = tops.copy(), tops.copy()
        for top, rows in groups(unit[even]):
            margin = _OVERSHOOT * np.ptp(np.r_[z[rows], tops[top]])
            lowest[top], highest[top] = (
                min(z[rows].min(), tops[top].min()) - margin,
                max(z[rows].max(), tops[top].max()) + margin,
            )
        lowest, highest = np.where(lowest < highest, [lowest, highest], [[[-np.inf]], [[np.inf]]])
        for _ in range(_SWEEPS):
            miss = z - sampling @ tops.ravel()
            miss[is_bound & (miss > 0)] = 0
            if np.abs(miss).max(initial=0) < TOUCH / 10:
                break
            tops += (spreading @ (miss / size) / sharing).reshape(tops.shape)
            tops = np.minimum(np.clip(tops, lowest, highest), self._ceiling)
            for index in range(1, len(tops)):  # an absent unit stays absent, and none is turned over
                tops[index] = np.where(
                    present[index], np.minimum(tops[index], tops[index - 1]), tops[index - 1]
                )
        return tops

    def put(self, adjusted: FloatArray, tile: Grid, tops: FloatArray) -> None:
        """Put those of the `adjusted` cells that lie in a tile into its `tops`. An empty cell stays empty."""
        row, column = self.rows - tile.first_row, self.columns - tile.first_column
        own = (row >= 0) & (row < tile.rows) & (column >= 0) & (column < tile.columns)
        tops[..., row[own], column[own]] = adjusted[..., own] + 0 * tops[..., row[own], column[own]]


def near_data(model: GeoModel, tile: Grid, inside: BoolArray) -> BoolArray:
    """Those of the cells `inside` a tile that are within the model's greatest distance from data."""
    return inside & model.is_near_data(tile.centres()).reshape(tile.shape)


@dataclass(frozen=True)
class ModelTiles:
    """The formations' tops at the centres of cells, tile by tile."""

    model: GeoModel

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        wanted = near_data(self.model, tile, wanted)
        tops = np.full((len(self.model.formations), *tile.shape), np.nan, np.float32)
        tops[:, wanted] = self.model.formation_tops(tile.centres()[wanted.ravel()])
        return tops


@dataclass(frozen=True)
class ModelRaster(ModelTiles):
    """The same, with the cells round the holes adjusted."""

    cells: CellsAtHoles
    tops: FloatArray  # (formation, cell), in place of the model's own

    @classmethod
    def of(cls, model: GeoModel, grid: Grid, progress: Progress) -> ModelRaster:
        cells = CellsAtHoles(model.framework, grid)
        return cls(model, cells, cells.adjusted(on_threads(model.formation_tops, cells.xy, progress)))

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        tops = super().on_grid(tile, wanted)
        self.cells.put(self.tops, tile, tops)
        return tops
