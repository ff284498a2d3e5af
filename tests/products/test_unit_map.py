"""What the holes say of one unit, and how far the ground round them reaches."""

import numpy as np
import pytest

from stratakit.algorithms.geology.spacing import usual_reach
from stratakit.algorithms.products.maps.unit_map import LoggedTop, values_at_holes


@pytest.mark.parametrize(
    ("own", "below", "top", "thickness"),
    [
        ([("contact", 8)], [("contact", 5)], ("=", 8), ("=", 3)),
        ([("contact", 8)], [("below end", 6), ("below end", 2)], ("=", 8), (">", 6)),
        ([("contact", 8)], [], ("=", 8), None),
        ([("below end", 4)], [], ("<", 4), None),
        ([("below end", 9), ("contact", 8)], [("absent", 7)], ("=", 8), ("=", 1)),
        ([("ground", 10)], [("contact", 6)], ("=", 10), ("=", 4)),
        ([("ground", 10)], [("ground", 10)], ("absent", np.nan), ("absent", np.nan)),
        ([("absent", 7)], [("contact", 7)], ("absent", np.nan), ("absent", np.nan)),
    ],
)
def test_a_hole_gives_a_value_a_bound_an_absence_or_nothing(own, below, top, thickness):
    own, below = ([LoggedTop("H", kind, 0, 0, z) for kind, z in rows] for rows in (own, below))
    for quantity, expected in (("top", top), ("thickness", thickness)):
        found = [(hole.relation, hole.value) for hole in values_at_holes(own, below, quantity)]
        np.testing.assert_equal(found, [expected] if expected else [])


def test_the_usual_reach_is_not_upset_by_twin_holes_or_a_stray():
    grid = 50.0 * np.array([(i, j) for i in range(10) for j in range(10)])
    assert usual_reach(grid) == 50
    assert usual_reach(np.vstack([grid, grid + 0.2, [(9e5, 0)]])) == 50
    assert usual_reach(np.zeros((3, 2))) is None
