"""Solids of models that are known in closed form."""

import numpy as np
import pytest
from formula_grounds import Layered
from meshes import as_mesh, assert_solids_fill
from shapely.geometry import Point, box

from stratakit.algorithms.products.solids.closing import solids_of
from stratakit.algorithms.products.solids.plan_mesh import plan_mesh
from stratakit.algorithms.products.tops_raster import read_tops_raster

SITE = box(0, 0, 1000, 800)


def solids(tops, area=SITE, steps=(), cutoffs=(), tolerance=0.2, most=10**6):
    model, lines = Layered(tops), [[np.array(path, float) for path in own] for own in (steps, cutoffs)]
    plan = plan_mesh(
        read_tops_raster(model), lambda xy: model.profiles(xy).limits(0).T, area, *lines, tolerance, most
    )
    found = [solid.xyz[solid.triangles] for solid in solids_of(plan)]
    assert_solids_fill(found, area)
    return found, plan


def test_plane_beds_are_boxes_of_twelve_triangles():
    found, _ = solids(lambda x, y: [100 + x / 100, 80 + y / 100, 50])
    assert [len(corners) for corners in found] == [12] * 3
    assert [as_mesh(corners).volume for corners in found] == pytest.approx(
        8e5 * np.array([21, 34, 50]), rel=1e-3
    )


def test_a_lens_closes_on_its_zero_line():
    def tops(x, y):
        return [100, 80, 80 - np.maximum(10 - ((x - 500) ** 2 + (y - 400) ** 2) / 9000, 0)]

    lens = solids(tops, tolerance=0.05)[0][1]
    base = lens[(lens[..., 2] < 80).any(1)].reshape(-1, 3)
    assert np.abs(np.hypot(*(base[base[:, 2] == 80, :2] - (500, 400)).T) - 300).max() < 4
    assert as_mesh(lens).volume == pytest.approx(np.pi * 300**2 * 10 / 2, rel=0.01)


def test_an_upright_fault_is_a_face_wherever_units_differ_across_it():
    """Its throw grows northwards from a tip, past the thickness of both beds."""

    def tops(x, y):
        drop = (x > 503) * np.maximum(y - 200, 0) / 20
        return [100, 90 - drop, 83 - drop, 70 - drop]

    found, _ = solids(tops, steps=[[(503, 200), (503, 900)]])
    assert [as_mesh(own).volume for own in found[1:3]] == pytest.approx([7 * 8e5, 13 * 8e5], rel=1e-3)
    on_fault = as_mesh(found[1][(found[1][..., 0] == 503).all(1)])
    assert on_fault.area == pytest.approx(140 * 7 + 460 * 14, rel=0.01)


def test_a_dipping_fault_is_a_plane_between_the_cutoffs():
    def tops(x, y):
        return [100, *(np.clip(100 - 2 * (x - 403), top - 25, top) for top in (90, 80))]

    cutoffs = [[(403 + (100 - z) / 2, -9), (403 + (100 - z) / 2, 809)] for z in (90, 80, 65, 55)]
    found, _ = solids(tops, cutoffs=cutoffs)
    assert as_mesh(found[1]).volume == pytest.approx(800 * 10 * (1000 - 12.5), rel=1e-3)
    assert len(as_mesh(found[1]).split()) == 2


@pytest.mark.parametrize("seed", range(4))
def test_any_pinch_outs_faults_and_outline_give_solids_that_fill_the_model_within_the_tolerance(seed):
    random = np.random.RandomState(seed)
    waves, ends = random.normal(size=(4, 3, 3, 1)), random.uniform(300, 600, (2, 2))

    def tops(x, y):
        west, south = x < np.interp(y, (0, 800), ends[0]), y < np.interp(x, (0, 1000), ends[1])
        levels = [80 + 9 * west * np.sin(y / 200) + 7 * south * west]
        for east, north, phase in waves:
            levels.append(
                levels[-1]
                - np.maximum(4 * np.sin(east * x / 150 + north * y / 150 + 3 * phase).sum(0) + 3, 0)
            )
        return [85 + x / 200, *levels]

    meeting = np.linalg.solve([[1, -np.diff(ends[0])[0] / 800], [-np.diff(ends[1])[0] / 1000, 1]], ends[:, 0])
    steps = [np.c_[ends[0], (0, 800)], [(0, ends[1, 0]), meeting]]
    area = Point(500, 400).buffer(390, 4).difference(box(600, 300, 680, 420))
    found, plan = solids(tops, area, steps, tolerance=0.5)
    assert plan.error <= 0.5
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(2, 1000, 4), np.arange(2, 800, 4)))
    inner = (np.hypot(x - 500, y - 400) < 387.5) & ~((x > 600) & (x < 680) & (y > 300) & (y < 420))
    true = -np.diff(Layered(tops).profiles(np.c_[x, y][inner]).limits(0).T).mean(0)
    assert [as_mesh(own).volume / area.area for own in found] == pytest.approx(true[true > 0], abs=0.25)


def test_a_looser_tolerance_or_a_limit_gives_fewer_triangles_and_says_so():
    def tops(x, y):
        return [100 + 9 * np.sin(x / 70) * np.cos(y / 90)]

    fine, coarse, limited = (
        solids(tops, tolerance=t, most=m)[1] for t, m in ((0.2, 10**6), (2, 10**6), (0.2, 400))
    )
    assert len(coarse.triangles) < len(fine.triangles) / 4
    assert (fine.error <= 0.2, coarse.error <= 2, limited.error > 0.2) == (True, True, True)
