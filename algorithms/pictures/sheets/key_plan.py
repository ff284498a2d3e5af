"""The small map that shows where a sheet of a section lies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Box, FloatArray, bounding_box, within
from ...drawing import CENTRE, INK, Area, Fill, Line, Pen, Sheet, Text, rectangle
from ...libraries import geometry
from ...sections.projection.line import SectionLine
from ...shapes import parts, vertices
from .paper import DrawingStyle, number
from .parts import FRAME, GREY, SMALL, draw_scale_bar
from .placement import Room, text_box

_LAYER = "Key plan"
_DOT = 0.25


def draw_key_plan(
    sheet: Sheet,
    box: Box,
    line: SectionLine,
    stretch: tuple[float, float],
    others: Sequence[SectionLine],
    collars: FloatArray,
    style: DrawingStyle,
) -> None:
    """The line among the holes and the other lines, with the `stretch` that is on this sheet in bold."""
    west, south, east, north = box
    inner = west + 1, south + 6, east - 1, north - 4
    low, high = np.reshape(bounding_box(line.path), (2, 2))
    per_unit = float(((high - low) / (east - west - 12, north - south - 16)).max())
    middle = np.reshape(inner, (2, 2)).mean(0)

    def placed(xy: FloatArray) -> FloatArray:
        return middle + (xy - (low + high) / 2) / per_unit

    def draw(path: FloatArray, pen: Pen) -> None:
        shown = geometry.LineString(placed(path)).simplify(0.03).intersection(geometry.box(*inner))
        sheet.add(*(Line(vertices(part), pen, _LAYER) for part in parts(shown, "LineString")))

    dots = placed(collars)
    for x, y in np.unique(np.round(dots[within(dots, inner)] / _DOT / 2) * _DOT * 2, axis=0):
        sheet.add(Area([rectangle(x - _DOT, y - _DOT, x + _DOT, y + _DOT)], Fill("#9a9a9a"), layer=_LAYER))
    for other in others:
        draw(other.path, Pen(GREY, 0.13, (1, 0.6)))
    draw(line.path, Pen(INK, 0.18))
    start, end = np.clip(stretch, 0, line.length)
    between = line.distances[(line.distances > start) & (line.distances < end)]
    if end > start:
        draw(line.at(np.r_[start, between, end]), Pen(INK, 0.7))

    room, title = Room(box), Text(west + 1, north - 1.4, "Key plan", 1.6, colour=GREY, layer=_LAYER)
    room.take(text_box(title))
    room.take((east - 5, north - 9, east, north))
    room.take((west, south, east, south + 5.5))
    for distance, (x, y) in zip((start, end), placed(line.at(np.array([start, end])))):
        label = Text(x, y, number(round(distance)), SMALL, CENTRE, backed=True, layer=_LAYER)
        found = room.place(label._replace(y=y + rise) for rise in ((2, -2) if y >= middle[1] else (-2, 2)))
        sheet.add(*filter(None, [found]))
    arrow = np.array([(0, 0), (-1, -4.5), (0, -3.5), (1, -4.5), (0, 0)]) + np.array([east - 2.7, north - 4])
    sheet.add(
        title,
        Area([arrow], Fill(INK), layer=_LAYER),
        Text(east - 2.7, north - 2.4, "N", 2.0, CENTRE, bold=True, layer=_LAYER),
        Line(rectangle(*box), FRAME, _LAYER),
    )
    draw_scale_bar(sheet, west + 2, south + 3.6, min(0.7 * (east - west), 40), per_unit, "", style)
