"""Columns, faults, the ground and horizon files, from the parameters that every algorithm names alike."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsSymbolLayerUtils
from qgis.PyQt.QtGui import QColor

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...formats.rasters import RasterSampler, height_unit
from ...geology.column import CONTACTS, MOST_UNITS, NO_PATTERN, PATTERNS, Column, infer_column, left_out
from ...geology.faults import Fault
from ...geology.logs import Logs
from ...importing.placing.lengths import ratio, unit_name
from ...progress import checked
from ...surfaces.faults.barriers import require_few_enough
from ..framework.arguments import Arguments, wkt_of
from ..framework.local_crs import linear_unit
from .layers import Layer, read_layer

COLUMN_FIELDS = [("unit", str), ("position", int), ("colour", str), ("contact", str)]
FAULT_FIELDS = [("name", str), ("dip", float), ("dip_direction", float), ("youngest_unit", str)]


def column_for(given: Arguments, logs: Logs) -> Column:
    """The given column, with a warning about logged units that it lacks; or else the inferred one."""
    if not given.has("COLUMN"):
        column = infer_column(logs)
        given.progress.info(
            f"The column inferred from the logs, youngest first: {listing(column.units, 40)}."
        )
        return column
    column = read_column(given)
    ignored = left_out(logs, column)
    if ignored:
        given.progress.warn(
            f"Logged units that are not in the column are ignored: {listing(ignored, 20)}. "
            "To use them, add them to COLUMN or correct their names."
        )
    return column


def chosen_formations(given: Arguments, column: Column) -> list[int]:
    """Those that UNITS names, or whose units it names. A name may hold commas, so the longest that fits is taken."""
    formations = column.of_formations
    names = [*column.units, *formations.units]
    named = list(zip(formations.indices([column.formation_of(name) for name in names]).tolist(), names))

    def pieces(names: str) -> tuple[str, ...]:
        return tuple(piece.strip() for piece in names.split(",") if piece.strip())

    known = {pieces(unit.casefold()): index for index, unit in named}
    exact = {pieces(unit): index for index, unit in named}
    rest, found = pieces(given.text("UNITS")), set()
    while rest:
        for count in range(len(rest), 0, -1):
            index = exact.get(rest[:count], known.get(tuple(map(str.casefold, rest[:count]))))
            if index is not None:
                found.add(index)
                rest = rest[count:]
                break
        else:
            raise InputError(
                f"UNITS names '{rest[0]}', which the model lacks. Choose from {listing(dict.fromkeys(names), 40)}."
            )
    return sorted(found) or list(range(len(formations)))


def read_column(given: Arguments) -> Column:
    layer = read_layer(given, "COLUMN")
    if len(layer) > MOST_UNITS:
        raise InputError(
            f"{layer.label} has {len(layer):,} rows, and a column holds {MOST_UNITS:,} units at most. Group the units."
        )
    units, positions = layer.texts("unit"), layer.numbers("position")
    formations = layer.texts("formation", optional=True)
    pairs = list(zip(units, formations))
    for row, unit in enumerate(units):
        if not unit or np.isnan(positions[row]):
            raise InputError(f"{layer.label} needs a unit and a position in {layer.name_rows([row])}.")
        if pairs.count(pairs[row]) > 1:
            raise InputError(
                f"{layer.label} lists '{unit}' more than once. Keep one row for each unit, "
                "or for each formation that it is in."
            )
        sharing = [units[other] for other in np.flatnonzero(positions == positions[row])]
        if len(sharing) > 1:
            raise InputError(
                f"In {layer.label}, {listing(sharing)} share position {positions[row]:g}. Number them apart."
            )
    contacts = [contact.lower() for contact in layer.texts("contact", optional=True)]
    for unit, contact in zip(units, contacts):
        if contact and contact not in CONTACTS:
            raise InputError(
                f"In {layer.label}, '{unit}' has the contact '{contact}'. Use {listing(CONTACTS)}."
            )
    texts = layer.texts("colour", optional=True)
    colours = [parse_colour(text) for text in texts]
    unreadable = [text for text, colour in zip(texts, colours) if text and not colour]
    if unreadable:
        given.progress.warn(
            f"In {layer.label}, these are not colours, so defaults are used: {listing(unreadable)}."
        )
    fields = units, colours, contacts, _patterns(layer), layer.texts("description", optional=True), formations
    return Column.of(*([values[row] for row in np.argsort(positions)] for values in fields))


def _patterns(layer: Layer) -> list[str]:
    patterns = [text.lower().replace("_", " ") for text in layer.texts("pattern", optional=True)]
    unknown = sorted(set(patterns) - {*PATTERNS, NO_PATTERN})
    if unknown:
        layer.given.progress.warn(
            f"In {layer.label}, these are not patterns, so defaults are used: {listing(unknown)}. "
            f"Use {listing([NO_PATTERN, *PATTERNS[1:]], len(PATTERNS))}."
        )
    return patterns


def parse_colour(text: str) -> str:
    """'#rrggbb', or empty if the text is no colour."""
    colour = QColor(text) if QColor(text).isValid() else QgsSymbolLayerUtils.parseColor(text)
    return colour.name() if colour.isValid() else ""


def read_faults(given: Arguments, with_attributes: bool = True) -> list[Fault]:
    """One fault for each line, in an order that does not depend on the layer's. None if FAULTS is empty."""
    if not given.has("FAULTS"):
        return []
    fields = [*dict(FAULT_FIELDS), "throw"] if with_attributes else ["name"]
    require_few_enough(given.source("FAULTS").featureCount())
    layer = read_layer(given, "FAULTS", fields, may_be_empty=True)
    names, youngest = layer.texts("name", optional=True), layer.texts("youngest_unit", optional=True)
    dips, directions = layer.numbers("dip", optional=True), layer.numbers("dip_direction", optional=True)
    throws = [None if np.isnan(throw) else throw for throw in layer.numbers("throw", optional=True).tolist()]
    undipped = np.flatnonzero(np.isnan(dips) & np.isfinite(directions))
    if len(undipped):
        given.progress.warn(
            f"{layer.label} has a dip direction but no dip in {layer.name_rows(undipped)}; taken as vertical."
        )
    faults, unusable = [], []
    for row, lines in enumerate(checked(layer.paths())):
        traces = [line[np.r_[True, np.diff(line[:, :2], axis=0).any(1)], :2] for line in lines]
        traces = [trace for trace in traces if len(trace) > 1]
        if not traces:
            unusable.append(row)
        for trace in traces:
            plane = _plane(layer, row, names[row], trace, dips[row], directions[row])
            faults.append(Fault(trace, names[row], *plane, youngest[row], throws[row]))
    if unusable:
        given.progress.warn(f"{layer.label} has no line in {layer.name_rows(unusable)}; left out.")
    require_few_enough(len(faults), sum(len(fault.trace) for fault in faults))
    return sorted(faults, key=lambda fault: fault.trace.tolist())


