"""The reconstruction of a section, on synthetic cases. `build` checks validity, tiling and every datum."""

import numpy as np
import pytest
from section_cases import (
    FRAME,
    UNITS,
    assert_sound,
    build,
    contact,
    drill,
    drilled,
    fault,
    hole,
    misassigned,
    overturned_fold,
    pieces,
    point,
    random_basin,
    random_jumble,
    random_survey,
    sound_bodies,
    span,
)
from shapely.geometry import Point, Polygon

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.sections import interfaces, regions
from stratakit.algorithms.sections.method import SectionData
from stratakit.algorithms.sections.published import disc_snakes
from stratakit.algorithms.sections.published import method as published
from stratakit.algorithms.sections.published.method import PublishedReconstruction
from stratakit.algorithms.sections.reconstruction import Reconstruction
from stratakit.algorithms.sections.snakes import NODES, snake

SIX = np.linspace(60, 940, 6)


def top(bodies, unit, *places):
    return [span(bodies, unit, x)[1] for x in places]


def holes(places, log):
    return [stick for x in places for stick in hole(x, *log(x))]


def test_a_free_snake_solves_eulers_equation_in_closed_form():
    def terms(s):
        return np.array([1 + 0 * s, s, np.exp(s), np.exp(-s)]).T

    def slopes(s):
        return np.array([0, 1, np.exp(s), -np.exp(-s)])

    ends, tangents = np.array([[0.0, 0], [4, 1]]), np.array([[1.0, 5], [6, -2]])
    weights = np.linalg.solve([terms(0.0), terms(1.0), slopes(0), slopes(1)], np.vstack([ends, tangents]))
    assert snake(ends, tangents) == pytest.approx(terms(np.linspace(0, 1, NODES + 1)) @ weights, abs=2e-3)


def test_raising_w3_draws_a_snake_to_its_chain():
    s = np.linspace(0, 1, NODES + 1)
    chain, tangents = np.column_stack([s, np.sin(np.pi * s) ** 4]), np.array([[1.0, 0], [1, 0]])
    gaps = [np.abs(snake(chain[[0, -1]], tangents, w3, chain) - chain).max() for w3 in (0, 1e3, 1e5, 1e9)]
    assert gaps == sorted(gaps, reverse=True) and gaps[0] > 0.9 and gaps[-1] < 1e-3


FLAT_ENDS = [contact([(0, -50), (200, -50)], "A", "B"), contact([(800, -50), (1000, -50)], "A", "B")]


def test_figure_6_a_snake_bends_round_a_point_that_it_would_cut_off():
    assert top(build(contacts=FLAT_ENDS), "B", 400, 650) == pytest.approx([-50, -50])
    bodies = build([point(400, -65, "A"), point(650, -40, "B")], contacts=FLAT_ENDS)
    assert len(pieces(bodies, "A")) == len(pieces(bodies, "B")) == 1
    assert top(bodies, "B", 400)[0] < -65 and top(bodies, "B", 650)[0] > -40
    assert top(bodies, "B", 202, 798) == pytest.approx([-50, -50], abs=0.05)


def test_figure_10_both_ends_slide_along_a_fault_and_keep_their_dips():
    known = [contact([(0, -30), (200, -35)], "A", "B"), contact([(800, -70), (1000, -75)], "A", "B")]
    bodies = build(contacts=known, faults=[fault((450, 0), (550, -100))])
    assert top(bodies, "B", 485, 520) == pytest.approx([-42.125, -63])
    assert bodies["B"].boundary.distance(Point(500, -50)) < 1e-9
    assert np.ptp(top(build(contacts=known), "B", 485, 520)) < 4


def test_figure_11_blocks_with_no_data_share_the_throw():
    known = [contact([(0, -20), (200, -20)], "A", "B"), contact([(800, -80), (1000, -80)], "A", "B")]
    bodies = build(contacts=known, faults=[fault((x, 0), (x + 60, -100)) for x in (280, 470, 660)])
    left, right = (
        np.array(top(bodies, "B", *(np.array([200, 400, 600, 800]) + aside))) for aside in (-40, 40)
    )
    assert left == pytest.approx(right)
    assert left[[0, 3]] == pytest.approx([-20, -80]) and (np.diff(left) < -10).all()


