"""The cells that holes pass through, and what was logged in them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, ranges
from ..libraries import spatial
from ..progress import checkpoint
from ..surfaces.grid import Grid
from .layers import DISCRETE, Layers
from .levels import Levels

# The corners of each face, as VTK numbers them. A triangle repeats one.
FACES = {
    "tetra": [(0, 1, 2, 2), (0, 1, 3, 3), (1, 2, 3, 3), (0, 2, 3, 3)],
    "pyramid": [(0, 1, 2, 3), (0, 1, 4, 4), (1, 2, 4, 4), (2, 3, 4, 4), (3, 0, 4, 4)],
    "wedge": [(0, 1, 2, 2), (3, 4, 5, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)],
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)],
}


class CellBlock(NamedTuple):
    """Cells of one shape in a mesh."""

    shape: str  # one of the `FACES`
    corners: IntArray  # (cell, corner), as indices of the mesh's points
    first: int  # the index of the first among all the mesh's cells


@dataclass(frozen=True)
class LoggedCells:
    """Rising indices of cells, each with the unit logged nearest to its centre, or the mean of its values."""

    cell: IntArray
    value: FloatArray


def logged_voxels(layers: Layers, kind: str, tile: Grid, levels: Levels) -> LoggedCells:
    """Cells are numbered by row, then column, then level."""
    corner = np.array([tile.west, tile.north, levels.top])
    size = np.array([tile.cell, -tile.cell, -levels.step])
    first = np.array([tile.first_column, tile.first_row, 0])
    shape = np.array([tile.columns, tile.rows, levels.count])
    layer, shares, place = cut_at_faces((layers.ends - corner) / size - first, shape)
    cell = (place[:, 1] * tile.columns + place[:, 0]) * levels.count + place[:, 2]
    return _logged(layers.pieces(layer, shares), kind, cell, corner + (first + place + 0.5) * size)


def cut_at_faces(ends: FloatArray, shape: IntArray) -> tuple[IntArray, FloatArray, IntArray]:
    """Segments (segment, end, axis), in units of cells, as the pieces that lie in one cell of a lattice each.

    It gives each piece's segment, the two shares of the way along it, and its cell's index on each axis.
    """
    every = np.arange(len(ends))
    segments, shares = [every, every], [np.zeros(len(ends)), np.ones(len(ends))]
    for (start, end), size in zip(ends.T, shape):
        first = np.clip(np.floor(np.minimum(start, end)) + 1, 0, size + 1).astype(int)
        counts = np.maximum(np.clip(np.ceil(np.maximum(start, end)), 0, size + 1).astype(int) - first, 0)
        segment = np.repeat(every, counts)
        segments.append(segment)
        shares.append((ranges(first, counts) - start[segment]) / (end - start)[segment])
    segment, share = np.concatenate(segments), np.concatenate(shares)
    checkpoint()
    order = np.lexsort((share, segment))
    piece = np.flatnonzero(np.diff(share[order]) > 1e-9)
    segment, share = segment[order[piece]], np.column_stack([share[order[piece]], share[order[piece + 1]]])
    middle = ends[segment, 0] + share.mean(1, keepdims=True) * (ends[segment, 1] - ends[segment, 0])
    inside = ((middle >= 0) & (middle < shape)).all(1)
    return segment[inside], share[inside], middle[inside].astype(int)


def logged_mesh_cells(
    layers: Layers, kind: str, points: FloatArray, blocks: Sequence[CellBlock]
) -> LoggedCells:
    """Each cell is taken as what lies behind the planes of its faces."""
    found = [(np.zeros(0, int), np.zeros((0, 2)), np.zeros(0, int), np.zeros((0, 3)))]
    for block in blocks:
        width = np.median(np.ptp(points[block.corners[:: len(block.corners) // 1000 + 1], :2], axis=1).max(1))
        in_plan = _PlanIndex(layers, float(width))
        for part in chunks(len(block.corners), 10_000):
            checkpoint()
            corners = points[block.corners[part]]
            cell, layer = in_plan.near(corners)
            shares = _clip(layers.ends[layer], corners[cell], FACES[block.shape])
            hit = shares[:, 1] - shares[:, 0] > 1e-9
            found.append(
                (layer[hit], shares[hit], block.first + part.start + cell[hit], corners[cell[hit]].mean(1))
            )
    layer, shares, cell, centres = map(np.concatenate, zip(*found))
    return _logged(layers.pieces(layer, shares), kind, cell, centres)


class _PlanIndex:
    """Places along the layers, at most `spacing` apart in plan."""

    def __init__(self, layers: Layers, spacing: float) -> None:
        flat = np.hypot(*(layers.ends[:, 1, :2] - layers.ends[:, 0, :2]).T)
        counts = np.clip(flat / max(spacing, 1e-9), 0, 1000).astype(int) + 1
        layer = np.repeat(np.arange(len(layers)), counts)
        xy = layers.at(layer, (ranges(0 * counts, counts) + 0.5) / counts[layer])[:, :2]
        places, place, self._counts = np.unique(xy @ (1, 1j), return_inverse=True, return_counts=True)
        self._layers, self._margin = layer[np.argsort(place)], float((flat / counts).max() / 2)
        self._starts, self._z = np.cumsum(self._counts) - self._counts, np.sort(layers.ends[..., 2])
        self._tree = spatial.cKDTree(np.column_stack([places.real, places.imag]))

    def near(self, corners: FloatArray) -> tuple[IntArray, IntArray]:
        """The pairs of a cell and a layer that may meet."""
        low, high = corners.min(1), corners.max(1)
        radius = np.hypot(*(high - low)[:, :2].T) / 2 + self._margin
        found = self._tree.query_ball_point((low + high)[:, :2] / 2, radius)
        place = np.array([index for places in found for index in places], int)
        cell = np.repeat(
            np.repeat(np.arange(len(found)), [len(places) for places in found]), self._counts[place]
        )
        layer = self._layers[ranges(self._starts[place], self._counts[place])]
        level = (self._z[layer, 0] <= high[cell, 2]) & (self._z[layer, 1] >= low[cell, 2])
        return np.divmod(np.unique(cell[level].astype(np.int64) * len(self._z) + layer[level]), len(self._z))


def _clip(ends: FloatArray, corners: FloatArray, faces: Sequence[tuple[int, ...]]) -> FloatArray:
    """The shares of the way along each segment at which it enters and leaves its cell."""
    centre = corners.mean(1, keepdims=True)
    ends, corners = ends - centre, corners - centre
    enter, leave = np.zeros(len(ends)), np.ones(len(ends))
    for face in faces:
        a, b, c, d = (corners[:, corner] for corner in face)
        normal = np.cross(c - a, d - b)
        limit = (normal * (a + b + c + d)).sum(1) / 4
        start, end = (ends * normal[:, None]).sum(2).T * np.sign(limit) - (1 + 1e-9) * np.abs(limit)
        share = start / np.where(start == end, 1, start - end)
        enter = np.maximum(enter, np.where(start > 0, np.where(end > 0, 1, share), 0))
        leave = np.minimum(leave, np.where(end > 0, share, 1))
    return np.column_stack([enter, leave])


def _logged(pieces: Layers, kind: str, cell: IntArray, centres: FloatArray) -> LoggedCells:
    checkpoint()
    cells, own = np.unique(cell, return_inverse=True)
    if kind != DISCRETE:
        weight = pieces.certainty * np.maximum(pieces.lengths, 1e-9)
        return LoggedCells(cells, np.bincount(own, weight * pieces.value) / np.bincount(own, weight))
    offsets = pieces.middles - centres
    off_level = np.maximum(np.abs(offsets[:, 2]) - np.ptp(pieces.ends[..., 2], axis=1) / 2, 0).round(6)
    checkpoint()
    order = np.lexsort((pieces.value, np.hypot(*offsets[:, :2].T), -pieces.certainty, off_level, own))
    return LoggedCells(cells, pieces.value[order[np.flatnonzero(np.diff(own[order], prepend=-1))]])
