"""Records from the tables of users' files, with every column found by its name."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..geology.lengths import FOOT, Lengths
from ..geology.names import id_key
from ..geology.problems import Problem
from ..geology.records import LayerRecords, SurveyRecords, TopRecords
from ..progress import SILENT
from .borehole_tables import BoreholeTables
from .columns import Columns
from .headers import parse_header, roles_of
from .log_columns import (
    EITHER_END,
    PARAMETERS,
    VAGUE_UNITS,
    find_unit,
    layout_of,
    other_end,
    read_layers,
    split_ranges,
)
from .survey_columns import read_ags_sections, read_stations, read_straight_holes, with_straight_holes
from .top_columns import find_tops, named_ends, read_tops


class Positions(NamedTuple):
    xy: FloatArray
    in_degrees: bool  # by the columns' names
    metres: float | None  # the unit that their headers state
    names: tuple[str, str]


def read_ids(tables: BoreholeTables) -> tuple[list[str], list[str]]:
    """The ids of the collars and of the log's rows. Among several usual columns, those that match best."""
    collars, log = tables.collars, tables.log
    if collars is log:
        header = log.chosen("INTERVAL_ID_FIELD") or _id_columns(log, "ID_FIELD", "")[0]
        ids = _filled_down(log, log.use(header, "hole id"))
        return ids, ids
    of_collars = _id_columns(collars, "ID_FIELD", "")
    of_log = _id_columns(log, "INTERVAL_ID_FIELD", "ID_FIELD")
    pairs = [(first, second) for second in of_log for first in of_collars]
    if pairs[1:]:
        keys = {header: set(map(id_key, set(collars.names(header)))) for header in of_collars}
        logged = {header: set(map(id_key, set(log.names(header)))) - {""} for header in of_log}
        shares = [len(keys[first] & logged[second]) / max(len(logged[second]), 1) for first, second in pairs]
        pairs = [pair for pair, share in zip(pairs, shares) if share >= 0.8 * max(shares)]
    first, second = pairs[0]
    return collars.names(collars.use(first, "hole id")), _filled_down(log, log.use(second, "hole id"))


def _id_columns(columns: Columns, parameter: str, fallback: str) -> list[str]:
    chosen = columns.chosen(parameter)
    same = [
        h for h in columns.table.cells if h.casefold() == columns.choices.fields.get(fallback, "").casefold()
    ]
    headers = [chosen] if chosen else same or columns.candidates("hole id")[:4]
    if not headers:
        raise columns.missing("hole id", parameter)
    counters = [header for header in headers if header.casefold() == "id" and _counts_rows(columns, header)]
    headers = [header for header in headers if header not in counters]
    of_holes = [header for header in headers if not (headers[1:] and _names_sites(columns, header))]
    return (of_holes or headers) + counters


def _names_sites(columns: Columns, header: str) -> bool:
    """Whether each of its names stands for several positions, as under a 'Location' that holds the town."""
    axes = [
        columns.table.cells[name]
        for role in ("x", "y", "longitude", "latitude")
        for name in columns.candidates(role)[:1]
    ]
    names = columns.names(header)
    placed = {row for row in zip(names, *axes) if any(row[1:])}
    return len(placed) > 1.5 * len(set(names))


def _counts_rows(columns: Columns, header: str) -> bool:
    names = set(columns.names(header))
    return len(names) == len(columns.table) and all(map(str.isdigit, names))


def _filled_down(columns: Columns, header: str) -> list[str]:
    """An id that is written once, as in a merged cell, holds for the rows below it."""
    ids, cells = columns.names(header), columns.table.cells[header]
    written = list(filter(None, ids))
    blank = [row for row, name in enumerate(ids) if not (name or cells[row])]
    if len(set(written)) < len(written) or 4 * len(blank) < len(ids) or not ids[0]:
        return ids
    columns.progress.warn(
        f"In {columns.table.label}, each id is written once, and is taken to hold for the rows below."
    )
    for row in blank:
        ids[row] = ids[row - 1]
    return ids


def read_positions(columns: Columns, prefer_degrees: bool, is_only_table: bool) -> Positions:
    chosen = columns.chosen("X_FIELD") or columns.chosen("Y_FIELD")
    angles = [columns.candidates(role) for role in ("longitude", "latitude")]
    gridded = all(any(_has_a_value(columns, header) for header in columns.candidates(role)) for role in "xy")
    if not chosen and all(angles) and (prefer_degrees or not gridded):
        x, y = columns.require("longitude", "X_FIELD"), columns.require("latitude", "Y_FIELD")
    elif is_only_table and not (chosen or columns.candidates("x") or columns.candidates("y")):
        raise InputError(
            f"{columns.missing('x', 'X_FIELD and Y_FIELD')} Or give the collars as COLLARS_FILE."
        )
    else:
        x, y = columns.require("x", "X_FIELD"), columns.require("y", "Y_FIELD")
    in_degrees = "longitude" in roles_of(x) and "latitude" in roles_of(y)
    if in_degrees or (
        prefer_degrees and not (columns.table.header(x).metres or columns.table.header(y).metres)
    ):
        return Positions(np.c_[columns.degrees(x), columns.degrees(y)], in_degrees, None, (x, y))
    if x.endswith("_LOCX"):
        columns.progress.warn(
            f"The positions come from {x} and {y}, a local grid. Check that CRS is that grid."
        )
    east, north = columns.lengths(x), columns.lengths(y)
    metres = east.metres or north.metres
    scale = (north.metres / metres) if metres and north.metres else 1.0
    return Positions(np.c_[east.values, north.values * scale], False, metres, (x, y))


