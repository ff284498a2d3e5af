"""Table cells as text and as numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...arrays import BoolArray, FloatArray, chunks
from ...progress import checkpoint

_TO_ASCII = {
    ord("−"): ord("-"),
    **{code + 0xFEE0: code for code in b"+,-.0123456789"},
}  # and full-width forms
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_AMBIGUOUS = re.compile(rf"^{_EITHER}$", re.MULTILINE)
_PROOF = {
    mark: re.compile(
        rf"^(?!{_EITHER}$)[-+]?(?:(?:\d*|\d{{1,3}}(?:[{other}'’ \xa0\u202f]\d{{3}})+)[{mark}]\d+"
        rf"|[1-9]\d{{0,2}}(?:[{other}]\d{{3}}){{2,}})$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}
_SEXAGESIMAL = re.compile(
    r"([-+NSEW]?)\s*([\d.,]+)(?:[°º:d\s]\s*(?:([\d.,]+)(?:['′’:\s]\s*(?:([\d.,]+)[\"″”'′]*)?)?)?)?\s*([NSEW]?)"
)

EMPTY_WORDS = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "null",
        "<null>",
        "\\n",
        "nan",
        "nodata",
    ]
)
"""What stands for an empty cell in any column. 'NA' and its like do so only among numbers: they are also units."""
EMPTY_AMONG_NUMBERS = EMPTY_WORDS | {"na", "nd", "n.d.", "nr", "none", "unknown", "no data", "."}
_NINES = tuple(10**digits - 1 for digits in range(3, 11))
_NEAR_NINES = (999.25, 999.9, 999.99, 999.999, 9999.25, 9999.9, 9999.99, 99999.9, 99999.99)
MARKERS = tuple(-value for value in (*_NINES, *_NEAR_NINES, 2**15 - 1, 2**15, 2**31 - 1, 2**31))
_POSSIBLE_MARKERS = (-99, -99.9, -99.99, *_NINES, *_NEAR_NINES)


def as_text(cell: object) -> str:
    """Trimmed text. None is blank, and a whole number has no decimals, so 7.0 matches the id '7'."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell).strip()


def as_number(text: str, decimal: str = "") -> float:
    """A number in any usual notation, or NaN. Only the likes of 1,234 and 1.234 depend on `decimal`.

    That has the marks that are decimal. Without it 1.234 has decimals and 1,234 is not read.
    """
    text = text if text.isascii() else text.translate(_TO_ASCII)
    if _AMBIGUOUS.fullmatch(text):
        if text[-4] in (decimal or "."):
            return float(text.replace(",", "."))
        return float(text[:-4] + text[-3:]) if decimal else math.nan
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return float(text.replace(",", "."))
    grouped = _GROUPED.fullmatch(text)
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}") if grouped else math.nan


def as_numbers(cells: Sequence[object], decimal: str = "") -> tuple[FloatArray, list[int]]:
    """Finite numbers or NaN, and the rows that held something other than a number or a blank."""
    numbers = np.empty(len(cells))
    for part in chunks(len(cells), 50_000):
        checkpoint()
        numbers[part] = _some_numbers(cells[part], decimal)
    numbers[np.isinf(numbers)] = np.nan
    missing = np.flatnonzero(np.isnan(numbers)).tolist()
    return numbers, [row for row in missing if cells[row] and as_text(cells[row]) not in ("", "inf", "-inf")]


def _some_numbers(cells: Sequence[object], decimal: str) -> FloatArray:
    kinds = set(map(type, cells))
    if kinds <= {int, float, type(None)}:
        return np.array(cells, float)
    if kinds == {str}:
        text = "\n".join(map(str, cells))
        mark = "," if "," in text else "."
        if not re.search(rf"[^-+{mark}\d\n]", text) and (
            mark in (decimal or ".") or not _AMBIGUOUS.search(text)
        ):
            with suppress(ValueError):  # one odd cell sends them all the slow way
                return np.array([float(str(cell).replace(",", ".") or "nan") for cell in cells])
    texts = [cell if isinstance(cell, float) else as_text(cell) for cell in cells]
    known = {text: as_number(text, decimal) for text in set(texts) if isinstance(text, str)}
    return np.array([known[text] if isinstance(text, str) else text for text in texts], float)


def notation(cells: Sequence[object]) -> tuple[set[str], dict[str, str]]:
    """The decimal marks that some cell proves, and for each mark a cell in which it could also part thousands."""
    text = "\n".join([cell.strip() for cell in dict.fromkeys(cells) if isinstance(cell, str)]).replace(
        "−", "-"
    )
    checkpoint()
    marks = [mark for mark in ".," if mark in text]
    proven = {mark for mark in _PROOF if marks and _PROOF[mark].search(text)}
    checkpoint()
    doubts = {mark: re.search(rf"(?m)^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$", text) for mark in marks}
    return proven, {mark: found[0] for mark, found in doubts.items() if found}


def as_degrees(text: str) -> float:
    """A latitude or longitude such as 51:28:52.5, 1°30'W or S 33.9; or NaN."""
    found = _SEXAGESIMAL.fullmatch(text.replace("−", "-"))
    if not found:
        return math.nan
    degrees, minutes, seconds = (
        as_number((part or "0").replace(",", "."), ".") for part in found.groups()[1:4]
    )
    sign = -1 if set(found[1] + found[5]) & set("-SW") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600) if minutes <= 60 and seconds <= 60 else math.nan


def no_data(numbers: FloatArray) -> BoolArray:
    """Markers of a missing value. Those that could be true values count only if they stand far from the rest."""
    rounded = np.round(np.clip(numbers, -1e21, 1e21), 3)  # single precision blurs -999.99
    marked = np.isin(rounded, MARKERS) | (np.abs(rounded) > 1e20)
    possible = np.isin(rounded, _POSSIBLE_MARKERS)
    rest = numbers[np.isfinite(numbers) & ~marked & ~possible]
    if not len(rest):
        return marked | (possible & (numbers >= 9999))
    reach = max(np.ptp(rest), np.abs(rest).max() / 2) * np.where(numbers >= 9999, 1, 4)
    return marked | (possible & ((numbers > rest.max() + reach) | (numbers < 3 * min(rest.min(), 0))))
