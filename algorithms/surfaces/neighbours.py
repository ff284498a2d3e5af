"""The nearest samples, as measured round faults."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, chunks
from ..libraries import spatial
from ..progress import checkpoint
from .faults.barriers import Barriers

MOST_TRIES = 32
"""Behind faults, the search gives up after this many times the number of neighbours wanted."""


class Neighbours:
    def __init__(self, xy: FloatArray, barriers: Barriers) -> None:
        self.xy, self.barriers = xy, barriers
        west, south, east, north = barriers.box
        # Each fault block has its own value of a third coordinate, so one tree serves them all.
        self._block_spacing = 1e4 * np.hypot(east - west, north - south)
        self._tree = spatial.cKDTree(self._with_block(xy, barriers.block_of(xy)), balanced_tree=False)

    def __len__(self) -> int:
        return len(self.xy)

    def straight(self, xy: FloatArray, block: IntArray, count: int) -> tuple[FloatArray, IntArray]:
        """Distance and index of the nearest samples of the given blocks, in a straight line.

        Where a block has too few, the distance is infinite and the index means nothing.
        """
        distance, index = self._tree.query(
            self._with_block(xy, block), count, distance_upper_bound=self._block_spacing / 2
        )
        return distance.reshape(-1, count), np.minimum(index, len(self) - 1).reshape(-1, count)

    def nearest(self, xy: FloatArray, count: int) -> tuple[FloatArray, IntArray]:
        """Like `straight`, but round the tips of faults."""
        block = self.barriers.block_of(xy)
        if not self.barriers.open_faults:
            return self.straight(xy, block, count)
        distances, indices = np.empty((len(xy), count)), np.empty((len(xy), count), int)
        todo, width = spatial_order(xy), 2 * count
        while len(todo):
            again = []
            for part in chunks(len(todo), 200_000 // width):
                checkpoint()
                rows = todo[part]
                distance, index = self.straight(xy[rows], block[rows], width)
                searched = distance[:, -1].copy()
                self.barriers.detours.lengthen(
                    distance[:, :, None], xy[rows], block[rows], np.zeros((1, 2)), self.xy[index]
                )
                order = np.argsort(distance, axis=1, kind="stable")[:, :count]
                distances[rows], indices[rows] = (np.take_along_axis(a, order, 1) for a in (distance, index))
                again.append(rows[distances[rows, -1] > searched])
            todo, width = np.concatenate(again) if width < MOST_TRIES * count else todo[:0], 2 * width
        return distances, indices

    def _with_block(self, xy: FloatArray, block: IntArray) -> FloatArray:
        return xy if self.barriers.block_count == 1 else np.column_stack([xy, block * self._block_spacing])


def spatial_order(xy: FloatArray) -> IntArray:
    """An order in which a run of points covers a compact area, and so meets few faults."""
    if len(xy) < 1000:
        return np.arange(len(xy))
    return spatial.cKDTree(xy, leafsize=256, balanced_tree=False).indices
