"""The choices above a section's drawing: paper, scales, and the tables of water and tests."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QGridLayout, QLabel, QLineEdit, QWidget

from ...algorithms.pictures.sheets.paper import PAPERS
from ...algorithms.toolbox.framework.parameters import tr
from ..state.edits import has_fields
from .widgets import Choice

_TABLE_FIELDS = {"WATER": ("hole_id", "depth", "kind"), "TESTS": ("hole_id", "depth", "test")}


class SheetOptions(QWidget):
    changed = pyqtSignal()

    def __init__(self, project: Any) -> None:
        super().__init__()
        self._project = project
        self.paper, self.title = Choice(), QLineEdit()
        self.paper.addItems([tr(paper.name) for paper in PAPERS])
        self.scale, self.exaggeration = _automatic("1:", 10_000_000, 0), _automatic("×", 1000, 1)
        self.scale.setSingleStep(500)
        self.tables = {name: Choice() for name in _TABLE_FIELDS}
        self._declined: set[str] = set()  # the tables for which the user has chosen none
        labels = "Paper", "Scale", "Exaggeration", "Title", "Water", "Tests"
        widgets = self.paper, self.scale, self.exaggeration, self.title, *self.tables.values()
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for place, (text, widget) in enumerate(zip(labels, widgets)):
            label, (row, column) = QLabel(tr(text)), divmod(place, 3)
            label.setBuddy(widget)
            layout.addWidget(label, row, 2 * column)
            layout.addWidget(widget, row, 2 * column + 1)
            layout.setColumnStretch(2 * column + 1, 1)
        for signal in (self.paper.activated, self.scale.valueChanged, self.exaggeration.valueChanged):
            signal.connect(self.changed)
        for choice in self.tables.values():
            choice.activated.connect(self._chosen)
        self.title.editingFinished.connect(self._typed)

    def values(self) -> dict[str, Any]:
        """The parameters of a section's drawing. A table is drawn unasked if it is the project's only one."""
        values = {
            "PAPER": self.paper.currentIndex(),
            "SCALE": self.scale.value() or None,
            "EXAGGERATION": self.exaggeration.value() or None,
            "TITLE": self.title.text(),
        }
        layers = [layer for layer in self._project.mapLayers().values() if isinstance(layer, QgsVectorLayer)]
        for name, choice in self.tables.items():
            suited, current = (
                [own for own in layers if has_fields(own, *_TABLE_FIELDS[name])],
                choice.currentData(),
            )
            choice.clear()
            choice.addItem(tr("None"), "")
            for layer in suited:
                choice.addItem(layer.name(), layer.id())
            unasked = len(suited) == 1 and name not in self._declined
            choice.setCurrentIndex(max(choice.findData(current or ""), int(unasked)))
            values[name] = self._project.mapLayer(choice.currentData())
        return values

    def _chosen(self) -> None:
        self._declined = {
            name for name, choice in self.tables.items() if choice.count() > 1 and not choice.currentData()
        }
        self.changed.emit()

    def _typed(self) -> None:
        if self.title.isModified():
            self.title.setModified(False)
            self.changed.emit()


def _automatic(prefix: str, most: float, decimals: int) -> QDoubleSpinBox:
    """A number for which zero means that the drawing chooses."""
    box = QDoubleSpinBox()
    box.setRange(0, most)
    box.setDecimals(decimals)
    box.setPrefix(prefix)
    box.setSpecialValueText(tr("To fit"))
    box.setKeyboardTracking(False)
    return box
