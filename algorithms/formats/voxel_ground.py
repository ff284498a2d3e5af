"""A voxel file, wrapped to answer as a model: one formation, full of bodies with stepped sides."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..geology.column import Column
from ..geology.profiles import EMPTY, Profiles
from ..products.ground import Ground
from ..structure.fault_network import FaultNetwork
from .voxel_file import VoxelFile


def by_position(values: FloatArray) -> IntArray:
    """The indices of units, from the positions in the column that voxels hold."""
    return np.nan_to_num(values).astype(int) - 1


class VoxelGround(Ground):
    """Voxels of values have a `column` of classes for units, and `classify` gives each value's index in it."""

    def __init__(
        self,
        file: VoxelFile,
        quantity: int = 0,
        column: Column | None = None,
        classify: Callable[[FloatArray], IntArray] = by_position,
    ) -> None:
        self.file, self._quantity, self._classify = file, quantity, classify
        self.label, self.grid, self.floor = f"'{file.path}'", file.grid, file.levels.bottom
        self.column, self.formations = column or file.column, Column.of(["Voxels"])
        self.network = FaultNetwork([], [], self.formations, file.grid.box, 0.0)

    def values(self, xy: FloatArray) -> FloatArray:
        """What the cells under some points hold, as (level, point); of probabilities, the likeliest's position."""
        file, place = self.file, np.array(self.grid.locate(xy))
        nearest = np.clip(np.rint(place), 0, np.array(self.grid.shape)[:, None] - 1).astype(int)
        inside = (np.abs(place - nearest) <= 0.5 + 1e-6).all(0)
        row, column = nearest[:, inside]
        values = np.full((file.levels.count, len(xy)), np.nan, np.float32)
        if file.holds_probabilities:
            chances = np.array([file.under(row, column, unit) for unit in range(len(file.quantities))])
            values[:, inside] = np.where(np.isnan(chances[0]), np.nan, chances.argmax(0) + 1)
        else:
            values[:, inside] = file.under(row, column, self._quantity)
        return values

    def profiles(self, xy: FloatArray) -> Profiles:
        unit, levels = self._classify(self.values(xy)), self.file.levels
        tops = np.broadcast_to((levels.centres + levels.step / 2)[:, None], unit.shape)
        filled = unit != EMPTY
        return Profiles(np.where(filled.any(0), tops[filled.argmax(0), 0], np.nan)[None], tops, unit)

    def covers(self, xy: FloatArray) -> BoolArray:
        return np.isfinite(self.values(xy)).any(0)
