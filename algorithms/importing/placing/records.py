"""Borehole tables as they were written down: ids in any spelling, lengths in any unit, depths in any form."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ...arrays import BoolArray, FloatArray
from .lengths import Lengths
from .levels import AUTOMATIC

POSITION_KINDS = ("Automatic", "The collar", "Each row")
"""What the coordinates and the height in a table of layers belong to."""
OF_COLLARS, OF_ROWS = 1, 2


class RigFloor(NamedTuple):
    heights: Lengths
    above_ground: bool | None  # None if the header does not say
    called_height: bool


class RowLevels(NamedTuple):
    """How deep one end of each row lies, beside its depth along the hole."""

    level: Lengths
    drop: Lengths  # the true vertical depth
    is_binding: bool  # otherwise it only repeats the collar's height less the depth
    is_subsea: bool = False  # of either sign
    is_anywhere: bool = False  # the header does not say which end


@dataclass(frozen=True)
class CollarRecords:
    ids: list[str]
    xy: FloatArray  # in the working CRS
    heights: Lengths
    ground: FloatArray  # from a DEM, for those that have no height
    ends: Lengths  # total depths
    floor: RigFloor | None = None  # with which `heights` are those of the ground


@dataclass(frozen=True)
class LayerRecords:
    """One row for each interval or pick. `columns` has one or two of 'top', 'base' and 'thickness'."""

    ids: list[str]
    units: list[str]
    columns: dict[str, Lengths]
    said: int = AUTOMATIC  # the kind of values that the header states
    vertical: bool = False  # true vertical depths
    guessed: bool = False  # the user has not named the columns
    either_end: bool = False  # 'top' is called just 'depth'
    of_lithology: bool = False  # the units are materials, as in a driller's log
    order: FloatArray | None = None  # layer numbers
    holds_collars: bool = False  # the collars are these same rows
    xy: dict[str, FloatArray] = field(default_factory=dict)  # beside the rows, for their 'top' and 'base'
    levels: dict[str, RowLevels] = field(default_factory=dict)  # likewise


@dataclass(frozen=True)
class TopRecords:
    """One row for each hole, and a column for each unit's top; some units may have one for their base."""

    ids: list[str]
    tops: dict[str, Lengths]
    said: int = AUTOMATIC
    guessed: bool = False
    bases: dict[str, Lengths] = field(default_factory=dict)
    empty_is_absent: bool = False
    end: str = "top"  # or 'base' or 'thickness', if that is what the columns in `tops` hold; blank if unknown


@dataclass(frozen=True)
class SurveyRecords:
    ids: list[str]
    depth: Lengths
    azimuth: FloatArray
    dip: FloatArray  # degrees below the horizontal
    from_vertical: bool = False  # written as those of wells are, which start vertical
    at_collar: BoolArray | None = None  # directions from the collars, which a station there outranks
    in_sections: bool = False  # straight lengths, which may meet at any angle
