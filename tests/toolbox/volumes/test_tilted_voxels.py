"""Tilted voxels, against ground that is known everywhere."""

import pickle
import tracemalloc

import numpy as np
import pytest
from support import Log, Refusal, column, extent, lines, logs, run, table, write_dem
from volume_cases import FIVE, UNITS, Beds, box_options, logs_with, read_voxels, scatter, voxels

from stratakit.algorithms.toolbox.volumes import tilted_voxels

PLANE = Beds()
LEVEL = Beds(lambda x, y, z: 0 * x)


def pointing(*rows, **columns):
    hole_id, unit, to_hole_id, to_unit = zip(*rows)
    return table(hole_id=hole_id, unit=unit, to_hole_id=to_hole_id, to_unit=to_unit, **columns)


def test_the_papers_case_of_five_holes_five_materials_and_40_000_cells_is_rebuilt(tmp_path):
    """Four holes in a row and one aside, pointed from each to the next; a bed wedges out along the row."""
    beds = Beds(lambda x, y, z: 0.03 * (x - 500), (85, 70, lambda x, y: np.minimum(45 + 0.03 * x, 70), 35))
    holes = [(50, 300), (350, 300), (650, 300), (950, 300), (500, 850)]
    rows = [
        (f"H{a}", unit, f"H{b}", None) for a, b in ((0, 1), (1, 2), (2, 1), (4, 0), (4, 2)) for unit in UNITS
    ]
    paper = {"POWER": 1, "TAPER": False, "HONOUR_LOGS": False, "DIAGNOSTICS": str(tmp_path / "d.tif")}
    result = voxels(logs(*beds.drill(holes)), POINTING=pointing(*rows), **paper)
    assert result.bands.size == 40_000 and beds.wrong(result) < 0.02
    insecurity = read_voxels(tmp_path / "d.tif").bands[:100].mean(0)
    assert insecurity[0, 0] > insecurity[13, 10] < insecurity[0, -1]


@pytest.mark.parametrize("count", [5, 30])
def test_plane_beds_are_found_from_the_logs_alone(count):
    assert PLANE.wrong(voxels(logs(*PLANE.drill(scatter(count))))) < 0.002


def test_folded_beds_are_followed_far_better_than_level_ones_would():
    beds = Beds(lambda x, y, z: 20 * np.sin(x / 250) * np.cos(y / 400))
    layer = logs(*beds.drill(scatter(60)))
    assert beds.wrong(voxels(layer)) < min(0.05, 0.6 * beds.wrong(voxels(layer, DIP=0)))


def test_beds_cut_by_an_unconformity_keep_their_own_dip():
    class Eroded(Beds):
        def position(self, x, y, z):
            return np.where(z > 75, 1, np.maximum(super().position(x, y, z), 2))

    beds = Eroded(lambda x, y, z: 0.06 * (x - 500))
    layer = logs(*beds.drill(scatter(25)))
    assert beds.wrong(voxels(layer)) < min(0.03, 0.7 * beds.wrong(voxels(layer, DIP=0)))


def test_a_unit_that_repeats_is_matched_in_order():
    collars, intervals = PLANE.drill(FIVE)
    cyclic = [(hole, "AB"[UNITS.index(unit) % 2], top, base) for hole, unit, top, base in intervals]
    result = voxels(logs(collars, cyclic))
    assert (result.bands != 2 - PLANE.position(result.x, result.y, result.z) % 2).mean() < 0.005


def test_inclined_holes_give_the_same_beds():
    collars, intervals = PLANE.drill(scatter(12), azimuth=60, dip=40)
    surveys = table(hole_id=[c[0] for c in collars], depth=[0.0] * 12, azimuth=[60.0] * 12, dip=[40.0] * 12)
    assert PLANE.wrong(voxels(logs_with(collars, intervals, surveys))) < 0.003


def test_holes_in_a_row_give_no_tilt_across_it():
    beds = Beds(lambda x, y, z: 0.05 * (x - 500) + 0.3 * np.sin(x))
    result = voxels(logs(*beds.drill([(x, 500 + np.cos(x)) for x in range(50, 1000, 150)])))
    assert beds.wrong(result) < 0.02


def test_picks_fill_down_to_the_next_and_leave_the_overburden_empty():
    collars, intervals = PLANE.drill(scatter(20))
    picks = [(hole, unit, top, None) for hole, unit, top, _ in intervals if unit != "A"]
    result = voxels(logs(collars, picks), COLUMN=column(UNITS[1:]))
    result.bands = np.nan_to_num(result.bands) + 1
    assert PLANE.wrong(result) < 0.003


