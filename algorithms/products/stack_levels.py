"""The levels between which the units of a stored model lie."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..progress import checked


def stack_levels(tops: FloatArray, base: float) -> FloatArray:
    """The tops and then the base, in order along the first axis. An absent unit's top is the next one's.

    A unit with NaN for its top is absent, and where all have, so is the model: every level is the base.
    """
    levels = np.concatenate([tops, np.full((1, *tops.shape[1:]), base)])
    for index in checked(reversed(range(len(tops)))):
        levels[index] = np.where(np.isnan(levels[index]), levels[index + 1], levels[index])
    for index in checked(range(1, len(levels))):
        levels[index] = np.minimum(levels[index], levels[index - 1])
    return np.maximum(levels, base, out=levels)


def closed(levels: FloatArray, absent: BoolArray) -> FloatArray:
    """Levels as (point, level), with the base of each absent unit raised to its top. The model's own base stays."""
    for unit in range(absent.shape[1] - 1):
        levels[:, unit + 1] = np.where(absent[:, unit], levels[:, unit], levels[:, unit : unit + 2].min(1))
    return levels
