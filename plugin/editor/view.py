"""The picture of a slice: its scales, and how it is painted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter

from ...algorithms.arrays import Box, FloatArray, round_step, runs
from ...algorithms.drawing import INK, WHITE
from ...algorithms.geology.interpretation import ABOVE, BELOW
from ...algorithms.geology.logs import TOUCH
from ...algorithms.pictures.sheets.paper import number
from ...algorithms.pictures.sheets.patterns import deepened, subdued, unit_fills
from ...algorithms.products.slices.model_slice import ModelSlice
from ...algorithms.sections.projection.drawn_lines import BESIDE, CROSSING
from ...algorithms.sections.section import Stick
from ...algorithms.shapes import rings
from ..shared.painting import GREY, HIGHLIGHT, area, brush, elevation_axis, label, pen, polyline, ticks
from .contact_layer import Drawn

LEAST_EXAGGERATION, MOST_EXAGGERATION = 0.1, 1000.0
DRAWN = "#7b3294"

_FAULT = "#b2182b"
_STICK = 7.0  # pixels wide
_SIDES = {ABOVE: -1, BELOW: 1}  # on the screen, of the ticks that show where a top must stay


@dataclass(frozen=True)
class View:
    """Distance and elevation to pixels, and back."""

    frame: QRectF
    centre: FloatArray
    scale: float  # pixels to a unit of distance
    exaggeration: float

    @classmethod
    def fitted(cls, frame: QRectF, box: Box, exaggeration: float | None = None) -> View:
        """With no `exaggeration`, a round one that fills the frame."""
        across, up = 0.96 * frame.width() / (box[2] - box[0]), 0.85 * frame.height() / (box[3] - box[1])
        exaggeration = exaggeration or float(np.clip(round_step(up / across), 1, MOST_EXAGGERATION))
        return cls(frame, np.reshape(box, (2, 2)).mean(0), min(across, up / exaggeration), exaggeration)

    @property
    def _factors(self) -> FloatArray:
        return np.array([self.scale, -self.scale * self.exaggeration])

    @property
    def _middle(self) -> FloatArray:
        return np.array([self.frame.center().x(), self.frame.center().y()])

    def pixels(self, points: FloatArray) -> FloatArray:
        return (points - self.centre) * self._factors + self._middle

    def points(self, pixels: FloatArray) -> FloatArray:
        return (pixels - self._middle) / self._factors + self.centre

    def holding(self, point: FloatArray, pixel: FloatArray) -> View:
        """Moved so that a point lies at a pixel."""
        return replace(self, centre=self.centre + point - self.points(pixel))


def paint_slice(painter: QPainter, view: View, cut: ModelSlice) -> None:
    section = cut.section
    fills = unit_fills(section.column)
    for unit, body in section.bodies.items():
        painter.fillPath(area(map(view.pixels, rings(body))), brush(subdued(fills[unit])))
    painter.setPen(pen(QColor(0, 0, 0, 130)))
    for top, above in zip(cut.tops, [cut.ground, *cut.tops]):
        for run in runs(top < above):
            run = slice(max(run.start - 1, 0), run.stop + 1)
            painter.drawPolyline(polyline(view.pixels(np.column_stack([cut.distance, top])[run])))
    painter.setPen(pen(INK))
    painter.drawPolyline(polyline(view.pixels(np.column_stack([cut.distance, cut.ground]))))
    for run in runs(~cut.covered):
        left, right = view.pixels(np.column_stack([cut.distance[run], cut.ground[run]]))[np.array([0, -1]), 0]
        painter.fillRect(QRectF(left, 0, right - left, view.frame.bottom()), QColor(255, 255, 255, 150))
    painter.setPen(pen(_FAULT, 2))
    for fault in section.faults:
        painter.drawPolyline(polyline(view.pixels(fault.path)))


def paint_top(painter: QPainter, view: View, cut: ModelSlice, unit: int, band: FloatArray | None) -> None:
    """The chosen top, dotted where its unit is absent, within the `band` of its distance, low and high."""
    if band is not None:
        shade = QColor(HIGHLIGHT)
        shade.setAlpha(50)
        painter.fillPath(area([view.pixels(np.vstack([band[:, :2], band[::-1, ::2]]))]), shade)
    top = view.pixels(np.column_stack([cut.distance, cut.tops[unit]]))
    painter.setPen(pen(HIGHLIGHT, 1, Qt.PenStyle.DotLine))
    painter.drawPolyline(polyline(top))
    painter.setPen(pen(HIGHLIGHT, 2))
    base = cut.tops[unit + 1] if unit + 1 < len(cut.tops) else -np.inf
    for run in runs(cut.tops[unit] > base + TOUCH):
        painter.drawPolyline(polyline(top[run]))


def paint_holes(painter: QPainter, view: View, cut: ModelSlice) -> None:
    """Those nearest to the line are drawn last and strongest, and have the first claim to a label."""
    brushes = {unit: QColor(deepened(fill).colour) for unit, fill in unit_fills(cut.section.column).items()}
    holes: dict[str, list[Stick]] = {}
    painter.setPen(pen(INK))
    for stick in sorted(cut.section.sticks, key=lambda stick: -abs(stick.offset)):
        holes.setdefault(stick.hole_id, []).append(stick)
    for sticks in holes.values():
        painter.setOpacity(1 - 0.55 * min(abs(sticks[0].offset) / max(cut.buffer, TOUCH), 1))
        for stick in sticks:
            first, last = view.pixels(stick.path)[:: len(stick.path) - 1]
            aside = (last - first)[::-1] * (-1, 1) * _STICK / 2 / max(math.dist(first, last), 1e-9)
            painter.setBrush(brushes[stick.unit])
            painter.drawPolygon(
                polyline(np.array([first - aside, first + aside, last + aside, last - aside]))
            )
    painter.setOpacity(1)
    taken: list[float] = []
    for name, sticks in reversed(holes.items()):
        x, y = view.pixels(sticks[0].path[0])
        if all(abs(x - other) >= painter.fontMetrics().height() for other in taken):
            taken.append(x)
            painter.save()
            painter.translate(x, y - 5)
            painter.rotate(-90)
            room = round(max(y - 8 - view.frame.top(), 0))
            label(painter, 0, 0, painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideLeft, room), 0)
            painter.restore()


def paint_axes(painter: QPainter, view: View, others: Sequence[tuple[str, float]]) -> None:
    """`others` are the name and the distance of each section that crosses this one."""
    frame, height = view.frame, painter.fontMetrics().height()
    corners = np.array([(frame.left(), frame.bottom()), (frame.right(), frame.top())])
    (west, low), (east, high) = view.points(corners)
    elevation_axis(painter, frame, low, high)
    for distance in ticks(west, east, frame.width(), 5 * height):
        x = view.pixels(np.array([distance, 0]))[0]
        label(painter, x, frame.bottom() + 0.8 * height, number(distance), colour=GREY)
        painter.drawLine(QLineF(x, frame.bottom(), x, frame.bottom() + 4))
    for name, distance in others:
        x = view.pixels(np.array([distance, 0]))[0]
        if frame.left() <= x <= frame.right():
            label(painter, x, frame.top() - 0.6 * height, name, colour=GREY)
            painter.setPen(pen(GREY, 1, Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
    painter.setPen(pen(GREY))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(frame)


def paint_drawn(painter: QPainter, view: View, drawn: Drawn, colour: str, is_selected: bool = False) -> None:
    """A line with its vertices, a point as a disc, and a crossing as a diamond, filled with its unit's `colour`."""
    pixels = view.pixels(drawn.path)
    painter.setOpacity(0.5 if drawn.kind == BESIDE else 1)
    if len(pixels) > 1:
        for stroke in (pen(WHITE, 5 if is_selected else 4), pen(DRAWN, 3 if is_selected else 2)):
            stroke.setStyle(Qt.PenStyle.DashLine if drawn.kind == BESIDE else Qt.PenStyle.SolidLine)
            painter.setPen(stroke)
            painter.drawPolyline(polyline(pixels))
    painter.setPen(pen(DRAWN, 3 if is_selected else 1.5))
    if drawn.relation in _SIDES:
        first, last = max(pixels[0, 0], view.frame.left()), min(pixels[-1, 0], view.frame.right())
        for x in np.arange(first, last + 1, 12):
            y = np.interp(x, *pixels.T)
            painter.drawLine(QLineF(x, y, x, y + _SIDES[drawn.relation] * (7 if len(pixels) > 1 else 14)))
    painter.setBrush(QColor(colour))
    if drawn.kind == CROSSING:
        painter.drawPolygon(polyline(pixels + 7 * np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])))
    elif len(pixels) == 1:
        radius = 2.5 if drawn.kind == BESIDE else 5.0
        painter.drawEllipse(QPointF(*pixels[0]), radius, radius)
    elif drawn.kind != BESIDE:
        painter.setPen(pen(DRAWN, 1.5))
        for x, y in pixels.tolist():
            half = 4.0 if is_selected else 2.5
            painter.drawRect(QRectF(x - half, y - half, 2 * half, 2 * half))
    painter.setOpacity(1)
