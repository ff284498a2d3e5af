"""The rules of the stack, under every method."""

import numpy as np
import pytest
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
    table,
    write_dem,
)

from stratakit.algorithms.formats.horizon_file import HorizonFile

every_method = pytest.mark.parametrize(
    "method", range(6), ids=["automatic", "shepard", "bspline", "harmonic", "kriging", "tin"]
)
UNITS = ["Sand", "Clay", "Marl", "Rock"]


def spots(count=60, seed=0):
    return np.random.default_rng(seed).uniform(20, 980, (count, 2))


def drill(tops, xy, ends=None, units=UNITS):
    """Collars and intervals through `tops(x, y)`, which gives the ground and each deeper top."""
    collars, intervals = [], []
    for number, (x, y) in enumerate(xy):
        levels = [float(level) for level in tops(x, y)]
        end = levels[-1] - 10 if ends is None else ends[number]
        collars.append((f"H{number}", x, y, levels[0]))
        intervals += [
            (f"H{number}", unit, levels[0] - top, levels[0] - max(base, end))
            for unit, top, base in zip(units, levels, [*levels[1:], end])
            if top > max(base, end)
        ]
    return collars, intervals


def layered(x, y):
    return np.array([100 + 0 * x, 90 + x / 200, 70 + x / 100 - y / 200, 40 + y / 100])


def model(holes, log=None, **options):
    options = {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 10, "COLUMN": column(UNITS), **options}
    grid = Raster(run("horizons", log, LOGS=logs(*holes), **options)["OUTPUT"])
    assert np.nanmax(np.diff(grid.bands, axis=0), initial=0) <= 0
    return grid


def without(holes, hole, *units):
    return holes[0], [row for row in holes[1] if not (row[0] == hole and row[1] in units)]


def as_picks(holes):
    return holes[0], [(*row[:3], None) for row in holes[1]]


@every_method
def test_the_raster_honours_rough_logs_between_its_cell_centres(method):
    rng, xy = np.random.default_rng(1), spots(40)
    levels = {tuple(p): np.array([100, 90, 70, 40]) + rng.uniform(-4, 4, 4) for p in xy}
    grid = model(drill(lambda x, y: levels[x, y], xy), METHOD=method, PIXEL_SIZE=5)
    assert grid.names == UNITS and np.isfinite(grid.bands).all()
    assert pytest.approx(np.array(list(levels.values())), abs=0.01) == grid.at(xy).T


def test_planar_beds_are_rebuilt_exactly_beyond_the_holes_too():
    grid = model(drill(layered, 200 + 0.6 * spots(25)))
    assert grid.bands == pytest.approx(layered(grid.x, grid.y), abs=1e-3)


@every_method
def test_a_unit_missing_between_touching_intervals_pinches_out_and_leaves_no_film(method):
    def wedge(x, y):
        clay = 85 + 4 * np.sin(x / 150) * np.cos(y / 200)
        return np.array([100 + 0 * x, clay, clay - np.maximum(x - 500, 0) / 25, 40 + 0 * x])

    grid = model(drill(wedge, spots(90)), METHOD=method)
    thickness = grid.bands[1] - grid.bands[2]
    assert (thickness[grid.x < 300] == 0).all() and (thickness[grid.x > 700] > 3).all()


@every_method
@pytest.mark.parametrize("form", ["picks", "gap", "blank"])
def test_a_unit_missing_between_picks_or_in_a_gap_is_unknown_not_absent(method, form):
    xy = np.vstack([(505, 505), spots(50)])
    collars, intervals = drill(layered, xy)
    holes = (collars, [(h, None if (h, u) == ("H0", "Clay") else u, a, b) for h, u, a, b in intervals])
    if form != "blank":
        holes = without((collars, intervals), "H0", "Clay")
    found = model(as_picks(holes) if form == "picks" else holes, METHOD=method).at(xy[:1])[:, 0]
    assert found[1] == pytest.approx(layered(505, 505)[1], abs=1)
    assert found[2] == pytest.approx(layered(505, 505)[2], abs=0.01)


def test_an_unknown_top_stays_between_the_picks_of_its_hole():
    collars, intervals = as_picks(drill(layered, spots()))
    holes = (
        [*collars, ("Odd", 505, 505, 100.0)],
        [*intervals, ("Odd", "Clay", 45.0, None), ("Odd", "Rock", 47.0, None)],
    )
    assert 53 - 1e-3 <= model(holes).at([(505, 505)])[2, 0] <= 55 + 1e-3


