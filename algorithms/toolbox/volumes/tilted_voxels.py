"""Logs to a voxel model."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...formats.voxel_file import VoxelFile
from ...formats.voxel_vtk import check_vtk_name, write_vtk
from ...progress import Progress
from ...volumes.classes import Classes
from ...volumes.search import diagnostic_names
from ...volumes.voxels import VoxelTask, tile_side
from ...workers import run_all
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..framework.loading import Style
from ..styles.volumes import unit_levels, value_levels
from .inputs import honours_logs, near_holes, read_boreholes, read_model, read_terrain, warn_of_unreached
from .tilted_parameters import METHOD_HELP, geology_parameters, method_parameters
from .voxel_grid import level_parameters, read_levels, read_voxel_grid, shown_band, vtk_output


class TiltedVoxels(Algorithm):
    ID = "tiltedvoxels"
    TITLE = "Tilted voxels"
    GROUP = "volumes"
    TAGS = "3d,block model,solid,lithology,grade,conductivity,idw,vtk"
    HELP = (
        """
        Fills a 3D grid with units or values from logs, following the dip of the beds. The raster has one
        band for each level, the highest first, and holds units as their positions in the column. See it in
        section with 'Slice voxels', or in ParaView as a VTK file.
"""
        + METHOD_HELP
    )

    def parameters(self) -> list[p.Parameter]:
        diagnostics = (
            "For each level: insecurity, repeats, search radius and height, points, and the best three units."
        )
        return [
            *geology_parameters(),
            *p.grid(),
            *level_parameters(),
            *method_parameters(),
            p.scheduler(),
            p.raster_output("OUTPUT", "Voxels", "One band for each level, from the top down."),
            p.raster_output("DIAGNOSTICS", "Diagnostics", diagnostics, optional=True, by_default=False),
            vtk_output(),
        ]

    def perform(self, job: Job) -> None:
        given, out = job.given, job.out
        vtk = out.file("VTK") if out.wanted("VTK") else ""
        if vtk:
            check_vtk_name(vtk)
        holes = read_boreholes(given, job.progress.part(0, 0.05))
        grid = read_voxel_grid(given, holes.logs.collars, holes.layers())
        holes = near_holes(holes, grid.box, job.progress)
        ground = read_terrain(given, holes.logs, grid)
        levels = read_levels(given, holes.layers(), ground.predict, grid)
        corners = np.column_stack([np.reshape(grid.box, (2, 2)), (levels.bottom, levels.top)])
        model = read_model(given, holes, ground, corners, levels.step)

        styles: list[Style] = []  # known only once the cells are
        path = out.raster("OUTPUT", lambda layer: styles[0](layer))
        files = [VoxelFile(path, grid, levels, holes.kind, holes.column, [holes.quantity], holes.value_field)]
        if out.wanted("DIAGNOSTICS"):
            path = out.raster("DIAGNOSTICS", lambda layer: styles[1](layer))
            files.append(replace(files[0], path=path, quantities=diagnostic_names(holes.kind)))
        done = 0.8 if vtk else 1
        task = VoxelTask(model, ground, levels, honours_logs(given), diagnose=len(files) > 1)
        styles += _fill(job, task, files, job.progress.part(0.08, done))
        if vtk:
            write_vtk(vtk, files, job.progress.part(done, 1))


def _fill(job: Job, task: VoxelTask, files: list[VoxelFile], progress: Progress) -> list[Style]:
    """Write the files, and give a style for each that shows the highest level that is mostly filled."""
    side = tile_side(task.levels)
    tiles = files[0].grid.tiles(side)
    filled, unreached, samples = np.zeros(task.levels.count, int), 0, []
    stride = 2 * (files[0].grid.rows * files[0].grid.columns * task.levels.count // 200_000) + 1
    with ExitStack() as stack:
        writers = [stack.enter_context(file.writer(job.out.crs_wkt, side)) for file in files]
        for index, (cells, missed) in enumerate(run_all(task, tiles, progress, job.given.scheduler())):
            for writer, values in zip(writers, (cells[:1], cells[1:])):
                writer.write(tiles[index], values.reshape(-1, *cells.shape[2:]))
            filled += np.isfinite(cells[0]).sum((1, 2))
            unreached += missed
            samples.append(cells[:2].reshape(len(files), -1)[:, ::stride].copy())
    if not filled.any():
        raise InputError(
            "Every cell would be empty: above the ground, or out of the search's reach. Check Z_MIN, Z_MAX, the DEM "
            "and the search settings."
        )
    warn_of_unreached(unreached, job.given)
    band, sample = shown_band(filled), np.hstack(samples)
    return [
        unit_levels(file.column, band)
        if file.holds_units()
        else value_levels(Classes.fitting(values, file.is_skewed()), band)
        for file, values in zip(files, sample)
    ]
