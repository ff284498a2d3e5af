"""Logs after the user has edited, moved, reprojected or excluded them, and layers with fields named freely."""

import unicodedata

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingContext
from support import TEMP, Log, Refusal, lines, logs, rows, run, table

from stratakit.algorithms.progress import Progress
from stratakit.algorithms.toolbox.framework.arguments import Arguments
from stratakit.algorithms.toolbox.inputs.geology_layers import read_faults
from stratakit.algorithms.toolbox.inputs.log_layers import read_logs
from stratakit.algorithms.toolbox.model.horizons import Horizons

COLLARS = [("A", 0, 0, 100.0), ("B", 500, 0, 110.0), ("C", 0, 400, 120.0), ("D", 300, 300, 90.0)]
BEDS = ("Sand", 0.0, 10.0), ("Clay", 10.0, 40.0), ("Rock", 40.0, 60.0)
INTERVALS = [(name, *bed) for name in "ABCD" for bed in BEDS]


def given(log=None, **values):
    algorithm = Horizons().create()
    return Arguments(algorithm, values, QgsProcessingContext(), Progress(log))


def read(layer, log=None, **more):
    return read_logs(given(log, LOGS=layer, **more))


def site(**options):
    surveys = table(hole=["B", "C", "C"], depth=[0, 0, 60], azimuth=[90, 0, 0], dip=[30, 90, 70])
    return logs(COLLARS, INTERVALS, SURVEYS=surveys, **options)


def edit(layer, where, **values):
    layer.startEditing()
    for feature in layer.getFeatures(where):
        for name, value in values.items():
            layer.changeAttributeValue(feature.id(), layer.fields().indexOf(name), value)
    assert layer.commitChanges()


def without(layer, *names):
    layer.dataProvider().deleteAttributes([layer.fields().indexOf(name) for name in names])
    layer.updateFields()
    return layer


def reprojected(layer, crs):
    import processing

    values = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": TEMP}
    return processing.run("native:reprojectlayer", values)["OUTPUT"]


@pytest.mark.parametrize("is_old", [False, True])
def test_an_edited_depth_moves_the_contact_along_the_hole(is_old):
    layer = without(site(), "placed_from", "placed_to", "placed_collar", "excluded") if is_old else site()
    edit(layer, "unit = 'Sand'", depth_to=14.0)
    edit(layer, "unit = 'Clay'", depth_from=14.0)
    edit(layer, "unit = 'Rock' and hole_id = 'B'", depth_to=80.0)
    found = read(layer)
    assert found.top[1] == pytest.approx(found.collars[0] - (0, 0, 14))
    assert found.top[4] - found.collars[1] == pytest.approx([7 * 3**0.5, 0, -7])
    assert (found.base[3], found.base[5, 2]) == (pytest.approx(found.top[4]), pytest.approx(70))
    if not is_old:
        radius = 60 / np.radians(20)
        assert found.top[7, 2] == pytest.approx(120 - radius * np.sin(14 / radius), abs=0.1)


def test_a_depth_and_a_point_that_are_both_corrected_count_once():
    layer = site()
    edit(layer, "unit = 'Clay' and hole_id = 'A'", depth_from=14.0)
    feature = next(layer.getFeatures("unit = 'Clay' and hole_id = 'A'"))
    shape = feature.geometry()
    shape.translate(0, 0, -4)
    layer.dataProvider().changeGeometryValues({feature.id(): shape})
    assert read(layer).top[1, 2] == pytest.approx(86)
    edit(layer, "unit = 'Clay' and hole_id = 'A'", top_z=86.0)
    assert read(layer).top[1, 2] == pytest.approx(86)


def test_a_hole_follows_its_corrected_collar_height():
    layer = site()
    edit(layer, "hole_id = 'A'", collar_z=103.0)
    assert read(layer).base[:3, 2] == pytest.approx([93, 63, 43])


def test_a_new_row_goes_to_its_depth_in_its_hole():
    layer = site()
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromWkt("PointZ (5 5 0)"))
    for name, value in {"hole_id": "B", "unit": "Coal", "depth_from": 60.0, "depth_to": 62.0}.items():
        feature[name] = value
    layer.dataProvider().addFeatures([feature])
    found = read(layer)
    assert (found.top[6], found.base[6, 2]) == (pytest.approx(found.base[5]), pytest.approx(79))


