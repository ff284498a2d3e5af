"""The Delaunay surface of Popa and Trîmbiţaş, with break lines, and cut along faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray
from ..errors import InputError
from ..libraries import csgraph, geometry, ops, sparse, spatial
from ..progress import SILENT, Progress, checkpoint
from ..shapes import cross, densify, inside, parts, rings, vertices
from .base import Method, Samples, Site, Surface, plausible_range
from .faults.barriers import Barriers
from .shepard import Shepard
from .triangulation import constrained, delaunay, doubled_areas

MOST_ADDED = 5_000_000
_FILLER = Shepard(degree=1, neighbours=12)


@dataclass(frozen=True)
class Tin:
    """Anticlockwise triangles. A vertex on a fault stands once for each side, with that side's height."""

    xyz: FloatArray
    corners: IntArray

    def only(self, kept: BoolArray) -> Tin:
        used = np.zeros(len(self.xyz), bool)
        used[self.corners[kept]] = True
        return Tin(self.xyz[used], (np.cumsum(used) - 1)[self.corners[kept]])


def triangulate(
    samples: Samples,
    site: Site,
    breaks: Sequence[FloatArray] = (),
    boundary: Geometry | None = None,
    spacing: float | None = None,
    progress: Progress = SILENT,
) -> Tin:
    """The TIN over the samples' hull, clipped to a boundary. With a `spacing` it fills the whole boundary.

    `breaks` are xyz paths, with NaN where they have no height. Vertices with no height get Shepard values.
    """
    if not (site.barriers or len(breaks) or spacing or boundary is not None):
        corners = delaunay(samples.xy)[0]
        tin = Tin(np.column_stack([samples.xy, samples.z]), corners)
        return tin.only(_has_area(samples.xy, corners))
    known = np.vstack([samples.xy, *(path[:, :2] for path in breaks)])
    hull = geometry.Polygon(known[spatial.ConvexHull(known - known[0]).vertices])
    region = hull if boundary is None else boundary if spacing else boundary.intersection(hull)
    if not region.area > 0:
        raise InputError("BOUNDARY lies away from the points. Check it and its CRS.")
    lattice = _lattice(region, spacing) if spacing else np.empty((0, 2))
    step = spacing or np.sqrt(hull.area / len(samples))
    outline = (
        rings(region) if boundary is None and not spacing else [densify(ring, step) for ring in rings(region)]
    )
    tin, _ = _cut_triangulation(samples, site, breaks, outline, lattice, step, progress)
    kept = inside(rings(region), tin.xyz[tin.corners, :2].mean(1)) & np.isfinite(tin.xyz[tin.corners, 2]).all(
        1
    )
    return tin.only(kept & _has_area(tin.xyz[:, :2], tin.corners))


def _has_area(xy: FloatArray, corners: IntArray) -> BoolArray:
    """Points in line on the hull leave triangles that are flat but for rounding."""
    longest = np.abs(xy[corners] - xy[np.roll(corners, 1, axis=1)]).max((1, 2))
    return doubled_areas(xy, corners) > longest * 1e-15 * np.abs(xy).max()


def _lattice(region: Geometry, spacing: float) -> FloatArray:
    """Points of equilateral triangles in the region."""
    west, south, east, north = region.bounds
    if (east - west) * (north - south) / spacing**2 > MOST_ADDED:
        fitting = np.sqrt((east - west) * (north - south) / MOST_ADDED)
        raise InputError(
            f"SPACING {spacing:g} adds over {MOST_ADDED:,} points. Make it {1.1 * fitting:.2g} or more."
        )
    x, y = np.meshgrid(np.arange(west, east, spacing), np.arange(south, north, spacing * np.sqrt(0.75)))
    x[1::2] += spacing / 2
    points = np.column_stack([x.ravel(), y.ravel()])
    return points[inside(rings(region), points)]


