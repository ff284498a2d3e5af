"""The conductivities of a flow model's cells, read from a voxel file."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import FloatArray, IntArray
from ..products.flow.layers import bed_averages, plan_averages
from ..products.stack_levels import stack_levels
from ..progress import SILENT, Progress
from ..surfaces.grid import Grid
from .horizon_file import HorizonFile
from .voxel_file import VoxelFile

_MOST_ACROSS = 6  # columns of voxels that are looked at along the side of one cell
_VALUES_AT_ONCE = 2_000_000


def voxel_conductivities(
    voxels: VoxelFile,
    conductivities: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    horizons: HorizonFile,
    base: float,
    grid: Grid,
    counts: IntArray,
    progress: Progress = SILENT,
) -> FloatArray:
    """Along and across the beds, as (2, layer, row, column); NaN in a cell with no filled voxel.

    `conductivities` turns what the voxels hold into theirs. Within a cell the layers follow the horizons, so that
    a wide cell in dipping beds keeps to its own unit.
    """
    across = int(np.clip(np.ceil(grid.cell / voxels.grid.cell - 1e-6), 1, _MOST_ACROSS))
    steps = ((np.arange(across) + 0.5) / across - 0.5) * grid.cell
    offsets = np.column_stack([axis.ravel() for axis in np.meshgrid(steps, steps)])
    side = np.sqrt(_VALUES_AT_ONCE / max(voxels.levels.count, counts.sum())) / across
    found = np.empty((2, counts.sum(), *grid.shape))
    for tile in progress.each(grid.tiles(max(int(side), 1))):
        xy = (tile.centres()[:, None] + offsets).reshape(-1, 2)
        row, column = np.rint(voxels.grid.locate(xy)).astype(int)
        covered = (row >= 0) & (row < voxels.grid.rows) & (column >= 0) & (column < voxels.grid.columns)
        held = np.full((voxels.levels.count, len(xy)), np.nan)
        held[:, covered] = voxels.under(row[covered], column[covered])
        fine = bed_averages(
            *conductivities(held), voxels.levels, stack_levels(horizons.sample(xy), base), counts
        )
        found[(..., *tile.window)] = plan_averages(fine.reshape(2, -1, *tile.shape, len(offsets)))
    return found
