"""Logs in which soils or rocks recur, to the probability of each."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessing

from ...arrays import FloatArray, Geometry
from ...errors import InputError, counted, listing
from ...formats.voxel_file import VoxelFile, probability_names
from ...formats.voxel_vtk import check_vtk_name, write_vtk
from ...geology.outliers import without_strays
from ...model.cells import LithologyVoxels, ModelCells, Tally, lithology_at
from ...model.lithologies import logged_layers
from ...pictures.reports.lithology import lithology_report
from ...progress import Progress
from ...shapes import inside, rings
from ...volumes.classes import Classes
from ...volumes.layers import DISCRETE
from ...workers import run_all
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.layers import Layer, read_layer
from ..styles import common as styles
from ..styles.volumes import unit_levels, value_levels
from .cell_points import Values, centres_of, check_overlap, number_cells, unit_cells, write_cells
from .lithology_inputs import lithology_parameters, read_lithology_logs
from .voxel_grid import level_parameters, read_levels, read_voxel_grid, shown_band, vtk_output

_MOST_REALISATIONS = 100  # each is an open file
_MOST_BANDS = 65_535


class Lithology(Algorithm):
    ID = "lithology"
    TITLE = "Lithology model"
    GROUP = "volumes"
    TAGS = "3d,voxel,block model,facies,soil,probability,uncertainty,simulation,indicator,lens,interbedded"
    HELP = """
        Gives a model's likeliest unit, and the probability of each, in every voxel or at your own points. Given logs
        in place of a model, it puts all the units in one formation, unless the column states others.

        If the units are formations, name the field that holds the lithology. Each formation is then filled from its
        own logs, along its bedding.

        The likeliest ground is smoother than the true one. Realisations are rougher, and have each unit as often as
        its probability says: use them where connections matter, as for flow. To see the voxels in section, give the
        probabilities to 'Slice voxels'.
    """

    def parameters(self) -> list[p.Parameter]:
        cells = "3D points at which to predict. An optional field 'ground' gives the ground's elevation over each."
        folder = p.folder_output(
            "OUTPUT_REALISATIONS",
            "Folder of realisations",
            "A voxel file for each realisation. Empty: a temporary folder.",
            optional=True,
        )
        return [
            *lithology_parameters(),
            *level_parameters(),
            p.source("CELLS", "Points", [p.POINT], cells, optional=True),
            p.number(
                "REALISATIONS", "Realisations", "How many to draw.", 0, 0, _MOST_REALISATIONS, whole=True
            ),
            *p.advanced(
                p.seed(),
                p.number(
                    "BODY_WIDTH",
                    "Width of bodies",
                    "In realisations. Empty: twice the spacing of the holes.",
                    least=0,
                ),
            ),
            p.scheduler(),
            p.raster_output(
                "OUTPUT", "Lithology", "The likeliest, with a band for each level.", optional=True
            ),
            p.raster_output(
                "PROBABILITIES", "Probabilities", "All the levels of each lithology in turn.", optional=True
            ),
            p.vector_output(
                "OUTPUT_CELLS", "Lithology at the points", p.POINT, "If points are given.", optional=True
            ),
            p.file_output("REPORT", "Report", "HTML (*.html)", "Hit rates and proportions.", optional=True),
            folder,
            vtk_output(),
        ]

    def perform(self, job: Job) -> None:
        given, out = job.given, job.out
        in_voxels = any(map(out.wanted, ("OUTPUT", "PROBABILITIES", "OUTPUT_REALISATIONS", "VTK")))
        at_points = given.has("CELLS") and out.wanted("OUTPUT_CELLS")
        if not (in_voxels or at_points):
            raise InputError(
                "Nothing would be modelled. Set Lithology (OUTPUT), or give Points (CELLS) and set Lithology at the "
                "points (OUTPUT_CELLS)."
            )
        if out.wanted("VTK"):
            check_vtk_name(out.file("VTK"))
        logged = read_lithology_logs(given, job.progress.part(0, 0.05))
        setting, layers = logged.inputs.setting, logged_layers(logged.logs, logged.lithologies)
        boundary, points = setting.boundary, read_layer(given, "CELLS") if at_points else None
        xyz = centres_of(points) if points else np.zeros((0, 3))
        if points and len(logged.logs):
            known = xyz[np.isfinite(xyz).all(1)]
            check_overlap(np.array([known.min(0), known.max(0)]), logged.logs.top)
        box = setting.grid.box if logged.inputs.stored else None
        grid = read_voxel_grid(given, logged.logs.collars, layers, boundary, box) if in_voxels else None
        fitted = logged.model(job.progress.part(0.05, 0.3))
        layers = logged_layers(without_strays(logged.logs, setting.grid.box)[0], logged.lithologies)
        levels = read_levels(given, layers, fitted.framework.terrain.predict, grid) if grid else None

        count, seed = given.integer("REALISATIONS"), given.integer("SEED")
        model = ModelCells(fitted, layers, given.positive("BODY_WIDTH"))
        halfway = 0.65 if at_points and in_voxels else 1.0 if at_points else 0.3
        if points:
            tally = _write_points(job, model, points, xyz, boundary, job.progress.part(0.3, halfway))
        if grid and levels:
            like = VoxelFile(
                "", grid, levels, DISCRETE, model.lithologies, ["position"], given.text("LITHOLOGY_FIELD")
            )
            task = LithologyVoxels(model, levels, boundary, count, seed)
            tally = _write_voxels(job, task, like, job.progress.part(halfway, 1))
        if out.wanted("REPORT"):
            trial = logged.trial(fitted, job.progress.still())
            if trial is not None:
                trial.tell(job.progress)
            lithology_report(fitted, model, tally, trial).write(out.file("REPORT"))


def _write_points(
    job: Job,
    model: ModelCells,
    layer: Layer,
    xyz: FloatArray,
    boundary: Geometry | None,
    progress: Progress,
) -> Tally:
    given, names = job.given, model.lithologies.units
    count, ground = given.integer("REALISATIONS"), layer.numbers("ground", optional=True)
    wanted = xyz if boundary is None else np.where(inside(rings(boundary), xyz[:, :2])[:, None], xyz, np.nan)
    seed, scheduler = given.integer("SEED"), given.scheduler()
    cells = lithology_at(model, wanted, ground, count, seed, progress.part(0, 0.6), scheduler)
    tally = Tally(len(names), count)
    tally.add(cells)
    where = (
        "above the ground, outside the boundary, too far from the logs, or in a formation with no lithology"
    )
    if not tally.cells:
        raise InputError(f"Every point of {layer.label} lies {where}. Check that z is an elevation.")
    if tally.cells < len(xyz):
        progress.warn(
            f"Of {counted(len(xyz), 'point')}, {len(xyz) - tally.cells:,} are empty: they lie {where}."
        )
    values: list[Values] = [("lithology", str, unit_cells(cells.likeliest, names))]
    values += [
        (name, float, number_cells(chances.astype(float).round(6), float))
        for name, chances in zip(probability_names(names), cells.chances)
    ]
    values += [
        (f"realisation_{at}", str, unit_cells(own, names)) for at, own in enumerate(cells.realisations, 1)
    ]
    style = styles.by_unit(model.lithologies, "lithology")
    write_cells(job, "OUTPUT_CELLS", xyz, layer, values, style, progress.part(0.6, 1))
    return tally


def _write_voxels(job: Job, task: LithologyVoxels, like: VoxelFile, progress: Progress) -> Tally:
    """`like` describes the files, but for their paths."""
    out, names, levels = job.out, like.column.units, like.levels
    filled, tally = np.zeros(levels.count, int), Tally(len(names), task.realisations)
    files = {}
    if out.wanted("OUTPUT"):
        path = out.raster("OUTPUT", lambda layer: unit_levels(like.column, shown_band(filled))(layer))
        files["likeliest"] = replace(like, path=path)
    elif out.wanted("VTK"):
        raise InputError("The VTK file (VTK) is made from the voxels. Set Lithology (OUTPUT) too.")
    if out.wanted("PROBABILITIES"):
        if len(names) * levels.count > _MOST_BANDS:
            raise InputError(
                f"{len(names)} lithologies on {levels.count:,} levels are more bands than a GeoTIFF holds. Raise "
                "Thickness of a level (Z_STEP), or group the lithologies."
            )
        classes = Classes(np.arange(11) / 10)
        path = out.raster("PROBABILITIES", lambda layer: value_levels(classes, shown_band(filled))(layer))
        files["chances"] = replace(like, path=path, quantities=probability_names(names))
    drawn = [replace(like, path=path) for path in _realisation_paths(job, task.realisations)]

    tiles, done = like.grid.tiles(task.tile_side), 0.8 if out.wanted("VTK") else 1
    with ExitStack() as stack:
        writers = [
            stack.enter_context(file.writer(out.crs_wkt, task.tile_side))
            for file in [*files.values(), *drawn]
        ]
        for index, cells in enumerate(run_all(task, tiles, progress.part(0, done), job.given.scheduler())):
            for writer, values in zip(
                writers, [*(getattr(cells, name) for name in files), *cells.realisations]
            ):
                writer.write(tiles[index], values.reshape(-1, *tiles[index].shape))
            filled += tally.add(cells).sum((1, 2))
    if not tally.cells:
        raise InputError(
            "Every voxel would be empty. Check Lowest elevation (Z_MIN) and Highest elevation (Z_MAX) against "
            "the ground."
        )
    if out.wanted("VTK"):
        write_vtk(out.file("VTK"), list(files.values()), progress.part(done, 1))
    return tally


def _realisation_paths(job: Job, count: int) -> list[str]:
    if not count:
        return []
    name = "OUTPUT_REALISATIONS"
    if not job.out.wanted(name):
        job.given.values = {**job.given.values, name: QgsProcessing.TEMPORARY_OUTPUT}
    folder = Path(job.out.folder(name))
    files = [f"realisation_{number:03}.tif" for number in range(1, count + 1)]
    stale = sorted({path.name for path in folder.parent.glob("realisation_*.tif")} - set(files))
    if stale:
        job.progress.warn(f"The folder also holds realisations of an earlier run: {listing(stale)}.")
    job.progress.info(f"The realisations are written to {folder.parent}.")
    return [str(folder / file) for file in files]