@pytest.mark.parametrize("order", ["ABC", "BAC", "CAB"])
def test_figure_13_the_first_unit_has_a_smooth_boundary_that_interrupts_the_other(order):
    known = [
        contact([(0, -30), (300, -40)], "A", "B"),
        contact([(700, -40), (1000, -30)], "A", "C"),
        contact([(500, -100), (500, -75)], "B", "C"),
    ]
    bodies = build(contacts=known, column=Column.of(list(order)))

    def sharpest_inner_corner(unit):
        ring = np.array(pieces(bodies, unit)[0].exterior.coords)
        heading = np.angle(np.diff(ring, axis=0) @ (0.1, 1j))
        turn = np.abs(np.angle(np.exp(1j * np.diff(heading))))
        return np.degrees(turn[(np.abs(ring[1:-1] - (500, -50)) < (400, 45)).all(1)].max())

    assert sharpest_inner_corner(order[0]) < 15
    assert min(map(sharpest_inner_corner, order[1:])) > 30


def test_figure_16_a_deep_unit_built_first_falls_in_two_and_in_order_does_not():
    known = [contact([(0, -10), (1000, -10)], "A", "B"), contact([(0, -25), (1000, -25)], "B", "C")]
    for west, east in ((0, 100), (900, 1000)):
        known += [contact([(west, z), (east, z)], *units) for z, units in ((-40, "CD"), (-55, "DE"))]
    assert len(pieces(build(contacts=known, anisotropy=1), "D")) == 1
    assert len(pieces(build(contacts=known, anisotropy=1, column=Column.of(list("DABCE"))), "D")) == 2


@pytest.mark.parametrize("under", ["C", "A"])
def test_a_thin_dipping_bed_stays_whole_between_far_holes_even_in_a_repeated_unit(under):
    def level(x):
        return -10 - x / 15 - 9 * np.sin(x / 150)

    bodies = build(holes(SIX, lambda x: (0, "A", level(x), "B", level(x) - 0.5, under, -100)))
    assert len(pieces(bodies, "B")) == 1
    thickness = [np.ptp(span(bodies, "B", x)) for x in np.linspace(1, 999, 50)]
    assert thickness == pytest.approx([0.5] * 50, abs=0.05)


def test_a_bed_that_thins_sharply_in_two_holes_does_not_break_between_them():
    thickness = dict(zip(SIX, (30, 0.2, 0.3, 25, 0.2, 12)))
    bodies = build(holes(SIX, lambda x: (0, "A", -20, "B", -20 - thickness[x], "C", -100)))
    assert min(np.ptp(span(bodies, "B", x)) for x in np.linspace(60, 940, 100)) > 0.045


def test_the_chosen_anisotropy_joins_the_blobs_of_point_samples():
    def truth(x, z):
        return (np.abs(z + 50) < 4).astype(int)

    blobs, errors = {None: 0, 1: 0}, {None: 0, 1: 0}
    for seed in range(3):
        places = np.random.default_rng(seed).uniform((0, -100), (1000, 0), (150, 2))
        for anisotropy in blobs:
            bodies = build([point(*place, UNITS[truth(*place)]) for place in places], anisotropy=anisotropy)
            blobs[anisotropy] += len(pieces(bodies, "B"))
            errors[anisotropy] += misassigned(bodies, truth)
    assert blobs[None] <= 4 and blobs[1] >= 12
    assert errors[None] < errors[1] / 2


@pytest.mark.parametrize("lens", ["B", "D"])
def test_a_lens_younger_or_older_than_its_host_ends_between_the_holes(lens):
    bodies = build(
        holes(
            SIX, lambda x: (0, "A", -10, "C", -30, lens if 200 < x < 500 else "C", -40, "C", -80, "E", -100)
        )
    )
    (body,) = pieces(bodies, lens)
    assert body.bounds == pytest.approx((148, -40, 500, -30), abs=1)
    assert len(pieces(bodies, "C")[0].interiors) == 1


def test_a_lens_of_old_rock_in_a_short_hole_does_not_fill_the_ground_below():
    deep = holes([100, 900], lambda x: (0, "A", -40, "B", -60, "C", -100))
    bodies = build(deep + hole(500, 0, "A", -10, "C", -15, "A", -25))
    assert span(bodies, "B", 500) == pytest.approx((-60, -40), abs=0.5)
    assert [len(pieces(bodies, unit)) for unit in "ABC"] == [1, 1, 2]


