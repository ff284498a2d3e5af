import numpy as np
import pytest
from support import TEMP, Refusal, gridded
from surface_cases import GRID, fitted, hills, scatter

from stratakit.algorithms.surfaces.kriging import Kriging, deviation_of

XY = np.vstack([scatter(90), (310, 490)])  # the last is at a cell centre
Z = hills(*XY.T) + np.random.default_rng(5).normal(0, 1, len(XY))


def test_a_setting_that_the_model_lacks_is_refused():
    with pytest.raises(Refusal, match="power variogram has no RANGE"):
        gridded("kriging", XY, Z, RANGE=100)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"SILL": 0.2, "EXPONENT": 1.3, "NUGGET": 4}, Kriging("power", 1.3, 0.2, 4)),
        ({"VARIOGRAM": 1, "RANGE": 400, "DRIFT": 1}, Kriging("spherical", 400, linear=True)),
        ({"VARIOGRAM": 2, "NEIGHBOURS": 40}, Kriging("exponential", neighbours=40, global_limit=40)),
    ],
)
def test_each_parameter_reaches_the_method(options, method):
    surface = fitted(method, XY, Z)
    for name, expected in ("OUTPUT", surface), ("DEVIATION", deviation_of(surface)):
        grid = gridded("kriging", XY, Z, output=name, DEVIATION=TEMP, **options)
        assert grid.values.ravel() == pytest.approx(expected.predict(GRID.centres()), abs=1e-3)
