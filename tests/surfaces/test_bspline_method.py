import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import spsolve
from surface_cases import GRID, fitted, hills, on_grid, random_faults, scatter

from stratakit.algorithms.progress import SILENT
from stratakit.algorithms.surfaces.base import Samples
from stratakit.algorithms.surfaces.bspline import BSpline
from stratakit.algorithms.surfaces.faults.barriers import Barriers
from stratakit.algorithms.surfaces.splines import cholesky
from stratakit.algorithms.surfaces.splines.knots import Axis, density_knots
from stratakit.algorithms.surfaces.splines.space import SplineSpace
from stratakit.algorithms.surfaces.splines.system import SoftData, SplineSystem

XY = scatter(80)


def test_the_papers_gaussian_is_rebuilt_from_nine_points():
    def gaussian(xy):
        return 1000 * np.exp(-np.square(xy - 45).sum(1) / 100)

    xy, cells = (np.mgrid[35:56:step, 35:56:step].reshape(2, -1).T for step in (10, 1))
    surface = BSpline(tension=0, penalty=1e5).fit(xy, gaussian(xy), extent=(34.5, 34.5, 55.5, 55.5))
    assert surface.predict(xy) == pytest.approx(gaussian(xy), abs=0.5)
    assert surface.predict(cells) == pytest.approx(surface.predict(cells[:, ::-1]), abs=0.01)
    assert np.sqrt(np.mean((surface.predict(cells) - gaussian(cells)) ** 2)) < 40


@pytest.mark.parametrize("by_density", [False, True])
def test_without_tension_a_plane_costs_nothing(by_density):
    xy = XY**2 / 1000
    found = on_grid(BSpline(0, 0.01, by_density), xy, xy @ (0.3, -0.2))
    assert found == pytest.approx(GRID.centres() @ (0.3, -0.2), abs=1e-3)


def test_cross_validation_smooths_noise_and_follows_exact_data():
    xy, noise = scatter(400), np.random.default_rng(3).normal(0, 3, 400)
    for scale, limit in (0, 0.02), (1, 0.9):
        found = on_grid(BSpline(), xy, hills(*xy.T) + scale * noise)
        assert np.abs(found - hills(*GRID.centres().T)).mean() < limit


def valley(xy):
    return 50 - 20 * np.exp(-np.square((xy[:, 0] + 0.2 * xy[:, 1] - 600) / 180))


def test_noisy_water_levels_are_met_under_a_dense_lattice_of_ground_levels():
    wells, ground = XY[valley(XY) > 47], np.mgrid[0:1001:25, 0:1001:25].reshape(2, -1).T
    levels = 44 + np.random.default_rng(0).normal(0, 0.3, len(wells))
    method = BSpline(intervals=(16, 16), soft=SoftData(at_most=np.c_[ground, valley(ground)]))
    surface = fitted(method, wells, levels)
    assert (surface.predict(GRID.centres()) - valley(GRID.centres())).max() < 0.1
    assert np.abs(surface.predict(wells) - levels).max() < 1


def test_the_surface_within_bounds_is_that_of_a_general_optimiser():
    ground, axis = scatter(150, 3), Axis(np.linspace(0, 1000, 5))
    soft, samples = (
        SoftData(at_most=np.c_[ground, valley(ground)]),
        Samples.merged(XY, np.full(len(XY), 44.0)),
    )
    system = SplineSystem(samples, soft, (axis, axis), Barriers([], GRID.box))
    matrix = (system.roughness(0.1) + system.misfit(np.ones(len(XY), bool))[0]).toarray()
    design = system.space.design(ground).toarray()
    expected = minimize(
        lambda c: (c @ matrix @ c / 2e3, matrix @ c / 1e3),
        np.full(len(matrix), -20.0),
        jac=True,
        constraints={
            "type": "ineq",
            "fun": lambda c: valley(ground) - 44 - design @ c,
            "jac": lambda c: -design,
        },
        options={"ftol": 1e-12, "maxiter": 500},
    ).x
    assert design @ system.solve(0.1, 1.0, SILENT) == pytest.approx(44 + design @ expected, abs=0.01)


def test_knots_by_density_crowd_where_the_points_do():
    knots = density_knots(0, 1000, 20, np.r_[np.linspace(0, 100, 90), np.linspace(100, 1000, 10)])
    assert (np.diff(knots) > 0).all() and (knots <= 100).sum() > 12 and (knots[0], knots[-1]) == (0, 1000)


@pytest.mark.parametrize("faults", [[], random_faults(5, 16)])
@pytest.mark.parametrize("most_banded", [0, 10**7], ids=["nested dissection", "banded"])
def test_both_factorisations_solve_what_a_general_solver_does(faults, most_banded, monkeypatch):
    monkeypatch.setattr(cholesky, "_MOST_BANDED", most_banded)
    space = SplineSpace(
        Axis(np.linspace(0, 1000, 61)), Axis(np.linspace(0, 1000, 35)), Barriers(faults, GRID.box), XY
    )
    matrix = (sum(space.roughness(100.0)) + 1e-3 * sparse.identity(space.size)).tocsr()
    right = np.random.default_rng(0).normal(size=space.size)
    assert cholesky.Solver([matrix], space.places).solve(matrix, right) == pytest.approx(
        spsolve(matrix, right), rel=1e-6, abs=1e-6
    )


def test_daviss_heights_are_smoothed_a_little_or_else_met_exactly(real_data):
    table = np.loadtxt(real_data / "scattered/davis_topo_52.csv", delimiter=",", skiprows=1)
    xy = table[:, :2] * 150
    assert np.std(fitted(BSpline(), xy, table[:, 2]).predict(xy) - table[:, 2]) < 0.2 * np.std(table[:, 2])
    assert fitted(BSpline(penalty=1e6), xy, table[:, 2]).predict(xy) == pytest.approx(table[:, 2], abs=0.01)
