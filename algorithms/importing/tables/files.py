"""The tables in a user's file, whatever its format."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from ..exchange.ags import is_ags, read_ags
from ..exchange.petrel import read_petrel
from .delimited import decode, read_delimited
from .table import MOST_BYTES, Table, too_large
from .workbook import read_workbook

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_tables(
    path: str, parameter: str, named: Collection[str], encoding: str, progress: Progress
) -> tuple[list[Table], bool]:
    """The file's tables, and whether they are AGS groups. The content tells the format, not the name.

    `named` has the headers that the user has chosen, in lower case: they help to find the header row.
    """
    file = Path(path)
    label = f"{parameter} ('{file.name}')"
    if not file.is_file():
        raise InputError(f"The file given as {parameter} ('{path}') does not exist. Choose another.")
    if file.stat().st_size > MOST_BYTES:
        raise too_large(label, f"{MOST_BYTES // 10**6:,} MB")
    with file.open("rb") as stream:
        is_workbook = stream.read(4) in _WORKBOOK_STARTS
    if is_workbook:
        tables = read_workbook(path, label, named, progress)
    else:
        text = decode(file.read_bytes(), label, encoding, progress)
        if is_ags(text):
            return list(read_ags(text, label, progress).values()), True
        petrel = read_petrel(text, label, progress)
        tables = [read_delimited(text, label, named, progress) if petrel is None else petrel]
    if not any(table.cells for table in tables):
        raise InputError(f"{label} is empty. Choose another file.")
    return tables, False
