"""Log sheets, of holes that were drilled and of what a planned hole is expected to meet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import FloatArray, round_step
from ...drawing import CENTRE, INK, RIGHT, Area, Fill, Pen, Sheet, Text, rectangle
from ...errors import InputError
from ...geology.column import Column
from ...geology.hole_readings import STANDING, STRIKE, TEST, Reading, Readings, along_path, hole_path
from ...geology.logs import TOUCH, Logs
from ...geology.profiles import Profiles
from ...geology.rock_types import described
from ...progress import SILENT, Progress, checked
from ...sections.section import UNLOGGED, UNLOGGED_NAME
from . import parts as parts
from .lettering import shortened, wrapped
from .paper import FITTED, MARGIN, MOST_SHEETS, DrawingStyle, multiples, number, ratio
from .parts import GREY, LEADING, NORMAL, RULE, Cell
from .patterns import as_rock, unit_fills
from .placement import Room, spread

_HEAD, _CAPTIONS, _FOOT, _SIGNED, _LAST_LINE = 30.0, 8.0, 9.0, 8.0, 6.0  # heights
_WIDTHS = 11.0, 19.0, 34.0, 14.0, 14.0, 15.0  # of the columns; the descriptions take the rest
_DEPTHS, _WATER, _TESTS, _LEVELS, _TOPS, _SYMBOLS, _DESCRIPTIONS = range(7)
_LARGEST_SCALE = 25
_PITCH = 2.5  # between figures in a column
_UNSURE = Pen(INK, 0.18, (1.2, 0.8))
_LAYER = "Log"


class Bed(NamedTuple):
    """Depths are along the hole. Only an expected bed has the last three."""

    unit: str
    top: float
    base: float  # NaN if it is not known
    level: float  # the elevation of its top
    description: str = ""
    shallowest: float = math.nan  # of its top
    deepest: float = math.nan
    presence: float = math.nan


@dataclass(frozen=True)
class HoleLog:
    name: str
    collar: FloatArray  # xyz
    beds: Sequence[Bed]  # from the top down
    readings: Sequence[Reading] = ()
    end_level: float = math.nan
    expected: bool = False
    remark: str = ""

    @property
    def end(self) -> float:
        """NaN if the last bed is open below."""
        bases = [bed.base for bed in self.beds]
        return math.nan if math.isnan(bases[-1]) else float(np.nanmax(bases))

    @property
    def depth(self) -> float:
        """Down to which the sheets go."""
        depths = [depth for bed in self.beds for depth in (bed.top, bed.base, bed.deepest)]
        deepest = float(np.nanmax(depths + [reading.depth for reading in self.readings]))
        return (1.1 * deepest if math.isnan(self.end) else deepest) or 1.0


def drilled_log(logs: Logs, hole: int, readings: Readings, description_field: str = "") -> HoleLog:
    """A pick goes down to the next row, and what the log leaves out is a bed of its own."""
    rows = np.arange(*np.searchsorted(logs.hole, [hole, hole + 1]))
    depths, points = hole_path(logs, hole)
    beds, reached = [], 0.0

    def level(depth: float) -> float:
        return float(along_path(depths, points, depth)[2])

    for row, following in zip(rows, [*logs.depth_from[rows[1:]], math.nan]):
        top, base = logs.depth_from[row], following if math.isnan(logs.depth_to[row]) else logs.depth_to[row]
        if top > reached + TOUCH:
            beds.append(Bed(UNLOGGED, reached, top, level(reached)))
        description = logs.columns[description_field][row] if description_field else ""
        beds.append(Bed(logs.unit[row], top, base, logs.top[row, 2], description))
        reached = max(reached, np.fmax(top, base))
    remarks = ["Only tops were picked: other units may lie between them."] * bool(
        np.isnan(logs.depth_to[rows]).any()
    )
    if depths[-1] - (points[0, 2] - points[-1, 2]) > 0.01:
        remarks.append("The hole is not vertical, and depths are measured along it.")
    name = logs.hole_ids[hole]
    return HoleLog(
        name, logs.collars[hole], beds, readings.get(name, ()), level(reached), remark=" ".join(remarks)
    )


def expected_log(
    name: str,
    collar: FloatArray,
    units: Sequence[str],
    top: FloatArray,
    low: FloatArray,
    high: FloatArray,
    presence: FloatArray,
    bodies: tuple[Profiles, Callable[[FloatArray], FloatArray]] | None = None,
    remark: str = "Bars run from the 10th to the 90th percentile of each top. This is a prediction, not a record.",
) -> HoleLog:
    """Of an upright hole at xyz, from each unit's top, the low and high ends of its range, and its chance.

    Tops are elevations, youngest first. A unit with NaN for its top, or with next to no chance, is left out. Ground
    with `bodies` is drawn from its one profile instead, and from the units' probabilities at some elevations. A bed
    then has a range only where its unit is first met, and the chance of that unit at its middle.
    """
    kept = np.flatnonzero(np.isfinite(top) & (presence >= 0.005))
    if bodies is not None and len(kept):
        profile, chances = bodies
        line = profile.compacted(np.nanmin(profile.levels) - 1)
        order, levels = line.unit[:, 0], line.levels[:, 0]
        is_first = np.abs(levels - top[order]) < TOUCH
        low, high = (np.where(is_first, values[order], np.nan) for values in (low, high))
        units, top, kept = [units[unit] for unit in order], levels, np.arange(len(order))
        presence = np.r_[chances((levels[:-1] + levels[1:]) / 2)[order[:-1], kept[:-1]], np.nan]
        remark += " A bed's chance is that of its unit, halfway down it."
    depth, shallowest, deepest = (np.maximum(collar[2] - levels[kept], 0) for levels in (top, high, low))
    beds = [
        Bed(units[unit], depth[at], base, top[unit], "", shallowest[at], deepest[at], presence[unit])
        for at, (unit, base) in enumerate(zip(kept, [*depth[1:], math.nan]))
    ]
    return HoleLog(
        name, collar, beds or [Bed(UNLOGGED, 0, math.nan, collar[2])], expected=True, remark=remark
    )


def log_sheets(
    logs: Sequence[HoleLog], column: Column, style: DrawingStyle, progress: Progress = SILENT
) -> list[Sheet]:
    """Upright sheets, one or more for each log. Fitted paper is A4."""
    fills, meanings = unit_fills(column), dict(zip(column.units, column.descriptions))
    sheets: list[Sheet] = []
    for log in progress.each(logs):
        sheets += _LogSheets(log, fills, meanings, style).sheets()
    return sheets


def _test_lines(test: Reading) -> list[str]:
    return wrapped(f"{number(test.depth, 2)}: {test.text}", _WIDTHS[_TESTS] - 3, 1.9, 2)


class _Page(NamedTuple):
    top: float  # depths
    bottom: float
    beds: list[int]  # those that are described on it


class _LogSheets:
    def __init__(
        self, log: HoleLog, fills: dict[str, Fill], meanings: dict[str, str], style: DrawingStyle
    ) -> None:
        self.log, self.fills, self.style, paper = log, fills, style, style.paper
        self.width, self.height = paper.short / paper.zoom, paper.long / paper.zoom
        self.edges = np.r_[MARGIN + np.cumsum([0, *_WIDTHS]), self.width - MARGIN]
        self.top, self.bottom = self.height - MARGIN - _HEAD - _CAPTIONS, MARGIN + _SIGNED + _FOOT
        self.length = self.top - self.bottom - _LAST_LINE
        self.texts = [
            self._text_of(bed.unit, bed.description or meanings.get(bed.unit, ""))
            for bed in checked(log.beds)
        ]
        self.heights = np.array([LEADING * len(lines) + 1.2 for lines in self.texts])
        lines = (len(_test_lines(reading)) for reading in log.readings if reading.kind == TEST)
        self._test_pitch = _PITCH * max(lines, default=1)
        self.scale = style.scale or self._round_scale()
        self.per_unit = style.per_unit(self.scale)
        self.pages = self._pages()

    def _text_of(self, unit: str, description: str) -> list[tuple[str, bool]]:
        width = self.edges[-1] - self.edges[_DESCRIPTIONS] - 8
        name = wrapped(unit or ("" if description else UNLOGGED_NAME), width, NORMAL, 3, True)
        rest = wrapped(description * (description != unit), width, NORMAL, int(self.length / LEADING) - 5)
        return [(line, True) for line in name] + [(line, False) for line in rest]

    def _round_scale(self) -> float:
        """That fits the hole on one sheet, or on as many as its descriptions and tests need."""
        tests = sum(reading.kind == TEST for reading in self.log.readings)
        count = math.ceil(max(self.heights.sum(), min(tests, 300) * self._test_pitch) / (0.85 * self.length))
        needed = max(self.log.depth / count / self.length, self.style.per_unit(_LARGEST_SCALE))
        return float(self.style.round_scales(needed)[0])

    def _pages(self) -> list[_Page]:
        """A sheet ends at a round depth, or sooner if it is full of descriptions."""
        step = round_step(8 * self.per_unit, up=True)
        span, beds = self.length * self.per_unit, self.log.beds
        pages, top, waiting = [], 0.0, 0
        while waiting < len(beds) or top < self.log.depth - TOUCH:
            last = top + span >= self.log.depth
            bottom = self.log.depth if last else math.floor((top + span) / step) * step
            own = [waiting - 1] if waiting and not beds[waiting - 1].base <= top + TOUCH else []
            if own and waiting < len(beds) and beds[waiting].top <= top:
                own = []  # it overlaps the next bed, and has been described
            while waiting < len(beds) and (last or beds[waiting].top < bottom - TOUCH):
                if self.heights[[*own, waiting]].sum() > self.length and own:
                    bottom = beds[waiting].top
                    break
                own.append(waiting)
                waiting += 1
            pages.append(_Page(top, bottom, own))
            top = bottom
            if len(pages) > MOST_SHEETS:
                raise InputError(
                    f"At {ratio(self.scale)} the log of {self.log.name} would take more than {MOST_SHEETS} sheets. "
                    "Raise Scale (SCALE), where 100 is 1:100, or leave it empty."
                )
        return pages

    def sheets(self) -> list[Sheet]:
        sheets = [Sheet(self.width, self.height, self.style.paper.zoom) for _ in self.pages]
        for count, (sheet, page) in enumerate(checked(zip(sheets, self.pages)), 1):
            self._draw_beds(sheet, page)
            self._draw_descriptions(sheet, page)
            left_out = (
                self._draw_ranges(sheet, page) if self.log.expected else self._draw_readings(sheet, page)
            )
            self._draw_columns(sheet, page)
            self._draw_blocks(sheet, count, left_out)
        return sheets

    def _y(self, depth: float, page: _Page) -> float:
        return self.top - (min(max(depth, page.top), page.bottom) - page.top) / self.per_unit

    def _middle(self, column: int) -> float:
        return self.edges[column : column + 2].mean()

    def _spread(self, wanted: Sequence[float], pitch: float = _PITCH) -> FloatArray:
        """Heights on the sheet that are a line apart, near the falling `wanted` ones."""
        return (
            self.top
            - 1.6
            - spread(self.top - 1.6 - np.array(wanted), pitch, self.top - self.bottom - 0.7 - pitch)
        )

    def _draw_beds(self, sheet: Sheet, page: _Page) -> None:
        log, (left, right) = self.log, self.edges[_SYMBOLS : _SYMBOLS + 2]
        marks = {}
        for index in page.beds:
            bed = log.beds[index]
            top, base = self._y(bed.top, page), self._y(np.fmin(bed.base, page.bottom), page)
            if top > base:
                fill = as_rock(self.fills.get(bed.unit, Fill()), described(bed.description))
                sheet.add(Area([rectangle(left, base, right, top)], fill, layer=_LAYER))
            if bed.top >= page.top:
                marks[bed.top] = bed.level
        if page.top <= log.end <= page.bottom:
            marks[log.end] = log.end_level
        depths = sorted(marks)
        for depth, y in zip(depths, self._spread([self._y(depth, page) for depth in depths])):
            at, pen = self._y(depth, page), _UNSURE if log.expected else RULE
            sheet.line((left - 2.5, y), (left - 0.5, at), (right, at), pen=pen, layer=_LAYER)
            sheet.add(
                Text(self.edges[_LEVELS + 1] - 1.5, y, self._figure(marks[depth]), 2.0, RIGHT),
                Text(left - 3, y, self._figure(depth), 2.0, RIGHT),
            )
        if page is not self.pages[-1]:
            sheet.add(
                Text(self.edges[-1] - 2, self.bottom + 2, "Continued on the next sheet", 2.0, RIGHT, GREY)
            )

    def _figure(self, value: float) -> str:
        """An expected log is not known to the centimetre."""
        return number(value, 1 if self.log.expected or self.log.depth >= 1000 else 2)

    def _draw_descriptions(self, sheet: Sheet, page: _Page) -> None:
        """Each starts at its bed's top, or as near to it as the others allow."""
        (left, right), heights = self.edges[_DESCRIPTIONS:], self.heights[page.beds]
        tops = np.array([self._y(self.log.beds[index].top, page) for index in page.beds])
        above = np.cumsum(heights) - heights
        starts = (
            np.maximum(np.minimum.accumulate(tops + above), self.top - self.length + heights.sum()) - above
        )
        pen = _UNSURE if self.log.expected else RULE
        for index, top, start in zip(page.beds, tops, starts):
            sheet.line((left, top), (left + 4, start), (right, start), pen=pen, layer=_LAYER)
            for row, (line, bold) in enumerate(self.texts[index]):
                sheet.add(Text(left + 5, start - 0.6 - LEADING * (row + 0.5), line, NORMAL, bold=bold))
        if page.top < self.log.end <= page.bottom:
            at = self._y(self.log.end, page)
            y = float(np.min(starts - heights, initial=at))
            sheet.line((left, at), (left + 4, y), (right, y), pen=Pen(INK, 0.3), layer=_LAYER)
            sheet.add(
                Text(left + 5, y - 2, f"End of the log at {self.style.length(round(self.log.end, 2))}", 2.0)
            )

    def _draw_readings(self, sheet: Sheet, page: _Page) -> int:
        """Returns how many have no room."""
        last = page is self.pages[-1]
        here = [r for r in self.log.readings if page.top <= max(r.depth, 0) < page.bottom + TOUCH * last]
        room, left_out = self.top - self.bottom - 6, 0
        for column, pitch in (_WATER, 2 * _PITCH), (_TESTS, self._test_pitch):
            own = sorted((r for r in here if (r.kind == TEST) == (column == _TESTS)), key=lambda r: r[1:])
            kept = own[:: max(math.ceil(len(own) * pitch / room), 1)]
            left, right = self.edges[column : column + 2]
            for reading, y in zip(kept, self._spread([self._y(r.depth, page) for r in kept], pitch)):
                at, depth = self._y(reading.depth, page), number(reading.depth, 2)
                if column == _TESTS:
                    sheet.line((left, at), (left + 0.8, at), (left + 2, y), pen=RULE, layer="Tests")
                    for row, line in enumerate(_test_lines(reading)):
                        sheet.add(Text(left + 2.4, y - 2.1 * row, line, 1.9, layer="Tests"))
                else:
                    pen = Pen(parts.WATER_COLOUR, 0.15)
                    sheet.line((left, at), (left + 3.4, at), (left + 4.6, y), pen=pen, layer="Water")
                    sheet.add(
                        parts.water_symbol(reading.kind, left + 2, at),
                        Text(left + 5, y, depth, 2.0, layer="Water"),
                    )
                    date = shortened(reading.date[:10], right - left - 5.5, 1.6)
                    sheet.add(Text(left + 5, y - 2.1, date, 1.6, colour=GREY, layer="Water"))
            left_out += len(own) - len(kept)
        return left_out

    def _draw_ranges(self, sheet: Sheet, page: _Page) -> int:
        """Bars side by side for the ranges of the tops, and their figures. Returns how many have no room."""
        left, right = self.edges[_WATER : _WATER + 2]
        room, left_out = Room((left, self.bottom - 1, right, self.top + 1)), 0
        for bed in self.log.beds:
            if bed.shallowest < page.bottom and bed.deepest > page.top and bed.deepest > bed.shallowest:
                high, low = self._y(bed.shallowest, page), self._y(bed.deepest, page)
                boxes = ((x, low - 0.3, x + 2, high + 0.3) for x in np.arange(right - 3, left, -2.6))
                box = next(filter(room.is_free, boxes), None)
                left_out += box is None
                if box:
                    room.take(box)
                    bar, fill = (
                        rectangle(box[0], low, box[2], high),
                        Fill(self.fills.get(bed.unit, Fill()).colour),
                    )
                    sheet.add(Area([bar], fill, RULE, _LAYER))
                    y = self._y(bed.top, page)
                    sheet.line((box[0] - 0.3, y), (box[2] + 0.3, y), pen=Pen(INK, 0.35), layer=_LAYER)
        beds = [self.log.beds[index] for index in page.beds if self.log.beds[index].top >= page.top]
        for bed, y in zip(beds, self._spread([self._y(bed.top, page) for bed in beds])):
            if bed.deepest > bed.shallowest:
                sheet.add(
                    Text(right + 1.2, y, f"{self._figure(bed.shallowest)}–{self._figure(bed.deepest)}", 2.0)
                )
            if not math.isnan(bed.presence):
                chance = ">99%" if 0.995 <= bed.presence < 1 else f"{bed.presence:.0%}"
                sheet.add(Text(self.edges[_TESTS + 1] - 1.2, y, chance, 2.0, RIGHT))
        return left_out

    def _draw_columns(self, sheet: Sheet, page: _Page) -> None:
        style, left = self.style, self.edges[_DEPTHS + 1]
        step = round_step(8 * self.per_unit, up=True)
        for depth in multiples(step / 5, page.top, page.bottom):
            y, main = self._y(depth, page), abs(depth / step - round(depth / step)) < 0.01
            sheet.line((left - (1.6 if main else 0.8), y), (left, y), pen=RULE, layer=parts.SHEET)
            if main:
                sheet.add(
                    Text(left - 2, min(y, self.top - 1.4), number(depth), 2.0, RIGHT, layer=parts.SHEET)
                )
        middle = ["Range of the top", f"{style.caption('Depths')}, and chance of presence"]
        captions = [
            style.caption("Scale"),
            *(middle if self.log.expected else [style.caption("Water"), "Tests, by depth"]),
            *(style.caption("Level"), style.caption("Depth"), "Legend", "Description"),
        ]
        for column, (caption, width) in enumerate(zip(captions, np.diff(self.edges))):
            lines = wrapped(caption, width - 1.5, 2.0, 2, True)
            for row, line in enumerate(lines):
                y = self.top + _CAPTIONS / 2 + 2.4 * ((len(lines) - 1) / 2 - row)
                sheet.add(Text(self._middle(column), y, line, 2.0, CENTRE, bold=True, layer=parts.SHEET))
            x = self.edges[column]
            sheet.line((x, self.bottom), (x, self.top + _CAPTIONS), pen=RULE, layer=parts.SHEET)
        for y in (self.top, self.bottom):
            sheet.line((MARGIN, y), (self.edges[-1], y), pen=parts.FRAME, layer=parts.SHEET)

    def _draw_blocks(self, sheet: Sheet, count: int, left_out: int) -> None:
        log, style, east = self.log, self.style, self.edges[-1]
        kind = "Expected log" if log.expected else "Borehole log"
        end = "Not known" if math.isnan(log.end) else number(log.end, 2)
        paper = style if style.paper is not FITTED else replace(style, paper=FITTED._replace(name="A4"))
        position = [Cell(name, number(value, 2)) for name, value in zip(("Easting", "Northing"), log.collar)]
        rows = [
            (1.5, [Cell(kind, log.name, 2, 4.0), Cell("Title", style.title, 3, 3.0)]),
            (
                1.0,
                [
                    *position,
                    Cell("Coordinates", style.crs or "Not stated", 2),
                    Cell("Sheet", f"{count} of {len(self.pages)}"),
                ],
            ),
            (
                1.0,
                [
                    Cell(style.caption("Level at the top"), number(log.collar[2], 2)),
                    *[Cell(style.caption("Logged depth"), end)] * (not log.expected),
                    Cell("Level datum", style.datum or "As in the logs", 2 if log.expected else 1),
                    Cell(f"Scale {paper.scale_note()}", ratio(self.scale), 2),
                ],
            ),
        ]
        parts.draw_cells(sheet, (MARGIN, self.top + _CAPTIONS, east, self.height - MARGIN), rows)
        parts.draw_cells(sheet, (MARGIN, MARGIN, east, MARGIN + _SIGNED), [(1.0, parts.SIGNATURES)])
        x, y = MARGIN + 3, self.bottom - 2.6
        for water in sorted({STRIKE, STANDING} & {reading.kind for reading in log.readings}, reverse=True):
            sheet.add(parts.water_symbol(water, x, y - 0.9), Text(x + 2, y, parts.WATER_NAMES[water], 2.0))
            x += 32
        if any(reading.text[:2] in ("N=", "N>") for reading in log.readings):
            sheet.add(Text(x - 1, y, "N: SPT blow count", 2.0))
        remark = log.remark + f" No room at this scale for {left_out:,} more." * bool(left_out)
        sheet.add(Text(MARGIN + 2, y - 3.6, shortened(remark, east - MARGIN - 4, 2.0), 2.0))
        parts.draw_frame(sheet)
