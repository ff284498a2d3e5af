"""The names above a section drawing, set so that none covers another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...drawing import INK, Sheet, Text
from ...sections.section import Section
from .lettering import shortened, text_width
from .parts import FAULT_COLOUR, GREY, LEADER
from .placement import spread
from .section_holes import Hole
from .section_plot import Plot

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_SIZE, _PITCH, _LONGEST = 2.0, 2.5, 28.0
_FAN = 4.0  # the height in which leaders lean towards their names


class Name(NamedTuple):
    rank: float  # the lowest are kept if there is no room for all
    distance: float
    elevation: float
    text: str
    colour: str


def end_title(bearing: float) -> str:
    """The direction in which an end of the line points: 'WNW 290°'."""
    return f"{_COMPASS.split()[round(bearing / 22.5) % 16]} {round(bearing) % 360:03d}°"


def names_of(section: Section, holes: Sequence[Hole]) -> list[Name]:
    """Of the holes, with their offsets; of the faults; and of the bends."""
    names = []
    for hole in holes:
        size, (x, z) = abs(hole.offset), hole.sticks[0].path[0]
        side = "L" if hole.offset > 0 else "R"
        offset = f" ({size:.0f} {side})" if size >= 9.5 else f" ({size:.1f} {side})" if size >= 0.05 else ""
        if hole.name:
            names.append(Name(size, x, z, shortened(hole.name, _LONGEST, _SIZE) + offset, INK))
    names += [
        Name(-2, fault.top[0], fault.top[1], shortened(fault.name, _LONGEST, _SIZE), FAULT_COLOUR)
        for fault in section.faults
        if fault.name
    ]
    line, bends = section.line, section.line.main_bends()
    return names + [
        Name(-1, bend, np.inf, f"Bend to {round(line.bearings[leg]) % 360:03d}°", GREY)
        for bend, leg in zip(bends, np.searchsorted(line.distances, bends))
    ]


def names_height(names: Sequence[Name]) -> float:
    """What `draw_names` needs above the plot."""
    return max((_FAN + 1 + text_width(name.text, _SIZE) for name in names), default=0.0)


def draw_names(sheet: Sheet, plot: Plot, names: Sequence[Name], west: float, east: float) -> int:
    """Stand the names above the plot, between two places on the sheet. Returns how many have no room."""
    _, bottom, _, top = plot.box
    wanted = [name for name in names if plot.window[0] <= name.distance <= plot.window[2]]
    kept = wanted
    if len(wanted) * _PITCH > 0.9 * (east - west):
        kept = []
        for name in sorted(wanted):
            if all(abs(name.distance - other.distance) >= _PITCH * plot.per_unit[0] for other in kept):
                kept.append(name)
    kept = sorted(kept, key=lambda name: name.distance)
    places = west + spread(np.array([plot.x(name.distance) - west for name in kept]), _PITCH, east - west)
    for name, place in zip(kept, places):
        x, y = plot.x(name.distance), np.clip(plot.y(name.elevation), bottom, top)
        sheet.line(
            (x, y), (x, top), (place, top + _FAN - 0.7), (place, top + _FAN), pen=LEADER, layer="Labels"
        )
        sheet.add(Text(place, top + _FAN + 0.5, name.text, _SIZE, colour=name.colour, upright=True))
    return len(wanted) - len(kept)
