"""A drawing as plain shapes and text, which PDF, SVG, PNG and DXF all render.

Lengths are millimetres on an A3 sheet, with y upwards. Other papers enlarge them by the sheet's `zoom`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Union

import numpy as np

from .arrays import Box, FloatArray

INK, WHITE = "#1a1a1a", "#ffffff"
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
CAPITAL_HEIGHT = 0.73
"""Of a font's size."""


class Pen(NamedTuple):
    colour: str = INK
    width: float = 0.18
    dashes: tuple[float, ...] = ()  # on, off, on, off...


class Hatching(NamedTuple):
    """A family of parallel dashed lines, as CAD programs define their patterns."""

    angle: float  # degrees
    origin: tuple[float, float]  # where one dash starts
    shift: float  # along the lines, from each to the next
    spacing: float
    dashes: tuple[float, ...] = ()

    def axes(self) -> FloatArray:
        """The unit vectors along and across the lines."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.array([(cos, sin), (-sin, cos)])

    def lines(self, box: Box) -> FloatArray:
        """The lines that cover a box, as (line, end, xy). Each starts with a dash."""
        along, across = self.axes()
        corners = rectangle(*box) - self.origin
        rows = corners @ across / self.spacing
        rows = np.arange(np.ceil(rows.min()), np.floor(rows.max()) + 1)[:, None]
        starts = self.origin + rows * (self.shift * along + self.spacing * across)
        first, last = _passage(starts, along, box)
        period = sum(self.dashes)
        first = np.floor(first / period) * period if period else first
        return starts[:, None] + np.column_stack([first, last])[..., None] * along


def _passage(starts: FloatArray, direction: FloatArray, box: Box) -> tuple[FloatArray, FloatArray]:
    """How far from their starts parallel lines enter and leave a box that they all cross."""
    moving = np.abs(direction) > 1e-9
    limits = (np.reshape(box, (2, 1, 2)) - starts)[..., moving] / direction[moving]
    return limits.min(0).max(1), limits.max(0).min(1)


class Fill(NamedTuple):
    colour: str = WHITE
    pattern: tuple[Hatching, ...] = ()
    pen: Pen = Pen()  # of the pattern
    opacity: float = 1.0


class Line(NamedTuple):
    path: FloatArray
    pen: Pen = Pen()
    layer: str = ""


class Area(NamedTuple):
    rings: Sequence[FloatArray]  # closed; those of holes run against the first
    fill: Fill
    outline: Pen | None = None
    layer: str = ""


class Text(NamedTuple):
    """One line. `y` is half-way up its capitals, and `align` is the share of it that lies before `x`."""

    x: float
    y: float
    text: str
    size: float = 2.2
    align: float = LEFT
    colour: str = INK
    bold: bool = False
    upright: bool = False  # read from the bottom up
    backed: bool = False  # by white, so that it can be read over a pattern
    layer: str = "Labels"


Shape = Union[Line, Area, Text]


@dataclass
class Sheet:
    """Shapes from the bottom up. One unit of the sheet is `zoom` units of the output, in which `origin` is (0, 0)."""

    width: float
    height: float
    zoom: float = 1.0
    origin: tuple[float, float] = (0.0, 0.0)
    shapes: list[Shape] = field(default_factory=list)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes

    def line(self, *points: Sequence[float], pen: Pen | None = None, layer: str = "") -> None:
        self.add(Line(np.array(points, float), pen or Pen(), layer))


def rectangle(west: float, south: float, east: float, north: float) -> FloatArray:
    return np.array([(west, south), (east, south), (east, north), (west, north), (west, south)], float)


def channels(colour: str) -> tuple[float, float, float]:
    """Red, green and blue of '#rrggbb', from 0 to 1."""
    return int(colour[1:3], 16) / 255, int(colour[3:5], 16) / 255, int(colour[5:7], 16) / 255