def test_the_overburden_stays_empty_far_down_the_dip():
    beds = Beds(lambda x, y, z: 35 - 0.07 * x)
    collars, intervals = beds.drill(scatter(8) * (0.3, 1))
    picks = [(hole, unit, top, None) for hole, unit, top, _ in intervals if unit != "A"]
    result = voxels(logs(collars, picks), COLUMN=column(UNITS[1:]))
    assert np.isnan(result.bands[result.z > 116 - 0.07 * result.x]).all()


def test_a_missing_pick_is_unknown_and_not_absent():
    collars, intervals = PLANE.drill(scatter(20))
    picks = [
        (hole, unit, top, None) for hole, unit, top, _ in intervals if unit != "C" or int(hole[1:]) % 3 == 0
    ]
    assert PLANE.wrong(voxels(logs(collars, picks))) < 0.02


def test_cells_that_a_hole_passes_through_take_its_unit():
    rng = np.random.default_rng(0)
    spots = (np.argwhere(rng.random((20, 20)) < 0.1) + rng.uniform(0.02, 0.98, 2)) * 50
    units = rng.integers(0, 5, (len(spots), 50))
    collars = [(f"H{hole}", x, y, 110.2) for hole, (x, y) in enumerate(spots)]
    intervals = [(f"H{h}", UNITS[unit], 2.0 * i, 2.0 * i + 2) for (h, i), unit in np.ndenumerate(units)]
    result = voxels(logs(collars, intervals), POWER=0.5)
    found = result.bands[:, 19 - (spots[:, 1] // 50).astype(int), (spots[:, 0] // 50).astype(int)]
    assert np.array_equal(found.T, units.repeat(2, 1) + 1)


def test_cells_above_the_ground_are_empty_and_all_others_are_filled(tmp_path):
    def hill(x, y):
        return 95 + 10 * np.sin(x / 200) + y / 100

    collars, intervals = LEVEL.drill(scatter(60), ground=hill)
    layer = logs(collars, [interval for interval in intervals if interval[1] in "AB"])
    result = voxels(layer, DEM=write_dem(tmp_path / "dem.tif", hill, (0, 0, 1000, 1000), 10), Z_MAX=120)
    height = result.z - hill(result.x, result.y)
    assert np.isnan(result.bands[height > 0.01]).all() and np.isfinite(result.bands[height < -0.01]).all()
    assert (np.isnan(voxels(layer, Z_MAX=120).bands) != (height > 0)).mean() < 0.005


def test_pointing_overrides_the_inferred_tilt():
    collars = [("W", 0, 500, 125), ("E", 1000, 500, 125)]
    intervals = [
        (h, u, a, b) for h in "WE" for u, a, b in zip("ABABA", (0, 30, 40, 70, 80), (30, 40, 70, 80, 125))
    ]
    rows = pointing(("W", "B", "E", "B"), ("E", "B", "W", "B"), depth=[35.0, 75.0], to_depth=[75.0, 35.0])
    level, pointed = (voxels(logs(collars, intervals), POINTING=table_) for table_ in (None, rows))
    on_the_way = np.abs(pointed.z - (90 - 0.04 * pointed.x)) < 4
    assert (pointed.bands[on_the_way] == 2).mean() > 0.97 and (level.bands[on_the_way] == 2).mean() < 0.3


def test_a_given_dip_tilts_the_layers_of_a_single_hole():
    beds = Beds(lambda x, y, z: -np.tan(np.radians(3)) * (y - 500))
    assert beds.wrong(voxels(logs(*beds.drill([(400, 450)])), DIP=3, DIP_DIRECTION=0)) < 0.003


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("H0", "B", "H1", "Z"), "layer 'Z' in hole H1, which has no such layer"),
        (("H0", "Z", "H1", "B"), "layer 'Z' in hole H0"),
        (("H0", "B", "H77", "B"), "hole 'H77', which is not in the logs"),
        (("H0", "B", "H0", "C"), "hole H0 point straight up or down"),
        (("H2", None, "H0", None), "no unit or depth in hole H2"),
    ],
)
def test_pointing_at_nothing_names_the_hole(row, message):
    with pytest.raises(Refusal, match=message):
        voxels(logs(*PLANE.drill(FIVE)), POINTING=pointing(row))


def two_holes(**fields):
    """The cells of the tenth row lie between them, and those of its sixth column halfway."""
    collars = [("W", 25, 525, 125), ("E", 525, 525, 125)]
    return logs_with(collars, [("W", "A", 0, 125), ("E", "B", 0, 125)], **fields)


