"""The main job: from logs to a stack of horizons."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial

import numpy as np
from qgis.core import QgsUnitTypes

from ...formats.horizon_file import QUANTITY, HorizonFile, horizon_writer, record_model
from ...formats.rasters import RasterWriter
from ...geology.problems import summarise
from ...horizons.model import GeoModel
from ...importing.placing.assembly import log_problems
from ...model.raster import ModelRaster
from ...model.residuals import Comparison, compare, logged_tops, shared_positions, tops_on_threads
from ...model.summary import fit_summaries, swelling_notes, throw_notes, throws
from ...model.uncertainty import UncertaintyRaster, range_notes, volume_ranges
from ...pictures.reports.horizons import horizon_report
from ...products.quantities.totals import Totals
from ...progress import Progress
from ...structure.cutoffs import CutoffLine, cutoff_levels, cutoff_lines
from ...surfaces.tiles import evaluate_tiles
from ...wkb import point_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import (
    ModelInputs,
    method_parameter,
    model_parameters,
    read_model_inputs,
    require_cells,
)
from ..styles import common as styles
from ..styles.horizons import horizon_style

RESIDUAL_FIELDS = [
    ("hole_id", str),
    ("unit", str),
    ("kind", str),
    ("logged", float),
    ("modelled", float),
    ("residual", float),
    ("in_raster", float),
]


class Horizons(Algorithm):
    ID = "horizons"
    TITLE = "Horizons from logs"
    GROUP = "model"
    TAGS = "geological model,formation tops,stack,thickness,volume,borehole"
    HELP = """
        Builds the top of every unit from borehole logs, as one raster with a band for each. The tops honour
        every log that is in the column's order, never cross, and never rise above the ground.

        A unit that is missing between touching intervals pinches out. One that is missing between picks is
        unknown. A hole that stops short keeps deeper tops below its end. An erosive base cuts older units,
        and an onlap base stops younger ones. Faults offset the units that they cut.

        Automatic is kriging with inequality data, in which each top follows its conformable neighbours and the
        ground as far as hidden holes bear that out. The report says how each top was fitted, the error to
        expect, the throw of each fault and the volume of each unit, with its range.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *model_parameters(),
            method_parameter("What interpolates each top between the holes."),
            p.scheduler(),
            *p.advanced(
                p.number(
                    "UNCERTAINTY_STEP",
                    "Cells between estimates of deviation and presence",
                    "They are interpolated in between, which is much quicker but blurs them. Empty: every cell.",
                    least=1,
                    most=25,
                    whole=True,
                )
            ),
            p.raster_output("OUTPUT", "Horizons", "One band for the top of each unit."),
            p.raster_output(
                "THICKNESS", "Thickness", "One band for each unit but the oldest.", optional=True
            ),
            p.raster_output(
                "DEVIATION",
                "Deviation",
                "The error to expect of each top, as a root mean square.",
                True,
                False,
            ),
            p.raster_output(
                "PRESENCE", "Presence", "The chance of meeting each unit, from 0 to 1.", True, False
            ),
            p.vector_output(
                "RESIDUALS", "Residuals", p.POINT, "Modelled less logged, at each top.", optional=True
            ),
            p.file_output("REPORT", "Report", "HTML files (*.html)", optional=True),
        ]

    def perform(self, job: Job) -> None:
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.08))
        model = inputs.build(job.progress.part(0.08, 0.5))
        column, further = model.column, shared_positions(inputs.logs) + log_problems(inputs.logs)
        model.problems.extend(further)
        for line in summarise(further):
            job.progress.warn(line)
        for unit, summary in zip(column.units, fit_summaries(model)):
            job.progress.info(f"Top of {unit}: {summary.how}.")

        path = job.out.raster("OUTPUT", horizon_style(column, min(model.horizons, default=0) + 1))
        totals, floor, cutoffs = _write_rasters(job, path, inputs, model, job.progress.part(0.5, 0.75))
        for note in throw_notes(model, cutoffs) + swelling_notes(model, totals.thicknesses(floor)):
            model.notes.append(note)
            job.progress.warn(note)
        if any(map(job.out.wanted, ("DEVIATION", "PRESENCE", "REPORT"))):
            for note in range_notes(model):
                model.notes.append(note)
                job.progress.warn(note)
        _write_uncertainty(job, inputs, model, job.progress.part(0.75, 0.9))
        if job.out.wanted("RESIDUALS") or job.out.wanted("REPORT"):
            found = compare(
                model, logged_tops(model.observations.constraints, model), job.progress.part(0.9, 0.94)
            )
            _write_residuals(job, path, model, found, job.progress.part(0.94, 1))
            if job.out.wanted("REPORT"):
                crs = job.given.crs
                length = QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else ""
                name = crs.authid() or crs.description() or "no stated CRS"
                report = horizon_report(
                    inputs.setting,
                    model,
                    totals,
                    abandonable(
                        lambda _: volume_ranges(
                            model, inputs.setting.grid, inputs.boundary, totals.volumes(floor), floor
                        ),
                        job.progress.still(),
                    ),
                    floor,
                    found,
                    throws(model, cutoffs),
                    name,
                    length or "units",
                )
                report.write(job.out.file("REPORT"))


