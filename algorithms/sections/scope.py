"""What a section takes in unless it is told: which holes, and how much depth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..geology.column import Column
from ..geology.logs import Logs
from ..libraries import spatial
from ..progress import checkpoint
from .fault_planes import FaultPlane
from .line import SectionLine
from .section import Stick

SAME_SPOT = 1e-3
"""Holes closer together than this share of the line's length are on the same spot."""
_FARTHEST, _LONG_GAP = 0.25, 0.1  # shares of the line's length


class _Summary(NamedTuple):
    name: str
    x: float
    offset: float
    collar: float
    end: float
    tops: dict[str, float]  # where each unit is first met


def default_buffer(logs: Logs, line: SectionLine) -> float:
    """Half the spacing of the holes, widened to take in eight of them, but a quarter of the line at most."""
    places = np.unique(logs.collars[:, :2], axis=0)
    away = np.sort(np.abs(line.locate(places)[1]))
    spacing = np.median(spatial.cKDTree(places).query(places, 2)[0][:, 1]) if len(places) > 1 else 0.0
    wanted = min(max(spacing / 2, away[:8][-1], line.length / 1000), _FARTHEST * line.length)
    step = 10 ** (np.floor(np.log10(wanted)) - 1)
    return float(f"{np.ceil(wanted / step) * step:.3g}")


def gap_fillers(distance: FloatArray, away: FloatArray, buffer: float, length: float) -> list[int]:
    """Holes beyond the buffer that are much nearer to a long empty stretch of the line than any within it."""
    taken, found = distance[away <= buffer], []
    for hole in np.lexsort((distance, away)):
        beside = 0 < distance[hole] < length and buffer < away[hole] <= _FARTHEST * length
        if beside and (
            np.abs(taken - distance[hole]).min(initial=np.inf) > max(1.5 * away[hole], _LONG_GAP * length)
        ):
            taken = np.r_[taken, distance[hole]]
            found.append(int(hole))
    return found


def zigzagging(sticks: Sequence[Stick], line: SectionLine, planes: Sequence[FaultPlane]) -> list[str]:
    """The holes that would draw a change across the line as a cliff along it, and that show nothing new."""
    holes = sorted(_summaries(sticks), key=lambda hole: (abs(hole.offset), hole.end, hole.name))
    height = max(hole.collar for hole in holes) - min(hole.end for hole in holes)
    x, offset = np.array([(hole.x, hole.offset) for hole in holes]).T
    kept = np.ones(len(holes), bool)
    shown: set[str] = set()
    for rank, hole in enumerate(holes):
        checkpoint()
        run = np.abs(x[:rank] - hole.x)
        beside = (run > SAME_SPOT * line.length) & (2 * run < np.abs(offset[:rank] - hole.offset))
        for index in np.flatnonzero(beside & kept[:rank] & (hole.tops.keys() <= shown)):
            other = holes[index]
            steps = [abs(top - other.tops[unit]) for unit, top in hole.tops.items() if unit in other.tops]
            cliff = max(steps, default=0) / height > max(0.01, 3 * run[index] / line.length)
            if cliff and other.collar - other.end > 0.75 * (hole.collar - hole.end):
                kept[rank] &= _fault_between(hole, other, line, planes)
        shown.update(hole.tops)
    return sorted(hole.name for hole, keep in zip(holes, kept) if not keep)


def _fault_between(hole: _Summary, other: _Summary, line: SectionLine, planes: Sequence[FaultPlane]) -> bool:
    start, end = (line.at(np.full(3, own.x)) for own in (hole, other))
    start = np.column_stack([start, np.linspace(hole.collar, hole.end, 3)])
    return any(plane.crossed(start, end)[0].any() for plane in planes)


def default_floor(sticks: Sequence[Stick], column: Column, ground: FloatArray) -> float:
    """A little under the holes, and under the top of the oldest unit where short holes carry it deeper."""
    holes = _summaries(sticks)
    deepest = min(min(hole.end for hole in holes), ground.min())
    height = ground.max() - deepest
    oldest = next(unit for unit in column.units[::-1] if any(unit in hole.tops for hole in holes))
    deep = [hole for hole in holes if oldest in hole.tops]
    places, lowest = np.array([hole.x for hole in deep]), deepest
    for hole in holes:
        guide = deep[np.abs(places - hole.x).argmin()]
        shared = [unit for unit in hole.tops if unit in guide.tops]
        if oldest not in hole.tops:
            unit = min(shared, key=hole.tops.__getitem__, default=None)
            expected = guide.tops[oldest] + (0 if unit is None else hole.tops[unit] - guide.tops[unit])
            # A contact that a hole fails to meet is drawn some way below its end.
            lowest = min(lowest, expected, hole.end - (expected - hole.end) / 3)
    return float(max(lowest, deepest - height / 2) - (height / 12 or 1.0))


def _summaries(sticks: Sequence[Stick]) -> list[_Summary]:
    holes: dict[str, list[Stick]] = {}
    for stick in sticks:
        holes.setdefault(stick.hole_id, []).append(stick)
    return [
        _Summary(
            name,
            own[0].path[0, 0],
            own[0].offset,
            own[0].path[0, 1],
            min(stick.path[:, 1].min() for stick in own),
            {stick.unit: stick.path[0, 1] for stick in own[::-1] if stick.unit},
        )
        for name, own in holes.items()
    ]
