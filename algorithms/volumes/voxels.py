"""A tilted model on a regular grid, a tile at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..structure.terrain import Terrain
from ..surfaces.grid import Grid
from .intersected_cells import logged_voxels
from .levels import Levels
from .search import TiltedModel


def tile_side(levels: Levels) -> int:
    """Small tiles have few holes near them, but each costs a little Python."""
    return 64 if levels.count <= 60 else 32 if levels.count <= 500 else 16


@dataclass(frozen=True)
class VoxelTask:
    """For a tile: its (quantity, level, row, column) array, and how many cells no layer point reached."""

    model: TiltedModel
    ground: Terrain
    levels: Levels
    honour: bool  # whether cells that a hole passes through take what it logged
    diagnose: bool

    def __call__(self, tile: Grid) -> tuple[FloatArray, int]:
        xy, rising = tile.centres(), self.levels.centres[::-1]
        buried = rising <= self.ground.predict(xy)[:, None]
        column, level = np.nonzero(buried)
        found = self.model.predict(xy, column, rising[level], self.diagnose)
        cells = np.full((len(found), *buried.shape), np.nan)
        for quantity, values in zip(cells, found):
            quantity[buried] = values
        if self.honour:
            logged = logged_voxels(self.model.layers_in(tile.box), self.model.kind, tile, self.levels)
            column, level = np.divmod(logged.cell, self.levels.count)
            cells[0, column, -1 - level] = logged.value
        unreached = int((np.isnan(cells[0]) & buried).sum())
        cells[0] = np.where(buried, self.model.finished(cells[0]), np.nan)
        cells = cells.reshape(len(found), *tile.shape, -1).transpose(0, 3, 1, 2)[:, ::-1]
        return np.ascontiguousarray(cells, np.float32), unreached
