"""Collars and an interval table to logs."""

from __future__ import annotations

from ...importing.borehole_records import warn_of_unused_bases
from ...importing.headers.intervals import read_layers
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.collars import (
    collar_parameters,
    columns_of,
    other_columns,
    path_parameters,
    place_layers,
    read_collars,
    values_parameter,
)
from ..inputs.layers import read_layer
from ..inputs.log_layers import log_outputs, write_logs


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

        Numbers may be text, with decimal commas or no-data markers. Ids match whether stored as text or as
        numbers, and units that differ only in letter case are one.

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
            *p.advanced(values_parameter()),
            *log_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        points = read_layer(given, "COLLARS")
        of_collars = columns_of(points, ["ID_FIELD", "Z_FIELD"])
        collars = read_collars(points, of_collars)
        table = read_layer(given, "INTERVALS", progress=job.progress.part(0, 0.3))
        columns = columns_of(table, ["INTERVAL_ID_FIELD", "UNIT_FIELD", "FROM_FIELD", "TO_FIELD"])
        ids = columns.names(columns.require("hole id", "INTERVAL_ID_FIELD"))
        units = columns.names(columns.require("unit", "UNIT_FIELD"))
        headers = {"top": columns.require("top", "FROM_FIELD")}
        if given.has("TO_FIELD"):
            headers["base"] = columns.require("base", "TO_FIELD")
        else:
            warn_of_unused_bases(columns, ids, headers["top"])
        log = read_layers(columns, ids, units, headers)
        assembly = place_layers(given, collars, log, of_collars.problems(collars.ids) + columns.problems(ids))
        write_logs(job, assembly, job.progress.part(0.4, 1), of_intervals=other_columns(table, columns))
