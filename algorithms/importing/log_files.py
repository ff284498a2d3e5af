"""Borehole files to logs, for scripts."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Union

import numpy as np

from ..errors import InputError
from ..geology.logs import Logs
from ..geology.problems import summarise
from ..progress import Progress
from .borehole_tables import open_tables
from .headers.roles import Choices
from .log_import import FIELDS, SHEETS, FileCoordinates, Imported, import_logs
from .placing.holes import EMPTY_TOPS, WIDE_ENDS, Settings
from .placing.lengths import FOOT, LENGTH_UNITS
from .placing.levels import VALUE_KINDS
from .placing.records import POSITION_KINDS
from .placing.survey import DIP_CONVENTIONS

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
    The file's other columns are in the result's `columns`.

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
    paths = {name: _path(file, name) for name, file in files.items() if file is not None or name == "FILE"}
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
    messages = _Messages()
    progress = Progress(messages)
    tables = open_tables(paths, {n: v for n, v in named.items() if n in SHEETS}, choices, encoding, progress)
    frame = FileCoordinates(list(_MAP_UNITS.values())[_option("map_unit", map_unit, _MAP_UNITS)])
    imported = import_logs(tables, settings, frame, progress)
    if frame.in_degrees:
        raise InputError(
            f"{tables.collars.table.label} has only latitudes and longitudes. Add projected coordinates, or use "
            "'Import logs' in QGIS, which projects them."
        )
    for text in messages.warnings + summarise(imported.assembly.problems):
        warnings.warn(text, stacklevel=2)
    return _with_carried_columns(imported)


def _path(file: object, parameter: str) -> str:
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


class _Messages:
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
