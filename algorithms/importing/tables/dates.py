"""Dates as ISO text, which sorts in order of time."""

from __future__ import annotations

import re
from collections.abc import Sequence

_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[T ]+(\d\d?):(\d\d)(?::\d\d(?:\.\d*)?)?\S*)?")
_CENTURY_TURN = 50  # a year of two digits from here up is before 2000


def iso_dates(texts: Sequence[str], day_first: bool = False) -> tuple[list[str], str]:
    """What is no date stays as it is. So do the likes of 01/02/2024 if nothing shows their order: one is returned."""
    found = {text: match for text in set(texts) if (match := _DATE.fullmatch(text))}
    year_last = [match for match in found.values() if len(match[1]) < 4]
    day_first = day_first or any(int(match[1]) > 12 or match[2] == "." for match in year_last)
    month_first = any(int(match[3]) > 12 for match in year_last)
    dates, doubtful = {}, []
    for text, match in found.items():
        first, second, third = (int(match[part]) for part in (1, 3, 4))
        if len(match[1]) == 4:
            year, month, day = first, second, third
        elif day_first == month_first and first != second:
            doubtful.append(text)
            continue
        else:
            year = third if third > 99 else third + (1900 if third >= _CENTURY_TURN else 2000)
            month, day = (second, first) if day_first else (first, second)
        time = f"T{int(match[5]):02}:{match[6]}" if match[5] else ""
        dates[text] = f"{year:04}-{month:02}-{day:02}{time}".removesuffix("T00:00")
    return [dates.get(text, text) for text in texts], min(doubtful, default="")
