"""Sections laid out on sheets, with their scales, legend, key plan and title block."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Callable

import numpy as np

from ...arrays import Box, FloatArray, round_step
from ...drawing import CENTRE, LEFT, RIGHT, Area, Fill, Shape, Sheet, Text, rectangle
from ...errors import counted
from ...geology.hole_readings import STANDING, STRIKE, TEST, Readings
from ...geology.logs import Logs
from ...progress import SILENT, Progress
from ...sections.projection.line import SectionLine
from ...sections.section import Section
from . import parts as parts
from . import section_holes as sticks
from . import section_plot as plots
from .key_plan import draw_key_plan
from .lettering import shortened
from .paper import FITTED, MARGIN, DrawingStyle, number, ratio
from .parts import Cell, Entry, Legend
from .patterns import unit_fills
from .placement import Room
from .section_labels import draw_names, end_title, names_height, names_of
from .section_scales import Layout, lay_out

_LEFT, _RIGHT = MARGIN + plots.CAPTIONS + 3, MARGIN + 15  # from the edges of the sheet to the plot
_HEADING, _BARS = 12.0, 12.0  # heights
_TITLE_BLOCK, _KEY_PLAN, _LEAST_FOOT = (104.0, 44.0), 46.0, 44.0
_FITTED_PLOT = 300.0, 135.0
_NARROWEST_FITTED = 310.0


@dataclass(frozen=True)
class Annotations:
    """What is drawn on sections besides their own content."""

    logs: Logs | None = None  # for depths along deviated holes, and for the key plan
    readings: Readings = field(default_factory=dict)
    water_table: Callable[[FloatArray], FloatArray] | None = None  # elevations at map points


def section_sheets(
    sections: Sequence[Section],
    style: DrawingStyle,
    annotations: Annotations | None = None,
    progress: Progress = SILENT,
) -> list[Sheet]:
    """One sheet or more for each section."""
    lines = [section.line for section in sections if section.line.on_map]
    sheets: list[Sheet] = []
    for section in progress.each(sections):
        sheets += _Drawing(section, style, annotations or Annotations(), lines).sheets(progress)
    return sheets


def section_strips(
    sections: Sequence[Section], style: DrawingStyle, annotations: Annotations | None = None
) -> list[Sheet]:
    """Each section in one piece, for CAD: x is the chainage, and y the elevation times the exaggeration.

    Unless the style asks for a paper, a scale or an exaggeration, that is 1. Further sections follow to the
    right, at round distances.
    """
    lines = [section.line for section in sections if section.line.on_map]
    strips = [_Drawing(section, style, annotations or Annotations(), lines).strip() for section in sections]
    step = round_step(max(strip.width * strip.zoom for strip in strips), up=True)
    return [
        replace(strip, origin=(strip.origin[0] - count * step / strip.zoom, strip.origin[1]))
        for count, strip in enumerate(strips)
    ]


class _Drawing:
    """One section, and what all its sheets share."""

    def __init__(
        self, section: Section, style: DrawingStyle, annotations: Annotations, lines: Sequence[SectionLine]
    ) -> None:
        self.section, self.style = section, style
        self.other_lines = [line for line in lines if line is not section.line]
        self.collars = annotations.logs.collars[:, :2] if annotations.logs else np.zeros((0, 2))
        self.fills = unit_fills(section.column, style.patterned)
        self.holes = sticks.gather_holes(section.sticks, annotations.logs, annotations.readings)
        self.names = names_of(section, self.holes)
        self.water_table = _water_table(section, annotations)
        self.entries = self._entries()
        self.head = MARGIN + _HEADING + names_height(self.names)
        self.left_out = 0

        paper = style.paper
        self.size = paper.long / paper.zoom, paper.short / paper.zoom
        plot = _FITTED_PLOT
        if paper is not FITTED:
            plot = self.size[0] - _LEFT - _RIGHT, self.size[1] - self.head - self._under_plot(*self.size) - 2
        self.layout = lay_out(section, style, *plot)

    def sheets(self, progress: Progress) -> list[Sheet]:
        name, windows = self.section.line.name or "The section", self.layout.windows
        if len({window[0] for window in windows}) < len(windows):
            progress.warn(
                f"{name} is too tall for the paper at these scales, so its lower part is on further sheets. "
                "Lower Vertical exaggeration (EXAGGERATION), raise Scale (SCALE), or choose larger Paper (PAPER)."
            )
        drawn = [self._sheet(self.layout, index, self.style.paper is FITTED) for index in range(len(windows))]
        sheets, rest = [sheet for sheet, _, _ in drawn], drawn[0][2]
        while rest:
            sheets.append(Sheet(sheets[0].width, sheets[0].height, sheets[0].zoom))
            parts.draw_frame(sheets[-1])
            legend = Legend(f"{name}: {self.style.legend_title}", rest, sheets[0].width - 2 * MARGIN)
            rest = legend.draw(sheets[-1], MARGIN, sheets[0].height - MARGIN, sheets[0].height - 2 * MARGIN)
        scales = f"{ratio(self.layout.scale)}, with a vertical exaggeration of {self.layout.exaggeration:g}"
        progress.info(f"{name}: {counted(len(sheets), 'sheet')} at {scales}.")
        if self.left_out:
            progress.info(
                f"{name}: no room for {counted(self.left_out, 'label')}. A larger scale shows more."
            )
        return sheets

    def strip(self) -> Sheet:
        style, (scale, exaggeration, windows) = self.style, self.layout
        if style.paper is FITTED and not (style.scale or style.exaggeration):
            scale, exaggeration = scale / exaggeration, 1.0
        west, low, east, high = np.array(windows).T
        layout = Layout(scale, exaggeration, [(west.min(), low.min(), east.max(), high.max())])
        sheet, plot, _ = self._sheet(layout, 0, fitted=True)
        return replace(sheet, zoom=plot.per_unit[0], origin=(plot.x(0), plot.y(0)))

    def _legend(self, width: float) -> Legend:
        taken = 2 * MARGIN + _TITLE_BLOCK[0] + _KEY_PLAN * self.section.line.on_map
        return Legend(self.style.legend_title, self.entries, width - taken)

    def _foot(self, width: float, height: float) -> float:
        return self._legend(width).height(_LEAST_FOOT, 0.35 * height)

    def _under_plot(self, width: float, height: float) -> float:
        return MARGIN + self._foot(width, height) + _BARS + plots.TABLE_HEIGHT

    def _sheet(self, layout: Layout, index: int, fitted: bool) -> tuple[Sheet, plots.Plot, Sequence[Entry]]:
        """Also returns the entries for which the legend has no room."""
        window, per_unit = layout.windows[index], layout.per_unit(self.style)
        sizes = np.diff(np.reshape(layout.windows, (-1, 2, 2)), axis=1)[:, 0] / per_unit
        widest, tallest = sizes.max(0)
        width, height = (max(widest + _LEFT + _RIGHT, _NARROWEST_FITTED), np.inf) if fitted else self.size
        foot, under = self._foot(width, height), self._under_plot(width, height)
        sheet = Sheet(width, under + tallest + self.head + 2 if fitted else height, self.style.paper.zoom)
        spare = np.array(
            [width - _LEFT - _RIGHT - widest, sheet.height - self.head - under - sizes[index, 1]]
        )
        plot = plots.Plot(window, (_LEFT + spare[0] / 2, under + spare[1] / 2), per_unit)

        left_out = self._draw_plot(sheet, plot)
        self.left_out += left_out
        self._draw_heading(sheet, plot, layout, index)
        self._draw_scales(sheet, MARGIN + foot + 4.5, layout, left_out)
        east, top = width - MARGIN, MARGIN + foot
        block = east - _TITLE_BLOCK[0], MARGIN, east, top
        self._draw_title_block(sheet, block, layout, index)
        if self.section.line.on_map:
            box, stretch = (block[0] - _KEY_PLAN, MARGIN, block[0], top), (window[0], window[2])
            draw_key_plan(sheet, box, self.section.line, stretch, self.other_lines, self.collars, self.style)
        sheet.line((MARGIN, top), (east, top), pen=parts.FRAME, layer=parts.SHEET)
        parts.draw_frame(sheet)
        return sheet, plot, self._legend(width).draw(sheet, MARGIN, top, foot)

    def _draw_plot(self, sheet: Sheet, plot: plots.Plot) -> int:
        """Returns how many labels have no room."""
        section, (left, bottom, right, top) = self.section, plot.box
        plots.draw_axes(sheet, plot, section, self.style)
        plots.draw_geology(sheet, plot, section, self.fills, self.style.bands)
        water = plots.draw_water_table(sheet, plot, self.water_table)
        unnamed = draw_names(sheet, plot, self.names, MARGIN + 4, sheet.width - MARGIN - 4)
        room = Room((left - 2.5, bottom, right + 2.5, top + 1))
        holes = sticks.HoleDrawer(sheet, plot, room, sticks.stick_width(self.holes, plot.per_unit[0]))
        holes.draw(self.holes, self.fills)
        datum = Text(
            0, bottom + 1.6, f"Datum {self.style.length(plot.window[1])}", 2.0, backed=True, layer="Axes"
        )
        sheet.add(
            *filter(None, [room.place(datum._replace(x=x) for x in np.arange(left + 1, right, 3)[:50])])
        )
        plots.mark_water_table(sheet, water, room)
        plots.name_units(sheet, plot, section, room)
        return unnamed + holes.left_out

    def _draw_heading(self, sheet: Sheet, plot: plots.Plot, layout: Layout, index: int) -> None:
        line, (left, _, right, top) = self.section.line, plot.box
        y = top + names_height(self.names) + 5
        middle = max((left + right) / 2, MARGIN + 95)
        left, right = min(left, middle - 90), max(right, middle + 90)
        name = shortened(line.name, right - left - 85, 4.2, True)
        sheet.add(Text(middle, y, name, 4.2, CENTRE, bold=True))
        starts = [window[0] for window in layout.windows]
        before = [count for count, start in enumerate(starts, 1) if start < starts[index]]
        after = [count for count, start in enumerate(starts, 1) if start > starts[index]]
        ends = (end_title(line.bearings[0] + 180), end_title(line.bearings[-1])) if line.on_map else ("", "")
        for x, align, text in (
            (left, LEFT, f"← Sheet {before[-1]}" if before else ends[0]),
            (right, RIGHT, f"Sheet {after[0]} →" if after else ends[1]),
        ):
            sheet.add(Text(x, y, text, 3.0, align, bold=True))

    def _draw_scales(self, sheet: Sheet, y: float, layout: Layout, left_out: int) -> None:
        across, up = layout.per_unit(self.style)
        scales = ratio(layout.scale), ratio(layout.scale / layout.exaggeration)
        parts.draw_scale_bar(sheet, MARGIN + 4, y, 55, across, f"Horizontal {scales[0]}", self.style)
        parts.draw_scale_bar(sheet, MARGIN + 66, y, 55, up, f"Vertical {scales[1]}", self.style)
        stated = f"Vertical exaggeration ×{layout.exaggeration:g}"
        sheet.add(Text(MARGIN + 128, y + 0.5, stated, 2.5, bold=True, layer=parts.SHEET))
        if left_out:
            note = f"No room at this scale for {left_out:,} of the names, depths and readings."
            sheet.add(
                Text(sheet.width - MARGIN - 2, y - 1.6, note, 2.0, RIGHT, parts.GREY, layer=parts.SHEET)
            )

    def _draw_title_block(self, sheet: Sheet, box: Box, layout: Layout, index: int) -> None:
        section, style, (start, _, end, _) = self.section, self.style, layout.windows[index]
        decimals = 0 if end - start > 100 else 1
        chainage = f"{number(round(start, decimals))} to {style.length(round(end, decimals))}"
        scales = f"H {ratio(layout.scale)}, V {ratio(layout.scale / layout.exaggeration)}"
        place = ""
        if section.line.on_map:
            ends = section.line.at(np.array([start, end]))
            place = " to ".join(f"{number(x, decimals)}, {number(y, decimals)}" for x, y in ends)
        sheets = f"{index + 1} of {len(layout.windows)}"
        rows = [
            (1.4, [Cell("Title", style.title or "Geological section", size=3.4)]),
            (
                1.0,
                [
                    Cell("Section", section.line.name, 3, 2.6),
                    Cell("Chainage", chainage, 2),
                    Cell("Sheet", sheets),
                ],
            ),
            *[(1.0, [Cell("Source", section.source)])] * bool(section.source),
            (
                1.0,
                [
                    Cell(f"Scale {style.scale_note()}", scales),
                    Cell("Level datum", style.datum or "As in the logs"),
                ],
            ),
            (1.0, [Cell("Ends", place, 3), Cell("Coordinates", style.crs or "Not stated", 2)]),
            (1.0, parts.SIGNATURES),
        ]
        parts.draw_cells(sheet, box, rows)

    def _contact_names(self) -> tuple[str, str]:
        """What a solid contact means, and a dashed one."""
        if self.section.tolerance:
            limit = f"±{self.style.length(self.section.tolerance)}"
            return f"Contact, known to {limit}", f"Contact, inferred: range over {limit}"
        if self.section.hole_reach:
            limit = self.style.length(self.section.hole_reach)
            return f"Contact, logged within {limit}", "Contact, inferred"
        return "Contact, well known", "Contact, inferred"

    def _entries(self) -> list[Entry]:
        section, every = self.section, [stick for hole in self.holes for stick in hole.sticks]
        shown = {*section.bodies, *(stick.unit for stick in every if stick.unit)}
        entries = parts.unit_entries(section.column, self.fills, shown)
        readings = {reading.kind: reading for hole in self.holes for reading in hole.readings}
        drawn = {value for own in section.ranges for value in own.inferred[np.isfinite(own.top)].tolist()}
        known, inferred = self._contact_names()
        for wanted, entry in (
            (True, parts.line_entry(plots.GROUND, section.top_name)),
            (False in drawn, parts.line_entry(plots.CONTACT, known)),
            (True in drawn, parts.line_entry(plots.INFERRED, inferred)),
            (drawn and self.style.bands, parts.fill_entry(plots.BAND, "80% range of a contact")),
            (section.faults, parts.line_entry(plots.FAULT, "Fault")),
            (np.isfinite(self.water_table[:, 1]).any(), parts.line_entry(plots.WATER_TABLE, "Water table")),
            (
                any(len(s.path) > 1 for s in every),
                Entry(_stick, "Borehole (offset left or right of the line)"),
            ),
            (
                not all(s.used for s in every),
                parts.line_entry(sticks.OVERRULED, "Log overruled by a nearer one"),
            ),
            (
                any(len(h.depths) for h in self.holes),
                parts.text_entry("2.5", self.style.caption("Depth in the hole")),
            ),
            (STRIKE in readings, parts.water_entry(STRIKE, parts.WATER_NAMES[STRIKE])),
            (STANDING in readings, parts.water_entry(STANDING, f"{parts.WATER_NAMES[STANDING]}, latest")),
        ):
            entries += [entry] if wanted else []
        for veils, (probability, _) in enumerate(section.unsure, 1):
            faded = Fill("#606060", opacity=(1 - plots.VEIL.opacity) ** veils)
            entries.append(parts.fill_entry(faded, f"Faded: under {probability:.0%} likely"))
        if TEST in readings:
            tests = [reading.text for hole in self.holes for reading in hole.readings if reading.kind == TEST]
            meaning = (
                "Test result (N: SPT blow count)"
                if any(t[:2] in ("N=", "N>") for t in tests)
                else "Test result"
            )
            entries.append(parts.text_entry(tests[0], meaning, sticks.TEST_COLOUR))
        return entries


def _stick(box: Box) -> list[Shape]:
    middle = (box[0] + box[2]) / 2
    return [Area([rectangle(middle - 1, box[1], middle + 1, box[3])], Fill(), sticks.OUTLINE)]


def _water_table(section: Section, annotations: Annotations) -> FloatArray:
    """Distances and levels, never above the section's own ground."""
    if annotations.water_table is None or not section.line.on_map:
        return np.zeros((0, 2))
    distance = section.line.stations(section.line.length / 2000)
    levels = annotations.water_table(section.line.at(distance))
    path = np.c_[distance, np.minimum(levels, plots.ground_levels(section, distance))]
    path[path[:, 1] < section.box[1], 1] = np.nan
    return path
