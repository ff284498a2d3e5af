"""Formations inferred from the logs, and the formation of each interval."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from model_cases import logs_of, spots

import stratakit
from stratakit.algorithms.errors import InputError
from stratakit.algorithms.geology.column import Column, infer_column
from stratakit.algorithms.geology.formations import with_inferred_formations
from stratakit.algorithms.geology.labelling import _cheapest
from stratakit.algorithms.horizons.formation_logs import FormationLogs


def site(log, count=30):
    """`log(number, random, x)` gives each hole's units and thicknesses."""
    random, collars, rows = np.random.default_rng(0), [], []
    for number, (x, y) in enumerate(spots(count)):
        units, lengths = zip(*log(number, random, x))
        limits = np.cumsum([0, *lengths])
        collars.append((f"H{number}", x, y, 100))
        rows += [(f"H{number}", *row) for row in zip(units, limits, limits[1:])]
    return logs_of((collars, rows))


def formations(logs):
    column = with_inferred_formations(infer_column(logs), logs)
    return [sorted(np.array(column.units)[row]) for row in column.membership]


def soils(random, count=5):
    return [(random.choice(["Clay", "Sand", "Silt"]), random.uniform(0.5, 3)) for _ in range(count)]


def test_units_that_keep_their_order_are_each_a_formation():
    assert formations(site(lambda *_: [("B", 2), ("A", 3), ("C", 4)])) == [["B"], ["A"], ["C"]]


def test_soils_that_alternate_share_a_formation_between_the_fill_and_the_bedrock():
    logs = site(lambda _, random, x: [("Made ground", 1), *soils(random), ("Sandstone", 5)])
    assert formations(logs) == [["Made ground"], ["Clay", "Sand", "Silt"], ["Sandstone"]]


def test_lost_core_does_not_put_a_soil_under_the_bedrock():
    def log(number, *_):
        return [("Clay", 4), ("Rock", 12), *[("Gravel", 0.4)] * (number == 3)]

    logs = site(log)
    assert infer_column(logs).units[-1] == "Rock"
    model = stratakit.build_model(logs)
    assert model.unit_at([(*logs.collars[3, :2], z) for z in (83.8, 70)]) == ["Gravel", "Rock"]


def test_a_seam_through_the_holes_gets_tops_and_is_whole_between_them():
    def log(_, random, x):
        depth = 3 + x / 200 + random.uniform(-0.3, 0.3)
        return [("Sand", depth), ("Clay", 0.4), ("Sand", 14 - depth), ("Rock", 5)]

    logs = site(log, 16)
    assert formations(logs) == [["Sand"], ["Clay"], ["Sand"], ["Rock"]]
    model = stratakit.build_model(logs)
    assert model.formations == ["Sand 1", "Clay", "Sand 2", "Rock"]
    assert model.thickness(200 + 0.6 * spots(100, 1))[model.units.index("Clay")] == pytest.approx(
        0.4, abs=0.05
    )


def test_two_seams_of_one_unit_are_told_apart_even_where_a_hole_lacks_the_first():
    def log(number, *_):
        upper = [("Mudstone", 10.5)] if number == 5 else [("Mudstone", 5), ("Coal", 0.5), ("Mudstone", 5)]
        return [*upper, ("Coal", 1), ("Mudstone", 6)]

    logs = site(log)
    column = with_inferred_formations(infer_column(logs), logs)
    assert [one.units for one in column.formations] == [["Mudstone"], ["Coal"]] * 2 + [["Mudstone"]]
    found = FormationLogs.of(logs, column)
    rows = found.logs.hole == 5
    assert set(found.formation[rows & (found.logs.unit == "Coal")]) == {3}
    assert found.logs.depth_from[rows & (found.formation == 2)].min() == pytest.approx(5.25, abs=0.3)


def test_thin_beds_at_random_depths_are_no_seam():
    def log(_, random, x):
        depth = random.uniform(1, 13)
        return [("Sand", depth), ("Clay", 0.4), ("Sand", 14 - depth)]

    assert formations(site(log)) == [["Clay", "Sand"]]


def test_a_boulder_at_the_foot_of_a_pit_makes_no_spike_in_the_rockhead():
    def log(number, random, _):
        return (
            [("Clay", 2), ("Rock", 0.3)]
            if number == 7
            else [*((unit, 2) for unit, _ in soils(random)), ("Rock", 6)]
        )

    logs = site(log)
    with pytest.warns(UserWarning, match="H7"):
        model = stratakit.build_model(logs)
    assert model.tops(logs.collars[7:8, :2])[model.units.index("Rock")] == pytest.approx(90, abs=0.1)
    assert model.unit_at([(*logs.collars[7, :2], 97.9)]) == ["Rock"]


def test_a_stated_column_may_list_a_unit_in_several_formations():
    column = Column.of(
        ["Sand", "Clay", "Sand", "Silt"],
        contacts=["", "", "", "erosive"],
        formations=["Upper", "", "Lower", "lower"],
    )
    assert column.units == ["Sand", "Clay", "Silt"]
    assert [(one.name, one.units) for one in column.formations] == [
        ("Upper", ["Sand"]),
        ("Clay", ["Clay"]),
        ("Lower", ["Sand", "Silt"]),
    ]
    assert column.of_formations.contacts == ["conformable", "conformable", "erosive"]
    assert column.rows() == [
        (0, "Upper", "conformable"),
        (1, "", "conformable"),
        (0, "Lower", "conformable"),
        (2, "Lower", "erosive"),
    ]
    with pytest.raises(InputError, match="'Sand' more than once in the formation 'A'"):
        Column.of(["Sand", "Sand"], formations=["A", "A"])


def test_the_labels_are_the_cheapest_of_all_that_never_fall_back():
    random = np.random.default_rng(0)
    leg = np.repeat(np.arange(20), random.integers(1, 6, 20))
    costs, lengths = random.uniform(size=(len(leg), 4)), random.uniform(0.1, 3, len(leg))
    found = _cheapest(costs, lengths, leg)
    for rows in (np.flatnonzero(leg == number) for number in range(20)):
        best = min(
            combinations_with_replacement(range(4), len(rows)),
            key=lambda labels: costs[rows, labels] @ lengths[rows],
        )
        assert tuple(found[rows]) == best
