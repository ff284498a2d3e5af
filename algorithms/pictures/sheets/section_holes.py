"""Holes on a section: their sticks, contact depths, water levels and tests."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Box, FloatArray, bounding_box, within
from ...drawing import INK, LEFT, RIGHT, WHITE, Area, Fill, Line, Pen, Sheet, Text, rectangle
from ...geology.hole_readings import (
    STRIKE,
    TEST,
    Reading,
    Readings,
    along_path,
    brief,
    hole_path,
    latest_standing,
)
from ...geology.logs import TOUCH, Logs
from ...libraries import geometry
from ...progress import checkpoint
from ...sections.section import Stick
from ...shapes import densify, rings
from .lettering import shortened
from .paper import number
from .parts import SMALL, WATER_COLOUR, water_symbol
from .patterns import deepened
from .placement import Room
from .section_plot import Plot, level_decimals

OVERRULED, BARE, OUTLINE = Pen("#808080", 0.18, (0.8, 0.5)), Pen(INK, 0.3), Pen(INK, 0.3)
TEST_COLOUR = "#5b1f7a"

_LAYER = "Boreholes"
_WIDEST, _NARROWEST = 2.6, 0.8
_NUDGES = 0.0, -0.9, 0.9, -1.8, 1.8


@dataclass(frozen=True)
class Hole:
    """A hole in the section plane. `depths` are along it at the points of `path`, or empty if they are not known."""

    name: str
    sticks: Sequence[Stick]
    depths: FloatArray
    path: FloatArray
    readings: Sequence[Reading] = ()

    @property
    def offset(self) -> float:
        return self.sticks[0].offset

    def marks(self) -> Iterator[tuple[float, FloatArray]]:
        """The depth and the point of its end, and then of each contact."""
        if len(self.depths):
            last = self.sticks[-1]
            above = [None, *self.sticks]
            tops = [s.path[0] for s, before in zip(self.sticks, above) if before and s.unit != before.unit]
            for point in [last.path[-1]] * (not last.oldest_unit) + tops:
                yield float(self.depths[np.abs(self.path - point).sum(1).argmin()]), point


def gather_holes(sticks: Sequence[Stick], logs: Logs | None, readings: Readings) -> list[Hole]:
    """The nearest to the line first. A stick with no hole id stands alone."""
    by_name: dict[str | int, list[Stick]] = {}
    for index, stick in enumerate(sticks):
        by_name.setdefault(stick.hole_id or index, []).append(stick)
    numbers = {name: hole for hole, name in enumerate(logs.hole_ids)} if logs else {}
    holes = []
    for own in by_name.values():
        name, path = own[0].hole_id, np.vstack([stick.path for stick in own])
        survey = hole_path(logs, numbers[name]) if logs and name in numbers else None
        if survey is None:
            own.sort(key=lambda stick: -stick.path[0, 1])
        depths, first = np.unique(_depths(path, survey) if name else [], return_index=True)
        shown = _shown(readings.get(name, ()))
        holes.append(Hole(name, _merged(own), depths, path[first.astype(int)], shown))
    return sorted(holes, key=lambda hole: (abs(hole.offset), -np.max(hole.depths, initial=0), hole.name))


def _depths(path: FloatArray, survey: tuple[FloatArray, FloatArray] | None) -> FloatArray:
    """Projection keeps elevations, so they give the depths of a hole that only falls or only rises."""
    if survey is None or len(survey[0]) < 2:
        return path[:, 1].max() - path[:, 1] if np.ptp(path[:, 0]) < TOUCH else np.zeros(0)
    depths, z = survey[0], survey[1][:, 2]
    for sense in (-1, 1):
        if (sense * np.diff(z) > 0).all():
            beyond = np.maximum(sense * (path[:, 1] - z[-1]), 0)
            return np.interp(sense * path[:, 1], sense * z, depths) + beyond
    return np.zeros(0)


def _shown(readings: Sequence[Reading]) -> list[Reading]:
    """A section has room for one standing level, and for results without their details in brackets."""
    strikes = {reading.depth: reading for reading in readings if reading.kind == STRIKE}
    tests = [r._replace(text=brief(r.text)) for r in readings if r.kind == TEST]
    return [*filter(None, [latest_standing(readings)]), *strikes.values(), *tests]


def _is_filled(stick: Stick) -> bool:
    return bool(stick.used and stick.unit) and stick.oldest_unit in ("", stick.unit)


def _merged(sticks: Sequence[Stick]) -> list[Stick]:
    """Without the joints at which a log merely goes on in the same unit."""
    merged = [sticks[0]]
    for stick in sticks[1:]:
        last = merged[-1]
        alike = _is_filled(last) and _is_filled(stick) and last.unit == stick.unit
        if alike and (last.path[-1] == stick.path[0]).all():
            merged[-1] = replace(stick, path=np.vstack([last.path, stick.path[1:]]))
        else:
            merged.append(stick)
    return merged


def stick_width(holes: Sequence[Hole], per_unit: float) -> float:
    """Narrower where the holes are crowded."""
    gaps = np.diff(np.unique([hole.sticks[0].path[0, 0] for hole in holes])) / per_unit
    return float(np.clip(0.7 * np.median(gaps), _NARROWEST, _WIDEST)) if len(gaps) > 3 else _WIDEST


class HoleDrawer:
    """Where holes overlap, the nearest to the line lies on top, and only what shows of the others is labelled."""

    def __init__(self, sheet: Sheet, plot: Plot, room: Room, width: float) -> None:
        self._sheet, self._plot, self._room, self._half = sheet, plot, room, width / 2
        self.left_out = 0  # labels and symbols

    def draw(self, holes: Sequence[Hole], fills: dict[str, Fill]) -> None:
        for hole in reversed(holes):
            checkpoint()
            self._draw_sticks(hole, fills)
        water, depths, tests = [], [], []
        decimals = min(level_decimals(self._plot.per_unit[1]) + 1, 2)
        for hole in holes:
            checkpoint()
            depths += [
                (xy, number(depth, decimals)) for depth, at in hole.marks() for xy in self._visible(at)
            ]
            for reading in hole.readings if len(hole.depths) else ():
                for xy in self._visible(along_path(hole.depths, hole.path, reading.depth)):
                    if reading.kind == TEST:
                        tests.append((xy, shortened(reading.text, 18, SMALL)))
                    else:
                        water.append((xy, reading.kind))
            self.left_out += 0 if len(hole.depths) else len(hole.readings)
            for box in self._boxes(hole):
                self._room.take(box)
        for xy, kind in water:
            self._draw_water(kind, *xy)
        for xy, text in depths:
            self._label(xy, (-1, 1), Text(0, 0, text, SMALL, backed=True, layer="Depths"))
        for xy, text in tests:
            self._label(xy, (1,), Text(0, 0, text, SMALL, colour=TEST_COLOUR, backed=True, layer="Tests"))

    def _visible(self, point: FloatArray) -> list[FloatArray]:
        """The point on the sheet, unless it is off the plot or behind a nearer hole."""
        x, y = xy = self._plot.place(point)
        if not within(xy[None], self._plot.box, 1e-6)[0]:
            return []
        hidden = self._room.is_taken((x - 0.8 * self._half, y - 0.05, x + 0.8 * self._half, y + 0.05))
        self.left_out += hidden
        return [] if hidden else [xy]

    def _boxes(self, hole: Hole) -> Iterator[Box]:
        for path in (path for stick in hole.sticks for path in self._plot.paths(stick.path)):
            path = densify(path, 1.0) if np.ptp(path[:, 0]) > 0.1 else path
            for start in range(max(len(path) - 1, 1)):
                west, south, east, north = bounding_box(path[start : start + 2])
                yield west - self._half, south, east + self._half, north

    def _draw_sticks(self, hole: Hole, fills: dict[str, Fill]) -> None:
        """A hole is a thin line, widened and filled wherever its unit is known."""
        sheet, half = self._sheet, self._half
        shown = [(stick, path) for stick in hole.sticks for path in self._plot.paths(stick.path)]
        for stick, path in shown:
            if len(path) > 1 and _is_filled(stick):
                sheet.add(Line(path, Pen(WHITE, 2 * half + min(1.2 * half, 1.3)), "Borehole margins"))
        for stick, path in shown:
            x, y = path[0]
            if len(path) == 1:
                dot = rectangle(x - 0.6, y - 0.6, x + 0.6, y + 0.6)
                sheet.add(Area([dot], Fill(fills[stick.unit].colour), OUTLINE, _LAYER))
            elif _is_filled(stick):
                outline = rings(geometry.LineString(path).buffer(half, cap_style=2, join_style=2))
                fill = deepened(fills[stick.unit] if half > 0.7 else Fill(fills[stick.unit].colour))
                sheet.add(*(Area([ring], fill, OUTLINE, _LAYER) for ring in outline[:1]))
            else:
                sheet.add(Line(path, BARE if stick.used else OVERRULED, _LAYER))
                if stick.used and stick.unit:
                    sheet.line((x - half, y), (x + half, y), pen=OUTLINE, layer=_LAYER)

    def _draw_water(self, kind: str, x: float, y: float) -> None:
        """Beside the stick if there is room, and otherwise on it: a water level is never left out for room."""
        near = self._half + 1.25
        places = (x + aside for aside in (near, -near, near + 2.4))
        at = next((at for at in places if self._room.is_free((at - 1.1, y, at + 1.1, y + 1.9))), x)
        self._room.take((at - 1.1, y, at + 1.1, y + 1.9))
        self._sheet.line((x, y), (at + np.sign(at - x), y), pen=Pen(WATER_COLOUR, 0.25), layer="Water")
        self._sheet.add(water_symbol(kind, at, y))

    def _label(self, xy: FloatArray, sides: Sequence[int], text: Text) -> None:
        """Beside a stick, with a tick to its point. Side -1 is the left."""
        for side in sides:
            edge, y = xy[0] + side * self._half, xy[1]
            beside = text._replace(x=edge + side * 1.1, align=RIGHT if side < 0 else LEFT)
            found = self._room.place(beside._replace(y=y + nudge) for nudge in _NUDGES)
            if found:
                pen = Pen(text.colour, 0.15)
                self._sheet.line((edge, y), (edge + side * 0.9, found.y), pen=pen, layer=text.layer)
                self._sheet.add(found)
                return
        self.left_out += 1
