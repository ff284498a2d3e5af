"""What importlogs adds to the reading of files: the CRS, the DEM, layers as input, and its outputs."""

import re

import numpy as np
import pytest
from import_support import GRID, Imported
from log_tables import (
    SAMPLES,
    sample_rows,
    write_csv,
    write_text,
)
from osgeo import gdal
from support import TEMP, Log, Refusal, load, log_inputs, logs, points, rows, run, table, write_dem

COLLARS = "hole,x,y,z / A,400000,300000,50 / B,400100,300000,40"
LAYERS = [("A", "Sand", 0, 2), ("A", "Clay", 2, 7), ("B", "Sand", 0, 3), ("B", "Clay", 3, 9)]
PLAIN = "A,Sand,0,2 / A,Clay,2,7 / B,Sand,0,3 / B,Clay,3,9"
EVERYTHING = sample_rows("everything.csv")


@pytest.fixture
def read(tmp_path):
    def read(text, collars=COLLARS, surveys=None, **options):
        for name, content in ("COLLARS_FILE", collars), ("SURVEYS_FILE", surveys):
            if content:
                options[name] = write_text(tmp_path / f"{name}.csv", content)
        return Imported(write_text(tmp_path / "logs.csv", text), **options)

    return read


@pytest.fixture(scope="module")
def clean():
    return Imported(SAMPLES / "everything.csv")


def test_one_table_gives_a_feature_for_each_row_with_its_other_columns(clean):
    expected = [
        (r[0], r[6] or None, float(r[4]), float(r[5]), float(r[3]) - float(r[4]), r[7])
        for r in EVERYTHING[1:]
    ]
    found = clean.values("hole_id", "unit", "depth_from", "depth_to", "top_z", "Description")
    assert found == [(*row[:4], round(row[4], 4), row[5]) for row in expected]
    assert clean.values("Strength (kPa)")[:3] == [(None,), (62.5,), (410,)]
    assert (clean.problems, clean.log.warnings, clean.layer.crs().authid()) == (set(), [], GRID)
    assert "collar height = 'Ground level (m AOD)'" in "\n".join(clean.log.infos)


def test_imported_logs_load_in_the_colours_of_their_units():
    layer = load("importlogs", FILE=str(SAMPLES / "site_4.ags"))["OUTPUT"]
    assert [category.label() for category in layer.renderer().categories()][:3] == [
        "Made ground",
        "Löss",
        "Mudstone",
    ]


def test_an_ags_file_names_its_grid_and_explains_its_codes():
    found = Imported(SAMPLES / "site_4.ags", CRS=None, UNIT_FIELD="geol_leg")
    assert found.layer.crs().authid() == GRID
    assert found.values("unit", "unit_description", "GEOL_GEOL")[1] == ("301", "SILT", "Löss")


def test_an_open_document_spreadsheet_is_read_too(tmp_path, clean):
    gdal.VectorTranslate(str(tmp_path / "site.ods"), str(SAMPLES / "everything.csv"))
    assert Imported(tmp_path / "site.ods").placed == clean.placed


@pytest.mark.parametrize("percent", [1, 25, 35, 60])
def test_a_cancelled_import_writes_nothing(tmp_path, percent):
    many = [
        EVERYTHING[0],
        *([f"{row[0]}/{copy}", *row[1:]] for copy in range(1200) for row in EVERYTHING[1:]),
    ]
    path = write_csv(tmp_path / "many.csv", many)
    with pytest.raises(Refusal, match="Cancelled"):
        run("importlogs", Log(cancel_at=percent), FILE=str(path), OUTPUT=str(tmp_path / "logs.gpkg"))
    assert list(tmp_path.iterdir()) == [path]


def test_every_real_table_imports_with_defaults(real_data):
    folder = real_data / "kimberlina"
    found = Imported(folder / "tops.csv", COLLARS_FILE=folder / "collars.csv", CRS="EPSG:26711")
    assert len(found.rows) == 1035
    assert np.ptp(np.array(found.values("top_z", "z_top")), axis=1).max() < 0.01
    folder = real_data / "teapot_dome"
    found = Imported(folder / "tops.csv", COLLARS_FILE=folder / "collars.csv", CRS="EPSG:32056")
    lost = sum(
        int(re.search(r"out: (\d+)", text)[1])
        for (_, kind), text in found.details.items()
        if kind == "no collar"
    )
    assert len(found.rows) + lost == 7285
    files = {
        f"{name.upper()}_FILE": str(real_data / "babbitt" / f"{name}.csv") for name in ("collars", "surveys")
    }
    layer = run("importlogs", FILE=str(real_data / "babbitt" / "assays.csv"), **files)["OUTPUT"]
    assert (layer.featureCount(), layer.fields().field("CU").isNumeric(), layer.crs().isValid()) == (
        35616,
        True,
        False,
    )


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:32734"])
@pytest.mark.parametrize("position", ["-45,21", "45:00:00S,21°E", '"-45,000","21,000"'])
def test_latitudes_and_longitudes_are_projected(read, crs, position):
    found = read(
        f"hole,unit,from,to / {PLAIN}", f"hole,Latitude,Longitude,z / A,{position},5 / B,0,0,5", CRS=crs
    )
    assert found.layer.crs().authid() == "EPSG:32734"
    assert found.values("top_x", "top_y")[0] == pytest.approx((500_000, 5_017_049.6), abs=0.1)
    assert ("B", "no position") in found.problems


