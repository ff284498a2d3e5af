"""Geological maps of a ground that has bodies, which its tops alone do not show."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import FloatArray, Geometry, IntArray, chunks
from ...geology.logs import TOUCH
from ...libraries import affinity, geometry
from ...progress import SILENT, Progress
from ...shapes import parts
from ...workers import run_all
from ..ground import Ground
from ..tops_raster import TopsRaster
from .label_regions import label_regions

_MOST_CELLS, _AT_ONCE = 250_000, 10_000


def body_polygons(
    ground: Ground, raster: TopsRaster, elevation: float | None = None, progress: Progress = SILENT
) -> list[tuple[int, Geometry]]:
    """As `unit_polygons`, with the units of the ground's column."""
    west, south, east, north = raster.box
    cell = max(raster.grid.cell, np.sqrt((east - west) * (north - south) / _MOST_CELLS))
    columns, rows = (max(round(side / cell), 2) for side in (east - west, north - south))
    width, height = (east - west) / columns, (north - south) / rows
    xy = (west, north) + (np.indices((rows, columns)).reshape(2, -1).T[:, ::-1] + 0.5) * (width, -height)
    batches = [xy[part] for part in chunks(len(xy), _AT_ONCE)]
    units = np.concatenate(list(run_all(partial(_units, ground, elevation), batches, progress)))
    place, frame = (width, 0, 0, -height, west + width / 2, north - height / 2), geometry.box(*raster.box)
    return [
        (unit, part)
        for unit, polygon in sorted(label_regions(units.reshape(rows, columns)), key=lambda region: region[0])
        if unit >= 0
        for part in parts(affinity.affine_transform(polygon, place).intersection(frame), "Polygon")
    ]


def _units(ground: Ground, elevation: float | None, xy: FloatArray) -> IntArray:
    profiles = ground.covered(xy)
    z = profiles.levels[0] - TOUCH if elevation is None else np.full(len(xy), elevation)
    return profiles.unit_at(np.arange(len(xy)), z)
