"""The columns of a table of intervals, picks or tops."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...errors import InputError, listing
from ..placing.levels import AUTOMATIC, BELOW_SEA, DEPTHS, ELEVATIONS
from ..placing.records import LayerRecords
from .recognition import parse_header, roles_of, says_depth, says_elevation, says_subsea, says_vertical
from .roles import Columns
from .usual_names import DEPTH_WORDS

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
EITHER_END = DEPTH_WORDS.split()
_MATERIALS = re.compile(r"(?i)lit|rock|soil|material|desc|uscs|gestein|boden|grond|textur")
_DESCRIPTION = re.compile(r"(?i)desc|beschr|omschr|opis")
_RANGE = re.compile(r"(\d[\d.,]{0,15}) ?(?:-|–|to) ?(\d[\d.,]{0,15})")
_NAMES_OF_PICKS = re.compile(r"(?i)pick|marker|top|horizon|surface")


def is_vague_unit(header: str) -> bool:
    """Whether it may as well describe the whole hole."""
    return header.casefold() in ("name", "code", "surface", "aquifer", "description") or not roles_of(header)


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
    plain_depth = parse_header(headers.get("top", "")).keys[0] in EITHER_END and "base" not in headers
    order = columns.find("layer number") if set(headers) == {"thickness"} else None
    return LayerRecords(
        ids,
        units,
        {end: columns.lengths(header, unit_role) for end, header in headers.items()},
        said,
        vertical=any(says_vertical(header) for end, header in headers.items() if end != "thickness"),
        guessed=guessed,
        either_end=guessed
        and plain_depth
        and ("thickness" in headers or not _NAMES_OF_PICKS.search(unit_header)),
        of_lithology=bool(_MATERIALS.search(unit_header)),
        order=columns.numbers(order) if order else None,
        holds_collars=holds_collars,
    )


def find_unit(columns: Columns, ids: Sequence[str]) -> str | None:
    """The first usual column that is filled in for half the rows, or else the fullest; or the only one of text."""
    chosen = columns.chosen("UNIT_FIELD")
    if chosen:
        return columns.use(chosen, "unit")
    headers = dict.fromkeys(columns.candidates("unit") + columns.compound_candidates("unit"))
    usual = [
        header
        for header in sorted(headers, key=lambda header: bool(_DESCRIPTION.search(header)))
        if not columns.length_units(header)
        and not (is_vague_unit(header) and _describes_holes(columns, header, ids))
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
        raise columns.missing("unit", "UNIT_FIELD", f"Any of {listing(texts)} may hold the units.")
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
        and not columns.length_units(header)
        and not _describes_holes(columns, header, ids)
    )


def split_ranges(columns: Columns, header: str) -> str | None:
    """If a column holds the likes of '1.5 - 4', leave the tops in it, and return a new one of the bases."""
    table = columns.table
    if (
        sum(bool(_RANGE.fullmatch(str(cell))) for cell in table.cells[header][:100])
        <= min(len(table), 100) / 2
    ):
        return None
    found, base = [_RANGE.fullmatch(str(cell)) for cell in table.cells[header]], f"{header}, second number"
    table.cells[base] = [match[2] if match else "" for match in found]
    table.cells[header] = [match[1] if match else cell for match, cell in zip(found, table.cells[header])]
    table.units[base] = table.units.get(header, "")
    return columns.use(base, "base")
