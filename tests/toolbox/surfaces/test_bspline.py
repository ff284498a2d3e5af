import numpy as np
import pytest
from scipy.interpolate import BSpline as SciPySpline
from support import ORIGIN, Log, Raster, Refusal, extent, gridded, points, run
from surface_cases import GRID, hills, scatter

from stratakit.algorithms.surfaces.splines.system import mean_spacing

XY = scatter(80)
Z = hills(*XY.T)


@pytest.mark.parametrize(("tension", "penalty"), [(0, 30), (0.4, 2), (1, 500)])
def test_the_surface_minimises_the_papers_functional_on_given_knots(tension, penalty):
    """Against dense least squares, with the integrals as sums over a fine lattice."""
    knots, unit = ([0, 150, 220, 600, 1000], [0, 400, 470, 1000]), mean_spacing(XY)
    weights = np.random.default_rng(0).uniform(0.2, 3, len(XY))
    across, up = (SciPySpline(np.pad(k, 3, "edge") / unit, np.eye(len(k) + 2), 3) for k in knots)

    def design(xy, dx=0, dy=0):
        return (up(xy[:, 1] / unit, dy)[:, :, None] * across(xy[:, 0] / unit, dx)[:, None]).reshape(
            len(xy), -1
        )

    fine = np.mgrid[2.5:1000:5, 2.5:1000:5].reshape(2, -1).T
    terms = {
        (1, 0): tension,
        (0, 1): tension,
        (2, 0): 1 - tension,
        (1, 1): 2 * (1 - tension),
        (0, 2): 1 - tension,
    }
    matrix = sum(
        factor * (5 / unit) ** 2 * design(fine, *order).T @ design(fine, *order)
        for order, factor in terms.items()
    )
    weighted = design(XY).T * penalty * weights / weights.mean()
    expected = design(GRID.centres()) @ np.linalg.solve(matrix + weighted @ design(XY), weighted @ Z)
    found = run(
        "bspline",
        INPUT=points(XY, z=Z, trust=weights),
        FIELD="z",
        WEIGHT_FIELD="trust",
        TENSION=tension,
        PENALTY=penalty,
        KNOTS_X="; ".join(str(x + ORIGIN[0]) for x in knots[0]),
        KNOTS_Y=" ".join(str(y + ORIGIN[1]) for y in knots[1][1:-1]),
        EXTENT=extent(0, 0, 1000, 1000),
        PIXEL_SIZE=20,
    )
    assert Raster(found["OUTPUT"]).values.ravel() == pytest.approx(expected, abs=0.005)


def test_bounds_hold_where_they_bind_and_change_nothing_where_they_do_not():
    settings, spots = {"TENSION": 0.1, "PENALTY": 100}, [(210, 790), (710, 310)]
    free = gridded("bspline", XY, Z, **settings)
    low, high = free.at(spots)[0]
    slack = gridded(
        "bspline",
        XY,
        Z,
        ABOVE=points([(*spots[0], low - 1)]),
        BELOW=points([(*spots[1], high + 1)]),
        **settings,
    )
    assert slack.values == pytest.approx(free.values, abs=1e-4)
    # The second lower bound is broken at first, but is met once the first is.
    above = points([spots[0], (230, 790)], v=[low + 9, low + 1])
    bound = gridded(
        "bspline", XY, Z, ABOVE=above, ABOVE_FIELD="v", BELOW=points([(*spots[1], high - 5)]), **settings
    )
    assert bound.at(spots)[0] == pytest.approx([low + 9, high - 5], abs=1e-3)
    assert bound.at([(230, 790)])[0, 0] > low + 3


def test_the_surface_takes_the_dip_of_a_reading():
    corners = np.array([(0, 0), (1000, 0), (0, 1000), (1000, 1000.0)])
    dips = points([(500, 500), (1, 1)], dip=[10.0, 95.0], dip_direction=[60.0, 0.0])
    log = Log()
    grid = gridded("bspline", corners, [0.0] * 4, log, DIPS=dips, TENSION=0, PENALTY=1e4, PIXEL_SIZE=2)
    east, west, north, south = grid.at([(502, 500), (498, 500), (500, 502), (500, 498)])[0]
    fall = np.array([west - east, south - north]) / 4
    assert np.degrees([np.arctan(np.hypot(*fall)), np.arctan2(*fall)]) == pytest.approx([10, 60], abs=0.1)
    assert "1 feature (id 2); left out" in log.warned


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"INTERVALS_X": 900, "INTERVALS_Y": 900}, "400,000 unknowns"),
        ({"KNOTS_X": "1 two"}, "holds 'two'"),
        ({"KNOTS_X": "1 2"}, "No given knot"),
    ],
)
def test_bad_knots_are_refused(options, message):
    with pytest.raises(Refusal, match=message):
        gridded("bspline", XY, Z, **options)


def test_the_gap_in_the_claudius_picks_is_bridged_better_than_by_the_nearest_pick(real_data):
    from scipy.spatial import cKDTree

    picks, truth = (
        np.loadtxt(real_data / f"claudius/A{part}.csv", delimiter=";", skiprows=1)
        for part in ("Points", "Section")
    )
    found = Raster(run("bspline", INPUT=points(picks[:, :3], origin=(0, 0)))["OUTPUT"], (0, 0)).at(
        truth[:, :2]
    )[0]
    nearest = picks[cKDTree(picks[:, :2]).query(truth[:, :2])[1], 2]
    assert np.abs(found - truth[:, 2]).mean() < 0.8 * np.abs(nearest - truth[:, 2]).mean()
