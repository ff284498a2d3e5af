"""The section algorithms, run by id."""

import csv

import numpy as np
import pytest
from shapely.geometry import LineString, Point
from shapely.ops import unary_union
from support import (
    ORIGIN,
    TEMP,
    Log,
    Refusal,
    column,
    lines,
    load,
    logs,
    points,
    polygon,
    rows,
    run,
    table,
    write_dem,
)

PLANE = {"origin": np.zeros(2)}
EAST = [(0, 0), (1000, 0)]
UNITS = ["Sand", "Clay", "Rock"]


def drilled(*holes):
    """Logs from (id, x, y, depth to Clay, depth to Rock), with collars at 100 and ends at depth 80."""
    intervals = [
        (name, unit, top, base)
        for name, _, _, clay, rock in holes
        for unit, top, base in zip(UNITS, (0, clay, rock), (clay, rock, 80))
    ]
    return logs([(name, x, y, 100) for name, x, y, *_ in holes], intervals)


def three_holes():
    return drilled(("A", 100, 20, 10, 30), ("B", 500, -30, 15, 40), ("C", 900, 0, 20, 50))


def bodies(layer):
    found = rows(layer)
    return {
        unit: unary_union([r["shape"] for r in found if r["unit"] == unit])
        for unit in {r["unit"] for r in found}
    }


def span(body, x):
    return body.intersection(LineString([(x, -1e5), (x, 1e5)])).bounds[1::2]


def places(layer):
    return {row["hole_id"]: (row["shape"].bounds[0], row["offset"]) for row in rows(layer)}


def project(**parameters):
    return run("projectlogs", **{"LINES": lines(EAST), "FRAME": TEMP, "SECTION_FAULTS": TEMP, **parameters})


def test_each_hole_in_the_buffer_appears_once_at_its_distance_along_a_bent_line():
    holes = drilled(
        ("A", 100, 20, 10, 30), ("Bend", 470, 20, 10, 30), ("C", 540, 300, 10, 30), ("Far", 200, 90, 5, 9)
    )
    sticks = project(LOGS=holes, LINES=lines([(0, 0), (500, 0), (500, 500)]), BUFFER=50)["OUTPUT"]
    assert places(sticks) == {"A": (100, 20), "Bend": (470, 20), "C": (800, -40)}
    assert sticks.featureCount() == 9


def test_a_slanting_hole_keeps_its_lean_in_the_section():
    surveys = table(hole_id=["A"], depth=[0.0], azimuth=[90.0], dip=[45.0])
    holes = logs([("A", 100, 10, 100)], [("A", "Sand", 0, 20), ("A", "Clay", 20, 100)], SURVEYS=surveys)
    clay = next(row["shape"] for row in rows(project(LOGS=holes)["OUTPUT"]) if row["unit"] == "Clay")
    assert np.array(clay.coords) == pytest.approx(100 + np.outer([20, 100], [1, -1]) / np.sqrt(2))


def test_a_hole_moves_along_a_fault_and_not_across_it():
    holes = drilled(("West", 520, 40, 10, 30), ("East", 800, 0, 30, 50))
    sticks = project(LOGS=holes, BUFFER=50, FAULTS=lines([(300, -200), (700, 200)]))["OUTPUT"]
    assert places(sticks)["West"] == pytest.approx((480, 40))


def test_a_hole_behind_a_fault_that_runs_beside_the_line_is_left_out_and_named():
    log, fault = Log(), lines([(-500, 10), (1500, 10)])
    sticks = run("projectlogs", log, LOGS=three_holes(), LINES=lines(EAST), BUFFER=50, FAULTS=fault)["OUTPUT"]
    assert set(places(sticks)) == {"B", "C"}
    assert "Left out of the section: 1 case, in A" in log.warned


