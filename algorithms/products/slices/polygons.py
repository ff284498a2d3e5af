"""Polygons from a stack of horizons, sampled along a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry
from ...libraries import geometry, spatial
from ...progress import checked
from ...sections.plane import segment_crossings
from ...sections.projection.extent import default_floor, floor_under
from ...sections.projection.line import SectionLine
from ...sections.section import Stick
from ...shapes import densify, main_vertices
from ...structure.cutoffs import CutoffLine
from ..fault_zones import BLUR
from ..stack_levels import stack_levels
from ..tops_raster import StoredModel

_SHARPENED = (
    6  # cells along the line from a fault, beyond which a station is kept even if it is near the fault
)


def tops_along(
    horizons: StoredModel, line: SectionLine, cutoffs: Sequence[CutoffLine]
) -> tuple[FloatArray, FloatArray]:
    """Distances along a line, and the tops there as (unit, station). At a fault, a top steps between its cut-offs."""
    cell = horizons.grid.cell
    # Once to a cell: finer samples would show the facets of the cells.
    even = line.stations(min(cell, line.length / 50))
    xy, corners = line.at(even), main_vertices(line.distances, line.path, cell / 100)
    sampled = horizons.sample(xy)
    profiles = [np.column_stack([even, top]) for top in sampled]
    for top, profile in enumerate(checked(profiles)):
        edges = [edge for own in cutoffs if own.top == top for edge in (own.footwall, own.hanging_wall)]
        met = [_met(edge, line.path[corners], line.distances[corners]) for edge in checked(edges)]
        edges, points = (
            [edge for edge, own in zip(edges, met) if len(own)],
            np.vstack([np.empty((0, 2)), *met]),
        )
        points = points[np.isfinite(points[:, 1] + horizons.sample(line.at(points[:, 0]))[top])]
        if len(points):
            away = spatial.cKDTree(np.vstack([densify(edge[:, :2], cell / 2) for edge in edges])).query(xy)[0]
            blurred = (away < BLUR * cell) & (np.abs(even[:, None] - points[:, 0]).min(1) < _SHARPENED * cell)
            profile = np.vstack([profile[~blurred | np.isnan(profile[:, 1])], points])
            profiles[top] = profile[np.argsort(profile[:, 0])]
    distance = np.unique(np.concatenate([even, *(profile[:, 0] for profile in profiles)]))
    return distance, np.array([np.interp(distance, *profile.T) for profile in profiles])


def slice_floor(horizons: StoredModel, tops: FloatArray, sticks: Sequence[Stick]) -> float:
    """A little under the holes that are drawn, or else under the model's deepest; never under the model's floor."""
    ground, base = np.fmax.reduce(tops), horizons.base()
    if sticks:
        oldest = horizons.column.indices([stick.unit for stick in sticks]).max()
        return max(default_floor(sticks, ground, tops[oldest] if oldest >= 0 else None), base)
    return base if horizons.deepest is None else max(floor_under(horizons.deepest, ground, tops[-1]), base)


def _met(edge: FloatArray, path: FloatArray, distances: FloatArray) -> FloatArray:
    """Where a line in space passes under or over a path, as distance and elevation."""
    ends, legs = (edge[:-1, :2], edge[1:, :2]), (path[:-1], path[1:])
    piece, leg, share = segment_crossings(*ends, *legs)
    xyz = edge[piece] + share[:, None] * (edge[piece + 1] - edge[piece])
    along = np.hypot(*(xyz[:, :2] - path[leg]).T) / np.hypot(*(path[leg + 1] - path[leg]).T)
    return np.column_stack([distances[leg] + along * np.diff(distances)[leg], xyz[:, 2]])


def slice_levels(tops: FloatArray, base: float) -> FloatArray:
    """The `stack_levels` of `tops` as (unit, station), in which an absent unit has exactly no thickness."""
    levels = stack_levels(tops, base)
    # Rounding to Float32 leaves slivers of absent units, which would be drawn as hairlines.
    least_thickness = 4 * np.finfo(np.float32).eps * np.abs(levels).max()
    for index in range(1, len(levels)):
        levels[index] = np.where(
            levels[index - 1] - levels[index] <= least_thickness, levels[index - 1], levels[index]
        )
    return levels


def bodies_between(
    distance: FloatArray, tops: FloatArray, base: float, units: Sequence[str]
) -> dict[str, Geometry]:
    """The polygons of each unit, from `tops` as (unit, station). A unit with NaN for its top is absent."""
    levels, covered = slice_levels(tops, base), np.isfinite(tops).any(0)
    bodies = {}
    for unit, top, bottom in checked(zip(units, levels, levels[1:])):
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
