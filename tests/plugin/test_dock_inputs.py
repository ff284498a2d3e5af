"""The model inputs of the dock, and whether the model is still theirs."""

import json

import numpy as np
import pytest
from dock_driver import PROJECT, build, draw, pick, press, reopen, save, settle, site
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from support import ORIGIN, column, lines, logs

from stratakit.algorithms.errors import InputError
from stratakit.plugin.dock.contacts import contacts_layer


def test_a_project_of_the_first_release_opens_without_the_later_roles(dock):
    layers = {"logs": site(), "column": column(list("BAC")), "faults": lines([(150, -200), (150, 500)])}
    state = {role: PROJECT().addMapLayer(layer).id() for role, layer in layers.items()}
    PROJECT().writeEntry("stratakit", "dock", json.dumps({"version": 1, "model": ["gone"], **state}))
    PROJECT().addMapLayer(column(["A"]))
    settle(dock)
    assert [dock.session.layer(role) for role in ("contacts", "outcrop", "dips", "boundary")] == [None] * 4
    assert build(dock).names == list("BAC")


def test_contacts_are_made_once_as_3d_lines_and_come_back_with_the_project(ready, tmp_path):
    save(ready, tmp_path / "site.qgz")
    made = contacts_layer(ready.session)
    assert contacts_layer(ready.session) is made
    assert ready.session.inputs()["CONTACTS"] is None
    press(ready, ready.keep)
    save(ready, tmp_path / "site.qgz")
    reopen(ready, tmp_path / "site.qgz")
    layer = ready.session.layer("contacts")
    assert layer.wkbType() == QgsWkbTypes.Type.LineStringZ
    assert layer.fields().names() == ["fid", "unit", "relation", "error"]


def test_mapped_contacts_cannot_hold_what_is_drawn_in_a_section(ready):
    ready.session.choose("contacts", PROJECT().addMapLayer(lines([(0, 0), (9, 9)], unit=["B"])))
    with pytest.raises(InputError, match="lines with Z"):
        contacts_layer(ready.session)


def test_the_model_is_out_of_date_only_while_its_inputs_differ(ready, tmp_path):
    results, heard = ready.results, []
    results.built.connect(lambda: heard.append(results.is_stale))
    draw(ready, ready.faults, (150, -200), (150, 500))
    build(ready)
    assert heard == [False]
    press(ready, ready.formations.down)
    assert results.is_stale
    press(ready, ready.formations.bar.undo)
    assert not results.is_stale
    save(ready, tmp_path / "site.qgz")
    press(ready, ready.keep)
    save(ready, tmp_path / "site.qgz")
    reopen(ready, tmp_path / "site.qgz")
    assert not results.is_stale
    pick(ready, ready.faults.choice, "")
    assert results.is_stale


def test_the_model_keeps_near_the_holes_unless_told_not_to_or_given_a_boundary(dock):
    page, corner = dock.data, [(0, 400)]
    places = [(50 * n, 0) for n in range(9)] + [(400, 50 * n) for n in range(1, 9)]
    collars = [(f"H{n}", x, y, 100.0) for n, (x, y) in enumerate(places)]
    beds = [("A", 0, 9), ("B", 9, 20)]
    pick(dock, dock.logs, logs(collars, [(hole[0], *bed) for hole in collars for bed in beds]))
    dock.tabs.setCurrentWidget(page)
    assert (page.near.isChecked(), page.distance.value()) == (True, 120)
    assert np.isnan(build(dock).at([*corner, (200, 110)])[0]).tolist() == [True, False]
    page.distance.setValue(60)
    settle(dock)
    assert (dock.stale.isVisible(), dock.session.inputs()["MAX_DISTANCE"]) == (True, 60)
    page.distance.clear()
    settle(dock)
    assert not dock.stale.isVisible()

    area = QgsVectorLayer("Polygon", "site", "memory")
    area.setCrs(dock.session.layer("logs").crs())
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromRect(QgsRectangle(*np.add(ORIGIN, -20), *np.add(ORIGIN, 420))))
    area.dataProvider().addFeatures([feature])
    pick(dock, page.choices["boundary"], area)
    inputs = dock.session.inputs()
    assert (page.near.isChecked(), inputs["BOUNDARY"], inputs["MAX_DISTANCE"]) == (False, area, None)
    press(dock, page.near)
    assert dock.session.inputs()["MAX_DISTANCE"] == 120
    press(dock, page.near)
    assert dock.session.inputs()["MAX_DISTANCE"] is None