@pytest.mark.parametrize("direction", [90, 120, 250, 290])
def test_a_fault_shows_its_apparent_dip_from_where_it_meets_the_ground(direction, tmp_path):
    strike = 400 * np.array([np.cos(np.radians(direction)), -np.sin(np.radians(direction))])
    fault = lines(np.add((700, 0), [-strike, strike]), dip=[60.0], dip_direction=[float(direction)])
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: 107 + 0 * x, (-100, -500, 1100, 500), 10)
    (cut,) = rows(project(LOGS=three_holes(), BUFFER=50, FAULTS=fault, DEM=dem)["SECTION_FAULTS"])
    head, foot = sorted(cut["shape"].coords, key=lambda xy: -xy[1])
    assert head == pytest.approx((700, 107))
    apparent = np.tan(np.radians(60)) * np.sin(np.radians(direction))
    assert (head[1] - foot[1]) / (foot[0] - head[0]) == pytest.approx(apparent, rel=1e-3)


def test_a_fault_that_dips_under_the_line_from_beside_it_shows_as_a_level_line():
    fault = lines([(-500, 40), (1500, 40)], dip=[45.0], dip_direction=[180.0])
    (cut,) = rows(project(LOGS=drilled(("A", 500, 0, 10, 30)), FAULTS=fault)["SECTION_FAULTS"])
    assert cut["shape"].bounds == pytest.approx((0, 60, 1000, 60))


def test_of_two_holes_on_one_spot_the_nearer_is_followed_and_the_other_counts_below_it():
    holes = logs(
        [("Near", 500, 5, 100), ("Far", 500, -40, 100)],
        [
            ("Near", "Sand", 0, 10),
            ("Near", "Clay", 10, 25),
            ("Far", "Sand", 0, 10),
            ("Far", "Clay", 10, 15),
            ("Far", "Sand", 15, 16),
            ("Far", "Clay", 16, 50),
            ("Far", "Rock", 50, 80),
        ],
    )
    log = Log()
    output = run("crosssection", log, LOGS=holes, LINES=lines(EAST), BUFFER=50)["OUTPUT"]
    assert span(bodies(output)["Clay"], 500) == pytest.approx((50, 90), abs=0.5)
    assert "Far: it lands on Near" in log.warned
    unused = [row["shape"] for row in rows(project(LOGS=holes, BUFFER=50)["OUTPUT"]) if not row["used"]]
    assert unary_union(unused).bounds == pytest.approx((500, 75, 500, 100), abs=0.5)


def test_holes_on_one_spot_that_agree_raise_no_warning():
    log = Log()
    run("crosssection", log, LOGS=drilled(("A", 500, 5, 10, 30), ("B", 500, -9, 10, 30)), LINES=lines(EAST))
    assert not log.warnings


def test_projecting_and_then_reconstructing_gives_what_crosssection_gives_for_every_line():
    shared = {
        "LOGS": three_holes(),
        "LINES": lines(EAST, [(1000, 10), (0, -10)], name=["A-A'", "B-B'"]),
        "FAULTS": lines([(700, -200), (700, 200)], dip=[70.0], dip_direction=[90.0]),
        "BUFFER": 60,
    }
    plane = project(**shared, TREND=TEMP)
    layers = {
        "INPUT": plane["OUTPUT"],
        "FAULTS": plane["SECTION_FAULTS"],
        "FRAME": plane["FRAME"],
        "TREND": plane["TREND"],
    }
    two = run("reconstructsection", **layers, UNIT_FIELD="unit", LINES=shared["LINES"], FENCE=TEMP)
    one = run("crosssection", **shared, FENCE=TEMP)
    assert {row["section"] for row in rows(one["OUTPUT"])} == {"A-A'", "B-B'"}
    assert len(rows(one["OUTPUT"])) == len(rows(two["OUTPUT"]))
    for first, second in zip(rows(one["OUTPUT"]), rows(two["OUTPUT"])):
        assert (first["section"], first["unit"]) == (second["section"], second["unit"])
        assert first["shape"].symmetric_difference(second["shape"]).area < 1e-6
    assert two["FENCE"].crs() == one["FENCE"].crs() and two["FENCE"].extent() == one["FENCE"].extent()


