"""Collars and an interval table to logs."""

from __future__ import annotations

import numpy as np

from ..geology.assembly import Intervals, assemble
from .shared import parameters as p
from .shared.base import Algorithm, Job
from .shared.collars import collar_parameters, other_columns, path_parameters, read_collars, read_surveys
from .shared.layers import read_layer
from .shared.log_layers import log_outputs, write_logs


class LogsFromIntervals(Algorithm):
    ID = "logsfromintervals"
    TITLE = "Logs from intervals"
    GROUP = "boreholes"
    TAGS = "borehole,drillhole,well,collar,picks,desurvey,lithology"
    HELP = """
        Joins a table of intervals or picks to collar points, and places each row in space. The result is
        the logs layer that the other algorithms read.

        Depths run down the hole from the collar. Without a base depth, a row is a pick: only its top is
        known. With surveys, holes follow circular arcs between stations (minimum curvature).

        The problems table lists gaps, overlaps, reversed depths, repeated ids, logs with no collar and
        collars far from all others.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *collar_parameters(),
            p.source("INTERVALS", "Intervals or picks", [p.TABLE], "One row for each unit in each hole."),
            p.field("INTERVAL_ID_FIELD", "Hole id in the intervals", "INTERVALS"),
            p.field("UNIT_FIELD", "Unit", "INTERVALS"),
            p.field("FROM_FIELD", "Depth of the top", "INTERVALS"),
            p.field(
                "TO_FIELD", "Depth of the base", "INTERVALS", "Empty: the rows are picks.", optional=True
            ),
            *path_parameters(),
            *log_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        collars = read_collars(given, read_layer(given, "COLLARS"))
        table = read_layer(given, "INTERVALS", progress=job.progress.part(0, 0.3))
        used = [given.text(name) for name in ("INTERVAL_ID_FIELD", "UNIT_FIELD", "FROM_FIELD", "TO_FIELD")]
        bases = table.numbers(used[3]) if used[3] else np.full(len(table), np.nan)
        intervals = Intervals(table.texts(used[0]), table.texts(used[1]), table.numbers(used[2]), bases)
        assembly = assemble(collars, intervals, read_surveys(given))
        write_logs(job, assembly, job.progress.part(0.4, 1), of_intervals=other_columns(table, used))
