"""Logs side by side at their true elevations: what the model expects, the hole, and its neighbours."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.drawing import INK, WHITE, Fill
from ...algorithms.geology.logs import TOUCH
from ...algorithms.geology.rock_types import described
from ...algorithms.horizons.ensemble import Ranges
from ...algorithms.pictures.sheets.log_sheet import Bed, HoleLog
from ...algorithms.pictures.sheets.paper import number
from ...algorithms.pictures.sheets.patterns import as_rock, subdued, unit_fills
from ...algorithms.pictures.sheets.placement import spread
from ...algorithms.toolbox.framework.parameters import tr
from ..dock.widgets import plain_tip
from ..shared.painting import GREY, HIGHLIGHT, brush, elevation_axis, label, pen, position_of
from .queries import NEIGHBOURS, Surroundings

_LANES = 2 + NEIGHBOURS
_WIDTH = 0.3  # of its lane, that a strip takes up
_DOUBTFUL = 0.95  # a chance of presence under which it is written out
_NOTCH = 1.25


def _extents(log: HoleLog) -> list[tuple[Bed, float, float]]:
    """Each bed with the elevations of its top and base. The last pick of a hole has no length."""
    following = [bed.level for bed in log.beds[1:]] + [log.end_level]
    return [(bed, bed.level, base) for bed, base in zip(log.beds, following)]


def _described(bed: Bed) -> str:
    depths = number(bed.top) if math.isnan(bed.base) else f"{number(bed.top)}–{number(bed.base)}"
    return f"{bed.unit} {depths} {bed.description}".strip()


class Strips(QWidget):
    """Lane 0 is the model's, lane 1 the hole's. The wheel zooms, and a drag pans."""

    hole_clicked = pyqtSignal(str)
    depth_clicked = pyqtSignal(float)  # the top of a bed of the hole itself

    def __init__(self) -> None:
        super().__init__()
        self.found: Surroundings | None = None
        self.expected: Ranges | None = None
        self.is_excluded = False
        self._marked = math.nan  # the depth of the top of the bed that is chosen in the table
        self._span: tuple[float, float] | None = None  # of elevations, once the user has zoomed
        self._pressed: float | None = None
        self._moved = False
        self.setMouseTracking(True)
        self.setMinimumSize(420, 240)
        self.setAccessibleName(tr("The hole and its neighbours"))

    def sizeHint(self) -> QSize:
        return QSize(900, 420)

    def show_logs(self, found: Surroundings | None) -> None:
        self.found = found
        if found is None:
            self.expected = self._span = None
        self.update()

    def show_expected(self, expected: Ranges | None) -> None:
        self.expected = expected
        self.update()

    def mark(self, depth: float) -> None:
        self._marked = depth
        self.update()

    def place(self, lane: int, top: float, base: float) -> QRectF:
        """Of a strip between two elevations."""
        frame = self._frame()
        width = frame.width() / _LANES
        y, bottom = sorted((self._y(top), self._y(base)))
        return QRectF(frame.left() + (lane + 0.14) * width, y, _WIDTH * width, max(bottom - y, 2))

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(WHITE))
        if self.found is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            elevation_axis(painter, self._frame(), *self._levels())
            self._paint_heads(painter, self.found)
            painter.setClipRect(self._frame())
            self._paint_logs(painter, self.found)
        painter.end()

    def wheelEvent(self, event: Any) -> None:
        if self.found is not None:
            (low, high), level = self._levels(), self._level_at(position_of(event)[1])
            factor, whole = _NOTCH ** (-event.angleDelta().y() / 120), self._whole()
            factor = max(factor, (whole[1] - whole[0]) / 1000 / (high - low))
            span = level + (low - level) * factor, level + (high - level) * factor
            self._span = span if span[1] - span[0] < 3 * (whole[1] - whole[0]) else self._span
            self.update()

    def mousePressEvent(self, event: Any) -> None:
        if self.found is not None and event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._moved = position_of(event)[1], False

    def mouseMoveEvent(self, event: Any) -> None:
        y = position_of(event)[1]
        if self._pressed is not None and (self._moved or abs(y - self._pressed) > 4):
            shift, (low, high) = self._level_at(self._pressed) - self._level_at(y), self._levels()
            self._span, self._pressed, self._moved = (low + shift, high + shift), y, True
            self.update()
        else:
            bed = self._under(event)[2]
            self.setToolTip("" if bed is None else plain_tip(_described(bed)))

    def mouseReleaseEvent(self, event: Any) -> None:
        pressed, self._pressed = self._pressed, None
        lane, log, bed = self._under(event)
        if pressed is not None and not self._moved and log is not None:
            if lane > 1:
                self.hole_clicked.emit(log.name)
            elif bed is not None:
                self.depth_clicked.emit(bed.top)

    def _under(self, event: Any) -> tuple[int, HoleLog | None, Bed | None]:
        (x, y), frame = position_of(event), self._frame()
        lane = math.floor((x - frame.left()) / frame.width() * _LANES)
        if self.found is None or not 1 <= lane <= len(self.found.logs):
            return lane, None, None
        log, level = self.found.logs[lane - 1], self._level_at(y)
        beds = (bed for bed, top, base in _extents(log) if min(top, base) <= level <= max(top, base))
        return lane, log, next(beds, None)

    def _frame(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(3.5 * line, 2.8 * line, -4, -6)

    def _whole(self) -> tuple[float, float]:
        """Down to the end of the hole; and of its neighbours, as far as that leaves the hole a third of the height."""
        logs = [] if self.found is None else self.found.logs
        levels = [[log.collar[2], log.end_level] for log in logs]
        (own_low, own_high), low, high = sorted(levels[0]), np.min(levels), np.max(levels)
        length = max(own_high - own_low, 1.0)
        low = max(low, own_low - 2 * length)
        if self.found is not None and self.expected is not None:
            # Also where the hole's own units are expected, however far off that is.
            units = self.found.column.indices([bed.unit for bed in logs[0].beds])
            expected = self.expected.top[units[units >= 0]]
            low, high = np.nanmin([low, *expected]), np.nanmax([high, *expected])
        margin = 0.04 * max(high - low, 1.0)
        return float(low - 2 * margin), float(high + margin)

    def _levels(self) -> tuple[float, float]:
        return self._span or self._whole()

    def _y(self, level: float) -> float:
        (low, high), frame = self._levels(), self._frame()
        return float(frame.bottom() - (level - low) / (high - low) * frame.height())

    def _level_at(self, y: float) -> float:
        (low, high), frame = self._levels(), self._frame()
        return low + (frame.bottom() - y) / frame.height() * (high - low)

    def _paint_heads(self, painter: QPainter, found: Surroundings) -> None:
        own, frame, line = found.logs[0], self._frame(), self.fontMetrics().height()
        heads = [(tr("Expected"), tr("without it"))]
        heads += [(own.name, tr("excluded") if self.is_excluded else tr("this hole"))]
        for log in found.logs[1:]:
            away = math.dist(log.collar[:2], own.collar[:2])
            heads.append((log.name, tr("{distance} away").format(distance=number(away, int(away < 10)))))
        width = frame.width() / _LANES
        painter.fillRect(QRectF(frame.left() + width, 0, width, self.height()), QColor(0, 120, 215, 18))
        for lane, (name, remark) in enumerate(heads):
            font, x = QFont(self.font()), frame.left() + (lane + 0.5) * width
            font.setBold(lane == 1)
            painter.setFont(font)
            label(
                painter,
                x,
                0.9 * line,
                painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideLeft, round(width) - 6),
            )
            painter.setFont(self.font())
            label(painter, x, 1.9 * line, remark, colour=GREY)

    def _paint_logs(self, painter: QPainter, found: Surroundings) -> None:
        fills, units, tops = unit_fills(found.column), found.column.units, []
        tops.append({} if self.expected is None else self._paint_expected(painter, found, self.expected))
        for lane, log in enumerate(found.logs, 1):
            extents, names = _extents(log), list[tuple[str, float]]()
            for (bed, top, base), unit in zip(extents, found.column.indices([bed.unit for bed in log.beds])):
                painter.setPen(pen(INK))
                fill = fills[units[unit]] if unit >= 0 else fills.get(bed.unit, Fill())
                painter.setBrush(brush(as_rock(fill, described(bed.description))))
                painter.drawRect(self.place(lane, top, base))
                if not names or names[-1][0] != bed.unit:
                    names.append((bed.unit, top))
            tops.append(dict(reversed(names)))
            self._paint_names(painter, lane, [(name, level) for name, level in names if name])
        painter.setPen(pen(GREY, 1, Qt.PenStyle.DashLine))
        for lane, (left, right) in enumerate(zip(tops, tops[1:])):
            for unit in (left.keys() & right.keys()) - {""}:
                start, end = (
                    self.place(lane, left[unit], left[unit]),
                    self.place(lane + 1, right[unit], right[unit]),
                )
                bend = end.left() - 0.22 * self._frame().width() / _LANES
                painter.drawLine(QLineF(start.right(), start.top(), bend, start.top()))
                painter.drawLine(QLineF(bend, start.top(), end.left(), end.top()))
        painter.setPen(pen(HIGHLIGHT, 3))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for bed, top, base in _extents(found.logs[0]):
            if bed.unit and abs(bed.top - self._marked) <= TOUCH:
                painter.drawRect(self.place(1, top, base))

    def _paint_expected(self, painter: QPainter, found: Surroundings, expected: Ranges) -> dict[str, float]:
        """With a bar for the range of each top. Returns the tops of the units that are expected."""
        fills, floor, names, tops = unit_fills(found.column), self._levels()[0], [], dict[str, float]()
        # Units that share a formation are first met in any order.
        order = np.argsort(-expected.top, kind="stable")
        bases = np.r_[expected.top[order[1:]], -np.inf][np.argsort(order)]
        for unit in order:
            name, top, chance = found.column.units[unit], expected.top[unit], expected.presence[unit]
            if top > max(bases[unit] + TOUCH, floor):
                place = self.place(0, top, max(bases[unit], floor - 1))
                painter.setPen(pen(INK, 1, Qt.PenStyle.DashLine))
                painter.setBrush(brush(subdued(fills[name])))
                painter.drawRect(place)
                x = place.left() - 4 - 5 * (len(tops) % 3)
                painter.setPen(pen(INK))
                painter.setBrush(QColor(fills[name].colour))
                high, low = self._y(expected.high[unit]), self._y(expected.low[unit])
                if low - high > 2:
                    painter.drawRect(QRectF(x - 2, high, 4, low - high))
                    painter.drawLine(QLineF(x, place.top(), place.left(), place.top()))
                tops[name] = top
                names.append((name if chance >= _DOUBTFUL else f"{name} {chance:.0%}", top))
        self._paint_names(painter, 0, names)
        return tops

    def _paint_names(self, painter: QPainter, lane: int, names: list[tuple[str, float]]) -> None:
        """Each just under its top, or as near as the others allow."""
        frame, line = self._frame(), self.fontMetrics().height()
        shown = sorted((self._y(level), name) for name, level in names if self._y(level) < frame.bottom())
        above = sum(y < frame.top() for y, _ in shown)
        shown = shown[max(above - 1, 0) :][: int(frame.height() // line)]
        wanted = np.array([y - frame.top() for y, _ in shown])
        x = self.place(lane, 0, 0).right() + 4
        room = round(min((0.96 - _WIDTH) * frame.width() / _LANES, frame.right() - x))
        for (_, name), y in zip(shown, spread(wanted, 0.9 * line, frame.height() - line)):
            text = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
            label(painter, x, frame.top() + y + 0.55 * line, text, 0)
