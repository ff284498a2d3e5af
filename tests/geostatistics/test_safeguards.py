"""Each safeguard of the estimator, on a synthetic site where the result is wrong without it."""

from types import SimpleNamespace

import numpy as np
import pytest
from model_cases import drill, model_of, spots

from stratakit.algorithms.geostatistics import fitting
from stratakit.algorithms.geostatistics.data import Data
from stratakit.algorithms.geostatistics.leave_one_out import Gaussian
from stratakit.algorithms.geostatistics.locations import Locations
from stratakit.algorithms.geostatistics.simulation import calibration

UNITS, ASKED = ["Sand", "Rock"], spots(200, 99)


def ripples(x, y):
    return np.sin(x / 100) * np.cos(y / 130)


def test_a_top_that_magnifies_the_ground_among_the_holes_does_not_climb_a_hill_beyond_them():
    def ground(x, y):
        return 100 + ripples(x, y) + 30 * np.exp(-(((x - 1400) / 200) ** 2))

    holes = drill(lambda x, y: (ground(x, y), 70 + 4 * ripples(x, y)), spots(20), units=UNITS)
    surface, rock = model_of(holes, UNITS, dem=ground).tops([(1400, 500)])[:, 0]
    assert surface - rock > 20  # unlimited, the rock would rise 120 and crop out


def test_many_mis_picks_are_distrusted_more_readily_than_one(monkeypatch):
    def error(seed):
        random = np.random.default_rng(seed)

        def picked(x, y):
            slip = random.normal(0, 0.1) + (random.uniform() < 0.15) * random.normal(0, 3)
            return 100, 60 + 5 * ripples(x / 1.5, y / 1.5) + slip

        model = model_of(drill(picked, spots(150, seed), units=UNITS), UNITS, dem=lambda x, y: 100)
        return np.abs(model.tops(ASKED)[1] - 60 - 5 * ripples(*ASKED.T / 1.5)).mean()

    chosen = sum(map(error, range(2)))
    monkeypatch.setattr(fitting, "predicts_better", lambda *_: False)
    assert chosen < 0.8 * sum(map(error, range(2)))


@pytest.mark.parametrize("spread", [0, 0.45])
def test_draws_are_scaled_to_errors_that_are_larger_or_heavier_tailed_than_kriging_says(spread):
    random, count = np.random.default_rng(0), 4000
    errors, none = 2 * random.normal(size=count) * np.exp(random.normal(0, spread, count)), np.zeros(count)
    data = Data.between(Locations.of(np.zeros((count, 2))), none, none)
    found = calibration(SimpleNamespace(data=data, apart=Gaussian(errors, none + 1), is_value=none == 0))
    drawn = found.factor * random.normal(size=10**5) * np.exp(random.normal(0, found.spread, 10**5))
    shares = [0.5, 0.8, 0.99]
    assert np.quantile(np.abs(drawn), shares) == pytest.approx(np.quantile(np.abs(errors), shares), rel=0.08)


def test_three_times_the_rounds_of_propagation_hardly_move_a_surface_among_bounds(monkeypatch):
    xy = spots(40)
    holes = drill(lambda x, y: (100, 70 + 6 * ripples(x, y)), xy, np.where(np.arange(40) % 2, 69, 50), UNITS)
    usual = model_of(holes, UNITS).ranges(ASKED)
    monkeypatch.setattr(fitting, "_ROUNDS", (18, 9, 6))
    assert np.abs((model_of(holes, UNITS).tops(ASKED) - usual.top)[1] / usual.deviation[1]).mean() < 0.1
