"""The conductivities of a flow model's cells, read from a voxel file."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import FloatArray, IntArray
from ..products.flow.layers import bed_averages, plan_averages
from ..products.ground import Ground
from ..products.stack_levels import stack_levels
from ..progress import SILENT, Progress
from ..surfaces.grid import Grid
from .voxel_ground import VoxelGround

_MOST_ACROSS = 6  # columns of voxels that are looked at along the side of one cell
_VALUES_AT_ONCE = 2_000_000


def voxel_conductivities(
    voxels: VoxelGround,
    conductivities: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    ground: Ground,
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
    side = np.sqrt(_VALUES_AT_ONCE / max(voxels.file.levels.count, counts.sum())) / across
    found = np.empty((2, counts.sum(), *grid.shape))
    for tile in progress.each(grid.tiles(max(int(side), 1))):
        xy = (tile.centres()[:, None] + offsets).reshape(-1, 2)
        fine = bed_averages(
            *conductivities(voxels.values(xy)),
            voxels.file.levels,
            stack_levels(ground.covered(xy).tops, base),
            counts,
        )
        found[(..., *tile.window)] = plan_averages(fine.reshape(2, -1, *tile.shape, len(offsets)))
    return found
