"""One test body for every surface algorithm."""

import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from support import ORIGIN, Log, Raster, Refusal, extent, gridded, lines, load, points, polygon, run, table
from surface_cases import hills, random_faults, scatter

every_raster = pytest.mark.parametrize("algorithm", ["shepard", "bspline", "harmonic", "kriging"])
every_algorithm = pytest.mark.parametrize("algorithm", ["shepard", "bspline", "harmonic", "kriging", "tin"])
XY = scatter()
Z = hills(*XY.T)


@every_raster
def test_neither_a_shift_nor_the_order_of_features_nor_the_threads_change_the_result(algorithm, monkeypatch):
    faults, options = random_faults(3, 3), {"PIXEL_SIZE": 3.5}
    first = gridded(algorithm, XY, Z, FAULTS=lines(*faults), **options).values
    monkeypatch.setenv("STRATAKIT_THREADS", "1")
    assert np.array_equal(
        gridded(algorithm, XY[::-1], Z[::-1], FAULTS=lines(*faults[::-1]), **options).values, first, True
    )
    moved = gridded(algorithm, XY, Z, origin=(0, 0), FAULTS=lines(*faults, origin=(0, 0)), **options).values
    np.testing.assert_allclose(moved, first, atol=2e-3)


@every_raster
def test_the_raster_starts_at_the_north_west_corner_and_is_empty_outside_the_boundary(algorithm):
    rings = [(100, 100), (900, 150), (500, 480), (850, 900), (120, 800)], [(200, 300), (300, 300), (250, 500)]
    grid = gridded(algorithm, XY, Z, BOUNDARY=polygon(*rings), PIXEL_SIZE=33)
    assert (grid.west, grid.north, grid.cell, grid.values.shape, grid.crs) == (
        0,
        1000,
        33,
        (31, 31),
        "EPSG:32633",
    )
    area = Polygon(rings[0], rings[1:])
    expected = [area.contains(Point(x, y)) for x, y in zip(grid.x.ravel(), grid.y.ravel())]
    assert np.isfinite(grid.values).ravel().tolist() == expected


@every_raster
def test_defaults_give_a_styled_raster_over_the_points_with_values_from_z(algorithm):
    layer = load(algorithm, INPUT=points(np.c_[XY, Z]))["OUTPUT"]
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert Raster(layer.source()).at(XY)[0] == pytest.approx(Z, abs=0.5)


@every_raster
def test_a_block_with_no_points_is_no_data_and_is_reported(algorithm):
    log, xy = Log(), XY[XY[:, 0] < 600]
    grid = gridded(algorithm, xy, hills(*xy.T), log, FAULTS=lines([(700, -9), (700, 1009)]))
    assert np.array_equal(np.isnan(grid.values), grid.x > 700)
    assert "1 block with no points" in log.warned


def test_each_input_may_have_its_own_crs():
    from qgis.core import QgsCoordinateReferenceSystem as Crs
    from qgis.core import QgsCoordinateTransform, QgsProject

    to_degrees = QgsCoordinateTransform(Crs("EPSG:32633"), Crs("EPSG:4326"), QgsProject.instance())

    def degrees(xy):
        return [tuple(to_degrees.transform(*point)) for point in (ORIGIN + xy).tolist()]

    fault, z, log = np.array([(505, -50), (505, 1050)]), 10.0 * (XY[:, 0] > 505), Log()
    grid = gridded("shepard", XY, z, FAULTS=lines(degrees(fault), crs="EPSG:4326", origin=(0, 0)))
    assert np.array_equal(grid.values, 10 * (grid.x > 505))
    layer = points(degrees(XY), "EPSG:4326", (0, 0), z=z)
    grid = Raster(
        run("shepard", log, INPUT=layer, FIELD="z", FAULTS=lines(fault), EXTENT=extent(0, 0, 1000, 1000))[
            "OUTPUT"
        ]
    )
    assert grid.crs == "EPSG:32633" and "degrees" in log.warned
    assert np.array_equal(grid.values, 10 * (grid.x > 505))


def test_null_text_and_repeats_are_named_and_never_taken_as_zero():
    log, cells = Log(), ["5", "5", "5", None, "n/a", "4", "6"]
    xy = [(0, 0), (900, 0), (0, 900), (500, 500), (600, 600), (900, 900), (900, 900)]
    assert gridded("shepard", xy, cells, log).values == pytest.approx(5)
    assert "'n/a'" in log.warned and "2 features (id 4, 5); left out" in log.warned
    assert "different values, in 2 features (id 6, 7)" in log.warned


def test_a_stray_point_does_not_blow_up_the_default_extent():
    log = Log()
    grid = Raster(
        run("bspline", log, INPUT=points(np.vstack([XY, (90_000, 0)]), z=[*Z, 0.0]), FIELD="z")["OUTPUT"]
    )
    assert grid.x.max() < 1200 and "far from all the others" in log.warned


@every_algorithm
@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (lambda: table("Point", [], z=[]), "has no features"),
        (lambda: points([(0, 0), (5, 5), (5, 5)], z=[1, 2, 2]), "too few points: 2"),
        (lambda: points([(i, 0.1 * i) for i in range(9)], z=range(9)), "collinear"),
        (lambda: points(XY[:4], z=list("abcd")), "holds text such as 'a'"),
        (lambda: points(XY[:4], z=[None] * 4), "no feature with both"),
    ],
)
def test_degenerate_input_is_refused_and_leaves_no_file(algorithm, layer, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        run(
            algorithm,
            INPUT=layer(),
            FIELD="z",
            OUTPUT=str(tmp_path / ("a.gpkg" if algorithm == "tin" else "a.tif")),
        )
    assert list(tmp_path.iterdir()) == []


@every_raster
def test_three_points_are_enough(algorithm):
    grid = gridded(algorithm, [(110, 110), (890, 110), (510, 890)], [1.0, 2, 3])
    assert grid.at([(110, 110), (890, 110), (510, 890)])[0] == pytest.approx([1, 2, 3], abs=1e-3)


@every_raster
def test_an_extent_away_from_the_data_and_a_huge_grid_are_refused(algorithm):
    with pytest.raises(Refusal, match="lies away from the data"):
        gridded(algorithm, XY, Z, EXTENT=extent(5000, 0, 6000, 1000))
    with pytest.raises(Refusal, match=r"Set PIXEL_SIZE to 0\.(05|25) or more"):
        gridded(algorithm, XY, Z, PIXEL_SIZE=0.001)
    with pytest.raises(Refusal, match="no Z values"):
        run(algorithm, INPUT=points(XY))


@every_raster
def test_points_beyond_a_small_extent_still_count(algorithm):
    xy = XY[np.abs(XY - 500).max(1) > 120]
    grid = gridded(algorithm, xy, xy[:, 0] / 10, EXTENT=extent(400, 400, 600, 600))
    assert grid.values == pytest.approx(grid.x / 10, abs=15)
    assert grid.values[:, -1].mean() > grid.values[:, 0].mean() + 10


def test_a_surface_that_runs_away_between_clusters_is_warned_of():
    xy = np.repeat([(100, 100), (900, 200), (450, 900)], 30, axis=0) + np.random.default_rng(0).normal(
        0, 15, (90, 2)
    )
    for nodal in (0, 2):
        log = Log()
        gridded("shepard", xy, np.sin(xy[:, 0] / 20), log, NODAL=nodal)
        assert ("far beyond" in log.warned) == bool(nodal)
