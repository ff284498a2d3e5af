"""Grids, sections, solids, volumes, probabilities and validation from Python, against formulas and each other."""

import numpy as np
import pytest
from meshes import assert_solids_fill
from model_cases import GRID, UNITS, drill, fault, layered, logs_of, model_of, spots
from scipy.ndimage import map_coordinates
from shapely.geometry import LineString, Point, box

import stratakit
from stratakit.algorithms.horizons.fitting import METHODS

SITE = box(*GRID.box)


def sampled(raster, xy):
    cell = raster.x[1] - raster.x[0]
    where = (raster.y[0] - xy[:, 1]) / cell, (xy[:, 0] - raster.x[0]) / cell
    return np.array([map_coordinates(band, where, order=1) for band in raster.tops])


def rolling(x, y):
    return layered(x, y) + np.array([0, 1, 1, 1]) * 3 * np.sin(x / 130) * np.cos(y / 170)


@pytest.fixture(scope="module")
def model():
    return model_of(drill(rolling, spots(25)))


@pytest.mark.parametrize("method", METHODS)
def test_the_grid_honours_rough_logs_between_its_cell_centres(method):
    rng, xy = np.random.default_rng(1), spots(20)
    levels = {tuple(p): np.array([100, 90, 70, 40]) + rng.uniform(-4, 4, 4) for p in xy}
    raster = model_of(drill(lambda x, y: levels[x, y], xy), method=method).grid(10)
    assert (np.diff(raster.tops, axis=0) <= 0).all()
    assert np.abs(sampled(raster, xy).T - list(levels.values())).max() < 0.01


def test_the_grid_keeps_beds_level_at_the_edge_of_a_channel():
    def channel(x, y):
        base = 95 - 50 * np.exp(-(((x - 500) / 150) ** 2))
        return 100, base, min(75, base), min(60, base)

    raster = model_of(drill(channel, spots(150)), contacts=["erosive", "", "", ""]).grid(10)
    assert np.abs(raster.tops[2:] - np.minimum(raster.tops[1], [[[75]], [[60]]])).max() < 0.3
    assert sampled(raster, spots(150))[1] == pytest.approx([channel(*xy)[1] for xy in spots(150)], abs=0.1)


@pytest.mark.parametrize(
    ("dip", "throw"), [(90, 15), (50, 15), (45, -15)], ids=["upright", "normal", "thrust"]
)
def test_sections_solids_and_volumes_of_a_faulted_model_are_those_of_its_points(dip, throw):
    def faulted(x, y):
        plane, tops = 100 - (x - 450) * np.tan(np.radians(min(dip, 89.999))), layered(x, y)
        dropped = np.clip(plane, tops - throw, tops) if throw > 0 else tops - throw * (plane < tops - throw)
        return np.r_[100, np.minimum(dropped[1:], 100)]

    faults = [fault((450, -50), (450, 1050), dip=dip, dip_direction=90)]
    model = model_of(drill(faulted, spots(40)), faults=faults)
    x, z = np.random.default_rng(0).uniform((350, 30), (650, 100), (300, 2)).T
    bodies = model.section(LineString([(0, 300), (1000, 300)]), floor=20)
    drawn = [next(unit for unit, body in bodies.items() if body.contains(Point(at))) for at in zip(x, z)]
    assert drawn == model.unit_at(np.c_[x, 0 * x + 300, z])

    solids = [vertices[triangles] for vertices, triangles in model.solids().values()]
    assert_solids_fill(solids, SITE)
    volumes = 1e6 * model.thickness(np.random.default_rng(0).uniform(0, 1000, (40_000, 2))).mean(1)
    assert [np.linalg.det(corners).sum() / 6 for corners in solids] == pytest.approx(volumes, rel=0.02)


def test_the_volumes_of_plane_beds_are_exact():
    dug = model_of(drill(layered, spots(20))).volumes(box(100, 200, 300, 300), floor=80)
    assert [dug[unit].expected for unit in UNITS] == pytest.approx(
        [20_000 * 9, 20_000 * 11, 0, 0], rel=0.01, abs=1
    )


