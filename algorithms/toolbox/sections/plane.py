"""Layers in the section plane. Their CRS is ignored, so they are read before any other input sets one."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...arrays import FloatArray, Geometry
from ...errors import InputError, listing
from ...libraries import geometry
from ...sections.defaults import frame_around, runs_right
from ...sections.method import SectionData
from ...sections.projection.trend import Trend
from ...sections.section import Contact, SectionFault, Stick
from ...shapes import without_repeats
from ..framework.arguments import Arguments
from ..inputs.layers import Layer, read_layer

STICK_FIELDS = [
    ("section", str),
    ("hole_id", str),
    ("unit", str),
    ("offset", float),
    ("oldest_unit", str),
    ("used", int),
]
PLANE_FAULT_FIELDS = [("section", str), ("name", str), ("youngest_unit", str)]

Item = TypeVar("Item")
Named = list[tuple[str, Item]]
"""Items, each with the name of its section. One with no name belongs to every section."""

_READING = 0.005
"""A dip reading on a contact stands for a piece of it this share of the frame's height long."""


def read_sections(given: Arguments) -> dict[str, SectionData]:
    """INPUT, CONTACTS, DIPS, FAULTS, FRAME and TREND, by the name in their field 'section'."""
    sticks, contacts, dips = _sticks(given), _contacts(given), _dips(given)
    faults, frames, trends = _faults(given), _frames(given), _trend_lines(given)
    if not (sticks or contacts):
        raise InputError("INPUT has no feature with a geometry and a unit. Check UNIT_FIELD.")
    names = sorted({name for name, _ in (*sticks, *contacts)} - {""}) or [""]
    sections = {}
    for name in names:
        own_sticks, own_contacts, own_dips = _of(sticks, name), _of(contacts, name), _of(dips, name)
        own_frames = _of(frames, name)
        if frames and not own_frames:
            raise InputError(f"FRAME has no polygon for the section '{name}'. Add one, or leave FRAME empty.")
        others = [contact.path for contact in own_contacts] + [dip[None, :2] for dip, _, _ in own_dips]
        frame = own_frames[0] if own_frames else frame_around(own_sticks, others)
        for further in own_frames[1:]:
            frame = frame.union(further)
        paths = [stick.path for stick in own_sticks] + others
        if not frame.intersects(geometry.MultiPoint(np.vstack(paths)).convex_hull):
            raise InputError(
                f"The data{f' of {name}' if name else ''} lie outside FRAME. Both must be in the section plane, "
                "with distance as x and elevation as y; 'Project logs onto a section' makes such layers."
            )
        length = _READING * (frame.bounds[3] - frame.bounds[1])
        own_contacts += [
            _reading(dip, above, below, length) for dip, above, below in own_dips if above and below
        ]
        slopes = np.reshape([dip for dip, above, below in own_dips if not (above and below)], (-1, 3))
        slopes[:, 2] = -np.tan(np.radians(np.clip(slopes[:, 2], -80, 80)))
        sections[name] = SectionData(
            frame, own_sticks, _of(faults, name), own_contacts, slopes, Trend.of(_of(trends, name))
        )
    return sections


def _of(items: Named[Item], section: str) -> list[Item]:
    return [item for name, item in items if not (name and section) or name == section]


def _reading(dip: FloatArray, above: str, below: str, length: float) -> Contact:
    step = length / 2 * np.array([np.cos(np.radians(dip[2])), -np.sin(np.radians(dip[2]))])
    return Contact(np.array([dip[:2] - step, dip[:2] + step]), above, below)


def _paths(layer: Layer, least: int) -> list[tuple[int, str, FloatArray]]:
    """The row, section and x and y of each part with at least so many distinct vertices."""
    sections = layer.texts("section", optional=True)
    found = [
        (row, sections[row], path)
        for row, paths in enumerate(layer.paths())
        for path in map(without_repeats, paths)
        if len(path) >= least
    ]
    unusable = sorted(set(range(len(layer))) - {row for row, _, _ in found})
    if unusable:
        layer.given.progress.warn(f"{layer.label} has no geometry in {layer.name_rows(unusable)}; left out.")
    return found


