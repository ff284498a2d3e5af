"""Sheets as PDF, SVG or PNG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray, bounding_box
from ...drawing import CAPITAL_HEIGHT, WHITE, Area, Fill, Line, Pen, Sheet, Text, channels, rectangle
from ...errors import InputError
from ...libraries import require
from ...progress import SILENT, Progress, checkpoint
from .lettering import font_warnings, runs, text_width
from .placement import text_box

FORMATS = (".pdf", ".svg", ".png")

_INCH = 25.4
_DOTS, _LEGIBLE_DOTS = 200, 90  # to the inch
_MOST_PIXELS, _LONGEST_SIDE = 60_000_000, 30_000


def check_format(path: str, label: str = "Drawing (DRAWING)") -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError(
            f"{label} cannot be written as '{Path(path).name}'. End its name in .pdf, .svg or .png."
        )


def write_sheets(path: str, sheets: Sequence[Sheet], progress: Progress = SILENT) -> None:
    """A PDF has a page for each sheet. In an SVG or a PNG they stand one below another."""
    check_format(path)
    texts = (shape.text for sheet in sheets for shape in sheet.shapes if isinstance(shape, Text))
    for warning in font_warnings(texts):
        progress.warn(warning)
    kind = Path(path).suffix.lower()
    if kind == ".pdf":
        with require("matplotlib.backends.backend_pdf").PdfPages(
            path, metadata={"CreationDate": None}
        ) as pages:
            for sheet in progress.each(sheets):
                pages.savefig(_figure([sheet]), facecolor=WHITE)
        return
    figure = _figure(sheets)
    width, height = figure.get_size_inches()
    dots = min(_DOTS, _LONGEST_SIDE / max(width, height), math.sqrt(_MOST_PIXELS / width / height))
    if kind == ".png" and dots < _LEGIBLE_DOTS:
        progress.warn(f"{len(sheets)} sheets in one PNG leave only {dots:.0f} dots to the inch. Write a PDF.")
    figure.savefig(path, dpi=dots, facecolor=WHITE, metadata={"Date": None} if kind == ".svg" else {})


def _figure(sheets: Sequence[Sheet]) -> Any:
    width = max(sheet.width * sheet.zoom for sheet in sheets)
    height = sum(sheet.height * sheet.zoom for sheet in sheets)
    figure = require("matplotlib.figure").Figure(figsize=(width / _INCH, height / _INCH), facecolor=WHITE)

    def draw(renderer: Any) -> None:
        bottom, clips = height, list[Any]()
        for sheet in sheets:
            bottom -= sheet.height * sheet.zoom
            _Painter(renderer, sheet.zoom, bottom, clips).paint(sheet)

    # One artist for everything: an artist for each shape would take many times as long.
    artist = require("matplotlib.artist").Artist()
    artist.draw = draw
    figure.add_artist(artist)
    return figure


@lru_cache(256)
def _font(file: str, points: float) -> Any:
    return require("matplotlib.font_manager").FontProperties(fname=file, size=points)


class _Painter:
    def __init__(self, renderer: Any, zoom: float, bottom: float, clips: list[Any]) -> None:
        """`clips` keeps each clipping path alive: renderers know one by its address, which the next could reuse."""
        self._clips = clips
        self._renderer, self._points = renderer, zoom * 72 / _INCH
        self._paths, self._transforms = require("matplotlib.path").Path, require("matplotlib.transforms")
        pixels = renderer.points_to_pixels(72 / _INCH)
        self._place = self._transforms.Affine2D().scale(zoom).translate(0, bottom).scale(pixels)

    def paint(self, sheet: Sheet) -> None:
        for shape in sheet.shapes:
            checkpoint()
            if isinstance(shape, Line):
                self._draw(self._paths(shape.path), shape.pen)
            elif isinstance(shape, Area):
                self._area(shape)
            else:
                self._text(shape)

    def _draw(self, path: Any, pen: Pen | None, fill: Fill | None = None, within: Any = None) -> None:
        context, face = self._renderer.new_gc(), None
        context.set_snap(False)
        context.set_linewidth(pen.width * self._points if pen else 0)
        if pen:
            context.set_foreground(pen.colour)
            context.set_joinstyle("round")
            context.set_capstyle("butt" if within is None else "round")
            context.set_dashes(0, [dash * self._points for dash in pen.dashes] or None)
        if fill:
            face = (*channels(fill.colour), fill.opacity)
            context.set_alpha(fill.opacity)
        if within is not None:
            context.set_clip_path(within)
        self._renderer.draw_path(context, path, self._place, face)
        context.restore()

    def _joined(self, paths: Sequence[FloatArray] | FloatArray, closed: bool) -> Any:
        ends = np.cumsum([len(path) for path in paths])
        codes = np.full(ends[-1], self._paths.LINETO)
        codes[np.r_[0, ends[:-1]]] = self._paths.MOVETO
        codes[ends - 1] = self._paths.CLOSEPOLY if closed else self._paths.LINETO
        return self._paths(np.vstack(list(paths)), codes)

    def _area(self, area: Area) -> None:
        outline, box = self._joined(area.rings, closed=True), bounding_box(area.rings[0])
        self._draw(outline, None, area.fill)
        within = self._transforms.TransformedPath(outline, self._place) if area.fill.pattern else None
        self._clips.append(within)
        for hatching in area.fill.pattern:
            lines = hatching.lines(box)
            if len(lines):
                pen = area.fill.pen._replace(dashes=hatching.dashes)
                self._draw(self._joined(lines, closed=False), pen, within=within)
        if area.outline:
            self._draw(outline, area.outline)

    def _text(self, text: Text) -> None:
        if text.backed:
            self._draw(self._paths(rectangle(*text_box(text))), None, Fill(WHITE, opacity=0.85))
        along, up = np.array([(0, 1), (-1, 0)] if text.upright else [(1, 0), (0, 1)])
        before = text.align * text_width(text.text, text.size, text.bold)
        start = (text.x, text.y) - before * along - CAPITAL_HEIGHT / 2 * text.size * up
        renderer = self._renderer
        context = renderer.new_gc()
        context.set_foreground(text.colour)
        for run, file in runs(text.text, text.bold):
            x, y = self._place.transform(start)
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            font = _font(file, text.size * self._points)
            renderer.draw_text(context, x, y, run, font, 90.0 * text.upright)
            start = start + text_width(run, text.size, text.bold) * along
        context.restore()
