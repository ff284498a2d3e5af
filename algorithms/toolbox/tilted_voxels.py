"""Logs to a voxel model."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, bounding_box, round_step
from ..errors import InputError
from ..formats.voxel_file import VoxelFile
from ..formats.voxel_vtk import check_vtk_name, write_vtk
from ..geology.outliers import strays
from ..progress import Progress
from ..surfaces.grid import MOST_VALUES, Grid, padded_box
from ..volumes.classes import Classes
from ..volumes.ground import Ground
from ..volumes.layers import Layers
from ..volumes.levels import Levels
from ..volumes.search import diagnostic_names
from ..volumes.settings import default_step
from ..volumes.voxels import VoxelTask, tile_side
from ..workers import run_all
from .shared import parameters as p
from .shared.area import read_grid
from .shared.arguments import Arguments
from .shared.base import Algorithm, Job
from .shared.loading import Style
from .shared.volume_inputs import read_boreholes, read_ground, read_model, warn_of_unreached, with_values
from .shared.volume_parameters import METHOD_HELP, geology_parameters, method_parameters
from .shared.volume_styles import unit_levels, value_levels

_DEFAULT_COLUMNS = 20_000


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
        vtk = "A .vtk file holds the whole grid; a .vtu file holds the filled cells, as a mesh."
        return [
            *geology_parameters(),
            *p.grid(),
            p.number("Z_MIN", "Lowest elevation", "Empty: the end of the deepest hole."),
            p.number("Z_MAX", "Highest elevation", "Empty: the highest ground."),
            p.number(
                "Z_STEP", "Thickness of a level", "Empty: from the logs, for 50 to 250 levels.", least=0
            ),
            *method_parameters(),
            p.scheduler(),
            p.raster_output("OUTPUT", "Voxels", "One band for each level, from the top down."),
            p.raster_output("DIAGNOSTICS", "Diagnostics", diagnostics, optional=True, by_default=False),
            p.file_output(
                "VTK", "VTK file", "VTK (*.vtk);;VTU (*.vtu)", vtk, optional=True, by_default=False
            ),
        ]

    def perform(self, job: Job) -> None:
        given, out = job.given, job.out
        vtk = out.file("VTK") if out.wanted("VTK") else ""
        if vtk:
            check_vtk_name(vtk)
        holes = read_boreholes(given, job.progress.part(0, 0.05))
        grid = _read_grid(given, holes.logs.collars, holes.layers())
        holes = holes.around(grid.box, job.progress)
        ground = read_ground(given, holes.logs, grid)
        levels = _read_levels(given, holes.layers(), ground, grid)
        corners = np.column_stack([np.reshape(grid.box, (2, 2)), (levels.bottom, levels.top)])
        model = read_model(given, holes, ground, corners, levels.step)

        styles: list[Style] = []  # known only once the cells are
        path = out.raster("OUTPUT", lambda layer: styles[0](layer))
        files = [VoxelFile(path, grid, levels, holes.kind, holes.column, [holes.quantity], holes.value_field)]
        if out.wanted("DIAGNOSTICS"):
            path = out.raster("DIAGNOSTICS", lambda layer: styles[1](layer))
            files.append(replace(files[0], path=path, quantities=diagnostic_names(holes.kind)))
        done = 0.8 if vtk else 1
        task = VoxelTask(model, ground, levels, given.switch("HONOUR_LOGS"), diagnose=len(files) > 1)
        styles += _fill(job, task, files, job.progress.part(0.08, done))
        if vtk:
            write_vtk(vtk, files, job.progress.part(done, 1))


def _read_grid(given: Arguments, collars: FloatArray, layers: Layers) -> Grid:
    """As for surfaces, but coarser by default: each cell is a whole column of voxels."""
    xy = layers.ends[~strays(collars[:, :2])[layers.hole], :, :2].reshape(-1, 2)
    xy = np.unique(xy if len(xy) else layers.ends[:, 0, :2], axis=0)
    if len(xy) == 1 and not given.extent():  # a lone hole gets a square as wide as it is long
        xy = xy + (float(np.ptp(layers.ends[..., 2])) or 1.0) * np.array([[-0.5], [0], [0.5]])
    west, south, east, north = given.extent() or padded_box(bounding_box(xy))
    if not given.has("PIXEL_SIZE") and east > west and north > south:
        cell = round_step(np.sqrt((east - west) * (north - south) / (2 * _DEFAULT_COLUMNS)), up=True)
        given = with_values(given, PIXEL_SIZE=cell)
    return read_grid(given, xy)


def _read_levels(given: Arguments, layers: Layers, ground: Ground, grid: Grid) -> Levels:
    low, high = given.optional_number("Z_MIN"), given.optional_number("Z_MAX")
    bottom, top = float(layers.ends[..., 2].min()) if low is None else low, high
    if top is None:
        x, y = np.meshgrid(grid.x[:: grid.columns // 250 + 1], grid.y[:: grid.rows // 250 + 1])
        top = round(float(ground.predict(np.column_stack([x.ravel(), y.ravel()])).max()), 4)
    if top <= bottom:
        raise InputError(
            f"The model would reach from {bottom:g} up to {top:g}, which leaves no room. Check Z_MIN and Z_MAX, "
            "which are elevations, and the DEM."
        )
    step = given.positive("Z_STEP") or default_step(layers, top - bottom)
    if high is None:
        top = round((low or 0) + step * np.ceil((top - (low or 0)) / step - 1e-6), 9)
    levels = Levels.covering(bottom, top, step)
    Grid.covering(grid.box, grid.cell, MOST_VALUES // levels.count)  # refuses too many voxels
    given.progress.info(
        f"It has {levels.count:,} levels of {step:g}, from {levels.top:g} down to {levels.bottom:g}."
    )
    return levels


def _fill(job: Job, task: VoxelTask, files: list[VoxelFile], progress: Progress) -> list[Style]:
    """Write the files, and give a style for each that shows the highest level that is mostly filled."""
    side = tile_side(task.levels)
    tiles = files[0].grid.tiles(side)
    filled, unreached, samples = np.zeros(task.levels.count, int), 0, []
    stride = 2 * (files[0].grid.rows * files[0].grid.columns * task.levels.count // 200_000) + 1
    with ExitStack() as stack:
        writers = [stack.enter_context(file.writer(job.out.crs_wkt, side)) for file in files]
        for index, (cells, missed) in enumerate(run_all(task, tiles, progress, job.given.text("SCHEDULER"))):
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
    band, sample = int(np.argmax(filled >= 0.9 * filled.max())) + 1, np.hstack(samples)
    return [
        unit_levels(file.column, band)
        if file.holds_units()
        else value_levels(Classes.fitting(values, file.is_skewed()), band)
        for file, values in zip(files, sample)
    ]
