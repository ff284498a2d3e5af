"""Boissonnat and Nullans's method as published, against their equations, their figures and brute force."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from section_cases import (
    UNITS,
    contact,
    fault,
    pieces,
    point,
    random_basin,
    random_jumble,
    random_survey,
    sound_bodies,
    span,
)
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.sections.method import SectionData
from stratakit.algorithms.sections.published import disc_snakes
from stratakit.algorithms.sections.published.disc_snakes import EmptyDiscs
from stratakit.algorithms.sections.published.method import PublishedReconstruction, building_order
from stratakit.algorithms.sections.snakes import free_end, snake

SQUARE = box(0, -600, 1000, 0)
OFFSET = [contact([(0, -100), (200, -130)], "A", "B"), contact([(800, -350), (1000, -370)], "A", "B")]


def build(sticks=(), faults=(), contacts=(), column=None):
    data = SectionData(SQUARE, sticks, faults, contacts)
    return sound_bodies(PublishedReconstruction(data, column or Column.of(UNITS)), data)


def top(bodies, unit, *places):
    return np.array([span(bodies, unit, x)[1] for x in places])


@pytest.mark.parametrize("east", [0, 500_000])
def test_the_voronoi_stage_gives_each_place_the_unit_of_the_nearest_datum(east):
    rng, frame = np.random.default_rng(0), box(east, -100, east + 1000, 0)
    places, probes = (rng.uniform((east, -100), (east + 1000, 0), (count, 2)) for count in (40, 300))
    units = rng.choice(UNITS[:3], 40)
    data = SectionData(frame, [point(*place, str(unit)) for place, unit in zip(places, units)])
    method = PublishedReconstruction(data, Column.of(UNITS))
    cells, nearest = method.voronoi(), units[cKDTree(places).query(probes)[1]]
    assert all(cells[unit].contains(Point(*probe)) for probe, unit in zip(probes, nearest))
    sound_bodies(method, data)


def test_a_snake_with_w3_solves_the_linear_system_of_equation_6():
    rng, count, w3 = np.random.default_rng(0), 20, 3e4
    chain, tangents = rng.normal(size=(count + 1, 2)), rng.normal(size=(2, 2))
    v, w1, w2 = snake(chain[[0, -1]], tangents, w3, chain), count**2, count**4
    a, b, c = w2, -4 * w2 - w1, 6 * w2 + 2 * w1 + w3
    assert a * (v[:-4] + v[4:]) + b * (v[1:-3] + v[3:-1]) + c * v[2:-2] == pytest.approx(w3 * chain[2:-2])


def test_a_sliding_end_has_the_least_energy_of_all_places_on_the_fault():
    count, w3, tangent = 100, 40.0, np.array([1.0, 0.4])
    chain = np.linspace((0, 0), (1, -0.5), count + 1)
    origin, along = np.array([1.0, 0]), np.array([0.6, 0.8])

    def energy(free):
        v = snake(np.array([chain[0], origin + free[0] * along]), np.array([tangent, free[1:]]), w3, chain)
        v = np.vstack([v[1] - 2 * tangent / count, v])
        terms = count * np.diff(v[1:], axis=0), count**2 * np.diff(v, 2, axis=0), w3**0.5 * (v[1:] - chain)
        return sum((term**2).sum() for term in terms)

    end, _ = free_end(chain[0], tangent, lambda at: origin + (at - origin) @ along * along, w3, chain)
    best = minimize(energy, [0, 1, 0], method="Nelder-Mead").x[0]
    assert end == pytest.approx(origin + best * along, abs=5e-3)


def test_a_path_is_in_the_discs_when_shapely_says_so():
    rng, answers = np.random.default_rng(1), []
    for _ in range(60):
        centres, radii, path = rng.uniform(0, 10, (9, 2)), rng.uniform(1, 4, 9), rng.uniform(2, 8, (3, 2))
        union = unary_union([Point(*centre).buffer(radius, 64) for centre, radius in zip(centres, radii)])
        answers.append(union.contains(LineString(path)))
        assert EmptyDiscs(centres, radii, np.zeros((0, 2))).cover(path) == answers[-1]
    assert 10 < sum(answers) < 50


def test_figure_8_w3_is_raised_only_for_a_snake_that_would_leave_the_discs(monkeypatch):
    tried = []
    monkeypatch.setattr(disc_snakes, "snake", lambda *given: tried.append(given[2]) or snake(*given))
    level = [contact([(0, -300), (200, -300)], "A", "B"), contact([(800, -300), (1000, -300)], "A", "B")]
    assert top(build(contacts=level), "B", 500) == pytest.approx(-300)
    assert set(tried) == {0}
    bodies = build([point(500, -330, "A"), point(500, -450, "B")], contacts=level)
    assert max(tried) > 0
    assert [len(pieces(bodies, unit)) for unit in "AB"] == [1, 1]
    assert top(bodies, "B", 203, 797) == pytest.approx([-300, -300], abs=0.5)


def test_figure_10_a_boundary_is_cut_at_a_fault_and_its_ends_slide_apart():
    plain, cut = build(contacts=OFFSET), build(faults=[fault((500, 0), (500, -600))], contacts=OFFSET)
    assert np.ptp(top(plain, "B", 499, 501)) < 3
    assert top(cut, "B", 499, 501) == pytest.approx([-160, -330], abs=12)
    assert [len(pieces(cut, unit)) for unit in "AB"] == [1, 1]


def test_figure_11_pieces_between_faults_are_interpolated_as_steps():
    bodies = build(faults=[fault((x, 0), (x, -600)) for x in (350, 500, 650)], contacts=OFFSET)
    left, right = (top(bodies, "B", *(np.array([350, 500, 650]) + aside)) for aside in (-1, 1))
    assert (left - right > 25).all()
    assert (np.abs(right[:2] - left[1:]) < 15).all()


def test_a_fault_that_crosses_no_boundary_or_is_too_old_changes_nothing():
    for known in fault((500, -450), (500, -600)), fault((500, 0), (500, -600), youngest_unit="C"):
        sticks = [point(990, -599, "C")] * bool(known.youngest_unit)
        plain = build(sticks, contacts=OFFSET)["A"]
        assert build(sticks, [known], OFFSET)["A"].symmetric_difference(plain).area < 1e-3


def test_known_contacts_that_end_on_a_fault_are_joined_along_it():
    known = [contact([(0, -200), (500, -200)], "A", "B"), contact([(500, -300), (1000, -300)], "A", "B")]
    assert build(faults=[fault((500, 0), (500, -600))], contacts=known)["A"].area == pytest.approx(250_000)


def test_figure_16_a_deep_unit_built_first_falls_in_two_and_in_order_does_not():
    known = [contact([(0, -50), (1000, -50)], "A", "B"), contact([(0, -150), (1000, -150)], "B", "C")]
    for west, east in ((0, 100), (900, 1000)):
        known += [contact([(west, z), (east, z)], *units) for z, units in ((-230, "CD"), (-290, "DE"))]
    sticks = [point(500, -500, "E")]
    assert len(pieces(build(sticks, contacts=known), "D")) == 1
    assert len(pieces(build(sticks, contacts=known, column=Column.of(list("DABCE"))), "D")) == 2


def test_a_closed_contact_is_the_outline_of_its_body():
    turn = np.linspace(0, 2 * np.pi, 40)
    ring = np.column_stack([500 + 200 * np.cos(turn), -300 + 90 * np.sin(turn)])
    assert build(contacts=[contact(ring, "A", "B")])["A"].symmetric_difference(Polygon(ring)).area < 1e-3


def test_units_are_built_before_those_that_they_interrupt():
    plain = "conformable"
    assert building_order([plain, "erosive", plain, plain]) == [0, 1, 2, 3]
    assert building_order([plain, "onlap", plain, plain]) == [2, 3, 0, 1]
    assert building_order(["erosive", "onlap", "onlap", plain]) == [0, 3, 2, 1]


@pytest.mark.parametrize(("base", "smooth"), [("conformable", "A"), ("onlap", "C")])
def test_figure_13_the_column_says_which_boundary_interrupts_which(base, smooth):
    known = [
        contact([(0, -250), (300, -280)], "A", "B"),
        contact([(700, -200), (1000, -100)], "A", "C"),
        contact([(400, -600), (480, -480)], "B", "C"),
    ]
    bodies = build(contacts=known, column=Column.of(list("ABC"), [], ["conformable", base, "conformable"]))

    def sharpest_inner_corner(unit):
        ring = np.array(pieces(bodies, unit)[0].exterior.simplify(1e-3).coords)
        turn = np.abs(np.angle(np.exp(1j * np.diff(np.angle(np.diff(ring, axis=0) @ (1, 1j))))))
        return np.degrees(turn[(np.abs(ring[1:-1] - (500, -300)) < (490, 290)).all(1)].max())

    assert [unit for unit in "ABC" if sharpest_inner_corner(unit) < 15] == [smooth]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "case", [random_jumble, lambda seed: random_basin(seed)[1], lambda seed: random_survey(seed)[1]]
)
def test_random_data_are_honoured_with_no_patch(case, seed):
    data = case(seed)
    sound_bodies(PublishedReconstruction(data, Column.of(UNITS)), data)
