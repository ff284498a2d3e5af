"""The rows of one hole as a table, in which they are corrected. Each correction is an edit of the logs layer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsFeatureRequest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QStyledItemDelegate, QTableWidget, QTableWidgetItem

from ...algorithms.errors import InputError
from ...algorithms.geology.column import Column
from ...algorithms.geology.depth_corrections import corrected_depths
from ...algorithms.geology.logs import TOUCH, is_reason
from ...algorithms.importing.tables.cells import as_numbers
from ...algorithms.toolbox.framework.parameters import tr
from ..dock.widgets import plain_tip
from ..state.edits import Row, field_index, read_rows
from ..state.session import LOGS, Session

FIELDS = (("depth_from", float), ("depth_to", float), ("unit", str), ("excluded", str))
FROM, TO, UNIT, EXCLUDED, DESCRIPTION = range(5)


def features_of(layer: Any, hole: str) -> set[int]:
    field = QgsExpression.quotedColumnRef(layer.fields().at(field_index(layer, "hole_id")).name())
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setFilterExpression(f"trim(to_string({field})) = {QgsExpression.quotedString(hole)}")
    return {feature.id() for feature in layer.getFeatures(request)}


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if math.isnan(value) else f"{value:.10g}"


def _checked_reason(text: str) -> str:
    if not is_reason(text):
        raise InputError(tr("Give the reason for the exclusion, in words. It goes into the report."))
    return text


class _UnitChoice(QStyledItemDelegate):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.units: Sequence[str] = ()

    def createEditor(self, parent: Any, option: Any, index: Any) -> QComboBox:
        box = QComboBox(parent)
        box.addItems(list(dict.fromkeys([*self.units, index.data(), ""])))
        box.activated.connect(lambda *_: self._accept(box))
        return box

    def _accept(self, box: QComboBox) -> None:
        self.commitData.emit(box)
        self.closeEditor.emit(box, QStyledItemDelegate.EndEditHint.NoHint)


class LogTable(QTableWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(0, 5)
        self._session, self._units = session, _UnitChoice(self)
        self.rows: dict[int, Row] = {}  # by feature, from the top down
        self._hole, self._description, self._column = "", "", Column.of([])
        self.setAccessibleName(tr("Log"))
        self.setHorizontalHeaderLabels([tr("From"), tr("To"), tr("Unit"), tr("Excluded"), tr("Description")])
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setItemDelegateForColumn(UNIT, self._units)
        for column, lines in ((FROM, 4), (TO, 4), (UNIT, 9), (EXCLUDED, 7)):
            self.setColumnWidth(column, lines * self.fontMetrics().height())
        self.itemChanged.connect(self._correct)

    @property
    def reasons(self) -> list[str]:
        """Of each row; empty where it is not excluded."""
        return [row["excluded"] if is_reason(row["excluded"]) else "" for row in self.rows.values()]

    @property
    def current_depth(self) -> float:
        tops = [row["depth_from"] for row in self.rows.values()]
        return tops[self.currentRow()] if 0 <= self.currentRow() < len(tops) else math.nan

    def describe_by(self, column: Column, field: str) -> None:
        if (column, field) != (self._column, self._description):
            self._column, self._description, self._units.units = column, field, column.units
            self.show_hole(self._hole)

    def show_hole(self, hole: str) -> None:
        layer = self._session.layer(LOGS)
        fields = [*FIELDS, *[(self._description, str)] * bool(self._description)]
        rows = {} if layer is None else read_rows(layer, fields, features_of(layer, hole))
        order = sorted(
            rows, key=lambda own: np.nan_to_num([rows[own]["depth_from"], rows[own]["depth_to"]]).tolist()
        )
        self.rows = {feature: rows[feature] for feature in order}
        self.blockSignals(True)
        if hole != self._hole:
            self.setRowCount(0)
        self._hole = hole
        self.setRowCount(len(rows))
        units = self._column.indices([row["unit"] for row in self.rows.values()])
        for at, (row, unit, reason) in enumerate(zip(self.rows.values(), units, self.reasons)):
            meaning = self._column.descriptions[unit] if unit >= 0 else ""
            texts = [*(_text(row[name]) for name, _ in FIELDS), row.get(self._description) or meaning]
            for column, text in enumerate(texts):
                # An item is changed rather than replaced, since this may be called while it signals.
                if self.item(at, column) is None:
                    self.setItem(at, column, QTableWidgetItem())
                self._fill(self.item(at, column), text, bool(reason))
            colour = QColor(self._column.colours[unit]) if unit >= 0 else None
            self.item(at, UNIT).setData(Qt.ItemDataRole.DecorationRole, colour)
        self.blockSignals(False)

    def choose_depth(self, depth: float) -> None:
        tops = np.array([row["depth_from"] for row in self.rows.values()])
        for at in np.flatnonzero(np.abs(tops - depth) <= TOUCH)[-1:]:
            self.setCurrentCell(int(at), FROM)

    def exclude(self, reason: str) -> None:
        """Rows that are excluded already keep their own reasons."""
        reason = _checked_reason(reason.strip())
        with self._session.editing(LOGS, FIELDS, tr("Exclude a hole")) as edit:
            for feature, own in zip(self.rows, self.reasons):
                if not own:
                    edit.set(feature, "excluded", reason)

    def include(self) -> None:
        with self._session.editing(LOGS, FIELDS, tr("Include a hole")) as edit:
            for feature in self.rows:
                edit.set(feature, "excluded", None)

    def _fill(self, item: QTableWidgetItem, text: str, is_excluded: bool) -> None:
        item.setText(text)
        item.setToolTip(plain_tip(text) if item.column() == EXCLUDED and text else "")
        font = item.font()
        font.setStrikeOut(is_excluded and item.column() < EXCLUDED)
        item.setFont(font)
        if item.column() == DESCRIPTION:
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)

    def _correct(self, item: QTableWidgetItem) -> None:
        at, column, text = item.row(), item.column(), item.text().strip()
        feature, name = list(self.rows)[at], FIELDS[column][0]
        with self._session.reporting():
            if column in (FROM, TO):
                self._correct_depth(at, column, text)
            elif text != self.rows[feature][name]:
                text = _checked_reason(text) if column == EXCLUDED and text else text
                with self._session.editing(LOGS, FIELDS, tr("Correct a log")) as edit:
                    edit.set(feature, name, text)
        self.show_hole(self._hole)

    def _correct_depth(self, at: int, end: int, text: str) -> None:
        before = np.array([(row["depth_from"], row["depth_to"]) for row in self.rows.values()])
        after = corrected_depths(before, at, end, float(as_numbers([text])[0][0]))
        changed = np.argwhere(np.isfinite(after) & (after != before))
        if len(changed):
            with self._session.editing(LOGS, FIELDS, tr("Correct a depth")) as edit:
                for row, column in changed:
                    edit.set(list(self.rows)[row], FIELDS[column][0], float(after[row, column]))
