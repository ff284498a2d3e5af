"""Bodies within formations, against synthetic ground that is known everywhere."""

from dataclasses import replace

import numpy as np
import pytest
from lithology_cases import (
    LITHOLOGIES,
    beds,
    drill,
    fitted,
    flat,
    hilly,
    hit_rate,
    lens,
    lenses,
    scattered,
    units_at,
    wrong_intervals,
)
from scipy.spatial import cKDTree

import stratakit
from stratakit import Column, Contact, Fault
from stratakit.algorithms.model.summary import contents

SOILS = Column.of(LITHOLOGIES.units, formations=["Soils"] * 3)


@pytest.fixture(scope="module")
def logs():
    return drill(lenses, 60)


@pytest.fixture(scope="module")
def model(logs):
    return fitted(logs)


def test_every_interval_is_honoured_by_the_likeliest_ground_the_probabilities_and_the_draws(model, logs):
    assert wrong_intervals(model, logs) == wrong_intervals(model.realisation(4), logs) == 0
    chances = model.probabilities((logs.top + logs.base) / 2)
    assert chances[model.column.indices(logs.unit), np.arange(len(logs))] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_random_logs_with_beds_of_any_thickness_are_honoured(seed):
    random = np.random.default_rng(seed)
    rows = []
    for hole, (x, y) in enumerate(np.vstack([random.uniform(0, 100, (8, 2)), [(50, 50), (50.5, 50)]])):
        limits, z = (
            np.cumsum(np.r_[0, 0.03 + random.lognormal(-0.5, 1.3, random.integers(1, 9))]),
            random.normal(20),
        )
        rows += [(f"H{hole}", x, y, z, "ABCD"[random.integers(4)], *ends) for ends in zip(limits, limits[1:])]
    logs = stratakit.logs_from_table(dict(zip(["hole_id", "x", "y", "z", "unit", "from", "to"], zip(*rows))))
    for column in None, logs.units:
        assert wrong_intervals(fitted(logs, None, column=column), logs) == 0


def test_inclined_holes_are_honoured():
    logs = drill(lenses, 25, heading=(0.6, 0, -0.8))
    assert wrong_intervals(fitted(logs), logs, [0.5]) < 0.01


def test_it_beats_the_nearest_log_and_knows_how_often_it_is_right(model, logs):
    xyz = scattered()
    nearest = logs.collars[cKDTree(logs.collars[:, :2]).query(xyz[:, :2])[1]] + xyz * (0, 0, 1)
    assert hit_rate(model, lenses, xyz) > (lenses(nearest) == lenses(xyz)).mean() + 0.01
    assert model.probabilities(xyz).max(0).mean() == pytest.approx(hit_rate(model, lenses, xyz), abs=0.08)


def test_probabilities_are_the_shares_of_the_draws(model):
    xyz = scattered(400)
    drawn = np.array(
        [profiles.unit_at(np.arange(len(xyz)), xyz[:, 2]) for profiles in model.draws(xyz[:, :2])]
    )
    shares = np.array([(drawn == unit).mean(0) for unit in range(3)])
    assert np.abs(shares - model.probabilities(xyz)).mean() < 0.03


def test_a_realisation_has_the_logged_proportions_and_is_the_same_whatever_is_asked(model, logs):
    xyz = scattered(6000)
    drawn, lengths = units_at(model.realisation(1), xyz), logs.depth_to - logs.depth_from
    logged = np.bincount(LITHOLOGIES.indices(logs.unit), lengths) / lengths.sum()
    assert np.bincount(drawn) / len(xyz) == pytest.approx(logged, abs=0.06)
    assert (units_at(model.realisation(1), xyz[::7]) == drawn[::7]).all()


def test_the_names_and_the_order_of_the_holes_have_no_effect(model, logs):
    order = np.random.default_rng(0).permutation(len(logs.hole_ids))
    shuffled = replace(logs, collars=logs.collars[order], hole=np.argsort(order)[logs.hole]).in_order()
    assert (units_at(fitted(shuffled), scattered()) == units_at(model, scattered())).all()


