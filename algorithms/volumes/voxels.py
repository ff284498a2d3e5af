"""A tilted model on a regular grid, a tile at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, ranges
from ..surfaces.grid import Grid
from .ground import Ground
from .layers import DISCRETE, Layers
from .levels import Levels
from .search import TiltedModel


def tile_side(levels: Levels) -> int:
    """Small tiles have few holes near them, but each costs a little Python."""
    return 64 if levels.count <= 60 else 32 if levels.count <= 500 else 16


@dataclass(frozen=True)
class Drilled:
    """The cells that holes pass through, sorted by row, and what was logged in each."""

    row: IntArray
    column: IntArray
    level: IntArray
    value: FloatArray

    def stamp(self, tile: Grid, values: FloatArray) -> None:
        """Put the logged values into a tile's (level, row, column) array."""
        rows = slice(*np.searchsorted(self.row, (tile.first_row, tile.first_row + tile.rows)))
        column = self.column[rows] - tile.first_column
        own = (column >= 0) & (column < tile.columns)
        values[self.level[rows][own], self.row[rows][own] - tile.first_row, column[own]] = self.value[rows][
            own
        ]


def drilled_cells(layers: Layers, kind: str, grid: Grid, levels: Levels) -> Drilled:
    """A cell takes the unit logged nearest to its centre, or the mean by length of the values logged in it."""
    ends = (layers.ends - (grid.west, grid.north, levels.top)) / (grid.cell, -grid.cell, -levels.step)
    shape = np.array([grid.columns, grid.rows, levels.count])
    layer, start, stop = _cut_at_faces(ends, shape)
    first, step = ends[layer, 0], ends[layer, 1] - ends[layer, 0]
    middle = first + step * (start + stop)[:, None] / 2
    inside = ((middle >= 0) & (middle < shape)).all(1)
    layer, middle, share, step = layer[inside], middle[inside], (stop - start)[inside], step[inside]
    column, row, level = middle.astype(int).T
    cells, cell = np.unique((row * grid.columns + column) * levels.count + level, return_inverse=True)
    value = layers.value[layer]
    if kind == DISCRETE:
        off_centre = np.abs(middle % 1 - 0.5)
        off_level = np.maximum(off_centre[:, 2] - np.abs(step[:, 2]) * share / 2, 0).round(9)
        order = np.lexsort((value, np.hypot(*off_centre[:, :2].T), -layers.certainty[layer], off_level, cell))
        value = value[order[np.unique(cell[order], return_index=True)[1]]]
    else:
        length = np.where(layers.lengths > 0, layers.lengths, levels.step)
        weight = share * (length * layers.certainty)[layer]
        value = np.bincount(cell, weight * value) / np.bincount(cell, weight)
    row, column, level = np.unravel_index(cells, (*grid.shape, levels.count))
    return Drilled(row, column, level, value)


def _cut_at_faces(ends: FloatArray, shape: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Segments, in units of cells, as pieces that lie in one cell each: the segment, and two shares of it."""
    every = np.arange(len(ends))
    segments, shares = [every, every], [np.zeros(len(ends)), np.ones(len(ends))]
    for (start, end), size in zip(ends.T, shape):
        first = np.clip(np.floor(np.minimum(start, end)) + 1, 0, size + 1).astype(int)
        counts = np.maximum(np.clip(np.ceil(np.maximum(start, end)), 0, size + 1).astype(int) - first, 0)
        segment = np.repeat(every, counts)
        segments.append(segment)
        shares.append((ranges(first, counts) - start[segment]) / (end - start)[segment])
    segment, share = np.concatenate(segments), np.concatenate(shares)
    order = np.lexsort((share, segment))
    segment, share = segment[order], share[order]
    piece = np.flatnonzero(np.diff(share) > 1e-9)
    return segment[piece], share[piece], share[piece + 1]


@dataclass(frozen=True)
class VoxelTask:
    """For a tile: its (quantity, level, row, column) array, and how many cells no layer point reached."""

    model: TiltedModel
    ground: Ground
    levels: Levels
    drilled: Drilled | None
    diagnose: bool

    def __call__(self, tile: Grid) -> tuple[FloatArray, int]:
        xy, rising = tile.centres(), self.levels.centres[::-1]
        buried = rising <= self.ground.predict(xy)[:, None]
        column, level = np.nonzero(buried)
        found = self.model.predict(xy, column, rising[level], self.diagnose)
        cells = np.full((len(found), *buried.shape), np.nan)
        for quantity, values in zip(cells, found):
            quantity[buried] = values
        cells = cells.reshape(len(found), *tile.shape, -1).transpose(0, 3, 1, 2)[:, ::-1]
        buried = buried.T.reshape(-1, *tile.shape)[::-1]
        if self.drilled is not None:
            self.drilled.stamp(tile, cells[0])
        unreached = int((np.isnan(cells[0]) & buried).sum())
        cells[0] = np.where(buried, self.model.finished(cells[0]), np.nan)
        return np.ascontiguousarray(cells, np.float32), unreached
