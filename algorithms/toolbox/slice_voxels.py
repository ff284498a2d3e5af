"""Sections cut from a voxel model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError, listing
from ..formats.cells import as_numbers
from ..formats.voxel_file import VoxelFile
from ..geology.column import Column
from ..geology.logs import Logs
from ..maps.voxel_slices import bodies_of, cells_along
from ..sections.line import SectionLine
from ..sections.section import Section
from ..volumes.classes import Classes
from ..volumes.search import SEARCH_DIAGNOSTICS, VOTE_DIAGNOSTICS
from .shared import parameters as p
from .shared.arguments import Arguments
from .shared.base import Algorithm, Job
from .shared.log_layers import read_logs
from .shared.section_inputs import Overlay, overlay_inputs
from .shared.section_outputs import read_lines, section_lines, section_outputs, write_sections

_DIAGNOSTICS = SEARCH_DIAGNOSTICS + VOTE_DIAGNOSTICS


class SliceVoxels(Algorithm):
    ID = "slicevoxels"
    TITLE = "Slice voxels"
    GROUP = "volumes"
    TAGS = "cross-section,profile,fence,dxf,drawing,block model,3d"
    HELP = """
        Cuts a voxel model along lines, into section polygons, a fence diagram, a drawing and DXF. The
        polygons follow the cells exactly, so their edges are stepped.

        Units keep their names and colours. Values are put into classes, which the field 'unit' names, and
        which are the same on all the lines. A raster of diagnostics can be cut too.

        Logs and faults are only drawn: they do not change the polygons.
    """

    def parameters(self) -> list[p.Parameter]:
        breaks = "Rising numbers, such as 0.2 0.5 1. Empty: about ten round classes."
        return [
            p.raster("VOXELS", "Voxels", "The voxels or the diagnostics made by 'Tilted voxels'."),
            section_lines(),
            *overlay_inputs(),
            *p.advanced(
                p.text("BREAKS", "Limits between classes of values", breaks),
                p.choice(
                    "DIAGNOSTIC", "Diagnostic", _DIAGNOSTICS, "The one to cut from a raster of diagnostics."
                ),
            ),
            *section_outputs(),
        ]

    def perform(self, job: Job) -> None:
        voxels, quantity = _read_voxels(job.given)
        lines = read_lines(job.given)
        cuts = [(line, *_cut(voxels, quantity, line)) for line in job.progress.part(0.1, 0.3).each(lines)]
        outside = [f"'{line.name}'" for line, _, values in cuts if np.isnan(values).all()]
        if len(outside) == len(lines):
            raise InputError(
                f"No filled voxel lies under {listing(outside)}. Move the line, or check its CRS."
            )
        if outside:
            job.progress.warn(
                f"No filled voxel lies under these lines, which are left out: {listing(outside)}."
            )
        cuts = [cut for cut in cuts if not np.isnan(cut[2]).all()]
        column, indices, overlay = _classify(job.given, voxels, quantity, [values for _, _, values in cuts])
        sections = [
            overlay.onto(Section(line, column, bodies_of(index, limits, voxels.levels, column.units)))
            for (line, limits, _), index in job.progress.part(0.3, 0.5).each(list(zip(cuts, indices)))
        ]
        name = voxels.quantities[quantity]
        title = (
            "Units"
            if voxels.holds_units(quantity)
            else voxels.field
            if name == "value"
            else name.capitalize()
        )
        write_sections(job, sections, job.progress.part(0.5, 1), title)


class _ValueOverlay(Overlay):
    """Holes in the classes of their own values, if they have that field."""

    def __init__(self, given: Arguments, field: str, classes: Classes) -> None:
        self._field, self._classes = field, classes
        super().__init__(given)

    def holes(self) -> Logs:
        valued = self._field in self._given.source("LOGS").fields().names()
        logs = read_logs(self._given, main=False, numbers=[self._field] * valued)
        index = self._classes.index(logs.columns[self._field]) if valued else np.full(len(logs), -2)
        return replace(logs, unit=np.array([*self._classes.labels, "logged", ""], object)[index])


def _read_voxels(given: Arguments) -> tuple[VoxelFile, int]:
    layer = given.raster("VOXELS")
    given.work_on(layer, "VOXELS")
    voxels = VoxelFile.open(layer.source())
    wanted = _DIAGNOSTICS[given.choice("DIAGNOSTIC")]
    if len(voxels.quantities) == 1:
        return voxels, 0
    if wanted not in voxels.quantities:
        raise InputError(f"VOXELS has no {wanted}. Set DIAGNOSTIC to one of {listing(voxels.quantities)}.")
    return voxels, voxels.quantities.index(wanted)


def _cut(voxels: VoxelFile, quantity: int, line: SectionLine) -> tuple[FloatArray, FloatArray]:
    """The distances between the cells on a line, and their values as (level, cell)."""
    limits, row, column = cells_along(line, voxels.grid)
    values = np.full((voxels.levels.count, len(row)), np.nan, np.float32)
    values[:, row >= 0] = voxels.under(row[row >= 0], column[row >= 0], quantity)
    return limits, values


def _classify(
    given: Arguments, voxels: VoxelFile, quantity: int, cuts: list[FloatArray]
) -> tuple[Column, list[IntArray], Overlay]:
    """The legend, each cell's index in it, and the holes to draw in its colours."""
    values = np.concatenate([cut[~np.isnan(cut)] for cut in cuts])
    if voxels.holds_units(quantity):
        if not np.isin(values, np.arange(len(voxels.column) + 1)).all():
            raise InputError(
                "VOXELS holds numbers that are no positions in its column. Resample it by nearest neighbour."
            )
        return voxels.column, [np.nan_to_num(cut).astype(int) - 1 for cut in cuts], Overlay(given)
    classes = Classes.fitting(values, voxels.is_skewed(quantity))
    if given.text("BREAKS").strip():
        classes = Classes.parted_at(_read_breaks(given.text("BREAKS")), values)
    overlay = _ValueOverlay(given, voxels.field if voxels.quantities[quantity] == "value" else "", classes)
    return Column.of(classes.labels, classes.colours), [classes.index(cut) for cut in cuts], overlay


def _read_breaks(text: str) -> FloatArray:
    breaks, unreadable = as_numbers(text.replace(", ", " ").replace(";", " ").split())
    if unreadable or not len(breaks) or not (np.diff(breaks, prepend=-np.inf) > 0).all():
        raise InputError(
            f"BREAKS is '{text}'. Give rising numbers with spaces between them, such as 0.2 0.5 1."
        )
    return breaks
