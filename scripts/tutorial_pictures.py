"""The tutorial's pictures: its steps, clicked through in QGIS's own window. It needs xvfb-run."""

import os
import subprocess
import tempfile
import time
import traceback
from pathlib import Path

from headless import ROOT

_START = (
    "import sys; sys.path.insert(0, {scripts!r}); import tutorial_pictures as own; own.inside({folder!r})"
)


def draw_tutorial(folder):
    with tempfile.TemporaryDirectory() as scratch:
        profile, start = Path(scratch, "profiles", "default"), Path(scratch, "start.py")
        (profile / "python" / "plugins").mkdir(parents=True)
        (profile / "python" / "plugins" / "stratakit").symlink_to(ROOT)
        (profile / "QGIS").mkdir()
        settings = "[PythonPlugins]\nstratakit=true\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
        (profile / "QGIS" / "QGIS3.ini").write_text(settings)
        start.write_text(_START.format(scripts=str(ROOT / "scripts"), folder=str(folder)))
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1400x900x24 -dpi 96"]
        command = [
            *screen,
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            scratch,
            "--code",
            str(start),
        ]
        variables = {"QT_QPA_PLATFORM": "xcb", "PYTHONDONTWRITEBYTECODE": "1"}
        subprocess.run(command, env={**os.environ, **variables, "TMPDIR": str(profile / "QGIS")}, check=True)


def inside(folder):
    """Runs in QGIS, and ends it."""
    from qgis.PyQt.QtCore import QTimer

    def run():
        status = 0
        try:
            follow_tutorial(User(Path(folder)))
        except Exception:
            os.write(2, traceback.format_exc().encode())
            status = 1
        os._exit(status)  # QGIS would ask whether to save

    QTimer.singleShot(0, run)


class User:
    def __init__(self, folder):
        from qgis.PyQt.QtCore import Qt
        from qgis.PyQt.QtWidgets import QDockWidget, QToolBar
        from qgis.utils import iface, plugins

        self.folder, self.iface, self.dock = folder, iface, plugins["stratakit"].dock
        self.left, self.right = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
        window = iface.mainWindow()
        for part in window.findChildren(QDockWidget):
            part.setVisible(part.objectName() in ("Layers", "StratakitDock"))
        for bar in window.findChildren(QToolBar):
            if bar.parent() is window:
                bar.hide()
        window.resize(1200, 700)
        window.resizeDocks([self.dock], [300], Qt.Orientation.Horizontal)
        self.wait()

    def wait(self):
        from qgis.PyQt.QtCore import QCoreApplication, QEvent

        dock, quiet = self.dock, 0
        while quiet < 20:
            QCoreApplication.processEvents()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(0.02)
            is_busy = not dock.session.runner.idle or self.iface.mapCanvas().isDrawing()
            quiet = 0 if is_busy else quiet + 1

    def click(self, widget, place=None, button=None):
        from qgis.PyQt.QtTest import QTest

        QTest.mouseClick(widget, button or self.left, pos=widget.rect().center() if place is None else place)

    def press(self, widget):
        self.click(widget)
        self.wait()

    def tool(self, bar, action):
        self.press(bar.widgetForAction(action))

    def tab(self, page):
        tabs = self.dock.tabs
        self.click(tabs.tabBar(), tabs.tabBar().tabRect(tabs.indexOf(page)).center())

    def row(self, view, row):
        self.click(view.viewport(), view.visualRect(view.model().index(row, 0)).center())
        self.wait()

    def choose(self, box, value):
        box.setCurrentIndex(box.findData(value))
        box.activated.emit(box.currentIndex())
        self.wait()

    def type(self, field, text):
        from qgis.PyQt.QtTest import QTest

        field.selectAll()
        QTest.keyClicks(field, text + "\r")
        self.wait()

    def trace(self, widget, pixels):
        """Click along a line, and right-click."""
        from qgis.PyQt.QtCore import QPoint

        places = [QPoint(round(x), round(y)) for x, y in pixels]
        for place in places:
            self.click(widget, place)
        self.click(widget, places[-1], self.right)
        self.wait()

    def draw(self, page, *shares):
        """A line on the map, through shares of its width and height."""
        self.tab(page)
        self.tool(page.bar, page.draw)
        view = self.iface.mapCanvas().viewport()
        self.trace(view, [(x * view.width(), y * view.height()) for x, y in shares])

    def draw_channel(self, unit, middle, half_width, depth):
        """In the open editor, a hollow in a top."""
        import numpy as np

        editor = self.dock.editor
        cut = editor.fitted.cut
        index = cut.section.column.units.index(unit)
        self.row(editor.units, [editor.units.item(n).text() for n in range(editor.units.count())].index(unit))
        self.tool(editor.bar, editor.tools["line"])
        distance = middle + half_width * np.array([-1, -0.5, 0, 0.5, 1])
        z = np.interp(distance, cut.distance, cut.tops[index]) - depth * np.array([0, 0.75, 1, 0.75, 0])
        self.trace(editor.canvas, editor.canvas.view.pixels(np.column_stack([distance, z])).tolist())

    def picture(self, name, widget=None):

        self.iface.messageBar().clearWidgets()
        self.wait()
        image = (widget or self.iface.mainWindow()).grab().toImage()
        image.save(str(self.folder / f"tutorial-{name}.png"))


def follow_tutorial(user):
    dock = user.dock
    units, faults, sections = dock.formations, dock.faults, dock.sections
    user.press(dock.sample)
    user.picture("sample")

    user.row(units.list, 1)
    user.tool(units.bar, units.down)
    user.row(units.contradictions, 0)
    user.picture("column")
    user.tool(units.bar, units.bar.undo)
    dock.session.layer("logs").removeSelection()

    user.press(dock.build)
    user.picture("model")

    user.draw(faults, (0.1, 0.6), (0.25, 0.68), (0.45, 0.72))
    for field, text in ((faults.name, "South fault"), (faults.dip, "70"), (faults.throw, "40")):
        user.type(field, text)
    user.picture("fault")
    user.tool(faults.bar, faults.remove)

    user.tab(sections)
    user.row(sections.list, 0)
    user.press(sections.view)
    user.picture("section", sections.viewer)
    sections.viewer.close()

    user.tab(units)
    user.row(units.list, 0)
    user.choose(units.contact, "erosive")
    user.tab(sections)
    user.row(sections.list, 1)
    user.press(dock.edit)
    user.draw_channel("Sarmatian marl", 1000, 320, 50)
    user.picture("channel", dock.editor)
    user.press(dock.editor.rebuild)
    dock.editor.close()
    user.tab(units)
    user.choose(units.map, "thickness")
    user.picture("thickness")