def test_a_saved_model_has_the_same_bodies(model, tmp_path):
    model.save(tmp_path / "a.stratakit")
    opened, xyz = stratakit.load_model(tmp_path / "a.stratakit"), scattered(500)
    assert opened.unit_at(xyz) == model.unit_at(xyz)
    assert opened.probabilities(xyz) == pytest.approx(model.probabilities(xyz), abs=1e-6)


@pytest.mark.parametrize("drape", [0, 1])
def test_it_learns_whether_beds_are_level_or_follow_the_ground(drape):
    def truth(xyz):
        return beds(12 * (1 - drape) + drape * hilly(xyz) - xyz[:, 2])

    assert (
        hit_rate(fitted(drill(truth, ground=hilly), hilly, column=SOILS), truth, scattered(ground=hilly))
        > 0.97
    )


def test_it_learns_the_dip_of_the_beds():
    def truth(xyz):
        return beds(100 - xyz[:, 2] - 0.06 * xyz[:, 0] + 0.02 * xyz[:, 1])

    model = fitted(drill(truth, 60), column=SOILS)
    assert model.bodies.bedding(0).slope == pytest.approx((-0.06, 0.02), abs=0.004)
    assert hit_rate(model, truth, scattered()) > 0.85


def test_it_learns_the_direction_of_channels():
    model = fitted(drill(lambda xyz: lenses(xyz * (1.5, 0.15, 0.5)), 120), column=SOILS)
    ratio, azimuth = model.bodies.mixtures[0].continuity.metric.anisotropy
    assert ratio > 2 and min(azimuth, 180 - azimuth) < 20


@pytest.mark.parametrize("column", [None, ["Gravel", "Sand", "Clay"]])
def test_a_lens_has_its_shape_and_is_closed(column):
    model, xyz = fitted(drill(lens, 100), column=column), scattered(30_000)
    found, true = units_at(model, xyz) == 1, lens(xyz) == 1
    assert (found & true).sum() / (found | true).sum() > 0.68
    assert not model.thickness([(20, 20), (980, 500), (5000, 500)])[model.units.index("Sand")].any()


def test_a_unit_that_shares_a_formation_has_the_top_where_it_is_first_met_or_else_the_base():
    model = fitted(drill(lambda xyz: np.where(xyz[:, 2] < -25, 2, lens(xyz) % 2), 100))
    assert model.formations == ["Clay with Sand", "Gravel"]
    sand, xy = model.units.index("Sand"), [(500, 500), (30, 30)]
    assert model.tops(xy)[sand] == pytest.approx([-11, -25], abs=0.7)
    assert model.thickness(xy)[sand] == pytest.approx([8, 0], abs=1.2)
    found = model.ranges(xy)
    assert found.presence[sand, 0] > 0.9 > 0.3 > found.presence[sand, 1]
    assert found.low[sand, 0] < found.top[sand, 0] < found.high[sand, 0]


@pytest.mark.parametrize("dip", [90, 50])
def test_no_body_is_carried_across_a_fault(dip):
    def truth(xyz):
        is_east = xyz[:, 0] > 500 - xyz[:, 2] / np.tan(np.radians(dip))
        return np.where((np.abs(xyz[:, 2] + 15) < 4) & is_east, 1, 0)

    fault = Fault([(500, -100), (500, 1100)], dip=dip, dip_direction=90)
    model, xyz = fitted(drill(truth), faults=[fault], column=SOILS), scattered(20_000)
    assert hit_rate(model, truth, xyz[np.abs(xyz[:, 0] - 510) < 60]) > 0.97


