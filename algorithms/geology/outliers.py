"""Positions that lie far from all the others, as a mistyped coordinate does."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, within
from ..progress import checkpoint
from .logs import Logs
from .problems import Problem

LEAP = 10
"""A stray lies this many times farther from the middle than the last of the others."""


def strays(xy: FloatArray) -> BoolArray:
    """Up to a fifth of the points, if a leap in distance from the median position sets them apart.

    Three or more that lie together are a second site rather than slips of the pen, unless they are
    fewer than one in twenty.
    """
    far = np.zeros(len(xy), bool)
    if len(xy) < 4:
        return far
    checkpoint()
    distance = np.hypot(*(xy - np.median(xy, axis=0)).T)
    checkpoint()
    ranked = np.sort(distance)[-max(len(xy) // 5, 1) - 1 :]
    for inner in ranked[:-1][(ranked[1:] > LEAP * ranked[:-1]) & (ranked[:-1] > 0)]:
        apart = np.unique(xy[distance > inner], axis=0)
        together = np.hypot(*np.ptp(apart, axis=0)) < LEAP * inner
        if not (together and len(apart) >= max(3, len(xy) / 20)):
            return distance > inner
    return far


def left_behind(xy: FloatArray, box: Box) -> BoolArray:
    """Strays outside a box. They are mistyped more often than not, and would bend a whole fit."""
    return strays(xy) & ~within(xy, box)


def without_strays(logs: Logs, box: Box) -> tuple[Logs, list[Problem]]:
    far = left_behind(logs.collars[:, :2], box)
    detail = "Far from all others and outside the extent; left out."
    return logs.holes(~far), [
        Problem(logs.hole_ids[hole], "far collar", detail) for hole in np.flatnonzero(far)
    ]


def without_origin(xy: FloatArray, in_degrees: bool) -> FloatArray:
    """NaN for (0, 0), which stands for 'not surveyed' unless the others lie near it, as on a local grid."""
    zero = (xy == 0).all(1)
    distance = np.hypot(*xy[~zero & np.isfinite(xy).all(1)].T)
    is_blank = len(distance) and distance.min() > (1 if in_degrees else 50_000)
    return np.where(zero[:, None], np.nan, xy) if is_blank else xy
