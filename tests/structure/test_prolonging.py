"""Which faults run on beyond their tips, and that nothing but the data decides it."""

import numpy as np
import pytest
from model_cases import drill, fault, layered, logs_of, spots

import stratakit
from stratakit.algorithms.structure.prolonging import continuations

DATA = (0, 0, 1000, 1000)


def run_on(*traces, **details):
    found = continuations([fault(*trace, **details) for trace in traces], DATA, 5000)
    return [[end.round().tolist() for end in ends] for ends in found]


@pytest.mark.parametrize(
    ("trace", "ends"),
    [
        ([(400, -60), (400, 1010)], [[[400, -5060]], [[400, 6010]]]),
        ([(400, 15), (400, 600)], [[[400, -4985]], []]),  # within the tolerance of the edge
        ([(400, 200), (400, 600)], [[], []]),
        ([(1200, -50), (1200, 1050)], [[[1200, -5050]], [[1200, 6050]]]),  # past all the data
        ([(1200, 500), (1200, 1100)], [[], []]),
        ([(400, 1200), (400, 1500)], [[], []]),  # it must not be led into the data
        ([(9000, -50), (9000, 1050)], [[], []]),
    ],
)
def test_a_tip_runs_on_only_if_no_datum_could_show_that_it_ends(trace, ends):
    assert run_on(trace) == [ends]


def test_a_tip_stops_at_the_next_fault_and_stays_if_it_ends_on_one():
    assert run_on([(400, 500), (400, 1100)], [(300, 1400), (500, 1400)])[0] == [[], [[400, 1400]]]
    assert run_on([(400, 500), (400, 1395)], [(300, 1400), (500, 1400)])[0] == [[], []]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["Automatic", "Harmonic", "B-spline"])
@pytest.mark.parametrize("seed", range(2))
def test_no_extent_changes_the_geology(seed, method):
    random = np.random.default_rng(seed)
    logs = logs_of(drill(lambda x, y: layered(x, y) + np.sin(x * y / 9e4) - 12 * (x > 450), spots(20, seed)))
    data = {
        "faults": [[(450, -60), (450, 1060)], random.uniform(-200, 1200, (2, 2))],
        "contacts": [stratakit.Contact("Marl", [(100, 1100, 66), (300, 900, 68)])],
        "method": method,
    }
    asked = random.uniform(-500, 1500, (200, 2))
    usual = stratakit.build_model(logs, **data).tops(asked)
    for extent in (300, 300, 600, 600), (-3000, -2000, 4000, 5000):
        assert (stratakit.build_model(logs, extent=extent, **data).tops(asked) == usual).all()
