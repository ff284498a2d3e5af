"""The object that QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction

from ..algorithms.toolbox.framework.parameters import tr
from ..algorithms.toolbox.styles.horizons import unwatch_profile_layers, watch_profile_layers
from .provider import Provider
from .state.threads import NEVER, set_thread_expiry

_MENU = "&Stratakit"


class Stratakit:
    """qgis_process gives no interface, and calls only `initProcessing` and `unload`."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self.dock: Any = None
        self._action: Any = None
        self._expiry = NEVER

    def initProcessing(self) -> None:
        if self._provider is None:
            provider = Provider()
            # A provider that is refused, because the id is taken, has been deleted by the registry.
            if QgsApplication.processingRegistry().addProvider(provider):
                self._provider = provider

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is None or self.dock is not None:
            return
        # Imported here, so that qgis_process never loads the widgets.
        from .dock.panel import Dock
        from .dock.widgets import icon

        self._expiry = set_thread_expiry(NEVER)
        watch_profile_layers()
        self.dock = Dock(self._iface)
        self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()  # QGIS shows it again at start-up if it was left open
        self._action = QAction(icon("stratakit"), tr("Stratakit panel"), self.dock)
        self._action.setObjectName("StratakitPanel")
        self._action.setCheckable(True)
        self.dock.setToggleVisibilityAction(self._action)
        self._iface.addToolBarIcon(self._action)
        self._iface.addPluginToMenu(_MENU, self._action)

    def unload(self) -> None:
        dock, self.dock = self.dock, None
        if dock is not None:
            dock.shut_down()
            self._iface.removePluginMenu(_MENU, self._action)
            self._iface.removeToolBarIcon(self._action)
            self._iface.removeDockWidget(dock)
            dock.setParent(None)
            dock.deleteLater()
            self._action = None
            set_thread_expiry(self._expiry)
        unwatch_profile_layers()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("stratakit")
            self._provider = None
