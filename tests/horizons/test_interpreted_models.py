"""Contacts, geological maps, dips and stated throws, against synthetic truth."""

import re
import warnings

import numpy as np
import pytest
from shapely.geometry import Point, box

from stratakit import Contact, Dip, Fault, Outcrop, build_model
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.interpretation import Interpretation
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.horizons.builder import Setting, build
from stratakit.algorithms.surfaces.grid import Grid

UNITS = ["Sand", "Clay", "Rock"]
SQUARE = np.array([(x, y) for x in range(100, 800, 200) for y in range(100, 800, 200)], float)
CELLS = Grid.covering((50, 50, 750, 750), 35).centres()


def level(x, y):
    return 100, 90, 60, 40


def drilled(xy, tops=level):
    """Upright holes. `tops` gives the ground, the tops of Clay and Rock, and the end."""
    z = np.array([tops(*place) for place in xy], float)
    hole, unit = np.nonzero(z[:, :-1] > z[:, 1:])
    top, base = (np.c_[xy[hole], z[hole, unit + step]] for step in (0, 1))
    depths = (z[hole, 0] - end[:, 2] for end in (top, base))
    return Logs(
        [f"H{n}" for n in range(len(xy))],
        np.c_[xy, z[:, 0]],
        hole,
        np.array(UNITS, object)[unit],
        *depths,
        top,
        base,
    )


def modelled(logs=None, **given):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return build_model(logs, **{"column": UNITS, **given})


def listed(model, kind):
    return [problem for problem in model.problems if problem.kind == kind]


def test_a_drawn_line_is_followed_between_its_vertices_and_fades_before_the_next_holes():
    model = modelled(drilled(SQUARE), contacts=[Contact("clay", [(400, 150, 80), (420, 650, 70)])])
    share = np.random.default_rng(0).uniform(size=(30, 1))
    line = (400, 150, 80) + share * (20, 500, -10)
    assert model.tops(line[:, :2])[1] == pytest.approx(line[:, 2], abs=0.2)
    assert pytest.approx(np.tile([100, 90, 60], (16, 1)), abs=1e-3) == model.tops(SQUARE).T
    assert model.tops(CELLS[np.abs(CELLS[:, 0] - 400) > 300])[1] == pytest.approx(90, abs=2)


def test_only_a_bound_that_is_broken_moves_a_top():
    bounds = [("Rock", (200, 400, 55), "below"), ("Rock", (600, 400, 20), "above")]
    lowered, kept = modelled(drilled(SQUARE), contacts=bounds).tops([(200, 400), (600, 400)])[2]
    assert lowered <= 55 + 1e-6 and kept == pytest.approx(60, abs=0.5)


def test_a_log_wins_over_a_line_that_is_drawn_through_it_and_the_place_is_listed():
    model = modelled(
        drilled(SQUARE), contacts=[Contact("Clay", [(200, 300, 85), (400, 300, 85)], name="mine")]
    )
    assert model.tops([(300, 300), (230, 300)])[1] == pytest.approx([90, 85], abs=0.1)
    (conflict,) = listed(model, "conflict")
    assert conflict.hole_id == "mine" and "H5" in conflict.detail
    assert [float(text) for text in re.findall(r"[\d.]+", conflict.detail)[:2]] == pytest.approx(
        [300, 300], abs=0.2
    )


def test_lines_that_cross_at_different_levels_are_listed_and_the_top_passes_between_them():
    lines = [("Clay", [(400, 200, 80), (400, 600, 80)]), ("Clay", [(200, 400, 70), (600, 400, 70)])]
    model = modelled(drilled(SQUARE), contacts=lines)
    assert 70 < model.tops([(400, 400)])[1, 0] < 80 and len(listed(model, "conflict")) == 1


def test_contacts_that_cannot_be_used_are_named():
    given = [("Chalk", (400, 400, 70)), ("Sand", (420, 400, 95))]
    model = modelled(drilled(SQUARE), contacts=given)
    assert [(one.hole_id, one.kind) for one in model.problems] == [
        ("contacts[0]", "unknown unit"),
        ("contacts[1]", "unused contact"),
    ]


