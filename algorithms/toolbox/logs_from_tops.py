"""One row per hole to logs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..geology.assembly import assemble
from ..geology.tops import intervals_from_tops
from .shared import parameters as p
from .shared.base import Algorithm, Job
from .shared.collars import collar_parameters, other_columns, path_parameters, read_collars, read_surveys
from .shared.layers import read_layer
from .shared.log_layers import log_outputs, write_logs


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
            p.choice("VALUES", "The tops are", ["Depths down the hole", "Elevations"]),
            p.choice("EMPTY", "An empty cell means", ["Unknown", "Absent"]),
            p.field("END_FIELD", "Total depth", "COLLARS", "Closes each hole's last unit.", optional=True),
            *path_parameters(),
            *log_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        layer = read_layer(given, "COLLARS", progress=job.progress.part(0, 0.3))
        collars, units = read_collars(given, layer), given.fields("TOP_FIELDS")
        depths = np.column_stack([layer.numbers(unit) for unit in units])
        if not np.isfinite(depths).any():
            raise InputError(f"The fields chosen as TOP_FIELDS are empty in every row of {layer.label}.")
        if given.choice("VALUES") == 1:
            if given.has("SURVEYS"):
                raise InputError("Tops given as elevations need vertical holes. Give depths, or no SURVEYS.")
            if np.isnan(collars.xyz[:, 2]).all():
                job.progress.warn(
                    "The collars have no heights, so each hole is taken to start at its highest top."
                )
                collars = replace(collars, xyz=np.c_[collars.xyz[:, :2], np.fmax.reduce(depths, axis=1)])
            depths = collars.xyz[:, 2:] - depths
        ends = (
            layer.numbers(given.text("END_FIELD")) if given.has("END_FIELD") else np.full(len(layer), np.nan)
        )
        assembly = assemble(
            collars,
            intervals_from_tops(collars, units, depths, ends, empty_is_absent=given.choice("EMPTY") == 1),
            read_surveys(given),
        )
        others = other_columns(layer, [given.text("ID_FIELD"), given.text("Z_FIELD"), *units])
        write_logs(job, assembly, job.progress.part(0.4, 1), of_collars=others)
