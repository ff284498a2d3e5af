"""The rules of the stack, under every method."""

import numpy as np
import pytest
from model_cases import (
    UNITS,
    X,
    Y,
    as_picks,
    drill,
    fault,
    layered,
    mapped,
    model_of,
    reported,
    spots,
    with_hole,
)
from surface_cases import random_faults

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.horizons.fitting import METHODS

every_method = pytest.mark.parametrize("method", METHODS)


def also(method):
    """The named methods share one adapter, so a rule that it does not touch is tried under one of them."""
    return pytest.mark.parametrize("method", ["Automatic", method])


@every_method
def test_rough_logs_are_honoured(method):
    rng, xy = np.random.default_rng(1), spots(20)
    levels = {tuple(p): np.array([100, 90, 70, 40]) + rng.uniform(-4, 4, 4) for p in xy}
    model = model_of(drill(lambda x, y: levels[x, y], xy), method=method)
    assert pytest.approx(np.array(list(levels.values())), abs=1e-3) == model.tops(xy).T


def test_planar_beds_are_rebuilt_exactly_beyond_the_holes_too():
    assert mapped(model_of(drill(layered, 200 + 0.6 * spots(25)))) == pytest.approx(layered(X, Y), abs=1e-3)


@also("Kriging")
def test_a_unit_missing_between_touching_intervals_pinches_out_and_leaves_no_film(method):
    def wedge(x, y):
        clay = 85 + 4 * np.sin(x / 150) * np.cos(y / 200)
        return np.array([100 + 0 * x, clay, clay - np.maximum(x - 500, 0) / 25, 40 + 0 * x])

    thickness = -np.diff(mapped(model_of(drill(wedge, spots(90)), method=method)), axis=0)[1]
    assert thickness[X < 300].max() == 0
    assert thickness[X > 700].min() > 3


@pytest.mark.parametrize(("seed", "has_dem"), [(0, True), (1, True), (2, False)])
def test_the_youngest_unit_pinches_out_like_any_other(seed, has_dem):
    def site(x, y):
        ground = 100 + 2 * np.sin(x / 40) * np.cos(y / 55)
        return np.array([ground, ground - (x > 600) * (2 + np.sin(x * y)), ground - 12, 50 + 0 * x])

    dem = (lambda x, y: site(x, y)[0]) if has_dem else None
    tops = mapped(model_of(drill(site, spots(70, seed)), dem=dem))
    assert (tops[0] - tops[1] > 0.01)[X < 400].mean() < 0.01
    assert (tops[0] - tops[1] > 0.5)[X > 750].mean() > 0.95


@also("TIN")
@pytest.mark.parametrize("form", ["picks", "gap", "blank"])
def test_a_unit_missing_between_picks_or_in_a_gap_is_unknown_not_absent(method, form):
    collars, intervals = drill(layered, np.vstack([(505, 505), spots(30)]))
    intervals[1:2] = [("H0", None, *intervals[1][2:])] * (form == "blank")
    holes = as_picks((collars, intervals)) if form == "picks" else (collars, intervals)
    found = model_of(holes, method=method).tops([(505, 505)])[:, 0]
    assert found[1] == pytest.approx(layered(505, 505)[1], abs=1)
    assert found[2] == pytest.approx(layered(505, 505)[2], abs=0.01)


def test_an_unknown_top_stays_between_the_picks_of_its_hole():
    holes = with_hole(drill(layered, spots()), "Odd", (505, 505, 100), ("Clay", 45, 47), ("Rock", 47, 50))
    assert 53 - 1e-3 <= model_of(as_picks(holes)).tops([(505, 505)])[2, 0] <= 55 + 1e-3


@every_method
def test_a_hole_that_stops_short_keeps_the_next_unit_below_its_end(method):
    deep = ("Sand", 0, 8), ("Clay", 8, 27), ("Marl", 27, 80)
    holes = with_hole(drill(layered, spots(25)), "Deep", (505, 505, 100), *deep)
    model = model_of(with_hole(holes, "Shallow", (305, 305, 100), ("Sand", 0, 3)), method=method)
    assert model.tops([(505, 505)])[3, 0] <= 20.001
    assert model.tops([(305, 305)])[1, 0] == pytest.approx(layered(305, 305)[1], abs=1)


def test_a_unit_that_no_hole_reaches_lies_below_them_all():
    model = model_of(drill(layered, spots(), ends=np.linspace(52, 58, 60)))
    assert mapped(model)[3].max() <= 52.001
    assert "No hole shows the top of Rock" in model.notes[0]


