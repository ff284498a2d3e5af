"""The dock, driven through its widgets, with real layers, tasks and algorithms."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from dock_driver import (
    PROJECT,
    build,
    draw,
    import_window,
    listed,
    named,
    pick,
    press,
    previewed,
    reopen,
    said,
    save,
    select_unit,
    settle,
    site,
    spin,
    start,
)
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMimeData, QPointF, Qt
from qgis.PyQt.QtGui import QColor, QDesktopServices, QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QInputDialog, QScrollArea
from support import ORIGIN, TEMP, Raster, column, lines, logs, rows, run, table, write_dem

import stratakit
from stratakit.plugin.state import storage

# Formations


def select_units(dock, *names):
    units = dock.formations.list
    for count, name in enumerate(names):
        place = units.visualItemRect(units.topLevelItem(listed(dock).index(name))).center()
        keys = Qt.KeyboardModifier.ControlModifier if count else Qt.KeyboardModifier.NoModifier
        QTest.mouseClick(units.viewport(), Qt.MouseButton.LeftButton, keys, place)
    QTest.keyRelease(units, Qt.Key.Key_Control)


def merge(dock, monkeypatch, name, *names):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (name, True))
    select_units(dock, *names)
    press(dock, dock.formations.merge)


def first_log(dock, field="unit"):
    return [row[field] for row in rows(dock.session.layer("logs")) if row["hole_id"] == "H00"]


def test_several_units_are_left_out_in_one_step(ready):
    select_units(ready, "A", "C")
    QTest.keyClick(ready.formations.list, Qt.Key.Key_Delete)
    assert listed(ready) == ["B"]
    press(ready, ready.formations.bar.undo)
    assert listed(ready) == list("ABC")


def test_merging_and_renaming_change_the_logs_and_are_undone_with_the_column(ready, monkeypatch):
    bar = ready.formations.bar
    merge(ready, monkeypatch, "Sand", "A", "B")
    merge(ready, monkeypatch, "Base", "C")
    assert (listed(ready), first_log(ready)) == (["Sand", "Base"], ["Sand", "Sand", "Base"])
    assert first_log(ready, "logged_unit") == list("ABC")
    assert rows(ready.session.layer("column"))[0]["colour"] == "#f2d872"
    press(ready, bar.undo)
    press(ready, bar.undo)
    assert listed(ready) == first_log(ready) == list("ABC")
    press(ready, bar.redo)
    press(ready, bar.save)
    assert first_log(ready) == ["Sand", "Sand", "C"]
    assert not ready.session.layer("logs").isModified()
    merge(ready, monkeypatch, "sand", "C")
    assert (listed(ready), first_log(ready)) == (["Sand"], ["Sand"] * 3)
    ready.session.layer("column").rollBack()
    settle(ready)
    assert first_log(ready) == ["Sand", "Sand", "C"]


def test_units_that_recur_are_grouped_in_one_click_and_share_a_formation(dock):
    page, codes = dock.formations, ["102", "201", "403", "202", "403", "201"]
    collars = [(f"H{i}0", 100 * i, 7 * i * i, 10.0) for i in range(4)]
    intervals = [(hole[0], code, at, at + 1) for hole in collars for at, code in enumerate(codes)]
    pick(dock, dock.logs, logs(collars, intervals))
    assert "share a formation" in page.verdict.text()
    press(dock, page.group)
    assert listed(dock) == ["Made ground", *["Clay", "Sand"] * 2, "Clay"]
    draw(dock, dock.sections, (0, 0), (300, 60))
    assert dock.sections.viewer.isVisible()
    model = stratakit.load_model(dock.results.file("MODEL"))
    assert model.unit_at([(150, 20, z) for z in np.arange(9.5, 4, -1)]) == [
        "Made ground",
        *["Clay", "Sand"] * 2,
        "Clay",
    ]
    assert model.formations[0] == "Made ground" and dock.report.isEnabled()

    dock.tabs.setCurrentWidget(page)
    rules = named("Grouping rules")[0]
    rules.startEditing()
    rule = {"position": 1, "unit": "Lambeth", "depth_from": 2}
    cells = {rules.fields().indexOf(name): value for name, value in rule.items()}
    rules.addFeature(QgsVectorLayerUtils.createFeature(rules, attributes=cells))
    press(dock, page.group)
    assert listed(dock) == ["Made ground", "Clay", "Lambeth"]
    assert build(dock).names == listed(dock)


def test_a_column_in_the_wrong_order_is_not_taken_for_units_that_recur(ready):
    ready.formations.list.moved.emit(0, 2)
    settle(ready)
    assert "contradict this order" in ready.formations.verdict.text()
    assert not ready.formations.group.isVisible()


def test_a_given_column_is_checked_rather_than_inferred():
    found = run("stratigraphiccolumn", LOGS=site(odd="AC"), COLUMN=column(list("ACBZ")), PROBLEMS=TEMP)
    assert [(r["unit"], r["holes"]) for r in rows(found["OUTPUT"])] == list(zip("ACBZ", [16, 16, 15, 0]))
    holes = {row["hole_id"] for row in rows(found["PROBLEMS"])}
    assert len(holes) == 15 and "H11" not in holes


def test_choosing_logs_shows_the_column_its_holes_and_the_hole_that_contradicts_it(dock):
    pick(dock, dock.logs, site(odd="CB"))
    assert listed(dock) == list("ABC") and listed(dock, 2) == ["15", "16", "16"]
    found = dock.formations.contradictions
    assert found.count() == 1 and found.item(0).text().startswith("H11: C lies above B")
    found.setCurrentRow(0)
    assert {feature["hole_id"] for feature in dock.session.layer("logs").selectedFeatures()} == {"H11"}


def test_an_unsaved_change_of_order_reaches_the_next_model_and_can_be_undone(ready):
    assert build(ready).names == list("ABC")
    select_unit(ready, 0)
    QTest.keyClick(ready.formations.list, Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(ready.formations.list, Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    settle(ready)
    assert listed(ready) == list("BCA") and ready.formations.contradictions.count() == 16
    assert ready.session.layer("column").isModified() and build(ready).names == list("BCA")
    press(ready, ready.formations.bar.undo)
    assert listed(ready) == list("BAC")
    press(ready, ready.formations.bar.undo)
    assert listed(ready) == list("ABC") and ready.formations.contradictions.count() == 0
    press(ready, ready.formations.bar.redo)
    assert listed(ready) == list("BAC")


@pytest.mark.parametrize(
    ("source", "onto", "below", "order"),
    [(0, 1, True, "BAC"), (0, 1, False, "ABC"), (2, 0, False, "CAB"), (0, 2, True, "BCA")],
)
def test_a_dragged_unit_lands_in_the_gap_where_it_is_dropped(ready, source, onto, below, order):
    units, data = ready.formations.list, QMimeData()
    select_unit(ready, source)
    box = units.visualItemRect(units.topLevelItem(onto))
    point = QPointF(20, box.bottom() if below else box.top())
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    units.dropEvent(QDropEvent(point, Qt.DropAction.MoveAction, data, *keys))
    settle(ready)
    assert listed(ready) == list(order) and units.currentItem().text(0) == "ABC"[source]


def test_colour_and_contact_are_written_to_a_table_that_lacked_those_fields(ready):
    table, page = column(list("ABC")), ready.formations
    pick(ready, page.choice, table)
    select_unit(ready, 1)
    page.colour.setColor(QColor("#123456"))
    settle(ready)
    pick(ready, page.contact, "erosive")
    assert [(r["colour"], r["contact"]) for r in rows(table)][:2] == [(None, None), ("#123456", "erosive")]
    assert listed(ready, 1) == ["conformable", "erosive", "conformable"] and not page.list.isColumnHidden(1)
    press(ready, page.bar.undo)
    press(ready, page.bar.undo)
    assert table.fields().names() == ["unit", "position"]


def test_a_unit_that_was_left_out_is_named_and_comes_back_when_the_order_is_inferred(ready):
    page = ready.formations
    pick(ready, page.contact, "onlap")
    select_unit(ready, 1)
    press(ready, page.remove)
    assert listed(ready) == list("AC") and "ignored: B" in page.verdict.text()
    press(ready, page.up)
    press(ready, page.infer)
    assert listed(ready) == list("ABC") and listed(ready, 1)[0] == "onlap"
    assert len({row["colour"] for row in rows(ready.session.layer("column"))}) == 3
    assert listed(ready, 2) == ["16"] * 3


def test_new_logs_keep_an_edited_column_if_it_has_their_units_and_never_overwrite_it(ready):
    press(ready, ready.formations.down)
    first = ready.session.layer("column")
    pick(ready, ready.logs, site())
    assert listed(ready) == list("BAC")
    pick(ready, ready.logs, site("XYZ"))
    assert listed(ready) == list("XYZ") and [row["position"] for row in rows(first)] == [2, 1, 3]


def test_an_edit_in_the_attribute_table_shows_in_the_dock_and_a_bad_one_is_explained(ready):
    table = ready.session.layer("column")
    table.startEditing()
    table.changeAttributeValue(2, table.fields().indexOf("unit"), "A")
    settle(ready)
    assert listed(ready) == list("AAC") and "more than once" in ready.formations.verdict.text()
    press(ready, ready.build)
    assert "more than once" in said(ready) and "Traceback" not in said(ready) and not named("Horizons")
    table.rollBack()
    settle(ready)
    assert listed(ready) == list("ABC")


def test_a_read_only_column_is_refused_with_the_remedy(ready):
    ready.session.layer("column").setReadOnly(True)
    press(ready, ready.formations.down)
    assert "cannot be edited" in said(ready) and listed(ready) == list("ABC")


# Faults and sections


def test_a_newly_drawn_fault_makes_a_step_in_the_next_model(ready):
    beside = [(135, 150), (165, 150)]
    assert abs(np.diff(build(ready).at(beside)[1])[0]) < 15
    draw(ready, ready.faults, (150, -200), (150, 500))
    assert ready.session.layer("faults").isModified() and ready.session.iface.tool == "pan"
    np.testing.assert_allclose(build(ready).at(beside)[1], [90, 70], atol=0.5)
    pick(ready, ready.faults.youngest, "C")
    steps = -np.diff(build(ready).at(beside))[:, 0]
    assert steps[1] < 15


def test_the_details_of_a_fault_are_kept_in_its_fields_even_in_a_bare_shapefile(ready, tmp_path):
    bare, path, page = (
        lines([(0, 0), (9, 9)], [(5, 0), (9, 4)], id=[1, 2]),
        str(tmp_path / "f.shp"),
        ready.faults,
    )
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "ESRI Shapefile"
    QgsVectorFileWriter.writeAsVectorFormatV3(bare, path, PROJECT().transformContext(), options)
    pick(ready, page.choice, QgsVectorLayer(path, "mine"))
    page.list.setCurrentRow(1)
    QTest.keyClicks(page.name, "O'Brien <b>")
    QTest.keyClick(page.name, Qt.Key.Key_Return)
    page.dip.setValue(60)
    page.direction.setValue(0)
    pick(ready, page.youngest, "B")
    press(ready, page.bar.save)
    found = [[row[name] for name in ("name", "dip", "dip_direct", "youngest_u")] for row in rows(path)]
    assert found == [[None] * 4, ["O'Brien <b>", 60, 0, "B"]]
    page.direction.clear()
    assert rows(ready.session.layer("faults"))[1]["dip_direct"] is None


def test_a_dip_direction_that_is_typed_straight_after_the_dip_is_not_wiped(ready):
    page = ready.faults
    draw(ready, page, (150, -200), (150, 500))
    page.dip.setValue(70)
    page.direction.selectAll()
    for key in "30":
        settle(ready)
        QTest.keyClicks(page.direction, key)
    QTest.keyClick(page.direction, Qt.Key.Key_Return)
    assert [(row["dip"], row["dip_direction"]) for row in rows(ready.session.layer("faults"))] == [(70, 30)]


def halos(iface):
    return [item for item in iface.canvas.scene().items() if isinstance(item, QgsRubberBand)]


def test_the_selected_fault_is_the_same_in_the_list_and_on_the_map_and_deleting_it_can_be_undone(
    ready, iface
):
    page, layer = ready.faults, lines([(0, 0), (9, 9)], [(5, 0), (9, 4)], name=["F1", "F2"])
    ready.tabs.setCurrentWidget(page)
    pick(ready, page.choice, layer)
    page.list.setCurrentRow(1)
    assert [feature["name"] for feature in layer.selectedFeatures()] == ["F2"]
    assert [halo.getPoint(0, 0).x() - ORIGIN[0] for halo in halos(iface)] == [5]
    layer.selectByIds([1])
    assert page.name.text() == page.list.currentItem().text() == "F1"
    press(ready, page.remove)
    assert (page.list.count(), page.name.text()) == (1, "F2")
    press(ready, page.bar.undo)
    assert page.list.count() == 2


def test_drawing_a_line_shows_its_section_in_the_columns_colours_and_it_can_be_saved(
    ready, tmp_path, monkeypatch
):
    ready.formations.colour.setColor(QColor("#ff00ff"))
    draw(ready, ready.sections, (-10, 100), (310, 100))
    viewer = ready.sections.viewer
    assert viewer.isVisible() and viewer.windowTitle() == "Section 1"
    small = viewer.picture.image.scaled(40, 40)
    assert sum(small.pixelColor(x, y).name() == "#ff00ff" for x in range(40) for y in range(40)) > 30
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a"), "PDF (*.pdf)"))
    press(ready, viewer.save)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_a_section_is_saved_as_dxf_with_the_chosen_scales_and_the_projects_tests(
    ready, tmp_path, monkeypatch
):
    PROJECT().addMapLayer(table(hole_id=["H11"], test=["SPT"], depth=[5.0], value=[43.0]))
    viewer = ready.sections.viewer
    viewer.options.paper.setCurrentIndex(2)
    viewer.options.scale.setValue(1000)
    draw(ready, ready.sections, (-10, 100), (310, 100))
    viewer.options.exaggeration.setValue(2)
    settle(ready)
    assert viewer.picture.image.width() / viewer.picture.image.height() == pytest.approx(420 / 297, rel=0.01)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a"), "DXF (*.dxf)"))
    press(ready, viewer.save)
    drawing = (tmp_path / "a.dxf").read_text("utf-8")
    assert [text for text in ("Horizontal 1:1000", "Vertical 1:500", "N=43") if text not in drawing] == []


def test_one_button_shows_the_model_and_its_holes_in_3d(ready, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    assert not ready.view.isEnabled()
    press(ready, ready.build)
    press(ready, ready.view)
    assert "H11" in Path(opened[0]).read_text("utf-8")


# The model


def test_the_sample_basin_fills_every_choice_and_its_logs_follow_a_change_of_colour(dock):
    press(dock, dock.sample)
    assert listed(dock) == ["Pannonian sand", "Sarmatian marl", "Badenian clay", "Basement"]
    assert dock.faults.list.count() == dock.sections.list.count() == 2
    assert dock.dem.currentText() == "Ground" and dock.keep.isHidden()
    dock.formations.colour.setColor(QColor("#123456"))
    settle(dock)
    categories = dock.session.layer("logs").renderer().categories()
    colours = [row["colour"] for row in rows(dock.session.layer("column"))]
    assert [own.symbol().color().name() for own in categories] == ["#123456", *colours[1:]]


def test_the_chosen_dem_is_the_top_of_the_model_and_the_report_opens(ready, tmp_path, monkeypatch):
    hills = write_dem(
        tmp_path / "d.tif", lambda x, y: 100 + 3 * np.sin(x * np.pi / 100), (-99, -99, 399, 399), 3
    )
    pick(ready, ready.dem, QgsRasterLayer(hills, "hills"))
    assert not ready.report.isEnabled()
    assert build(ready).at([(50, 150)])[0, 0] == pytest.approx(103, abs=0.2)
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    press(ready, ready.report)
    assert "<html" in Path(opened[0]).read_text(encoding="utf-8")


def tree():
    return [node.name() for node in PROJECT().layerTreeRoot().findLayers()]


def test_a_rebuild_replaces_the_model_but_spares_the_files_of_a_saved_project(ready, tmp_path):
    save(ready, tmp_path / "site.qgz")
    saved = Path(build(ready).path)
    layers, count = tree(), PROJECT().count()
    save(ready, tmp_path / "site.qgz")
    passing, last = Path(build(ready).path), Path(build(ready).path)
    assert tree() == layers and PROJECT().count() == count
    assert saved.exists() and last.exists() and not passing.parent.exists()


def test_a_result_that_the_user_has_moved_out_of_the_group_outlives_a_rebuild(ready):
    path, root = build(ready).path, PROJECT().layerTreeRoot()
    node = root.findLayer(named("Horizons")[0].id())
    root.insertChildNode(0, node.clone())
    node.parent().removeChildNode(node)
    build(ready)
    assert len(named("Horizons")) == 2 and len(named("Thickness")) == 1 and Path(path).exists()


def test_the_group_of_a_model_whose_layers_were_removed_is_used_again(ready):
    build(ready)
    PROJECT().removeMapLayers(ready.session.state.texts("model"))
    build(ready)
    assert [group.name() for group in PROJECT().layerTreeRoot().findGroups()] == ["Model"]


def test_cancelling_leaves_the_last_model_and_no_files(ready, tmp_path):
    build(ready)
    layers, files = set(PROJECT().mapLayers()), set(tmp_path.glob("profile/*/"))
    ready.build.click()
    assert ready.status.progress.isVisible()
    press(ready, ready.status.cancel)
    assert set(PROJECT().mapLayers()) == layers and set(tmp_path.glob("profile/*/")) == files
    assert ready.status.progress.isHidden() and "Cancelled" in said(ready)


# Saving


def test_everything_comes_back_after_keeping_saving_and_moving_the_project(ready, tmp_path):
    press(ready, ready.formations.down)
    draw(ready, ready.faults, (150, -200), (150, 500))
    build(ready)
    ready.session.layer("logs").setSubsetString("\"hole_id\" <> 'H00'")
    assert "Lost when QGIS closes" in ready.risk.text()
    save(ready, tmp_path / "here" / "site.qgz")
    press(ready, ready.keep)
    assert ready.keep.isHidden()
    press(ready, ready.formations.down)
    save(ready, tmp_path / "here" / "site.qgz")
    PROJECT().clear()
    shutil.rmtree(tmp_path / "profile")
    (tmp_path / "here").rename(tmp_path / "there")
    ready.tabs.setCurrentIndex(0)
    reopen(ready, tmp_path / "there" / "site.qgz")
    assert all(layer.isValid() for layer in PROJECT().mapLayers().values()) and not PROJECT().isDirty()
    assert listed(ready) == list("BCA") and listed(ready, 2) == ["15"] * 3
    assert ready.faults.list.count() == 1 and ready.report.isEnabled()
    ready.session.layer("logs").setSubsetString("")
    assert ready.session.layer("logs").featureCount() == 48
    assert build(ready).names == list("BCA") and len(named("Horizons")) == 1


def test_import_shows_its_guesses_takes_corrections_and_asks_for_the_crs(dock, iface, tmp_path):
    holes = [(n, 400_000 + 30 * n, 300_000 + n * n) for n in range(6)] + [(6, 40_000, 300_000)]
    text = [f"H{n},{x},{y},{bed}" for n, x, y in holes for bed in ("0,2,Sand,<b>", "2,9,Clay,B")]
    (tmp_path / "site.csv").write_text("\n".join(["hole,x,y,from,to,soil,remark", *text]))
    dialog = import_window(dock, tmp_path / "site.csv")
    assert dialog.fields["UNIT_FIELD"].currentText() == "soil (guess)"
    assert dialog.fields["Z_FIELD"].currentText() == "None found"
    assert "No collar has a height" in dialog.view.messages.toPlainText()
    assert dialog.fields["GROUND_LEVEL"].isVisible() and not dialog.fields["ENCODING"].isVisible()
    QTest.keyClicks(dialog.fields["GROUND_LEVEL"], "12,5")
    pick(dock, dialog.fields["UNIT_FIELD"], "remark")
    first_row = [previewed(dialog).view.tabs.widget(0).item(0, column).text() for column in (0, 1, 6)]
    assert (first_row, dialog.run.isEnabled()) == (["H0", "<b>", "12.50"], False)
    dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:27700"))
    press(dock, previewed(dialog).run)
    found = dock.session.layer("logs")
    assert (found.featureCount(), found.crs().authid(), listed(dock)) == (14, "EPSG:27700", ["<b>", "B"])
    assert dock.importing.dialog is None and dock.keep.isHidden()
    assert named("Problems") and not named("Water levels") and iface.canvas.extent().width() < 2000


def test_import_takes_the_grid_that_a_file_names_and_leaves_nothing_if_closed(dock):
    dialog = previewed(import_window(dock, Path(__file__).parents[1] / "samples" / "site_4.ags"))
    assert (dialog.crs.crs().authid(), dialog.run.isEnabled()) == ("EPSG:27700", True)
    dialog.run.click()
    dialog.reject()
    settle(dock)
    assert not PROJECT().count() and not list(storage.profile_folder().iterdir())


def test_the_first_stored_format_is_read_and_any_other_is_left_alone(dock):
    layer = PROJECT().addMapLayer(site())
    for text in (
        "{",
        "[]",
        '{"version": 1, "logs": 5, "model": 5}',
        json.dumps({"version": 2, "logs": layer.id()}),
    ):
        PROJECT().writeEntry("stratakit", "dock", text)
        PROJECT().addMapLayer(column(["A"]))
        settle(dock)
        assert not dock.build.isEnabled() and PROJECT().readEntry("stratakit", "dock")[0] == text
    PROJECT().writeEntry("stratakit", "dock", json.dumps({"version": 1, "logs": layer.id()}))
    assert dock.session.layer("logs") is layer


def test_a_data_folder_that_cannot_be_made_is_reported(dock, tmp_path):
    (tmp_path / "profile").write_text("in the way")
    press(dock, dock.sample)
    assert "cannot be written" in said(dock) and not PROJECT().count()


# Safety


def start_building(dock):
    dock.build.click()
    while not any(task.progress() for task in QgsApplication.taskManager().activeTasks()):
        assert not dock.session.runner.idle
        spin()


def test_every_input_can_be_removed_during_a_run(ready, iface):
    draw(ready, ready.faults, (150, -200), (150, 500))
    ready.build.click()
    PROJECT().removeAllMapLayers()
    settle(ready)
    assert Raster(named("Horizons")[0].source()).names == list("ABC")
    assert listed(ready) == [] and not ready.build.isEnabled() and not halos(iface)


def test_a_run_adds_nothing_to_the_project_that_is_opened_after_its_own(ready):
    start_building(ready)
    PROJECT().clear()
    settle(ready)
    assert not PROJECT().count() and not PROJECT().layerTreeRoot().children()
    assert PROJECT().readEntry("stratakit", "dock")[0] == ""


def test_unloading_during_a_run_undoes_everything_and_reloading_carries_on(iface, plugin):
    registry = QgsApplication.processingRegistry()
    plugin.unload()
    try:
        loaded = start(iface)
        dock = loaded.dock
        pick(dock, dock.logs, site())
        press(dock, dock.formations.down)
        draw(dock, dock.faults, (150, -200), (150, 500))
        start_building(dock)
        loaded.unload()
        loaded.unload()
        assert not QgsApplication.taskManager().countActiveTasks() and not registry.providerById("stratakit")
        assert not (iface.menu or iface.toolbar or iface.window.findChildren(QDockWidget) or halos(iface))
        spin()
        assert sip.isdeleted(dock) and not named("Horizons")
        named("Faults")[0].removeSelection()
        named("Faults")[0].undoStack().undo()
        loaded = start(iface)
        assert listed(loaded.dock) == list("BAC") == build(loaded.dock).names
        loaded.unload()
    finally:
        plugin.initProcessing()


def test_long_names_fit_in_300_pixels(dock, iface):
    layer = site([letter * 80 for letter in "ABC"], odd=["C" * 80, "B" * 80])
    layer.setName("logs " * 30)
    pick(dock, dock.logs, layer)
    draw(dock, dock.faults, (150, -200), (150, 500))
    iface.window.resizeDocks([dock], [300], Qt.Orientation.Horizontal)
    settle(dock)
    assert dock.width() == 300 and dock.findChild(QScrollArea).horizontalScrollBar().maximum() == 0
