"""Records from the tables of users' files, with every column found by its name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from ..geology.names import id_key
from ..geology.problems import Problem
from ..progress import SILENT
from .borehole_tables import BoreholeTables
from .headers import roles_by_value
from .headers.intervals import (
    EITHER_END,
    PARAMETERS,
    find_unit,
    is_vague_unit,
    layout_of,
    read_layers,
    split_ranges,
)
from .headers.points import is_plain_height, read_levels
from .headers.recognition import parse_header, roles_of
from .headers.roles import Columns, MissingColumns
from .headers.surveys import read_ags_sections, read_stations, read_straight_holes, with_straight_holes
from .headers.tops import find_tops, named_ends, read_tops
from .placing.holes import Settings
from .placing.levels import BELOW_SEA, ELEVATIONS
from .placing.records import OF_ROWS, LayerRecords, SurveyRecords, TopRecords

_PICK_NAMES = ("surface", "surfacename", "horizon", "marker", "pick", "top", "topname")


def read_ids(tables: BoreholeTables, axes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The ids of the collars and of the log's rows. Among several usual columns, those that match best."""
    collars, log = tables.collars, tables.log
    if collars is log:
        header = log.chosen("INTERVAL_ID_FIELD") or next(iter(_id_columns(log, "ID_FIELD", "")), None)
        header = header or (roles_by_value.id_by_position(log, axes) if axes else None)
        if not header:
            raise log.missing("hole id", "ID_FIELD")
        ids = _filled_down(log, log.use(header, "hole id"))
        return ids, ids
    of_collars = _id_columns(collars, "ID_FIELD", "")
    of_log = _id_columns(log, "INTERVAL_ID_FIELD", "ID_FIELD")
    if not (of_collars and of_log):
        pair = roles_by_value.shared_ids(collars, of_collars, log, of_log)
        if pair is None:
            lacking = (collars, of_collars, "ID_FIELD"), (log, of_log, "INTERVAL_ID_FIELD")
            raise MissingColumns([(own.table, "hole id", name) for own, found, name in lacking if not found])
        of_collars, of_log = [pair[0]], [pair[1]]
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
    usual = dict.fromkeys(columns.candidates("hole id")[:4] + columns.compound_candidates("hole id")[:3])
    headers = [chosen] if chosen else same or list(usual)
    counters = [
        header
        for header in headers
        if header.casefold() in ("id", "nr", "nummer") and _counts_rows(columns, header)
    ]
    headers = [header for header in headers if header not in counters]
    of_holes = [header for header in headers if not (headers[1:] and _names_sites(columns, header, headers))]
    return (of_holes or headers) + counters


def _names_sites(columns: Columns, header: str, rivals: list[str]) -> bool:
    """Whether each of its names stands for several positions, as under a 'Location' that holds the town."""
    axes = [
        columns.table.cells[name]
        for role in ("x", "y", "longitude", "latitude")
        for name in columns.candidates(role)[:1]
    ]
    names = columns.names(header)
    placed = {row for row in zip(names, *axes) if any(row[1:])}
    is_coarser = any(len(set(columns.names(rival))) > len(set(names)) for rival in rivals)
    is_plain = roles_of(header).get("hole id", 0) < roles_of("site id")["hole id"]
    return len(placed) > 1.5 * len(set(names)) and is_coarser and not is_plain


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


def read_log(tables: BoreholeTables, ids: list[str], settings: Settings) -> LayerRecords | TopRecords:
    """Call this once the coordinates have been read, and before the collar heights."""
    columns, alone = tables.log, tables.log is tables.collars
    wide = _wide_table(columns, ids)
    if wide:
        return read_tops(
            columns, ids, wide[0], settings.empty_is_absent, settings.ends or wide[1], guessed=True
        )
    headers = _layer_headers(columns, ids, alone, settings.positions)
    if alone and len(set(ids)) == len(ids) and not columns.chosen("ID_FIELD"):
        _check_not_row_numbers(columns)
    unit = find_unit(columns, ids)
    log = read_layers(columns, ids, columns.names(unit) if unit else [""] * len(ids), headers, alone)
    if log.vertical or {log.said, settings.values} & {ELEVATIONS, BELOW_SEA}:
        return log
    return replace(log, levels=read_levels(columns, ids, headers, alone, settings.positions))