def _write_rasters(
    job: Job, path: str, inputs: ModelInputs, model: GeoModel, progress: Progress
) -> tuple[Totals, float, list[CutoffLine]]:
    grid, column, wkt = inputs.setting.grid, model.column, job.out.crs_wkt
    totals = Totals(len(column), grid.cell)
    raster = abandonable(partial(ModelRaster.of, model, grid), progress.part(0, 0.1))
    with ExitStack() as files:
        tops, thickness = files.enter_context(horizon_writer(path, grid, wkt, column)), None
        if job.out.wanted("THICKNESS") and len(column) == 1:
            job.progress.warn("A single unit has no base, so there is no thickness to write.")
        elif job.out.wanted("THICKNESS"):
            target = job.out.raster("THICKNESS", styles.shaded(colours=styles.AMOUNT))
            thickness = files.enter_context(RasterWriter(target, grid, wkt, column.units[:-1]))
        scheduler = job.given.text("SCHEDULER").strip()
        for tile, values in evaluate_tiles(
            raster, grid, inputs.boundary, progress.part(0.1, 0.95), scheduler
        ):
            tops.write(tile, values)
            totals.add(values)
            if thickness is not None:
                thickness.write(tile, values[:-1] - values[1:])
        require_cells(totals)
        floor = totals.floor(model.deepest)
        levels = cutoff_levels(
            model.network, partial(tops_on_threads, model, progress=progress.part(0.95, 1)), grid.cell, floor
        )
        record_model(tops, grid, model, floor, levels)
    return totals, floor, cutoff_lines(model.network, levels)


def _write_uncertainty(job: Job, inputs: ModelInputs, model: GeoModel, progress: Progress) -> None:
    grid, style = inputs.setting.grid, styles.shaded(min(model.horizons, default=0) + 1, styles.AMOUNT)
    with ExitStack() as stack:
        files = {
            index: stack.enter_context(
                RasterWriter(
                    job.out.raster(name, style), grid, job.out.crs_wkt, model.units, {QUANTITY: name}
                )
            )
            for index, name in enumerate(("DEVIATION", "PRESENCE"))
            if job.out.wanted(name)
        }
        if files:
            step = job.given.optional_integer("UNCERTAINTY_STEP") or 1
            raster = abandonable(lambda _: UncertaintyRaster(model.ensemble, step), progress.part(0, 0.1))
            scheduler = job.given.text("SCHEDULER").strip()
            for tile, values in evaluate_tiles(
                raster, grid, inputs.boundary, progress.part(0.1, 1), scheduler
            ):
                for index, file in files.items():
                    file.write(tile, values[index])


def _write_residuals(job: Job, path: str, model: GeoModel, found: Comparison, progress: Progress) -> None:
    if not job.out.wanted("RESIDUALS"):
        return
    in_raster = HorizonFile.open(path).sample(found.xyz)[found.unit, np.arange(len(found.unit))]
    numbers = np.column_stack([found.xyz[:, 2], found.modelled, found.residual, in_raster]).tolist()
    rows = (
        (model.observations.logs.hole_ids[hole], model.column.units[unit], kind, *values)
        for hole, unit, kind, values in zip(found.hole.tolist(), found.unit.tolist(), found.kind, numbers)
    )
    style = styles.by_sign("residual", 0.05, float(np.abs(found.residual).max(initial=0)))
    records = zip(point_records(found.xyz), rows)
    job.out.table(
        "RESIDUALS", RESIDUAL_FIELDS, "PointZ", records, style, progress=progress, count=len(numbers)
    )
