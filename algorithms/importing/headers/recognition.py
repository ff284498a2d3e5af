"""Columns recognised by their usual names, and what a header says about its unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from ..placing.lengths import FOOT
from .usual_names import DEPTH_WORDS, LEVEL_WORDS, OTHER_SUBJECTS, TELLING_WORDS, USUAL_NAMES

_RANKS = {
    role: {name: rank for rank, name in enumerate(dict.fromkeys(names.split()))}
    for role, names in USUAL_NAMES.items()
}
_ON_A_GRID = re.compile(
    r"(x|y|east(?:ing)?|north(?:ing)?) "
    r"(?:utm|bng|osgb|mga|gda|nztm|itm|rd|gk|etrs|nad|lambert|local|grid|proj|[a-z]+\d).*"
)
_KNOWN = {name for ranks in _RANKS.values() for name in ranks}
_MOST_WORDS = 6
_DEPTHS = ("top", "base", "survey depth", "total depth")
_LENGTHS = (*_DEPTHS, "x", "y", "collar height", "top elevation", "base elevation", "thickness")
_LENGTH_NAMES = {
    name
    for role in _LENGTHS
    for name in _RANKS[role]
    if len(name) > 3 or name in ("to", "top", "md", "x", "y", "z")
}

METRES_IN = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metros", "metri", "м"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "usft", "ftus", "pies", "pieds", "fuss", "'"), FOOT),
    **dict.fromkeys(("inch", "inches"), FOOT / 12),
    **{"mm": 0.001, "cm": 0.01, "dm": 0.1, "km": 1000.0},
    **dict.fromkeys(("yd", "yds", "yards"), 3 * FOOT),
    **dict.fromkeys(("fathom", "fathoms"), 6 * FOOT),
}
_DEGREES_IN = {"deg": 1.0, "degrees": 1.0, "dd": 1.0, "gon": 0.9, "rad": 57.29577951308232}
_SEA = "aod od asl amsl msl masl ahd nn nhn nap ngf pd navd navd88 ngvd ngvd29 snm msnm slm npm taw rl cd sea above"
_GROUND = "bgl bgs bls gl gok mv"
_LETTERS = str.maketrans({"ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE"})
_SEISMIC_TIMES = {"twt", "twtt", "owt", "ms"}
_FILLERS = {"in", "en", "u", "ab", "unter", "us", "wgs84", "wgs", "84"}


class Header(NamedTuple):
    """`keys` are the name without its unit, with and then without any other words in brackets."""

    keys: tuple[str, str]
    metres: float | None
    degrees: float
    above_sea: bool
    below_ground: bool


def words_of(text: str) -> list[str]:
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).translate(_LETTERS))
    plain = re.sub(r"\b([a-z])\.(?=[a-z]\b)", r"\1", plain, flags=re.IGNORECASE)  # a.s.l.
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold())


def _unfused(words: list[str]) -> list[str]:
    """FROMFT and DEPTH_TOM end with their units."""
    fused = re.fullmatch(r"(\w+?)(ft|feet|mbgl|maod|mod|m)", words[-1]) if words else None
    if fused and "".join(words) not in _KNOWN and "".join([*words[:-1], fused[1]]) in _LENGTH_NAMES:
        return [*words[:-1], *fused.groups()]
    return words


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    sea, ground = _SEA.split(), _GROUND.split()
    first, *rest = _unfused(words_of(re.sub(r"[(\[]['′][)\]]", " (ft)", text[:200]))) or [""]
    if first in ("glebokosc", "hloubka"):  # where 'od' is 'from', and no datum
        sea.remove("od")
    tags: list[str] = []
    for word in rest:
        fused = re.fullmatch(rf"(m|ft)({'|'.join(sea + ground)})", word)
        tags += fused.groups() if fused else [word]
    qualifiers = {*METRES_IN, *_DEGREES_IN, *_FILLERS, *sea, *ground}

    def key(words: list[str]) -> str:
        kept = [
            word for word in words[1:] if word in ("gl", "rl") or (word in tags and word not in qualifiers)
        ]
        return "".join(words[:1] + kept)

    inches = 0.0254 if re.search(r"(?i)[(\[]in[)\]]", text) else None
    return Header(
        (key([first, *rest]), key(words_of(re.sub(r"[(\[].*", "", text[:200])))),
        next((METRES_IN[word] for word in tags if word in METRES_IN), inches),
        next((_DEGREES_IN[word] for word in tags if word in _DEGREES_IN), 1.0),
        bool(set(tags) & set(sea)),
        bool(set(tags) & set(ground)),
    )


@lru_cache(maxsize=4096)
def roles_of(header: str) -> dict[str, int]:
    """The roles that a header may have, and how usual it is for each, from 0."""
    words, (whole, short) = words_of(header[:200]), parse_header(header).keys
    keys = ["".join(words), whole]
    if whole not in _KNOWN:  # 'Depth (base)' is no plain 'Depth'
        keys.append(short)
    if says_above_ground(header):
        floors = _RANKS["rig floor"].keys() & {"".join(words[:count]) for count in (1, 2)}
        return {"rig floor": 0} if floors else {}
    on_grid = _ON_A_GRID.fullmatch(" ".join(words))
    keys += on_grid.groups() if on_grid else ()
    if _KNOWN.isdisjoint(keys) or _SEISMIC_TIMES.intersection(words[1:]):
        return {}
    return _roles(keys, header)


def _roles(keys: list[str], header: str) -> dict[str, int]:
    roles = {role: ranks[key] for key in reversed(keys) for role, ranks in _RANKS.items() if key in ranks}
    if says_elevation(header):
        for role in _DEPTHS:
            if roles.pop(role, None) is not None and f"{role} elevation" in _RANKS:
                roles.setdefault(f"{role} elevation", 0)
    return roles


@lru_cache(maxsize=4096)
def compound_roles(header: str, prefix: str = "") -> dict[str, int]:
    """As `roles_of`, for a usual name among other words: 'LITH_TOP_DEPTH_m', or 'BH_Elevation' after its `prefix`.

    The last word says what a column holds, so it must be part of the name: 'Depth to rock' is no 'Depth to'.
    """
    words = words_of(re.sub(r"[(\[].*", "", header[:200]))
    while words[1:] and (
        words[-1] in METRES_IN or words[-1] in {*_SEA.split(), *_GROUND.split()} - {"rl", "gl"}
    ):
        words.pop()
    if not 1 < len(words) <= _MOST_WORDS or (_SEISMIC_TIMES | set(OTHER_SUBJECTS.split())) & set(words):
        return {}
    axes = [word for word in (words[0], words[-1]) if word in ("x", "y", "easting", "northing")]
    if axes:
        return {} if {"base", "bottom", "bot", "end"} & set(words) else _roles(axes[:1], header)
    for size in range(len(words) - 1, 0, -1):
        keys = ["".join([*kept, words[-1]]) for kept in combinations(words[:-1], size - 1)]
        if size == 1 and words[-1] not in TELLING_WORDS.split() and words[:-1] != [prefix]:
            break
        roles = _roles(keys, header)
        if roles:
            return {role: rank + (len(words) - size) * len(_KNOWN) for role, rank in roles.items()}
    return {}


def says_above_ground(header: str) -> bool:
    pattern = r"\b(m|ft)?ag[ls]\b|\b(above|over) (the )?(ground|gl|surface)|\b(kb|rt|df) (to )?(gl|ground)\b"
    return bool(re.search(pattern, " ".join(words_of(header))))


def says_vertical(header: str) -> bool:
    return bool(re.search(r"tvd|\btv\b|vertical", " ".join(words_of(header))))


def says_elevation(header: str) -> bool:
    words = set(words_of(header))
    return (
        parse_header(header).above_sea
        or says_subsea(header)
        or ("below" not in words and bool(words & set(LEVEL_WORDS.split())))
    )


def says_subsea(header: str) -> bool:
    return bool(
        re.search(r"tvd ?ss|sub ?sea|\b(m|ft)?bsl\b|below (mean )?(sea|msl|od)", " ".join(words_of(header)))
    )


def says_depth(header: str) -> bool:
    named = re.search(rf"{DEPTH_WORDS.replace(' ', '|')}|\b(md|ah|tvd|geol)\b", " ".join(words_of(header)))
    return parse_header(header).below_ground or bool(named)


def find_columns(headers: Iterable[str], role: str) -> list[str]:
    """The headers that fit a role, best first, whatever their case, punctuation or unit."""
    return sorted((h for h in headers if role in roles_of(h)), key=lambda header: roles_of(header)[role])
