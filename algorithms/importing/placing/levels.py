"""What the numbers in a log measure, and how the missing end of each interval follows from the others."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError

VALUE_KINDS = (
    "Depths down the hole",
    "Elevations",
    "Depths, written as negative numbers",
    "Depths below sea level",
    "Automatic",
)
DEPTHS, ELEVATIONS, NEGATIVE_DEPTHS, BELOW_SEA, AUTOMATIC = range(5)

_NEAR = 0.051  # levels are often rounded to a tenth


def per_hole(extreme: np.ufunc, hole: IntArray, values: FloatArray, count: int) -> FloatArray:
    """`np.fmin` or `np.fmax` of each hole's values; NaN if it has none."""
    result = np.full(count, np.nan)
    if len(hole):
        order = np.argsort(hole, kind="stable")
        holes, starts = np.unique(hole[order], return_index=True)
        result[holes] = extreme.reduceat(values[order], starts)
    return result


def mostly(facts: np.ndarray) -> bool:
    return bool(2 * facts.sum() > facts.size)


def near(first: FloatArray, second: FloatArray | float) -> bool:
    """Whether most of the pairs that are known agree."""
    apart = np.abs(first - second)
    return mostly(apart[np.isfinite(apart)] <= _NEAR)


def kind_of_values(
    hole: IntArray, values: FloatArray, heights: FloatArray, said: int, guessed: bool, name: str
) -> int:
    """One of `VALUE_KINDS`, or AUTOMATIC if they pass for depths but might as well be elevations.

    `values` is (row, column), upper columns first. `heights` are the holes' collars. `said` is the kind
    that the header `name` states, or AUTOMATIC. Columns that were not `guessed` were chosen as depths.
    """
    lowest = per_hole(np.fmin, hole, np.fmin.reduce(values, axis=1), len(heights))
    highest = per_hole(np.fmax, hole, np.fmax.reduce(values, axis=1), len(heights))
    steps = np.diff(values, axis=1)
    falling, rising = (steps < 0).sum() > (steps > 0).sum(), (steps > 0).sum() > (steps < 0).sum()
    negative = (values < 0).sum() > (values > 0).sum()
    from_zero = near(lowest, 0) and not negative
    above_ground = mostly((highest > heights + 1)[np.isfinite(highest + heights)])
    if said == BELOW_SEA:
        raise _doubt(name, "is measured from sea level, but its name does not say whether up or down")
    if said == ELEVATIONS:
        if rising and (from_zero or above_ground):
            raise _doubt(name, "is named as an elevation, but grows downwards as a depth does")
        return ELEVATIONS
    by_chance = (
        len(np.unique(heights[np.isfinite(heights + highest)])) < 2 or from_zero or rising or said == DEPTHS
    )
    if near(highest, heights) and (falling or not by_chance):
        return ELEVATIONS
    if negative:
        if near(highest, 0):
            return NEGATIVE_DEPTHS
        raise _doubt(name, "is mostly negative, so it may hold elevations or negative depths")
    if said == DEPTHS or from_zero or rising or above_ground:
        return DEPTHS
    if falling and (guessed or (steps < 0).sum() > 2):
        raise _doubt(name, "lessens downwards, so it may hold elevations, or depths in the wrong order")
    return AUTOMATIC


def _doubt(name: str, cause: str) -> InputError:
    return InputError(f"'{name}' {cause}. Set VALUES to say what it holds.")


def as_depths(values: FloatArray, kind: int, heights: FloatArray) -> FloatArray:
    """`heights` has the collar of each value's hole."""
    if kind in (ELEVATIONS, BELOW_SEA):
        return np.round(heights - values if kind == ELEVATIONS else heights + values, 9)
    return 0 - values if kind == NEGATIVE_DEPTHS else values


def tops_from_bases(hole: IntArray, bases: FloatArray) -> FloatArray:
    """Each interval starts at the next base above it, and the first at the collar.

    Of rows with one base, the first in the table has the thickness.
    """
    order = np.lexsort((bases, hole))
    above = np.where(
        np.diff(hole[order], prepend=-1) == 0, np.roll(bases[order], 1), np.minimum(bases[order], 0)
    )
    tops = np.empty(len(bases))
    tops[order] = above
    return np.where(np.isnan(bases), np.nan, tops)


def tops_from_thicknesses(hole: IntArray, thickness: FloatArray, place: FloatArray) -> FloatArray:
    """Layers stacked from the collar in order of `place`. Below one of unknown thickness, depths are unknown."""
    order = np.lexsort((place, hole))
    first = np.searchsorted(hole[order], hole[order])
    unknown = ~(thickness[order] >= 0) | np.isnan(place[order])
    steps = np.column_stack([np.where(unknown, 0, thickness[order]), unknown])
    before = np.cumsum(steps, axis=0) - steps
    depth, unknown_above = (before - before[first]).T
    tops = np.empty(len(hole))
    tops[order] = np.where((unknown_above > 0) | np.isnan(place[order]), np.nan, np.round(depth, 6))
    return tops


def depth_is_base(hole: IntArray, depth: FloatArray, thickness: FloatArray, name: str) -> bool:
    """Whether a column that is called just 'depth' is the base: the reading under which more layers touch."""
    known = np.isfinite(depth + thickness)
    hole, depth, thickness = hole[known], depth[known], thickness[known]
    contacts = np.r_[hole + 1j * depth.round(2), hole]
    as_base, as_top = (
        np.isin(hole + 1j * (depth + sign * thickness).round(2), contacts).sum() for sign in (-1, 1)
    )
    as_top += (depth == 0).sum()
    if as_base == as_top:
        raise top_or_base(name)
    return bool(as_base > as_top)


def top_or_base(name: str) -> InputError:
    return InputError(
        f"'{name}' may be the top or the base of each layer. Set it as FROM_FIELD or as TO_FIELD."
    )
