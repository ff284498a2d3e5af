"""The sample basin and the model: run, put into the project, and replaced."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.toolbox.shared.loading import finished_layers
from ...algorithms.toolbox.shared.parameters import tr
from . import storage
from .lines import skip_form
from .model_kind import HORIZONS, LITHOLOGY, ModelKind
from .runs import Run
from .session import COLUMN, DEM, FAULTS, LINES, LOGS, Session

# By output, in the order of the layer tree.
_SAMPLE_ROLES = {"LINES": LINES, "FAULTS": FAULTS, "OUTPUT": LOGS, "COLUMN": COLUMN, "DEM": DEM}
_MODEL_FILES = {"RESIDUALS": "residuals.gpkg", "THICKNESS": "thickness.tif", "OUTPUT": "horizons.tif"}
_LITHOLOGY_FILES = {"OUTPUT": "lithology.tif", "PROBABILITIES": "probabilities.tif"}
_MODEL_GROUP = "stratakit/model"


class Results(QObject):
    """Each run has a folder of its own, so one that fails or is cancelled leaves the last result whole."""

    built = pyqtSignal()  # a new model is in the project

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._project = session, session.project
        self._unsaved: list[Path] = []  # the folders of models to which no saved project points
        self.kind = ModelKind(session)
        self._project.projectSaved.connect(self._spare_folders)
        self._project.cleared.connect(self._spare_folders)

    def load_sample(self) -> None:
        folder = storage.new_folder(self._project, "sample")
        files = {name: role + (".tif" if role == DEM else ".gpkg") for name, role in _SAMPLE_ROLES.items()}
        ended = partial(self._add_sample, folder)
        self._session.runner.start(
            "sample", "samplebasin", self._outputs(folder, files), ended, tr("Making the sample basin")
        )

    def build(self) -> None:
        self.kind.then(self._build, "model")

    @property
    def is_stale(self) -> bool:
        """Whether there is a model, and its inputs have changed since it was begun."""
        session = self._session
        return bool(self._model_layers()) and session.state.text("built_from") != session.fingerprint()

    def with_horizons(self, work: Callable[[Any], None]) -> None:
        """Call `work` with the raster of tops, after a build if there is none or it is out of date."""
        self._with_output(HORIZONS, _MODEL_FILES["OUTPUT"], work)

    def with_probabilities(self, work: Callable[[Any], None]) -> None:
        """The same for the lithology model."""
        self._with_output(LITHOLOGY, _LITHOLOGY_FILES["PROBABILITIES"], work)

    def _with_output(self, kind: str, name: str, work: Callable[[Any], None]) -> None:
        if self._output(name) is None or self.is_stale:
            self._build(kind, lambda: work(self._output(name)))
        else:
            work(self._output(name))

    def _build(self, kind: str, then: Callable[[], None] | None = None) -> None:
        folder = storage.new_folder(self._project, "model")
        files = _LITHOLOGY_FILES if kind == LITHOLOGY else _MODEL_FILES
        values = {**self._session.inputs(), **self._outputs(folder, files)}
        values["REPORT"] = str(folder / "report.html")
        ended = partial(self._built, folder, self._session.fingerprint(), then)
        self._session.runner.start("model", kind, values, ended, tr("Building the model"))

    def _built(self, folder: Path, inputs: str, then: Callable[[], None] | None, run: Run) -> None:
        self._add_model(folder, run)
        if run.succeeded:
            self._session.state.update(built_from=inputs)
            self.built.emit()
            if then is not None:
                with self._session.reporting():
                    then()

    def report(self) -> Path | None:
        """It lies beside the horizons, so it is found wherever the project and its files are moved."""
        files = filter(None, map(storage.file_of, self._model_layers()))
        return next(filter(Path.is_file, (file.with_name("report.html") for file in files)), None)

    def horizons(self) -> Any:
        """The last model's raster of tops, if it is still in the project."""
        return self._output(_MODEL_FILES["OUTPUT"])

    def _output(self, name: str) -> Any:
        files = ((layer, storage.file_of(layer)) for layer in self._model_layers())
        return next((layer for layer, file in files if file and file.name == name), None)

    def _outputs(self, folder: Path, files: dict[str, str]) -> dict[str, Any]:
        return {
            name: QgsProcessingOutputLayerDefinition(str(folder / file), self._project)
            for name, file in files.items()
        }

    def _accept(self, folder: Path, run: Run, success: str) -> bool:
        self._session.tell_outcome(run, success)
        if not run.succeeded:
            shutil.rmtree(folder, ignore_errors=True)
        return run.succeeded

    def _add_sample(self, folder: Path, run: Run) -> None:
        if not self._accept(folder, run, tr("The sample basin is synthetic. Next, build the model.")):
            return
        session, layers = self._session, finished_layers(run.context, run.messages)
        session.runner.cancel("model")
        session.state.update(model=[])  # the model of other data is not the sample's to replace
        group = self._project.layerTreeRoot().insertGroup(0, tr("Sample basin"))
        if not self._project.crs().isValid() or not self._project.count():
            self._project.setCrs(layers["OUTPUT"].crs())
        for name, role in _SAMPLE_ROLES.items():
            if role in (FAULTS, LINES):
                skip_form(layers[name])
            self._add(layers[name], group).setExpanded(role == LOGS)
            session.choose(role, layers[name])
        session.zoom_to(layers["DEM"], layers["DEM"].extent())

    def _add_model(self, folder: Path, run: Run) -> None:
        if not self._accept(folder, run, tr("The model is built.")):
            return
        group = self._group()
        nodes = [
            node for node in map(group.findLayer, self._session.state.texts("model")) if node is not None
        ]
        looks = {node.name(): (node.itemVisibilityChecked(), node.isExpanded()) for node in nodes}
        old, layers = [node.layerId() for node in nodes], finished_layers(run.context, run.messages)
        for name in filter(layers.__contains__, {**_MODEL_FILES, **_LITHOLOGY_FILES}):
            node = self._add(layers[name], group)
            visible, expanded = looks.get(node.name(), (name == "OUTPUT",) * 2)
            node.setItemVisibilityChecked(visible)
            node.setExpanded(expanded)
        self._session.state.update(model=sorted(layer.id() for layer in layers.values()))
        self._project.removeMapLayers(old)  # the layers for the profile tool go with their horizons
        self._delete_unused()
        self._unsaved.append(folder)

    def _add(self, layer: Any, group: Any) -> Any:
        node = group.addLayer(layer)  # first, so that layers that come with it are put beside it
        self._project.addMapLayer(layer, False)
        return node

    def _model_layers(self) -> list[Any]:
        layers = map(self._project.mapLayer, self._session.state.texts("model"))
        return [layer for layer in layers if layer is not None]

    def _group(self) -> Any:
        """The last model's group, or a new one under the logs and the lines, which it would hide."""
        root = self._project.layerTreeRoot()
        for node in (root.findLayer(layer.id()) for layer in self._model_layers()):
            if node is not None and node.parent().customProperty(_MODEL_GROUP):
                return node.parent()
        for node in root.findGroups(True):
            if node.customProperty(_MODEL_GROUP) and not node.children():
                return node
        logs = root.findLayer(self._session.state.text(LOGS))
        parent = root if logs is None else logs.parent()
        siblings = parent.children()
        index = 0 if logs is None else siblings.index(logs)
        while index < len(siblings) and _hides_nothing(siblings[index]):
            index += 1
        group = QgsLayerTreeGroup(tr("Model"))
        group.setCustomProperty(_MODEL_GROUP, True)
        parent.insertChildNode(index, group)
        return group

    def _delete_unused(self) -> None:
        layers = self._project.mapLayers().values()
        for folder in list(self._unsaved):
            if not any(storage.lies_in(layer, folder) for layer in layers):
                shutil.rmtree(folder, ignore_errors=True)
                self._unsaved.remove(folder)

    def _spare_folders(self) -> None:
        self._unsaved.clear()


def _hides_nothing(node: Any) -> bool:
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    return (
        isinstance(layer, QgsVectorLayer) and layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry
    )
