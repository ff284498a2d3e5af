"""What 'Build model' and 'Horizons from logs' tell of a model, in the log and in the report."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsUnitTypes

from ...errors import InputError
from ...geology.problems import summarise
from ...horizons.residuals import compare, logged_tops, shared_positions
from ...importing.placing.assembly import log_problems
from ...model.geomodel import GeoModel
from ...model.ground import NO_CELLS, ModelGround
from ...model.hidden_holes import quick_trial
from ...model.raster import ModelTiles
from ...model.summary import fit_summaries, throw_notes, throws
from ...model.uncertainty import range_notes
from ...pictures.reports.horizons import horizon_report
from ...products.quantities.excavation import level_floor, volume_ranges
from ...products.quantities.totals import Totals, volumes_and_areas
from ...progress import Progress
from ...surfaces.tiles import evaluate_tiles
from ...workers import abandonable
from ..framework.base import Job
from ..inputs.model_inputs import ModelInputs


def fitted_model(job: Job, inputs: ModelInputs, progress: Progress, with_repeats: bool = False) -> GeoModel:
    """The model; if it is fitted now, with all that is wrong in its logs among its problems."""
    model = inputs.model(progress, with_repeats)
    if inputs.stored is None:
        logs = model.framework.terrain.logs
        further = shared_positions(logs) + log_problems(logs)
        model.problems.extend(further)
        for line in summarise(further):
            job.progress.warn(line)
    if model.column.formations:
        job.progress.info(f"The formations, youngest first: {'; '.join(model.formations)}.")
    for unit, summary in zip(model.formations, fit_summaries(model.framework)):
        job.progress.info(f"Top of {unit}: {summary.how}.")
    return model


def totals_of(job: Job, ground: ModelGround, progress: Progress) -> Totals:
    """The areas and volumes of the formations, from the cells of the model's grid."""
    totals, scheduler = Totals(len(ground.formations), ground.grid.cell), job.given.scheduler()
    boundary = ground.model.setting.boundary
    for _, tops in evaluate_tiles(ModelTiles(ground.model), ground.grid, boundary, progress, scheduler):
        totals.add(tops)
    require_cells(totals)
    return totals


def require_cells(totals: Totals) -> None:
    if not totals.areas().any():
        raise InputError(NO_CELLS)


def write_report(job: Job, ground: ModelGround, floor: float, progress: Progress) -> None:
    model, framework, crs = ground.model, ground.model.framework, job.given.crs
    found = compare(
        framework, logged_tops(framework.observations.constraints, framework), progress.part(0, 0.1)
    )
    volumes, areas = abandonable(lambda _: volumes_and_areas(ground, floor), progress.part(0.1, 0.3))
    if not areas.any():
        raise InputError(NO_CELLS)
    ranges = abandonable(
        lambda _: volume_ranges(ground, ground.outline, level_floor(floor), volumes), progress.part(0.3, 0.6)
    )
    trial = abandonable(partial(quick_trial, model), progress.part(0.6, 1))
    if trial is not None:
        trial.tell(progress)
    horizon_report(
        model,
        model.notes + throw_notes(framework, ground.cutoffs) + range_notes(framework),
        trial,
        (volumes, areas),
        ranges,
        floor,
        found,
        throws(framework, ground.cutoffs),
        crs.authid() or crs.description() or "no stated CRS",
        (QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else "") or "units",
    ).write(job.out.file("REPORT"))
