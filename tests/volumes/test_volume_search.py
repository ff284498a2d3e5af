"""The fast search against a plain cell-by-cell version of the same rules, and its parts.

That proves the vectorisation. The paper itself is the oracle in test_tilted_as_published.py.
"""

import math
import pickle
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.faults import Fault
from stratakit.algorithms.structure.fault_network import FaultNetwork
from stratakit.algorithms.volumes import search
from stratakit.algorithms.volumes.classes import Classes
from stratakit.algorithms.volumes.layers import Layers
from stratakit.algorithms.volumes.search import TiltedModel
from stratakit.algorithms.volumes.settings import CriticalDistance, InverseDistance, Settings

BOX = (-200, -200, 1200, 1200)
COLUMN = Column.of(list("ABCDE"))
UNTAPERED = Settings(0.4, 1.3, 250, 1.1, 1.6, 1.4, 4, 7, InverseDistance(1), taper=False)


def walls(*faults):
    return FaultNetwork.of(faults, COLUMN, BOX, lambda xy: np.zeros(len(xy)))


def random_layers(seed, kind="discrete", slant=0.0, wedges=False):
    rng = np.random.default_rng(seed)
    hole = np.repeat(np.arange(8), 5)
    lengths = rng.choice([0.3, 4, 9, 15], (8, 5)) * rng.uniform(0.8, 1.2, (8, 5))
    depths = np.stack([lengths.cumsum(1) - lengths, lengths.cumsum(1)], -1).reshape(-1, 2)
    collars = rng.uniform((0, 0, -3), (1000, 1000, 3), (8, 3))
    heading = np.column_stack([rng.normal(0, slant, (8, 2)), -np.ones(8)])
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    ends = collars[hole, None] + depths[..., None] * heading[hole, None]
    tilts = rng.normal(0, 0.015, (40, 2, 2)) if wedges else rng.normal(0, 0.015, (40, 1, 2)).repeat(2, 1)
    unit = np.tile(np.arange(5), 8)
    value = unit + 1.0 if kind == "discrete" else rng.normal(size=40)
    reach = np.full(40, 300 if wedges else np.inf)
    return Layers(hole, unit, depths, ends, tilts, value, rng.uniform(0.5, 2, 40), reach)


def random_cells(seed):
    rng = np.random.default_rng(seed)
    z = np.sort(rng.uniform(-75, 15, (12, 10)))
    return rng.uniform(-100, 1100, (12, 2)), np.repeat(np.arange(12), 10), z.ravel()


def paper_shift(point, cell, tilt):
    """Equations 1 to 4: turn the axes by beta, slide the cell across onto the line of dip, and turn back."""
    alpha, beta = math.atan(math.hypot(*tilt)), math.atan2(tilt[1], tilt[0])
    x3 = cell[0] * math.cos(beta) + cell[1] * math.sin(beta)
    y1 = -point[0] * math.sin(beta) + point[1] * math.cos(beta)
    x4, y4 = x3 * math.cos(beta) - y1 * math.sin(beta), x3 * math.sin(beta) + y1 * math.cos(beta)
    side = math.copysign(1, (x4 - point[0]) * math.cos(beta) + (y4 - point[1]) * math.sin(beta))
    return side * math.hypot(x4 - point[0], y4 - point[1]) * math.tan(alpha)


def projected_points(layers, settings, cell, blocked):
    """Steps 1 and 3: every layer point as (distance in plan, projected elevation, value, weight)."""
    for index in range(len(layers)):
        (top, base), tilts, length = layers.ends[index], layers.tilts[index], layers.lengths[index]
        middle = (top + base) / 2
        if blocked(cell, middle):
            continue
        inner = max(length - 2 * settings.border_interval, 0)
        count = math.ceil(inner / settings.distribution_interval) + 1
        kept = 1 / math.hypot(1, math.dist(cell[:2], middle[:2]) / layers.reach[index])
        here = [end[2] + paper_shift(end, middle, tilt) for end, tilt in zip((top, base), tilts)]
        there = [z + kept * paper_shift(middle, cell, tilt) for z, tilt in zip(here, tilts)]
        stretch = (there[0] - there[1]) / (here[0] - here[1])
        weight = layers.certainty[index] * length / count * min(stretch, 2)
        for share in np.linspace(length - inner, length + inner, count) / (2 * length) if stretch > 0 else ():
            point = top + share * (base - top)
            yield (
                math.dist(cell[:2], point[:2]),
                there[0] + share * (there[1] - there[0]),
                layers.value[index],
                weight,
            )


