import numpy as np
import pytest
from shapely.geometry import LineString, Point
from surface_cases import GRID, distances_round, faults_with_known_tips, random_faults, scatter

from stratakit.algorithms.errors import Cancelled, InputError
from stratakit.algorithms.progress import Progress, watching
from stratakit.algorithms.shapes import parts
from stratakit.algorithms.surfaces.faults.barriers import Barriers
from stratakit.algorithms.surfaces.neighbours import Neighbours


def barriers(*traces):
    return Barriers([np.array(trace, float) for trace in traces], GRID.box)


@pytest.mark.parametrize("seed", range(6))
def test_a_winding_fault_parts_points_whose_line_crosses_it_an_odd_number_of_times(seed):
    trace = 400 + random_faults(seed, 1, 30)[0] / 8
    first, second = (trace.mean(0) + scatter(300, seed + k) / 3 - 167 for k in (10, 20))
    odd = [
        len(parts(LineString(pair).intersection(LineString(trace)), "Point")) % 2 == 1
        for pair in zip(first, second)
    ]
    assert any(odd)
    assert barriers(trace).separated(first, second).tolist() == odd


@pytest.mark.parametrize("seed", range(3))
def test_blocks_agree_with_shapely(seed):
    found, xy = barriers(*random_faults(seed, 24)), scatter(200)
    assert found.block_count > 2
    assert all(found.blocks[block].contains(Point(point)) for block, point in zip(found.block_of(xy), xy))
    assert np.array_equal(found.blocks_on(GRID).ravel(), found.block_of(GRID.centres()))


def test_the_distance_across_a_fault_is_the_way_round_its_nearer_tip():
    search = Neighbours(np.array([(530, 240.0), (470, 700)]), barriers([(500, 200), (500, 800)]))
    assert search.nearest(np.array([(470, 240.0)]), 2)[0][0] == pytest.approx([100, 460], abs=1e-3)


def test_pieces_and_near_misses_are_joined():
    found = barriers([(500, 0.4), (500, 400)], [(500, 1000), (500, 400)], [(-5, 600), (499.5, 600)])
    assert (found.block_count, found.open_faults) == (3, [])


@pytest.mark.parametrize("seed", range(3))
def test_the_nearest_neighbours_round_faults_are_those_of_a_full_search(seed):
    faults, xy, queries = faults_with_known_tips(seed), scatter(150, seed), scatter(200, 9)
    found = Neighbours(xy, barriers(*(trace for trace, _ in faults))).nearest(queries, 7)[0]
    np.testing.assert_allclose(found, np.sort(distances_round(faults, queries, xy))[:, :7], atol=1e-3)


def test_a_fault_that_starts_well_outside_and_crosses_the_box_is_not_open():
    found = barriers([(400, -900), (450, -300), (500, 500), (520, 1400), (600, 1900)])
    assert (found.block_count, found.open_faults) == (2, [])


def test_many_points_at_once_get_the_blocks_that_they_get_a_few_at_a_time():
    found, xy = barriers(*random_faults(0, 24)), scatter(60_000)
    assert np.array_equal(
        found.block_of(xy), np.concatenate([found.block_of(part) for part in np.split(xy, 60)])
    )


def test_too_many_faults_or_vertices_are_refused():
    with pytest.raises(InputError, match="20,001 faults"):
        Barriers([np.eye(2)] * 20_001, GRID.box)
    with pytest.raises(InputError, match="1,000,002 vertices"):
        Barriers([np.zeros((500_001, 2))] * 2, GRID.box)


def test_cancel_is_heeded_from_fault_to_fault():
    class Feedback:
        asked = 0

        def isCanceled(self):
            self.asked += 1
            return self.asked > 150

    with pytest.raises(Cancelled), watching(Progress(Feedback())):
        barriers(*random_faults(0, 50))


def test_all_faults_at_once_separate_what_each_does_alone():
    found, first, second = barriers(*random_faults(2, 8)), scatter(400), scatter(400, 1)
    assert len(found.open_faults) > 3
    for number, fault in enumerate(found.open_faults):
        together = found.detours.separates(np.full(400, number), first, second)
        assert np.array_equal(together, fault.separates(first, second))


def test_hundreds_of_faults_part_the_blocks_of_a_lattice():
    lines = np.linspace(0, 1000, 202)[1:-1]
    found = barriers(*([(x, -10), (x, 1010)] for x in lines), [(-10, 333), (1010, 333)])
    assert found.block_count == 2 * 201
