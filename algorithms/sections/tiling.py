"""From the regions of all the units to polygons that tile the frame (step 5 of the paper's algorithm).

All boundaries are noded together once, so neighbouring polygons share every vertex.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray, groups
from ..libraries import geometry, ops, prepared, require
from ..progress import checkpoint
from ..shapes import inside, parts, rings, vertices
from .blocks import Block, owners_of
from .constraints import TOLERANCE, SectionConstraints
from .plane import left_of, unit_vector
from .regions import Region

_LEAST_AREA = 2e-4
"""A body with no datum in it is dropped if it is smaller than this share of the frame."""


class Step(NamedTuple):
    """The blocks for one unit, and its region in each."""

    unit: int
    blocks: list[Block]
    regions: list[Region]
    is_lens: bool = False  # it is set into the others, when they are complete


class Tiling(NamedTuple):
    bodies: dict[int, Geometry]
    misfits: list[tuple[int, FloatArray]]  # data that lie outside their unit
    patches: int  # how many data the boundaries missed, so that they were given a small body of their own


def tile(frame: Geometry, steps: Sequence[Step]) -> dict[int, Geometry]:
    """The polygons of each unit: its regions, less those of the steps before it."""
    return _bodies(frame, _lines(frame, steps), steps)


def checked_tiling(
    frame: Geometry, steps: Sequence[Step], constraints: SectionConstraints, mend: bool
) -> Tiling:
    """The polygons, tested against the data.

    To `mend` them is to drop the bodies that there is no reason for, and to patch the data that are left out.
    """
    height = frame.bounds[3] - frame.bounds[1]
    lines, data = _lines(frame, steps), _data(constraints, len(steps), height)
    patches: list[tuple[int, Geometry]] = []
    for width in (height / 300, height / 10_000, height / 300_000, 0.0):
        outlines = [shape.exterior for _, shape in patches]
        bodies = _bodies(frame, lines + outlines, steps, data if mend else None, patches)
        misfits = _misfits(bodies, data, frame, height)
        if not (misfits and width and mend):
            break
        patches += [(unit, _patch(path, width)) for unit, path in misfits]
    return Tiling(bodies, misfits, len(patches))


def _lines(frame: Geometry, steps: Sequence[Step]) -> list[Geometry]:
    """The frame, the faults between blocks, and the boundaries of the regions."""
    height = frame.bounds[3] - frame.bounds[1]
    faults = {id(fault): fault.path for step in steps for block in step.blocks for fault in block.faults}
    lines = [frame.boundary, *map(geometry.LineString, faults.values())]
    for step in steps:
        for block, region in zip(step.blocks, step.regions):
            # Slightly too long, so that each is sure to cross the block's edge.
            reach = (
                block.shape.buffer(1e-7 * height, 1)
                if len(step.blocks) > 1
                else block.shape.envelope.buffer(height / 100, 1)
            )
            paths = region.edges or [curve.path for curve in region.curves]
            for path in paths if region.floor is None else [*paths, region.floor]:
                checkpoint()
                lines += parts(geometry.LineString(path).intersection(reach), "LineString")
    return lines


def _data(constraints: SectionConstraints, count: int, height: float) -> list[Geometry]:
    """For each unit, the points and lines that are certain to lie in it."""
    points: list[list[FloatArray]] = [[] for _ in range(count)]
    lines: list[list[FloatArray]] = [[] for _ in range(count)]
    for start, end, youngest, oldest in constraints.intervals:
        if youngest == oldest and start[0] == end[0] and start[1] == end[1]:
            points[oldest].append(start)
        elif youngest == oldest:
            lines[oldest].append(np.array([start, end]))
    for path, left, right in constraints.boundaries:
        step = np.diff(path, axis=0)
        aside = 1e-2 * TOLERANCE * height * left_of(unit_vector(step))
        for unit, shift in ((left, aside), (right, -aside)):
            lines[unit] += list(
                np.stack([path[:-1] + shift + step / 100, path[1:] + shift - step / 100], axis=1)
            )
    return [
        (
            geometry.MultiPoint(own_points) if own_points else None,
            geometry.MultiLineString(own) if own else None,
        )
        for own_points, own in zip(points, lines)
    ]


def _bodies(
    frame: Geometry,
    lines: list[Geometry],
    steps: Sequence[Step],
    data: list[Geometry] | None = None,
    patches: Sequence[tuple[int, Geometry]] = (),
) -> dict[int, Geometry]:
    faces = list(ops.polygonize(ops.unary_union(lines)))
    checkpoint()
    points = np.array([face.representative_point().coords[0] for face in faces])
    kept = inside(rings(frame), points)
    faces, points = [face for face, keep in zip(faces, kept) if keep], points[kept]
    owner = np.full(len(faces), -1)
    stack = [step for step in steps if not step.is_lens]
    bodies = {}
    for step in stack:
        checkpoint()
        unit, free, pinched_out = step.unit, np.flatnonzero(owner < 0), np.zeros(len(faces), bool)
        held, pinched_out[free] = _held(step, points[free])
        owner[free[held]] = unit
        own = np.flatnonzero(owner == unit)
        bodies[unit] = parts(ops.unary_union([faces[index] for index in own]), "Polygon")
        if data is not None and step is not stack[-1]:
            bodies[unit] = _supported(
                bodies[unit], data[unit], own, points, pinched_out, owner, _LEAST_AREA * frame.area
            )
    hosts = owner.copy()
    for step in (step for step in steps if step.is_lens):
        owner[_held(step, points)[0]] = step.unit
    for unit, patch in patches:
        owner[inside(rings(patch), points)] = unit
    for unit in np.union1d(hosts[hosts != owner], owner[hosts != owner]).tolist():
        checkpoint()
        bodies[unit] = parts(
            ops.unary_union([faces[index] for index in np.flatnonzero(owner == unit)]), "Polygon"
        )
    return {unit: geometry.MultiPolygon(polygons) for unit, polygons in bodies.items() if polygons}


def _held(step: Step, points: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Which points lie in the unit's region, and which lie beside holes that lack the unit."""
    held, pinched_out = np.zeros((2, len(points)), bool)
    for block, members in groups(owners_of(step.blocks, points)):
        region, x = step.regions[block], points[members, :1]
        held[members] = region.holds(points[members])
        west, east = np.reshape([span for curve in region.curves for span in curve.pinched_out], (-1, 2)).T
        pinched_out[members] = ((x >= west) & (x <= east)).any(1)
    return held, pinched_out


