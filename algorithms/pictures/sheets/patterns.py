"""The patterns of rocks and soils, by which units are told apart without colour."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...drawing import Fill, Hatching, Pen, channels
from ...geology.column import Column
from ...sections.section import UNLOGGED, UNLOGGED_COLOUR

Pattern = tuple[Hatching, ...]


def _ruled(angle: float, spacing: float, *dashes: float, start: float = 0.0) -> Pattern:
    return (Hatching(angle, (0, start), sum(dashes) / 2, spacing, dashes),)


def _motif(tile: float, *strokes: Sequence[float]) -> Pattern:
    """Strokes of x, y, x, y..., repeated like the five on a die. Each segment is level, upright or diagonal."""
    families = []
    for stroke in strokes:
        points = np.reshape(stroke, (-1, 2)).tolist()
        for (x, y), (next_x, next_y) in zip(points, points[1:]):
            angle = round(math.degrees(math.atan2(next_y - y, next_x - x)))
            length, diagonal = math.hypot(next_x - x, next_y - y), tile / math.sqrt(2)
            shift, spacing, period = (0, diagonal, diagonal) if angle % 90 else (tile / 2, tile / 2, tile)
            families.append(Hatching(angle, (x, y), shift, spacing, (length, period - length)))
    return tuple(families)


def _dots(tile: float, x: float = 0.0, y: float = 0.5) -> Pattern:
    return _motif(tile, (x, y, x + 0.12, y))


def _pebbles(tile: float, size: float) -> Pattern:
    return _motif(tile, size / 4 * np.array([1, 0, 3, 0, 4, 1, 4, 2, 3, 3, 1, 3, 0, 2, 0, 1, 1, 0]))


def _crosses(tile: float, y: float = 0.0) -> Pattern:
    return _motif(tile, (0, y, 0.7, y + 0.7), (0, y + 0.7, 0.7, y))


_PATTERNS: dict[str, Pattern] = {
    "topsoil": _motif(3.2, (0, 0, 1, 1), (0.6, 0, 1.6, 1), (1.8, 1, 2.8, 0)),
    "made ground": _ruled(45, 1.7) + _ruled(135, 1.7),
    "clay": _ruled(0, 1.3, 1.8, 1.6),
    "silt": _crosses(3.6),
    "sand": _dots(2.0),
    "gravel": _pebbles(3.6, 1.0),
    "cobbles": _pebbles(4.8, 2.2),
    "peat": _motif(4.4, (0, 0, 1.6, 0), (0.8, 0, 0.8, 0.9), (0.6, 0, 0, 0.6), (1, 0, 1.6, 0.6)),
    "mudstone": _ruled(0, 1.1),
    "siltstone": _ruled(0, 2.0) + _crosses(4.0, 0.65),
    "sandstone": _ruled(0, 3.0) + _dots(2.0),
    "conglomerate": _ruled(0, 2.2, start=-0.6) + _pebbles(4.4, 1.3),
    "limestone": _ruled(0, 1.8) + _motif(3.6, (0, 0, 0, 1.8)),
    "chalk": _ruled(0, 2.2) + _motif(4.4, (0, 0, 0, 0.9)),
    "coal": _ruled(0, 0.45),
    "evaporite": _motif(3.8, (0, 0, 0.7, 0.7, 1.4, 0)),
    "igneous": _motif(4.0, (0, 0.6, 1.2, 0.6), (0.6, 0, 0.6, 1.2)),
    "metamorphic": _motif(4.6, (0, 0, 0.6, 0.6, 1.2, 0.6, 1.8, 0, 2.4, 0, 3, 0.6)),
    "rock": _ruled(0, 2.4) + _motif(4.8, (0, 0, 1.3, 1.3)),
}
_NEUTRAL: Sequence[Pattern] = (
    (),
    _ruled(45, 2.4),
    _ruled(90, 2.2),
    _ruled(135, 2.4),
    _ruled(45, 1.8, 1.6, 1.2),
    _ruled(90, 1.8, 1.4, 1.4),
    _ruled(135, 1.8, 1.6, 1.2),
    _ruled(45, 1.1),
    _ruled(90, 1.0),
    _ruled(135, 1.1),
)
"""For units of no known rock. None of these is a rock's symbol."""
_SIZES = 1.0, 1.6, 0.7
"""Units of one rock get its pattern in turn at these sizes."""
_DARK = 0.36  # the brightness under which a pattern is drawn light


def unit_fills(column: Column, patterned: bool = True) -> dict[str, Fill]:
    """The colour and pattern of each unit, and of ground that is not logged."""
    fills, used = {UNLOGGED: Fill(UNLOGGED_COLOUR)}, Counter[str]()
    for unit, colour, rock in zip(column.units, column.colours, column.patterns):
        if rock in _PATTERNS:
            pattern = _enlarged(_PATTERNS[rock], _SIZES[used[rock] % len(_SIZES)])
        else:
            pattern = _NEUTRAL[used[rock] % len(_NEUTRAL)]
        used[rock] += 1
        fills[unit] = Fill(colour, pattern if patterned else (), Pen(_ink_on(colour, 0.75), 0.15))
    return fills


def subdued(fill: Fill) -> Fill:
    """With a fainter pattern, for what is interpreted, against which the logs stand out."""
    return fill._replace(pen=Pen(_ink_on(fill.colour, 0.34), 0.13))


def deepened(fill: Fill) -> Fill:
    """In a deeper shade, for a log that is drawn over its own unit."""
    return fill._replace(colour=_ink_on(fill.colour, 0.15))


def as_rock(fill: Fill, rock: str) -> Fill:
    """A unit's colour with the pattern of one of its beds, if that names a rock."""
    return fill._replace(pattern=_PATTERNS.get(rock, fill.pattern))


def _enlarged(pattern: Pattern, factor: float) -> Pattern:
    return tuple(
        Hatching(
            angle,
            (x * factor, y * factor),
            shift * factor,
            spacing * factor,
            tuple(d * factor for d in dashes),
        )
        for angle, (x, y), shift, spacing, dashes in pattern
    )


def _ink_on(colour: str, strength: float) -> str:
    """The colour, moved part of the way to black; or to white if it is dark."""
    rgb = np.array(channels(colour))
    target = float(rgb @ (0.3, 0.59, 0.11) < _DARK)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in rgb + strength * (target - rgb))
