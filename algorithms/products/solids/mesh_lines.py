"""The lines that a mesh of a model follows: its outline and upright faults, and the creases in its tops."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...arrays import FloatArray, Geometry, IntArray, ranges
from ...libraries import geometry, ops
from ...progress import checkpoint
from ...sections.plane import segment_crossings
from ...shapes import inside, main_vertices, parts, path_distances, rings, segments_of, vertices

Levels = Callable[[FloatArray], FloatArray]
"""The tops and then the base at points in plan, in order, as (point, level)."""

# In cells.
STRAIGHTENING = 0.005  # how far a wall may be moved to spare vertices
_ASIDE = 0.02  # how far from a wall its sides are sampled
_SNAP = 0.002  # vertices nearer than this are one


class Walls:
    """The outline and the upright faults, as `segments` between vertices `xy` that meet only at their ends.

    The walls divide the ground round each vertex into sectors, and each sector has levels of its own. Sector i
    lies anticlockwise of the half-edge `half_edges[i]`, and `levels[i]` are its levels. There is a vertex at each
    point of `met`, where a cut-off crosses a wall.
    """

    def __init__(
        self,
        area: Geometry,
        faults: Sequence[FloatArray],
        cutoffs: Sequence[FloatArray],
        levels: Levels,
        cell: float,
        tolerance: float,
    ) -> None:
        self.outline = rings(area)
        paths = _noded(self.outline, faults, cell)
        ends, self.met = _parted(segments_of(paths), cutoffs)
        self.xy, self.segments = joined(_divided(ends, levels, cell, tolerance), cell)
        both = np.vstack([self.segments, self.segments[:, ::-1]])
        keys = self._keys(both[:, 0], self.xy[both[:, 1]])
        self.half_edges, self._sorted = both[np.argsort(keys)], np.sort(keys)
        vertex = self.half_edges[:, 0]
        self._first, self._last = (
            np.searchsorted(vertex, vertex),
            np.searchsorted(vertex, vertex, "right") - 1,
        )
        own = np.arange(len(vertex))
        start = self._sorted - 8.0 * vertex
        opening = np.where(own < self._last, np.roll(start, -1), start[self._first] + 2 * np.pi) - start
        # Along the bisector, and far enough to be clear of both walls.
        reach = cell * _ASIDE / np.maximum(np.sin(np.minimum(opening, np.pi) / 2), _ASIDE)
        middle = start + opening / 2
        self.inner = self.xy[vertex] + reach[:, None] * np.column_stack([np.cos(middle), np.sin(middle)])
        self.levels = levels(self.inner)

    def _keys(self, vertex: IntArray, towards: FloatArray) -> FloatArray:
        """Numbers that sort by vertex, and then by direction: 8 is more than a full turn."""
        east, north = (towards - self.xy[vertex]).T
        return 8.0 * vertex + np.arctan2(north, east) % (2 * np.pi)

    def sectors(self, vertex: IntArray, towards: FloatArray) -> IntArray:
        """The sector of each vertex in which a point lies."""
        found = np.searchsorted(self._sorted, self._keys(vertex, towards)) - 1
        first = np.searchsorted(self.half_edges[:, 0], vertex)
        return np.where(found < first, self._last[first], found)


def _noded(outline: list[FloatArray], faults: Sequence[FloatArray], cell: float) -> list[FloatArray]:
    """Faults are lengthened a little, so that one that ends on another line crosses it; the stubs are then dropped."""
    lines, stub = [geometry.LineString(ring) for ring in outline], 2 * _SNAP * cell
    for fault in faults:
        path = vertices(geometry.LineString(fault[:, :2]).simplify(STRAIGHTENING * cell))
        steps = path[[0, -1]] - path[[1, -2]]
        if np.hypot(*steps.T).all():
            path[[0, -1]] += stub * steps / np.hypot(*steps.T)[:, None] * (path[0] != path[-1]).any()
            lines.append(geometry.LineString(path))
    pieces = [vertices(piece) for piece in parts(ops.unary_union(lines), "LineString")]
    ends, counts = np.unique(
        [piece[end] @ (1, 1j) for piece in pieces for end in (0, -1)], return_counts=True
    )
    free, edge = (
        set(ends[counts == 1].tolist()),
        geometry.MultiLineString([ring.tolist() for ring in outline]),
    )
    middles = np.array([piece[:2].mean(0) for piece in pieces])
    return [
        piece
        for piece, middle, is_inside in zip(pieces, middles, inside(outline, middles))
        if (is_inside or edge.distance(geometry.Point(*middle)) < 1e-6 * cell)
        and not (path_distances(piece)[-1] < 3 * stub and free & set((piece[[0, -1]] @ (1, 1j)).tolist()))
    ]


def _parted(ends: FloatArray, paths: Sequence[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The segments, parted wherever a path crosses them; and those points."""
    others = segments_of(paths)
    crossed, _, shares = segment_crossings(ends[:, 0], ends[:, 1], others[:, 0], others[:, 1])
    segment, share = np.r_[crossed, np.arange(len(ends)).repeat(2)], np.r_[shares, np.tile([0, 1], len(ends))]
    points = (1 - share[:, None]) * ends[segment, 0] + share[:, None] * ends[segment, 1]
    order = np.lexsort((share, segment))
    pieces = np.stack([points[order[:-1]], points[order[1:]]], 1)[np.diff(segment[order]) == 0]
    return pieces[(pieces[:, 0] != pieces[:, 1]).any(1)], points[: len(crossed)]


def _divided(ends: FloatArray, levels: Levels, cell: float, tolerance: float) -> list[FloatArray]:
    """Each segment as a path, with the vertices that the levels on its two sides need."""
    steps = ends[:, 1] - ends[:, 0]
    lengths = np.hypot(*steps.T)
    counts = np.ceil(2 * lengths / cell).astype(int) + 1
    segment = np.repeat(np.arange(len(ends)), counts)
    share = ranges(np.zeros_like(counts), counts) / (counts - 1)[segment]
    inset = np.minimum(4 * _ASIDE * cell / lengths, 0.5)[segment]
    places = ends[segment, 0] + np.clip(share, inset, 1 - inset)[:, None] * steps[segment]
    aside = (_ASIDE * cell * steps[:, ::-1] * (-1, 1) / lengths[:, None])[segment]
    values = np.hstack([profile(levels(places + side * aside), tolerance) for side in (-1, 1)])
    paths = []
    for (start, end), rows in zip(ends, np.split(np.arange(len(share)), np.cumsum(counts)[:-1])):
        checkpoint()
        kept = share[rows][main_vertices(share[rows], values[rows], 1)]
        paths.append(np.vstack([start + kept[:-1, None] * (end - start), end]))
    return paths


def profile(levels: FloatArray, tolerance: float) -> FloatArray:
    """What a line must keep to within 1: its levels to most of the tolerance, and which units are present."""
    return np.hstack([levels / (0.7 * tolerance), 10.0 * (np.diff(levels) < 0)])


def joined(paths: Sequence[FloatArray], cell: float) -> tuple[FloatArray, IntArray]:
    """The distinct vertices of paths, and their distinct segments."""
    points = segments_of(paths).reshape(-1, 2)
    _, first, vertex = np.unique(np.round(points / (_SNAP * cell)) @ (1, 1j), True, True)
    segments = np.sort(vertex.reshape(-1, 2))
    return points[first], np.unique(segments[segments[:, 0] != segments[:, 1]], axis=0)
