"""The tops of a horizons file in memory, at a resolution that maps and pictures can afford."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, Box, FloatArray
from ..errors import InputError
from ..geology.column import Column
from ..geology.logs import TOUCH
from ..progress import SILENT, Progress, checked, checkpoint
from ..structure.cutoffs import CutoffLine
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid, bilinear, tile_side

MOST_CELLS, MOST_VALUES = 4_000_000, 30_000_000
MARGIN = 3
"""Cells round the model. The inner two repeat its edge, so that lines can be traced across it."""


class StoredModel(Protocol):
    """What maps need of a horizons file."""

    @property
    def path(self) -> str: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def column(self) -> Column: ...
    @property
    def network(self) -> FaultNetwork | None: ...
    @property
    def cutoff_lines(self) -> list[CutoffLine]: ...
    @property
    def deepest(self) -> float | None: ...
    def read(self, tile: Grid | None = None) -> FloatArray: ...
    def sample(self, xy: FloatArray) -> FloatArray: ...
    def base(self) -> float: ...


@dataclass(frozen=True)
class TopsRaster:
    """Tops that never cross, on a grid with a `MARGIN`. An absent unit's top is exactly the next top."""

    column: Column
    grid: Grid
    box: Box  # of the file
    tops: FloatArray  # (unit, row, column); NaN beyond two cells from the model
    covered: BoolArray  # the cells of the model itself
    floor: float
    least_thickness: float  # thinner than this is rounding, not rock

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


def read_tops_raster(
    horizons: StoredModel, progress: Progress = SILENT, most_cells: int = MOST_CELLS
) -> TopsRaster:
    """Of a very large file only every so many cells are taken. Averaging them would blur its faults."""
    source, count = horizons.grid, len(horizons.column)
    most = min(most_cells, MOST_VALUES // count)
    stride = min(int(np.ceil(np.sqrt(source.rows * source.columns / most))), *source.shape)
    first, cell = (stride - 1) // 2, source.cell * stride
    rows, columns = (len(range(first, size, stride)) for size in source.shape)
    if stride > 1:
        progress.info(f"The horizons are very fine, so they are read at a spacing of {cell:g}.")
    tops = np.full((count, rows + 2 * MARGIN, columns + 2 * MARGIN), np.nan)
    for tile in progress.each(source.tiles(stride * max(tile_side(count) // stride, 1))):
        values = horizons.read(tile)[:, first::stride, first::stride]
        row, column = MARGIN + tile.first_row // stride, MARGIN + tile.first_column // stride
        tops[:, row : row + values.shape[1], column : column + values.shape[2]] = values
    covered = np.isfinite(tops).any(0)
    if not covered.any():
        raise InputError(f"'{horizons.path}' holds only NoData. Build the horizons again.")
    low, high = float(np.fmin.reduce(tops, axis=None)), float(np.fmax.reduce(tops, axis=None))
    least_thickness = max(TOUCH, 4 * float(np.finfo(np.float32).eps) * max(abs(low), abs(high)))
    floor = min(horizons.base(), low - 2 * least_thickness)
    _put_in_order(tops, np.where(covered, floor, np.nan), least_thickness, progress)
    _spread(tops, covered)
    shift = (first + 0.5) * source.cell - (MARGIN + 0.5) * cell
    grid = Grid(source.west + shift, source.north - shift, cell, *covered.shape)
    return TopsRaster(horizons.column, grid, source.box, tops, covered, floor, least_thickness)


def _put_in_order(tops: FloatArray, floor: FloatArray, least_thickness: float, progress: Progress) -> None:
    """A unit with NoData for its top is absent, and a top that rises through a younger one is cut off."""
    for top, below in checked(zip(tops[::-1], [floor, *tops[:0:-1]])):
        np.copyto(top, below, where=np.isnan(top))
    crossed = 0
    for above, top in zip(tops, tops[1:]):
        progress.check()
        crossed += int((top > above + least_thickness).sum())
        np.copyto(top, above, where=top > above - least_thickness)
    if crossed:
        progress.warn(
            f"In {crossed:,} places a band of HORIZONS lies above the band before it, and is cut off there. "
            "The bands must be tops, youngest first."
        )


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
