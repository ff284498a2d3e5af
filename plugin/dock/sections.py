"""The Sections page, and the window that shows a section."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsFileUtils, QgsProcessing, QgsProcessingUtils
from qgis.PyQt.QtCore import QRect, QSize, Qt
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from ...algorithms.errors import InputError
from ...algorithms.toolbox.shared.parameters import tr
from . import storage
from .edits import Row
from .lines import LinesPage
from .model_kind import LITHOLOGY
from .results import Results
from .runs import Run
from .session import LINES, LOGS, Session
from .sheet_options import SheetOptions
from .widgets import button, guarded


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
        self.raise_()


class SectionsPage(LinesPage):
    ROLE = LINES
    COLOUR = "#222222"
    FIELDS = (("name", str),)

    def __init__(self, session: Session, results: Results) -> None:
        super().__init__(session, tr("Section lines"), tr("Draw section"))
        self._results = results
        tip = tr("Draw the section along this line, from the holes near it")
        self.view = button(session, "sections", tr("Show section"), tip, self._view)
        self.form.addRow(self.view)
        self.list.itemActivated.connect(guarded(session, self._view))
        self.viewer = SectionWindow(self, session.project)
        self.viewer.options.changed.connect(guarded(session, self._view))
        self.viewer.save.clicked.connect(guarded(session, self._save))
        self._shown: tuple[str, dict[str, Any]] = "", {}  # the algorithm and inputs of the drawing on show
        session.project.cleared.connect(self.viewer.close)

    def label(self, row: Row, number: int) -> str:
        return row["name"] or tr("Section {number}").format(number=number)

    def show_details(self, row: Row | None) -> None:
        self.view.setEnabled(self.session.layer(LOGS) is not None)

    def drawn(self) -> None:
        self._view()

    def _view(self) -> None:
        session, layer = self.session, self.session.layer(LINES)
        if session.layer(LOGS) is None:
            raise InputError(tr("Choose the logs first."))
        session.announce()  # a name that has just been typed
        if self.current is None:
            return
        name = self.list.currentItem().text()
        line = storage.empty_lines(layer.name(), self.FIELDS, layer.crs())
        feature = QgsFeature(line.fields())
        feature.setAttributes([name])
        feature.setGeometry(layer.getFeature(self.current).geometry())
        line.dataProvider().addFeatures([feature])
        self._results.kind.then(partial(self._cut, name, line), "section")

    def _cut(self, name: str, line: Any, kind: str) -> None:
        if kind == LITHOLOGY:
            self._results.with_probabilities(
                lambda layer: self._start(name, "slicevoxels", LINES=line, VOXELS=layer)
            )
        else:
            self._start(name, "crosssection", LINES=line)

    def _start(self, name: str, algorithm: str, **inputs: Any) -> None:
        values = {**self.session.inputs(), **inputs, "OUTPUT": QgsProcessing.TEMPORARY_OUTPUT}
        values.update(self.viewer.options.values())
        values["DRAWING"] = QgsProcessingUtils.generateTempFilename("section.png")
        ended = partial(self._display, name, algorithm)
        self.session.runner.start("section", algorithm, values, ended, tr("Drawing the section"))

    def _display(self, name: str, algorithm: str, run: Run) -> None:
        self.session.tell_outcome(run, "")
        if run.succeeded:
            self._shown = algorithm, run.parameters
            self.viewer.display(name, run.results["DRAWING"], self.session.iface.mapCanvas())
            Path(run.results["DRAWING"]).unlink()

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
