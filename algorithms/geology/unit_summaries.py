"""What units are made of, by the descriptions in the logs, for legends of codes that nothing else explains."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from .column import Column
from .rock_types import described

_PLACEHOLDERS = {"", "undefined", "unknown", "not defined", "n/a", "-"}
_MOSTLY, _NOTABLE = 0.6, 0.15  # shares of a unit's logged length


def is_blank(description: str) -> bool:
    return description.casefold() in _PLACEHOLDERS


def summarised(
    column: Column,
    units: Sequence[str],
    descriptions: Sequence[str],
    lengths: FloatArray,
    with_patterns: bool,
) -> Column:
    """Each unit that has no description gets one from the rocks in its rows: 'Logged mostly as sand and gravel'.

    `with_patterns`, one that has no pattern and is mostly one rock gets that rock's.
    """
    rocks = {text: described(text) for text in set(descriptions)}
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for unit, text, length in zip(units, descriptions, np.nan_to_num(lengths).tolist()):
        totals[unit][rocks[text]] += length
    texts, patterns = list(column.descriptions), list(column.patterns)
    for index, unit in enumerate(column.units):
        whole = sum(totals[unit].values())
        ranked = sorted(totals[unit].items(), key=lambda item: (-item[1], item[0]))
        main = [(rock, length / whole) for rock, length in ranked if rock and length > _NOTABLE * whole][:3]
        if main and main[0][1] > _MOSTLY and with_patterns:
            patterns[index] = patterns[index] or main[0][0]
        if not texts[index]:
            names = [rock for rock, _ in main]
            listed = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
            says_more = sum(share for _, share in main) > _MOSTLY and listed != unit.casefold()
            texts[index] = f"Logged mostly as {listed}" if says_more else ""
    return replace(column, descriptions=texts, patterns=patterns)
