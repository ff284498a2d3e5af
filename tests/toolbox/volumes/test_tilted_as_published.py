"""AS_PUBLISHED against Walther, Böttcher and Liedl's steps and equations, one grid point at a time.

The oracle uses nothing of the plugin. It starts from the logs and the pointing table, as the paper's user does.
"""

import math

import numpy as np
import pytest
from support import Refusal, column, extent, points, rows, run, table
from volume_cases import logs_with, read_voxels

UNITS = list("ABCDE")
SEARCH = {
    "BORDER_INTERVAL": 0.5,
    "DISTRIBUTION_INTERVAL": 2.0,
    "RADIUS": 330.0,
    "HEIGHT": 1.3,
    "RADIUS_FACTOR": 1.4,
    "HEIGHT_FACTOR": 1.6,
    "MIN_POINTS": 5,
    "REPEATS": 12,
}
_random = np.random.default_rng(4)
PROFILES = _random.uniform(0, 1000, (5, 2))
# Thicknesses are odd, so that the distribution interval fits exactly between the border points.
DEPTHS = np.c_[np.zeros(5), _random.choice([1.0, 3, 7, 13], (5, 5)).cumsum(1)]
VALUES, CERTAINTY = 10 ** _random.normal(size=(5, 5)), _random.uniform(0.5, 2, (5, 5))
POINTING = {(hole, layer): (hole + layer) % 5 for hole in range(4) for layer in (1, 2, 3)}


def layer_points():
    """Step 1, with the angles alpha and beta of each point's layer."""
    for (hole, layer), value in np.ndenumerate(VALUES):
        top, base = DEPTHS[hole, layer : layer + 2]
        alpha = beta = 0.0
        if (hole, layer) in POINTING:
            other = POINTING[hole, layer]
            east, north = PROFILES[other] - PROFILES[hole]
            rise = (top + base) / 2 - DEPTHS[other, layer : layer + 2].mean()
            alpha, beta = math.atan2(rise, math.hypot(east, north)), math.atan2(north, east)
        for depth in np.arange(top + 0.5, base, 2.0):
            yield *PROFILES[hole], 100 - depth, alpha, beta, layer, value, CERTAINTY[hole, layer]


def interpolate(x3, y3, z3, weighting):
    projected = []
    for x1, y1, z1, alpha, beta, *logged in layer_points():
        cos, sin = math.cos(beta), math.sin(beta)
        x3_turned, y1_turned = x3 * cos + y3 * sin, -x1 * sin + y1 * cos  # equation 3
        x4, y4 = x3_turned * cos - y1_turned * sin, x3_turned * sin + y1_turned * cos  # equation 2
        z = z1 + ((x4 - x1) * cos + (y4 - y1) * sin) * math.tan(alpha)  # equation 1
        projected.append((math.hypot(x3 - x1, y3 - y1), abs(z - z3), *logged))
    radius, height, repeats = 330, 1.3, 0
    while len(found := [point for point in projected if point[0] <= radius and point[1] <= height]) < 5:
        radius, height, repeats = radius * 1.4, height * 1.6, repeats + 1
    across, up, layer, value, certainty = np.transpose(found)
    weight = weighting(np.hypot(across, up)) * certainty
    weight /= weight.sum()  # equation 6
    return {
        "unit": UNITS[np.bincount(layer.astype(int), weight).argmax()],
        "weight_1": np.bincount(layer.astype(int), weight).max(),
        "mean": weight @ value,  # equation 5
        "geometric mean": 10 ** (weight @ np.log10(value)),
        "insecurity": math.log10(
            (math.pi * radius**2 * height) ** ((1 + repeats) / len(found))
        ),  # equation 9
    }


def inverse_distance(distance):
    return distance.sum() / distance  # equation 7


def critical_distance(distance, epsilon=0.05, a=1.5, critical=400):
    return a ** -(distance ** (math.log(-math.log(epsilon, a)) / math.log(critical)))  # equation 8


@pytest.fixture(scope="module")
def inputs():
    collars = [(f"H{hole}", x, y, 100.0) for hole, (x, y) in enumerate(PROFILES.tolist())]
    intervals = [(f"H{hole}", UNITS[at], *DEPTHS[hole, at : at + 2]) for hole, at in np.ndindex(5, 5)]
    pointing = table(
        hole_id=[f"H{hole}" for hole, _ in POINTING],
        unit=[UNITS[layer] for _, layer in POINTING],
        to_hole_id=[f"H{other}" for other in POINTING.values()],
    )
    holes = logs_with(collars, intervals, k=VALUES.ravel(), sure=CERTAINTY.ravel())
    return {"LOGS": holes, "COLUMN": column(UNITS), "POINTING": pointing, "CERTAINTY_FIELD": "sure", **SEARCH}


CRITICAL = {"WEIGHTING": 1, "CRITICAL_WEIGHT": 0.05, "SHAPE_FACTOR": 1.5, "CRITICAL_DISTANCE": 400}
CENTRES = np.random.default_rng(0).uniform((0, 0, 60), (1000, 1000, 99), (60, 3))


@pytest.mark.parametrize(("options", "weighting"), [({}, inverse_distance), (CRITICAL, critical_distance)])
def test_cells_get_the_papers_units_values_and_insecurity(inputs, options, weighting):
    def found(**more):
        values = {**inputs, **options, "AS_PUBLISHED": True, "DIAGNOSTICS": True, **more}
        return rows(run("tiltedmesh", CELLS=points(CENTRES), **values)["OUTPUT"])

    def expected(name):
        return [cell[name] for cell in oracle]

    oracle, voted = [interpolate(*xyz, weighting) for xyz in CENTRES], found()
    assert [row["unit"] for row in voted] == expected("unit")
    for name in ("weight_1", "insecurity"):
        assert [row[name] for row in voted] == pytest.approx(expected(name), rel=1e-5)
    for name, logarithmic in (("mean", False), ("geometric mean", True)):
        values = [row["value"] for row in found(VALUE_FIELD="k", LOGARITHMIC=logarithmic)]
        assert values == pytest.approx(expected(name), rel=1e-5)
    assert [row["value"] for row in found(VALUE_FIELD="k", AS_PUBLISHED=False)] != pytest.approx(
        expected("mean"), rel=0.1
    )


def test_voxels_get_them_too_also_where_a_hole_passes_through(inputs):
    grid = {"EXTENT": extent(0, 0, 1000, 1000), "PIXEL_SIZE": 250, "Z_MIN": 75.1, "Z_MAX": 99.1, "Z_STEP": 4}
    voxels = read_voxels(run("tiltedvoxels", AS_PUBLISHED=True, VALUE_FIELD="k", **inputs, **grid)["OUTPUT"])
    expected = [
        interpolate(*xyz, inverse_distance)["mean"] for xyz in np.broadcast(voxels.x, voxels.y, voxels.z)
    ]
    assert voxels.bands.ravel() == pytest.approx(expected, rel=1e-5)


def test_a_critical_distance_for_which_the_papers_weights_would_rise_is_refused(inputs):
    with pytest.raises(Refusal, match="do not fall with distance"):
        run(
            "tiltedmesh",
            CELLS=points(CENTRES),
            AS_PUBLISHED=True,
            **inputs,
            WEIGHTING=1,
            CRITICAL_DISTANCE=0.5,
        )