def plain(layers, kind, settings, cell, blocked=lambda cell, point: False):
    """The value and the diagnostics of one cell."""
    points = list(projected_points(layers, settings, cell, blocked))
    for repeat in range(settings.repeats + 1):
        radius, height = (
            settings.radius * settings.radius_factor**repeat,
            settings.height * settings.height_factor**repeat,
        )
        found = [point for point in points if point[0] <= radius and abs(point[1] - cell[2]) <= height]
        if len(found) >= settings.min_points:
            break
    if not found:
        return [np.nan, np.nan, repeat, radius, height, 0] + [np.nan] * 6 * (kind == "discrete")
    distances = [math.hypot(flat, z - cell[2]) for flat, z, _, _ in found]
    sums = defaultdict(float)
    for (flat, z, value, weight), distance in zip(found, distances):
        if isinstance(settings.weighting, CriticalDistance):
            a, epsilon = settings.weighting.shape, settings.weighting.weight
            b = math.log(-math.log(epsilon) / math.log(a)) / math.log(settings.weighting.distance)
            weight *= a ** -(distance**b)
        else:
            weight *= (sum(distances) / distance) ** settings.weighting.power
        if settings.taper:
            weight *= (1.001 - abs(z - cell[2]) / height) * (1.001 - (flat / radius) ** 2)
        sums[value] += weight
    shares = sorted(
        ((value, weight / sum(sums.values())) for value, weight in sums.items()), key=lambda s: -s[1]
    )
    insecurity = (math.pi * radius**2 * height) ** ((1 + repeat) / len(found))
    diagnostics = [math.log10(insecurity), repeat, radius, height, len(found)]
    if kind != "discrete":
        return [sum(value * share for value, share in shares), *diagnostics]
    return [shares[0][0], *diagnostics, *np.ravel([*shares, (np.nan, 0), (np.nan, 0)][:3])]


def assert_agreement(layers, kind, settings, seed, faults=(), **options):
    xy, column, z = random_cells(seed)
    model = TiltedModel(layers, kind, settings, walls(*faults))
    expected = np.array([plain(layers, kind, settings, (*xy[c], h), **options) for c, h in zip(column, z)]).T
    assert np.isfinite(expected[0]).mean() > 0.3
    assert np.allclose(
        model.predict(xy, column, z, diagnose=True), expected, rtol=1e-3, atol=1e-4, equal_nan=True
    )
    assert np.allclose(model.predict(xy, column, z)[0], expected[0], rtol=1e-3, atol=1e-4, equal_nan=True)


@pytest.mark.parametrize("kind", ["discrete", "continuous"])
@pytest.mark.parametrize("slant", [0, 1])
@pytest.mark.parametrize("weighting", [InverseDistance(1), CriticalDistance(100, 0.05, 1.2)])
def test_the_fast_search_gives_the_plain_values_and_diagnostics(kind, slant, weighting):
    assert_agreement(random_layers(1, kind, slant), kind, replace(UNTAPERED, weighting=weighting), 2)


