"""What sheets have in common: the title block, the legend, scale bars and the symbols for water."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import Box, round_step
from ...drawing import CENTRE, INK, RIGHT, WHITE, Area, Fill, Line, Pen, Shape, Sheet, Text, rectangle
from ...geology.column import Column
from ...geology.hole_readings import STANDING
from ...sections.section import UNLOGGED_NAME
from .lettering import shortened, text_width, wrapped
from .paper import MARGIN, DrawingStyle, number

FAULT_COLOUR, WATER_COLOUR, GREY = "#b3202c", "#0a4fb4", "#5f5f5f"
FRAME, RULE, LEADER = Pen(INK, 0.4), Pen(INK, 0.18), Pen("#808080", 0.1)
SHEET, LEGEND = "Sheet", "Legend"  # layers
SMALL, NORMAL, LEADING = 1.8, 2.2, 2.7  # font sizes, and the distance between lines of the normal one
WATER_NAMES = {"strike": "Water strike", "standing": "Standing water level"}


def draw_frame(sheet: Sheet) -> None:
    sheet.add(Line(rectangle(MARGIN, MARGIN, sheet.width - MARGIN, sheet.height - MARGIN), FRAME, SHEET))


class Cell(NamedTuple):
    """Of a title block."""

    caption: str
    value: str = ""
    share: float = 1.0  # of its row's width
    size: float = NORMAL


def draw_cells(sheet: Sheet, box: Box, rows: Sequence[tuple[float, Sequence[Cell]]]) -> None:
    """A table that fills a box. Each row comes with its share of the height."""
    west, south, east, top = box
    per_share = (top - south) / sum(height for height, _ in rows)
    for height, cells in rows:
        bottom, left = top - height * per_share, west
        for cell in cells:
            right = left + (east - west) * cell.share / sum(cell.share for cell in cells)
            _draw_cell(sheet, (left, bottom, right, top), cell)
            left = right
        top = bottom
    sheet.add(Line(rectangle(*box), FRAME, SHEET))


def _draw_cell(sheet: Sheet, box: Box, cell: Cell) -> None:
    """A long value is set smaller, and then on more lines."""
    west, south, east, north = box
    sheet.add(
        Line(rectangle(*box), RULE, SHEET),
        Text(west + 1, north - 1.4, cell.caption, 1.6, colour=GREY, layer=SHEET),
    )
    width, height, bold = east - west - 2.4, north - south - 2.6, cell.size > NORMAL
    size = float(np.clip(width / max(text_width(cell.value, 1, bold), 1e-9) * 0.999, 1.7, cell.size))
    size = max(size, min(cell.size, height / 2.4))
    lines = wrapped(cell.value, width, size, max(int(height / size / 1.1), 1), bold)
    for row, line in enumerate(lines):
        y = south + height / 2 + 1.1 * size * ((len(lines) - 1) / 2 - row) + 0.1
        sheet.add(Text(west + 1.2, y, line, size, bold=bold, layer=SHEET))


SIGNATURES = Cell("Drawn"), Cell("Checked"), Cell("Approved"), Cell("Date")


class Entry(NamedTuple):
    """Of a legend. `symbol` gives the shapes for a box."""

    symbol: Callable[[Box], Sequence[Shape]]
    text: str
    name: str = ""  # in bold, above the text


def fill_entry(fill: Fill, text: str, name: str = "") -> Entry:
    return Entry(lambda box: [Area([rectangle(*box)], fill, RULE)], text, name)


def line_entry(pen: Pen, text: str) -> Entry:
    return Entry(lambda box: [Line(np.c_[box[::2], [(box[1] + box[3]) / 2] * 2], pen)], text)


def text_entry(sample: str, text: str, colour: str = INK) -> Entry:
    def symbol(box: Box) -> list[Shape]:
        short = shortened(sample, box[2] - box[0] + 1, SMALL)
        return [Text((box[0] + box[2]) / 2, (box[1] + box[3]) / 2, short, SMALL, CENTRE, colour)]

    return Entry(symbol, text)


def water_entry(kind: str, text: str) -> Entry:
    return Entry(lambda box: [water_symbol(kind, (box[0] + box[2]) / 2, box[1] + 1)], text)


def unit_entries(column: Column, fills: dict[str, Fill], shown: set[str]) -> list[Entry]:
    entries = [fill_entry(fills[""], UNLOGGED_NAME)] if "" in shown else []
    return entries + [
        fill_entry(fills[unit], "" if description == unit else description, unit)
        for unit, description in zip(column.units, column.descriptions)
        if unit in shown
    ]


def water_symbol(kind: str, x: float, y: float) -> Area:
    """A triangle that stands on its point: open for a strike, and filled for a standing level."""
    corners = np.array([(0, 0), (1, 1.7), (-1, 1.7), (0, 0)]) + np.array([x, y])
    return Area(
        [corners], Fill(WATER_COLOUR if kind == STANDING else WHITE), Pen(WATER_COLOUR, 0.25), "Water"
    )


class Legend:
    """Entries in columns that share a width."""

    _SYMBOL, _HEAD, _ROW = 9.0, 7.0, 5.2
    _NARROWEST, _WIDEST = 30.0, 62.0

    def __init__(self, title: str, entries: Sequence[Entry], width: float) -> None:
        self._title, self._entries, self._width = title, entries, width
        longest = max(
            (max(text_width(e.name, NORMAL, True), text_width(e.text, 2.0)) for e in entries), default=0
        )
        wanted = np.clip(longest + self._SYMBOL + 5, self._NARROWEST, self._WIDEST)
        self._columns = max(int((width - 2) // wanted), 1)
        self._pitch = min((width - 2) / self._columns, 1.3 * self._WIDEST)
        room = self._pitch - self._SYMBOL - 4.5
        self._lines = [
            [(line, True) for line in wrapped(entry.name, room, NORMAL, 2, True)]
            + [(line, False) for line in wrapped(entry.text, room, 2.0, 3)]
            for entry in entries
        ]
        self._heights = [max(self._ROW, 2.4 * len(lines) + 1) for lines in self._lines]

    def _places(self, height: float, apart: bool = False) -> list[tuple[int, float]]:
        """The column of each entry that fits, and how far down it starts. Symbols can be `apart` from units."""
        places, column, down = [], 0, self._HEAD
        for entry, before, own in zip(self._entries, [*self._entries[:1], *self._entries], self._heights):
            symbols = apart and before.name and not entry.name
            if (down + own > height - 0.5 or symbols) and down > self._HEAD:
                column, down = column + 1, self._HEAD
            if column == self._columns:
                break
            places.append((column, down))
            down += own
        return places

    def height(self, least: float, most: float) -> float:
        """The least at which all the entries fit, if any does."""
        height = max(least, sum(self._heights) / self._columns)
        while height < most and len(self._places(height)) < len(self._entries):
            height += 1
        return min(height, most)

    def draw(self, sheet: Sheet, west: float, top: float, height: float) -> Sequence[Entry]:
        """Returns the entries that do not fit."""
        places = max(self._places(height, apart=True), self._places(height), key=len)
        rest = self._entries[len(places) :]
        title = self._title + (" (continued on the last sheets)" if rest else "")
        shapes: list[Shape] = [
            Text(west + 2.5, top - 3.5, shortened(title, self._width - 5, 2.5, True), 2.5, bold=True)
        ]
        for entry, lines, own, (column, down) in zip(self._entries, self._lines, self._heights, places):
            x, middle = west + 2.5 + column * self._pitch, top - down - own / 2 + 0.5
            shapes += entry.symbol((x, middle - 2.1, x + self._SYMBOL, middle + 2.1))
            for row, (line, bold) in enumerate(lines):
                y = middle + 2.4 * ((len(lines) - 1) / 2 - row)
                shapes.append(Text(x + self._SYMBOL + 2, y, line, NORMAL if bold else 2.0, bold=bold))
        sheet.add(*(shape._replace(layer=LEGEND) for shape in shapes))
        return rest


def draw_scale_bar(
    sheet: Sheet, x: float, y: float, longest: float, per_unit: float, caption: str, style: DrawingStyle
) -> None:
    """A chequered bar of a round length that starts at x, with its caption above it."""
    length = round_step(longest * per_unit)
    blocks = 4 if f"{length:e}".startswith("2.0") else 5
    edges = x + np.linspace(0, length / per_unit, blocks + 1)
    for block, (left, right) in enumerate(zip(edges, edges[1:])):
        sheet.add(Area([rectangle(left, y, right, y + 1)], Fill(WHITE if block % 2 else INK), RULE, SHEET))
    sheet.add(
        Text(x, y - 1.6, number(0), SMALL, layer=SHEET),
        Text(edges[-1], y - 1.6, style.length(length), SMALL, RIGHT, layer=SHEET),
    )
    if caption:
        sheet.add(Text(x, y + 2.8, caption, 2.0, layer=SHEET))
