import pickle
from dataclasses import replace

import numpy as np
import pytest
from lithology_cases import beds, drill, fitted, flat, hilly, hit_rate, lenses, scattered
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.special import logsumexp

from stratakit.algorithms.bodies.bedding import ALONG_BASE, ALONG_TOP, LEVEL, PROPORTIONAL
from stratakit.algorithms.bodies.lithology_cells import LithologyVoxels, lithology_at
from stratakit.algorithms.bodies.pooling import _fit
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.faults import Fault
from stratakit.algorithms.structure.fault_network import FaultNetwork
from stratakit.algorithms.surfaces.grid import Grid
from stratakit.algorithms.volumes.levels import Levels


@pytest.fixture(scope="module")
def site():
    logs = drill(lenses, 60)
    model = fitted(logs)
    model.prepare_realisations()
    return logs, model


def network(*faults):
    return FaultNetwork.of(faults, Column.of([]), (-10, -10, 1010, 1010), flat)


@pytest.mark.parametrize(("bedding", "drape"), [(LEVEL, 0), (ALONG_TOP, 1)])
def test_it_learns_whether_beds_are_level_or_follow_the_ground(bedding, drape):
    def truth(xyz):
        return beds(drape * hilly(xyz) - xyz[:, 2])

    model = fitted(drill(truth, ground=hilly), hilly)
    assert model.pools[0].bedding == bedding
    assert hit_rate(model, truth, scattered(ground=hilly)) > 0.95


def test_it_beats_the_nearest_log_and_knows_how_often_it_is_right(site):
    (logs, model), xyz = site, scattered(6000)
    cells, check = lithology_at(model, xyz), model.validation()
    right = (cells.likeliest - 1 == lenses(xyz)).mean()
    nearest = logs.collars[cKDTree(logs.collars[:, :2]).query(xyz[:, :2])[1], :2]
    copied = (lenses(np.column_stack([nearest, xyz[:, 2]])) == lenses(xyz)).mean()
    assert right > copied
    assert cells.chances.sum(0) == pytest.approx(1, abs=1e-5)
    assert cells.chances.max(0).mean() == pytest.approx(right, abs=0.05)
    assert check.hit_rate == pytest.approx(right, abs=0.05)
    assert check.nearest_hit_rate == pytest.approx(copied, abs=0.05)


def test_logs_of_pure_chance_earn_no_confidence():
    random = np.random.default_rng(0)
    model = fitted(drill(lambda xyz: np.repeat(random.integers(3, size=15), 8)))
    assert model.validation().hit_rate < 0.42
    assert np.median(lithology_at(model, scattered()).chances.max(0)) < 0.45


def test_what_only_one_hole_reaches_is_not_certain_far_from_it():
    logs = drill(lambda xyz: beds(-xyz[:, 2]), length=60)
    model = fitted(logs.rows((logs.hole == 0) | (logs.depth_to <= 30)))
    shallow, deep = lithology_at(model, np.array([(100, 900, -10.5), (100, 900, -49.5)])).chances.max(0)
    assert shallow > 0.98
    assert 1 - deep > 10 * (1 - shallow)


@pytest.mark.parametrize("heading", [(0, 0, -1.0), (0.8, 0, -0.6)])
def test_every_logged_bed_is_honoured_also_in_realisations(heading):
    logs = drill(lenses, heading=heading, length=60)
    model = fitted(logs)
    model.prepare_realisations()
    cells = lithology_at(model, 0.3 * logs.top + 0.7 * logs.base, realisations=2)
    logged = model.lithologies.indices(logs.unit)
    assert cells.chances[logged, np.arange(len(logs))].min() > 0.999
    assert (cells.realisations == logged + 1).all()


def test_results_do_not_depend_on_the_holes_order_or_on_the_other_points(site):
    (logs, model), xyz = site, scattered()
    reversed_logs = replace(logs, collars=logs.collars[::-1], hole=logs.hole.max() - logs.hole).in_order()
    whole = lithology_at(model, xyz, realisations=1)
    assert np.abs(lithology_at(fitted(reversed_logs), xyz).chances - whole.chances).max() < 1e-5
    few = lithology_at(pickle.loads(pickle.dumps(model)), xyz[::50], realisations=1)
    assert np.abs(few.chances - whole.chances[:, ::50]).max() < 1e-4
    assert (few.realisations == whole.realisations[:, ::50]).all()


