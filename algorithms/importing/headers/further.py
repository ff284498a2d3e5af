"""The columns of a file that have no role and are carried over: numbers as numbers, the rest as text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, counted, listing
from ..tables.cells import as_numbers, as_text
from .roles import Columns

_CODE = re.compile(r"^(0\d+|\d{16,})$", re.MULTILINE)  # as a number it would lose digits
_FRACTION = re.compile(r"[.,eE][-+]?\d")


def typed(columns: Columns, header: str) -> tuple[type, Sequence[Any]]:
    """The column's type and its cells, with None or NaN for an empty one."""
    cells = [cell if isinstance(cell, str) else as_text(cell) for cell in columns.table.cells[header]]
    text = "\n".join(cells)
    numbers = None if header in columns.table.text_columns else _numbers(columns, header, text)
    if numbers is None:
        return str, tuple(cell or None for cell in cells)
    if _FRACTION.search(text) or (np.abs(numbers) >= 2**31).any():
        return float, tuple(numbers.tolist())
    return int, tuple(None if math.isnan(number) else int(number) for number in numbers.tolist())


def _numbers(columns: Columns, header: str, text: str) -> FloatArray | None:
    cells = columns.table.cells[header]
    first = list(islice(filter(None, cells), 20))
    if columns.not_empty(first, as_numbers(first, ".")[1]) or _CODE.search(text):
        return None
    try:
        values, unreadable = as_numbers(cells, columns.decimal(header, cells))
    except InputError as error:
        columns.progress.warn(f"{error} Until then the column is kept as text.")
        return None
    if columns.not_empty(cells, unreadable) or np.isnan(values).all():
        return None
    marked = columns.marked(values)
    if marked.any() and not (marked | np.isnan(values)).all():
        markers = listing(f"{value:g}" for value in np.unique(values[marked]))
        columns.progress.warn(
            f"In '{header}' of {columns.table.label}, {markers} is taken as a no-data marker in "
            f"{counted(marked.sum(), 'row')}. If it is a value, list the true markers in NO_DATA."
        )
    return np.where(marked, np.nan, values)
