import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union
from stacks import COLOURS, local_rows, stack, waves
from support import Log, Raster, Refusal, load, render, run

from stratakit.algorithms.formats.horizon_file import HorizonFile
from stratakit.algorithms.formats.horizon_ground import HorizonGround
from stratakit.algorithms.products.maps.outcrop import unit_polygons
from stratakit.algorithms.products.tops_raster import read_tops_raster
from stratakit.algorithms.shapes import inside, rings

FRAME = box(0, 0, 1000, 800)


def mapped(horizons, **options):
    return [
        (row["unit"], row["shape"])
        for row in local_rows(run("geologicalmap", HORIZONS=horizons, **options)["OUTPUT"])
    ]


def inner_vertices(shape):
    xy = np.vstack(rings(shape))
    return xy[((xy > 30) & (xy < (970, 770))).all(1)]


def test_a_dome_subcrops_in_circles(tmp_path):
    def dome(x, y):
        fall = ((x - 503) ** 2 + (y - 398) ** 2) / 1000
        return [500, 90 - fall, 10 - fall]

    found = dict(mapped(stack(tmp_path, dome), ELEVATION=0))
    for unit, radius in (("B", 300), ("C", 100)):
        assert np.hypot(*(rings(found[unit])[0] - (503, 398)).T) == pytest.approx(radius, abs=0.2)
    assert sum(shape.area for shape in found.values()) == pytest.approx(FRAME.area)


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("slope", [0.05, 0.4, 1.1])
def test_a_pinch_out_is_mapped_to_a_tenth_of_a_cell(tmp_path, power, slope):
    def beyond(x, y):
        return (y - 403 - slope * (x - 500)) / np.hypot(1, slope)

    found = mapped(stack(tmp_path, lambda x, y: [0, -5 * np.maximum(beyond(x, y) / 30, 0) ** power]))
    assert [unit for unit, _ in found] == ["A", "B"]
    assert np.abs(beyond(*inner_vertices(found[0][1]).T)).max() < 1


def test_a_unit_thinner_than_a_cell_is_one_unbroken_band(tmp_path):
    def beds(x, y):
        return [900, 0.3 * x + 0.4 * y, 0.3 * x + 0.4 * y - 1]

    found = mapped(stack(tmp_path, beds), ELEVATION=301)
    assert [unit for unit, _ in found] == ["A", "B", "C"]
    length = LineString([(0, 301.5 / 0.4), (1005, 0)]).intersection(FRAME).length
    assert found[1][1].area == pytest.approx(2 * length, rel=0.03)


@pytest.mark.parametrize("slope", [0.1, 0.7])
def test_a_fault_is_a_straight_contact_with_no_slivers_of_the_units_that_it_cuts_out(tmp_path, slope):
    def beds(x, y):
        throw = 100 * (x > 400 + slope * y)
        return [500, *(throw - depth + 0.002 * y for depth in (20, 40, 60))]

    found = mapped(stack(tmp_path, beds), ELEVATION=0)
    assert [unit for unit, _ in found] == ["A", "D"]
    x, y = inner_vertices(found[0][1]).T
    assert np.abs(x - 400 - slope * y).max() < 2


