"""Keep: bringing layers that would be lost, or left behind, into the folder beside the project."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QObject

from ...algorithms.toolbox.framework.parameters import tr
from ..state import storage
from ..state.session import ROLES, Session


class Keeper(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._project = session, session.project
        self._reminder = tr("The layers are copied. Save the project to keep using the copies.")
        self._project.projectSaved.connect(self._saved)

    def at_risk(self) -> list[Any]:
        """The layers that would not come back with the project, here or on another computer.

        They are those that are chosen and temporary, and all that the dock wrote before the project had a folder.
        """
        chosen = [layer for layer in map(self._session.layer, ROLES) if layer is not None]
        others = [layer for layer in self._project.mapLayers().values() if layer not in chosen]
        temporary = [layer for layer in chosen if storage.is_temporary(layer)]
        return temporary + storage.left_behind(chosen + others, self._project)

    def keep(self) -> None:
        """Copy those layers into the data folder. A model's folder is copied whole, with its report."""
        state = self._session.state
        model = [layer for layer in self.at_risk() if layer.id() in state.texts("model")]
        for folder in {file.parent for file in map(storage.file_of, model) if file is not None}:
            storage.keep_folder(folder, self._project, "model")
        roles = {state.text(role): role for role in ROLES}
        for layer in self.at_risk():
            storage.keep(layer, self._project, roles.get(layer.id()) or storage.stem_of(layer))
        self._project.setDirty(True)
        self._session.touch()
        self._session.told.emit(self._reminder, False)

    def _saved(self) -> None:
        self._session.withdraw(self._reminder)
