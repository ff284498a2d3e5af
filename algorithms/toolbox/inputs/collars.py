"""What the Boreholes algorithms share: parameters for reading, and collars and surveys from layers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray
from ...geology.outliers import without_origin
from ...geology.problems import Problem
from ...importing.headers.roles import DECIMALS, Choices, Columns
from ...importing.headers.surveys import SURVEY_FIELDS, read_stations
from ...importing.placing.assembly import Assembly
from ...importing.placing.holes import EMPTY_TOPS, WIDE_ENDS, Settings, place
from ...importing.placing.lengths import LENGTH_UNITS, Lengths
from ...importing.placing.levels import AUTOMATIC, VALUE_KINDS
from ...importing.placing.records import CollarRecords, LayerRecords, TopRecords
from ...importing.placing.survey import DIP_CONVENTIONS
from ...importing.tables.table import Table
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .geology_layers import read_dem
from .layers import Layer, linear_unit, read_layer
from .log_layers import Extra


def collar_parameters() -> list[p.Parameter]:
    return [
        p.source("COLLARS", "Collars", [p.POINT], "One point for each hole."),
        p.field("ID_FIELD", "Hole id", "COLLARS"),
        p.field(
            "Z_FIELD",
            "Collar height",
            "COLLARS",
            "Where it is empty: the point's Z, then the DEM.",
            optional=True,
        ),
    ]


def path_parameters() -> list[p.Parameter]:
    help = "Empty: found by its usual names."
    return [
        p.source(
            "SURVEYS",
            "Surveys",
            [p.TABLE],
            "Hole id, depth, azimuth and dip. Empty: vertical holes.",
            optional=True,
        ),
        p.dem("Gives a height to collars that have none."),
        ground_level_parameter(),
        *p.advanced(
            *(
                p.field(name, label, "SURVEYS", help, optional=True)
                for name, (_, label) in SURVEY_FIELDS.items()
            )
        ),
        *reading_parameters(),
    ]


def values_parameter() -> p.Parameter:
    help = "Automatic goes by the headers, and by whether the logs start at 0 or at the collars' heights."
    return p.choice("VALUES", "The tops are", VALUE_KINDS, help, default=AUTOMATIC)


def ground_level_parameter() -> p.Parameter:
    help = "In the unit of the CRS, for collars that get no height from the data or the DEM."
    return p.number("GROUND_LEVEL", "Assumed ground level", help)


def ends_parameter() -> p.Parameter:
    help = "For tables with one row for each hole. Automatic goes by the headers."
    return p.optional(p.choice("ENDS", "The columns of the units hold", list(WIDE_ENDS), help))


def empty_parameter() -> p.Parameter:
    return p.choice("EMPTY", "An empty top means", EMPTY_TOPS, "For tables with one row for each hole.")


def reading_parameters() -> list[p.Parameter]:
    """Those that settle what a table leaves ambiguous."""
    return p.advanced(
        p.choice(
            "DIP_CONVENTION", "Dip is measured", DIP_CONVENTIONS, "Automatic takes the holes to go down."
        ),
        p.choice(
            "LENGTH_UNIT",
            "Unit of depths and heights",
            list(LENGTH_UNITS),
            "For columns that state none. Automatic: the unit of the CRS, into which all others are converted.",
        ),
        p.choice(
            "DECIMAL", "Decimal mark", list(DECIMALS), "Needed only where 1,234 could be read either way."
        ),
        p.text(
            "NO_DATA", "No-data markers", "With semicolons between them. Empty: -999, -9999 and their like."
        ),
    )


def read_choices(given: Arguments, fields: Sequence[str]) -> Choices:
    """`fields` are the parameters that name columns."""
    return Choices(
        {name: given.text(name).strip() for name in fields if given.has(name) and given.text(name).strip()},
        list(DECIMALS.values())[given.choice("DECIMAL")],
        [marker.strip() for marker in given.text("NO_DATA").split(";") if marker.strip()],
    )


def read_settings(given: Arguments) -> Settings:
    depth_unit, height_unit = list(LENGTH_UNITS.values())[given.choice("LENGTH_UNIT")]
    return Settings(
        linear_unit(given.crs),
        depth_unit,
        height_unit,
        values=given.choice("VALUES"),
        empty_is_absent=given.has("EMPTY") and given.choice("EMPTY") == 1,
        dip_convention=given.choice("DIP_CONVENTION"),
        positions=given.choice("POSITIONS") if given.has("POSITIONS") else 0,
        ends=list(WIDE_ENDS.values())[given.choice("ENDS")] if given.has("ENDS") else "",
        ground_level=given.optional_number("GROUND_LEVEL"),
    )


def ground_at(given: Arguments, xy: FloatArray) -> FloatArray:
    dem = read_dem(given)
    return np.full(len(xy), np.nan) if dem is None else dem.predict(xy)


def columns_of(layer: Layer, fields: Sequence[str]) -> Columns:
    table = Table(layer.label, layer.cells, layer.ids, line_word="feature")
    return Columns(table, read_choices(layer.given, fields), layer.given.progress)


def read_collars(layer: Layer, columns: Columns) -> CollarRecords:
    given, xyz = layer.given, layer.own_points()
    xyz[:, :2] = without_origin(xyz[:, :2], layer.crs.isGeographic())
    xyz, unknown = layer.project(xyz, main=True), np.full(len(layer), np.nan)
    ids = columns.names(columns.require("hole id", "ID_FIELD"))
    height, end = columns.chosen("Z_FIELD"), columns.chosen("END_FIELD")
    heights = (
        columns.lengths(columns.use(height, "collar height"), "height unit")
        if height
        else Lengths("Z", unknown)
    )
    # Digitising into a 3D layer gives every point a Z of zero, which is no height if there is a better one.
    if np.nan_to_num(xyz[:, 2]).any() or not (height or given.has("DEM")):
        own = np.where(columns.marked(xyz[:, 2]), np.nan, xyz[:, 2])
        heights = heights._replace(values=np.where(np.isnan(heights.values), own, heights.values))
    unused = columns.candidates("rig floor") if height and "rig floor" not in columns.roles(height) else []
    if unused:
        given.progress.warn(
            f"'{unused[0]}' of {layer.label} looks like a rig floor, and is not used. If the depths start there, set "
            "Z_FIELD to its elevation."
        )
    directions = [header for role in ("azimuth", "dip") for header in columns.candidates(role)[:1]]
    if (
        len(directions) == 2
        and not given.has("SURVEYS")
        and (np.nan_to_num(columns.sample(directions[1])) % 90).any()
    ):
        given.progress.warn(
            f"'{directions[0]}' and '{directions[1]}' of {layer.label} are not used, and the holes are taken as "
            "vertical. Give SURVEYS, or use 'Import logs'."
        )
    ends = columns.lengths(end, "depth unit") if end else Lengths("", unknown)
    return CollarRecords(ids, xyz[:, :2], heights, ground_at(given, xyz[:, :2]), ends)


def place_layers(
    given: Arguments, collars: CollarRecords, log: LayerRecords | TopRecords, problems: list[Problem]
) -> Assembly:
    surveys = None
    if given.has("SURVEYS"):
        columns = columns_of(read_layer(given, "SURVEYS", may_be_empty=True), list(SURVEY_FIELDS))
        surveys = read_stations(columns, given.choice("DIP_CONVENTION"), problems)
    return place(collars, log, surveys, read_settings(given), problems, given.progress.part(0.3, 0.4))


def other_columns(layer: Layer, columns: Columns) -> list[Extra]:
    """The fields that are carried over unchanged."""
    names = set(columns.others()) - {"fid"}
    return [(field, layer.cells[field.name()]) for field in layer.fields if field.name() in names]
