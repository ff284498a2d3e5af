"""From section lines in, to finished sections out: polygons, a fence, a drawing and DXF."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsUnitTypes
from qgis.PyQt.QtGui import QColor

from ...errors import InputError
from ...formats.section_dxf import write_dxf
from ...geology.column import Column
from ...pictures.section_drawing import DrawingStyle, draw_sections
from ...progress import Progress
from ...sections.fence import fence_panels
from ...sections.line import SectionLine
from ...sections.plane import without_repeats
from ...sections.section import UNLOGGED_COLOUR, Section
from . import parameters as p
from . import styles
from .arguments import Arguments
from .base import Job
from .layers import read_layer
from .loading import Style

SECTION_FIELDS = [("section", str), ("unit", str)]


def section_lines() -> p.Parameter:
    help = (
        "One section for each line, named by the field 'name' or 'section' if there is one. Lines may bend."
    )
    return p.source("LINES", "Section lines", [p.LINE], help)


def read_lines(given: Arguments) -> list[SectionLine]:
    """LINES in the working CRS, so read the main input first. Each part of a line gets a name of its own."""
    layer = read_layer(given, "LINES", ["name", "section"])
    names = layer.texts("name" if layer.find("name") else "section", optional=True)
    found, unusable = [], []
    for row, paths in enumerate(layer.paths()):
        paths = [without_repeats(path) for path in paths]
        paths = [path for path in paths if len(path) > 1 and np.isfinite(path).all()]
        found += [(names[row], path) for path in paths]
        if not paths:
            unusable.append(row)
    if not found:
        raise InputError(f"{layer.label} has no line with a length. Draw one across the area.")
    if unusable:
        given.progress.warn(f"{layer.label} has no line in {layer.name_rows(unusable)}; left out.")
    lines: dict[str, SectionLine] = {}
    for number, (wanted, path) in enumerate(sorted(found, key=lambda line: (line[0], line[1].tolist())), 1):
        name = wanted = wanted or f"Section {number}"
        copy = 1
        while name in lines:
            copy += 1
            name = f"{wanted} ({copy})"
        lines[name] = SectionLine(name, path)
    return list(lines.values())


def section_outputs(drawn_by_default: bool = True) -> list[p.Parameter]:
    """The parameters that `write_sections` reads."""
    drawings = "PDF files (*.pdf);;SVG files (*.svg);;PNG files (*.png)"
    fence = "Upright polygons in map coordinates, for the 3D view."
    dxf = "At true scale, with a layer for each unit."
    exaggeration = "Of the drawing. Empty: a round number that fills the page."
    return [
        *p.advanced(p.number("EXAGGERATION", "Vertical exaggeration", exaggeration, least=0)),
        p.vector_output("OUTPUT", "Section", p.POLYGON, "x is distance along the line, and y is elevation."),
        p.vector_output("FENCE", "Fence", p.POLYGON, fence, optional=True, by_default=False),
        p.file_output(
            "DRAWING", "Drawing", drawings, "With axes, labels and a legend.", True, drawn_by_default
        ),
        p.file_output("DXF", "DXF", "DXF files (*.dxf)", dxf, optional=True, by_default=False),
    ]


def write_sections(
    job: Job, sections: Sequence[Section], progress: Progress, legend_title: str = "Units"
) -> None:
    """Write the `section_outputs` that are wanted. There is at least one section, and all share a column."""
    column = sections[0].column
    exaggeration = job.given.positive("EXAGGERATION")
    write_polygons(job, "OUTPUT", sections)
    panels = (
        (panel.wkb, (section.line.name, unit or None))
        for section in sections
        for unit, panel in fence_panels(section)
    )
    job.out.table("FENCE", SECTION_FIELDS, "PolygonZ", panels, _fence_style(column))
    progress.update(0.2)
    if job.out.wanted("DXF"):
        write_dxf(job.out.file("DXF"), sections)
    if job.out.wanted("DRAWING"):
        crs = job.given.crs
        unit = QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else ""
        style = DrawingStyle(exaggeration, unit, legend_title)
        draw_sections(job.out.file("DRAWING"), sections, style, progress.part(0.3, 1))
    progress.update(1)


def write_polygons(job: Job, name: str, sections: Sequence[Section]) -> None:
    polygons = (
        (polygon.wkb, (section.line.name or None, unit or None))
        for section in sections
        for unit, polygon in section.polygons()
    )
    job.out.table(name, SECTION_FIELDS, "Polygon", polygons, styles.by_unit(sections[0].column), in_map=False)


def _fence_style(column: Column) -> Style:
    """The column's colours on the map, and in the 3D view if this QGIS has one."""

    def apply(layer: Any) -> None:
        styles.by_unit(column)(layer)
        try:
            three = importlib.import_module("qgis._3d")
        except ImportError:
            return
        core = importlib.import_module("qgis.core")
        root = three.QgsRuleBased3DRenderer.Rule(None)
        for unit, colour in zip([None, *column.units], [UNLOGGED_COLOUR, *column.colours]):
            material, symbol = three.QgsPhongMaterialSettings(), three.QgsPolygon3DSymbol()
            material.setDiffuse(QColor(colour))
            material.setAmbient(QColor(colour).darker(160))
            (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
            clamping = getattr(core.Qgis, "AltitudeClamping", None)
            symbol.setAltitudeClamping(
                clamping.Absolute if clamping else three.Qgs3DTypes.AltitudeClamping.AltClampAbsolute
            )
            rule = core.QgsExpression.createFieldEqualityExpression("unit", unit)
            root.appendChild(three.QgsRuleBased3DRenderer.Rule(symbol, rule, unit or ""))
        layer.setRenderer3D(three.QgsRuleBased3DRenderer(root))

    return apply
