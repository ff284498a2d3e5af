"""Lengths are true whatever the CRS, and a DEM gives ground or nothing."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)
from stacks import stack
from support import ORIGIN, Log, Raster, points, rows, run, write_dem

from stratakit.algorithms.progress import Progress
from stratakit.algorithms.toolbox.framework.arguments import Arguments
from stratakit.algorithms.toolbox.inputs.geology_layers import read_dem
from stratakit.plugin.state.runs import snapshot

TRIANGLE = ORIGIN + np.array([(0, 0), (600, 0), (0, 800)])
MERCATOR_IN_FEET = "PROJ:+proj=merc +datum=WGS84 +units=ft"


def moved(xy, source, target):
    transform = QgsCoordinateTransform(
        *map(QgsCoordinateReferenceSystem, (source, target)), QgsProject.instance()
    )
    return np.array([tuple(transform.transform(*point)) for point in np.asarray(xy, float).tolist()])


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:3857", 1), ("EPSG:4087", 1), (MERCATOR_IN_FEET, 0.3048)])
def test_an_area_is_true_in_a_crs_that_distorts_it_and_keeps_the_unit(crs, unit):
    log, xy = Log(), moved(TRIANGLE, "EPSG:32633", crs)
    found = rows(run("tin", log, INPUT=points(np.c_[xy, [1, 2, 3]], crs, (0, 0)))["OUTPUT"])
    assert found[0]["shape"].area * unit**2 == pytest.approx(240_000, rel=1e-4)
    assert "makes lengths here wrong by 4" in log.warned


@pytest.mark.parametrize(
    ("crs", "corner", "warns"),
    [
        ("EPSG:27700", (4e5, 3e5), False),
        ("EPSG:2232", (3.14e6, 1.7e6), False),
        ("EPSG:32633", (2.6e6, 1.2e6), True),
    ],
    ids=["national grid", "in feet", "another grid's coordinates"],
)
def test_a_true_crs_is_kept_and_so_is_one_that_cannot_be_the_right_one(crs, corner, warns):
    log = Log()
    layer = run("tin", log, INPUT=points([(0, 0, 1), (600, 0, 2), (0, 800, 3)], crs, corner))["OUTPUT"]
    assert (layer.crs().authid(), bool(log.warnings)) == (crs, warns)


@pytest.mark.parametrize(
    ("crs", "suffix"), [("EPSG:3857", ""), ("EPSG:3857", " [EPSG:3857]"), ("EPSG:32633", "")]
)
def test_an_extent_may_be_in_the_given_crs_or_the_working_one(crs, suffix):
    (west, south), (east, north) = moved([ORIGIN, ORIGIN + 500], "EPSG:32633", crs)
    layer = points(np.c_[moved(TRIANGLE, "EPSG:32633", "EPSG:3857"), [1, 2, 3]], "EPSG:3857", (0, 0))
    grid = Raster(
        run("shepard", INPUT=layer, EXTENT=f"{west},{east},{south},{north}{suffix}", PIXEL_SIZE=10)["OUTPUT"]
    )
    assert (grid.x.mean(), grid.y.mean()) == pytest.approx((250, 250), abs=10)


def test_an_inclined_hole_imported_in_web_mercator_has_its_true_reach(tmp_path):
    x, y = moved([ORIGIN], "EPSG:32633", "EPSG:3857")[0]
    (tmp_path / "logs.csv").write_text("hole,from,to,unit\nA,0,200,Sand\n")
    (tmp_path / "collars.csv").write_text(f"hole,x,y,z,azimuth,dip\nA,{x},{y},100,90,-60\n")
    files = {"FILE": str(tmp_path / "logs.csv"), "COLLARS_FILE": str(tmp_path / "collars.csv")}
    row = rows(run("importlogs", **files, CRS="EPSG:3857")["OUTPUT"])[0]
    assert (row["base_x"], row["base_y"]) == pytest.approx((ORIGIN[0] + 100, ORIGIN[1]), abs=0.01)


def test_a_stored_model_in_web_mercator_is_warned_of(tmp_path):
    path = stack(tmp_path, lambda x, y: [100, 90], cell=100)
    layer, log = QgsRasterLayer(path), Log()
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    run("geologicalmap", log, HORIZONS=layer)
    assert "areas and volumes" in log.warned


def heights(dem, xy, crs="EPSG:32633"):
    algorithm = QgsApplication.processingRegistry().algorithmById("stratakit:horizons")
    given = Arguments(algorithm, {"DEM": dem}, QgsProcessingContext(), Progress())
    given.crs = QgsCoordinateReferenceSystem(crs)
    return read_dem(given).predict(moved(ORIGIN + xy, "EPSG:32633", crs))


def pitted(path, value):
    """Level at 100, but for a square in the middle. The probes lie in it, beside it and far from it."""
    write_dem(
        path, lambda x, y: np.where((abs(x - 50) < 20) & (abs(y - 50) < 20), value, 100), (0, 0, 100, 100), 10
    )
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).DeleteNoDataValue()
    return str(path), [(50, 50), (28, 50), (5, 5)]


@pytest.mark.parametrize("marker", [-999, -9999, -32768, 32767, 65535, -3.4028234e38, 1.70141e38])
def test_an_undeclared_void_is_not_ground(marker, tmp_path):
    np.testing.assert_allclose(heights(*pitted(tmp_path / "a.tif", marker)), [np.nan, 100, 100])


def test_a_slope_that_passes_through_a_marker_is_ground(tmp_path):
    path = write_dem(tmp_path / "a.tif", lambda x, y: -954 - x, (0, 0, 100, 100), 10)
    assert heights(path, [(45, 45)]) == pytest.approx([-999])


def test_no_data_that_is_set_only_in_qgis_is_not_ground_also_in_the_dock(tmp_path):
    path, probes = pitted(tmp_path / "a.tif", 0)
    layer = QgsRasterLayer(path)
    assert heights(layer, probes)[0] == 0
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    for given in layer, snapshot(layer):
        np.testing.assert_allclose(heights(given, probes), [np.nan, 100, 100])


@pytest.mark.parametrize(
    ("band_unit", "dem_crs", "crs", "height"),
    [
        ("US survey foot", "EPSG:32633", "EPSG:32633", 30.48),
        ("", "EPSG:32633+8228", "EPSG:32633", 30.48),
        ("m", "EPSG:32633", MERCATOR_IN_FEET, 328.084),
        ("", "EPSG:32633", MERCATOR_IN_FEET, 100),
        ("metre", "EPSG:32633", "EPSG:32633", 100),
    ],
)
def test_a_dem_that_declares_its_unit_is_converted(band_unit, dem_crs, crs, height, tmp_path):
    path = write_dem(tmp_path / "a.tif", lambda x, y: 100 + 0 * x, (0, 0, 100, 100), 10)
    gdal.Translate(str(tmp_path / "b.tif"), path, outputSRS=dem_crs)
    if band_unit:
        dataset = gdal.Open(str(tmp_path / "b.tif"), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType(band_unit)
        del dataset
    assert heights(str(tmp_path / "b.tif"), [(50, 50)], crs) == pytest.approx([height], abs=1e-3)
