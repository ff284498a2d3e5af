"""Ranges and realisations, against synthetic truth."""

import numpy as np
import pytest
from model_cases import GRID, drill, fault, model_of, spots

from stratakit.algorithms.horizons.ensemble import Ensemble
from stratakit.algorithms.model.next_holes import next_holes
from stratakit.algorithms.model.uncertainty import range_notes, rounded_to_range

PLACES = spots(150, 99)


def relief(seed):
    """A random surface with a deviation of 1, rough at every scale from 50 to 500."""
    random = np.random.default_rng(seed)
    lengths = np.geomspace(50, 500, 60)
    waves, phases = random.normal(size=(2, 60)) / lengths, random.uniform(0, 2 * np.pi, 60)
    return lambda x, y: np.cos(np.stack([x, y], -1) @ waves + phases) @ np.sqrt(2 * lengths / lengths.sum())


def folded(seed=0):
    """Beds that share their folds, under level ground."""
    fold, clay, marl = (relief([seed, part]) for part in range(3))

    def tops(x, y):
        top = 70 + 5 * fold(x, y)
        middle = top - 12 - clay(x, y)
        return np.array([100 + 0 * x, top, middle, middle - 12 - marl(x, y)])

    return tops


def draws(model, xy, count=40, seed=0):
    return Ensemble(model.framework, range(count), seed).tops(xy)[1:]


@pytest.fixture(scope="module")
def model():
    return model_of(drill(folded(), spots(30)))


def test_about_four_true_tops_in_five_lie_in_their_ranges():
    inside, sizes = [], []
    for seed in range(5):
        found, truth = model_of(drill(folded(seed), spots(30, seed))).ranges(PLACES), folded(seed)(*PLACES.T)
        inside.append(((found.low <= truth) & (truth <= found.high))[1:])
        sizes.append((found.top - truth)[1:] / found.deviation[1:])
    assert 0.72 < np.mean(inside) < 0.9
    assert 0.7 < np.sqrt(np.mean(np.square(sizes))) < 1.2


def test_the_deviation_vanishes_at_holes_and_grows_beyond_them(model):
    at, among, near, far = (
        model.ranges(xy).deviation[1:].mean() for xy in (spots(30), PLACES, [(1300, 500)], [(3000, 500)])
    )
    assert at < 1e-3 < among < near < far


def test_draws_honour_contacts_absences_and_the_ends_of_short_holes_and_never_cross():
    def tops(x, y):
        found = folded()(x, y)
        found[2] = found[1] - np.maximum((x - 400) / 50, 0)
        return found

    xy = spots(36)
    truth = tops(*xy.T)
    short = np.arange(36) % 3 == 0
    ends = np.where(short, truth[3] + 0.3, truth[3] - 5)
    model = model_of(drill(tops, xy, ends))
    drawn = draws(model, xy)
    assert np.abs(drawn[:, :3] - truth[:3]).max() < 0.01
    assert np.abs(drawn[:, 3, ~short] - truth[3, ~short]).max() < 0.01
    assert (drawn[:, 3, short] <= ends[short] + 0.01).all()
    assert drawn[:, 3, short].std(0).min() > 0.05
    assert np.diff(draws(model, GRID.centres()[::7]), axis=1).max() <= 0
    presence = model.ranges([(100, 500), (900, 500)]).presence[1]
    assert presence == pytest.approx([0, 1], abs=0.05)


def test_every_draw_steps_at_a_fault_and_nowhere_else():
    def tops(x, y):
        return folded()(x, y) - np.array([0, 25, 25, 25]) * (x > 500)

    model = model_of(drill(tops, spots(50)), faults=[fault((500, -500), (500, 1500))])
    drawn = draws(model, np.array([(x, 500) for x in (498.5, 499.5, 500.5, 501.5)]))[:, 1:]
    west, throw, east = -np.diff(drawn).transpose(2, 0, 1)
    assert np.median(throw) == pytest.approx(25, abs=7) and throw.min() > 5
    assert max(np.abs(west).max(), np.abs(east).max()) < 1


def test_conformable_tops_vary_together(model):
    drawn = draws(model, PLACES, 100)
    assert np.median((drawn[:, 1] - drawn[:, 2]).std(0) / drawn[:, 2].std(0)) < 0.4


def test_a_draw_depends_on_its_seed_and_number_alone(model):
    drawn = draws(model, PLACES, 6, seed=3)
    assert np.array_equal(drawn, draws(model, PLACES, 6, seed=3))
    assert Ensemble(model.framework, range(4, 6), 3).tops(PLACES[::-2])[1:] == pytest.approx(
        drawn[4:, :, ::-2], abs=1e-3
    )
    assert np.abs(drawn - draws(model, PLACES, 6, seed=4))[:, 1:].mean() > 0.5


def test_few_holes_are_told_of_and_their_ranges_still_hold_the_truth(model):
    assert not range_notes(model.framework)
    inside = []
    for seed in range(6):
        few, truth = model_of(drill(folded(seed), spots(5, seed))), folded(seed)(*PLACES.T)
        found = few.ranges(PLACES)
        inside.append(((found.low <= truth) & (truth <= found.high))[1:])
        assert "Too few holes show the top of Clay" in range_notes(few.framework)[0]
    assert np.mean(inside) > 0.72


def test_holes_are_proposed_in_the_undrilled_half_apart_and_deep_enough():
    model = model_of(drill(folded(), spots(25) * (0.5, 1)))
    found = next_holes(model.framework, GRID.centres()[::7], [1], 3)
    xy = np.array([one.xyz[:2] for one in found])
    assert (xy[:, 0] > 550).all()
    assert np.linalg.norm(xy - np.roll(xy, 1, 0), axis=1).min() > 150
    assert all(one.after < one.before for one in found)
    assert [one.depth for one in found] == pytest.approx(100 - model.ranges(xy).low[2], abs=3)


def test_a_volume_is_rounded_to_what_its_range_allows():
    rounded = rounded_to_range(np.array([1234567.0, 1234567.0, 0.0]), np.array([500000.0, 2000.0, 0.0]))
    assert rounded.tolist() == [1230000, 1234600, 0]