def test_a_missing_pick_is_unknown_and_the_ground_above_the_first_pick_has_no_unit():
    picks = [(name, unit, depth, None) for name in "AC" for unit, depth in zip(UNITS, (10, 30, 50))]
    picks += [("B", "Sand", 10, None), ("B", "Rock", 50, None), ("D", "Rock", 50, None)]
    holes = logs([("A", 100, 0, 100), ("B", 400, 0, 100), ("D", 600, 0, 100), ("C", 900, 0, 100)], picks)
    found = bodies(run("crosssection", LOGS=holes, LINES=lines(EAST))["OUTPUT"])
    for x in (400, 600):
        assert [span(found[unit], x) for unit in (None, "Sand", "Clay")] == pytest.approx(
            [(90, 100), (70, 90), (50, 70)]
        )


def test_the_top_of_the_section_is_the_dem_and_its_bottom_can_be_set(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", lambda x, y: 100 + 4 * np.sin(x / 60), (-100, -100, 1100, 100), 2)
    found = bodies(run("crosssection", LOGS=three_holes(), LINES=lines(EAST), DEM=dem, Z_MIN=-50)["OUTPUT"])
    for x in (50, 333, 777):
        assert span(unary_union(list(found.values())), x) == pytest.approx(
            (-50, 100 + 4 * np.sin(x / 60)), abs=0.01
        )


def test_a_line_in_another_crs_gives_the_same_section():
    from qgis.core import QgsCoordinateReferenceSystem as Crs
    from qgis.core import QgsCoordinateTransform, QgsProject

    transform = QgsCoordinateTransform(Crs("EPSG:32633"), Crs("EPSG:4326"), QgsProject.instance())
    path = [tuple(transform.transform(*(ORIGIN + end))) for end in EAST]
    sticks = project(LOGS=three_holes(), LINES=lines(path, crs="EPSG:4326", **PLANE))["OUTPUT"]
    assert places(sticks)["B"] == pytest.approx((500, -30), abs=1e-3)


def test_a_line_with_no_holes_says_how_far_the_nearest_is_and_what_to_change():
    far = [(0, 5000), (1000, 5000)]
    with pytest.raises(Refusal, match=r"The nearest, A, is 4,980 away\. Widen BUFFER"):
        run("crosssection", LOGS=three_holes(), LINES=lines(far))
    log = Log()
    output = run("crosssection", log, LOGS=three_holes(), LINES=lines(EAST, far, name=["Good", "Bad"]))[
        "OUTPUT"
    ]
    assert {row["section"] for row in rows(output)} == {"Good"} and "'Bad'" in log.warned


def test_a_unit_missing_from_the_column_is_named_with_the_remedy():
    log = Log()
    output = run("crosssection", log, LOGS=three_holes(), LINES=lines(EAST), COLUMN=column(["Sand", "Rock"]))
    assert set(bodies(output["OUTPUT"])) == {"Sand", "Rock"}
    assert "Clay" in log.warned and "add them to COLUMN" in log.warned
    samples = points([(0, 0), (10, -5)], **PLANE, unit=["Sand", "Peat"])
    with pytest.raises(Refusal, match=r"Peat, Sand\. Add them to COLUMN"):
        run("reconstructsection", INPUT=samples, UNIT_FIELD="unit", COLUMN=column(["Rock"]))


@pytest.mark.parametrize("share", [10, 50, 90])
def test_a_cancelled_run_writes_nothing(share, tmp_path):
    files = {"OUTPUT": str(tmp_path / "section.gpkg"), "DRAWING": str(tmp_path / "section.svg")}
    with pytest.raises(Refusal, match="Cancelled"):
        run("crosssection", Log(share), LOGS=three_holes(), LINES=lines(EAST), **files)
    assert not list(tmp_path.iterdir())


def test_projected_layers_load_styled_and_without_a_crs():
    layers = load("projectlogs", ("OUTPUT", "FRAME"), LOGS=three_holes(), LINES=lines(EAST))
    assert [category.value() for category in layers["OUTPUT"].renderer().categories()] == UNITS
    assert not any(layer.crs().isValid() for layer in layers.values())


def stick_layer(crs="EPSG:4326"):
    paths = [[(x, top), (x, base)] for x in (100, 900) for top, base in ((0, -40), (-40, -100))]
    return lines(*paths, crs=crs, **PLANE, rock=["Sand", "Clay"] * 2)


def reconstruct(log=None, **parameters):
    frame = polygon([(0, -100), (1000, -100), (1000, 0), (0, 0)], **PLANE)
    return run(
        "reconstructsection",
        log,
        **{"INPUT": stick_layer(), "UNIT_FIELD": "rock", "FRAME": frame, **parameters},
    )


@pytest.mark.parametrize("way", [1, -1])
def test_a_known_contact_is_kept_whichever_way_it_was_drawn_and_whatever_the_crs(way):
    known = lines([(400, -20), (600, -25)][::way], crs="EPSG:27700", **PLANE, above=["Sand"], below=["Clay"])
    clay = bodies(reconstruct(CONTACTS=known)["OUTPUT"])["Clay"]
    assert [span(clay, x)[1] for x in (100, 400, 500, 600)] == pytest.approx([-40, -20, -22.5, -25])


@pytest.mark.parametrize("level", [-39.7, -40, -55])
def test_a_known_contact_that_misses_a_logged_one_prevails_with_a_warning_and_no_slivers(level):
    known, log = lines([(0, level), (500, level)], **PLANE, above=["Sand"], below=["Clay"]), Log()
    output = reconstruct(log, CONTACTS=known)["OUTPUT"]
    assert output.featureCount() == 2
    assert [span(bodies(output)["Clay"], x)[1] for x in (100, 900)] == pytest.approx([level, -40])
    assert ("disagree with the logs" in log.warned) == (level != -40)


def test_two_units_at_one_point_still_give_polygons_that_tile_the_frame():
    samples = points([(5, -5), (5, -5), (800, -50)], **PLANE, rock=["Sand", "Clay", "Clay"])
    assert sum(row["shape"].area for row in rows(reconstruct(INPUT=samples)["OUTPUT"])) == pytest.approx(1e5)


def test_a_dip_reading_on_a_contact_sets_its_place_and_its_dip():
    reading = points([(500, -40)], **PLANE, dip=[10.0], above=["Sand"], below=["Clay"])
    clay = bodies(reconstruct(DIPS=reading)["OUTPUT"])["Clay"]
    fall = 2 * np.tan(np.radians(10))
    assert [span(clay, x)[1] for x in (498, 500, 502)] == pytest.approx(
        [-40 + fall, -40, -40 - fall], abs=0.02
    )


def test_a_dip_reading_within_a_unit_tilts_the_contact_of_a_single_hole():
    sticks = lines([(500, 0), (500, -40)], [(500, -40), (500, -100)], **PLANE, rock=["Sand", "Clay"])
    clay = bodies(reconstruct(INPUT=sticks, DIPS=points([(300, -10)], **PLANE, dip=[-3.0]))["OUTPUT"])["Clay"]
    assert span(clay, 900)[1] == pytest.approx(-40 + 400 * np.tan(np.radians(3)), abs=0.05)


def test_a_section_needs_nothing_but_data_and_can_be_drawn(tmp_path):
    samples = points([(2000, 50), (2300, 20), (2100, -10)], **PLANE, code=[7, 3, 5])
    files = {"DRAWING": str(tmp_path / "section.svg"), "DXF": str(tmp_path / "section.dxf")}
    result = run("reconstructsection", INPUT=samples, UNIT_FIELD="code", VORONOI=TEMP, **files)
    assert [row["unit"] for row in rows(result["OUTPUT"])] == ["7", "3", "5"]
    for name in ("OUTPUT", "VORONOI"):
        assert bodies(result[name])["3"].contains(Point(2300, 20))
    assert (tmp_path / "section.svg").read_text().count("<path") > 10


def test_as_published_gives_the_nearest_datum_and_says_what_it_leaves_unused():
    samples, log = points([(100, -10), (900, -90)], **PLANE, rock=["Sand", "Clay"]), Log()
    dips = points([(5, -5)], **PLANE, dip=[20.0])
    result = reconstruct(log, INPUT=samples, DIPS=dips, ANISOTROPY=50, AS_PUBLISHED=True, VORONOI=TEMP)
    for name in ("OUTPUT", "VORONOI"):
        assert bodies(result[name])["Sand"].bounds == pytest.approx((0, -100, 505, 0), abs=0.01)
    assert "(ANISOTROPY) is not used" in log.warned
    assert "no use of dip readings" in log.warned


def test_one_datum_fills_the_frame():
    output = reconstruct(INPUT=points([(5, -5)], **PLANE, rock=["Sand"]))["OUTPUT"]
    assert bodies(output)["Sand"].area == pytest.approx(1e5)


def test_sticks_that_overlap_are_reported():
    sticks, log = (
        lines([(500, 0), (500, -50)], [(500, -40), (500, -100)], **PLANE, rock=["Sand", "Clay"]),
        Log(),
    )
    assert span(bodies(reconstruct(log, INPUT=sticks)["OUTPUT"])["Sand"], 500) == pytest.approx((-50, 0))
    assert "overlap (1 case: x = 500)" in log.warned


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (lambda: {"FRAME": polygon([(0, 0), (9, 0), (9, 9)])}, "outside FRAME"),
        (lambda: {"CONTACTS": lines(EAST, **PLANE, name=["x"])}, "no field 'above'"),
        (lambda: {"CONTACTS": lines(EAST, **PLANE, above=["Sand"], below=["Sand"])}, "two different units"),
        (lambda: {"DIPS": points([(5, -5)], **PLANE, dip=[120.0])}, "beyond 90 degrees"),
        (lambda: {"FAULTS": lines([(5, 0), (5, -99)], **PLANE, youngest_unit=["Peat"])}, "'Peat'"),
        (lambda: {"ANISOTROPY": 0}, "greater than zero"),
        (lambda: {"FENCE": TEMP}, "Give its line as LINES"),
    ],
)
def test_bad_input_is_refused_with_its_cause(parameters, message):
    with pytest.raises(Refusal, match=message):
        reconstruct(**parameters())