def _sticks(given: Arguments) -> Named[Stick]:
    field = given.text("UNIT_FIELD")
    layer = read_layer(given, "INPUT", [field, *(name for name, _ in STICK_FIELDS)], given.has("CONTACTS"))
    units, used = layer.texts(field), layer.numbers("used", optional=True)
    holes, oldest = layer.texts("hole_id", optional=True), layer.texts("oldest_unit", optional=True)
    offsets = np.nan_to_num(layer.numbers("offset", optional=True))
    blank = [row for row, unit in enumerate(units) if not (unit or holes[row])]
    if blank and any(units):
        given.progress.warn(f"{layer.label} has no unit in {layer.name_rows(blank)}; taken as not logged.")
    return [
        (section, Stick(path, units[row], holes[row], offsets[row], oldest[row], used[row] != 0))
        for row, section, path in (_paths(layer, 1) if any(units) else [])
    ]


def _contacts(given: Arguments) -> Named[Contact]:
    if not given.has("CONTACTS"):
        return []
    layer = read_layer(given, "CONTACTS", may_be_empty=True)
    above, below = layer.texts("above"), layer.texts("below")
    wrong = [row for row in range(len(layer)) if not (above[row] and below[row]) or above[row] == below[row]]
    if wrong:
        raise InputError(
            f"{layer.label} needs two different units, 'above' and 'below', in {layer.name_rows(wrong)}."
        )
    return [
        (section, Contact(path if runs_right(path) else path[::-1], above[row], below[row]))
        for row, section, path in _paths(layer, 2)
    ]


def _dips(given: Arguments) -> Named[tuple[FloatArray, str, str]]:
    """Each reading as x, y and degrees, with the units above and below it if it lies on a contact."""
    if not given.has("DIPS"):
        return []
    layer = read_layer(given, "DIPS", may_be_empty=True)
    dips, above, below = (
        layer.numbers("dip"),
        *(layer.texts(side, optional=True) for side in ("above", "below")),
    )
    wrong = np.flatnonzero(~(np.abs(dips) <= 90))
    if len(wrong):
        raise InputError(
            f"{layer.label} has a dip that is empty or beyond 90 degrees in {layer.name_rows(wrong)}. Give the "
            f"apparent dip: positive down to the right, negative down to the left. Found: {listing(dips[wrong])}."
        )
    return [
        (section, (np.r_[path[0], dips[row]], above[row], below[row] if below[row] != above[row] else ""))
        for row, section, path in _paths(layer, 1)
    ]


def _faults(given: Arguments) -> Named[SectionFault]:
    if not given.has("FAULTS"):
        return []
    layer = read_layer(given, "FAULTS", may_be_empty=True)
    names, youngest = layer.texts("name", optional=True), layer.texts("youngest_unit", optional=True)
    return [
        (section, SectionFault(path, names[row], youngest[row])) for row, section, path in _paths(layer, 2)
    ]


def _trend_lines(given: Arguments) -> Named[tuple[str, FloatArray]]:
    if not given.has("TREND"):
        return []
    layer = read_layer(given, "TREND", ["section", "unit"], may_be_empty=True)
    units = layer.texts("unit")
    return [(section, (units[row], path)) for row, section, path in _paths(layer, 2)]


def _frames(given: Arguments) -> Named[Geometry]:
    if not given.has("FRAME"):
        return []
    layer = read_layer(given, "FRAME", ["section"])
    sections = layer.texts("section", optional=True)
    return [
        (
            name,
            replace(
                layer, geometries=[g for g, own in zip(layer.geometries, sections) if own == name]
            ).area(),
        )
        for name in sorted(set(sections))
    ]
