"""The dock's Import: its window, the run, and the layers that it adds."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingOutputLayerDefinition, QgsRectangle
from qgis.PyQt.QtCore import QObject, Qt

from ...algorithms.geology.outliers import strays
from ...algorithms.toolbox.framework.loading import finished_layers
from ...algorithms.toolbox.framework.parameters import tr
from ..state import storage
from ..state.collars import hole_positions
from ..state.runs import Run
from ..state.session import DEM, LOGS, Session
from .import_dialog import ImportDialog

# By output, in the order of the layer tree.
_FILES = {"OUTPUT": "logs.gpkg", "WATER": "water.gpkg", "TESTS": "tests.gpkg", "PROBLEMS": "problems.gpkg"}


class Importer(QObject):
    def __init__(self, session: Session, chosen: Callable[[], None]) -> None:
        """`chosen` is called once the new logs are those of the dock."""
        super().__init__(session)
        self._session, self._chosen = session, chosen
        self.dialog: ImportDialog | None = None

    def open(self) -> None:
        if self.dialog is None:
            self.dialog = ImportDialog(self._session.iface.mainWindow(), self._session.layer(DEM))
            self.dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.dialog.confirmed.connect(self._run)
            self.dialog.finished.connect(self._closed)
        self.dialog.show()
        self.dialog.raise_()

    def close(self) -> None:
        if self.dialog is not None:
            self.dialog.reject()

    def _closed(self, *_: object) -> None:
        self.dialog = None
        self._session.runner.cancel("import")

    def _run(self) -> None:
        session, dialog = self._session, self.dialog
        if dialog is None:
            return
        values = dialog.values()
        try:
            folder = storage.new_folder(session.project, "import")
        except OSError as error:
            dialog.refuse(tr("The results cannot be written: {cause}").format(cause=error))
            return
        values["DEM"] = session.layer(DEM) if dialog.use_dem.isChecked() else None
        for name, file in _FILES.items():
            values[name] = QgsProcessingOutputLayerDefinition(str(folder / file), session.project)
        ended = partial(self._add, folder, Path(values["FILE"]).stem)
        session.runner.start("import", "importlogs", values, ended, tr("Importing the logs"))

    def _add(self, folder: Path, title: str, run: Run) -> None:
        session, project = self._session, self._session.project
        if not run.succeeded:
            shutil.rmtree(folder, ignore_errors=True)
            if self.dialog is not None:
                self.dialog.refuse("\n".join(run.messages.errors))
            return
        layers = finished_layers(run.context, run.messages)
        if not project.crs().isValid() or not project.count():
            project.setCrs(layers["OUTPUT"].crs())
        group = project.layerTreeRoot().insertGroup(0, title)
        for name in _FILES:
            if layers[name].featureCount():
                node = group.addLayer(layers[name])
                project.addMapLayer(layers[name], False)
                node.setItemVisibilityChecked(name == "OUTPUT")
        session.choose(LOGS, layers["OUTPUT"])
        self._zoom_to(layers["OUTPUT"])
        session.tell_outcome(run, tr("The logs are imported. Next, build the model."))
        self._chosen()
        if self.dialog is not None:
            self.dialog.accept()

    def _zoom_to(self, logs: Any) -> None:
        """Mistyped collars are left out of the view."""
        xy = hole_positions(logs)
        xy = xy[~strays(xy)]
        margin = np.ptp(xy, axis=0).max() / 10 or 100
        box = QgsRectangle(*(xy.min(0) - margin).tolist(), *(xy.max(0) + margin).tolist())
        self._session.zoom_to(logs, box)
