import numpy as np
import pytest
from shapely.geometry import Point
from shapely.ops import unary_union

from stratakit.algorithms.products.maps.label_regions import label_regions


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (6, 1), (12, 15)])
@pytest.mark.parametrize("kinds", [2, 5])
def test_polygons_tile_the_grid_and_every_centre_keeps_its_label(shape, kinds):
    labels = np.random.default_rng(kinds).integers(-1, kinds - 1, shape)
    found = list(label_regions(labels))
    assert all(polygon.is_valid for _, polygon in found)
    assert sum(polygon.area for _, polygon in found) == pytest.approx(labels.size)
    assert unary_union([polygon for _, polygon in found]).area == pytest.approx(labels.size)
    for (y, x), label in np.ndenumerate(labels):
        assert [own for own, polygon in found if polygon.contains(Point(x, y))] == [label]


def test_a_staircase_becomes_the_slope_that_it_stands_for():
    y, x = np.mgrid[:20, :60]
    polygon = dict(label_regions((y > 3.3 + x / 5).astype(int)))[1]
    x, y = np.array(polygon.exterior.coords).T
    assert np.abs(y - 3.3 - x / 5)[(x > 5) & (x < 54) & (y < 19)].max() < 0.15


def test_a_disc_keeps_its_area_and_a_thin_dipping_bed_stays_whole():
    y, x = np.mgrid[:20, :20]
    disc = (np.hypot(x - 9.2, y - 9.6) < 5).astype(int)
    assert dict(label_regions(disc))[1].area == pytest.approx(disc.sum(), rel=0.04)
    assert [label for label, _ in label_regions((y == x // 2 + 3).astype(int))].count(1) == 1


def test_a_boundary_lies_where_the_scores_cross():
    y = np.mgrid[:6, :30][0]
    scores = np.array([2.2 - y, y - 2.2])
    assert dict(label_regions(scores.argmax(0), scores))[0].area == pytest.approx(30 * 2.7)
