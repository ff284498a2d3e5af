"""Isobath and isopach maps from a model."""

from __future__ import annotations

from typing import Callable

from ...geology.column import Column
from ...products.maps.contouring import Contoured, Contourer
from ...products.tops_raster import read_tops_raster
from ...progress import Progress
from ...wkb import line_record
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import chosen_formations
from ..inputs.grounds import ground_parameters, read_ground
from ..styles.contours import contour_style


class Contours(Algorithm):
    ID = "contours"
    TITLE = "Isobaths and isopachs"
    GROUP = "model"
    TAGS = "contours,structure map,isochore,thickness,isolines,isohypse,rockhead"
    HELP = """
        Draws labelled contours of each unit's top (isobaths) and of its vertical thickness (isopachs).
        A unit has no contours where it is absent, and its zero isopach shows where it pinches out.

        Contours stop where each fault of the model meets the horizon, and run on over faults that are older
        than it.

        The legend has an entry for each unit. One is ticked at first; tick others to show them.
    """

    def parameters(self) -> list[p.Parameter]:
        usual = "Empty: a round number for each unit."
        return [
            *ground_parameters(),
            p.stored_faults(),
            p.units(),
            p.number("INTERVAL", "Isobath interval", usual, least=0),
            p.number("THICKNESS_INTERVAL", "Isopach interval", usual, least=0),
            p.vector_output("OUTPUT", "Isobaths", p.LINE, "The elevation of each unit's top."),
            p.vector_output(
                "ISOPACHS", "Isopachs", p.LINE, "The thickness of each unit but the oldest.", optional=True
            ),
        ]

    def perform(self, job: Job) -> None:
        given, ground = job.given, read_ground(job.given, job.progress)
        column = ground.formations
        units = chosen_formations(given, ground.column)
        interval, thickness_interval = given.positive("INTERVAL"), given.positive("THICKNESS_INTERVAL")
        raster = read_tops_raster(ground, job.progress.part(0, 0.15))
        contourer = Contourer(raster, ground.cutoffs)
        _write(
            job,
            "OUTPUT",
            "elevation",
            column,
            units,
            lambda unit: contourer.isobaths(unit, interval),
            job.progress.part(0.25, 0.7),
        )
        if job.out.wanted("ISOPACHS"):
            based = [unit for unit in units if unit < len(column) - 1]
            if not based:
                job.progress.warn(
                    f"{column.units[-1]} is the oldest unit and has no base, so it has no isopachs."
                )
            _write(
                job,
                "ISOPACHS",
                "thickness",
                column,
                based,
                lambda unit: contourer.isopachs(unit, thickness_interval),
                job.progress.part(0.7, 1),
            )


def _write(
    job: Job,
    name: str,
    field: str,
    column: Column,
    units: list[int],
    contour: Callable[[int], Contoured],
    progress: Progress,
) -> None:
    found = {column.units[unit]: contour(unit) for unit in progress.each(units)}
    drawn = [unit for unit, own in found.items() if own.lines]
    for unit, own in found.items():
        outcome = f"every {own.interval:g}" if own.lines and own.interval else "no interval is crossed"
        progress.info(f"Contours of the {field} of {unit}: {outcome}.")
    if job.given.has("UNITS") and len(drawn) <= 3:
        shown = drawn
    else:
        # The first top is usually the ground, and a patchy unit makes a poor first map.
        buried = [unit for unit in drawn if unit != column.units[0] or name == "ISOPACHS"]
        shown = sorted(buried or drawn, key=lambda unit: found[unit].cover < 0.8)[:1]
    colours = {unit: colour for unit, colour in zip(column.units, column.colours) if unit in drawn}
    rows = (
        (line_record(line.path), (unit, line.value, int(line.is_index)))
        for unit, own in found.items()
        for line in own.lines
    )
    fields = [("unit", str), (field, float), ("is_index", int)]
    job.out.table(name, fields, "LineString", rows, contour_style(field, colours, shown, name == "ISOPACHS"))
