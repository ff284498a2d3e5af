"""Logs from one row per hole, with one depth per horizon (the database of Popa and Trîmbiţaş)."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import FloatArray
from ...progress import checkpoint
from .assembly import Intervals


def intervals_from_tops(
    ids: list[str],
    units: list[str],
    depths: FloatArray,
    bases: FloatArray,
    ends: FloatArray,
    empty_is_absent: bool,
) -> Intervals:
    """`depths` and stated `bases` are (row, unit), and `ends` is each row's total depth; NaN where empty.

    If an empty cell means absent, each unit runs down to the next top in its hole, so the units that
    are missing between them have no thickness. If it means unknown, a unit has a base only where the
    very next top is given. A hole's last unit runs to the total depth if no unknown unit could lie there.
    """
    found: list[tuple[int, int, float, float]] = []
    for row in _one_row_a_hole(ids, depths):
        checkpoint()
        tops, stated, end = depths[row].tolist(), bases[row].tolist(), float(ends[row])
        given = sorted((unit for unit, top in enumerate(tops) if not math.isnan(top)), key=tops.__getitem__)
        if empty_is_absent and given and tops[given[0]] > 0:
            # Nothing lies above the first logged unit, so the younger ones close up on its top.
            found += [(row, unit, tops[given[0]], tops[given[0]]) for unit in range(min(given))]
        for unit, below in zip(given, [*given[1:], len(units)]):
            base = tops[below] if below < len(units) else end if end >= tops[unit] else math.nan
            base = base if empty_is_absent or below == unit + 1 else math.nan
            found.append((row, unit, tops[unit], base if math.isnan(stated[unit]) else stated[unit]))
        # These have no top, and go on only to be reported.
        found += [
            (row, unit, top, stated[unit])
            for unit, top in enumerate(tops)
            if math.isnan(top) and not math.isnan(stated[unit])
        ]
    rows, which, top, bottom = np.array(found, float).reshape(-1, 4).T
    rows = rows.astype(int)
    return Intervals(
        [ids[row] for row in rows.tolist()], [units[int(u)] for u in which], top, bottom, rows=rows
    )


def _one_row_a_hole(ids: list[str], depths: FloatArray) -> list[int]:
    """Of rows with one id, that with the most tops, whatever their order."""
    order = np.lexsort((*depths.T, np.isfinite(depths).sum(1))).tolist()
    return sorted({ids[row]: row for row in order}.values())


def stacked(
    values: FloatArray, are_thicknesses: bool, empty_is_absent: bool
) -> tuple[FloatArray, FloatArray]:
    """(row, unit) tops and bases, from bases or thicknesses. Below an unknown unit, the tops are unknown."""
    given = np.isfinite(values)
    if are_thicknesses:
        reached = np.cumsum(np.where(given, values, 0 if empty_is_absent else np.nan), axis=1).round(9)
    else:
        reached = np.fmax.accumulate(np.fmax(values, 0), axis=1) if empty_is_absent else values
    tops = np.c_[np.zeros(len(values)), reached[:, :-1]]
    bases = np.where(np.isnan(reached), values, reached) if are_thicknesses else values
    return np.where(given, tops, np.nan), np.where(given, bases, np.nan)
