"""A surface or a stack, evaluated tile by tile."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry
from ..progress import SILENT, Progress
from ..workers import run_all
from .grid import Grid


class Gridded(Protocol):
    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray: ...


@dataclass(frozen=True)
class _TileTask:
    model: Gridded
    boundary: Geometry | None

    def __call__(self, tile: Grid) -> FloatArray:
        wanted = tile.mask(self.boundary)
        values = self.model.on_grid(tile, wanted).astype(np.float32, copy=False)
        values[..., ~wanted] = np.nan
        return values


def evaluate_tiles(
    model: Gridded,
    grid: Grid,
    boundary: Geometry | None = None,
    progress: Progress = SILENT,
    scheduler: str = "",
    side: int = 256,
) -> Iterator[tuple[Grid, FloatArray]]:
    """Each tile with its values, which are NaN outside the boundary."""
    tiles = grid.tiles(side)
    for index, values in enumerate(run_all(_TileTask(model, boundary), tiles, progress, scheduler)):
        yield tiles[index], values
