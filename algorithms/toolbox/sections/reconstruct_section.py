"""A section from data in its own plane."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import InputError, listing
from ...geology.column import Column
from ...sections.agreement import reconstruct
from ...sections.defaults import column_of
from ...sections.method import SectionData, SectionMethod
from ...sections.projection.coincident_holes import resolve_coincident
from ...sections.projection.line import SectionLine
from ...sections.published.method import PublishedReconstruction
from ...sections.section import Section
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import read_column
from ..inputs.layers import read_layer
from .inputs import anisotropy_parameter, report
from .outputs import read_lines, section_outputs, write_polygons, write_sections
from .plane import read_sections


class ReconstructSection(Algorithm):
    ID = "reconstructsection"
    TITLE = "Reconstruct section"
    GROUP = "sections"
    TAGS = "cross-section,voronoi,snake,profile,polygons,Boissonnat,Nullans"
    HELP = """
        Fills a section with unit polygons from points, borehole sticks, known contacts, dips and faults.
        All layers are in the section plane: x is distance, y is elevation, and any CRS is ignored. 'Project
        logs onto a section' makes them from the map, ready to edit.

        Units are built from the youngest down, after Boissonnat and Nullans. The polygons tile the
        frame, keep every datum in its own unit and follow known contacts exactly. Layers with a field
        'section' may hold several sections.
    """

    def parameters(self) -> list[p.Parameter]:
        contacts = "Lines with the fields 'above' and 'below': the units on each side where the line starts."
        dips = (
            "Points with the field 'dip': degrees, positive down to the right. With 'above' and 'below', a "
            "reading lies on that contact."
        )
        frame = "The outline of the section, whose top is the ground. Empty: round the data."
        lines = "The lines that the data were projected onto. They place the fence, and give the drawing its bearings."
        trend = (
            "Lines with the field 'unit': tops that the section keeps to wherever the data agree with them."
        )
        voronoi = "The Voronoi regions that the units were smoothed from."
        published = (
            "The paper's method alone: plain distances, no trend and no guesses beyond the data. Thin beds "
            "between far holes then break up."
        )
        return [
            p.source("INPUT", "Points or sticks", [p.POINT, p.LINE], "Each lies wholly in one unit."),
            p.field("UNIT_FIELD", "Unit field", "INPUT"),
            p.source("CONTACTS", "Known contacts", [p.LINE], contacts, optional=True),
            p.source("DIPS", "Dip readings", [p.POINT], dips, optional=True),
            p.faults("Lines in the section plane, optionally with name and youngest_unit."),
            p.source("FRAME", "Frame", [p.POLYGON], frame, optional=True),
            p.source("TREND", "Trend", [p.LINE], trend, optional=True),
            p.column(),
            anisotropy_parameter(),
            *p.advanced(p.optional(p.switch("AS_PUBLISHED", "As published", published))),
            *p.advanced(p.source("LINES", "Section lines on the map", [p.LINE], lines, optional=True)),
            *section_outputs(drawn_by_default=False),
            *p.advanced(p.vector_output("VORONOI", "Voronoi stage", p.POLYGON, voronoi, True, False)),
        ]

    def perform(self, job: Job) -> None:
        found = read_sections(job.given)
        column, lines = _column(job.given, found.values()), _lines(job, list(found))
        published, anisotropy = job.given.switch("AS_PUBLISHED"), job.given.positive("ANISOTROPY")
        if published and anisotropy:
            job.progress.warn(
                "The published method uses plain distances, so Anisotropy (ANISOTROPY) is not used."
            )
        sections, stages = [], []
        for number, (name, data) in enumerate(found.items()):
            progress = job.progress.part(0.1, 0.9).part(number / len(found), (number + 1) / len(found))
            sticks, problems = resolve_coincident(
                data.sticks, 1e-6 * (data.frame.bounds[2] - data.frame.bounds[0])
            )
            report(progress, name, problems)
            data = replace(data, sticks=sticks)
            method: SectionMethod = (
                PublishedReconstruction(data, column)
                if published
                else reconstruct(data, column, anisotropy, progress)
            )
            sections.append(method.section(lines[name], progress))
            if job.out.wanted("VORONOI"):
                stages.append(Section(lines[name], column, method.voronoi()))
        write_sections(job, sections, job.progress.part(0.9, 1))
        if stages:
            write_polygons(job, "VORONOI", stages)


def _column(given: Arguments, sections: Iterable[SectionData]) -> Column:
    sections = list(sections)
    if not given.has("COLUMN"):
        column = column_of([data.sticks for data in sections], [data.contacts for data in sections])
        given.progress.info(
            f"The column inferred from the data, youngest first: {listing(column.units, 40)}."
        )
        return column
    column = read_column(given)
    named = {stick.unit for data in sections for stick in data.sticks}
    named |= {
        unit for data in sections for contact in data.contacts for unit in (contact.left, contact.right)
    }
    missing = sorted(named - {"", *column.units})
    remedy = f"Add them to COLUMN, which has {listing(column.units)}, or correct the names."
    if not named & set(column.units):
        raise InputError(f"No unit of the data is in the column: {listing(missing)}. {remedy}")
    if missing:
        given.progress.warn(
            f"Data whose unit is not in the column are ignored: {listing(missing, 20)}. {remedy}"
        )
    return column


def _lines(job: Job, names: list[str]) -> dict[str, SectionLine]:
    """The line of each section; without LINES, one that is not on the map."""
    given = job.given
    if not given.has("LINES"):
        if job.out.wanted("FENCE"):
            raise InputError("FENCE needs to know where the section lies on the map. Give its line as LINES.")
        return {name: SectionLine(name, np.zeros((0, 2))) for name in names}
    read_layer(given, "LINES", []).vertices(main=True)
    lines = {line.name: line for line in read_lines(given)}
    if len(lines) == len(names) == 1:
        return dict(zip(names, lines.values()))
    missing = [name or "(no name)" for name in names if name not in lines]
    if missing:
        raise InputError(
            f"LINES has no line named {listing(missing)}; it has {listing(lines)}. Give the layer that the data "
            "were projected onto, or select one line."
        )
    return lines
