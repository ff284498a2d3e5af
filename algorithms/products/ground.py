"""What products are cut from: a fitted model, a raster of horizons or a file of voxels, all asked in one way."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..geology.column import Column
from ..geology.logs import Logs
from ..geology.profiles import Profiles
from ..structure.cutoffs import CutoffLine
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid


class Ground:
    """The contract between a model and its products: the units down any vertical line.

    `ModelGround`, `HorizonGround` and `VoxelGround` answer it.
    """

    label: str  # for messages
    column: Column  # the units
    formations: Column
    grid: Grid  # the area, and the cells on which maps are made
    floor: float  # which closes the oldest formation
    network: FaultNetwork
    deepest: float | None = None  # the lowest elevation that its data reach
    logs: Logs | None = None  # from which it was fitted
    is_buried: bool = False  # whether its first top is known to lie under the ground
    is_gridded: bool = True  # whether it is known only at the cells, and interpolated between them
    has_bodies: bool = False  # whether any formation holds more than one unit, or a thrust may repeat one

    @property
    def hosts(self) -> IntArray:
        """The commonest unit of each formation."""
        return np.arange(len(self.formations))

    def tops(self, xy: FloatArray) -> FloatArray:
        """Those of the `profiles`, which may be quicker to find alone."""
        return self.profiles(xy).tops

    def profiles(self, xy: FloatArray) -> Profiles:
        """The likeliest ground. It goes on a little beyond what it `covers`, so that its edge can be traced."""
        raise NotImplementedError

    def covers(self, xy: FloatArray) -> BoolArray:
        raise NotImplementedError

    def draws(self, xy: FloatArray) -> Iterator[Profiles]:
        """Equally likely grounds, on the same lines. A file of one ground has none."""
        return iter(())

    @cached_property
    def cutoffs(self) -> list[CutoffLine]:
        """Where each top meets each fault."""
        return []

    def covered(self, xy: FloatArray) -> Profiles:
        """The `profiles`, with none where the model is empty."""
        return self.profiles(xy).only(self.covers(xy))

    def cell_tops(self, tile: Grid) -> FloatArray:
        """The formations' tops at the centres of some cells, as (formation, row, column). NaN where it is empty."""
        xy = tile.centres()
        inside, tops = self.covers(xy), np.full((len(self.formations), len(xy)), np.nan)
        if inside.any():
            tops[:, inside] = self.tops(xy[inside])
        return tops.reshape(-1, *tile.shape)
