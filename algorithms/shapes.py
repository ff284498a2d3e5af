"""Plane geometry that works alike on Shapely 1.7 to 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from .arrays import BoolArray, FloatArray, Geometry, IntArray, chunks, ranges
from .libraries import geometry, ops, spatial


def parts(shape: Geometry, kind: str) -> list[Geometry]:
    """The non-empty 'Point', 'LineString' or 'Polygon' parts of any geometry."""
    if hasattr(shape, "geoms"):
        return [part for member in shape.geoms for part in parts(member, kind)]
    return (
        [shape] if shape.geom_type.replace("LinearRing", "LineString") == kind and not shape.is_empty else []
    )


def vertices(line: Geometry) -> FloatArray:
    """The x and y of a line or ring."""
    return np.array(line.coords, float)[:, :2]


def rings(shape: Geometry) -> list[FloatArray]:
    """The outer and inner rings of every polygon in a geometry."""
    return [vertices(ring) for part in parts(shape, "Polygon") for ring in (part.exterior, *part.interiors)]


def valid_polygons(shape: Geometry) -> list[Geometry]:
    """The polygons of a geometry. One that crosses itself is cut into valid ones, by the even-odd rule.

    This stands in for `make_valid`, which Shapely 1.7 lacks.
    """
    found = []
    for polygon in parts(shape, "Polygon"):
        if polygon.is_valid:
            found.append(polygon)
            continue
        loops = rings(polygon)
        noded = ops.unary_union([geometry.LineString(loop) for loop in loops])
        faces = list(ops.polygonize(parts(noded, "LineString")))
        points = np.reshape([face.representative_point().coords[0] for face in faces], (-1, 2))
        kept = [face for face, is_inside in zip(faces, inside(loops, points)) if is_inside]
        found += parts(ops.unary_union(kept), "Polygon")
    return found


def path_distances(path: FloatArray) -> FloatArray:
    """Distance along a path, in plan, to each of its vertices."""
    step = path[1:] - path[:-1]
    return np.concatenate([[0.0], np.hypot(step[:, 0], step[:, 1]).cumsum()])


def densify(path: FloatArray, spacing: float) -> FloatArray:
    """The path with vertices added so that no segment is longer than `spacing`. Further columns follow."""
    pieces = np.maximum(np.ceil(np.diff(path_distances(path)) / spacing), 1).astype(int)
    segment = np.repeat(np.arange(len(pieces)), pieces)
    fraction = (ranges(np.zeros_like(pieces), pieces) / pieces[segment])[:, None]
    return np.vstack([path[segment] + fraction * (path[segment + 1] - path[segment]), path[-1]])


def main_vertices(along: FloatArray, values: FloatArray, tolerance: float) -> IntArray:
    """The rows between which straight lines keep each column of `values` within `tolerance` (Douglas and Peucker).

    Rows lie at the rising distances `along`, and the first and last are always kept.
    """
    kept, waiting = [0], [len(along) - 1] * (len(along) > 1)
    while waiting:
        start, end = kept[-1], waiting[-1]
        share, own = along[start : end + 1] - along[start], values[start : end + 1] - values[start]
        stray = np.abs(own - share[:, None] / share[-1] * own[-1]).max(1)
        if stray.max() > tolerance:
            waiting.append(start + int(stray.argmax()))
        else:
            kept.append(waiting.pop())
    return np.array(kept)


def cross(first: FloatArray, second: FloatArray) -> FloatArray:
    """The cross product of plane vectors: positive where `second` points to the left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


class Edges:
    """The edges of paths, each from its lower end. Worth keeping where many paths are crossed often."""

    def __init__(self, paths: list[FloatArray]) -> None:
        points, path = np.vstack(paths), np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        first = np.flatnonzero(path[:-1] == path[1:])
        self.path, self.rising = path[first], points[first, 1] <= points[first + 1, 1]
        self.low, self.high = points[first + ~self.rising], points[first + self.rising]