def test_halfway_lies_the_mean_or_for_logarithms_the_geometric_mean():
    layer = two_holes(k=[1e-7, 1e-3])
    plain, logarithmic = (voxels(layer, VALUE_FIELD="k", LOGARITHMIC=on).bands[:, 9] for on in (False, True))
    assert np.allclose(plain[:, 5], (1e-7 + 1e-3) / 2, rtol=1e-4, atol=0)
    assert np.allclose(logarithmic[:, [0, 5, 10]], (1e-7, 1e-5, 1e-3), rtol=1e-4, atol=0)


def test_certainty_weighs_a_layer_and_zero_leaves_it_out():
    options = {"VALUE_FIELD": "v", "CERTAINTY_FIELD": "c"}
    assert np.allclose(voxels(two_holes(v=[0.0, 8.0], c=[3.0, None]), **options).bands[:, 9, 5], 2)
    assert (voxels(two_holes(v=[0.0, 8.0], c=[0.0, 1.0]), **options).bands == 8).all()


def test_values_of_units_that_the_column_leaves_out_are_ignored():
    assert (voxels(two_holes(v=[1.0, 8.0]), VALUE_FIELD="v", COLUMN=column(["B"])).bands == 8).all()


def test_an_empty_value_is_not_zero():
    log = Log()
    assert (voxels(two_holes(v=[None, 8.0]), log, VALUE_FIELD="v").bands == 8).all()
    assert "1 row, in W" in log.warned


@pytest.mark.parametrize("value", [0.0, -2.0])
def test_a_value_with_no_logarithm_names_its_hole(value):
    with pytest.raises(Refusal, match=f"hole E has {value:g} at depth 0"):
        voxels(two_holes(k=[1.0, value]), VALUE_FIELD="k", LOGARITHMIC=True)


def assays(grade, count, picks=False):
    collars = [(f"H{hole}", x, y, 125.0) for hole, (x, y) in enumerate(scatter(count))]
    samples = [(name, x, y, top) for name, x, y, _ in collars for top in range(0, 124, 2)]
    intervals = [
        (name, "", top + 1.0, None) if picks else (name, "", top, top + 2.0) for name, _, _, top in samples
    ]
    return logs_with(collars, intervals, cu=[grade(x, y, 124.0 - top) for _, x, y, top in samples])


@pytest.mark.parametrize(("count", "picks"), [(5, False), (20, False), (20, True)])
def test_assays_with_no_units_give_their_own_tilt(count, picks):
    def grade(x, y, z):
        return np.exp(-(((z - 60 - PLANE.lift(x, y, z)) / 8) ** 2))

    result = voxels(assays(grade, count, picks), VALUE_FIELD="cu", COLUMN=None)
    assert np.abs(result.bands - grade(result.x, result.y, result.z)).mean() < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_random_assays_give_no_tilt(seed):
    rng, log = np.random.default_rng(seed), Log()
    voxels(assays(lambda x, y, z: rng.random(), 12), log, VALUE_FIELD="cu", Z_STEP=10)
    assert any("show no tilt" in text for text in log.infos)


