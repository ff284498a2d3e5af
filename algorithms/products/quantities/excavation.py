"""The volume of each unit that lies within a polygon and above a floor, and its range."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import FloatArray, Geometry, chunks, ranges
from ...horizons.ensemble import PERCENTILES
from ...libraries import geometry
from ...progress import checked, checkpoint
from ...shapes import Edges, crossings, rings
from ..ground import Ground

_LEAST_STEPS = 150  # across a polygon, so that the line where a floor meets a contact is resolved
_MOST_STEPS = 2000  # that a finer floor may ask for
_DRAWN_POINTS = 1200  # at which the draws are compared with the likeliest ground
_VALUES = 2_000_000  # points times units at a time
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)

Floor = Callable[[FloatArray], FloatArray]


class Volume(NamedTuple):
    """Four volumes in five lie from `low` to `high`, and `expected` is their mean."""

    low: float
    expected: float
    high: float


class Dig(NamedTuple):
    volumes: FloatArray  # of each unit in the likeliest ground
    beneath: float  # the volume that lies under the model's floor
    outside: float  # the area in which there is no model
    floorless: float  # that in which there is a model but no floor


def level_floor(level: float) -> Floor:
    return lambda xy: np.full(len(xy), float(level))


def excavate(ground: Ground, polygon: Geometry, floor: Floor, floor_cell: float = np.inf) -> Dig:
    """From the top of the model down to `floor`, with upright sides. `floor_cell` is the floor's resolution."""
    grid, near = ground.grid, polygon.intersection(geometry.box(*ground.grid.box))
    size = np.sqrt(near.area) or grid.cell
    step = min(size / _LEAST_STEPS, max(floor_cell, size / _MOST_STEPS))
    if ground.is_gridded:
        # Whole fractions of half a cell, so that no step straddles an edge of a cell or of its bilinear patch.
        step = grid.cell / 2 / np.ceil(grid.cell / 2 / step)
    volumes, beneath, covered, floorless = np.zeros(len(ground.column)), 0.0, 0.0, 0.0
    for xy, areas in quadrature(near, np.array(grid.box[:2]), step, _VALUES // (len(volumes) + 1)):
        checkpoint()
        modelled, bottom = ground.covers(xy), floor(xy)
        known = modelled & np.isfinite(bottom)
        if known.any():
            thickness = ground.profiles(xy[known]).thickness(
                len(volumes), np.maximum(bottom[known], ground.floor)
            )
            volumes += thickness @ areas[known]
            beneath += np.maximum(ground.floor - bottom[known], 0) @ areas[known]
        covered, floorless = covered + areas[modelled].sum(), floorless + areas[modelled & ~known].sum()
    return Dig(volumes, beneath, max(polygon.area - covered, 0), floorless)


def volume_ranges(
    ground: Ground, polygon: Geometry, floor: Floor, likeliest: FloatArray
) -> list[Volume] | None:
    """For each unit; None for a ground that has no draws.

    Draws take long, so they are compared with the likeliest ground at fewer points, and the differences are added to
    its exact volumes, `likeliest`.
    """
    near, count = polygon.intersection(geometry.box(*ground.grid.box)), len(ground.column)
    step = np.sqrt(near.area) / _LEAST_STEPS or 1.0
    batches = [
        (np.zeros((0, 2)), np.zeros(0)),
        *quadrature(near, np.array(ground.grid.box[:2]), step, _VALUES),
    ]
    xy, areas = (np.concatenate(values) for values in zip(*batches))
    areas = areas * (ground.covers(xy) & np.isfinite(floor(xy)))
    if not areas.any():
        return None
    # Points at equal steps of the running area each stand for the same share of it.
    running = np.cumsum(areas)
    shares = (np.arange(_DRAWN_POINTS) + np.random.RandomState(0).uniform(size=_DRAWN_POINTS)) / _DRAWN_POINTS
    xy = xy[np.searchsorted(running, shares * running[-1])]
    bottom = np.maximum(floor(xy), ground.floor)
    drawn = [profiles.thickness(count, bottom).mean(1) for profiles in checked(ground.draws(xy))]
    if not drawn:
        return None
    changes = running[-1] * (drawn - ground.profiles(xy).thickness(count, bottom).mean(1))
    volumes = np.maximum(likeliest + changes, 0)
    (low, high), mean = np.percentile(volumes, PERCENTILES, axis=0), volumes.mean(0)
    return [
        Volume(*three)
        for three in zip(np.minimum(low, mean).tolist(), mean.tolist(), np.maximum(high, mean).tolist())
    ]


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
