"""Geological maps: the polygons of each unit at the ground, or at an elevation.

The top of each unit encloses the area where that unit or an older one is met. These areas are nested, so
the number of lines round a point says which unit it is in, and a unit thinner than a cell stays one band.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry, IntArray, groups
from ...libraries import geometry, ops
from ...progress import SILENT, Progress, checkpoint
from ...shapes import parts, rings, winding
from ..tops_raster import MARGIN, TopsRaster
from .line_smoothing import UNKNOWN, smooth_crossings, zero_crossing, zero_thickness
from .marching_squares import trace


def unit_polygons(
    raster: TopsRaster, elevation: float | None = None, progress: Progress = SILENT
) -> list[tuple[int, Geometry]]:
    """Each polygon with its unit's index. They tile the model, but for where `elevation` is above it."""
    contacts = _outcrop_lines(raster) if elevation is None else _subcrop_lines(raster, elevation)
    progress.update(0.4)
    edge, frame = _edge_lines(raster), geometry.box(*raster.box)
    lines = [frame.exterior, *map(geometry.LineString, contacts + edge)]
    faces = list(ops.polygonize(parts(ops.unary_union(lines), "LineString")))
    progress.update(0.7)
    inner = np.array([face.representative_point().coords[0] for face in faces])
    kept = (_depth(edge, inner) > 0) & (inner > raster.box[:2]).all(1) & (inner < raster.box[2:]).all(1)
    faces = [face for face, keep in zip(faces, kept) if keep]
    units = _absorb_slivers(faces, _depth(contacts, inner[kept]) - (elevation is not None), raster.grid.cell)
    return [
        (unit, polygon)
        for unit, members in progress.part(0.8, 1).each(list(groups(units)))
        if unit >= 0
        for polygon in parts(ops.unary_union([faces[index] for index in members]), "Polygon")
    ]


def footprint(raster: TopsRaster) -> Geometry:
    """The area of the model, with a smooth edge along its NoData."""
    edge, frame = _edge_lines(raster), geometry.box(*raster.box)
    faces = list(ops.polygonize([geometry.LineString(line) for line in edge]))
    inner = np.array([face.representative_point().coords[0] for face in faces])
    return ops.unary_union([face for face, depth in zip(faces, _depth(edge, inner)) if depth]).intersection(
        frame
    )


def pinch_lines(raster: TopsRaster, unit: int, squares: BoolArray | None = None) -> list[FloatArray]:
    """Where a unit's thickness reaches zero. Unless `squares` confine them, the lines are closed."""
    thickness = raster.thickness(unit)
    crossings = trace(np.where(thickness > 0, 0.0, 1.0), squares)
    share, error = zero_thickness(*(thickness[crossings.cells(-back, thickness.shape)] for back in range(3)))
    positions = raster.place(smooth_crossings(crossings, share, error))
    return [positions[line] for line in crossings.lines()]


def _depth(loops: list[FloatArray], xy: FloatArray) -> IntArray:
    return -winding(loops, xy) if loops else np.zeros(len(xy), int)


def _edge_lines(raster: TopsRaster) -> list[FloatArray]:
    # Carried past the raster's own edge, which is straight and is cut exactly.
    own = raster.covered[MARGIN:-MARGIN, MARGIN:-MARGIN]
    crossings = trace(np.pad(np.pad(own, MARGIN - 1, "edge"), 1).astype(np.int8))
    beyond = ((crossings.start == 0) | (crossings.start == np.array(raster.grid.shape) - 1)).any(1)
    positions = raster.place(
        smooth_crossings(crossings, np.full(len(crossings), 0.5), np.where(beyond, 0, UNKNOWN))
    )
    return [positions[line] for line in crossings.lines()]


def _outcrop_lines(raster: TopsRaster) -> list[FloatArray]:
    tops = raster.tops
    crossings = trace((tops[1:] == tops[0]).sum(0))
    cells = [crossings.cells(-back, tops.shape) for back in range(3)]
    cover = [tops[0][at] - tops[(crossings.level, *at)] for at in cells]
    share, error = zero_thickness(*cover)
    # A unit that neither end of a link has must not open between them.
    absent = np.r_[False, (np.diff(crossings.link) == 0) & (np.diff(cover[0]) == 0)][: len(crossings)]
    same = np.maximum.accumulate(np.where(absent, 0, np.arange(len(crossings))))
    positions = raster.place(smooth_crossings(crossings, share[same], error[same]))
    return [positions[line] for line in crossings.lines()]


def _subcrop_lines(raster: TopsRaster, elevation: float) -> list[FloatArray]:
    tops, level = (
        raster.tops,
        elevation - raster.least_thickness / 2,
    )  # a flat top at that very elevation is met
    crossings = trace((tops >= level).sum(0))
    heights = [
        tops[(crossings.level - 1, *crossings.cells(steps, tops.shape))] - level for steps in (-1, 0, 1, 2)
    ]
    share, error = zero_crossing(*heights)
    absent = (np.diff(crossings.link) == 0) & (np.diff(heights[1]) == 0) & (np.diff(heights[2]) == 0)
    same = np.maximum.accumulate(
        np.where(np.r_[False, absent][: len(crossings)], 0, np.arange(len(crossings)))
    )
    positions = raster.place(smooth_crossings(crossings, share[same], error[same]))
    return [positions[line] for line in crossings.lines()]


def _absorb_slivers(faces: list[Geometry], units: IntArray, cell: float) -> IntArray:
    """Give each scrap that the raster cannot resolve to the unit that it shares most of its edge with."""
    area, length = np.array([(face.area / cell**2, face.length / cell) for face in faces]).reshape(-1, 2).T
    waiting = set(np.flatnonzero((area < 0.4) | ((area < 1.5) & (2 * area < 0.2 * length))).tolist())
    if not waiting:
        return units
    borders, units = _borders(faces, waiting), units.copy()
    while waiting:
        settled = set()
        for face in waiting:
            shares: dict[int, float] = defaultdict(float)
            for other, shared in borders[face].items():
                if other not in waiting:
                    shares[units[other]] += shared
            if shares:
                units[face] = max(shares, key=shares.__getitem__)
                settled.add(face)
        waiting = waiting - settled if settled else set()
    return units


def _borders(faces: list[Geometry], chosen: set[int]) -> dict[int, dict[int, float]]:
    """For each chosen face, the length of edge that it shares with each neighbour."""
    borders: dict[int, dict[int, float]] = {face: {} for face in chosen}
    owners: dict[frozenset[complex], int] = {}
    for face in sorted(range(len(faces)), key=lambda face: face not in chosen):
        checkpoint()
        for ring in rings(faces[face]):
            points = (ring[:, 0] + 1j * ring[:, 1]).tolist()
            for start, end in zip(points, points[1:]):
                side = frozenset((start, end))
                if side in owners:
                    for one, other in ((face, owners[side]), (owners[side], face)):
                        if one in chosen:
                            borders[one][other] = borders[one].get(other, 0) + abs(end - start)
                elif face in chosen:
                    owners[side] = face
    return borders