def _named_units(columns: Columns) -> list[str]:
    return [h for h in columns.candidates("unit") if not is_vague_unit(h) and columns.is_worded(h)]


def _wide_table(columns: Columns, ids: list[str]) -> tuple[dict[str, str], str] | None:
    """What `find_tops` gives, if the table has a row for each hole and a column for each unit."""
    layout, one_each = layout_of(columns), len(set(ids)) > 0.6 * len(ids)
    listed = "TOP_FIELDS" in columns.choices.fields
    settled = any(map(columns.chosen, ["UNIT_FIELD", *PARAMETERS.values()]))
    named = _named_units(columns)
    usual = [header for role in layout for header in columns.candidates(role) if roles_of(header)]
    only_depth = layout == ("top",) and all(parse_header(h).keys[0] in EITHER_END for h in usual)
    maybe_wide = not layout or (only_depth and not named and len(set(ids)) == len(ids))
    maybe_wide |= not named and (not usual or len(named_ends(columns.others(), "top")) > 1)
    if listed or (one_each and maybe_wide and not settled):
        headers, end = find_tops(columns)
        if len(headers) > (bool(named) and not listed):
            return headers, end
    return None


def _layer_headers(columns: Columns, ids: list[str], alone: bool, positions: int) -> dict[str, str]:
    headers = {
        role.split()[0]: columns.require(role, PARAMETERS[role.split()[0]]) for role in layout_of(columns)
    }
    if not headers:
        return _unnamed_headers(columns, ids, alone, positions)
    (end, header), *more = headers.items()
    if more or end == "thickness":
        return headers
    other = "base" if end == "top" else "top"
    found = split_ranges(columns, header) if end == "top" else None
    if not (found or columns.chosen(PARAMETERS[end])):
        found = roles_by_value.other_end(columns, ids, other, header)
    if found:
        return {**headers, other: columns.use(found, other)}
    if end == "top":
        warn_of_unused_bases(columns, ids, header)
    return headers


def warn_of_unused_bases(columns: Columns, ids: list[str], top: str) -> None:
    """For rows that are read as picks."""
    named = [
        header for role in ("base", "thickness", "base elevation") for header in columns.candidates(role)
    ]
    silent = Columns(columns.table, columns.choices, SILENT)
    silent.used = dict(columns.used)
    unused = next(iter(named), None) or roles_by_value.other_end(silent, ids, "base", top)
    if unused:
        columns.progress.warn(
            f"The rows of {columns.table.label} are read as picks, with no base, and '{unused}' is not used. For "
            "intervals, set FROM_FIELD and TO_FIELD to two depths or two elevations."
        )


def _unnamed_headers(columns: Columns, ids: list[str], alone: bool, positions: int) -> dict[str, str]:
    pair = roles_by_value.both_ends(columns, ids)
    if pair:
        return {"top": columns.use(pair[0], "top"), "base": columns.use(pair[1], "base")}
    chosen = columns.chosen("Z_FIELD") if alone else None
    has_units = bool(columns.chosen("UNIT_FIELD") or columns.candidates("unit"))
    names_picks = any(parse_header(h).keys[1] in _PICK_NAMES for h in columns.candidates("unit"))
    for header in ([chosen] if chosen else columns.candidates("collar height")) if has_units else []:
        is_stated = (names_picks or positions == OF_ROWS) and is_plain_height(header)
        if not alone or is_stated or columns.changes_down_holes(header, ids):
            return {"top": columns.use(header, "top elevation")}
    raise columns.missing(
        "top",
        "FROM_FIELD",
        "For one row for each hole, set TOP_FIELDS. If this table holds only collars, give it as COLLARS_FILE.",
    )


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
    return with_straight_holes(
        stations, read_straight_holes(tables.collars, collar_ids, convention, tables.collars is tables.log)
    )