def test_the_range_of_a_volume_is_that_among_the_realisations(model):
    area = box(0, 0, 300, 300)
    low, expected, high = model.volumes(area)["Sand"]
    xy = np.random.default_rng(0).uniform(0, 300, (400, 2))
    each = [area.area * model.realisation(0, number).thickness(xy)[0].mean() for number in range(60)]
    assert np.percentile(each, [10, 90]) == pytest.approx([low, high], abs=0.3 * (high - low))
    assert np.mean(each) == pytest.approx(expected, abs=0.15 * (high - low))


def test_probabilities_are_the_shares_of_the_draws(model):
    xy = spots(30, 5)
    xyz = np.c_[xy, model.tops(xy)[2] + np.linspace(-1, 1, 30)][[*range(30), 3, 3]]
    xyz[-2:, 2] = 95, 101
    shares = np.mean(
        [
            [np.arange(4) == unit for unit in one.unit_at(np.arange(32), xyz[:, 2])]
            for one in model.draws(xyz[:, :2])
        ],
        0,
    )
    found = model.probabilities(xyz)
    assert np.abs(found.T - shares).max() < 0.011
    assert found.sum(0) == pytest.approx([1] * 31 + [0]) and 0.2 < found[2, :30].mean() < 0.8


def test_a_realisation_is_a_model_that_honours_the_logs_and_differs_between_them(model):
    first, second = model.realisation(1), model.realisation(2)
    assert first.tops(spots(25)) == pytest.approx(model.tops(spots(25)), abs=1e-3)
    assert np.abs(first.tops(spots(40, 3)) - second.tops(spots(40, 3)))[1:].mean() > 0.3
    assert np.ptp(first.volumes()["Clay"]) == 0


def test_a_boundary_and_a_greatest_distance_cut_the_products_and_leave_the_geology(model):
    logs, disc = logs_of(drill(rolling, spots(25))), Point(500, 500).buffer(300)
    bounded, near = stratakit.build_model(logs, boundary=disc), stratakit.build_model(logs, max_distance=50)
    assert (bounded.tops(GRID.centres()) == model.tops(GRID.centres())).all()
    assert bounded.section([(0, 500), (1000, 500)])["Clay"].bounds[::2] == pytest.approx((200, 800), abs=0.1)
    assert sum(one.expected for one in bounded.volumes(floor=60).values()) == pytest.approx(
        40 * disc.area, rel=0.01
    )
    raster = near.grid(10)
    x, y = np.meshgrid(raster.x, raster.y)
    away = np.hypot(x[..., None] - spots(25)[:, 0], y[..., None] - spots(25)[:, 1]).min(2)
    assert (np.isnan(raster.tops[0]) == (away > 50)).all()


def test_cross_validation_is_building_without_each_hole():
    logs = logs_of(drill(rolling, spots(7)))
    errors = [
        stratakit.build_model(logs.holes(np.arange(7) != hole), column=UNITS).tops([xy])[1:, 0]
        - rolling(*xy)[1:]
        for hole, xy in enumerate(spots(7))
    ]
    found = stratakit.cross_validate(logs, folds=7)
    assert found.mean_error == pytest.approx(np.abs(errors).mean())
    assert 0.8 < found.nearest < 1 and 0.8 < found.right < 1


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.grid(0), "pixel_size is 0"),
        (lambda model: model.section([(5, 5), (5, 5)]), "two or more distinct points"),
        (lambda model: model.section([(5000, 5), (6000, 5)]), "does not cross the model"),
        (lambda model: model.volumes([(0, 0), (1, 1)]), "must be a Shapely polygon"),
        (lambda model: model.volumes(box(5000, 0, 6000, 10)), "outside the model"),
        (lambda model: model.volumes(floor="deep"), "floor is 'deep'"),
        (lambda model: model.realisation(-1), "seed is -1"),
    ],
)
def test_a_question_that_has_no_answer_is_refused_by_name(model, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(model)
