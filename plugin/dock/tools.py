"""The menu of toolbox algorithms, whose dialogs open with the dock's layers filled in."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsMapLayer
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QMenu, QWidget

from ...algorithms.errors import InputError
from ...algorithms.toolbox.framework.base import GROUPS
from ...algorithms.toolbox.framework.parameters import tr
from ..state.cuts import Cuts
from ..state.results import Results
from ..state.session import LINES, Session
from .widgets import guarded

_MAIN_INPUTS = {"LOGS", "HORIZONS", "VOXELS"}


def _inputs_of(algorithm: Any) -> set[str]:
    return {own.name() for own in algorithm.parameterDefinitions() if not own.isDestination()}


class ToolsMenu(QMenu):
    def __init__(self, session: Session, results: Results, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._results, self._cuts = session, results, Cuts(session, results)
        self._dialogs: list[Any] = []
        self.setToolTipsVisible(True)
        self.aboutToShow.connect(self._fill)

    def dialogs(self) -> list[Any]:
        """Those that are open."""
        self._dialogs = [dialog for dialog in self._dialogs if not sip.isdeleted(dialog)]
        return self._dialogs

    def close_dialogs(self) -> None:
        for dialog in self.dialogs():
            dialog.close()

    def _fill(self) -> None:
        self.clear()
        provider = QgsApplication.processingRegistry().providerById("stratakit")
        algorithms = (
            [] if provider is None else sorted(provider.algorithms(), key=lambda own: own.displayName())
        )
        for group in GROUPS:
            self.addSeparator()
            for algorithm in algorithms:
                if algorithm.groupId() == group and _inputs_of(algorithm) & _MAIN_INPUTS:
                    action = self.addAction(algorithm.icon(), algorithm.displayName() + "…")
                    action.setToolTip(algorithm.shortDescription())
                    action.triggered.connect(guarded(self._session, partial(self._open, algorithm.id())))

    def _open(self, identity: str) -> None:
        try:
            from processing import createAlgorithmDialog
        except ImportError as error:
            raise InputError(tr("Switch on the Processing plugin, which makes these dialogs.")) from error
        taken = _inputs_of(QgsApplication.processingRegistry().algorithmById(identity))
        if "HORIZONS" in taken:
            values = self._results.inputs()
        elif "MODEL" in taken:
            values = self._results.present_inputs()
        else:
            values = {**self._session.inputs(), **self._results.outputs()}
        values["LINES"] = self._session.layer(LINES)
        filled = {
            name: value.id() if isinstance(value, QgsMapLayer) else value
            for name, value in values.items()
            if name in taken and value is not None
        }
        dialog = createAlgorithmDialog(identity, filled)
        dialog.algorithmFinished.connect(self._finished)
        self._dialogs.append(dialog)
        dialog.show()

    def _finished(self, succeeded: bool, outputs: dict[str, Any]) -> None:
        dialog = self.sender()
        if succeeded:
            with self._session.reporting():
                self._cuts.adopt(dialog.algorithm(), dialog.createProcessingParameters(), outputs)
