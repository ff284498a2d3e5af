"""A corrected depth keeps its log whole."""

import numpy as np
import pytest

from stratakit.algorithms.errors import InputError
from stratakit.algorithms.geology.depth_corrections import FROM, TO, corrected_depths

LOG = np.array([(0, 2), (2, 2), (2, 5), (6, 9.0)])


@pytest.mark.parametrize(
    ("row", "end", "depth", "expected"),
    [
        (0, TO, 1, [0, 1, 1, 2, 2, 5, 6, 9]),
        (0, TO, 3, [0, 3, 3, 3, 3, 5, 6, 9]),
        (2, FROM, 3, [0, 2, 2, 3, 3, 5, 6, 9]),
        (2, FROM, 1, [0, 1, 1, 1, 1, 5, 6, 9]),
        (2, TO, 5.5, [0, 2, 2, 2, 2, 5.5, 6, 9]),
        (3, TO, 12, [0, 2, 2, 2, 2, 5, 6, 12]),
    ],
)
def test_intervals_that_touched_still_touch_and_a_gap_stays_a_gap(row, end, depth, expected):
    assert corrected_depths(LOG, row, end, depth).ravel().tolist() == expected


@pytest.mark.parametrize(("row", "end", "depth"), [(0, TO, 5.5), (2, TO, 7), (3, FROM, 4), (3, TO, 5)])
def test_a_depth_cannot_pass_another_contact(row, end, depth):
    with pytest.raises(InputError, match="the next contact"):
        corrected_depths(LOG, row, end, depth)


@pytest.mark.parametrize("depth", [-1, np.nan, np.inf])
def test_a_depth_is_a_number_from_zero(depth):
    with pytest.raises(InputError, match="zero or more"):
        corrected_depths(LOG, 0, FROM, depth)


def test_a_pick_moves_alone_and_may_pass_another():
    picks = np.array([(2, np.nan), (2, np.nan), (5, np.nan)])
    assert corrected_depths(picks, 0, FROM, 7)[:, 0].tolist() == [7, 2, 5]
