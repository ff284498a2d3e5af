"""The geology of one sheet of a section: its axes, units, contacts, faults and water table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, Box, FloatArray, Geometry, round_step, runs
from ...drawing import CENTRE, INK, LEFT, RIGHT, Area, Fill, Line, Pen, Sheet, Text, rectangle
from ...geology.hole_readings import STANDING
from ...libraries import geometry, ops, prepared
from ...progress import checkpoint
from ...sections.plane import heights_at
from ...sections.section import UNLOGGED_NAME, ContactRange, Section
from ...shapes import densify, parts, rings, vertices
from .lettering import shortened, text_width
from .paper import DrawingStyle, multiples, number
from .parts import FAULT_COLOUR, GREY, RULE, WATER_COLOUR, water_symbol
from .patterns import subdued
from .placement import Room, text_box

GROUND, FAULT = Pen(INK, 0.45), Pen(FAULT_COLOUR, 0.55)
CONTACT, INFERRED = Pen("#303030", 0.22), Pen("#303030", 0.22, (1.6, 1.0))
WATER_TABLE, BEND = Pen(WATER_COLOUR, 0.35, (3.5, 0.8, 0.6, 0.8)), Pen(GREY, 0.15, (4, 1, 0.5, 1))
VEIL = Fill(opacity=0.3)
BAND = Fill("#202020", opacity=0.16)
TABLE_HEIGHT = 11.0
"""Of the rows of chainages and levels under the plot."""
CAPTIONS = 30.0
"""The room that their captions need, left of the plot."""

_AXES = "Axes"
_NAME_SPACING = 170.0  # a long body is named once in each such stretch


@dataclass(frozen=True)
class Plot:
    """A `window` of the section plane, with its lower left corner at a place on the sheet."""

    window: Box
    corner: tuple[float, float]
    per_unit: tuple[float, float]  # distance and elevation for one unit of the sheet

    def place(self, points: FloatArray) -> FloatArray:
        return (points - self.window[:2]) / self.per_unit + self.corner

    def x(self, distance: float) -> float:
        return (distance - self.window[0]) / self.per_unit[0] + self.corner[0]

    def y(self, elevation: float) -> float:
        return (elevation - self.window[1]) / self.per_unit[1] + self.corner[1]

    @property
    def box(self) -> Box:
        return *self.corner, self.x(self.window[2]), self.y(self.window[3])

    def paths(self, path: FloatArray) -> list[FloatArray]:
        """On the sheet, what the window shows of a path."""
        west, south, east, north = self.window
        low, high = path.min(0), path.max(0)
        if (low > (east, north)).any() or (high < (west, south)).any():
            return []
        if (low >= (west, south)).all() and (high <= (east, north)).all():
            return [self.place(path)]
        shown = geometry.LineString(path).intersection(geometry.box(*self.window))
        return [self.place(vertices(part)) for part in parts(shown, "LineString")]

    def lines(self, path: FloatArray, pen: Pen, layer: str) -> list[Line]:
        return [Line(part, pen, layer) for part in self.paths(path)]

    def polygons(self, shape: Geometry) -> Iterator[list[FloatArray]]:
        """On the sheet, the rings of each part that the window shows. Outer ones run anticlockwise."""
        window = geometry.box(*self.window)
        if not window.contains(shape.envelope):
            shape = (shape if shape.is_valid else shape.buffer(0)).intersection(window)
        for part in parts(shape, "Polygon"):
            yield [self.place(ring) for ring in rings(geometry.polygon.orient(part))]


def _pieces(path: FloatArray, segments: BoolArray) -> list[FloatArray]:
    return [path[run.start : run.stop + 1] for run in runs(segments)]


def unit_layer(unit: str) -> str:
    """A unit's layer is marked, so that a unit called 'Faults' does not share that of the faults."""
    return "\0" + (unit or UNLOGGED_NAME)


