"""The groups of AGS 3 and AGS 4 files (Association of Geotechnical and Geoenvironmental Specialists)."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, groupby

from ...errors import InputError
from ...progress import Progress
from ..tables.delimited import lines_of
from ..tables.table import Column, Row, Table, distinct_names, join_tables, transpose

GROUPS = ("LOCA", "HOLE", "GEOL", "HORN", "ABBR")
"""The groups that the logs are read from."""
READING_GROUPS = ("WSTG", "WSTD", "WSTK", "POBS", "MONR", "MOND", "ISPT", "IVAN", "IPEN")
"""Those of water levels and tests. A fault in one of these does not stop the logs."""

_FIRST_GROUP = re.compile(
    r'^[ \t]*(?:"?GROUP"? *([,;\t]) *"?\w{3,9}"?|"?\*\*\??\w{4}"?)([,;\t "]*)$', re.MULTILINE
)
_GROUP = re.compile(r'\s*(?:"?GROUP"? *[,;\t] *"?|"?\*\*\??)(\w+)"?[,;\s"]*$')
_DESCRIPTOR = re.compile(r'\s*"?(GROUP|HEADING|UNIT|TYPE|DATA)"? *[,;\t]')
_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "OSI": "EPSG:29903", "ITM": "EPSG:2157"}
_TEXT_TYPES = ("ID", "PA", "PT", "PU", "X", "DT", "YN", "DMS", "RL")


def is_ags(text: str) -> bool:
    return bool(
        _FIRST_GROUP.search(text[:50_000]) and re.search(r'(?m)^\s*"?(HEADING|\*\??\w{4}_)', text[:60_000])
    )


def read_ags(text: str, label: str, progress: Progress) -> dict[str, Table]:
    """The groups that are read, by name. A group that comes twice, as in joined files, is read as one."""
    first = next(_FIRST_GROUP.finditer(text))
    version, separator = (4, first[1]) if first[1] else (3, (first[2].strip(' "') or ",")[0])
    tables: dict[str, Table] = {}
    for (name, _), lines in groupby(_lines_by_group(text, progress), lambda entry: entry[0]):
        if name not in GROUPS + READING_GROUPS:
            continue
        where = f"{label[:-1]}, group {name})"
        try:
            records = _records((line for _, line in lines), separator, version, where)
            table = (_group_4 if version == 4 else _group_3)(records, name, where)
            tables[name] = join_tables(tables[name], table) if name in tables else table
        except InputError as error:
            if name in GROUPS:
                raise
            progress.warn(f"{error} Until then that group is not used.")
    progress.info(f"{label} is an AGS {version} file.")
    return tables


def _lines_by_group(text: str, progress: Progress) -> Iterator[tuple[tuple[str, int], tuple[int, str]]]:
    group = ("", 0)
    for number, line in enumerate(lines_of(text, progress), 1):
        found = _GROUP.match(line)
        if found:
            group = (found[1].upper(), number)
        else:
            yield group, (number, line)


def _records(lines: Iterator[tuple[int, str]], separator: str, version: int, label: str) -> Iterator[Row]:
    """Rows of cells. A line that ends inside quotes runs on, unless the next plainly starts a row of its own."""
    start, held = 0, ""
    for number, line in chain(lines, [(0, '"DATA","')]):
        if held:
            starts = _DESCRIPTOR.match(line) if version == 4 else re.match(rf'"[^"]+"{separator}"', line)
            if not starts and len(held) < 100_000:
                held += line
                if _is_closed(held, separator):
                    yield start, _split(held, separator, start, label)
                    held = ""
                continue
            raise InputError(f"Line {start} of {label} opens a quote that is not closed. Correct it.")
        if not _is_closed(line, separator) and number:
            start, held = number, line
        elif number and "".join(cells := _split(line, separator, number, label)).strip():
            yield number, cells


def _is_closed(text: str, separator: str) -> bool:
    """An odd quote within a cell, as in 6" casing, leaves a row closed if it ends with a quote of its own."""
    end = text.rstrip()
    return text.count('"') % 2 == 0 or (
        end.endswith('"') and not end.endswith((f'{separator}"', ' ""')) and text.count('"') > 2
    )