def test_realisations_keep_the_proportions_and_the_thickness_of_beds(site):
    logs, model = site
    cells = LithologyVoxels(model, Levels(0, 0.25, 120), realisations=4)(
        Grid.covering((0, 0, 1000, 1000), 50)
    )
    unit, length = model.lithologies.indices(logs.unit), logs.depth_to - logs.depth_from
    drawn = cells.realisations.astype(int) - 1
    counts = np.bincount(drawn.ravel())
    thickness = 0.25 * counts / np.bincount(drawn[np.diff(drawn, axis=1, prepend=-1) != 0])
    assert counts / counts.sum() == pytest.approx(np.bincount(unit, length) / length.sum(), abs=0.03)
    assert thickness == pytest.approx(np.bincount(unit, length) / np.bincount(unit), rel=0.2)
    assert (drawn[0] != drawn[1]).mean() > 0.2
    assert (drawn[..., 1:] == drawn[..., :-1]).mean() > 0.6


@pytest.mark.parametrize("dip", [90, 20])
def test_nothing_is_carried_across_a_fault(dip):
    def offset(xyz):
        return xyz[:, 0] - 500 + xyz[:, 2] / np.tan(np.radians(dip))

    def truth(xyz):
        return beds(4.5 * (offset(xyz) > 0) - xyz[:, 2])

    logs, xyz = drill(truth), scattered(20_000)
    xyz = xyz[np.abs(offset(xyz)) < 40]
    fault = Fault(np.array([(500.0, -50), (500, 1050)]), "", dip, 90)
    assert hit_rate(fitted(logs, faults=network(fault)), truth, xyz) > 0.95
    assert hit_rate(fitted(logs), truth, xyz) < 0.8


@pytest.mark.parametrize("bedding", [PROPORTIONAL, ALONG_BASE])
def test_beds_follow_their_formation_and_stop_at_its_contacts(bedding):
    def tops(xy, ground=None):
        return np.array([flat(xy), -12 + hilly(xy), -45 + 0.02 * xy[:, 1]])

    def truth(xyz):
        _, top, base = tops(xyz)
        height = xyz[:, 2] - base
        within = beds(height if bedding == ALONG_BASE else 24 * height / (top - base)) % 2
        return np.where((xyz[:, 2] > top) | (height < 0), 2, within)

    column = Column.of(["Cover", "Beds", "Basement"], [], ["erosive", "", ""])
    logs, xyz = drill(truth, length=50), scattered(depths=(0.1, 49))
    model = fitted(logs, column=column, formation_tops=tops)
    assert model.pools[1].bedding == bedding
    assert hit_rate(model, truth, xyz) > 0.95 > 0.85 > hit_rate(fitted(logs), truth, xyz)
    assert (lithology_at(model, xyz).chances[2, truth(xyz) != 2] < 0.05).all()


def test_the_weights_are_those_that_a_general_optimiser_finds():
    random = np.random.default_rng(0)
    scores, usual = random.random((4, 3, 500)).astype(np.float32), np.full(4, 2.0)
    truth = (np.tensordot([5, 0, -3, 2], scores, 1) + random.gumbel(size=(3, 500))).argmax(0)

    def loss(weights):
        total = np.tensordot(weights, scores, 1)
        return (logsumexp(total, 0) - total[truth, range(500)]).mean() + 0.005 * np.square(
            weights - usual
        ).sum()

    assert _fit(scores, truth, usual, 0.01) == pytest.approx(
        minimize(loss, usual, bounds=[(0, None)] * 4).x, abs=0.02
    )


def test_one_hole_of_picks_is_copied_everywhere():
    logs = drill(lambda xyz: beds(-xyz[:, 2]), 1)
    picks = replace(logs, depth_to=np.full(len(logs), np.nan), base=logs.top)
    assert hit_rate(fitted(picks), lambda xyz: beds(-xyz[:, 2]), scattered()) > 0.95
