"""Slices and quantities of any ground, against formulas and against asking point by point."""

import numpy as np
import pytest
from formula_grounds import Layered
from shapely.geometry import Point, box
from shapely.ops import unary_union

from stratakit.algorithms.geology.profiles import EMPTY, Profiles
from stratakit.algorithms.products.quantities.excavation import excavate, level_floor
from stratakit.algorithms.products.slices.polygons import Slice
from stratakit.algorithms.sections.projection.line import SectionLine

LINE = SectionLine("", np.array([(0, 400), (1000, 400.0)]))


def lens(x, y):
    """An ellipsoid of U1 with half-axes of 200, 100 and 10, within U0 and over U2."""
    half = 10 * np.sqrt(np.maximum(1 - ((x - 500) / 200) ** 2 - ((y - 400) / 100) ** 2, 0))
    return 100, 70 + half, 70 - half, 30


def random_profiles(seed, lines=25):
    random = np.random.default_rng(seed)
    levels = -np.cumsum(random.choice([0, 0, 1, 2.5], (12, lines)), axis=0)
    return Profiles(levels[:1], levels, random.choice([EMPTY, 0, 0, 1, 2], levels.shape))


@pytest.mark.parametrize("seed", range(3))
def test_thicknesses_and_compacted_profiles_are_what_points_down_the_lines_find(seed):
    profiles, z = random_profiles(seed), np.arange(-19.75, 3, 0.5)
    line, points = np.repeat(np.arange(25), len(z)), np.tile(z, 25)
    found = profiles.unit_at(line, points)
    counted = [(found.reshape(25, -1) == unit).sum(1) / 2 for unit in range(3)]
    assert profiles.thickness(3, -20) == pytest.approx(np.array(counted))
    assert (profiles.compacted(-20).unit_at(line, points) == found).all()


@pytest.mark.parametrize("seed", range(3))
def test_any_pattern_of_cells_gives_valid_polygons_of_the_right_area(seed):
    profiles = random_profiles(seed)
    cut = Slice(np.arange(26.0).repeat(2)[1:-1], profiles.take(np.arange(25).repeat(2)))
    bodies = cut.polygons(-20, "ABC")
    assert all(body.is_valid for body in bodies.values())
    assert [bodies[name].area for name in "ABC"] == pytest.approx(profiles.thickness(3, -20).sum(1))


def test_a_lens_is_an_ellipse_that_is_cut_out_of_its_host():
    bodies = Slice.of(Layered(lens, [0, 1, 0, 2]), LINE).polygons(0, "ABC")
    assert bodies["B"].area == pytest.approx(np.pi * 200 * 10, rel=1e-3)
    assert bodies["B"].bounds == pytest.approx((300, 60, 700, 80), abs=0.03)
    assert [len(part.interiors) for part in bodies["A"].geoms] == [1]
    assert sum(body.area for body in bodies.values()) == pytest.approx(1000 * 100)
    assert unary_union(list(bodies.values())).symmetric_difference(box(0, 0, 1000, 100)).area < 1e-6


def test_a_jump_and_a_pinch_out_are_found_between_the_stations_without_being_told():
    ground = Layered(lambda x, y: (100, 80 - 30 * (x > 333.3), np.minimum(40 + (x - 611.1) / 10, 100)))
    bodies = Slice.of(ground, LINE).polygons(0, "ABC")
    assert bodies["B"].bounds[2] == pytest.approx(711.1, abs=0.03)
    assert bodies["B"].contains(Point(333.27, 79)) and bodies["A"].contains(Point(333.33, 51))


def test_the_volume_of_a_lens_is_that_of_its_ellipsoid():
    dig = excavate(Layered(lens, [0, 1, 0, 2]), box(200, 200, 800, 600), level_floor(70))
    half = 2 / 3 * np.pi * 200 * 100 * 10
    assert dig.volumes == pytest.approx([600 * 400 * 30 - half, half, 0], rel=1e-3)
