"""The hole viewer, with real clicks and keys in its window."""

import numpy as np
import pytest
from dock_driver import build, pick, press, settle
from editor_driver import LEFT, PLAIN, move, type_into
from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest
from support import ORIGIN, logs, rows

from stratakit.algorithms.toolbox.framework.outputs import make_field

ODD = "O'Neil <b>"


@pytest.fixture
def viewer(dock):
    """Tops that dip east from 90 and 60. The hole at (200, 200) has the first 12 too deep."""
    collars = [
        (ODD if i == j == 2 else f"H{i}{j}", 100 * i, 100 * j, 100.0) for i in range(5) for j in range(5)
    ]
    intervals = []
    for name, x, _, _ in collars:
        depths = [0, 10 + x / 100 + 12 * (name == ODD), 40 + x / 100, 60]
        intervals += zip([name] * 3, "ABC", depths, depths[1:])
    layer = logs(collars, intervals)
    layer.dataProvider().addAttributes([make_field("description", str)])
    layer.updateFields()
    described = {own.id(): {len(layer.fields()) - 1: f"Firm {own['unit']}"} for own in layer.getFeatures()}
    layer.dataProvider().changeAttributeValues(described)
    pick(dock, dock.logs, layer)
    press(dock, dock.holes)
    return dock.hole_viewer


def click_map(dock, x, y):
    canvas, layer = dock.session.iface.mapCanvas(), dock.session.layer("logs")
    canvas.setDestinationCrs(layer.crs())
    canvas.setExtent(layer.extent().buffered(50))
    place = canvas.getCoordinateTransform().transform(QgsPointXY(*(np.add(ORIGIN, (x, y)))))
    QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, QPoint(round(place.x()) + 2, round(place.y())))
    settle(dock)


def stored(dock, *fields):
    own = [row for row in rows(dock.session.layer("logs")) if row["hole_id"] == ODD]
    return [tuple(row[field] for field in fields) for row in own]


def test_a_click_on_the_map_shows_the_log_its_neighbours_and_what_is_expected_without_it(dock, viewer):
    click_map(dock, 200, 200)
    assert viewer.hole == ODD
    assert [viewer.table.item(1, column).text() for column in range(5)] == ["24", "42", "B", "", "Firm B"]
    assert {log.name for log in viewer.strips.found.logs} == {ODD, "H12", "H21", "H23", "H32"}
    expected = viewer.strips.expected
    assert expected.top == pytest.approx([100, 88, 58], abs=0.3)
    assert (expected.low <= expected.top).all() and (expected.top <= expected.high).all()
    neighbour = viewer.strips.found.logs[1].name
    QTest.mouseClick(viewer.strips, LEFT, PLAIN, viewer.strips.place(2, 90, 80).center().toPoint())
    assert viewer.hole == neighbour
    click_map(dock, 250, 250)
    assert viewer.hole == neighbour and "No hole" in viewer.message.text()
    viewer.close()
    assert dock.session.iface.mapCanvas().mapTool() is None


def test_a_corrected_depth_moves_both_sides_of_the_contact_and_the_model(dock, viewer):
    click_map(dock, 200, 200)
    type_into(dock, 1, 0, "12.5")
    assert stored(dock, "depth_from", "depth_to") == [(0, 12.5), (12.5, 42), (42, 60)]
    assert viewer.strips.found.logs[0].beds[1].level == pytest.approx(87.5)
    assert build(dock).at([(200, 200)])[1, 0] == pytest.approx(87.5, abs=0.3)
    for text, cause in ("50", "below the next contact, at 42"), ("deep", "must be a number"):
        type_into(dock, 0, 1, text)
        assert cause in viewer.message.text() and viewer.table.item(0, 1).text() == "12.5"
    type_into(dock, 1, 2, "A")
    assert stored(dock, "unit") == [("A",), ("A",), ("C",)]
    press(dock, viewer.bar.undo)
    press(dock, viewer.bar.undo)
    assert stored(dock, "unit", "depth_to") == [("A", 24), ("B", 42), ("C", 60)]
    assert viewer.table.item(0, 1).text() == "24"


def test_the_odd_hole_is_the_first_suspect_and_is_excluded_with_a_reason(dock, viewer):
    press(dock, viewer.next)
    assert viewer.hole == ODD and "Suspect 1 of" in viewer.verdict.text()
    assert "The top of B is 12" in viewer.verdict.text() and "lower" in viewer.verdict.text()
    press(dock, viewer.exclude)
    assert "Give the reason" in viewer.message.text() and set(stored(dock, "excluded")) == {(None,)}
    QTest.keyClicks(viewer.reason, "Collar not surveyed")
    press(dock, viewer.exclude)
    assert set(stored(dock, "excluded")) == {("Collar not surveyed",)}
    assert viewer.strips.is_excluded and viewer.strips.found.logs[0].name == ODD
    assert build(dock).at([(200, 200)])[1, 0] == pytest.approx(88, abs=0.3)
    press(dock, viewer.exclude)
    assert set(stored(dock, "excluded")) == {(None,)}
    viewer.next.click()
    press(dock, viewer.previous)
    assert viewer.hole == ODD


def test_a_log_of_picks_is_drawn_described_and_corrected(dock):
    collars = [(f"H{i}{j}", 100 * i, 100 * j, 100.0) for i in range(2) for j in range(2)]
    picks = [(name, unit, depth, None) for name, *_ in collars for unit, depth in (("Banana", 20), ("C", 50))]
    pick(dock, dock.logs, logs(collars, picks))
    press(dock, dock.holes)
    strips = dock.hole_viewer.strips
    move(strips, strips.place(1, 80, 50).center())
    assert strips.toolTip() == "<qt>Banana 20–50</qt>"
    type_into(dock, 1, 0, "45")
    assert [bed.level for bed in strips.found.logs[0].beds] == [100, 80, 55]
    assert strips.expected.top == pytest.approx([80, 50], abs=0.1)
