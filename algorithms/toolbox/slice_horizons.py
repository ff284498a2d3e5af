"""Sections cut from a stack of horizons."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..maps.fault_zones import model_faults
from ..maps.slices import bodies_between, slice_floor, tops_along
from ..sections.section import Section
from .shared import parameters as p
from .shared.base import Algorithm, Job
from .shared.geology_layers import read_faults, read_horizons
from .shared.section_inputs import Overlay, overlay_inputs, with_faults
from .shared.section_outputs import read_lines, section_lines, section_outputs, write_sections


class SliceHorizons(Algorithm):
    ID = "slicehorizons"
    TITLE = "Slice horizons"
    GROUP = "sections"
    TAGS = "cross-section,profile,fence,dxf,drawing,model"
    HELP = """
        Cuts a stack of horizons along lines, into section polygons, a fence diagram, a drawing and DXF.
        Sections cut from one model agree wherever they cross.

        Each fault of the model is a sharp offset. Logs are only drawn, at their own elevations, so a hole that
        stands off the line may differ from the section behind it. Where the line leaves the model, the section is
        left empty.
    """

    def parameters(self) -> list[p.Parameter]:
        floor = p.number(
            "Z_MIN", "Lowest elevation", "Of the bottom of the section. Empty: a little under the holes."
        )
        return [
            p.horizons(),
            section_lines(),
            *overlay_inputs(p.stored_faults()),
            *p.advanced(floor),
            *section_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given, horizons = job.given, read_horizons(job.given)
        lines, overlay, column = read_lines(given), Overlay(given), horizons.column
        network, cutoffs = model_faults(horizons, read_faults(given), job.progress)
        sections, outside = [], []
        for line in job.progress.part(0.1, 0.5).each(lines):
            distance, tops = tops_along(horizons, line, cutoffs)
            if np.isfinite(tops).any():
                sticks = overlay.sticks(line, column, network)
                floor = given.number("Z_MIN") if given.has("Z_MIN") else slice_floor(horizons, tops, sticks)
                bodies = bodies_between(distance, tops, floor, column.units)
                if not bodies:
                    raise InputError(
                        f"The lowest elevation (Z_MIN) is {floor:g}, above the model along '{line.name}'. Lower it."
                    )
                section = Section(line, column, bodies, sticks, source="Slice of the model")
                sections.append(with_faults(section, network))
            else:
                outside.append(f"'{line.name}' does not cross the horizons. Move it, or check its CRS.")
        if not sections:
            raise InputError(outside[0])
        for text in outside:
            job.progress.warn(f"{text} This line is left out.")
        write_sections(job, sections, job.progress.part(0.5, 1))
