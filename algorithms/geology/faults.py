"""Faults, as traces on the ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError, listing
from .column import EROSIVE, Column


@dataclass(frozen=True)
class Fault:
    """A trace, with the plane's dip in degrees and the youngest unit that it cuts (blank: all of them)."""

    trace: FloatArray  # (vertex, xy)
    name: str = ""
    dip: float = 90.0
    dip_direction: float = 0.0  # degrees clockwise from north
    youngest_unit: str = ""
    throw: float | None = None  # how far the hanging wall, or a vertical fault's right side, is dropped

    @property
    def is_vertical(self) -> bool:
        return self.dip >= 90

    @property
    def down_dip(self) -> FloatArray:
        """How far the plane moves in plan for each unit of depth."""
        azimuth = np.radians(self.dip_direction)
        run = 0.0 if self.is_vertical else 1 / np.tan(np.radians(self.dip))
        return run * np.array([np.sin(azimuth), np.cos(azimuth)])

    def with_hanging_wall_on_the_right(self) -> Fault:
        """An upright fault that has a dip direction is turned, if need be, so that it drops that side.

        A direction of 0 is the default, and so says nothing. North is 360.
        """
        azimuth, (east, north) = np.radians(self.dip_direction), self.trace[-1] - self.trace[0]
        is_left = self.is_vertical and azimuth and north * np.sin(azimuth) - east * np.cos(azimuth) < 0
        return replace(self, trace=self.trace[::-1]) if is_left else self

    def first_offset(self, column: Column) -> int:
        """The index of the first unit whose top is offset. An erosive base above `youngest_unit` seals the fault."""
        first = self.first_cut(column)
        return first + (first > 0 and column.contacts[first - 1] == EROSIVE)

    def first_cut(self, column: Column) -> int:
        """The index of the youngest unit that is cut."""
        if not self.youngest_unit:
            return 0
        index = int(column.indices([self.youngest_unit])[0])
        if index >= 0:
            return index
        fault = f"Fault '{self.name}'" if self.name else "A fault"
        raise InputError(
            f"{fault} has the youngest_unit '{self.youngest_unit}', which is not in the column "
            f"({listing(column.units)}). Correct it, or clear it to cut every unit."
        )
