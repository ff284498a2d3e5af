"""Water levels and tests from the groups of AGS 3 and AGS 4 files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...geology.hole_readings import STANDING, STRIKE
from ..headers.recognition import METRES_IN
from ..headers.roles import Columns
from ..placing.lengths import Lengths
from ..placing.levels import DEPTHS, ELEVATIONS
from ..placing.readings import ReadingRecords
from ..tables.cells import as_numbers
from ..tables.dates import iso_dates

_STRIKES = {"WSTG": "WSTG_DPTH", "WSTD": "WSTG_DPTH", "WSTK": "WSTK_DEP"}
_RISES = ("WSTD", "WSTK")  # with the level at times after a strike
_MONITORED = {"POBS": "POBS_DEP", "MONR": "MONR_WDEP"}
_MONITORED_TYPES = {"WDEP": DEPTHS, "WLEV": ELEVATIONS}  # in MOND
_STRENGTHS = {"IVAN": "Vane", "IPEN": "Penetrometer"}
_FULL_DRIVE = 450  # millimetres, with the seating drive
_BLOWS = re.compile(r"(?i)(?:N ?= ?)?(\d+)(?: *\([\d,/ ]*\))?")


def _texts(group: Columns, *headings: str) -> list[str]:
    """Under the first of the headings that the group has."""
    found = next((heading for heading in headings if heading in group.table.cells), None)
    return group.names(found) if found else [""] * len(group.table)


def _ids(group: Columns) -> list[str]:
    return _texts(group, "LOCA_ID", "HOLE_ID")


def _numbers(group: Columns, heading: str) -> FloatArray:
    """'Dry' and the like are no numbers, and no faults either."""
    numbers = as_numbers(_texts(group, heading), ".")[0]
    return np.where(group.marked(numbers), np.nan, numbers)


def _lengths(group: Columns, heading: str) -> Lengths:
    return Lengths(heading, _numbers(group, heading), group.table.header(heading).metres)


def _dates(group: Columns) -> list[str]:
    name = group.table.name
    return iso_dates(_texts(group, f"{name}_DTIM", f"{name}_DATE"), day_first=True)[0]


def _water(group: Columns, kind: str, levels: Lengths, dates: list[str]) -> ReadingRecords:
    return ReadingRecords(_ids(group), [kind] * len(dates), levels, dates)


def ags_water(groups: Mapping[str, Columns]) -> list[ReadingRecords]:
    """Strikes; and as standing levels, the last reading after each strike and all that were monitored."""
    found = []
    struck: dict[tuple[str, float], str] = {}  # the date of each strike
    for name, heading in _STRIKES.items():
        if name in groups:
            group, depths = groups[name], _lengths(groups[name], heading)
            strikes = list(zip(_ids(group), depths.values.tolist()))
            dates = [struck.setdefault(strike, date) for strike, date in zip(strikes, _dates(group))]
            dry = [
                bool(re.match(r"(?i)dry\b|no (ground ?)?water", text))
                for text in _texts(group, f"{name}_REM")
            ]
            depths = depths._replace(values=np.where(dry & (depths.values == 0), np.nan, depths.values))
            found.append(_water(group, STRIKE, depths, dates))
            if name in _RISES:
                found.append(_water(group, STANDING, _last_rises(group, strikes), dates))
    for name, heading in _MONITORED.items():
        if name in groups:
            found.append(
                _water(groups[name], STANDING, _lengths(groups[name], heading), _dates(groups[name]))
            )
    return found + (_monitored(groups["MOND"]) if "MOND" in groups else [])


def _last_rises(group: Columns, strikes: list[tuple[str, float]]) -> Lengths:
    levels = _lengths(group, f"{group.table.name}_POST")
    order = np.argsort(np.nan_to_num(_numbers(group, f"{group.table.name}_NMIN")), kind="stable")
    last = {(strikes[row][0], repr(strikes[row][1])): row for row in order if np.isfinite(levels.values[row])}
    is_last = np.isin(np.arange(len(strikes)), list(last.values()))
    return levels._replace(values=np.where(is_last, levels.values, np.nan))


def _monitored(group: Columns) -> list[ReadingRecords]:
    types = np.array([text.upper() for text in _texts(group, "MOND_TYPE")], object)
    metres = [
        METRES_IN.get(re.split(r"\W|aod|od|bgl", text.lower())[0], 1.0) for text in _texts(group, "MOND_UNIT")
    ]
    readings, dates = _numbers(group, "MOND_RDNG") * metres, _dates(group)
    return [
        replace(
            _water(
                group, STANDING, Lengths("MOND_RDNG", np.where(types == code, readings, np.nan), 1.0), dates
            ),
            said=said,
        )
        for code, said in _MONITORED_TYPES.items()
    ]


def ags_tests(groups: Mapping[str, Columns]) -> list[ReadingRecords]:
    found = [_penetration_tests(groups["ISPT"])] if "ISPT" in groups else []
    for name, test in _STRENGTHS.items():
        if name in groups:
            group, heading = groups[name], f"{name}_{name}"
            unit = group.table.units.get(heading, "")
            names = [f"{test} ({unit})" if unit else test] * len(group.table)
            found.append(
                _tests(group, f"{name}_DPTH", names, _texts(group, heading), _numbers(group, heading))
            )
    return found


def _tests(
    group: Columns, depth: str, names: list[str], texts: list[str], values: FloatArray
) -> ReadingRecords:
    depths, has_result = _lengths(group, depth), np.isfinite(values) | np.array(list(map(bool, texts)), bool)
    depths = depths._replace(values=np.where(has_result, depths.values, np.nan))
    return ReadingRecords(_ids(group), names, depths, texts, values)


def _penetration_tests(group: Columns) -> ReadingRecords:
    """A test that stopped short of its full drive has text, and no value unless the file gives one."""
    values, texts = _numbers(group, "ISPT_NVAL"), list(_texts(group, "ISPT_REP"))
    written, blows, driven = (
        _texts(group, "ISPT_NVAL"),
        _numbers(group, "ISPT_MAIN"),
        _numbers(group, "ISPT_NPEN"),
    )
    driven *= 1000 * (group.table.header("ISPT_NPEN").metres or 0.001)
    for row in np.flatnonzero(np.isnan(values)):
        texts[row] = texts[row] or written[row]
        reported = _BLOWS.fullmatch(texts[row])
        if reported and not driven[row] < _FULL_DRIVE - 1:
            values[row] = float(reported[1])
        elif not texts[row] and np.isfinite(blows[row]):
            is_short = driven[row] < _FULL_DRIVE - 1
            values[row], texts[row] = (np.nan, f"N>{blows[row]:g}") if is_short else (blows[row], "")
    return _tests(group, "ISPT_TOP", ["SPT"] * len(texts), texts, values)
