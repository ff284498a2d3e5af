"""Merging and renaming units, which changes both the column and the logs, and is undone as one step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QObject

from ...algorithms.errors import InputError, listing
from ...algorithms.geology.grouping import LOGGED_UNIT
from ...algorithms.toolbox.framework.parameters import tr
from ..state.column_table import FIELDS, Unit, merge_rows, read_units, restyle
from ..state.edits import read_rows
from ..state.session import COLUMN, LOGS, Session

_LOG_FIELDS = [("unit", str), (LOGGED_UNIT, str)]


@dataclass
class _Merge:
    layers: tuple[str, str]  # the ids of the logs and the column
    step: int  # its place in the column's undo stack
    title: str
    name: str
    before: dict[int, str]  # the unit of each row of the logs that it changes
    applied: bool = True


class Merges(QObject):
    """QGIS keeps an undo stack for each layer. The column's leads, and the logs are made to follow it."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._merges: list[_Merge] = []
        session.changed.connect(self._follow)

    def merge(self, chosen: Sequence[Unit], name: str) -> None:
        """Make the `chosen` units one that has this name, together with any other that has it already."""
        session = self._session
        logs, column = session.layer(LOGS), session.layer(COLUMN)
        if logs is None:
            raise InputError(tr("Choose the logs first."))
        if logs.subsetString():
            raise InputError(
                tr("Clear the filter of the logs first, or hidden rows would keep their old names.")
            )
        old = [unit.name for unit in chosen]
        title = tr("Make {units} into {name}").format(units=listing(old), name=name)
        rows = read_rows(logs, _LOG_FIELDS)
        before = {feature: row["unit"] for feature, row in rows.items() if row["unit"] in set(old) - {name}}
        session.open_for_editing(COLUMN)  # so that a column that cannot be edited leaves the logs alone
        with (
            session.editing(LOGS, _LOG_FIELDS, title) as in_logs,
            session.editing(COLUMN, FIELDS, title) as in_column,
        ):
            for feature, unit in before.items():
                in_logs.set(feature, "unit", name)
                if not rows[feature][LOGGED_UNIT]:
                    in_logs.set(feature, LOGGED_UNIT, unit)
            merge_rows(in_column, read_units(column), old, name)
        self._merges.append(
            _Merge((logs.id(), column.id()), column.undoStack().index() - 1, title, name, before)
        )
        restyle(logs, read_units(column))

    def save(self) -> None:
        """Write the logs too, when the column is saved."""
        logs = self._session.layer(LOGS)
        if logs is not None and any(merge.layers[0] == logs.id() for merge in self._merges):
            self._session.save(logs)

    def _follow(self, roles: set[str]) -> None:
        logs, column = self._session.layer(LOGS), self._session.layer(COLUMN)
        if COLUMN not in roles or logs is None or column is None:
            return
        merges = [merge for merge in self._merges if merge.layers == (logs.id(), column.id())]
        stack, units = column.undoStack(), read_units(column)
        undone: list[_Merge] = []
        redone: list[_Merge] = []
        for merge in merges:
            if merge.step < stack.count() and stack.text(merge.step) == merge.title:
                wanted = merge.step < stack.index()
            else:  # saved, discarded or overwritten, which only the names tell apart
                wanted = merge.applied and {unit.name for unit in units}.isdisjoint(merge.before.values())
                self._merges.remove(merge)
            if wanted != merge.applied:
                (redone if wanted else undone).append(merge)
        with self._session.reporting():
            for merge in [*undone[::-1], *redone]:
                self._toggle(merge, logs)
            if undone or redone:
                restyle(logs, units)
                self._session.iface.setActiveLayer(column)

    def _toggle(self, merge: _Merge, logs: Any) -> None:
        """Rows that have been deleted or given another unit since are left alone."""
        rows, merge.applied = read_rows(logs, _LOG_FIELDS[:1]), not merge.applied
        with self._session.editing(LOGS, _LOG_FIELDS, merge.title) as edit:
            for feature, old in merge.before.items():
                expected, wanted = (old, merge.name) if merge.applied else (merge.name, old)
                if feature in rows and rows[feature]["unit"] == expected:
                    edit.set(feature, "unit", wanted)