@every_method
def test_a_hole_that_stops_short_keeps_the_next_unit_below_its_end(method):
    collars, intervals = drill(layered, spots())
    collars += [("Deep", 505, 505, 100.0), ("Shallow", 305, 305, 100.0)]
    intervals += [
        ("Deep", "Sand", 0, 8),
        ("Deep", "Clay", 8, 27),
        ("Deep", "Marl", 27, 80),
        ("Shallow", "Sand", 0, 3),
    ]
    deep, shallow = model((collars, intervals), METHOD=method).at([(505, 505), (305, 305)]).T
    assert deep[3] <= 20.001
    assert shallow[1] == pytest.approx(layered(305, 305)[1], abs=1)


def test_a_unit_that_no_hole_reaches_lies_below_them_all():
    log = Log()
    grid = model(drill(layered, spots(), ends=np.linspace(52, 58, 60)), log)
    assert grid.bands[3].max() <= 52.001 and "No hole shows the top of Rock" in log.warned


def test_a_unit_seen_in_one_hole_runs_parallel_to_its_neighbour():
    def folded(x, y):
        return np.array([150 + 0 * x, *(level + 25 * np.sin(x / 200) for level in (100, 80, 50))])

    xy = spots(70)
    grid = model(drill(folded, xy, ends=[-50, *(folded(*xy[1:].T)[2] - 3)]))
    assert np.abs(grid.bands[3] - folded(grid.x, grid.y)[3])[10:-10, 10:-10].max() < 1.5


@every_method
def test_an_erosive_base_cuts_older_beds_without_bending_them(method):
    def channel(x, y):
        base = 95 - 50 * np.exp(-(((x - 500) / 150) ** 2))
        return np.array([100 + 0 * x, base, np.minimum(75, base), np.minimum(60, base)])

    xy = spots(150)
    grid = model(
        drill(channel, xy), METHOD=method, COLUMN=column(UNITS, contact=["erosive", None, None, None])
    )
    assert grid.bands[2:] == pytest.approx(np.minimum(grid.bands[1], [[[75]], [[60]]]), abs=0.3)
    assert grid.at(xy)[1] == pytest.approx(channel(*xy.T)[1], abs=0.1)


@every_method
def test_younger_beds_stop_flat_against_an_onlap_base(method):
    def buried_hill(x, y):
        rock = 30 + 65 * np.exp(-((x - 500) ** 2 + (y - 500) ** 2) / 250**2)
        return np.array([100 + 0 * x, np.maximum(80, rock), np.maximum(55, rock), rock])

    grid = model(
        drill(buried_hill, spots(150)),
        METHOD=method,
        COLUMN=column(UNITS, contact=[None, None, "onlap", None]),
    )
    assert grid.bands[1:3] == pytest.approx(np.maximum(grid.bands[3], [[[80]], [[55]]]), abs=0.3)


@every_method
def test_a_valley_cuts_flat_beds_and_the_first_band_is_the_dem(method, tmp_path):
    def valley(x, y):
        ground = 100 - 45 * np.exp(-(((x - 500) / 170) ** 2))
        return np.array([ground, np.minimum(85, ground), np.minimum(70, ground), 30 + 0 * x])

    dem = write_dem(tmp_path / "dem.tif", lambda x, y: valley(x, y)[0], (0, 0, 1000, 1000), 10)
    grid = model(drill(valley, spots(80)), METHOD=method, DEM=dem)
    assert grid.bands == pytest.approx(valley(grid.x, grid.y), abs=0.1)
    assert grid.values == pytest.approx(valley(grid.x, grid.y)[0], abs=1e-4)


def test_made_ground_follows_the_terrain_between_the_holes(tmp_path):
    def site(x, y):
        ground = 100 + 5 * np.sin(x / 35) * np.cos(y / 45)
        return np.array([ground, ground - 1.5, 80 + 0 * x, 60 + 0 * x])

    dem = write_dem(tmp_path / "dem.tif", lambda x, y: site(x, y)[0], (0, 0, 1000, 1000), 5)
    grid = model(drill(site, spots(30)), DEM=dem)
    assert grid.bands[0] - grid.bands[1] == pytest.approx(1.5, abs=0.25)
    assert grid.bands[2] == pytest.approx(80, abs=0.01)


