"""Lower and upper limits on a surface, merged where they share a position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..geology.logs import TOUCH


class Limits(NamedTuple):
    row: IntArray  # for each position, the row that says most there
    low: FloatArray
    high: FloatArray


def merge_limits(position: FloatArray, source: IntArray, low: FloatArray, high: FloatArray) -> Limits:
    """The tightest limits at each distinct row of `position`, in an order that depends on the positions alone.

    Sources that share a position and disagree meet in the middle.
    """
    rows = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
    if not len(rows):
        return Limits(rows, np.zeros(0), np.zeros(0))
    rows = rows[np.lexsort((source[rows], *position[rows].T[::-1]))]
    moved = np.r_[True, np.diff(position[rows], axis=0).any(1)]
    by_source = np.flatnonzero(moved | np.r_[True, np.diff(source[rows]) != 0])
    first, place = np.flatnonzero(moved[by_source]), np.cumsum(moved)
    telling = rows[np.lexsort((-low[rows], high[rows] - low[rows], place))[moved]]
    low, high = np.maximum.reduceat(low[rows], by_source), np.minimum.reduceat(high[rows], by_source)
    exact = high - low <= TOUCH
    count = np.add.reduceat(exact.astype(int), first)
    mean = np.add.reduceat(np.where(exact, low, 0), first) / np.maximum(count, 1)
    low, high = np.maximum.reduceat(low, first), np.minimum.reduceat(high, first)
    clash = low > high
    low[clash] = high[clash] = (low[clash] + high[clash]) / 2
    return Limits(telling, np.where(count > 0, mean, low), np.where(count > 0, mean, high))
