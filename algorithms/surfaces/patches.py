"""Overlapping squares that share out a large set of samples, with weights that blend them without seams."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Box, FloatArray, IntArray
from ..libraries import spatial

OVERLAP = 1.4
"""How far a patch's weight reaches, in half-widths of its square."""


@dataclass(frozen=True)
class Patches:
    centres: FloatArray
    reach: FloatArray  # half the width of the square that each has weight in
    members: list[IntArray]

    def meeting(self, box: Box) -> IntArray:
        low, high = self.centres - self.reach[:, None], self.centres + self.reach[:, None]
        return np.flatnonzero(((low < box[2:]) & (high > box[:2])).all(1))

    def fade(self, patch: int, coordinate: FloatArray, axis: int) -> FloatArray:
        """A patch's weight along one axis: 1 in its core, falling smoothly to 0 at its reach."""
        gone = np.abs(coordinate - self.centres[patch, axis]) / self.reach[patch]
        share = np.clip((1 - gone) / (2 - 2 / OVERLAP), 0, 1)
        return share**3 * (10 + share * (6 * share - 15))


def cover(xy: FloatArray, box: Box, size: int) -> Patches:
    """The leaves of a quadtree over the box, each with its `size` nearest samples and a few far ones.

    A square is divided until all the samples that it has weight at are among its nearest, so that the
    blend of exact patches is exact.
    """
    tree = spatial.cKDTree(xy)
    half = max(box[2] - box[0], box[3] - box[1]) / 2
    todo = np.array([[box[0] + half, box[1] + half]])
    centres, reach = [], []
    while len(todo):
        todo = todo[(todo - half < box[2:]).all(1)]
        crowded = tree.query(todo, [max(size * 3 // 4, 2)], p=np.inf)[0][:, 0] < OVERLAP * half
        centres.append(todo[~crowded])
        reach.append(np.full(len(centres[-1]), OVERLAP * half))
        half /= 2
        todo = (todo[crowded, None] + half * np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)])).reshape(-1, 2)
    middles = np.vstack(centres)
    found = [tree.query(middles, size, p=np.inf)[1]]
    # Ever thinner samples of the whole set let a patch at the edge of a gap see what lies beyond it.
    stride = 6
    while len(xy) // stride >= 4:
        thinned = np.arange(0, len(xy), stride)
        nearest = spatial.cKDTree(xy[thinned]).query(middles, min(len(thinned), size // 4))[1]
        found.append(thinned[nearest.reshape(len(middles), -1)])
        stride *= 6
    return Patches(middles, np.concatenate(reach), [np.unique(row) for row in np.hstack(found)])
