"""Columns whose names say nothing, but whose values make their role plain. Each such guess is warned of."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ...arrays import FloatArray, IntArray
from ...geology.logs import index_names
from ...geology.names import id_key
from ..placing.levels import mostly
from .recognition import parse_header, roles_of, says_elevation, words_of
from .roles import SAMPLED_ROWS, Columns
from .usual_names import BASES_BESIDE_TOPS

_MOST_COLUMNS = 50
_LEAST_COORDINATE = 10_000  # no depth or height is as large


def _spare(columns: Columns) -> list[str]:
    return [header for header in columns.others()[:_MOST_COLUMNS] if columns.is_numeric(header)]


def _taken(columns: Columns, header: str, role: str, reason: str) -> str:
    columns.progress.warn(f"In {columns.table.label}, '{header}' is taken as the {role}, since {reason}.")
    return header


def coordinates(columns: Columns) -> tuple[str, str] | None:
    """The only two columns of large numbers, if they stand side by side."""
    large = [
        header
        for header in _spare(columns)
        if not (roles_of(header) or re.search(r"(id|no|nr|date)$", "".join(words_of(header))))
        and np.nanmedian(np.abs(columns.sample(header))) >= _LEAST_COORDINATE
    ]
    places = [list(columns.table.cells).index(header) for header in large]
    return (large[0], large[1]) if len(large) == 2 and places[1] == places[0] + 1 else None


def id_by_position(columns: Columns, axes: Sequence[str]) -> str | None:
    """The first column that has one name for each position, where positions have several rows."""
    cells = columns.table.cells
    places = list(zip(*(cells[axis][:SAMPLED_ROWS] for axis in axes)))
    count = len(set(places))
    for header in columns.others()[:_MOST_COLUMNS] if 1 < count < len(places) else []:
        names = cells[header][:SAMPLED_ROWS]
        is_paired = count <= len(set(names)) and len(set(zip(names, places))) < 1.1 * count
        if header not in axes and not roles_of(header) and is_paired and _can_name(columns, header):
            return _taken(columns, header, "hole id", "it has one name for each position")
    return None


def _can_name(columns: Columns, header: str) -> bool:
    return columns.is_filled(header) and not (np.nan_to_num(columns.sample(header)) % 1).any()


def shared_ids(
    collars: Columns, of_collars: Sequence[str], log: Columns, of_log: Sequence[str]
) -> tuple[str, str] | None:
    """A column of distinct names among the collars that has those of a column of the log.

    Where a table has usual headers for ids, only those are tried.
    """

    def names(columns: Columns, usual: Sequence[str]) -> dict[str, set[str]]:
        unknown = (h for h in columns.others()[:_MOST_COLUMNS] if not roles_of(h) and _can_name(columns, h))
        return {h: set(map(id_key, set(columns.names(h)))) - {""} for h in usual or unknown}

    listed, logged = names(collars, of_collars), names(log, of_log)
    shared = {
        (first, second): len(listed[first] & logged[second])
        for second in logged
        for first in listed
        if len(listed[first]) > 0.9 * len(collars.table)
        and len(listed[first] & logged[second]) > 0.8 * len(logged[second])
    }
    if not shared:
        return None
    pair = max(shared, key=shared.__getitem__)
    for columns, header, usual in (collars, pair[0], of_collars), (log, pair[1], of_log):
        if not usual:
            _taken(columns, header, "hole id", "the other table has its names")
    return pair


def _meets(hole: IntArray, own: FloatArray, other: FloatArray) -> bool:
    """Whether `other` repeats the values of `own` one layer on, at most of the contacts."""
    touching = np.isin(hole + 1j * np.nan_to_num(other, nan=0.123), hole + 1j * np.nan_to_num(own))
    touching &= other != own
    contacts = len(own) - (hole.max() + 1)
    return bool(0 < 0.75 * contacts < len(set(zip(hole[touching].tolist(), other[touching].tolist()))))


def _closes(hole: IntArray, tops: FloatArray, bases: FloatArray) -> bool:
    """Whether nearly all of `bases` lie between their row's top and the next, as in logs with gaps."""
    order = np.lexsort((tops, hole))
    within = np.flatnonzero(np.diff(hole[order]) == 0)
    upper, lower = order[within], order[within + 1]
    fits = (bases[upper] > tops[upper]) & (bases[upper] <= tops[lower])
    return (
        len(fits) >= 3 and fits.mean() > 0.9 and mostly(bases > tops) and (bases[upper] == tops[lower]).any()
    )


def other_end(columns: Columns, ids: Sequence[str], end: str, header: str) -> str | None:
    """A column of any name that holds the `end` of each layer, where `header` holds the opposite one."""
    hole, own = index_names(list(ids[:SAMPLED_ROWS]))[1], columns.sample(header)
    headers = list(columns.table.cells)
    for name in _spare(columns):
        is_next = end == "base" and headers.index(name) == headers.index(header) + 1
        if is_next and parse_header(name).keys[1] in BASES_BESIDE_TOPS:
            return name
        other = columns.sample(name)
        if says_elevation(name) <= says_elevation(header) and (
            _meets(hole, own, other) or (end == "base" and _closes(hole, own, other))
        ):
            return _taken(columns, name, f"{end} of each layer", f"it meets '{header}' in the next")
    return None


def both_ends(columns: Columns, ids: Sequence[str]) -> tuple[str, str] | None:
    """Two columns of depths in which each layer starts where another ends, and the first at the surface."""
    hole = index_names(list(ids[:SAMPLED_ROWS]))[1]
    for top, base in permutations(_spare(columns), 2):
        tops, bases = columns.sample(top), columns.sample(base)
        if mostly(bases > tops) and np.nanmin(tops) == 0 and _meets(hole, tops, bases):
            _taken(columns, top, f"top and '{base}' as the base of each layer", "they meet from row to row")
            return top, base
    return None
