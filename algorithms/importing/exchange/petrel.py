"""Petrel's well tops, whose column names stand one to a line between BEGIN HEADER and END HEADER."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import chain

from ...progress import Progress
from ..tables.delimited import rows_of
from ..tables.table import Table, table_from_rows

_HEADER = re.compile(r"^BEGIN HEADER *\n(.*?)^END HEADER *$", re.MULTILINE | re.DOTALL)
_WITHIN = 50_000  # letters


def read_petrel(text: str, label: str, progress: Progress) -> Table | None:
    """None if the text is of another kind."""
    found = _HEADER.search(text[:_WITHIN])
    if not found:
        return None
    # A user's own attributes are written with their type, as in 'FLOAT,Porosity'.
    names = [line.rpartition(",")[2].strip() for line in found[1].splitlines() if line.strip()]
    body = "\n" * text.count("\n", 0, found.end()) + text[found.end() :]
    rows = chain([(0, names)], rows_of(body, " ", label, progress))
    table = table_from_rows(rows, label, [name.casefold() for name in names], separator=" ")
    progress.info(f"{label} is a Petrel file of {len(table):,} rows.")
    return replace(table, title=text[: found.start()], holds_picks=True)
