"""Boreholes as sticks for a block diagram: as many as can be told apart, spread over the model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.observations import Observations
from ...progress import checkpoint

HOLE_COLOUR = "#3a3a3a"
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Sticks:
    names: list[str]
    collars: FloatArray
    ends: FloatArray  # (stick, top or base, xyz)
    hole: IntArray
    unit: IntArray  # -1 where the log names no unit of the column
    among: int  # the holes that they were chosen from

    @property
    def note(self) -> str:
        shown = len(self.names)
        return f"{shown:,} of {self.among:,} boreholes are shown." if shown < self.among else ""


def sticks(logs: Logs, column: Column, most: int) -> Sticks:
    among, observed = len(logs.hole_ids), Observations.of(logs.holes(_spread_out(logs, most)), column)
    logs, (depths, ends, oldest) = observed.logs, observed.stretches
    first = np.diff(logs.hole, prepend=-1) > 0
    above = np.where(first[:, None], logs.collars[logs.hole], np.roll(ends[:, 1], 1, axis=0))
    ends = np.concatenate([np.stack([above, logs.top], 1), ends])
    unit = np.r_[np.full(len(logs), -1), np.where(oldest == observed.unit, oldest, -1)]
    # Where intervals overlap, the way from one's base to the next one's top is no gap.
    gap = np.where(first, depths[:, 0] > 0, depths[:, 0] > np.roll(depths[:, 1], 1))
    kept = np.r_[gap, np.ones_like(gap)] & (ends[:, 0] != ends[:, 1]).any(1)
    return Sticks(logs.hole_ids, logs.collars, ends[kept], np.tile(logs.hole, 2)[kept], unit[kept], among)


def _spread_out(logs: Logs, most: int) -> BoolArray:
    """Start with the deepest hole, and keep taking the one farthest from those taken."""
    rows = np.diff(logs.starts)
    if len(rows) <= most and len(logs) <= _MOST_ROWS:
        return np.ones(len(rows), bool)
    (x, y), chosen = logs.collars[:, :2].T.copy(), np.zeros(len(rows), bool)
    hole, distance, total = logs.hole[logs.base[:, 2].argmin()], np.full(len(rows), np.inf), 0
    for _ in range(min(most, len(rows))):
        checkpoint()
        chosen[hole], distance[hole], total = True, -1, total + rows[hole]
        if total >= _MOST_ROWS:
            break
        np.minimum(distance, (x - x[hole]) ** 2 + (y - y[hole]) ** 2, out=distance)
        hole = distance.argmax()
    return chosen
