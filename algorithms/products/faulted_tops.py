"""The tops of a stored model between its cells, sharp at its faults, where plain interpolation would blur them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import BoolArray, FloatArray, chunks, runs, within
from ..progress import checked, checkpoint
from ..structure.cutoffs import CutoffLine
from ..structure.fault_network import FaultNetwork
from ..surfaces.faults.barriers import Barriers
from .fault_zones import BLUR
from .solids.mesh_lines import dotted, near
from .stack_levels import closed, stack_levels
from .tops_raster import TopsRaster

_BLOCK = np.argwhere(np.ones((4, 4))) - 1  # the cells round a point, from the one north-west of it
_INNER = ((_BLOCK >= 0) & (_BLOCK <= 1)).all(1)
_ON_PLANE = 0.02  # of the blurred margin: a top that is nearer to the plane lies on it, and leaves no sliver


class FaultedTops:
    """Tops jump at the lines `steps`: those of upright faults, and those where a thrust hides its footwall.

    At a normal fault a top is the plane itself between two `cutoffs`. Throws under `least` count as none.
    """

    def __init__(
        self, raster: TopsRaster, network: FaultNetwork, lines: Sequence[CutoffLine], least: float
    ) -> None:
        self._raster, self._network = raster, network
        self._normal: dict[int, list[CutoffLine]] = {}
        self.cutoffs: list[FloatArray] = []
        steps = [fault.trace for fault in network.faults]
        upright = {index for index, fault in enumerate(network.faults) if fault.is_vertical}
        stepping = [sorted(upright.intersection(network.offsetting(top))) for top in range(len(raster.tops))]
        for line in checked(lines):
            known = (
                np.isfinite(line.throw)
                & within(line.footwall, network.box)
                & within(line.hanging_wall, network.box)
            )
            if line.fault in upright or not known.any():
                continue
            line = replace(
                line,
                footwall=_carried_on(line.footwall, known),
                hanging_wall=_carried_on(line.hanging_wall, known),
            )
            throw = line.throw
            for run in runs(throw < -least):
                steps.append(
                    self._on_plane(line.hanging_wall[max(run.start - 1, 0) : run.stop + 1], line.fault)
                )
                stepping[line.top] += [len(steps) - 1] * (len(steps[-1]) > 1)
            if (throw > least).any():
                self._normal.setdefault(line.fault, []).append(line)
                for edge in (line.footwall, line.hanging_wall):
                    self.cutoffs += [self._on_plane(edge[run], line.fault) for run in runs(throw > least)]
        self.cutoffs = [path for path in self.cutoffs if len(path) > 1]
        barriers = cache(lambda chosen: Barriers([steps[index] for index in chosen], network.box))
        self.steps = barriers(tuple(sorted(set().union(*stepping)))).lines
        self._stepped = [
            (barriers(own), [top for top, s in enumerate(stepping) if tuple(s) == own])
            for own in sorted(set(map(tuple, stepping)) - {()})
        ]
        self._near_step = near(dotted(self.steps, raster.grid.cell / 4), 1.1 * BLUR * raster.grid.cell)

    def levels(self, xy: FloatArray) -> FloatArray:
        """The tops and then the base, in order, as (point, level)."""
        raster = self._raster
        tops = raster.sample(raster.tops, xy)
        absent = np.zeros(tops.shape, bool)
        beside = np.flatnonzero(self._near_step(xy))
        for rows in (beside[part] for part in chunks(len(beside), 10_000)):
            for barriers, own in self._stepped:
                checkpoint()
                blurred, values, lacking = self._from_one_side(xy[rows], barriers, own)
                tops[np.ix_(own, rows[blurred])] = values
                absent[np.ix_(np.subtract(own, 1), rows[blurred])] = lacking
        for fault, lines in self._normal.items():
            checkpoint()
            self._sharpen(xy, tops, fault, lines)
        return closed(stack_levels(tops, raster.floor).T, absent.T)

    def _from_one_side(
        self, xy: FloatArray, barriers: Barriers, tops: list[int]
    ) -> tuple[BoolArray, FloatArray, BoolArray]:
        """The points whose four cells a fault divides; and there, the `tops` and whether the unit on each is absent.

        Each top is a plane through the near cells on the point's own side.
        """
        raster, grid = self._raster, self._raster.grid
        place = np.column_stack(grid.locate(xy))
        cells = np.clip(np.floor(place).astype(int)[:, None] + _BLOCK, 0, np.array(grid.shape) - 1)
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
        values = [
            (np.nan_to_num(raster.tops[top][cells[..., 0], cells[..., 1]]) * shares).sum(1) for top in tops
        ]
        row, column = cells[np.arange(len(cells)), weights.argmax(1)].T
        lacking = [raster.tops[top - 1, row, column] == raster.tops[top, row, column] for top in tops]
        return blurred, np.array(values), np.array(lacking)

    def _plane(self, xy: FloatArray, fault: int) -> FloatArray:
        planes, z = self._network.planes_under(xy, (fault,)), np.full(len(xy), np.nan)
        z[planes.point] = planes.z
        return z

    def _on_plane(self, edge: FloatArray, fault: int) -> FloatArray:
        """A cut-off is stored a little to its own side, which would leave a sliver of its unit on the plane."""
        down_dip = self._network.faults[fault].down_dip
        deeper = edge[:, :2] + self._raster.grid.cell * down_dip / np.hypot(*down_dip)
        xy = deeper + (self._plane(deeper, fault) - edge[:, 2])[:, None] * down_dip
        return xy[np.isfinite(xy).all(1)]

    def _sharpen(self, xy: FloatArray, tops: FloatArray, fault: int, lines: list[CutoffLine]) -> None:
        """Beside a cut-off, a top runs straight from it to where the raster is clear of the fault."""
        raster, down_dip = self._raster, self._network.faults[fault].down_dip
        margin, strike = BLUR * raster.grid.cell / np.hypot(*down_dip), down_dip[::-1] * (1, -1)
        # Taken down the dip and carried back, so that the plane also rises above its trace.
        plane = self._plane(xy + 2 * margin * down_dip, fault) + 2 * margin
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


def _carried_on(edge: FloatArray, known: BoolArray) -> FloatArray:
    """A cut-off held level beyond the model, where it is not known, so that it reaches the model's very edge."""
    return np.column_stack(
        [edge[:, :2], np.interp(np.arange(len(edge)), np.flatnonzero(known), edge[known, 2])]
    )
