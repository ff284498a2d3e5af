"""The layers that the dock works on. Widgets ask for them each time, and so never hold a removed one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.parameters import tr
from . import storage
from .collars import reach_of
from .edits import Edit, Fields, has_fields, start_editing, undo_step
from .fingerprints import digest, fingerprint
from .runs import Run, Runner
from .stored import State

LOGS, COLUMN, FAULTS, LINES, DEM = "logs", "column", "faults", "lines", "dem"
BOUNDARY, CONTACTS, OUTCROP, DIPS = "boundary", "contacts", "outcrop", "dips"
MODEL_ROLES = (LOGS, COLUMN, FAULTS, DEM, BOUNDARY, CONTACTS, OUTCROP, DIPS)
"""In capitals, each is the name of a model input."""
ROLES = (*MODEL_ROLES, LINES)

_POINTS = QgsWkbTypes.GeometryType.PointGeometry
_LINES = QgsWkbTypes.GeometryType.LineGeometry
_POLYGONS = QgsWkbTypes.GeometryType.PolygonGeometry
# By role: the kinds of geometry that suit it, if that matters, and the fields that it needs.
_NEEDS: dict[str, tuple[list[Any], list[str]]] = {
    LOGS: ([_POINTS], ["hole_id", "unit", "depth_from"]),
    COLUMN: ([], ["unit", "position"]),
    FAULTS: ([_LINES], []),
    LINES: ([_LINES], []),
    BOUNDARY: ([_POLYGONS], []),
    CONTACTS: ([_POINTS, _LINES], ["unit"]),
    OUTCROP: ([_POLYGONS], ["unit"]),
    DIPS: ([_POINTS], ["dip", "dip_direction"]),
}


def suits(layer: Any, role: str) -> bool:
    if layer is None or not layer.isValid():
        return False
    if role == DEM:
        return isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    if not isinstance(layer, QgsVectorLayer):
        return False
    geometries, fields = _NEEDS[role]
    if role == CONTACTS and suits(layer, LOGS):
        return False
    return (not geometries or layer.geometryType() in geometries) and has_fields(layer, *fields)


class Session(QObject):
    changed = pyqtSignal(set)  # the roles whose layer, or its content, is now different
    selected = pyqtSignal(str)  # the role whose layer's selection has changed
    added = pyqtSignal(str, "qint64")  # a role, and the id of a feature that its layer has gained
    told = pyqtSignal(str, bool)  # a message for the user, and whether something is wrong

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.iface, self.project = iface, QgsProject.instance()
        self.state, self.runner = State(self.project), Runner(self.project, self)
        self._watched: dict[str, tuple[str, list[Any]]] = {}  # by role: a layer's id, and its connections
        self._opened: set[str] = set()  # the layers that the dock has put into edit mode
        self._touched: set[str] = set()
        self._fingerprints: dict[str, str] = {}  # by role, until its layer changes
        self._reaches: dict[str, float | None] = {}  # likewise
        self._message, self._is_wrong, self._is_outdated = "", False, False
        self.told.connect(self._note_message)
        # Layers signal in the middle of their changes, when they must not be read or changed.
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.announce)
        self._connections = [
            self.project.layersAdded.connect(self._follow),
            self.project.layersRemoved.connect(self._follow),
            self.project.readProject.connect(self._follow),
            self.project.cleared.connect(self._forget),
            self.project.projectSaved.connect(self._save_edits),
        ]
        self._follow()

    def close(self) -> None:
        """Layers stay as they are, unsaved edits included."""
        self._timer.stop()
        _disconnect(self._connections)
        for _, connections in self._watched.values():
            _disconnect(connections)
        self.runner.close()

    def layer(self, role: str) -> Any:
        layer = self.project.mapLayer(self.state.text(role))
        return layer if suits(layer, role) else None

    def layers(self, key: str) -> list[Any]:
        """Those of a list of ids in the state that are still in the project."""
        return [layer for layer in map(self.project.mapLayer, self.state.texts(key)) if layer is not None]

    @property
    def has_data(self) -> bool:
        """Whether there is something to build a model from. A map needs no holes."""
        return any(self.layer(role) is not None for role in (LOGS, CONTACTS, OUTCROP))

    def inputs(self) -> dict[str, Any]:
        """The model inputs, as parameters. A layer that nothing has yet been drawn in is left out."""
        layers = {role: self.layer(role) for role in MODEL_ROLES}
        for role in (BOUNDARY, CONTACTS, OUTCROP, DIPS):
            if layers[role] is not None and layers[role].featureCount() == 0:
                layers[role] = None
        return {
            **{role.upper(): layer for role, layer in layers.items()},
            "MAX_DISTANCE": self._max_distance(),
        }

    @property
    def keeps_near(self) -> bool:
        """Whether the model ends near its data. Until the user says, it does unless a boundary says where."""
        return {"yes": True, "no": False}.get(self.state.text("near"), self.layer(BOUNDARY) is None)

    def usual_reach(self) -> float | None:
        if LOGS not in self._reaches:
            self._reaches[LOGS] = reach_of(self.layer(LOGS))
        return self._reaches[LOGS]

    def _max_distance(self) -> float | None:
        return (self.state.number("distance") or self.usual_reach()) if self.keeps_near else None

    def fingerprint(self) -> str:
        """Of the model inputs. A layer is read again only after it has changed."""
        for role in MODEL_ROLES:
            if role not in self._fingerprints:
                self._fingerprints[role] = fingerprint(self.layer(role))
        return digest([*(self._fingerprints[role] for role in MODEL_ROLES), self._max_distance()])

    def choose(self, role: str, layer: QgsMapLayer | None) -> None:
        self.state.update(**{role: "" if layer is None else layer.id()})
        self._follow()
        self.announce()

    def create(self, role: str, layer: Any) -> None:
        """Write a new memory layer to the data folder, add it to the top of the project and choose it."""
        storage.keep(layer, self.project, role)
        self.project.addMapLayer(layer, False)
        self.project.layerTreeRoot().insertLayer(0, layer)
        self.choose(role, layer)

    def zoom_to(self, layer: Any, box: Any) -> None:
        """`box` is in the layer's CRS. It waits for QGIS's own zoom to the first layer of a project."""
        crs, canvas = layer.crs(), self.iface.mapCanvas()

        def zoom() -> None:
            transform = QgsCoordinateTransform(crs, canvas.mapSettings().destinationCrs(), self.project)
            with suppress(QgsCsException):  # it has no place on this map
                canvas.setExtent(transform.transformBoundingBox(box))
                canvas.refresh()

        QTimer.singleShot(0, zoom)

    def open_for_editing(self, role: str) -> Any:
        """The layer also becomes the active one, on which QGIS's own Undo and digitising work."""
        layer = self.layer(role)
        if layer is None:
            raise InputError(tr("The layer is no longer in the project. Choose another."))
        if not layer.isEditable():
            start_editing(layer)
            self._opened.add(layer.id())
        if self.iface.activeLayer() is not layer:
            self.iface.setActiveLayer(layer)
        return layer

    @contextmanager
    def editing(self, role: str, fields: Fields, title: str) -> Iterator[Edit]:
        try:
            with undo_step(self.open_for_editing(role), fields, title) as edit:
                yield edit
        finally:
            self.touch(role)

    def save(self, layer: Any) -> None:
        if layer.isModified() and not layer.commitChanges(False):
            raise InputError("\n".join([f"{layer.name()}:", *layer.commitErrors()]))

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show a refusal in the dock, rather than raise it."""
        try:
            yield
        except InputError as error:
            self.told.emit(str(error), True)
        except OSError as error:
            text = tr(
                "A file cannot be written: {cause}. Save the project in a folder that you can write to."
            )
            self.told.emit(text.format(cause=error), True)

    def tell_outcome(self, run: Run, success: str) -> None:
        if run.succeeded and (success or run.messages.warnings):
            self.told.emit("\n".join([success, *run.messages.warnings]).strip(), False)
        elif not (run.succeeded or run.cancelled):
            self.told.emit("\n".join(run.messages.errors), True)

    def withdraw(self, text: str) -> None:
        """Take down a message that no longer holds, unless another has replaced it."""
        if text == self._message:
            self.told.emit("", False)

    def touch(self, role: str = "", *_: object) -> None:
        """Announce a change as soon as QGIS is idle."""
        self._touched |= {role} if role else set()
        self._fingerprints.pop(role, None)
        self._reaches.pop(role, None)
        self._is_outdated |= self._is_wrong and bool(role)
        self._timer.start()

    def announce(self) -> None:
        self._timer.stop()
        touched, self._touched = self._touched, set()
        if self._is_outdated:  # an error was about the layers as they were
            self.withdraw(self._message)
        self.changed.emit(touched)

    def _note_message(self, text: str, is_wrong: bool) -> None:
        self._message, self._is_wrong, self._is_outdated = text, is_wrong, False

    def _follow(self, *_: object) -> None:
        for role in ROLES:
            layer = self.project.mapLayer(self.state.text(role))
            identity = "" if layer is None else layer.id()
            before, connections = self._watched.get(role, ("", []))
            if identity != before:
                _disconnect(connections)
                self._watched[role] = identity, [] if layer is None else self._watch(role, layer)
                self.touch(role)
        self.touch()

    def _watch(self, role: str, layer: Any) -> list[Any]:
        connections = [layer.nameChanged.connect(self.touch)]
        signals = [layer.dataSourceChanged, layer.crsChanged]
        if isinstance(layer, QgsVectorLayer):
            signals += [layer.undoStack().indexChanged, layer.afterCommitChanges, layer.afterRollBack]
            signals += [layer.subsetStringChanged, layer.dataChanged]
            connections += [
                layer.selectionChanged.connect(lambda *_: self.selected.emit(role)),
                layer.featureAdded.connect(partial(self.added.emit, role)),
                layer.editingStopped.connect(partial(self._opened.discard, layer.id())),
            ]
        return connections + [signal.connect(partial(self.touch, role)) for signal in signals]

    def _forget(self) -> None:
        self.runner.cancel()
        self._opened.clear()
        self._follow()
        self.told.emit("", False)

    def _save_edits(self) -> None:
        for layer in map(self.project.mapLayer, sorted(self._opened)):
            if layer is not None:
                with self.reporting():
                    self.save(layer)
        self.touch()


def _disconnect(connections: list[Any]) -> None:
    while connections:
        with suppress(TypeError):  # its sender has been deleted
            QObject.disconnect(connections.pop())
