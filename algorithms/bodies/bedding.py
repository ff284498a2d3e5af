"""Vertical lines of points within a formation, and the ways in which its beds may run from line to line."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ranges
from ..geology.logs import TOUCH

ALONG_TOP, LEVEL, ALONG_BASE, PROPORTIONAL = BEDDINGS = (
    "parallel to the top",
    "level",
    "parallel to the base",
    "proportional",
)


class Faults(Protocol):
    """What the lithology model asks of the faults. Points are xyz, and `unit` is an index in the column."""

    def __bool__(self) -> bool: ...

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray: ...

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray) -> FloatArray: ...


@dataclass(frozen=True)
class Verticals:
    """Points on vertical lines, sorted by line and then rising. Every line has a point."""

    xy: FloatArray  # of each line
    top: FloatArray  # of the formation there
    base: FloatArray  # NaN if the formation has none
    line: IntArray  # of each point
    z: FloatArray

    @property
    def counts(self) -> IntArray:
        return np.bincount(self.line, minlength=len(self.xy))

    @property
    def middles(self) -> FloatArray:
        """The xyz that stands for each line."""
        return np.column_stack([self.xy, np.bincount(self.line, self.z) / self.counts])

    def lines(self, chosen: IntArray) -> tuple[Verticals, IntArray]:
        """Some of the lines, and the indices of their points."""
        counts = self.counts
        points = ranges((np.cumsum(counts) - counts)[chosen], counts[chosen])
        line = np.repeat(np.arange(len(chosen)), counts[chosen])
        return Verticals(self.xy[chosen], self.top[chosen], self.base[chosen], line, self.z[points]), points

    def bed_depth(self, bedding: str, thickness: float) -> FloatArray:
        """For each point, a depth that is the same all along a bed. `thickness` is the formation's usual one."""
        if bedding == LEVEL:
            return -self.z
        if bedding == ALONG_BASE:
            return self.base[self.line] - self.z
        scale = (
            thickness / np.maximum(self.top - self.base, TOUCH)
            if bedding == PROPORTIONAL
            else 1 + 0 * self.top
        )
        return (self.top[self.line] - self.z) * scale[self.line]

    def split_at(self, faults: Faults, unit: int) -> Verticals:
        """The same points, with a new line wherever a dipping fault crosses one."""
        if not faults:
            return self
        xyz = np.column_stack([self.xy[self.line], self.z])
        new = new_blocks(xyz, self.line, faults, unit)
        own = self.line[new]
        return replace(self, xy=self.xy[own], top=self.top[own], base=self.base[own], line=np.cumsum(new) - 1)


def new_blocks(xyz: FloatArray, path: IntArray, faults: Faults, unit: int) -> BoolArray:
    """For points along paths: whether each starts its path, or has a fault between it and the one before."""
    new = np.diff(path, prepend=-1) != 0
    if faults:
        first = np.flatnonzero(new)
        last = np.r_[first[1:], len(path)] - 1
        cut = faults.separated(xyz[first], xyz[last], np.full(len(first), unit))
        later = ranges(first[cut] + 1, (last - first)[cut])
        new[later] = faults.separated(xyz[later - 1], xyz[later], np.full(len(later), unit))
    return new
