"""Holes that are wrong, or start below the ground; and what must make no difference to a model."""

import numpy as np
import pytest
from model_cases import (
    GRID,
    UNITS,
    X,
    Y,
    drill,
    fault,
    layered,
    logs_of,
    mapped,
    model_of,
    reported,
    spots,
    with_hole,
)

from stratakit import build_model

BURIED = np.array([0, 1, 1, 1])
MIDDLE = layered(500, 500)  # 100, 92.5, 72.5 and 45


def noisy(count, seed=0, error=0.2):
    rng = np.random.default_rng(seed)
    return drill(lambda x, y: layered(x, y) + rng.normal(0, error, 4) * BURIED, spots(count, seed))


@pytest.mark.parametrize(
    ("count", "method"),
    [
        pytest.param(12, "Automatic", marks=pytest.mark.xfail(reason="It tilts the far corners by 2.4 m")),
        *((count, "Automatic") for count in (25, 161)),
        *((40, method) for method in ("Shepard", "Harmonic", "Kriging")),
    ],
)
def test_a_hole_down_a_shaft_is_honoured_and_reported_but_does_only_local_harm(count, method):
    shaft = ("Sand", 0, 52), ("Clay", 52, 72), ("Marl", 72, 100), ("Rock", 100, 110)
    model = model_of(with_hole(noisy(count), "Shaft", (500, 500, 100), *shaft), method=method)
    assert model.tops([(500, 500)])[:, 0] == pytest.approx([100, 48, 28, 0], abs=0.01)
    far = np.hypot(X - 500, Y - 500) > 750 / np.sqrt(count)
    assert np.abs(mapped(model) - layered(X, Y))[:, far].max() < 1.2
    assert reported(model, "odd pick") == ["Shaft"]


@pytest.mark.parametrize("seed", range(2))
def test_sound_holes_are_not_called_odd(seed):
    assert model_of(noisy(80, seed, 1.0)).problems == []


def test_a_hole_that_ends_in_fill_beside_one_that_meets_rock_does_only_local_harm():
    holes = noisy(40)
    x, y = holes[0][0][1:3]
    model = model_of(with_hole(holes, "Shaft", (x + 1, y, 100), ("Sand", 0, 70)))
    assert model.unit_at([(x + 1, y, 31), (x, y, 80)]) == ["Sand", "Clay"]
    assert np.abs(mapped(model) - layered(X, Y))[:, np.hypot(X - x, Y - y) > 150].max() < 1.2
    assert "Shaft" in reported(model, "odd pick")


BELOW_THE_GROUND = {
    "collared in Rock": (30, [("Rock", 0, 20)], -1),
    "collared in Clay": (80, [("Clay", 0, 7.5), ("Marl", 7.5, 35), ("Rock", 35, 40)], -1),
    "drilled upwards": (40, [("Rock", 0, 5), ("Marl", 5, 32.5), ("Clay", 32.5, 40)], 1),
    "logged from within Clay": (100, [("Clay", 18, 27.5), ("Marl", 27.5, 40)], -1),
    "logged from within Sand": (100, [("Sand", 3, 7.5), ("Clay", 7.5, 12)], -1),
    "blank down to within Marl": (100, [(None, 0, 40), ("Marl", 40, 55), ("Rock", 55, 60)], -1),
}


@pytest.mark.parametrize("case", BELOW_THE_GROUND)
@pytest.mark.parametrize("dem", [None, lambda x, y: 100], ids=["collars", "dem"])
def test_a_hole_that_starts_below_the_ground_and_agrees_with_the_rest_changes_nothing(case, dem):
    z, rows, way = BELOW_THE_GROUND[case]
    holes = with_hole(drill(layered, spots(20)), "U", (500, 500, z), *rows)
    model = model_of(holes, dem=dem, directions={"U": (0, 0, way)})
    assert model.tops([(500, 500)])[:, 0] == pytest.approx(MIDDLE, abs=0.05)
    assert mapped(model) == pytest.approx(layered(X, Y), abs=0.05)
    assert reported(model, "underground collar") == ["U"] * (z < 100)


