import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from support import (
    ORIGIN,
    TEMP,
    Log,
    Refusal,
    lines,
    load,
    log_inputs,
    logs,
    points,
    rows,
    run,
    table,
    write_dem,
)

COLLARS = [("A", 0, 0, 100.0), ("B", 50, 0, 110.0), ("C", 0, 50, 120.0), ("D", 50, 50, 90.0)]
INTERVALS = [(name, *row) for name in "ABCD" for row in (("Sand", 0.0, 4.0), ("Clay", 4.0, 10.0))]


def place(row):
    return np.subtract(row["shape"].coords[0], [*ORIGIN, 0])


def problems(collars, intervals, **options):
    found = run("logsfromintervals", **log_inputs(collars, intervals), PROBLEMS=TEMP, **options)
    return {(row["hole_id"], row["problem"]) for row in rows(found["PROBLEMS"])}, rows(found["OUTPUT"])


def test_each_interval_is_a_point_at_its_top_with_its_base_and_collar():
    clay = rows(logs(COLLARS, INTERVALS))[3]
    assert (clay["hole_id"], clay["unit"], clay["depth_from"], clay["depth_to"]) == ("B", "Clay", 4, 10)
    assert place(clay).tolist() == [50, 0, 106]
    assert (clay["base_z"], clay["collar_z"]) == (100, 110)


def test_without_a_base_field_rows_are_picks():
    found = run("logsfromintervals", **{**log_inputs(COLLARS, INTERVALS), "TO_FIELD": None})
    assert {(row["depth_to"], row["base_z"]) for row in rows(found["OUTPUT"])} == {(None, None)}


def test_other_columns_are_carried_over_even_if_their_names_are_taken(tmp_path):
    intervals = table(hole=["A"], code=["Sand"], top=[0], base=[2], unit=["m"], cu=[0.5])
    inputs = {**log_inputs(COLLARS, INTERVALS), "INTERVALS": intervals, "UNIT_FIELD": "code"}
    (row,) = rows(run("logsfromintervals", **inputs, OUTPUT=str(tmp_path / "logs.gpkg"))["OUTPUT"])
    assert (row["unit"], row["source_unit"], row["cu"]) == ("Sand", "m", 0.5)
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == []


def test_clean_logs_have_no_problems():
    assert problems(COLLARS, INTERVALS)[0] == set()


def test_every_kind_of_problem_is_named_by_hole_and_no_readable_row_is_lost():
    collars = [
        *COLLARS,
        ("D", 51, 50, 90.0),
        ("Far", 90_000, 0, 100.0),
        ("Idle", 20, 20, 100.0),
        ("Low", 5, 5, None),
    ]
    intervals = [
        *INTERVALS,
        ("A", "Marl", 12.0, 15.0),
        ("B", "Marl", 9.0, 15.0),
        ("C", None, 15.0, 10.0),
        ("D", "Marl", None, 15.0),
        ("Far", "Sand", 0.0, 1.0),
        ("Lost", "Sand", 0.0, 1.0),
        ("Low", "Sand", 0.0, 1.0),
    ]
    found, features = problems(collars, intervals)
    assert found == {
        ("A", "gap"),
        ("B", "overlap"),
        ("C", "reversed depths"),
        ("D", "no depth"),
        ("D", "repeated id"),
        ("Far", "far collar"),
        ("Idle", "no log"),
        ("Lost", "no collar"),
        ("Low", "no height"),
    }
    assert len(features) == len(INTERVALS) + 4


def test_a_missing_height_comes_from_z_and_then_from_the_dem(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: 70 + x / 10, (-20, -20, 80, 80), 10)
    for places, expected in ([(0, 0, 1), (30, 5, 2)], [100, 2]), ([(0, 0), (30, 5)], [100, 73]):
        collars = points(places, id=["A", "B"], z=[100.0, None])
        inputs = {**log_inputs(COLLARS, INTERVALS[:4]), "COLLARS": collars, "DEM": dem}
        heights = [row["collar_z"] for row in rows(run("logsfromintervals", **inputs)["OUTPUT"])[::2]]
        assert heights == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curved_hole_follows_its_circular_arc(sign):
    radius, azimuth = 200.0, np.radians(30)
    stations = np.array([0, 60, 75, 200.0])
    surveys = table(
        BHID=["A"] * 4, AT=stations, AZ=[30.0] * 4, DIP=sign * (90 - np.degrees(stations / radius))
    )
    depths = np.arange(0.0, 200, 13)
    layer = logs(COLLARS[:1], [("A", "Sand", depth, depth + 13) for depth in depths], SURVEYS=surveys)
    aside = radius * (1 - np.cos(depths / radius))
    arc = np.c_[aside * np.sin(azimuth), aside * np.cos(azimuth), 100 - radius * np.sin(depths / radius)]
    assert np.array([place(row) for row in rows(layer)]) == pytest.approx(arc, abs=1e-6)


def test_one_station_makes_a_straight_hole_and_none_a_vertical_one():
    surveys = table(hole=["A"], depth=[7.0], azimuth=[90.0], dip=[60.0])
    found = run("logsfromintervals", **log_inputs(COLLARS, INTERVALS), SURVEYS=surveys, TRACES=TEMP)
    ends = [np.subtract(row["shape"].coords[-1], [*ORIGIN, 0]) for row in rows(found["TRACES"])]
    assert ends[0] == pytest.approx([5, 0, 100 - 5 * 3**0.5])
    assert ends[1] == pytest.approx([50, 0, 100])


