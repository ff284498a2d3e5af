"""The section editor, with real clicks in its window."""

import numpy as np
import pytest
from dock_driver import PROJECT, pick, press, reopen, said, save, settle
from editor_driver import (
    LEFT,
    PLAIN,
    RIGHT,
    SHIFT,
    choose_top,
    click,
    drag,
    edit_section,
    move,
    pixel,
    sketch,
    top_at,
    use,
    wheel,
)
from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from support import ORIGIN, Raster, lines, logs, points, rows, table

import stratakit
from stratakit.plugin.editor import queries

BANDS = queries.bands
CHANNEL = [(110, 90), (135, 78), (165, 78), (190, 90)]
NEAR = 0.3  # a pixel or two, in elevation


@pytest.fixture
def editor(dock, monkeypatch):
    """Flat beds with tops at 100, 90 and 70. One section runs east between the holes, and one north across it."""
    monkeypatch.setattr(queries, "bands", lambda *_: {})  # they take longer than all the rest
    collars = [(f"H{i}{j}", 100 * i, 100 * j, 100.0) for i in range(4) for j in range(4)]
    beds = [("A", 0, 10), ("B", 10, 30), ("C", 30, 50)]
    pick(dock, dock.logs, logs(collars, [(name, *bed) for name, *_ in collars for bed in beds]))
    paths = [(0, 130), (300, 130)], [(150, 0), (150, 300)]
    pick(dock, dock.sections.choice, lines(*paths, name=["East", "North"]))
    return edit_section(dock, 0)


def contacts(dock):
    return [
        {**row, "xyz": np.array(row["shape"].coords) - (*ORIGIN, 0)}
        for row in rows(dock.session.layer("contacts"))
    ]


def test_a_channel_is_drawn_rebuilt_saved_reopened_and_found_in_a_crossing_section(dock, editor, tmp_path):
    assert top_at(dock, "B", 150) == pytest.approx(90, abs=0.01)
    sketch(dock, "B", *CHANNEL)
    assert top_at(dock, "B", 150) == pytest.approx(78, abs=NEAR)
    assert not editor.fitted.is_draft and editor.canvas.caveat == ""
    shown = editor.canvas.grab().toImage().pixelColor(pixel(dock, (152, 84)))
    assert abs(shown.hue() - QColor(editor.fitted.model.column.colours[0]).hue()) < 10
    press(dock, editor.rebuild)
    assert said(dock).startswith("The model is built") and not dock.results.is_stale
    assert Raster(dock.results.horizons().source()).at([(150, 130)])[1, 0] == pytest.approx(78, abs=1)

    press(dock, dock.keep)
    save(dock, tmp_path / "site" / "site.qgz")
    assert editor.isVisible() and len(editor.canvas.drawn) == 1
    reopen(dock, tmp_path / "site" / "site.qgz")
    assert not editor.isVisible()
    edit_section(dock, 1)
    (crossing,) = editor.canvas.drawn
    assert (crossing.kind, crossing.name) == ("crossing", "B")
    assert crossing.path[0] == pytest.approx((130, 78), abs=NEAR)
    assert top_at(dock, "B", 130) == pytest.approx(78, abs=NEAR)
    assert editor.canvas.others == [("East", pytest.approx(130))]

    sketch(dock, "B", (60, 88), (131, 78.4), (200, 88))
    (xyz,) = (row["xyz"] for row in contacts(dock) if len(row["xyz"]) == 3)
    assert xyz[1] == pytest.approx((150, 130, crossing.path[0, 1]))  # it has snapped


