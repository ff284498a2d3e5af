"""From the map to layers in the section plane."""

from __future__ import annotations

import numpy as np

from ...pictures.sheets.parts import FAULT_COLOUR
from ...sections.section import UNLOGGED_COLOUR
from ...wkb import line_record
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..styles import common as styles
from .inputs import map_inputs, read_projections
from .plane import PLANE_FAULT_FIELDS, STICK_FIELDS


class ProjectLogs(Algorithm):
    ID = "projectlogs"
    TITLE = "Project logs onto a section"
    GROUP = "sections"
    TAGS = "cross-section,profile,borehole,sticks,apparent dip"
    HELP = """
        Takes logs, faults, the ground and the model's tops from the map to the plane of each line, as layers
        to edit and pass to 'Reconstruct section'. In them x is distance along the line and y is elevation.

        Each hole in the buffer is carried along the model's tops to the nearest place on the line. If that
        would take it across a fault it moves along the fault instead, or else is left out and named. Faults
        show their apparent dip.

        Where two holes land on one spot and disagree, the one nearer to the line is followed. The other's
        sticks there get 0 in the field 'used'.
    """

    def parameters(self) -> list[p.Parameter]:
        sticks = "A line for each interval, with its hole's offset from the line: positive to the left."
        return [
            *map_inputs(),
            p.vector_output("OUTPUT", "Sticks", p.LINE, sticks),
            p.vector_output("SECTION_FAULTS", "Faults in the section", p.LINE, optional=True),
            p.vector_output(
                "FRAME", "Frame", p.POLYGON, "From the ground to under the holes.", optional=True
            ),
            p.vector_output(
                "TREND", "Trend", p.LINE, "The model's top of each unit, along the line.", optional=True
            ),
        ]

    def perform(self, job: Job) -> None:
        column, found = read_projections(job.given, job.progress.part(0, 0.9))
        sticks = (
            (
                line_record(s.path),
                (line.name, s.hole_id, s.unit or None, s.offset, s.oldest_unit or None, int(s.used)),
            )
            for line, projected in found
            for s in projected.sticks
        )
        faults = (
            (line_record(fault.path), (line.name, fault.name or None, fault.youngest_unit or None))
            for line, projected in found
            for fault in projected.faults
        )
        frames = ((projected.frame.wkb, [line.name]) for line, projected in found)
        tops = (
            (line_record(np.column_stack([projected.trend.x, top])), (line.name, unit))
            for line, projected in found
            for unit, top in zip(projected.trend.units, projected.trend.tops)
        )
        for name, fields, kind, rows, style in (
            ("OUTPUT", STICK_FIELDS, "LineString", sticks, styles.by_unit(column)),
            ("SECTION_FAULTS", PLANE_FAULT_FIELDS, "LineString", faults, styles.one_colour(FAULT_COLOUR)),
            ("FRAME", [("section", str)], "Polygon", frames, styles.one_colour(UNLOGGED_COLOUR)),
            ("TREND", [("section", str), ("unit", str)], "LineString", tops, styles.by_unit(column)),
        ):
            job.out.table(name, fields, kind, rows, style, in_map=False)
