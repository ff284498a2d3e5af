"""What a section takes in unless it is told: which holes, and how much depth."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray
from ...geology.logs import Logs
from ...libraries import spatial
from ..section import Stick
from .line import SectionLine

SAME_SPOT = 1e-3
"""Holes closer together than this share of the line's length are on the same spot."""
_FARTHEST = 0.25  # share of the line's length


def default_buffer(logs: Logs, line: SectionLine) -> float:
    """Half the spacing of the holes, widened to take in eight of them, but a quarter of the line at most."""
    places = np.unique(logs.collars[:, :2], axis=0)
    away = np.sort(np.abs(line.locate(places)[1]))
    spacing = np.median(spatial.cKDTree(places).query(places, 2)[0][:, 1]) if len(places) > 1 else 0.0
    wanted = min(max(spacing / 2, away[:8][-1], line.length / 1000), _FARTHEST * line.length)
    step = 10 ** (np.floor(np.log10(wanted)) - 1)
    return float(f"{np.ceil(wanted / step) * step:.3g}")


def default_floor(sticks: Sequence[Stick], ground: FloatArray, oldest_top: FloatArray | None = None) -> float:
    """A little under the holes; and under the top of the oldest unit that they meet, if that is not far deeper."""
    return floor_under(min(stick.path[:, 1].min() for stick in sticks), ground, oldest_top)


def floor_under(deepest: float, ground: FloatArray, oldest_top: FloatArray | None = None) -> float:
    deepest = min(deepest, np.nanmin(ground))
    height = np.nanmax(ground) - deepest
    lowest = deepest if oldest_top is None else np.clip(np.nanmin(oldest_top), deepest - height / 2, deepest)
    return float(lowest - (height / 12 or 1.0))