def test_the_range_of_a_top_closes_where_it_is_drawn(dock, editor, monkeypatch):
    monkeypatch.setattr(queries, "bands", BANDS)
    sketch(dock, "B", *CHANNEL)
    _, low, high = editor.canvas.bands[1].T
    assert 0 <= (high - low)[len(low) // 2] < (high - low).max() / 4


def test_a_line_is_moved_reshaped_and_deleted_and_each_step_is_undone(dock, editor):
    sketch(dock, "B", (120, 85), (180, 85))
    use(dock, "select")
    drag(dock, (150, 85), (150, 80))
    assert contacts(dock)[0]["xyz"][:, 2] == pytest.approx([80, 80], abs=2 * NEAR)
    QTest.mouseDClick(editor.canvas, LEFT, PLAIN, pixel(dock, (150, 80)))
    drag(dock, (150, 80), (260, 76))
    xyz = contacts(dock)[0]["xyz"]
    assert len(xyz) == 3 and 175 < xyz[1, 0] < xyz[2, 0] and xyz[1, 2] == pytest.approx(76, abs=NEAR)
    QTest.keyClick(editor.canvas, Qt.Key.Key_Delete)
    assert len(contacts(dock)[0]["xyz"]) == 2
    click(dock, (150, 80))
    press(dock, editor.remove)
    assert contacts(dock) == [] and top_at(dock, "B", 150) == pytest.approx(90, abs=0.01)
    for _ in range(5):
        QTest.keyClick(editor.canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settle(dock)
    assert top_at(dock, "B", 150) == pytest.approx(85, abs=NEAR)
    press(dock, editor.bar.redo)
    assert top_at(dock, "B", 150) == pytest.approx(80, abs=2 * NEAR)


def test_a_point_is_a_line_of_two_equal_vertices_with_a_relation_and_an_error(dock, editor):
    choose_top(dock, "C")
    use(dock, "point")
    click(dock, (150, 62))
    settle(dock)
    (point,) = contacts(dock)
    assert (point["unit"], point["relation"], point["error"]) == ("C", "on", None)
    assert point["xyz"] == pytest.approx(np.array([(150, 130, 62)] * 2), abs=0.5)
    assert top_at(dock, "C", 150) < 64
    QTest.keyClick(editor.canvas, Qt.Key.Key_Escape)
    click(dock, (150, 62))
    pick(dock, editor.relation, "above")
    editor.error.setValue(0.5)
    settle(dock)
    assert (contacts(dock)[0]["relation"], contacts(dock)[0]["error"]) == ("above", 0.5)
    assert top_at(dock, "C", 150) == pytest.approx(70, abs=NEAR)


def test_an_overhang_is_refused_and_a_sketch_can_be_taken_back(dock, editor):
    use(dock, "line")
    for point in (200, 85), (150, 80), (170, 75):
        click(dock, point)
    assert "overhang" in editor.message.text()
    QTest.keyClick(editor.canvas, Qt.Key.Key_Escape)
    click(dock, (0, 80), RIGHT)
    assert dock.session.layer("contacts") is None
    for point in (180, 85), (150, 80), (140, 75):
        click(dock, point)
    QTest.keyClick(editor.canvas, Qt.Key.Key_Backspace)
    QTest.keyClick(editor.canvas, Qt.Key.Key_Return)
    assert contacts(dock)[0]["xyz"][:, 0] == pytest.approx([150, 180], abs=1)


def test_the_view_zooms_about_the_pointer_pans_and_stays_through_a_fit(dock, editor):
    place, before = pixel(dock, (100, 90)), editor.canvas.view
    wheel(editor.canvas, place, 3)
    wheel(editor.canvas, place, 1, Qt.KeyboardModifier.ControlModifier)
    assert editor.canvas.view.scale == pytest.approx(before.scale * 1.25**3)
    assert editor.exaggeration.value() == pytest.approx(before.exaggeration * 1.25, abs=0.06)
    assert (pixel(dock, (100, 90)) - place).manhattanLength() <= 2
    target = pixel(dock, (130, 85))
    drag(dock, (150, 80), (130, 85))
    assert (pixel(dock, (150, 80)) - target).manhattanLength() <= 2
    editor.exaggeration.setValue(2)
    sketch(dock, "B", (140, 85), (160, 85))
    assert (editor.canvas.view.exaggeration, editor.canvas.view.scale > before.scale) == (2, True)
    move(editor.canvas, pixel(dock, (150, 76)))
    assert editor.readout.text().endswith(". B")
    press(dock, editor.whole)
    assert editor.canvas.view.scale == pytest.approx(before.scale)


def test_a_line_that_a_log_overrules_is_reported(dock, editor):
    layer = dock.session.open_for_editing("lines")
    through_holes = QgsGeometry.fromWkt("LineString(400000 5000100, 400300 5000100)")
    layer.changeGeometry(dock.sections.current, through_holes)
    settle(dock)
    sketch(dock, "B", (70, 80), (130, 80), keys=SHIFT)
    assert top_at(dock, "B", 100) == pytest.approx(90, abs=0.1)
    assert "the top of B stays" in editor.message.text() and "above what is drawn" in editor.message.text()


def test_the_contacts_of_a_reconstruction_are_adopted_in_one_step_and_only_once(dock, editor):
    editor.adopt.menu().aboutToShow.emit()
    (action,) = editor.adopt.menu().actions()
    press(dock, action)
    found = {row["unit"]: row["xyz"] for row in contacts(dock)}
    assert found["B"] == pytest.approx(np.array([(0, 130, 90), (300, 130, 90)]), abs=0.1)
    assert found["C"] == pytest.approx(np.array([(0, 130, 70), (300, 130, 70)]), abs=0.1)
    press(dock, action)
    assert len(contacts(dock)) == 2 and "drawn already" in editor.message.text()
    press(dock, editor.bar.undo)
    assert contacts(dock) == []


def test_the_contacts_of_a_section_layer_are_adopted(dock, editor):
    shapes = [
        "Polygon((0 100, 300 100, 300 90, 150 80, 0 90, 0 100))",
        "Polygon((0 72, 300 72, 300 90, 150 80, 0 90, 0 72))",
    ]
    PROJECT().addMapLayer(table("Polygon", shapes, None, section=["East"] * 2, unit=["A", "b"]))
    PROJECT().addMapLayer(table("Polygon", shapes, None, section=["North"] * 2, unit=["A", "B"]))
    editor.adopt.menu().aboutToShow.emit()
    _, action = editor.adopt.menu().actions()
    press(dock, action)
    assert top_at(dock, "B", 150) == pytest.approx(80, abs=NEAR)


def test_a_contacts_layer_in_another_crs_takes_the_line_and_one_of_points_says_why_not(dock, editor):
    picks = PROJECT().addMapLayer(points([(50, 135, 88)], unit=["B"]))
    dock.session.choose("contacts", picks)
    sketch(dock, "B", *CHANNEL)
    assert "lines with Z" in editor.message.text() and [one.kind for one in editor.canvas.drawn] == ["beside"]
    degrees = table("MultiLineStringZ", ["MultiLineStringZ EMPTY"], "EPSG:4326", unit=["B"])
    degrees.dataProvider().truncate()
    dock.session.choose("contacts", PROJECT().addMapLayer(degrees))
    sketch(dock, "B", *CHANNEL)
    assert [line.geometry().boundingBox().xMaximum() < 180 for line in degrees.getFeatures()] == [True]
    assert [one.kind for one in editor.canvas.drawn] == ["in plane"]
    assert top_at(dock, "B", 150) == pytest.approx(78, abs=NEAR)


def test_a_cancelled_fit_leaves_the_slice_marked_and_removing_the_logs_closes_the_window(dock, editor):
    sketch(dock, "B", *CHANNEL, wait=False)
    press(dock, editor.cancel)
    assert editor.canvas.caveat == "Out of date" and top_at(dock, "B", 150) == pytest.approx(90, abs=0.01)
    sketch(dock, "C", (120, 65), (180, 65), wait=False)
    PROJECT().removeMapLayer(dock.session.layer("logs"))
    settle(dock)
    assert not editor.isVisible() and len(contacts(dock)) == 2
    press(dock, dock.edit)
    assert said(dock) == "Choose the logs first."


def test_a_click_on_a_hole_opens_its_log(dock, editor):
    click(dock, (200, 80))
    settle(dock)
    assert dock.hole_viewer.isVisible() and dock.hole_viewer.hole == "H21"


def test_a_line_within_a_unit_draws_a_lens_that_the_slice_and_the_rebuilt_model_have(editor, dock):
    z = top_at(dock, "B", 150) - 10
    choose_top(dock, "A")
    editor.relation.show_value("in")
    editor.relation.activated.emit(editor.relation.currentIndex())
    use(dock, "line")
    for x in (130, 170):
        click(dock, (x, z))
    click(dock, (170, z), RIGHT)
    settle(dock)
    assert [editor.fitted.cut.unit_at(x, z) for x in (150, 5)] == ["A", "B"]
    press(dock, editor.rebuild)
    xyz = [(*editor.fitted.cut.section.line.at(np.array([150.0]))[0], z)]
    assert stratakit.load_model(dock.results.file("MODEL")).unit_at(xyz) == ["A"]
