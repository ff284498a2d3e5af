"""A geological map from a model."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...errors import InputError
from ...products.maps.body_maps import body_polygons
from ...products.maps.outcrop import unit_polygons
from ...products.tops_raster import read_tops_raster
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.grounds import ground_parameters, read_ground
from ..styles import common as styles


class GeologicalMap(Algorithm):
    ID = "geologicalmap"
    TITLE = "Geological map"
    GROUP = "model"
    TAGS = "outcrop,subcrop,level plan,depth slice,horizontal section,polygons,bedrock"
    HELP = """
        Maps the unit at the top of the model, or at an elevation, as polygons in the column's colours.
        The polygons meet without gaps or overlaps, and their boundaries run smoothly between the cells.

        With an elevation the map is a level slice, such as the floor of an excavation. It is left empty
        where the model does not reach that high.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *ground_parameters(),
            p.number("ELEVATION", "Elevation", "The level of a subcrop map. Empty: the outcrop."),
            p.vector_output("OUTPUT", "Geological map", p.POLYGON, "Polygons with the field unit."),
        ]

    def perform(self, job: Job) -> None:
        ground = read_ground(job.given, job.progress)
        raster = read_tops_raster(ground, job.progress.part(0, 0.3))
        elevation, column = job.given.optional_number("ELEVATION"), ground.column
        if elevation is None and ground.is_buried:
            job.progress.warn(
                f"The top of {ground.formations.units[0]} is buried, so this is the map of the model's own top "
                "and not of the ground. What covers it is not in the model."
            )
        mapped = partial(body_polygons, ground) if ground.has_bodies else unit_polygons
        polygons = mapped(raster, elevation, job.progress.part(0.3, 0.95))
        if elevation is not None and not polygons:
            raise InputError(
                f"ELEVATION is {elevation:g}, above the model, which lies between {raster.floor:.6g} and "
                f"{np.nanmax(raster.tops):.6g}. Give an elevation in that range, not a depth."
            )
        if elevation is not None and elevation < raster.floor:
            job.progress.warn(
                f"ELEVATION is below the model's floor at {raster.floor:.6g}. "
                f"{column.units[ground.hosts[-1]]} is taken to continue downwards."
            )
        rows = ((polygon.wkb, [column.units[unit]]) for unit, polygon in polygons)
        job.out.table("OUTPUT", [("unit", str)], "Polygon", rows, styles.by_unit(column))
