"""The list of units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import QItemSelectionModel, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDragLeaveEvent, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from ...algorithms.geology.column import CONFORMABLE, EROSIVE, ONLAP
from ...algorithms.toolbox.framework.parameters import tr
from ..state.column_table import Unit
from .widgets import plain_tip

_DESCRIPTION, _FORMATION = 3, 4
_ONLY_THIS_ROW = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows


def contact_names() -> dict[str, str]:
    return {CONFORMABLE: tr("conformable"), EROSIVE: tr("erosive"), ONLAP: tr("onlap")}


class UnitList(QTreeWidget):
    """It only asks for a move: the table is changed, and then shown again."""

    moved = pyqtSignal(int, int)  # from one row to another
    removed = pyqtSignal()  # the selected rows
    picked = pyqtSignal()  # the user has gone to a row

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels(
            [tr("Youngest first"), tr("Base"), tr("Holes"), tr("Description"), tr("Formation")]
        )
        self.header().moveSection(_DESCRIPTION, 1)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setAccessibleName(tr("Units"))
        self.itemClicked.connect(self.picked)
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.setMinimumHeight(5 * self.fontMetrics().height())
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for column in (0, _DESCRIPTION, _FORMATION):
            self.header().setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    def row(self) -> int:
        return self.indexOfTopLevelItem(self.currentItem())

    def rows(self) -> list[int]:
        """Those that are selected."""
        return sorted(map(self.indexOfTopLevelItem, self.selectedItems()))

    def show_units(self, units: Sequence[Unit], holes: Mapping[str, int], current: int) -> None:
        """The selection stays only if the names do."""
        names = [self.topLevelItem(row).text(0) for row in range(self.topLevelItemCount())]
        # Items are reused, so that the scroll position and a drag survive the arrival of the counts.
        while self.topLevelItemCount() > len(units):
            self.takeTopLevelItem(len(units))
        for row, unit in enumerate(units):
            item = self.topLevelItem(row) or QTreeWidgetItem(self)
            contact = contact_names().get(unit.contact, unit.contact)
            for column, text in enumerate(
                [unit.name, contact, str(holes.get(unit.name, "")), unit.description, unit.formation]
            ):
                item.setText(column, text)
            item.setIcon(0, _swatch(unit.colour))
            item.setToolTip(0, plain_tip(unit.name))
            item.setToolTip(_DESCRIPTION, unit.description and plain_tip(unit.description))
            item.setTextAlignment(2, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsDropEnabled)
        self.setColumnHidden(1, all(unit.contact == CONFORMABLE for unit in units))  # names need the room
        self.setColumnHidden(_DESCRIPTION, not any(unit.description for unit in units))
        self.setColumnHidden(_FORMATION, not any(unit.formation for unit in units))
        if names != [unit.name for unit in units] or current != self.row():
            self.setCurrentItem(self.topLevelItem(current), 0, _ONLY_THIS_ROW)

    def keyPressEvent(self, event: Any) -> None:
        step = -1 if event.key() == Qt.Key.Key_Up else 1 if event.key() == Qt.Key.Key_Down else 0
        if step and event.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        ):
            self.moved.emit(self.row(), self.row() + step)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.rows():
            self.removed.emit()
        else:
            before = self.row()
            super().keyPressEvent(event)
            if self.row() != before:
                self.picked.emit()

    def dropEvent(self, event: Any) -> None:
        point = event.position().toPoint() if hasattr(event, "position") else event.pos()
        item, gap = self.itemAt(point), self.topLevelItemCount()
        if item is not None:
            gap = self.indexOfTopLevelItem(item) + (point.y() > self.visualItemRect(item).center().y())
        event.setDropAction(Qt.DropAction.IgnoreAction)  # after a move, Qt would delete the dragged row
        event.accept()
        self.dragLeaveEvent(QDragLeaveEvent())  # ends the scrolling, and wipes the drop line
        self.moved.emit(self.row(), gap - (gap > self.row()))


def _swatch(colour: str) -> QIcon:
    square = QPixmap(14, 14)
    square.fill(QColor(colour))
    swatch = QIcon(square)
    swatch.addPixmap(square, QIcon.Mode.Selected)  # or the selection would tint it
    return swatch