def test_the_edge_of_a_boundary_is_smooth_and_its_holes_stay_empty(tmp_path):
    def ring(x, y):
        return np.abs(np.hypot(x - 500, y - 400) - 230) < 120

    found = mapped(stack(tmp_path, lambda x, y: [0, np.minimum(x - 600, 0)], inside=ring))
    outer, hole = rings(unary_union([shape for _, shape in found]))
    assert np.hypot(*(outer - (500, 400)).T) == pytest.approx(350, abs=2.5)
    assert np.hypot(*(hole - (500, 400)).T) == pytest.approx(110, abs=2.5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("elevation", [None, 91])
def test_polygons_tile_the_model_and_agree_with_its_cells(tmp_path, seed, elevation):
    horizons = stack(tmp_path, waves(seed, 5))
    found, raster = mapped(horizons, ELEVATION=elevation), Raster(horizons)
    shapes = [shape for _, shape in found]
    assert all(shape.is_valid and shape.area >= 40 for shape in shapes)
    assert sum(shape.area for shape in shapes) == pytest.approx(FRAME.area)
    assert unary_union(shapes).symmetric_difference(FRAME).area < 1e-3
    level = raster.bands[0] - 1e-3 if elevation is None else elevation
    truth, centres = (raster.bands >= level).sum(0).ravel() - 1, np.c_[raster.x.ravel(), raster.y.ravel()]
    wrong = sum((truth[inside(rings(shape), centres)] != ord(unit) - 65).sum() for unit, shape in found)
    assert wrong <= 0.002 * len(centres)  # lone cells may go with the scraps


def test_a_level_is_empty_where_it_is_above_the_ground(tmp_path):
    ((unit, shape),) = mapped(stack(tmp_path, lambda x, y: [x / 10, -50]), ELEVATION=33.3)
    assert unit == "A"
    assert shape.bounds == pytest.approx((333, 0, 1000, 800), abs=0.02)


def test_a_level_above_the_model_is_refused_and_one_below_is_warned_of(tmp_path):
    horizons, log = stack(tmp_path, lambda x, y: [10, 0], base=-20), Log()
    with pytest.raises(Refusal, match="between -20 and 10"):
        mapped(horizons, ELEVATION=11, OUTPUT=str(tmp_path / "map.gpkg"))
    assert not (tmp_path / "map.gpkg").exists()
    assert [unit for unit, _ in mapped(horizons, ELEVATION=-30, log=log)] == ["B"]
    assert "below the model's floor" in log.warned
    assert [unit for unit, _ in mapped(horizons, ELEVATION=0)] == ["B"]


@pytest.mark.parametrize("size", [(10, 10), (10, 300), (20, 20)])
def test_a_raster_of_very_few_cells_is_mapped_whole(tmp_path, size):
    ((unit, shape),) = mapped(stack(tmp_path, lambda x, y: [1], size=size))
    assert (unit, shape.area) == ("A", pytest.approx(size[0] * size[1]))


def test_bands_that_cross_are_warned_of_and_nodata_in_one_band_is_an_absent_unit(tmp_path):
    log = Log()
    found = mapped(stack(tmp_path, lambda x, y: [np.where(y > 400, np.nan, 5), 0, x - 800]), log=log)
    assert "youngest first" in log.warned
    for unit, xy in (("A", (100, 100)), ("B", (100, 700)), ("C", (900, 700))):
        assert [name for name, shape in found if shape.contains(Point(xy))] == [unit]


@pytest.mark.parametrize("most", [2500, 1000])
def test_a_raster_that_is_read_coarsely_gives_the_same_map(tmp_path, most):
    file = HorizonFile.open(stack(tmp_path, lambda x, y: [900, 0.3 * x + 0.4 * y]))
    fine, coarse = (
        unit_polygons(read_tops_raster(HorizonGround(file), most_cells=cells), 300) for cells in (10**6, most)
    )
    for (_, first), (_, second) in zip(fine, coarse):
        assert first.symmetric_difference(second).area < 1e-3 * FRAME.area
    assert sum(shape.area for _, shape in coarse) == pytest.approx(FRAME.area)


def test_the_map_loads_in_the_colours_of_the_column(tmp_path):
    layer = load("geologicalmap", HORIZONS=stack(tmp_path, lambda x, y: [0, np.minimum(x - 500, 0)]))[
        "OUTPUT"
    ]
    image = render([layer])
    assert [image.pixelColor(x, 300).name() for x in (200, 600)] == COLOURS[:2]
    assert all(feature.geometry().isGeosValid() for feature in layer.getFeatures())


def test_cancelling_writes_nothing(tmp_path):
    with pytest.raises(Refusal, match="Cancelled"):
        mapped(stack(tmp_path, waves(0, 3)), log=Log(cancel_at=40), OUTPUT=str(tmp_path / "map.gpkg"))
    assert not (tmp_path / "map.gpkg").exists()
