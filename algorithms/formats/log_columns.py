"""The columns of a table of intervals, picks or tops."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, listing
from ..geology.levels import AUTOMATIC, BELOW_SEA, DEPTHS, ELEVATIONS
from ..geology.records import LayerRecords, TopRecords
from .cells import as_numbers
from .columns import Columns
from .headers import parse_header, says_depth, says_elevation, says_subsea, words_of

_LAYOUTS = (
    ("top", "base"),
    ("top", "thickness"),
    ("base", "thickness"),
    ("top elevation", "base elevation"),
    ("top elevation", "thickness"),
    ("base elevation", "thickness"),
    ("top",),
    ("base",),
    ("top elevation",),
    ("base elevation",),
    ("thickness",),
)
"""The ways to say where a layer lies, best first."""
PARAMETERS = {"top": "FROM_FIELD", "base": "TO_FIELD", "thickness": "THICKNESS_FIELD"}
_EITHER_END = ("depth", "tiefe", "teufe", "profondeur", "profundidad")
_NAMES_OF_PICKS = re.compile(r"(?i)pick|marker|top|horizon|surface")

_MEASURE = r"(?:depth|md|tvd|elev(?:ation)?|level|z)"
_END = {
    end: re.compile(
        rf"(?i)(?:{_MEASURE}[\W_]*(?:to[\W_]+)?)?(?:{words})(?:[\W_]+(?:of[\W_]+)?|(?-i:(?=[A-Z][a-z])))(.+?)(?:[\W_]+{_MEASURE})?"
        rf"|(.+?)(?:[\W_]+|(?-i:(?<=[a-z])(?=[A-Z])))(?:{words})(?:[\W_]*{_MEASURE})?"
    )
    for end, words in (("top", "top"), ("base", "base|bottom|bot"))
}
_NO_TOP = re.compile(
    r"(?i)\b(water|swl|gwl|year|date|diam\w*|casing|screen|yield|thick\w*|base|bottom|fid|objectid|id|no)\b"
)


def stated_kind(header: str) -> int:
    if says_subsea(header):
        return BELOW_SEA
    return ELEVATIONS if says_elevation(header) else DEPTHS if says_depth(header) else AUTOMATIC


def layout_of(columns: Columns) -> tuple[str, ...]:
    """The best roles that the table can fill, among those that take in all the user's choices."""
    chosen = {end: header for end, parameter in PARAMETERS.items() if (header := columns.chosen(parameter))}

    def fits(role: str) -> bool:
        header = chosen.get(role.split()[0])
        if header is None:
            return bool(columns.candidates(role))
        return role == "thickness" or says_elevation(header) == role.endswith("elevation")

    for layout in _LAYOUTS:
        if chosen.keys() <= {role.split()[0] for role in layout} and all(map(fits, layout)):
            return layout
    return tuple(chosen)[:2]


def read_layers(
    columns: Columns, ids: list[str], units: list[str], headers: dict[str, str], holds_collars: bool = False
) -> LayerRecords:
    """`headers` has the columns for one or two of 'top', 'base' and 'thickness'."""
    full = {end: f"{header} {columns.table.units.get(header, '')}" for end, header in headers.items()}
    kinds = {stated_kind(header) for end, header in full.items() if end != "thickness"} - {AUTOMATIC}
    if len(kinds) > 1:
        raise InputError(
            f"Of {listing(headers.values())} in {columns.table.label}, one is a depth and one an elevation. Set "
            "FROM_FIELD and TO_FIELD to two of a kind."
        )
    said, guessed = next(iter(kinds), AUTOMATIC), not any(map(columns.chosen, PARAMETERS.values()))
    unit_role = "height unit" if said == ELEVATIONS else "depth unit"
    unit_header = next((header for header, role in columns.used.items() if role == "unit"), "pick")
    plain_depth = parse_header(headers.get("top", "")).keys[0] in _EITHER_END and "base" not in headers
    order = columns.find("layer number") if set(headers) == {"thickness"} else None
    return LayerRecords(
        ids,
        units,
        {end: columns.lengths(header, unit_role) for end, header in headers.items()},
        said,
        vertical=any("tvd" in header.casefold() for header in headers.values()),
        guessed=guessed,
        either_end=guessed
        and plain_depth
        and ("thickness" in headers or not _NAMES_OF_PICKS.search(unit_header)),
        order=columns.numbers(order) if order else None,
        holds_collars=holds_collars,
    )


