"""The depth buffer and the holes of a block diagram."""

import numpy as np
import pytest

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.pictures.block.depth_buffer import DepthBuffer
from stratakit.algorithms.pictures.block.holes import sticks


def test_the_depth_buffer_agrees_with_brute_force_on_triangles_that_pierce_each_other():
    triangles = np.random.RandomState(1).uniform(-10, 70, (30, 3, 4))
    buffer = DepthBuffer(50, 60)
    buffer.fill(triangles, 1)
    pixels = np.dstack([*np.meshgrid(np.arange(60), np.arange(50)), np.ones((50, 60))])
    nearest, light = np.full((50, 60), -np.inf), np.zeros((50, 60))
    for corners in triangles:
        weights = pixels @ np.linalg.inv(np.c_[corners[:, :2], np.ones(3)])
        nearer = (weights >= 0).all(2) & (weights @ corners[:, 2] > nearest)
        nearest[nearer], light[nearer] = (weights @ corners[:, 2:])[nearer].T
    assert buffer.nearness == pytest.approx(nearest, abs=1e-3)
    assert buffer.light == pytest.approx(light, abs=1e-3)


def test_a_pick_colours_its_hole_only_down_to_the_pick_of_the_next_unit():
    depth = np.array([10.0, 20, 30])
    top = depth[:, None] * (0, 0, -1)
    units = np.array(["A", "B", "D"], object)
    picks = Logs(["H"], np.zeros((1, 3)), np.zeros(3, int), units, depth, depth * np.nan, top, top)
    found = sticks(picks, Column.of("ABCD"), 10)
    assert found.ends[:, :, 2].tolist() == [[0, -10], [-10, -20], [-20, -30]]
    assert found.unit.tolist() == [-1, 0, -1]
