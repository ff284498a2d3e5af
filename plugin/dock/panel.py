"""The dock itself."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.gui import QgsDockWidget, QgsScrollArea
from qgis.PyQt.QtCore import QSize, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from ...algorithms.errors import listing
from ...algorithms.toolbox.framework.parameters import tr
from ..editor.window import SectionEditor
from ..state import storage
from ..state.results import Results
from ..state.runs import Run
from ..state.session import DEM, LOGS, ROLES, Session
from ..viewer.window import HoleViewer
from .data import DataPage
from .faults import FaultsPage
from .formations import FormationsPage
from .halo import Halo
from .importing import Importer
from .keeping import Keeper
from .sections import SectionsPage
from .status import Status
from .tools import ToolsMenu
from .widgets import LayerChoice, banner, button, form, guarded, note, small_button


class _Body(QWidget):
    def sizeHint(self) -> QSize:
        return QSize(300, 520)


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("Stratakit", iface.mainWindow())
        self.setObjectName("StratakitDock")
        self.session = session = Session(iface, self)
        self.results = Results(session)
        self.keeper = Keeper(session)

        self.formations = FormationsPage(session, self.results)
        self.importing = Importer(session, self.formations.match_logs)
        self.faults = FaultsPage(session)
        self.sections = SectionsPage(session, self.results)
        self.hole_viewer = HoleViewer(session, self.results)
        self.editor = SectionEditor(session, self.results, self.sections, self.hole_viewer.show_hole)
        tip = tr("Draw on a slice of the model, and have the model follow")
        self.edit = button(session, "mActionToggleEditing", tr("Edit section"), tip, self.editor.open)
        tip = tr("Click a hole to see its log beside its neighbours, and to correct it")
        self.holes = button(session, "mActionIdentify", tr("View holes"), tip, self.hole_viewer.open)
        self.sections.layout().addLayout(_row(self.edit, self.holes))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.formations, tr("Units"))
        self.tabs.addTab(self.faults, tr("Faults"))
        self.tabs.addTab(self.sections, tr("Sections"))
        self.data = DataPage(session)
        self.tabs.addTab(self.data, tr("Data"))

        tip = tr("Add a synthetic basin to try Stratakit on")
        self.sample = button(session, "stratakit", tr("Sample basin"), tip, self.results.load_sample)
        tip = tr("Make a logs layer from an AGS, CSV or spreadsheet file")
        self.importer = button(session, "boreholes", tr("Import…"), tip, self.importing.open)
        self.logs = LayerChoice(session, LOGS, tr("None"), tr("A layer made by a Boreholes algorithm"))
        self.logs.activated.connect(guarded(session, self.formations.match_logs))
        self.dem = LayerChoice(session, DEM, tr("From the collars"), tr("An elevation raster (DEM)"))
        tip = tr("Build the model, in place of the last model")
        self.build = button(session, "model", tr("Build model"), tip, self.results.build)
        tip = tr("Open the model's report in your browser")
        self.report = small_button(session, "", tr("Report"), tip, self._open_report)
        tip = tr("Show the model and the holes in 3D, in your browser")
        self.view = small_button(session, "", tr("3D"), tip, self._view)
        self.tools = ToolsMenu(session, self.results, self)
        self.toolbox = small_button(
            session,
            "processingAlgorithm",
            "",
            tr("More tools, with these layers filled in"),
            self._show_tools,
        )
        self.stale = banner(tr("The model is out of date."))
        self.risk = note()
        tip = tr("Copy these layers into Stratakit's folder, and use the copies")
        self.keep = button(session, "mActionFileSave", tr("Keep"), tip, self.keeper.keep)
        self.status = Status(session)
        self._lay_out()
        self._halo = Halo(iface.mapCanvas())
        session.selected.connect(self._ring_holes)
        session.changed.connect(self._ring_holes)
        session.changed.connect(self._refresh)
        session.changed.emit(set(ROLES))

    def shut_down(self) -> None:
        """Let go of the project, the map and every task."""
        self.importing.close()
        self.tools.close_dialogs()
        self.hide()
        for window in (self.editor, self.hole_viewer):
            window.close()
            window.deleteLater()
        self.sections.viewer.close()
        self.formations.pause.stop()
        self.session.close()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._refresh()
        self._ring_holes()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._halo.hide()

    def _lay_out(self) -> None:
        upper = QWidget()
        layout = QVBoxLayout(upper)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(_row(self.sample, self.importer))
        layout.addLayout(form((tr("Logs"), self.logs), (tr("Ground"), self.dem)))
        layout.addWidget(self.tabs, 1)
        scroll = QgsScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QgsScrollArea.Shape.NoFrame)
        scroll.setWidget(upper)
        risk = _row(self.risk, self.keep)
        risk.setStretch(0, 1)
        body = _Body()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(scroll, 1)
        layout.addLayout(risk)
        layout.addWidget(self.status)
        layout.addWidget(self.stale)
        layout.addLayout(
            _row(self.build, self.view, self.report, self.toolbox)
        )  # last, so that messages never move them
        self.setWidget(body)

    def _refresh(self) -> None:
        self.build.setEnabled(self.session.has_data)
        self.stale.setVisible(self.isVisible() and self.results.is_stale)  # a closed dock reads no layers
        self.report.setEnabled(self.results.file("REPORT") is not None)
        self.view.setEnabled(self.results.horizons() is not None)
        at_risk = self.keeper.at_risk()
        temporary = [layer for layer in at_risk if storage.is_temporary(layer)]
        text = tr("Lost when QGIS closes: {layers}") if temporary else tr("Not beside the project: {layers}")
        self.risk.setText(text.format(layers=listing((layer.name() for layer in temporary or at_risk), 2)))
        self.risk.setVisible(bool(at_risk))
        self.keep.setVisible(bool(at_risk))

    def _ring_holes(self, *_: object) -> None:
        logs = self.session.layer(LOGS)
        self._halo.show(logs, logs.selectedFeatureIds() if logs is not None and self.isVisible() else [])

    def _show_tools(self) -> None:
        self.tools.popup(self.toolbox.mapToGlobal(self.toolbox.rect().bottomLeft()))

    def _open_report(self) -> None:
        path = self.results.file("REPORT")
        if path is not None:
            self._browse(str(path))

    def _view(self) -> None:
        """The block diagram, which unlike QGIS's 3D view can exaggerate holes and units alike."""
        values = {**self.results.inputs(), "OUTPUT": QgsProcessingUtils.generateTempFilename("model.html")}
        self.session.runner.start(
            "view", "blockdiagram", values, self._show_view, tr("Drawing the model in 3D")
        )

    def _show_view(self, run: Run) -> None:
        self.session.tell_outcome(run, "")
        if run.succeeded:
            self._browse(run.results["OUTPUT"])

    def _browse(self, path: str) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self.session.told.emit(tr("No browser opened. The page is {file}").format(file=path), True)


def _row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget)
    return layout