def _split(text: str, separator: str, line: int, label: str) -> list[str]:
    text, between = text.strip(" \n"), f'"{separator}"'
    inner = text[1:-1].split(between)
    if text[:1] == text[-1:] == '"' and text.count('"') == 2 * len(inner):
        return inner
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error:
        if text[:1] == text[-1:] == '"':  # quotes within a cell that were not doubled
            return [cell.replace('""', '"') for cell in re.split(rf'" *{separator} *"', text[1:-1])]
        raise InputError(f"Line {line} of {label} has quotes that do not pair up. Correct it.") from None


def _fitted(cells: list[str], width: int, line: int, label: str) -> list[str]:
    if len(cells) < width or "".join(cells[width:]).strip():
        raise InputError(
            f"Line {line} of {label} has {len(cells)} values under {width} headings, so they may be in the wrong "
            "columns. Correct it, or export the file again."
        )
    return cells[:width]


def _group_4(records: Iterator[Row], name: str, label: str) -> Table:
    head: dict[str, list[str]] = {"HEADING": [], "UNIT": [], "TYPE": []}

    def data() -> Iterator[Row]:
        for line, record in records:
            descriptor, cells = record[0].strip().upper(), list(map(str.strip, record[1:]))
            if descriptor == "DATA" and head["HEADING"]:
                yield line, _fitted(cells, len(head["HEADING"]), line, label)
            elif descriptor in head:
                head[descriptor] += list(filter(None, cells)) if descriptor == "HEADING" else cells
            elif any(cells):
                raise InputError(f"Line {line} of {label} is not a DATA row under a HEADING row. Correct it.")

    columns, lines = transpose(data(), 0, label)
    table = _table(label, name, head["HEADING"], head["UNIT"], columns, lines)
    return replace(
        table, text_columns=[h for h, kind in zip(table.cells, head["TYPE"]) if kind in _TEXT_TYPES]
    )


def _group_3(records: Iterator[Row], name: str, label: str) -> Table:
    """Headings and units wrap on to further lines; data run on in rows that start with <CONT>."""
    headings: list[str] = []
    units: list[str] = []

    def data() -> Iterator[Row]:
        start, row = 0, list[str]()
        for line, cells in records:
            first = cells[0].strip().upper()
            if not (row or units) and first.startswith("*"):
                headings.extend(cell.strip("*? ") for cell in cells if cell.strip())
            elif not row and first == "<UNITS>":
                units[:] = ["", *map(str.strip, cells[1:])]
            elif not row and _continues_units(units, cells, len(headings)):
                units[-1:] = map(str.strip, cells)
            elif row and first == "<CONT>":
                rest = _fitted(cells + [""] * (len(row) - len(cells)), len(row), line, label)
                row[1:] = map(str.__add__, row[1:], rest[1:])
            else:
                if row:
                    yield start, list(map(str.strip, row))
                start, row = line, _fitted(cells, len(headings), line, label)
        if row:
            yield start, list(map(str.strip, row))

    columns, lines = transpose(data(), 0, label)
    return _table(label, name, headings, units, columns, lines)


def _continues_units(units: list[str], cells: list[str], width: int) -> bool:
    """A wrapped row ends with a comma, which reads as one more blank cell."""
    return bool(units) and not units[-1] and len(units) <= width and len(cells) < width


def _table(
    label: str,
    name: str,
    headings: list[str],
    units: list[str],
    columns: list[Column],
    lines: tuple[int, ...],
) -> Table:
    names = distinct_names([heading.upper() for heading in headings])
    cells = dict(zip(names, columns or [() for _ in names]))
    return Table(label, dict(cells), lines, name=name, is_ags=True, units=dict(zip(names, units)))


def abbreviations(groups: dict[str, Table], heading: str) -> dict[str, str]:
    """The meaning of each code under a heading."""
    cells = groups["ABBR"].cells if "ABBR" in groups else {}
    rows = zip(*(cells.get(name, []) for name in ("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC")))
    return {code: meaning for under, code, meaning in rows if under == heading and meaning}


def named_grid(locations: Table) -> str:
    """The CRS of the national coordinates, if all the holes name the same one that is known."""
    grids = {_GRIDS.get(str(cell).upper()) for cell in locations.cells.get("LOCA_GREF", []) if cell}
    return (grids.pop() or "") if len(grids) == 1 and any(locations.cells.get("LOCA_NATE", [])) else ""
