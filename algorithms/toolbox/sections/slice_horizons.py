"""Sections cut from a model."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...formats.horizon_file import HorizonFile
from ...geology.logs import Logs
from ...model.ground import ModelGround
from ...products.ground import Ground
from ...products.slices.contact_ranges import LoggedContacts, contact_ranges, half_range, usual_tolerance
from ...products.slices.polygons import Slice, slice_floor
from ...products.stack_levels import stack_levels
from ...sections.section import Section
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.grounds import ground_parameters, holes_to_draw, read_ground
from .inputs import Overlay, overlay_inputs, with_faults
from .outputs import read_lines, section_lines, section_outputs, write_sections


class SliceHorizons(Algorithm):
    ID = "slicehorizons"
    TITLE = "Slice horizons"
    GROUP = "sections"
    TAGS = "cross-section,profile,fence,dxf,drawing,model"
    HELP = """
        Cuts a model, or a stack of horizons, along lines, into section polygons, a fence diagram, a drawing and
        DXF. Sections cut from one model agree wherever they cross.

        Each fault of the model is a sharp offset. Logs are only drawn, at their own elevations, so a hole that
        stands off the line may differ from the section behind it. Where the line leaves the model, the section is
        left empty.

        A contact is solid where it is well known, and dashed where it is inferred. The deviation decides that,
        which a model has and horizons must be given. Without it, a contact is solid only near a hole that shows it;
        with no logs either, all are dashed.
    """

    def parameters(self) -> list[p.Parameter]:
        floor = p.number(
            "Z_MIN", "Lowest elevation", "Of the bottom of the section. Empty: a little under the holes."
        )
        deviation = "From the run that made the horizons. It says where contacts are dashed."
        bands = p.switch("BANDS", "Shade the range of each contact", "It needs the deviation.")
        tolerance = (
            "A contact is dashed where its 80% range reaches farther than this up and down. "
            "Empty: about a quarter of the units' usual thickness."
        )
        return [
            *ground_parameters(),
            section_lines(),
            *overlay_inputs(p.stored_faults()),
            p.raster("DEVIATION", "Deviation", deviation, optional=True),
            p.optional(bands),
            *p.advanced(floor, p.number("TOLERANCE", "Tolerance of a solid contact", tolerance, least=0)),
            *section_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given, ground = job.given, read_ground(job.given, job.progress)
        lines, overlay, column = (
            read_lines(given),
            Overlay(given, holes_to_draw(given, ground)),
            ground.column,
        )
        contacts, sections, outside = _Contacts(given, ground, overlay.logs), [], []
        for line in job.progress.part(0.1, 0.5).each(lines):
            if not ground.covers(line.at(line.stations(ground.grid.cell / 2))).any():
                outside.append(f"'{line.name}' does not cross the horizons. Move it, or check its CRS.")
                continue
            sticks = overlay.sticks(line, column, ground.network)
            cut = Slice.of(ground, line, sticks)
            floor = (
                given.number("Z_MIN")
                if given.has("Z_MIN")
                else slice_floor(ground, cut.profiles.tops, sticks)
            )
            bodies = cut.polygons(floor, column.units)
            if not bodies:
                raise InputError(
                    f"The lowest elevation (Z_MIN) is {floor:g}, above the model along '{line.name}'. Lower it."
                )
            section = Section(line, column, bodies, sticks, source="Slice of the model")
            if job.out.wanted("DRAWING") or job.out.wanted("DXF"):
                section = contacts.onto(section, cut, floor)
            sections.append(with_faults(section, ground.network))
        if not sections:
            raise InputError(outside[0])
        for text in outside:
            job.progress.warn(f"{text} This line is left out.")
        write_sections(job, sections, job.progress.part(0.5, 1), bands=contacts.has_bands)


class _Contacts:
    """How well the contacts are known: by the deviation, or else by the holes."""

    def __init__(self, given: Arguments, ground: Ground, logs: Logs | None) -> None:
        self._given, self._units, self._logged = given, ground.formations.units, None
        self._deviation = _read_deviation(given, ground)
        self._tolerance = given.positive("TOLERANCE") or usual_tolerance(ground)
        self.has_bands = given.switch("BANDS") and self._deviation is not None
        if given.switch("BANDS") and not self.has_bands:
            given.progress.warn(
                f"No ranges are shaded without {given.label('DEVIATION')}, which 'Horizons from logs' makes."
            )
        if self._deviation is None and logs is not None:
            self._logged = LoggedContacts(ground, logs, self._tolerance)

    def onto(self, section: Section, cut: Slice, floor: float) -> Section:
        xy, tops = section.line.at(cut.distance), cut.profiles.tops
        margin, known = np.full(tops.shape, np.nan), np.zeros(tops.shape, bool)
        if self._deviation is not None:
            margin = half_range(self._deviation(xy))
            if (np.isnan(margin) & np.isfinite(tops)).sum() > np.isfinite(tops).sum() / 20:
                self._given.progress.warn(
                    f"{self._given.label('DEVIATION')} does not cover all of '{section.line.name}'. "
                    "Beyond it, contacts are dashed and have no range."
                )
            known, section = margin <= self._tolerance, replace(section, tolerance=self._tolerance)
        elif self._logged is not None:
            known, section = self._logged.near(xy), replace(section, hole_reach=self._logged.reach)
        ranges = contact_ranges(cut.distance, stack_levels(tops, floor), self._units, known, margin)
        return replace(section, ranges=ranges)


def _read_deviation(given: Arguments, ground: Ground) -> Callable[[FloatArray], FloatArray] | None:
    """The deviation of each top at points in plan: from the raster if it is given, or else from a model's draws."""
    if not given.has("DEVIATION"):
        return ground.deviation if isinstance(ground, ModelGround) else None
    deviation = HorizonFile.open(given.raster("DEVIATION").source(), "deviation")
    if deviation.column.units != ground.formations.units:
        raise InputError(
            f"{given.label('DEVIATION')} has bands for {listing(deviation.column.units)}, but the horizons have "
            f"{listing(ground.formations.units)}. Give the one that was made with them."
        )
    return deviation.sample
