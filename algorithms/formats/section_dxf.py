"""Sections as a DXF drawing, with a layer for each unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..arrays import FloatArray, Geometry, round_step
from ..libraries import geometry, ogr
from ..progress import checkpoint
from ..sections.section import UNLOGGED_NAME, Section
from ..shapes import rings
from .rasters import gdal_errors

_HOLES, _FAULTS, _LABELS = "Boreholes", "Faults", "Labels"

Entity = tuple[str, Geometry, str, str]
"""A layer, a shape, its colour, and the text if it is a label."""


def write_dxf(path: str, sections: Sequence[Section]) -> None:
    """True scale: x is distance and y elevation. Further sections follow to the right, at round distances."""
    layers = _layer_names([unit for section in sections for unit in ("", *section.column.units)])
    step = round_step(1.1 * max(section.box[2] - section.box[0] for section in sections), up=True)
    texts: dict[str, str] = {}

    # GDAL mangles text beyond Latin-1, so it is given tokens, which are exchanged afterwards.
    def token(text: str) -> str:
        return texts.setdefault(text, f"STRATAKIT{len(texts)}TEXT")

    with gdal_errors():
        file = ogr.GetDriverByName("DXF").CreateDataSource(path)
        table = file.CreateLayer("entities")
        for number, section in enumerate(sections):
            west, low, east, high = section.box
            size = min((east - west) / 150, (high - low) / 15)
            for layer, shape, colour, text in _entities(section, layers, np.array([number * step, 0]), size):
                checkpoint()
                feature = ogr.Feature(table.GetLayerDefn())
                feature.SetField("Layer", token(layer))
                feature.SetGeometry(ogr.CreateGeometryFromWkb(shape.wkb))
                style = f"BRUSH(fc:{colour})" if shape.geom_type == "Polygon" else f"PEN(c:{colour})"
                label = f'LABEL(t:"{token(_plain(text))}",s:{size:.6f}g,p:2)' if text else ""
                feature.SetStyleString(label or style)
                table.CreateFeature(feature)
        table = file = None
    originals = {name: text for text, name in texts.items()}
    content = re.sub(r"STRATAKIT\d+TEXT", lambda found: originals[found[0]], Path(path).read_text("latin-1"))
    # From AutoCAD 2007's format on, text is UTF-8.
    Path(path).write_text(content.replace("AC1018", "AC1021", 1), "utf-8")


def _entities(section: Section, layers: dict[str, str], shift: FloatArray, size: float) -> Iterator[Entity]:
    def label(text: str, xy: FloatArray) -> Entity:
        return _LABELS, geometry.Point(*(xy + shift + (0, size / 2))), "", text

    for unit, polygon in section.polygons():
        outer, *inner = (ring + shift for ring in rings(polygon))
        yield layers[unit], geometry.Polygon(outer, inner), section.colour(unit), ""
        for ring in (outer, *inner):
            yield layers[unit], geometry.LineString(ring), "#4d4d4d", ""
    collars: dict[str, FloatArray] = {}
    for stick in section.sticks:
        collars.setdefault(stick.hole_id, stick.path[0])
        path = stick.path + shift
        yield _HOLES, geometry.LineString(path) if len(path) > 1 else geometry.Point(*path[0]), "#4d4d4d", ""
    yield from (label(name, collar) for name, collar in collars.items() if name)
    for fault in section.faults:
        yield _FAULTS, geometry.LineString(fault.path + shift), "#ff0000", ""
        if fault.name:
            yield label(fault.name, fault.top)
    if section.line.name:
        yield label(
            section.line.name, np.array([(section.box[0] + section.box[2]) / 2, section.box[3] + 3 * size])
        )


def _layer_names(units: Sequence[str]) -> dict[str, str]:
    """Names that AutoCAD accepts, distinct whatever their letter case."""
    taken, names = {name.casefold() for name in (_HOLES, _FAULTS, _LABELS, "0", "Defpoints")}, {}
    for unit in dict.fromkeys(units):
        name = re.sub(r'[<>/\\":;?*|=`,\x00-\x1f^]', "_", unit or UNLOGGED_NAME)[:200]
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names[unit] = name
    return names


def _plain(text: str) -> str:
    """Text in which nothing is read as an MTEXT command."""
    escaped = re.sub(r"([\\{}])", r"\\\1", " ".join(text.split())[:60])
    return re.sub("%(?=%)", "%{}", escaped.replace("^", "^ "))
