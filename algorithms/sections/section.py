"""What lies in a section plane, where x is distance along the line and y is elevation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, Geometry, bounding_box
from ..geology.column import Column
from ..geology.faults import Fault
from ..libraries import ops
from ..shapes import parts, rings
from ..workers import in_one_call
from .projection.line import SectionLine

UNLOGGED = ""
"""The unit of blank intervals, and of the ground above the first pick."""
UNLOGGED_NAME, UNLOGGED_COLOUR = "Not logged", "#f1f0ec"


@dataclass(frozen=True)
class Stick:
    """A stretch of a hole, or any line or single point, that lies in one unit."""

    path: FloatArray  # (vertex, xy), from the top down
    unit: str
    hole_id: str = ""
    offset: float = 0.0  # of the hole from the line, positive to its left
    oldest_unit: str = ""  # set for a pick: `unit` starts at the top, and those down to this one may follow
    used: bool = True  # false if another hole overrules it


@dataclass(frozen=True)
class Contact:
    """A known boundary, with the unit on each side of someone who follows its path."""

    path: FloatArray
    left: str
    right: str


@dataclass(frozen=True)
class SectionFault:
    path: FloatArray
    name: str = ""
    youngest_unit: str = ""

    @property
    def top(self) -> FloatArray:
        return self.path[self.path[:, 1].argmax()]

    def first_cut(self, column: Column) -> int:
        return Fault(self.path, self.name, youngest_unit=self.youngest_unit).first_cut(column)

    def first_offset(self, column: Column) -> int:
        return Fault(self.path, self.name, youngest_unit=self.youngest_unit).first_offset(column)


@dataclass(frozen=True)
class ContactRange:
    """How well a unit's top is known along a section. Elevations are NaN where the unit is absent."""

    unit: str
    distance: FloatArray  # rising
    top: FloatArray
    low: FloatArray
    high: FloatArray
    inferred: BoolArray  # where the top is drawn dashed


@dataclass(frozen=True)
class Section:
    """A finished section. `bodies` holds the polygons of each unit of the column that occurs in it."""

    line: SectionLine
    column: Column
    bodies: dict[str, Geometry]
    sticks: Sequence[Stick] = ()
    faults: Sequence[SectionFault] = ()
    top_name: str = "Ground"  # a model may start at a buried pick
    source: str = ""  # how the section was made, for the title block
    ranges: Sequence[ContactRange] = ()
    tolerance: float | None = None  # a contact is well known where its range is within this to either side
    hole_reach: float | None = None  # or else within this distance of a hole that shows it
    unsure: Sequence[
        tuple[float, Geometry]
    ] = ()  # falling probabilities, and where the unit drawn is less likely

    def polygons(self) -> Iterator[tuple[str, Geometry]]:
        """Each polygon with its unit, in the column's order."""
        for unit in (UNLOGGED, *self.column.units):
            if unit in self.bodies:
                for part in sorted(parts(self.bodies[unit], "Polygon"), key=lambda part: part.bounds):
                    yield unit, part

    def colour(self, unit: str) -> str:
        units = self.column.units
        return self.column.colours[units.index(unit)] if unit in units else UNLOGGED_COLOUR

    @cached_property
    def frame(self) -> Geometry:
        """All the bodies as one."""
        return in_one_call(lambda: ops.unary_union(list(self.bodies.values())), len(self.bodies))

    @cached_property
    def box(self) -> Box:
        """What holds the whole line, the polygons and the sticks."""
        paths = [ring for body in self.bodies.values() for ring in rings(body)]
        west, low, east, high = bounding_box(np.vstack(paths + [stick.path for stick in self.sticks]))
        return (
            (min(west, 0.0), low, max(east, self.line.length), high)
            if self.line.on_map
            else (west, low, east, high)
        )
