"""Ranges of elevation in many columns of cells, looked up at once."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray


class Ladder:
    """Cells, sorted by column and then rising, as the rungs of one ladder."""

    def __init__(self, column: IntArray, z: FloatArray) -> None:
        self._floor, self._ceiling = z.min() - 1, z.max() + 1
        self._rungs = column * (self._ceiling - self._floor) + z

    def between(self, column: IntArray, low: FloatArray, high: FloatArray) -> tuple[IntArray, IntArray]:
        """The first of a column's cells from `low` to `high`, and the one after the last."""
        offset = column * (self._ceiling - self._floor)
        first, stop = (
            np.searchsorted(self._rungs, offset + np.clip(z, self._floor, self._ceiling)) for z in (low, high)
        )
        return first, stop

    def total(self, first: IntArray, stop: IntArray, amount: IntArray) -> FloatArray:
        """For each cell, the sum of the amounts whose range holds it."""
        size = len(self._rungs) + 1
        return np.cumsum(np.bincount(first, amount, size) - np.bincount(stop, amount, size))[:-1]
