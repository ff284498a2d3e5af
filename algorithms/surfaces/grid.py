"""Raster grids and their tiles. Values belong to cell centres."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, Geometry, bounding_box, round_step
from ..errors import InputError
from ..geology.outliers import strays
from ..shapes import lattice_winding, rings

MOST_VALUES = 1_000_000_000
"""Cells times bands: a 4 GB file."""
_TILE_VALUES = 8_000_000


@dataclass(frozen=True)
class Grid:
    """Square cells in rows from the north. A tile is a `Grid` that starts at a later row and column."""

    west: float
    north: float
    cell: float
    rows: int
    columns: int
    first_row: int = 0
    first_column: int = 0

    @classmethod
    def covering(cls, box: Box, cell: float, most_cells: int = MOST_VALUES) -> Grid:
        """The grid that starts at the box's north-west corner, keeps `cell` exactly, and covers the box."""
        width, height = box[2] - box[0], box[3] - box[1]
        if not (cell > 0 and np.isfinite(cell)):
            raise InputError(f"PIXEL_SIZE is {cell:g}. It must be greater than zero.")
        if not (width > 0 and height > 0):
            raise InputError("The extent has no area. Set EXTENT to a rectangle around the data.")

        def shape(size: float) -> FloatArray:
            return np.maximum(np.ceil(np.array([height, width]) / size - 1e-6), 1)

        rows, columns = shape(cell)
        if rows * columns > most_cells:
            fitting = round_step(np.sqrt(width * height / most_cells), up=True)
            while shape(fitting).prod() > most_cells:
                fitting = round_step(fitting * 1.01, up=True)
            raise InputError(
                f"A pixel size of {cell:g} gives {columns:,.0f} x {rows:,.0f} cells, and the limit here is "
                f"{most_cells:,} cells. Set PIXEL_SIZE to {fitting:g} or more, or choose a smaller EXTENT."
            )
        return cls(box[0], box[3], cell, int(rows), int(columns))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def x(self) -> FloatArray:
        return self.west + (self.first_column + np.arange(self.columns) + 0.5) * self.cell

    @property
    def y(self) -> FloatArray:
        return self.north - (self.first_row + np.arange(self.rows) + 0.5) * self.cell

    @property
    def box(self) -> Box:
        west, north = self.west + self.first_column * self.cell, self.north - self.first_row * self.cell
        return west, north - self.rows * self.cell, west + self.columns * self.cell, north

    @property
    def window(self) -> tuple[slice, slice]:
        """Where a tile lies in an array of the whole grid."""
        return np.s_[
            self.first_row : self.first_row + self.rows, self.first_column : self.first_column + self.columns
        ]

    def centres(self) -> FloatArray:
        """(cell, xy), row by row."""
        return np.column_stack([np.tile(self.x, self.rows), np.repeat(self.y, self.columns)])

    def locate(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Row and column as real numbers, which are whole at cell centres."""
        return (
            (self.north - xy[:, 1]) / self.cell - 0.5 - self.first_row,
            (xy[:, 0] - self.west) / self.cell - 0.5 - self.first_column,
        )

    def part(self, row: int, column: int, rows: int, columns: int) -> Grid:
        """A block of cells of the same lattice. It may reach beyond this grid."""
        return replace(
            self,
            rows=rows,
            columns=columns,
            first_row=self.first_row + row,
            first_column=self.first_column + column,
        )

    def tiles(self, side: int = 256) -> list[Grid]:
        return [
            self.part(row, column, min(side, self.rows - row), min(side, self.columns - column))
            for row in range(0, self.rows, side)
            for column in range(0, self.columns, side)
        ]

    def mask(self, boundary: Geometry | None) -> BoolArray:
        """The cells whose centres lie in a polygon; all of them if there is none."""
        if boundary is None:
            return np.ones(self.shape, bool)
        return lattice_winding(rings(boundary), self.x, self.y) % 2 == 1


def tile_side(bands: int) -> int:
    """The side of tiles that are small enough to be held and worked on with all their bands."""
    return min(int(np.sqrt(_TILE_VALUES / bands)), 512)


def bilinear(values: FloatArray, row: FloatArray, column: FloatArray) -> FloatArray:
    """Interpolate the last two axes, holding the edge values beyond them.

    The result is NaN where the nearest cell is; other empty cells are left out of the mean.
    """
    height, width = values.shape[-2:]
    row, column = np.clip(row, 0, height - 1), np.clip(column, 0, width - 1)
    top, left = row.astype(int), column.astype(int)
    total: Any = 0.0
    weight: Any = 0.0
    for rows, down in ((top, 1 - row + top), (np.minimum(top + 1, height - 1), row - top)):
        for columns, across in ((left, 1 - column + left), (np.minimum(left + 1, width - 1), column - left)):
            corner = values[..., rows, columns]
            factor = np.where(np.isnan(corner), 0, down * across)
            total, weight = total + factor * np.nan_to_num(corner), weight + factor
    empty = np.isnan(values[..., np.rint(row).astype(int), np.rint(column).astype(int)])
    return np.where(empty, np.nan, total / np.maximum(weight, 1e-300))


def default_grid(xy: FloatArray, cell: float | None = None, most_cells: int = MOST_VALUES) -> Grid:
    """Round the points that are not strays, with a margin. A lone point gets a square of its own."""
    near = xy[~strays(xy)]
    box = bounding_box(near if np.ptp(near, axis=0).any() else near[0] + np.array([[-50.0], [50.0]]))
    cell = cell or default_cell(padded_box(box), len(near))
    return Grid.covering(padded_box(box, cell), cell, most_cells)


def default_cell(box: Box, points: int) -> float:
    """A round size that gives five cells or more between points, and 200 to 1,400 across a square box."""
    width, height = box[2] - box[0], box[3] - box[1]
    across = np.clip(5 * np.sqrt(points), 200, 700)
    return round_step(max(np.sqrt(width * height) / across, max(width, height) / 2000))


def padded_box(box: Box, cell: float | None = None) -> Box:
    """The box with a margin of a twentieth, moved out to whole cells if their size is given."""
    margin = max(box[2] - box[0], box[3] - box[1]) / 20
    low, high = np.array(box[:2]) - margin, np.array(box[2:]) + margin
    if cell:
        low, high = np.floor(low / cell) * cell, np.ceil(high / cell) * cell
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])
