"""Columns recognised by their usual names."""

from __future__ import annotations

import re
from collections.abc import Sequence

USUAL_NAMES = {
    "hole id": "holeid bhid boreholeid borehole hole wellid well id name",
    "survey depth": "depth at md measureddepth distance",
    "azimuth": "azimuth az azi azim bearing",
    "dip": "dip inclination incl inc",
}


def find_column(headers: Sequence[str], role: str) -> str | None:
    """The header that best fits a role, whatever its case, punctuation or bracketed unit."""
    plain = {re.sub(r"[(\[].*|[\W_]", "", header.casefold()): header for header in reversed(headers)}
    return next((plain[name] for name in USUAL_NAMES[role].split() if name in plain), None)
