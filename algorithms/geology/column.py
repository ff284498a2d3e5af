"""The stratigraphic column: given, or inferred from partial logs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import BoolArray, IntArray
from ..errors import InputError, listing
from ..progress import checked, watched
from .beds import Beds, changes
from .colours import fill_colours
from .logs import TOUCH, Logs, look_up, top_down
from .names import match_units, unify_units
from .problems import Problem
from .rock_types import BEDROCK, ROCK_TYPES, ages, rock_types

CONFORMABLE, EROSIVE, ONLAP = CONTACTS = ("conformable", "erosive", "onlap")
MOST_UNITS = 1000
_RARE = 3  # a unit is rare beside one in which so many times as many holes end
PATTERNS = ("", *ROCK_TYPES)
"""What a unit can be drawn with, besides its colour. The empty one is no pattern."""
NO_PATTERN = "none"
"""Asks for no pattern, in tables and files, where an empty one takes the default."""


@dataclass(frozen=True)
class Formation:
    """A part of the ground that has a top, and the units that make it up."""

    name: str
    units: list[str]
    contact: str = ""  # at its base; blank for that of its last unit


@dataclass(frozen=True)
class Column:
    """Units from youngest to oldest.

    Each has a '#rrggbb' colour, the contact type of its base, one of `PATTERNS`, and a description. With no
    `formations`, each unit is one.
    """

    units: list[str]
    colours: list[str]
    contacts: list[str]
    patterns: list[str] = field(default_factory=list)
    descriptions: list[str] = field(default_factory=list)
    formations: list[Formation] = field(default_factory=list)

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
        formations: Sequence[str] = (),
    ) -> Column:
        """A column in which whatever is missing or empty takes its default.

        The pattern follows the rock that the name or the description gives, and the colour follows the pattern.
        Units that have one name in `formations` share a formation. A unit is listed again for each that it is in.

        >>> Column.of(["Sand", "Clay", "Sand", "Rock"], formations=["Upper", "Seam", "Lower", ""]).units
        ['Sand', 'Clay', 'Rock']
        """
        if any(formations):
            first = sorted({list(units).index(unit) for unit in units})
            lists = units, colours, contacts, patterns, descriptions
            column = cls.of(*([values[row] for row in first] if values else [] for values in lists))
            return replace(column, formations=_stated_formations(units, formations, contacts))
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

    def rows(self) -> list[tuple[int, str, str]]:
        """As a table has it: each unit's index, its formation's name, and its contact. The inverse of `of`."""
        if not self.formations:
            return [(unit, "", contact) for unit, contact in enumerate(self.contacts)]
        return [
            (
                unit,
                "" if one.units == [one.name] else one.name,
                base if name == one.units[-1] else CONFORMABLE,
            )
            for one, base in zip(self.formations, self.of_formations.contacts)
            for name, unit in zip(one.units, self.indices(one.units).tolist())
        ]

    def first(self, count: int) -> Column:
        """So many of the units, each a formation."""
        units, colours, contacts = self.units[:count], self.colours[:count], self.contacts[:count]
        return Column(units, colours, contacts, self.patterns[:count], self.descriptions[:count])

    @property
    def membership(self) -> BoolArray:
        """As (formation, unit)."""
        if not self.formations:
            return np.eye(len(self), dtype=bool)
        return np.array([[unit in one.units for unit in self.units] for one in self.formations])

    @property
    def of_formations(self) -> Column:
        """The formations as a column. Each looks like its first unit, and has the base of its last."""
        if not self.formations:
            return self
        first, last = (self.indices([one.units[end] for one in self.formations]) for end in (0, -1))
        return Column(
            [one.name for one in self.formations],
            [self.colours[unit] for unit in first],
            [one.contact or self.contacts[unit] for one, unit in zip(self.formations, last)],
            [self.patterns[unit] for unit in first],
            [self.descriptions[unit] * (len(one.units) == 1) for one, unit in zip(self.formations, first)],
        )

    def formation_of(self, name: str) -> str:
        """The formation that has this name; or else the first that is all of this unit, or that has it at all."""
        formations, unit = self.of_formations, self.indices([name])[0]
        if formations.indices([name])[0] >= 0 or unit < 0:
            return name
        member = self.membership
        return formations.units[int(np.argmax(member[:, unit] * (1 + (member.sum(1) == 1))))]

    def shares_a_formation(self, name: str) -> bool:
        """Whether this is a unit that has no top of its own, and no formation's name."""
        member, unit = self.membership, self.indices([name])[0]
        has_top = self.of_formations.indices([name])[0] >= 0 or (member[:, unit] & (member.sum(1) == 1)).any()
        return bool(unit >= 0 and not has_top)


