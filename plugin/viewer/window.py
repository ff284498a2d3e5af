"""The hole viewer's window."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QLineEdit, QSplitter, QVBoxLayout

from ...algorithms.errors import InputError
from ...algorithms.importing.tables.cells import as_text
from ...algorithms.toolbox.framework.arguments import plain
from ...algorithms.toolbox.framework.parameters import tr
from ..dock.widgets import Choice, button, guarded, note, plain_tip
from ..shared.window import ModelWindow
from ..state.edits import field_index
from ..state.results import Results
from ..state.session import LOGS, MODEL_ROLES, Session
from . import queries
from .log_table import LogTable
from .picking import HolePicker
from .strips import Strips

_LOGS, _EXPECTED, _SUSPECTS = "viewer logs", "viewer expected", "viewer suspects"


class HoleViewer(ModelWindow):
    def __init__(self, session: Session, results: Results) -> None:
        super().__init__(session, session.iface.mainWindow(), LOGS)
        self._results, self.hole, self._layer = results, "", ""
        # The list stays as it was found, so that corrections do not reorder it under the one who steps through it.
        self.suspects: dict[str, list[str]] | None = None
        self._step = -1

        self.holes = Choice()
        self.holes.setAccessibleName(tr("Hole"))
        self.holes.setMinimumContentsLength(14)
        self.holes.activated.connect(lambda *_: self.show_hole(self.holes.currentText()))
        self.pick = self.bar.add("mActionIdentify", tr("Click a hole on the map"), self._pick)
        self.bar.add("mActionPanToSelected", tr("Move the map to this hole"), self._pan)
        tip = tr("The previous hole that its neighbours do not explain, or that has a problem")
        self.previous = button(session, "mActionArrowLeft", "", tip, partial(self._go, -1))
        self.previous.setAccessibleName(tr("Previous suspect"))
        tip = tr("The next hole that its neighbours do not explain, or that has a problem")
        self.next = button(session, "mActionArrowRight", tr("Next suspect"), tip, partial(self._go, 1))
        self.search = button(session, "mActionRefresh", "", tr("Look for suspect holes again"), self._search)
        self.search.setAccessibleName(self.search.toolTip())
        self.verdict = note()
        self.verdict.setFixedHeight(self.message.height())
        self.strips, self.table = Strips(), LogTable(session)
        self.strips.hole_clicked.connect(self.show_hole)
        self.strips.depth_clicked.connect(self.table.choose_depth)
        self.table.currentCellChanged.connect(lambda *_: self.strips.mark(self.table.current_depth))
        self.reason = QLineEdit()
        self.reason.setPlaceholderText(tr("Why this hole should be left out"))
        self.reason.returnPressed.connect(guarded(session, lambda: self.table.exclude(self.reason.text())))
        tip = tr("An excluded hole stays in the layer and in the report, but no model uses it")
        self.exclude = button(session, "symbologyRemove", "", tip, self._exclude)
        tip = tr("Build the whole model again, with the corrections")
        self.rebuild = button(session, "model", tr("Rebuild"), tip, results.build)
        self._lay_out()
        session.changed.connect(self._follow)
        session.project.cleared.connect(self._forget)

    def open(self) -> None:
        """On a hole that is selected, or else the last one; and a click on the map then chooses another."""
        layer = self.session.layer(LOGS)
        if layer is None:
            raise InputError(tr("Choose the logs first."))
        selected = [
            as_text(plain(own[field_index(layer, "hole_id")])) for own in layer.selectedFeatures()[:1]
        ]
        self.show_hole(next(iter(selected), self.hole))
        self._pick()

    def show_hole(self, name: str) -> None:
        if self.session.layer(LOGS) is not None:
            self.present()
            self.strips.show_logs(None)
            self.reason.clear()
            with self.session.reporting():
                self._read(name)
                self.session.layer(LOGS).selectByIds(list(self.table.rows))

    @cached_property
    def picker(self) -> HolePicker:
        picker = HolePicker(self.session)
        picker.picked.connect(self.show_hole)
        self.destroyed.connect(picker.deleteLater)  # or the map would keep it
        return picker

    def closeEvent(self, event: Any) -> None:
        super().closeEvent(event)
        if "picker" in vars(self):
            self.session.iface.mapCanvas().unsetMapTool(self.picker)

    def _lay_out(self) -> None:
        head = QHBoxLayout()
        head.addWidget(QLabel(tr("Hole")))
        head.addWidget(self.holes, 1)
        head.addWidget(self.bar, 2)
        for widget in (self.previous, self.next, self.search):
            head.addWidget(widget)
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(self.strips)
        split.addWidget(self.table)
        split.setSizes([5000, 2500])
        actions = QHBoxLayout()
        for widget in (self.reason, self.exclude, self.rebuild):
            actions.addWidget(widget)
        layout = QVBoxLayout(self)
        layout.addLayout(head)
        layout.addWidget(self.verdict)
        layout.addWidget(split, 1)
        layout.addLayout(actions)
        layout.addLayout(self.foot)

    def _forget(self) -> None:
        self.withdraw(_SUSPECTS)
        self.suspects, self._step = None, -1

    def _follow(self, roles: set[str]) -> None:
        if self.isVisible() and self.session.layer(LOGS) is None:
            self.close()
        elif self.isVisible() and roles & set(MODEL_ROLES):
            with self.session.reporting():
                self._read(self.hole)

    def _read(self, name: str) -> None:
        """The table at once, then the neighbours, and then what the model expects."""
        layer = self.session.layer(LOGS)
        if layer.id() != self._layer:
            self._layer = layer.id()
            self._forget()
        names = sorted(
            {as_text(plain(own)) for own in layer.uniqueValues(field_index(layer, "hole_id"))} - {""}
        )
        self.hole = name if name in names else next(iter(names), "")
        self.holes.clear()
        self.holes.addItems(names)
        self.holes.setCurrentText(self.hole)
        self.setWindowTitle(tr("Hole viewer: {hole}").format(hole=self.hole))
        self.table.show_hole(self.hole)
        self.strips.mark(self.table.current_depth)
        self.strips.is_excluded = excluded = bool(self.table.rows) and all(self.table.reasons)
        self.exclude.setText(tr("Include again") if excluded else tr("Exclude hole"))
        self.reason.setEnabled(not excluded)
        if excluded:
            self.reason.setText("; ".join(dict.fromkeys(self.table.reasons)))
        self._show_verdict()
        self.withdraw(_EXPECTED)
        self.warn([])
        self.tell(tr("Double-click a depth or a unit to correct it. Click a neighbour to go to it."))
        self.ask(_LOGS, partial(queries.surroundings, self.hole), self._show_logs, "", self.session.inputs())

    def _show_logs(self, found: queries.Surroundings) -> None:
        before = self.strips.found
        if before is None or (before.column.units, before.logs[0].name) != (found.column.units, self.hole):
            self.strips.show_expected(None)
        self.strips.show_logs(found)
        self.table.describe_by(found.column, found.description_field)
        title = tr("Fitting without this hole")
        self.ask(
            _EXPECTED,
            partial(queries.expected, found.path),
            self.strips.show_expected,
            title,
            self._results.present_inputs(),
        )

    def unanswered(self, kind: str) -> None:
        if kind == _LOGS:
            self.strips.show_logs(None)
        elif kind == _EXPECTED:
            self.strips.show_expected(None)

    def _show_verdict(self) -> None:
        names, text = list(self.suspects or ()), ""
        if self.suspects is not None and self.hole in names:
            self._step = names.index(self.hole)
            text = tr("Suspect {number} of {count}. {reasons}").format(
                number=self._step + 1, count=len(names), reasons=" ".join(self.suspects[self.hole])
            )
        elif self.suspects is not None:
            text = tr("This hole is not suspect.") if names else tr("No hole is suspect.")
        self.verdict.setText(text)
        self.verdict.setToolTip(plain_tip(text) if text else "")
        self.verdict.setVisible(bool(text))

    def _go(self, step: int) -> None:
        if self.suspects is None:
            self._search()
        elif self.suspects:
            self._step = (self._step + step) % len(self.suspects)
            self.show_hole(list(self.suspects)[self._step])

    def _search(self) -> None:
        self.ask(
            _SUSPECTS, queries.suspects, self._found, tr("Cross-validating"), self._results.present_inputs()
        )

    def _found(self, suspects: dict[str, list[str]]) -> None:
        self.suspects, self._step = suspects, -1
        self._go(1)
        self._show_verdict()

    def _exclude(self) -> None:
        if self.strips.is_excluded:
            self.table.include()
            self.reason.clear()
        else:
            self.table.exclude(self.reason.text())

    def _pick(self) -> None:
        self.session.iface.mapCanvas().setMapTool(self.picker)
        self.session.told.emit(tr("Click a hole on the map to see its log."), False)

    def _pan(self) -> None:
        layer, canvas = self.session.layer(LOGS), self.session.iface.mapCanvas()
        canvas.panToFeatureIds(layer, list(self.table.rows))
        canvas.flashFeatureIds(layer, list(self.table.rows))
