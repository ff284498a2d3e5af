import numpy as np
import pytest
from pykrige import OrdinaryKriging, UniversalKriging
from surface_cases import GRID, fitted, hills, on_grid, scatter

from stratakit.algorithms.surfaces.base import Samples, Site
from stratakit.algorithms.surfaces.kriging import Kriging, deviation_of

XY = np.vstack([scatter(90), (310, 490)])  # the last is at a cell centre
Z = hills(*XY.T) + np.random.default_rng(5).normal(0, 1, len(XY))


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("nugget", [0.0, 4.0])
@pytest.mark.parametrize(
    ("model", "theirs"),
    [
        ("power", {"exponent": 1.3, "scale": 0.2}),
        ("spherical", {"range": 400, "psill": 90}),
        ("exponential", {"range": 700, "psill": 90}),
    ],
)
def test_values_and_deviations_are_those_of_pykrige(model, theirs, nugget, linear):
    surface, cells = (
        fitted(Kriging(model, *theirs.values(), nugget, linear), XY, Z),
        np.vstack([scatter(200, 1), XY[-1]]),
    )
    settings = {"variogram_model": model, "variogram_parameters": {**theirs, "nugget": nugget}}
    peer = (
        UniversalKriging(*XY.T, Z, drift_terms=["regional_linear"], **settings)
        if linear
        else OrdinaryKriging(*XY.T, Z, **settings)
    )
    expected, variance = peer.execute("points", *cells.T)
    assert surface.predict(cells) == pytest.approx(expected.data, abs=1e-3)
    assert deviation_of(surface).predict(cells) ** 2 == pytest.approx(variance.data, abs=1e-3)


@pytest.mark.parametrize("model", ["power", "spherical", "exponential"])
@pytest.mark.parametrize("given", [{}, {"nugget": 1.0}, {"scale": 50.0}])
def test_whatever_is_not_given_is_fitted(model, given):
    assert np.abs(on_grid(Kriging(model, **given), XY, Z) - hills(*GRID.centres().T)).mean() < 1.5


def test_local_neighbourhoods_come_close_to_one_system_and_have_no_seams():
    xy, settings = scatter(900), {"shape": 1.5, "scale": 1, "nugget": 5}
    z = hills(*xy.T) + np.random.default_rng(1).normal(0, 0.3, len(xy))
    local, whole = (fitted(Kriging(**settings, global_limit=limit), xy, z) for limit in (100, 1000))
    line = np.linspace((0, 30), (1000, 950), 20_000)
    difference = local.predict(line) - whole.predict(line)
    assert 0 < np.abs(difference).max() < 0.05
    assert np.abs(np.diff(difference)).max() < 1e-4


def test_the_fitted_nugget_is_the_noise_and_the_deviation_matches_blind_errors():
    xy, blind, rng = scatter(500), scatter(2000, 1), np.random.default_rng(2)
    z, truth = hills(*xy.T) + rng.normal(0, 2, 500), hills(*blind.T) + rng.normal(0, 2, 2000)
    method = Kriging().tuned(Samples.merged(xy, z), Site.around(xy, GRID))
    assert method.nugget == pytest.approx(4, rel=0.35)
    surface = fitted(method, xy, z)
    assert np.std((surface.predict(blind) - truth) / deviation_of(surface).predict(blind)) == pytest.approx(
        1, abs=0.12
    )