@pytest.mark.parametrize("way", [1, -1], ids=["upwards", "downwards"])
def test_the_contacts_of_an_underground_hole_are_honoured(way):
    rows = [("Rock", 0, 3), ("Marl", 3, 20)] if way == 1 else [("Marl", 0, 17), ("Rock", 17, 20)]
    holes = with_hole(noisy(30, error=1), "U", (500, 500, 50 - 10 * way), *rows)
    tops = model_of(holes, directions={"U": (0, 0, way)}).tops([(500, 500)])[:, 0]
    assert tops[[0, 3]] == pytest.approx([100, 43], abs=0.01)


def test_the_start_of_a_log_is_a_contact_only_where_the_neighbours_bear_that_out():
    def top_of_marl(start):
        holes = with_hole(noisy(40, error=1), "P", (500, 500, 100), ("Marl", start, 50))
        return model_of(holes).tops([(500, 500)])[2, 0]

    assert top_of_marl(28.5) == pytest.approx(71.5, abs=0.01)
    assert top_of_marl(42) == pytest.approx(MIDDLE[2], abs=1.5)


def rough_site():
    """Pinch-outs, short holes, twin holes that disagree, and a fault that ends."""
    rng = np.random.default_rng(3)
    xy = np.vstack([spots(40, 3), spots(2, 3)])
    holes = drill(
        lambda x, y: 100 - np.cumsum(rng.uniform(1, 12, 4) * (rng.uniform(size=4) < 0.8)),
        xy,
        rng.uniform(50, 85, len(xy)),
    )
    return holes, [fault((400, -10), (520, 600), dip=65, dip_direction=100)]


@pytest.mark.parametrize("method", ["Automatic", "TIN"])
def test_the_names_and_order_of_the_holes_change_nothing(method):
    (collars, intervals), faults = rough_site()
    rng = np.random.default_rng(0)
    name = {row[0]: f"B{number}" for row, number in zip(collars, rng.permutation(len(collars)))}
    renamed = [sorted((name[row[0]], *row[1:]) for row in rows) for rows in (collars, intervals)]
    first, second = (model_of(own, faults=faults, method=method) for own in ((collars, intervals), renamed))
    assert mapped(second) == pytest.approx(mapped(first), abs=1e-6)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_moving_a_site_to_utm_coordinates_or_uphill_changes_nothing():
    (collars, intervals), _ = rough_site()
    shift = np.array([600_000, 5_200_000, 3000])
    moved = [(name, *(shift + xyz)) for name, *xyz in collars]
    near, far = (build_model(logs_of((own, intervals)), column=UNITS) for own in (collars, moved))
    assert far.tops(GRID.centres() + shift[:2]) - shift[2] == pytest.approx(mapped(near), abs=0.01)


def test_a_top_is_the_same_whatever_other_points_are_asked_with_it():
    model, xy = model_of(noisy(620, error=1), UNITS[:2], faults=[fault((400, -10), (520, 600))]), spots(12, 9)
    together = model.tops(np.vstack([xy, GRID.centres()]))[:, :12]
    assert np.hstack([model.tops([point]) for point in xy]) == pytest.approx(together, abs=1e-6)


def test_a_second_copy_of_a_hole_changes_nothing():
    holes = noisy(30, error=1)
    twin = with_hole(holes, "Twin", holes[0][0][1:], *(row[1:] for row in holes[1][:4]))
    assert mapped(model_of(twin)) == pytest.approx(mapped(model_of(holes)), abs=0.01)


def test_shallow_pits_that_agree_with_a_model_leave_it_nearly_as_it_was():
    holes = more = noisy(30, 1, error=1)
    for number, xy in enumerate(spots(30, 9)):
        more = with_hole(more, f"Pit{number}", (*xy, 100), ("Sand", 0, 1))
    assert np.abs(mapped(model_of(more)) - mapped(model_of(holes))).max() < 0.3
