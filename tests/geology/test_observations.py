"""What a log is taken to say."""

from itertools import combinations

import numpy as np
import pytest
from model_cases import UNITS, logs_of, with_hole

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.observations import Observations, heaviest_run


def read(*rows, way=-1):
    """One hole, collared at 100."""
    logs = logs_of(with_hole(([], []), "A", (0, 0, 100), *rows), {"A": (0, 0, way)})
    return Observations.of(logs, Column.of(UNITS))


def limits(observations):
    """The lowest and highest that the tops of Clay, Marl and Rock may be."""
    points = observations.constraints
    z = points.xyz[:, 2]
    return [
        (z[top <= points.above].max(initial=-np.inf), z[top >= points.below].min(initial=np.inf))
        for top in (1, 2, 3)
    ]


CASES = {
    "contacts, and an end": (
        [("Sand", 0, 5), ("Clay", 5, 9), ("Marl", 9, 20)],
        [(95, 95), (91, 91), (-np.inf, 80)],
    ),
    "an absent unit": ([("Sand", 0, 5), ("Marl", 5, 9), ("Rock", 9, 20)], [(95, 95), (95, 95), (91, 91)]),
    "a unit of no thickness": (
        [("Sand", 0, 5), ("Clay", 5, 5), ("Marl", 5, 9), ("Rock", 9, 20)],
        [(95, 95), (95, 95), (91, 91)],
    ),
    "one unit in several rows": (
        [("Sand", 0, 2), ("Sand", 2, 5), ("Clay", 5, 6), ("Clay", 6, 9)],
        [(95, 95), (-np.inf, 91), (-np.inf, 91)],
    ),
    "a gap": ([("Sand", 0, 5), ("Marl", 12, 20)], [(88, 95), (88, 95), (-np.inf, 80)]),
    "a blank": ([("Sand", 0, 5), (None, 5, 12), ("Marl", 12, 20)], [(88, 95), (88, 95), (-np.inf, 80)]),
    "a log that starts at depth": ([("Marl", 12, 20)], [(88, np.inf), (88, np.inf), (-np.inf, 80)]),
    "a missing pick": ([("Clay", 5, None), ("Rock", 20, None)], [(95, 95), (80, 95), (80, 80)]),
    "a lens": (
        [("Sand", 0, 5), ("Clay", 5, 9), ("Sand", 9, 10), ("Clay", 10, 15), ("Marl", 15, 20)],
        [(95, 95), (85, 85), (-np.inf, 80)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_log_limits_each_top(case):
    rows, expected = CASES[case]
    assert limits(read(*rows)) == expected


def test_a_hole_drilled_upwards_says_what_one_drilled_down_to_its_collar_does():
    found = read(("Rock", 0, 5), ("Marl", 5, 12), ("Clay", 12, 20), way=1)
    assert limits(found) == [(120, np.inf), (112, 112), (105, 105)]
    assert found.in_sequence.all()


def test_a_pick_just_under_an_older_one_makes_its_unit_absent():
    found = read(("Sand", 800, None), ("Marl", 998, None), ("Clay", 1000, None), ("Rock", 1100, None))
    assert limits(found) == [(-898, -898), (-898, -898), (-1000, -1000)]
    assert found.set_aside == []


def test_a_pick_far_out_of_order_is_set_aside_and_a_repeated_one_is_reported():
    picks = ("Sand", 0), ("Clay", 10), ("Clay", 14), ("Marl", 20), ("Sand", 30), ("Rock", 40)
    found = read(*((unit, depth, None) for unit, depth in picks))
    assert limits(found) == [(90, 90), (80, 80), (60, 60)]
    assert sorted(problem.kind for problem in found.set_aside) == ["out of order", "repeated pick"]


@pytest.mark.parametrize("seed", range(20))
def test_the_most_logged_length_that_agrees_with_the_column_is_kept(seed):
    rng = np.random.default_rng(seed)
    unit, length = rng.integers(0, 4, 8), rng.uniform(0.1, 5, 8)
    choices = (list(rows) for count in range(1, 9) for rows in combinations(range(8), count))
    best = max((rows for rows in choices if (np.diff(unit[rows]) >= 0).all()), key=lambda r: length[r].sum())
    assert np.flatnonzero(heaviest_run(unit, length)).tolist() == best