def test_a_unit_pinches_out_between_the_last_hole_that_has_it_and_the_first_that_does_not():
    bodies = build(holes(SIX, lambda x: (0, "A", -20, *(("B", -35) if x < 500 else ()), "C", -100)))
    (body,) = pieces(bodies, "B")
    assert SIX[2] + 50 < body.bounds[2] < SIX[3] - 20


@pytest.mark.parametrize("base", ["erosive", "conformable"])
def test_dipping_beds_run_straight_up_to_an_unconformity(base):
    def truth(x, z):
        return np.where(z > -20 + 5 * np.sin(x / 200), 0, 1 + np.digitize(0.15 * x - z, [70, 100, 130, 160]))

    column = Column.of(UNITS, [], [base] + [""] * 11)
    assert misassigned(build(drilled(truth, np.linspace(40, 960, 10)), column=column), truth) < 0.004


@pytest.mark.parametrize("kind", ["sticks", "scattered", "lattice"])
def test_an_overturned_fold_comes_out_as_three_nested_bodies(kind):
    places = np.random.default_rng(1).uniform((0, -100), (1000, 0), (400, 2))
    if kind == "lattice":
        places = np.array([(x, z) for x in np.linspace(10, 990, 30) for z in np.linspace(-98, -2, 20)])
    data = [point(*place, UNITS[overturned_fold(*place)]) for place in places]
    bodies = build(drilled(overturned_fold, np.linspace(40, 960, 10)) if kind == "sticks" else data)
    assert [len(pieces(bodies, unit)) for unit in "ABC"] == [1, 1, 1]
    assert misassigned(bodies, overturned_fold) < 0.04


def test_a_thrust_repeats_the_units():
    def truth(x, z):
        return np.digitize(35 * (z > x / 10 - 100) - z, [50, 65, 80])

    bodies = build(drilled(truth, np.linspace(40, 960, 10)), [fault((0, -100), (1000, 0))])
    assert misassigned(bodies, truth) < 0.002


def test_short_holes_leave_deep_contacts_alone_unless_they_end_below_them():
    deep = holes([60, 940], lambda x: (0, "A", -15, "B", -30, "C", -45, "D", -100))
    short = holes([300, 500, 700], lambda x: (0, "A", -15, "B", -25))
    assert top(build(deep + short), "C", 300, 400, 500) == pytest.approx([-30] * 3)
    bodies = build(deep + hole(500, 0, "A", -15, "B", -40))
    assert -50 < top(bodies, "C", 500)[0] < -40
    assert len(pieces(bodies, "C")) == 1


def test_a_shaft_at_the_end_of_a_cluster_of_holes_does_not_rule_the_rest_of_the_section():
    sticks = holes([305, 310, 315, 320, 900], lambda x: (0, "A", -10, "B", -100))
    assert top(build(sticks + hole(300, 0, "A", -80)), "B", 100)[0] > -40


def test_a_gap_in_a_log_is_filled_from_the_neighbours():
    sticks = holes([100, 900], lambda x: (0, "A", -30, "B", -50, "C", -100))
    bodies = build(sticks + hole(500, 0, "A", -10, None, -90, "C", -100))
    assert span(bodies, "B", 500) == pytest.approx((-50, -30))


def test_a_thin_cover_follows_the_ground_and_a_deep_contact_does_not():
    x = np.linspace(0, 1000, 401)
    ground = 10 * np.sin(x / 45)
    frame = Polygon([(0, -100), (1000, -100), *np.column_stack([x, ground])[::-1]])
    sticks = holes(SIX, lambda at: (z := np.interp(at, x, ground), "A", z - 2, "B", -60, "C", -100))
    bodies = build(sticks, frame=frame)
    assert [np.ptp(span(bodies, "A", at)) for at in x[5:-5:10]] == pytest.approx([2] * 40, abs=0.2)
    assert top(bodies, "C", *x[5:-5:10]) == pytest.approx([-60] * 40, abs=0.01)


