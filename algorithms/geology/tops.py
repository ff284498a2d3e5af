"""Logs from one row per hole, with one depth per horizon (the database of Popa and Trîmbiţaş)."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from .assembly import Collars, Intervals, choose_collars


def intervals_from_tops(
    collars: Collars, units: list[str], depths: FloatArray, ends: FloatArray, empty_is_absent: bool
) -> Intervals:
    """`depths` is (hole, unit), NaN where the cell is empty; `ends` is each hole's total depth, or NaN.

    If an empty cell means absent, each unit runs down to the next top in its hole, so the units that
    are missing between them have no thickness. If it means unknown, a unit has a base only where the
    very next top is given. A hole's last unit runs to the total depth if no unknown unit could lie there.
    """
    rows: list[tuple[str, str, float, float]] = []
    for name, row in choose_collars(collars, []).items():
        tops, end = depths[row], ends[row]
        given = sorted(np.flatnonzero(np.isfinite(tops)), key=lambda unit: tops[unit])
        if empty_is_absent and given and tops[given[0]] > 0:
            # Nothing lies above the first logged unit, so the younger ones close up on its top.
            rows += [(name, units[unit], tops[given[0]], tops[given[0]]) for unit in range(min(given))]
        for unit, below in zip(given, [*given[1:], len(units)]):
            base = tops[below] if below < len(units) else end if end >= tops[unit] else np.nan
            rows.append(
                (name, units[unit], tops[unit], base if empty_is_absent or below == unit + 1 else np.nan)
            )
    numbers = np.array([row[2:] for row in rows], float).reshape(-1, 2)
    return Intervals([row[0] for row in rows], [row[1] for row in rows], numbers[:, 0], numbers[:, 1])
