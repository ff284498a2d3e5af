"""The stratigraphic column: given, or inferred from partial logs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import BoolArray, IntArray
from ..errors import InputError, listing
from ..progress import checked, watched
from .colours import fill_colours
from .logs import TOUCH, Logs, look_up, top_down
from .names import match_units
from .problems import Problem
from .rock_types import ROCK_TYPES, rock_types

CONFORMABLE, EROSIVE, ONLAP = CONTACTS = ("conformable", "erosive", "onlap")
MOST_UNITS = 1000
_RARE = 3  # a unit is rare beside one in which so many times as many holes end
PATTERNS = ("", *ROCK_TYPES)
"""What a unit can be drawn with, besides its colour. The empty one is no pattern."""
NO_PATTERN = "none"
"""Asks for no pattern, in tables and files, where an empty one takes the default."""


@dataclass(frozen=True)
class Column:
    """Units from youngest to oldest.

    Each has a '#rrggbb' colour, the contact type of its base, one of `PATTERNS`, and a description.
    """

    units: list[str]
    colours: list[str]
    contacts: list[str]
    patterns: list[str] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.descriptions:
            object.__setattr__(self, "descriptions", [""] * len(self.units))
        if not self.patterns:
            object.__setattr__(self, "patterns", rock_types(self.units, self.descriptions))

    @classmethod
    def of(
        cls,
        units: Sequence[str],
        colours: Sequence[str] = (),
        contacts: Sequence[str] = (),
        patterns: Sequence[str] = (),
        descriptions: Sequence[str] = (),
    ) -> Column:
        """A column in which whatever is missing or empty takes its default.

        The pattern follows the rock that the name or the description gives, and the colour follows the pattern.
        """
        blank = [""] * len(units)
        given, named = patterns or blank, rock_types(units, descriptions)
        rocks = [pattern if pattern in ROCK_TYPES else rock for pattern, rock in zip(given, named)]
        return cls(
            list(units),
            fill_colours(colours or blank, rocks),
            [contact or CONFORMABLE for contact in contacts or blank],
            ["" if pattern == NO_PATTERN else rock for pattern, rock in zip(given, rocks)],
            list(descriptions),
        )

    def __len__(self) -> int:
        return len(self.units)

    def indices(self, units: np.ndarray | list[str]) -> IntArray:
        """Each unit's index from 0, the youngest; -1 for a blank unit or one that is left out.

        A name that is not in the column exactly matches by its `unit_key`.
        """
        meant = match_units(self.units, units)
        return look_up([meant.get(unit, unit) for unit in units] if meant else units, self.units)


def infer_column(logs: Logs) -> Column:
    """The order that the holes vote for, by ranked pairs.

    Each hole votes on every pair of its units by their first appearance. Pairs are accepted from the
    widest margin down, unless they contradict those already accepted. Mean elevation settles the rest, which
    `open_places` lists.
    """
    units = logs.units
    if not units:
        raise InputError(
            "The logs name no units: the field 'unit' is empty in every row. Make them again with a UNIT_FIELD, "
            "or for grades and other numbers, use 'Tilted voxels' with a VALUE_FIELD."
        )
    if len(units) > MOST_UNITS:
        raise InputError(
            f"The logs name {len(units):,} different units, and a column holds {MOST_UNITS:,} at most. "
            "Make the logs again with the field that holds unit codes, not descriptions or measurements."
        )
    above, first, unit = _superposition(logs, units)
    holes = np.bincount(unit)
    height = np.bincount(unit, first.top[:, 2]) / holes
    last = (np.diff(first.hole, append=-1) != 0) & ~first.is_pick
    ends = np.bincount(unit[last], minlength=len(units))
    # A unit that many holes end in is the floor for any that is rarely seen, unless the logs say otherwise.
    floors = (ends[:, None] > _RARE * holes) & ~above
    left, order = np.ones(len(units), bool), []
    for _ in checked(units):
        ready = np.flatnonzero(left & ~above[left].any(0))
        chosen = ready[np.lexsort((-height[ready], floors[ready][:, left].any(1)))[0]]
        order.append(units[chosen])
        left[chosen] = False
    return Column.of(order)


def open_places(logs: Logs, column: Column) -> list[tuple[str, str]]:
    """The neighbours in a column that no hole puts in order, directly or through other units."""
    above, _, unit = _superposition(logs, column.units)
    seen = np.unique(unit)
    return [
        (column.units[upper], column.units[lower])
        for upper, lower in zip(seen, seen[1:])
        if not (above[upper, lower] or above[lower, upper])
    ]


def _superposition(logs: Logs, units: list[str]) -> tuple[BoolArray, Logs, IntArray]:
    """Whether unit i lies above unit j; and the rows at which each hole first meets a unit, with that unit."""
    logs = top_down(logs)
    unit = Column.of(units).indices(logs.unit)
    named = np.flatnonzero(unit >= 0)
    first = np.sort(named[np.unique(logs.hole[named] * len(units) + unit[named], return_index=True)[1]])
    return _accept_pairs(_votes(logs.rows(first), unit[first], len(units))), logs.rows(first), unit[first]


def _votes(logs: Logs, unit: IntArray, count: int) -> IntArray:
    """How many holes have unit i above unit j."""
    votes = np.zeros(count * count, int)
    # Of two rows with one top, an interval of no thickness lies above; two picks say nothing.
    middle = np.where(logs.is_pick, logs.depth_from, (logs.depth_from + logs.depth_to) / 2)
    upper = np.arange(len(logs))
    for step in checked(range(1, count)):
        upper = upper[upper + step < len(logs)]
        upper = upper[logs.hole[upper] == logs.hole[upper + step]]
        if not len(upper):
            break
        apart = np.maximum(*(depth[upper + step] - depth[upper] for depth in (logs.depth_from, middle)))
        voting = upper[apart > TOUCH]
        votes += np.bincount(unit[voting] * count + unit[voting + step], minlength=len(votes))
    return votes.reshape(count, count)


def _accept_pairs(votes: IntArray) -> BoolArray:
    """Whether unit i lies above unit j, directly or through others."""
    margin = votes - votes.T
    younger, older = np.nonzero(margin > 0)
    order = np.argsort(-margin[younger, older], kind="stable")
    # Each unit's bit, with those of the units known to lie under it, or over it.
    under, over = ([1 << unit for unit in range(len(votes))] for _ in range(2))
    for upper, lower in watched().still().each(list(zip(younger[order].tolist(), older[order].tolist()))):
        if not (under[upper] | over[upper]) >> lower & 1:
            gaining, gained = over[upper] & ~over[lower], under[lower] & ~under[upper]
            for unit in _bits(gaining):
                under[unit] |= under[lower]
            for unit in _bits(gained):
                over[unit] |= over[upper]
    above = np.zeros(votes.shape, bool)
    for unit, found in enumerate(under):
        above[unit, list(_bits(found ^ 1 << unit))] = True
    return above


def _bits(number: int) -> Iterator[int]:
    while number:
        highest = number.bit_length() - 1
        number ^= 1 << highest
        yield highest


def sequence(logs: Logs, column: Column) -> tuple[Logs, IntArray]:
    """The rows whose unit is in the column, and their indices in it. Rows at one depth go by the column."""
    logs = top_down(logs)
    index = column.indices(logs.unit)
    rows = np.flatnonzero(index >= 0)
    rows = rows[np.lexsort((index[rows], logs.depth_from[rows], logs.hole[rows]))]
    return logs.rows(rows), index[rows]


def contradictions(logs: Logs, column: Column) -> list[Problem]:
    """Each place where a hole has an older unit directly above a younger one."""
    logs, index = sequence(logs, column)
    return [
        Problem(
            logs.hole_ids[logs.hole[row]],
            "out of order",
            f"{logs.unit[row]} lies above {logs.unit[row + 1]} at depth {logs.depth_from[row + 1]:g}, "
            "against the column.",
        )
        for row in np.flatnonzero((np.diff(logs.hole) == 0) & (np.diff(index) < 0))
    ]


def holes_per_unit(logs: Logs, column: Column) -> IntArray:
    """How many holes meet each unit."""
    logs, index = sequence(logs, column)
    return np.bincount(np.unique(logs.hole * len(column) + index) % len(column), minlength=len(column))


def left_out(logs: Logs, column: Column) -> list[str]:
    """Logged units that the column lacks. It is an error if that is all of them."""
    missing = [unit for unit, index in zip(logs.units, column.indices(logs.units)) if index < 0]
    if len(missing) == len(logs.units):
        raise InputError(
            f"No logged unit is in the column. The logs have {listing(missing) or 'no units'}; the column "
            f"has {listing(column.units)}. Correct the names, or leave COLUMN empty to infer the order."
        )
    return missing
