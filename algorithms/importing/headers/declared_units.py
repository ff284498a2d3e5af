"""What a file says about its units of length outside the headers of the columns that are read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ..placing.lengths import FOOT
from ..tables.table import Table
from .recognition import METRES_IN, says_depth, says_elevation, words_of

_SETTINGS_SHEET = re.compile(r"(?i)unit|setting|read ?me|info|meta|project|note")
_MOST_SETTINGS = 50  # rows
_SUBJECTS = {
    "position unit": r"x|y|xy|coordinates?|horizontal|map",
    "depth unit": r"z|depths?|vertical|length|linear",
    "height unit": r"z|elevations?|heights?|vertical|length|linear",
}


def _statements(table: Table) -> Iterator[tuple[str, str]]:
    """Names and values: in a title, or down or across a small sheet of settings."""
    yield from re.findall(r"([^:=#\n]{1,60})[:=][ \t]*([^:=#\n]{1,30})", table.title)
    if _SETTINGS_SHEET.search(table.name) and len(table) <= _MOST_SETTINGS and not table.is_ags:
        yield from table.units.items()
        columns = [[header, *cells] for header, cells in table.cells.items()]
        yield from ((column[0], column[1]) for column in columns if len(column) == 2)
        yield from zip(*columns[:2]) if len(columns) > 1 else ()


def declared_units(tables: Iterable[Table]) -> dict[str, float]:
    """Metres in the unit of each of the `_SUBJECTS`, from the likes of 'Unit in depth: ft' and 'Z Units: Feet'."""
    found: dict[str, set[float]] = {}
    for table in tables:
        for name, value in _statements(table):
            words = words_of(name)
            sizes = {METRES_IN[word] for word in words_of(value) if word in METRES_IN}
            if not re.search(r"\d", value) and {"unit", "units", "coordinate"} & set(words):
                for subject, pattern in _SUBJECTS.items():
                    if any(re.fullmatch(pattern, word) for word in words):
                        found.setdefault(subject, set()).update(sizes)
    return {subject: sizes.pop() for subject, sizes in found.items() if len(sizes) == 1}


def mentioned_units(table: Table) -> set[float]:
    """Feet or metres in the title, or in the header of any depth or level."""
    patterns = (FOOT, r"feet|ft(?!\.? (?-i:[A-Z][a-z]))"), (1.0, "met(re|er)s")
    in_title = {size for size, words in patterns if re.search(rf"(?i)\b({words})\b", table.title)}
    lengths = (
        [] if table.is_ags else [name for name in table.cells if says_depth(name) or says_elevation(name)]
    )
    return in_title | {size for size in (FOOT, 1.0) for name in lengths if table.header(name).metres == size}
