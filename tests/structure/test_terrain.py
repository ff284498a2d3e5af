"""Where the ground is, and which collars stand on it."""

import numpy as np
import pytest
from model_cases import GRID, X, Y, drill, logs_of, sampler, spots, with_hole

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.structure.terrain import Terrain


def hills(x, y):
    return 100 + 8 * np.sin(x / 260) * np.cos(y / 330)


HOLES = drill(lambda x, y: hills(x, y) - np.array([0, 10, 25, 50]), spots(50))
HERE = np.array([(500.0, 500)])


def test_without_a_dem_the_ground_passes_through_the_collars_and_follows_the_hills():
    logs = logs_of(HOLES)
    terrain = Terrain.of(logs)
    assert terrain.predict(logs.collars[:, :2]) == pytest.approx(logs.collars[:, 2], abs=1e-6)
    assert np.abs(terrain.predict(GRID.centres()) - hills(X, Y)).mean() < 0.25
    assert terrain.on_ground.all()


def test_a_dem_is_the_ground_and_the_collars_fill_its_gaps():
    terrain = Terrain.of(logs_of(HOLES), sampler(lambda x, y: np.where(x < 600, hills(x, y) + 1, np.nan)))
    above = terrain.predict(GRID.centres()) - hills(X, Y)
    assert above[X < 600] == pytest.approx(1)
    assert np.abs(above[X > 600]).mean() < 0.3
    assert terrain.notes(GRID) == [
        "The DEM lacks about 40% of the extent. There the ground comes from the collars."
    ]


def test_a_dem_that_lies_elsewhere_is_refused():
    with pytest.raises(InputError, match="no values in the extent"):
        Terrain.of(logs_of(HOLES), sampler(lambda x, y: np.nan)).notes(GRID)


@pytest.mark.parametrize("dem", [lambda x, y: hills(x, y) + 45, lambda x, y: hills(x, y) / 0.3048])
def test_a_dem_on_another_datum_or_in_feet_is_warned_of_and_buries_no_collar(dem):
    terrain = Terrain.of(logs_of(HOLES), sampler(dem))
    assert "Check its unit and datum" in terrain.notes(GRID)[0]
    assert terrain.on_ground.all()


@pytest.mark.parametrize("dem", [None, sampler(hills)], ids=["collars", "dem"])
def test_a_collar_in_a_mine_does_not_shape_the_ground(dem):
    terrain = Terrain.of(logs_of(with_hole(HOLES, "Mine", (500, 500, 30), ("Rock", 0, 20))), dem)
    assert terrain.predict(HERE) == pytest.approx(hills(500, 500), abs=0.3)
    assert [problem.hole_id for problem in terrain.problems] == ["Mine"]


def test_a_low_collar_whose_log_starts_like_its_neighbours_stands_in_a_hollow():
    terrain = Terrain.of(logs_of(with_hole(HOLES, "Low", (500, 500, 80), ("Sand", 0, 5))))
    assert terrain.predict(HERE) == pytest.approx(80)
    assert terrain.problems == []


def test_the_ground_stays_above_all_that_an_upward_hole_logs():
    logs = logs_of(with_hole(HOLES, "Up", (500, 500, 60), ("Clay", 0, 50)), {"Up": (0, 0, 1)})
    assert Terrain.of(logs).predict(HERE)[0] >= 110 - 1e-3


def test_planned_holes_at_zero_are_not_taken_for_the_ground_and_a_far_one_is_named():
    terrain = Terrain.of(logs_of(HOLES))
    z, notes = terrain.at_planned_holes(np.array([(500.0, 500, 0), (200, 300, 0)]), ["A", "B"])
    assert np.isnan(z).all()
    assert "Z of 0" in notes[0]
    z, notes = terrain.at_planned_holes(np.array([(500.0, 500, 102), (200, 300, 340)]), ["A", "B"])
    assert z.tolist() == [102, 340]
    assert notes[0].endswith(": B.")
