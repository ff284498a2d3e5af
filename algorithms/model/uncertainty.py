"""The draws of a model on a grid: maps of deviation and presence, and realisations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import InputError, listing
from ..horizons.ensemble import Ensemble
from ..horizons.framework import Framework
from ..libraries import ndimage
from ..surfaces.grid import Grid
from .geomodel import GeoModel
from .ground import NO_CELLS
from .raster import CellsAtHoles, near_data

FEW = 10
"""With fewer picks of a top than this, its errors cannot be judged."""


def range_notes(framework: Framework) -> list[str]:
    """What a reader of the ranges must be told."""
    few = [
        framework.column.units[top]
        for top, horizon in sorted(framework.horizons.items())
        if (horizon.field.is_value & ~horizon.field.data.is_drawn).sum() < FEW
    ]
    if not few:
        return []
    return [
        f"Too few holes show the top of {listing(few, 20)} to judge the errors by, so its ranges are widened."
    ]


def sample_cells(model: GeoModel, count: int) -> FloatArray:
    """The centres of about so many of the model's cells, evenly spread."""
    grid, boundary = model.setting.grid, model.setting.boundary
    rows, columns = np.zeros((2, 0), int)
    fine = int(np.sqrt(grid.rows * grid.columns / 1e6)) + 1
    for tile in grid.tiles(256 * fine):
        row, column = fine * np.array(np.nonzero(tile.mask(boundary)[::fine, ::fine]))
        rows = np.r_[rows, row + tile.first_row - grid.first_row]
        columns = np.r_[columns, column + tile.first_column - grid.first_column]
    xy = np.column_stack([grid.x[columns], grid.y[rows]])
    covered = model.is_near_data(xy)
    step = max(round(np.sqrt(covered.sum() / count)), 1)
    chosen = covered & (rows // fine % step == step // 2) & (columns // fine % step == step // 2)
    xy = xy[chosen] if chosen.sum() > count / 4 else xy[covered][:: covered.sum() // count + 1]
    xy = xy[np.isfinite(model.framework.terrain.predict(xy))]
    if not len(xy):
        raise InputError(NO_CELLS)
    return xy


def rounded_to_range(values: FloatArray, width: FloatArray) -> FloatArray:
    """To three figures, or to as many more as it takes to show a narrow range."""
    step = 10 ** np.floor(np.log10(np.maximum(np.clip(width / 10, values / 1e5, values / 100), 1e-3)))
    return np.round(values / step) * step


@dataclass(frozen=True)
class UncertaintyRaster:
    """Tiles of (deviation or presence, unit, row, column).

    With a `step`, only every so many rows and columns are drawn, and the cells between them are interpolated.
    """

    model: GeoModel
    step: int = 1

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        ensemble = self.model.framework.ensemble
        wanted, values = (
            near_data(self.model, tile, wanted),
            np.full((2, len(self.model.formations), *tile.shape), np.nan),
        )
        drawn = _thinned(wanted, self.step)
        values[:, :, drawn] = ensemble.ranges(tile.centres()[drawn.ravel()], percentiles=False)[3:]
        known = np.isfinite(values).all((0, 1))
        if self.step > 1 and known.any():
            row, column = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
            # A running mean of the nearest values, as wide as their spacing, is linear between them.
            smooth = ndimage.uniform_filter(
                values[:, :, row, column], (1, 1, self.step, self.step), mode="nearest"
            )
            values[:, :, wanted] = np.maximum(smooth[:, :, wanted], 0)
        return values


def _thinned(cells: BoolArray, step: int) -> BoolArray:
    """Those of every `step`th row and column, and any that lie far from all of these."""
    chosen = np.zeros_like(cells)
    chosen[::step, ::step] = cells[::step, ::step]
    return chosen | (cells & ~ndimage.maximum_filter(chosen, 2 * step + 1))


class RealisationRasters:
    """Tiles of (draw, unit, row, column), which honour the logs as the model's own raster does, and end at `floor`."""

    def __init__(self, model: GeoModel, ensemble: Ensemble, cells: CellsAtHoles, floor: float) -> None:
        self._model, self._ensemble, self._cells, self._floor = model, ensemble, cells, floor
        drawn = ensemble.tops(cells.xy)[1:]
        self._at_holes = np.array([cells.adjusted(tops) for tops in drawn], np.float32)

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        wanted = near_data(self._model, tile, wanted)
        tops = np.full((*self._at_holes.shape[:2], *tile.shape), np.nan, np.float32)
        tops[:, :, wanted] = self._ensemble.tops(tile.centres()[wanted.ravel()])[1:]
        self._cells.put(self._at_holes, tile, tops)
        return np.maximum(tops, np.float32(self._floor), out=tops)
