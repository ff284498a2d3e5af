"""Units, labels and an elevation axis on the screen, as they look on the printed sheets."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF

from ...algorithms.arrays import FloatArray, round_step
from ...algorithms.drawing import INK, Fill
from ...algorithms.pictures.sheets.paper import multiples, number

GREY = "#707070"
HIGHLIGHT = "#0078d7"

_PIXELS = 4.0  # to a millimetre of a pattern
_TILE = 480  # pixels; patterns do not repeat evenly, so a large tile keeps their seams rare


def pen(colour: Any, width: float = 1.0, style: Any = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(QBrush(QColor(colour)), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def brush(fill: Fill) -> QBrush:
    return QBrush(_tile(fill)) if fill.pattern else QBrush(QColor(fill.colour))


@lru_cache(48)
def _tile(fill: Fill) -> QImage:
    image = QImage(_TILE, _TILE, QImage.Format.Format_RGB32)
    image.fill(QColor(fill.colour))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for hatching in fill.pattern:
        stroke = pen(fill.pen.colour)
        if hatching.dashes:
            stroke.setDashPattern([max(length * _PIXELS, 1.2) for length in hatching.dashes])
        painter.setPen(stroke)
        for (x, y), (next_x, next_y) in _PIXELS * hatching.lines((0, 0, _TILE / _PIXELS, _TILE / _PIXELS)):
            painter.drawLine(QLineF(x, _TILE - y, next_x, _TILE - next_y))
    painter.end()
    return image


def polyline(pixels: FloatArray) -> QPolygonF:
    """Filled through its memory, since a slice has tens of thousands of vertices."""
    line = QPolygonF([QPointF()] * len(pixels))
    if len(pixels):
        memory = line.data()
        memory.setsize(16 * len(pixels))
        np.frombuffer(memory, float).reshape(-1, 2)[:] = pixels
    return line


def area(rings: Iterable[FloatArray]) -> QPainterPath:
    path = QPainterPath()
    for ring in rings:
        path.addPolygon(polyline(ring))
    return path


def label(painter: QPainter, x: float, y: float, text: str, align: float = 0.5, colour: str = INK) -> None:
    """Centred on `y`, with the share `align` of it before `x`."""
    metrics = painter.fontMetrics()
    painter.setPen(pen(colour))
    painter.drawText(QPointF(x - align * metrics.horizontalAdvance(text), y + metrics.capHeight() / 2), text)


def ticks(low: float, high: float, pixels: float, apart: float) -> FloatArray:
    """Round values of an axis so many `pixels` long, at least `apart` from each other."""
    return multiples(round_step((high - low) * apart / max(pixels, 1), up=True), low, high)


def elevation_axis(painter: QPainter, frame: QRectF, low: float, high: float) -> None:
    for level in ticks(low, high, frame.height(), 2.5 * painter.fontMetrics().height()):
        y = frame.bottom() - (level - low) / (high - low) * frame.height()
        painter.setPen(pen(QColor(0, 0, 0, 22)))
        painter.drawLine(QLineF(frame.left() - 4, y, frame.right(), y))
        label(painter, frame.left() - 7, y, number(level), 1.0, GREY)


def position_of(event: Any) -> FloatArray:
    """Of a mouse or wheel event, in Qt 5 or 6."""
    point = event.position() if hasattr(event, "position") else event.pos()
    return np.array([point.x(), point.y()], float)