@pytest.mark.parametrize("seed", range(4))
def test_it_does_so_with_wedges_tapered_weights_and_tilts_that_level_off(seed):
    kind = ["discrete", "continuous"][seed % 2]
    settings = replace(UNTAPERED, weighting=InverseDistance(2), taper=True)
    assert_agreement(random_layers(seed, kind, seed // 2, wedges=True), kind, settings, seed)


@pytest.mark.parametrize("slant", [0, 1])
def test_it_does_so_where_thin_layers_have_one_point_and_thick_ones_several(slant):
    layers = random_layers(6, "continuous", slant, wedges=True)
    settings = replace(UNTAPERED, border_interval=float(np.median(layers.lengths)) / 2, taper=True)
    assert_agreement(layers, "continuous", settings, 6)


def test_it_does_so_in_the_smallest_batches(monkeypatch):
    monkeypatch.setattr(search, "_PAIRS", 1)
    monkeypatch.setattr(search, "_POINTS", 5)
    assert_agreement(random_layers(5, wedges=True), "discrete", UNTAPERED, 5)


@pytest.mark.parametrize("dip", [90, 10])
def test_it_does_so_on_each_side_of_a_fault(dip):
    fault = Fault(np.array([(600.0, -300), (600, 1300)]), dip=dip, dip_direction=270)

    def blocked(*points):
        return len({x > 600 + z / math.tan(math.radians(dip)) for x, _, z in points}) == 2

    assert_agreement(random_layers(3), "discrete", UNTAPERED, 3, [fault], blocked=blocked)


@pytest.mark.parametrize("seed", range(12))
def test_skipping_the_cells_with_one_candidate_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    settings = replace(
        UNTAPERED, height=rng.uniform(0.3, 4), min_points=int(rng.integers(1, 20)), repeats=seed % 5
    )
    model = TiltedModel(random_layers(seed, slant=seed % 2, wedges=True), "discrete", settings, walls())
    cells = rng.uniform(0, 1000, (100, 2)), np.repeat(np.arange(100), 80), np.tile(np.arange(-70.0, 10), 100)
    assert np.array_equal(model.predict(*cells)[0], model.predict(*cells, diagnose=True)[0], equal_nan=True)


def test_a_pickled_model_gives_the_same_values():
    fault = Fault(np.array([(600.0, 100), (500, 400), (650, 800)]), dip=60, dip_direction=90)
    model = TiltedModel(random_layers(0), "discrete", UNTAPERED, walls(fault, replace(fault, dip=90)))
    again = pickle.loads(pickle.dumps(model))
    assert np.array_equal(model.predict(*random_cells(0)), again.predict(*random_cells(0)), equal_nan=True)


@pytest.mark.parametrize("critical", [0.02, 1, 1.0001, 350, 1e6])
def test_the_critical_weight_is_met_in_any_length_unit_and_weights_never_vanish(critical):
    weighting = CriticalDistance(critical, 1e-4, 1.01)
    weights = weighting.weights((critical * np.array([0.01, 0.5, 1, 2, 100, 1e4])) ** 2)
    assert weights[2] == pytest.approx(1e-4)
    assert (np.diff(weights) < 0).all() and weights[-1] > 0


def test_a_curve_that_would_rise_with_distance_is_refused():
    with pytest.raises(InputError, match="would not fall"):
        CriticalDistance(100, 0.6, 2)


@pytest.mark.parametrize("seed", range(30))
def test_classes_hold_every_value_under_labels_of_their_own(seed):
    rng = np.random.default_rng(seed)
    spread = [
        rng.normal(size=500),
        rng.lognormal(0, 3, 500),
        rng.integers(0, 3, 500),
        np.ones(3),
        rng.random(9),
    ]
    values = (spread[seed % 5] * 10.0 ** rng.integers(-9, 6) + (seed % 7 == 0) * 1000).astype(np.float32)
    classes = Classes.fitting(values, logarithmic=seed % 2 == 1)
    index, slack = classes.index(values), 1e-6 * np.abs(values)
    assert (classes.limits[index] <= values + slack).all() and (
        values - slack <= classes.limits[index + 1]
    ).all()
    assert len(set(classes.labels)) == len(set(classes.colours)) == len(classes) <= 20
