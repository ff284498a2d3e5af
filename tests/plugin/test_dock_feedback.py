"""What the dock says and shows after each thing that the user does."""

import shutil

import pytest
from dock_driver import (
    PROJECT,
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
    settle,
    site,
)
from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support import ORIGIN, lines, rows


def import_with_a_stray(dock, path):
    holes = [(n, 400_000 + 30 * n, 300_000 + n * n) for n in range(6)] + [(6, 40_000, 300_000)]
    text = [f"H{n},{x},{y},10,{bed}" for n, x, y in holes for bed in ("0,2,Sand", "2,9,Clay")]
    path.write_text("\n".join(["hole,x,y,z,from,to,unit", *text]))
    dialog = import_window(dock, path)
    dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:27700"))
    press(dock, previewed(dialog).run)


def test_a_stray_collar_is_out_of_view_although_qgis_zooms_to_a_first_layer(dock, iface, tmp_path):
    bridge = QgsLayerTreeMapCanvasBridge(PROJECT().layerTreeRoot(), iface.canvas, iface.window)
    assert bridge.autoSetupOnFirstLayer()
    import_with_a_stray(dock, tmp_path / "site.csv")
    assert iface.canvas.extent().width() < 2000
    assert iface.canvas.extent().center().x() == pytest.approx(400_075)


def test_keep_takes_every_table_and_its_reminder_goes_on_saving(dock, tmp_path):
    import_with_a_stray(dock, tmp_path / "site.csv")
    save(dock, tmp_path / "here" / "site.qgz")
    press(dock, dock.keep)
    assert "Save the project" in said(dock)
    save(dock, tmp_path / "here" / "site.qgz")
    assert (said(dock), dock.keep.isHidden()) == ("", True)
    PROJECT().clear()
    shutil.rmtree(tmp_path / "profile")
    reopen(dock, tmp_path / "here" / "site.qgz")
    assert [row["hole_id"] for row in rows(named("Problems")[0])] == ["H6"]


def test_each_of_two_quick_clicks_on_minus_deletes(ready):
    pick(ready, ready.faults.choice, lines(*([(x, 0), (x, 9)] for x in range(3)), name=list("PQR")))
    ready.faults.list.setCurrentRow(0)
    for page in (ready.faults, ready.formations):
        page.remove.trigger()
        page.remove.trigger()
    settle(ready)
    assert [row["name"] for row in rows(ready.session.layer("faults"))] == ["R"]
    assert (listed(ready), said(ready)) == (["C"], "")


def test_an_error_stays_until_a_good_edit(ready):
    table = ready.session.layer("column")
    table.setReadOnly(True)
    press(ready, ready.formations.down)
    assert "cannot be edited" in said(ready)
    table.setReadOnly(False)
    press(ready, ready.formations.down)
    assert (said(ready), ready.status.sign.isHidden()) == ("", True)


def hole_colours(dock):
    return {
        own.label(): own.symbol().color().name() for own in dock.session.layer("logs").renderer().categories()
    }


@pytest.mark.parametrize("lost", ["emptied", "not chosen"])
def test_infer_fills_the_column_that_there_is_and_colours_the_holes(ready, lost):
    page = ready.formations
    if lost == "emptied":
        page.list.selectAll()
        press(ready, page.remove)
    else:
        press(ready, page.down)
        pick(ready, page.choice, "")
    press(ready, page.infer)
    assert listed(ready) == list("ABC")
    assert [layer.name() for layer in PROJECT().mapLayers().values() if "Column" in layer.name()] == [
        "Column"
    ]
    assert hole_colours(ready) == {row["unit"]: row["colour"] for row in rows(named("Column")[0])}


def test_going_back_to_earlier_logs_takes_their_column_as_it_was_edited(ready):
    first = ready.session.layer("logs")
    press(ready, ready.formations.down)
    pick(ready, ready.logs, site("XYZ"))
    pick(ready, ready.logs, first.id())
    assert (listed(ready), ready.formations.choice.count()) == (list("BAC"), 3)


def test_the_selected_hole_is_ringed_while_the_dock_is_open(dock, iface):
    def rings():
        bands = [item for item in iface.canvas.scene().items() if isinstance(item, QgsRubberBand)]
        return {tuple(point) for band in bands for point in band.asGeometry().asMultiPoint()}

    pick(dock, dock.logs, site(odd="CB"))
    dock.formations.contradictions.setCurrentRow(0)
    assert rings() == {(ORIGIN[0] + 100, ORIGIN[1] + 100)}
    dock.hide()
    assert not rings()


def test_a_throw_is_typed_refused_and_cleared(ready):
    page = ready.faults
    draw(ready, page, (150, -200), (150, 500))
    for typed, stored in (("-12,5", -12.5), ("deep", -12.5), ("", None)):
        page.throw.selectAll()
        QTest.keyClick(page.throw, Qt.Key.Key_Delete)
        QTest.keyClicks(page.throw, typed)
        QTest.keyClick(page.throw, Qt.Key.Key_Return)
        settle(ready)
        assert rows(ready.session.layer("faults"))[0]["throw"] == stored
        assert page.throw.text() == str(stored or "")
        assert ("not a number" in said(ready)) == (typed == "deep")
