"""The tops of a raster between its cells, sharp at its faults, where plain interpolation would blur them."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, chunks
from ..progress import checkpoint
from ..shapes import dotted, near
from ..structure.cutoffs import CutoffLine
from ..structure.fault_network import FaultNetwork
from ..surfaces.faults.barriers import Barriers
from .breaks import BLUR, Breaks
from .stack_levels import closed, stack_levels
from .tops_raster import TopsRaster

_BLOCK = np.argwhere(np.ones((4, 4))) - 1  # the cells round a point, from the one north-west of it
_INNER = ((_BLOCK >= 0) & (_BLOCK <= 1)).all(1)
_ON_PLANE = 0.02  # of the blurred margin: a top that is nearer to the plane lies on it, and leaves no sliver


class Sharpener:
    """For the rasters, or windows of rasters, whose faults have these cut-offs."""

    def __init__(
        self, network: FaultNetwork, lines: list[CutoffLine], cell: float, least_throw: float
    ) -> None:
        self._network, self._breaks = network, Breaks(network, lines, cell, least_throw)
        self._near_step = near(dotted(self._breaks.steps, cell / 4), 1.1 * BLUR * cell)

    def tops(self, raster: TopsRaster, xy: FloatArray) -> FloatArray:
        """As (unit, point), in order."""
        tops = raster.sample(raster.tops, xy)
        empty, absent = np.isnan(tops[0]), np.zeros(tops.shape, bool)
        beside = np.flatnonzero(self._near_step(xy))
        for rows in (beside[part] for part in chunks(len(beside), 10_000)):
            for barriers, stepping in self._breaks.stepped:
                checkpoint()
                blurred, values, lacking = _from_one_side(raster, xy[rows], barriers, stepping)
                tops[np.ix_(stepping, rows[blurred])] = values
                absent[np.ix_(np.subtract(stepping, 1), rows[blurred])] = lacking
        for fault, lines in self._breaks.normal.items():
            checkpoint()
            self._onto_plane(raster, xy, tops, fault, lines)
        return np.where(empty, np.nan, closed(stack_levels(tops, raster.floor).T, absent.T).T[:-1])

    def _onto_plane(
        self, raster: TopsRaster, xy: FloatArray, tops: FloatArray, fault: int, lines: list[CutoffLine]
    ) -> None:
        """Beside a cut-off, a top runs straight from it to where the raster is clear of the fault."""
        down_dip = self._network.faults[fault].down_dip
        margin, strike = BLUR * raster.grid.cell / np.hypot(*down_dip), down_dip[::-1] * (1, -1)
        # Taken down the dip and carried back, so that the plane also rises above its trace.
        plane = self._breaks.plane(xy + 2 * margin * down_dip, fault) + 2 * margin
        for line in lines:
            along = line.footwall[:, :2] @ strike
            order = np.argsort(along)
            brow, foot = (
                np.interp(xy @ strike, along[order], edge[order, 2], np.nan, np.nan)
                for edge in (line.footwall, line.hanging_wall)
            )
            at = np.flatnonzero((plane < brow + margin) & (plane > foot - margin) & (brow > foot))
            level = np.clip(plane[at], foot[at], brow[at])
            level = np.where(np.abs(plane[at] - level) < _ON_PLANE * margin, plane[at], level)
            past = plane[at] - level
            clear = raster.sample(
                raster.tops[line.top], xy[at] + (past - margin * np.sign(past))[:, None] * down_dip
            )
            tops[line.top, at] = level + np.nan_to_num(clear - level) * np.abs(past) / margin


def _from_one_side(
    raster: TopsRaster, xy: FloatArray, barriers: Barriers, tops: list[int]
) -> tuple[BoolArray, FloatArray, BoolArray]:
    """The points whose four cells a fault divides; and there, the `tops` and whether the unit on each is absent.

    Each top is a plane through the near cells on the point's own side.
    """
    place = np.column_stack(raster.grid.locate(xy))
    cells = np.clip(np.floor(place).astype(int)[:, None] + _BLOCK, 0, np.array(raster.grid.shape) - 1)
    apart = barriers.separated(np.repeat(xy, len(_BLOCK), 0), raster.place(cells.reshape(-1, 2))).reshape(
        len(xy), -1
    )
    seen = ~apart & raster.covered[cells[..., 0], cells[..., 1]]
    blurred = apart[:, _INNER].any(1) & seen.any(1)
    cells, offsets = cells[blurred], (cells - place[:, None])[blurred]
    weights = seen[blurred] / (0.3 + (offsets**2).sum(2)) ** 2
    terms = np.dstack([np.ones(weights.shape), offsets])
    weighted = (terms * (weights / weights.sum(1, keepdims=True))[..., None]).swapaxes(1, 2)
    # The small ridge levels the plane in a direction in which the cells do not spread.
    shares = np.linalg.solve(weighted @ terms + np.diag([0, 1e-4, 1e-4]), weighted)[:, 0]
    values = [(np.nan_to_num(raster.tops[top][cells[..., 0], cells[..., 1]]) * shares).sum(1) for top in tops]
    row, column = cells[np.arange(len(cells)), weights.argmax(1)].T
    lacking = [raster.tops[top - 1, row, column] == raster.tops[top, row, column] for top in tops]
    return blurred, np.array(values), np.array(lacking)
