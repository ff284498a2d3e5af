"""The horizons algorithms, run by id. The rules of the model itself are tested in tests/horizons."""

import shutil
import zipfile

import numpy as np
import pytest
from model_cases import UNITS, drill, layered, model_of, spots, with_hole
from osgeo import gdal
from support import (
    TEMP,
    Log,
    Raster,
    Refusal,
    column,
    extent,
    lines,
    load,
    logs,
    polygon,
    rows,
    run,
    write_dem,
)

from stratakit.algorithms.formats.horizon_file import HorizonFile
from stratakit.algorithms.horizons.fitting import METHODS


def model(holes, log=None, **options):
    options = {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 10, "COLUMN": column(UNITS), **options}
    grid = Raster(run("horizons", log, LOGS=logs(*holes), **options)["OUTPUT"])
    assert not (np.diff(grid.bands, axis=0) > 0).any()
    return grid


def test_the_method_is_passed_on_and_the_raster_is_that_of_the_python_api():
    holes = drill(lambda x, y: layered(x, y) + np.sin(x * y / 9e4 * np.arange(1, 5)), spots(20))
    found, tops = model(holes, METHOD=list(METHODS).index("TIN")), model_of(holes, method="TIN").grid(10).tops
    assert found.names == UNITS
    assert found.bands == pytest.approx(tops, abs=0.01)


def test_a_dem_with_gaps_is_filled_from_the_collars_and_one_elsewhere_is_refused(tmp_path):
    log, holes = Log(), drill(layered, spots())
    half = write_dem(
        tmp_path / "half.tif", lambda x, y: np.where(x < 500, 101, np.nan), (0, 0, 1000, 1000), 10
    )
    grid = model(holes, log, DEM=half)
    assert grid.values == pytest.approx(100 + (grid.x < 500)) and "DEM lacks about" in log.warned
    with pytest.raises(Refusal, match="DEM has no values in the extent"):
        model(holes, DEM=write_dem(tmp_path / "far.tif", lambda x, y: x, (5000, 0, 6000, 1000), 100))


def test_neither_the_order_of_rows_nor_the_threads_change_the_result(monkeypatch):
    collars, intervals = drill(lambda x, y: layered(x, y) + np.sin(x * y / 9e4 * np.arange(1, 5)), spots())
    monkeypatch.setenv("STRATAKIT_THREADS", "3")
    first = model((collars, intervals), PIXEL_SIZE=3.5).bands
    monkeypatch.setenv("STRATAKIT_THREADS", "1")
    assert np.array_equal(model((collars[::-1], intervals[::-1]), PIXEL_SIZE=3.5).bands, first)


def test_thickness_residuals_and_report_agree_with_the_geometry(tmp_path):
    units = ["<b>Sand</b>", *UNITS[1:]]
    found = run(
        "horizons",
        LOGS=logs(*drill(layered, spots(), units=units)),
        COLUMN=column(units, colour=["red", "0,0,255", "#00ff00", None]),
        BOUNDARY=polygon([(0, 0), (1000, 0), (1000, 500), (0, 500)]),
        EXTENT=extent(0, 0, 1000, 1000),
        PIXEL_SIZE=10,
        THICKNESS=TEMP,
        RESIDUALS=TEMP,
        REPORT=str(tmp_path / "report.html"),
    )
    tops, thickness = Raster(found["OUTPUT"]), Raster(found["THICKNESS"])
    assert np.array_equal(np.isnan(tops.bands).any(0), tops.y > 500)
    np.testing.assert_allclose(thickness.bands, -np.diff(tops.bands, axis=0), atol=1e-4)
    assert thickness.names == units[:-1]
    assert HorizonFile.open(found["OUTPUT"]).column.colours[:3] == ["#ff0000", "#0000ff", "#00ff00"]
    assert [row["kind"] for row in rows(found["RESIDUALS"])[:4]] == [
        "ground",
        "contact",
        "contact",
        "contact",
    ]
    report = (tmp_path / "report.html").read_text()
    assert "3,750,000" in report and "9,375,000" in report  # 7.5 m and 18.75 m over half a square kilometre
    assert "&lt;b&gt;Sand" in report and "<b>Sand" not in report


def test_results_load_styled_with_readable_names():
    layers = load("horizons", ["OUTPUT", "THICKNESS", "RESIDUALS"], LOGS=logs(*drill(layered, spots(20))))
    assert {layer.name() for layer in layers.values()} == {"Horizons", "Thickness", "Residuals"}
    assert layers["OUTPUT"].renderer().usesBands() == [2] and "Clay" in layers["OUTPUT"].bandName(2)


def test_a_far_collar_is_left_out_of_the_default_extent():
    collars, intervals = drill(layered, spots())
    log = Log()
    grid = Raster(
        run("horizons", log, LOGS=logs([("H0", 80_000, 0, 100.0), *collars[1:]], intervals))["OUTPUT"]
    )
    assert grid.x.max() < 1100 and "Far collar: 1 case, in H0" in log.warned


