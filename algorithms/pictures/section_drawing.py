"""Finished drawings of sections: PDF, SVG or PNG."""

from __future__ import annotations

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..libraries import geometry, ops, require
from ..progress import SILENT, Progress
from ..sections.section import UNLOGGED, UNLOGGED_NAME, Section, Stick
from ..shapes import rings
from .section_labels import FAULT_COLOUR, INK, draw_labels, end_title, labels_height, literal

FORMATS = (".pdf", ".svg", ".png")

# In inches. The width is that of A4 on its side.
_PAGE, _LEFT, _PLOT_WIDTH, _PLOT_HEIGHT = 11.69, 0.95, 10.0, 4.6
_HEAD, _FOOT, _LEGEND_ROW = 0.75, 0.7, 0.2
_TALLEST_PLOT = 40.0
_MOST_PIXELS = 30_000


@dataclass(frozen=True)
class DrawingStyle:
    exaggeration: float | None = None  # none: a round one that fills the page
    length_unit: str = ""
    legend_title: str = "Units"


def check_format(path: str) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(
            f"DRAWING cannot be written as '{Path(path).name}'. End its name in .pdf, .svg or .png."
        )


def draw_sections(
    path: str, sections: Sequence[Section], style: DrawingStyle, progress: Progress = SILENT
) -> None:
    """A PDF has a page for each section. In an SVG or a PNG they stand one below another."""
    check_format(path)
    kind = Path(path).suffix.lower()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheets = [_Sheet(section, style) for section in sections]
        if kind == ".pdf":
            with require("matplotlib.backends.backend_pdf").PdfPages(
                path, metadata={"CreationDate": None}
            ) as pages:
                for sheet in progress.each(sheets):
                    pages.savefig(_figure([sheet], SILENT))
        else:
            figure = _figure(sheets, progress)
            dots = min(170, _MOST_PIXELS / figure.get_figheight())
            figure.savefig(
                path, dpi=dots, facecolor="white", metadata={"Date": None} if kind == ".svg" else {}
            )


def _figure(sheets: Sequence[_Sheet], progress: Progress) -> Any:
    top = sum(sheet.height for sheet in sheets)
    figure = require("matplotlib.figure").Figure(figsize=(_PAGE, top), facecolor="white")
    for sheet in progress.each(sheets):
        sheet.draw(figure, top)
        top -= sheet.height
    return figure


