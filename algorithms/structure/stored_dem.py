"""A copy of a DEM that a model's file can hold, and that needs no GDAL."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, Box, FloatArray
from ..geostatistics.correction import Correction
from ..geostatistics.locations import Locations
from ..progress import checked
from ..surfaces.grid import Grid, bilinear
from .terrain import Sampler

MOST_CELLS = 16_000_000
"""Of a raster that are copied as they are."""

_ACROSS, _ACROSS_BEYOND = (
    1200,
    400,
)  # cells at which any other ground is sampled: over the site, and far round it
_EXACT = 1e-9  # a copy that is out by less needs no correction


@dataclass(frozen=True)
class Heights:
    """The cells of a raster. `to_pixels` takes (1, x, y) to a column and a row, counted from its corner."""

    values: FloatArray
    to_pixels: FloatArray

    @classmethod
    def sampled(cls, dem: Sampler, box: Box, across: int) -> Heights:
        grid = Grid.covering(box, max(box[2] - box[0], box[3] - box[1]) / across)
        values = np.empty(grid.shape, np.float32)
        for tile in checked(grid.tiles(128)):
            values[tile.window] = dem.predict(tile.centres()).reshape(tile.shape)
        return cls(values, np.array([[-grid.west, 1, 0], [grid.north, 0, -1]]) / grid.cell)

    def covers(self, xy: FloatArray) -> BoolArray:
        return locate(self.to_pixels, self.values.shape, xy)[2]

    def predict(self, xy: FloatArray) -> FloatArray:
        row, column, covered = locate(self.to_pixels, self.values.shape, xy)
        return np.where(covered, bilinear(self.values, row, column), np.nan)


def locate(
    to_pixels: FloatArray, shape: tuple[int, ...], xy: FloatArray
) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The row and the column of points in a raster, which are whole at cells' centres; and whether they lie on it."""
    column, row = (to_pixels[:, 1:] @ xy.T + to_pixels[:, :1]) - 0.5
    margin = 0.5 + 1e-6
    return (
        row,
        column,
        (np.minimum(row, column) >= -margin)
        & (row <= shape[0] - 1 + margin)
        & (column <= shape[1] - 1 + margin),
    )


@dataclass(frozen=True)
class StoredDem:
    """Each point takes its height from the first of the `rasters` that covers it."""

    rasters: list[Heights]
    correction: Correction | None = None  # that takes a resampled copy to the original's heights at the data

    @classmethod
    def of(cls, dem: Sampler, site: Box, surroundings: Box, data: FloatArray) -> StoredDem:
        """A sampler that has a `copy(box)` gives its own cells. Any other is sampled, and made exact at the `data`."""
        if isinstance(dem, cls):
            return dem
        copy = getattr(dem, "copy", lambda _: None)(site) or Heights.sampled(dem, site, _ACROSS)
        stored = cls([copy, Heights.sampled(dem, surroundings, _ACROSS_BEYOND)])
        xy = np.unique(data[:, :2], axis=0)
        true, copied = dem.predict(xy), stored.predict(xy)
        known = np.isfinite(true - copied)
        if np.abs(true - copied)[known].max(initial=0) < _EXACT:
            return stored
        limits = true[known], true[known], copied[known], np.zeros(known.sum(), bool)
        return cls(stored.rasters, Correction.of(Locations.of(xy[known]), *limits))

    def predict(self, xy: FloatArray) -> FloatArray:
        z, left = np.full(len(xy), np.nan), np.ones(len(xy), bool)
        for raster in self.rasters:
            taken = left & raster.covers(xy)
            z[taken], left = raster.predict(xy[taken]), left & ~taken
        return z if self.correction is None else z + self.correction.at(Locations.of(xy))