def test_a_dem_with_gaps_is_filled_from_the_collars_and_one_elsewhere_is_refused(tmp_path):
    log, holes = Log(), drill(layered, spots())
    half = write_dem(
        tmp_path / "half.tif", lambda x, y: np.where(x < 500, 101, np.nan), (0, 0, 1000, 1000), 10
    )
    grid = model(holes, log, DEM=half)
    assert grid.values == pytest.approx(100 + (grid.x < 500)) and "DEM lacks about" in log.warned
    with pytest.raises(Refusal, match="DEM has no values in the extent"):
        model(holes, DEM=write_dem(tmp_path / "far.tif", lambda x, y: x, (5000, 0, 6000, 1000), 100))


def test_a_first_unit_below_the_ground_keeps_its_own_top():
    log = Log()
    grid = model(drill(layered, spots()), log, COLUMN=column(UNITS[1:]))
    assert grid.bands == pytest.approx(layered(grid.x, grid.y)[1:], abs=0.01)
    assert "not in the column are ignored: Sand" in log.warned


@every_method
def test_a_fault_offsets_its_youngest_unit_and_older_ones_only(method):
    def faulted(x, y):
        return np.array(
            [100 + 0 * x, 90 - np.abs(x - 500) / 100, 70 - 15.0 * (x > 500), 40 - 15.0 * (x > 500)]
        )

    fault = lines([(500, -10), (500, 1010)], youngest_unit=["Marl"])
    grid = model(drill(faulted, spots(80)), METHOD=method, FAULTS=fault)
    steps = grid.bands[:, :, 49] - grid.bands[:, :, 50]
    assert np.median(steps, axis=1) == pytest.approx([0, 0, 15, 15], abs=0.3)


@every_method
def test_a_dipping_fault_cuts_each_horizon_where_it_meets_it(method):
    def normal_fault(x, y):
        plane = 500 - (x - 300) * np.tan(np.radians(50))
        return np.array([500 + 0 * x, *(np.clip(plane, level - 60, level) for level in (420, 280, 100))])

    fault = lines([(300, 0), (300, 1000)], dip=[50.0], dip_direction=[90.0])
    grid = model(drill(normal_fault, spots(100)), METHOD=method, FAULTS=fault)
    assert np.quantile(np.abs(grid.bands - normal_fault(grid.x, grid.y)), 0.999) < 1


def test_a_thrust_keeps_its_upper_side_and_says_so():
    def thrust(x, y):
        plane = 500 - (x - 300)
        return np.array(
            [500 + 0 * x, *(np.where(plane < level + 40, level + 40, level) for level in (400, 250, 100))]
        )

    log, fault = Log(), lines([(300, 0), (300, 1000)], name=["T1"], dip=[45.0], dip_direction=[90.0])
    grid = model(drill(thrust, spots(100)), log, FAULTS=fault)
    assert (np.abs(grid.bands - thrust(grid.x, grid.y)) > 1).mean() < 0.005
    assert "T1 is a thrust" in log.warned


@every_method
def test_a_block_whose_holes_stop_short_carries_the_thickness_across_the_fault(method):
    def faulted(x, y):
        return np.array([100 + 0 * x, *(level - 20.0 * (x > 500) for level in (90, 70, 40))])

    xy, log = spots(), Log()
    holes = drill(faulted, xy, ends=np.where(xy[:, 0] > 500, 45, 30))
    grid = model(holes, log, METHOD=method, FAULTS=lines([(500, 0), (500, 1000)]))
    assert grid.bands == pytest.approx(faulted(grid.x, grid.y), abs=0.01)
    assert "Rock has no pick in 1 fault block" in log.warned


def test_deviated_holes_place_each_contact_where_they_meet_it():
    xy, depths = 200 + 0.6 * spots(30), np.linspace(0, 120, 12001)
    collars, intervals = [], []
    for number, (x, y) in enumerate(xy):
        tops = layered(x + depths * np.cos(np.radians(40)), y + 0 * depths)
        cuts = [
            0,
            *(np.interp(0, top - 100 + depths * np.sin(np.radians(40)), depths) for top in tops[1:]),
            120,
        ]
        collars.append((str(number), x, y, 100.0))
        intervals += [(str(number), *row) for row in zip(UNITS, cuts, cuts[1:])]
    surveys = table(hole=[c[0] for c in collars], depth=[0.0] * 30, azimuth=[90.0] * 30, dip=[40.0] * 30)
    grid = Raster(run("horizons", LOGS=logs(collars, intervals, SURVEYS=surveys))["OUTPUT"])
    assert grid.bands == pytest.approx(layered(grid.x, grid.y), abs=0.01)


