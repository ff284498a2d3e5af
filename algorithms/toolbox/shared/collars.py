"""Collars and surveys from layers."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, listing
from ...formats.headers import find_column
from ...geology.assembly import NO_SURVEYS, Collars, Surveys
from ...geology.survey import DIP_CONVENTIONS, dips_below_horizontal
from . import parameters as p
from .arguments import Arguments
from .geology_layers import read_dem
from .layers import Layer, read_layer
from .log_layers import Extra

_SURVEY_FIELDS = {
    "SURVEY_ID_FIELD": ("hole id", "Hole id in the surveys"),
    "SURVEY_DEPTH_FIELD": ("survey depth", "Depth of the station"),
    "AZIMUTH_FIELD": ("azimuth", "Azimuth"),
    "DIP_FIELD": ("dip", "Dip"),
}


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
        *p.advanced(
            *(
                p.field(name, label, "SURVEYS", help, optional=True)
                for name, (_, label) in _SURVEY_FIELDS.items()
            ),
            p.choice(
                "DIP_CONVENTION", "Dip is measured", DIP_CONVENTIONS, "Automatic takes the holes to go down."
            ),
        ),
    ]


def read_collars(given: Arguments, layer: Layer) -> Collars:
    xyz = layer.points(main=True)
    dem = read_dem(given)
    heights: list[FloatArray] = [layer.numbers(given.text("Z_FIELD"))] if given.has("Z_FIELD") else []
    # Digitising into a 3D layer gives every point a Z of zero, which is no height if there is a better one.
    if np.nan_to_num(xyz[:, 2]).any() or not (heights or dem):
        heights.append(xyz[:, 2].copy())
    if dem is not None:
        heights.append(dem.predict(xyz[:, :2]))
    xyz[:, 2] = np.nan
    for height in heights:
        xyz[:, 2] = np.where(np.isnan(xyz[:, 2]), height, xyz[:, 2])
    return Collars(layer.texts(given.text("ID_FIELD")), xyz)


def read_surveys(given: Arguments) -> Surveys:
    if not given.has("SURVEYS"):
        return NO_SURVEYS
    layer = read_layer(given, "SURVEYS", may_be_empty=True)
    names = []
    for parameter, (role, _) in _SURVEY_FIELDS.items():
        name = given.text(parameter) or find_column(list(layer.cells), role)
        if not name:
            raise InputError(
                f"No field of {layer.label} ({listing(layer.cells, 20)}) looks like the {role}. Set {parameter}."
            )
        names.append(name)
    given.progress.info(f"Surveys: hole id, depth, azimuth and dip are read from {listing(names)}.")
    dips = dips_below_horizontal(layer.numbers(names[3]), given.choice("DIP_CONVENTION"), names[3])
    return Surveys(layer.texts(names[0]), layer.numbers(names[1]), layer.numbers(names[2]), dips)


def other_columns(layer: Layer, used: list[str]) -> list[Extra]:
    """The fields that are carried over unchanged."""
    skipped = {layer.find(name) for name in used if name} | {"fid"}
    return [(field, layer.cells[field.name()]) for field in layer.fields if field.name() not in skipped]
