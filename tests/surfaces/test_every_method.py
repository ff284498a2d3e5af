"""One test body for every surface method."""

import doctest
import pickle
import sys

import numpy as np
import pytest
from surface_cases import GRID, fitted, hills, random_faults, scatter

import stratakit
from stratakit.algorithms.surfaces.bspline import BSpline
from stratakit.algorithms.surfaces.faults.barriers import Barriers
from stratakit.algorithms.surfaces.harmonic import Harmonic
from stratakit.algorithms.surfaces.kriging import Kriging
from stratakit.algorithms.surfaces.shepard import Shepard
from stratakit.algorithms.surfaces.tin import LinearOnTin

XY = scatter()
Z = hills(*XY.T)
METHODS = {
    "shepard": Shepard(),
    "quadratic shepard": Shepard(degree=2),
    "bspline": BSpline(tension=0.03, penalty=1e4),
    "harmonic": Harmonic(),
    "kriging": Kriging(shape=1.5, scale=1, nugget=0),
    "local kriging": Kriging(shape=1.5, scale=1, nugget=0, neighbours=40, global_limit=40),
    "tin": LinearOnTin(),
}


every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


EVERYWHERE = np.ones(GRID.shape, bool)


@every_method
def test_the_surface_passes_through_the_points(method):
    xy = GRID.centres()[np.random.default_rng(1).choice(2500, 80, replace=False)]
    slack = 0.01 if isinstance(method, BSpline) else 1e-4
    assert fitted(method, xy, hills(*xy.T), random_faults(1, 2)).predict(xy) == pytest.approx(
        hills(*xy.T), abs=slack
    )


@every_method
@pytest.mark.parametrize("seed", range(4))
def test_among_random_faults_each_block_keeps_its_own_level(method, seed):
    faults = random_faults(seed, 9)
    barriers = Barriers(faults, GRID.box)
    levels = np.random.default_rng(seed).uniform(0, 100, barriers.block_count)
    expected = np.where(np.isin(np.arange(len(levels)), barriers.block_of(XY)), levels, np.nan)[
        barriers.blocks_on(GRID)
    ]
    found = fitted(method, XY, levels[barriers.block_of(XY)], faults).on_grid(GRID, EVERYWHERE)
    np.testing.assert_allclose(found, expected, atol=0.01)


@every_method
def test_tiles_points_and_a_pickled_copy_all_give_the_same_values(method):
    surface = fitted(method, XY, Z, random_faults(2))
    tiled = np.empty(GRID.shape)
    for tile in GRID.tiles(19):
        tiled[tile.window] = surface.on_grid(tile, np.ones(tile.shape, bool))
    np.testing.assert_allclose(
        tiled.ravel(), pickle.loads(pickle.dumps(surface)).predict(GRID.centres()), atol=1e-3
    )


@every_method
def test_the_step_at_a_fault_is_kept_and_closes_smoothly_round_its_tip(method):
    def scissors(x, y):
        return (
            np.sign(x - np.interp(y, [-50, 300, 550], [500, 503, 500]))
            * 30
            * np.clip((550 - y) / 350, 0, 1) ** 2
        )

    xy = scatter(400)
    surface = fitted(method, xy, scissors(*xy.T), [[(500, -50), (503, 300), (500, 550)]])
    y = np.arange(40.0, 200, 20)
    step = surface.predict(np.c_[512 + 0 * y, y]) - surface.predict(np.c_[490 + 0 * y, y])
    assert step == pytest.approx(60, abs=4)
    for radius in (40, 120):
        angle = np.radians(np.linspace(-70, 250, 2000))
        circle = surface.predict(np.c_[500 + radius * np.cos(angle), 550 + radius * np.sin(angle)])
        assert np.abs(np.diff(circle)).max() < 0.1


@every_method
def test_values_far_from_a_tip_ignore_the_other_side(method):
    xy, fault = scatter(400), [[(500, -50), (500, 900)]]
    y = np.arange(50.0, 300, 25)
    raised = fitted(method, xy, 100.0 * ((xy[:, 0] > 500) & (xy[:, 1] < 400)), fault)
    assert np.abs(raised.predict(np.c_[485 + 0 * y, y])).max() < 0.5


@every_method
def test_a_ring_fault_keeps_its_inside_apart_even_if_it_nearly_closes(method):
    ring = [(300, 300), (700, 300), (700, 700), (300, 700), (300, 300.5)]
    within = lambda xy: (np.abs(xy - 500) < 200).all(1) * 50.0  # noqa: E731
    assert fitted(method, XY, within(XY), [ring]).predict(GRID.centres()) == pytest.approx(
        within(GRID.centres()), abs=0.01
    )


