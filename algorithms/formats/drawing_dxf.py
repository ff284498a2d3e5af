"""Sheets as a DXF drawing."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray
from ..drawing import CAPITAL_HEIGHT, INK, Area, Fill, Line, Pen, Sheet, Text
from ..progress import checkpoint
from .dxf import Dxf, Tag, true_colour

_LINE_WEIGHTS = np.array([5, 9, 13, 15, 18, 20, 25, 30, 35, 40, 50, 53, 60, 70])  # hundredths of a millimetre


def write_dxf(path: str, sheets: Sequence[Sheet], metres: float | None) -> None:
    """Each sheet lies where its origin and zoom put it. `metres` is the size of a unit there, if it is known."""
    file = Dxf(metres)
    # The drawing's own layers are named first, so that it is a unit's name that gives way.
    for layer in sorted({shape.layer for sheet in sheets for shape in sheet.shapes} | {"Faults", "Patterns"}):
        if not layer.startswith("\0"):
            file.layer(layer)
    corners = []
    for sheet in sheets:
        writer = _Writer(file, sheet)
        corners += [writer.place(np.array([(0, 0), (sheet.width, sheet.height)]))]
        for shape in sheet.shapes:
            checkpoint()
            if isinstance(shape, Line):
                writer.line(shape.path, shape.pen, shape.layer)
            elif isinstance(shape, Area):
                writer.area(shape)
            elif shape.text:
                writer.text(shape)
    file.write(path, [*np.vstack(corners).min(0), 0], [*np.vstack(corners).max(0), 0])


def _colour(colour: str) -> list[Tag]:
    """Ink is colour 7, which CAD programs show white on a black screen and plot black."""
    return [(62, 7)] if colour == INK else [true_colour(colour)]


def _weight(pen: Pen) -> Tag:
    return 370, int(_LINE_WEIGHTS[np.abs(_LINE_WEIGHTS - 100 * pen.width).argmin()])


def _points(path: FloatArray) -> list[Tag]:
    return [tag for x, y in path.tolist() for tag in ((10, x), (20, y))]


class _Writer:
    def __init__(self, file: Dxf, sheet: Sheet) -> None:
        self._file, self._origin, self._zoom = file, sheet.origin, float(sheet.zoom)

    def place(self, points: FloatArray) -> FloatArray:
        return np.round((points - self._origin) * self._zoom, 9) + 0.0

    def line(self, path: FloatArray, pen: Pen, layer: str) -> None:
        closed = len(path) > 3 and (path[0] == path[-1]).all()
        path = self.place(path[:-1] if closed else path)
        line_type = self._file.line_type([dash * self._zoom for dash in pen.dashes])
        tags: list[Tag] = [(6, line_type), *_colour(pen.colour), _weight(pen), (100, "AcDbPolyline")]
        tags += [(90, len(path)), (70, 128 + int(closed))]  # 128: dashes run on past the vertices
        tags += [(43, pen.width * self._zoom)] if 100 * pen.width > _LINE_WEIGHTS[-1] else []
        self._file.add("LWPOLYLINE", self._file.layer(layer), tags + _points(path))

    def area(self, area: Area) -> None:
        fill, of_unit = area.fill, area.layer.startswith("\0")
        boundary: list[Tag] = [(91, len(area.rings))]
        for count, ring in enumerate(area.rings):
            boundary += [(92, 2 if count else 3), (72, 0), (73, 1), (93, len(ring) - 1)]
            boundary += [*_points(self.place(ring[:-1])), (97, 0)]
        style = _colour(fill.colour) + [(440, 0x02000000 + round(255 * fill.opacity))] * (fill.opacity < 1)
        self._hatch(self._file.layer(area.layer, fill.colour if of_unit else ""), style, boundary, [])
        if fill.pattern:
            layer = self._file.layer("Patterns" if of_unit else area.layer)
            self._hatch(layer, [*_colour(fill.pen.colour), _weight(fill.pen)], boundary, self._pattern(fill))
        for ring in area.rings if area.outline else []:
            self.line(ring, area.outline or Pen(), area.layer)

    def _hatch(self, layer: str, style: list[Tag], boundary: list[Tag], pattern: list[Tag]) -> None:
        tags: list[Tag] = [
            *style,
            (100, "AcDbHatch"),
            (10, 0.0),
            (20, 0.0),
            (30, 0.0),
            (210, 0.0),
            (220, 0.0),
        ]
        tags += [
            (230, 1.0),
            (2, "STRATAKIT" if pattern else "SOLID"),
            (70, int(not pattern)),
            (71, 0),
            *boundary,
        ]
        self._file.add("HATCH", layer, [*tags, (75, 0), (76, 2 if pattern else 1), *pattern, (98, 0)])

    def _pattern(self, fill: Fill) -> list[Tag]:
        tags: list[Tag] = [(52, 0.0), (41, 1.0), (77, 0), (78, len(fill.pattern))]
        for family in fill.pattern:
            origin = self.place(np.array(family.origin))
            step = self._zoom * np.array([family.shift, family.spacing]) @ family.axes()
            tags += [
                (53, float(family.angle % 360)),
                *zip((43, 44, 45, 46), [*origin.tolist(), *step.tolist()]),
            ]
            tags += [(79, len(family.dashes))]
            tags += [(49, self._zoom * dash * (-1.0) ** count) for count, dash in enumerate(family.dashes)]
        return tags

    def text(self, text: Text) -> None:
        tags: list[Tag] = [
            *_colour(text.colour),
            (100, "AcDbMText"),
            *_points(self.place(np.array([text[:2]]))),
        ]
        tags += [(30, 0.0), (40, CAPITAL_HEIGHT * text.size * self._zoom), (41, 0.0)]
        tags += [(71, 4 + round(2 * text.align)), (72, 1)]
        # A value may hold 250 bytes.
        pieces = [_plain(text.text[start : start + 50]) for start in range(0, len(text.text), 50)]
        tags += [
            *((3, piece) for piece in pieces[:-1]),
            (1, pieces[-1]),
            (7, "Bold" if text.bold else "Standard"),
        ]
        tags += [(11, float(not text.upright)), (21, float(text.upright)), (31, 0.0)]
        tags += [(90, 3), (63, 256), (45, 1.1), (441, 0)] if text.backed else []
        self._file.add("MTEXT", self._file.layer(text.layer), tags)


def _plain(text: str) -> str:
    """Text in which nothing is read as an MTEXT command."""
    return re.sub("%(?=%|$)", "%{}", re.sub(r"([\\{}])", r"\\\1", text).replace("^", "^ "))
