"""The voxels GeoTIFF: one band for each level from the top down, with the vertical axis in its metadata."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..errors import InputError, require_known_format
from ..geology.column import NO_PATTERN, Column
from ..libraries import gdal
from ..surfaces.grid import Grid
from ..volumes.layers import DISCRETE, KINDS, LOGARITHMIC
from ..volumes.levels import Levels
from .rasters import RasterWriter, gdal_errors, grid_of, open_raster

FORMAT = 1


@dataclass(frozen=True)
class VoxelFile:
    """A file of diagnostics holds several `quantities`, one whole stack of levels after the other."""

    path: str
    grid: Grid
    levels: Levels
    kind: str
    column: Column
    quantities: Sequence[str]
    field: str  # of the logs, that the values came from

    def writer(self, crs_wkt: str, block: int) -> RasterWriter:
        metadata = {
            "STRATAKIT_VOXELS": str(FORMAT),
            "Z_TOP": repr(float(self.levels.top)),
            "Z_STEP": repr(float(self.levels.step)),
            "LEVELS": str(self.levels.count),
            "KIND": self.kind,
            "FIELD": self.field or "unit",
            "QUANTITIES": json.dumps(list(self.quantities)),
            "UNITS": json.dumps(self.column.units),
            "COLOURS": json.dumps(self.column.colours),
            "PATTERNS": json.dumps([pattern or NO_PATTERN for pattern in self.column.patterns]),
            "DESCRIPTIONS": json.dumps(self.column.descriptions),
        }
        names = [
            f"{quantity} at {z:.10g}" for quantity in self.quantities for z in self.levels.centres.round(9)
        ]
        return RasterWriter(self.path, self.grid, crs_wkt, names, metadata, block=block)

    @classmethod
    def open(cls, path: str) -> VoxelFile:
        dataset = open_raster(path)
        items = dataset.GetMetadata()
        version = items.get("STRATAKIT_VOXELS")
        if version is None:
            raise InputError(
                f"'{path}' is not a voxel model: it states no levels. Make one with 'Tilted voxels'."
            )
        require_known_format(path, version, FORMAT)
        try:
            quantities, units, colours = (
                json.loads(items[key]) for key in ("QUANTITIES", "UNITS", "COLOURS")
            )
            levels = Levels(
                float(items["Z_TOP"]), float(items["Z_STEP"]), dataset.RasterCount // len(quantities)
            )
            colours = [colour if re.fullmatch("#[0-9a-fA-F]{6}", colour) else "" for colour in colours]
            patterns, descriptions = (
                json.loads(items.get(key, "[]")) for key in ("PATTERNS", "DESCRIPTIONS")
            )
            column = Column.of(units, colours, (), patterns, descriptions)
            kind = KINDS[KINDS.index(items["KIND"])]
        except (KeyError, ValueError, TypeError, ZeroDivisionError) as error:
            raise InputError(
                f"The metadata of '{path}' is damaged ({error}). Build the voxels again."
            ) from error
        if int(items.get("LEVELS", levels.count)) * len(quantities) != dataset.RasterCount:
            raise InputError(
                f"'{path}' has lost bands, so its levels are not known. Use the whole voxel model."
            )
        grid = grid_of(dataset)
        return cls(path, grid, levels, kind, column, quantities, items.get("FIELD", "Value"))

    def holds_units(self, quantity: int = 0) -> bool:
        return self.kind == DISCRETE and self.quantities[quantity].startswith(("position", "value_"))

    @property
    def holds_probabilities(self) -> bool:
        return bool(self.column.units) and list(self.quantities) == probability_names(self.column.units)

    def is_skewed(self, quantity: int = 0) -> bool:
        """Whether a legend should be logarithmic."""
        name = self.quantities[quantity]
        return (
            self.kind == LOGARITHMIC
            if name == "value"
            else name in ("insecurity", "radius", "height", "points")
        )

    def read(self, tile: Grid, levels: Sequence[int], quantity: int = 0) -> FloatArray:
        """(level, row, column), with NaN for empty cells."""
        # Opened afresh, because closing is what empties GDAL's cache.
        dataset = open_raster(self.path)
        bands = [quantity * self.levels.count + level + 1 for level in levels]
        window = tile.first_column, tile.first_row, tile.columns, tile.rows
        with gdal_errors():
            raw = dataset.ReadRaster(*window, buf_type=gdal.GDT_Float32, band_list=bands)
        values = np.frombuffer(raw, np.float32).reshape(len(bands), *tile.shape)
        return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)

    def under(self, row: IntArray, column: IntArray, quantity: int = 0) -> FloatArray:
        """All the levels of some cells, as (level, cell)."""
        values = np.empty((self.levels.count, len(row)), np.float32)
        for _, near in groups(row // 64 * self.grid.columns + column // 64):
            top, left = int(row[near].min()), int(column[near].min())
            tile = self.grid.part(
                top, left, int(row[near].max()) + 1 - top, int(column[near].max()) + 1 - left
            )
            values[:, near] = self.read(tile, range(self.levels.count), quantity)[
                :, row[near] - top, column[near] - left
            ]
        return values


def probability_names(units: Sequence[str]) -> list[str]:
    return [f"p_{unit}" for unit in units]


def material_ids(positions: FloatArray) -> IntArray:
    """OpenGeoSys numbers materials from 0, in 32 bits. An empty cell gets -1."""
    return (np.nan_to_num(positions) - 1).astype(np.int32)
