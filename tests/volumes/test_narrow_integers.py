import numpy as np

from stratakit.algorithms.volumes import intersected_cells


class Upright:
    """As much of `Layers` as the search for cells needs: vertical intervals, one to a metre along a line."""

    def __init__(self, count):
        self.ends = np.zeros((count, 2, 3))
        self.ends[:, :, 0], self.ends[:, 0, 2] = np.arange(count)[:, None], 1

    def __len__(self):
        return len(self.ends)

    def at(self, layer, fraction):
        return self.ends[layer, 0]


def test_on_windows_pairs_of_cells_and_intervals_do_not_overflow(windows):
    first = np.arange(10_000) * 25
    corners = np.zeros((len(first), 2, 3))
    corners[:, :, 0], corners[:, 1, 2] = first[:, None] + (-0.2, 0.2), 1
    cell, layer = intersected_cells._PlanIndex(Upright(250_000), 1.0).near(corners)
    assert np.array_equal(cell, np.arange(len(first)))
    assert np.array_equal(layer, first)