class _Sheet:
    """One section with its title and legend. Sizes are set in inches, so the stated exaggeration is exact."""

    def __init__(self, section: Section, style: DrawingStyle) -> None:
        self.section, self.style = section, style
        self.west, self.low, self.east, high = section.box
        self.high = high + 0.05 * (high - self.low)
        aspect = (self.high - self.low) / (self.east - self.west)
        fitting = _PLOT_HEIGHT / _PLOT_WIDTH / aspect
        self.exaggeration = style.exaggeration or _round_exaggeration(1.15 * fitting)
        tallest = _TALLEST_PLOT if style.exaggeration else 1.3 * _PLOT_HEIGHT
        self.plot_width = min(_PLOT_WIDTH, tallest / (aspect * self.exaggeration))
        self.plot_height = self.plot_width * aspect * self.exaggeration
        shown = {*section.bodies, *(stick.unit for stick in section.sticks if stick.unit)}
        self.units = [unit for unit in (UNLOGGED, *section.column.units) if unit in shown]
        self.names = [textwrap.fill(unit or UNLOGGED_NAME, 60) for unit in self.units]
        widest = max(len(line) for name in [*self.names, "Borehole (offset)"] for line in name.splitlines())
        self.legend_columns = int(np.clip(_PLOT_WIDTH // (0.6 + 0.07 * widest), 1, 8))
        rows = np.ceil((len(self.units) + 3) / self.legend_columns)
        rows += sum(name.count("\n") for name in self.names)
        self.head = _HEAD + labels_height(section)
        self.height = self.head + self.plot_height + _FOOT + _LEGEND_ROW * rows + 0.45

    def draw(self, figure: Any, top: float) -> None:
        page = np.array([_PAGE, figure.get_figheight()] * 2)
        bottom = top - self.head - self.plot_height
        left = _LEFT + (_PLOT_WIDTH - self.plot_width) / 2
        axes = figure.add_axes(np.array([left, bottom, self.plot_width, self.plot_height]) / page)
        self._draw_axes(axes)
        self._draw_units(axes)
        self._draw_lines(axes)
        self._draw_sticks(axes)
        draw_labels(axes, self.section, self.high, self.plot_width, self.plot_height)

        def write(x: float, y: float, text: str, align: str, size: float, weight: str = "normal") -> None:
            place = x / page[0], y / page[1]
            figure.text(*place, literal(text), ha=align, size=size, weight=weight, color=INK)

        line, middle = self.section.line, _LEFT + _PLOT_WIDTH / 2
        write(middle, top - 0.42, line.name, "center", 13, "bold")
        write(middle, top - 0.62, f"Vertical exaggeration ×{self.exaggeration:g}", "center", 8.5)
        if line.on_map:
            write(_LEFT, top - 0.62, end_title(line.bearings[0] + 180), "left", 10, "bold")
            write(_LEFT + _PLOT_WIDTH, top - 0.62, end_title(line.bearings[-1]), "right", 10, "bold")
        self._draw_legend(figure, (_LEFT / page[0], (bottom - _FOOT) / page[1]))

    def _draw_axes(self, axes: Any) -> None:
        unit = f" ({self.style.length_unit})" if self.style.length_unit else ""
        axes.set(xlim=(self.west, self.east), ylim=(self.low, self.high))
        axes.set_xlabel(f"Distance along the line{unit}", size=9, color=INK)
        axes.set_ylabel(f"Elevation{unit}", size=9, color=INK)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.tick_params(labelsize=8, colors=INK, right=True, labelright=True)
        axes.spines["top"].set_visible(False)

    def _draw_units(self, axes: Any) -> None:
        outline, patch = require("matplotlib.path").Path, require("matplotlib.patches").PathPatch
        for unit, polygon in self.section.polygons():
            # Matplotlib leaves a hole only where a ring runs against the outer one.
            loops = rings(geometry.polygon.orient(polygon) if polygon.interiors else polygon)
            path = outline.make_compound_path(*(outline(ring, closed=True) for ring in loops))
            colour = self.section.colour(unit)
            axes.add_artist(patch(path, facecolor=colour, edgecolor="#4d4d4d", lw=0.35, joinstyle="round"))

    def _draw_lines(self, axes: Any) -> None:
        section = self.section
        for ring in rings(ops.unary_union(list(section.bodies.values()))):
            axes.plot(*_upper_side(ring).T, color=INK, linewidth=1.2, zorder=3)
        for fault in section.faults:
            axes.plot(*fault.path.T, color=FAULT_COLOUR, linewidth=1.4, zorder=4, solid_capstyle="butt")
        for bend in section.line.main_bends():
            axes.axvline(bend, color="#555555", linewidth=0.6, linestyle=(0, (7, 3, 1, 3)), zorder=3)

    def _draw_sticks(self, axes: Any) -> None:
        """A hole is a thin line, widened and coloured wherever its unit is known. Overruled ones are grey."""
        section = self.section
        points = [stick for stick in section.sticks if len(stick.path) == 1]
        if points:
            fills = [section.colour(point.unit) for point in points]
            axes.scatter(
                *np.vstack([point.path for point in points]).T, 9, fills, edgecolors=INK, lw=0.4, zorder=5
            )
        sticks = [stick for stick in section.sticks if len(stick.path) > 1]
        holes = len({stick.hole_id or stick.path[0, 0] for stick in sticks})
        width = float(np.clip(9 * self.plot_width / max(holes, 1), 0.6, 3.0))
        logged = [stick for stick in sticks if stick.used and stick.unit]
        filled = [stick for stick in logged if stick.oldest_unit in ("", stick.unit)]
        for own, colours, size in (
            ([stick for stick in sticks if not stick.used], "#8c8c8c", 0.4),
            ([stick for stick in sticks if stick.used], INK, min(width / 2, 0.6)),
            (filled, INK, width + min(width, 0.9)),
            (filled, [section.colour(stick.unit) for stick in filled], width),
        ):
            if own:
                lines = require("matplotlib.collections").LineCollection(
                    [stick.path for stick in own], colors=colours, linewidths=size, capstyle="butt", zorder=5
                )
                # Snapped to pixels, the colour would sit off the middle of its outline.
                lines.set(clip_on=False, snap=False)
                axes.add_collection(lines, autolim=False)
        marks = {"markersize": width + 1.1, "markeredgewidth": 0.45, "clip_on": False, "snap": False}
        axes.plot(*_contacts(logged).T, "_", color=INK, zorder=6, **marks)

    def _draw_legend(self, figure: Any, corner: tuple[float, float]) -> None:
        patch, line = require("matplotlib.patches").Patch, require("matplotlib.lines").Line2D
        section = self.section
        entries = [
            (patch(facecolor=section.colour(unit), edgecolor="#4d4d4d", linewidth=0.5), name)
            for unit, name in zip(self.units, self.names)
        ]
        entries.append((line([], [], color=INK, linewidth=1.2), section.top_name))
        if section.faults:
            entries.append((line([], [], color=FAULT_COLOUR, linewidth=1.4), "Fault"))
        if any(len(stick.path) > 1 for stick in section.sticks):
            entries.append((line([], [], color=INK, marker="|", ms=9, mew=2.5, ls=""), "Borehole (offset)"))
        legend = figure.legend(
            [handle for handle, _ in entries],
            ["-"] * len(entries),
            loc="upper left",
            bbox_to_anchor=corner,
            ncol=self.legend_columns,
            frameon=False,
            fontsize=8,
            borderpad=0,
            borderaxespad=0,
        )
        # Set afterwards, because Matplotlib leaves out an entry whose name starts with an underscore.
        for text, (_, name) in zip(legend.get_texts(), entries):
            text.set_text(literal(name))
        legend.set_title(literal(self.style.legend_title), {"size": 9, "weight": "bold"})
        if hasattr(legend, "set_alignment"):
            legend.set_alignment("left")


def _round_exaggeration(most: float) -> float:
    """Finer steps than those of an axis, or a section could fill under half of its page."""
    power = 10 ** np.floor(np.log10(max(most, 1)))
    return float(max(step * power for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5) if step * power <= max(most, 1)))


def _contacts(sticks: Sequence[Stick]) -> FloatArray:
    """The ends of the logged sticks, but for those at which a log merely goes on in the same unit."""
    tops = {(stick.unit, *stick.path[0]) for stick in sticks}
    bases = {(stick.unit, *stick.path[-1]) for stick in sticks if stick.oldest_unit in ("", stick.unit)}
    return np.reshape([end[1:] for end in sorted(tops ^ bases)], (-1, 2))


def _upper_side(ring: FloatArray) -> FloatArray:
    """The higher of the two ways along a ring from its top left corner to its top right one."""
    x, y = ring[:-1].T
    first, last = np.lexsort((-y, x))[0], np.lexsort((-y, -x))[0]
    turned, count = np.roll(ring[:-1], -first, axis=0), (last - first) % len(x)
    ways = turned[: count + 1], np.vstack([turned[count:], turned[:1]])[::-1]
    return max(ways, key=lambda way: np.diff(way[:, 0]) @ (way[1:, 1] + way[:-1, 1]))
