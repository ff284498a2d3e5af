"""The section editor's window."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import Any, Callable

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsFeature, QgsPointXY
from qgis.gui import QgsDoubleSpinBox, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QActionGroup,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.arrays import FloatArray
from ...algorithms.errors import InputError, counted
from ...algorithms.geology.interpretation import ABOVE, BELOW, ON, WITHIN
from ...algorithms.pictures.sheets.paper import number
from ...algorithms.sections.projection.drawn_lines import IN_PLANE, contact_lines, crossings_of
from ...algorithms.sections.section import Section
from ...algorithms.toolbox.framework.parameters import tr
from ..dock.sections import SectionsPage
from ..dock.widgets import Choice, button, form, guarded, icon, note
from ..shared.window import ModelWindow
from ..state import storage
from ..state.results import Results
from ..state.session import CONTACTS, LINES, LOGS, MODEL_ROLES, Session
from . import queries
from .canvas import LINE, POINT, SELECT, Canvas
from .contact_layer import ContactLayer
from .section_layers import read_bodies, section_layers
from .view import DRAWN, LEAST_EXAGGERATION, MOST_EXAGGERATION

_SLICE, _BANDS, _ADOPT = "editor slice", "editor bands", "editor adopt"
_NOTICED = 0.02  # of the section's height: a top that misses a drawn line by more is reported


def _number_box(most: float, empty: str, tip: str) -> QgsDoubleSpinBox:
    box = QgsDoubleSpinBox()
    box.setRange(0, most)
    box.setClearValue(0, empty)
    box.setKeyboardTracking(False)
    box.setToolTip(tip)
    return box


def _relation_names() -> dict[str, str]:
    return {
        ON: tr("On its top"),
        ABOVE: tr("Under its top"),
        BELOW: tr("Over its top"),
        WITHIN: tr("Within it"),
    }


def _set_quietly(box: Any, value: float) -> None:
    box.blockSignals(True)
    box.setValue(value)
    box.blockSignals(False)


class SectionEditor(ModelWindow):
    """Every change of the model's layers, made here or elsewhere, fits the model again and cuts this one slice.

    Until there is one, the slice is that of the dock's stored model.
    """

    def __init__(
        self, session: Session, results: Results, page: SectionsPage, show_hole: Callable[[str], None]
    ) -> None:
        super().__init__(session, session.iface.mainWindow(), CONTACTS)
        self._results, self._page = results, page
        self.fitted: queries.Fit | None = None
        self._previous: Any = None  # the last model, whichever section it was cut along
        self._feature: int | None = None  # the section's line
        self._shape: Any = None  # and its geometry
        self._asked_for: object = None
        self._marker: Any = None

        self.canvas = canvas = Canvas()
        self.sections = Choice()
        self.sections.setAccessibleName(tr("Section"))
        self.sections.activated.connect(guarded(session, lambda: self._go_to(self.sections.currentData())))
        self.units = QListWidget()
        self.units.setAccessibleName(tr("Top"))
        self.units.currentRowChanged.connect(self._choose_top)
        self.relation = Choice()
        for value, text in _relation_names().items():
            self.relation.addItem(text, value)
        self.relation.setToolTip(
            tr("Draw a top, or a limit to it. Draw within a unit to add or extend a body of it")
        )
        self.relation.activated.connect(guarded(session, self._set_relation))
        self.error = _number_box(1e4, tr("Exact"), tr("How far off the line may be: a standard deviation"))
        self.error.valueChanged.connect(guarded(session, self._set_error))
        self.buffer = _number_box(1e7, tr("Automatic"), tr("Holes this close to the section are shown"))
        self.buffer.setDecimals(0)
        self.buffer.setSingleStep(10)
        self.buffer.setMinimumWidth(7 * self.fontMetrics().height())
        self.buffer.valueChanged.connect(guarded(session, self._fit))
        self.exaggeration = QgsDoubleSpinBox()
        self.exaggeration.setShowClearButton(False)
        self.exaggeration.setDecimals(1)
        self.exaggeration.setRange(LEAST_EXAGGERATION, MOST_EXAGGERATION)
        self.exaggeration.setKeyboardTracking(False)
        self.exaggeration.setPrefix("× ")
        self.exaggeration.setToolTip(tr("Vertical exaggeration (Ctrl and the wheel)"))
        self.exaggeration.valueChanged.connect(canvas.exaggerate)
        self.adopt = QPushButton(icon("mActionDuplicateFeature"), tr("Adopt contacts"))
        self.adopt.setToolTip(tr("Turn the contacts of a reconstructed section into lines that you can edit"))
        self.adopt.setMenu(QMenu(self.adopt))
        self.adopt.menu().aboutToShow.connect(self._offer_sections)
        tip = tr("Build the whole model again, so that the map and all that is cut from it follow")
        self.rebuild = button(session, "model", tr("Rebuild"), tip, results.build)
        self.readout = note()
        self.readout.setWordWrap(False)
        self._add_tools()
        self._lay_out()

        canvas.sketched.connect(partial(self._change, self._add))
        canvas.reshaped.connect(partial(self._change, ContactLayer.reshape))
        canvas.deleted.connect(partial(self._change, ContactLayer.delete))
        canvas.selection_changed.connect(self._show_selection)
        canvas.hole_clicked.connect(show_hole)
        canvas.hovered.connect(self._hover)
        canvas.refused.connect(lambda text: self.tell(text, True))
        canvas.dismissed.connect(self.tools[SELECT].trigger)
        canvas.view_changed.connect(lambda: _set_quietly(self.exaggeration, canvas.view.exaggeration))
        session.changed.connect(self._follow)
        self._clear()
        self._show_selection()

    def open(self) -> None:
        """On the line that is selected in the dock, or else the last one, or the first."""
        self.session.announce()
        if self.session.layer(LOGS) is None:
            raise InputError(tr("Choose the logs first."))
        rows = self._page.rows
        if not rows:
            raise InputError(tr("Draw a section line first."))
        self.present()
        self._go_to(next(own for own in (self._page.current, self._feature, *rows) if own in rows))

    def unanswered(self, kind: str) -> None:
        if kind == _SLICE:
            self._asked_for = None

    def closeEvent(self, event: Any) -> None:
        super().closeEvent(event)
        self._previous = None
        self._clear()

    def _add_tools(self) -> None:
        self.tools, group = {}, QActionGroup(self)
        for tool, picture, text, key in (
            (SELECT, "mActionVertexTool", tr("Select"), "S"),
            (LINE, "mActionCaptureLine", tr("Draw line"), "L"),
            (POINT, "mActionCapturePoint", tr("Add point"), "P"),
        ):
            action = self.tools[tool] = self.bar.add(picture, text, partial(self._use, tool))
            action.setCheckable(True)
            action.setShortcut(key)
            action.setToolTip(f"{text} ({key})")
            group.addAction(action)
            self.bar.widgetForAction(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.tools[SELECT].setChecked(True)
        self.remove = self.bar.add(
            "mActionDeleteSelected", tr("Delete the selected line or point"), self._remove
        )
        self.whole = self.bar.add("mActionZoomFullExtent", tr("Show the whole section (F)"), self.canvas.fit)
        self.whole.setShortcut("F")

    def _lay_out(self) -> None:
        side = QWidget()
        side.setFixedWidth(13 * self.fontMetrics().height())
        layout = QVBoxLayout(side)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(form((tr("Section"), self.sections)))
        layout.addWidget(QLabel(tr("Draw for")))
        layout.addWidget(self.units, 1)
        layout.addLayout(form((tr("The line is"), self.relation), (tr("Error"), self.error)))
        layout.addWidget(self.adopt)
        layout.addWidget(self.rebuild)
        head = QHBoxLayout()
        head.addWidget(self.bar, 1)
        for text, box in ((tr("Holes within"), self.buffer), (tr("Exaggeration"), self.exaggeration)):
            head.addWidget(QLabel(text))
            head.addWidget(box)
        main = QVBoxLayout()
        main.addWidget(self.canvas, 1)
        main.addWidget(self.readout)
        body = QHBoxLayout()
        body.addWidget(side)
        body.addLayout(main, 1)
        layout = QVBoxLayout(self)
        layout.addLayout(head)
        layout.addLayout(body, 1)
        layout.addLayout(self.foot)

    def _clear(self) -> None:
        self.withdraw(_SLICE, _BANDS, _ADOPT)
        self.fitted = self._asked_for = None
        self.canvas.show_slice(None)
        self.adopt.setEnabled(False)
        self._hover(None, "")

    def _go_to(self, feature: int) -> None:
        shape = self.session.layer(LINES).getFeature(feature).geometry()
        if self._shape is None or shape.asWkb() != self._shape.asWkb():
            self._clear()
        self._feature, self._shape = feature, shape
        self.sections.clear()
        for count, (own, row) in enumerate(self._page.rows.items(), 1):
            self.sections.addItem(self._page.label(row, count), own)
        self.sections.setCurrentIndex(list(self._page.rows).index(feature))
        self.setWindowTitle(tr("Section editor: {name}").format(name=self.sections.currentText()))
        self._fit()

    def _follow(self, roles: set[str]) -> None:
        if not self.isVisible():
            return
        with self.session.reporting():
            if LINES in roles:
                self._follow_line()
            if self.session.layer(LOGS) is None:
                self.close()
            elif self.isVisible() and roles & {LINES, *MODEL_ROLES}:
                self._show_lines()
                self._fit()

    def _follow_line(self) -> None:
        """Saving a new line gives it another id, and moving it another shape."""
        layer, rows = self.session.layer(LINES), self._page.rows
        same = (own for own in rows if layer.getFeature(own).geometry().asWkb() == self._shape.asWkb())
        feature = self._feature if self._feature in rows else next(same, None)
        if feature is None:
            self.close()
        else:
            self._go_to(feature)

    def _fit(self) -> None:
        wanted = self.session.fingerprint(), self.buffer.value(), self.sections.currentText()
        if self.isVisible() and wanted != self._asked_for:
            self._asked_for = wanted
            line = storage.empty_lines(
                self.session.layer(LINES).name(), [("name", str)], self.session.layer(LINES).crs()
            )
            feature = QgsFeature(line.fields())
            feature.setAttributes([self.sections.currentText()])
            feature.setGeometry(self._shape)
            line.dataProvider().addFeatures([feature])
            self.withdraw(_BANDS, _ADOPT)
            self.warn([])
            self._hint()
            self.adopt.setEnabled(False)
            self.canvas.caveat = tr("Out of date")
            self.canvas.update()
            values, previous = (
                {**self._results.present_inputs(), "LINES": line},
                self._previous or self._results.file("MODEL"),
            )
            work = partial(queries.first_fit, previous, self.buffer.value() or None)
            self.ask(_SLICE, work, self._show_fit, tr("Fitting the section"), values)

    def _show_fit(self, fitted: queries.Fit) -> None:
        self.fitted, self._previous = fitted, fitted.model
        self._list_units(fitted)
        self.canvas.show_slice(fitted.cut, tr("Draft") if fitted.is_draft else "")
        self.buffer.setSpecialValueText(tr("{distance:g} (auto)").format(distance=fitted.cut.buffer))
        self.adopt.setEnabled(not fitted.is_draft)
        self._show_lines()
        if fitted.is_draft:
            self.ask(_SLICE, partial(queries.full_fit, fitted), self._show_fit, tr("Refining"))
        else:
            self._report_misses(fitted)
            self.ask(_BANDS, partial(queries.bands, fitted), self._show_bands, "")

    def _show_bands(self, bands: dict[int, FloatArray]) -> None:
        self.canvas.bands = bands
        self.canvas.redraw()

    def _list_units(self, fitted: queries.Fit) -> None:
        column, chosen = fitted.cut.drawable, self.units.currentItem()
        name = None if chosen is None else chosen.text()
        first = int(fitted.model.framework.succession.at_ground is not None)
        self.units.blockSignals(True)
        self.units.clear()
        for index, (unit, colour) in enumerate(zip(column.units, column.colours)):
            swatch = QPixmap(16, 16)
            swatch.fill(QColor(colour))
            picture = QIcon(swatch)
            picture.addPixmap(swatch, QIcon.Mode.Disabled)
            picture.addPixmap(swatch, QIcon.Mode.Selected)
            item = QListWidgetItem(picture, unit, self.units)
            if index < first:
                item.setToolTip(tr("Its top is the ground. To move its base, draw the top of the next unit."))
        self.units.setCurrentRow(
            column.units.index(name) if name in column.units else min(first, len(column) - 1)
        )
        self.units.blockSignals(False)
        self.canvas.unit = self.units.currentRow()

    def _contacts(self) -> ContactLayer | None:
        return self.fitted and ContactLayer(self.session, self.fitted.cut, self.fitted.crs)

    def _show_lines(self) -> None:
        """What is drawn in and across the section, and where other sections cross it."""
        contacts = self._contacts()
        if contacts is not None:
            names = {
                self.sections.itemData(row): self.sections.itemText(row)
                for row in range(self.sections.count())
            }
            self.canvas.others = [
                (names[feature], distance)
                for feature, _, xyz in contacts.paths_near(self.session.layer(LINES))
                if feature != self._feature and feature in names
                for distance in crossings_of(contacts.cut.section.line, xyz)[:, 0]
            ]
            self.canvas.show_drawn(contacts.read())

    def _report_misses(self, fitted: queries.Fit) -> None:
        """Say where the model does not follow what is drawn, since a line that is overruled looks like any other."""
        _, low, _, high = fitted.cut.section.box
        misses = [
            (abs(excess), excess, distance, drawn.name)
            for drawn in self.canvas.drawn
            if drawn.kind == IN_PLANE and 0 <= drawn.unit < len(fitted.cut.tops) and drawn.relation != WITHIN
            for distance, excess in [fitted.cut.miss(drawn.unit, drawn.relation, drawn.path)]
            if abs(excess) > _NOTICED * (high - low) + 3 * np.nan_to_num(drawn.error)
        ]
        if misses:
            size, excess, distance, unit = max(misses)
            text = tr(
                "At {distance:.0f} the top of {unit} stays {size:.3g} {side} what is drawn. A log, the ground or "
                "another top may be in the way. A log wins until it is corrected or excluded."
            )
            side = tr("above") if excess > 0 else tr("below")
            self.tell(text.format(distance=distance, unit=unit, size=size, side=side), True)
        elif missed := [one for one in fitted.model.problems if one.kind == "contact not followed"]:
            self.tell(f"{missed[0].hole_id.capitalize()}: {missed[0].detail}", True)
        elif not self.message.text():
            self._hint()

    def _use(self, tool: str) -> None:
        self.canvas.use(tool)
        self.canvas.setFocus()
        self._hint()

    def _hint(self) -> None:
        hints = {
            SELECT: tr(
                "Drag a line or a vertex to move it, and double-click a line to add a vertex. Click a hole to see "
                "its log. Drag to pan, and use the wheel to zoom."
            ),
            LINE: tr("Click along the top, and right-click to finish. Hold Shift not to snap."),
            POINT: tr("Click on the top. Hold Shift not to snap."),
        }
        if self.relation.currentData() == WITHIN:
            hints[LINE] = tr("Click along the middle of the body, and right-click to finish.")
            hints[POINT] = tr("Click inside the body.")
        self.tell(hints[self.canvas.tool])

    def _choose_top(self, row: int) -> None:
        self.canvas.unit = row
        selected = self.canvas.selected
        self.canvas.select(selected if selected is not None and selected.unit == row else None)

    def _show_selection(self) -> None:
        drawn = self.canvas.selected
        self.remove.setEnabled(drawn is not None)
        if drawn is not None:
            if drawn.unit >= 0:
                self.units.setCurrentRow(drawn.unit)
            self.relation.show_value(drawn.relation)
            self.canvas.relation = drawn.relation
            _set_quietly(self.error, float(np.nan_to_num(drawn.error)))

    def _change(self, work: Callable[..., None], *arguments: Any) -> None:
        contacts = self._contacts()
        if contacts is not None:
            self._hint()
            with self.session.reporting():
                work(contacts, *arguments)

    def _add(self, contacts: ContactLayer, path: FloatArray) -> None:
        model, name = (
            self.fitted.model if self.fitted else None,
            contacts.cut.drawable.units[self.canvas.unit],
        )
        if model and self.relation.currentData() == WITHIN and name not in model.units:
            raise InputError(
                tr("{name} is a formation of several units. Choose the one that the line is within.").format(
                    name=name
                )
            )
        if (
            model
            and self.relation.currentData() != WITHIN
            and self.canvas.unit == model.framework.succession.at_ground
        ):
            raise InputError(
                tr("The top of {name} is the ground. To move its base, draw the top of the next.").format(
                    name=name
                )
            )
        lines, error = [(self.canvas.unit, path)], self.error.value() or math.nan
        contacts.add(lines, tr("Draw a contact"), self.relation.currentData(), error)

    def _remove(self) -> None:
        if self.canvas.selected is not None:
            self._change(ContactLayer.delete, self.canvas.selected.feature)

    def _set_relation(self) -> None:
        self.canvas.relation = self.relation.currentData()
        self._hint()
        if self.canvas.selected is not None:
            self._change(ContactLayer.set, self.canvas.selected.feature, "relation", self.canvas.relation)

    def _set_error(self) -> None:
        if self.canvas.selected is not None:
            self._change(ContactLayer.set, self.canvas.selected.feature, "error", self.error.value() or None)

    def _offer_sections(self) -> None:
        menu, name = self.adopt.menu(), self.sections.currentText()
        menu.clear()
        menu.addAction(tr("Reconstructed from the holes")).triggered.connect(
            guarded(self.session, self._reconstruct)
        )
        for layer in section_layers(self.session.project, name):
            action = menu.addAction(
                tr("From the layer '{layer}'").format(layer=layer.name().replace("&", "&&"))
            )
            action.triggered.connect(guarded(self.session, partial(self._adopt_layer, layer.id(), name)))

    def _reconstruct(self) -> None:
        if self.fitted is not None:
            work = partial(queries.reconstructed, self.fitted, self.buffer.value() or None)
            self.ask(_ADOPT, work, self._adopt, tr("Reconstructing"))

    def _adopt_layer(self, identity: str, name: str) -> None:
        if self.fitted is not None:
            own = self.fitted.cut.section
            bodies = read_bodies(self.session.project.mapLayer(identity), name, own)
            self._adopt(Section(own.line, own.column, bodies, faults=own.faults))

    def _adopt(self, section: Section) -> None:
        drawn = [
            (section.column.units.index(one.name), one.path)
            for one in self.canvas.drawn
            if one.kind == IN_PLANE and one.name in section.column.units and one.relation == ON
        ]
        listed = [self.units.item(row).text() for row in range(self.units.count())]
        found = contact_lines(section.bodies, section.column, section.faults, drawn)
        lines = [(listed.index(section.column.units[unit]), path) for unit, path in found]
        if not lines:
            raise InputError(tr("The section has no contact that is not drawn already."))
        title = tr("Adopt {lines}").format(lines=counted(len(lines), "contact"))
        self._change(ContactLayer.add, lines, title, ON, self.error.value() or math.nan)

    def _hover(self, point: FloatArray | None, what: str) -> None:
        """Read the position out, and mark it on the map."""
        if point is None or self.fitted is None:
            self.readout.setText("")
            if self._marker is not None and not sip.isdeleted(self._marker):
                sip.delete(self._marker)
            self._marker = None
            return
        text = tr("Distance {x}, elevation {z}. {what}")
        self.readout.setText(text.format(x=number(point[0], 1), z=number(point[1], 2), what=what))
        canvas = self.session.iface.mapCanvas()
        if self._marker is None:
            self._marker = QgsVertexMarker(canvas)
            self._marker.setColor(QColor(DRAWN))
            self._marker.setPenWidth(3)
        place = QgsPointXY(*self.fitted.cut.section.line.at(point[:1])[0])
        transform = QgsCoordinateTransform(
            self.fitted.crs, canvas.mapSettings().destinationCrs(), self.session.project
        )
        with suppress(QgsCsException):
            self._marker.setCenter(transform.transform(place))
