"""A table in memory, and how one is found among the rows of a file or sheet."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, zip_longest
from typing import Any

from ...errors import InputError
from ...progress import checkpoint
from ..headers.recognition import Header, compound_roles, parse_header, roles_of, words_of
from .cells import as_number

MOST_BYTES = 500_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 2000
MOST_CELLS = 60_000_000
HEADER_WITHIN = 200
"""Rows that may stand above the header."""

_SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|summe|gesamt|average|mean|count|min(imum)?|max(imum)?):?")

Column = tuple[str, ...]  # the garbage collector would walk a list again and again
Row = tuple[int, list[str]]  # its number in the file, and its trimmed cells


@dataclass(frozen=True)
class Table:
    label: str  # for messages: "FILE ('site.xlsx', sheet 'Geology')"
    cells: dict[str, Sequence[Any]]  # by header
    lines: Sequence[int]  # where each row stands in its source
    line_word: str = "line"
    name: str = ""  # of the sheet or AGS group
    title: str = ""  # the text above the header
    notes: Sequence[str] = ()  # warnings, for if the table is used
    short: dict[int, int] = field(default_factory=dict)  # by line, the cells of rows that have too few
    separator: str = ""
    is_ags: bool = False
    from_workbook: bool = False  # where numbers come with a point, whatever the user sees
    units: dict[str, str] = field(default_factory=dict)  # by header, from a row of units
    text_columns: Collection[str] = ()  # declared as such
    holds_picks: bool = False  # by its format, the coordinates are those of each row

    def __len__(self) -> int:
        return len(self.lines)

    def header(self, name: str) -> Header:
        """What a column's name and its cell in the row of units say."""
        return parse_header(f"{name} {self.units.get(name, '')}")

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]} of {self.label}"


def too_large(label: str, what: str) -> InputError:
    return InputError(
        f"{label} has more than {what}, the most that is read. Split it, or leave out what is not needed."
    )


def slipped(line: int, label: str, cells: int, width: int) -> InputError:
    return InputError(
        f"Line {line} of {label} has {cells} cells under {width} headers, so its values may be in the wrong columns. "
        "Keep the separators of empty cells, and put quotes round cells that hold one, such as decimal commas."
    )


def header_score(cells: Sequence[str], named: Collection[str]) -> int:
    """How many different cells are usual headers, or headers that the user has `named`.

    A row with more numbers than those is data, whatever words it has.
    """
    checkpoint()
    texts = {cell for cell in cells[:300] if cell.casefold() in named or not cell[:1].isdigit()} - {""}
    score = sum(
        cell.casefold() in named or bool(roles_of(cell) or (cell.isidentifier() and compound_roles(cell)))
        for cell in texts
        if len(cell) < 100
    )
    return score if score and sum(map(_is_number, cells[:300])) <= score else 0


def _is_number(cell: str) -> bool:
    return not math.isnan(as_number(cell, "."))


