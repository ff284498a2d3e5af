"""Text files of any usual encoding and separator."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Collection, Iterator
from itertools import islice

from ...errors import InputError, counted
from ...progress import SILENT, Progress
from .table import HEADER_WITHIN, MOST_ROWS, Row, Table, header_score, table_from_rows, too_large

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def decode(data: bytes, label: str, encoding: str, progress: Progress) -> str:
    """Text with '\\n' between its lines. A byte-order mark outranks `encoding`, which may be meant for another file."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not marked and max(even, odd) > len(data[:2000]) / 4 > 4 * min(even, odd):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeError:
        text = _legacy_text(data, label, marked or encoding, progress)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise _not_text(label)
    text = (
        text.replace("\r\n", "\n")
        .replace("\r", "\n")
        .replace("\ufeff", "")
        .replace("\u200b", "")
        .replace("\xa0", " ")
    )
    if text.count("\n") > 2 * MOST_ROWS:
        raise too_large(label, f"{MOST_ROWS:,} rows")
    return text


def _not_text(label: str) -> InputError:
    return InputError(
        f"{label} is not an AGS, CSV or spreadsheet file, or it is damaged. For a GeoPackage or Shapefile, use "
        "'Logs from intervals'."
    )


def _legacy_text(data: bytes, label: str, encoding: str, progress: Progress) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"{label} cannot be read as '{encoding}' ({error}). Set ENCODING to a name such as cp1250 or "
                "shift_jis, or save the file as UTF-8."
            ) from None
    if 0 in data.rstrip(b"\0"):
        raise _not_text(label)
    text = data.decode("utf-8", "surrogateescape")
    stray = sum(text.count(chr(0xDC00 + byte)) for byte in range(128, 256) if byte in data)
    if len(data) - len(text) > stray:  # UTF-8, into which something else was pasted
        progress.warn(
            f"{label} is UTF-8 but for {counted(stray, 'byte')}, read as Western European (cp1252)."
        )
        return text.translate(
            {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        )
    text = data.decode("cp1252", "replace")
    at = next(re.finditer(r"[^\0-\x7f]", text)).start()
    sample = " ".join(text[max(at - 12, 0) : at + 12].split())
    progress.warn(
        f"{label} is not UTF-8, and is read as Western European (cp1252). If '{sample}' looks wrong, set ENCODING."
    )
    return text


def lines_of(text: str, progress: Progress = SILENT) -> Iterator[str]:
    """Each line with its end, without holding them all."""
    start = 0
    while start < len(text):
        progress.update(start / len(text))
        end = text.find("\n", start + 200_000) + 1 or len(text)
        yield from re.findall(r"[^\n]*\n|[^\n]+", text[start:end])
        start = end


def rows_of(text: str, separator: str, label: str, progress: Progress = SILENT) -> Iterator[Row]:
    lines = lines_of(text, progress)
    if separator == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _check_quotes(cells, separator, line, label)
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(line, label) from None


def _check_quotes(cells: list[str], separator: str, line: int, label: str) -> None:
    """A quote that is never closed swallows the rows below it, which then show as lines within one cell."""
    row_like = re.compile(rf"[{separator}]\s*-?\d[\d.,]*\s*([{separator}]|$)")
    for cell in cells:
        for inner in cell.split("\n")[1:]:
            if (
                separator != " "
                and inner.count(separator) >= max(len(cells) - 1, 2)
                and row_like.search(inner)
            ):
                raise _open_quote(line, label)


def _open_quote(line: int, label: str) -> InputError:
    return InputError(
        f"Line {line} of {label} opens a quote that is not closed, or has a cell of great length. Correct it."
    )


def _fit(text: str, separator: str, named: Collection[str]) -> tuple[int, bool, int]:
    """How well a separator splits the start of a file: by the headers it reveals, then by even rows."""
    rows: list[list[str]] = []
    try:
        rows.extend(cells for _, cells in islice(rows_of(text, separator, ""), HEADER_WITHIN) if any(cells))
    except InputError:
        rows.append([])  # reported with its line if this separator wins
    widths = [len(cells) for cells in rows] or [0]
    usual = max(widths, key=widths.count)
    score = max((header_score(cells, named) for cells in rows), default=0)
    if separator == " ":  # which also splits titles and headers into words
        score = min(score, 1) if usual > 2 else 0
    elif usual > 2 and widths.count(usual) == len(widths) > 1:
        score = max(score, 1)
    return score, separator != " " and usual > 1, widths.count(usual)


def read_delimited(text: str, label: str, named: Collection[str], progress: Progress) -> Table:
    start = text[:200_000]
    declared = re.match(r'"?sep=([,;\t|])"?\n', start, re.IGNORECASE)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(start, mark, named))
    table = table_from_rows(rows_of(text, separator, label, progress), label, named, separator=separator)
    progress.info(f"{label} has {len(table):,} rows, with {_SEPARATORS[separator]} between the cells.")
    return table
