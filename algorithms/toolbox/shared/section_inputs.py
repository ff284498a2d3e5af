"""Logs, faults and the ground, projected from the map onto each section line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import counted, listing
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.problems import Problem, summarise
from ...libraries import ops
from ...progress import Progress
from ...sections.fault_planes import FaultPlane, cutting_parts
from ...sections.line import SectionLine
from ...sections.plane import outline
from ...sections.projection import NoHoles, Projection, project, project_holes
from ...sections.scope import default_buffer
from ...sections.section import UNLOGGED, Section, Stick
from . import parameters as p
from .arguments import Arguments
from .geology_layers import column_for, read_dem, read_faults
from .log_layers import read_logs
from .section_outputs import read_lines, section_lines


def buffer_parameter() -> p.Parameter:
    help = "Holes this close to the line are used. In map units; metres for input in degrees. Empty: from the data."
    return p.number("BUFFER", "Buffer", help, least=0)


def anisotropy_parameter() -> p.Parameter:
    help = "How many times farther a unit reaches along the strata than across them. Empty: from the data."
    return p.advanced(p.number("ANISOTROPY", "Anisotropy", help, least=0))[0]


def map_inputs() -> list[p.Parameter]:
    """The parameters that `read_projections` reads."""
    floor = "The elevation of the bottom of the section. Empty: a little under the holes and their contacts."
    return [
        p.logs(),
        section_lines(),
        buffer_parameter(),
        p.column(),
        p.faults(),
        p.dem("Ground elevation, in the unit of the logs. Empty: a line through the collars."),
        *p.advanced(p.number("Z_MIN", "Lowest elevation", floor)),
    ]


def read_projections(
    given: Arguments, progress: Progress
) -> tuple[Column, list[tuple[SectionLine, Projection]]]:
    """A line with no holes is left out with a warning, or refused if no line has any."""
    logs = read_logs(given, progress=progress.part(0, 0.5))
    column, lines = column_for(given, logs), read_lines(given)
    faults, dem, floor = read_faults(given), read_dem(given), given.optional_number("Z_MIN")
    for fault in faults:
        fault.first_cut(column)
    buffer, found, refusals = given.optional_number("BUFFER"), [], []
    for line in progress.part(0.5, 1).each(lines):
        try:
            projection = project(logs, column, line, buffer, faults, dem.predict if dem else None, floor)
        except NoHoles as refusal:
            refusals.append(refusal)
            continue
        progress.info(f"{line.name}: {_holes_used(projection)}")
        report(progress, line.name, projection.problems)
        found.append((line, projection))
    if not found:
        raise refusals[0]
    for skipped in refusals:
        progress.warn(f"{skipped} This line is left out.")
    return column, found


def _holes_used(projection: Projection) -> str:
    offsets = {stick.hole_id: abs(stick.offset) for stick in projection.sticks}
    farther = sorted(
        name for name, offset in offsets.items() if offset > (1 + 1e-6) * projection.buffer + 1e-6
    )
    text = f"{counted(len(offsets) - len(farther), 'hole')} within {projection.buffer:g} of the line."
    if farther:
        text += f" Taken from farther off to fill long gaps: {listing(farther)}."
    if projection.passed_over:
        text += (
            f" Passed over for nearer holes at much the same place: {listing(projection.passed_over)}. Set "
            "BUFFER to use every hole within it."
        )
    return text


def report(progress: Progress, section: str, problems: Sequence[Problem]) -> None:
    for text in summarise(problems):
        progress.warn(f"{section}: {text}" if section else text)


def overlay_inputs() -> list[p.Parameter]:
    """The parameters that `Overlay` reads."""
    return [p.logs(optional=True), buffer_parameter(), p.faults("Lines to draw, optionally with their dips.")]


class Overlay:
    """The holes and faults to draw on sections that are cut from a model. Read the model first."""

    def __init__(self, given: Arguments) -> None:
        self._given, self._faults = given, read_faults(given)
        self._logs = self.holes() if given.has("LOGS") else None

    def holes(self) -> Logs:
        return read_logs(self._given, main=False)

    def onto(self, section: Section) -> Section:
        line, column, progress = section.line, section.column, self._given.progress
        frame = ops.unary_union(list(section.bodies.values()))
        x = line.stations(line.length / 1000)
        top = outline(frame, x)[1]
        planes = [FaultPlane(fault, line, lambda at: np.interp(at, x, top)) for fault in self._faults]
        cuts = [cut for plane in planes for cut in plane.in_section(frame)]
        sticks: list[Stick] = []
        if self._logs is not None:
            # If the model has none of the logged units, as in a model of grades, the holes are drawn blank.
            shared = set(self._logs.units) & set(column.units)
            units = column if shared else Column.of(self._logs.units or ["?"])
            try:
                chosen = self._given.optional_number("BUFFER")
                buffer = default_buffer(self._logs, line) if chosen is None else chosen
                sticks, problems = project_holes(self._logs, units, line, buffer, planes)
                sticks = sticks if shared else [replace(stick, unit=UNLOGGED) for stick in sticks]
                report(progress, line.name, problems)
            except NoHoles as refusal:
                progress.warn(f"{refusal} No holes are drawn on it.")
        faults = cutting_parts(cuts, column, section.bodies)
        return replace(section, sticks=sticks, faults=faults, top_name="Top of the model")
