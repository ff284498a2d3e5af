"""The Sections page, and the window that shows a section."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsFeature, QgsFileUtils, QgsProcessing, QgsProcessingUtils
from qgis.PyQt.QtCore import QRect, QSize, Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QRadioButton,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.parameters import tr
from ..state import storage
from ..state.column_table import read_units
from ..state.edits import Row
from ..state.results import Results
from ..state.runs import Run
from ..state.session import COLUMN, LINES, LOGS, Session
from .lines import LinesPage
from .sheet_options import SheetOptions
from .widgets import banner, button, guarded


class Picture(QWidget):
    """An image fitted to the widget, on white as it would be on paper."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()

    def sizeHint(self) -> QSize:
        return QSize(900, 620)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        if not self.image.isNull():
            fitted = self.image.scaled(
                self.size() * self.devicePixelRatioF(),
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            place = QRect(self.rect().topLeft(), fitted.size() / self.devicePixelRatioF())
            place.moveCenter(self.rect().center())
            painter.drawImage(place, fitted)
        painter.end()


class SectionWindow(QDialog):
    def __init__(self, parent: QWidget, project: Any) -> None:
        super().__init__(parent)
        self.picture, self.options = Picture(), SheetOptions(project)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.save = buttons.addButton(tr("Save as…"), QDialogButtonBox.ButtonRole.ActionRole)
        layout = QVBoxLayout(self)
        for own in buttons.buttons():
            own.setAutoDefault(False)  # Enter commits a typed scale, and must not close the window
        self.slice, self.reconstruction = (
            QRadioButton(tr("Slice of the model")),
            QRadioButton(tr("Reconstruction")),
        )
        self.slice.setToolTip(tr("Agrees with the maps, and with every section that it crosses"))
        self.reconstruction.setToolTip(
            tr("From the holes near the line. It can hold lenses and repeated units")
        )
        self.stale = banner(tr("The data have changed since this was drawn."))
        self.stale.setWordWrap(False)
        switch = QHBoxLayout()
        for widget in (self.slice, self.reconstruction):
            switch.addWidget(widget)
        switch.addStretch()
        switch.addWidget(self.stale)
        layout.addLayout(switch)
        layout.addWidget(self.options)
        layout.addWidget(self.picture, 1)
        layout.addWidget(buttons)

    def display(self, title: str, path: str, canvas: QWidget) -> None:
        if self.picture.image.isNull():  # the first time: over the map, and clear of the dock
            self.adjustSize()
            corner = canvas.mapToGlobal(canvas.rect().topRight())
            self.move(max(corner.x() - self.width(), canvas.window().x()), corner.y())
        self.setWindowTitle(title)
        self.picture.image = QImage(path)
        self.picture.update()
        self.show()


class _Drawing(NamedTuple):
    """What a section was asked for with."""

    layer: str  # the id of the lines
    feature: int
    name: str
    line: Any  # a layer of that one line
    is_asked: bool  # by the user, rather than by a rebuild


class SectionsPage(LinesPage):
    ROLE = LINES
    COLOUR = "#222222"
    FIELDS = (("name", str),)

    def __init__(self, session: Session, results: Results) -> None:
        super().__init__(session, tr("Section lines"), tr("Draw section"))
        self._results = results
        tip = tr("Draw the section along this line, as a slice of the model if there is one")
        self.view = button(session, "sections", tr("Show section"), tip, self._view)
        self.form.addRow(self.view)
        self.list.itemActivated.connect(guarded(session, self._view))
        self.viewer = SectionWindow(self, session.project)
        self.viewer.options.changed.connect(guarded(session, self._redraw))
        for choice in (self.viewer.slice, self.viewer.reconstruction):
            choice.clicked.connect(guarded(session, self._switch))
        self.viewer.save.clicked.connect(guarded(session, self._save))
        self.viewer.finished.connect(lambda *_: session.runner.cancel("section"))
        self._wants_slice: bool | None = None  # until the user says, whenever there is a model
        self._drawing: _Drawing | None = None  # the one on show
        self._shown: tuple[str, dict[str, Any]] = "", {}  # its algorithm and parameters
        self._drawn_from = ""  # the fingerprint of its data
        results.built.connect(guarded(session, self._follow_model))
        session.changed.connect(self._show_age)
        session.project.cleared.connect(self._forget)

    def label(self, row: Row, number: int) -> str:
        return row["name"] or tr("Section {number}").format(number=number)

    def show_details(self, row: Row | None) -> None:
        self.view.setEnabled(self.session.has_data)

    def drawn(self) -> None:
        self._view()

    def _view(self) -> None:
        if not self.session.has_data:
            raise InputError(tr("Choose the logs first."))
        self.session.announce()  # a name that has just been typed
        if self.current is not None:
            self._ask(self._drawing_of(self.current))

    def _drawing_of(self, feature: int) -> _Drawing:
        layer = self.session.layer(LINES)
        name = self.label(self.rows[feature], list(self.rows).index(feature) + 1)
        line = storage.empty_lines(layer.name(), self.FIELDS, layer.crs())
        copy = QgsFeature(line.fields())
        copy.setAttributes([name])
        copy.setGeometry(layer.getFeature(feature).geometry())
        line.dataProvider().addFeatures([copy])
        return _Drawing(layer.id(), feature, name, line, True)

    def _latest(self, drawing: _Drawing) -> _Drawing:
        """Along its line as that is now. Saving gives a new line another id, so it is then found by its name."""
        self.session.announce()
        if drawing.layer == self.session.state.text(LINES):
            labels = {own: self.label(row, count) for count, (own, row) in enumerate(self.rows.items(), 1)}
            named = [own for own in labels if labels[own] == drawing.name and drawing.feature < 0]
            if drawing.feature in labels or len(named) == 1:
                return self._drawing_of(drawing.feature if drawing.feature in labels else named[0])
        return drawing._replace(is_asked=True)

    def _switch(self) -> None:
        self._wants_slice = self.viewer.slice.isChecked()
        self._show_source()  # which changes only with the drawing
        self._redraw()

    def _redraw(self) -> None:
        if self._drawing is not None and self.viewer.isVisible():
            self._ask(self._latest(self._drawing))

    def _follow_model(self) -> None:
        if self._drawing is not None and self.viewer.isVisible():
            drawing = self._latest(self._drawing)._replace(is_asked=False)
            if self._wants_slice is False:
                self._start(drawing, "crosssection")
            else:
                self._slice(drawing)

    def _ask(self, drawing: _Drawing) -> None:
        """Until the user chooses, a section is a slice once there is a model, or if the column has formations."""
        self.session.announce()
        has_formations = any(unit.formation for unit in read_units(self.session.layer(COLUMN)))
        needs_model = self._results.outputs() or self.session.layer(LOGS) is None or has_formations
        if self._wants_slice or (self._wants_slice is None and needs_model):
            self._results.with_model(partial(self._slice, drawing))
        else:
            self._start(drawing, "crosssection")

    def _slice(self, drawing: _Drawing) -> None:
        self._start(drawing, "slicehorizons", self._results.inputs())

    def _start(self, drawing: _Drawing, algorithm: str, model: dict[str, Any] | None = None) -> None:
        """A slice is cut from the last `model`. Anything else is drawn from the data as they are now."""
        session = self.session
        values = {**(model or self._results.present_inputs()), **self.viewer.options.values()}
        values.update(LINES=drawing.line, OUTPUT=QgsProcessing.TEMPORARY_OUTPUT)
        values["DRAWING"] = QgsProcessingUtils.generateTempFilename("section.png")
        data = session.state.text("built_from") if model else session.fingerprint()
        ended = partial(self._display, drawing, algorithm, data)
        session.runner.start("section", algorithm, values, ended, tr("Drawing the section"))

    def _display(self, drawing: _Drawing, algorithm: str, data: str, run: Run) -> None:
        if drawing.is_asked or not run.succeeded:  # or its warnings would hide those of the model
            self.session.tell_outcome(run, "")
        if run.succeeded:
            self._drawing, self._shown, self._drawn_from = drawing, (algorithm, run.parameters), data
            self.viewer.display(drawing.name, run.results["DRAWING"], self.session.iface.mapCanvas())
            Path(run.results["DRAWING"]).unlink()
            self._show_source()
            self._show_age()
            if drawing.is_asked:
                self.viewer.raise_()

    def _show_source(self) -> None:
        (self.viewer.reconstruction if self._shown[0] == "crosssection" else self.viewer.slice).setChecked(
            True
        )

    def _show_age(self, *_: object) -> None:
        if self.viewer.isVisible():
            self.viewer.stale.setVisible(self._drawn_from != self.session.fingerprint())

    def _forget(self) -> None:
        self.viewer.close()
        self._drawing, self._shown, self._wants_slice = None, ("", {}), None

    def _save(self) -> None:
        kinds = tr("PDF files (*.pdf);;SVG files (*.svg);;PNG files (*.png);;DXF files (*.dxf)")
        path, kind = QFileDialog.getSaveFileName(
            self.viewer, tr("Save the section"), self.session.project.homePath(), kinds
        )
        if path:
            if Path(path).suffix.lower() not in (".pdf", ".svg", ".png", ".dxf"):
                path = QgsFileUtils.addExtensionFromFilter(path, kind)
            ended = partial(
                self.session.tell_outcome, success=tr("Saved {file}.").format(file=Path(path).name)
            )
            output = "DXF" if Path(path).suffix.lower() == ".dxf" else "DRAWING"
            algorithm, shown = self._shown
            values = {**shown, "DRAWING": None, output: path}
            self.session.runner.start(f"save {path}", algorithm, values, ended, tr("Saving the section"))
