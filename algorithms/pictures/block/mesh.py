"""The triangles in plan that every surface of a block diagram shares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, bounding_box, within
from ...libraries import spatial
from ...progress import checkpoint
from ...shapes import cross, inside, path_distances


def spaced(path: FloatArray, spacing: float) -> FloatArray:
    """Points along a path at most `spacing` apart, which include its sharp corners."""
    along = path_distances(path)

    def place(at: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(at, along, axis) for axis in path.T])

    def turns(behind: FloatArray, ahead: FloatArray) -> BoolArray:
        before, after = (path[1:-1] - behind)[:, :2], (ahead - path[1:-1])[:, :2]
        return np.abs(np.arctan2(cross(before, after), (before * after).sum(1))) > 0.5

    # A corner turns both at its vertex and over some distance, unlike a small notch.
    sharp = turns(path[:-2], path[2:]) & turns(
        place(along[1:-1] - 2 * spacing), place(along[1:-1] + 2 * spacing)
    )
    stops = [0.0]
    for corner in along[1:-1][sharp]:
        if corner - stops[-1] > spacing / 4:
            stops.append(corner)
    stations = [
        np.linspace(start, end, int((end - start) / spacing) + 1, endpoint=False)
        for start, end in zip(stops, [*stops[1:], along[-1]])
    ]
    return place(np.concatenate([*stations, along[-1:]]))


def across(path: FloatArray) -> FloatArray:
    """A unit vector to one side of each vertex."""
    normal = np.gradient(path, axis=0)[:, ::-1] * (1, -1)
    return normal / np.maximum(np.hypot(*normal.T), 1e-300)[:, None]


def triangulate(
    outline: list[FloatArray],
    guides: Sequence[FloatArray],
    spacing: float,
    shunned: FloatArray,
    clearance: float,
) -> tuple[FloatArray, IntArray]:
    """Points and anticlockwise triangles that fill closed rings, with edges along rows of guide points.

    Points give way to the earlier ones near them, which leaves each row's edges Delaunay. Only the rings
    come within `clearance` of the `shunned` points.
    """
    points = np.vstack([spaced(ring, 0.7 * spacing)[:-1] for ring in outline])
    box = west, south, east, north = bounding_box(np.vstack(outline))
    x, y = np.meshgrid(np.arange(west, east, spacing), np.arange(south, north, spacing))
    x[::2] += spacing / 2
    for more in [*guides, np.column_stack([x.ravel(), y.ravel()])]:
        checkpoint()
        more = more[within(more, box)]
        if len(more) and len(shunned):
            more = more[spatial.cKDTree(shunned).query(more, distance_upper_bound=clearance)[0] > clearance]
        if len(more):
            points = np.vstack([points, more[spatial.cKDTree(points).query(more)[0] > 0.4 * spacing]])
    # Far corners keep the straight sides off the hull, where they would give flat triangles.
    frame = max(east - west, north - south) * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    triangles = spatial.Delaunay(
        np.vstack([points - ((west + east) / 2, (south + north) / 2), frame])
    ).simplices
    triangles = triangles[(triangles < len(points)).all(1)]
    triangles = triangles[inside(outline, points[triangles].mean(1))]
    used, triangles = np.unique(triangles.ravel(), return_inverse=True)
    return points[used], triangles.reshape(-1, 3)


def border(triangles: IntArray) -> IntArray:
    """The edges that only one triangle has, each with its triangle on the left."""
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
    return edges[~np.isin(edges[:, 0] << 32 | edges[:, 1], edges[:, 1] << 32 | edges[:, 0])]


def normals(xyz: FloatArray, triangles: IntArray) -> tuple[FloatArray, FloatArray]:
    """The unit normals of a surface at its points, and of its triangles."""
    first, second, third = xyz[triangles.T]
    faces = np.cross(second - first, third - first)
    faces /= np.maximum(np.linalg.norm(faces, axis=1), 1e-300)[:, None]
    total = np.column_stack(
        [np.bincount(triangles.ravel(), np.repeat(axis, 3), len(xyz)) for axis in faces.T]
    )
    return total / np.maximum(np.linalg.norm(total, axis=1), 1e-300)[:, None], faces
