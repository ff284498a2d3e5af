"""Small tools for lines in a plane."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, Geometry, IntArray, chunks, ranges
from ..shapes import cross, crossings, path_distances, rings

UP = np.array([0.0, 1.0])


def segment_crossings(
    start: FloatArray, end: FloatArray, other_start: FloatArray, other_end: FloatArray
) -> tuple[IntArray, IntArray, FloatArray]:
    """Where segments meet others: the index of each, and the share of the way along the first."""
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    other = other_end - other_start
    for part in chunks(len(start), 500_000 // max(len(other), 1)):
        step, gap = (end - start)[part, None], other_start - start[part, None]
        turn = cross(step, other)
        turn = np.where(turn == 0, np.nan, turn)
        share, other_share = cross(gap, other) / turn, cross(gap, step) / turn
        first, second = np.nonzero((share >= 0) & (share <= 1) & (other_share >= 0) & (other_share <= 1))
        found.append((first + part.start, second, share[first, second]))
    indices, others, shares = map(np.concatenate, zip(*found))
    return indices, others, shares


def heights_at(paths: list[FloatArray], x: FloatArray) -> tuple[IntArray, FloatArray]:
    """Where paths cross upright lines at the rising `x`: the index of the line, and the height."""
    station, height, _, _ = crossings([path[:, ::-1] for path in paths], x)
    return station, height


def outline(shape: Geometry, x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The bottom and the top of a polygon at the rising `x`, held level beyond its ends."""
    west, _, east, _ = shape.bounds
    inset = 1e-9 * (east - west)
    station, height = heights_at(rings(shape), np.clip(x, west + inset, east - inset))
    low, high = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(low, station, height)
    np.maximum.at(high, station, height)
    met = np.isfinite(low)
    return np.interp(x, x[met], low[met]), np.interp(x, x[met], high[met])


def unit_vector(vector: FloatArray) -> FloatArray:
    return vector / np.maximum(np.hypot(vector[..., :1], vector[..., 1:]), 1e-300)


def left_of(direction: FloatArray) -> FloatArray:
    """Vectors turned a right angle anticlockwise."""
    return direction[..., ::-1] * (-1, 1)


def at_distances(path: FloatArray, distances: FloatArray) -> FloatArray:
    """The points that lie so far along a path."""
    reached = path_distances(path)
    return np.column_stack([np.interp(distances, reached, axis) for axis in path.T])


def resampled(path: FloatArray, count: int) -> FloatArray:
    """The ends of `count` equal stretches of a path."""
    return at_distances(path, np.linspace(0, path_distances(path)[-1], count + 1))


def between(path: FloatArray, first: float, last: float) -> FloatArray:
    """The part of a path between two distances along it."""
    reached, (start, end) = path_distances(path), at_distances(path, np.array([first, last]))
    return np.vstack([start, path[(reached > first) & (reached < last)], end])


def offsets_from(points: FloatArray, path: FloatArray) -> FloatArray:
    """To each point, from the nearest place on a path."""
    step, offset = np.diff(path, axis=0), points[:, None] - path[:-1]
    share = np.clip((offset * step).sum(2) / np.maximum((step**2).sum(1), 1e-300), 0, 1)
    offset -= share[..., None] * step
    return offset[np.arange(len(points)), (offset**2).sum(2).argmin(1)]


def with_vertices_at(path: FloatArray, x: FloatArray) -> FloatArray:
    """A path with a vertex added wherever it passes one of the rising `x`."""
    start, end = path[:-1, 0], path[1:, 0]
    first = np.searchsorted(x, np.minimum(start, end), "right")
    counts = np.maximum(np.searchsorted(x, np.maximum(start, end)) - first, 0)
    segment = np.repeat(np.arange(len(start)), counts)
    added = segment + (x[ranges(first, counts)] - start[segment]) / (end - start)[segment]
    places = np.union1d(np.arange(len(path)), added)
    return np.column_stack([np.interp(places, np.arange(len(path)), axis) for axis in path.T])
