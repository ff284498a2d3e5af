"""From section lines in, to finished sections out: polygons, a fence, a drawing and DXF."""

from __future__ import annotations

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...formats.drawing_dxf import write_dxf
from ...pictures.sheets.rendering import write_sheets
from ...pictures.sheets.section_drawing import Annotations, section_sheets, section_strips
from ...progress import SILENT, Progress
from ...sections.fence import fence_panels
from ...sections.projection.line import SectionLine
from ...sections.section import Section
from ...shapes import without_repeats
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Job
from ..inputs.drawings import (
    DRAWING_FILES,
    metres_in_unit,
    read_readings,
    read_style,
    reading_parameters,
    sheet_parameters,
    with_descriptions,
)
from ..inputs.geology_layers import read_dem
from ..inputs.layers import read_layer
from ..inputs.log_layers import read_logs
from ..styles import common as styles
from ..styles.three_d import by_unit_in_3d

SECTION_FIELDS = [("section", str), ("unit", str)]
_NAME_FIELDS = (
    "name",
    "section",
    "section_name",
    "section_id",
    "line",
    "line_name",
    "line_id",
    "label",
    "title",
    "id",
)


def section_lines() -> p.Parameter:
    help = "One section for each line, named by a field such as 'name', 'section' or 'id'. Lines may bend."
    return p.source("LINES", "Section lines", [p.LINE], help)


def read_lines(given: Arguments) -> list[SectionLine]:
    """LINES in the working CRS, so read the main input first. Each part of a line gets a name of its own."""
    layer = read_layer(given, "LINES", _NAME_FIELDS)
    names = layer.names(_NAME_FIELDS, "Section {}")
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
    for wanted, path in sorted(found, key=lambda line: (_natural(line[0]), line[1].tolist())):
        name, count = wanted, 1
        while name in lines:
            count += 1
            name = f"{wanted} ({count})"
        lines[name] = SectionLine(name, path)
    return list(lines.values())


def _natural(name: str) -> str:
    """A key that sorts 'Section 2' before 'Section 10'."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def section_outputs(drawn_by_default: bool = True) -> list[p.Parameter]:
    """The parameters that `write_sections` reads."""
    fence = "Upright polygons in map coordinates, for the 3D view."
    dxf = (
        "The drawing in one piece, with a layer for each unit. x is the chainage and y the elevation, which is "
        "exaggerated if a paper, a scale or an exaggeration is chosen."
    )
    exaggeration = "Of the drawing. Empty: a round number that fills the page."
    water_table = "A raster of elevations to draw, such as 'Water table' makes."
    return [
        *reading_parameters(),
        *p.advanced(p.raster("WATER_TABLE", "Water table", water_table, optional=True)),
        *sheet_parameters("Along the line: 1000 is 1:1000. Empty: a round scale that fits one sheet."),
        p.number("EXAGGERATION", "Vertical exaggeration", exaggeration, least=0),
        p.vector_output("OUTPUT", "Section", p.POLYGON, "x is distance along the line, and y is elevation."),
        p.vector_output("FENCE", "Fence", p.POLYGON, fence, optional=True, by_default=False),
        p.file_output(
            "DRAWING",
            "Drawing",
            DRAWING_FILES,
            "Sheets to scale, with a legend and a title block.",
            True,
            drawn_by_default,
        ),
        p.file_output("DXF", "DXF", "DXF files (*.dxf)", dxf, optional=True, by_default=False),
    ]


def write_sections(
    job: Job,
    sections: Sequence[Section],
    progress: Progress,
    legend_title: str = "Units",
    bands: bool = False,
) -> None:
    """Write the `section_outputs` that are wanted. There is at least one section, and all share a column.

    Under any other `legend_title` the units are classes of values. With `bands`, contacts' ranges are shaded.
    """
    column = sections[0].column
    exaggeration = job.given.positive("EXAGGERATION")
    write_polygons(job, "OUTPUT", sections)
    panels = (
        (panel.wkb, (section.line.name, unit or None))
        for section in sections
        for unit, panel in fence_panels(section)
    )
    job.out.table("FENCE", SECTION_FIELDS, "PolygonZ", panels, by_unit_in_3d(column))
    progress.update(0.2)
    if job.out.wanted("DXF") or job.out.wanted("DRAWING"):
        style = replace(read_style(job.given), exaggeration=exaggeration, legend_title=legend_title)
        style = replace(style, bands=bands, patterned=legend_title == "Units")
        annotations, described = _annotations(job.given, sections), with_descriptions(job.given, column)
        sections = [replace(section, column=described) for section in sections]
        if job.out.wanted("DXF"):
            strips = section_strips(sections, style, annotations)
            write_dxf(job.out.file("DXF"), strips, metres_in_unit(job.given))
        if job.out.wanted("DRAWING"):
            sheets = section_sheets(sections, style, annotations, progress.part(0.3, 0.5))
            write_sheets(job.out.file("DRAWING"), sheets, progress.part(0.5, 1))
    progress.update(1)


def _annotations(given: Arguments, sections: Sequence[Section]) -> Annotations:
    logs = None
    if given.has("LOGS"):
        # The algorithm has read them already, and has said what is wrong with them.
        quiet = copy(given)
        quiet.progress = SILENT
        logs = read_logs(quiet, main=False)
    drawn = {stick.hole_id for section in sections for stick in section.sticks} - {""}
    if not (logs or drawn) and (given.has("WATER") or given.has("TESTS")):
        raise InputError(
            "Water levels (WATER) and Tests (TESTS) are drawn at holes, and there are none. Give the logs too."
        )
    readings = read_readings(given, logs.hole_ids if logs else drawn, every_hole=logs is not None)
    water_table = read_dem(given, "WATER_TABLE")
    if water_table and not all(section.line.on_map for section in sections):
        raise InputError(
            "Water table (WATER_TABLE) needs to know where the section lies. Give its line as LINES."
        )
    return Annotations(logs, readings, water_table.predict if water_table else None)


def write_polygons(job: Job, name: str, sections: Sequence[Section]) -> None:
    polygons = (
        (polygon.wkb, (section.line.name or None, unit or None))
        for section in sections
        for unit, polygon in section.polygons()
    )
    job.out.table(name, SECTION_FIELDS, "Polygon", polygons, styles.by_unit(sections[0].column), in_map=False)
