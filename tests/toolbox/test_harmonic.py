import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from shapely.geometry import LineString
from support import ORIGIN, Log, Raster, extent, gridded, lines, points, rows, run
from surface_cases import hills, scatter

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


def joined(xy, z, **options):
    found = run(
        "joinpoints",
        INPUT=points(xy, z=z),
        FIELD="z",
        **{"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 20, **options},
    )
    return {
        tuple(row["shape"].coords[0] - ORIGIN): (row["value"], row["count"]) for row in rows(found["OUTPUT"])
    }


def test_a_node_takes_the_mean_weighted_by_the_margins():
    nodes = joined([(15, 10), (20, 20)], [100.0, 200.0], C=0.1)
    near, far = 0.75 - 0.1, 0.25 - 0.1
    assert nodes[10, 10] == (pytest.approx((100 * near + 200 * far) / (near + far)), 2)
    assert nodes[30, 30] == (200, 1) and len(nodes) == 4


def test_a_point_reaches_no_node_beyond_a_fault_and_one_that_reaches_none_is_reported():
    assert set(joined([(500, 500)], [1.0], FAULTS=lines([(505, 300), (505, 700)]))) == {
        (490, 490),
        (490, 510),
    }
    log = Log()
    run(
        "joinpoints",
        log,
        INPUT=points([(500, 500, 1), (10, 10, 2)]),
        EXTENT=extent(0, 0, 1000, 1000),
        PIXEL_SIZE=20,
        C=0.4,
    )
    assert "No node is reached by 1 point" in log.warned


def test_multigrid_gives_the_direct_solution_with_no_flow_across_a_fault():
    xy, fault, size = scatter(25), [(203, 105), (611, 513), (655, 870)], 80
    options = {"PIXEL_SIZE": 1000 / size, "FAULTS": lines(fault)}
    grid, nodes = gridded("harmonic", xy, hills(*xy.T), **options), joined(xy, hills(*xy.T), **options)
    centres, barrier = list(zip(grid.x.ravel(), grid.y.ravel())), LineString(fault)
    links = [(i, i + 1) for i in range(size * size) if (i + 1) % size] + [
        (i, i + size) for i in range(size * size - size)
    ]
    links = np.array(
        [(a, b) for a, b in links if not barrier.intersects(LineString([centres[a], centres[b]]))]
    )
    laplacian = sparse.csgraph.laplacian(
        sparse.csr_matrix((np.ones(2 * len(links)), np.vstack([links, links[:, ::-1]]).T))
    )
    fixed = np.array([centre in nodes for centre in centres]) * 1.0
    matrix = sparse.diags(1 - fixed) @ laplacian + sparse.diags(fixed)
    expected = spsolve(matrix.tocsc(), [nodes.get(centre, [0])[0] for centre in centres])
    assert grid.values.ravel() == pytest.approx(expected, abs=1e-3)


def test_lines_are_fixed_along_their_whole_length():
    contours = lines([(110, 0), (110, 1000)], [(910, 0), (910, 1000)], level=[10.0, 50.0])
    grid = Raster(
        run("harmonic", INPUT=contours, FIELD="level", EXTENT=extent(0, 0, 1000, 1000), PIXEL_SIZE=20)[
            "OUTPUT"
        ]
    )
    assert grid.values == pytest.approx(np.interp(grid.x, [110, 910], [10, 50]), abs=1e-3)


def test_between_two_rings_the_surface_is_logarithmic():
    angle = np.linspace(0, 2 * np.pi, 200)
    rings = [
        np.c_[500 + r * np.cos(angle), 500 + r * np.sin(angle), np.full(200, np.log(r))] for r in (100, 450)
    ]
    grid = Raster(
        run("harmonic", INPUT=lines(*rings), EXTENT=extent(0, 0, 1000, 1000), PIXEL_SIZE=2.5)["OUTPUT"]
    )
    radius = np.hypot(grid.x - 500, grid.y - 500)
    assert np.abs(grid.values - np.log(np.clip(radius, 100, 450))).max() < 0.03


def test_a_grid_of_one_row_works():
    xy = [(10, 10), (990, 10), (500, 19.9)]
    grid = gridded(
        "harmonic", xy, [0.0, 0, 8], EXTENT=extent(0, 0, 1000, 20), FAULTS=lines([(300, -5), (300, 30)])
    )
    assert grid.values[0, [5, 20, -1]] == pytest.approx([0, 8, 0], abs=1e-3)
