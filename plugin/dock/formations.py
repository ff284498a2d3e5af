"""The Units page: the column, how well the logs agree with it, and the map of the selected unit."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsExpression, QgsProcessing
from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.errors import listing
from ...algorithms.geology.recurrence import MOST_MISFIT
from ...algorithms.geology.rock_types import SOIL_TYPES
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.inputs.log_layers import PROBLEM_FIELDS
from ..state import storage
from ..state.column_table import FIELDS, Unit, adopt_order, read_units, recolour, renumber, restyle
from ..state.edits import field_index, read_rows
from ..state.results import Results
from ..state.runs import Run, snapshot
from ..state.session import COLUMN, LOGS, Session, suits
from .grouping import group_logs, rules_of
from .merging import Merges
from .unit_layers import UnitLayers, quantity_names
from .unit_list import UnitList, contact_names
from .widgets import Choice, EditBar, LayerChoice, button, form, guarded, note, plain_tip

_TEMPORARY = QgsProcessing.TEMPORARY_OUTPUT
_PAUSE = 250  # milliseconds without an edit before the holes are checked


class FormationsPage(QWidget):
    def __init__(self, session: Session, results: Results) -> None:
        super().__init__()
        self._session, self._results = session, results
        self._layers, self._merges = UnitLayers(session, results), Merges(session)
        self._misfit = 0.0  # of the logs, when they were last checked
        self._units: list[Unit] = []
        self._holes: dict[str, int] = {}
        self._unchecked = False
        self.pause = QTimer(self)
        self.pause.setSingleShot(True)
        self.pause.timeout.connect(guarded(session, self._check))

        self.choice = LayerChoice(session, COLUMN, tr("None"), tr("A table with unit and position"))
        self.bar = EditBar(session, COLUMN)
        self.up = self.bar.add("mActionArrowUp", tr("Younger (Ctrl+Up)"), partial(self._step, -1))
        self.down = self.bar.add("mActionArrowDown", tr("Older (Ctrl+Down)"), partial(self._step, 1))
        self.merge = self.bar.add(
            "mActionMergeFeatures", tr("Merge or rename the selected units…"), self._merge
        )
        self.remove = self.bar.add(
            "symbologyRemove", tr("Leave the selected units out (Delete)"), self._remove
        )
        self.infer = self.bar.add("mActionRefresh", tr("Infer the order from the logs"), self._infer)
        self.bar.save.triggered.connect(guarded(session, self._merges.save))
        self.list = UnitList()
        self.list.removed.connect(guarded(session, self._remove))
        self.list.itemDoubleClicked.connect(guarded(session, self._merge))
        self.list.itemSelectionChanged.connect(self._show_current)
        self.list.moved.connect(self._move)
        self.list.currentItemChanged.connect(self._show_current)
        self.colour = QgsColorButton(self, tr("Colour of the unit"))
        self.colour.setAccessibleName(tr("Colour"))
        self.colour.setFixedWidth(3 * self.fontMetrics().height())
        self.colour.colorChanged.connect(guarded(session, self._set_colour))
        self.contact = Choice()
        self.contact.setToolTip(tr("An erosive base cuts older units. Younger units stop at an onlap base."))
        self.contact.activated.connect(guarded(session, self._set_contact))
        self.map = Choice()
        self.map.setToolTip(tr("What the map shows of the selected unit, once there are horizons"))
        for value, label in quantity_names().items():
            self.map.addItem(label, value)
        for signal in (self.map.activated, self.list.picked):
            signal.connect(guarded(session, self._show_map))
        results.built.connect(guarded(session, self._follow_model))
        self.verdict = note()
        self.group = button(session, "boreholes", "", "", partial(group_logs, session, self._infer))
        self.contradictions = QListWidget()
        self.contradictions.setFixedHeight(5 * self.fontMetrics().height())
        self.contradictions.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contradictions.currentItemChanged.connect(self._show_hole)
        self._lay_out()
        self._conclude("")
        session.changed.connect(self._refresh)

    def _lay_out(self) -> None:
        base, current = QLabel(tr("Base")), QHBoxLayout()
        base.setBuddy(self.contact)
        for widget in (self.colour, base, self.contact):
            current.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addLayout(form((tr("Column"), self.choice)))
        layout.addWidget(self.bar)
        layout.addWidget(self.list, 1)
        layout.addLayout(current)
        layout.addLayout(form((tr("Map"), self.map)))
        layout.addWidget(self.verdict)
        layout.addWidget(self.group)
        layout.addWidget(self.contradictions)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._unchecked:
            self.pause.start(0)

    def match_logs(self) -> None:
        """Infer a column for newly chosen logs, unless the present one has units of theirs."""
        self._infer(keep_order=True)

    def _infer(self, keep_order: bool = False) -> None:
        logs = self._session.layer(LOGS)
        if logs is not None:
            ended = partial(self._inferred, logs.id(), keep_order)
            values = {"LOGS": logs, "OUTPUT": _TEMPORARY}
            self._session.runner.start("infer", "stratigraphiccolumn", values, ended, tr("Reading the logs"))

    def _inferred(self, logs: str, keep_order: bool, run: Run) -> None:
        session = self._session
        if not run.succeeded or session.layer(LOGS) is None or session.layer(LOGS).id() != logs:
            session.tell_outcome(run, "")
            return
        inferred = read_units(run.table("OUTPUT"))
        names, units = {unit.name for unit in inferred}, read_units(session.layer(COLUMN))
        with session.reporting():
            if keep_order and names & {unit.name for unit in units}:
                restyle(session.layer(LOGS), units)
                return
            # A column that has only other units is that of other logs, and is left alone.
            if session.layer(COLUMN) is None or (units and names.isdisjoint(unit.name for unit in units)):
                self._choose_column(names, run.table("OUTPUT"))
                units = read_units(session.layer(COLUMN))
            if not units or (
                not keep_order
                and [(one.name, one.formation) for one in units]
                != [(one.name, one.formation) for one in inferred]
            ):
                with session.editing(COLUMN, FIELDS, tr("Infer the order")) as edit:
                    adopt_order(edit, units, inferred)
            restyle(session.layer(LOGS), read_units(session.layer(COLUMN)), always=True)

    def _choose_column(self, names: set[str], inferred: Any) -> None:
        """The project's column of just these units, or else a new one."""
        session = self._session
        for layer in session.project.mapLayers().values():
            is_column = suits(layer, COLUMN) and layer.featureCount() == inferred.featureCount()
            if is_column and {unit.name for unit in read_units(layer)} == names:
                session.choose(COLUMN, layer)
                return
        table = snapshot(inferred)
        table.setName(storage.unused_name(session.project, tr("Column")))
        table.dataProvider().deleteAttributes([field_index(table, "holes")])  # they would go stale
        table.updateFields()
        session.create(COLUMN, table)

    def _refresh(self, roles: set[str]) -> None:
        session = self._session
        if roles & {LOGS, COLUMN}:
            self._read_column(LOGS in roles)
            session.runner.cancel("check")
            self._unchecked = True
            self.pause.start(_PAUSE)
        if not session.has_data:
            self._conclude(tr("Choose the logs, or load the sample basin."))
        elif session.layer(LOGS) is None:
            self._conclude("" if self._units else tr("With no logs, choose a column."))
        elif not self._units:
            self._conclude(tr("With no column, the order is inferred from the logs."))
        self.infer.setEnabled(session.layer(LOGS) is not None)
        self.map.setEnabled(self._results.horizons() is not None)
        self.map.show_value(self._layers.quantity)
        self._show_current()
        self._offer_grouping()

    def _show_map(self) -> None:
        if 0 <= self.list.row() < len(self._units):
            self._layers.show(self._units[self.list.row()].top_of, self.map.currentData())

    def _follow_model(self) -> None:
        """The first map is of the first buried top, since that of the youngest unit is only the ground."""
        units, state = self._layers.units(), self._session.state
        names, row = [unit.top_of for unit in self._units], self.list.row()
        unit = names[row] if 0 <= row < len(names) else ""
        if units and (unit not in units or (unit == units[0] and not state.text("unit"))):
            unit = units[:2][-1]
            if unit in names:
                self.list.show_units(self._units, self._holes, names.index(unit))
        self._layers.show(unit, is_asked=False)

    @property
    def _recurs(self) -> bool:
        return self._misfit > MOST_MISFIT

    def _offer_grouping(self) -> None:
        if rules_of(self._session) is not None:
            self.group.setText(tr("Group again"))
            self.group.setToolTip(tr("Make new logs from the logged names, by the table 'Grouping rules'"))
            self.group.show()
        else:
            self.group.setText(tr("Group into soil types"))
            self.group.setToolTip(
                tr("Make new logs of clay, sand, gravel and so on, from codes or descriptions")
            )
            self.group.setVisible(
                self._recurs and not {unit.name.capitalize() for unit in self._units} <= {*SOIL_TYPES}
            )

    def _read_column(self, has_new_logs: bool) -> None:
        before, row = self._units, self.list.row()
        current = before[row].name if row >= 0 else self._session.state.text("unit")
        self._units = read_units(self._session.layer(COLUMN))
        names = [unit.name for unit in self._units]
        current = next(
            (unit.name for unit in self._units if current not in names and unit.formation == current), current
        )
        if has_new_logs:
            self._holes = {}
        else:
            was = {unit.name: unit.colour for unit in before}
            changed = [unit for unit in self._units if was.get(unit.name, unit.colour) != unit.colour]
            recolour(self._session.layer(LOGS), {unit.name: unit.colour for unit in changed})
        row = (
            row
            if names[row : row + 1] == [current]
            else names.index(current)
            if current in names
            else min(max(row, 0), len(names) - 1)
        )
        self.list.show_units(self._units, self._holes, row)

    def _show_current(self, *_: object) -> None:
        row = self.list.row()
        is_unit = 0 <= row < len(self._units)
        for action in (self.merge, self.remove):
            action.setEnabled(bool(self.list.rows()))
        for part in (self.colour, self.contact):
            part.setEnabled(is_unit)
        self.up.setEnabled(is_unit and row > 0)
        self.down.setEnabled(is_unit and row < len(self._units) - 1)
        self.contact.clear()
        self.colour.blockSignals(True)
        self.colour.setColor(QColor(self._units[row].colour) if is_unit else QColor())
        self.colour.blockSignals(False)
        if is_unit:
            for value, label in contact_names().items():
                self.contact.addItem(label, value)
            self.contact.show_value(self._units[row].contact)

    def _step(self, step: int) -> None:
        self._move(self.list.row(), self.list.row() + step)

    def _move(self, source: int, target: int) -> None:
        units = list(self._units)
        if source != target and 0 <= source < len(units) and 0 <= target < len(units):
            units.insert(target, units.pop(source))
            with self._session.reporting(), self._editing(tr("Move a unit")) as edit:
                renumber(edit, units)
            self._session.announce()  # at once, since a held key asks again before QGIS is idle

    def _selected(self) -> list[Unit]:
        return [self._units[row] for row in self.list.rows()]

    def _remove(self) -> None:
        chosen = self._selected()
        if not chosen:
            return
        with self._editing(tr("Leave units out")) as edit:
            for unit in chosen:
                edit.delete(unit.feature)
            renumber(edit, [unit for unit in self._units if unit not in chosen])
        self._session.announce()  # at once, since a held key asks again before QGIS is idle

    def _merge(self) -> None:
        chosen = self._selected()
        if not chosen:
            return
        title = tr("Merge units") if len(chosen) > 1 else tr("Rename a unit")
        label = tr("New name for {units}:").format(units=listing((unit.name for unit in chosen), 6))
        name, accepted = QInputDialog.getText(self, title, plain_tip(label), text=chosen[0].name)
        name = name.strip()
        if accepted and name and [name] != [unit.name for unit in chosen]:
            others = (unit.name for unit in self._units if unit not in chosen)
            self._merges.merge(
                chosen, next((own for own in others if own.casefold() == name.casefold()), name)
            )

    def _set_colour(self) -> None:
        self._set("colour", self.colour.color().name(), tr("Change a colour"))

    def _set_contact(self) -> None:
        self._set("contact", self.contact.currentData(), tr("Change a contact"))

    def _set(self, field: str, value: str, title: str) -> None:
        row = self.list.row()
        if row >= 0 and getattr(self._units[row], field) != value:
            with self._editing(title) as edit:
                edit.set(self._units[row].feature, field, value)

    def _editing(self, title: str) -> Any:
        return self._session.editing(COLUMN, FIELDS, title)

    def _check(self) -> None:
        """Count the holes, but only for someone to see: a closed dock costs nothing."""
        logs, column = self._session.layer(LOGS), self._session.layer(COLUMN)
        if self.isVisible() and logs is not None and self._units:
            self._unchecked = False
            values = {"LOGS": logs, "COLUMN": column, "OUTPUT": _TEMPORARY, "PROBLEMS": _TEMPORARY}
            self._session.runner.start("check", "stratigraphiccolumn", values, self._checked)

    def _checked(self, run: Run) -> None:
        if not run.succeeded:
            if not run.cancelled:
                self._conclude("\n".join(run.messages.errors))
            return
        counts = read_rows(run.table("OUTPUT"), [("unit", str), ("holes", int)]).values()
        self._holes = {row["unit"]: int(row["holes"]) for row in counts}
        self.list.show_units(self._units, self._holes, self.list.row())
        details: dict[str, list[str]] = {}
        for row in read_rows(run.table("PROBLEMS"), PROBLEM_FIELDS).values():
            details.setdefault(row["hole_id"], []).append(row["detail"])
        verdict = tr("No hole contradicts this order.")
        if details:
            verdict = tr("Holes that contradict this order: {count}").format(count=len(details))
        self._misfit, has_formations = run.results["MISFIT"], any(unit.formation for unit in self._units)
        self._offer_grouping()
        if has_formations:
            verdict = tr(
                "Units that alternate share a formation. To change that, edit the column's field 'formation'."
            )
        elif self._recurs:
            verdict = tr(
                "These units recur: {share:.0%} of their contacts are upside down even in the best order. "
                "Infer the order again, to put those that alternate in one formation."
            ).format(share=self._misfit)
        # The last warning sums up the contradictions, which the list gives in full.
        self._conclude("\n".join([*run.messages.warnings[: -1 if details else None], verdict]))
        for hole, texts in details.items():
            item = QListWidgetItem(f"{hole}: {' '.join(texts)}", self.contradictions)
            item.setData(Qt.ItemDataRole.UserRole, hole)
            item.setToolTip(plain_tip(item.text()))
        self.contradictions.setVisible(bool(details) and not (has_formations or self._recurs))

    def _conclude(self, verdict: str) -> None:
        self.verdict.setText(verdict)
        self.contradictions.clear()
        self.contradictions.hide()

    def _show_hole(self, item: Any) -> None:
        logs = self._session.layer(LOGS)
        if item is not None and logs is not None:
            hole = QgsExpression.quotedString(item.data(Qt.ItemDataRole.UserRole))
            field = QgsExpression.quotedColumnRef(logs.fields().at(field_index(logs, "hole_id")).name())
            logs.selectByExpression(f"trim(to_string({field})) = {hole}")
            canvas = self._session.iface.mapCanvas()
            place = canvas.mapSettings().layerExtentToOutputExtent(logs, logs.boundingBoxOfSelected())
            if logs.selectedFeatureCount() and not canvas.extent().contains(place.center()):
                canvas.panToSelected(logs)
