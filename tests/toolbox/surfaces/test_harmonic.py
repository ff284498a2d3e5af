import numpy as np
import pytest
from support import ORIGIN, Log, Raster, extent, lines, points, rows, run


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
