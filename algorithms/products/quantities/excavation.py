"""The volume of each unit that lies within a polygon and above a floor."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import FloatArray, Geometry, chunks, ranges
from ...libraries import geometry
from ...progress import checkpoint
from ...shapes import Edges, crossings, rings
from ..stack_levels import stack_levels
from ..tops_raster import StoredModel

_LEAST_STEPS = 150  # across a polygon, so that the line where a floor meets a contact is resolved
_MOST_STEPS = 2000  # that a finer floor may ask for
_VALUES = 2_000_000  # points times units at a time
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


class Dig(NamedTuple):
    volumes: FloatArray  # of each unit, and then of what lies under the model's base
    outside: float  # the area in which there is no model
    floorless: float  # that in which there is a model but no floor


def excavate(
    model: StoredModel,
    base: float,
    polygon: Geometry,
    floor: Callable[[FloatArray], FloatArray],
    floor_cell: float = np.inf,
) -> Dig:
    """From the top of the model down to `floor`, with upright sides. `floor_cell` is the floor's resolution."""
    grid, size = model.grid, np.sqrt(polygon.area)
    wanted = min(size / _LEAST_STEPS, max(floor_cell, size / _MOST_STEPS))
    # Whole fractions of half a cell, so that no step straddles an edge of a cell or of its bilinear patch.
    step = grid.cell / 2 / np.ceil(grid.cell / 2 / wanted)
    near = polygon.intersection(geometry.box(*grid.box))
    volumes, covered, floorless = np.zeros(len(model.column) + 1), 0.0, 0.0
    for xy, areas in quadrature(near, np.array(grid.box[:2]), step, _VALUES // len(volumes)):
        checkpoint()
        tops, bottom = model.sample(xy), floor(xy)
        modelled = np.isfinite(tops).any(0)
        known = modelled & np.isfinite(bottom)
        levels = np.maximum(np.vstack([stack_levels(tops[:, known], base), bottom[known]]), bottom[known])
        volumes -= np.diff(levels, axis=0) @ areas[known]
        covered, floorless = covered + areas[modelled].sum(), floorless + areas[modelled & ~known].sum()
    return Dig(volumes, max(polygon.area - covered, 0), floorless)


def quadrature(
    polygon: Geometry, origin: FloatArray, step: float, batch: int
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Batches of points and the areas that they stand for, which integrate a plane over a polygon exactly.

    Level lines through the vertices cut the polygon into trapezoids. Each is crossed at its two Gauss points, and
    each crossing is divided where it meets the grid of `step`.
    """
    outline = [ring - origin for ring in rings(polygon)]
    if not outline:
        return
    corners, edges = np.vstack(outline), Edges(outline)
    (west, south), (east, north) = corners.min(0), corners.max(0)
    limits = np.union1d(corners[:, 1], step * np.arange(np.ceil(south / step), north / step))
    heights = np.repeat(np.diff(limits), 2) / 2
    rows = (limits[:-1, None] + np.diff(limits)[:, None] * _GAUSS).ravel()
    for part in chunks(len(rows), int(batch * step / (east - west))):
        row, x, _, _ = crossings(edges, rows[part])
        order = np.lexsort((x, row))
        row, (start, end) = row[order][::2], x[order].reshape(-1, 2).T
        first = np.floor(start / step).astype(np.int64)
        counts = np.floor(end / step).astype(np.int64) - first + 1
        column, span = ranges(first, counts), np.repeat(np.arange(len(row)), counts)
        left, right = np.maximum(column * step, start[span]), np.minimum((column + 1) * step, end[span])
        yield (
            origin + np.c_[(left + right) / 2, rows[part][row[span]]],
            (right - left) * heights[part][row[span]],
        )
