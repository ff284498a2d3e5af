"""The columns of a table with one row for each hole and one column for each unit."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError, listing
from ..placing.lengths import Lengths
from ..placing.levels import AUTOMATIC, DEPTHS
from ..placing.records import TopRecords
from .intervals import EITHER_END, stated_kind
from .recognition import parse_header, words_of
from .roles import Columns

_MEASURE = r"(?:depth|md|tvd|elev(?:ation)?|level|z)"
_END = {
    end: re.compile(
        rf"(?i)(?:{_MEASURE}[\W_]*(?:to[\W_]+)?)?(?:{words})(?:[\W_]+(?:of[\W_]+)?|(?-i:(?=[A-Z][a-z])))(.+?)(?:[\W_]+{_MEASURE})?"
        rf"|(.+?)(?:[\W_]+|(?-i:(?<=[a-z])(?=[A-Z])))(?:{words})(?:[\W_]*{_MEASURE})?"
    )
    for end, words in (("top", "top"), ("base", "base|bottom|bot"), ("thickness", "thickness|thick"))
}
_OF_THE_WELL = re.compile(r"(?i)casing|screen|filter|pump|perf|hole|well")
_NO_TOP = re.compile(
    r"(?i)\b(water|swl|gwl|year|date|diam\w*|casing|screen|yield|thick\w*|base|bottom|fid|objectid|id|no)\b"
)


_OF_THE_HOLE = (
    "total depth",
    "collar height",
    "rig floor",
    "x",
    "y",
    "longitude",
    "latitude",
    "azimuth",
    "dip",
    "hole id",
)


def _without_unit(header: str) -> str:
    """'Top Sand (m AOD)' and 'Top_Sand_ft' without their units."""
    bare = re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", header)
    stated = parse_header("x " + header[len(bare) :])
    return (
        bare
        if stated.metres or stated.above_sea or stated.below_ground
        else re.sub(r"[_ ](m|ft)$", "", header)
    )


def named_ends(headers: Sequence[str], end: str) -> dict[str, str]:
    """The headers such as 'Top Sand' or 'sand_top', by the name of their unit."""
    found = {header: _END[end].fullmatch(_without_unit(header)) for header in headers}
    units = {header: (match[1] or match[2]).strip("()[]") for header, match in found.items() if match}
    by_depth = sorted(
        units, key=lambda header: stated_kind(header) == DEPTHS
    )  # a depth outranks an elevation
    chosen = {units[header]: header for header in by_depth}
    return {
        unit: chosen[unit] for unit in units.values() if not re.fullmatch(f"(?i){_MEASURE}|name|layer", unit)
    }


def find_tops(columns: Columns) -> tuple[dict[str, str], str]:
    """The headers by unit, if there are any, and whether they hold each unit's 'top', 'base' or 'thickness'.

    That is blank if nothing in the file says so.
    """
    listed = columns.choices.fields.get("TOP_FIELDS", "")
    if listed:
        headers = [
            columns.named(name.strip(), "TOP_FIELDS") for name in re.split("[,;]", listed) if name.strip()
        ]
        return listed_tops(headers)
    spare = {header for role in _OF_THE_HOLE for header in columns.candidates(role) if len(header) > 1}
    spare |= {h for role in ("collar height", "rig floor") for h in columns.candidates(role)[:1]}
    spare |= set(filter(None, [columns.choices.fields.get("Z_FIELD") and columns.chosen("Z_FIELD")]))
    free = [h for h in columns.others() if h not in spare and parse_header(h).keys[0] not in EITHER_END]
    for end in _END:
        named = named_ends([header for header in free if not _OF_THE_WELL.search(header)], end)
        if named:
            return named, end
    return {_without_unit(header): header for header in _numbers_in_order(columns, free)}, _titled_end(
        columns
    )


def listed_tops(headers: list[str]) -> tuple[dict[str, str], str]:
    """As `find_tops`, for the columns that the user has listed. They are tops, unless all are named otherwise."""
    end = next((end for end in _END if headers and len(named_ends(headers, end)) == len(headers)), "top")
    names = {header: unit for unit, header in named_ends(headers, end).items()}
    return {names.get(header, _without_unit(header)): header for header in headers}, end


def _titled_end(columns: Columns) -> str:
    """What the title, or the name of the sheet or file, says that the numbers are."""
    words = set(words_of(f"{columns.table.title} {columns.table.label}"))
    said = {"top": {"top", "tops"}, "base": {"bases", "bottoms"}, "thickness": {"thickness", "thicknesses"}}
    if re.search(r"(?i)(to|of|at) (the )?(base|bottom)|(base|bottom) (of|depth)", columns.table.title):
        words.add("bases")
    ends = [end for end, names in said.items() if names & words]
    return ends[0] if len(ends) == 1 else ""


def _numbers_in_order(columns: Columns, free: list[str]) -> list[str]:
    numbers = {}
    for header in free:
        if columns.is_numeric(header) and not _NO_TOP.search(" ".join(words_of(header))):
            numbers[header] = columns.sample(header)
    if len(numbers) < 2:
        return []
    steps = np.diff(np.column_stack(list(numbers.values())), axis=1)
    rising, falling = (steps > 0).sum(0), (steps < 0).sum(0)
    if not ((rising >= 3 * falling).all() or (falling >= 3 * rising).all()):
        raise InputError(
            f"{columns.table.label} has no column of depths, and its numbers ({listing(numbers, 20)}) are not tops in "
            "order. Set FROM_FIELD, or list the tops in TOP_FIELDS."
        )
    columns.progress.warn(
        f"These columns are read as units: {listing(numbers, 30)}. If that is wrong, set TOP_FIELDS."
    )
    return list(numbers)


def read_tops(
    columns: Columns,
    ids: list[str],
    headers: dict[str, str],
    empty_is_absent: bool,
    end: str = "top",
    guessed: bool = False,
) -> TopRecords:
    """`headers` are by unit. What one header alone seems to say may be part of its name, as in 'Zone M'."""
    spare = [header for header in columns.others() if header not in headers.values()]
    bases = {
        unit: header for unit, header in named_ends(spare, "base").items() if unit in headers and end == "top"
    }
    kinds = {stated_kind(f"{header} {columns.table.units.get(header, '')}") for header in headers.values()}
    clear = {stated_kind(header) for header in headers.values() if _without_unit(header) != header} - {
        AUTOMATIC
    }
    if len(clear) > 1:
        raise InputError(
            f"{listing(headers.values())} mix depths and elevations. List one kind in TOP_FIELDS."
        )
    all_state = all(columns.table.header(header).metres for header in headers.values())

    def read(role: str, by_unit: dict[str, str]) -> dict[str, Lengths]:
        found = {}
        for unit, header in by_unit.items():
            column = columns.lengths(columns.use(header, f"{role or 'depth'} of {unit}"), "depth unit")
            doubtful = parse_header(header).metres and not all_state and _without_unit(header) == header
            found[unit] = column._replace(metres=None) if doubtful else column
        return found

    said = kinds.pop() if len(kinds) == 1 else AUTOMATIC
    return TopRecords(ids, read(end, headers), said, guessed, read("base", bases), empty_is_absent, end)
