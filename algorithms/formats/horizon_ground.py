"""A horizons file that comes without its model, wrapped to answer as one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..geology.faults import Fault
from ..geology.profiles import Profiles
from ..products.breaks import BLUR
from ..products.ground import Ground
from ..products.sharpening import Sharpener
from ..products.tops_raster import MARGIN, MOST_VALUES, TopsRaster
from ..progress import SILENT, Progress, checked
from ..structure.cutoffs import CutoffLine, cutoff_levels, cutoff_lines
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid, tile_side
from .horizon_file import HorizonFile

_OVERLAP = (
    8  # cells round a window: those that sharpening looks at, and those over which the edge is repeated
)
_LEAST_THROW = 5e-4  # of the model's height. Less is the noise of the cut-offs


class HorizonGround(Ground):
    """The file is read a window at a time, so it may be of any size."""

    def __init__(self, file: HorizonFile, faults: Sequence[Fault] = (), progress: Progress = SILENT) -> None:
        """The `faults` are used only if the file carries none."""
        self.file, self.label = file, f"'{file.path}'"
        self.column = self.formations = file.column
        self.grid, self.floor, self.deepest, self.is_buried = (
            file.grid,
            file.base(),
            file.deepest,
            file.is_buried,
        )
        self._side, self._windows = tile_side(len(file.column)) // 2, dict[int, TopsRaster]()
        if file.network is not None and (file.network or not faults):
            self.network, self.cutoffs = file.network, file.cutoff_lines
        else:
            self.network, self.cutoffs = _found_in_the_cells(file, faults, self.floor, progress)

    def profiles(self, xy: FloatArray) -> Profiles:
        tops = np.empty((len(self.column), len(xy)))
        for window, rows in self._by_window(xy):
            tops[:, rows] = self._sharpener.tops(window, xy[rows])
        return Profiles.of_stack(tops)

    def covers(self, xy: FloatArray) -> BoolArray:
        inside, place = np.zeros(len(xy), bool), np.array(self.grid.locate(xy))
        last = np.array(self.grid.shape)[:, None] - 1
        nearest = np.clip(np.rint(place), 0, last).astype(int)
        for window, rows in self._by_window(xy):
            row, column = nearest[:, rows]
            inside[rows] = window.covered[row - window.grid.first_row, column - window.grid.first_column]
        return inside & (np.abs(place - nearest) <= 0.5 + 1e-9).all(0)

    def cell_tops(self, tile: Grid) -> FloatArray:
        is_own = (tile.west, tile.north, tile.cell) == (self.grid.west, self.grid.north, self.grid.cell)
        return self.file.read(tile) if is_own else super().cell_tops(tile)

    @cached_property
    def _sharpener(self) -> Sharpener:
        highest = max((trace[:, 2].max() for trace in self.network.traces), default=self.floor)
        return Sharpener(self.network, self.cutoffs, self.grid.cell, _LEAST_THROW * (highest - self.floor))

    def _by_window(self, xy: FloatArray) -> Iterator[tuple[TopsRaster, IntArray]]:
        grid, side = self.grid, self._side
        row, column = (
            np.clip(np.rint(at), 0, size - 1).astype(np.int64)
            for at, size in zip(grid.locate(xy), grid.shape)
        )
        for key, rows in checked(groups(row // side * grid.columns + column // side)):
            if key not in self._windows:
                if len(self._windows) * len(self.column) * (side + 2 * _OVERLAP) ** 2 > MOST_VALUES:
                    self._windows = {}
                self._windows[key] = self._read(*(side * at for at in divmod(key, grid.columns)))
            yield self._windows[key], rows

    def _read(self, row: int, column: int) -> TopsRaster:
        """The window that starts at a cell, with its overlap."""
        grid, reach = self.grid, self._side + _OVERLAP
        top, left = max(row - _OVERLAP, 0), max(column - _OVERLAP, 0)
        held = grid.part(
            top, left, min(row + reach, grid.rows) - top, min(column + reach, grid.columns) - left
        )
        tops = np.pad(
            self.file.read(held), ((0, 0), (MARGIN, MARGIN), (MARGIN, MARGIN)), constant_values=np.nan
        )
        return TopsRaster.of(
            self.column, held.part(-MARGIN, -MARGIN, *tops.shape[1:]), grid.box, tops, self.floor
        )


def _found_in_the_cells(
    file: HorizonFile, faults: Sequence[Fault], floor: float, progress: Progress
) -> tuple[FaultNetwork, list[CutoffLine]]:
    """The network of given faults, with the cut-offs that the cells of a file show."""
    grid = file.grid
    network = FaultNetwork.of(faults, file.column, grid.box, lambda xy: file.sample(xy)[0])
    if not faults:
        return network, []
    if not any(network.barriers((index,)) for index in range(len(faults))):
        progress.warn("No fault lies near the model. Check the CRS of the faults (FAULTS).")
    traces = [_raised(network, index, file, floor) for index in checked(range(len(faults)))]
    network = FaultNetwork(network.faults, traces, file.column, network.box, network.diagonal)
    return network, cutoff_lines(
        network, cutoff_levels(network, file.sample, grid.cell, floor, BLUR * grid.cell)
    )


def _raised(network: FaultNetwork, index: int, file: HorizonFile, floor: float) -> FloatArray:
    """Such a file's first band need not be the ground. A dipping fault is hung where it finds the most throw."""
    fault, trace, cell = network.faults[index], network.traces[index], file.grid.cell
    if fault.is_vertical:
        return trace
    step = cell / 2 / np.hypot(*fault.down_dip)
    heights = trace[:, 2].mean() + step * np.arange(1, min(network.diagonal / cell, 400))
    trials = [trace, *(np.column_stack([trace[:, :2], np.full(len(trace), height)]) for height in heights)]
    many = FaultNetwork([fault] * len(trials), trials, file.column, network.box, network.diagonal)
    levels = cutoff_levels(many, file.sample, np.inf, floor, BLUR * cell)
    throws = np.array([np.nansum(np.abs(footwall - hanging_wall)) for footwall, hanging_wall in levels])
    if throws.max() <= 2 * throws[0] + 1e-3:
        return trace
    best = np.flatnonzero(throws > 0.97 * throws.max())
    # A plane through any part of a thrust's step finds its throw, and the true one is at the top.
    return trials[max(best[len(best) // 2], best[-1] - round(2 * BLUR))]
