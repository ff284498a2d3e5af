"""The map, the section and other layers follow the selected unit and the model."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from dock_driver import PROJECT, build, draw, listed, named, pick, press, reopen, said, save, settle, site
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingUtils
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QFileDialog
from support import TEMP, Raster, lines, logs, rows, run


@pytest.fixture
def wedge(dock, monkeypatch):
    """B is 10 thick in the two western rows of holes, under a top at 90, and absent from the two eastern."""
    collars = [(f"H{i}{j}", 100 * i, 100 * j, 100.0) for i in range(4) for j in range(3)]
    west, east = [("A", 0, 10), ("B", 10, 20), ("C", 20, 40)], [("A", 0, 15), ("C", 15, 40)]
    pick(
        dock,
        dock.logs,
        logs(collars, [(h[0], *bed) for h in collars for bed in (west if h[1] < 150 else east)]),
    )
    inputs = dock.session.inputs
    monkeypatch.setattr(dock.session, "inputs", lambda: {**inputs(), "PIXEL_SIZE": 8})
    build(dock)
    return dock


def click_unit(dock, name):
    units = dock.formations.list
    place = units.visualItemRect(units.topLevelItem(listed(dock).index(name))).center()
    QTest.mouseClick(units.viewport(), Qt.MouseButton.LeftButton, pos=place)
    settle(dock)


def on_map():
    return [
        node.name() for node in PROJECT().layerTreeRoot().findGroup("Model").findLayers() if node.isVisible()
    ]


def at_holes(title):
    """The raster and the labels, at a western and an eastern hole."""
    labels = {row["hole_id"]: row["label"] for row in rows(named("At the holes")[0])}
    return Raster(named(title)[0].source()).at([(0, 100), (300, 100)])[0], [labels["H01"], labels["H31"]]


def test_the_selected_unit_is_mapped_with_its_holes_and_not_where_it_is_absent(wedge):
    page = wedge.formations
    assert (page.list.currentItem().text(0), on_map()) == ("B", ["At the holes", "Contours", "Top of B"])
    values, labels = at_holes("Top of B")
    np.testing.assert_allclose(values, [90, np.nan], atol=0.2)
    assert labels == ["90.0", "absent"]
    pick(wedge, page.map, "thickness")
    values, labels = at_holes("Thickness of B")
    np.testing.assert_allclose(values, [10, np.nan], atol=0.2)
    assert labels == ["10.0", "absent"]
    assert {0, 5} <= {row["value"] for row in rows(named("Contours")[0])}
    click_unit(wedge, "A")
    shader = named("Thickness of A")[0].renderer()
    assert (shader.classificationMin(), shader.classificationMax()) == pytest.approx((10, 15), abs=1.5)
    click_unit(wedge, "C")
    assert (on_map(), "has no base" in said(wedge)) == ([], True)
    pick(wedge, page.map, "top")
    assert (at_holes("Top of C")[1], said(wedge)) == (["80.0", "85.0"], "")
    assert wedge.faults.choice.count() == wedge.data.choices["contacts"].count() == 1
    pick(wedge, page.map, "nothing")
    assert on_map() == []


@pytest.mark.parametrize("uncertainty", [True])
def test_how_sure_the_model_is_can_be_mapped_and_reaches_the_slice(wedge):
    page = wedge.formations
    for quantity, title in (("deviation", "Error of the top of B"), ("presence", "Chance of B")):
        pick(wedge, page.map, quantity)
        assert on_map() == ["Contours", title]
        shown, stored = (Raster(named(own)[0].source()).at([(50, 50)]) for own in (title, quantity.title()))
        assert shown[0] == pytest.approx(stored[1])
    draw(wedge, wedge.sections, (0, 100), (300, 100))
    assert wedge.sections._shown[1]["DEVIATION"].source() == named("Deviation")[0].source()


def test_the_docks_quick_uncertainty_is_close_to_that_of_every_cell():
    values = {"LOGS": site(), "PIXEL_SIZE": 5, "MAX_DISTANCE": 60, "DEVIATION": TEMP}
    places = np.random.RandomState(0).uniform(0, 300, (300, 2))
    exact, quick = (
        Raster(run("horizons", **values, UNCERTAINTY_STEP=step)["DEVIATION"]).at(places)[1] for step in (1, 5)
    )
    assert np.isnan(quick).tolist() == np.isnan(exact).tolist()
    assert np.nanmean(np.abs(quick - exact)) < 0.2 * np.nanmean(exact)


def test_the_map_comes_back_with_the_project_and_follows_a_rebuild(wedge, tmp_path):
    click_unit(wedge, "C")
    save(wedge, tmp_path / "site.qgz")
    press(wedge, wedge.keep)
    save(wedge, tmp_path / "site.qgz")
    reopen(wedge, tmp_path / "site.qgz")
    assert (wedge.formations.list.currentItem().text(0), on_map()[-1]) == ("C", "Top of C")
    assert (wedge.stale.isVisible(), PROJECT().isDirty()) == (False, False)
    layer = wedge.session.layer("logs")
    layer.setSubsetString("hole_id <> 'H00'")
    settle(wedge)
    assert wedge.stale.isVisible()
    build(wedge)
    assert (wedge.stale.isVisible(), on_map()[-1]) == (False, "Top of C")
    assert named("At the holes")[0].featureCount() == 11


def test_the_section_is_a_slice_once_there_is_a_model_and_follows_it(ready):
    viewer = ready.sections.viewer

    def magenta():
        small = viewer.picture.image.scaled(40, 40)
        return sum(small.pixelColor(x, y).name() == "#ff00ff" for x in range(40) for y in range(40)) > 20

    def source():
        path = Path(ready.results.folder()) / "section.svg"
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
            press(ready, viewer.save)
        return [name for name in ("Slice of the model", "Reconstruction") if name in path.read_text("utf-8")]

    draw(ready, ready.sections, (-10, 100), (310, 100))
    assert viewer.reconstruction.isChecked()
    build(ready)
    assert (viewer.slice.isChecked(), source()) == (True, ["Slice of the model"])
    ready.formations.colour.setColor(QColor("#ff00ff"))
    settle(ready)
    assert (viewer.stale.isVisible(), magenta()) == (True, False)
    build(ready)
    assert (viewer.stale.isVisible(), magenta()) == (False, True)
    press(ready, viewer.reconstruction)
    assert (viewer.reconstruction.isChecked(), source()) == (True, ["Reconstruction"])


@pytest.fixture
def dialogs(qgis_iface, monkeypatch):
    """What Processing's dialogs ask of the interface, and pytest-qgis does not supply."""
    for name in ("browserModel", "activeLayer"):
        monkeypatch.setattr(qgis_iface, name, lambda: None, raising=False)
    tree = Mock(**{"currentNode.return_value": None, "currentLayer.return_value": None})
    monkeypatch.setattr(qgis_iface, "layerTreeView", lambda: tree, raising=False)


