"""Ranges of elevation in many columns of cells, looked up at once."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray


class RangeIndex:
    """Cells, sorted by column and then rising. One sorted key for both lets a binary search find any range."""

    def __init__(self, column: IntArray, z: FloatArray) -> None:
        self._floor, self._ceiling = z.min() - 1, z.max() + 1
        self._keys = column * (self._ceiling - self._floor) + z

    def between(self, column: IntArray, low: FloatArray, high: FloatArray) -> tuple[IntArray, IntArray]:
        """The first of a column's cells from `low` to `high`, and the one after the last."""
        offset = column * (self._ceiling - self._floor)
        first, stop = (
            np.searchsorted(self._keys, offset + np.clip(z, self._floor, self._ceiling)) for z in (low, high)
        )
        return first, stop

    def total(self, first: IntArray, stop: IntArray, amount: IntArray) -> FloatArray:
        """For each cell, the sum of the amounts whose range holds it."""
        size = len(self._keys) + 1
        return np.cumsum(np.bincount(first, amount, size) - np.bincount(stop, amount, size))[:-1]
