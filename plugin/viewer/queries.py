"""What the viewer asks of the logs and the model. These run off the main thread."""

from __future__ import annotations

from copy import copy
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algorithms.arrays import FloatArray
from ...algorithms.errors import InputError
from ...algorithms.geology.column import Column
from ...algorithms.geology.hole_readings import hole_path
from ...algorithms.horizons.ensemble import Ranges
from ...algorithms.model.hole_review import expected_without, neighbours, suspect_holes
from ...algorithms.pictures.sheets.log_sheet import HoleLog, drilled_log
from ...algorithms.progress import SILENT
from ...algorithms.toolbox.framework.base import Job
from ...algorithms.toolbox.framework.parameters import tr
from ...algorithms.toolbox.inputs.drawings import description_field
from ...algorithms.toolbox.inputs.geology_layers import column_for
from ...algorithms.toolbox.inputs.log_layers import read_logs
from ...algorithms.toolbox.inputs.model_inputs import read_model_inputs
from ...algorithms.workers import abandonable

NEIGHBOURS = 4


class Surroundings(NamedTuple):
    """A hole, and then its neighbours."""

    logs: list[HoleLog]
    path: FloatArray  # of the hole
    column: Column
    description_field: str


def surroundings(name: str, job: Job) -> Surroundings:
    """The hole is shown even if it is excluded. Its neighbours are those that the model uses."""
    field, quiet = description_field(job.given), copy(job.given)
    quiet.progress = SILENT
    every = read_logs(quiet, texts=[field] * bool(field), with_excluded=True)
    used = read_logs(job.given, texts=[field] * bool(field)) if every.exclusions else every
    if name not in every.hole_ids:
        raise InputError(tr("{hole} has no row with a 3D point and depths to draw.").format(hole=name))
    hole, others = every.hole_ids.index(name), used.holes(np.array(used.hole_ids, object) != name)
    logs = [drilled_log(every, hole, {}, field)]
    nearest = neighbours(others, every.collars[hole], logs[0].depth, NEIGHBOURS)
    logs += [drilled_log(others, near, {}, field) for near in nearest]
    return Surroundings(logs, hole_path(every, hole)[1], column_for(job.given, used), field)


def expected(path: FloatArray, job: Job) -> Ranges:
    """A hole cannot be predicted by a model that holds it. So the stored one is conditioned again, without it."""
    inputs = read_model_inputs(job.given, job.progress.part(0, 0.1), for_a_map=False)
    return abandonable(
        lambda progress: expected_without(inputs.logs, inputs.setting, path, progress, inputs.stored),
        job.progress.part(0.1, 1),
    )


def suspects(job: Job) -> dict[str, list[str]]:
    model = read_model_inputs(job.given, job.progress.part(0, 0.05), for_a_map=False).model(
        job.progress.part(0.05, 0.2)
    )
    found = abandonable(partial(suspect_holes, model), job.progress.part(0.2, 1))
    return {name: reasons for name, reasons in found.items() if name in model.logs.hole_ids}