def _plane(
    layer: Layer, row: int, name: str, trace: FloatArray, dip: float, direction: float
) -> tuple[float, float]:
    fault = f"Fault '{name}'" if name else f"The fault with feature id {layer.ids[row]}"
    if np.isnan(dip) or dip == 90:
        return 90.0, float(np.nan_to_num(direction * (dip == 90)))
    if not 0 < dip < 90:
        raise InputError(
            f"{fault} has a dip of {dip:g}. Give degrees above 0 and up to 90, or leave it empty."
        )
    if np.isnan(direction):
        east, north = trace[-1] - trace[0]
        direction = np.degrees(np.arctan2(east, north)) + 90
        layer.given.progress.warn(
            f"{fault} has a dip but no dip_direction. It is taken to dip to the right of its line, "
            f"towards {direction % 360:.0f} degrees."
        )
    return float(dip), float(direction % 360)


def read_dem(given: Arguments, name: str = "DEM") -> RasterSampler | None:
    """The DEM or another raster of elevations, to be sampled at points in the working CRS.

    Its heights come in the unit of that CRS, and its voids as NaN.
    """
    if not given.has(name):
        return None
    layer = given.raster(name)
    systems = (
        ("", "") if given.transform_from(layer.crs()) is None else (wkt_of(given.crs), wkt_of(layer.crs()))
    )
    voids = [(span.min(), span.max()) for span in layer.dataProvider().userNoDataValues(1)]
    declared, unit = height_unit(layer.source(), wkt_of(layer.crs())), linear_unit(given.crs)
    factor = ratio(declared, unit) if declared and unit else 1.0
    if declared and unit and factor != 1:
        given.progress.warn(
            f"The heights of {given.label(name)} are converted from {unit_name(declared)}, which it declares, to "
            f"{unit_name(unit)}, the unit of the CRS."
        )
    return RasterSampler(layer.source(), *systems, voids, factor)
