"""The columns in which the rows of a log say where they lie themselves, as the picks of deviated wells do."""

from __future__ import annotations

import re

import numpy as np

from ...errors import InputError
from ...geology.logs import index_names
from ..placing.lengths import Lengths
from ..placing.levels import mostly
from ..placing.records import OF_COLLARS, OF_ROWS, RowLevels
from ..placing.stated_points import steps_down
from .recognition import parse_header, says_subsea, says_vertical, words_of
from .roles import Columns

_PLAIN_HEIGHTS = re.compile(r"z(coord.*)?|elev(ation)?|level|rl|cota|cote|hohe")
_OFFSHORE_FLOORS = 100  # no rig floor stands higher above the sea


def is_plain_height(header: str) -> bool:
    """Whether its name leaves open that it is the height of each row, and not of the collar."""
    return bool(_PLAIN_HEIGHTS.fullmatch(parse_header(header).keys[1]))


def base_axes(columns: Columns, x: str, y: str) -> tuple[str, str] | None:
    """The likes of X_BOTTOM and Y_BOTTOM, beside X_TOP and Y_TOP."""
    by_words = {tuple(words_of(header)): header for header in columns.others()}
    for end in ("base", "bottom", "bot"):
        first, second = (tuple(end if w == "top" else w for w in words_of(axis)) for axis in (x, y))
        if "top" in words_of(x) and first in by_words and second in by_words:
            return by_words[first], by_words[second]
    return None


def read_levels(
    columns: Columns, ids: list[str], ends: dict[str, str], holds_collars: bool, positions: int
) -> dict[str, RowLevels]:
    """Elevations and vertical depths beside the depths along the hole, which `ends` names. By 'top' and 'base'."""
    unknown = Lengths.unknown(len(ids))
    height = _height_of_rows(columns, ids, ends, holds_collars, positions)
    found: dict[str, RowLevels] = {}
    for end in ("top", "base"):
        named = next(iter(columns.candidates(f"{end} elevation")), None) if end in ends else None
        vertical = [h for h in columns.candidates(end) if end in ends and says_vertical(h) and h != ends[end]]
        drop = columns.lengths_if_readable(vertical[0], "depth unit") if vertical else None
        if height and end == "top":
            level = columns.lengths(height, "height unit")
            found[end] = RowLevels(level, drop or unknown, holds_collars or bool(drop), is_anywhere=True)
            if holds_collars:
                columns.use(height, "elevation of each row")
        elif named or drop:
            stated = columns.lengths_if_readable(named, "height unit") if named else None
            is_subsea = bool(named and stated and (says_subsea(named) or says_vertical(named)))
            found[end] = RowLevels(stated or unknown, drop or unknown, is_subsea or bool(drop), is_subsea)
    return found


def _height_of_rows(
    columns: Columns, ids: list[str], ends: dict[str, str], holds_collars: bool, positions: int
) -> str | None:
    """A column that is named like the collar's height, but holds that of each row."""
    chosen = columns.chosen("Z_FIELD") if holds_collars else None
    headers = [chosen] if chosen else columns.candidates("collar height")
    if positions == OF_COLLARS:
        return None
    changing = [header for header in headers if columns.changes_down_holes(header, ids)]
    for header in changing:
        is_only = holds_collars and changing == headers
        if is_only or (is_plain_height(header) and _falls(columns, header, ids, next(iter(ends.values())))):
            return header
    plain = chosen or next(filter(is_plain_height, headers), None)
    if plain and positions == OF_ROWS:
        return plain
    is_open = holds_collars and not chosen and list(ends) == ["top"] and len(set(ids)) > 0.8 * len(ids)
    return plain if plain and is_open and _is_of_picks(columns, plain, ends["top"]) else None


def _falls(columns: Columns, height: str, ids: list[str], depth: str) -> bool:
    z = columns.sample(height)
    upper, lower = steps_down(index_names(ids[: len(z)])[1], columns.sample(depth), np.isfinite(z))
    return mostly(z[lower] < z[upper])


def _is_of_picks(columns: Columns, height: str, top: str) -> bool:
    """With one pick to a well, its height may be that of the pick or of the collar."""
    z, depth = columns.sample(height), columns.sample(top)
    known = np.isfinite(z + depth)
    z, depth = z[known], depth[known]
    if columns.table.holds_picks:
        return True
    if not len(z) or mostly(depth == 0):
        return False
    is_deep = mostly((z < -_OFFSHORE_FLOORS) & (z + depth > -_OFFSHORE_FLOORS))
    if is_deep or (len(z) > 3 and np.std(z + depth) < np.std(z) / 3):
        return True
    is_level_bed = len(z) > 3 and np.std(z - depth) < np.std(z) / 3
    is_of_wells = parse_header(height).keys[1] == "z" and parse_header(top).keys[1] in ("md", "measureddepth")
    if is_of_wells and not is_level_bed:
        raise InputError(
            f"In {columns.table.label}, '{height}' may be the height of the collar or of the pick. Set POSITIONS."
        )
    return False
