"""No output replaces what must be kept, and what cannot be written is refused before the work."""

import csv
import os
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from openpyxl import Workbook
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsRectangle, QgsVectorLayer
from support import Log, Refusal, load, logs, points, rows, run, write_dem

from stratakit.algorithms.formats import geopackage

COLLARS = [("A", 0, 0, 9.0), ("B", 50, 0, 9.0), ("C", 0, 50, 8.0)]
BEDS = [(name, unit, top, top + 2) for name in "ABC" for unit, top in (("Sand", 0), ("Clay", 2))]


def corners():
    return points([(0, 0, 1), (90, 0, 2), (0, 90, 3)])


def table_in(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def tables(path):
    with closing(sqlite3.connect(path)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        return {name: database.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0] for name in names}


def refused_at_once(message, algorithm, **parameters):
    log = Log()
    with pytest.raises(Refusal, match=message):
        run(algorithm, log, **parameters)
    assert log.steps == []


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.gpkg"
    logs(COLLARS, BEDS, OUTPUT=table_in(path, "logs"), TRACES=table_in(path, "traces"))
    assert tables(path) == {"logs": 6, "traces": 3}
    return path


@pytest.mark.parametrize("form", ["path", "layer", "id", "definition"])
def test_no_output_replaces_an_input_however_it_is_given(form, tmp_path):
    path = logs(COLLARS, BEDS, OUTPUT=str(tmp_path / "logs.gpkg"))
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(path, "holes"))
    given = {
        "path": path,
        "layer": layer,
        "id": layer.id(),
        "definition": QgsProcessingFeatureSourceDefinition(layer.id()),
    }
    (tmp_path / "link").symlink_to(tmp_path)
    for output in path, str(tmp_path / "link" / "logs"), table_in(path, "LOGS"):
        refused_at_once(r"the input 'Logs' \(LOGS\)", "stratigraphiccolumn", LOGS=given[form], OUTPUT=output)
    QgsProject.instance().removeMapLayer(layer)
    assert tables(path) == {"logs": 6}


def test_rasters_text_files_and_the_parts_of_a_shapefile_are_inputs_too(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: 9 + 0 * x, (-50, -50, 100, 100), 10)
    shapes = logs(COLLARS, BEDS, OUTPUT=str(tmp_path / "logs.shp"))
    (tmp_path / "in.csv").write_text("hole,x,y,z,from,to,unit\nA,1000,1000,9,0,1,Sand\n")
    refused_at_once(r"\(DEM\)", "horizons", LOGS=shapes, DEM=dem, OUTPUT=dem)
    refused_at_once(r"\(LOGS\)", "stratigraphiccolumn", LOGS=shapes, OUTPUT=str(tmp_path / "logs.dbf"))
    refused_at_once(
        r"\(FILE\)", "importlogs", FILE=str(tmp_path / "in.csv"), PROBLEMS=str(tmp_path / "in.csv")
    )


def test_the_other_layers_of_a_geopackage_are_kept(site):
    refused_at_once("and with it logs, traces", "tin", INPUT=corners(), OUTPUT=str(site))
    for _ in range(2):
        layer = load(
            "stratigraphiccolumn", LOGS=f"{site}|layername=logs", OUTPUT=table_in(site, "my column")
        )["OUTPUT"]
        assert [row["unit"] for row in rows(layer)] == ["Sand", "Clay"]
    assert tables(site) == {"logs": 6, "traces": 3, "my column": 2}


def test_a_layer_s_own_address_names_a_table_too(site):
    run("tin", INPUT=corners(), OUTPUT=f"{site}|layername=tin")
    assert tables(site) == {"logs": 6, "traces": 3, "tin": 1}


def test_the_other_sheets_of_a_workbook_are_kept(tmp_path):
    book, path = Workbook(), str(tmp_path / "site.xlsx")
    book.active.append(["hole"])
    book.create_sheet("Costs").append([100])
    book.save(path)
    refused_at_once("and with it Sheet, Costs", "samplebasin", COLUMN=path)


def test_a_table_that_is_added_keeps_its_crs_heights_and_spatial_index(site):
    layer = QgsVectorLayer(run("tin", INPUT=corners(), OUTPUT=table_in(site, "traces"))["OUTPUT"])
    assert layer.crs().authid() == "EPSG:32633"
    assert sorted(z for *_, z in rows(layer)[0]["shape"].exterior.coords[:3]) == [1, 2, 3]
    assert len(list(layer.getFeatures(layer.extent()))) == 1


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("{}/a.gpkg", "{}/A"),
        ("{}/a.shp", "{}/a.dbf"),
        ("{}/a.gpkg", table_in("{}/a.gpkg", "b")),
        (table_in("{}/a.gpkg", "b"),) * 2,
    ],
)
def test_no_output_replaces_another(first, second, tmp_path):
    refused_at_once(
        "another output", "samplebasin", OUTPUT=first.format(tmp_path), LINES=second.format(tmp_path)
    )
    assert list(tmp_path.iterdir()) == []


