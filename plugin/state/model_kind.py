"""Which model the dock builds: horizons for units in a fixed order, or the lithology model for those that recur."""

from __future__ import annotations

from functools import partial
from typing import Callable

from qgis.core import QgsProcessing
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.geology.recurrence import MOST_MISFIT
from ...algorithms.toolbox.framework.parameters import tr
from .runs import Run
from .session import COLUMN, LOGS, Session

HORIZONS, LITHOLOGY = "horizons", "lithology"
"""The ids of their algorithms, and what the project stores if the user chooses one."""


class ModelKind(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.misfit: float | None = None  # of the present logs and column, once they have been checked
        session.changed.connect(self._forget)

    @property
    def recurs(self) -> bool:
        return self.misfit is not None and self.misfit > MOST_MISFIT

    @property
    def chosen(self) -> str:
        """Empty if the logs decide."""
        kind = self._session.state.text("kind")
        return kind if kind in (HORIZONS, LITHOLOGY) else ""

    def choose(self, kind: str) -> None:
        self._session.state.update(kind=kind)
        self._session.touch()
        self.changed.emit()

    def learn(self, run: Run) -> None:
        """From a run of 'Stratigraphic column' on the present layers."""
        self.misfit = run.results["MISFIT"]
        self.changed.emit()

    def then(self, work: Callable[[str], None], purpose: str) -> None:
        """Call `work` with the kind: at once if it is known, or else when the logs have been checked."""
        session = self._session
        session.announce()
        if self.chosen or self.misfit is not None or session.layer(LOGS) is None:
            work(self.chosen or (LITHOLOGY if self.recurs else HORIZONS))
        else:
            values = {"LOGS": session.layer(LOGS), "COLUMN": session.layer(COLUMN)}
            values["OUTPUT"] = QgsProcessing.TEMPORARY_OUTPUT
            ended = partial(self._checked, work)
            session.runner.start(purpose, "stratigraphiccolumn", values, ended, tr("Reading the logs"))

    def _checked(self, work: Callable[[str], None], run: Run) -> None:
        self._session.tell_outcome(run, "")
        if run.succeeded and self._session.layer(LOGS) is not None:
            with self._session.reporting():
                work(LITHOLOGY if run.results["MISFIT"] > MOST_MISFIT else HORIZONS)

    def _forget(self, roles: set[str]) -> None:
        if roles & {LOGS, COLUMN}:
            self.misfit = None
