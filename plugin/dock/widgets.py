"""Small parts that the pages share."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMapLayerModel
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QAction,
    QComboBox,
    QFormLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from ...algorithms.toolbox.framework.base import ICONS
from ...algorithms.toolbox.framework.parameters import tr
from ..state import storage
from ..state.session import Session, suits


def icon(name: str) -> QIcon:
    """One of the plugin's icons, or else one of the QGIS theme."""
    own = ICONS / f"{name}.svg"
    return QIcon(str(own)) if own.exists() else QgsApplication.getThemeIcon(f"/{name}.svg")


def guarded(session: Session, work: Callable[[], object]) -> Callable[..., None]:
    """A slot that ignores its signal's arguments, and shows refusals in the dock."""

    def slot(*_: object) -> None:
        with session.reporting():
            work()

    return slot


def button(session: Session, picture: str, text: str, tip: str, work: Callable[[], object]) -> QPushButton:
    return _wired(QPushButton(icon(picture), text), tip, guarded(session, work))


def small_button(
    session: Session, picture: str, text: str, tip: str, work: Callable[[], object]
) -> QToolButton:
    """Shows its icon, or else its text, and is no wider, whereas every platform pads a push button."""
    made = QToolButton()
    made.setText(text)
    if picture:
        made.setIcon(icon(picture))
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
    return _wired(made, tip, guarded(session, work))


def _wired(made: Any, tip: str, slot: Callable[..., None]) -> Any:
    made.setToolTip(tip)
    # On macOS a click would otherwise leave a half-typed value uncommitted in its field.
    made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    made.clicked.connect(slot)
    return made


def note() -> QLabel:
    """A label that wraps, never widens the dock, and takes users' text as text."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setMinimumWidth(1)
    return label


def banner(text: str) -> QLabel:
    """A note that stands out, in a light or a dark theme. It is hidden at first."""
    label = note()
    label.setText(text)
    label.setStyleSheet("QLabel { background: #ffe3a3; color: #402d00; padding: 3px; border-radius: 2px; }")
    label.hide()
    return label


def plain_tip(text: str) -> str:
    return f"<qt>{escape(text)}</qt>"


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for label, widget in rows:
        layout.addRow(label, widget)
    return layout


def show_number(box: Any, value: float) -> None:
    """Without a signal, and without wiping what is being typed over the same value."""
    if round(value, box.decimals()) != box.value():
        box.blockSignals(True)
        box.setValue(value)
        box.blockSignals(False)


class Choice(QComboBox):
    """A combo box that long names do not widen, and that scrolling past it does not change."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def show_value(self, value: str) -> None:
        """Select an item by its data. A value that is not on offer is shown as it is."""
        if self.findData(value) < 0:
            self.addItem(value, value)
        self.setCurrentIndex(self.findData(value))


class LayerChoice(Choice):
    """The layers that suit a role. Unlike QGIS's own box, it never moves to another layer by itself."""

    def __init__(self, session: Session, role: str, nothing: str, tip: str) -> None:
        super().__init__()
        self._session, self._role, self._nothing = session, role, nothing
        self.setToolTip(tip)
        self.activated.connect(self._choose)
        session.changed.connect(self._fill)

    def showPopup(self) -> None:
        self._fill()  # layers may have been renamed, or gained fields
        super().showPopup()

    def _fill(self, *_: object) -> None:
        session, chosen = self._session, self._session.layer(self._role)
        folders = {file.parent for file in map(storage.file_of, session.layers("model")) if file is not None}
        layers = [layer for layer in session.project.mapLayers().values() if suits(layer, self._role)]
        self.clear()
        self.addItem(self._nothing, "")
        for layer in sorted(layers, key=lambda layer: layer.name().casefold()):
            if layer is chosen or not any(storage.lies_in(layer, folder) for folder in folders):
                self.addItem(QgsMapLayerModel.iconForLayer(layer), layer.name(), layer.id())
        self.setCurrentIndex(max(self.findData(chosen.id()), 0) if chosen is not None else 0)

    def _choose(self) -> None:
        self._session.choose(self._role, self._session.project.mapLayer(self.currentData()))


class EditBar(QToolBar):
    """A page's own actions, then Undo, Redo and Save for its layer."""

    def __init__(self, session: Session, role: str) -> None:
        super().__init__()
        self._session, self._role = session, role
        self.setIconSize(QSize(16, 16))
        self._divider = self.addSeparator()
        self.undo = self._action("mActionUndo", tr("Undo"), lambda: self._step(-1))
        self.redo = self._action("mActionRedo", tr("Redo"), lambda: self._step(1))
        self.save = self._action("mActionSaveEdits", tr("Save edits"), self._save)
        self.addActions([self.undo, self.redo, self.save])
        session.changed.connect(self._enable)

    def add(self, picture: str, text: str, work: Callable[[], object]) -> QAction:
        action = self._action(picture, text, work)
        self.insertAction(self._divider, action)
        return action

    def _action(self, picture: str, text: str, work: Callable[[], object]) -> QAction:
        action = QAction(icon(picture), text, self)
        # A second click can come before QGIS is idle, and must not act on the rows as they were.
        action.triggered.connect(guarded(self._session, self._session.announce))
        action.triggered.connect(guarded(self._session, work))
        return action

    def _step(self, way: int) -> None:
        layer = self._session.open_for_editing(self._role)
        layer.undoStack().setIndex(layer.undoStack().index() + way)
        layer.triggerRepaint()

    def _save(self) -> None:
        self._session.save(self._session.open_for_editing(self._role))

    def _enable(self) -> None:
        layer = self._session.layer(self._role)
        self.undo.setEnabled(layer is not None and layer.undoStack().canUndo())
        self.redo.setEnabled(layer is not None and layer.undoStack().canRedo())
        self.save.setEnabled(layer is not None and layer.isModified())
