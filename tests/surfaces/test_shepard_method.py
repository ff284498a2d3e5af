import numpy as np
import pytest
from surface_cases import GRID, distances_round, faults_with_known_tips, fitted, hills, on_grid, scatter

from stratakit.algorithms.surfaces.grid import Grid
from stratakit.algorithms.surfaces.shepard import Shepard


def by_the_paper(cells, xy, z, faults, neighbours=12, radius=None, power=2):
    """Equations 3 and 4, from every cell to every point."""
    distance = distances_round(faults, cells, xy)
    radius = radius or np.sort(np.c_[distance, np.full((len(distance), neighbours), np.inf)])[:, [neighbours]]
    with np.errstate(invalid="ignore"):
        weights = np.maximum(1 / distance - 1 / radius, 0) ** power
        return weights @ z / weights.sum(1)


@pytest.mark.parametrize("seed", range(8))
def test_the_fast_path_gives_equations_3_and_4(seed):
    rng = np.random.default_rng(seed)
    xy = scatter(int(rng.choice([5, 40, 200])), seed)
    xy[::2] = 300 + xy[::2] / 30  # a dense cluster
    z, faults = rng.uniform(4000, 4100, len(xy)), faults_with_known_tips(seed) if seed % 2 else []
    settings = {"power": float(rng.choice([1, 2, 3.5]))}
    settings.update({"radius": 130.0} if seed > 5 else {"neighbours": int(rng.integers(1, 20))})
    grid = Grid.covering(GRID.box, float(rng.choice([12.5, 25])))
    found = on_grid(Shepard(**settings), xy, z, [trace for trace, _ in faults], grid)
    np.testing.assert_allclose(found, by_the_paper(grid.centres(), xy, z, faults, **settings), atol=0.01)


@pytest.mark.parametrize("neighbours", [1, 3, 4, 12])
def test_points_that_tie_on_a_regular_grid_share_the_weight(neighbours):
    xy, grid = np.mgrid[0:1001:100, 0:1001:100].reshape(2, -1).T * 1.0, Grid.covering(GRID.box, 100)
    errors = on_grid(Shepard(neighbours), xy, xy @ (1, 2), grid=grid) - grid.centres() @ (1, 2)
    assert np.isfinite(errors).all()
    assert errors.reshape(grid.shape)[2:-2, 2:-2] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("degree", "function"),
    [(1, lambda x, y: 0.3 * x - 0.1 * y), (2, lambda x, y: (x * x - 2 * x * y + 0.5 * y * y) / 4000 + y / 9)],
)
def test_nodal_functions_reproduce_polynomials_of_their_degree(degree, function):
    xy = scatter()
    found = on_grid(Shepard(degree=degree), xy, function(*xy.T))
    assert found == pytest.approx(function(*GRID.centres().T), abs=1e-3)


def test_points_along_lines_do_not_make_quadratic_functions_run_away():
    xy = np.array([(x, y) for x in np.arange(0, 1001, 10.0) for y in (100, 500, 900)])
    xy += np.random.default_rng(0).normal(0, 0.01, xy.shape)
    z = hills(*xy.T) + np.random.default_rng(1).normal(0, 0.05, len(xy))
    assert (
        np.abs(fitted(Shepard(degree=2), xy, z).predict(GRID.centres()) - hills(*GRID.centres().T)).max() < 25
    )


def test_quadratic_shepard_matches_renka_on_frankes_nodes(real_data):
    def franke(x, y):
        x, y = 9 * x / 1000, 9 * y / 1000
        bumps = [(0.75, ((x - 2) ** 2 + (y - 2) ** 2) / 4), (0.75, (x + 1) ** 2 / 49 + (y + 1) / 10)]
        bumps += [(0.5, ((x - 7) ** 2 + (y - 3) ** 2) / 4), (-0.2, (x - 4) ** 2 + (y - 7) ** 2)]
        return sum(height * np.exp(-fall) for height, fall in bumps)

    xy = 1000 * np.loadtxt(real_data / "scattered/franke_100.csv", delimiter=",", skiprows=1)[:, :2]
    nodes = np.mgrid[0:1000:33j, 0:1000:33j].reshape(2, -1).T
    errors = fitted(Shepard(degree=2), xy, franke(*xy.T)).predict(nodes) - franke(*nodes.T)
    assert np.sqrt(np.mean(errors**2)) < 0.0095
