"""What 'Build model' and 'Horizons from logs' tell of a model, in the log and in the report."""

from __future__ import annotations

from qgis.core import QgsUnitTypes

from ...errors import InputError
from ...geology.problems import summarise
from ...horizons.residuals import compare, logged_tops, shared_positions
from ...importing.placing.assembly import log_problems
from ...model.geomodel import GeoModel
from ...model.ground import NO_CELLS, ModelGround
from ...model.raster import ModelTiles
from ...model.summary import fit_summaries, swelling_notes, throw_notes, throws
from ...model.uncertainty import range_notes
from ...pictures.reports.horizons import horizon_report
from ...products.quantities.excavation import level_floor, volume_ranges
from ...products.quantities.totals import Totals
from ...progress import Progress
from ...surfaces.tiles import evaluate_tiles
from ...workers import abandonable
from ..framework.base import Job
from ..inputs.model_inputs import ModelInputs


def fitted_model(job: Job, inputs: ModelInputs, progress: Progress) -> GeoModel:
    """The model; if it is fitted now, with all that is wrong in its logs among its problems."""
    model = inputs.model(progress)
    if inputs.stored is None:
        logs = model.framework.terrain.logs
        further = shared_positions(logs) + log_problems(logs)
        model.problems.extend(further)
        for line in summarise(further):
            job.progress.warn(line)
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


def map_notes(ground: ModelGround, totals: Totals) -> list[str]:
    """What shows only once a model has been mapped."""
    framework = ground.model.framework
    thicknesses = totals.thicknesses(totals.floor(ground.floor))
    return throw_notes(framework, ground.cutoffs) + swelling_notes(framework, thicknesses)


def write_report(job: Job, ground: ModelGround, totals: Totals, progress: Progress) -> None:
    model, framework, crs = ground.model, ground.model.framework, job.given.crs
    floor = totals.floor(ground.floor)
    found = compare(
        framework, logged_tops(framework.observations.constraints, framework), progress.part(0, 0.3)
    )
    ranges = abandonable(
        lambda _: volume_ranges(ground, ground.outline, level_floor(floor), totals.volumes(floor)),
        progress.still(),
    )
    horizon_report(
        model,
        model.notes + map_notes(ground, totals) + range_notes(framework),
        totals,
        ranges,
        floor,
        found,
        throws(framework, ground.cutoffs),
        crs.authid() or crs.description() or "no stated CRS",
        (QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else "") or "units",
    ).write(job.out.file("REPORT"))
