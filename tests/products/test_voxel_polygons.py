"""Polygons from the cells of a slice."""

import numpy as np
import pytest

from stratakit.algorithms.products.slices.voxel_slices import stepped_bodies
from stratakit.algorithms.volumes.levels import Levels


@pytest.mark.parametrize("seed", range(3))
def test_any_pattern_of_cells_gives_valid_polygons_of_the_right_area(seed):
    index = np.random.default_rng(seed).choice([-1, 0, 0, 0, 1], (25, 25))
    bodies = stepped_bodies(index, np.arange(26.0), Levels(0, 1, 25), "AB")
    assert all(part.is_valid for body in bodies.values() for part in body.geoms)
    assert [bodies[name].area for name in "AB"] == [(index == code).sum() for code in (0, 1)]
