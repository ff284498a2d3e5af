"""A run that fails or is cancelled leaves no half-written file, and damages no existing one."""

import os
import resource
import signal
from contextlib import contextmanager

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from support import Log, Raster, Refusal, points, rows, run
from surface_cases import hills, scatter

XY = scatter(3000)


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("basin")
    made = run("samplebasin", OUTPUT=str(folder / "logs.gpkg"), LINES=str(folder / "lines.gpkg"))
    tops = run("horizons", LOGS=made["OUTPUT"], METHOD=1, OUTPUT=str(folder / "tops.tif"))["OUTPUT"]
    return {
        "LOGS": made["OUTPUT"],
        "LINES": made["LINES"],
        "HORIZONS": tops,
        "INPUT": points(np.c_[XY, hills(*XY.T)]),
    }


JOBS = [
    ("shepard", {"PIXEL_SIZE": 1.5}, "OUTPUT", "a.tif"),
    ("bspline", {"PIXEL_SIZE": 1.5}, "OUTPUT", "a.tif"),
    ("harmonic", {"PIXEL_SIZE": 3}, "OUTPUT", "a.tif"),
    ("kriging", {"PIXEL_SIZE": 3}, "OUTPUT", "a.tif"),
    ("tin", {}, "OUTPUT", "a.gpkg"),
    ("tin", {}, "OUTPUT", "a.shp"),
    ("tin", {}, "OUTPUT", "a.geojson"),
    ("tin", {}, "OUTPUT", "a.csv"),
    ("horizons", {"METHOD": 1}, "OUTPUT", "a.tif"),
    ("crosssection", {}, "DRAWING", "a.png"),
    ("blockdiagram", {}, "OUTPUT", "a.html"),
    ("tiltedvoxels", {"PIXEL_SIZE": 100}, "OUTPUT", "a.tif"),
]
every_job = pytest.mark.parametrize(
    ("algorithm", "options", "output", "name"), JOBS, ids=[f"{j[0]} {j[3]}" for j in JOBS]
)


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else "a folder" for path in folder.iterdir()}


@contextmanager
def no_room_beyond(size):
    """Writes past this size fail, as they do on a full disk."""
    handler, limits = signal.signal(signal.SIGXFSZ, signal.SIG_IGN), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@every_job
def test_cancelling_leaves_the_old_file(algorithm, options, output, name, basin, tmp_path):
    (tmp_path / name).write_bytes(b"precious")
    for percent in (5, 80):
        with pytest.raises(Refusal, match="Cancelled"):
            run(algorithm, Log(cancel_at=percent), **basin, **options, **{output: str(tmp_path / name)})
        assert contents(tmp_path) == {name: b"precious"}


@every_job
def test_a_disk_that_fills_early_or_at_the_very_end_leaves_the_old_file(
    algorithm, options, output, name, basin, tmp_path, capfd
):
    log, parameters = Log(), {**basin, **options, output: str(tmp_path / name)}
    run(algorithm, log, **parameters)
    assert log.steps == sorted(log.steps) and log.steps[-1] == 100
    before = contents(tmp_path)
    largest = max(map(len, before.values()))
    for room in (largest // 2, largest - 3000, largest - 20):
        # Captured output goes to a file, which the limit would break.
        with pytest.raises(Refusal, match="disk has room"), capfd.disabled(), no_room_beyond(room):
            run(algorithm, **parameters)
        assert contents(tmp_path) == before


def test_a_folder_that_cannot_be_written_to_is_named(basin, tmp_path):
    (tmp_path / "file").write_text("not a folder")
    for folder in (tmp_path / "file", "/proc/version/x"):
        with pytest.raises(Refusal, match="cannot be written to"):
            run("horizons", **basin, METHOD=1, OUTPUT=str(tmp_path / "a.tif"), REPORT=f"{folder}/report.html")
        assert list(contents(tmp_path)) == ["file"]


def test_if_one_file_cannot_be_replaced_none_is(basin, tmp_path, monkeypatch):
    (tmp_path / "a.tif").write_text("old")
    (tmp_path / "b.tif").write_text("locked")
    replace = os.replace

    def as_on_windows(source, target):
        if str(source) == str(tmp_path / "b.tif") != str(target):  # opened in the course of the run
            raise PermissionError(13, "The file is in use", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(Refusal, match=r"b\.tif' cannot be replaced"):
        run("horizons", **basin, METHOD=1, OUTPUT=str(tmp_path / "a.tif"), THICKNESS=str(tmp_path / "b.tif"))
    assert contents(tmp_path) == {"a.tif": b"old", "b.tif": b"locked"}


def test_a_new_raster_drops_the_statistics_of_the_old(basin, tmp_path):
    (tmp_path / "a.tif").write_text("old")
    (tmp_path / "a.tif.aux.xml").write_text("<PAMDataset/>")
    assert np.isfinite(Raster(run("shepard", **basin, OUTPUT=str(tmp_path / "a.tif"))["OUTPUT"]).values).all()
    assert list(contents(tmp_path)) == ["a.tif"]


def test_a_table_can_be_added_to_a_geopackage_that_has_others(tmp_path):
    path = run("samplebasin", OUTPUT=str(tmp_path / "site.gpkg"))["OUTPUT"]
    count = len(rows(path))
    added = run("samplebasin", LINES=f"ogr:dbname='{path}' table=\"lines\" (geom)")["LINES"]
    assert (len(rows(added)), len(rows(f"{path}|layername=site"))) == (2, count)


def test_logs_with_no_crs_stay_without_one_through_a_geopackage(tmp_path):
    from support import logs

    collars = [("A", 0, 0, 9.0), ("B", 50, 0, 9.0), ("C", 0, 50, 8.0)]
    path = logs(
        collars, [(name, "Sand", 0, 2) for name in "ABC"], crs=None, OUTPUT=str(tmp_path / "logs.gpkg")
    )
    from osgeo import gdal

    assert gdal.Open(run("horizons", LOGS=path)["OUTPUT"]).GetProjection() == ""


@pytest.mark.parametrize("name", ["a.shp", "a.csv", "a.xlsx", "a.geojson", "a"])
def test_a_table_with_no_geometry_can_be_written_in_the_usual_formats(name, basin, tmp_path):
    assert (
        len(rows(run("stratigraphiccolumn", LOGS=basin["LOGS"], OUTPUT=str(tmp_path / name))["OUTPUT"])) == 4
    )


def test_a_large_geopackage_is_whole_and_a_cancelled_one_leaves_nothing(tmp_path):
    xy, path = scatter(16_000), str(tmp_path / "a.gpkg")
    layer = points(np.c_[xy, hills(*xy.T)])
    with pytest.raises(Refusal, match="Cancelled"):
        run("tin", Log(cancel_at=85), INPUT=layer, OUTPUT=path)
    assert contents(tmp_path) == {}
    assert QgsVectorLayer(run("tin", INPUT=layer, OUTPUT=path)["OUTPUT"]).featureCount() > 31_900
