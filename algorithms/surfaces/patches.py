"""Overlapping squares that divide a large set of samples, with weights that blend them without seams."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Box, FloatArray, IntArray, take_rows
from ..libraries import spatial

OVERLAP = 1.4
"""How far a patch's weight reaches, in half-widths of its square."""


@dataclass(frozen=True)
class Patches:
    centres: FloatArray
    reach: FloatArray  # half the width of the square that each has weight in
    members: list[IntArray]
    box: Box  # that they cover

    def meeting(self, box: Box) -> IntArray:
        low, high = self.centres - self.reach[:, None], self.centres + self.reach[:, None]
        return np.flatnonzero(((low < box[2:]) & (high > box[:2])).all(1))

    def fade(self, patch: int, coordinate: FloatArray, axis: int) -> FloatArray:
        """A patch's weight along one axis: 1 in its core, falling smoothly to 0 at its reach."""
        offset = np.abs(coordinate - self.centres[patch, axis]) / self.reach[patch]
        fraction = np.clip((1 - offset) / (2 - 2 / OVERLAP), 0, 1)
        return fraction * fraction * fraction * (10 + fraction * (6 * fraction - 15))

    def shares(self, xy: FloatArray, eastwards: IntArray) -> list[tuple[int, IntArray, FloatArray]]:
        """A partition of unity: each patch, with the points that it has a share of. `eastwards` sorts them by x."""
        if not len(xy):
            return []
        total, found = np.zeros(len(xy)), []
        x, y = np.clip(take_rows(xy, eastwards), self.box[:2], self.box[2:]).T
        for patch in self.meeting((x[0], y.min(), x[-1], y.max())):
            (east, north), reach = self.centres[patch], self.reach[patch]
            first, last = np.searchsorted(x, (east - reach, east + reach))
            near = first + np.flatnonzero(np.abs(y[first:last] - north) < reach)
            if len(near):
                share = self.fade(patch, x[near], 0) * self.fade(patch, y[near], 1)
                total[near] += share
                found.append((patch, near, share))
        return [(patch, eastwards[near], share / total[near]) for patch, near, share in found]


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
    spacing = max(np.ptp(xy, axis=0)) / 4
    while spacing > 2 * half / OVERLAP:
        thinned = _one_to_a_square(xy, spacing)
        if len(thinned) > len(xy) / 4:
            break
        nearest = spatial.cKDTree(xy[thinned]).query(middles, min(len(thinned), size // 5))[1]
        found.append(thinned[nearest.reshape(len(middles), -1)])
        spacing /= 2.5
    return Patches(middles, np.concatenate(reach), [np.unique(row) for row in np.hstack(found)], box)


def _one_to_a_square(xy: FloatArray, spacing: float) -> IntArray:
    """Of the samples in each square of a lattice, the one nearest its centre."""
    square, offset = np.divmod((xy - xy.min(0)) / spacing + 1e-6, 1)
    order = np.argsort(np.square(offset - 0.5).sum(1), kind="stable")
    return order[
        np.unique(square[order, 0] * (square[:, 1].max() + 1) + square[order, 1], return_index=True)[1]
    ]