def find_unit(columns: Columns, ids: Sequence[str]) -> str | None:
    """The first usual column that is filled in for half the rows, or else the fullest; or the only one of text."""
    chosen = columns.chosen("UNIT_FIELD")
    if chosen:
        return columns.use(chosen, "unit")
    usual = [
        header
        for header in columns.candidates("unit")
        if not columns.holds_length_units(header)
        and not (header.casefold() in ("name", "code") and _describes_holes(columns, header, ids))
    ]
    filled = {}
    for header in usual:
        filled[header] = sum(map(bool, columns.names(header)))
        if 2 * filled[header] >= len(ids):
            break
    if any(filled.values()):
        best = max(filled, key=filled.__getitem__)
        for header in filled.keys() - {best}:
            columns.progress.warn(
                f"'{header}' is mostly empty, so the units come from '{best}'. Or set UNIT_FIELD."
            )
        return columns.use(best, "unit")
    texts = [header for header in columns.others() if _could_be_units(columns, header, ids)]
    if len(texts) > 1:
        raise InputError(
            f"Any of {listing(texts)} in {columns.table.label} may hold the units. Set UNIT_FIELD."
        )
    if texts:
        columns.progress.warn(
            f"The units are taken from '{texts[0]}', the only such column of text. Or set UNIT_FIELD."
        )
        return columns.use(texts[0], "unit")
    columns.progress.warn(
        f"No column of {columns.table.label} looks like the unit, so all units are blank. Such logs serve for numbers "
        "such as grades. For horizons and sections, set UNIT_FIELD."
    )
    return None


def _describes_holes(columns: Columns, header: str, ids: Sequence[str]) -> bool:
    return len(set(zip(ids, columns.table.cells[header]))) == len(set(ids)) < len(ids)


def _could_be_units(columns: Columns, header: str, ids: Sequence[str]) -> bool:
    """Words, not assays such as '<0.01' or dates; and not a new one in each row, as sample numbers are."""
    names = set(columns.names(header)) - {""}
    worded = sum(name[0].isalpha() for name in names)
    return (
        2 * worded > len(names)
        and len(names) <= max(len(ids) / 2, 12)
        and not columns.holds_length_units(header)
        and not _describes_holes(columns, header, ids)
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
    return {unit: header for header, unit in units.items() if not re.fullmatch(f"(?i){_MEASURE}|name", unit)}


def find_tops(columns: Columns) -> dict[str, str]:
    """The columns of a table with one row for each hole that hold tops, by unit. Empty if there are none."""
    listed = columns.choices.fields.get("TOP_FIELDS", "")
    if listed:
        headers = [
            columns.named(name.strip(), "TOP_FIELDS") for name in re.split("[,;]", listed) if name.strip()
        ]
        names = {header: unit for unit, header in named_ends(headers, "top").items()}
        return {names.get(header, _without_unit(header)): header for header in headers}
    spare = {
        h
        for role in (
            "total depth",
            "collar height",
            "x",
            "y",
            "longitude",
            "latitude",
            "azimuth",
            "dip",
            "hole id",
        )
        for h in columns.candidates(role)
    }
    free = [
        header for header in columns.others() if header not in spare and header.casefold() not in _EITHER_END
    ]
    named = named_ends(free, "top")
    if named:
        return named
    numbers = {
        h: as_numbers(columns.table.cells[h], ".,")[0]
        for h in free
        if not _NO_TOP.search(" ".join(words_of(h)))
    }
    headers = [
        header
        for header, values in numbers.items()
        if 2 * np.isfinite(values).sum() > sum(map(bool, columns.names(header))) / 2
    ]
    if len(headers) < 2:
        return {}
    steps = np.diff(np.column_stack([numbers[header] for header in headers]), axis=1)
    rising, falling = (steps > 0).sum(0), (steps < 0).sum(0)
    if not ((rising >= 3 * falling).all() or (falling >= 3 * rising).all()):
        raise InputError(
            f"{columns.table.label} has no column of depths, and its numbers ({listing(headers, 20)}) are not tops in "
            "order. Set FROM_FIELD, or list the tops in TOP_FIELDS."
        )
    columns.progress.warn(
        f"These columns are read as tops: {listing(headers, 30)}. If that is wrong, set TOP_FIELDS."
    )
    return {_without_unit(header): header for header in headers}


def read_tops(
    columns: Columns, ids: list[str], tops: dict[str, str], empty_is_absent: bool, guessed: bool = False
) -> TopRecords:
    """`tops` has the headers by unit. What one header alone seems to say may be part of its name, as in 'Zone M'."""
    bases = {
        u: h for u, h in named_ends(columns.others(), "base").items() if u in tops and h not in tops.values()
    }
    kinds = {stated_kind(f"{header} {columns.table.units.get(header, '')}") for header in tops.values()}
    said = kinds.pop() if len(kinds) == 1 else AUTOMATIC
    all_state = all(columns.table.header(header).metres for header in tops.values())
    read = {}
    for end, headers in ("top", tops), ("base", bases):
        for unit, header in headers.items():
            column = columns.lengths(columns.use(header, f"{end} of {unit}"), "depth unit")
            doubtful = parse_header(header).metres and not all_state and _without_unit(header) == header
            read[header] = column._replace(metres=None) if doubtful else column
    top_columns, base_columns = (
        {unit: read[header] for unit, header in ends.items()} for ends in (tops, bases)
    )
    return TopRecords(ids, top_columns, said, guessed, base_columns, empty_is_absent)
