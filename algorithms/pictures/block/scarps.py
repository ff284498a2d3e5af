"""The scarps of normal faults, with sharp brows and feet.

On a steep ramp one cell is a great height, so the raster's own cut-offs would be drawn as rows of teeth.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...products.fault_zones import BLUR
from ...structure.cutoffs import CutoffLine
from ...structure.fault_network import FaultNetwork
from .mesh import spaced


class Scarp:
    """Near the plane of one fault, each top is the plane itself, held between its cut-offs on the two sides."""

    def __init__(self, network: FaultNetwork, fault: int, lines: Sequence[CutoffLine], cell: float) -> None:
        self._network, self._fault, down_dip = network, fault, network.faults[fault].down_dip
        self._margin, self._strike = BLUR * cell / np.hypot(*down_dip), down_dip[::-1] * (1, -1)
        self._lines = [
            line for line in lines if line.fault == fault and (line.throw > self._margin / 3).any()
        ]

    def cutoffs(self, spacing: float) -> FloatArray:
        """Points along every brow and foot."""
        edges = [edge[:, :2] for line in self._lines for edge in (line.footwall, line.hanging_wall)]
        return np.vstack([np.empty((0, 2)), *(spaced(edge, spacing) for edge in edges)])

    def sharpen(self, xy: FloatArray, tops: FloatArray) -> BoolArray:
        """Correct `tops`, as (unit, point), and say where that was done."""
        planes, plane = self._network.planes_under(xy, (self._fault,)), np.full(len(xy), np.nan)
        plane[planes.point] = planes.z
        changed = np.zeros(tops.shape, bool)
        for line in self._lines:
            along = line.footwall[:, :2] @ self._strike
            order = np.argsort(along)
            brow, foot = (
                np.interp(xy @ self._strike, along[order], edge[order, 2], np.nan, np.nan)
                for edge in (line.footwall, line.hanging_wall)
            )
            near = (
                (plane < brow + self._margin)
                & (plane > foot - self._margin)
                & (brow - foot > self._margin / 3)
            )
            tops[line.top], changed[line.top] = (
                np.where(near, np.clip(plane, foot, brow), tops[line.top]),
                near,
            )
        return changed
