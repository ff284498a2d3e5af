"""Lines on a unit's top: from the plane of a section into space, and back into any section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry, groups, runs
from ...geology.column import Column
from ...geology.observations import heaviest_run
from ...shapes import densify, main_vertices, path_distances, rings
from ..plane import heights_at, segment_crossings
from ..section import SectionFault
from .line import SectionLine

IN_PLANE, BESIDE, CROSSING = "in plane", "beside", "crossing"

_IN_PLANE = 1e-4  # of the section's length, which allows for a change of CRS
_STATIONS = 500  # at which a section's contacts are taken
_SIMPLIFIED = 1 / 500  # of its height: by how much an adopted line may stray from the contact


class Trace(NamedTuple):
    """What a section shows of a line in space. A point has one vertex."""

    line: int  # its index among those given
    kind: str
    path: FloatArray  # distance and elevation, by rising distance; the elevation is NaN if the line has no Z


def in_space(line: SectionLine, path: FloatArray) -> FloatArray:
    """The xyz of a path of distance and elevation, with a vertex added at each bend of the section."""
    path = path[np.argsort(path[:, 0], kind="stable")]
    bends = line.distances[(line.distances > path[0, 0]) & (line.distances < path[-1, 0])]
    bends = bends[~np.isin(bends, path[:, 0])]
    path = np.vstack([path, np.column_stack([bends, np.interp(bends, *path.T)])])
    path = path[np.argsort(path[:, 0], kind="stable")]
    return np.column_stack([line.at(path[:, 0]), path[:, 1]])


def traces(line: SectionLine, paths: Sequence[FloatArray], buffer: float) -> list[Trace]:
    """Of xyz paths: those that lie in a section, those that run beside it within `buffer`, and where others cross."""
    if not paths:
        return []
    tolerance, found = _IN_PLANE * line.length, []
    located = np.column_stack(line.locate(np.vstack(paths))[:2])
    for index, (xyz, own) in enumerate(zip(paths, np.split(located, np.cumsum([len(p) for p in paths])))):
        path, away = np.column_stack([own[:, 0], xyz[:, 2]]), np.abs(own[:, 1]).max()
        if (xyz == xyz[0]).all() or not np.ptp(xyz[:, :2], axis=0).any():
            if away <= max(buffer, tolerance):
                found.append(Trace(index, IN_PLANE if away <= tolerance else BESIDE, path[:1]))
        elif away <= tolerance and np.abs(line.locate((xyz[1:] + xyz[:-1]) / 2)[1]).max() <= tolerance:
            path = path[np.argsort(path[:, 0], kind="stable")]
            found.append(Trace(index, IN_PLANE, _without_bends(line, path, tolerance)))
        else:
            found += [Trace(index, BESIDE, part) for part in _beside(line, xyz, max(buffer, tolerance))]
            found += [Trace(index, CROSSING, point[None]) for point in crossings_of(line, xyz)]
    return found


def crossings_of(line: SectionLine, xyz: FloatArray) -> FloatArray:
    """Where a path in space passes through a section, or ends on it, as distance and elevation."""
    piece, _, share = segment_crossings(xyz[:-1, :2], xyz[1:, :2], line.path[:-1], line.path[1:])
    met = np.vstack([xyz[piece] + share[:, None] * (xyz[piece + 1] - xyz[piece]), xyz[:1], xyz[-1:]])
    distance, offset, _ = line.locate(met)
    points = np.column_stack([distance, met[:, 2]])[np.abs(offset) <= _IN_PLANE * line.length]
    points = points[np.argsort(points[:, 0])]
    return points[np.diff(points[:, 0], prepend=-np.inf) > _IN_PLANE * line.length]


def _without_bends(line: SectionLine, path: FloatArray, tolerance: float) -> FloatArray:
    """Less the vertices that `in_space` adds, which are at a bend and in line with those around."""
    after = np.clip(np.searchsorted(line.distances, path[:, 0]), 1, len(line.distances) - 1)
    gap = np.minimum(line.distances[after] - path[:, 0], path[:, 0] - line.distances[after - 1])
    kept = gap > tolerance
    if not kept[1:-1].all() and np.isfinite(path).all() and (np.diff(path[:, 0]) > 0).all():
        kept[main_vertices(path[:, 0], path[:, 1:], _IN_PLANE * np.ptp(path[:, 1]) + 1e-9)] = True
        return path[kept]
    return path


def _beside(line: SectionLine, xyz: FloatArray, buffer: float) -> list[FloatArray]:
    """The stretches of a path within `buffer` that run along the section rather than across it."""
    xyz = densify(xyz, max(buffer / 2, path_distances(xyz)[-1] / 200))
    distance, offset, _ = line.locate(xyz)
    near = (np.abs(offset) <= buffer) & (distance > 0) & (distance < line.length)
    return [
        np.column_stack([distance[run], xyz[run, 2]])[np.argsort(distance[run])]
        for run in runs(near)
        if np.ptp(distance[run]) > 2 * np.ptp(offset[run])
    ]


def contact_lines(
    bodies: dict[str, Geometry],
    column: Column,
    faults: Sequence[SectionFault] = (),
    drawn: Sequence[tuple[int, FloatArray]] = (),
) -> list[tuple[int, FloatArray]]:
    """The contacts between a section's polygons, as lines on the tops of units: (index in the column, path).

    Left out are what a stack of tops cannot hold, such as lenses and the faces of faults, and the stretches of a
    top that are `drawn` already. Where units are missing, a contact is also the top of the first of those.
    """
    index = column.indices(list(bodies))
    outlines = [(int(unit), rings(body)) for unit, body in zip(index, bodies.values()) if unit >= 0]
    if len(outlines) < 2:
        return []
    corners = np.vstack([ring for _, own in outlines for ring in own])
    (west, low), (east, high) = corners.min(0), corners.max(0)
    x = np.linspace(west, east, _STATIONS + 1)
    x[np.array([0, -1])] += np.array([1, -1]) * 1e-7 * (east - west)
    tolerance = _SIMPLIFIED * (high - low)
    tops = _contact_levels(outlines, x, len(column), tolerance / 10)
    for fault in faults:
        station, level = heights_at([fault.path], x)
        tops[:, station] = np.where(np.abs(tops[:, station] - level) < tolerance, np.nan, tops[:, station])
    for unit, path in drawn:
        tops[unit, (x >= path[0, 0] - x[1] + x[0]) & (x <= path[-1, 0] + x[1] - x[0])] = np.nan
    found = []
    for unit, top in enumerate(tops):
        points = np.column_stack([x, top])
        for run in runs(np.isfinite(top[:-1] + top[1:]) & ~_faulted(points, faults)):
            path = points[run.start : run.stop + 1]
            found.append((unit, path[main_vertices(path[:, 0], path[:, 1:], tolerance)]))
    return found


def _contact_levels(
    outlines: list[tuple[int, list[FloatArray]]], x: FloatArray, count: int, touch: float
) -> FloatArray:
    """As (unit, station), with NaN where a unit's top is no contact."""
    beds = []
    for unit, own in outlines:
        station, level = heights_at(own, x)
        order = np.lexsort((level, station))
        beds.append(
            np.column_stack(
                [station[order][::2], np.full(len(order) // 2, unit), level[order].reshape(-1, 2)]
            )
        )
    rows = np.vstack(beds)
    rows = rows[rows[:, 3] - rows[:, 2] > touch]
    rows = rows[np.argsort(-rows[:, 3])]
    occurring, tops = np.unique(rows[:, 1]).astype(int), np.full((count, len(x)), np.nan)
    for at, members in groups(rows[:, 0].astype(int)):
        kept = rows[members[heaviest_run(rows[members, 1], rows[members, 3] - rows[members, 2])]]
        for (_, upper, base, _), (_, lower, _, top) in zip(kept, kept[1:]):
            if lower > upper and base - top <= 2 * touch:
                tops[int(lower), at] = tops[occurring[occurring > upper][0], at] = top
    return tops


def _faulted(points: FloatArray, faults: Sequence[SectionFault]) -> BoolArray:
    """Whether a fault passes between each point and the next."""
    cut = np.zeros(len(points) - 1, bool)
    for fault in faults:
        cut[segment_crossings(points[:-1], points[1:], fault.path[:-1], fault.path[1:])[0]] = True
    return cut