def find_header(rows: Sequence[Row], named: Collection[str]) -> int:
    """The row with the most known names; failing that, the first that is as wide as most."""
    scores = [header_score(cells, named) for _, cells in rows]
    if max(scores) >= 2:
        return scores.index(max(scores))
    widths = [sum(map(bool, cells)) for _, cells in rows]
    return next(index for index, width in enumerate(widths) if width >= sorted(widths)[len(widths) // 2])


def table_from_rows(rows: Iterable[Row], label: str, named: Collection[str], **traits: Any) -> Table:
    """Skips titles, empty rows and repeats of the header, and takes in a second header row or one of units."""
    filled = (row for row in rows if any(row[1]))
    first = list(islice(filled, HEADER_WITHIN))
    if not first:
        return Table(label, {}, [], **traits)
    at = find_header(first, named)
    start, end, headers, units = _header_rows([cells for _, cells in first], at, named)
    repeats = [cells for _, cells in first[start:end]]
    body: Iterable[Row] = (row for row in chain(first[end:], filled) if row[1] not in repeats)
    short: dict[int, int] = {}
    if not traits.get("from_workbook"):
        body = _not_wider(body, len(headers), label, short)
    columns, lines = transpose(body, len(headers), label)
    count = len(lines)
    while count and _SUMMARY.fullmatch(
        next((column[count - 1] for column in columns if column[count - 1]), "")
    ):
        count -= 1
    word = traits.get("line_word", "line")
    notes = [f"The totals in {word} {line} of {label} are left out." for line in lines[count:]]
    columns, lines = [column[:count] for column in columns], lines[:count]
    headers += [""] * (len(columns) - len(headers))
    names = distinct_names(headers)
    cells = {name: column for name, header, column in zip(names, headers, columns) if header or any(column)}
    title = "\n".join(" ".join(filter(None, row)) for _, row in first[:start])
    return Table(
        label,
        dict(cells),
        lines,
        title=title,
        notes=notes,
        short=short,
        units=dict(zip(names, units)),
        **traits,
    )


def _header_rows(
    rows: list[list[str]], at: int, named: Collection[str]
) -> tuple[int, int, list[str], list[str]]:
    """The first row of the header and the one after it, with each column's name and unit."""
    start, end, headers = at, at + 1, list(rows[at])
    for upper in (at, at - 1):
        if 0 <= upper < len(rows) - 2 and not any(map(_is_number, rows[upper] + rows[upper + 1])):
            stacked = _stack(rows[upper], rows[upper + 1])
            if sum(map(bool, rows[upper])) > 1 and header_score(stacked, named) > header_score(
                headers, named
            ):
                start, end, headers = upper, upper + 2, stacked
    units = rows[end] if end < len(rows) and _holds_units(rows[end]) else []
    return start, end + bool(units), headers, units


def _stack(upper: list[str], lower: list[str]) -> list[str]:
    """Headers from two rows. A merged cell, such as 'Depth' over 'From' and 'To', comes as one and a blank."""
    headers, above = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        above = top or above
        both = f"{above} {bottom}".strip()
        headers.append(
            top if not bottom else both if roles_of(both) or (top and not roles_of(bottom)) else bottom
        )
    return headers


def _holds_units(cells: list[str]) -> bool:
    stated = [parse_header(f"unit {cell}").metres or cell.strip("()[]") in ("deg", "°") for cell in cells]
    return any(unit and len(words_of(cell)) <= 3 for unit, cell in zip(stated, cells)) and not any(
        re.match(r"[-+]?\d", cell) for cell in cells
    )


def _not_wider(rows: Iterable[Row], width: int, label: str, short: dict[int, int]) -> Iterator[Row]:
    for line, cells in rows:
        if width / 2 < len(cells) < width:
            short[line] = len(cells)
        if len(cells) > width and any(cells[width:]) and not cells[0].startswith("#"):
            raise slipped(line, label, len(cells), width)
        yield line, cells[:width]


def transpose(rows: Iterable[Row], width: int, label: str) -> tuple[list[Column], tuple[int, ...]]:
    """Columns, and the rows' numbers. Equal cells share their memory."""
    batches: list[list[Column]] = []
    lines: list[tuple[int, ...]] = []
    rows, count = iter(rows), 0
    while batch := list(islice(rows, max(20_000 // max(width, 10), 1))):
        checkpoint()
        shared: dict[str, str] = {}
        parts = zip_longest(*(cells for _, cells in batch), fillvalue="")
        batches.append([tuple(map(shared.setdefault, part, part)) for part in parts])
        lines.append(tuple(line for line, _ in batch))
        count, width = count + len(batch), max(width, len(batches[-1]))
        check_size(label, count, width)
    padded = [parts + [("",) * len(numbers)] * (width - len(parts)) for parts, numbers in zip(batches, lines)]
    columns = [tuple(chain.from_iterable(parts[place] for parts in padded)) for place in range(width)]
    return columns, tuple(chain.from_iterable(lines))


def check_size(label: str, rows: int, columns: int) -> None:
    for count, most, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > most:
            raise too_large(label, f"{most:,} {noun}")


def distinct_names(headers: Sequence[str]) -> list[str]:
    """Headers on one line, with a name for a blank one and a number in brackets after a repeat."""
    names: dict[str, str] = {}
    for place, header in enumerate(headers, 1):
        name = stem = " ".join(header.split()) or f"column_{place}"
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem} ({copy})"
        names[name.casefold()] = name
    return list(names.values())


def join_tables(first: Table, second: Table) -> Table:
    """The rows of both, under the headers of either."""
    if any(len({first.header(name).metres, second.header(name).metres} - {None}) > 1 for name in first.cells):
        raise InputError(
            f"{second.label} repeats a table with other units of length. Import each part by itself."
        )
    cells = {
        header: [*first.cells.get(header, [""] * len(first)), *second.cells.get(header, [""] * len(second))]
        for header in {**first.cells, **second.cells}
    }
    return replace(
        first, cells=dict(cells), lines=[*first.lines, *second.lines], units={**second.units, **first.units}
    )
