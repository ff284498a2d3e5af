"""Text that is written for a spreadsheet to open."""

from __future__ import annotations

import re
from typing import Any

_FORMULA = re.compile(r"\s*(?:[=+@-].|of:=)", re.DOTALL)
_NUMBER = re.compile(r"\s*[+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?\s*")


def as_literal(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it. Numbers stay as they are."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell
