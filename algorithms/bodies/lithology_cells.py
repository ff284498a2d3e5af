"""The lithology model in the voxels of a grid or at scattered points, as tasks for threads or a cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray
from ..progress import SILENT, Progress
from ..surfaces.grid import Grid
from ..volumes.cell_centres import compact_blocks, vertical_lines
from ..volumes.intersected_cells import logged_voxels
from ..volumes.layers import DISCRETE
from ..volumes.levels import Levels
from ..workers import run_all
from .lithology import LithologyModel

_TILE_VALUES = 4_000_000


class Cells(NamedTuple):
    """Lithologies are positions in the model's column. Empty cells are NaN throughout."""

    chances: FloatArray  # (lithology, ...)
    realisations: FloatArray  # (realisation, ...)

    @property
    def likeliest(self) -> FloatArray:
        return np.where(np.isnan(self.chances[0]), np.nan, self.chances.argmax(0) + 1).astype(np.float32)


@dataclass(frozen=True)
class LithologyVoxels:
    """For a tile, its cells as (level, row, column). A voxel that a hole passes through is what it logged."""

    model: LithologyModel
    levels: Levels
    boundary: Geometry | None = None
    realisations: int = 0
    seed: int = 0

    @property
    def tile_side(self) -> int:
        values = self.levels.count * (len(self.model.lithologies) + self.realisations)
        return next((side for side in (64, 32) if side**2 * values <= _TILE_VALUES), 16)

    def __call__(self, tile: Grid) -> Cells:
        xy, count = tile.centres(), self.levels.count
        inside = np.arange(len(xy)) if self.boundary is None else np.flatnonzero(tile.mask(self.boundary))
        cells = np.full((len(self.model.lithologies) + self.realisations, len(xy), count), np.nan, np.float32)
        if len(inside):
            line, z = (
                np.repeat(np.arange(len(inside)), count),
                np.tile(self.levels.centres[::-1], len(inside)),
            )
            found = self.model.predict(xy[inside], line, z, None, range(self.realisations), self.seed)
            cells[:, inside] = np.vstack(found).reshape(len(cells), -1, count)[..., ::-1]
            self._honour(cells.reshape(len(cells), -1), tile)
        by_level = cells.transpose(0, 2, 1).reshape(len(cells), count, *tile.shape)
        return Cells(*np.split(np.ascontiguousarray(by_level), [len(self.model.lithologies)]))

    def _honour(self, cells: FloatArray, tile: Grid) -> None:
        layers, kinds = self.model.layers, len(self.model.lithologies)
        plan = layers.ends[..., :2]
        near = ((plan.max(1) >= tile.box[:2]) & (plan.min(1) <= tile.box[2:])).all(1)
        logged = logged_voxels(layers.take(near), DISCRETE, tile, self.levels)
        filled = ~np.isnan(cells[0, logged.cell])
        cell, value = logged.cell[filled], logged.value[filled]
        cells[:kinds, cell] = np.arange(1, kinds + 1)[:, None] == value
        cells[kinds:, cell] = value


@dataclass(frozen=True)
class _Points:
    model: LithologyModel
    realisations: int
    seed: int

    def __call__(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`points` hold x, y, z and the ground, and are sorted by line and then rising."""
        first, line = vertical_lines(np.nan_to_num(points[:, [0, 1, 3]], nan=np.inf))
        ground = points[first, 3] if np.isfinite(points[:, 3]).any() else None
        return self.model.predict(
            points[first, :2], line, points[:, 2], ground, range(self.realisations), self.seed
        )


def lithology_at(
    model: LithologyModel,
    xyz: FloatArray,
    ground: FloatArray | None = None,
    realisations: int = 0,
    seed: int = 0,
    progress: Progress = SILENT,
    scheduler: str = "",
) -> Cells:
    """At points anywhere. `ground` gives its elevation over each, or NaN to leave that to the model."""
    points = np.column_stack([xyz, np.full(len(xyz), np.nan) if ground is None else ground])
    known: IntArray = np.flatnonzero(np.isfinite(xyz).all(1))
    logs = next(iter(model.pools.values())).votes.logs
    order = known[np.lexsort(points[known].T[[2, 3, 1, 0]])]
    blocks = compact_blocks(xyz, order, logs.spacing / logs.bed)
    cells = Cells(
        *(np.full((rows, len(xyz)), np.nan, np.float32) for rows in (len(model.lithologies), realisations))
    )
    task = _Points(model, realisations, seed)
    for index, found in enumerate(run_all(task, [points[block] for block in blocks], progress, scheduler)):
        cells.chances[:, blocks[index]], cells.realisations[:, blocks[index]] = found
    return cells


class Tally:
    """How much of each lithology the cells so far hold."""

    def __init__(self, lithologies: int, realisations: int) -> None:
        self.cells, self.confidence = 0, 0.0
        self.expected, self.likeliest = np.zeros(lithologies), np.zeros(lithologies)
        self.realisations = np.zeros((realisations, lithologies))

    def add(self, cells: Cells) -> BoolArray:
        """Returns which of them are filled."""
        filled = ~np.isnan(cells.chances[0])
        chances = cells.chances[:, filled]
        self.cells += chances.shape[1]
        self.confidence += chances.max(0).sum(dtype=float)
        self.expected += chances.sum(1, dtype=float)
        self.likeliest += np.bincount(chances.argmax(0), minlength=len(chances))
        for counts, drawn in zip(self.realisations, cells.realisations):
            counts += np.bincount(drawn[filled].astype(int) - 1, minlength=len(chances))
        return filled
