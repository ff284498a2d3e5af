"""Logs for scripts: from files and from tables, and grouped into units."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Callable, Union

import numpy as np

from ..errors import InputError, listing
from ..geology.grouping import LOGGED_UNIT, LoggedRows, Rule, default_rules, first_matches, grouped_names
from ..geology.logs import Logs, is_reason
from ..geology.problems import Problem, summarise
from ..importing.borehole_tables import BoreholeTables, open_tables
from ..importing.headers.roles import Choices, Columns
from ..importing.log_import import FIELDS, SHEETS, FileCoordinates, Imported, import_logs
from ..importing.placing.holes import EMPTY_TOPS, WIDE_ENDS, Settings
from ..importing.placing.lengths import FOOT, LENGTH_UNITS
from ..importing.placing.levels import VALUE_KINDS
from ..importing.placing.records import POSITION_KINDS
from ..importing.placing.survey import DIP_CONVENTIONS
from ..importing.tables.cells import as_text
from ..importing.tables.table import Table
from ..progress import Progress

FilePath = Union[str, "os.PathLike[str]"]
_MAP_UNITS = {"Automatic": None, "Metres": 1.0, "Feet": FOOT}


def read_logs(
    path: FilePath,
    collars: FilePath | None = None,
    surveys: FilePath | None = None,
    *,
    fields: Mapping[str, str] | None = None,
    ground_level: float | None = None,
    map_unit: str = "automatic",
    values: str = "automatic",
    positions: str = "automatic",
    ends: str = "automatic",
    empty: str = "unknown",
    dip_convention: str = "automatic",
    length_unit: str = "automatic",
    decimal: str = "",
    no_data: Sequence[object] = (),
    encoding: str = "",
) -> Logs:
    """Read borehole logs from an AGS, text or spreadsheet file, as 'Import logs' does.

    `collars` and `surveys` are further files, for logs that have no coordinates or run at an angle. Only
    spreadsheets need GDAL. Coordinates stay as they are in the file, so they must not be degrees. Depths
    and heights come out in their `map_unit`, "metres" or "feet"; without it, in the unit that the file states.
    The file's other columns are in the result's `columns`. Rows with a reason in a column `excluded` are left out.

    Each guess, and each kind of problem in the data, gives a `UserWarning`. A file that can be read in two
    ways raises a `ValueError` that names a parameter of 'Import logs'. Those that name a column or a sheet
    go in `fields`, and the others are the keywords of the same names. A choice takes the text of its
    option, or enough of the start; `decimal` is "." or ",".

    >>> logs = read_logs("site.ags")
    >>> logs.units
    ['Clay', 'Made ground', 'Sandstone']
    >>> logs = read_logs("tops.csv", "collars.csv", fields={"UNIT_FIELD": "Zone"}, values="elevations")
    """
    files = {"FILE": path, "COLLARS_FILE": collars, "SURVEYS_FILE": surveys}
    paths = {
        name: file_path(file, name) for name, file in files.items() if file is not None or name == "FILE"
    }
    return _imported(
        lambda sheets, choices, progress: open_tables(paths, sheets, choices, encoding, progress),
        fields,
        ground_level,
        map_unit,
        values,
        positions,
        ends,
        empty,
        dip_convention,
        length_unit,
        decimal,
        no_data,
    )


def logs_from_table(columns: Any, collars: Any = None, surveys: Any = None, **options: Any) -> Logs:
    """Borehole logs from a dictionary of lists or arrays, or from a DataFrame.

    The columns are recognised as those of a file are, and the `options` are the keywords of `read_logs`. `collars`
    and `surveys` are further tables.

    >>> logs = logs_from_table({"hole_id": ["A", "A"], "x": [0, 0], "y": [0, 0], "z": [50, 50],
    ...                         "unit": ["Sand", "Clay"], "depth_from": [0, 4], "depth_to": [4, 9]})
    >>> logs.units
    ['Clay', 'Sand']
    """

    def opened(_: dict[str, str], choices: Choices, progress: Progress) -> BoreholeTables:
        log = Columns(_table(columns, "columns"), choices, progress)
        of_collars = log if collars is None else Columns(_table(collars, "collars"), choices, progress)
        of_surveys = None if surveys is None else Columns(_table(surveys, "surveys"), choices, progress)
        return BoreholeTables(log, of_collars, of_surveys, {}, [], [])

    options.pop("encoding", None)  # a table in memory has none
    return _imported(opened, **options)


def group_units(logs: Logs, rules: Any = None) -> Logs:
    """Logs whose many codes or descriptions are grouped into a few units, as by 'Group units'.

    With no `rules` the units are the main soil types. Otherwise give a dictionary from logged names to units, such as
    `{"201, 202": "Clay", "4*": "Sand"}`; or a list of dictionaries, or a DataFrame, with the fields of the rules table.
    The first rule that fits a row takes it, and a row that none fits keeps its name, with a warning. The logged names
    are kept in `columns["logged_unit"]`.
    """
    require_logs(logs)
    texts = {
        name.casefold(): [as_text(cell) for cell in cells.tolist()] for name, cells in logs.columns.items()
    }
    names = [old or new for old, new in zip(texts.get(LOGGED_UNIT, [""] * len(logs)), logs.unit)]
    depth = (logs.depth_from + np.fmax(logs.depth_from, logs.depth_to)) / 2
    holes = [logs.hole_ids[hole] for hole in logs.hole]
    rows = LoggedRows(names, holes, depth, (logs.top + logs.base)[:, 2] / 2, texts)
    chosen = default_rules(rows) if rules is None else _rules(rules)
    match = first_matches(chosen, rows)
    unmatched = listing(sorted({names[row] for row in np.flatnonzero(match < 0)} - {""}))
    if (match < 0).all():
        raise InputError(
            f"No rule matches any row of the logs, which name {unmatched or 'no units'}. Give rules that do."
        )
    if unmatched:
        warnings.warn(f"No rule matches these, so they keep their names: {unmatched}.", stacklevel=2)
    columns = {**logs.columns, LOGGED_UNIT: np.array(names, object)}
    return replace(
        logs, unit=np.array(grouped_names(chosen, rows, match), object), columns=columns
    ).in_order()


def require_logs(logs: object) -> None:
    if not isinstance(logs, Logs):
        raise InputError(f"logs is a {type(logs).__name__}. Give what read_logs or logs_from_table returns.")


def _rules(given: Any) -> list[Rule]:
    if isinstance(given, Mapping) and all(isinstance(unit, str) for unit in given.values()):
        return [Rule(unit, code=as_text(code)) for code, unit in given.items()]
    if hasattr(given, "keys"):
        cells = _table(given, "rules").cells
        given = [dict(zip(cells, row)) for row in zip(*cells.values())]
    if not (
        isinstance(given, (list, tuple)) and all(isinstance(row, Mapping) and "unit" in row for row in given)
    ):
        raise InputError(
            "rules must be a dictionary from logged names to units, or rows that each have a 'unit'."
        )
    kinds: dict[str, Any] = {
        one.name: float if one.type == "float" else as_text for one in dataclasses.fields(Rule)
    }
    unknown = {key for row in given for key in row} - {*kinds, "position", "description", "rows", "length"}
    if unknown:
        raise InputError(
            f"rules has the field {listing(sorted(map(repr, unknown)))}. Use {listing(kinds, len(kinds))}."
        )
    try:
        ordered = sorted(given, key=lambda row: float(as_text(row.get("position")) or "inf"))
        filled = [
            {key: kinds[key](cell) for key, cell in row.items() if key in kinds and as_text(cell)}
            for row in ordered
        ]
    except (TypeError, ValueError) as error:
        raise InputError(f"In rules, a position, depth or elevation is no number: {error}.") from error
    return [Rule(**{"unit": "", **row}) for row in filled]


def _table(given: Any, name: str) -> Table:
    """The cells are kept as they are, but what is missing becomes None."""
    if not hasattr(given, "keys"):
        raise InputError(f"{name} is a {type(given).__name__}. Give a dictionary of columns, or a DataFrame.")
    cells: dict[str, Sequence[Any]] = {}
    for header in given.keys():  # noqa: SIM118
        column = np.ma.asarray(given[header], object)
        if column.ndim != 1:
            raise InputError(f"In {name}, '{header}' must be a flat list, with a cell for each row.")
        plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in column.tolist())
        cells[str(header)] = [
            None if str(cell) in ("nan", "<NA>", "NaT") and not isinstance(cell, str) else cell
            for cell in plain
        ]
    lengths = {len(column) for column in cells.values()}
    if len(lengths) != 1 or not max(lengths):
        sizes = listing(f"'{header}' has {len(column)}" for header, column in cells.items())
        raise InputError(
            f"The columns of {name} must have one and the same number of rows, above zero: {sizes}."
        )
    return Table(f"'{name}'", cells, range(max(lengths)), line_word="row")


def _imported(
    opened: Callable[[dict[str, str], Choices, Progress], BoreholeTables],
    fields: Mapping[str, str] | None = None,
    ground_level: float | None = None,
    map_unit: str = "automatic",
    values: str = "automatic",
    positions: str = "automatic",
    ends: str = "automatic",
    empty: str = "unknown",
    dip_convention: str = "automatic",
    length_unit: str = "automatic",
    decimal: str = "",
    no_data: Sequence[object] = (),
) -> Logs:
    """The logs in the tables that `opened` gives, for some sheets and choices of columns."""
    named = _checked_fields(fields or {})
    if decimal not in ("", ".", ","):
        raise InputError(f"decimal is {decimal!r}. Give '.' or ',', or leave it out.")
    if ground_level is not None and not (isinstance(ground_level, Real) and np.isfinite(ground_level)):
        raise InputError(f"ground_level is {ground_level!r}. Give a number, or leave it out.")
    markers = [no_data] if isinstance(no_data, (str, int, float)) else no_data
    choices = Choices({n: v for n, v in named.items() if n in FIELDS}, decimal, [str(m) for m in markers])
    depth_unit, height_unit = list(LENGTH_UNITS.values())[_option("length_unit", length_unit, LENGTH_UNITS)]
    settings = Settings(
        depth_unit=depth_unit,
        height_unit=height_unit,
        values=_option("values", values, VALUE_KINDS),
        empty_is_absent=_option("empty", empty, EMPTY_TOPS) == 1,
        dip_convention=_option("dip_convention", dip_convention, DIP_CONVENTIONS),
        positions=_option("positions", positions, POSITION_KINDS),
        ends=list(WIDE_ENDS.values())[_option("ends", ends, WIDE_ENDS)],
        ground_level=ground_level,
    )
    messages = Messages()
    progress = Progress(messages)
    tables = opened({n: v for n, v in named.items() if n in SHEETS}, choices, progress)
    frame = FileCoordinates(list(_MAP_UNITS.values())[_option("map_unit", map_unit, _MAP_UNITS)])
    imported = import_logs(tables, settings, frame, progress)
    if frame.in_degrees:
        raise InputError(
            f"{tables.collars.table.label} has only latitudes and longitudes. Add projected coordinates, or use "
            "'Import logs' in QGIS, which projects them."
        )
    for text in messages.warnings + summarise(imported.assembly.problems):
        warnings.warn(text, stacklevel=3)
    return _without_excluded(_with_carried_columns(imported))


def file_path(file: object, parameter: str) -> str:
    if not isinstance(file, (str, os.PathLike)):
        raise InputError(f"{parameter} must be the path of a file, not {type(file).__name__}.")
    return os.fspath(file)


def _checked_fields(fields: Mapping[str, str]) -> dict[str, str]:
    known = [*FIELDS, *SHEETS]
    if not isinstance(fields, Mapping):
        raise InputError("fields must be a dictionary, such as {'UNIT_FIELD': 'GEOL_LEG'}.")
    for name, header in fields.items():
        if str(name).upper() not in known:
            raise InputError(f"fields has the key {name!r}. Its keys may be {', '.join(known)}.")
        if not isinstance(header, str):
            raise InputError(f"fields[{name!r}] must be text, not {type(header).__name__}.")
    return {name.upper(): header.strip() for name, header in fields.items() if header.strip()}


def _option(keyword: str, text: str, options: Iterable[str]) -> int:
    labels = list(options)
    found = [i for i, label in enumerate(labels) if label.casefold().startswith(str(text).casefold())]
    if len(found) != 1:
        raise InputError(f"{keyword} is {text!r}. Give one of {', '.join(map(repr, labels))}.")
    return found[0]


def _with_carried_columns(imported: Imported) -> Logs:
    logs, columns = imported.assembly.logs, {}
    collar_rows = imported.assembly.collar_rows[logs.hole]
    for carried, rows in (imported.of_collars, collar_rows), (imported.of_log, logs.columns["row"]):
        for name, kind, cells in carried:
            values = (
                np.array([cell or "" for cell in cells], object) if kind is str else np.array(cells, float)
            )
            columns[name] = values[rows]
    return replace(logs, columns=columns)


def _without_excluded(logs: Logs) -> Logs:
    """Without the rows that have a reason in a column `excluded`, and the holes that are left with none."""
    header = next((name for name in logs.columns if name.casefold() == "excluded"), None)
    reasons = [as_text(cell) for cell in logs.columns[header].tolist()] if header else []
    excluded = np.array([is_reason(reason) for reason in reasons], bool)
    if not excluded.any():
        return logs
    if excluded.all():
        raise InputError(f"Every row is excluded. Clear the column '{header}' of some.")
    exclusions = {
        Problem(logs.hole_ids[logs.hole[row]], "excluded", reasons[row]) for row in np.flatnonzero(excluded)
    }
    kept = replace(logs.rows(~excluded), exclusions=sorted(exclusions))
    return kept.holes(np.diff(kept.starts) > 0)


class Messages:
    """Feedback that keeps the warnings."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def isCanceled(self) -> bool:
        return False

    def setProgress(self, percent: float) -> None:
        """A script has no progress bar."""

    def pushInfo(self, text: str) -> None:
        """Only warnings reach a script."""

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)
