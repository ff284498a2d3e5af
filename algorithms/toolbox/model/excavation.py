"""Volumes to be dug, by unit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Geometry
from ...errors import InputError, listing
from ...libraries import ops
from ...products.quantities.excavation import Floor, excavate, level_floor, volume_ranges
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import read_dem
from ..inputs.grounds import ground_parameters, read_ground
from ..inputs.layers import Layer, read_layer

_NAME_FIELDS = "name", "area_name", "area_id", "label", "id"
_FLOORS = {"LEVEL_FIELD": "Level field", "LEVEL": "Level", "FLOOR": "Design surface"}
_NEGLIGIBLE = 1e-6  # of an area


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

        'volume' is that of the likeliest ground. From a model, four volumes in five lie from 'low' to 'high', and
        'expected' is their mean.
    """

    def parameters(self) -> list[p.Parameter]:
        areas = "Polygons, named by a field such as 'name' or 'id', or else by their feature ids."
        return [
            *ground_parameters(),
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
        ground = read_ground(given, job.progress)
        layer = read_layer(given, "AREAS")
        names, polygons = layer.names(_NAME_FIELDS, "{}"), _polygons(layer)
        floors, cell = _floors(given, layer)
        rows, digs = [], []
        for name, polygon, floor in progress.each(list(zip(names, polygons, floors))):
            dig = excavate(ground, polygon, floor, cell)
            unknown = [(None, None, None)] * len(dig.volumes)
            ranges: Sequence[Any] = volume_ranges(ground, polygon, floor, dig.volumes) or unknown
            dug = [*zip(ground.column.units, dig.volumes, ranges), (None, dig.beneath, unknown[0])]
            least = 1e-9 * polygon.area
            rows += [
                (name, unit, volume, *spread)
                for unit, volume, spread in dug
                if max(volume, spread[2] or 0) > least
            ]
            digs.append((name, polygon.area, dig))
        if all(dig.outside + dig.floorless > (1 - _NEGLIGIBLE) * area for _, area, dig in digs):
            surface = " and the Design surface (FLOOR)" if given.has("FLOOR") else ""
            raise InputError(f"No polygon of {layer.label} lies on the horizons{surface}. Check each CRS.")
        for found, text in (
            (
                _shares((name, dig.outside / area) for name, area, dig in digs),
                "Outside the model, and not counted",
            ),
            (
                _shares((name, dig.floorless / area) for name, area, dig in digs),
                "With no design surface, and not counted",
            ),
            (
                [name for name, _, dig in digs if dig.beneath],
                f"Dug below the model's base of {ground.floor:.6g}, where no unit is given",
            ),
            (
                [name for name, _, dig in digs if not (dig.volumes.any() or dig.beneath)],
                "Nothing is dug from",
            ),
        ):
            if found:
                progress.warn(f"{text}: {listing(found)}.")
        if ops.unary_union(polygons).area < (1 - _NEGLIGIBLE) * sum(polygon.area for polygon in polygons):
            progress.warn(
                f"Polygons of {layer.label} overlap. Each is counted in full, so do not add them up."
            )
        fields = [
            ("area", str),
            ("unit", str),
            *((name, float) for name in ("volume", "low", "expected", "high")),
        ]
        job.out.table("OUTPUT", fields, "NoGeometry", ((None, row) for row in rows))


def _shares(shares: Iterable[tuple[str, float]]) -> list[str]:
    return [f"{name} ({100 * share:.3g}%)" for name, share in shares if share > _NEGLIGIBLE]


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
    return [level_floor(level) for level in levels], np.inf
