"""What the Faults and Sections pages share: a list of named lines, drawn with QGIS's own digitising."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLineEdit, QListWidget, QSizePolicy, QVBoxLayout, QWidget

from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.styles import common as styles
from ..state import storage
from ..state.edits import Fields, Row, read_rows, skip_form
from ..state.session import LOGS, Session
from .halo import Halo
from .widgets import EditBar, LayerChoice, form, guarded


class LinesPage(QWidget):
    """The current line is the one that is selected in the layer, whether here or on the map."""

    ROLE = ""
    COLOUR = ""
    FIELDS: ClassVar[Fields] = ()

    def __init__(self, session: Session, layer_title: str, draw_text: str) -> None:
        super().__init__()
        self.session, self._layer_title = session, layer_title
        self.rows: dict[int, Row] = {}
        self.current: int | None = None
        self._is_drawing = False
        self._how_to_draw = tr("Click along the line on the map, and right-click to finish.")
        self._drawn: int | None = None
        self._halo = Halo(session.iface.mapCanvas())

        self.choice = LayerChoice(session, self.ROLE, tr("None: drawing makes one"), tr("A line layer"))
        self.bar = EditBar(session, self.ROLE)
        self.draw = self.bar.add("mActionCaptureLine", draw_text, self._draw)
        self.bar.widgetForAction(self.draw).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.remove = self.bar.add("symbologyRemove", tr("Delete this line"), self._remove)
        self.list = QListWidget()
        self.list.setAccessibleName(layer_title)
        self.list.setMinimumHeight(4 * self.fontMetrics().height())
        self.list.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.list.currentRowChanged.connect(self._select)
        self.name = QLineEdit()
        self.name.editingFinished.connect(guarded(session, self._rename))
        self.details = QWidget()
        self.form = form((tr("Name"), self.name))
        self.details.setLayout(self.form)
        layout = QVBoxLayout(self)
        layout.addLayout(form((tr("Layer"), self.choice)))
        layout.addWidget(self.bar)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.details)
        session.changed.connect(self._refresh)
        session.selected.connect(self._follow_selection)
        session.added.connect(self._note_added)
        session.iface.mapCanvas().mapToolSet.connect(self._stop_drawing)

    def label(self, row: Row, number: int) -> str:
        raise NotImplementedError

    def show_details(self, row: Row | None) -> None:
        raise NotImplementedError

    def drawn(self) -> None:
        """The current line has just been drawn."""
        raise NotImplementedError

    def set(self, field: str, value: Any) -> None:
        if self.current is not None and self.rows[self.current][field] != value:
            with self.session.editing(self.ROLE, self.FIELDS, tr("Change a line's details")) as edit:
                edit.set(self.current, field, value)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._highlight()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._halo.hide()
        layer = self.session.layer(self.ROLE)
        if self.current is not None and layer is not None and not event.spontaneous():
            layer.removeSelection()  # or the line would stay yellow

    def _draw(self) -> None:
        session = self.session
        if session.layer(self.ROLE) is None:
            create_lines(session, self.ROLE, self._layer_title, self.FIELDS, self.COLOUR)
        node = session.project.layerTreeRoot().findLayer(session.open_for_editing(self.ROLE).id())
        if node is not None:
            node.setItemVisibilityCheckedParentRecursive(True)
        session.iface.actionAddFeature().trigger()
        session.iface.mapCanvas().setFocus()
        self._is_drawing = True
        session.told.emit(self._how_to_draw, False)

    def _stop_drawing(self, *_: object) -> None:
        if self._is_drawing:
            self._is_drawing = False
            self.session.withdraw(self._how_to_draw)

    def _note_added(self, role: str, feature: int) -> None:
        layer = self.session.layer(self.ROLE)
        # Saving and redoing also add features, but outside an edit command.
        if role == self.ROLE and self._is_drawing and layer.isEditCommandActive():
            self._drawn = feature

    def _refresh(self, roles: Any) -> None:
        layer = self.session.layer(self.ROLE)
        if self.ROLE in roles:
            self.rows = read_rows(layer, self.FIELDS)
            self.list.blockSignals(True)
            self.list.clear()
            self.list.addItems([self.label(row, number) for number, row in enumerate(self.rows.values(), 1)])
            self.list.blockSignals(False)
        if roles:
            self._follow_selection(self.ROLE)
        drawn, self._drawn = self._drawn, None
        if drawn in self.rows:
            self._stop_drawing()
            self.session.iface.actionPan().trigger()
            layer.selectByIds([drawn])
            with self.session.reporting():
                self.drawn()

    def _select(self, row: int) -> None:
        layer = self.session.layer(self.ROLE)
        if layer is not None and row >= 0:
            layer.selectByIds([list(self.rows)[row]])

    def _follow_selection(self, role: str) -> None:
        if role != self.ROLE:
            return
        layer, before = self.session.layer(role), self.current
        selected = [] if layer is None else layer.selectedFeatureIds()
        self.current = selected[0] if len(selected) == 1 and selected[0] in self.rows else None
        row = None if self.current is None else self.rows[self.current]
        self.list.blockSignals(True)
        self.list.setCurrentRow(-1 if self.current is None else list(self.rows).index(self.current))
        self.list.blockSignals(False)
        if self.current != before or not self.name.isModified():
            self.name.setText(row["name"] if row else "")
        self.details.setEnabled(row is not None)
        self.remove.setEnabled(row is not None)
        self.show_details(row)
        self._highlight()

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            self.set("name", self.name.text().strip())

    def _remove(self) -> None:
        if self.current is not None:
            row = self.list.currentRow()
            with self.session.editing(self.ROLE, self.FIELDS, tr("Delete a line")) as edit:
                edit.delete(self.current)
            self.session.announce()
            self.list.setCurrentRow(min(row, self.list.count() - 1))

    def _highlight(self) -> None:
        shown = [self.current] if self.current is not None and self.isVisible() else []
        self._halo.show(self.session.layer(self.ROLE), shown)


def create_lines(
    session: Session, role: str, title: str, fields: Fields, colour: str, geometry: str = "LineString"
) -> Any:
    """A new, empty layer for a role, in the CRS of the logs."""
    logs = session.layer(LOGS)
    layer = storage.empty_lines(title, fields, (session.project if logs is None else logs).crs(), geometry)
    styles.one_colour(colour)(layer)
    skip_form(layer)
    session.create(role, layer)
    return layer