def test_coordinates_that_do_not_fit_the_crs_are_questioned(read):
    text = f"hole,unit,from,to / {PLAIN}"
    with pytest.raises(Refusal, match="look like degrees"):
        read(text, "hole,x,y,z / A,-1.51,53.2,5 / B,-1.52,53.21,5")
    with pytest.raises(Refusal, match="no longitude and latitude"):
        read(text, CRS="EPSG:4326")
    assert "swap X_FIELD" in read(text, "hole,x,y,z / A,5500000,500000,5", CRS="EPSG:32633").log.warned


def test_a_marker_height_gives_way_to_the_dem(read, tmp_path):
    dem = write_dem(
        tmp_path / "dem.tif", lambda x, y: 70.0, (-50, -50, 150, 50), 10, "EPSG:27700", (4e5, 3e5)
    )
    found = read(f"hole,unit,from,to / {PLAIN}", COLLARS.replace(",50", ",-9999"), DEM=dem)
    assert found.values("collar_z")[::2] == [(70,), (40,)]
    assert "line 2 of COLLARS_FILE" in found.details["A", "no-data marker"]


def test_ids_match_as_text_or_number_but_different_holes_stay_apart(read):
    collars = (
        "hole,x,y,z / 7,400001,3e5,1 / 08,400002,3e5,2 / 8,400003,3e5,3 / BH1,400004,3e5,4 / 1.1,400005,3e5,5"
    )
    ids = ["007", "7.0", "08", "8", "8.0", "bh1", "BH-01", "1.1", "1.10"]
    found = read(
        "hole,unit,from,to / " + " / ".join(f"{name},Sand,{n},{n + 1}" for n, name in enumerate(ids)), collars
    )
    assert found.values("hole_id", "collar_z") == [
        ("007", 1),
        ("007", 1),
        ("08", 2),
        ("1.1", 5),
        ("8", 3),
        ("BH1", 4),
    ]
    assert {name for name, kind in found.problems if kind == "no collar"} == {"8.0", "BH-01", "1.10"}
    assert "Is it BH1?" in found.details["BH-01", "no collar"]


def test_further_columns_are_numbers_only_if_nothing_is_lost(read, tmp_path):
    text = (
        "hole;unit;from;to;n;cu;sample;au;fid / A;Sand;0;2;12;0,5;0012;<0.01;1 / A;Clay;2;7;;1,25;0013;0.2;1"
    )
    found = read(text, OUTPUT=tmp_path / "logs.gpkg")
    assert found.values("n", "cu", "sample", "au", "source_fid") == [
        (12, 0.5, "0012", "<0.01", 1),
        (None, 1.25, "0013", "0.2", 1),
    ]


def test_layers_get_the_same_leniency_as_files():
    collars = points([(0, 0), (9, 9)], id=[7, 8], z=["50,5", "-9999"])
    intervals = table(
        hole=["007", " 7.0", "8"],
        unit=["Sand ", "sand", "Sand"],
        top=["0", "1,5", "0"],
        base=["1,5", "-999", "1"],
    )
    inputs = {**log_inputs([("A", 0, 0, 0)], LAYERS), "COLLARS": collars, "INTERVALS": intervals}
    found = run("logsfromintervals", **inputs, PROBLEMS=TEMP)
    read = [(row["hole_id"], row["unit"], row["top_z"], row["depth_to"]) for row in rows(found["OUTPUT"])]
    assert read == [("007", "Sand", 50.5, 1.5), ("007", "Sand", 49, None)]
    assert ("8", "no height") in {(row["hole_id"], row["problem"]) for row in rows(found["PROBLEMS"])}


def test_a_layer_of_elevations_is_not_read_as_reversed_depths():
    found = rows(logs([("A", 0, 0, 50.0)], [("A", "Sand", 50.0, 48.0), ("A", "Clay", 48.0, 43.0)]))
    assert [(row["depth_from"], row["depth_to"]) for row in found] == [(0, 2), (2, 7)]