def _stated_formations(
    units: Sequence[str], names: Sequence[str], contacts: Sequence[str]
) -> list[Formation]:
    """In the order in which they are first named. Each has the last unconformable base that its rows give."""
    if len(names) != len(units):
        raise InputError(
            f"There are {len(units)} units and {len(names)} formations. Give one for each, or ''."
        )
    names = [name or unit for name, unit in zip(names, units)]
    meant, found = unify_units(names)[0], []
    for name in dict.fromkeys(meant):
        rows = [row for row, other in enumerate(meant) if other == name]
        members = [units[row] for row in rows]
        if len(set(members)) < len(members):
            raise InputError(
                f"The column lists '{max(members, key=members.count)}' more than once in the formation '{name}'. "
                "Keep one row, or name another formation."
            )
        bases = [contacts[row] for row in rows if contacts and contacts[row] not in ("", CONFORMABLE)]
        found.append(Formation(name, members, bases[-1] if bases else CONFORMABLE))
    return found


def infer_column(logs: Logs) -> Column:
    """The order that the holes vote for, by ranked pairs.

    Each hole votes on every pair of its units by their first appearance, unless one encloses the other. Pairs are
    accepted from the widest margin down, unless they contradict those already accepted. Of the rest, which
    `open_places` lists, made ground comes before soil and soil before rock; then mean elevation decides.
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
    age = ages(rock_types(units))
    floors |= (age[:, None] > age) & (age >= 0) & ~above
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
    keys = logs.hole[named] * len(units) + unit[named]
    first, last = (named[::way][np.unique(keys[::way], return_index=True)[1]] for way in (1, -1))
    first, last = np.sort(first), np.where(logs.is_pick[first], first, last)[np.argsort(first)]
    votes = _votes(logs.rows(first), unit[first], last, len(units))
    votes[_breaks_in_bedrock(Beds.of(logs, unit), ages(rock_types(units)))] = 0
    return _accept_pairs(votes), logs.rows(first), unit[first]


def _breaks_in_bedrock(beds: Beds, age: IntArray) -> BoolArray:
    """Whether soil j, where it lies under rock i, is only a thin break in it, such as lost core."""
    found = np.zeros((len(age), len(age)), bool)
    hole = beds.hole_number
    for rock in np.flatnonzero(age == BEDROCK):
        in_rock = np.bincount(hole, beds.length * (beds.unit == rock))
        passed = np.cumsum(beds.unit == rock)
        is_under = passed > (passed - (beds.unit == rock))[changes(hole)][hole]
        for soil in np.unique(beds.unit[is_under & (age[beds.unit] >= 0) & (age[beds.unit] < BEDROCK)]):
            under = np.bincount(hole, beds.length * (is_under & (beds.unit == soil)))
            is_thin = _RARE * under.sum() < in_rock[under > 0].sum()
            is_on_it = (~is_under & (beds.unit == soil) & (in_rock[hole] > 0)).any()
            found[rock, soil] = is_thin and (is_on_it or _RARE * (under > 0).sum() <= (in_rock > 0).sum())
    return found


def _votes(logs: Logs, unit: IntArray, last: IntArray, count: int) -> IntArray:
    """How many holes have unit i above unit j. The rows are where each is first met, and `last` is where it is last."""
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
        voting = upper[(apart > TOUCH) & (last[upper] < last[upper + step])]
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
