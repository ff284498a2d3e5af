"""A model, or logs, to a raster of tops."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial

import numpy as np

from ...formats.horizon_file import QUANTITY, HorizonFile, horizon_writer, record_model
from ...formats.rasters import RasterWriter
from ...horizons.framework import Framework
from ...horizons.residuals import compare, logged_tops
from ...model.geomodel import GeoModel
from ...model.ground import ModelGround
from ...model.raster import ModelRaster
from ...model.summary import throw_notes
from ...model.uncertainty import UncertaintyRaster, range_notes
from ...products.quantities.totals import Totals
from ...progress import Progress
from ...surfaces.tiles import evaluate_tiles
from ...wkb import point_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.model_inputs import (
    method_parameter,
    model_parameters,
    read_model_inputs,
)
from ..styles import common as styles
from ..styles.horizons import horizon_style
from .reporting import fitted_model, require_cells, write_report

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
        Grids the tops of a model's formations, as one raster with a band for each. Given logs in place of a model,
        it makes each unit a formation. The tops never cross, and never rise above the ground. A raster cannot show
        lenses or repeats: for those, cut the products from 'Build model'.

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
        inputs = read_model_inputs(job.given, job.progress.part(0, 0.08)).by_unit()
        model = fitted_model(job, inputs, job.progress.part(0.08, 0.5))
        ground, framework = ModelGround(model), model.framework
        path = job.out.raster(
            "OUTPUT", horizon_style(framework.column, min(framework.horizons, default=0) + 1)
        )
        totals = _write_rasters(job, path, ground, job.progress.part(0.5, 0.75))
        notes = throw_notes(framework, ground.cutoffs)
        if any(map(job.out.wanted, ("DEVIATION", "PRESENCE", "REPORT"))):
            notes += range_notes(framework)
        for note in notes:
            job.progress.warn(note)
        _write_uncertainty(job, model, job.progress.part(0.75, 0.9))
        if job.out.wanted("RESIDUALS"):
            _write_residuals(job, path, framework, job.progress.part(0.9, 0.95))
        if job.out.wanted("REPORT"):
            write_report(job, ground, totals.floor(ground.floor), job.progress.part(0.95, 1))


def _write_rasters(job: Job, path: str, ground: ModelGround, progress: Progress) -> Totals:
    model, grid, column, wkt = ground.model, ground.grid, ground.formations, job.out.crs_wkt
    totals = Totals(len(column), grid.cell)
    raster = abandonable(partial(ModelRaster.of, model, grid), progress.part(0, 0.1))
    with ExitStack() as files:
        tops, thickness = files.enter_context(horizon_writer(path, grid, wkt, column)), None
        if job.out.wanted("THICKNESS") and len(column) == 1:
            job.progress.warn("A single unit has no base, so there is no thickness to write.")
        elif job.out.wanted("THICKNESS"):
            target = job.out.raster("THICKNESS", styles.shaded(colours=styles.AMOUNT))
            thickness = files.enter_context(RasterWriter(target, grid, wkt, column.units[:-1]))
        scheduler = job.given.scheduler()
        for tile, values in evaluate_tiles(
            raster, grid, model.setting.boundary, progress.part(0.1, 0.95), scheduler
        ):
            tops.write(tile, values)
            totals.add(values)
            if thickness is not None:
                thickness.write(tile, values[:-1] - values[1:])
        require_cells(totals)
        record_model(tops, ground, totals.floor(ground.floor), ground.cutoff_levels)
    return totals


def _write_uncertainty(job: Job, model: GeoModel, progress: Progress) -> None:
    grid, style = (
        model.setting.grid,
        styles.shaded(min(model.framework.horizons, default=0) + 1, styles.AMOUNT),
    )
    with ExitStack() as stack:
        files = {
            index: stack.enter_context(
                RasterWriter(
                    job.out.raster(name, style), grid, job.out.crs_wkt, model.formations, {QUANTITY: name}
                )
            )
            for index, name in enumerate(("DEVIATION", "PRESENCE"))
            if job.out.wanted(name)
        }
        if files:
            step = job.given.optional_integer("UNCERTAINTY_STEP") or 1
            abandonable(lambda _: model.framework.ensemble, progress.part(0, 0.1))
            raster = UncertaintyRaster(model, step)
            scheduler = job.given.scheduler()
            for tile, values in evaluate_tiles(
                raster, grid, model.setting.boundary, progress.part(0.1, 1), scheduler
            ):
                for index, file in files.items():
                    file.write(tile, values[index])


def _write_residuals(job: Job, path: str, framework: Framework, progress: Progress) -> None:
    found = compare(
        framework, logged_tops(framework.observations.constraints, framework), progress.part(0, 0.4)
    )
    in_raster = HorizonFile.open(path).sample(found.xyz)[found.unit, np.arange(len(found.unit))]
    numbers = np.column_stack([found.xyz[:, 2], found.modelled, found.residual, in_raster]).tolist()
    rows = (
        (framework.observations.logs.hole_ids[hole], framework.column.units[unit], kind, *values)
        for hole, unit, kind, values in zip(found.hole.tolist(), found.unit.tolist(), found.kind, numbers)
    )
    style = styles.by_sign("residual", 0.05, float(np.abs(found.residual).max(initial=0)))
    records = zip(point_records(found.xyz), rows)
    job.out.table(
        "RESIDUALS",
        RESIDUAL_FIELDS,
        "PointZ",
        records,
        style,
        progress=progress.part(0.4, 1),
        count=len(numbers),
    )
