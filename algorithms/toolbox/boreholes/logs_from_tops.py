"""One row per hole to logs."""

from __future__ import annotations

from ...importing.headers.tops import listed_tops, read_tops
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.collars import (
    collar_parameters,
    columns_of,
    empty_parameter,
    ends_parameter,
    other_columns,
    path_parameters,
    place_layers,
    read_collars,
    read_settings,
    values_parameter,
)
from ..inputs.layers import read_layer
from ..inputs.log_layers import log_outputs, write_logs


class LogsFromTops(Algorithm):
    ID = "logsfromtops"
    TITLE = "Logs from tops"
    GROUP = "boreholes"
    TAGS = "borehole,well,formation tops,wide table"
    HELP = """
        Makes logs from one point per hole, with one field for the top of each unit. The fields' names
        become the units' names; choose them from youngest to oldest.

        Say what an empty cell means. Unknown leaves the top to be interpolated between its neighbours.
        Absent gives the unit no thickness in that hole. Empty cells after a hole's last top always mean
        that the hole did not reach those units.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *collar_parameters(),
            p.field("TOP_FIELDS", "Tops, youngest first", "COLLARS", multiple=True),
            values_parameter(),
            empty_parameter(),
            p.field("END_FIELD", "Total depth", "COLLARS", "Closes each hole's last unit.", optional=True),
            *path_parameters(),
            *p.advanced(ends_parameter()),
            *log_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        layer = read_layer(given, "COLLARS", progress=job.progress.part(0, 0.3))
        columns = columns_of(layer, ["ID_FIELD", "Z_FIELD", "END_FIELD"])
        collars = read_collars(layer, columns)
        tops = {name: columns.named(name, "TOP_FIELDS") for name in given.fields("TOP_FIELDS")}
        settings, named = read_settings(given), listed_tops(list(tops.values()))[1]
        log = read_tops(columns, collars.ids, tops, settings.empty_is_absent, settings.ends or named)
        assembly = place_layers(given, collars, log, columns.problems(collars.ids))
        write_logs(job, assembly, job.progress.part(0.4, 1), of_intervals=other_columns(layer, columns))
