"""What a section makes of sparse, crowded and untidy logs when it is told nothing more."""

import numpy as np
import pytest
import section_cases as cases
from section_cases import build, fault, hole, misassigned, pieces, span
from shapely.geometry import Polygon
from support import column, lines, logs, run
from test_sections import EAST, UNITS, bodies, drilled, places, project

from stratakit.algorithms.sections.projection.line import SectionLine


def recurring_beds(seed):
    """Eight wavy beds of four rock types, and the sticks of seven holes, some of them short."""
    rng = np.random.default_rng(seed)
    kinds = np.array([0, 2, 1, 3, 2, 1, 3, 0])
    means, phases = rng.uniform(8, 14, (7, 1)), rng.uniform(0, 7, (7, 1))

    def truth(x, z):
        return kinds[(z < -np.cumsum(means * (1 + 0.6 * np.sin(x / 200 + phases)), axis=0)).sum(0)]

    ends = np.where(np.arange(7) % 3 == 1, rng.uniform(-60, -20, 7), -100)
    holes = zip(np.linspace(20, 980, 7), ends)
    return truth, [stick for x, end in holes for stick in cases.drill(truth, (x, 0), (x, end))]


@pytest.mark.parametrize("seed", range(4))
def test_rock_types_that_recur_in_any_order_come_out_as_whole_beds(seed):
    truth, sticks = recurring_beds(seed)
    found = build(sticks)
    assert [len(pieces(found, unit)) for unit in "BCD"] == [2, 2, 2]
    assert misassigned(found, truth) < 0.07
    assert build(sticks[::-1])["B"].symmetric_difference(found["B"]).area < 1e-6


def test_recurring_beds_stay_whole_on_each_side_of_a_fault():
    beds, _ = recurring_beds(1)

    def truth(x, z):
        return beds(x, z + 9 * (x > 420))

    found = build(cases.drilled(truth, [20, 200, 380, 460, 700, 980]), [fault((420, 0), (420, -100))])
    assert misassigned(found, truth) < 0.05


def test_a_lens_among_recurring_beds_dies_out_at_its_own_level():
    plain = (0, "A", -10, "C", -60, "B", -75, "D", -100)
    lensed = (0, "A", -10, "C", -30, "E", -36, "C", -60, "B", -75, "D", -100)
    (lens,) = pieces(build(hole(100, *plain) + hole(500, *lensed) + hole(900, *plain)), "E")
    west, low, east, high = lens.bounds
    assert 100 < west < 400 and 600 < east < 900
    assert (low, high) == pytest.approx((-36, -30), abs=0.5)


def test_steep_beds_that_only_one_or_two_holes_meet_are_not_drawn_as_steps():
    def truth(x, z):
        return np.digitize(-z - 0.3 * (x - 500), [-60, -20, 20, 60, 100])

    assert misassigned(build(cases.drilled(truth, [100, 300, 500, 700, 900])), truth) < 0.02


def test_the_step_between_two_close_holes_is_not_magnified_beyond_them():
    found = build(hole(200, 0, "A", -20, "B", -90) + hole(204, 0, "A", -26, "B", -90))
    assert all(-26.5 < span(found, "A", x)[0] < -19.5 for x in (10, 150, 300, 990))


def test_shallow_beds_in_a_block_with_one_hole_follow_the_ground_and_not_the_dip_over_the_fault():
    frame = Polygon([(0, -100), (1000, -100), (1000, 0), (300, 0), (0, 6)])
    basin = cases.drilled(lambda x, z: np.digitize(0.04 * x - z, [60, 85]), [400, 600, 800, 950])
    found = build(
        hole(100, 4, "A", 0, "B", -5, "C", -20) + basin, [fault((300, 0), (300, -100))], frame=frame
    )
    assert np.ptp(span(found, "A", 280)) == pytest.approx(4, abs=0.3)
    assert np.ptp(span(found, "B", 280)) == pytest.approx(5, abs=0.3)


def test_a_far_hole_is_carried_onto_the_line_along_the_dip_and_makes_no_zigzag():
    spots = {
        "A": (100, 0),
        "B": (500, 5),
        "Far": (520, 200),
        "C": (900, 0),
        "D": (150, 300),
        "E": (850, -200),
    }
    holes = drilled(*((name, x, y, 25 + y / 10, 45 + y / 10) for name, (x, y) in spots.items()))
    assert "Far" in places(project(LOGS=holes, BUFFER=250)["OUTPUT"])
    clay = bodies(run("crosssection", LOGS=holes, LINES=lines(EAST), BUFFER=250)["OUTPUT"])["Clay"]
    assert clay.bounds[1::2] == pytest.approx((55, 75), abs=0.3)


