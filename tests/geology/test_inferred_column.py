"""The order of the units, from logs that each show a part of it."""

import numpy as np
import pytest
from model_cases import UNITS, drill, layered, logs_of, spots, with_hole
from scipy.sparse.csgraph import shortest_path

from stratakit.algorithms.geology.column import _accept_pairs, contradictions, infer_column, open_places
from stratakit.algorithms.geology.outliers import strays


def holes(*sequences):
    collars = [(f"H{i}", 10 * i, i % 3, 100.0 + 7 * i) for i in range(len(sequences))]
    intervals = [(f"H{i}", u, k, k + 1) for i, units in enumerate(sequences) for k, u in enumerate(units)]
    return logs_of((collars, intervals))


@pytest.mark.parametrize("seed", range(5))
def test_the_order_is_found_although_no_hole_meets_more_than_two_units(seed):
    units = np.random.default_rng(seed).permutation(list("ABCDEFGH")).tolist()
    logs = holes(*zip(units, units[1:]))
    assert infer_column(logs).units == units
    assert open_places(logs, infer_column(logs)) == []


def test_a_cycle_of_votes_is_broken_at_its_weakest_pair():
    logs = holes("AB", "AB", "BC", "BC", "CA")
    assert infer_column(logs).units == list("ABC")
    assert [problem.hole_id for problem in contradictions(logs, infer_column(logs))] == ["H4"]


@pytest.mark.parametrize("depth", [40, 300], ids=["shallow", "in a deep trough"])
def test_a_unit_seen_once_is_not_put_under_the_basement_and_its_place_is_called_open(depth):
    rows = ("Sand", 0, 8), ("Clay", 8, 27), ("Marl", 27, depth), ("Silt", depth, depth + 5)
    logs = logs_of(with_hole(drill(layered, spots(12)), "Rare", (500, 500, 100), *rows))
    column = infer_column(logs)
    assert column.units == ["Sand", "Clay", "Marl", "Silt", "Rock"]
    assert open_places(logs, column) == [("Silt", "Rock")]


def test_a_unit_that_one_hole_meets_under_the_basement_stays_there():
    rows = ("Marl", 0, 50), ("Rock", 50, 90), ("Granite", 90, 95)
    logs = logs_of(with_hole(drill(layered, spots(12)), "Deep", (500, 500, 100), *rows))
    assert infer_column(logs).units == [*UNITS, "Granite"]


def test_holes_drilled_upwards_vote_from_their_far_end():
    upward = with_hole(([], []), "U", (0, 0, 0), ("Rock", 0, 5), ("Marl", 5, 9), ("Clay", 9, 12))
    assert infer_column(logs_of(upward, {"U": (0.6, 0, 0.8)})).units == UNITS[1:]


def test_mistyped_positions_are_strays_but_a_second_site_is_not():
    site = np.random.default_rng(0).uniform(0, 100, (30, 2))
    assert np.flatnonzero(strays(np.vstack([site, [(40_000, 50), (50, 3e5)]]))).tolist() == [30, 31]
    assert not strays(np.vstack([site, site[:5] + 5000])).any()


@pytest.mark.parametrize("seed", range(10))
def test_pairs_are_accepted_as_by_a_search_for_cycles(seed):
    votes = np.random.default_rng(seed).integers(0, 4, (12, 12))
    margin, accepted = votes - votes.T, np.zeros((12, 12))
    for upper, lower in sorted(np.argwhere(margin > 0).tolist(), key=lambda pair: -margin[tuple(pair)]):
        accepted[upper, lower] = np.isinf(shortest_path(accepted)[lower, upper])
    steps = shortest_path(accepted)
    assert (_accept_pairs(votes) == (np.isfinite(steps) & (steps > 0))).all()


def test_hundreds_of_units_are_put_in_order():
    units = [f"U{number}" for number in np.random.default_rng(0).permutation(300)]
    assert infer_column(holes(units[:200], units[100:])).units == units
