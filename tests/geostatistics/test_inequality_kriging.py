"""Kriging with inequality data, against one dense solve and against sampling."""

import numpy as np
import pytest
from model_cases import drill, fault, model_of, spots
from scipy import stats
from surface_cases import hills, scatter

from stratakit.algorithms.geostatistics import inequality_kriging
from stratakit.algorithms.geostatistics.candidates import CandidateWeights
from stratakit.algorithms.geostatistics.covariance import EXPONENTS, Covariance
from stratakit.algorithms.geostatistics.data import Data
from stratakit.algorithms.geostatistics.expectation_propagation import site_approximation
from stratakit.algorithms.geostatistics.fitting import Prior, fit_field
from stratakit.algorithms.geostatistics.inequality_kriging import InequalityKriging
from stratakit.algorithms.geostatistics.leave_one_out import Gaussian
from stratakit.algorithms.geostatistics.locations import Locations
from stratakit.algorithms.geostatistics.scoring import student_cdf
from stratakit.algorithms.geostatistics.simulation import Waves
from stratakit.algorithms.structure.limits import merge_limits


def fitted(xy, low, high):
    prior = Prior(np.zeros(0), 2.0, CandidateWeights.prior(is_rough=False))
    return fit_field(Data.between(Locations.of(xy), low, high), prior)


def noisy(count, seed):
    xy = scatter(count, seed)
    return xy, hills(*xy.T) + np.random.default_rng(seed).normal(0, 1, count)


def kriged(fit, xy):
    kriging, places, none = InequalityKriging.of(fit), Locations.of(xy), np.zeros((len(xy), 0))
    return kriging.trend(places, none) + kriging.residual(places)


def joint(fit, xy):
    """The prior mean and covariance at points, from the formula and with the drift's prior as a covariance."""
    model, (ratio, azimuth) = fit.covariance, fit.covariance.anisotropy
    east, north, turn = *(xy[:, None] - xy).T, np.radians(azimuth)
    along, across = east * np.sin(turn) + north * np.cos(turn), east * np.cos(turn) - north * np.sin(turn)
    distance = np.sqrt(along**2 / ratio + across**2 * ratio)
    field = model.sill / (1 + (distance / model.range) ** model.exponent) + model.nugget * np.eye(len(xy))
    terms = fit.drift.terms(Locations.of(xy), np.zeros((len(xy), 0)))
    return terms @ fit.drift_prior.mean, fit.scale**2 * field + terms * fit.drift_prior.variance @ terms.T


def conditioned(mean, covariance, known, values, noise):
    """Of all the points, given values at the `known` ones."""
    gain = np.linalg.solve(covariance[np.ix_(known, known)] + np.diag(noise), covariance[known]).T
    return mean + gain @ (values - mean[known]), covariance - gain @ covariance[known]


def dense(fit, xy):
    count = len(fit.data)
    prior = joint(fit, np.vstack([fit.data.places.xy, xy]))
    mean, covariance = conditioned(*prior, np.arange(count), fit.sites.mean, fit.sites.variance)
    return mean[count:], np.sqrt(covariance.diagonal()[count:])


@pytest.mark.parametrize("seed", range(3))
def test_the_mean_is_that_of_one_dense_solve(seed):
    xy, z = noisy(50, seed)
    fit, wanted = fitted(xy, z, z), 1.4 * scatter(40, 9) - 200
    assert kriged(fit, wanted) == pytest.approx(dense(fit, wanted)[0], abs=1e-3)


def test_patches_stay_within_a_small_share_of_the_deviation_of_one_dense_solve():
    xy, z = noisy(700, 0)
    fit, wanted = fitted(xy, z, z), scatter(200, 9)
    mean, (true_mean, true_deviation) = kriged(fit, wanted), dense(fit, wanted)
    assert np.abs((mean - true_mean) / true_deviation).max() < 0.2


