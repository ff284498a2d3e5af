"""Thin beds among units that recur stay thin, also under short holes."""

import numpy as np
import pytest
from section_cases import build, fault, hole, pieces, span
from shapely.geometry import LineString

from stratakit.algorithms.sections.projection.trend import Trend

COVERED = Trend(list("ABC"), np.array([0.0, 1000]), np.array([[0.0, 0], [-5, -5], [-5, -5]]))
SHORT = [stick for x in (400, 600, 800, 950) for stick in hole(x, 0, "A", -5, "C", -8)]


def thickest(bodies, unit, below=-10):
    return max(
        bodies[unit].intersection(LineString([(x, below), (x, -100)])).length for x in range(1, 1000, 7)
    )


@pytest.mark.parametrize("trend", [None, COVERED])
@pytest.mark.parametrize(
    "deep",
    [
        hole(100, 0, "A", -5, "C", -60, "B", -60.2, "C", -70),
        hole(100, 0, "A", -5, "C", -60, "B", -60.2) + hole(200, 0, "A", -5, "B", -5.2, "C", -30),
        hole(100, 0, "A", -5, "C", -60, "B", -60.2, "A", -60.4, "C", -70)
        + hole(104, 0, "A", -5, "C", -64, "A", -64.2, "B", -64.4),
        hole(100, 0, "A", -5, "C", -20, "A", -21, "C", -60, "B", -60.2, "A", -62, "C", -80)
        + hole(200, 0, "A", -5, "C", -50, "B", -50.2, "A", -51),
    ],
    ids=["passed through", "ends the hole", "close holes disagree", "interbedded"],
)
def test_a_thin_bed_does_not_swell_beneath_short_holes(deep, trend):
    bodies = build(deep + SHORT, trend=trend)
    assert 0.1 < thickest(bodies, "B") < 0.65
    assert span(bodies, "C", 700)[0] == -100


def test_a_lens_passes_under_a_short_hole_and_ends_halfway_to_one_that_lacks_it():
    sticks = [
        stick
        for x, z in ((200, -50), (700, -56))
        for stick in hole(x, 0, "A", -5, "C", z, "B", z - 1, "C", -90)
    ]
    bodies = build(sticks + SHORT[:4] + hole(900, 0, "A", -5, "C", -90), trend=COVERED)
    (lens,) = pieces(bodies, "B")
    assert lens.bounds[2] == pytest.approx(800, abs=5)
    assert np.ptp(span(bodies, "B", 400)) == pytest.approx(1, abs=0.2)


def test_a_lens_ends_at_a_fault():
    sticks = hole(400, 0, "A", -5, "C", -50, "B", -53, "C", -90) + hole(900, 0, "A", -15, "C", -90)
    assert build(sticks, [fault((500, 0), (500, -100))])["B"].bounds[2] == pytest.approx(500)


def test_bedrock_that_several_holes_just_touch_still_fills_the_bottom():
    log = (0, "B", -10, "A", -20, "D", -20.5, "C", -30, "A", -45, "B", -60, "D", -61)
    assert span(build(hole(200, *log) + hole(700, *log)), "D", 500)[0] == -100
