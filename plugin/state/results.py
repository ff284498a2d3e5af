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

from ...algorithms.toolbox.framework.loading import finished_layers
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.inputs.model_inputs import DATA_INPUTS
from . import storage
from .column_table import read_units, restyle
from .edits import skip_form
from .runs import Run
from .session import BOUNDARY, COLUMN, CONTACTS, DEM, DIPS, FAULTS, LINES, LOGS, OUTCROP, Session

# By output, in the order of the layer tree.
_SAMPLE_ROLES = {"LINES": LINES, "FAULTS": FAULTS, "OUTPUT": LOGS, "COLUMN": COLUMN, "DEM": DEM}
_FILES = {
    "RESIDUALS": "residuals.gpkg",
    "PRESENCE": "presence.tif",
    "DEVIATION": "deviation.tif",
    "THICKNESS": "thickness.tif",
    "OUTPUT": "horizons.tif",
}
# Each file by the name of the parameter as which other algorithms take it. An earlier release could make voxels.
_AS_INPUTS = {
    **{"HORIZONS" if name == "OUTPUT" else name: file for name, file in _FILES.items()},
    "VOXELS": "lithology.tif",
    "PROBABILITIES": "probabilities.tif",
}
_UNCERTAINTY_STEP = 5  # at every cell, deviation and presence would take ten times as long as the model
_REPORT, _MODEL = "report.html", "model.stratakit"
_MODEL_GROUP = "stratakit/model"


