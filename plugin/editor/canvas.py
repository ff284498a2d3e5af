"""The slice on the screen, and what the mouse and the keys do on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ...algorithms.arrays import FloatArray, same
from ...algorithms.drawing import WHITE
from ...algorithms.geology.interpretation import ON
from ...algorithms.products.slices.model_slice import ModelSlice
from ...algorithms.sections.projection.drawn_lines import CROSSING, IN_PLANE
from ...algorithms.sections.section import Stick
from ...algorithms.toolbox.framework.parameters import tr
from ..shared.painting import GREY, HIGHLIGHT, label, pen, position_of
from . import view as views
from .contact_layer import Drawn
from .view import LEAST_EXAGGERATION, MOST_EXAGGERATION, View

SELECT, LINE, POINT = "select", "line", "point"

_REACH = 7.0  # pixels within which a click finds something
_DRAG = 4.0  # pixels that the mouse must move for a click to be a drag
_NOTCH = 1.25  # by which a notch of the wheel zooms
_MOST_ZOOM = 1000.0


@dataclass
class _Press:
    pixel: FloatArray
    point: FloatArray
    held: Drawn | None  # what is being dragged; otherwise the view is
    moved: bool = False


class Canvas(QWidget):
    """It changes no layer: it signals what the user has asked for."""

    sketched = pyqtSignal(object)  # the path of a new line or point
    reshaped = pyqtSignal("qint64", object)  # a feature, and its new path
    deleted = pyqtSignal("qint64")
    selection_changed = pyqtSignal()
    hole_clicked = pyqtSignal(str)
    hovered = pyqtSignal(object, str)  # a distance and an elevation, or None; and what lies there
    refused = pyqtSignal(str)
    dismissed = pyqtSignal()  # Escape, with nothing to cancel
    view_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.cut: ModelSlice | None = None
        self.view = View(self._frame(), np.zeros(2), 1.0, 1.0)
        self.drawn: list[Drawn] = []
        self.others: list[tuple[str, float]] = []
        self.bands: dict[int, FloatArray] = {}
        self.caveat = ""  # why the slice is not yet that of the layers as they are
        self.tool, self.unit, self.relation = SELECT, -1, ON
        self.selected: Drawn | None = None
        self._vertex: int | None = None  # of the selected line
        self._sketch: list[FloatArray] = []
        self._cursor: FloatArray | None = None
        self._press: _Press | None = None
        self._backdrop: QImage | None = None
        self._is_fitted = True
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(300, 200)
        self.setAccessibleName(tr("Section"))

    def sizeHint(self) -> QSize:
        return QSize(900, 500)

    def show_slice(self, cut: ModelSlice | None, caveat: str = "") -> None:
        """The view is kept for as long as the section is."""
        is_new, self.cut, self.bands, self.caveat = self.cut is None, cut, {}, caveat
        if cut is None:
            self._sketch, self.others = [], []
            self.show_drawn([])
        elif is_new:
            self.fit()
        self.redraw()

    def show_drawn(self, drawn: list[Drawn]) -> None:
        if same(_comparable(drawn), _comparable(self.drawn)):
            return  # so a fit that lands does not break off a drag
        was, self.drawn, self._press = self.selected, drawn, None
        alike = (
            one for one in drawn if was is not None and (one.feature, one.kind) == (was.feature, was.kind)
        )
        now = next(alike, None)
        keeps_vertex = now is not None and was is not None and len(now.path) == len(was.path)
        self.select(now, self._vertex if keeps_vertex else None)

    def select(self, drawn: Drawn | None, vertex: int | None = None) -> None:
        self.selected, self._vertex = drawn, vertex
        self.selection_changed.emit()
        self.redraw()

    def use(self, tool: str) -> None:
        self.tool, self._sketch = tool, []
        self.setCursor(Qt.CursorShape.ArrowCursor if tool == SELECT else Qt.CursorShape.CrossCursor)
        self.select(None)

    def redraw(self) -> None:
        self._backdrop = None
        self.update()

    def fit(self, exaggeration: float | None = None) -> None:
        if self.cut is not None:
            self._look(View.fitted(self._frame(), self.cut.section.box, exaggeration))
            self._is_fitted = True

    def exaggerate(self, exaggeration: float) -> None:
        self._look(replace(self.view, exaggeration=exaggeration))

    def delete(self) -> None:
        """The selected vertex, if its line can spare it; or else the line."""
        drawn = self.selected
        if drawn is not None and self._vertex is not None and len(drawn.path) > 2:
            self.reshaped.emit(drawn.feature, np.delete(drawn.path, self._vertex, axis=0))
        elif drawn is not None:
            self.deleted.emit(drawn.feature)

    def resizeEvent(self, event: Any) -> None:
        self.view = replace(self.view, frame=self._frame())
        if self._is_fitted:
            self.fit()
        self.redraw()

    def paintEvent(self, event: Any) -> None:
        if self._backdrop is None:
            self._backdrop = self._paint_backdrop()
        painter = QPainter(self)
        painter.drawImage(0, 0, self._backdrop)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(self.view.frame)
        if self.selected is not None:
            views.paint_drawn(painter, self.view, self.selected, self._colour(self.selected.unit), True)
        marked = self._cursor if self.tool != SELECT else None
        if self._sketch:
            path = np.array(self._sketch + ([] if marked is None else [marked]))
            sketch = Drawn(0, IN_PLANE, path[np.argsort(path[:, 0])], self.unit, "", self.relation, math.nan)
            views.paint_drawn(painter, self.view, sketch, self._colour(self.unit), True)
        if self.selected is not None and self._vertex is not None:
            marked = self.selected.path[self._vertex]
        if marked is not None:
            painter.setPen(pen(HIGHLIGHT, 2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(QPointF(*self.view.pixels(marked)), 8.0, 8.0)
        if self.cut is not None:
            label(painter, self.view.frame.right() - 6, self.view.frame.top() + 12, self.caveat, 1.0, GREY)
        painter.end()

    def wheelEvent(self, event: Any) -> None:
        if self.cut is None:
            return
        view, pixel = self.view, position_of(event)
        factor = _NOTCH ** (event.angleDelta().y() / 120)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            exaggeration = np.clip(view.exaggeration * factor, LEAST_EXAGGERATION, MOST_EXAGGERATION)
            zoomed = replace(view, exaggeration=float(exaggeration))
        else:
            whole = View.fitted(view.frame, self.cut.section.box, view.exaggeration).scale
            zoomed = replace(view, scale=float(np.clip(view.scale * factor, whole / 4, whole * _MOST_ZOOM)))
        self._look(zoomed.holding(view.points(pixel), pixel))

    def mousePressEvent(self, event: Any) -> None:
        if self.cut is None:
            return
        pixel, held = position_of(event), None
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
            return
        if event.button() == Qt.MouseButton.LeftButton and self.tool == SELECT:
            self.select(*self._drawn_at(pixel))
            held = self.selected if self.selected is not None and self.selected.kind == IN_PLANE else None
        self._press = _Press(pixel, self.view.points(pixel), held)

    def mouseMoveEvent(self, event: Any) -> None:
        if self.cut is None:
            return
        pixel, press = position_of(event), self._press
        self._cursor = self._aimed(event)
        if press is not None and (press.moved or math.dist(pixel, press.pixel) > _DRAG):
            press.moved = True
            if press.held is None:
                self._look(self.view.holding(press.point, pixel))
            else:
                self.selected = press.held._replace(path=self._dragged(press.held.path, press.point, event))
        self.hovered.emit(self._cursor, self._describe(pixel))
        self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        press, self._press = self._press, None
        if press is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if press.moved:
            if press.held is not None and self.selected is not None:
                moved, self.selected = self.selected, press.held  # until the layer has taken the change
                self.reshaped.emit(moved.feature, moved.path)
                self.update()
        elif self.tool == POINT:
            self.sketched.emit(self._aimed(event)[None])
        elif self.tool == LINE:
            self._extend(self._aimed(event))
        elif self.selected is None and (stick := self._stick_at(press.pixel)) is not None:
            self.hole_clicked.emit(stick.hole_id)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        """Ends a new line, or adds a vertex to an old one."""
        if self.cut is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if self.tool == LINE:
            self._extend(self._aimed(event))
            self._finish()
        elif self.tool == SELECT:
            drawn, vertex = self._drawn_at(position_of(event))
            if drawn is not None and drawn.kind == IN_PLANE and vertex is None:
                point = self._aimed(event)
                at = int(np.clip(np.searchsorted(drawn.path[:, 0], point[0]), 1, len(drawn.path) - 1))
                self.reshaped.emit(drawn.feature, np.insert(drawn.path, at, point, axis=0))

    def leaveEvent(self, event: Any) -> None:
        self._cursor = None
        self.hovered.emit(None, "")
        self.update()

    def keyPressEvent(self, event: Any) -> None:
        key = event.key()
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._sketch = self._sketch[:-1]
            self.delete()
        elif key == Qt.Key.Key_Escape:
            if not self._sketch:
                self.dismissed.emit()
            self._sketch, self._press = [], None
            self.select(None)
        else:
            super().keyPressEvent(event)
        self.update()

    def _frame(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(3.5 * line, 1.4 * line, -line, -1.6 * line)

    def _look(self, view: View) -> None:
        self.view, self._is_fitted = view, False
        self.view_changed.emit()
        self.redraw()

    def _colour(self, unit: int) -> str:
        return WHITE if unit < 0 or self.cut is None else self.cut.drawable.colours[unit]

    def _paint_backdrop(self) -> QImage:
        """All that stays still while the mouse moves."""
        image = QImage(self.size() * self.devicePixelRatioF(), QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(self.devicePixelRatioF())
        image.fill(QColor(WHITE))
        if self.cut is not None:
            painter, view = QPainter(image), self.view
            painter.setFont(self.font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(view.frame)
            views.paint_slice(painter, view, self.cut)
            if 0 <= self.unit < len(self.cut.tops):
                views.paint_top(painter, view, self.cut, self.unit, self.bands.get(self.unit))
            views.paint_holes(painter, view, self.cut)
            for drawn in self.drawn:
                if self.selected is None or (drawn.feature, drawn.kind) != self.selected[:2]:
                    views.paint_drawn(painter, view, drawn, self._colour(drawn.unit))
            painter.setClipping(False)
            views.paint_axes(painter, view, self.others)
            painter.end()
        return image

    def _extend(self, point: FloatArray) -> None:
        """A top has one elevation at each place, so a line keeps to the direction in which it starts."""
        sketch = self._sketch
        if sketch and math.dist(self.view.pixels(point), self.view.pixels(sketch[-1])) <= _DRAG:
            return
        if (
            sketch
            and (point[0] - sketch[-1][0]) * ((sketch[-1][0] - sketch[0][0]) or point[0] - sketch[0][0]) <= 0
        ):
            self.refused.emit(tr("A top cannot stand upright or overhang. Click farther along the section."))
        else:
            sketch.append(point)
        self.update()

    def _finish(self) -> None:
        sketch, self._sketch = self._sketch, []
        if sketch:
            self.sketched.emit(np.array(sketch))
        self.update()

    def _aimed(self, event: Any) -> FloatArray:
        """The point under the mouse, within the section's ends. Unless Shift is held, it snaps to the top's data."""
        pixel, length = position_of(event), 0.0 if self.cut is None else self.cut.section.line.length
        point = self.view.points(pixel)
        if not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            held = None if self.selected is None else self.selected.feature
            targets = [one.path for one in self.drawn if one.unit == self.unit and one.feature != held]
            if self.cut is not None and self.unit >= 0:
                name = self.cut.drawable.units[self.unit]
                targets += [stick.path[:1] for stick in self.cut.section.sticks if stick.unit == name]
            points = np.vstack([np.full((1, 2), np.inf), *targets])
            away = np.hypot(*(self.view.pixels(points) - pixel).T)
            point = points[away.argmin()] if away.min() <= _REACH else point
        return np.array([np.clip(point[0], 0, length), point[1]])

    def _dragged(self, path: FloatArray, start: FloatArray, event: Any) -> FloatArray:
        """A vertex stays between its neighbours, and a whole line within the section."""
        length = 0.0 if self.cut is None else self.cut.section.line.length
        if self._vertex is None:
            shift = self.view.points(position_of(event)) - start
            return path + np.array([np.clip(shift[0], -path[0, 0], length - path[-1, 0]), shift[1]])
        moved, point, gap = path.copy(), self._aimed(event), 1 / self.view.scale
        before, _, after = np.r_[-np.inf, path[:, 0], np.inf][self._vertex : self._vertex + 3]
        gap = min(gap, (after - before) / 2)
        moved[self._vertex] = np.clip(point[0], before + gap, after - gap), point[1]
        return moved

    def _drawn_at(self, pixel: FloatArray, crossings: bool = False) -> tuple[Drawn | None, int | None]:
        """What is near a pixel, and its vertex if that is. Of lines that coincide, the chosen top's prevails."""
        near = [
            (one.kind != IN_PLANE, one.unit != self.unit, away, index)
            for index, one in enumerate(self.drawn)
            if (crossings or one.kind != CROSSING)
            and (away := _distance_to(pixel, self.view.pixels(one.path))) <= _REACH
        ]
        if not near:
            return None, None
        drawn = self.drawn[min(near)[-1]]
        apart = np.hypot(*(self.view.pixels(drawn.path) - pixel).T)
        return drawn, int(apart.argmin()) if drawn.kind == IN_PLANE and apart.min() <= _REACH else None

    def _stick_at(self, pixel: FloatArray) -> Stick | None:
        sticks = [] if self.cut is None else self.cut.section.sticks
        away = [_distance_to(pixel, self.view.pixels(stick.path)) for stick in sticks]
        return sticks[int(np.argmin(away))] if min(away, default=math.inf) <= _REACH else None

    def _describe(self, pixel: FloatArray) -> str:
        drawn, stick = self._drawn_at(pixel, crossings=True)[0], self._stick_at(pixel)
        if drawn is not None:
            kinds = {IN_PLANE: tr("drawn here"), CROSSING: tr("crosses from another section")}
            where = kinds.get(drawn.kind, tr("beside the section"))
            return tr("Top of {unit}, {where}").format(unit=drawn.name, where=where)
        if stick is not None:
            text = tr("{unit} in {hole}, {offset:.3g} off the line")
            return text.format(unit=stick.unit or tr("No unit"), hole=stick.hole_id, offset=abs(stick.offset))
        return "" if self.cut is None else self.cut.unit_at(*self.view.points(pixel))


def _comparable(drawn: list[Drawn]) -> tuple[Drawn, ...]:
    return tuple(one._replace(error=float(np.nan_to_num(one.error))) for one in drawn)


def _distance_to(point: FloatArray, path: FloatArray) -> float:
    if len(path) == 1:
        return math.dist(point, path[0])
    steps, relative = np.diff(path, axis=0), point - path[:-1]
    share = np.clip((relative * steps).sum(1) / np.maximum((steps**2).sum(1), 1e-12), 0, 1)
    return float(np.hypot(*(relative - share[:, None] * steps).T).min())
