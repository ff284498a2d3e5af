"""From logs and lines on the map to finished sections."""

from __future__ import annotations

from ...sections.agreement import reconstruct
from ...sections.method import SectionData
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from .inputs import anisotropy_parameter, map_inputs, read_projections
from .outputs import section_outputs, write_sections


class CrossSection(Algorithm):
    ID = "crosssection"
    TITLE = "Cross-section from logs"
    GROUP = "sections"
    TAGS = "section,profile,fence,dxf,drawing,borehole,Boissonnat,Nullans"
    HELP = """
        Draws a filled and faulted geological section along each line. It follows the model that 'Horizons from
        logs' builds, and adds what the holes near the line show and a stack of tops cannot hold: lenses,
        repeated units and overturned limbs.

        The results are polygons in the section plane, a fence diagram for the 3D view, a drawing for a
        report, and DXF. To change the interpretation, use 'Project logs onto a section', edit its layers,
        and run 'Reconstruct section'.

        A hole that stands off the line is carried onto it along the model's tops, so its stick shows the
        elevations and thicknesses that are expected on the line.
    """

    def parameters(self) -> list[p.Parameter]:
        return [*map_inputs(), anisotropy_parameter(), *section_outputs()]

    def perform(self, job: Job) -> None:
        anisotropy = job.given.positive("ANISOTROPY")
        column, projections = read_projections(job.given, job.progress.part(0, 0.2))
        sections, count = [], len(projections)
        for number, (line, projected) in enumerate(projections):
            progress = job.progress.part(0.2, 0.85).part(number / count, (number + 1) / count)
            data = SectionData(projected.frame, projected.sticks, projected.faults, trend=projected.trend)
            sections.append(reconstruct(data, column, anisotropy, progress).section(line, progress))
        write_sections(job, sections, job.progress.part(0.85, 1))