def test_a_unit_seen_in_one_hole_runs_parallel_to_its_neighbour():
    def folded(x, y):
        return np.array([150 + 0 * x, *(level + 25 * np.sin(x / 200) for level in (100, 80, 50))])

    xy, inner = spots(70), np.maximum(abs(X - 500), abs(Y - 500)) < 400
    tops = mapped(model_of(drill(folded, xy, ends=[-50, *(folded(*xy[1:].T)[2] - 3)])))
    assert np.abs(tops[3] - folded(X, Y)[3])[inner].max() < 1.5


@pytest.mark.parametrize(
    ("seed", "method"), list(enumerate(["Automatic"] * 2 + ["Shepard", "TIN", "Kriging"]))
)
def test_a_unit_that_no_hole_lacks_goes_on_below_holes_that_stop_short(seed, method):
    rng, buried = np.random.default_rng(seed), np.array([0, 1, 1, 1])

    def stepped(x, y):
        return np.array([100, 90, 75, 60]) + (rng.normal(0, 1, 4) - 99 * (x > 500)) * buried

    tops = mapped(model_of(drill(stepped, spots(40, seed), ends=[50] * 40), method=method))
    assert (tops[1] - tops[2])[X > 650].min() > 4


@also("Kriging")
def test_an_erosive_base_cuts_older_beds_without_bending_them(method):
    def channel(x, y):
        base = 95 - 50 * np.exp(-(((x - 500) / 150) ** 2))
        return np.array([100 + 0 * x, base, np.minimum(75, base), np.minimum(60, base)])

    xy = spots(110)
    model = model_of(drill(channel, xy), contacts=["erosive", "", "", ""], method=method)
    tops = mapped(model)
    assert tops[2:] == pytest.approx(np.minimum(tops[1], [[75], [60]]), abs=0.3)
    assert model.tops(xy) == pytest.approx(channel(*xy.T), abs=0.002)


@also("Shepard")
def test_younger_beds_stop_flat_against_an_onlap_base(method):
    def buried_hill(x, y):
        rock = 30 + 65 * np.exp(-((x - 500) ** 2 + (y - 500) ** 2) / 250**2)
        return np.array([100 + 0 * x, np.maximum(80, rock), np.maximum(55, rock), rock])

    tops = mapped(model_of(drill(buried_hill, spots(110)), contacts=["", "", "onlap", ""], method=method))
    assert tops[1:3] == pytest.approx(np.maximum(tops[3], [[80], [55]]), abs=0.3)


@also("Harmonic")
def test_a_valley_cuts_flat_beds_and_the_first_top_is_the_dem(method):
    def valley(x, y):
        ground = 100 - 45 * np.exp(-(((x - 500) / 170) ** 2))
        return np.array([ground, np.minimum(85, ground), np.minimum(70, ground), 30 + 0 * x])

    tops = mapped(model_of(drill(valley, spots(80)), dem=lambda x, y: valley(x, y)[0], method=method))
    assert tops == pytest.approx(valley(X, Y), abs=0.1)
    assert np.array_equal(tops[0], valley(X, Y)[0])


def test_made_ground_follows_the_terrain_between_the_holes():
    def site(x, y):
        ground = 100 + 5 * np.sin(x / 35) * np.cos(y / 45)
        return np.array([ground, ground - 1.5, 80 + 0 * x, 60 + 0 * x])

    tops = mapped(model_of(drill(site, spots(30)), dem=lambda x, y: site(x, y)[0]))
    assert tops[0] - tops[1] == pytest.approx(1.5, abs=0.25)
    assert tops[2] == pytest.approx(80, abs=0.01)


def test_a_first_unit_below_the_ground_keeps_its_own_top():
    tops = mapped(model_of(drill(layered, spots()), UNITS[1:]))
    assert tops == pytest.approx(layered(X, Y)[1:], abs=0.01)


def test_an_ignored_topsoil_in_one_hole_leaves_the_first_top_on_the_ground():
    collars, intervals = drill(layered, spots(30))
    intervals[:1] = [("H0", "Topsoil", 0, 0.3), ("H0", "Sand", 0.3, intervals[0][3])]
    assert mapped(model_of((collars, intervals)))[0] == pytest.approx(100)


def test_contacts_that_a_quarry_has_removed_are_reported():
    model = model_of(
        drill(layered, np.vstack([(505, 505), spots(20)])),
        dem=lambda x, y: np.where(np.hypot(x - 505, y - 505) < 30, 80, 100),
    )
    assert model.tops([(505, 505)])[:2, 0] == pytest.approx(80)
    assert reported(model, "above the ground") == ["H0"]


