"""What every drawing takes: paper, scale and title, and the water levels and tests of the holes."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsUnitTypes
from qgis.PyQt.QtCore import QDate, QDateTime

from ...errors import InputError, listing
from ...geology.column import Column
from ...geology.hole_readings import STANDING, STRIKE, TEST, Reading, result_text
from ...geology.names import match_ids
from ...geology.unit_summaries import is_blank, summarised
from ...libraries import osr
from ...pictures.sheets.paper import PAPERS, DrawingStyle
from ..framework import parameters as p
from ..framework.arguments import Arguments, wkt_of
from .layers import Layer, read_layer
from .log_layers import read_descriptions

DRAWING_FILES = "PDF files (*.pdf);;SVG files (*.svg);;PNG files (*.png)"
_DESCRIPTIONS = "description", "GEOL_DESC", "desc"


def sheet_parameters(scale_help: str, paper: int = 0) -> list[p.Parameter]:
    """The parameters that `read_style` reads."""
    papers = [paper.name for paper in PAPERS]
    return [
        p.optional(
            p.choice("PAPER", "Paper", papers, "What does not fit continues on further sheets.", paper)
        ),
        p.number("SCALE", "Scale", scale_help, least=0),
        p.text("TITLE", "Title", "For the title block: the project or the site."),
        *p.advanced(p.text("DATUM", "Level datum", "For the title block, such as 'Ordnance Datum Newlyn'.")),
    ]


def metres_in_unit(given: Arguments) -> float | None:
    """The size of the working CRS's unit; None without a CRS."""
    return osr.SpatialReference(wkt_of(given.crs)).GetLinearUnits() if given.crs.isValid() else None


def read_style(given: Arguments) -> DrawingStyle:
    """Read the main input first."""
    crs, scale = given.crs, given.positive("SCALE")
    if scale is not None and scale < 1:
        raise InputError(f"Scale (SCALE) is {scale:g}. Give the second number of the ratio: 1000 for 1:1000.")
    return DrawingStyle(
        length_unit=QgsUnitTypes.toAbbreviatedString(crs.mapUnits()) if crs.isValid() else "",
        paper=PAPERS[given.choice("PAPER")],
        scale=scale,
        title=given.text("TITLE"),
        datum=given.text("DATUM"),
        crs=" ".join(filter(None, [crs.authid(), crs.description()])) if crs.isValid() else "",
        metres=metres_in_unit(given) or 1.0,
    )


def description_field(given: Arguments) -> str:
    """The field of LOGS that describes each interval, if there is one."""
    if given.has("DESCRIPTION_FIELD"):
        return given.text("DESCRIPTION_FIELD")
    fields = given.source("LOGS").fields()
    return next((fields[at].name() for at in map(fields.lookupField, _DESCRIPTIONS) if at >= 0), "")


def with_descriptions(given: Arguments, column: Column) -> Column:
    """Where the column has no description, what the logs say a code stands for, or else what they log in it."""
    meanings = read_descriptions(given) if given.has("LOGS") else {}
    texts = [
        meanings.get(unit, "") if is_blank(own) else own
        for unit, own in zip(column.units, column.descriptions)
    ]
    column = replace(column, descriptions=["" if is_blank(text) else text for text in texts])
    field = description_field(given) if given.has("LOGS") else ""
    if not field:
        return column
    layer = read_layer(given, "LOGS", ["unit", "depth_from", "depth_to", field])
    lengths = layer.numbers("depth_to", optional=True) - layer.numbers("depth_from")
    return summarised(column, layer.texts("unit"), layer.texts(field), lengths, not given.has("COLUMN"))


def water_parameter() -> p.Parameter:
    help = "A table with hole_id and depth, and optionally kind (strike or standing) and date."
    return p.source("WATER", "Water levels", [p.TABLE], help, optional=True)


def reading_parameters() -> list[p.Parameter]:
    """The parameters that `read_readings` reads."""
    tests = "A table with hole_id, depth, and value or text; and optionally test, such as SPT."
    return [water_parameter(), p.source("TESTS", "Tests", [p.TABLE], tests, optional=True)]


def read_readings(
    given: Arguments, hole_ids: Collection[str], every_hole: bool = True
) -> dict[str, list[Reading]]:
    """WATER and TESTS by hole. If `hole_ids` are those of `every_hole`, any other id gets a warning."""
    readings: dict[str, list[Reading]] = {}
    for name, read in ("WATER", _water), ("TESTS", _tests):
        layer = read_layer(given, name, may_be_empty=True) if given.has(name) else None
        if not layer:
            continue
        ids, depths = layer.texts("hole_id"), layer.numbers("depth")
        meant, known = match_ids(hole_ids, ids), set(hole_ids)
        ids = [meant.get(hole, hole) for hole in ids]
        strangers = sorted(set(ids) - known)
        if strangers and every_hole:
            given.progress.warn(f"{layer.label} names holes that are not in the logs: {listing(strangers)}.")
        elif not known & set(ids):
            given.progress.info(f"{layer.label} has nothing for these holes. It names {listing(strangers)}.")
        for hole, reading in zip(ids, read(layer, depths)):
            # A row with no depth records a dry hole.
            if hole in known and np.isfinite(reading.depth):
                readings.setdefault(hole, []).append(reading)
    return {hole: sorted(set(own)) for hole, own in readings.items()}


def _water(layer: Layer, depths: np.ndarray) -> list[Reading]:
    kinds = [kind.lower() or STANDING for kind in layer.texts("kind", optional=True)]
    wrong = {kind for kind, depth in zip(kinds, depths) if np.isfinite(depth)} - {STRIKE, STANDING}
    if wrong:
        raise InputError(
            f"In {layer.label}, the field 'kind' holds {listing(sorted(wrong))}. Use strike or standing."
        )
    dates = map(_date, layer.column("date", optional=True))
    return [Reading(kind, float(depth), "", date) for kind, depth, date in zip(kinds, depths, dates)]


def _date(cell: Any) -> str:
    if isinstance(cell, (QDate, QDateTime)):
        return cell.toString("yyyy-MM-dd" if isinstance(cell, QDate) else "yyyy-MM-ddTHH:mm:ss")
    return "" if cell is None else str(cell).strip()


def _tests(layer: Layer, depths: np.ndarray) -> list[Reading]:
    values = layer.numbers("value", optional=bool(layer.find("text")))
    rows = zip(depths, layer.texts("test", optional=True), values, layer.texts("text", optional=True))
    return [Reading(TEST, float(depth), result_text(test, value, text)) for depth, test, value, text in rows]
