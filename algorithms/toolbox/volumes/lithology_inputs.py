"""From the parameters of the lithology model to a model whose units are the lithologies."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError, counted, listing
from ...geology.column import Column, Formation, infer_column
from ...geology.logs import Logs
from ...geology.names import unify_units
from ...geology.outliers import without_strays
from ...model.geomodel import GeoModel
from ...model.hidden_holes import HiddenLength, quick_trial
from ...model.lithologies import as_intervals, within_formations
from ...progress import Progress
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..inputs.log_layers import read_logs
from ..inputs.model_inputs import ModelInputs, model_parameters, read_model_inputs
from .inputs import with_values

MOST_LITHOLOGIES = 100
_WHOLE = "The whole site"


@dataclass(frozen=True)
class LoggedLithology:
    """Logs whose unit is the lithology. If they lie `within` formations, the inputs are those of the formations."""

    logs: Logs
    lithologies: Column
    inputs: ModelInputs
    within: bool = False

    def model(self, progress: Progress) -> GeoModel:
        model = self.inputs.model(progress.part(0, 0.5 if self.within else 1), with_repeats=not self.within)
        if not self.within:
            return model
        logs = without_strays(self.logs, model.setting.grid.box)[0]
        model = abandonable(partial(within_formations, model, logs, self.lithologies), progress.part(0.5, 1))
        empty = [
            name for name, host in zip(model.formations, model.bodies.hosts) if host == len(self.lithologies)
        ]
        if empty:
            progress.warn(f"No lithology is logged in these, so they stay empty: {listing(empty)}.")
        return model

    def trial(self, model: GeoModel, progress: Progress) -> HiddenLength | None:
        """Lithologies within formations are given the right formation."""

        def refit(logs: Logs, part: Progress) -> GeoModel:
            return within_formations(model, logs, self.lithologies, part, model)

        return abandonable(
            partial(quick_trial, model, refit=refit if self.within else None, odds=True), progress
        )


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
    if field and not given.has("LOGS"):
        raise InputError(
            f"{given.label('LITHOLOGY_FIELD')} is a field of {given.label('LOGS')}. Give those too."
        )
    inputs = read_model_inputs(given, progress, for_a_map=False, other_logs=bool(field))
    if field or apart:
        other = with_values(given, LOGS=given.values["LITHOLOGY_LOGS"]) if apart else None
        logs = read_logs(other, main=False) if other else _with_lithology_as_unit(given, field)
        _check_lithologies(logs, progress)
        return LoggedLithology(as_intervals(logs), infer_column(logs), inputs.by_unit(), within=True)
    if inputs.stored is None:
        _check_lithologies(inputs.logs, progress, limited=not given.has("COLUMN"))
        logs, setting = as_intervals(inputs.logs), inputs.setting
        column = setting.column
        if not column.formations:
            column = replace(column, formations=[Formation(_WHOLE, column.units)])
        # Lithologies have no ages by which a fault could end.
        faults = [
            one
            if column.formation_of(one.youngest_unit) in column.of_formations.units
            else replace(one, youngest_unit="")
            for one in setting.faults
        ]
        inputs = ModelInputs(logs, replace(setting, column=column, faults=faults))
    return LoggedLithology(inputs.logs, inputs.setting.column, inputs)


def _with_lithology_as_unit(given: Arguments, field: str) -> Logs:
    quiet = copy(given)
    quiet.progress = Progress()  # the logs' faults were reported when they were read for the formations
    logs = read_logs(quiet, main=False, texts=[field])
    return replace(logs, unit=np.array(unify_units(logs.columns[field].tolist())[0], object), columns={})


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