def test_the_left_out_predictions_are_those_of_solving_without_each_datum():
    xy, z = noisy(25, 1)
    fit = fitted(xy, z, z)
    prior = joint(fit, xy)
    for row in range(25):
        others = np.delete(np.arange(25), row)
        mean, covariance = conditioned(*prior, others, z[others], fit.sites.variance[others])
        assert fit.left_out.mean[row] == pytest.approx(mean[row], abs=1e-3)
        assert fit.left_out.deviation[row] == pytest.approx(covariance[row, row] ** 0.5, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_bounds_move_the_field_as_they_move_a_sampled_truncated_normal(seed):
    xy, z = noisy(40, seed)
    rng, bounded, known = np.random.default_rng(seed), np.arange(6), np.arange(6, 40)
    xy[:3] = xy[0] + rng.normal(0, 30, (3, 2))  # bounds that lean on one another
    level, deviation = dense(fitted(xy[known], z[known], z[known]), xy[bounded])
    low, high = z.copy(), z.copy()
    low[:6] = level + deviation * [-np.inf, -np.inf, -np.inf, 0.5, -0.3, 0]
    high[:6] = level + deviation * [0, -0.3, 0.3, np.inf, np.inf, 1.5]
    fit = fitted(xy, low, high)

    prior, noise = joint(fit, np.vstack([xy, xy[bounded] + 20])), fit.sites.variance[fit.sites.is_value]
    mean, covariance = conditioned(*prior, known, z[known], noise)
    rows = np.r_[bounded, 40:46]
    draws = rng.multivariate_normal(mean[rows], covariance[np.ix_(rows, rows)], 200_000)
    draws = draws[((draws[:, :6] > low[:6]) & (draws[:, :6] < high[:6])).all(1), 6:]
    found, spread = kriged(fit, xy[bounded] + 20), dense(fit, xy[bounded] + 20)[1]
    assert len(draws) > 500
    assert np.abs((mean[40:] - draws.mean(0)) / draws.std(0)).max() > 0.3
    assert np.abs((found - draws.mean(0)) / draws.std(0)).max() < 0.12
    assert spread == pytest.approx(draws.std(0), rel=0.1)


@pytest.mark.parametrize(
    "limits",
    [(-np.inf, 3), (-np.inf, 8), (4, np.inf), (15, np.inf), (-np.inf, -7), (4, 4.5), (-3, 1), (2, 9)],
)
def test_a_site_approximation_gives_the_moments_of_the_truncated_normal(limits):
    value, noise = site_approximation(
        Gaussian(np.array([5.0]), np.array([4.0])), *np.array(limits, float)[:, None]
    )
    variance = 1 / (1 / 4 + 1 / noise)
    cut = stats.truncnorm(*(np.array(limits) - 5) / 2, loc=5, scale=2)
    assert variance * (5 / 4 + value / noise) == pytest.approx(cut.mean(), abs=1e-5)
    assert variance == pytest.approx(cut.var(), abs=1e-5)


def test_weights_that_are_forgotten_to_save_memory_come_back_the_same(monkeypatch):
    xy, z = noisy(700, 0)
    fit, asked = fitted(xy, z, z), scatter(200, 1)
    kept = kriged(fit, asked)
    monkeypatch.setattr(inequality_kriging, "_MOST_KEPT", 0)
    assert (kriged(fit, asked) == kept).all()


def test_a_value_does_not_depend_on_the_other_points_that_are_asked_with_it():
    holes = drill(lambda x, y: (100, 70 + np.sin(x * y) - 5 * (x > 500)), spots(60), units=["A", "B"])
    model, asked = (
        model_of(holes, ["A", "B"], faults=[fault((500, 450), (500, 550))]),
        spots(150, 1) / 4 + 375,
    )
    assert np.hstack([model.tops([xy]) for xy in asked]) == pytest.approx(model.tops(asked), abs=1e-6)


def test_errors_are_scored_by_students_t():
    t = np.array([-np.inf, -30, -2, 0, 0.7, 5, np.inf])
    assert student_cdf(t) == pytest.approx(stats.t.cdf(t, 4), abs=1e-9)


def test_the_direction_of_ridges_is_found():
    xy = scatter(140, 2)
    z = 10 * np.sin((xy[:, 0] - xy[:, 1] * np.tan(np.radians(30))) / 70)
    ratio, azimuth = fitted(xy, z, z).covariance.anisotropy
    assert ratio > 1.5
    assert azimuth == pytest.approx(30, abs=12)


@pytest.mark.parametrize("exponent", EXPONENTS)
def test_random_fields_can_be_drawn_at_any_range_and_have_the_variogram(exponent):
    places = Locations.of(scatter(30))
    apart = np.triu_indices(30, 1)
    for reach in np.geomspace(100, 8000, 12):
        covariance = Covariance(100, reach, exponent)
        waves = Waves(covariance, places, np.random.RandomState(0))
        values = waves.sum(places, np.eye(len(waves)))
        variogram = np.square(values[:, None] - values).sum(2)[apart] / 2
        expected = covariance.sill - covariance.between(places, places)[apart]
        assert np.median(variogram / expected) == pytest.approx(1, abs=0.2)


def test_limits_at_one_position_are_the_tightest_and_holes_that_disagree_meet_in_the_middle():
    rows = [
        *((0, 1, 5, np.inf), (0, 2, -np.inf, 9), (0, 3, 6, 12)),
        *((1, 1, 4, 4), (1, 2, 8, 8)),
        *((2, 1, 7, np.inf), (2, 2, -np.inf, 3)),
        (3, 1, -np.inf, np.inf),
    ]
    x, source, low, high = np.array(rows[::-1]).T
    found = merge_limits(np.c_[x, x], source, low, high)
    assert (found.low.tolist(), found.high.tolist()) == ([6, 6, 5], [9, 6, 5])
