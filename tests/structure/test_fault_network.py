"""Where faults are, and what they part, against plain geometry."""

import numpy as np
import pytest
from model_cases import UNITS, fault, spots
from scipy.spatial.distance import cdist
from surface_cases import distances_round, faults_with_known_tips

from stratakit.algorithms.arrays import within
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.structure.cutoffs import cutoff_levels, cutoff_lines
from stratakit.algorithms.structure.fault_network import FaultNetwork
from stratakit.algorithms.surfaces.faults import detours

BOX = (0, 0, 1000, 1000)


def hillside(xy):
    return 100 + xy[:, 1] / 10


def hung(*faults, contacts=()):
    return FaultNetwork.of(faults, Column.of(UNITS, contacts=contacts), BOX, hillside)


def northwards(x, **details):
    return fault((x, 0), (x, 1000), **details)


def in_space(count, seed):
    return np.column_stack([spots(count, seed), np.random.default_rng(seed + 99).uniform(-300, 100, count)])


def plane(xyz, dip, direction):
    """The elevation of the plane that leaves the hillside at x = 500. It is above the ground on the footwall."""
    return hillside(xyz) - np.sin(np.radians(direction)) * (xyz[:, 0] - 500) * np.tan(np.radians(dip))


dipping = pytest.mark.parametrize(("dip", "direction"), [(30, 90), (45, 270), (75, 90)])


@dipping
def test_a_dipping_fault_hangs_from_the_ground_all_along_its_trace(dip, direction):
    xy = spots(300)
    planes = hung(northwards(500, dip=dip, dip_direction=direction)).planes_under(xy)
    under = plane(xy, dip, direction) < hillside(xy)
    assert planes.point.tolist() == np.flatnonzero(under).tolist()
    assert planes.z == pytest.approx(plane(xy, dip, direction)[under], abs=1e-6)


def test_a_plane_lies_straight_down_the_dip_from_an_oblique_and_bent_trace():
    trace, depth = np.array([(200, 100), (400, 500), (350, 900)]), np.array([10, 80, 200])
    network = hung(fault(*trace, dip=45, dip_direction=100))
    starts = np.array([(300, 300), (390, 580), (360, 820)])
    xy = starts + np.outer(depth, (np.sin(np.radians(100)), np.cos(np.radians(100))))
    assert network.planes_under(xy).z == pytest.approx(hillside(starts) - depth, abs=0.1)


@dipping
def test_points_are_separated_if_they_lie_on_both_sides_of_the_plane(dip, direction):
    network = hung(northwards(500, dip=dip, dip_direction=direction))
    first, second, unit = in_space(400, 1), in_space(400, 2), np.zeros(400, int)
    heights = [xyz[:, 2] - plane(xyz, dip, direction) for xyz in (first, second)]
    apart = heights[0] * heights[1] < 0
    assert np.array_equal(network.separated(first, second, unit), apart)
    rows, shares = network.pierced(first, second, unit)
    assert rows.tolist() == np.flatnonzero(apart).tolist()
    assert shares.mean(1) == pytest.approx((heights[0] / (heights[0] - heights[1]))[apart], abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_way_between_points_goes_round_the_tips(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(detours, "_BATCH", 400)
    faults, first, second = faults_with_known_tips(seed), in_space(60, seed), in_space(50, seed + 10)
    network = hung(*(fault(*trace) for trace, _ in faults))
    found = cdist(first[:, :2], second[:, :2]) + network.detours(first, second, np.zeros(50, int))
    assert found == pytest.approx(distances_round(faults, first[:, :2], second[:, :2]), abs=1e-3)


def test_a_fault_parts_only_the_units_that_it_cuts():
    network = hung(northwards(500, youngest_unit="Marl"))
    west, east = np.tile((400.0, 500, 0), (5, 1)), np.tile((600.0, 500, 0), (5, 1))
    unit, apart = np.array([0, 1, 2, 3, -1]), [False, False, True, True, True]
    assert network.separated(west, east, unit).tolist() == apart
    assert np.isinf(network.detours(west[:1], east, unit))[0].tolist() == apart


@pytest.mark.parametrize(("contact", "first"), [("conformable", 2), ("onlap", 2), ("erosive", 3)])
def test_only_an_erosive_base_keeps_a_fault_out_of_the_top_of_its_youngest_unit(contact, first):
    network = hung(northwards(500, youngest_unit="Marl"), contacts=["", contact, "", ""])
    assert [top for top in range(4) if network.offsetting(top)] == list(range(first, 4))
    assert [unit for unit in range(4) if network.cutting(unit)] == [2, 3]


def test_of_two_faults_that_dip_towards_each_other_the_shorter_ends_on_the_longer():
    short = fault((600, 200), (600, 800), dip=45, dip_direction=270)
    network = hung(northwards(400, dip=45, dip_direction=90), short)
    planes = network.planes_under(np.array([(450.0, 500), (550, 500)]))
    assert list(zip(planes.point, planes.fault)) == [(0, 0), (1, 1), (1, 0)]
    assert planes.z == pytest.approx([100, 100, 0])


@pytest.mark.parametrize("dip", [40, 60, 90])
@pytest.mark.parametrize("slope", [0, 0.1, -0.15])
def test_cut_off_lines_lie_where_each_side_of_a_tilted_top_meets_the_plane(dip, slope):
    network, run = hung(northwards(400, dip=dip, dip_direction=90)), np.tan(np.radians(90 - dip))

    def footwall(x):
        return np.array([[0], [-60], [-110], [-200]]) + slope * (x - 400)

    def tops(xy):
        surface = hillside(xy) - (xy[:, 0] - 400) / max(run, 1e-9)
        return np.clip(surface, footwall(xy[:, 0]) - 30, footwall(xy[:, 0]))

    lines = cutoff_lines(network, cutoff_levels(network, tops, 20, -400))
    assert [line.top for line in lines] == [0, 1, 2, 3]
    for line in lines:
        for edge, drop in (line.footwall, 0), (line.hanging_wall, 30):
            edge = edge[within(edge, (0, 0, 960, 1000))]
            level = footwall(400)[line.top] - drop
            heave = run * (hillside(edge) - level) / (1 + run * slope)
            assert np.ptp(edge[:, 1]) > 400
            assert edge[:, 0] == pytest.approx(400 + heave, abs=0.3)
            assert edge[:, 2] == pytest.approx(level + slope * heave, abs=0.3)


@pytest.mark.parametrize(("way", "throw"), [(1, 25), (-1, -25)], ids=["northwards", "southwards"])
def test_the_throw_of_a_vertical_fault_is_the_drop_of_its_right_side(way, throw):
    network = hung(fault(*[(400, 0), (400, 1000)][::way], youngest_unit="Rock"))
    levels = cutoff_levels(network, lambda xy: np.tile(-25.0 * (xy[:, 0] > 400), (4, 1)), 20, -100)
    (line,) = cutoff_lines(network, levels)
    assert line.throw == pytest.approx(throw)