def test_a_layer_of_tops_may_hold_markers_and_decimal_commas():
    holes = points(
        [(0, 0, 50), (9, 9, -9999)], id=["A", "B"], Sand=["0,5", "0"], Clay=[-9999.0, 1], Marl=["7,25", "2"]
    )
    log = Log()
    found = run("logsfromtops", log, COLLARS=holes, ID_FIELD="id", TOP_FIELDS=["Sand", "Clay", "Marl"])
    assert [(row["unit"], row["top_z"]) for row in rows(found["OUTPUT"])] == [("Sand", 49.5), ("Marl", 42.75)]
    assert "No height" in log.warned


def test_a_layers_depth_that_happens_to_equal_the_height_stays_a_depth():
    assert rows(logs([("A", 0, 0, 10.0)], [("A", "Sand", 10.0, None)]))[0]["top_z"] == 0
    assert rows(logs([("A", 0, 0, 50.0)], [("A", "Sand", 10.0, 4.0)]))[0]["top_z"] == 46


def test_coordinates_in_another_unit_than_the_crs_are_converted_aloud(read):
    found = read("hole,x (ft),y (ft),z (m),unit,from (m) / A,1e6,1e6,5,Sand,0", None)
    assert found.values("top_x") == [(304800,)]
    assert "feet to metres" in found.log.warned


def test_of_several_grids_that_of_the_crs_is_read(read):
    collars = "hole,X_UTM31_ED50,Y_UTM31_ED50,X_RD,Y_RD,z / A,600000,5800000,130000,480000,9"
    for crs, x in ("EPSG:23031", 600_000), ("EPSG:28992", 130_000):
        assert read("hole,unit,from,to / A,Sand,0,2", collars, CRS=crs).values("top_x") == [(x,)]


def test_holes_in_several_zones_are_placed_by_their_latitudes(read):
    collars = (
        "hole,Easting,Northing,Zone,lon,lat,z / A,5e5,5017049.6,34,21,-45,9 / B,5e5,5017049.6,35,27,-45,9"
    )
    found = read(f"hole,unit,from,to / {PLAIN}", collars, CRS="EPSG:32734")
    assert found.values("top_x")[0] == (500_000,) and found.rows[-1]["top_x"] > 900_000


def test_layers_warn_of_a_base_or_a_direction_that_is_not_used():
    collars, log = (
        points([(0, 0), (9, 9)], id=["A", "B"], z=[None, 5.0], azimuth=[9, 9], dip=[-60, -60]),
        Log(),
    )
    inputs = {**log_inputs([("A", 0, 0, 0)], LAYERS), "COLLARS": collars, "TO_FIELD": None}
    assert rows(run("logsfromintervals", log, **inputs, GROUND_LEVEL=20)["OUTPUT"])[0]["collar_z"] == 20
    assert "'base' is not used" in log.warned and "'azimuth' and 'dip'" in log.warned


def test_a_water_table_can_be_gridded_from_the_water_levels(tmp_path):
    holes = [
        (f"H{i}{j}", 400_000 + 100 * i, 300_000 + 100 * j, 50 + j, 45 - i) for i in range(3) for j in range(3)
    ]
    log = ["hole,x,y,z,from,to,unit", *(f"{name},{x},{y},{z},0,20,Sand" for name, x, y, z, _ in holes)]
    water = [
        "hole,date,depth",
        *(f"{name},2021-03-25,{z - level}" for name, _, _, z, level in holes),
        "H11,2020-01-01,19",
    ]
    files = {"FILE": log, "WATER_FILE": water, "TESTS_FILE": ["hole,depth,N", "H00,2,>50"]}
    paths = {
        name: str(write_text(tmp_path / f"{name}.csv", " / ".join(lines))) for name, lines in files.items()
    }
    found = run("importlogs", **paths, CRS=GRID, WATER=TEMP, TESTS=TEMP)
    (test,) = rows(found["TESTS"])
    assert (test["test"], test["value"], test["text"], test["shape"].z) == ("SPT", None, ">50", 48)
    found["WATER"].setSubsetString("latest = 1")
    surface = gdal.Open(run("shepard", INPUT=found["WATER"], OUTPUT=str(tmp_path / "water.tif"))["OUTPUT"])
    west, step = surface.GetGeoTransform()[:2]
    levels = surface.ReadAsArray()[surface.RasterYSize // 2]
    x = west + step * (np.arange(len(levels)) + 0.5) - 400_000
    assert levels[np.abs(x - 100).argmin()] == pytest.approx(44, abs=0.05) and levels[0] > 44.5


def test_a_refusal_names_a_setting_by_its_label(read):
    with pytest.raises(Refusal, match=r"Set 'The tops are' \(VALUES\)"):
        read("hole,unit,TVDSS / A,Sand,900")
