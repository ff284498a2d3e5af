"""Depths and heights brought into the unit of the map."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing

FOOT = 0.3048
LENGTH_UNITS = {
    "Automatic": (None, None),
    "Metres": (1.0, 1.0),
    "Feet": (FOOT, FOOT),
    "Depths in feet, heights in metres": (FOOT, 1.0),
    "Depths in metres, heights in feet": (1.0, FOOT),
}
"""Metres in a unit of depth and in a unit of height."""

_NAMES = {0.001: "millimetres", 0.01: "centimetres", 0.0254: "inches", 0.3048: "feet", 1.0: "metres"}


class Lengths(NamedTuple):
    """A column of numbers. `metres` is the size of its unit, if the source states it."""

    name: str
    values: FloatArray
    metres: float | None = None

    @classmethod
    def unknown(cls, count: int) -> Lengths:
        return cls("", np.full(count, np.nan))

    @classmethod
    def of(cls, name: str, values: FloatArray, metres: FloatArray) -> Lengths:
        """From the unit that each row states, NaN where it states none."""
        stated = np.unique(metres[np.isfinite(metres)])
        if len(stated) < 2:
            return cls(name, values, float(stated[0]) if len(stated) else None)
        if (np.isnan(metres) & (np.abs(values) > 0)).any():
            raise InputError(
                f"'{name}' is in {listing(map(unit_name, stated))}, and some rows do not say which. Add their unit."
            )
        return cls(name, values * np.nan_to_num(metres), 1.0)


class Scale(NamedTuple):
    """Metres in a unit of the map, and in one of the depths and of the heights that state none."""

    map_unit: float = 1.0
    depth_unit: float = 1.0
    height_unit: float = 1.0


def unit_name(metres: float) -> str:
    return _NAMES.get(round(metres, 4), f"units of {metres:g} m")


def ratio(metres: float, target: float) -> float:
    """A header's 'ft' is the foot of the CRS, be that the international one or a survey foot."""
    return 1.0 if math.isclose(metres, target, rel_tol=1e-4) else metres / target


def _is_imperial(metres: float) -> bool:
    return abs(math.log10(metres) - round(math.log10(metres))) > 1e-3


def unstated_unit(columns: Sequence[Lengths], chosen: float | None, target: float) -> float:
    """Metres in the unit of a column that states none."""
    return chosen or min((column.metres for column in columns if column.metres), default=target)


def in_map_units(
    columns: Sequence[Lengths], chosen: float | None, target: float, hints: Collection[float]
) -> tuple[list[FloatArray], list[str]]:
    """Columns of one kind, depths or heights, in units of `target` metres; and a note for each that changed.

    One that states no unit has the `chosen` one, or that of the others, or that of the map. `hints` are
    the units stated elsewhere in the source, which can cast doubt on the last.
    """
    stated = {column.metres for column in columns if column.metres}
    silent = [column.name for column in columns if not column.metres and (np.abs(column.values) > 0).any()]
    foreign = [unit for unit in stated or hints if _is_imperial(unit) != _is_imperial(target)]
    if silent and not chosen and (len(stated) > 1 or (foreign and not stated)):
        raise InputError(
            f"The unit of '{silent[0]}' is not stated: the CRS is in {unit_name(target)}, but the data mention "
            f"{listing(map(unit_name, sorted(foreign or stated)))}. Set LENGTH_UNIT."
        )
    units = [column.metres or unstated_unit(columns, chosen, target) for column in columns]
    notes = [
        f"'{column.name}' is converted from {unit_name(unit)} to {unit_name(target)}."
        for column, unit in zip(columns, units)
        if ratio(unit, target) != 1 and np.isfinite(column.values).any()
    ]
    return [column.values * ratio(unit, target) for column, unit in zip(columns, units)], notes
