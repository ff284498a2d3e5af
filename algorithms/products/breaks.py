"""The lines in plan at which faults break the tops of a ground."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import BoolArray, FloatArray, runs, within
from ..progress import checked
from ..structure.cutoffs import CutoffLine
from ..structure.fault_network import FaultNetwork
from ..surfaces.faults.barriers import Barriers

BLUR = 1.5
"""Within so many cells of a fault, a value that is interpolated from a raster mixes the two sides."""


class Breaks:
    """Tops jump at the lines `steps`: those of upright faults, and those where a thrust hides its footwall.

    At a normal fault a top bends at two `creases`, between which it is the plane itself.
    """

    def __init__(self, network: FaultNetwork, lines: Sequence[CutoffLine], cell: float, least: float) -> None:
        """`lines` are the cut-offs of the tops. Throws under `least` count as none."""
        self._network, self._cell = network, cell
        self.normal: dict[int, list[CutoffLine]] = {}  # by fault, the cut-offs that it drops
        creases, steps = [], [fault.trace for fault in network.faults]
        upright = {index for index, fault in enumerate(network.faults) if fault.is_vertical}
        stepping = [
            sorted(upright.intersection(network.offsetting(top))) for top in range(len(network.column))
        ]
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
            for run in runs(line.throw < -least):
                steps.append(
                    self._on_plane(line.hanging_wall[max(run.start - 1, 0) : run.stop + 1], line.fault)
                )
                if len(steps[-1]) > 1:
                    stepping[line.top].append(len(steps) - 1)
            if (line.throw > least).any():
                self.normal.setdefault(line.fault, []).append(line)
                for edge in (line.footwall, line.hanging_wall):
                    creases += [self._on_plane(edge[run], line.fault) for run in runs(line.throw > least)]
        self.creases = [path for path in creases if len(path) > 1]

        @cache
        def barriers(chosen: tuple[int, ...]) -> Barriers:
            return Barriers([steps[index] for index in chosen], network.box, network.tip_tolerance)

        self.steps = barriers(tuple(sorted(set().union(*stepping)))).lines
        self.stepped = [
            (barriers(chosen), [top for top, lines in enumerate(stepping) if tuple(lines) == chosen])
            for chosen in sorted(set(map(tuple, stepping)) - {()})
        ]  # each set of steps, with the tops that jump at them

    def plane(self, xy: FloatArray, fault: int) -> FloatArray:
        """The elevation of a dipping fault under each point; NaN where it is not under it."""
        planes, z = self._network.planes_under(xy, (fault,)), np.full(len(xy), np.nan)
        z[planes.point] = planes.z
        return z

    def _on_plane(self, edge: FloatArray, fault: int) -> FloatArray:
        """A cut-off is stored a little to its own side, which would leave a sliver of its unit on the plane."""
        down_dip = self._network.faults[fault].down_dip
        deeper = edge[:, :2] + self._cell * down_dip / np.hypot(*down_dip)
        xy = deeper + (self.plane(deeper, fault) - edge[:, 2])[:, None] * down_dip
        return xy[np.isfinite(xy).all(1)]


def _carried_on(edge: FloatArray, known: BoolArray) -> FloatArray:
    """A cut-off held level beyond the model, where it is not known, so that it reaches the model's very edge."""
    return np.column_stack(
        [edge[:, :2], np.interp(np.arange(len(edge)), np.flatnonzero(known), edge[known, 2])]
    )