@pytest.mark.parametrize(("crs", "scale"), [("EPSG:2232", 1 / 0.3048), ("EPSG:26912", 1), ("EPSG:4326", 1)])
def test_reprojected_logs_keep_their_true_lengths_and_directions(crs, scale):
    layer = site(crs="EPSG:26913", origin=(480_000, 4_400_000))
    before, after = read(layer), read(reprojected(layer, crs))
    assert after.top[:, 2] == pytest.approx(before.top[:, 2] * scale)
    assert after.depth_to == pytest.approx(before.depth_to * scale)
    assert after.base[4] == pytest.approx(after.top[5], abs=0.2 * scale)


def test_logs_in_feet_are_read_in_metres_once_they_are_in_degrees():
    layer, log = site(crs="EPSG:2232", origin=(3_140_000, 1_700_000)), Log()
    found = read(reprojected(layer, "EPSG:4326"), log)
    assert (found.base[2, 2], "0.3048" in log.warned) == (pytest.approx(40 * 0.3048), True)


def test_holes_that_are_moved_by_hand_keep_their_shape():
    layer = site()
    before = read(layer)
    for feature in layer.getFeatures("hole_id in ('A', 'B')"):
        shape = feature.geometry()
        shape.translate(500 * (1 - 0.3048) if feature["hole_id"] == "A" else 0, 1)
        layer.dataProvider().changeGeometryValues({feature.id(): shape})
    after = read(layer)
    assert after.base - after.top == pytest.approx(before.base - before.top)


def test_excluded_rows_are_left_out_with_their_reasons():
    layer = site()
    assert {row["excluded"] for row in rows(layer)} == {None}
    edit(layer, "hole_id = 'A'", excluded="Old shaft")
    edit(layer, "hole_id = 'B' and unit = 'Rock'", excluded="A boulder")
    edit(layer, "hole_id = 'C'", excluded="no")
    found = read(layer)
    assert (found.hole_ids, len(found)) == (["B", "C", "D"], 8)
    assert found.exclusions == [("A", "excluded", "Old shaft"), ("B", "excluded", "A boulder")]
    edit(layer, "true", excluded="All wrong")
    with pytest.raises(Refusal, match=r"Every row .* is excluded"):
        run("stratigraphiccolumn", LOGS=layer)


def test_a_column_matches_however_its_fields_and_units_are_typed():
    layer = logs(COLLARS, [("A", "Made Ground", 0, 1), ("A", "Löß", 1, 2), ("A", "Sand", 2, 3)])
    names = ["Made\xa0Ground", unicodedata.normalize("NFD", "Löß"), "SAND"]
    column = table(**{"Formation": names, "Order": [1, 2, 3], "Color (hex)": ["#102030"] * 3})
    found = rows(run("stratigraphiccolumn", LOGS=layer, COLUMN=column)["OUTPUT"])
    assert [(row["holes"], row["colour"]) for row in found] == [(1, "#102030")] * 3


def test_a_unit_that_is_retyped_in_another_case_stays_one_unless_the_column_has_both():
    layer = site()
    edit(layer, "hole_id = 'A' and unit = 'Sand'", unit="SAND")
    assert read(layer).units == ["Clay", "Rock", "Sand"]
    assert len(read(layer, COLUMN=table(unit=["SAND", "Sand"], position=[1, 2])).units) == 4


@pytest.mark.parametrize("field", ["Dip Direction", "DipDir", "DIP_DIRECT", "dip azimuth (deg)"])
def test_a_faults_fields_are_found_under_their_usual_names(field):
    log, faults = Log(), lines([(0, 0), (0, 9)], **{"Dip (°)": [60.0], field: [270.0]})
    (fault,) = read_faults(given(log, FAULTS=faults))
    assert (fault.dip, fault.dip_direction, log.warnings) == (60, 270, [])


@pytest.mark.parametrize("field", ["Strike", "dip_directoin", "mean_dip_direction"])
def test_a_field_that_looks_meant_and_is_not_used_is_named(field):
    log = Log()
    read_faults(given(log, FAULTS=lines([(0, 0), (0, 9)], dip=[60.0], **{field: [270.0]})))
    assert f"'{field}' is not used. If it holds the dip direction" in log.warned
