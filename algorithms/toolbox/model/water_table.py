"""A raster of the water table."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, counted
from ...formats.rasters import RasterWriter
from ...geology.hole_readings import STANDING, STRIKE, Reading
from ...geology.outliers import without_strays
from ...geology.problems import summarise
from ...products.maps.water_table import WaterTable, water_levels
from ...surfaces.base import Samples, Site
from ...surfaces.tiles import evaluate_tiles
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.area import read_boundary, read_grid
from ..inputs.drawings import read_readings, water_parameter
from ..inputs.log_layers import read_logs
from ..styles import common as styles
from ..volumes.inputs import read_terrain

_KINDS = {
    "Standing levels, or else strikes": (STANDING, STRIKE),
    "Standing levels": (STANDING,),
    "Strikes": (STRIKE,),
}


class GridWaterTable(Algorithm):
    ID = "watertable"
    TITLE = "Water table"
    GROUP = "model"
    TAGS = "groundwater,water level,strike,standing,phreatic,piezometric"
    HELP = """
        Grids the water table from the levels in holes, and keeps it under the ground. Give the result to a
        section as its 'Water table' to have it drawn.

        Each hole gives its latest standing level, or its first strike. Between holes the water follows the
        ground as closely as the levels show that it does.

        All the levels are taken to be of one body of water. Filter out perched and confined ones first.
    """

    def parameters(self) -> list[p.Parameter]:
        kinds = "Water often rises after it is struck, so strikes may put the table too low."
        return [
            p.logs(),
            water_parameter(),
            p.field(
                "FIELD",
                "Depth to water",
                "LOGS",
                "A standing level, for holes that have no other.",
                optional=True,
            ),
            p.choice("READINGS", "Readings to use", list(_KINDS), kinds),
            p.dem(),
            p.boundary(),
            *p.grid(),
            p.raster_output("OUTPUT", "Water table"),
        ]

    def perform(self, job: Job) -> None:
        given, progress = job.given, job.progress
        fields = given.fields("FIELD")
        if not (fields or given.has("WATER")):
            raise InputError(
                f"Give {given.label('WATER')}, or a field of the logs as {given.label('FIELD')}."
            )
        logs, boundary = read_logs(given, numbers=fields), read_boundary(given)
        grid = read_grid(given, logs.collars[:, :2], boundary)
        readings = read_readings(given, logs.hole_ids)
        for depths in (logs.columns[field] for field in fields):
            for row in np.flatnonzero(np.isfinite(depths)):
                readings.setdefault(logs.hole_ids[logs.hole[row]], [Reading(STANDING, float(depths[row]))])
        logs, problems = without_strays(logs, grid.box)
        for text in summarise(problems):
            progress.warn(text)
        name, kinds = list(_KINDS.items())[given.choice("READINGS")]
        xyz = water_levels(logs, readings, kinds)
        if not len(xyz):
            raise InputError(
                f"Water levels (WATER) has no {name.lower()} in these holes. Check its hole ids and depths, or "
                "change Readings to use (READINGS)."
            )
        terrain = read_terrain(given, logs, grid)
        levels = Samples.merged(xyz[:, :2], xyz[:, 2])
        table = WaterTable(levels, terrain.predict, Site.around(levels.xy, grid))
        if table.error >= 0:
            progress.info(
                f"From {counted(len(xyz), 'hole')}. The water follows {table.share:.0%} of the ground's relief. "
                f"Hidden levels are missed by {table.error:.2g} on average."
            )
        else:
            progress.warn(f"The levels in {counted(len(xyz), 'hole')} are too few to check the result by.")
        path = job.out.raster("OUTPUT", styles.elevation())
        with RasterWriter(path, grid, job.out.crs_wkt, ["Water table"]) as writer:
            for tile, values in evaluate_tiles(table, grid, boundary, progress.part(0.3, 1)):
                writer.write(tile, values)