def test_deviated_holes_place_each_contact_where_they_meet_it():
    xy, depths = 200 + 0.6 * spots(30), np.linspace(0, 120, 1201)
    east, down, holes = np.cos(np.radians(40)), np.sin(np.radians(40)), ([], [])
    for number, (x, y) in enumerate(xy):
        tops = layered(x + depths * east, y + 0 * depths)
        cuts = [0, *(np.interp(0, top - 100 + depths * down, depths) for top in tops[1:]), 120]
        holes = with_hole(holes, number, (x, y, 100), *zip(UNITS, cuts, cuts[1:]))
    model = model_of(holes, directions=dict.fromkeys(range(30), (east, 0, -down)))
    assert mapped(model) == pytest.approx(layered(X, Y), abs=0.01)


@also("Kriging")
def test_a_wedge_keeps_its_thickness_between_deviated_holes(method):
    north, down, holes = np.cos(np.radians(70)), np.sin(np.radians(70)), ([], [])
    for number, (x, y) in enumerate(spots(60)):
        cuts = np.array([0, 10, 10 + max(x - 400, 0) / 30, 50, 60]) / down
        rows = [row for row in zip(UNITS, cuts, cuts[1:]) if row[2] > row[1]]
        holes = with_hole(holes, number, (x, y, 100), *rows)
    tops = mapped(model_of(holes, method=method, directions=dict.fromkeys(range(60), (0, north, -down))))
    assert np.abs(tops[1] - tops[2] - np.maximum(X - 400, 0) / 30).mean() < 0.3


def test_a_repeated_unit_is_resolved_by_length_and_reported_with_its_hole():
    cuts, units = [0, 8, 9, 20, 21, 28, 55, 60], ["Sand", "Marl", "Clay", "Sand", "Clay", "Marl", "Rock"]
    model = model_of(with_hole(drill(layered, spots()), "Odd", (505, 505, 100), *zip(units, cuts, cuts[1:])))
    assert model.tops([(505, 505)])[:, 0] == pytest.approx([100, 92, 72, 45], abs=0.01)
    assert model.unit_at([(505, 505, 91.5), (505, 505, 79.5)]) == ["Marl", "Sand"]
    assert reported(model, "out of order") == ["Odd"]


@pytest.mark.parametrize("seed", range(12))
def test_random_logs_contacts_and_faults_are_honoured_and_never_cross(seed):
    rng = np.random.default_rng(seed)
    xy = spots(int(rng.integers(3, 45)), seed)
    levels = {tuple(p): 100 - np.cumsum(rng.uniform(1, 15, 4) * (rng.uniform(size=4) < 0.7)) for p in xy}
    holes = drill(lambda x, y: levels[x, y], xy, [own[0] - rng.uniform(1, 50) for own in levels.values()])
    picks, dips = seed % 4 == 3, (90, 90, 60) * (seed % 2)
    model = model_of(
        as_picks(holes) if picks else holes,
        contacts=list(rng.choice(["conformable", "erosive", "onlap"], 4)),
        faults=[fault(*trace, dip=dip) for trace, dip in zip(random_faults(seed, 3), dips)],
        method=list(METHODS)[seed // 2],
    )
    mapped(model)
    tops = np.vstack([model.tops(xy), np.full(len(xy), -np.inf)])
    for name, unit, top, base in holes[1]:
        hole, index = int(name[1:]), UNITS.index(unit)
        collar = holes[0][hole][3]
        assert tops[index, hole] == pytest.approx(collar - top, abs=0.003)
        assert tops[index + 1, hole] <= collar - (top if picks else base) + 0.003


@pytest.mark.parametrize("method", ["Automatic", "Shepard", "TIN"])
def test_no_fit_runs_away_between_clusters_of_holes(method):
    def rough(x, y):
        return np.array([150, 105, 70, 40]) + 4 * np.sin(x / 25) * np.cos(y / 30)

    xy = np.repeat([(100, 100), (900, 200), (450, 900)], 30, axis=0)
    xy = xy + np.random.default_rng(0).normal(0, 15, (90, 2))
    assert np.abs(mapped(model_of(drill(rough, xy), method=method))[1] - 105).max() < 20


def test_an_unknown_method_and_a_column_that_no_hole_meets_are_refused():
    holes = drill(layered, spots(5))
    with pytest.raises(InputError, match="'Magic' is no method"):
        model_of(holes, method="Magic")
    with pytest.raises(InputError, match="has a unit of the column"):
        model_of(holes, ["Chalk"])
