"""From the parameters of the lithology model to its layers and its framework."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Box, bounding_box, joint_box
from ...bodies.lithology import MOST_LITHOLOGIES, Bounds
from ...bodies.lithology_logs import lithology_layers
from ...errors import InputError, counted, listing
from ...geology.column import Column, infer_column
from ...geology.logs import Logs
from ...geology.names import unify_units
from ...geology.outliers import without_strays
from ...geology.problems import summarise
from ...model.geomodel import GeoModel
from ...progress import Progress
from ...structure.fault_network import FaultNetwork
from ...surfaces.grid import Grid
from ...volumes.layers import Layers
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..inputs.geology_layers import column_for, read_faults
from ..inputs.log_layers import read_logs
from ..inputs.model_inputs import ModelInputs, model_parameters, read_model_inputs
from .inputs import read_terrain, with_values

_FORMATION = " formation"  # among the columns of the logs, where no field can have this name
_OF_FORMATIONS = ("CONTACTS", "OUTCROP", "DIPS")


@dataclass(frozen=True)
class LoggedLithology:
    """Logs whose unit is the lithology, and the inputs of their formations if they have any."""

    logs: Logs
    lithologies: Column
    field: str
    formations: ModelInputs | None = None
    model: GeoModel | None = None  # a stored one, whose own units are the lithologies

    def layers(self) -> Layers:
        names = self.logs.columns.get(_FORMATION)
        formation = (
            None
            if self.formations is None or names is None
            else self.formations.setting.column.indices(names)
        )
        return lithology_layers(self.logs, self.lithologies.indices(self.logs.unit), formation)


def lithology_parameters() -> list[p.Parameter]:
    field = "The field that holds it, if the units are formations. Empty: the unit is the lithology."
    other = "Logs whose unit is the lithology, if that was logged apart from the formations."
    model, logs, *others = model_parameters()
    return [
        model,
        logs,
        p.field("LITHOLOGY_FIELD", "Lithology within formations", "LOGS", field, optional=True),
        *others,
        *p.advanced(
            p.source("LITHOLOGY_LOGS", "Separate logs of lithology", [p.POINT], other, optional=True)
        ),
    ]


def read_lithology_logs(given: Arguments, progress: Progress) -> LoggedLithology:
    field, apart = given.text("LITHOLOGY_FIELD"), given.has("LITHOLOGY_LOGS")
    if field and apart:
        raise InputError(
            "Give Lithology within formations (LITHOLOGY_FIELD) or Separate logs of lithology (LITHOLOGY_LOGS), "
            "not both."
        )
    if given.has("MODEL") and not (field or apart):
        inputs = read_model_inputs(given, progress)
        return LoggedLithology(inputs.logs, inputs.setting.column, "", model=inputs.stored)
    if not (field or apart):
        unused = [name for name in _OF_FORMATIONS if given.has(name)]
        if unused:
            progress.warn(f"With no formations (LITHOLOGY_FIELD), these are not used: {listing(unused)}.")
        logs = read_logs(given, progress=progress)
        _check_lithologies(logs, progress, limited=not given.has("COLUMN"))
        return LoggedLithology(logs, column_for(given, logs), "")
    formations = read_model_inputs(given, progress, for_a_map=False)
    if apart:
        logs = read_logs(with_values(given, LOGS=given.values["LITHOLOGY_LOGS"]), main=False)
    else:
        logs = _with_lithology_as_unit(given, field)
    _check_lithologies(logs, progress)
    return LoggedLithology(logs, infer_column(logs), field, formations)


def _with_lithology_as_unit(given: Arguments, field: str) -> Logs:
    quiet = copy(given)
    quiet.progress = Progress()  # the logs' faults were reported when they were read for the formations
    logs = read_logs(quiet, main=False, texts=[field])
    names = np.array(unify_units(logs.columns[field].tolist())[0], object)
    return replace(logs, unit=names, columns={_FORMATION: logs.unit})


def _check_lithologies(logs: Logs, progress: Progress, limited: bool = True) -> None:
    if not logs.units:
        raise InputError("The logs name no lithology. Choose a field that is filled in (LITHOLOGY_FIELD).")
    if limited and len(logs.units) > MOST_LITHOLOGIES:
        raise InputError(
            f"The logs name {len(logs.units):,} lithologies, and the model takes {MOST_LITHOLOGIES}. Reduce them "
            "with 'Group units' first."
        )
    blank = np.flatnonzero(logs.unit == "")
    if len(blank):
        holes = listing(logs.hole_ids[hole] for hole in logs.hole[blank])
        progress.warn(f"Left out, having no lithology: {counted(len(blank), 'row')}, in {holes}.")


def read_site(
    given: Arguments, logged: LoggedLithology, box: Box, progress: Progress
) -> tuple[Layers, Bounds]:
    """For cells within a box."""
    logs, problems = without_strays(logged.logs, box)
    layers = replace(logged, logs=logs).layers()
    if logged.model is not None:
        return layers, Bounds.of(logged.model.framework)
    if logged.formations is not None:
        return layers, Bounds.of(logged.formations.model(progress).framework)
    box = joint_box(box, bounding_box(layers.ends.reshape(-1, 3)))
    # Enough to give holes in a row an area, and too little to open a way round a fault drawn to the edge.
    margin = 1e-4 * max(box[2] - box[0], box[3] - box[1], 1.0)
    box = (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)
    grid = Grid.covering(box, max(box[2] - box[0], box[3] - box[1]) / 2000)
    for line in summarise(problems):
        progress.warn(line)
    ground = read_terrain(given, logs, grid).predict
    return layers, Bounds(ground, FaultNetwork.of(read_faults(given), Column.of([]), box, ground))
