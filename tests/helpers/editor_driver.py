"""Drives the section editor and the hole viewer with the mouse and the keyboard."""

import numpy as np
from dock_driver import press, settle
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

LEFT, RIGHT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.MouseButton.NoButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


def pixel(dock, point):
    return QPoint(
        *(round(value) for value in dock.editor.canvas.view.pixels(np.array(point, float)).tolist())
    )


def click(dock, point, button=LEFT, keys=PLAIN):
    QTest.mouseClick(dock.editor.canvas, button, keys, pixel(dock, point))


def move(widget, place, buttons=NO_BUTTON):
    """QTest's own move needs a pointer, which there is none of offscreen."""
    place = QPointF(place)
    QApplication.sendEvent(
        widget, QMouseEvent(QEvent.Type.MouseMove, place, place, NO_BUTTON, buttons, PLAIN)
    )


def drag(dock, start, end):
    canvas, start, end = dock.editor.canvas, pixel(dock, start), pixel(dock, end)
    QTest.mousePress(canvas, LEFT, PLAIN, start)
    move(canvas, (start + end) / 2, LEFT)
    move(canvas, end, LEFT)
    QTest.mouseRelease(canvas, LEFT, PLAIN, end)
    settle(dock)


def wheel(widget, place, notches, keys=PLAIN):
    place, turn = QPointF(place), QPoint(0, 120 * notches)
    event = QWheelEvent(place, place, QPoint(), turn, NO_BUTTON, keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(widget, event)


def use(dock, tool):
    QTest.mouseClick(dock.editor.bar.widgetForAction(dock.editor.tools[tool]), LEFT)


def choose_top(dock, unit):
    units = dock.editor.units
    item = units.findItems(unit, Qt.MatchFlag.MatchExactly)[0]
    units.scrollToItem(item)
    QTest.mouseClick(units.viewport(), LEFT, PLAIN, units.visualItemRect(item).center())


def sketch(dock, unit, *path, keys=PLAIN, wait=True):
    choose_top(dock, unit)
    use(dock, "line")
    for point in path:
        click(dock, point, keys=keys)
    click(dock, path[-1], RIGHT)
    if wait:
        settle(dock)


def edit_section(dock, row):
    dock.tabs.setCurrentWidget(dock.sections)
    dock.sections.list.setCurrentRow(row)
    press(dock, dock.edit)
    return dock.editor


def top_at(dock, unit, distance):
    cut = dock.editor.fitted.cut
    return np.interp(distance, cut.distance, cut.tops[cut.section.column.units.index(unit)])


def type_into(dock, row, column, text):
    """Double-click a cell of the hole's table, and type or choose."""
    table = dock.hole_viewer.table
    table.scrollToItem(table.item(row, column))
    place = table.visualItemRect(table.item(row, column)).center()
    QTest.mouseClick(table.viewport(), LEFT, PLAIN, place)
    QTest.mouseDClick(table.viewport(), LEFT, PLAIN, place)
    field = table.viewport().focusWidget()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)
    settle(dock)
