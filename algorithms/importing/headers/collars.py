"""The columns that say where a hole is: its coordinates, the height of its collar, and its total depth."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ..placing.lengths import Lengths
from ..placing.records import RigFloor
from . import roles_by_value
from .recognition import parse_header, roles_of, says_above_ground, words_of
from .roles import Columns

_AXIS_WORDS = re.compile(r"x|y|e|n|east(ing)?|north(ing)?|top")
_DATUM_WORDS = {"collar", "datum", "reference", "ref"}


class Positions(NamedTuple):
    xy: FloatArray
    in_degrees: bool  # by the columns' names
    metres: float | None  # the unit that their headers state
    names: tuple[str, str]


def find_axes(columns: Columns, prefer_degrees: bool, crs_name: str) -> tuple[str, str]:
    """The headers of x and y, or of longitude and latitude. Of several grids, that which the CRS names."""
    chosen = columns.chosen("X_FIELD") or columns.chosen("Y_FIELD")
    has_angles = all(columns.candidates(role) for role in ("longitude", "latitude"))
    xs, ys = _filled_axes(columns)
    zones = _zones(columns) if xs and ys and not chosen else []
    if not chosen and has_angles and (prefer_degrees or zones or not (xs and ys)):
        return columns.require("longitude", "X_FIELD"), columns.require("latitude", "Y_FIELD")
    if zones:
        columns.progress.warn(
            f"The holes of {columns.table.label} lie in several zones ({listing(zones)}), but are all placed in one "
            "CRS. Import each zone by itself."
        )
    found = None if chosen else _in_grid(columns, xs, ys, crs_name)
    if not (chosen or columns.candidates("x") or columns.candidates("y")):
        found = roles_by_value.coordinates(columns)
        if found:
            columns.progress.warn(
                f"In {columns.table.label}, '{found[0]}' is taken as the easting and '{found[1]}' as the northing, "
                "since no other numbers are as large. If that is wrong, set X_FIELD and Y_FIELD."
            )
    if not (found or chosen) and xs and ys:
        found = str(columns.first_of(xs, "x", "X_FIELD")), str(columns.first_of(ys, "y", "Y_FIELD"))
    if found:
        return columns.use(found[0], "x"), columns.use(found[1], "y")
    x, y = columns.require_all({"x": "X_FIELD", "y": "Y_FIELD"})
    return x, y


def _filled_axes(columns: Columns) -> list[list[str]]:
    """The headers that may be x, and y. A pair that is mostly blank or 0 gives way to a pair that is filled in."""
    counts = [
        {
            h: sum(bool(str(cell).strip("0.,")) for cell in columns.table.cells[h])
            for h in columns.candidates(role)
        }
        for role in "xy"
    ]
    used = [[header for header, count in axis.items() if count] for axis in counts]
    full = [[header for header, count in axis.items() if 2 * count > max(axis.values())] for axis in counts]
    return full if all(first[:1] != second[:1] for first, second in zip(used, full)) else used


def _zones(columns: Columns) -> list[str]:
    """The zones of the projection, if the rows name several."""
    for header in columns.candidates("zone")[:1]:
        zones = sorted(set(columns.names(header)) - {"", "0"})
        numbers = [int(found[1]) for zone in zones if (found := re.fullmatch(r"(\d\d?) ?[A-Za-z]?", zone))]
        is_plain = parse_header(header).keys[1] == "zone"  # which may as well number the parts of a site
        if len(numbers) == len(zones) and len(set(numbers)) > 1 and not (is_plain and min(numbers) < 10):
            return zones
    return []


def _grid_words(text: str) -> set[str]:
    """The same for 'X_UTM31_ED50' and its y, and among those of 'ED50 / UTM zone 31N'."""
    parts = (part for word in words_of(text) for part in re.findall(r"\d+|\D+", word))
    return {part for part in parts if not _AXIS_WORDS.fullmatch(part) and part not in ("m", "ft")}


def _in_grid(columns: Columns, xs: list[str], ys: list[str], crs_name: str) -> tuple[str, str] | None:
    pairs = [(x, y) for x in xs for y in ys if _grid_words(x) == _grid_words(y)]
    if len({frozenset(_grid_words(x)) for x, _ in pairs}) < 2:
        return None
    scores = [len(_grid_words(x) & _grid_words(crs_name)) for x, _ in pairs]
    best = [pair for pair, score in zip(pairs, scores) if score == max(scores)]
    if not best[1:]:
        return best[0]
    if not _grid_words(best[0][0]) or "collar" in _grid_words(best[0][0]) or columns.table.is_ags:
        return None
    raise InputError(
        f"{columns.table.label} has coordinates in several grids: {listing(x for x, _ in best)}. Set X_FIELD and "
        "Y_FIELD to those of the CRS."
    )


def read_positions(columns: Columns, x: str, y: str, prefer_degrees: bool) -> Positions:
    in_degrees = "longitude" in columns.roles(x) and "latitude" in columns.roles(y)
    if in_degrees or (
        prefer_degrees and not (columns.table.header(x).metres or columns.table.header(y).metres)
    ):
        return Positions(np.c_[columns.degrees(x), columns.degrees(y)], in_degrees, None, (x, y))
    if x.endswith("_LOCX"):
        columns.progress.warn(
            f"The positions come from {x} and {y}, a local grid. Check that CRS is that grid."
        )
    east, north = columns.lengths(x, "position unit"), columns.lengths(y, "position unit")
    metres = east.metres or north.metres
    scale = (north.metres / metres) if metres and north.metres else 1.0
    return Positions(np.c_[east.values, north.values * scale], False, metres, (x, y))


def find_heights(columns: Columns, ids: list[str], from_ground: bool) -> tuple[str | None, str | None]:
    """The headers of the collar's height and of a rig floor. Depths `from_ground` have no use for the latter.

    `ids` are those of the rows, if the table is the log too.
    """
    chosen = columns.chosen("Z_FIELD")
    floors = [h for h in columns.candidates("rig floor") if not columns.changes_down_holes(h, ids)]
    if chosen and says_above_ground(chosen):
        floors, from_ground = [chosen], False
    elif chosen:
        return (None if chosen in columns.used else columns.use(chosen, "collar height")), None
    steady = [h for h in columns.candidates("collar height") if not columns.changes_down_holes(h, ids)]
    height = columns.first_of(steady, "collar height", "Z_FIELD")
    if height and (from_ground or _DATUM_WORDS.intersection(words_of(height))):
        floors = []
    if height and height.endswith("_LOCZ"):
        columns.progress.warn(f"The heights come from {height}, which is on a local datum.")
    if floors:
        columns.use(floors[0], "rig floor")
    return height and columns.use(height, "ground level" if floors else "collar height"), next(
        iter(floors), None
    )


def read_heights(columns: Columns, height: str | None, floor: str | None) -> tuple[Lengths, RigFloor | None]:
    heights = columns.lengths(height, "height unit") if height else Lengths.unknown(len(columns.table))
    if floor is None:
        return heights, None
    named = f"{floor} {columns.table.units.get(floor, '')}"
    is_elevation = parse_header(named).above_sea or bool({"elevation", "elev", "rl"} & set(words_of(floor)))
    said = True if says_above_ground(named) else False if is_elevation else None
    return heights, RigFloor(columns.lengths(floor, "height unit"), said, "height" in words_of(floor))


def read_ends(columns: Columns, may_be_just_depth: bool) -> Lengths:
    """Total depths. They only close a wide table's last units and back up guesses, so faults in them stop nothing."""
    headers = columns.candidates("total depth")
    if may_be_just_depth:
        headers += [h for h in columns.others() if parse_header(h).keys[0] == "depth" and roles_of(h)]
    found = columns.lengths_if_readable(headers[0], "depth unit") if headers else None
    return found or Lengths.unknown(len(columns.table))
