"""The grid and boundary of a run."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, Geometry, bounding_box, within
from ...errors import InputError
from ...geology.outliers import strays
from ...surfaces.grid import MOST_VALUES, Grid, default_cell, default_grid
from ..framework.arguments import Arguments
from .layers import read_layer


def read_boundary(given: Arguments) -> Geometry | None:
    return read_layer(given, "BOUNDARY", []).area() if given.has("BOUNDARY") else None


def read_grid(
    given: Arguments, xy: FloatArray, boundary: Geometry | None = None, most_cells: int = MOST_VALUES
) -> Grid:
    """From EXTENT and PIXEL_SIZE; by default around the boundary, or else the points that are not strays."""
    near = xy[~strays(xy)]
    data, box, cell = bounding_box(near), given.extent(), given.positive("PIXEL_SIZE")
    what = "EXTENT" if box else "BOUNDARY"
    box = box or (boundary.bounds if boundary is not None else None)
    if box is None:
        grid = default_grid(xy, cell, most_cells)
        box, cell = grid.box, grid.cell
    elif box[2] > box[0] and box[3] > box[1]:
        overlaps = box[0] <= data[2] and box[2] >= data[0] and box[1] <= data[3] and box[3] >= data[1]
        if not (overlaps or within(xy, box).any()):
            raise InputError(
                f"{what} ({_describe(box)}) lies away from the data ({_describe(data)}). Check it and its CRS."
            )
        cell = cell or default_cell(box, len(near))
    grid = Grid.covering(box, cell or 1.0, most_cells)
    if boundary is not None and not any(tile.mask(boundary).any() for tile in grid.tiles(1024)):
        raise InputError("No cell centre lies inside BOUNDARY. Check it against EXTENT and PIXEL_SIZE.")
    given.progress.info(f"The grid has {grid.columns:,} x {grid.rows:,} cells of {grid.cell:g}.")
    return grid


def _describe(box: tuple[float, ...]) -> str:
    west, south, east, north = np.round(box, 2)
    return f"x {west:.10g} to {east:.10g}, y {south:.10g} to {north:.10g}"
