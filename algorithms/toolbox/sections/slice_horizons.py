"""Sections cut from a stack of horizons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...formats.horizon_file import HorizonFile
from ...geology.logs import Logs
from ...products.fault_zones import model_faults
from ...products.slices.contact_ranges import LoggedContacts, contact_ranges, half_range, usual_tolerance
from ...products.slices.polygons import bodies_between, slice_floor, slice_levels, tops_along
from ...sections.section import Section
from ...structure.cutoffs import CutoffLine
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import read_faults, read_horizons
from .inputs import Overlay, overlay_inputs, with_faults
from .outputs import read_lines, section_lines, section_outputs, write_sections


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

        A contact is solid where it is well known, and dashed where it is inferred. The model's deviation decides
        that. Without it, a contact is solid only near a hole that shows it; with no logs either, all are dashed.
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
            p.horizons(),
            section_lines(),
            *overlay_inputs(p.stored_faults()),
            p.raster("DEVIATION", "Deviation", deviation, optional=True),
            p.optional(bands),
            *p.advanced(floor, p.number("TOLERANCE", "Tolerance of a solid contact", tolerance, least=0)),
            *section_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given, horizons = job.given, read_horizons(job.given)
        lines, overlay, column = read_lines(given), Overlay(given), horizons.column
        network, cutoffs = model_faults(horizons, read_faults(given), job.progress)
        contacts = _Contacts(given, horizons, overlay.logs, cutoffs)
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
                sections.append(with_faults(contacts.onto(section, distance, tops, floor), network))
            else:
                outside.append(f"'{line.name}' does not cross the horizons. Move it, or check its CRS.")
        if not sections:
            raise InputError(outside[0])
        for text in outside:
            job.progress.warn(f"{text} This line is left out.")
        write_sections(job, sections, job.progress.part(0.5, 1), bands=contacts.has_bands)


class _Contacts:
    """How well the contacts are known: by the deviation, or else by the holes."""

    def __init__(
        self, given: Arguments, horizons: HorizonFile, logs: Logs | None, cutoffs: Sequence[CutoffLine]
    ) -> None:
        self._given, self._deviation, self._logged = given, _read_deviation(given, horizons), None
        self._tolerance = given.positive("TOLERANCE") or usual_tolerance(horizons)
        self.has_bands = given.switch("BANDS") and self._deviation is not None
        if given.switch("BANDS") and not self.has_bands:
            given.progress.warn(
                f"No ranges are shaded without {given.label('DEVIATION')}, which 'Horizons from logs' makes."
            )
        if self._deviation is None and logs is not None:
            self._logged = LoggedContacts(horizons, logs, cutoffs, self._tolerance)

    def onto(self, section: Section, distance: FloatArray, tops: FloatArray, floor: float) -> Section:
        xy, margin, known = section.line.at(distance), np.full(tops.shape, np.nan), np.zeros(tops.shape, bool)
        if self._deviation is not None:
            margin = half_range(self._deviation.sample(xy))
            if (np.isnan(margin) & np.isfinite(tops)).sum() > np.isfinite(tops).sum() / 20:
                self._given.progress.warn(
                    f"{self._given.label('DEVIATION')} does not cover all of '{section.line.name}'. "
                    "Beyond it, contacts are dashed and have no range."
                )
            known, section = margin <= self._tolerance, replace(section, tolerance=self._tolerance)
        elif self._logged is not None:
            known, section = self._logged.near(xy), replace(section, hole_reach=self._logged.reach)
        levels = slice_levels(tops, floor)
        return replace(section, ranges=contact_ranges(distance, levels, section.column.units, known, margin))


def _read_deviation(given: Arguments, horizons: HorizonFile) -> HorizonFile | None:
    if not given.has("DEVIATION"):
        return None
    deviation = HorizonFile.open(given.raster("DEVIATION").source(), "deviation")
    if deviation.column.units != horizons.column.units:
        raise InputError(
            f"{given.label('DEVIATION')} has bands for {listing(deviation.column.units)}, but the horizons have "
            f"{listing(horizons.column.units)}. Give the one that was made with them."
        )
    return deviation