def _supported(
    polygons: list[Geometry],
    data: Geometry,
    faces: IntArray,
    points: FloatArray,
    pinched_out: BoolArray,
    owner: IntArray,
    least_area: float,
) -> list[Geometry]:
    """The polygons that there is a reason for. The faces of the others are freed for older units."""
    own_data = [prepared.prep(shape) for shape in data if shape is not None]
    kept = []
    for polygon in polygons:
        if not any(datum.intersects(polygon) for datum in own_data):
            own = faces[inside(rings(polygon), points[faces])]
            if polygon.area < least_area or pinched_out[own].any():
                owner[own] = -1
                continue
        kept.append(polygon)
    return kept


def _misfits(
    bodies: dict[int, Geometry], data: list[Geometry], frame: Geometry, height: float
) -> list[tuple[int, FloatArray]]:
    """The data in the frame that lie outside their unit."""
    found = []
    for unit, shapes in enumerate(data):
        for shape in (shape for shape in shapes if shape is not None):
            checkpoint()
            stray = _outside(shape, bodies[unit], 1e-4 * TOLERANCE * height) if unit in bodies else shape
            strays = parts(stray, "Point")
            strays += [line for line in parts(stray, "LineString") if line.length > 2 * TOLERANCE * height]
            for part in (part.intersection(frame) for part in strays):
                lines = [line for line in parts(part, "LineString") if line.length > 2 * TOLERANCE * height]
                for own in lines or (parts(part, "Point") if shape.geom_type == "MultiPoint" else []):
                    middle = own.interpolate(0.5, normalized=True) if lines else own
                    # A datum that runs along a fault or a contact lies in the units on both sides.
                    if unit not in bodies or middle.distance(bodies[unit]) > 1e-3 * TOLERANCE * height:
                        found.append((unit, vertices(own)))
    return found


def _outside(shape: Geometry, body: Geometry, slack: float) -> Geometry:
    """Before 3.9, GEOS can fail where a line all but runs along the edge. The edge is then moved out by `slack`."""
    try:
        return shape.difference(body)
    except require("shapely.errors").ShapelyError:
        return shape.difference(body.buffer(slack, 1))


def _patch(path: FloatArray, width: float) -> Geometry:
    """A thin lozenge round a datum."""
    start, end = (path[0], path[-1]) if len(path) > 1 else (path[0] - (0, width), path[0] + (0, width))
    middle, aside = (start + end) / 2, width * left_of(unit_vector(end - start))
    return geometry.Polygon([start, middle - aside, end, middle + aside])
