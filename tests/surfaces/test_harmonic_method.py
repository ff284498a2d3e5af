import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from shapely.geometry import LineString
from surface_cases import GRID, hills, on_grid

from stratakit.algorithms.surfaces.grid import Grid
from stratakit.algorithms.surfaces.harmonic import Harmonic
from stratakit.algorithms.surfaces.joining import margin


@pytest.mark.parametrize(
    ("region", "c", "shares"),
    [
        ("hyperbolic", 0.043, [0, 0.0077, 0.2230, 0.2441, 0.5252]),
        ("hyperbolic", 0.4, [0.1520, 0.7621, 0.0859, 0, 0]),
        ("circle", 0.01, [0, 0.0004, 0.2147, 0.4904, 0.2945]),
        ("square", 0.1, [0, 0.04, 0.32, 0, 0.64]),
    ],
)
def test_the_shares_of_a_cell_that_reach_0_to_4_nodes_are_the_papers(region, c, shares):
    x, y = (np.mgrid[:1000, :1000] + 0.5) / 1000
    reached = sum(margin(region, x - i, y - j, c) > 0 for i in (0, 1) for j in (0, 1))
    assert np.bincount(reached.ravel(), minlength=5) / reached.size == pytest.approx(shares, abs=5e-4)


def test_multigrid_gives_the_direct_solution_with_no_flow_across_a_fault():
    fault, size = [(203, 105), (611, 513), (655, 870)], 80
    grid, barrier = Grid.covering(GRID.box, 1000 / size), LineString(fault)
    centres, number = grid.centres(), np.arange(size * size).reshape(size, size)
    nodes = np.random.default_rng(0).choice(size * size, 25, replace=False)
    links = np.c_[
        np.r_[number[:, :-1].ravel(), number[:-1].ravel()], np.r_[number[:, 1:].ravel(), number[1:].ravel()]
    ]
    links = links[np.array([not barrier.intersects(LineString(centres[link])) for link in links])]
    graph = sparse.csr_matrix((np.ones(len(links)), links.T), (size * size,) * 2)
    fixed = np.isin(number.ravel(), nodes) * 1.0
    matrix = sparse.diags(1 - fixed) @ sparse.csgraph.laplacian(graph + graph.T) + sparse.diags(fixed)
    found = on_grid(Harmonic(), centres[nodes], hills(*centres[nodes].T), [fault], grid)
    assert found == pytest.approx(spsolve(matrix.tocsc(), fixed * hills(*centres.T)), abs=1e-3)


def test_a_grid_of_one_row_works():
    xy, grid = np.array([(10, 10), (990, 10), (500, 19.9)]), Grid.covering((0, 0, 1000, 20), 20)
    found = on_grid(Harmonic(), xy, [0, 0, 8], [[(300, -5), (300, 30)]], grid)
    assert found[[5, 20, -1]] == pytest.approx([0, 8, 0], abs=1e-3)
