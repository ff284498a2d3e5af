"""Logs in which soils or rocks recur, to the probability of each."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessing

from ...arrays import FloatArray, Geometry, bounding_box, joint_box
from ...bodies.lithology import Bounds, LithologyModel
from ...bodies.lithology_cells import CellSource, LithologyVoxels, Tally, lithology_at
from ...errors import InputError, counted, listing
from ...formats.voxel_file import VoxelFile, probability_names
from ...formats.voxel_vtk import check_vtk_name, write_vtk
from ...model.cells import ModelCells
from ...model.ground import ModelGround
from ...pictures.reports.lithology import hit_rates, lithology_report
from ...progress import Progress
from ...shapes import inside, rings
from ...volumes.classes import Classes
from ...volumes.layers import DISCRETE, Layers
from ...workers import run_all
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.area import read_boundary
from ..inputs.layers import Layer, read_layer
from ..model.reporting import totals_of, write_report
from ..styles import common as styles
from ..styles.volumes import unit_levels, value_levels
from .cell_points import Values, centres_of, check_overlap, number_cells, unit_cells, write_cells
from .lithology_inputs import LoggedLithology, lithology_parameters, read_lithology_logs, read_site
from .voxel_grid import level_parameters, read_levels, read_voxel_grid, shown_band, vtk_output

_MOST_REALISATIONS = 100  # each is an open file
_MOST_BANDS = 65_535


class Lithology(Algorithm):
    ID = "lithology"
    TITLE = "Lithology model"
    GROUP = "volumes"
    TAGS = "3d,voxel,block model,facies,soil,probability,uncertainty,simulation,indicator,lens,interbedded"
    HELP = """
        Gives the probability of each lithology, and the likeliest, in every voxel or at your own points. Use it
        where clay, sand and gravel recur, so that the logs fit no column.

        The holes vote, and the model learns how far to trust each kind of vote by hiding one hole at a time. The
        report gives the hit rate to expect, beside that of copying the nearest log. Logs are honoured, and faults
        are barriers.

        With a model, the cells are its own units. If the units are formations, name the field that holds the
        lithology. The formations are then modelled as
        by 'Horizons from logs', and each is filled from its own logs, along its bedding.

        The likeliest lithology is smoother than the ground, and loses thin beds. Realisations have bodies with
        the logged proportions and thicknesses: use them where connections matter, as for flow. To see the model
        in section, give the probabilities to 'Slice voxels'.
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
        boundary, points = read_boundary(given), read_layer(given, "CELLS") if at_points else None
        area = logged.formations.stored if logged.formations else logged.model
        boundary, box = (area.setting.boundary, area.setting.grid.box) if area else (boundary, None)
        xyz = centres_of(points) if points else np.zeros((0, 3))
        known = xyz[np.isfinite(xyz).all(1)]
        boxes = [bounding_box(known)] if points else []
        if points:
            check_overlap(np.array([known.min(0), known.max(0)]), logged.logs.top)
        grid = (
            read_voxel_grid(given, logged.logs.collars, logged.layers(), boundary, box) if in_voxels else None
        )
        boxes += [grid.box] if grid else []
        layers, framework = read_site(
            given, logged, joint_box(boxes[0], boxes[-1]), job.progress.part(0.05, 0.2)
        )
        levels = read_levels(given, layers, framework.ground, grid) if grid else None

        count, seed = given.integer("REALISATIONS"), given.integer("SEED")
        model: CellSource = (
            ModelCells(logged.model, layers) if logged.model else _fitted(job, logged, layers, framework)
        )
        halfway = 0.65 if at_points and in_voxels else 1.0 if at_points else 0.3
        if points:
            tally = _write_points(job, model, points, xyz, boundary, job.progress.part(0.3, halfway))
        if grid and levels:
            like = VoxelFile("", grid, levels, DISCRETE, model.lithologies, ["position"], logged.field)
            task = LithologyVoxels(model, levels, boundary, count, seed)
            tally = _write_voxels(job, task, like, job.progress.part(halfway, 1))
        if out.wanted("REPORT") and isinstance(model, LithologyModel):
            lithology_report(model, tally).write(out.file("REPORT"))
        elif out.wanted("REPORT") and logged.model:
            ground = ModelGround(logged.model)
            write_report(job, ground, totals_of(job, ground, job.progress.still()), job.progress.still())


def _fitted(job: Job, logged: LoggedLithology, layers: Layers, bounds: Bounds) -> LithologyModel:
    given = job.given
    model = LithologyModel(
        layers, logged.lithologies, bounds, job.progress.part(0.2, 0.3), given.positive("MAX_DISTANCE")
    )
    if model.unlogged_formations:
        job.progress.warn(
            f"No lithology is logged in these, so they stay empty: {listing(model.unlogged_formations)}."
        )
    job.progress.info(hit_rates(model))
    if given.integer("REALISATIONS"):
        model.prepare_realisations(given.positive("BODY_WIDTH"))
    return model


def _write_points(
    job: Job,
    model: CellSource,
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
