"""Default colours of units: that of the rock where it is known, and always apart from the neighbours'."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Sequence

from .rock_types import ROCK_TYPES

_PALETTE = (
    "#f2d57e #8fbf7a #7fb2d6 #d98c7a #b79fd1 #e8a95b #6fbfb0 #c9b18f #e3a3c2 #a9b85c #8590c9 #b97f5a "
    "#a8d8e0 #c76f85 #5f9e74 #d9d2a9 #94709f #9aa5ad #d6bb3f #5a8fae"
)
_SHADES = [
    (hue, lightness + darker)
    for lightness in (0, 0.12, -0.16, 0.06, -0.26, 0.19, -0.08)
    for hue, darker in ((0, 0), (0.045, -0.12), (-0.045, -0.06))
]
"""Changes of hue and lightness that leave a rock's colour recognisable, in the order of their use.

Hue comes first, because drawings use paleness for doubt.
"""
_APART_FROM_NEIGHBOURS, _APART_FROM_OTHERS = 38, 16
"""Distances in RGB: what the eye tells apart at once, and what it does with the legend at hand."""


def default_colour(index: int) -> str:
    """A muted colour for a unit of unknown rock, which stands apart from those of the next indices."""
    palette = _PALETTE.split()
    if index < len(palette):
        return palette[index]
    return _from_hls(index * 0.381966, 0.55 + 0.1 * (index % 3), 0.45)


def fill_colours(colours: Sequence[str], rocks: Sequence[str]) -> list[str]:
    """`colours`, from youngest to oldest, with a default for each empty one. `rocks` are rock types or ""."""
    filled = list(colours)
    if not any(rocks):
        spare = (colour for colour in map(default_colour, range(2 * len(filled))) if colour not in colours)
        return [colour or next(spare, default_colour(index)) for index, colour in enumerate(filled)]
    # Known rocks choose first, so that a unit of unknown rock cannot take the yellow of sand.
    for index in sorted(range(len(filled)), key=lambda index: not rocks[index]):
        if filled[index]:
            continue
        choices = (
            _shades(ROCK_TYPES[rocks[index]].colour)
            if rocks[index]
            else [default_colour(index + step) for step in range(len(_SHADES))]
        )
        neighbours = filled[max(index - 1, 0) : index + 2]
        clear = [choice for choice in choices if _distance(choice, neighbours) >= _APART_FROM_NEIGHBOURS]
        nearby = filled[max(index - len(_SHADES), 0) : index + len(_SHADES)]
        unused = (choice for choice in clear if _distance(choice, nearby) >= _APART_FROM_OTHERS)
        filled[index] = next(unused, "") or max(
            clear or choices, key=lambda choice: _distance(choice, nearby)
        )
    return filled


def _shades(colour: str) -> list[str]:
    hue, lightness, saturation = colorsys.rgb_to_hls(
        *(channel / 255 for channel in bytes.fromhex(colour[1:]))
    )
    return [
        _from_hls(hue + turn, min(max(lightness + lighter, 0.12), 0.93), saturation)
        for turn, lighter in _SHADES
    ]


def _from_hls(hue: float, lightness: float, saturation: float) -> str:
    return "#" + "".join(
        f"{round(255 * part):02x}" for part in colorsys.hls_to_rgb(hue % 1, lightness, saturation)
    )


def _distance(colour: str, others: Sequence[str]) -> float:
    """To the nearest of those that are given as '#rrggbb'."""
    channels = bytes.fromhex(colour[1:])
    return min(
        (
            math.dist(channels, bytes.fromhex(other[1:]))
            for other in others
            if other[:1] == "#" and len(other) == 7
        ),
        default=math.inf,
    )