def test_a_long_empty_stretch_follows_a_hole_beyond_the_buffer_through_the_model():
    cluster = [(f"H{n}", 20 * n, 2, 10 + 3 * np.sin(n / 2), 30 + 6 * np.sin(n / 2)) for n in range(1, 10)]
    holes = drilled(*cluster, ("Beside", 100, 60, 10, 30), ("Lone", 800, 90, 20, 50))
    assert "Lone" not in places(project(LOGS=holes)["OUTPUT"])
    found = bodies(run("crosssection", LOGS=holes, LINES=lines(EAST))["OUTPUT"])
    assert span(found, "Clay", 800) == pytest.approx((50, 80), abs=8)


def test_a_thin_interbed_that_the_column_puts_last_does_not_fill_the_ground_under_short_holes():
    passed = [("Clay", 0, 2), ("Sand", 2, 20), ("Loam", 20, 20.2), ("Sand", 20.2, 24)]
    rows = {"A": passed, "B": passed, "C": passed[:3], "D": [("Clay", 0, 2), ("Sand", 2, 5)]}
    rows["E"] = [("Clay", 0, 2), ("Sand", 2, 80)]
    collars = [("A", 100, 0, 0), ("B", 200, 9, 0), ("C", 300, 0, 0), ("D", 600, 5, 0), ("E", 990, 0, 0)]
    holes = logs(collars, [(name, *row) for name, own in rows.items() for row in own])
    result = run("crosssection", LOGS=holes, LINES=lines(EAST), COLUMN=column(["Clay", "Sand", "Loam"]))
    found = bodies(result["OUTPUT"])
    assert np.ptp(span(found, "Loam", 250)) == pytest.approx(0.2, abs=0.1)
    assert found["Loam"].area < 0.3 * 1000


def test_the_floor_takes_in_the_units_that_a_short_hole_carries_down():
    intervals = [("A", "Sand", 0, 10), ("A", "Clay", 10, 40), ("A", "Rock", 40, 42)]
    intervals += [("B", "Sand", 0, 25), ("B", "Clay", 25, 27)]
    holes = logs([("A", 50, 0, 100), ("B", 950, 0, 100)], intervals)
    found = bodies(run("crosssection", LOGS=holes, LINES=lines(EAST))["OUTPUT"])
    assert span(found, "Rock", 950)[1] == pytest.approx(45, abs=3)


def test_a_pick_that_is_barely_out_of_order_marks_an_absent_unit_and_no_sliver():
    depths = {"A": (0, 400, 600), "B": (0, 500.3, 500)}
    picks = [(name, unit, depth, None) for name, own in depths.items() for unit, depth in zip(UNITS, own)]
    holes = logs([("A", 100, 0, 0), ("B", 900, 0, 0)], picks)
    found = bodies(run("crosssection", LOGS=holes, LINES=lines(EAST), COLUMN=column(UNITS))["OUTPUT"])
    assert found["Clay"].bounds[2] <= 900
    assert span(found, "Rock", 900)[1] == pytest.approx(-500)


def test_a_curve_is_not_marked_as_a_bend_at_every_vertex():
    turn = np.radians(np.arange(0, 180, 5))
    path = np.vstack([100 * np.column_stack([np.cos(turn), np.sin(turn)]), (0, 0)])
    line = SectionLine("Road", path)
    assert line.main_bends().tolist() == [line.distances[-2]]


def test_the_top_of_a_slice_is_not_called_the_ground(tmp_path):
    holes = drilled(("A", 0, -200, 10, 30), ("B", 500, 200, 15, 40), ("C", 1000, -100, 20, 50))
    horizons = run("horizons", LOGS=holes)["OUTPUT"]
    run("slicehorizons", HORIZONS=horizons, LINES=lines(EAST), DRAWING=str(tmp_path / "slice.svg"))
    drawing = (tmp_path / "slice.svg").read_text()
    assert "Top of the model" in drawing and "Ground" not in drawing
