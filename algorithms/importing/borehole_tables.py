"""Which of the user's tables holds the logs, which the collars and which the surveys."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import reduce
from typing import Callable

from ..errors import InputError, listing
from ..progress import Progress
from .headers.declared_units import declared_units
from .headers.intervals import layout_of
from .headers.roles import Choices, Columns
from .headers.tops import named_ends
from .tables.files import read_tables
from .tables.table import Table, join_tables

_SHEET_NAMES = {
    "SHEET": r"geol|lith|strat|interval|layer|\blogs?\b|tops|pick|format|schicht",
    "COLLARS_SHEET": r"collar|loca|header|coord|hole|well",
    "SURVEYS_SHEET": r"survey|deviat|direction|orient",
}
_READING_SHEETS = {
    "WATER_FILE": r"water|\b(swl|gwl?)\b|piezo|strike|wasser|nappe",
    "TESTS_FILE": r"\bi?spts?\b|\btests?\b|in.?situ|vane|\blab",
}


@dataclass(frozen=True)
class BoreholeTables:
    """`collars` is `log` itself if one table holds everything."""

    log: Columns
    collars: Columns
    surveys: Columns | None
    ags_groups: dict[str, Table]
    water: list[Columns]
    tests: list[Columns]


class _File:
    """The tables of one file that have not been taken yet."""

    def __init__(
        self, path: str, parameter: str, choices: Choices, encoding: str, progress: Progress
    ) -> None:
        named = {
            name.strip().casefold() for names in choices.fields.values() for name in re.split("[,;]", names)
        }
        tables, self.is_ags = read_tables(path, parameter, named, encoding, progress)
        self.groups = {table.name: table for table in tables if self.is_ags}
        self.sheets = [] if self.is_ags else [table.name for table in tables]
        self._choices, self._progress = choices, progress
        self.left = _named_after_sheets([Columns(table, choices, progress) for table in tables])
        declared = declared_units(tables)
        for columns in self.left:
            columns.declared = declared

    def take(self, parameter: str, name: str, required: bool) -> Columns | None:
        """The table for which `parameter` may `name` a sheet. If `required`, the file was given for it."""
        groups, fit = {
            "SHEET": (["GEOL"], _fit_as_log),
            "COLLARS_SHEET": (["LOCA", "HOLE"], _fit_as_collars),
            "SURVEYS_SHEET": (["HORN", "HOLE"], _fit_as_surveys),
        }[parameter]
        if self.is_ags:
            found = (self.groups[group] for group in groups if group in self.groups)
            return next((Columns(table, self._choices, self._progress) for table in found), None)
        only = required and len(self.left) == 1
        table = self.left[0] if only else _pick_sheet(self.left, parameter, name, fit, required)
        self.left = [other for other in self.left if other is not table]
        return table

    def readings(self, parameter: str, is_own: bool) -> list[Columns]:
        """Its tables of water levels or tests: those so named, or else all, if the file `is_own` to `parameter`."""
        pattern = _READING_SHEETS[parameter]
        found = [t for t in self.left if self.is_ags or re.search(pattern, t.table.name, re.IGNORECASE)]
        if parameter == "TESTS_FILE" and not (is_own or self.is_ags):  # such as 'Water tests'
            found = [
                t for t in found if not re.search(_READING_SHEETS["WATER_FILE"], t.table.name, re.IGNORECASE)
            ]
        # The columns that the user has named are those of the logs.
        choices = replace(self._choices, fields={})
        return [columns.with_choices(choices) for columns in found or (self.left if is_own else [])]


def open_tables(
    paths: dict[str, str],
    sheets: dict[str, str],
    choices: Choices,
    encoding: str,
    progress: Progress,
    offered: dict[str, list[str]] | None = None,
) -> BoreholeTables:
    """`paths` has FILE and perhaps the other files, by parameter; `sheets` has any sheets that the user names.

    `offered` gains the sheets to choose from for each, even if the files are then refused.
    """
    main = _File(paths["FILE"], "FILE", choices, encoding, progress)

    def offer(sheet: str, file: _File) -> None:
        if offered is not None and file.sheets[1:]:
            offered[sheet] = file.sheets

    def readings(parameter: str) -> list[Columns]:
        own = (
            _File(paths[parameter], parameter, choices, encoding, progress.still())
            if parameter in paths
            else None
        )
        return main.readings(parameter, False) + (own.readings(parameter, True) if own else [])

    def take(parameter: str, sheet: str) -> Columns | None:
        own = parameter in paths
        file = _File(paths[parameter], parameter, choices, encoding, progress.still()) if own else main
        offer(sheet, file)
        return file.take(sheet, sheets.get(sheet, ""), required=own)

    offer("SHEET", main)
    log = main.take("SHEET", sheets.get("SHEET", ""), required=True)
    if log is None or not len(log.table):
        what = "no GEOL group with rows, so it holds no logs" if main.is_ags else "no rows"
        raise InputError(f"FILE ('{paths['FILE']}') has {what}. Choose another file.")
    collars = log
    if "COLLARS_FILE" in paths or "COLLARS_SHEET" in sheets or not _fit_as_collars(log):
        collars = take("COLLARS_FILE", "COLLARS_SHEET") or log
    if not len(collars.table):
        raise InputError(f"{collars.table.label} has no rows, so no hole has a position. Set COLLARS_FILE.")
    if collars is log and main.is_ags:
        raise InputError(f"{log.table.label} has no LOCA or HOLE group beside it. Set COLLARS_FILE.")
    surveys = take("SURVEYS_FILE", "SURVEYS_SHEET")
    for name in [] if surveys else [table.table.name for table in main.left]:
        if re.search(_SHEET_NAMES["SURVEYS_SHEET"], name, re.IGNORECASE):
            progress.warn(
                f"The sheet '{name}' lacks the usual columns of surveys. To use it, set SURVEYS_SHEET."
            )
    return BoreholeTables(log, collars, surveys, main.groups, readings("WATER_FILE"), readings("TESTS_FILE"))


def _named_after_sheets(sheets: list[Columns]) -> list[Columns]:
    """Where several sheets have layers but no hole id, each is the log of the hole that it is named after."""
    logs = [
        sheet
        for sheet in sheets
        if not sheet.table.is_ags
        and not _has(sheet, "hole id", "INTERVAL_ID_FIELD", "ID_FIELD")
        and _has(sheet, "unit", "UNIT_FIELD")
        and (_has(sheet, "top", "FROM_FIELD") or _has(sheet, "base", "TO_FIELD"))
    ]
    for sheet in logs if logs[1:] else []:
        sheet.table.cells["Hole (sheet)"] = [sheet.table.name] * len(sheet.table)
    return sheets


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
        columns = Columns(replace(joined, label=label), alike[0].choices, alike[0].progress)
        columns.declared = alike[0].declared
        return columns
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
        len(set(columns.names(header))) >= 0.95 * len(columns.table)
        for header in columns.candidates("hole id")[:1]
    )


def _fit_as_collars(columns: Columns) -> int:
    placed = _has(columns, "x", "X_FIELD") and _has(columns, "y", "Y_FIELD")
    if not (placed or (_has(columns, "longitude") and _has(columns, "latitude"))):
        return 0
    return 1 + _one_row_a_hole(columns)


def _fit_as_surveys(columns: Columns) -> int:
    roles = ("survey depth", "SURVEY_DEPTH_FIELD"), ("azimuth", "AZIMUTH_FIELD"), ("dip", "DIP_FIELD")
    if re.search(r"(?i)struct|bedding|fractur|joint|dipmeter", columns.table.name) or _has(
        columns, "bedding"
    ):
        return 0
    return int(all(_has(columns, *role) for role in roles) and not _has(columns, "unit"))
