"""Layers that a dialog has cut from the dock's model, and that are cut again whenever it is rebuilt."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QObject

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.arguments import plain
from ...algorithms.toolbox.framework.loading import finished_layers
from ...algorithms.toolbox.framework.parameters import tr
from . import storage
from .results import Results
from .runs import Run
from .session import Session

Cut = dict[str, Any]
"""`algorithm`; its inputs, as `values`, `layers` by id, and outputs of the `model`; and its `outputs`, by layer id."""

_PARTS = ("values", "layers", "model", "outputs")
_LAYER_KINDS = ("source", "vector", "raster")


class Cuts(QObject):
    def __init__(self, session: Session, results: Results) -> None:
        super().__init__(session)
        self._session, self._results, self._project = session, results, session.project
        self._mark = " " + tr("(out of date)")
        results.built.connect(self._refresh)

    def adopt(self, algorithm: Any, parameters: dict[str, Any], outputs: dict[str, Any]) -> None:
        """Move a run's temporary layers into the model's group and folder. A file that the user named is theirs."""
        cut, folder = self._describe(algorithm, parameters), self._results.folder()
        made = {name: self._layer(value) for name, value in outputs.items()}
        made = {
            name: layer for name, layer in made.items() if layer is not None and storage.is_temporary(layer)
        }
        if cut is None or folder is None or not made:
            return
        for name, layer in made.items():
            storage.keep(layer, self._project, f"{algorithm.name()}-{name.lower()}", folder)
            self._results.take_in(layer)
            cut["outputs"][name] = layer.id()
        self._store([*self._read(), cut])
        self._session.told.emit(
            tr("The new layers are in the Model group, and will follow each rebuild."), False
        )

    def _describe(self, algorithm: Any, parameters: dict[str, Any]) -> Cut | None:
        """None if the run did not use the model, or cannot be repeated, as one on selected features cannot."""
        cut: Cut = {"algorithm": algorithm.name(), **{part: {} for part in _PARTS}}
        model = {layer.id(): name for name, layer in self._results.outputs().items()}
        for definition in algorithm.parameterDefinitions():
            name, value = definition.name(), plain(parameters.get(definition.name()))
            layer = self._layer(value) if definition.type() in _LAYER_KINDS else None
            if definition.isDestination():
                if not definition.flags() & definition.Flag.FlagOptional:
                    cut["values"][name] = QgsProcessing.TEMPORARY_OUTPUT
            elif name == "MODEL" and value and Path(value) == self._results.file("MODEL"):
                cut["model"][name] = name
            elif layer is not None and layer.id() in model:
                cut["model"][name] = model[layer.id()]
            elif layer is not None:
                cut["layers"][name] = layer.id()
            elif value is None or isinstance(value, (str, int, float, list)):
                cut["values"][name] = value
            else:
                return None
        return cut if cut["model"] else None

    def _layer(self, value: Any) -> Any:
        """The project's layer of this id or source."""
        context = QgsProcessingContext()
        context.setProject(self._project)
        return (
            QgsProcessingUtils.mapLayerFromString(value, context, False) if isinstance(value, str) else None
        )

    def _refresh(self) -> None:
        cuts = self._read()
        for cut in cuts:
            cut["outputs"] = {name: own for name, own in cut["outputs"].items() if self._results.holds(own)}
        cuts = [cut for cut in cuts if cut["outputs"]]
        self._store(cuts)
        for number, cut in enumerate(cuts):
            # Marked until their successors arrive, which a failure or Cancel may prevent.
            for layer in map(self._project.mapLayer, cut["outputs"].values()):
                layer.setName(layer.name().removesuffix(self._mark) + self._mark)
            with self._session.reporting():
                self._start(number, cut)

    def _start(self, number: int, cut: Cut) -> None:
        kind, folder, model = (
            f"cut {min(cut['outputs'].values())}",
            self._results.folder(),
            {**self._results.outputs(), **self._results.inputs()},
        )
        self._session.runner.cancel(kind)
        layers = {name: self._project.mapLayer(own) for name, own in cut["layers"].items()}
        layers.update({name: model.get(own) for name, own in cut["model"].items()})
        if folder is None or any(layer is None for layer in layers.values()):
            raise InputError(
                self._failure(cut, tr("A layer that it was made from is no longer in the project."))
            )
        values = {**cut["values"], **layers}
        for name, own in cut["outputs"].items():
            suffix = ".tif" if isinstance(self._project.mapLayer(own), QgsRasterLayer) else ".gpkg"
            file = folder / f"{cut['algorithm']}-{name.lower()}-{number + 1}{suffix}"
            values[name] = QgsProcessingOutputLayerDefinition(str(file), self._project)
        ended = partial(self._replace, cut)
        self._session.runner.start(kind, cut["algorithm"], values, ended, tr("Refreshing the model's layers"))

    def _replace(self, cut: Cut, run: Run) -> None:
        cuts = self._read()
        if run.succeeded and cut in cuts:
            outputs = cuts[cuts.index(cut)]["outputs"]
            for name, layer in finished_layers(run.context, run.messages).items():
                if self._results.holds(outputs.get(name, "")):
                    old = self._project.mapLayer(outputs[name])
                    old.setName(old.name().removesuffix(self._mark))
                    layer.setName(old.name())
                    outputs[name] = layer.id()
                    self._results.replace([old.id()], [layer], lambda _: (True, False))
            self._store(cuts)
        elif not (run.succeeded or run.cancelled):
            self._session.told.emit(self._failure(cut, "\n".join(run.messages.errors)), True)

    def _failure(self, cut: Cut, cause: str) -> str:
        layers = [own for own in map(self._project.mapLayer, cut["outputs"].values()) if own is not None]
        name = next((layer.name().removesuffix(self._mark) for layer in layers), cut["algorithm"])
        return tr("'{layer}' cannot follow the new model. {cause}").format(layer=name, cause=cause)

    def _read(self) -> list[Cut]:
        """What is not of this form is passed over."""
        return [
            cut
            for cut in self._session.state.records("cuts")
            if isinstance(cut.get("algorithm"), str)
            and all(isinstance(cut.get(part), dict) for part in _PARTS)
        ]

    def _store(self, cuts: list[Cut]) -> None:
        self._session.state.update(cuts=cuts)
