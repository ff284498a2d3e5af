"""The files of a unit's map. An algorithm, so as to run in the background, but not one of the toolbox."""

from __future__ import annotations

import numpy as np

from ...algorithms.arrays import FloatArray
from ...algorithms.formats.rasters import RasterWriter, grid_of, open_raster, read_band
from ...algorithms.horizons.residuals import ABSENT
from ...algorithms.products.maps.unit_map import (
    EXACTLY,
    QUANTITIES,
    HoleValue,
    LoggedTop,
    on_grid,
    unit_map,
    values_at_holes,
)
from ...algorithms.products.tops_raster import read_tops_raster
from ...algorithms.surfaces.grid import Grid
from ...algorithms.toolbox.framework import parameters as p
from ...algorithms.toolbox.framework.base import Algorithm, Job
from ...algorithms.toolbox.inputs.grounds import ground_parameters, read_ground
from ...algorithms.toolbox.inputs.layers import read_layer
from ...algorithms.wkb import line_record, point_records

_CONTOUR_FIELDS = [("unit", str), ("value", float), ("is_index", int)]
_HOLE_FIELDS = [("hole_id", str), ("relation", str), ("value", float), ("label", str)]


class UnitFiles(Algorithm):
    ID = "unitmap"
    TITLE = "Map of a unit"
    GROUP = "model"

    def parameters(self) -> list[p.Parameter]:
        return [
            *ground_parameters(),
            p.stored_faults(),
            p.number("BAND", "Unit", default=0, whole=True),
            p.choice("QUANTITY", "Quantity", QUANTITIES),
            p.file("STORED", "Deviation or presence", "", optional=True),
            p.source("RESIDUALS", "Residuals", [p.POINT], optional=True),
            p.raster_output("OUTPUT", "Map"),
            p.vector_output("CONTOURS", "Contours", p.LINE),
            p.vector_output("HOLES", "At the holes", p.POINT, optional=True),
        ]

    def perform(self, job: Job) -> None:
        given, ground = job.given, read_ground(job.given, job.progress)
        unit, quantity = given.integer("BAND"), QUANTITIES[given.choice("QUANTITY")]
        names, raster = ground.formations.units, read_tops_raster(ground, job.progress.part(0, 0.3))
        stored = _band(given.file("STORED"), unit, raster.grid) if given.has("STORED") else None
        found = unit_map(raster, ground.cutoffs, unit, quantity, stored)
        with RasterWriter(job.out.raster("OUTPUT"), raster.grid, job.out.crs_wkt, [names[unit]]) as file:
            file.write(raster.grid, found.values)
        lines = (
            (line_record(own.path), (names[unit], own.value, int(own.is_index))) for own in found.contours
        )
        job.out.table("CONTOURS", _CONTOUR_FIELDS, "LineString", lines)
        if job.out.wanted("HOLES"):
            logged = _logged_tops(job)
            below = logged.get(names[unit + 1], []) if unit + 1 < len(names) else []
            _write_holes(job, values_at_holes(logged.get(names[unit], []), below, quantity))


def _band(path: str, unit: int, grid: Grid) -> FloatArray:
    dataset = open_raster(path)
    source = grid_of(dataset)
    return on_grid(read_band(dataset.GetRasterBand(unit + 1), 0, 0, *source.shape), source, grid)


def _logged_tops(job: Job) -> dict[str, list[LoggedTop]]:
    """By unit."""
    found: dict[str, list[LoggedTop]] = {}
    if job.given.source("RESIDUALS").featureCount():
        layer = read_layer(job.given, "RESIDUALS", ["unit", "hole_id", "kind", "logged"])
        places = np.column_stack([layer.points()[:, :2], layer.numbers("logged")]).tolist()
        for unit, hole, kind, place in zip(*map(layer.texts, ("unit", "hole_id", "kind")), places):
            found.setdefault(unit, []).append(LoggedTop(hole, kind, *place))
    return found


def _write_holes(job: Job, holes: list[HoleValue]) -> None:
    values = [hole.value for hole in holes if hole.relation != ABSENT]
    decimals = 0 if values and np.ptp(values) > 100 else 1
    labels = [
        p.tr("absent")
        if hole.relation == ABSENT
        else f"{hole.relation.replace(EXACTLY, '')}{hole.value:.{decimals}f}".replace("-", "−")
        for hole in holes
    ]
    points = point_records(np.array([(hole.x, hole.y) for hole in holes]).reshape(-1, 2))
    rows = ((hole.hole, hole.relation, hole.value, label) for hole, label in zip(holes, labels))
    job.out.table("HOLES", _HOLE_FIELDS, "Point", zip(points, rows))
