"""Fonts that have the letters, and the widths of text."""

from __future__ import annotations

import importlib.util
import unicodedata
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from typing import Any

from ...errors import listing
from ...libraries import require

_USUAL_WIDTH = 0.65  # of a letter, in font sizes


def literal(text: str) -> str:
    """Text that Matplotlib does not read as mathematics, and that XML can hold."""
    return "\n".join(map(one_line, text.split("\n"))).replace("$", r"\$")


def one_line(text: str) -> str:
    """Text with single spaces in place of line breaks and control characters."""
    spaced = "".join(letter if letter.isprintable() else " " for letter in text)
    return unicodedata.normalize("NFC", " ".join(spaced.split()))


@cache
def _usual_font(bold: bool) -> str:
    """It comes with Matplotlib, so that a sheet is the same on every computer."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return f"{require('matplotlib').get_data_path()}/fonts/ttf/{name}"


@cache
def _installed_fonts() -> list[str]:
    """Regular ones first. The 'last resort' fonts have a box for every letter."""
    fonts = require("matplotlib.font_manager").fontManager.ttflist
    fonts = [font for font in fonts if "lastresort" not in font.name.lower().replace(" ", "")]
    ranked = sorted(fonts, key=lambda font: (font.style != "normal", font.weight != 400, font.fname))
    return list(dict.fromkeys(font.fname for font in ranked))


def _open_font(path: str) -> Any:
    return require("matplotlib.ft2font").FT2Font(path)


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(_open_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _font_with(letter: str, bold: bool) -> str | None:
    usual = _usual_font(bold)
    if ord(letter) in _letters_of(usual):
        return usual
    return next((path for path in _installed_fonts() if ord(letter) in _letters_of(path)), None)


def font_for(text: str) -> str:
    """The file of one font for a whole text: that of its first unusual letter."""
    usual = _usual_font(False)
    return next((font for _, font in runs(one_line(text), False) if font != usual), usual)


def runs(text: str, bold: bool) -> list[tuple[str, str]]:
    """The text in stretches of one font, each with the font's file. A letter that no font has becomes a box."""
    letters = [letter if _font_with(letter, bold) else "□" for letter in text]
    return [
        ("".join(run), font or "") for font, run in groupby(letters, lambda letter: _font_with(letter, bold))
    ]


@cache
def _letter_width(letter: str, bold: bool) -> float:
    if importlib.util.find_spec("matplotlib") is None:
        return _USUAL_WIDTH  # a DXF can be laid out without it
    ((shown, path),) = runs(letter, bold)
    font = _open_font(path)
    font.set_size(100, 72)
    return font.load_char(ord(shown)).linearHoriAdvance / 65536 / 100


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_letter_width(letter, bold) for letter in text)


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """One line that fits, with its middle left out if need be: names often differ only at their ends."""
    text = one_line(text)
    kept, short = min(len(text), int(4 * width / size)), text
    while kept > 1 and text_width(short, size, bold) > width:
        kept -= 1
        short = f"{text[: kept // 2]}…{text[kept // 2 - kept :]}"
    return short


def wrapped(text: str, width: float, size: float, most: int, bold: bool = False) -> list[str]:
    """At `most` so many lines, broken between words where there are any."""
    lines: list[str] = []
    rest = one_line(text)
    while rest and len(lines) < most:
        end, used = 0, 0.0
        while end < len(rest) and (used := used + size * _letter_width(rest[end], bold)) <= width:
            end += 1
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[: max(end, 1)])
        rest = rest[max(end, 1) :].lstrip()
    return [*lines[:-1], lines[-1][:-2] + "…"] if rest else lines


def font_warnings(texts: Iterable[str]) -> list[str]:
    """What a reader would find wrong in the texts, once they are drawn."""
    texts, found = sorted(set(texts)), []
    lacking = [text for text in texts if not all(_font_with(letter, False) for letter in text)]
    if lacking:
        found.append(
            f"No font on this computer has all the letters of {listing(lacking, 5)}, so the drawing shows boxes. "
            "Install a font that has them, such as Noto Sans. A DXF keeps the text."
        )
    backwards = [text for text in texts if {"R", "AL"} & set(map(unicodedata.bidirectional, text))]
    if backwards:
        found.append(
            f"Scripts that run from right to left are drawn letter by letter from the left: {listing(backwards, 5)}. "
            "A DXF keeps the text."
        )
    return found
