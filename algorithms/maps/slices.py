"""Polygons from a stack of horizons, sampled along a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry
from ..libraries import geometry


def bodies_between(
    distance: FloatArray, tops: FloatArray, base: float, units: Sequence[str]
) -> dict[str, Geometry]:
    """The polygons of each unit, from `tops` as (unit, station). A unit with NaN for its top is absent."""
    levels = np.vstack([tops, np.full(len(distance), base)])
    for index in range(len(tops))[::-1]:
        levels[index] = np.where(np.isnan(levels[index]), levels[index + 1], levels[index])
    levels = np.maximum(np.minimum.accumulate(levels), base)
    # Rounding to Float32 leaves films of absent units, which would be drawn as hairlines.
    film = 4 * np.finfo(np.float32).eps * np.abs(levels).max()
    for index in range(1, len(levels)):
        levels[index] = np.where(levels[index - 1] - levels[index] <= film, levels[index - 1], levels[index])
    covered = np.isfinite(tops).any(0)
    bodies = {}
    for unit, top, bottom in zip(units, levels, levels[1:]):
        polygons = [
            geometry.Polygon(_ring(distance[run], top[run], bottom[run]))
            for run in _runs(top > bottom, covered)
        ]
        if polygons:
            bodies[unit] = geometry.MultiPolygon(polygons)
    return bodies


def _runs(present: BoolArray, covered: BoolArray) -> list[slice]:
    """The stretches over which a unit is present, each out to the stations at which it has closed up."""
    edges = np.flatnonzero(np.diff(np.r_[False, present & covered, False]))
    padded = np.r_[covered, False]
    runs = [slice(start - padded[start - 1], end + padded[end]) for start, end in edges.reshape(-1, 2)]
    return [run for run in runs if run.stop - run.start > 1]


def _ring(distance: FloatArray, top: FloatArray, bottom: FloatArray) -> FloatArray:
    open_ = top > bottom
    return np.vstack([np.column_stack([distance, bottom]), np.column_stack([distance, top])[open_][::-1]])
