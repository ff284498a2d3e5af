"""Smooth polygons round the cells of a grid of labels, by marching squares for many labels at once.

A boundary crosses once between each two neighbouring centres that differ, and is smoothed by sliding those
crossings. So the polygons tile the grid exactly, and every cell's centre stays in a polygon of its own label.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import FloatArray, Geometry, IntArray
from ...libraries import csgraph, geometry, ops, sparse
from ...progress import checkpoint
from ...shapes import vertices

_PASSES = 150
_MOST_SLIDE = 0.47  # from midway between two centres
_FREE_AT = 16
"""A boundary with fewer crossings slides less, or a speck would shrink to nothing."""


def label_regions(labels: IntArray, scores: FloatArray | None = None) -> Iterator[tuple[int, Geometry]]:
    """Each polygon with its label, where x is the column and y the row, and centres are at whole numbers.

    With `scores`, shaped (label, row, column), a boundary starts where those of its two sides are equal.
    """
    start, axis, sides = _crossings(labels)
    share = np.full(len(start), 0.5)
    if scores is not None:
        (x, y), (next_x, next_y) = start.T, (start + axis).T
        here, there = labels[y, x], labels[next_y, next_x]
        lead, lag = (
            scores[here, at[1], at[0]] - scores[there, at[1], at[0]] for at in ((x, y), (next_x, next_y))
        )
        known = (here >= 0) & (there >= 0) & (lead > lag)
        share[known] = lead[known] / (lead - lag)[known]
    links, junctions = _links(labels, sides)
    points = _smoothed(start, axis, share, links)

    meeting = _meeting_points(points, junctions)
    square, side = np.nonzero(junctions >= 0)
    segments = [points[links], np.stack([points[junctions[square, side]], meeting[square]], 1)]
    segments += _frame(points, labels.shape)
    checkpoint()
    for polygon in ops.polygonize(geometry.MultiLineString(np.concatenate(segments).tolist()).geoms):
        checkpoint()
        yield _label_of(polygon, labels), polygon


def _crossings(labels: IntArray) -> tuple[IntArray, IntArray, IntArray]:
    """For each crossing, the centre (x, y) before it and the step to the one after.

    Also, for each square of four centres, the crossings on its top, right, bottom and left; -1 for none.
    """
    across, down = labels[:, 1:] != labels[:, :-1], labels[1:] != labels[:-1]
    start = np.vstack([np.argwhere(across), np.argwhere(down)])[:, ::-1]
    axis = np.repeat([(1, 0), (0, 1)], [across.sum(), down.sum()], 0)
    on_rows = np.where(across, np.cumsum(across).reshape(across.shape) - 1, -1)
    on_columns = np.where(down, np.cumsum(down).reshape(down.shape) - 1 + across.sum(), -1)
    return start, axis, np.stack([on_rows[:-1], on_columns[:, 1:], on_rows[1:], on_columns[:, :-1]], -1)


def _links(labels: IntArray, sides: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of crossings that a boundary joins, and the sides of the squares in which several meet.

    Like cells that touch at a corner are joined. If both diagonals are alike the rarer label is, as a thin bed.
    """
    count = (sides >= 0).sum(-1)
    falling, rising = (
        (count == 4) & same
        for same in (labels[:-1, :-1] == labels[1:, 1:], labels[:-1, 1:] == labels[1:, :-1])
    )
    amount = np.bincount(labels.ravel() + 1)[labels + 1]
    falling &= ~rising | (amount[:-1, :-1] <= amount[:-1, 1:])
    rising &= ~falling
    pairs = [np.sort(sides[count == 2])[:, 2:], sides[falling], np.roll(sides[rising], 1, 1)]
    return np.vstack([own.reshape(-1, 2) for own in pairs]), sides[(count > 2) & ~falling & ~rising]


def _smoothed(start: IntArray, axis: IntArray, share: FloatArray, links: IntArray) -> FloatArray:
    """The crossings after Taubin's smoothing: a step towards the neighbours and one away, which shrinks nothing."""
    if not len(links):
        return start + share.clip(0.5 - _MOST_SLIDE, 0.5 + _MOST_SLIDE)[:, None] * axis
    both = np.vstack([links, links[:, ::-1]])
    graph = sparse.csr_matrix((np.ones(len(both)), tuple(both.T)), (len(start), len(start)))
    boundary = csgraph.connected_components(graph)[1]
    slide = _MOST_SLIDE * np.clip((np.bincount(boundary)[boundary] - 4) / (_FREE_AT - 4), 0, 1)
    inner = np.flatnonzero(np.diff(graph.indptr) == 2)
    before, after = graph.indices[graph.indptr[inner]], graph.indices[graph.indptr[inner] + 1]
    origin, step = start @ (1, 1j), axis @ (1, 1j)  # complex numbers, for short arithmetic in the plane
    share = share.clip(0.5 - slide, 0.5 + slide)
    for rate in (0.6, -0.64) * _PASSES:
        checkpoint()
        at = origin + share * step
        normal = 1j * (at[after] - at[before])
        towards = ((at[before] - at[inner]) * normal.conj()).real * (step[inner] * normal.conj()).real
        share[inner] += rate * towards / np.square(np.abs(normal))
        share = share.clip(0.5 - slide, 0.5 + slide)
    return start + share[:, None] * axis


def _meeting_points(points: FloatArray, junctions: IntArray) -> FloatArray:
    """Of three boundaries, the two that face each other run straight through, and the third ends on them."""
    meeting = points[junctions].mean(1)
    for missing in range(4):
        own, axis = junctions[:, missing] < 0, missing % 2
        first, third, last = points[np.roll(junctions[own], -missing, 1)[:, 1:]].swapaxes(0, 1)
        meeting[own] = first + (last - first) * np.abs(third - first)[:, axis, None]
    return meeting


def _frame(points: FloatArray, shape: tuple[int, ...]) -> list[FloatArray]:
    """Segments that carry the outermost crossings to the grid's edge, and those of the edge between them."""
    segments, size = [], np.array(shape[::-1])
    for axis in (0, 1):
        for last, edge in ((0, -0.5), (size[axis] - 1, size[axis] - 0.5)):
            outer = points[points[:, axis] == last]
            ends = np.full((len(outer) + 2, 2), edge)
            ends[:, 1 - axis] = np.r_[-0.5, outer[:, 1 - axis], size[1 - axis] - 0.5]
            order = np.argsort(ends[:, 1 - axis])
            segments += [np.stack([outer, ends[1:-1]], 1), np.stack([ends[order[:-1]], ends[order[1:]]], 1)]
    return segments


def _label_of(polygon: Geometry, labels: IntArray) -> int:
    """That of the centre just inside one of its crossings."""
    ring = vertices(polygon.exterior)
    crossings = ring[(ring % 1 == 0).any(1)]
    if not len(crossings):
        return int(labels[0, 0])
    before = np.floor(crossings[0])
    x, y = (before if polygon.contains(geometry.Point(before)) else np.ceil(crossings[0])).astype(int)
    return int(labels[y, x])