def test_measurements_in_the_unit_field_do_not_guide_the_tilt():
    grades, log = np.random.default_rng(0).random(1200), Log()
    intervals = [
        (f"H{row % 12}", f"{grade:.6f}", row // 12, row // 12 + 1) for row, grade in enumerate(grades)
    ]
    layer = logs_with(PLANE.drill(scatter(12))[0], intervals, cu=grades)
    assert np.isfinite(voxels(layer, log, VALUE_FIELD="cu", COLUMN=None, Z_STEP=10).bands).all()
    assert "look like measurements" in log.warned


def test_a_search_that_never_finds_enough_ends_with_all_the_points(tmp_path):
    endless = {
        "REPEATS": 100,
        "RADIUS_FACTOR": 10,
        "MIN_POINTS": 10**6,
        "DIAGNOSTICS": str(tmp_path / "d.tif"),
    }
    voxels(two_holes(), PIXEL_SIZE=500, Z_STEP=50, DISTRIBUTION_INTERVAL=5, **endless)
    _, repeats, radius, _, points = read_voxels(tmp_path / "d.tif").bands[:10:2]
    assert (repeats == 100).all() and np.isfinite(radius).all() and (points == 50).all()


def throw(west):
    return lambda x, y, z: 0.03 * (y - 500) + np.where(west(x, y, z), 12, -12)


def test_a_fault_keeps_its_offset_sharp_and_lends_no_tilt():
    beds = Beds(throw(lambda x, y, z: x < 400 + 0.2 * y))
    layer, fault = logs(*beds.drill(scatter(24))), lines([(380, -100), (620, 1100)])
    assert beds.wrong(voxels(layer, FAULTS=fault)) < 0.003 and beds.wrong(voxels(layer)) > 0.03


def test_a_dipping_fault_moves_with_depth_and_cuts_the_holes_that_cross_it():
    beds = Beds(throw(lambda x, y, z: x < 350 + (125 - z) / np.tan(np.radians(25))))
    layer, trace = logs(*beds.drill(scatter(40))), [(350, -100), (350, 1100)]
    dipping = beds.wrong(voxels(layer, FAULTS=lines(trace, dip=[25.0], dip_direction=[90.0])))
    assert dipping < 0.01 and beds.wrong(voxels(layer, FAULTS=lines(trace))) > 3 * dipping


def test_units_younger_than_a_fault_pass_over_it():
    collars, intervals = LEVEL.drill([(100, 200), (300, 800), (200, 500)])
    fault, log = lines([(500, -100), (500, 1100)], youngest_unit=["C"]), Log()
    result = voxels(logs(collars, intervals), log, FAULTS=fault, REPEATS=3)
    east = result.bands[:, :, 10:]
    assert (east[:42] == result.bands[:42, :, :10]).all() and np.isnan(east[44:]).all()
    assert "faults cut them off" in log.warned


def test_a_block_with_no_hole_stays_empty_but_a_fault_tip_can_be_gone_round():
    layer = logs(*LEVEL.drill([(100, 200), (300, 800), (200, 500)]))
    assert np.isnan(voxels(layer, FAULTS=lines([(500, -100), (500, 1100)])).bands[:, :, 10:]).all()
    assert LEVEL.wrong(voxels(layer, FAULTS=lines([(500, -100), (500, 900)]))) == 0


@pytest.mark.parametrize("dip", [90.0, 80.0])
def test_a_fault_drawn_just_to_the_edges_of_the_extent_closes_off_its_block(dip):
    layer = logs(*LEVEL.drill([(100, 200), (300, 800), (200, 500)]))
    fault = lines([(500, 0), (500, 1000)], dip=[dip], dip_direction=[90.0])
    assert np.isnan(voxels(layer, FAULTS=fault, Z_STEP=10).bands[:, :, 10:]).all()


def test_neither_the_order_of_rows_nor_threads_nor_the_extent_change_a_cell(monkeypatch):
    collars, intervals = Beds(lambda x, y, z: 20 * np.sin(x / 250)).drill(scatter(30))
    options = {"VALUE_FIELD": "depth_to", "PIXEL_SIZE": 20, "Z_STEP": 1.25}
    first = voxels(logs(collars, intervals), **options).bands
    monkeypatch.setenv("STRATAKIT_THREADS", "1")
    assert np.array_equal(voxels(logs(collars[::-1], intervals[::-1]), **options).bands, first)
    part = voxels(logs(collars, intervals), EXTENT=extent(200, 0, 1000, 900), **options).bands
    assert np.allclose(part, first[:, 5:, 10:], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"Z_MIN": 200}, "leaves no room"),
        ({"Z_MIN": 200, "Z_MAX": 300}, "Every cell would be empty"),
        ({"Z_STEP": 0.001}, "Set it to 0.02 or more"),
        ({"Z_STEP": 0}, "Z_STEP is 0"),
        ({"PIXEL_SIZE": 0.1}, "Set PIXEL_SIZE to"),
        ({"LOGARITHMIC": True}, "needs a VALUE_FIELD"),
        ({"VALUE_FIELD": "hole_id"}, "no numbers"),
        ({"DIP": 10}, "go together"),
        ({"HEIGHT": 50, "DISTRIBUTION_INTERVAL": 0.001}, "too many points"),
        ({"HEIGHT": 1e-6}, "too small for cells"),
        ({"WEIGHTING": 1, "SHAPE_FACTOR": 1}, "would not fall"),
        ({"VTK": "model.vti"}, ".vtk or .vtu"),
    ],
)
def test_bad_settings_are_refused_and_leave_no_file(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Refusal, match=message):
        voxels(logs(*PLANE.drill(FIVE)), OUTPUT=str(tmp_path / "out.tif"), **options)
    assert not list(tmp_path.iterdir())


