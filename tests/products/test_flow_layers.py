"""The layers of a flow model, from any tops."""

import numpy as np
import pytest

from stratakit.algorithms.products.flow.layers import flow_layers
from stratakit.algorithms.surfaces.grid import Grid

GRID = Grid(0, 200, 10.0, 20, 30)


@pytest.mark.parametrize("seed", range(5))
def test_any_tops_give_ordered_bottoms_and_active_cells_of_some_thickness(seed):
    rng = np.random.default_rng(seed)
    tops = 10 - np.cumsum(rng.choice([-0.3, 0, 1e-5, 0.04, 0.1, 3], (6, *GRID.shape)), axis=0)
    tops[rng.random(tops.shape) < 0.05] = np.nan
    layers = flow_layers(GRID, list("ABCDEF"), tops, 2.0, 0.1 * (seed % 2))
    thickness = -np.diff(layers.surfaces, axis=0)
    assert (thickness[layers.domain == 1] >= max(0.1 * (seed % 2), 1e-4) - 1e-8).all()
    assert (thickness[layers.domain != 1] == 0).all()
    assert ((layers.domain == 0).all(0) | (layers.domain == 1).any(0)).all()
