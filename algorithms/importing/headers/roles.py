"""A table's columns by their role: found, and read as names, numbers and lengths."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...errors import InputError, listing
from ...geology.logs import index_names
from ...geology.problems import Problem
from ...progress import SILENT, Progress, checkpoint
from ..placing.lengths import Lengths
from ..placing.levels import mostly, per_hole
from ..tables.cells import (
    EMPTY_AMONG_NUMBERS,
    EMPTY_WORDS,
    MARKERS,
    as_degrees,
    as_numbers,
    as_text,
    no_data,
    notation,
)
from ..tables.table import Table, header_score, slipped
from .recognition import METRES_IN, compound_roles, find_columns, parse_header, roles_of, words_of

DECIMALS = {"Automatic": "", "Point (1,234.5)": ".", "Comma (1.234,5)": ","}
_NUMERIC_ROLES = (
    "x",
    "y",
    "collar height",
    "rig floor",
    "top",
    "base",
    "top elevation",
    "base elevation",
    "thickness",
    "total depth",
    "survey depth",
    "azimuth",
    "dip",
)
SAMPLED_ROWS = 20_000
"""Guesses about a column are made from this many of its rows."""
_ROUNDING = 0.11
_NOUNS = {"x": "easting", "y": "northing", "top": "depth of the top", "base": "depth of the base"}
_WITH_UNIT = re.compile(rf"(?i)(.*\d)\s*({'|'.join(METRES_IN)}|°)")
_GUARDED = re.compile(r"=\"(.*)\"|'(\d+)")  # how spreadsheets are told to keep leading zeros
_MARKER_TEXTS = {f"{marker}{zeros}" for marker in MARKERS for zeros in ("", ".0", ".00")}


def _length_unit(text: str) -> float:
    word = text.casefold().rstrip(".").removeprefix("us ").removeprefix("survey ")
    return METRES_IN.get("ft" if word == "f" else word, np.nan)


@dataclass(frozen=True)
class Choices:
    """What the user has settled. `fields` has the chosen headers by parameter name."""

    fields: Mapping[str, str] = field(default_factory=dict)
    decimal: str = ""
    no_data: Sequence[str] = ()


class MissingColumns(InputError):
    """Roles that no column was found for, each as its table, its name and the parameter that names its column."""

    def __init__(self, missing: Sequence[tuple[Table, str, str]], hints: Sequence[str] = ()) -> None:
        self.missing, self.hints = missing, hints
        sentences = []
        for table in {table.label: table for table, _, _ in missing}.values():
            roles = [f"the {_NOUNS.get(role, role)} ({name})" for own, role, name in missing if own is table]
            sentences.append(
                f"In {table.label}, no column with values looks like {', '.join(roles)}. Choose among "
                f"{listing(table.cells, 100)}."
            )
        super().__init__(" ".join([*sentences, *hints]))


class Columns:
    """Reads a table, and remembers which columns were used for what, and which cells could not be."""

    def __init__(self, table: Table, choices: Choices, progress: Progress) -> None:
        self.table, self.choices, self.progress = table, choices, progress
        self.used: dict[str, str] = {}  # header: role
        self.declared: Mapping[str, float] = {}  # metres in the units that the file declares, by unit role
        self._samples: dict[str, FloatArray] = {}
        self._faults: list[tuple[int, str, str]] = []
        self._parameters = {name: parameter for parameter, name in choices.fields.items()}
        self._filled: dict[str, bool] = {}
        self._own_markers = {marker.casefold() for marker in choices.no_data}

    def with_choices(self, choices: Choices, progress: Progress | None = None) -> Columns:
        """The same table, with none of its columns in use."""
        columns = Columns(self.table, choices, progress or self.progress)
        columns.declared = self.declared
        return columns

    def chosen(self, parameter: str) -> str | None:
        """The header that a parameter names, in any letter case and with or without its unit."""
        name = self.choices.fields.get(parameter, "")
        return self.named(name, parameter) if name else None

    def named(self, name: str, parameter: str) -> str:
        headers = self.table.cells
        for found in (
            [header for header in headers if header == name],
            [header for header in headers if header.casefold() == name.casefold()],
            [header for header in headers if parse_header(header).keys[1] == "".join(words_of(name))],
            [header for header in headers if header.casefold() == name.casefold()[:10]],  # as in a Shapefile
        ):
            if len(found) == 1:
                return found[0]
        raise InputError(
            f"{self.table.label} has no field '{name}'. Set {parameter} to one of {listing(self.table.cells, 30)}."
        )

    def roles(self, header: str) -> dict[str, int]:
        return roles_of(header) or ({} if self.table.is_ags else compound_roles(header, self._prefix(header)))

    def _prefix(self, header: str) -> str:
        """Its first word, if that starts most headers and so says little, as in BH_ID, BH_X and BH_RL."""
        first = "".join(words_of(header)[:1])
        is_shared = self._first_words[first] >= max(3, len(self.table.cells) / 2)
        return first if is_shared and not roles_of(first).keys() & _NUMERIC_ROLES else ""

    @cached_property
    def _first_words(self) -> Counter[str]:
        return Counter("".join(words_of(header)[:1]) for header in self.table.cells)

    def candidates(self, role: str) -> list[str]:
        """Headers for a role, best first, that are not empty and have no other use: usual ones, or else compound."""
        return self._free(self._usual(role), role) or self.compound_candidates(role)

    def compound_candidates(self, role: str) -> list[str]:
        found = [h for h in self.table.cells if not roles_of(h) and role in self.roles(h)]
        found = self._free(sorted(found, key=lambda header: self.roles(header)[role]), role)
        if role in (*_NUMERIC_ROLES, "longitude", "latitude"):
            found = [header for header in found if self.is_numeric(header)]
        # Several, such as 'Sand top' and 'Clay top', are each about one unit.
        return [] if found[1:] and role.split()[0] in ("top", "base", "thickness") else found

    def _usual(self, role: str) -> list[str]:
        names = {f"{name} {self.table.units.get(name, '')}".strip(): name for name in self.table.cells}
        found = [names[full] for full in find_columns(names, role)]
        found += [
            name
            for name in find_columns(self.table.cells, role)
            if name not in found and not self.table.header(name).above_sea
        ]
        return found

    def _free(self, found: list[str], role: str) -> list[str]:
        taken = {name.casefold() for name in self.choices.fields.values()}
        free = [
            name
            for name in found
            if self.used.get(name, role) == role and (role == "hole id" or name.casefold() not in taken)
        ]
        # 'Top', 'Surface' and 'RT' may hold names or numbers.
        either = [h for h in free if role == "rig floor" or parse_header(h).keys[1] == "surface"]
        either += find_columns(free, "top")
        return [
            name
            for name in free
            if self.is_filled(name) and (name not in either or self.is_worded(name) == (role == "unit"))
        ]

    def find(self, role: str, parameter: str = "") -> str | None:
        """The chosen column, or else the most usual one, which is then in use."""
        header = self.best(role, parameter)
        return header and self.use(header, role)

    def best(self, role: str, parameter: str) -> str | None:
        chosen = self.chosen(parameter)
        return self.first_of([chosen] if chosen else self.candidates(role), role, parameter)

    def first_of(self, found: list[str], role: str, parameter: str) -> str | None:
        """Refused if another has the same name, as 'Top' and 'Top (2)' have, and other values."""
        for other in found[1:] if parameter else []:
            first, second = (self.table.header(name) for name in (found[0], other))
            twins = first.keys[1] == second.keys[1] and first[1:] == second[1:]
            if twins and list(self.table.cells[other]) != list(self.table.cells[found[0]]):
                raise InputError(
                    f"In {self.table.label}, '{found[0]}' or '{other}' may be the {role}. Set {parameter} to one."
                )
        if found and parameter:
            self._parameters[found[0]] = parameter
        return found[0] if found else None

    def require(self, role: str, parameter: str) -> str:
        return self.require_all({role: parameter})[0]

    def require_all(self, parameters: Mapping[str, str]) -> list[str]:
        """The column for each role, given the parameter that may name it."""
        found = {role: self.find(role, parameter) for role, parameter in parameters.items()}
        missing = [(self.table, role, parameters[role]) for role, header in found.items() if not header]
        if missing:
            raise MissingColumns(missing)
        return list(filter(None, found.values()))

    def missing(self, role: str, parameter: str, *hints: str) -> MissingColumns:
        return MissingColumns([(self.table, role, parameter)], hints)

    def use(self, header: str, role: str) -> str:
        self.used[header] = role
        return header

    def is_filled(self, header: str) -> bool:
        if header not in self._filled:
            self._filled[header] = any(
                as_text(cell) for cell in self.table.cells[header] if cell not in ("", None)
            )
        return self._filled[header]

    def is_worded(self, header: str) -> bool:
        """Whether its first cells are all words, as under a 'Top' that names the horizons."""
        texts = (as_text(cell) for cell in self.table.cells[header] if cell)
        first = list(islice((text for text in texts if text.casefold() not in EMPTY_AMONG_NUMBERS), 100))
        return bool(first) and 10 * sum(text[:1].isalpha() for text in first) > 9 * len(first)

    def sample(self, header: str) -> FloatArray:
        """The numbers in its first rows, read without complaint."""
        if header not in self._samples:
            values = as_numbers(self.table.cells[header][:SAMPLED_ROWS], ".,")[0]
            self._samples[header] = np.where(self.marked(values), np.nan, values)
        return self._samples[header]

    def is_numeric(self, header: str) -> bool:
        return not self.is_worded(header) and bool(np.isfinite(self.sample(header)).any())

    def changes_down_holes(self, header: str, ids: Sequence[str]) -> bool:
        values = self.sample(header)[: len(ids)]
        names, hole = index_names(list(ids[: len(values)]))
        least, most = (per_hole(end, hole, values, len(names)) for end in (np.fmin, np.fmax))
        several = np.bincount(hole, np.isfinite(values)) > 1  # a few such holes are only repeated
        return bool(several.any() and several.mean() > 0.15) and mostly((most - least > _ROUNDING)[several])

    def names(self, header: str) -> list[str]:
        """Ids or units: trimmed, and blank where the cell says that there is none."""
        cells, empty = self.table.cells[header], EMPTY_WORDS | _MARKER_TEXTS | self._own_markers
        checkpoint()
        cells = cells if set(map(type, cells)) == {str} else list(map(as_text, cells))
        tidy = {}
        for cell in set(cells):
            text = " ".join(cell.split())
            guarded = _GUARDED.fullmatch(text)
            tidy[cell] = (
                guarded[1] or guarded[2] or "" if guarded else "" if text.casefold() in empty else text
            )
        return [tidy[cell] for cell in cells]

    def numbers(self, header: str) -> FloatArray:
        return self.lengths(header).values

    def degrees(self, header: str) -> FloatArray:
        """Latitudes or longitudes, which have no thousands."""
        cells = self.table.cells[header]
        read = {cell: as_degrees(cell.strip()) for cell in set(cells) if isinstance(cell, str)}
        return self._checked(
            header, *as_numbers([read[c] if np.isfinite(read.get(c, np.nan)) else c for c in cells])
        )

    def lengths(self, header: str, unit_role: str = "") -> Lengths:
        """Numbers, with the unit that their header, their cells or a column of `unit_role` states."""
        cells, stated = self.table.cells[header], self.table.header(header).metres
        values, unreadable = as_numbers(cells, self.decimal(header, cells))
        metres = np.full(len(cells), stated or np.nan)
        if unit_role and not stated:
            metres[:] = self.declared.get(unit_role, np.nan)
            for name in self._unit_columns(header, unit_role)[:1]:
                metres[:] = [_length_unit(text) for text in self.names(name)]
        suffixed = {
            row: found for row in unreadable if (found := _WITH_UNIT.fullmatch(as_text(cells[row])[:50]))
        }
        if suffixed:
            cells = [suffixed[row][1] if row in suffixed else cell for row, cell in enumerate(cells)]
            values, unreadable = as_numbers(cells, self.decimal(header, cells))
            metres[list(suffixed)] = [
                METRES_IN.get(found[2].casefold(), np.nan) for found in suffixed.values()
            ]
        return Lengths.of(header, self._checked(header, values, unreadable), metres)

    def lengths_if_readable(self, header: str, unit_role: str) -> Lengths | None:
        """For a column that the logs can do without. Its faults are not reported."""
        try:
            return self.with_choices(self.choices, SILENT).lengths(header, unit_role)
        except InputError:
            return None

    def _unit_columns(self, header: str, unit_role: str) -> list[str]:
        """The columns that give the unit of `header`: first its own, such as 'Top_UOM', and then general ones."""
        own = {"".join(words_of(header)) + suffix for suffix in ("unit", "units", "uom")}
        found = [name for name in self.table.cells if "".join(words_of(name)) in own]
        found += find_columns(self.table.cells, unit_role)
        found += [
            name for name in self.table.cells if not roles_of(name) and unit_role in compound_roles(name)
        ]
        return [name for name in found if self.length_units(name)]

    def length_units(self, header: str) -> set[float]:
        """The sizes of the units of length that a column names, if it holds nothing else."""
        first = next(filter(None, map(as_text, self.table.cells[header])), "")
        if np.isnan(_length_unit(first)) and first.casefold() not in EMPTY_WORDS:
            return set()
        texts = {text.casefold() for text in set(self.names(header))} - {""}
        sizes = set(map(_length_unit, texts))
        is_code = texts <= {"m", "f"} and not re.search(r"(?i)unit|uom", header)  # as for medium and fine
        return set() if is_code or np.isnan(list(sizes)).any() else sizes

    def _checked(self, header: str, values: FloatArray, unreadable: list[int]) -> FloatArray:
        cells = self.table.cells[header]
        unreadable = self.not_empty(cells, unreadable)
        for row in unreadable[:1000]:
            self._check_row(row)
        if unreadable and np.isnan(values).all():
            raise InputError(
                f"The field '{header}' of {self.table.label} holds text such as "
                f"'{as_text(cells[unreadable[0]])[:40]}', "
                "and no numbers. "
                f"Correct it, or choose another as {self._parameters.get(header, 'that field')}."
            )
        marked = self.marked(values)
        for kind, rows in ("not a number", unreadable), ("no-data marker", np.flatnonzero(marked).tolist()):
            self._faults += [
                (
                    row,
                    kind,
                    f"'{as_text(cells[row])[:40]}' under '{header}' in {self.table.place(row)} is taken as empty.",
                )
                for row in rows
            ]
        return np.where(marked, np.nan, values)

    def _check_row(self, row: int) -> None:
        """Text among numbers may show that the whole row is not what the header says."""
        table, line = self.table, self.table.lines[row]
        if line in table.short:
            raise slipped(line, table.label, table.short[line], len(table.cells))
        if header_score([as_text(cells[row]) for cells in table.cells.values()], ()) >= 3:
            raise InputError(
                f"Another header stands in {table.place(row)}. Give each table a file or sheet of its own."
            )

    def not_empty(self, cells: Sequence[Any], rows: list[int]) -> list[int]:
        empty = EMPTY_AMONG_NUMBERS | self._own_markers
        return [row for row in rows if as_text(cells[row]).casefold() not in empty]

    def marked(self, values: FloatArray) -> BoolArray:
        if self._own_markers:
            return np.isin(values, as_numbers(list(self._own_markers))[0])
        return no_data(values)

    def decimal(self, header: str, cells: Sequence[Any]) -> str:
        """How to read 1,234 and 1.234: as the user says, or as the column or else the table proves."""
        proven, doubts = notation(cells)
        if self.table.from_workbook:
            proven.discard(".")
            doubts.pop(".", None)
        if not doubts:
            return ""
        marks = {self.choices.decimal} if self.choices.decimal else proven or self._marks_elsewhere
        if set(doubts) == {"."} and not proven and marks != {","} and (marks or self.table.separator != ";"):
            return "."
        example = doubts.get(",") or doubts["."]
        if len(marks) != 1:
            row = next(row for row, cell in enumerate(cells) if as_text(cell).replace("−", "-") == example)
            raise InputError(
                f"'{example}' under '{header}' in {self.table.place(row)} is ambiguous: the mark may be decimal or "
                "part thousands. Set DECIMAL."
            )
        (mark,) = marks
        if not (proven or self.choices.decimal) and set(doubts) != marks:
            self.progress.warn(
                f"In '{header}' of {self.table.label}, '{example}' is read as thousands, since other columns have "
                f"'{mark}' as their decimal mark. Set DECIMAL if that is wrong."
            )
        return ".," if mark == "," and self.table.from_workbook else mark

    @cached_property
    def _marks_elsewhere(self) -> set[str]:
        table = self.table
        numeric = [name for name in table.cells if any(role in roles_of(name) for role in _NUMERIC_ROLES)]
        marks = {mark for name in numeric for mark in notation(table.cells[name])[0]}
        return marks - {"."} if table.from_workbook else marks

    def others(self) -> list[str]:
        return [header for header in self.table.cells if header not in self.used]

    def problems(self, ids: Sequence[str]) -> list[Problem]:
        """The cells that were taken as empty, given each row's hole."""
        return [Problem(ids[row], kind, detail) for row, kind, detail in dict.fromkeys(self._faults)]

    def report(self) -> None:
        matches = ", ".join(f"{role} = '{header}'" for header, role in self.used.items())
        self.progress.info(f"Columns of {self.table.label}: {matches}.")
        named = {name.casefold() for name in self.choices.fields.values()}
        compound = [
            f"'{header}' as the {_NOUNS.get(role, role)}"
            for header, role in self.used.items()
            if not roles_of(header) and role in self.roles(header) and header.casefold() not in named
        ]
        if compound:
            self.progress.warn(
                f"Columns of {self.table.label} that are known by part of their names: {', '.join(compound)}."
            )
        if 0 < 2 * len(self.table.short) <= len(self.table):
            self.progress.warn(
                f"In {self.table.label}, these lines have fewer cells than the header, and the last ones are taken as "
                f"empty: {listing(self.table.short)}."
            )
        for note in self.table.notes:
            self.progress.warn(note)
