"""Table cells as text and as numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray


def as_text(cell: object) -> str:
    """Trimmed text. None is blank, and a whole number has no decimals, so 7.0 matches the id '7'."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell).strip()


def as_numbers(cells: Sequence[object]) -> tuple[FloatArray, list[int]]:
    """Finite numbers or NaN, and the rows that held something other than a number or a blank."""
    numbers, unreadable = np.full(len(cells), np.nan), []
    if set(map(type, cells)) <= {int, float, type(None)}:
        numbers[:] = np.array(cells, float)
        numbers[np.isinf(numbers)] = np.nan
        return numbers, []
    for row, cell in enumerate(cells):
        text = as_text(cell)
        try:
            number = math.nan if "_" in text else float(text)
        except ValueError:
            number = math.nan
        if math.isfinite(number):
            numbers[row] = number
        elif text:
            unreadable.append(row)
    return numbers, unreadable
