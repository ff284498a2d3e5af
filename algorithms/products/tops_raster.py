"""The tops of a ground in memory, at a resolution that maps and pictures can afford."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, Box, FloatArray
from ..errors import InputError
from ..geology.column import Column
from ..geology.logs import TOUCH
from ..progress import SILENT, Progress, checked, checkpoint
from ..surfaces.grid import Grid, bilinear, tile_side
from ..workers import run_all
from .ground import Ground

MOST_CELLS, MOST_VALUES = 4_000_000, 30_000_000
MARGIN = 3
"""Cells round the model. The inner two repeat its edge, so that lines can be traced across it."""

_MODEL_TILE = 128  # cells along a side, so that even a small map is shared among threads


@dataclass(frozen=True)
class TopsRaster:
    """Tops that never cross, on a grid with a `MARGIN`. An absent formation's top is exactly the next top."""

    column: Column  # the formations
    grid: Grid
    box: Box  # of the model
    tops: FloatArray  # (formation, row, column); NaN beyond two cells from the model
    covered: BoolArray  # the cells of the model itself
    floor: float
    least_thickness: float  # thinner than this is rounding, not rock
    crossings: int  # the places at which a top rose through a younger one, and was cut off

    @classmethod
    def of(cls, column: Column, grid: Grid, box: Box, tops: FloatArray, base: float) -> TopsRaster:
        """From any tops on a `grid` with its margin, which are put in order in place. NaN is an absent unit."""
        covered = np.isfinite(tops).any(0)
        low, high = (
            float(reduce(tops, axis=None, initial=np.nan)) for reduce in (np.fmin.reduce, np.fmax.reduce)
        )
        least = float(np.fmax(TOUCH, 4 * np.finfo(np.float32).eps * max(abs(low), abs(high))))
        floor = float(np.fmin(base, low - 2 * least))
        crossings = _put_in_order(tops, np.where(covered, floor, np.nan), least)
        _spread(tops, covered)
        return cls(column, grid, box, tops, covered, floor, least, crossings)

    def bottom(self, unit: int) -> FloatArray:
        return self.tops[unit + 1] if unit + 1 < len(self.tops) else self.tops[unit] * 0 + self.floor

    def thickness(self, unit: int) -> FloatArray:
        return self.tops[unit] - self.bottom(unit)

    def place(self, positions: FloatArray) -> FloatArray:
        """Map coordinates of (row, column) positions."""
        grid = self.grid
        return np.array([grid.x[0], grid.y[0]]) + positions[:, ::-1] * (grid.cell, -grid.cell)

    def sample(self, values: FloatArray, xy: FloatArray) -> FloatArray:
        """Bilinear values of one or more layers that are shaped like the grid."""
        return bilinear(values, *self.grid.locate(xy))


def read_tops_raster(ground: Ground, progress: Progress = SILENT, most_cells: int = MOST_CELLS) -> TopsRaster:
    """Of a very fine grid only every so many cells are taken. Averaging them would blur its faults."""
    source, count = ground.grid, len(ground.formations)
    most = min(most_cells, MOST_VALUES // count)
    stride = min(int(np.ceil(np.sqrt(source.rows * source.columns / most))), *source.shape)
    first, cell = (stride - 1) // 2, source.cell * stride
    rows, columns = (len(range(first, size, stride)) for size in source.shape)
    if stride > 1:
        progress.info(f"The horizons are very fine, so they are read at a spacing of {cell:g}.")
    shift = (first + 0.5) * source.cell - cell / 2
    thinned = Grid(source.west + shift, source.north - shift, cell, rows, columns)

    def read(tile: Grid) -> FloatArray:
        if not ground.is_gridded:
            return ground.cell_tops(tile)
        row, column = stride * tile.first_row + first, stride * tile.first_column + first
        whole = source.part(row, column, stride * (tile.rows - 1) + 1, stride * (tile.columns - 1) + 1)
        return ground.cell_tops(whole)[:, ::stride, ::stride]

    tiles = thinned.tiles(max(tile_side(count) // stride, 1) if ground.is_gridded else _MODEL_TILE)
    tops = np.full((count, rows + 2 * MARGIN, columns + 2 * MARGIN), np.nan)
    for index, values in enumerate(run_all(read, tiles, progress)):
        tops[:, MARGIN:, MARGIN:][(slice(None), *tiles[index].window)] = values
    if np.isnan(tops).all():
        raise InputError(f"{ground.label} holds only NoData. Build it again.")
    grid = Grid(thinned.west - MARGIN * cell, thinned.north + MARGIN * cell, cell, *tops.shape[1:])
    raster = TopsRaster.of(ground.formations, grid, source.box, tops, ground.floor)
    if raster.crossings:
        progress.warn(
            f"In {raster.crossings:,} places a band of HORIZONS lies above the band before it, and is cut off there. "
            "The bands must be tops, youngest first."
        )
    return raster


def _put_in_order(tops: FloatArray, floor: FloatArray, least_thickness: float) -> int:
    """A unit with NoData for its top is absent, and a top that rises through a younger one is cut off."""
    for top, below in checked(zip(tops[::-1], [floor, *tops[:0:-1]])):
        np.copyto(top, below, where=np.isnan(top))
    crossings = 0
    for above, top in checked(zip(tops, tops[1:])):
        crossings += int((top > above + least_thickness).sum())
        np.copyto(top, above, where=top > above - least_thickness)
    return crossings


def _spread(tops: FloatArray, covered: BoolArray) -> None:
    """Repeat the model's edge outwards."""
    known = covered.copy()
    for _ in range(MARGIN - 1):
        for axis in (0, 1):
            checkpoint()
            before = known.copy()
            for shift in (1, -1):
                row, column = np.nonzero(np.roll(before, shift, axis) & ~known)
                tops[:, row, column] = tops[:, row - shift * (axis == 0), column - shift * (axis == 1)]
                known[row, column] = True