def test_a_repeated_unit_is_resolved_by_length_and_reported_with_its_hole():
    collars, intervals = drill(layered, spots())
    odd = [
        ("Sand", 0, 8),
        ("Marl", 8, 9),
        ("Clay", 9, 20),
        ("Sand", 20, 21),
        ("Clay", 21, 28),
        ("Marl", 28, 55),
        ("Rock", 55, 60),
    ]
    log = Log()
    grid = model(([*collars, ("Odd", 505, 505, 100.0)], intervals + [("Odd", *row) for row in odd]), log)
    assert grid.at([(505, 505)])[:, 0] == pytest.approx([100, 91, 72, 45], abs=0.01)
    assert "Out of order: 2 cases, in Odd" in log.warned


@pytest.mark.parametrize("seed", range(10))
def test_random_logs_contacts_and_faults_are_honoured_and_never_cross(seed):
    from surface_cases import random_faults

    rng = np.random.default_rng(seed)
    xy = spots(int(rng.integers(3, 45)), seed)
    levels = {tuple(p): 100 - np.cumsum(rng.uniform(1, 15, 4) * (rng.uniform(size=4) < 0.7)) for p in xy}
    ends = [own[0] - rng.uniform(1, 50) for own in levels.values()]
    holes = drill(lambda x, y: levels[x, y], xy, ends)
    found = run(
        "horizons",
        LOGS=logs(*(as_picks(holes) if seed % 4 == 3 else holes)),
        COLUMN=column(UNITS, contact=rng.choice(["conformable", "erosive", "onlap"], 4)),
        FAULTS=lines(*random_faults(seed, 3), dip=[90.0, 90.0, 60.0], dip_direction=[0.0] * 3)
        if seed % 2
        else None,
        METHOD=seed % 6,
        PIXEL_SIZE=10,
        RESIDUALS=TEMP,
    )
    bands = Raster(found["OUTPUT"]).bands
    assert np.isfinite(bands).all() and np.diff(bands, axis=0).max() <= 0
    assert max(abs(row["residual"]) for row in rows(found["RESIDUALS"])) < 0.002


def test_neither_the_order_of_rows_nor_the_threads_change_the_result(monkeypatch):
    collars, intervals = drill(lambda x, y: layered(x, y) + np.sin(x * y / 9e4 + np.arange(4)), spots())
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
        PIXEL_SIZE=20,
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