def test_dips_of_both_signs_are_refused_until_the_convention_is_set():
    surveys = table(hole=["A", "B"], depth=[0.0, 0.0], azimuth=[0.0, 0.0], dip=[-90.0, 30.0])
    with pytest.raises(Refusal, match="DIP_CONVENTION"):
        logs(COLLARS, INTERVALS, SURVEYS=surveys)
    assert rows(logs(COLLARS, INTERVALS, SURVEYS=surveys, DIP_CONVENTION=2))[3]["base_z"] == pytest.approx(
        115
    )


def test_babbitts_inclined_holes_agree_with_a_stepwise_integration(real_data):
    folder = real_data / "babbitt"
    read = {"dtype": None, "delimiter": ",", "names": True, "encoding": "utf-8"}
    collars, surveys = (np.genfromtxt(folder / f"{name}.csv", **read) for name in ("collars", "surveys"))
    found = run(
        "logsfromintervals",
        COLLARS=points(np.c_[collars["XCOLLAR"], collars["YCOLLAR"], collars["ZCOLLAR"]], id=collars["BHID"]),
        ID_FIELD="id",
        INTERVALS=QgsVectorLayer(str(folder / "assays.csv")),
        INTERVAL_ID_FIELD="BHID",
        UNIT_FIELD="FE",
        FROM_FIELD="FROM",
        TO_FIELD="TO",
        SURVEYS=QgsVectorLayer(str(folder / "surveys.csv")),
    )["OUTPUT"]
    assert found.featureCount() == 35616
    for name, last in {feature["hole_id"]: feature for feature in found.getFeatures()}.items():
        own = np.sort(surveys[surveys["BHID"] == name], order="AT")
        azimuth, dip = np.radians(own["AZ"]), np.radians(own["DIP"])
        headings = np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)
        depths = (np.arange(4000) + 0.5) * last["depth_to"] / 4000
        steps = np.array([np.interp(depths, own["AT"], heading) for heading in headings])
        expected = (steps / np.linalg.norm(steps, axis=0)).mean(1) * last["depth_to"]
        assert [last[f"base_{a}"] - last[f"collar_{a}"] for a in "xyz"] == pytest.approx(expected, abs=0.5)


def test_collars_in_degrees_are_projected_to_their_utm_zone():
    log = Log()
    inputs = log_inputs([("A", 21, -45, 9.0)], INTERVALS[:1], "EPSG:4326", (0, 0))
    layer = run("logsfromintervals", log, **inputs)["OUTPUT"]
    assert layer.crs().authid() == "EPSG:32734"
    assert rows(layer)[0]["shape"].x == pytest.approx(500_000)
    assert "degrees" in log.warned


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: {"COLLARS": points([], id=["x"], z=[0.0])}, "has no features"),
        (lambda: {"Z_FIELD": None}, "No collar has a height"),
        (lambda: {"INTERVAL_ID_FIELD": "unit"}, "matches a collar"),
        (lambda: {"FROM_FIELD": "unit"}, "holds text such as 'Sand'"),
        (lambda: {"FROM_FIELD": "nowhere"}, "no field 'nowhere'"),
        (lambda: {"SURVEYS": lines([(0, 0), (1, 1)], name=["A"])}, "SURVEY_DEPTH_FIELD"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_file(tmp_path, change, message):
    with pytest.raises(Refusal, match=message):
        run(
            "logsfromintervals",
            **{**log_inputs(COLLARS, INTERVALS), **change()},
            OUTPUT=str(tmp_path / "a.gpkg"),
        )
    assert list(tmp_path.iterdir()) == []


def test_logs_load_in_the_colours_of_their_units():
    layer = load("logsfromintervals", **log_inputs(COLLARS, INTERVALS))["OUTPUT"]
    assert layer.name() == "Logs"
    assert [category.label() for category in layer.renderer().categories()] == ["Sand", "Clay"]


def from_tops(**options):
    holes = points(
        [(0, 0), (9, 9)],
        id=["A", "B"],
        z=[50.0, 50.0],
        Sand=[0.0, 0],
        Clay=[5.0, None],
        Marl=[8.0, 7],
        td=[9.0, 9],
    )
    inputs = {"COLLARS": holes, "ID_FIELD": "id", "Z_FIELD": "z", "TOP_FIELDS": ["Sand", "Clay", "Marl"]}
    found = rows(run("logsfromtops", **inputs, **options)["OUTPUT"])
    return [(row["unit"], row["depth_from"], row["depth_to"]) for row in found if row["hole_id"] == "B"]


def test_an_empty_top_leaves_a_pick_if_unknown_and_touching_intervals_if_absent():
    assert from_tops(EMPTY=0) == [("Sand", 0, None), ("Marl", 7, None)]
    assert from_tops(EMPTY=1, END_FIELD="td") == [("Sand", 0, 7), ("Marl", 7, 9)]


def test_tops_may_be_elevations():
    assert from_tops(VALUES=1) == [("Marl", 43, None), ("Sand", 50, None)]


def test_a_hole_runs_straight_above_its_collar():
    surveys = table(hole=["A", "A"], depth=[0.0, 2.0], azimuth=[90.0, 90.0], dip=[90.0, 60.0])
    layer = logs(COLLARS[:1], [("A", "Sand", -5.0, 0.0), ("A", "Clay", 0.0, 9.0)], SURVEYS=surveys)
    assert place(rows(layer)[0]) == pytest.approx([0, 0, 105])