def _cut_triangulation(
    samples: Samples,
    site: Site,
    breaks: Sequence[FloatArray],
    outline: list[FloatArray],
    lattice: FloatArray,
    step: float,
    progress: Progress,
) -> tuple[Tin, IntArray]:
    """The triangles of a frame round everything, and the triangle opposite each corner."""
    barriers = site.barriers
    box = np.array(barriers.box)
    near = 1e-7 * np.hypot(*(box[2:] - box[:2]))
    frame = geometry.box(*(box + 100 * near * np.array([-1, -1, 1, 1])))
    clipped = [
        part
        for line in barriers.lines
        for part in parts(frame.intersection(geometry.LineString(line)), "LineString")
    ]
    faults = [densify(vertices(line), min(step, line.length / 4)) for line in clipped]
    lines = [
        *outline,
        *faults,
        *(path if np.isfinite(path).all() else densify(path, step) for path in breaks),
    ]
    xy, segments = _noded(samples.xy, [line[:, :2] for line in lines], near)
    if len(lattice):
        xy = np.vstack([xy, lattice[spatial.cKDTree(xy).query(lattice)[0] > 0.6 * step]])
    size = box[2:] - box[:2]
    xy = np.vstack([xy, box[:2] + size * np.array([(-2, -2), (3, -2), (3, 3), (-2, 3)])])
    corners, beside = constrained(xy, segments, progress.part(0, 0.6))

    on_fault = _along(xy[segments].mean(1), faults, 10 * near)[0]
    copies, original = _split_vertices(corners, beside, segments[on_fault], len(xy))
    heights = np.r_[samples.z, np.full(len(xy) - len(samples), np.nan)]
    added = np.unique(segments[segments >= len(samples)])
    on_break, heights_there = _along(xy[added], breaks, 10 * near)
    heights[added[on_break]] = heights_there[on_break]
    z, is_split = heights[original], np.bincount(original)[original] > 1

    # A probe just inside one of its triangles tells which side of the fault a copy is on.
    triangle_of = np.empty(len(original), int)
    order = np.argsort(doubled_areas(xy, corners))
    triangle_of[copies[order]] = order[:, None]
    inward = xy[corners[triangle_of]].mean(1) - xy[original]
    reach = np.minimum(100 * near / np.hypot(*inward.T), 0.5)
    probes = xy[original] + inward * (reach * np.isin(original, segments[on_fault]))[:, None]
    z[np.flatnonzero(is_split)[barriers.separated(xy[original[is_split]], probes[is_split])]] = np.nan
    lacking = np.isnan(z)
    sources = samples
    if on_break.any():
        extra = added[np.isfinite(heights[added])]
        sources = Samples.merged(np.vstack([samples.xy, xy[extra]]), np.r_[samples.z, heights[extra]])
    filler = _FILLER.fit(sources, site, progress.part(0.6, 1))
    probes = probes[lacking]
    places = xy[original[lacking]]
    z[lacking] = 2 * filler.predict(probes) - filler.predict(2 * probes - places)  # back from the probe
    return Tin(np.column_stack([xy[original], z]), copies), beside


def _noded(points: FloatArray, lines: list[FloatArray], near: float) -> tuple[FloatArray, IntArray]:
    """The points followed by the lines' vertices, and segments that meet only at their ends.

    A vertex within `near` of another is merged with it, and a segment is divided at any that it passes.
    """
    paths = [
        vertices(line)
        for line in parts(ops.unary_union([geometry.LineString(line) for line in lines]), "LineString")
    ]
    ends = np.vstack(paths)
    distance, nearest = spatial.cKDTree(points, balanced_tree=False).query(ends, distance_upper_bound=near)
    twins = spatial.cKDTree(ends).query_pairs(near, output_type="ndarray")
    graph = sparse.csr_matrix((np.ones(len(twins)), twins.T), (len(ends),) * 2)
    _, first, cluster = np.unique(csgraph.connected_components(graph, directed=False)[1], True, True)
    new = np.isinf(distance[first])
    number = np.where(new, len(points) + np.cumsum(new) - 1, nearest[first])[cluster]
    xy = np.vstack([points, ends[first[new]]])
    segments = np.delete(
        np.column_stack([number[:-1], number[1:]]), np.cumsum([len(p) for p in paths[:-1]], dtype=int) - 1, 0
    )
    segments = segments[segments[:, 0] != segments[:, 1]]

    start, end = xy[segments[:, 0]], xy[segments[:, 1]]
    segment, point, fraction = _on_segments(xy, start, end - start, near)
    # A segment's own ends come first and last, and of other points only those that lie between them count.
    is_first, is_last = (point == segments[segment, side] for side in (0, 1))
    kept = np.flatnonzero(is_first | is_last | ((fraction > 0) & (fraction < 1)))
    order = kept[np.lexsort(((fraction - is_first + is_last)[kept], segment[kept]))]
    divided = np.column_stack([point[order[:-1]], point[order[1:]]])[np.diff(segment[order]) == 0]
    return xy, np.unique(np.sort(divided, axis=1), axis=0)


def _along(xy: FloatArray, paths: Sequence[FloatArray], near: float) -> tuple[BoolArray, FloatArray]:
    """Whether each point lies on one of the paths, and the path's height there if it has any."""
    found, heights = np.zeros(len(xy), bool), np.full(len(xy), np.nan)
    if not (len(xy) and len(paths)):
        return found, heights
    xyz = [
        path if path.shape[1] > 2 else np.column_stack([path, np.full(len(path), np.nan)]) for path in paths
    ]
    start, step = np.vstack([path[:-1] for path in xyz]), np.vstack([np.diff(path, axis=0) for path in xyz])
    segment, point, fraction = _on_segments(xy, start[:, :2], step[:, :2], near)
    found[point] = True
    z = start[segment, 2] + fraction * step[segment, 2]
    known, first = np.unique(point[np.isfinite(z)], return_index=True)
    heights[known] = z[np.isfinite(z)][first]
    return found, heights


