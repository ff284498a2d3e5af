"""Draws of one field's error, against the formulas of kriging."""

import numpy as np
import pytest
from model_cases import drill, model_of, spots

from stratakit.algorithms.geostatistics.covariance import EXPONENTS, Covariance
from stratakit.algorithms.geostatistics.locations import Locations
from stratakit.algorithms.geostatistics.simulation import FieldErrors, Waves


@pytest.mark.parametrize(
    "covariance",
    [
        Covariance(100, 100, 1.0, 0.25),
        Covariance(100, 3000, 1.875),
        Covariance(100, 600, 1.5, 0.05, (0.4, 0.5)),
    ],
)
def test_waves_have_the_variogram_of_their_covariance(covariance):
    ends = Locations.of(np.array([(0, 0), (60, 0), (0, 150), (300, 300), (1000, -200.0)]))
    expected = covariance.nugget + covariance.sill - covariance.between(ends, ends)[0, 1:]
    found = []
    for seed in range(10):
        waves = Waves(covariance, Locations.of(spots(30)), np.random.RandomState(seed))
        each = waves.sum(ends, np.eye(len(waves)))
        found.append(np.square(each[1:] - each[0]).sum(1) / 2)
    assert np.mean(found, 0) == pytest.approx(expected, rel=0.08)


def test_waves_are_found_for_any_covariance():
    random, places = np.random.RandomState(0), Locations.of(spots(30))
    for spacing, reach in np.exp(random.uniform((0, 0), (5, 9), (200, 2))):
        waves = Waves(Covariance(spacing, spacing * reach, random.choice(EXPONENTS)), places, random)
        assert np.isfinite(waves.sum(places, np.ones((len(waves), 1)))).all()


def test_draws_have_the_variance_of_universal_kriging_and_no_bias(monkeypatch):
    monkeypatch.setattr("stratakit.algorithms.geostatistics.simulation.calibration", lambda _: (1, 0))

    def tops(x, y):
        return [100, 60 + 5 * np.sin(x / 130) + 4 * np.cos(y / 170 + x / 300)]

    units, holes = ["Sand", "Rock"], spots(25)
    model = model_of(drill(tops, holes, units=units), units, dem=lambda x, y: 100)
    field, xy = model.framework.horizons[1].field, np.random.default_rng(1).uniform(-300, 1300, (60, 2))
    # Close to a hole, the correction that takes each draw to its pick takes some of the nugget away.
    places = Locations.of(xy[np.linalg.norm(xy[:, None] - holes, axis=2).min(1) > 100])
    kriging, data, count = field.kriging, field.kriging.data, 600
    covariates = np.tile(data.covariates[0], (len(places), 1))
    drawn = np.hstack(
        [
            FieldErrors(field, (seed,), range(count), np.zeros(count), np.zeros((len(field.data), 1))).at(
                places, covariates, np.zeros((len(places), 1))
            )
            for seed in range(4)
        ]
    )

    covariance, across = kriging.covariance, kriging.covariance.between(data.places, places)
    weights = np.linalg.solve(data.covariance(covariance) + np.diag(kriging.noise), across)
    simple = kriging.scale**2 * (covariance.sill + covariance.nugget - (weights * across).sum(0))
    drift = (
        kriging.drift.terms(places, covariates) - weights.T @ kriging.drift.of_data(data)
    ) @ kriging.coefficient_root
    expected = np.sqrt(simple + np.square(drift).sum(1))
    assert drawn.std(1) == pytest.approx(expected, rel=0.15)
    assert np.mean(drawn.std(1) / expected) == pytest.approx(1, abs=0.05)
    assert (np.abs(drawn.mean(1)) < 0.1 * expected).all()
