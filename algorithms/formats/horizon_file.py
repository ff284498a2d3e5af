"""The horizons GeoTIFF: one band of tops for each unit, with the column in its metadata."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, groups
from ..errors import InputError
from ..geology.column import CONTACTS, Column
from ..maps.quantities import floor_below
from ..surfaces.grid import Grid, bilinear
from .rasters import RasterWriter, grid_of, open_raster, read_band, require_known_format

FORMAT = 1


def horizon_writer(path: str, grid: Grid, crs_wkt: str, column: Column) -> RasterWriter:
    return RasterWriter(
        path,
        grid,
        crs_wkt,
        column.units,
        {"STRATAKIT_HORIZONS": str(FORMAT)},
        [{"COLOUR": colour, "CONTACT": contact} for colour, contact in zip(column.colours, column.contacts)],
    )


def record_base(writer: RasterWriter, base: float) -> None:
    """State the elevation of the model's floor, which closes the oldest unit."""
    writer.annotate("STRATAKIT_BASE", repr(float(base)))


@dataclass(frozen=True)
class HorizonFile:
    """An open horizons file. Any north-up raster with square cells will do, if its bands descend."""

    path: str
    grid: Grid
    column: Column
    stated_base: float | None

    @classmethod
    def open(cls, path: str) -> HorizonFile:
        dataset = open_raster(path)
        if dataset.GetMetadataItem("STRATAKIT_VOXELS"):
            raise InputError(
                f"'{path}' is a voxel model, not horizons. To see it in section, use 'Slice voxels'."
            )
        require_known_format(path, dataset.GetMetadataItem("STRATAKIT_HORIZONS") or "1", FORMAT)
        bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
        colours = [band.GetMetadataItem("COLOUR") or "" for band in bands]
        contacts = [band.GetMetadataItem("CONTACT") for band in bands]
        column = Column.of(
            [band.GetDescription() or f"Band {number}" for number, band in enumerate(bands, 1)],
            [colour if re.fullmatch("#[0-9a-fA-F]{6}", colour) else "" for colour in colours],
            [contact if contact in CONTACTS else "" for contact in contacts],
        )
        base = dataset.GetMetadataItem("STRATAKIT_BASE")
        return cls(path, grid_of(dataset), column, float(base) if base else None)

    def read(self, tile: Grid | None = None) -> FloatArray:
        """Tops as (unit, row, column), NaN outside the model; of the whole grid unless a tile is given."""
        tile, dataset = tile or self.grid, open_raster(self.path)
        window = tile.first_row, tile.first_column, tile.rows, tile.columns
        return np.array([read_band(dataset.GetRasterBand(n + 1), *window) for n in range(len(self.column))])

    def sample(self, xy: FloatArray) -> FloatArray:
        """Bilinear tops as (unit, point), NaN outside the model."""
        tops = np.full((len(self.column), len(xy)), np.nan)
        (row, column), (rows, columns) = self.grid.locate(xy), self.grid.shape
        covered = np.flatnonzero(
            (row >= -0.5) & (row <= rows - 0.5) & (column >= -0.5) & (column <= columns - 0.5)
        )
        row, column = np.clip(row[covered], 0, rows - 1), np.clip(column[covered], 0, columns - 1)
        for _, near in groups((row // 512 * columns + column // 512).astype(int)):
            top, left = int(row[near].min()), int(column[near].min())
            bottom, right = min(int(row[near].max()) + 2, rows), min(int(column[near].max()) + 2, columns)
            window = self.read(self.grid.part(top, left, bottom - top, right - left))
            tops[:, covered[near]] = bilinear(window, row[near] - top, column[near] - left)
        return tops

    def base(self) -> float:
        """The model's floor: as the file states it, or else `floor_below` its tops."""
        if self.stated_base is not None:
            return self.stated_base
        ranges = [
            (np.fmin.reduce(tops, axis=None), np.fmax.reduce(tops, axis=None))
            for tops in map(self.read, self.grid.tiles(1024))
        ]
        low, high = np.fmin.reduce(ranges, axis=None), np.fmax.reduce(ranges, axis=None)
        if np.isnan(low):
            raise InputError(f"'{self.path}' holds only NoData. Build the horizons again.")
        return floor_below(float(low), float(high))
