"""Which of the user's tables holds the logs, which the collars and which the surveys."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Callable

from ..errors import InputError, listing
from ..progress import Progress
from .columns import Choices, Columns
from .log_columns import layout_of
from .table import Table, join_tables
from .table_files import read_tables
from .top_columns import named_ends

_SHEET_NAMES = {
    "SHEET": r"geol|lith|strat|interval|layer|\blogs?\b|tops|pick|format|schicht",
    "COLLARS_SHEET": r"collar|loca|header|coord|hole|well",
    "SURVEYS_SHEET": r"survey|deviat|direction|orient",
}


@dataclass(frozen=True)
class BoreholeTables:
    """`collars` is `log` itself if one table holds everything."""

    log: Columns
    collars: Columns
    surveys: Columns | None
    ags_groups: dict[str, Table]


def open_tables(
    paths: dict[str, str], sheets: dict[str, str], choices: Choices, encoding: str, progress: Progress
) -> BoreholeTables:
    """`paths` has FILE and perhaps COLLARS_FILE and SURVEYS_FILE; `sheets` has any sheets that the user names."""
    named = {name.strip().casefold() for names in choices.fields.values() for name in re.split("[,;]", names)}
    files, groups = {}, {}
    for parameter, path in paths.items():
        tables, is_ags = read_tables(
            path, parameter, named, encoding, progress if parameter == "FILE" else progress.still()
        )
        files[parameter] = [Columns(table, choices, progress) for table in tables]
        groups[parameter] = {table.name: table for table in tables} if is_ags else None

    def pick(
        file: str, parameter: str, names: Sequence[str], fit: Callable[[Columns], int]
    ) -> Columns | None:
        found = groups[file if file in files else "FILE"]
        if found is not None:
            return next((Columns(found[name], choices, progress) for name in names if name in found), None)
        tables = files.get(file, files["FILE"])
        if file in files and len(tables) == 1:
            return tables[0]
        return _pick_sheet(tables, parameter, sheets.get(parameter, ""), fit, required=file in files)

    log = pick("FILE", "SHEET", ["GEOL"], _fit_as_log)
    if log is None or not len(log.table):
        what = (
            "has no GEOL group with rows, so it holds no logs"
            if groups["FILE"] is not None
            else "has no rows"
        )
        raise InputError(f"FILE ('{paths['FILE']}') {what}. Choose another file.")
    files["FILE"] = [table for table in files["FILE"] if table is not log] + [log] * (len(files["FILE"]) == 1)
    collars = log
    if "COLLARS_FILE" in files or "COLLARS_SHEET" in sheets or not _fit_as_collars(log):
        collars = pick("COLLARS_FILE", "COLLARS_SHEET", ["LOCA", "HOLE"], _fit_as_collars) or log
    if not len(collars.table):
        raise InputError(
            f"{collars.table.label} has no rows, so no hole has a position. Choose another COLLARS_FILE."
        )
    if collars is log and groups["FILE"] is not None:
        raise InputError(
            f"{log.table.label} has no LOCA or HOLE group beside it. Give the collars as COLLARS_FILE."
        )
    files["FILE"] = [table for table in files["FILE"] if table is not log and table is not collars]
    surveys = pick("SURVEYS_FILE", "SURVEYS_SHEET", ["HORN", "HOLE"], _fit_as_surveys)
    return BoreholeTables(log, collars, surveys, groups["FILE"] or {})


def _pick_sheet(
    tables: list[Columns], parameter: str, name: str, fit: Callable[[Columns], int], required: bool
) -> Columns | None:
    names = listing((f"'{table.table.name}'" for table in tables), 20)
    if name:
        for table in tables:
            if table.table.name.strip().casefold() == name.casefold():
                return table
        raise InputError(
            f"There is no sheet '{name}' with rows. Set {parameter} to one of {names}, or leave it empty."
        )
    scores = [
        (fit(table), bool(re.search(_SHEET_NAMES[parameter], table.table.name, re.IGNORECASE)))
        for table in tables
    ]
    top = max(scores, default=(0, False))
    if not top[0]:
        if required:
            raise InputError(f"None of the sheets {names} has the usual columns. Set {parameter}.")
        return None
    alike = [table for table, score in zip(tables, scores) if score[0] == top[0]]
    if alike[1:] and _are_parts(alike):
        joined = reduce(join_tables, (table.table for table in alike))
        label = (
            f"{joined.label.rpartition(', sheet')[0]}, sheets {listing(table.table.name for table in alike)})"
        )
        return Columns(replace(joined, label=label), alike[0].choices, alike[0].progress)
    best, *rivals = [table for table, score in zip(tables, scores) if score == top]
    if rivals:
        raise InputError(
            f"Each of the sheets {listing(t.table.name for t in (best, *rivals))} could be meant. Set {parameter}."
        )
    if alike[1:]:
        best.progress.warn(
            f"Of the sheets {listing(t.table.name for t in alike)}, '{best.table.name}' is read. Or set {parameter}."
        )
    return best


def _are_parts(tables: list[Columns]) -> bool:
    """Sheets with the same headers and different holes, such as one for each site or for each hole."""
    headers = tables[0].candidates("hole id")
    if not headers or any(table.table.cells.keys() != tables[0].table.cells.keys() for table in tables):
        return False
    holes = [set(table.names(headers[0])) - {""} for table in tables]
    return sum(map(len, holes)) == len(set().union(*holes))


def _has(columns: Columns, role: str, *parameters: str) -> bool:
    try:
        return any(map(columns.chosen, parameters)) or bool(columns.candidates(role))
    except InputError:
        return False


def _fit_as_log(columns: Columns) -> int:
    """From the best: layers with units, named tops, layers with no unit, and anything else about holes."""
    listed = columns.choices.fields.get("TOP_FIELDS", "")
    try:
        layout = layout_of(columns)
        if listed:
            return int(bool(columns.named(re.split("[,;]", listed)[0].strip(), "TOP_FIELDS")))
    except InputError:
        return 0
    if not _has(columns, "hole id", "INTERVAL_ID_FIELD", "ID_FIELD") or (
        _fit_as_surveys(columns) and len(layout) < 2
    ):
        return 0
    is_register = len(layout) < 2 and _fit_as_collars(columns) == 2
    if layout and not is_register and _has(columns, "unit", "UNIT_FIELD"):
        return 5
    if len(named_ends(list(columns.table.cells), "top")) > 1:
        return 4
    return 1 if is_register else 3 if layout else 2


def _one_row_a_hole(columns: Columns) -> bool:
    return any(
        len(set(columns.names(header))) == len(columns.table) for header in columns.candidates("hole id")[:1]
    )


def _fit_as_collars(columns: Columns) -> int:
    placed = _has(columns, "x", "X_FIELD") and _has(columns, "y", "Y_FIELD")
    if not (placed or (_has(columns, "longitude") and _has(columns, "latitude"))):
        return 0
    return 1 + _one_row_a_hole(columns)


def _fit_as_surveys(columns: Columns) -> int:
    roles = ("survey depth", "SURVEY_DEPTH_FIELD"), ("azimuth", "AZIMUTH_FIELD"), ("dip", "DIP_FIELD")
    if re.search(r"(?i)struct|bedding|fractur|joint|dipmeter", columns.table.name):
        return 0
    return int(all(_has(columns, *role) for role in roles) and not _has(columns, "unit"))
