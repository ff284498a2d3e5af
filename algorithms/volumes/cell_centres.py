"""A tilted model at cell centres that lie anywhere, as those of a mesh do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import SILENT, Progress, checkpoint
from ..structure.terrain import Terrain
from ..workers import run_all
from .intersected_cells import LoggedCells
from .search import TiltedModel, diagnostic_names

_BLOCK_COLUMNS = 2000
_BLOCK_CELLS = 100_000


@dataclass(frozen=True)
class _BlockTask:
    model: TiltedModel
    ground: Terrain
    diagnose: bool

    def __call__(self, xyz: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The (quantity, cell) array, and which cells are under the ground. `xyz` is sorted by x, y and z."""
        first, column = vertical_lines(xyz[:, :2])
        xy = xyz[first, :2]
        buried = xyz[:, 2] <= self.ground.predict(xy)[column]
        return self.model.predict(xy, column[buried], xyz[buried, 2], self.diagnose), buried


def at_centres(
    model: TiltedModel,
    ground: Terrain,
    xyz: FloatArray,
    logged: LoggedCells | None = None,
    diagnose: bool = False,
    progress: Progress = SILENT,
    scheduler: str = "",
) -> tuple[FloatArray, int]:
    """The (quantity, cell) array, and how many cells under the ground no layer point reached."""
    known = np.flatnonzero(np.isfinite(xyz).all(1))
    blocks = compact_blocks(
        xyz, known[np.lexsort(xyz[known].T[::-1])], model.settings.radius / model.settings.height / 20
    )
    found = np.full((1 + diagnose * len(diagnostic_names(model.kind)), len(xyz)), np.nan)
    buried = np.zeros(len(xyz), bool)
    results = run_all(
        _BlockTask(model, ground, diagnose), [xyz[block] for block in blocks], progress, scheduler
    )
    for index, (values, below) in enumerate(results):
        cells = blocks[index][below]
        found[:, cells], buried[cells] = values, True
    if logged is not None:
        found[0, logged.cell] = np.where(buried[logged.cell], logged.value, np.nan)
    unreached = int((np.isnan(found[0]) & buried).sum())
    found[0] = model.finished(found[0])
    return found, unreached


def vertical_lines(xy: FloatArray) -> tuple[IntArray, IntArray]:
    """For sorted positions: the first point at each, and which of those each point shares."""
    new = np.r_[True, (xy[1:] != xy[:-1]).any(1)]
    return np.flatnonzero(new), np.cumsum(new) - 1


def compact_blocks(xyz: FloatArray, cells: IntArray, flatness: float) -> list[IntArray]:
    """Halve the cells until each block is small. Cells that share no columns are also halved by height.

    A unit of height counts as `flatness` units in plan.
    """
    checkpoint()
    if not len(cells):
        return []
    points = xyz[cells]
    columns = len(vertical_lines(points[:, :2])[0])
    if columns <= _BLOCK_COLUMNS and len(cells) <= _BLOCK_CELLS:
        return [cells]
    stacked = len(cells) > 2 * columns > 2
    along = points[:, np.argmax(np.ptp(points, axis=0) * (1, 1, 0 if stacked else flatness))]
    middle = np.median(along)
    low = along < middle if middle > along.min() else along <= middle
    if low.all():
        return [cells]
    return compact_blocks(xyz, cells[low], flatness) + compact_blocks(xyz, cells[~low], flatness)