@every_method
def test_a_point_on_a_fault_belongs_to_its_east_side(method):
    xy = np.vstack([XY[XY[:, 0] < 480], (500, 400)])
    found = fitted(method, xy, 7.0 * (xy[:, 0] == 500), [[(500, 1200), (500, -200)]])
    assert found.predict(np.array([(470, 400.0), (530, 400), (900, 900)])) == pytest.approx(
        [0, 7, 7], abs=1e-3
    )


@every_method
def test_two_faults_that_leave_one_point_part_what_lies_beyond_both(method):
    xy = scatter(300)
    xy, splay = xy[np.abs(xy[:, 1] - 500) > 35], [[(950, 500), (50, 530)], [(950, 500), (50, 470)]]
    probes = np.array([(x, y) for x in (400, 500, 600) for y in (455, 545.0)])
    found = fitted(method, xy, 50.0 * (xy[:, 1] > 500), splay).predict(probes)
    assert found == pytest.approx(50 * (probes[:, 1] > 500), abs=2.5)


PUBLIC = ["BSpline", "Harmonic", "Kriging", "LinearOnTin", "Shepard"]
SQUARE = [(0, 0), (10, 0), (0, 10), (10, 10)]


@pytest.mark.parametrize("name", PUBLIC)
def test_one_line_fits_plain_lists_and_respects_a_fault(name):
    z = (XY[:, 0] / 100 + 50 * (XY[:, 0] > 500)).tolist()
    surface = getattr(stratakit, name)().fit(XY.tolist(), z, faults=[[(500, -200), (500, 1200)]])
    assert surface.predict([(450, 500), (550, 500)]) == pytest.approx([4.5, 55.5], abs=0.6)
    assert surface.predict([]).shape == (0,)
    with pytest.raises(ValueError, match="xy is missing, NaN or infinite at index 1"):
        surface.predict([(1, 2), (np.nan, 2)])


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_the_docstring_holds(name):
    results = doctest.testmod(sys.modules[getattr(stratakit, name).__module__])
    assert (results.failed, results.attempted) == (0, 3)


@pytest.mark.parametrize(
    ("xy", "z", "options", "message"),
    [
        (SQUARE, [1, 2, np.nan, 4], {}, "z is missing, NaN or infinite at index 2"),
        (SQUARE, [1, None, 3, 4], {}, "z is missing, NaN or infinite at index 1"),
        (SQUARE, np.ma.masked_less([1, -9999, 3, 4], 0), {}, "z is missing"),
        (SQUARE, [1, 2, 3], {}, "4 rows and z has 3"),
        (SQUARE, list("abcd"), {}, "z must be a flat list of numbers"),
        (np.transpose(SQUARE), [1, 2, 3, 4], {}, r"has the shape \(2, 4\)"),
        (SQUARE[:2], [1, 2], {}, "too few points"),
        ([], [], {}, "too few points"),
        (SQUARE, [1, 2, 3, 4], {"faults": [(5, 0), (5, 10)]}, "Give a list of traces"),
        (SQUARE, [1, 2, 3, 4], {"extent": (0, 10, 0, 10)}, "west, south, east, north"),
        (SQUARE, [1, 2, 3, 4], {"cell": -1}, "cell is -1"),
    ],
)
def test_arrays_that_cannot_be_used_are_refused(xy, z, options, message):
    with pytest.raises(ValueError, match=message):
        Kriging().fit(xy, z, **options)


def test_samples_with_a_nan_are_refused_too():
    with pytest.raises(ValueError, match="z is missing"):
        fitted(Shepard(), XY[:4], [1, 2, np.nan, 4])


@pytest.mark.parametrize(
    ("method", "setting", "value"),
    [
        (Kriging, "model", "gaussian"),
        (Kriging, "shape", 2.5),
        (Kriging, "nugget", -1),
        (Shepard, "degree", 3),
        (Shepard, "neighbours", 2.5),
        (Shepard, "radius", np.nan),
        (BSpline, "tension", 2),
        (BSpline, "intervals", 20),
        (Harmonic, "region", "round"),
    ],
)
def test_a_setting_out_of_range_is_refused_by_name(method, setting, value):
    with pytest.raises(ValueError, match=f"^{setting}"):
        method(**{setting: value})


def test_a_description_states_no_setting_that_is_yet_to_be_fitted():
    assert BSpline(tension=0.3).describe() == "B-spline (tension 0.3, penalty by cross-validation)"
    assert Kriging().describe() == "Kriging (power variogram, to be fitted)"
