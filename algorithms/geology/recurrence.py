"""Whether logs fit a stratigraphic column at all."""

from __future__ import annotations

import numpy as np

from .column import Column, infer_column, sequence
from .logs import Logs

MOST_MISFIT = 1 / 6
"""Real formations misfit by up to about a tenth, through mis-picks. Interbedded soils do by a quarter or more."""


def misfit(logs: Logs, column: Column) -> float:
    """The share of the contacts between the column's units that are upside down, even in their best order.

    The column's own order has no effect. One hole alone is taken for an error in that hole, and gives 0.
    """
    logs = sequence(logs, column)[0]
    if not len(logs):
        return 0.0
    logs, index = sequence(logs, infer_column(logs))
    steps = np.diff(index) * (np.diff(logs.hole) == 0)
    if len(np.unique(logs.hole[1:][steps < 0])) < 2:
        return 0.0
    return float((steps < 0).sum() / (steps != 0).sum())
