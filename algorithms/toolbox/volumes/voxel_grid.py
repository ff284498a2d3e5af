"""The grid and the levels of a voxel model."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Box, FloatArray, Geometry, bounding_box, round_step
from ...errors import InputError
from ...geology.outliers import strays
from ...surfaces.grid import MOST_VALUES, Grid, padded_box
from ...volumes.layers import Layers
from ...volumes.levels import Levels
from ...volumes.settings import default_step
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..inputs.area import read_grid
from .inputs import with_values

_DEFAULT_COLUMNS = 20_000


def level_parameters() -> list[p.Parameter]:
    return [
        p.number("Z_MIN", "Lowest elevation", "Empty: the end of the deepest hole."),
        p.number("Z_MAX", "Highest elevation", "Empty: the highest ground."),
        p.number("Z_STEP", "Thickness of a level", "Empty: from the logs, for 50 to 250 levels.", least=0),
    ]


def vtk_output() -> p.Parameter:
    help = "A .vtk file holds the whole grid; a .vtu file holds the filled cells, as a mesh."
    return p.file_output("VTK", "VTK file", "VTK (*.vtk);;VTU (*.vtu)", help, optional=True, by_default=False)


def shown_band(filled: FloatArray) -> int:
    """The band of the highest level that is mostly filled, from the count of filled cells in each."""
    return int(np.argmax(filled >= 0.9 * filled.max())) + 1


def read_voxel_grid(
    given: Arguments,
    collars: FloatArray,
    layers: Layers,
    boundary: Geometry | None = None,
    box: Box | None = None,
) -> Grid:
    """As for surfaces, but coarser by default: each cell is a whole column of voxels. A `box` replaces the extent."""
    if box is not None:
        return Grid.covering(box, given.positive("PIXEL_SIZE") or _default_cell(box))
    xy = layers.ends[~strays(collars[:, :2])[layers.hole], :, :2].reshape(-1, 2)
    xy = np.unique(xy if len(xy) else layers.ends[:, 0, :2], axis=0)
    if len(xy) == 1 and not given.extent():  # a lone hole gets a square as wide as it is long
        xy = xy + (float(np.ptp(layers.ends[..., 2])) or 1.0) * np.array([[-0.5], [0], [0.5]])
    west, south, east, north = given.extent() or (
        boundary.bounds if boundary else padded_box(bounding_box(xy))
    )
    if not given.has("PIXEL_SIZE") and east > west and north > south:
        given = with_values(given, PIXEL_SIZE=_default_cell((west, south, east, north)))
    return read_grid(given, xy, boundary)


def _default_cell(box: Box) -> float:
    return round_step(np.sqrt((box[2] - box[0]) * (box[3] - box[1]) / (2 * _DEFAULT_COLUMNS)), up=True)


def read_levels(
    given: Arguments, layers: Layers, ground: Callable[[FloatArray], FloatArray], grid: Grid
) -> Levels:
    low, high = given.optional_number("Z_MIN"), given.optional_number("Z_MAX")
    bottom, top = float(layers.ends[..., 2].min()) if low is None else low, high
    if top is None:
        x, y = np.meshgrid(grid.x[:: grid.columns // 250 + 1], grid.y[:: grid.rows // 250 + 1])
        top = round(float(ground(np.column_stack([x.ravel(), y.ravel()])).max()), 4)
    if top <= bottom:
        raise InputError(
            f"The model would reach from {bottom:g} up to {top:g}, which leaves no room. Check Z_MIN and Z_MAX, "
            "which are elevations, and the DEM."
        )
    step = given.positive("Z_STEP") or default_step(layers, top - bottom)
    if high is None:
        top = round((low or 0) + step * np.ceil((top - (low or 0)) / step - 1e-6), 9)
    levels = Levels.covering(bottom, top, step)
    Grid.covering(grid.box, grid.cell, MOST_VALUES // levels.count)  # refuses too many voxels
    given.progress.info(
        f"It has {levels.count:,} levels of {step:g}, from {levels.top:g} down to {levels.bottom:g}."
    )
    return levels