def test_a_table_that_fails_at_the_very_end_undoes_the_files_and_the_other_tables(
    site, tmp_path, monkeypatch
):
    (tmp_path / "dem.tif").write_text("old")
    copy = geopackage._copy

    def full_disk(file, name, package):
        copy(file, name, package)
        if name == "traces":
            raise OSError("no space left")

    monkeypatch.setattr(geopackage, "_copy", full_disk)
    outputs = {
        "OUTPUT": table_in(site, "logs"),
        "LINES": table_in(site, "traces"),
        "COLUMN": table_in(site, "new"),
    }
    with pytest.raises(Refusal, match="no space left"):
        run(
            "samplebasin",
            **outputs,
            DEM=str(tmp_path / "dem.tif"),
            FAULTS=table_in(tmp_path / "x/y/z.gpkg", "f"),
        )
    assert tables(site) == {"logs": 6, "traces": 3}
    assert (tmp_path / "dem.tif").read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["dem.tif", "site.gpkg"]


def test_a_geopackage_that_another_program_is_writing_to_fails_the_whole_run(site, tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    with closing(sqlite3.connect(site, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(Refusal, match="locked"):
            run("samplebasin", OUTPUT=table_in(site, "logs"), DEM=str(tmp_path / "dem.tif"))
    assert tables(site) == {"logs": 6, "traces": 3}
    assert not (tmp_path / "dem.tif").exists()


def test_what_cannot_be_written_is_refused_before_the_work(tmp_path):
    (tmp_path / "fixed.tif").write_text("old")
    (tmp_path / "fixed.tif").chmod(0o444)
    (tmp_path / "text.gpkg").write_text("old")
    for name, message in (
        ("fixed.tif", "read-only"),
        ("fixed.tif/a.tif", "cannot be written to"),
        ("a.png", "GeoTIFF"),
    ):
        refused_at_once(message, "shepard", INPUT=corners(), OUTPUT=str(tmp_path / name))
    refused_at_once("as a GeoPackage", "tin", INPUT=corners(), OUTPUT=table_in(tmp_path / "text.gpkg", "a"))


def test_a_shapefile_written_again_loses_its_old_index_and_projection(tmp_path):
    path = logs(COLLARS, BEDS, OUTPUT=str(tmp_path / "a.shp"))
    old = QgsVectorLayer(path)
    assert old.dataProvider().createSpatialIndex()
    del old
    (tmp_path / "a.qml").write_text("a style")
    new = QgsVectorLayer(logs(COLLARS, BEDS, crs=None, origin=np.array([900, 900]), OUTPUT=path))
    assert len(list(new.getFeatures(QgsRectangle(890, 890, 910, 910)))) == 2
    assert not new.crs().isValid()
    assert (tmp_path / "a.qml").exists()


def test_no_cell_of_a_csv_is_a_formula(tmp_path):
    names = ["=1+1", "@SUM(A1)", "-2+3", "+A1", "-2.5", "A=1"]
    collars = [(name, 10 * index, 0, -9.0) for index, name in enumerate(names)]
    path = logs(collars, [(name, "Sand", 0, 1) for name in names], OUTPUT=str(tmp_path / "a.csv"))
    with open(path, encoding="utf-8") as file:
        found = {row["hole_id"]: float(row["top_z"]) for row in csv.DictReader(file)}
    assert found == dict.fromkeys(["'=1+1", "'@SUM(A1)", "'-2+3", "'+A1", "-2.5", "A=1"], -9)


def test_on_windows_an_open_file_is_refused_before_the_work(windows, tmp_path):
    path = run("shepard", INPUT=corners(), OUTPUT=str(tmp_path / "a.tif"))["OUTPUT"]
    with open(path, "rb"):
        refused_at_once("Close it in QGIS", "shepard", INPUT=corners(), OUTPUT=path)
    assert os.listdir(tmp_path) == ["a.tif"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv", "xlsx"])
def test_on_windows_every_file_is_closed_before_it_is_moved(suffix, windows, tmp_path):
    outputs = {
        "OUTPUT": str(tmp_path / f"a.{suffix}"),
        "DEM": str(tmp_path / "a.tif"),
        "LINES": table_in(tmp_path / "b.gpkg", "lines"),
    }
    for _ in range(2):
        found = run("samplebasin", **outputs)
    assert len(rows(found["LINES"])) == 2
    assert not [name for name in os.listdir(tmp_path) if name.startswith(".")]
