"""Water levels and test results at depths in holes, as drawings and the water table use them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from .logs import Logs

STRIKE, STANDING, TEST = "strike", "standing", "test"


class Reading(NamedTuple):
    kind: str
    depth: float  # along the hole
    text: str = ""  # a test's result
    date: str = ""  # sorts in order of time


Readings = Mapping[str, Sequence[Reading]]
"""By hole id."""


def result_text(test: str, value: float, text: str) -> str:
    """'N=43', 'N>50', 'cu 85'. The text prevails, since it may say that the value is only a bound."""
    result = text or ("" if math.isnan(value) else f"{value:.6g}")
    if test.upper() == "SPT" and result:
        return f"N={result}" if result[0].isdigit() else f"N{result}" if result[0] in "<>≥" else result
    return f"{test} {result}".strip()


def brief(result: str) -> str:
    """Without the details in brackets. If they say that an SPT's main drive stopped short, its count is a bound."""
    head = result.partition("(")[0].strip() or result
    return head.replace("=", "≥") if re.fullmatch(r"N=\d+ *\([^/]*/.*mm.*", result) else head


def latest_standing(readings: Sequence[Reading]) -> Reading | None:
    """Of several on one date, or with no dates, the highest."""
    standing = [reading for reading in readings if reading.kind == STANDING]
    return max(standing, key=lambda reading: (reading.date, -reading.depth), default=None)


def hole_path(logs: Logs, hole: int) -> tuple[FloatArray, FloatArray]:
    """The rising depths at which a hole's position is known, and xyz there."""
    rows = slice(*np.searchsorted(logs.hole, [hole, hole + 1]))
    depths = np.r_[0, logs.depth_from[rows], np.fmax(logs.depth_to[rows], logs.depth_from[rows])]
    depths, first = np.unique(depths, return_index=True)
    return depths, np.vstack([logs.collars[hole], logs.top[rows], logs.base[rows]])[first]


def along_path(depths: FloatArray, points: FloatArray, depth: float) -> FloatArray:
    """The point of a path at a depth. Past its ends a path goes straight on; a single point's goes down."""
    if len(depths) < 2:
        return points[0] - np.eye(points.shape[1])[-1] * (depth - depths[0])
    end = int(np.clip(np.searchsorted(depths, depth), 1, len(depths) - 1))
    share = (depth - depths[end - 1]) / (depths[end] - depths[end - 1])
    return points[end - 1] + share * (points[end] - points[end - 1])