def test_picks_with_an_error_are_smoothed_and_the_holes_are_still_honoured():
    def dome(x, y):
        return 100, 90, 40 + 20 * np.exp(-((x - 400) ** 2 + (y - 400) ** 2) / 40_000), 0

    rng = np.random.default_rng(1)
    xy = rng.uniform(0, 800, (1200, 2))
    z = dome(*xy.T)[2] + rng.normal(0, 2, len(xy))
    model = modelled(
        drilled(SQUARE, dome), contacts=[Contact("Rock", pick, error=2) for pick in np.c_[xy, z]]
    )
    assert np.std(model.tops(xy)[2] - dome(*xy.T)[2]) < 0.6
    assert model.tops(SQUARE)[2] == pytest.approx(dome(*SQUARE.T)[2], abs=1e-3)


def hill(xy):
    return 130 - 0.15 * np.hypot(*(xy - 400).T)


def rings():
    """The outcrop on the hill of level beds, with Clay from 106 and Rock from 88."""
    inner, outer = Point(400, 400).buffer(160, 64), Point(400, 400).buffer(280, 64)
    return [
        Outcrop("Sand", inner),
        Outcrop("Clay", outer - inner),
        Outcrop("Rock", box(0, 0, 800, 800) - outer),
    ]


def test_a_map_on_a_hill_gives_the_buried_tops_with_no_hole_at_all():
    model, away = modelled(outcrop=rings(), dem=hill), np.hypot(*(CELLS - 400).T)
    assert (
        pytest.approx(np.tile([106, 88], ((away < 150).sum(), 1)), abs=1.5)
        == model.tops(CELLS[away < 150])[1:].T
    )
    clear = (np.abs(away - 160) > 8) & (np.abs(away - 280) > 8)
    exposed = model.unit_at(np.c_[CELLS, hill(CELLS) - 0.005][clear])
    assert exposed == [UNITS[index] for index in np.digitize(away[clear], [160, 280])]


def test_a_map_needs_a_ground():
    with pytest.raises(ValueError, match="DEM"):
        modelled(outcrop=rings())


def test_unknown_units_gaps_and_overlaps_in_a_map_are_listed():
    sand, clay, rock = rings()
    areas = [
        sand,
        Outcrop("Clay", clay.shape | box(380, 380, 420, 420)),
        Outcrop("Rock", rock.shape - box(50, 50, 100, 100) - box(700, 700, 760, 760)),
        Outcrop("Water", box(700, 700, 760, 760)),
    ]
    model = modelled(outcrop=areas, dem=hill)
    assert [one.hole_id for one in listed(model, "unknown unit")] == ["mapped Water"]
    assert ["(75.0, 75.0)" in one.detail for one in listed(model, "gap in the map")] == [True]
    assert ["(400.0, 400.0)" in one.detail for one in listed(model, "overlap in the map")] == [True]


def test_a_boundary_along_a_fault_is_no_contact():
    holes = drilled(SQUARE, lambda x, y: (100, 70, 40, 0) if x < 400 else (100, 100, 70, 0))
    areas = [Outcrop("Sand", box(0, 0, 400, 800)), Outcrop("Clay", box(400, 0, 800, 800))]
    model = modelled(holes, outcrop=areas, faults=[[(400, -200), (400, 1000)]])
    assert model.tops([(395, 200), (395, 420)])[1] == pytest.approx(70, abs=1)


@pytest.mark.parametrize("direction", [0, 125, 250])
def test_dips_tilt_a_row_of_holes_that_runs_along_the_strike(direction):
    down = np.array([np.sin(np.radians(direction)), np.cos(np.radians(direction))])

    def tops(x, y):
        drop = np.tan(np.radians(8)) * ((x - 400) * down[0] + (y - 400) * down[1])
        return 200 + 0 * drop, 100 - drop, 70 - drop, 0 * drop

    row = 400 + np.outer(np.linspace(-300, 300, 6), (down[1], -down[0]))
    readings = [Dip(place, 8, direction) for place in [(200, 200), (600, 250), (400, 600)]]
    model = modelled(drilled(row, tops), dips=readings, dem=lambda xy: 200)
    assert np.abs(model.tops(CELLS)[1:] - tops(*CELLS.T)[1:3]).max() < 5  # of a fall of 65