@pytest.mark.parametrize(
    ("xy", "options", "message"),
    [
        (spots(2), dict, "too few holes"),
        ([(i, 2 * i) for i in range(5)], dict, "collinear"),
        (spots(9), lambda: {"COLUMN": column(["Chalk"])}, "No logged unit is in the column"),
        (spots(9), lambda: {"COLUMN": column(["Sand", "Sand"])}, "more than once"),
        (spots(9), lambda: {"COLUMN": column(["Sand"], contact=["odd"])}, "has the contact 'odd'"),
        (
            spots(9),
            lambda: {"FAULTS": lines([(0, 0), (9, 9)], youngest_unit=["Chalk"])},
            "youngest_unit 'Chalk'",
        ),
        (spots(9), lambda: {"FAULTS": lines([(0, 0), (9, 9)], dip=[120.0])}, "dip of 120"),
        (spots(9), lambda: {"PIXEL_SIZE": 0.01}, "Set PIXEL_SIZE to 0.1 or more"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_file(xy, options, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        model(
            drill(layered, xy), **options(), OUTPUT=str(tmp_path / "a.tif"), REPORT=str(tmp_path / "a.html")
        )
    assert list(tmp_path.iterdir()) == []


def test_cross_validation_exposes_a_mis_pick_and_scores_every_method(tmp_path):
    def folded(x, y):
        return layered(x, y) + np.array([0, 1, 1, 1]) * 3 * np.sin(x / 200) * np.cos(y / 250)

    collars, intervals = drill(folded, np.vstack([(500, 500), spots(50)]))
    intervals[2:4] = [
        (*intervals[2][:3], intervals[2][3] + 8),
        ("H0", "Rock", intervals[3][2] + 8, intervals[3][3]),
    ]
    found = run(
        "crossvalidate",
        LOGS=logs(collars, intervals),
        PIXEL_SIZE=40,
        FOLDS=3,
        HOLES=TEMP,
        REPORT=str(tmp_path / "r.html"),
    )
    overall = {row["method"]: row for row in rows(found["OUTPUT"]) if row["unit"] is None}
    assert len(overall) == 6 and {row["count"] for row in overall.values()} == {153}
    assert overall["Automatic"]["mae"] < 0.6 * overall["Harmonic"]["mae"]
    oddest = max(rows(found["HOLES"]), key=lambda row: row["oddness"])
    assert (oddest["hole_id"], oddest["odd_unit"], oddest["suspect"]) == ("H0", "Rock", 1)
    assert oddest["odd_error"] == pytest.approx(8, abs=0.5)
    assert "data:image/png" in (tmp_path / "r.html").read_text()


def test_an_unlogged_stretch_at_the_top_of_one_hole_is_no_residual():
    collars, intervals = drill(layered, spots(20))
    found = run(
        "horizons", LOGS=logs(collars, [("H0", "Sand", 1.5, intervals[0][3]), *intervals[1:]]), RESIDUALS=TEMP
    )
    assert Raster(found["OUTPUT"]).values == pytest.approx(100)
    assert max(abs(row["residual"]) for row in rows(found["RESIDUALS"])) < 1e-3


def test_a_voxel_model_is_not_taken_for_horizons():
    voxels = run("tiltedvoxels", LOGS=logs(*drill(layered, spots(6))), PIXEL_SIZE=200)["OUTPUT"]
    with pytest.raises(Refusal, match="is a voxel model"):
        run("geologicalmap", HORIZONS=voxels)


def test_what_is_wrong_with_the_data_is_warned_of_and_clean_logs_give_no_warning():
    log, holes = Log(), drill(layered, spots(20))
    model(holes, log, FAULTS=lines([(300, 0), (350, 1000)], dip=[60.0], dip_direction=[90.0]))
    assert log.warned == ""
    holes = with_hole(holes, "Shaft", (500, 500, 100), ("Sand", 0, 50), ("Clay", 50, 55))
    holes = with_hole(holes, "Lens", (200, 700, 100), ("Sand", 0, 4), ("Marl", 4, 5), ("Sand", 5, 7))
    model(with_hole(holes, "Bog", (700, 200, 100), ("Peat", 0, 1)), log, COLUMN=column([*UNITS, "Granite"]))
    assert "in Shaft" in log.warned
    assert "Out of order: 1 case, in Lens" in log.warned
    assert "not in the column are ignored: Peat" in log.warned
    assert "No hole shows the top of Granite" in log.warned


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:32634"])
def test_the_models_file_holds_its_ground_after_the_dem_is_gone(crs, tmp_path):
    def hills(x, y):
        return 100 + 2 * np.sin(x / 40) * np.cos(y / 30)

    dem = write_dem(tmp_path / "dem.tif", hills, (-200, -200, 1200, 1200), 7)
    if crs != "EPSG:32633":
        dem = gdal.Warp(str(tmp_path / "warped.tif"), dem, dstSRS=crs, resampleAlg="cubic").GetDescription()
    holes = drill(lambda x, y: (hills(x, y), *layered(x, y)[1:]), spots(12))
    fitted, options = model(holes, DEM=dem), {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 10}
    path = run("buildmodel", LOGS=logs(*holes), DEM=dem, **options)["OUTPUT"]
    stored = Raster(
        run("horizons", MODEL=shutil.copy(path, tmp_path / "moved.stratakit").as_posix())["OUTPUT"]
    )
    assert stored.crs == "EPSG:32633" and b"dem.tif" not in zipfile.ZipFile(path).read("data.json")
    assert stored.bands == pytest.approx(fitted.bands, abs=1e-4 if crs == "EPSG:32633" else 0.02)


def test_a_column_excluded_in_the_imported_file_leaves_its_rows_out(tmp_path):
    table = [
        f"H{n},{x},{y},100,{unit},{top},{base},"
        for n, (x, y) in enumerate(spots(8))
        for unit, top, base in (("A", 0, 10), ("B", 10, 20))
    ]
    (tmp_path / "a.csv").write_text(
        "\n".join(["hole,x,y,z,unit,from,to,Excluded", *table, "S,500,500,100,A,0,45,Shaft"])
    )
    holes = run("importlogs", FILE=str(tmp_path / "a.csv"), CRS="EPSG:27700")["OUTPUT"]
    assert Raster(run("horizons", LOGS=holes)["OUTPUT"]).bands[1] == pytest.approx(90)