class Results(QObject):
    """Each run has a folder of its own, so one that fails or is cancelled leaves the last result whole."""

    built = pyqtSignal()  # a new model is in the project

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._project = session, session.project
        self._unsaved: list[Path] = []  # the folders of models to which no saved project points
        self._project.projectSaved.connect(self._spare_folders)
        self._project.cleared.connect(self._spare_folders)

    def load_sample(self) -> None:
        folder = storage.new_folder(self._project, "sample")
        files = {name: role + (".tif" if role == DEM else ".gpkg") for name, role in _SAMPLE_ROLES.items()}
        ended = partial(self._add_sample, folder)
        self._session.runner.start(
            "sample", "samplebasin", self._outputs(folder, files), ended, tr("Making the sample basin")
        )

    @property
    def is_stale(self) -> bool:
        """Whether there is a model, and its inputs have changed since it was begun, or it is only voxels."""
        outputs, session = self.outputs(), self._session
        is_current = session.state.text("built_from") == session.fingerprint() and not outputs.keys() & {
            "VOXELS",
            "PROBABILITIES",
        }
        return bool(outputs) and not is_current

    def outputs(self) -> dict[str, Any]:
        """The last model's layers that are still in the project, as the inputs of other algorithms."""
        files = ((layer, storage.file_of(layer)) for layer in self._session.layers("model"))
        layers = {file.name: layer for layer, file in files if file is not None and layer.isValid()}
        return {name: layers[file] for name, file in _AS_INPUTS.items() if file in layers}

    def horizons(self) -> Any:
        return self.outputs().get("HORIZONS")

    def folder(self) -> Path | None:
        """That of the model's layers, so it is found wherever the project and its files are moved."""
        return next((file.parent for file in map(storage.file_of, self.outputs().values()) if file), None)

    def file(self, name: str) -> Path | None:
        """One of the `outputs`, the MODEL or the REPORT, even if no layer shows it."""
        folder = self.folder()
        file = None if folder is None else folder / {**_AS_INPUTS, "MODEL": _MODEL, "REPORT": _REPORT}[name]
        return file if file is not None and file.is_file() else None

    def inputs(self) -> dict[str, Any]:
        """What the last model gives other algorithms: its layers, and its file in place of its raster and its data.

        A project of an earlier release has no such file until it is rebuilt.
        """
        values, file = {**self._session.inputs(), **self.outputs()}, self.file("MODEL")
        if file is None:
            return values
        replaced = ("HORIZONS", "BOUNDARY", "MAX_DISTANCE", *DATA_INPUTS)
        return {**{name: value for name, value in values.items() if name not in replaced}, "MODEL": str(file)}

    def present_inputs(self) -> dict[str, Any]:
        """The model of the data as they are now: its file while that is up to date, or else the layers."""
        if self.is_stale:
            return self._session.inputs()
        return {
            name: value
            for name, value in self.inputs().items()
            if name != "LOGS" or self.file("MODEL") is None
        }

    def with_model(self, work: Callable[[], None]) -> None:
        """Call `work`, after a build if there is no model or it is out of date."""
        if self.horizons() is None or self.is_stale:
            self.build(work)
        else:
            work()

    def build(self, then: Callable[[], None] | None = None) -> None:
        """The model is fitted into its file, and the layers are then made from that."""
        self._session.announce()
        folder, inputs = storage.new_folder(self._project, "model"), self._session.inputs()
        built = partial(self._built, folder, self._session.fingerprint(), then)
        values, fitted = {**inputs, "OUTPUT": str(folder / _MODEL)}, partial(self._fitted, folder, built)
        self._session.runner.start("model", "buildmodel", values, fitted, tr("Building the model"))

    def _fitted(self, folder: Path, built: Callable[[Run], None], fit: Run) -> None:
        def ended(run: Run) -> None:
            run.messages.warnings[:0] = fit.messages.warnings
            built(run)

        if fit.succeeded:
            with self._session.reporting():
                values = {"MODEL": str(folder / _MODEL), **self._outputs(folder, _FILES)}
                values.update(REPORT=str(folder / _REPORT), UNCERTAINTY_STEP=_UNCERTAINTY_STEP)
                self._session.runner.start("model", "horizons", values, ended, tr("Mapping the model"))
        else:
            built(fit)

    def _built(self, folder: Path, inputs: str, then: Callable[[], None] | None, run: Run) -> None:
        if not self._accept(folder, run, tr("The model is built.")):
            return
        made = finished_layers(run.context, run.messages)
        layers, main = [made[name] for name in _FILES if name in made], made["OUTPUT"]
        old = self._session.state.texts("model")
        self.replace(old, layers, lambda layer: (layer is main,) * 2, at_top=False)
        self._session.state.update(model=sorted(layer.id() for layer in layers), built_from=inputs)
        self._unsaved.append(folder)
        self.built.emit()
        if then is not None:
            with self._session.reporting():
                then()

    def holds(self, identity: str) -> bool:
        """Whether a layer is in the model's group. One that the user has taken out is theirs."""
        group = self._group()
        return group is not None and group.findLayer(identity) is not None

    def replace(
        self, old: list[str], layers: list[Any], look: Callable[[Any], tuple[bool, bool]], at_top: bool = True
    ) -> None:
        """Put layers into the model's group, where those of the `old` ids are that it still holds.

        Each is ticked and expanded like the old one of its name, or else as `look` says.
        """
        group = self._group()
        if group is None and not layers:
            return
        group = self._new_group() if group is None else group
        nodes = [node for node in map(group.findLayer, old) if node is not None]
        looks = {node.name(): (node.itemVisibilityChecked(), node.isExpanded()) for node in nodes}
        children, gone = group.children(), [node.layerId() for node in nodes]
        places = [children.index(node) for node in nodes if node in children]
        place = min(places, default=0 if at_top else len(children))
        for layer in layers[::-1]:
            node = self._add(layer, group, place)
            visible, expanded = looks.get(node.name(), look(layer))
            node.setItemVisibilityChecked(visible)
            node.setExpanded(expanded)
        self._project.removeMapLayers(gone)  # the layers for the profile tool go with their horizons
        self.tidy()

    def take_in(self, layer: Any) -> None:
        """Move a layer of the project to the top of the model's group."""
        node, group = self._project.layerTreeRoot().findLayer(layer.id()), self._group()
        if node is not None and group is not None:
            group.insertChildNode(0, node.clone())
            node.parent().removeChildNode(node)

    def hide_rasters(self) -> None:
        group = self._group()
        for layer in self.outputs().values():
            node = None if group is None else group.findLayer(layer.id())
            if node is not None and not isinstance(layer, QgsVectorLayer) and node.itemVisibilityChecked():
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)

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
        session.runner.cancel("model", "unit")
        # The model of other data is not the sample's to replace, and those data have no part in it.
        session.state.update(model=[], unit_map=[], cuts=[], unit="", near="", distance="")
        for role in (BOUNDARY, CONTACTS, OUTCROP, DIPS):
            session.choose(role, None)
        group = self._project.layerTreeRoot().insertGroup(0, tr("Sample basin"))
        if not self._project.crs().isValid() or not self._project.count():
            self._project.setCrs(layers["OUTPUT"].crs())
        for name, role in _SAMPLE_ROLES.items():
            if role in (FAULTS, LINES):
                skip_form(layers[name])
            self._add(layers[name], group).setExpanded(role == LOGS)
            session.choose(role, layers[name])
        restyle(layers["OUTPUT"], read_units(layers["COLUMN"]))
        session.zoom_to(layers["DEM"], layers["DEM"].extent())

    def _add(self, layer: Any, group: Any, place: int = -1) -> Any:
        node = group.insertLayer(place, layer)  # first, so that layers that come with it are put beside it
        self._project.addMapLayer(layer, False)
        return node

    def _group(self) -> Any:
        """That of the last model or of what was cut from it, or one that has been emptied."""
        root, state = self._project.layerTreeRoot(), self._session.state
        cuts = [own for cut in state.records("cuts") for own in dict(cut.get("outputs") or {}).values()]
        for node in map(root.findLayer, [*state.texts("model"), *state.texts("unit_map"), *cuts]):
            if node is not None and node.parent().customProperty(_MODEL_GROUP):
                return node.parent()
        groups = (node for node in root.findGroups(True) if node.customProperty(_MODEL_GROUP))
        return next((node for node in groups if not node.children()), None)

    def _new_group(self) -> Any:
        """Under the logs and the lines, which it would hide."""
        root = self._project.layerTreeRoot()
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

    def tidy(self) -> None:
        """Delete the folders of earlier models that neither a layer nor a saved project uses."""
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
