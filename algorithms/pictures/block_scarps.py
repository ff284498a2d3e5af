"""The scarps of normal faults, with sharp brows and feet.

On a steep ramp one cell is a great height, so the raster's own cutoffs would be drawn as rows of teeth.
"""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..maps.breaks import Sheet
from ..maps.lattice import Lattice
from ..progress import checkpoint
from ..shapes import path_distances
from .block_mesh import spaced

_CLEAR = 1.5  # cells from the plane, beyond which the raster is trusted
_LEVELS, _MOST_STATIONS = 200, 3000


class Scarp:
    """Near the plane, each top is the plane itself, held between its levels on the two sides."""

    def __init__(self, lattice: Lattice, sheet: Sheet, spacing: float) -> None:
        self._sheet, self._dip = sheet, sheet.fault.down_dip / sheet.run
        strike = self._dip[::-1] * (1, -1)
        self._strike = -strike if (sheet.trace[-1] - sheet.trace[0]) @ strike < 0 else strike
        spacing = max(spacing, path_distances(sheet.trace)[-1] / _MOST_STATIONS)
        stations = spaced(np.column_stack([sheet.trace, sheet.heights]), spacing)
        along = stations[:, :2] @ self._strike
        stations = stations[np.r_[True, along[1:] > np.maximum.accumulate(along)[:-1]]]
        self._trace, self._heights = stations[:, :2], stations[:, 2]
        self._margin = _CLEAR * lattice.grid.cell / sheet.run
        z = np.linspace(self._heights + 2 * self._margin, lattice.floor - 2 * self._margin, _LEVELS).T
        xy = self._trace[:, None] + (self._heights[:, None] - z)[..., None] * sheet.fault.down_dip
        self._sides = {}
        for unit in range(sheet.first, len(lattice.tops)):
            checkpoint()
            top = lattice.sample(lattice.tops[unit], xy.reshape(-1, 2)).reshape(z.shape)
            brow = self._where(top[:, ::-1], (z - top)[:, ::-1])
            foot = self._where(top, top - z)
            self._sides[unit] = np.where(brow - foot > self._margin / 3, (brow, foot), np.nan)

    def _where(self, top: FloatArray, apart: FloatArray) -> FloatArray:
        """The top at the place in each row where it first stands clear of the plane."""
        rows, first = np.arange(len(top)), (apart > self._margin).argmax(1)
        before, at = (rows, np.maximum(first - 1, 0)), (rows, first)
        share = (self._margin - apart[before]) / np.maximum(apart[at] - apart[before], 1e-12)
        return np.where(first > 0, top[before] + share * (top[at] - top[before]), np.nan)

    def cutoffs(self) -> FloatArray:
        """Points along every brow and foot."""
        depths = self._heights - np.vstack(list(self._sides.values()))
        xy = (self._trace + depths[..., None] * self._sheet.fault.down_dip).reshape(-1, 2)
        return np.unique(xy[np.isfinite(xy).all(1)], axis=0)

    def sharpen(self, xy: FloatArray, tops: FloatArray) -> BoolArray:
        """Correct `tops`, as (unit, point), and say where that was done."""

        def at_points(values: FloatArray) -> FloatArray:
            return np.interp(xy @ self._strike, self._trace @ self._strike, values, np.nan, np.nan)

        plane = (
            at_points(self._heights + self._trace @ self._dip / self._sheet.run)
            - xy @ self._dip / self._sheet.run
        )
        changed = np.zeros(tops.shape, bool)
        for unit, sides in self._sides.items():
            brow, foot = map(at_points, sides)
            changed[unit] = (plane < brow + self._margin) & (plane > foot - self._margin)
            tops[unit] = np.where(changed[unit], np.clip(plane, foot, brow), tops[unit])
        return changed