def test_slanting_holes_that_cross_give_the_same_beds():
    def truth(x, z):
        return np.digitize(10 * np.sin(x / 150) - z, [25, 45, 50, 75])

    runs = ((100, 200), (250, -150), (500, 0), (600, 300), (800, -30), (960, 0))
    sticks = [stick for x, run in runs for stick in drill(truth, (x, 0), (x + run, -95), f"H{x}")]
    assert misassigned(build(sticks), truth) < 0.05


def test_dip_readings_arch_the_beds_between_two_level_holes():
    sticks = holes([100, 900], lambda x: (0, "A", -60, "B", -70, "C", -100))
    bodies = build(sticks, dips=[(250, -40, 0.15), (750, -40, -0.15)])
    for unit in "BC":
        assert np.diff(top(bodies, unit, 245, 255, 745, 755))[::2] / 10 == pytest.approx(
            [0.15, -0.15], abs=0.005
        )
    assert top(bodies, "B", 500)[0] > -30


@pytest.mark.parametrize("length", [0.5, 200])
@pytest.mark.parametrize("anisotropy", [None, 1, 500])
def test_a_known_contact_far_above_the_logged_ones_is_joined_to_them(length, anisotropy):
    sticks = holes(SIX[[0, 1, 4, 5]], lambda x: (0, "A", -70, "B", -75, "C", -100))
    known = contact([(400, -15), (400 + length, -15)], "A", "B")
    bodies = build(sticks, contacts=[known], anisotropy=anisotropy)
    assert [len(pieces(bodies, unit)) for unit in "ABC"] == [1, 1, 1]


def test_a_closed_contact_is_the_outline_of_its_body():
    turn = np.linspace(0, 2 * np.pi, 40)
    ring = np.column_stack([500 + 200 * np.cos(turn), -50 + 20 * np.sin(turn)])
    assert build(contacts=[contact(ring, "A", "B")])["A"].symmetric_difference(Polygon(ring)).area < 1e-6


def test_a_known_contact_is_kept_through_a_hole_and_across_a_fault():
    zigzag = contact([(100, -40), (300, -30), (320, -45), (700, -45)], "A", "B")
    bodies = build(hole(400, 0, "A", -45, "B", -70, "C", -100), [fault((550, 0), (600, -100))], [zigzag])
    assert top(bodies, "B", 300, 320, 650) == pytest.approx([-30, -45, -45])


def stepped(x):
    return 0, "A", -10 - x / 100, "B", -50 - 20 * (x > 500), "C", -100


def test_a_blind_fault_offsets_only_the_contacts_that_cross_it():
    bodies = build(holes(SIX, stepped), [fault((500, -30), (500, -100))])
    assert top(bodies, "C", 499, 501) == pytest.approx([-50, -70], abs=0.1)
    assert top(bodies, "B", 499, 501) == pytest.approx([-15, -15], abs=0.02)


def test_a_fault_that_stops_just_short_of_the_frame_reaches_it():
    bodies = build(holes(SIX, lambda x: (0, "A" if x < 500 else "B", -100)), [fault((450, -2), (450, -98))])
    assert bodies["A"].area == pytest.approx(45_000)


def test_a_fault_leaves_units_younger_than_its_youngest_alone():
    sticks = holes(SIX, lambda x: (0, "A", -10 - 8 * (x > 500), *stepped(x)[3:]))
    old, young = (build(sticks, [fault((500, 0), (500, -100), youngest_unit=unit)]) for unit in "CA")
    assert np.ptp(top(old, "B", 499, 501)) < 0.5
    assert np.ptp(top(young, "B", 499, 501)) == pytest.approx(8)
    assert np.ptp(top(old, "C", 499, 501)) == pytest.approx(20, abs=0.5)


def test_a_block_with_only_a_short_hole_still_gets_the_deeper_units():
    sticks = holes([100, 300], lambda x: (0, "A", -20, "B", -50, "C", -100)) + hole(800, 0, "A", -10)
    assert span(build(sticks, [fault((500, 0), (500, -100))]), "B", 800) == pytest.approx((-50, -20))


def test_the_voronoi_stage_is_the_staircase_that_the_section_was_smoothed_from():
    levels = dict(zip(SIX, (-30, -50, -30, -50, -30, -50)))
    data = SectionData(FRAME, holes(SIX, lambda x: (0, "A", levels[x], "B", -100)))
    method = Reconstruction(data, Column.of(UNITS))
    cells = method.voronoi()
    assert_sound(cells, data)
    assert top(cells, "B", *(SIX + 40)) == pytest.approx(list(levels.values()), abs=1.5)
    assert top(method.bodies(), "B", SIX[2] + 88)[0] == pytest.approx(-40, abs=1)


