"""Faults in the model, against tops that are known everywhere."""

import numpy as np
import pytest
from model_cases import X, Y, drill, fault, layered, mapped, model_of, spots

from stratakit.algorithms.geostatistics import drift
from stratakit.algorithms.horizons.fitting import METHODS
from stratakit.algorithms.model.ground import ModelGround
from stratakit.algorithms.model.summary import throw_notes, throws

every_method = pytest.mark.parametrize("method", METHODS)
NORTHWARDS = (500, -10), (500, 1010)
BURIED = np.array([0, 1, 1, 1])


def steps(model, y=range(50, 1000, 50)):
    """How far each top drops eastwards across x = 500, as (unit, point)."""
    west, east = (model.tops(np.c_[np.full(len(y), x), list(y)]) for x in (499.9, 500.1))
    return west - east


def cutoffs(model):
    return ModelGround(model).cutoffs


@every_method
def test_a_fault_offsets_its_youngest_unit_and_older_ones_only(method):
    def faulted(x, y):
        return np.array([100, 90 - abs(x - 500) / 100, 70 - 15.0 * (x > 500), 40 - 15.0 * (x > 500)])

    faults = [fault(*NORTHWARDS, youngest_unit="Marl")]
    model = model_of(drill(faulted, spots(40)), faults=faults, method=method)
    assert np.median(steps(model), axis=1) == pytest.approx([0, 0, 15, 15], abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_an_erosive_base_seals_a_fault(seed):
    def sealed(x, y):
        return 100, 85 + 6 * np.sin(x / 130) * np.cos(y / 170), 65 - 20 * (x > 500), 40 - 20 * (x > 500)

    faults = [fault(*NORTHWARDS, youngest_unit="Clay")]
    found = steps(model_of(drill(sealed, spots(30, seed)), contacts=["erosive", "", "", ""], faults=faults))
    assert np.abs(found[:2]).max() < 0.05
    assert found[2:] == pytest.approx(20, abs=0.3)


def test_a_fault_that_ends_has_no_step_beyond_its_tip():
    def dying(x, y):
        return layered(x, y) - BURIED * 6 * np.sign(x - 500) * max(1 - y / 600, 0)

    model = model_of(drill(dying, spots(100)), faults=[fault((500, -10), (500, 600))])
    assert steps(model, [100, 300])[2:] == pytest.approx(np.array([[10, 6]] * 2), abs=1.5)
    assert np.abs(steps(model, [620, 700, 900])).max() < 0.05


@pytest.mark.parametrize("method", ["Automatic", "Shepard", "TIN"])
def test_a_dipping_fault_cuts_each_horizon_where_it_meets_it(method):
    def normal_fault(x, y):
        plane = 500 - (x - 300) * np.tan(np.radians(50))
        return np.array([500 + 0 * x, *(np.clip(plane, level - 60, level) for level in (420, 280, 100))])

    faults = [fault((300, 0), (300, 1000), dip=50, dip_direction=90)]
    model = model_of(drill(normal_fault, spots(100)), faults=faults, method=method)
    assert np.abs(mapped(model) - normal_fault(X, Y)).max() < 1
    assert throws(model.framework, cutoffs(model))[0].typical == pytest.approx(60, abs=1)


def test_a_thrust_keeps_its_upper_side_and_says_so():
    def thrust(x, y):
        plane = 500 - (x - 300)
        return np.array([500 + 0 * x, *(level + 40 * (plane < level + 40) for level in (400, 255, 100))])

    faults = [fault((300, 0), (300, 1000), name="T1", dip=45, dip_direction=90)]
    model = model_of(drill(thrust, spots(100)), faults=faults)
    assert (np.abs(mapped(model) - thrust(X, Y)) > 1).mean() < 0.005
    assert "T1 is a thrust" in throw_notes(model.framework, cutoffs(model))[0]


@pytest.mark.parametrize("method", ["Automatic", "Harmonic"])
def test_a_block_whose_holes_stop_short_carries_the_thickness_across_the_fault(method):
    def faulted(x, y):
        return np.array([100 + 0 * x, *(level - 20.0 * (x > 500) for level in (90, 70, 40))])

    xy = spots()
    holes = drill(faulted, xy, ends=np.where(xy[:, 0] > 500, 45, 30))
    model = model_of(holes, faults=[fault(*NORTHWARDS)], method=method)
    error = mapped(model) - faulted(X, Y)
    assert np.abs(error[:3]).max() < 0.01
    assert np.abs(error[3, X < 500]).max() < 0.01
    # The holes' ends rule out a high Rock and not a low one, so its mean lies a little under the parallel.
    assert -0.05 * 30 < error[3].min() <= error[3].max() < 0.01
    assert "Rock has no pick in 1 fault block" in model.notes[0]


def test_a_block_with_no_holes_is_filled_from_around_and_reported():
    model = model_of(drill(layered, spots(40) * (0.45, 1)), faults=[fault(*NORTHWARDS)])
    assert mapped(model) == pytest.approx(layered(X, Y), abs=0.25)
    assert len(model.notes) == 3


def test_clean_logs_and_a_fault_with_no_throw_give_no_warning():
    holes = drill(lambda x, y: layered(x, y) + 3 * np.sin(x / 150) * np.cos(y / 200), spots(80))
    model = model_of(holes, faults=[fault((300, 0), (350, 1000), dip=60, dip_direction=90)])
    assert model.problems + model.notes + throw_notes(model.framework, cutoffs(model)) == []


def test_the_direction_in_which_faults_are_drawn_and_their_order_change_nothing():
    def blocks(x, y):
        return layered(x, y) + BURIED * (2 * np.sin(x * y / 7e4) - 8 * (x > 500) - 5 * (y > 400 and x < 500))

    holes, traces = drill(blocks, spots(60)), [NORTHWARDS, [(-10, 400), (500, 400)], [(700, 200), (800, 700)]]
    first = model_of(holes, faults=[fault(*trace) for trace in traces])
    second = model_of(holes, faults=[fault(*trace[::-1]) for trace in traces[::-1]])
    assert mapped(second) == pytest.approx(mapped(first), abs=0.01)


def test_a_fault_that_no_hole_is_near_moves_no_top_but_is_doubted():
    def rolling(x, y):
        return layered(x, y) + BURIED * 3 * np.sin(x / 90) * np.cos(y / 70)

    holes, across = drill(rolling, spots(30) / 2), [(799.9, 800), (800.1, 800)]
    plain, faulted = model_of(holes), model_of(holes, faults=[fault((800, 750), (800, 850))])
    assert mapped(faulted) == pytest.approx(mapped(plain), abs=1e-3)
    smooth, stepped = (
        np.diff(model.framework.ensemble.tops(np.array(across))[:, 1]).std() for model in (plain, faulted)
    )
    assert stepped > 10 * smooth


def test_more_throws_than_can_be_fitted_are_refused_and_unseen_faults_do_not_count(monkeypatch):
    monkeypatch.setattr(drift, "MOST_THROWS", 2)
    holes = drill(layered, spots(30) / 2)
    mapped(model_of(holes, faults=[fault((x, 850), (x, 900)) for x in (700, 800, 900)]))
    with pytest.raises(ValueError, match=r"beside 3 faults or fault blocks.*limit is 2"):
        model_of(holes, faults=[fault((x, 100), (x, 400)) for x in (150, 250, 350)])
