"""Away from the holes and under them, the framework keeps to what was logged."""

import warnings

import numpy as np
import pytest
from model_cases import drill, fault, layered, logs_of, model_of, reported, spots, with_hole
from shapely.geometry import box

import stratakit
from stratakit import Dip, Outcrop


def built(holes, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return stratakit.build_model(holes and logs_of(holes), **options)


def test_a_unit_that_holes_merely_end_in_does_not_swell():
    def tops(x, _):
        return [100, 96 - 12 * (x > 500), 95.6 - 12 * (x > 500)]

    xy = spots(30)
    holes = drill(tops, xy, np.where(xy[:, 0] < 300, 95.8, 70), ["Clay", "Gravel", "Rock"])
    assert model_of(holes, ["Clay", "Gravel", "Rock"]).thickness(spots(500, 1))[1].max() < 1


def test_a_rough_unit_does_not_thicken_without_end_away_from_the_holes():
    noise = iter(np.random.default_rng(0).normal(0, 0.7, 99))
    holes = drill(
        lambda x, _: [100, 98, 95 - x / 300 + next(noise)], spots(25), units=["Fill", "Clay", "Rock"]
    )
    thickest = max(base - top for _, unit, top, base in holes[1] if unit == "Clay")
    assert model_of(holes, ["Fill", "Clay", "Rock"]).thickness([(6000, 500)])[1] < 1.5 * thickest


def test_the_ground_does_not_run_away_beside_an_embankment():
    xy = np.array([(x, 500 + 6 * (x // 50 % 2) + x / 10) for x in range(0, 1000, 50)], float)
    holes = drill(lambda x, y: np.array([100, 97]) + (y - 500 - x / 10) / 4, xy, units=["Fill", "Clay"])
    ground = built(holes).tops([(500, 100), (500, 1000)])[0]
    assert (ground > 98).all() and (ground < 103.5).all()


def test_a_pit_does_not_bend_a_contact_far_beneath_it():
    noise = iter(np.random.default_rng(0).normal(0, 0.15, 99))
    holes = drill(lambda *_: [100, 98 + next(noise), 88], spots(4, 2), units=["Fill", "Clay", "Rock"])
    for number, (x, y) in enumerate(spots(20, 3)):
        depth = 0.7 if number == 0 else 2 + next(noise)
        holes = with_hole(holes, f"P{number}", (x, y, 100), ("Fill", 0, depth), ("Clay", depth, 3))
    assert np.ptp(built(holes).tops(spots(20, 3))[2]) < 1.3 / 3


@pytest.mark.parametrize("pits", [0, 3])
def test_a_block_with_no_pick_gets_no_throw(pits):
    def tops(x, y):
        return [100, 80 - 20 * (x > 300) + np.sin(x / 90)]

    holes = drill(tops, spots(40) * (0.6, 1), units=["Sand", "Rock"])
    for number in range(pits):
        holes = with_hole(holes, f"P{number}", (800, 200 + 300 * number, 100), ("Sand", 0, 3))
    model = model_of(holes, ["Sand", "Rock"], faults=[fault((x, -500), (x, 1500)) for x in (300, 650)])
    assert np.ptp(model.tops([(645, 500), (655, 500)])[1]) < 0.5
    assert np.ptp(model.tops([(295, 500), (305, 500)])[1]) == pytest.approx(20, abs=1)
    assert model.ranges([(800, 500)]).deviation[1] > 3


@pytest.mark.parametrize(
    ("trace", "details"), [([(500, 200), (500, 800)], {}), ([(500, 800), (500, 200)], {"dip_direction": 90})]
)
def test_a_stated_throw_holds_at_a_fault_with_tips_and_drops_the_side_that_is_named(trace, details):
    model = model_of(drill(layered, spots(20) * (0.4, 1)), faults=[fault(*trace, throw=8, **details)])
    assert -np.diff(model.tops([(499, 500), (501, 500)])[3]) == pytest.approx(8, abs=0.5)


def test_twinned_holes_do_not_narrow_the_ranges():
    random = np.random.default_rng(1)
    waves, phases = random.normal(size=(2, 40)) / 90, random.uniform(0, 7, 40)

    def tops(x, y):
        return [100, 70 + np.cos(np.array([x, y]) @ waves + phases).sum()]

    widths = []
    for xy in spots(30), np.vstack([spots(30), np.add(spots(30), (3, 0))]):
        found = model_of(drill(tops, xy, units=["Sand", "Rock"]), ["Sand", "Rock"]).ranges(spots(200, 5))
        widths.append(np.mean(found.high[1] - found.low[1]))
    assert widths[1] > 0.7 * widths[0]


def test_one_odd_dip_is_left_out_and_one_that_the_holes_overrule_is_listed():
    row = drill(
        lambda x, _: np.array([600, 350, 300, 0]) - 0.3 * (x - 500) * np.array([0, 1, 1, 1]),
        [(500, y) for y in range(100, 1000, 200)],
    )
    dips = [Dip(xy, np.degrees(np.arctan(0.3)) * (number > 0), 90) for number, xy in enumerate(spots(8))]
    model = built(row, dips=dips)
    assert len(reported(model, "odd dip")) == 1
    assert model.tops([(800, 500)])[1] == pytest.approx(260, abs=5)
    level = built(drill(lambda *_: [100, 90, 70, 40], spots(60)), dips=[Dip((500, 500), 8, 45)])
    assert reported(level, "dip not followed") == ["dip at (500, 500)"]


def test_a_map_is_honoured_between_its_samples_on_rough_ground():
    def ground(xy):
        return 100 + 8 * np.sin(xy[:, 0] / 9) * np.cos(xy[:, 1] / 7)

    outcrop = [Outcrop(unit, box(x, 0, x + 300, 900)) for unit, x in (("A", 0), ("B", 300), ("C", 600))]
    model, xy = built(None, column=["A", "B", "C"], dem=ground, outcrop=outcrop), 0.9 * spots(2000)
    found = np.array(model.unit_at(np.column_stack([xy, ground(xy) - 0.02])))
    assert (found != np.array(list("ABC"))[(xy[:, 0] // 300).astype(int)]).mean() < 0.01