def run_tool(dock, title):
    """The name of the layer that it adds."""
    dialog = open_tool(dock, title)
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()
    while QgsApplication.taskManager().countActiveTasks():
        settle(dock)
    settle(dock)
    dialog.close()
    return on_map()[0]


def open_tool(dock, title):
    press(dock, dock.toolbox)
    next(action for action in dock.tools.actions() if action.text().startswith(title)).trigger()
    dock.tools.hide()
    return dock.tools.dialogs()[-1]


def test_a_dialog_comes_filled_in_and_its_layer_follows_the_model_until_it_is_taken_out(wedge, dialogs):
    dialog = open_tool(wedge, "Horizons from logs")
    filled = dialog.createProcessingParameters()
    assert (Path(filled["MODEL"]), filled["COLUMN"]) == (wedge.results.file("MODEL"), None)
    dialog.close()

    wedge.session.state.update(built_from="other data")
    dialog = open_tool(wedge, "Horizons from logs")
    filled = dialog.createProcessingParameters()
    assert not filled["MODEL"]
    context = QgsProcessingContext()
    context.setProject(PROJECT())
    column = QgsProcessingUtils.mapLayerFromString(filled["COLUMN"], context, False)
    assert (column, filled["MAX_DISTANCE"]) == (wedge.session.layer("column"), wedge.session.usual_reach())
    dialog.close()

    title = run_tool(wedge, "Geological map")
    assert {row["unit"] for row in rows(named(title)[0])} == {"A"}
    click_unit(wedge, "A")
    press(wedge, wedge.formations.remove)
    build(wedge)
    assert "A" not in {row["unit"] for row in rows(named(title)[0])}

    kept, root = named(title)[0], PROJECT().layerTreeRoot()
    node = root.findLayer(kept.id())
    root.insertChildNode(0, node.clone())
    node.parent().removeChildNode(node)
    build(wedge)
    assert named(title) == [kept]


def test_a_layer_that_cannot_follow_the_model_says_that_it_is_out_of_date(wedge, dialogs):
    pick(wedge, wedge.sections.choice, lines([(0, 100), (300, 100)]))
    title = run_tool(wedge, "Slice horizons")
    PROJECT().removeMapLayer(wedge.session.layer("lines"))
    press(wedge, wedge.build)
    assert named(f"{title} (out of date)")
    assert "no longer in the project" in said(wedge)
