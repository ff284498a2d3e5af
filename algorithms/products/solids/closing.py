"""Each unit as a closed mesh that faces outwards, and shares its faces exactly with its neighbours.

Elevations are whole numbers of a small step here, so that two faces meet exactly or not at all.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray, groups
from ...progress import SILENT, Progress, checkpoint
from .plan_mesh import PlanMesh

_STEPS = 10_000  # in a unit of elevation
_ROUNDING = 2**0.5 - 1  # irrational, so that two lines never round apart at the very place where they cross
_SEAM = 20  # steps: the thickness that joins a unit to itself where it would only touch along an edge

Edge = tuple[int, int]


class Solid(NamedTuple):
    unit: int
    xyz: FloatArray
    triangles: IntArray  # anticlockwise from outside

    @property
    def volume(self) -> float:
        first, second, third = (self.xyz - self.xyz[0])[self.triangles.T]
        return float((first * np.cross(second, third)).sum() / 6)


def solids_of(plan: PlanMesh, progress: Progress = SILENT) -> list[Solid]:
    """Of the units that are present, youngest first."""
    mesh = _Mesh(plan)
    mesh.open_seams()
    mesh.split_at_crossings()
    walls, found = mesh.walls(), []
    present = np.diff(mesh.levels) < 0
    for unit in progress.each(range(present.shape[1])):
        own = mesh.triangles[present[mesh.triangles, unit].any(1)]
        if len(own):
            top, base = (mesh.keys(mesh.vertex[own], mesh.levels[own, level]) for level in (unit, unit + 1))
            keys, corners = np.unique(
                np.vstack([top, base[:, ::-1], *walls[unit]]).ravel(), return_inverse=True
            )
            vertex, level = np.divmod(keys, mesh.span)
            found.append(
                Solid(unit, np.c_[mesh.xy[vertex], (level + mesh.lowest) / _STEPS], corners.reshape(-1, 3))
            )
    return found


class _Mesh:
    """A plan mesh whose edges can be split."""

    def __init__(self, plan: PlanMesh) -> None:
        self.xy, self.vertex, self.triangles = (
            plan.xy,
            plan.vertex.astype(np.int64),
            plan.triangles.astype(np.int64),
        )
        levels = np.rint(plan.levels * _STEPS).astype(np.int64)
        self.lowest, self.span = int(levels.min()), int(np.ptp(levels)) + 1
        self.levels = levels - self.lowest

    def keys(self, vertex: IntArray, level: IntArray) -> IntArray:
        """One number for each point in space."""
        return vertex * self.span + level

    def _edges(self) -> tuple[IntArray, IntArray]:
        """The nodes of each triangle's edges, and the index of the edge that runs back along each, or -1."""
        edges = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        start, end = self.vertex[edges].T
        keys, back = start << 32 | end, end << 32 | start
        order = np.argsort(keys)
        twin = order[np.minimum(np.searchsorted(keys[order], back), len(keys) - 1)]
        return edges, np.where(keys[twin] == back, twin, -1)

    def _sides(self) -> tuple[IntArray, IntArray, IntArray]:
        """The nodes left and right of each edge of an upright fault, and those left of each edge of the outline."""
        edges, twin = self._edges()
        right = edges[twin, ::-1]
        faulted = (twin > np.arange(len(edges))) & (edges != right).any(1)
        return edges[faulted], right[faulted], edges[twin < 0]

    def open_seams(self) -> None:
        """An edge at which a unit closes, though it is on both sides, would be shared by four of its faces."""
        (edges, twin), present = self._edges(), np.diff(self.levels) < 0
        first = np.flatnonzero(twin > np.arange(len(edges)))
        left, right, apexes = edges[first], edges[twin[first], ::-1], self.triangles[:, [2, 0, 1]].ravel()
        seams = present[apexes[first]] & present[apexes[twin[first]]]
        seams &= (
            ~(present[left] | present[right]).any(1) & (self.levels[left] == self.levels[right]).all(1)[:, 1:]
        )
        left, right, seams = (own[seams.any(1)] for own in (left, right, seams))
        middles = [self.levels[side].sum(1) // 2 for side in (left, right)]
        for middle in middles:
            middle[:, 1:] = np.maximum(middle[:, 1:] - _SEAM * np.cumsum(seams, axis=1), middle[:, -1:])
        self._split(left, right, np.full(len(left), 0.5), *middles)

    def split_at_crossings(self) -> None:
        """Put a vertex wherever a level on one side of a fault passes one on the other, so that walls are strips."""
        left, right, _ = self._sides()
        shares = [np.zeros(0)]
        for own, other in zip(self.levels[left], self.levels[right]):
            checkpoint()
            before, after = own[:, :, None] - other[:, None, :]
            crossing = np.sign(before) * np.sign(after) < 0
            shares.append(np.unique(before[crossing] / (before - after)[crossing]))
        edge, share = (
            np.repeat(np.arange(len(left)), [len(own) for own in shares[1:]]),
            np.concatenate(shares),
        )

        def between(nodes: IntArray) -> IntArray:
            start, end = self.levels[nodes[edge].T]
            return np.floor(start + share[:, None] * (end - start) + _ROUNDING).astype(np.int64)

        self._split(left[edge], right[edge], share, between(left), between(right))

    def _split(self, left: IntArray, right: IntArray, share: FloatArray, *levels: IntArray) -> None:
        """Add a vertex at a share of each edge, rising within the edge, with a node and `levels` on each side."""
        count, added = len(share), defaultdict[Edge, list[int]](list)
        for number, ((start, end), (other_start, other_end)) in enumerate(zip(left.tolist(), right.tolist())):
            added[start, end].append(len(self.levels) + number)
            added[other_end, other_start].insert(0, len(self.levels) + count + number)
        start, end = self.xy[self.vertex[left.T]]
        self.vertex = np.r_[self.vertex, np.tile(len(self.xy) + np.arange(count), 2)]
        self.xy = np.vstack([self.xy, start + share[:, None] * (end - start)])
        self.levels = np.vstack([self.levels, *levels])

        def fan(*corners: int) -> Iterator[tuple[int, ...]]:
            for turn in range(3):
                start, end, apex = corners[turn:] + corners[:turn]
                if (start, end) in added:
                    chain = [start, *added[start, end], end]
                    yield from (own for a, b in zip(chain, chain[1:]) for own in fan(a, b, apex))
                    return
            yield corners

        touched = np.isin(self.triangles, np.vstack([left, right])).sum(1) > 1
        pieces = [piece for corners in self.triangles[touched].tolist() for piece in fan(*corners)]
        self.triangles = np.vstack([self.triangles[~touched], np.array(pieces, np.int64).reshape(-1, 3)])

    def walls(self) -> dict[int, list[IntArray]]:
        """By unit, the keys of its upright triangles: on the outline, and wherever a fault sets it against another."""
        left, right, outline = self._sides()
        nodes = np.unique(np.vstack([left, right, outline]))
        columns = {
            vertex: np.unique(self.levels[nodes[own]]).tolist() for vertex, own in groups(self.vertex[nodes])
        }
        count, faces = self.levels.shape[1] - 1, defaultdict[int, list[tuple[int, int, int]]](list)
        for sides in [*zip(left, right), *zip(outline)]:
            checkpoint()
            ends = self.vertex[sides[0]].tolist()
            # Each level is a line along the wall, from its elevation at one end to that at the other.
            lines = sorted(
                ((*line, side) for side, own in enumerate(sides) for line in self.levels[own].T.tolist()),
                reverse=True,
            )
            units = [-1, -1]  # left and right, under the lines so far
            for (*upper, side), (*lower, _) in zip(lines, lines[1:]):
                units[side] += 1
                if upper != lower and units[0] != units[1]:
                    strip = self._strip(ends, [columns[end] for end in ends], upper, lower)
                    if 0 <= units[0] < count:
                        faces[units[0]] += strip
                    if 0 <= units[1] < count:
                        faces[units[1]] += [(c, b, a) for a, b, c in strip]
        return defaultdict(list, {unit: [np.array(own, np.int64)] for unit, own in faces.items()})

    def _strip(
        self, ends: list[int], columns: list[list[int]], upper: list[int], lower: list[int]
    ) -> list[tuple[int, int, int]]:
        """Triangles that face right. They have every level at the two ends as a corner, as the next walls do."""
        near, far = (
            [
                end * self.span + level
                for level in column[bisect_left(column, low) : bisect_left(column, high) + 1]
            ]
            for end, column, high, low in zip(ends, columns, upper, lower)
        )
        return [(near[0], a, b) for a, b in zip(far, far[1:])] + [
            (a, far[-1], b) for a, b in zip(near, near[1:])
        ]