def test_a_unit_goes_no_deeper_than_it_was_logged_and_the_commonest_is_the_floor():
    logs = drill(lambda xyz: np.where(xyz[:, 2] > -2, 0, 1) * (xyz[:, 0] < 600), length=3)
    deep = drill(lambda xyz: np.where(xyz[:, 2] < -39.6, 2, 0), 1, seed=3, length=40)
    table = {
        "hole_id": [*logs.hole, *deep.hole + 99],
        **dict(zip("xyz", np.vstack([logs.collars[logs.hole], deep.collars[deep.hole]]).T)),
        **{
            name: np.r_[getattr(logs, name), getattr(deep, name)]
            for name in ("unit", "depth_from", "depth_to")
        },
    }
    model = fitted(stratakit.logs_from_table(table), column=SOILS)
    assert (units_at(model, scattered(depths=(5, 35))) == 0).all()
    assert (units_at(model, scattered(depths=(60, 200))) == 0).all()


def test_a_line_within_a_unit_draws_a_body_and_one_within_its_host_cuts_a_body_back():
    logs = drill(lens, 40)
    far = np.array([(x, y) for x in range(100, 900, 20) for y in range(100, 900, 20)], float)
    far = far[cKDTree(logs.collars[:, :2]).query(far)[0] > 70]
    before = fitted(logs)
    middle = far[before.thickness(far)[before.units.index("Sand")].argmax()]
    z = before.tops([middle])[before.units.index("Sand"), 0] - 1
    added, cut = (
        np.array([(*xy - 20, level), (*xy + 20, level)]) for xy, level in ((far[0], -25), (middle, z))
    )
    model = fitted(logs, contacts=[Contact("Sand", added, "in"), Contact("Clay", cut, "in")])
    assert set(model.unit_at(np.linspace(*added, 30))) == {"Sand"}
    assert set(model.unit_at(np.linspace(*cut, 30))) == {"Clay"} != set(before.unit_at(np.linspace(*cut, 30)))
    assert model.unit_at(added.mean(0) + np.array([(10, -10, 0), (400, 0, 0)])) == ["Sand", "Clay"]
    assert wrong_intervals(model, logs) == 0 and not [one for one in model.problems if "followed" in one.kind]


def test_a_drawn_body_is_not_counted_as_logged():
    logs = drill(lens, 40)
    drawn = fitted(logs, contacts=[Contact("Sand", [(100, 100, -25), (200, 200, -25)], "in")])
    assert drawn.unit_at([(150, 150, -25)]) == ["Sand"]
    assert [held for held, _ in contents(drawn)] == [held for held, _ in contents(fitted(logs))]


def test_a_line_that_agrees_changes_nothing_and_one_that_a_log_contradicts_is_listed(model, logs):
    xyz, row = scattered(500), np.argmax(logs.depth_to - logs.depth_from)
    middle = (logs.top[row] + logs.base[row]) / 2
    other = next(unit for unit in model.units if unit != logs.unit[row])
    drawn = fitted(logs, contacts=[Contact(logs.unit[row], [middle], "in"), Contact(other, [middle], "in")])
    assert drawn.unit_at(xyz) == model.unit_at(xyz)
    assert [one.hole_id for one in drawn.problems if one.kind == "contact not followed"] == ["contacts[1]"]


def test_the_beds_that_a_thrust_repeats_are_repeated():
    def truth(xyz):
        return np.digitize(-xyz[:, 2] + 20 * (-xyz[:, 2] < (xyz[:, 0] - 300) / 3), [60, 110])

    logs, fault = (
        drill(truth, 70, length=150),
        Fault([(300, -100), (300, 1100)], dip=np.degrees(np.arctan(1 / 3)), dip_direction=90),
    )
    model = fitted(logs, flat, column=LITHOLOGIES.units, faults=[fault])
    assert wrong_intervals(model, logs, [0.5]) == 0
    assert hit_rate(model, truth, scattered(9000, depths=(1, 149))) > 0.995
    assert model.unit_at([(450, 500, z) for z in (-35, -45, -55, -65)]) == ["Clay", "Sand", "Clay", "Sand"]
    assert model.probabilities([(450, 500, -55)])[0] > 0.9
