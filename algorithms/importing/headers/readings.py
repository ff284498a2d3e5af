"""Water levels and tests from users' tables."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError, listing
from ...geology.hole_readings import STANDING, STRIKE
from ...geology.problems import Problem
from ..placing.levels import AUTOMATIC, DEPTHS, ELEVATIONS
from ..placing.readings import ReadingRecords
from ..tables.cells import EMPTY_AMONG_NUMBERS, as_numbers
from ..tables.dates import iso_dates
from .recognition import parse_header, roles_of, says_depth, words_of
from .roles import Columns

_STRIKE = re.compile(r"strike|struck|first|encounter|inflow|seepage|anschnitt|angetroffen|venue")
_STANDING = re.compile(r"stand|static|rest|rose|rise|monitor|piezo|swl|level|ruhe|statique")
_WATER = re.compile(
    r"\b(swl|gwl|dtw|wl|gws)\b|(water|gw) ?(level|table|strike|struck|elev|rl)|groundwater|to water|"
    r"(static|standing|first) water|wasserstand|wasserspiegel|grundwasser|grondwater|nappe|niveau d eau|freatico|falda"
)
_ABOUT_WATER = re.compile(
    r"date|time|datum|remark|comment|note|type|method|temp|\bph\b|\bec\b|tds|salin|quality"
)
_LEVEL = re.compile(r"water|level|head|elev|\brl\b|strike|struck|rose|standing|static|reading")
_NO_WATER = re.compile(r"(?i)dry|none|not? |n/?e$|trocken|sec")
_DATE = re.compile(r"date|datum|fecha|\bdata\b|time")
_KIND = ("kind", "type", "readingtype", "event", "observation")
_TEST = ("test", "testtype", "testname", "parameter", "property", "analyte", "determinand")
_VALUE = ("value", "result", "reading", "resultvalue")
_SPT = re.compile(r"n|(spt ?)(n|n ?value|blows|value)?|n ?(value|spt)|blow ?counts?|blows")
_NO_TEST = re.compile(r"date|remark|comment|\bnotes?\b|sample|\b(id|no|ref|units?|operator)\b")


def _plain(header: str) -> str:
    return " ".join(words_of(header))


def _by_key(columns: Columns, keys: tuple[str, ...]) -> str | None:
    return next((header for header in columns.others() if parse_header(header).keys[1] in keys), None)


def _said(columns: Columns, header: str) -> int:
    """A 'water level' is as often a depth as an elevation."""
    named = f"{header} {columns.table.units.get(header, '')}"
    if parse_header(named).above_sea or re.search(r"elev|\b(rl|head|z|cota|cote)\b", _plain(named)):
        return ELEVATIONS
    return DEPTHS if says_depth(named) or re.search(r"below|\bdtw\b", _plain(named)) else AUTOMATIC


def water_headers(columns: Columns, is_all_water: bool) -> list[str]:
    """The columns of water levels. In a table that `is_all_water`, any depth or level is one."""
    spare = [h for h in columns.others() if not _ABOUT_WATER.search(_plain(h)) and columns.is_numeric(h)]
    found = [header for header in spare if _WATER.search(_plain(header))]
    if is_all_water:
        of_holes = {"collar height", "rig floor", "total depth"}
        found += [
            h
            for h in spare
            if _LEVEL.search(_plain(h)) and h not in found and not of_holes & roles_of(h).keys()
        ]
        found = (
            found
            or [h for h in spare if "top" in roles_of(h)]
            or [h for h in spare if _LEVEL.search(_plain(h))]
        )
    # One level may be given twice, as a depth and as an elevation.
    depths = {_kind_in(header) for header in found if _said(columns, header) == DEPTHS}
    return [h for h in found if _said(columns, h) == DEPTHS or _kind_in(h) not in depths]


def _kind_in(text: str) -> str:
    plain = _plain(text)
    return STRIKE if _STRIKE.search(plain) and not re.search(r"rose|rise|after", plain) else STANDING


def read_water(
    columns: Columns, ids: list[str], is_all_water: bool, problems: list[Problem]
) -> list[ReadingRecords]:
    """From a table of readings, or from columns such as 'Water strike' and 'SWL' beside the collars."""
    headers, dates, stated = water_headers(columns, is_all_water), [""] * len(ids), [""] * len(ids)
    if is_all_water:
        if not headers:
            raise InputError(
                f"No column of {columns.table.label} ({listing(columns.table.cells, 30)}) holds water levels. Call "
                "one 'depth' or 'water elevation'."
            )
        dates, stated = _dates(columns), _stated_kinds(columns)
    found = []
    for header in headers:
        said, cells = _said(columns, header), columns.names(header)
        levels = columns.lengths(header, "height unit" if said == ELEVATIONS else "depth unit")
        problems += [
            Problem(ids[row], "not a number", f"'{cells[row][:40]}' under '{header}' is no water level.")
            for row in np.flatnonzero(np.isnan(levels.values))
            if cells[row].casefold() not in EMPTY_AMONG_NUMBERS and not _NO_WATER.match(cells[row])
        ]
        kinds = [
            kind or (STRIKE if _STRIKE.search(columns.table.name.lower()) else _kind_in(header))
            for kind in stated
        ]
        kinds = [_kind_in(header)] * len(ids) if headers[1:] else kinds
        levels = levels._replace(values=np.where([kind == "dry" for kind in stated], np.nan, levels.values))
        found.append(ReadingRecords(ids, kinds, levels, dates, said=said))
        columns.progress.info(f"Water levels come from '{header}' of {columns.table.label}.")
    return found


def _dates(columns: Columns) -> list[str]:
    headers = [header for header in columns.others() if _DATE.search(_plain(header))]
    header = min(headers, key=lambda header: _plain(header) == "time", default=None)
    dates, doubtful = iso_dates(columns.names(header) if header else [""] * len(columns.table))
    if doubtful:
        columns.progress.warn(
            f"In '{doubtful}' of {columns.table.label}, the day or the month may come first, so such dates are kept as "
            "text, and the latest level may be mistaken. Write them as 2024-02-01."
        )
    return dates


def _stated_kinds(columns: Columns) -> list[str]:
    """'strike', 'standing', 'dry' or blank, from a column that says which each row is."""
    header = _by_key(columns, _KIND)
    texts = columns.names(header) if header else [""] * len(columns.table)
    kinds = {text: "dry" if _NO_WATER.match(text) else text and _kind_in(text) for text in set(texts)}
    unknown = [
        text for text, kind in kinds.items() if kind == STANDING and not _STANDING.search(_plain(text))
    ]
    if unknown:
        columns.progress.warn(
            f"In {columns.table.label}, these are taken as standing levels: {listing(sorted(unknown))}."
        )
    return [kinds[text] for text in texts]


def read_tests(columns: Columns, ids: list[str]) -> list[ReadingRecords]:
    """A column for each test; or one that names the test, and one for its result."""
    depth = next(iter(columns.candidates("top") + columns.candidates("top elevation")), None)
    depth = depth or next(filter(says_depth, columns.others()), None)
    if depth is None:
        raise InputError(
            f"No column of {columns.table.label} ({listing(columns.table.cells, 30)}) holds the depths of the tests. "
            "Call one 'depth'."
        )
    said = ELEVATIONS if "top elevation" in columns.roles(depth) else DEPTHS
    levels = columns.lengths(columns.use(depth, "top"), "height unit" if said == ELEVATIONS else "depth unit")
    named, result = _by_key(columns, (*_TEST, *_KIND)), _by_key(columns, _VALUE)
    if named and result:
        names = {result: [_test_name(name) for name in columns.names(named)]}
    else:
        units = columns.table.units
        names = {
            header: [_test_name(f"{header} ({units[header]})" if units.get(header) else header)] * len(ids)
            for header in columns.others()
            if _holds_results(columns, header)
        }
        if list(names) == [result] and columns.table.name:
            names = {header: [_test_name(columns.table.name)] * len(ids) for header in names}
    found = []
    for header, tests in names.items():
        texts = ["" if text.casefold() in EMPTY_AMONG_NUMBERS else text for text in columns.names(header)]
        values = as_numbers(texts, columns.decimal(header, texts))[0]
        marked = columns.marked(values)
        has_result = np.array(list(map(bool, texts)), bool) & ~marked
        texts = [text if np.isnan(value) else "" for text, value in zip(texts, values)]
        with_result = levels._replace(values=np.where(has_result, levels.values, np.nan))
        found.append(ReadingRecords(ids, tests, with_result, texts, values, said))
    say = columns.progress.info if names else columns.progress.warn
    say(f"The results of tests in {columns.table.label}: {listing(names, 20) or 'none'}.")
    return found


def _test_name(text: str) -> str:
    return "SPT" if _SPT.fullmatch(" ".join(words_of(re.sub(r"[(\[].*", "", text)))) else text


def _holds_results(columns: Columns, header: str) -> bool:
    if _test_name(header) == "SPT":
        return columns.is_filled(header)
    has_role = bool(roles_of(header).keys() - {"azimuth", "dip", "bedding", "rig floor"})
    has_number = any(re.match(r"[<>≤≥]? ?[-+.,]?\d", text) for text in set(columns.names(header)))
    return has_number and not (has_role or _NO_TEST.search(_plain(header)))
