"""Correcting one depth of a log, so that intervals that touched still touch."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from .logs import TOUCH

FROM, TO = 0, 1


def corrected_depths(depths: FloatArray, row: int, end: int, depth: float) -> FloatArray:
    """A hole's depths, as (row, FROM or TO) from the top down, with one end of one row moved to `depth`.

    The interval on the other side of the contact follows, and so do those of no thickness that are in the way.
    A pick, whose TO is NaN, moves alone. It is an error to pass another contact.
    """
    if not (math.isfinite(depth) and depth >= 0):
        raise InputError("A depth must be a number, zero or more.")
    ends, at = depths.ravel().copy(), 2 * row + end
    old, moving = ends[at], [at]
    if math.isfinite(old) and math.isfinite(depths[row, TO]):
        known = np.flatnonzero(np.repeat(np.isfinite(depths).all(1), 2))
        other_side = known[known > at][:1] if end == TO else known[known < at][-1:]
        moving += [index for index in other_side if abs(ends[index] - old) <= TOUCH]
        way = 1 if depth > old else -1
        for index in known[known > at] if way > 0 else known[known < at][::-1]:
            if abs(ends[index] - old) <= TOUCH:
                moving.append(index)
            elif way * (ends[index] - old) > 0 and way * (depth - ends[index]) > 0:
                raise InputError(
                    f"{depth:g} lies {'below' if way > 0 else 'above'} the next contact, at {ends[index]:g}. "
                    "Correct that one first."
                )
    ends[moving] = depth
    if ends[2 * row + TO] < ends[2 * row + FROM]:
        raise InputError(
            f"The base, at {ends[2 * row + TO]:g}, would lie above the top, at {ends[2 * row]:g}."
        )
    return ends.reshape(-1, 2)