def draw_geology(sheet: Sheet, plot: Plot, section: Section, fills: dict[str, Fill], bands: bool) -> None:
    ranged = {contact.unit for contact in section.ranges}
    lines = []
    for unit, polygon in section.polygons():
        checkpoint()
        sheet.add(
            *(Area(own, subdued(fills[unit]), layer=unit_layer(unit)) for own in plot.polygons(polygon))
        )
        # Each contact is drawn once, as the top of what lies under it.
        for ring in rings(geometry.polygon.orient(polygon)) if unit not in ranged else []:
            for top in _pieces(ring, np.diff(ring[:, 0]) <= 0):
                lines += plot.lines(top, CONTACT, unit_layer(unit))
    for _, region in section.unsure:
        for part in parts(region.intersection(section.frame), "Polygon"):
            sheet.add(*(Area(own, VEIL, layer="Unsure") for own in plot.polygons(part)))
    if bands:
        _draw_bands(sheet, plot, section.ranges, section.frame)
    for contact in section.ranges:
        path = np.column_stack([contact.distance, contact.top])
        present = np.isfinite(contact.top[1:] + contact.top[:-1])
        inferred = contact.inferred[1:] | contact.inferred[:-1]
        for pen, segments in (CONTACT, present & ~inferred), (INFERRED, present & inferred):
            for piece in _pieces(path, segments):
                lines += plot.lines(piece, pen, unit_layer(contact.unit))
    for part in parts(section.frame, "Polygon"):
        lines += plot.lines(vertices(part.exterior), CONTACT, "Ground")
        lines += plot.lines(_upper_side(vertices(part.exterior)), GROUND, "Ground")
    for fault in section.faults:
        lines += plot.lines(fault.path, FAULT, "Faults")
    for bend in section.line.main_bends():
        lines += plot.lines(np.c_[[bend, bend], plot.window[1::2]], BEND, _AXES)
    sheet.add(*lines)


def _draw_bands(sheet: Sheet, plot: Plot, contacts: Sequence[ContactRange], frame: Geometry) -> None:
    """As one shape, since overlaps would be darker, and seem to mean something."""
    bands = []
    for contact in contacts:
        for run in runs(np.isfinite(contact.low + contact.high)):
            distance, low, high = contact.distance[run], contact.low[run], contact.high[run]
            if len(distance) > 1:
                ring = np.c_[np.r_[distance, distance[::-1]], np.r_[low, high[::-1]]]
                bands.append(geometry.Polygon(ring).buffer(0))
    for part in parts(ops.unary_union(bands).intersection(frame), "Polygon") if bands else []:
        sheet.add(*(Area(own, BAND, layer="Contact ranges") for own in plot.polygons(part)))


def _upper_side(ring: FloatArray) -> FloatArray:
    """The higher of the two ways along a ring from its top left corner to its top right one."""
    x, y = ring[:-1].T
    first, last = np.lexsort((-y, x))[0], np.lexsort((-y, -x))[0]
    turned, count = np.roll(ring[:-1], -first, axis=0), (last - first) % len(x)
    ways = turned[: count + 1], np.vstack([turned[count:], turned[:1]])[::-1]
    return max(ways, key=lambda way: np.diff(way[:, 0]) @ (way[1:, 1] + way[:-1, 1]))


def ground_levels(section: Section, distance: FloatArray) -> FloatArray:
    """The top of the section at rising distances; NaN where it is empty."""
    west, _, east, _ = section.box
    inset = 1e-9 * (east - west)
    station, height = heights_at(rings(section.frame), np.clip(distance, west + inset, east - inset))
    levels = np.full(len(distance), np.nan)
    np.fmax.at(levels, station, height)
    return levels


def draw_water_table(sheet: Sheet, plot: Plot, path: FloatArray) -> list[FloatArray]:
    """`path` has NaN where there is no level. Returns what is drawn of it."""
    known = np.isfinite(path[1:, 1] + path[:-1, 1])
    lines = [line for piece in _pieces(path, known) for line in plot.lines(piece, WATER_TABLE, "Water table")]
    sheet.add(*lines)
    return [line.path for line in lines]