def _has_a_value(columns: Columns, header: str) -> bool:
    return any(str(cell).strip("0.,") for cell in columns.table.cells[header])


def read_log(tables: BoreholeTables, ids: list[str], empty_is_absent: bool) -> LayerRecords | TopRecords:
    """Call this once the coordinates have been read, and before the collar heights."""
    columns, alone = tables.log, tables.log is tables.collars
    layout, one_each = layout_of(columns), len(set(ids)) > 0.6 * len(ids)
    settled = any(map(columns.chosen, ["UNIT_FIELD", *PARAMETERS.values()]))
    named = [
        h for h in columns.candidates("unit") if h.casefold() not in VAGUE_UNITS and columns.is_worded(h)
    ]
    only_depth = layout == ("top",) and all(
        parse_header(h).keys[0] in EITHER_END for h in columns.candidates("top")
    )
    maybe_wide = not layout or (only_depth and not named and len(set(ids)) == len(ids))
    maybe_wide |= len(named_ends(columns.others(), "top")) > 1 and not named
    if "TOP_FIELDS" in columns.choices.fields or (one_each and maybe_wide and not settled):
        if alone:
            columns.find("collar height", "Z_FIELD")
        headers, end = find_tops(columns)
        if len(headers) > (bool(named) and "TOP_FIELDS" not in columns.choices.fields):
            return read_tops(columns, ids, headers, empty_is_absent, end, guessed=True)
    headers = _layer_headers(columns, ids, layout, alone)
    if alone and len(set(ids)) == len(ids) and not columns.chosen("ID_FIELD"):
        _check_not_row_numbers(columns)
    unit = find_unit(columns, ids)
    return read_layers(columns, ids, columns.names(unit) if unit else [""] * len(ids), headers, alone)


def _layer_headers(columns: Columns, ids: list[str], layout: tuple[str, ...], alone: bool) -> dict[str, str]:
    headers = {role.split()[0]: columns.require(role, PARAMETERS[role.split()[0]]) for role in layout}
    if not headers:
        levels = [
            h
            for h in columns.candidates("collar height")
            if not alone or _changes_down_holes(columns, h, ids)
        ]
        if levels and columns.candidates("unit"):
            return {"top": columns.use(levels[0], "top elevation")}
        raise InputError(
            f"{columns.missing('depth of the top', 'FROM_FIELD')} For one row for each hole, set TOP_FIELDS. If this "
            "table holds only collars, give it as COLLARS_FILE."
        )
    (end, header), *more = headers.items()
    if more or end == "thickness":
        return headers
    other = "base" if end == "top" else "top"
    found = split_ranges(columns, header) if end == "top" else None
    if not (found or columns.chosen(PARAMETERS[end])):
        found = other_end(columns, ids, other, header)
    return {**headers, other: found} if found else headers


def _check_not_row_numbers(columns: Columns) -> None:
    by_role = {role: header for header, role in columns.used.items()}
    axes = [
        columns.table.cells[by_role[role]] for role in ("x", "y", "longitude", "latitude") if role in by_role
    ]
    if len(set(zip(*axes))) < 0.7 * len(columns.table):
        raise InputError(
            f"In {columns.table.label}, rows at one position differ in '{by_role['hole id']}', so it may number the "
            "rows and not the holes. Set ID_FIELD."
        )


def _changes_down_holes(columns: Columns, header: str, ids: list[str]) -> bool:
    return len(set(zip(ids, columns.table.cells[header]))) > 1.2 * len(set(ids))


def read_heights(columns: Columns) -> Lengths:
    header = columns.find("collar height", "Z_FIELD")
    return (
        columns.lengths(header, "height unit") if header else Lengths("", np.full(len(columns.table), np.nan))
    )


def read_ends(columns: Columns, is_wide: bool, is_log: bool) -> Lengths:
    """Total depths. They only close a wide table's last units and back up guesses, so faults in them stop nothing."""
    headers = columns.candidates("total depth")
    if is_wide or not is_log:
        headers += [header for header in columns.others() if parse_header(header).keys[0] == "depth"]
    try:
        return Columns(columns.table, columns.choices, SILENT).lengths(headers[0], "depth unit")
    except (IndexError, InputError):
        return Lengths("", np.full(len(columns.table), np.nan))


def read_surveys(
    tables: BoreholeTables, collar_ids: list[str], convention: int, problems: list[Problem]
) -> SurveyRecords | None:
    surveys = tables.surveys
    if surveys and surveys.table.is_ags:
        return read_ags_sections(surveys, convention, problems)
    stations = read_stations(surveys, convention, problems) if surveys else None
    chosen = {"AZIMUTH_FIELD", "DIP_FIELD"} & tables.collars.choices.fields.keys()
    if tables.ags_groups or (stations and chosen):
        return stations
    return with_straight_holes(stations, read_straight_holes(tables.collars, collar_ids, convention))


def units_in_titles(tables: BoreholeTables) -> list[float]:
    titles = f"{tables.log.table.title} {tables.collars.table.title}"
    return [
        size
        for size, words in ((FOOT, r"feet|ft(?!\.? (?-i:[A-Z][a-z]))"), (1.0, "met(re|er)s"))
        if re.search(rf"(?i)\b({words})\b", titles)
    ]
