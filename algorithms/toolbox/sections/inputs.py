"""Logs, faults and the ground, projected from the map onto each section line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray, bounding_box
from ...errors import counted
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.observations import Observations
from ...geology.problems import Problem, summarise
from ...progress import Progress
from ...sections.plane import outline
from ...sections.projection.extent import default_buffer
from ...sections.projection.fault_lines import cutting_parts, faults_in_section
from ...sections.projection.holes import NoHoles, Projection, project, project_holes
from ...sections.projection.line import SectionLine
from ...sections.section import UNLOGGED, Section, Stick
from ...structure.fault_network import FaultNetwork
from ...surfaces.grid import padded_box
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..inputs.geology_layers import read_faults
from ..inputs.interpretation_layers import interpretation_parameters
from ..inputs.model_inputs import read_model_inputs
from .outputs import read_lines, section_lines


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
        p.model(),
        p.logs(optional=True),
        section_lines(),
        buffer_parameter(),
        p.column(),
        p.faults(),
        p.dem(),
        *interpretation_parameters(),
        *p.advanced(p.number("Z_MIN", "Lowest elevation", floor)),
    ]


def read_projections(
    given: Arguments, progress: Progress
) -> tuple[Column, list[tuple[SectionLine, Projection]]]:
    """A line with no holes is left out with a warning, or refused if no line has any."""
    inputs = read_model_inputs(given, progress.part(0, 0.1), for_a_map=False)
    lines, floor = read_lines(given), given.optional_number("Z_MIN")
    inputs = inputs.reaching(np.vstack([line.at(np.linspace(0, line.length, 100)) for line in lines]))
    framework = inputs.trend(progress.part(0.1, 0.7))
    buffer, found, refusals = given.optional_number("BUFFER"), [], []
    for line in progress.part(0.7, 1).each(lines):
        try:
            projection = project(framework, line, buffer, floor)
        except NoHoles as refusal:
            refusals.append(refusal)
            continue
        holes = counted(len({stick.hole_id for stick in projection.sticks}), "hole")
        progress.info(f"{line.name}: {holes} within {projection.buffer:g} of the line.")
        report(progress, line.name, projection.problems)
        found.append((line, projection))
    if not found:
        raise refusals[0]
    for skipped in refusals:
        progress.warn(f"{skipped} This line is left out.")
    return framework.column, found


def report(progress: Progress, section: str, problems: Sequence[Problem]) -> None:
    for text in summarise(problems):
        progress.warn(f"{section}: {text}" if section else text)


def overlay_inputs(faults: p.Parameter | None = None) -> list[p.Parameter]:
    """The parameters that `Overlay` reads."""
    return [
        p.logs(optional=True),
        buffer_parameter(),
        faults or p.faults("Lines to draw, optionally with their dips."),
    ]


class Overlay:
    """The holes and faults to draw on sections that are cut from a model. Read the model first."""

    def __init__(self, given: Arguments, logs: Logs | None) -> None:
        self._given, self.logs = given, logs

    def sticks(self, line: SectionLine, column: Column, network: FaultNetwork) -> list[Stick]:
        if self.logs is None:
            return []
        # If the model has none of the logged units, as in a model of grades, the holes are drawn blank.
        shared = (column.indices(self.logs.units) >= 0).any()
        observed = Observations.of(self.logs, column if shared else Column.of(self.logs.units or ["?"]))
        chosen = self._given.optional_number("BUFFER")
        try:
            buffer = default_buffer(self.logs, line) if chosen is None else chosen
            sticks, problems = project_holes(observed, line, buffer, network)
        except NoHoles as refusal:
            self._given.progress.warn(f"{refusal} No holes are drawn on it.")
            return []
        report(self._given.progress, line.name, problems)
        return sticks if shared else [replace(stick, unit=UNLOGGED) for stick in sticks]

    def onto(self, section: Section) -> Section:
        """For a model that carries no faults: the given ones are hung from the top of the section."""
        line, column = section.line, section.column
        x = line.stations(line.length / 1000)
        top = outline(section.frame, x)[1]

        def ground(xy: FloatArray) -> FloatArray:
            return np.interp(line.locate(xy)[0], x, top)

        box = padded_box(
            bounding_box(line.path if self.logs is None else np.vstack([line.path, self.logs.collars[:, :2]]))
        )
        network = FaultNetwork.of(read_faults(self._given), column, box, ground)
        return with_faults(replace(section, sticks=self.sticks(line, column, network)), network)


def with_faults(section: Section, network: FaultNetwork) -> Section:
    faults = cutting_parts(
        faults_in_section(network, section.line, section.frame), section.column, section.bodies
    )
    return replace(section, faults=faults, top_name="Top of the model")