def crossings(
    paths: list[FloatArray] | Edges, levels: FloatArray
) -> tuple[IntArray, FloatArray, IntArray, IntArray]:
    """Where paths cross horizontal lines at the rising `levels`: level, x, path, and +1 going up or -1 down.

    An edge that two paths share gives both the very same x.
    """
    edges = paths if isinstance(paths, Edges) else Edges(paths)
    low, high = edges.low, edges.high
    first = np.searchsorted(levels, low[:, 1])
    counts = np.searchsorted(levels, high[:, 1]) - first
    level, edge = ranges(first, counts), np.repeat(np.arange(len(low)), counts)
    (x, y), (run, rise) = (np.repeat(one.T, counts, axis=1) for one in (low, high - low))
    return level, x + (levels[level] - y) / rise * run, edges.path[edge], 2 * edges.rising[edge] - 1


def winding(loops: list[FloatArray] | Edges, xy: FloatArray, weights: IntArray | None = None) -> IntArray:
    """How often closed rings run anticlockwise round each point, each ring counted `weights` times.

    A point on an edge counts as lying just east of it, or just north if the edge runs east-west.
    """
    total = np.zeros(len(xy), int)
    for part in chunks(len(xy), 50_000):
        order = np.argsort(xy[part, 1])
        level, x, loop, sense = crossings(loops, xy[part][order, 1])
        turns = -sense * (xy[part, 0][order][level] >= x) * (1 if weights is None else weights[loop])
        total[part] = np.bincount(order[level], turns, len(order))
    return total


def lattice_winding(
    loops: list[FloatArray] | Edges, x: FloatArray, y: FloatArray, weights: IntArray | None = None
) -> IntArray:
    """`winding` for a whole lattice at once, shaped (y, x). `x` must rise."""
    order = np.argsort(y)
    level, crossing, loop, sense = crossings(loops, y[order])
    width = len(x) + 1
    turns = -sense * (1 if weights is None else weights[loop])
    steps = np.bincount(order[level] * width + np.searchsorted(x, crossing), turns, len(y) * width)
    return steps.astype(np.int32).reshape(len(y), width)[:, :-1].cumsum(axis=1, dtype=np.int32)


def inside(loops: list[FloatArray], xy: FloatArray) -> BoolArray:
    """Whether points lie in closed rings, by the even-odd rule."""
    return winding(loops, xy) % 2 == 1


def without_repeats(path: FloatArray) -> FloatArray:
    """The x and y of a path, less each vertex that repeats the one before."""
    return path[np.r_[True, np.diff(path[:, :2], axis=0).any(1)][: len(path)], :2]


def dotted(paths: Sequence[FloatArray] | FloatArray, spacing: float) -> FloatArray:
    """Points along paths, by which the distance to them is measured."""
    ends = segments_of(paths)
    counts = np.ceil(np.hypot(*(ends[:, 1] - ends[:, 0]).T) / spacing).astype(int) + 1
    share = ranges(np.zeros_like(counts), counts) / np.maximum(counts - 1, 1).repeat(counts)
    return ends[:, 0].repeat(counts, 0) + share[:, None] * (ends[:, 1] - ends[:, 0]).repeat(counts, 0)


def segments_of(paths: Sequence[FloatArray] | FloatArray) -> FloatArray:
    """As (segment, end, xy)."""
    points = np.vstack([np.zeros((0, 2)), *paths])
    starts = np.setdiff1d(np.arange(len(points)), np.cumsum([len(path) for path in paths]) - 1)
    return np.stack([points[starts], points[starts + 1]], 1)


def near(points: FloatArray, reach: float) -> Callable[[FloatArray], BoolArray]:
    """A test of whether positions are within `reach` of any of the points."""
    if not len(points):
        return lambda xy: np.zeros(len(xy), bool)
    tree = spatial.cKDTree(points)
    return lambda xy: np.isfinite(tree.query(xy, distance_upper_bound=reach)[0])
