"""A model's units in the voxels of a grid or at scattered points, as tasks for threads or a cluster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray
from ..geology.profiles import EMPTY
from ..progress import SILENT, Progress
from ..surfaces.grid import Grid
from ..volumes.cell_centres import compact_blocks, vertical_lines
from ..volumes.intersected_cells import logged_voxels
from ..volumes.layers import DISCRETE, Layers
from ..volumes.levels import Levels
from ..workers import run_all
from .geomodel import GeoModel
from .lithologies import UNLOGGED

_TILE_VALUES = 4_000_000
_LEAST = 1e-9  # the probability of the likeliest unit, even where no draw has it


class ModelCells:
    """A model's units at points. `layers` are its logs, whose values are positions in `lithologies`."""

    def __init__(self, model: GeoModel, layers: Layers, body_width: float | None = None) -> None:
        self._model, self.layers = replace(model, body_width=body_width), layers
        self.lithologies = model.column.first(len(model.column) - (model.units[-1] == UNLOGGED))
        self._realisations: dict[tuple[int, int], GeoModel] = {}

    def cells(
        self,
        xy: FloatArray,
        line: IntArray,
        z: FloatArray,
        ground: FloatArray | None = None,
        realisations: Sequence[int] = (),
        seed: int = 0,
    ) -> FloatArray:
        """The rows of `Cells`, for points at `xy[line]` and `z`."""
        model, count = self._model, len(self.lithologies)
        likeliest = model.profiles(xy, ground).only(model.is_near_data(xy)).unit_at(line, z)
        chances = model.chances(xy, line, z, ground)[:count] + _LEAST * (
            np.arange(count)[:, None] == likeliest
        )
        rows = [likeliest + 1, *chances / np.maximum(chances.sum(0), _LEAST)]
        for number in realisations:
            drawn = self._realisations.setdefault((seed, number), model.realisation(seed, number))
            profiles = drawn.profiles(xy, ground)
            unit = profiles.unit_at(line, np.minimum(z, profiles.levels[0, line]))
            rows.append(np.where(unit < count, unit, likeliest) + 1)
        return np.where((likeliest == EMPTY) | (likeliest >= count), np.nan, rows).astype(np.float32)


class Cells(NamedTuple):
    """Lithologies are positions in the model's column. Empty cells are NaN throughout."""

    likeliest: FloatArray
    chances: FloatArray  # (lithology, ...)
    realisations: FloatArray  # (realisation, ...)

    @classmethod
    def of(cls, rows: FloatArray, lithologies: int) -> Cells:
        return cls(rows[0], rows[1 : 1 + lithologies], rows[1 + lithologies :])


@dataclass(frozen=True)
class LithologyVoxels:
    """For a tile, its cells as (level, row, column). A voxel that a hole passes through is what it logged."""

    model: ModelCells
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
        cells = np.full(
            (1 + len(self.model.lithologies) + self.realisations, len(xy), count), np.nan, np.float32
        )
        if len(inside):
            line, z = (
                np.repeat(np.arange(len(inside)), count),
                np.tile(self.levels.centres[::-1], len(inside)),
            )
            found = self.model.cells(xy[inside], line, z, None, range(self.realisations), self.seed)
            cells[:, inside] = found.reshape(len(cells), -1, count)[..., ::-1]
            self._honour(cells.reshape(len(cells), -1), tile)
        by_level = cells.transpose(0, 2, 1).reshape(len(cells), count, *tile.shape)
        return Cells.of(np.ascontiguousarray(by_level), len(self.model.lithologies))

    def _honour(self, cells: FloatArray, tile: Grid) -> None:
        layers, kinds = self.model.layers, len(self.model.lithologies)
        plan = layers.ends[..., :2]
        near = ((plan.max(1) >= tile.box[:2]) & (plan.min(1) <= tile.box[2:])).all(1)
        logged = logged_voxels(layers.take(near), DISCRETE, tile, self.levels)
        filled = ~np.isnan(cells[0, logged.cell])
        cell, value = logged.cell[filled], logged.value[filled]
        cells[:, cell] = value
        cells[1 : 1 + kinds, cell] = np.arange(1, kinds + 1)[:, None] == value


@dataclass(frozen=True)
class _Points:
    model: ModelCells
    realisations: int
    seed: int

    def __call__(self, points: FloatArray) -> FloatArray:
        """`points` hold x, y, z and the ground, and are sorted by line and then rising."""
        first, line = vertical_lines(np.nan_to_num(points[:, [0, 1, 3]], nan=np.inf))
        ground = points[first, 3] if np.isfinite(points[:, 3]).any() else None
        return self.model.cells(
            points[first, :2], line, points[:, 2], ground, range(self.realisations), self.seed
        )


def lithology_at(
    model: ModelCells,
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
    order = known[np.lexsort(points[known].T[[2, 3, 1, 0]])]
    height = np.ptp(model.layers.ends[..., 2]) if len(model.layers) else 0
    blocks = compact_blocks(
        xyz, order, max(np.ptp(model.layers.middles[:, :2], axis=0).max() / height, 1) if height else 1
    )
    rows = np.full((1 + len(model.lithologies) + realisations, len(xyz)), np.nan, np.float32)
    task = _Points(model, realisations, seed)
    for index, found in enumerate(run_all(task, [points[block] for block in blocks], progress, scheduler)):
        rows[:, blocks[index]] = found
    return Cells.of(rows, len(model.lithologies))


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
        self.likeliest += np.bincount(cells.likeliest[filled].astype(int) - 1, minlength=len(chances))
        for counts, drawn in zip(self.realisations, cells.realisations):
            counts += np.bincount(drawn[filled].astype(int) - 1, minlength=len(chances))
        return filled