def _on_segments(
    xy: FloatArray, start: FloatArray, step: FloatArray, near: float
) -> tuple[IntArray, IntArray, FloatArray]:
    """Each segment, in order, with each point that is `near` it, and the fraction of the way along it."""
    length = np.hypot(*step.T)
    around = spatial.cKDTree(xy, balanced_tree=False).query_ball_point(start + step / 2, length / 2 + near)
    segment = np.repeat(np.arange(len(start)), [len(points) for points in around])
    point = np.array([index for points in around for index in points], int)
    offset, step = xy[point] - start[segment], step[segment]
    fraction = np.clip((offset * step).sum(1) / np.maximum(length[segment] ** 2, 1e-300), 0, 1)
    is_on = np.hypot(*(offset - fraction[:, None] * step).T) < near
    return segment[is_on], point[is_on], fraction[is_on]


def _split_vertices(
    corners: IntArray, beside: IntArray, cuts: IntArray, count: int
) -> tuple[IntArray, IntArray]:
    """Corners renumbered so that each fan of triangles between cuts has its own vertex; and their originals."""
    triangle, at = np.nonzero(np.isin(corners, cuts))
    vertex, after, across = corners[triangle, at], corners[triangle, at - 2], beside[triangle, at - 1]
    cut = np.isin(
        np.minimum(vertex, after) * np.int64(count) + np.maximum(vertex, after), cuts @ (np.int64(count), 1)
    )
    linked = np.flatnonzero(~cut & (across >= 0))
    partner = np.searchsorted(
        triangle * 3 + at, across[linked] * 3 + (corners[across[linked]] == vertex[linked, None]).argmax(1)
    )
    graph = sparse.csr_matrix((np.ones(len(linked)), (linked, partner)), (len(vertex),) * 2)
    copies = corners.copy()
    fan = csgraph.connected_components(graph, directed=False)[1] if len(vertex) else np.zeros(0, int)
    copies[triangle, at] = count + fan
    used, numbers = np.unique(copies, return_inverse=True)
    original = np.empty(len(used), int)
    original[numbers.ravel()] = corners.ravel()
    return numbers.reshape(corners.shape), original


@dataclass(frozen=True)
class LinearOnTin(Method):
    """Flat triangles between the points, carried out to the edges of the extent with Shepard values.

    Beyond the extent it keeps its edge values.

    >>> import stratakit
    >>> surface = stratakit.LinearOnTin().fit([(0, 0), (10, 0), (0, 10), (10, 10)], [1, 3, 1, 3])
    >>> surface.predict([(5, 5)]).round(1).tolist()
    [2.0]
    """

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Surface:
        frame = geometry.box(*site.barriers.box)
        step = max(np.sqrt(frame.area / len(samples)), frame.length / 2000)
        outline = [densify(rings(frame)[0], min(step, frame.length / 24))]
        tin, beside = _cut_triangulation(samples, site, (), outline, np.empty((0, 2)), step, progress)
        tin.xyz[:, 2] = np.clip(tin.xyz[:, 2], *plausible_range(samples, tin.xyz[:, :2]))
        return _Facets(tin, beside, site.barriers)

    def describe(self) -> str:
        return "Linear on a TIN"


class _Facets(Surface):
    def __init__(self, tin: Tin, beside: IntArray, barriers: Barriers) -> None:
        self._corners, self._beside, self._barriers = tin.xyz[tin.corners], beside, barriers
        self._tree = spatial.cKDTree(self._corners[:, :, :2].mean(1), balanced_tree=False)

    def predict(self, xy: FloatArray) -> FloatArray:
        """Walk from a near triangle towards each point. A changing choice of edge breaks any cycle."""
        box, values = self._barriers.box, np.full(len(xy), np.nan)
        xy = np.clip(xy - self._barriers.nudge, box[:2], box[2:])
        todo, triangle = np.arange(len(xy)), self._tree.query(xy)[1]
        choices = np.random.RandomState(0)
        for _ in range(len(self._corners) + 100):
            checkpoint()
            corners = self._corners[triangle]
            spokes = corners[:, :, :2] - xy[todo, None]
            barycentric = cross(np.roll(spokes, -1, axis=1), np.roll(spokes, 1, axis=1))
            outside = barycentric < -1e-13 * np.abs(barycentric).sum(1, keepdims=True)
            arrived = ~outside.any(1) & barycentric.any(1)
            values[todo[arrived]] = (barycentric * corners[:, :, 2])[arrived].sum(1) / barycentric[
                arrived
            ].sum(1)
            if arrived.all():
                break
            edge = (outside[~arrived] * (1 + choices.permutation(3))).argmax(1)
            todo, triangle = todo[~arrived], self._beside[triangle[~arrived], edge]
        return values
