"""Sections cut from a voxel model."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import InputError, listing
from ...formats.voxel_file import VoxelFile
from ...formats.voxel_ground import VoxelGround, by_position
from ...geology.column import Column
from ...geology.logs import Logs
from ...importing.tables.cells import as_numbers
from ...products.slices.polygons import Slice
from ...products.slices.voxel_slices import (
    between_centres,
    cells_along,
    smooth_bodies,
    stations_along,
    unsure_regions,
)
from ...sections.projection.line import SectionLine
from ...sections.section import Section
from ...volumes.classes import Classes
from ...volumes.search import SEARCH_DIAGNOSTICS, VOTE_DIAGNOSTICS
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.log_layers import read_logs
from ..sections.inputs import Overlay, overlay_inputs
from ..sections.outputs import read_lines, section_lines, section_outputs, write_sections

_DIAGNOSTICS = SEARCH_DIAGNOSTICS + VOTE_DIAGNOSTICS


class SliceVoxels(Algorithm):
    ID = "slicevoxels"
    TITLE = "Slice voxels"
    GROUP = "volumes"
    TAGS = "cross-section,profile,fence,dxf,drawing,block model,3d"
    HELP = """
        Cuts a voxel model along lines, into section polygons, a fence diagram, a drawing and DXF. Boundaries
        are smoothed between the cells' centres. The probabilities of a 'Lithology model' give the likeliest
        lithology, and the drawing fades where that is unsure.

        Units keep their names and colours. Values are put into classes, which the field 'unit' names, and
        which are the same on all the lines. A raster of diagnostics can be cut too.

        Logs and faults are only drawn: they do not change the polygons.
    """

    def parameters(self) -> list[p.Parameter]:
        breaks = "Rising numbers, such as 0.2 0.5 1. Empty: about ten round classes."
        stepped = p.switch(
            "STEPPED", "Stepped boundaries", "They follow the cells exactly, with no smoothing."
        )
        return [
            p.raster("VOXELS", "Voxels", "A raster made by 'Lithology model' or 'Tilted voxels'."),
            section_lines(),
            *overlay_inputs(),
            *p.advanced(
                p.text("BREAKS", "Limits between classes of values", breaks),
                p.choice(
                    "DIAGNOSTIC", "Diagnostic", _DIAGNOSTICS, "The one to cut from a raster of diagnostics."
                ),
                p.optional(stepped),
            ),
            *section_outputs(),
        ]

    def perform(self, job: Job) -> None:
        voxels, quantity = _read_voxels(job.given)
        lines = read_lines(job.given)
        stepped = job.given.switch("STEPPED")
        cells = VoxelGround(voxels, quantity)
        cuts = [_cut(cells, line, stepped) for line in job.progress.part(0.1, 0.3).each(lines)]
        outside = [f"'{cut.line.name}'" for cut in cuts if np.isnan(cut.values).all()]
        if len(outside) == len(lines):
            raise InputError(
                f"No filled voxel lies under {listing(outside)}. Move the line, or check its CRS."
            )
        if outside:
            job.progress.warn(
                f"No filled voxel lies under these lines, which are left out: {listing(outside)}."
            )
        cuts = [cut for cut in cuts if not np.isnan(cut.values).all()]
        column, classify, logs = _classes(job.given, voxels, quantity, [cut.values for cut in cuts])
        ground, overlay = VoxelGround(voxels, quantity, column, classify), Overlay(job.given, logs)
        sections = [
            overlay.onto(_section(ground, cut, stepped)) for cut in job.progress.part(0.3, 0.5).each(cuts)
        ]
        name = voxels.quantities[quantity]
        title = voxels.field if name == "value" else name.capitalize()
        title = "Units" if voxels.holds_units(quantity) or voxels.holds_probabilities else title
        write_sections(job, sections, job.progress.part(0.5, 1), title)


class _Cut(NamedTuple):
    """The cells under a line."""

    line: SectionLine
    limits: FloatArray  # the distances between them
    values: FloatArray  # (level, cell)


def _holes_by_value(given: Arguments, field: str, classes: Classes) -> Logs:
    """Holes in the classes of their own values, if they have that field."""
    valued = field in given.source("LOGS").fields().names()
    logs = read_logs(given, main=False, numbers=[field] if valued else [])
    index = classes.index(logs.columns[field]) if valued else np.full(len(logs), -2)
    return replace(logs, unit=np.array([*classes.labels, "logged", ""], object)[index])


def _read_voxels(given: Arguments) -> tuple[VoxelFile, int]:
    layer = given.raster("VOXELS")
    given.work_on(layer, "VOXELS")
    voxels = VoxelFile.open(layer.source())
    wanted = _DIAGNOSTICS[given.choice("DIAGNOSTIC")]
    if len(voxels.quantities) == 1 or voxels.holds_probabilities:
        return voxels, 0
    if wanted not in voxels.quantities:
        raise InputError(f"VOXELS has no {wanted}. Set DIAGNOSTIC to one of {listing(voxels.quantities)}.")
    return voxels, voxels.quantities.index(wanted)


def _cut(cells: VoxelGround, line: SectionLine, stepped: bool) -> _Cut:
    limits = (cells_along if stepped else stations_along)(line, cells.grid)
    return _Cut(line, limits, cells.values(line.at((limits[:-1] + limits[1:]) / 2)))


def _section(ground: VoxelGround, cut: _Cut, stepped: bool) -> Section:
    file, column = ground.file, ground.column
    source = "The likeliest lithology in voxels" if file.holds_probabilities else "Voxels"
    if stepped:
        bodies = Slice.stepped(ground, cut.line, cut.limits).polygons(ground.floor, column.units)
        return Section(cut.line, column, bodies, source=source)
    xy, chances, unsure = cut.line.at((cut.limits[:-1] + cut.limits[1:]) / 2), None, []
    index = ground.profiles(xy).unit
    if file.holds_probabilities:
        chances = np.array(
            [
                between_centres(partial(file.under, quantity=unit), file.grid, xy)
                for unit in range(len(column))
            ]
        )
        index, chances = np.where(index < 0, index, chances.argmax(0)), np.where(index < 0, np.nan, chances)
        unsure = unsure_regions(chances.max(0), cut.limits, file.levels)
    bodies = smooth_bodies(index, cut.limits, file.levels, column.units, chances)
    return Section(cut.line, column, bodies, source=f"{source}, smoothed", unsure=unsure)


def _classes(
    given: Arguments, voxels: VoxelFile, quantity: int, cuts: list[FloatArray]
) -> tuple[Column, Callable[[FloatArray], IntArray], Logs | None]:
    """The legend, what gives each cell's index in it, and the holes to draw in its colours."""
    values = np.concatenate([cut[~np.isnan(cut)] for cut in cuts])
    if voxels.holds_units(quantity) or voxels.holds_probabilities:
        if not np.isin(values, np.arange(len(voxels.column) + 1)).all():
            raise InputError(
                "VOXELS holds numbers that are no positions in its column. Resample it by nearest neighbour."
            )
        return voxels.column, by_position, read_logs(given, main=False) if given.has("LOGS") else None
    classes = Classes.fitting(values, voxels.is_skewed(quantity))
    if given.text("BREAKS").strip():
        classes = Classes.parted_at(_read_breaks(given.text("BREAKS")), values)
    field = voxels.field if voxels.quantities[quantity] == "value" else ""
    logs = _holes_by_value(given, field, classes) if given.has("LOGS") else None
    return Column.of(classes.labels, classes.colours), classes.index, logs


def _read_breaks(text: str) -> FloatArray:
    breaks, unreadable = as_numbers(text.replace(", ", " ").replace(";", " ").split())
    if unreadable or not len(breaks) or not (np.diff(breaks, prepend=-np.inf) > 0).all():
        raise InputError(
            f"BREAKS is '{text}'. Give rising numbers with spaces between them, such as 0.2 0.5 1."
        )
    return breaks
