"""Sections cut from a stack of horizons."""

from __future__ import annotations

from ..errors import InputError
from ..maps.slices import bodies_between
from ..sections.section import Section
from .shared import parameters as p
from .shared.base import Algorithm, Job
from .shared.geology_layers import read_horizons
from .shared.section_inputs import Overlay, overlay_inputs
from .shared.section_outputs import read_lines, section_lines, section_outputs, write_sections


class SliceHorizons(Algorithm):
    ID = "slicehorizons"
    TITLE = "Slice horizons"
    GROUP = "sections"
    TAGS = "cross-section,profile,fence,dxf,drawing,model"
    HELP = """
        Cuts a stack of horizons along lines, into section polygons, a fence diagram, a drawing and DXF.
        Sections cut from one model agree wherever they cross.

        Logs and faults are only drawn: they do not change the polygons. A hole that stands off the line
        may therefore differ from the section behind it. Where the line leaves the model, the section is
        left empty.
    """

    def parameters(self) -> list[p.Parameter]:
        return [p.horizons(), section_lines(), *overlay_inputs(), *section_outputs()]

    def perform(self, job: Job) -> None:
        horizons = read_horizons(job.given)
        lines, base, overlay = read_lines(job.given), horizons.base(), Overlay(job.given)
        sections, outside = [], []
        for line in job.progress.part(0.1, 0.5).each(lines):
            # Once to a cell: finer samples would show the facets of the cells.
            distance = line.stations(min(horizons.grid.cell, line.length / 50))
            bodies = bodies_between(distance, horizons.sample(line.at(distance)), base, horizons.column.units)
            if bodies:
                sections.append(overlay.onto(Section(line, horizons.column, bodies)))
            else:
                outside.append(f"'{line.name}' does not cross the horizons. Move it, or check its CRS.")
        if not sections:
            raise InputError(outside[0])
        for text in outside:
            job.progress.warn(f"{text} This line is left out.")
        write_sections(job, sections, job.progress.part(0.5, 1))
