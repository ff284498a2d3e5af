"""Sections, maps, solids, volumes and conductivities of a ground with bodies, against the model's own answers."""

from collections import Counter

import numpy as np
import pytest
from lithology_cases import drill, fitted, lens, lenses
from shapely.geometry import Point

from stratakit import Fault
from stratakit.algorithms.geology.profiles import Profiles
from stratakit.algorithms.model.ground import ModelGround
from stratakit.algorithms.products.flow.layers import profile_averages
from stratakit.algorithms.products.maps.body_maps import body_polygons
from stratakit.algorithms.products.tops_raster import read_tops_raster

EXTENT = (0, 0, 1000, 1000)


@pytest.fixture(scope="module", params=["a lens", "faulted soils"])
def model(request):
    if request.param == "a lens":
        return fitted(drill(lens, 60), extent=EXTENT)
    logs = drill(lambda xyz: lenses(xyz * (1, 1, 0.4)), 25)
    return fitted(logs, extent=EXTENT, faults=[Fault([(450, 200), (550, 1100)], throw=3)])


def test_the_solids_are_closed_fill_the_model_and_have_its_volumes(model):
    volumes, floor = {}, ModelGround(model).floor
    for unit, (xyz, triangles) in model.solids().items():
        edges = Counter(zip(triangles.ravel().tolist(), np.roll(triangles, 1, 1).ravel().tolist()))
        assert all(count == edges[end, start] for (start, end), count in edges.items())
        volumes[unit] = np.linalg.det(xyz[triangles]).sum() / 6
    assert sum(volumes.values()) == pytest.approx(-1e6 * floor, rel=1e-4)
    xy = np.random.default_rng(0).uniform(0, 1000, (20_000, 2))
    assert list(volumes.values()) == pytest.approx(1e6 * model.thickness(xy).mean(1), rel=0.05)


def test_a_section_and_a_map_have_the_models_units(model):
    x, y, z = np.random.default_rng(0).uniform((0, 0, -29), (1000, 1000, 0), (400, 3)).T
    section = model.section([(0, 500), (1000, 500)])
    drawn = [
        next(unit for unit, shape in section.items() if shape.intersects(Point(point))) for point in zip(x, z)
    ]
    assert np.mean(np.array(drawn) == model.unit_at(np.column_stack([x, 0 * x + 500, z]))) > 0.99
    ground = ModelGround(model)
    polygons = body_polygons(ground, read_tops_raster(ground), -15)
    assert sum(shape.area for _, shape in polygons) == pytest.approx(1e6)
    mapped = [
        next(model.units[unit] for unit, shape in polygons if shape.intersects(Point(point)))
        for point in zip(x, y)
    ]
    assert np.mean(np.array(mapped) == model.unit_at(np.column_stack([x, y, 0 * x - 15]))) > 0.98


def test_a_thin_aquitard_keeps_its_resistance():
    levels = np.array([[10.0], [6], [5.9]])
    profile, k = Profiles(levels[:1], levels, np.array([[0], [1], [0]])), np.array([10, 1e-4])
    along, across = profile_averages(profile, k, k, np.array([[10.0], [0]])).ravel()
    assert (along, 10 / across) == pytest.approx((9.9, 9.9 / 10 + 0.1 / 1e-4), rel=1e-5)