def draw_axes(sheet: Sheet, plot: Plot, section: Section, style: DrawingStyle) -> None:
    """Elevations on both sides, a faint grid, the datum, and rows of chainages and ground levels."""
    (west, low, east, high), (left, bottom, right, top) = plot.window, plot.box
    shapes: list[Line | Text] = [Line(rectangle(*plot.box)[[3, 0, 1, 2]], RULE)]
    widest = 0.0
    for level in multiples(elevation_step(plot.per_unit[1]), low, high):
        y, text = plot.y(level), number(level)
        widest = max(widest, text_width(text, 2.0))
        shapes.append(Line(np.array([(left, y), (right, y)]), Pen("#d9d9d9", 0.1)))
        for x, side, align in (left, -1, RIGHT), (right, 1, LEFT):
            shapes += [
                Line(np.array([(x, y), (x + 1.5 * side, y)]), RULE),
                Text(x + 3 * side, y, text, 2.0, align),
            ]
    caption = style.caption("Elevation")
    middle = max((bottom + top) / 2, bottom + text_width(caption, 2.2) / 2 + 3)
    shapes.append(Text(left - widest - 6, middle, caption, 2.2, CENTRE, upright=True))

    rows = bottom - 2 - np.array([0, 0.5, 1]) * (TABLE_HEIGHT - 2)
    distance = multiples(chainage_step(plot.per_unit[0], max(abs(west), abs(east))), west, east)
    decimals = level_decimals(plot.per_unit[1])
    levels = [number(z, decimals) if np.isfinite(z) else "" for z in ground_levels(section, distance)]
    captions = "Chainage", "Ground level" if section.top_name == "Ground" else section.top_name
    for caption, texts, y in zip(captions, (map(number, distance), levels), (rows[1:] + rows[:-1]) / 2):
        shapes.append(Text(left - CAPTIONS + 1, y, shortened(style.caption(caption), CAPTIONS - 6, 2.0), 2.0))
        shapes += [Text(plot.x(at), y, text, 2.0, CENTRE) for at, text in zip(distance, texts) if text]
    shapes += [Line(np.array([(left - CAPTIONS, y), (right + 6, y)]), Pen(GREY, 0.13)) for y in rows]
    shapes += [Line(np.array([(plot.x(at), bottom), (plot.x(at), rows[0])]), RULE) for at in distance]
    sheet.add(*(shape._replace(layer=_AXES) for shape in shapes))


def elevation_step(per_unit: float) -> float:
    return round_step(9 * per_unit, up=True)


def chainage_step(per_unit: float, farthest: float) -> float:
    return round_step(max(15, text_width(number(round(farthest)), 2.0) + 6) * per_unit, up=True)


def level_decimals(per_unit: float) -> int:
    """As many as mean something at a vertical scale."""
    return 2 if per_unit < 0.3 else 1 if per_unit < 3 else 0


def name_units(sheet: Sheet, plot: Plot, section: Section, room: Room) -> None:
    """Write each unit's name in its bodies, where they are thick enough and nothing else is written."""
    for path in (path for fault in section.faults for path in plot.paths(fault.path)):
        for x, y in densify(path, 1.5).tolist():
            room.take((x - 0.3, y - 0.3, x + 0.3, y + 0.3))
    for unit, polygon in section.polygons():
        label = Text(0, 0, shortened(unit, 40, 2.2, True), 2.2, CENTRE, bold=True, backed=True)
        for outer, *inner in plot.polygons(polygon) if unit else []:
            checkpoint()
            body, (west, east) = prepared.prep(geometry.Polygon(outer, inner)), np.sort(outer[:, 0])[[0, -1]]
            if east - west < text_width(label.text, label.size, True):
                continue
            limits = np.linspace(west, east, int(np.clip((east - west) // _NAME_SPACING, 1, 50)) + 1)
            for start, end in zip(limits, limits[1:]):
                choices = (label._replace(x=x, y=y) for x, y in _thickest([outer, *inner], start, end))
                inside = (text for text in choices if body.contains(geometry.box(*text_box(text))))
                found = room.place(inside, clearance=3)
                sheet.add(*filter(None, [found]))


def _thickest(outline: list[FloatArray], start: float, end: float) -> FloatArray:
    """Places half-way up a polygon, the roomiest first, with a leaning to the middle of the stretch."""
    x = np.linspace(start, end, 42)[1:-1]
    station, height = heights_at(outline, x)
    order = np.lexsort((height, station))
    x, (low, high) = x[station[order][::2]], height[order].reshape(-1, 2).T
    merit = np.minimum(high - low, 12) * (1 - np.abs(x - (start + end) / 2) / (end - start))
    best = np.argsort(-merit, kind="stable")
    return np.c_[x, (low + high) / 2][best[(high - low)[best] > 2.4]]


def mark_water_table(sheet: Sheet, paths: list[FloatArray], room: Room) -> None:
    """A triangle on each stretch of the water table, which tells it from a contact in black and white."""
    for path in paths:
        for x, y in path[np.argsort(np.abs(path[:, 0] - path[:, 0].mean()))]:
            if room.is_free((x - 4, y, x + 4, y + 2)):
                room.take((x - 1.2, y, x + 1.2, y + 2))
                sheet.add(water_symbol(STANDING, x, y)._replace(layer="Water table"))
                break