def test_the_voronoi_stage_has_the_bodies_and_the_faults_of_the_result():
    sticks = holes(SIX, lambda x: (0, "A", -20 - x / 15 - 9 * (x > 400), "B", -30.5 - x / 15, "C", -100))
    method = Reconstruction(SectionData(FRAME, sticks, [fault((300, 0), (300, -100))]), Column.of(UNITS))
    cells = method.voronoi()
    for unit, body in method.bodies().items():
        assert len(pieces(cells, unit)) == len(pieces(method.bodies(), unit))
        assert cells[unit].symmetric_difference(body).area < 0.02 * FRAME.area


def test_random_logs_points_and_faults_give_sound_polygons_with_few_patches():
    patches = []
    for data in map(random_jumble, range(15)):
        method = Reconstruction(data, Column.of(UNITS))
        assert_sound(method.bodies(), data)
        patches.append(method.tiling().patches)
    assert np.count_nonzero(patches) <= 2
    assert sum(patches) <= 8


@pytest.mark.parametrize(
    ("case", "usual", "worst"),
    [(lambda seed: random_basin(seed, 14), 0.05, 0.16), (random_survey, 0.03, 0.06)],
)
def test_random_geology_is_sound_and_close_to_the_truth(case, usual, worst):
    errors = []
    for truth, data in map(case, range(8)):
        bodies = sound_bodies(Reconstruction(data, Column.of(UNITS)), data)
        errors.append(misassigned(bodies, truth, data.frame))
    assert np.median(errors) < usual
    assert max(errors) < worst


def check_random_folds(method, seed):
    """A wavy contact in nine holes comes out with no patch, near the truth, and with no corner."""
    length, phase = np.random.default_rng(seed).uniform((90, 0), (140, 7))

    def truth(x, z):
        return (z < -50 + 20 * np.sin(x / length + phase)).astype(int)

    data = SectionData(FRAME, drilled(truth, np.linspace(10, 990, 9)))
    bodies = sound_bodies(method(data, Column.of(UNITS)), data)
    assert misassigned(bodies, truth) < 0.03
    x = np.arange(15.0, 985, 2)
    slopes = np.diff(top(bodies, "B", *x)) / 2
    assert np.abs(np.diff(slopes)).max() < 0.04


@pytest.mark.parametrize("method", [Reconstruction, PublishedReconstruction])
@pytest.mark.parametrize("seed", range(3))
def test_random_folds_are_smooth_and_need_no_patch(method, seed):
    check_random_folds(method, seed)


def straight(ends, *_):
    return np.linspace(*ends, NODES + 1)


@pytest.mark.parametrize(
    ("method", "module", "name", "stand_in"),
    [
        (Reconstruction, regions, "chains", lambda *_: []),
        (Reconstruction, interfaces, "snake", straight),
        (PublishedReconstruction, published, "chains", lambda *_, reach: []),
        (PublishedReconstruction, disc_snakes, "snake", straight),
        (PublishedReconstruction, published, "smoothed", lambda portion, *_: ([portion.path], [])),
    ],
)
def test_the_random_test_fails_without_voronoi_or_snakes(monkeypatch, method, module, name, stand_in):
    monkeypatch.setattr(module, name, stand_in)
    with pytest.raises(AssertionError):
        check_random_folds(method, 0)


def test_the_order_of_the_data_and_the_length_unit_do_not_matter():
    _, data = random_basin(1, 10)
    first = Reconstruction(data, Column.of(UNITS)).bodies()
    sticks = [type(stick)(stick.path[::-1] * 4, stick.unit) for stick in data.sticks[::-1]]
    faults = [fault(*(known.path * 4)) for known in data.faults[::-1]]
    second = build(sticks, faults, frame=Polygon(np.array(data.frame.exterior.coords) * 4))
    assert {unit: body.area / 16 for unit, body in second.items()} == pytest.approx(
        {unit: body.area for unit, body in first.items()}, rel=1e-6
    )
