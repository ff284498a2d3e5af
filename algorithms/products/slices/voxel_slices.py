"""Polygons from the voxels that a line passes through."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...arrays import FloatArray, Geometry, IntArray
from ...libraries import geometry
from ...sections.projection.line import SectionLine
from ...shapes import rings
from ...surfaces.grid import Grid
from ...volumes.intersected_cells import cut_at_faces
from ...volumes.levels import Levels
from ..maps.label_regions import label_regions

FADING = (0.8, 0.6, 0.4)


def cells_along(line: SectionLine, grid: Grid) -> FloatArray:
    """The distances at which a line begins, goes from cell to cell, and ends."""
    limits = np.unique(np.r_[0, _spans(line, grid).ravel(), line.length])
    return limits[np.r_[True, np.diff(limits) > 1e-9 * line.length]]


def stations_along(line: SectionLine, grid: Grid) -> FloatArray:
    """As `cells_along`, but the stretches within the grid are all about a cell long, whatever the line's bearing."""
    limits, spans = cells_along(line, grid), _spans(line, grid)
    middles = (limits[:-1] + limits[1:]) / 2
    inside = np.r_[spans[:, 0], np.inf][np.searchsorted(spans[:, 1], middles)] <= middles
    changes = np.flatnonzero(np.diff(np.r_[-1, inside, -1]))
    counts = np.where(
        inside[changes[:-1]], np.maximum(np.rint(np.diff(limits[changes]) / grid.cell), 1), 1
    ).astype(int)
    return np.interp(np.arange(counts.sum() + 1), np.r_[0, np.cumsum(counts)], limits[changes])


def _spans(line: SectionLine, grid: Grid) -> FloatArray:
    """The distances at which a line enters and leaves each cell."""
    path = (line.path - (grid.west, grid.north)) / (grid.cell, -grid.cell)
    shape = np.array([grid.columns, grid.rows])
    # A line along the grid's edge is inside it.
    path = np.where(np.abs(path - np.clip(path, 0, shape)) < 1e-6, np.clip(path, 0, shape - 1e-9), path)
    leg, shares, _ = cut_at_faces(np.stack([path[:-1], path[1:]], 1), shape)
    return line.distances[leg, None] + shares * np.diff(line.distances)[leg, None]


def between_centres(
    read: Callable[[IntArray, IntArray], FloatArray], grid: Grid, xy: FloatArray
) -> FloatArray:
    """Bilinear values as (..., point), from those that `read` gives for rows and columns. Empty cells are skipped."""
    place = np.clip(grid.locate(xy), 0, np.array(grid.shape)[:, None] - 1)
    corners = place.astype(int) + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])[..., None]
    weights = (1 - np.abs(corners - place)).prod(1).astype(np.float32)
    row, column = np.minimum(corners, np.array(grid.shape)[:, None] - 1).swapaxes(0, 1)
    values = read(row.ravel(), column.ravel())
    values = values.reshape(*values.shape[:-1], *weights.shape)
    return np.nansum(values * weights, -2) / np.maximum((~np.isnan(values) * weights).sum(-2), 1e-9)


def smooth_bodies(
    index: IntArray,
    limits: FloatArray,
    levels: Levels,
    names: Sequence[str],
    chances: FloatArray | None = None,
) -> dict[str, Geometry]:
    """The polygons of each name, from its `index` as (level, stretch of the line), where -1 is empty.

    Their boundaries are smooth, and follow the `chances` of the names if those are given.
    """
    found: dict[str, list[Geometry]] = {}
    for first, stop in np.flatnonzero(np.diff(np.r_[False, (index >= 0).any(0), False])).reshape(-1, 2):
        scale = np.array([(limits[stop] - limits[first]) / (stop - first), -levels.step])
        scores = None if chances is None else chances[..., first:stop]
        for label, polygon in label_regions(index[:, first:stop], scores):
            if label >= 0:
                shell, *holes = (
                    (limits[first], levels.top) + (ring + 0.5) * scale for ring in rings(polygon)
                )
                found.setdefault(names[label], []).append(geometry.Polygon(shell, holes))
    return {name: geometry.MultiPolygon(polygons) for name, polygons in found.items()}


def unsure_regions(
    confidence: FloatArray, limits: FloatArray, levels: Levels
) -> list[tuple[float, Geometry]]:
    """For each of the `FADING` probabilities, where the (level, stretch) `confidence` is lower."""
    regions = []
    # Empty cells take the value under them, so that a region runs on to the ground instead of curling back.
    confidence = np.take_along_axis(
        confidence, np.maximum(np.arange(len(confidence))[:, None], np.isfinite(confidence).argmax(0)), 0
    )
    for probability in FADING:
        index = np.where(np.isnan(confidence), -1, confidence >= probability)
        margin = np.array([probability - confidence, confidence - probability])
        bodies = smooth_bodies(index, limits, levels, ["unsure", "sure"], margin)
        regions += [(probability, bodies["unsure"])] if "unsure" in bodies else []
    return regions