def test_every_pick_of_teapot_dome_is_the_top_of_its_unit(real_data):
    def read(name):
        with open(real_data / "teapot_dome" / name, encoding="utf-8") as file:
            return list(csv.DictReader(file))

    units = ["SSXS", "SSXbase", "SHNNu", "SHNNl", "SHNNbs", "NBRRws", "CRLL", "F1WC", "F2WC", "F3WC"]
    collars = [
        (row["hole_id"], *(float(row[axis]) for axis in "xyz")) for row in read("collars.csv") if row["z"]
    ]
    picks = [
        (row["hole_id"], row["unit"], float(row["depth"]), None) for row in read("tops.csv") if row["depth"]
    ]
    middle, place = np.median([collar[1:3] for collar in collars], axis=0), {"crs": "EPSG:32056", **PLANE}
    line = lines([middle - (4500, 2000), middle + np.array([4500, 2000])], **place)
    shared = {"LOGS": logs(collars, picks, **place), "LINES": line, "COLUMN": column(units)}
    found = bodies(run("crosssection", **shared)["OUTPUT"])
    sticks = [
        row for row in rows(run("projectlogs", **shared)["OUTPUT"]) if row["oldest_unit"] and row["used"]
    ]
    assert len(sticks) > 50
    assert max(found[row["unit"]].boundary.distance(Point(row["shape"].coords[0])) for row in sticks) < 0.01
    assert all(found[unit].geom_type == "Polygon" for unit in units[2:8])
