"""Grounds that are formulas, over 1000 by 800 with a floor at 0, for the tests of products."""

import numpy as np

from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.profiles import Profiles
from stratakit.algorithms.products.ground import Ground
from stratakit.algorithms.structure.fault_network import FaultNetwork
from stratakit.algorithms.surfaces.grid import Grid


class Layered(Ground):
    """Intervals whose tops are `tops(x, y)`. Each has a unit of its own, unless `units` numbers them."""

    label, grid, floor, is_gridded = "The formula", Grid.covering((0, 0, 1000, 800), 20), 0.0, False

    def __init__(self, tops, units=None):
        self._tops, self._units = tops, np.array(units or range(len(tops(0.0, 0.0))))
        self.column = self.formations = Column.of([f"U{number}" for number in range(self._units.max() + 1)])
        self.network = FaultNetwork([], [], self.column, self.grid.box, 1000.0)

    def profiles(self, xy):
        levels = np.minimum.accumulate([top + 0 * xy[:, 0] for top in self._tops(*xy.T)])
        return Profiles(levels, levels, np.broadcast_to(self._units[:, None], levels.shape))

    def covers(self, xy):
        return np.ones(len(xy), bool)