def test_dips_in_bedrock_leave_an_erosive_base_alone():
    column = Column.of(UNITS, contacts=["erosive", "", ""])
    row = np.c_[np.linspace(100, 700, 5), np.full(5, 400)]
    readings = [Dip((x, y), 3, 0, "Rock") for x in (200, 600) for y in (300, 500)]
    _, clay, rock = modelled(drilled(row), column=column, dips=readings).tops([(400, 500)])[:, 0]
    assert (clay, rock) == pytest.approx((90, 60 - 100 * np.tan(np.radians(3))), abs=1)


@pytest.mark.parametrize("dip", [90, 65])
def test_a_stated_throw_drops_a_block_with_no_hole_once_in_every_top(dip):
    fault = Fault(np.array([(600, -500), (600, 1300)]), dip=dip, dip_direction=90, throw=15)
    model = modelled(drilled(SQUARE[:12]), faults=[fault], contacts=[("Rock", (780, 400, 0), "above")])
    assert (
        pytest.approx(np.array([(100, 90, 60), (100, 75, 45)]), abs=0.5)
        == model.tops([(560, 400), (700, 400)]).T
    )


def test_a_stated_throw_fades_to_the_tips():
    model = modelled(drilled(SQUARE), faults=[Fault(np.array([(400, 340), (400, 460)]), throw=6)])
    y = np.array([400, 450, 470])
    middle, near_tip, beyond = (model.tops(np.c_[0 * y + 399.9, y]) - model.tops(np.c_[0 * y + 400.1, y]))[2]
    assert middle == pytest.approx(6, abs=0.6) and 0 < near_tip < 3 and abs(beyond) < 0.05


def test_holes_on_both_sides_overrule_a_stated_throw():
    holes = drilled(SQUARE, lambda x, y: (100, 90, 60, 0) if x < 400 else (100, 70, 40, 0))
    model = modelled(holes, faults=[Fault(np.array([(400, -500), (400, 1300)]), throw=5)])
    assert model.tops([(390, 400), (410, 400)])[2] == pytest.approx([60, 40], abs=1)


def test_a_rebuild_keeps_the_tops_that_have_not_changed_and_equals_a_fresh_build():
    logs = drilled(SQUARE, lambda x, y: (100 + x / 100, 90 + np.sin(y / 90), 60 + np.cos(x / 70), 40))
    column, grid = Column.of(UNITS), Grid.covering((0, 0, 800, 800), 10)
    drawn = Interpretation([Contact("Rock", np.array([(400, 200, 50), (400, 600, 50.0)]))])
    moved = Interpretation([Contact("Rock", np.array([(400, 200, 52), (400, 600, 50.0)]))])
    first = build(logs, Setting(column, grid, interpretation=drawn))
    again, fresh = (
        build(logs, Setting(column, grid, interpretation=moved), previous=one) for one in (first, None)
    )
    assert (
        again.framework.terrain is first.framework.terrain
        and again.framework.horizons[2].field is not first.framework.horizons[2].field
    )
    np.testing.assert_array_equal(again.tops(CELLS), fresh.tops(CELLS))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"contacts": [("Clay", (1, 2, 3), "near")]}, r"contacts\[0\] needs a relation"),
        ({"contacts": [("Clay", "here")]}, "rows of x, y"),
        ({"dips": [((1, 2), 120, 0)]}, "dip from 0 to 90"),
        ({"outcrop": [("Clay", [(0, 0)])]}, "Shapely polygon"),
        ({"dips": [5]}, "must be a Dip"),
    ],
)
def test_bad_data_are_refused_by_name(given, message):
    with pytest.raises(ValueError, match=message):
        modelled(drilled(SQUARE), **given)


def test_the_margin_does_not_decide_whether_a_fault_that_passes_all_the_holes_parts_them():
    holes = drilled(
        SQUARE, lambda x, y: (100, 90 + np.sin(x + y), 60, 0) if x < 400 else (100, 70, 40 + np.cos(x * y), 0)
    )
    fault = [(390, 85), (410, 715)]
    tight, usual = (modelled(holes, faults=[fault], extent=extent) for extent in ((90, 90, 710, 710), None))
    inner = CELLS[(np.abs(CELLS - 400) < 300).all(1)]
    assert usual.tops(inner) == pytest.approx(tight.tops(inner), abs=1e-3)
