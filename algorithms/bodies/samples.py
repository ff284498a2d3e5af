"""What the holes say at each level of a formation: a membership of each unit, from 0 to 1.

Membership is 1 well within a bed, and passes linearly to the next bed's unit, through a half at the contact. So a
contact that is interpolated between two holes moves evenly from one to the other, where indicators would make a step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, ranges
from ..geology.beds import changes
from .bedding import Pieces

# In levels.
_THINNEST = 2.0  # a thinner bed cannot be placed exactly between levels, and is left to be a `Lens`
_WIDEST_RAMP = 6.0  # half of the length over which membership passes from one unit to the next

# In spacings of the holes.
_SAME_PLACE = 0.04  # an inclined hole is taken to stay at one place while it drifts so far
_ANCHORS = 0.3  # and speaks for the levels above and below it at places so far apart
_LEVEL_WIDTH = 0.02  # a drift of so much counts as one level, along a hole that runs in the bedding


class Samples(NamedTuple):
    """One for each place and level. A place is a vertical hole, or a short part of an inclined one."""

    xyz: FloatArray  # of each place
    hole: IntArray  # likewise
    anchor: IntArray  # likewise: the place that stands for its part of the hole
    place: IntArray  # of each sample, sorted by level
    level: IntArray
    values: FloatArray  # (sample, unit)
    logged: IntArray  # the unit that the hole has there, however thin; -1 beyond its ends
    trust: (
        FloatArray  # 1 where the hole passes the level. Beyond that, the correlation with its nearest sample
    )


def sampled(
    pieces: Pieces, unit: IntArray, at: FloatArray, count: int, spacing: float, reach: float, side: IntArray
) -> Samples:
    """`at` is (piece, top or base) among `count` levels; `unit` counts from 0. Holes speak for `reach` levels more.

    `side` numbers the sides of the dipping faults, which part a vertical hole into several places.
    """
    drift = np.hypot(*(pieces.ends[:, 1, :2] - pieces.ends[:, 0, :2]).T) / spacing
    length = np.maximum(np.hypot(at[:, 1] - at[:, 0], drift / _LEVEL_WIDTH), 1e-9)
    start = np.cumsum(length) - length  # along all the holes, end to end
    piece, level, share = _crossings(at, pieces.follows, drift > 0)
    values = _memberships(
        unit,
        pieces.follows,
        start,
        length,
        piece,
        start[piece] + share * length[piece],
        max(_WIDEST_RAMP, reach / 2),
    )

    logged, share = np.where((share >= 0) & (share <= 1), unit[piece], -1), np.clip(share, 0, 1)
    xyz = pieces.ends[piece, 0] + share[:, None] * (pieces.ends[piece, 1] - pieces.ends[piece, 0])
    part = np.cumsum(changes(pieces.hole, side)) - 1
    jumps = np.hypot(*(pieces.ends[:, 0, :2] - np.roll(pieces.ends[:, 1, :2], 1, 0)).T) / spacing
    gone = np.cumsum(drift + jumps) - drift
    gone = (gone - gone[changes(part)][part])[piece] + share * drift[piece]
    place, anchor = (
        np.unique(part[piece] + 1j * np.floor(gone / width + 1e-6), return_inverse=True)[1]
        for width in (_SAME_PLACE, _ANCHORS)
    )
    middle = _middle_rows(place, gone + 1e-9 * (start[piece] + share * length[piece]))
    anchors = place[_middle_rows(anchor, gone)]

    # A place speaks for the levels beyond it if it is an anchor, or if the log ends there.
    is_end = (~pieces.follows[piece] & (share == 0)) | (
        np.r_[~pieces.follows[1:], True][piece] & (share == 1)
    )
    is_slanting = np.bincount(part[piece], gone)[part[piece]] > 0
    source = np.flatnonzero(is_end | (is_slanting & (place == anchors[anchor])))
    steps = np.arange(-int(reach), int(reach) + 1)
    row = np.r_[np.arange(len(place)), source.repeat(len(steps))]
    offset = np.r_[0 * place, np.tile(steps, len(source))]
    level, trust = level[row] + offset, (1 - np.abs(offset) / (int(reach) + 1)) ** 2
    order = np.lexsort((-trust, place[row], level))
    order = order[changes(level[order], place[row[order]]) & (level[order] >= 0) & (level[order] < count)]
    places = xyz[middle], pieces.hole[piece[middle]], anchors[anchor[middle]]
    row, trust = row[order], trust[order]
    return Samples(
        *places, place[row], level[order], values[row], np.where(trust == 1, logged[row], -1), trust
    )


def _crossings(
    at: FloatArray, follows: np.ndarray, slants: np.ndarray
) -> tuple[IntArray, IntArray, FloatArray]:
    """The piece, the level and the share of the way along the piece at which each level is passed.

    A log is carried on to the next level at both its ends. A piece that runs between two levels speaks for both.
    """
    is_first, is_last, is_down = ~follows, np.r_[~follows[1:], True], at[:, 1] >= at[:, 0]
    low, high, rise = at.min(1), at.max(1), at[:, 1] - at[:, 0]
    is_flat = slants & (np.abs(rise) < 1)
    first = np.where(is_flat | np.where(is_down, is_first, is_last), np.floor(low), np.ceil(low)).astype(int)
    last = np.where(is_flat | np.where(is_down, is_last, is_first), np.ceil(high), np.ceil(high) - 1).astype(
        int
    )
    counts = np.maximum(last - first + 1, 0)
    piece, level = np.repeat(np.arange(len(at)), counts), ranges(first, counts)
    share = (level - at[piece, 0]) / np.where(rise == 0, 1e-9, rise)[piece]
    return piece, level, np.where(is_flat[piece], np.clip(share, 0, 1), share)


def _memberships(
    unit: IntArray,
    follows: np.ndarray,
    start: FloatArray,
    length: FloatArray,
    piece: IntArray,
    at: FloatArray,
    widest: float,
) -> FloatArray:
    """As (point, unit), for points `at` distances along some pieces, which `start` at others."""
    run, count = np.cumsum(~follows) - 1, unit.max() + 1
    first = np.flatnonzero(changes(run, unit))
    top, thickness = start[first], np.add.reduceat(length, first)
    is_outer = changes(run[first]) | np.r_[changes(run[first])[1:], True]
    kept = is_outer | (thickness >= _THINNEST)
    first, top, base = first[kept], top[kept], (top + thickness)[kept]
    # The beds that are kept meet in the middle of those that are not, and two of one unit become one.
    is_new_run = changes(run[first])
    top = np.where(is_new_run, top, (top + np.roll(base, 1)) / 2)
    kept = changes(run[first], unit[first])
    unit, top, is_new_run, bed_run = unit[first[kept]], top[kept], is_new_run[kept], run[first[kept]]
    ends_run = np.r_[is_new_run[1:], True]
    # Of the first and last beds of a log only a part was seen, which is taken to be half.
    thickness = np.diff(np.r_[top, start[-1] + length[-1]]) * (1 + is_new_run + ends_run)
    ramp = np.clip(np.minimum(thickness, np.roll(thickness, 1)) / 2, 1, widest)

    limits = np.searchsorted(bed_run, run[piece]), np.searchsorted(bed_run, run[piece], "right") - 1
    bed = np.clip(np.searchsorted(top, at, "right") - 1, *limits)
    below, rows = np.minimum(bed + 1, len(top) - 1), np.arange(len(at))
    of_upper = np.maximum(1 - (at - top[bed]) / ramp[bed], 0) / 2 * ~is_new_run[bed]
    of_lower = np.maximum(1 - (top[below] - at) / ramp[below], 0) / 2 * ~ends_run[bed]
    values = np.zeros((len(at), count))
    for which, share in (bed, 1 - of_upper - of_lower), (bed - 1, of_upper), (below, of_lower):
        values[rows, unit[which]] += share
    return values


def _middle_rows(group: IntArray, key: FloatArray) -> IntArray:
    """For each group, counting from 0, its row with the median key."""
    counts = np.bincount(group)
    return np.lexsort((key, group))[np.cumsum(counts) - counts + counts // 2]
