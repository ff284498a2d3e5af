"""Volumes to be dug, by unit."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from ...arrays import FloatArray, Geometry
from ...errors import InputError, listing
from ...libraries import ops
from ...products.quantities.excavation import excavate
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import read_dem, read_horizons
from ..inputs.layers import Layer, read_layer

_NAME_FIELDS = "name", "area_name", "area_id", "label", "id"
_FLOORS = {"LEVEL_FIELD": "Level field", "LEVEL": "Level", "FLOOR": "Design surface"}
_NEGLIGIBLE = 1e-6  # of an area

Floor = Callable[[FloatArray], FloatArray]


class Excavation(Algorithm):
    ID = "excavation"
    TITLE = "Excavation volumes"
    GROUP = "model"
    TAGS = "earthworks,cut,dig,quantities,volume,pit,basement,quarry"
    HELP = """
        Gives the volume of each unit that is to be dug from each polygon, from the top of the model down to
        a level or a design surface. Volumes are in the ground, with no bulking, in cubic map units.

        The sides are upright and follow the polygon exactly, not the cells. For sloping sides, give a design
        surface that includes them. Where the floor is above the ground, nothing is dug.
    """

    def parameters(self) -> list[p.Parameter]:
        areas = "Polygons, named by a field such as 'name' or 'id', or else by their feature ids."
        return [
            p.horizons(),
            p.source("AREAS", "Areas", [p.POLYGON], areas),
            p.field(
                "LEVEL_FIELD", "Level field", "AREAS", "The elevation of each floor, not its depth.", True
            ),
            p.number("LEVEL", "Level", "One elevation for all the floors."),
            p.raster(
                "FLOOR", "Design surface", "Elevations of the floor, in the model's unit.", optional=True
            ),
            p.vector_output("OUTPUT", "Excavation volumes", p.TABLE, "A row for each area and unit."),
        ]

    def perform(self, job: Job) -> None:
        given, progress = job.given, job.progress
        horizons = read_horizons(given)
        layer, base = read_layer(given, "AREAS"), horizons.base()
        names, polygons = layer.names(_NAME_FIELDS, "{}"), _polygons(layer)
        floors, cell = _floors(given, layer)
        rows, notes = [], []
        for name, polygon, floor in progress.each(list(zip(names, polygons, floors))):
            dig = excavate(horizons, base, polygon, floor, cell)
            units = [*horizons.column.units, None]
            rows += [
                (name, unit, volume)
                for unit, volume in zip(units, dig.volumes)
                if volume > 1e-9 * polygon.area
            ]
            notes.append((name, dig.outside / polygon.area, dig.floorless / polygon.area, dig.volumes))
        if all(outside + floorless > 1 - _NEGLIGIBLE for _, outside, floorless, _ in notes):
            surface = " and the Design surface (FLOOR)" * given.has("FLOOR")
            raise InputError(f"No polygon of {layer.label} lies on the horizons{surface}. Check each CRS.")
        for found, text in (
            (
                [f"{n[0]} ({100 * n[1]:.3g}%)" for n in notes if n[1] > _NEGLIGIBLE],
                "Outside the model, and not counted",
            ),
            (
                [f"{n[0]} ({100 * n[2]:.3g}%)" for n in notes if n[2] > _NEGLIGIBLE],
                "With no design surface, and not counted",
            ),
            (
                [n[0] for n in notes if n[3][-1] > 0],
                f"Dug below the model's base of {base:.6g}, where no unit is given",
            ),
            ([n[0] for n in notes if not n[3].any()], "Nothing is dug from"),
        ):
            if found:
                progress.warn(f"{text}: {listing(found)}.")
        if ops.unary_union(polygons).area < (1 - _NEGLIGIBLE) * sum(polygon.area for polygon in polygons):
            progress.warn(
                f"Polygons of {layer.label} overlap. Each is counted in full, so do not add them up."
            )
        fields = [("area", str), ("unit", str), ("volume", float)]
        job.out.table("OUTPUT", fields, "NoGeometry", ((None, row) for row in rows))


def _polygons(layer: Layer) -> list[Geometry]:
    return [
        replace(layer, label=f"In {layer.label}, feature {number}", geometries=[shape]).area()
        for number, shape in zip(layer.ids, layer.geometries)
    ]


def _floors(given: Arguments, layer: Layer) -> tuple[list[Floor], float]:
    """That of each polygon, and their resolution."""
    if sum(map(given.has, _FLOORS)) != 1:
        choices = ", ".join(f"{label} ({name})" for name, label in _FLOORS.items())
        raise InputError(f"Say how deep to dig with exactly one of these: {choices}.")
    surface = read_dem(given, "FLOOR")
    if surface is not None:
        raster = given.raster("FLOOR")
        transform = given.transform_from(raster.crs())
        box = transform.transformBoundingBox(raster.extent()) if transform else raster.extent()
        return [surface.predict] * len(layer), box.width() / raster.width()
    levels = (
        layer.numbers(given.text("LEVEL_FIELD"))
        if given.has("LEVEL_FIELD")
        else np.full(len(layer), given.number("LEVEL"))
    )
    if np.isnan(levels).any():
        raise InputError(
            f"{layer.label} has no level in {layer.name_rows(np.flatnonzero(np.isnan(levels)))}."
        )
    return [partial(_level, level) for level in levels], np.inf


def _level(level: float, xy: FloatArray) -> FloatArray:
    return np.full(len(xy), level)
