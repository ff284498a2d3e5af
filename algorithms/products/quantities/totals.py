"""Areas and volumes of the units, summed tile by tile."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...geology.logs import TOUCH
from ..ground import Ground

_MOST_CELLS = 40_000


class Totals:
    def __init__(self, count: int, cell: float) -> None:
        self._cell_area, self._cells = cell**2, 0
        self._sums, self._present = np.zeros(count), np.zeros(count)
        self._lowest, self._highest = np.inf, -np.inf

    def add(self, tops: FloatArray) -> None:
        """`tops` is (unit, row, column), with NaN outside the model."""
        tops = tops[:, np.isfinite(tops[0])]
        if tops.size:
            self._cells += tops.shape[1]
            self._sums += tops.sum(1, dtype=float)
            self._present += np.r_[(tops[:-1] - tops[1:] > TOUCH).sum(1), tops.shape[1]]
            self._lowest = min(self._lowest, float(tops[-1].min()))
            self._highest = max(self._highest, float(tops[0].max()))

    def floor(self, usual: float) -> float:
        """The model's `usual` floor; or a lower one, if the oldest unit has reached that in some cell."""
        return usual if self._lowest > usual else floor_below(self._lowest, self._highest)

    def areas(self) -> FloatArray:
        return self._present * self._cell_area

    def volumes(self, floor: float) -> FloatArray:
        return -np.diff(np.r_[self._sums, floor * self._cells]) * self._cell_area + 0.0


def volumes_and_areas(ground: Ground, floor: float) -> tuple[FloatArray, FloatArray]:
    """Of each unit above a floor, bodies included: from the cells of the ground's grid, or from larger ones."""
    grid = ground.grid
    step = int(np.ceil(np.sqrt(grid.rows * grid.columns / _MOST_CELLS)))
    counts = -(-np.array([grid.columns, grid.rows]) // step)
    sides = (np.array(grid.box[2:]) - grid.box[:2]) / counts
    xy = grid.box[:2] + (np.indices(counts).reshape(2, -1).T + 0.5) * sides
    thickness = ground.profiles(xy[ground.covers(xy)]).thickness(len(ground.column), floor)
    return thickness.sum(1) * sides.prod(), (thickness > TOUCH).sum(1) * sides.prod()


def floor_below(low: float, high: float) -> float:
    """A floor a tenth of the model's height under its lowest point."""
    return low - ((high - low) / 10 or 1.0)
