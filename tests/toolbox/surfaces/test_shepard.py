import numpy as np
import pytest
from support import gridded, lines
from surface_cases import hills, on_grid, random_faults, scatter

from stratakit.algorithms.surfaces.shepard import Shepard


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"NEIGHBOURS": 5, "POWER": 3.5}, Shepard(neighbours=5, power=3.5)),
        ({"RADIUS": 90}, Shepard(radius=90)),
        ({"NODAL": 2, "FIT_NEIGHBOURS": 20}, Shepard(degree=2, fit_neighbours=20)),
    ],
)
def test_each_parameter_reaches_the_method(options, method):
    xy, faults = scatter(), random_faults(1, 2)
    grid = gridded("shepard", xy, hills(*xy.T), FAULTS=lines(*faults), **options)
    np.testing.assert_allclose(grid.values.ravel(), on_grid(method, xy, hills(*xy.T), faults), atol=1e-3)
