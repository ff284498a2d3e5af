"""Algorithms run by id as background tasks, on copies of their input layers."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, pyqtSignal

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.parameters import tr

_LONGEST_WAIT = 30.0  # seconds


class Messages(QgsProcessingFeedback):
    """Only collects, because it is called from the worker thread."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        # Older QGIS wraps even a plain refusal in its traceback.
        self.errors.append(text.rpartition("QgsProcessingException: ")[2].strip())


@dataclass(eq=False)
class Run:
    """Holds all that its task points to. A run that was cancelled has not `succeeded`, however far it got."""

    title: str  # blank for a run that shows no progress
    parameters: dict[str, Any]
    context: Any = field(default_factory=QgsProcessingContext)
    messages: Messages = field(default_factory=Messages)
    results: dict[str, Any] = field(default_factory=dict)
    succeeded: bool = False

    @property
    def cancelled(self) -> bool:
        return self.messages.isCanceled()

    def table(self, name: str) -> Any:
        """A temporary output, which lives as long as the run."""
        return self.context.getMapLayer(self.results[name])


def snapshot(layer: Any) -> Any:
    """A copy with the unsaved edits. The original may then be edited or removed while the copy is read."""
    if not isinstance(layer, QgsVectorLayer):
        copy = layer.clone()
        if isinstance(layer, QgsRasterLayer) and layer.isValid():
            copy.dataProvider().setUserNoDataValue(
                1, layer.dataProvider().userNoDataValues(1)
            )  # a clone lacks it
        return copy
    copy = layer.materialize(QgsFeatureRequest())
    if copy.featureCount() != layer.featureCount():
        copy = _lenient_copy(layer)
    copy.setName(layer.name())
    copy.setCrs(layer.crs())  # QGIS 3.22 would turn no CRS into WGS 84
    return copy


def _lenient_copy(layer: Any) -> Any:
    """A memory layer silently drops a row that does not fit, such as a new one whose fid is 'Autogenerate'."""
    fields = QgsFields()
    for source in layer.fields():
        fields.append(QgsField(source.name(), source.type()))  # without a limit on its length
    copy = QgsMemoryProviderUtils.createMemoryLayer(layer.name(), fields, layer.wkbType(), layer.crs())
    features = list(layer.getFeatures())
    for feature in features:
        feature.setAttributes([_fitted(*pair) for pair in zip(fields, feature.attributes())])
    copy.dataProvider().addFeatures(features)
    return copy


def _fitted(column: Any, value: Any) -> Any:
    try:
        return column.convertCompatible(value)
    except ValueError:
        return None


class Runner(QObject):
    """One run of each kind at a time: a new one cancels the one before."""

    changed = pyqtSignal()

    def __init__(self, project: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._latest: dict[str, Run] = {}
        self._tasks: dict[Run, Any] = {}

    @property
    def idle(self) -> bool:
        return not self._tasks

    def shown(self) -> list[Run]:
        return [run for run in self._tasks if run.title and not run.cancelled]

    def start(
        self, kind: str, algorithm: Any, values: dict[str, Any], ended: Callable[[Run], None], title: str = ""
    ) -> None:
        """`ended` is called in the main thread, whether the run succeeds, fails or is cancelled.

        `algorithm` is an id, or an algorithm that is not in the toolbox. Values that are None, or for which the
        algorithm has no parameter, are left out.
        """
        registry = QgsApplication.processingRegistry()
        found = registry.algorithmById(f"stratakit:{algorithm}") if isinstance(algorithm, str) else algorithm
        if found is None:
            raise InputError(tr("Stratakit's algorithms are not loaded. Restart QGIS."))
        self.cancel(kind)
        taken = (name for name in values if values[name] is not None and found.parameterDefinition(name))
        run = Run(title, {name: self._own(values[name]) for name in taken})
        # The context gets no project, whose layers the worker would search while the user changes them.
        run.context.setTransformContext(self._project.transformContext())
        task = QgsProcessingAlgRunnerTask(found, run.parameters, run.context, run.messages)
        # The connection keeps the run alive for as long as its task exists.
        task.executed.connect(partial(self._finish, kind, run, ended))
        task.progressChanged.connect(self.changed)
        self._latest[kind], self._tasks[run] = run, task
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self, *kinds: str) -> None:
        """Cancel these kinds of run, or all."""
        for kind in kinds or list(self._latest):
            if kind in self._latest:
                self._latest.pop(kind).messages.cancel()
        self.changed.emit()

    def cancel_shown(self) -> None:
        for run in self.shown():
            run.messages.cancel()
        self.changed.emit()

    def close(self) -> None:
        """Cancel and wait, since a running algorithm points to the provider that is about to go."""
        self.cancel()
        deadline = time.monotonic() + _LONGEST_WAIT
        while self._tasks and time.monotonic() < deadline:
            time.sleep(0.01)  # QgsTask.waitForFinished would keep Python's lock from the worker
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        self._tasks.clear()

    def _own(self, value: Any) -> Any:
        in_project = isinstance(value, QgsMapLayer) and self._project.mapLayer(value.id()) is not None
        return snapshot(value) if in_project else value

    def _finish(
        self, kind: str, run: Run, ended: Callable[[Run], None], succeeded: bool, results: dict[str, Any]
    ) -> None:
        if self._tasks.pop(run, None) is None:
            return  # it has outlasted `close`
        if self._latest.get(kind) is run:
            del self._latest[kind]
        run.succeeded, run.results = succeeded and not run.cancelled, results
        run.context.setProject(self._project)
        self.changed.emit()
        ended(run)
