"""Drives the dock through its widgets, in a real window."""

import time

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsProject,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from qgis.PyQt.QtWidgets import QAction, QMainWindow
from support import ORIGIN, Raster, logs

import stratakit

PROJECT = QgsProject.instance


class Interface:
    """The parts of QgisInterface that the plugin uses, on a real window and canvas."""

    def __init__(self):
        self.window, self.canvas = QMainWindow(), QgsMapCanvas()
        self.window.setCentralWidget(self.canvas)
        self.window.resize(900, 700)
        self.window.show()
        self.menu, self.toolbar, self.active, self.tool = [], [], None, ""
        self.addDockWidget, self.removeDockWidget = self.window.addDockWidget, self.window.removeDockWidget
        self.addToolBarIcon, self.removeToolBarIcon = self.toolbar.append, self.toolbar.remove

    def mainWindow(self):
        return self.window

    def mapCanvas(self):
        return self.canvas

    def addPluginToMenu(self, name, action):
        self.menu.append((name, action))

    def removePluginMenu(self, name, action):
        self.menu.remove((name, action))

    def setActiveLayer(self, layer):
        self.active = layer.id()

    def activeLayer(self):
        return PROJECT().mapLayer(self.active)

    def actionAddFeature(self):
        return self._tool("digitise")

    def actionPan(self):
        return self._tool("pan")

    def _tool(self, name):
        action = QAction(self.window)
        action.triggered.connect(lambda: setattr(self, "tool", name))
        return action

    def digitise(self, *path):
        """What QGIS's Add Line Feature tool does at the right click."""
        layer = PROJECT().mapLayer(self.active)
        assert self.tool == "digitise"
        vertices = ",".join(f"{x} {y}" for x, y in np.array(path) + ORIGIN)
        feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(f"LineString({vertices})"))
        layer.beginEditCommand("add line")
        assert layer.addFeature(feature)
        layer.endEditCommand()


def spin():
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    time.sleep(0.003)


def settle(dock):
    """Until the dock has nothing left to do."""
    deadline, quiet = time.monotonic() + 120, 0
    while quiet < 3:
        assert time.monotonic() < deadline
        spin()
        if dock.formations.pause.isActive():
            dock.formations.pause.start(0)
        quiet = quiet + 1 if dock.session.runner.idle and not dock.formations.pause.isActive() else 0


def start(iface):
    loaded = stratakit.classFactory(iface)
    loaded.initGui()
    iface.toolbar[0].trigger()
    return loaded


def site(units="ABC", odd=""):
    """Sixteen holes on flat ground. The second unit's top is at 90 in the west and 70 east of x = 150."""
    collars = [(f"H{i}{j}", 100 * i, 100 * j, 100.0) for i in range(4) for j in range(4)]
    intervals = []
    for name, x, _, _ in collars:
        depths = [0, 10, 20, 60] if x < 150 else [0, 30, 40, 60]
        order = odd if odd and name == "H11" else units
        intervals += [(name, unit, top, base) for unit, top, base in zip(order, depths, depths[1:])]
    return logs(collars, intervals)


def pick(dock, box, value):
    """Choose from a combo box as a user does. A layer is first added to the project."""
    if not isinstance(value, str):
        value = PROJECT().addMapLayer(value).id()
        settle(dock)
    assert box.findData(value) >= 0
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())
    settle(dock)


def listed(dock, part=0):
    units = dock.formations.list
    return [units.topLevelItem(row).text(part) for row in range(units.topLevelItemCount())]


def select_unit(dock, row):
    dock.formations.list.clearSelection()
    dock.formations.list.setCurrentItem(dock.formations.list.topLevelItem(row))


def press(dock, control):
    assert control.isEnabled()
    control.trigger() if isinstance(control, QAction) else control.click()
    settle(dock)


def build(dock):
    press(dock, dock.build)
    assert said(dock).startswith("The model is built")
    return Raster(named("Horizons")[0].source())


def draw(dock, page, *path):
    dock.tabs.setCurrentWidget(page)
    press(dock, page.draw)
    dock.session.iface.digitise(*path)
    settle(dock)


def named(name):
    return PROJECT().mapLayersByName(name)


def said(dock):
    return dock.status.message.toPlainText()


def save(dock, path):
    path.parent.mkdir(exist_ok=True)
    assert PROJECT().write(str(path))
    settle(dock)


def reopen(dock, path):
    PROJECT().clear()
    settle(dock)
    assert listed(dock) == [] and not dock.build.isEnabled()
    assert PROJECT().read(str(path))
    settle(dock)


def import_window(dock, path):
    press(dock, dock.importer)
    dialog = dock.importing.dialog
    dialog.fields["FILE"].setFilePath(str(path))
    return previewed(dialog)


def previewed(dialog):
    deadline = time.monotonic() + 60
    while dialog.task.is_busy:
        assert time.monotonic() < deadline
        spin()
    return dialog
