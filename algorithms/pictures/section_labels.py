"""The names above a section drawing, set so that none covers another."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..libraries import require
from ..sections.section import Section

INK, FAULT_COLOUR = "#222222", "#b3202c"

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_PITCH = 0.105  # inches from one upright label to the next
_LONGEST = 24  # characters
_SIZE = 6  # points


class _Label(NamedTuple):
    rank: float  # the lowest are kept if there is no room for all
    x: float
    y: float
    text: str
    colour: str


def literal(text: str) -> str:
    """Text that Matplotlib does not read as mathematics, and that XML can hold."""
    return "".join(letter if letter >= " " or letter == "\n" else " " for letter in text).replace("$", r"\$")


def end_title(bearing: float) -> str:
    """The direction in which an end of the line points: 'WNW 290°'."""
    return f"{_COMPASS.split()[round(bearing / 22.5) % 16]} {round(bearing) % 360:03d}°"


def labels_height(section: Section) -> float:
    """The inches that `draw_labels` needs above the plot."""
    measure = require("matplotlib.textpath").text_to_path.get_text_width_height_descent
    font = require("matplotlib.font_manager").FontProperties(size=_SIZE)
    return 0.14 + max((measure(label.text, font, False)[0] for label in _labels(section, 0)), default=0) / 70


def draw_labels(axes: Any, section: Section, top: float, width: float, height: float) -> None:
    """Name the holes, faults and bends above a plot of `width` by `height` inches whose top is at `top`."""
    west, _, east, _ = section.box
    length = east - west
    labels = _with_room(_labels(section, top), _PITCH * length / width, length)
    places = west + spread(np.array([label.x - west for label in labels]), _PITCH * length / width, length)
    inch = (top - axes.get_ylim()[0]) / height
    for label, place in zip(labels, places):
        leader = [label.x, label.x, place], [label.y, top, top + 0.12 * inch]
        axes.plot(*leader, color="#999999", linewidth=0.3, clip_on=False, zorder=2)
        upright = {"rotation": 90, "ha": "center", "va": "bottom", "size": _SIZE}
        axes.text(place, top + 0.14 * inch, literal(label.text), color=label.colour, **upright)


def spread(wanted: FloatArray, pitch: float, length: float) -> FloatArray:
    """Places at least `pitch` apart, near the rising `wanted` ones and between 0 and `length`."""
    steps = pitch * np.arange(len(wanted))
    slack = wanted - steps
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.clip(middle, 0, max(length - pitch * (len(wanted) - 1), 0)) + steps


def _labels(section: Section, top: float) -> list[_Label]:
    holes: dict[str, _Label] = {}
    for stick in section.sticks:
        if stick.hole_id and stick.hole_id not in holes:
            size = abs(stick.offset)
            offset = f" ({size:.0f})" if size >= 9.5 else f" ({size:.1f})" if size >= 0.05 else ""
            x, y = stick.path[0]
            holes[stick.hole_id] = _Label(size, x, y, _short(stick.hole_id) + offset, INK)
    faults = [
        _Label(-2, fault.top[0], fault.top[1], _short(fault.name), FAULT_COLOUR)
        for fault in section.faults
        if fault.name
    ]
    line = section.line
    bends = [
        _Label(-1, bend, top, f"Bend to {round(line.bearings[leg]) % 360:03d}°", "#555555")
        for bend, leg in zip(line.main_bends(), np.searchsorted(line.distances, line.main_bends()))
    ]
    return [*holes.values(), *faults, *bends]


def _short(name: str) -> str:
    name = " ".join("".join(max(letter, " ") for letter in name).split())
    return name if len(name) <= _LONGEST else f"{name[:10]}…{name[11 - _LONGEST :]}"


def _with_room(labels: list[_Label], pitch: float, length: float) -> list[_Label]:
    """From left to right: all the labels if they fit, or else those that need not be moved."""
    if len(labels) * pitch > 0.9 * length:
        kept: list[_Label] = []
        for label in sorted(labels):
            if all(abs(label.x - other.x) >= pitch for other in kept):
                kept.append(label)
        labels = kept
    return sorted(labels, key=lambda label: label.x)
