"""Isobaths and isopachs that stop at faults, at the model's edge, and where their unit is absent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, round_step
from ...errors import InputError
from ...shapes import path_distances
from ...structure.cutoffs import CutoffLine
from ..tops_raster import TopsRaster
from .fault_zones import broken_squares, cut_squares
from .marching_squares import corners, trace
from .outcrop import pinch_lines

_LEVELS = 16  # by default, at most, over nearly all of the map
_MOST_LEVELS, _MOST_VERTICES = 2000, 3_000_000
_SHORTEST = 2  # cells


@dataclass(frozen=True)
class Contour:
    path: FloatArray
    value: float
    is_index: bool


@dataclass(frozen=True)
class Contoured:
    """The lines of one unit. The interval is None if there was nothing to contour."""

    interval: float | None
    lines: list[Contour]
    cover: float = 0.0  # the share of the model that was contoured


class Contourer:
    def __init__(self, raster: TopsRaster, faults: Sequence[CutoffLine]) -> None:
        self._raster, self._faults = raster, faults
        self._inside = np.logical_and.reduce(corners(raster.covered))
        self._whole: dict[int, BoolArray] = {}

    def isobaths(self, unit: int, interval: float | None = None) -> Contoured:
        raster = self._raster
        return self.isolines(unit, raster.tops[unit], raster.thickness(unit) > 0, interval)

    def isolines(
        self, unit: int, values: FloatArray, cells: BoolArray, interval: float | None = None
    ) -> Contoured:
        """Of any values that belong to a unit's top, within some cells."""
        squares = self._unbroken(unit) & np.logical_and.reduce(corners(cells & np.isfinite(values)))
        return self._contour(values, squares, interval, "INTERVAL")

    def isopachs(self, unit: int, interval: float | None = None) -> Contoured:
        """Of vertical thickness, with a zero line where the unit pinches out."""
        raster, squares = self._raster, self._unbroken(unit) & self._unbroken(unit + 1)
        squares &= ~cut_squares(raster.grid, self._faults, unit)
        thickness = raster.thickness(unit)
        present = np.logical_or.reduce(corners(thickness > 0))
        found = self._contour(thickness, squares & present, interval, "THICKNESS_INTERVAL")
        zero = [Contour(path, 0.0, True) for path in pinch_lines(raster, unit, squares) if self._shows(path)]
        return Contoured(found.interval, zero + found.lines, found.cover)

    def _unbroken(self, unit: int) -> BoolArray:
        if unit not in self._whole:
            self._whole[unit] = self._inside & ~broken_squares(self._raster.grid, self._faults, unit)
        return self._whole[unit]

    def _shows(self, path: FloatArray) -> bool:
        return bool(
            path_distances(path)[-1] >= min(_SHORTEST, min(self._inside.shape) / 20) * self._raster.grid.cell
        )

    def _contour(
        self, values: FloatArray, squares: BoolArray, interval: float | None, name: str
    ) -> Contoured:
        least_thickness = self._raster.least_thickness
        seen = np.concatenate([corner[squares] for corner in corners(values)[::2]])
        if not len(seen) or np.ptp(seen) <= 2 * least_thickness:
            return Contoured(None, [])
        interval = interval or default_interval(seen, least_thickness)
        # The shift keeps a plateau that lies on a level clear of it, or its rounding would be contoured.
        scaled = (np.nan_to_num(values, nan=seen[0]) + least_thickness) / interval
        _check_amount(scaled, squares, interval, name)
        lowest = int(np.floor(scaled.min()))
        crossings = trace(scaled - lowest, squares)
        start, end = (values[crossings.cells(steps, values.shape)] for steps in (0, 1))
        levels = (crossings.level + float(lowest)) * interval
        share = np.clip((levels - start) / (end - start), 1e-6, 1 - 1e-6)
        positions, every = self._raster.place(crossings.positions(share)), index_step(interval)
        lines = [
            Contour(
                positions[line],
                float(f"{levels[line[0]]:.12g}"),
                (int(crossings.level[line[0]]) + lowest) % every == 0,
            )
            for line in crossings.lines()
        ]
        lines = sorted((line for line in lines if self._shows(line.path)), key=lambda line: line.value)
        return Contoured(interval, lines, squares.sum() / self._inside.sum())


def default_interval(values: FloatArray, least_thickness: float) -> float:
    """A round interval for the bulk of the values, but not so fine that their extremes turn black."""
    low, high = np.percentile(values[:: len(values) // 100_000 + 1], (2, 98))
    return round_step(
        max((high - low) / _LEVELS, np.ptp(values) / (3 * _LEVELS), 4 * least_thickness), up=True
    )


def index_step(interval: float) -> int:
    """Every fifth line is an index contour; every fourth of 25s, which then fall on hundreds."""
    return 4 if f"{interval:.3e}".startswith("2.500") else 5


def _check_amount(scaled: FloatArray, squares: BoolArray, interval: float, name: str) -> None:
    whole = [corner[squares] for corner in corners(np.floor(scaled))]
    vertices = (np.maximum.reduce(whole) - np.minimum.reduce(whole)).sum()
    excess = max(np.ptp(scaled) / _MOST_LEVELS, vertices / _MOST_VERTICES)
    if excess > 1:
        raise InputError(
            f"An interval of {interval:g} gives more lines than can be drawn. "
            f"Set {name} to {round_step(1.05 * interval * excess, up=True):g} or more."
        )