def test_memory_does_not_grow_with_the_number_of_voxels(tmp_path, monkeypatch):
    monkeypatch.setenv("STRATAKIT_THREADS", "1")
    options, peaks = {**box_options(), "LOGS": logs(*PLANE.drill(FIVE)), "VTK": str(tmp_path / "m.vtk")}, []
    for cell in (7, 3.5):
        tracemalloc.start()
        run("tiltedvoxels", **{**options, "PIXEL_SIZE": cell})
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_the_task_that_a_cluster_is_sent_gives_the_same_cells(tmp_path, monkeypatch):
    def pickled(task, items, progress, scheduler):
        assert scheduler == "somewhere"
        return map(pickle.loads(pickle.dumps(task)), items)

    layer = logs(*PLANE.drill(scatter(20), ground=lambda x, y: 100 + np.sin(x)))
    options = {
        "DEM": write_dem(tmp_path / "dem.tif", lambda x, y: 100 + 0 * x, (0, 0, 600, 1000), 50),
        "FAULTS": lines([(500, -100), (500, 1100)], [(100, 300), (300, 400)], dip=[None, 50.0]),
    }
    expected = voxels(layer, **options).bands
    monkeypatch.setattr(tilted_voxels, "run_all", pickled)
    assert np.array_equal(voxels(layer, SCHEDULER="somewhere", **options).bands, expected, equal_nan=True)


def test_a_cancelled_run_leaves_no_file(tmp_path):
    with pytest.raises(Refusal, match="Cancelled"):
        voxels(logs(*PLANE.drill(FIVE)), Log(cancel_at=30), PIXEL_SIZE=5, OUTPUT=str(tmp_path / "out.tif"))
    assert not list(tmp_path.iterdir())


def test_logs_alone_give_a_model_from_the_ground_to_the_deepest_hole():
    result = read_voxels(run("tiltedvoxels", LOGS=logs(*PLANE.drill(FIVE)))["OUTPUT"])
    step = result.z[0] - result.z[1]
    assert 125 - step <= result.z.max() <= 125 + step and abs(result.z.min()) <= step
    assert PLANE.wrong(result) < 0.02


def test_a_lone_hole_is_enough_for_a_model_of_level_beds():
    found = read_voxels(run("tiltedvoxels", LOGS=logs(*LEVEL.drill([(400, 450)])), PIXEL_SIZE=10)["OUTPUT"])
    assert found.x.min() < 350 < 450 < found.x.max() and LEVEL.wrong(found) < 0.02


def test_dipping_faults_across_the_map_leave_each_block_to_its_own_holes():
    """Three faults dip 45 degrees east, and three upright ones cross them. Some blocks have no hole."""
    spots = [(x, y) for x in (100, 420, 920) for y in (125, 375, 875)]
    collars = [(f"H{n}", x, y, 125) for n, (x, y) in enumerate(spots)]
    layer = logs_with(collars, [(name, "A", 0, 125) for name, *_ in collars], k=list(range(9)))
    at = (251, 501, 751)
    traces = [[(x, -50), (x, 1050)] for x in at] + [[(-50, y), (1050, y)] for y in at]
    faults = lines(*traces, dip=[45] * 3 + [90] * 3, dip_direction=[90] * 6)
    found = voxels(layer, VALUE_FIELD="k", FAULTS=faults)
    east, north = np.digitize(found.x - (125 - found.z), at), np.digitize(found.y, at)
    expected = 3 * np.array([0, 1, np.nan, 2])[east] + np.array([0, 1, np.nan, 2])[north]
    assert np.allclose(found.bands, expected, equal_nan=True)


def test_faults_of_two_ages_and_dips_each_stop_their_own_units():
    """Both cut B. A passes over the dipping one, and so takes values from the hole beyond it."""
    collars = [("W", 100, 250, 125), ("N", 900, 750, 125)]
    layer = logs_with(
        collars, [(name, *bed) for name in "WN" for bed in (("A", 0, 50), ("B", 50, 125))], k=[1, 2, 3, 4]
    )
    traces = [(501, -50), (501, 1050)], [(-50, 501), (1050, 501)]
    faults = lines(*traces, dip=[45, 90], dip_direction=[90, 0], youngest_unit=["B", "A"])
    found = voxels(layer, VALUE_FIELD="k", FAULTS=faults, REPEATS=2, RADIUS=1000)
    north, east = found.y > 501, found.x - (125 - found.z) > 501
    expected = np.where(found.z > 75, 1 + 2 * north, np.where(north == east, 2 + 2 * north, np.nan))
    clear = np.abs(found.z[:, 0, 0] - 75) > 2
    assert np.allclose(found.bands[clear], expected[clear], equal_nan=True)
