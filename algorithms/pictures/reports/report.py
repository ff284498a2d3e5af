"""A self-contained HTML report. Every text that goes into it is escaped."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

MOST_ROWS = 1000
_STYLE = (
    "body{font:14px/1.45 sans-serif;color:#222;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse;margin:.8em 0}th,td{padding:4px 10px;border-bottom:1px solid #ddd;"
    "text-align:left;vertical-align:top}th{border-bottom:2px solid #888}.number{text-align:right;"
    "white-space:nowrap}.swatch{display:inline-block;width:.9em;height:.9em;margin-right:.5em;"
    "border:1px solid #777}.unit{white-space:nowrap}img{max-width:100%}h2{margin-top:1.6em}"
)


@dataclass(frozen=True)
class Unit:
    """A cell that shows a unit's name beside its colour."""

    name: str
    colour: str


class Percent(float):
    """A share that is shown as a percentage."""


def figures(value: float) -> str:
    """About four significant figures, with no exponent; a dash for NaN."""
    if math.isnan(value):
        return "–"
    decimals = min(max(3 - math.floor(math.log10(abs(value))), 0), 3) if value else 0
    return f"{round(value, decimals) + 0.0:,.{decimals}f}" if abs(value) >= 5e-4 else "0"


def _cell(value: object) -> str:
    if isinstance(value, Unit):
        swatch = f'<span class="swatch" style="background:{escape(value.colour)}"></span>'
        return f'<td class="unit">{swatch}{escape(value.name)}</td>'
    if isinstance(value, Percent):
        return f'<td class="number">{"–" if math.isnan(value) else f"{value:.1%}"}</td>'
    if isinstance(value, (int, float)):
        return f'<td class="number">{f"{value:,}" if isinstance(value, int) else figures(value)}</td>'
    return f"<td>{escape(str(value))}</td>"


class Report:
    def __init__(self, title: str) -> None:
        self._parts = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>",
        ]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def items(self, texts: Iterable[str]) -> None:
        self._parts.append("<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>")

    def table(self, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        numeric = [isinstance(value, (int, float)) for value in rows[0]] if rows else [False] * len(headers)
        head = "".join(
            f'<th class="{"number" if number else "text"}">{escape(text)}</th>'
            for text, number in zip(headers, numeric)
        )
        body = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:MOST_ROWS])
        self._parts.append(f"<table><tr>{head}</tr>\n{body}</table>")
        if len(rows) > MOST_ROWS:
            self.paragraph(f"These are the first {MOST_ROWS:,} of {len(rows):,} rows.")

    def picture(self, figure: Any, description: str) -> None:
        """Embed a Matplotlib figure."""
        data = io.BytesIO()
        figure.savefig(data, format="png", dpi=110)
        source = base64.b64encode(data.getvalue()).decode()
        self._parts.append(f'<p><img alt="{escape(description)}" src="data:image/png;base64,{source}"></p>')

    def write(self, path: str) -> None:
        with open(path, "w", encoding="utf-8") as file:
            file.write("\n".join([*self._parts, "</body></html>\n"]))
