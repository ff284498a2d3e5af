"""Hole ids and unit names that are one and the same, however they were typed."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..arrays import FloatArray
from ..errors import listing
from ..progress import checkpoint
from .problems import Problem

_WHOLE = re.compile(r"0*(\d+?)(?:[.,]0+)?")
_FRACTION = re.compile(r"(\d+)[.,](\d*[1-9])0*")
_LOOKALIKES = {
    ord("_"): " ",
    **dict.fromkeys(map(ord, "‐‑‒–—−"), "-"),
    **dict.fromkeys(map(ord, "‘’"), "'"),
    **dict.fromkeys(map(ord, "\u200b\ufeff\xad"), ""),
}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def unit_key(name: str) -> str:
    """The same for names that differ only in letter case, spacing, the kind of dash or how accents are stored."""
    return " ".join(_folded(name).translate(_LOOKALIKES).split())


def match_units(known: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """For each name that is not `known` exactly, the known unit that it can only mean."""
    exact = set(known)
    by_key: dict[str, list[str]] = {}
    for unit in exact:
        by_key.setdefault(unit_key(unit), []).append(unit)
    found = {name: by_key.get(unit_key(name), []) for name in set(names) - exact}
    return {name: units[0] for name, units in found.items() if len(units) == 1}


def id_key(name: str) -> str:
    """The same for 007, 7 and 7.0, and for bh1 and BH1."""
    name = _folded(name)
    whole = _WHOLE.fullmatch(name) if len(name) < 40 else None
    return whole[1] if whole else name


def loose_key(name: str) -> str:
    """The same for BH-01 and BH1, which is enough for a hint but not for a match."""
    return re.sub(r"[\W_]|(?<!\d)0+", "", _folded(name))


def _best_spelling(names: Iterable[str]) -> str:
    """Leading zeros are kept and decimals are not; capitals come first."""
    return min(names, key=lambda name: (not name.isascii(), not name.isdigit(), -len(name), name))


def merge_collar_ids(ids: Sequence[str], xy: FloatArray) -> dict[str, str]:
    """One spelling for ids with one key. Two that stand at different positions are two holes."""
    by_key: dict[str, list[str]] = {}
    for name in set(ids):
        by_key.setdefault(id_key(name), []).append(name)
    checkpoint()
    places: dict[str, set[tuple[float, ...]]] = {
        n: set() for names in by_key.values() if names[1:] for n in names
    }
    for row in np.flatnonzero(np.isfinite(xy).all(1)).tolist() if places else []:
        if ids[row] in places:
            places[ids[row]].add(tuple(xy[row]))
    return {
        name: _best_spelling(names)
        for names in by_key.values()
        if names[1:] and len(set().union(*(places[name] for name in names))) < 2
        for name in names
    }


def match_ids(collar_ids: Iterable[str], ids: Iterable[str]) -> dict[str, str]:
    """For each id that no collar has exactly, the collar that it can only mean."""
    collars, names = set(collar_ids), set(ids)
    if names <= collars:
        return {}
    by_key: dict[object, list[str]] = {}
    for name in collars:
        fraction = _FRACTION.fullmatch(name)
        # 1.10 may be what a spreadsheet has made 1.1, but not if 1.1 has a log of its own.
        by_key.setdefault(fraction.groups() if fraction and name not in names else id_key(name), []).append(
            name
        )
    checkpoint()
    matches = {}
    for name in names - collars:
        fraction = _FRACTION.fullmatch(name)
        found = by_key.get(fraction.groups() if fraction else id_key(name), [])
        if len(found) == 1:
            matches[name] = found[0]
    return matches


def unify_ids(
    collars: Sequence[str], xy: FloatArray, *others: Sequence[str]
) -> tuple[list[list[str]], list[Problem]]:
    """The ids of the collars and of other tables, with one spelling for each hole."""
    renamed = merge_collar_ids(collars, xy)
    kept = {renamed.get(name, name) for name in set(collars)}
    for ids in others:
        renamed = {**match_ids(kept, ids), **renamed}
    spellings: dict[str, set[str]] = {}
    for name, collar in renamed.items():
        spellings.setdefault(collar, {collar}).add(name)
    problems = []
    for collar, names in spellings.items():
        best = _best_spelling(names) if _WHOLE.fullmatch(collar[:40]) else collar
        renamed.update(dict.fromkeys(names, best))
        problems.append(Problem(best, "id spelling", f"Taken as one hole: {listing(sorted(names))}."))
    problems += [
        Problem(
            name,
            "rounded id",
            "A spreadsheet has rounded this id, so holes may be mixed. Export ids as text.",
        )
        for name in kept
        if re.fullmatch(r"\d[.,]\d+E\+\d\d", name)
    ]
    return [[renamed.get(name, name) for name in ids] for ids in (collars, *others)], problems


def unify_units(units: Sequence[str], settled: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """Units with one `unit_key` take their commonest spelling, or else one in mixed case.

    Also gives a note for each. Those that are `settled` stay as they are.
    """
    counts = Counter(units)
    for name in settled:
        del counts[name]
    by_key: dict[str, list[str]] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name.isupper() or name.islower(), name)):
        by_key.setdefault(unit_key(name), []).append(name)
    checkpoint()
    chosen = {name: names[0] for names in by_key.values() for name in names}
    notes = [f"{listing(names)} are one unit, '{names[0]}'." for names in by_key.values() if names[1:]]
    return [chosen.get(name, name) for name in units], notes
