"""Polygons from the voxels that a line passes through."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, Geometry, IntArray
from ..libraries import gdal, geometry, ogr
from ..progress import checkpoint
from ..sections.line import SectionLine
from ..shapes import valid_polygons
from ..surfaces.grid import Grid
from ..volumes.drilled import cut_at_faces
from ..volumes.levels import Levels
from ..wkb import paths


def cells_along(line: SectionLine, grid: Grid) -> tuple[FloatArray, IntArray, IntArray]:
    """The distances at which the line goes from cell to cell, and the row and column between each two.

    Both are -1 where the line is outside the grid.
    """
    path = (line.path - (grid.west, grid.north)) / (grid.cell, -grid.cell)
    shape = np.array([grid.columns, grid.rows])
    # A line along the grid's edge is inside it.
    path = np.where(np.abs(path - np.clip(path, 0, shape)) < 1e-6, np.clip(path, 0, shape - 1e-9), path)
    leg, shares, place = cut_at_faces(np.stack([path[:-1], path[1:]], 1), shape)
    spans = line.distances[leg, None] + shares * np.diff(line.distances)[leg, None]
    limits = np.unique(np.r_[0, spans.ravel(), line.length])
    limits = limits[np.r_[True, np.diff(limits) > 1e-9 * line.length]]
    middles = (limits[:-1] + limits[1:]) / 2
    piece = np.searchsorted(spans[:, 1], middles)
    inside = np.r_[spans[:, 0], np.inf][piece] <= middles
    column, row = np.where(inside[:, None], np.vstack([place, (-1, -1)])[piece], -1).T
    return limits, row, column


def bodies_of(
    index: IntArray, limits: FloatArray, levels: Levels, names: Sequence[str]
) -> dict[str, Geometry]:
    """The polygons of each name, from its `index` as (level, stretch of the line); -1 is empty."""
    raster = gdal.GetDriverByName("MEM").Create("", index.shape[1], index.shape[0], 1, gdal.GDT_Int32)
    raster.WriteRaster(0, 0, index.shape[1], index.shape[0], (index + 1).astype(np.int32).tobytes())
    store = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
    layer = store.CreateLayer("bodies")
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0)
    found: dict[str, list[Geometry]] = {}
    for feature in layer:
        checkpoint()
        shell, *holes = (
            np.column_stack([limits[ring[:, 0].astype(int)], levels.top - ring[:, 1] * levels.step])
            for ring in paths(bytes(feature.GetGeometryRef().ExportToWkb()))
        )
        polygon = geometry.Polygon(shell, holes)
        # Where cells meet only at a corner, GDAL lets a ring touch itself.
        mended = valid_polygons(polygon)
        found.setdefault(names[feature.GetField(0) - 1], []).extend(mended)
    return {name: geometry.MultiPolygon(polygons) for name, polygons in found.items()}
