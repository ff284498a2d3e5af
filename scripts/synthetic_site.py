"""Synthetic sites of a square kilometre, whose tops are known everywhere.

Their surfaces are sums of waves with a spectrum of their own, and not draws from the model's covariances.
"""

import numpy as np

from stratakit.algorithms.blas import single_threaded
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.horizons.gathering import Setting
from stratakit.algorithms.model.building import build
from stratakit.algorithms.surfaces.grid import Grid

COLUMN = Column.of(["Sand", "Peat", "Clay", "Rock"])
GRID = Grid.covering((0, 0, 1000, 1000), 40)
GROUND, FLOOR = 50.0, 0.0


class Site:
    """Level ground, a lens of peat that is absent from about a third of the site, clay, and rock."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        lengths = np.geomspace(30, random.uniform(200, 600), 80)
        variances = lengths ** random.uniform(0.5, 2, (3, 1))
        self._heights = np.sqrt(2 * variances / variances.sum(1, keepdims=True))
        self._waves = random.normal(size=(3, 2, 80)) / lengths
        self._phases = random.uniform(0, 2 * np.pi, (3, 1, 80))

    def tops(self, xy):
        """As (unit, point)."""
        sand, peat, clay = np.einsum("upw,uw->up", np.cos(xy @ self._waves + self._phases), self._heights)
        thickness = [
            0 * sand,
            8 * np.exp(0.25 * sand),
            np.maximum(1 + 2.5 * peat, 0),
            10 * np.exp(0.25 * clay),
        ]
        return GROUND - np.cumsum(thickness, 0)

    def logs(self, xy):
        """Each hole ends 3 m into the rock."""
        tops = self.tops(xy).T
        depths = GROUND - np.column_stack([tops, tops[:, -1] - 3])
        hole, unit = np.nonzero(np.diff(depths) > 0)
        collars, limits = np.column_stack([xy, tops[:, 0]]), (depths[hole, unit], depths[hole, unit + 1])
        ends = (collars[hole] - np.outer(depth, (0, 0, 1)) for depth in limits)
        names = [f"BH{number + 1}" for number in range(len(xy))]
        return Logs(names, collars, hole, np.array(COLUMN.units, object)[unit], *limits, *ends)

    def model(self, xy):
        """From holes at these positions."""
        with single_threaded():
            return build(self.logs(xy), Setting(COLUMN, GRID, [], _LevelGround()))


class _LevelGround:
    def predict(self, xy):
        return np.full(len(xy), GROUND)
