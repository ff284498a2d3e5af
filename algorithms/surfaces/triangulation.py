"""Constrained Delaunay triangulation: Qhull's triangles, with given segments flipped in (after Sloan)."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..libraries import spatial
from ..progress import Progress
from ..shapes import cross

Edge = tuple[int, int]


def delaunay(xy: FloatArray) -> tuple[IntArray, IntArray]:
    """Anticlockwise triangles, and the triangle opposite each corner (-1: none)."""
    # Qhull drops points at UTM size, so centre first.
    found = spatial.Delaunay(xy - (xy.min(0) + xy.max(0)) / 2)
    corners, beside = found.simplices.copy(), found.neighbors.copy()
    clockwise = doubled_areas(xy, corners) < 0
    corners[clockwise], beside[clockwise] = corners[clockwise, ::-1], beside[clockwise, ::-1]
    return corners, beside


def doubled_areas(xy: FloatArray, corners: IntArray) -> FloatArray:
    return cross(xy[corners[:, 1]] - xy[corners[:, 0]], xy[corners[:, 2]] - xy[corners[:, 0]])


def constrained(
    xy: FloatArray, segments: IntArray, progress: Progress, optional: IntArray | None = None
) -> tuple[IntArray, IntArray]:
    """`delaunay`, with every segment an edge. Segments lie inside the hull, and meet only at their ends.

    The `optional` ones become edges too, unless they cross an earlier segment or pass through a point.
    """
    mesh = _Mesh(xy, *delaunay(xy), {(min(a, b), max(a, b)) for a, b in segments.tolist()})
    for start, end in progress.each(mesh.missing(segments)):
        mesh.insert(start, end)
    for start, end in progress.each([] if optional is None else mesh.missing(optional)):
        mesh.offer(start, end)
    return mesh.corners, mesh.beside


class _Mesh:
    def __init__(self, xy: FloatArray, corners: IntArray, beside: IntArray, fixed: set[Edge]) -> None:
        self.corners, self.beside, self._fixed = corners, beside, fixed
        self._points = (xy[:, 0] + 1j * xy[:, 1]).tolist()
        self._triangle_at = np.full(len(xy), -1)
        self._triangle_at[corners] = np.arange(len(corners))[:, None]

    def missing(self, segments: IntArray) -> list[list[int]]:
        """The segments that are not edges yet. The others are fixed."""
        edges = self.corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        ends = np.sort(segments.reshape(-1, 2)).astype(np.int64)
        is_edge = np.isin(ends[:, 0] << 32 | ends[:, 1], edges[:, 0] << 32 | edges[:, 1])
        self._fixed.update(map(tuple, ends[is_edge].tolist()))
        return segments[~is_edge].tolist()

    def insert(self, start: int, end: int) -> None:
        if min(self._triangle_at[start], self._triangle_at[end]) < 0 or self._find(start, end) is not None:
            return
        crossing, made = deque(self._crossed(start, end)), []
        for _ in range(10 * len(crossing) ** 2 + 10):
            if not crossing:
                break
            edge = crossing.popleft()
            flipped = self._flip(edge)
            if flipped is None:
                crossing.append(edge)
            elif self._turn(start, end, flipped[0]) * self._turn(start, end, flipped[1]) < 0:
                crossing.append(flipped)
            else:
                made.append(flipped)
        if self._find(start, end) is None:
            raise InputError(
                "A fault, break line or boundary is too tangled to triangulate. Simplify or snap it."
            )
        self._restore(made)

    def offer(self, start: int, end: int) -> None:
        """`insert`, if nothing is in the way."""
        if min(self._triangle_at[start], self._triangle_at[end]) < 0:
            return
        if self._find(start, end) is None:
            least = 1e-9 * abs(self._points[end] - self._points[start]) ** 2
            for edge in self._crossed(start, end):
                if (min(edge), max(edge)) in self._fixed or min(
                    abs(self._turn(start, end, at)) for at in edge
                ) < least:
                    return
        self._fixed.add((min(start, end), max(start, end)))
        self.insert(start, end)

    def _restore(self, edges: list[Edge]) -> None:
        """Flip the new edges until each is Delaunay again."""
        changed = True
        while changed:
            changed = False
            for index, (a, b) in enumerate(edges):
                if (min(a, b), max(a, b)) not in self._fixed and self._in_circle(a, b):
                    flipped = self._flip((a, b))
                    edges[index], changed = flipped or (a, b), changed or flipped is not None

    def _turn(self, a: int, b: int, c: int) -> float:
        if c in (a, b):
            return 0.0
        points = self._points
        return ((points[b] - points[a]).conjugate() * (points[c] - points[a])).imag

    def _around(self, vertex: int) -> Iterator[tuple[int, int, int, int]]:
        """Each triangle at a vertex: its number, the vertex's corner in it, and the next two vertices."""
        first = int(self._triangle_at[vertex])
        for side in (2, 1):  # anticlockwise, and then the other way if the hull ends the fan
            triangle = first
            while triangle != -1:
                corners = self.corners[triangle].tolist()
                at = corners.index(vertex)
                yield triangle, at, corners[at - 2], corners[at - 1]
                triangle = int(self.beside[triangle, at - side])
                if triangle == first:
                    return

    def _find(self, a: int, b: int) -> tuple[int, int] | None:
        """The triangle left of the edge from a to b, and its corner opposite the edge."""
        return next(((triangle, at - 1) for triangle, at, after, _ in self._around(a) if after == b), None)

    def _quadrilateral(self, a: int, b: int) -> tuple[int, int, int, int]:
        left, right = self._find(a, b), self._find(b, a)
        if left is None or right is None:
            raise InputError("The lines lie too close together to triangulate. Simplify or snap them.")
        return (*left, *right)

    def _crossed(self, start: int, end: int) -> Iterator[Edge]:
        for _, _, right, left in self._around(start):
            if self._turn(start, end, right) < 0 <= self._turn(start, end, left):
                break
        while True:
            yield right, left
            beyond, corner = self._quadrilateral(left, right)[:2]
            apex = int(self.corners[beyond, corner])
            if apex == end:
                return
            right, left = (apex, left) if self._turn(start, end, apex) < 0 else (right, apex)

    def _in_circle(self, a: int, b: int) -> bool:
        left, at_left, right, at_right = self._quadrilateral(a, b)
        c, d = (self._points[self.corners[where]] for where in ((left, at_left), (right, at_right)))
        first, second = self._points[a], self._points[b]
        # The angles opposite the edge sum to more than a half turn.
        turned = (second - c) / (first - c) * (first - d) / (second - d)
        return turned.imag < -1e-9 * abs(turned)

    def _flip(self, edge: Edge) -> Edge | None:
        """Swap the diagonal of the two triangles on an edge, if they form a convex figure."""
        a, b = edge
        left, at_left, right, at_right = self._quadrilateral(a, b)
        c, d = int(self.corners[left, at_left]), int(self.corners[right, at_right])
        least = 1e-12 * abs(self._points[c] - self._points[d]) ** 2
        if min(self._turn(c, a, d), self._turn(d, b, c)) <= least:
            return None
        beside = self.beside
        by_bc, by_ca = int(beside[left, (at_left + 1) % 3]), int(beside[left, (at_left + 2) % 3])
        by_ad, by_db = int(beside[right, (at_right + 1) % 3]), int(beside[right, (at_right + 2) % 3])
        self.corners[left], beside[left] = (c, a, d), (by_ad, right, by_ca)
        self.corners[right], beside[right] = (d, b, c), (by_bc, left, by_db)
        for outer, before, after in (by_ad, right, left), (by_bc, left, right):
            if outer >= 0:
                beside[outer, beside[outer] == before] = after
        self._triangle_at[[a, c, d, b]] = left, left, right, right
        return c, d
