"""The main job: from logs to a stack of horizons."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsUnitTypes

from ..arrays import Geometry
from ..formats.horizon_file import HorizonFile, horizon_writer, record_base
from ..formats.rasters import RasterWriter
from ..geology.assembly import log_problems
from ..geology.logs import Logs
from ..geology.problems import summarise
from ..horizons.builder import Model, Setting, build
from ..horizons.evidence import shared_positions
from ..horizons.raster_tie import tie_raster
from ..horizons.residuals import Comparison, compare
from ..maps.quantities import Totals
from ..pictures.horizon_report import horizon_report
from ..progress import Progress
from ..surfaces.tiles import evaluate_tiles
from ..wkb import point_records
from ..workers import abandonable
from .shared import parameters as p
from .shared import styles
from .shared.base import Algorithm, Job
from .shared.horizon_style import horizon_style
from .shared.stack_inputs import read_stack_inputs, stack_parameters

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
        every log, never cross, and never rise above the ground.

        A unit that is missing between touching intervals pinches out. One that is missing between picks is
        unknown. A hole that stops short keeps deeper tops below its end. An erosive base cuts older units,
        and an onlap base stops younger ones. Faults offset the units that they cut.

        Automatic chooses for each top, by hiding holes, among five methods and between fitting elevations
        and thicknesses. The report says what it chose, the error to expect, and the volume of each unit.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *stack_parameters("Automatic chooses for each top by cross-validation."),
            p.scheduler(),
            p.raster_output("OUTPUT", "Horizons", "One band for the top of each unit."),
            p.raster_output(
                "THICKNESS", "Thickness", "One band for each unit but the oldest.", optional=True
            ),
            p.vector_output(
                "RESIDUALS", "Residuals", p.POINT, "Modelled less logged, at each top.", optional=True
            ),
            p.file_output("REPORT", "Report", "HTML files (*.html)", optional=True),
        ]

    def perform(self, job: Job) -> None:
        logs, setting, boundary, problems = read_stack_inputs(job.given, job.progress.part(0, 0.08))
        column = setting.column
        model = abandonable(partial(build, logs, setting), job.progress.part(0.08, 0.5))
        model = replace(
            model, problems=problems + model.problems + shared_positions(logs) + log_problems(logs)
        )
        for unit, account in zip(column.units, model.accounts):
            job.progress.info(f"Top of {unit}: {account.how}.")
        for line in model.notes + summarise(model.problems):
            job.progress.warn(line)

        shown = (
            0 if 0 in model.stack.horizons else min(1, len(column) - 1)
        )  # the first that is not the ground
        path = job.out.raster("OUTPUT", horizon_style(column, shown + 1))
        totals, floor = _write_rasters(job, path, logs, setting, model, boundary, job.progress.part(0.5, 0.9))
        if job.out.wanted("RESIDUALS") or job.out.wanted("REPORT"):
            found = compare(model.stack, model.evidence, job.progress.part(0.9, 0.94))
            _write_residuals(job, path, logs, setting, found, job.progress.part(0.94, 1))
            if job.out.wanted("REPORT"):
                crs = job.given.crs
                length = QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else ""
                name = crs.authid() or crs.description() or "no stated CRS"
                report = horizon_report(logs, setting, model, totals, floor, found, name, length or "units")
                report.write(job.out.file("REPORT"))


def _write_rasters(
    job: Job,
    path: str,
    logs: Logs,
    setting: Setting,
    model: Model,
    boundary: Geometry | None,
    progress: Progress,
) -> tuple[Totals, float]:
    grid, column, wkt = setting.grid, setting.column, job.out.crs_wkt
    totals = Totals(len(column), grid.cell)
    tied = abandonable(partial(tie_raster, model, grid), progress.part(0, 0.15))
    with ExitStack() as files:
        tops, thickness = files.enter_context(horizon_writer(path, grid, wkt, column)), None
        if job.out.wanted("THICKNESS") and len(column) == 1:
            job.progress.warn("A single unit has no base, so there is no thickness to write.")
        elif job.out.wanted("THICKNESS"):
            target = job.out.raster("THICKNESS", styles.shaded(colours=styles.AMOUNT))
            thickness = files.enter_context(RasterWriter(target, grid, wkt, column.units[:-1]))
        for tile, values in evaluate_tiles(
            tied, grid, boundary, progress.part(0.15, 1), job.given.text("SCHEDULER").strip()
        ):
            tops.write(tile, values)
            totals.add(values)
            if thickness is not None:
                thickness.write(tile, values[:-1] - values[1:])
        floor = totals.floor(float(logs.base[:, 2].min()))
        record_base(tops, floor)
    return totals, floor


def _write_residuals(
    job: Job, path: str, logs: Logs, setting: Setting, found: Comparison, progress: Progress
) -> None:
    if not job.out.wanted("RESIDUALS"):
        return
    in_raster = HorizonFile.open(path).sample(found.xyz)[found.unit, np.arange(len(found.unit))]
    numbers = np.column_stack([found.xyz[:, 2], found.modelled, found.residual, in_raster]).tolist()
    rows = (
        (logs.hole_ids[hole], setting.column.units[unit], kind, *values)
        for hole, unit, kind, values in zip(found.hole.tolist(), found.unit.tolist(), found.kind, numbers)
    )
    style = styles.by_sign("residual", 0.05, float(np.abs(found.residual).max(initial=0)))
    records = zip(point_records(found.xyz), rows)
    job.out.table(
        "RESIDUALS", RESIDUAL_FIELDS, "PointZ", records, style, progress=progress, count=len(numbers)
    )