def test_leaving_out_one_hole_at_a_time_matches_building_without_it():
    xy = spots(8)
    collars, intervals = drill(lambda x, y: layered(x, y) + np.sin(x * y / 9e4 + np.arange(4)), xy)
    options = {"METHOD": 4, "EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 4}
    first = rows(
        run("crossvalidate", LOGS=logs(collars, intervals), FOLDS=99, HOLES=TEMP, **options)["HOLES"]
    )[0]
    blind = model((collars[1:], intervals[4:]), **options).at(xy[:1])[1:, 0]
    assert first["bias"] == pytest.approx(
        np.mean(blind - [collars[0][3] - row[2] for row in intervals[1:4]]), abs=0.01
    )


def test_the_sample_basin_is_rebuilt_close_to_its_true_surfaces():
    from stratakit.algorithms.geology import sample_basin

    inputs = run("samplebasin", COLUMN=TEMP, FAULTS=TEMP, DEM=TEMP)
    inputs["LOGS"] = inputs.pop("OUTPUT")
    grid = Raster(run("horizons", **inputs, PIXEL_SIZE=50, METHOD=4)["OUTPUT"], (0, 0))
    truth = sample_basin.tops(np.c_[grid.x.ravel(), grid.y.ravel()]).reshape(grid.bands.shape)
    assert np.abs(grid.bands - truth).mean((1, 2)).max() < 3


def test_an_unlogged_stretch_at_the_top_of_one_hole_is_no_residual():
    collars, intervals = drill(layered, spots(20))
    found = run(
        "horizons", LOGS=logs(collars, [("H0", "Sand", 1.5, intervals[0][3]), *intervals[1:]]), RESIDUALS=TEMP
    )
    assert Raster(found["OUTPUT"]).values == pytest.approx(100)
    assert max(abs(row["residual"]) for row in rows(found["RESIDUALS"])) < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_a_unit_that_no_hole_lacks_goes_on_below_holes_that_stop_short(seed):
    rng = np.random.default_rng(seed)

    def stepped(x, y):
        return (
            np.array([100, 90, 75, 60])
            + rng.normal(0, 1, 4) * [0, 1, 1, 1]
            - 99 * (x > 500) * np.array([0, 1, 1, 1])
        )

    grid = model(drill(stepped, spots(40, seed), ends=[50] * 40), METHOD=4)
    assert (grid.bands[1] - grid.bands[2])[grid.x > 650].min() > 4


@pytest.mark.parametrize("method", [0, 1, 5])
def test_no_fit_runs_away_between_clusters_of_holes(method):
    rng = np.random.default_rng(0)
    xy = np.repeat([(100, 100), (900, 200), (450, 900)], 30, axis=0) + rng.normal(0, 15, (90, 2))
    grid = model(
        drill(lambda x, y: np.array([150, 105, 70, 40]) + 4 * np.sin(x / 25) * np.cos(y / 30), xy),
        METHOD=method,
    )
    assert np.abs(grid.bands[1] - 105).max() < 20


def test_one_hole_down_a_shaft_is_honoured_and_reported_but_bends_nothing_else():
    rng, xy, log = np.random.default_rng(0), np.vstack([(505, 505), spots(40)]), Log()
    grid = model(
        drill(
            lambda x, y: layered(x, y) + rng.normal(0, 0.2, 4) - 45 * (x == 505) * np.array([0, 1, 1, 1]), xy
        ),
        log,
    )
    assert grid.at(xy[:1])[1, 0] == pytest.approx(layered(505, 505)[1] - 45, abs=1)
    far = np.hypot(grid.x - 505, grid.y - 505) > 120
    assert np.abs(grid.bands[1] - layered(grid.x, grid.y)[1])[far].max() < 1
    assert "Odd pick" in log.warned and "H0" in log.warned


def test_clean_logs_and_a_fault_with_no_throw_give_no_warning():
    log, fault = Log(), lines([(300, 0), (350, 1000)], dip=[60.0], dip_direction=[90.0])
    model(
        drill(lambda x, y: layered(x, y) + 3 * np.sin(x / 150) * np.cos(y / 200), spots(80)),
        log,
        FAULTS=fault,
        METHOD=4,
    )
    assert log.warned == ""


def test_topsoil_in_one_hole_leaves_the_first_band_on_the_ground():
    collars, intervals = drill(layered, spots(30))
    grid = model((collars, [("H0", "Topsoil", 0, 0.3), ("H0", "Sand", 0.3, intervals[0][3]), *intervals[1:]]))
    assert grid.values == pytest.approx(100)


def test_contacts_that_a_quarry_has_removed_are_reported(tmp_path):
    log = Log()
    dem = write_dem(
        tmp_path / "dem.tif",
        lambda x, y: np.where(np.hypot(x - 505, y - 505) < 30, 80, 100),
        (0, 0, 1000, 1000),
        10,
    )
    grid = model(drill(layered, np.vstack([(505, 505), spots(20)])), log, DEM=dem)
    assert (
        grid.at([(505, 505)])[:2, 0] == pytest.approx(80) and "Above the ground: 1 case, in H0" in log.warned
    )


def test_a_wedge_keeps_its_thickness_between_deviated_holes():
    xy, slant = spots(60), np.sin(np.radians(70))
    collars, intervals = [(str(i), x, y, 100.0) for i, (x, y) in enumerate(xy)], []
    for name, x, *_ in collars:
        cuts = np.array([0, 10, 10 + max(x - 400, 0) / 30, 50, 60]) / slant
        intervals += [(name, *row) for row in zip(UNITS, cuts, cuts[1:]) if row[2] > row[1]]
    surveys = table(hole=[c[0] for c in collars], depth=[0.0] * 60, azimuth=[0.0] * 60, dip=[70.0] * 60)
    grid = Raster(run("horizons", LOGS=logs(collars, intervals, SURVEYS=surveys), METHOD=4)["OUTPUT"])
    assert np.abs(grid.bands[1] - grid.bands[2] - np.maximum(grid.x - 400, 0) / 30).mean() < 0.3


def test_a_voxel_model_is_not_taken_for_horizons():
    voxels = run("tiltedvoxels", LOGS=logs(*drill(layered, spots(6))), PIXEL_SIZE=200)["OUTPUT"]
    with pytest.raises(Refusal, match="is a voxel model"):
        run("geologicalmap", HORIZONS=voxels)
