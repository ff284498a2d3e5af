"""Cubic B-spline smoothing of scattered points."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...importing.tables.cells import as_numbers
from ...surfaces.bspline import BSpline
from ...surfaces.splines.system import SoftData
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..inputs.layers import Layer, read_layer
from .base import SurfaceAlgorithm


class BSplineSurface(SurfaceAlgorithm):
    ID = "bspline"
    TITLE = "B-spline surface"
    TAGS = "interpolate,spline,smooth,tension,minimum curvature,dip,inequality,faults"
    FIT_SHARE = 0.7
    HELP = """
        Fits a smooth surface to points with general cubic B-splines, after Tran, Shiono and Masumoto. It
        balances roughness against misfit, so it suits noisy or very dense data.

        Tension runs from 0 (least curvature, like a bent plate) to 1 (least slope, like a membrane). A
        higher penalty fits the points more closely. Left empty, both are chosen by cross-validation.

        The surface can be held above or below further points, such as the ends of holes that stop short,
        and can follow dip readings. Faults tear it; a fault block with no points is NoData.
    """

    def settings(self) -> list[p.Parameter]:
        knots = "Map coordinates, separated by spaces or semicolons. They replace the number of intervals."
        return [
            p.number("TENSION", "Tension", "From 0 to 1. Empty: by cross-validation.", least=0, most=1),
            p.number(
                "PENALTY",
                "Penalty",
                "1 smooths; 10000 nearly interpolates. Empty: by cross-validation.",
                least=0,
            ),
            *p.advanced(
                p.field("WEIGHT_FIELD", "Weight", "INPUT", "How far each point is trusted.", optional=True),
                p.choice("KNOTS", "Knots", ["Uniform", "By data density"]),
                p.number(
                    "INTERVALS_X",
                    "Knot intervals, west to east",
                    "Empty: from the data.",
                    least=1,
                    whole=True,
                ),
                p.number(
                    "INTERVALS_Y",
                    "Knot intervals, south to north",
                    "Empty: from the data.",
                    least=1,
                    whole=True,
                ),
                p.text("KNOTS_X", "Given knots, x", knots),
                p.text("KNOTS_Y", "Given knots, y", knots),
                p.source("ABOVE", "Points that the surface stays above", [p.POINT], optional=True),
                p.field("ABOVE_FIELD", "Their value", "ABOVE", "Empty: Z.", optional=True),
                p.source("BELOW", "Points that the surface stays below", [p.POINT], optional=True),
                p.field("BELOW_FIELD", "Their value", "BELOW", "Empty: Z.", optional=True),
                p.source("DIPS", "Dip readings", [p.POINT], optional=True),
                p.field("DIP_FIELD", "Dip", "DIPS", "Degrees. Empty: the field dip.", optional=True),
                p.field(
                    "DIP_DIRECTION_FIELD",
                    "Dip direction",
                    "DIPS",
                    "Degrees clockwise from north. Empty: the field dip_direction.",
                    optional=True,
                ),
                p.number("DIP_WEIGHT", "Weight of a dip reading", "Against 1 for a point.", 1, least=0),
            ),
        ]

    def method(self, given: Arguments) -> BSpline:
        return BSpline(
            tension=given.optional_number("TENSION"),
            penalty=given.positive("PENALTY"),
            by_density=given.choice("KNOTS") == 1,
            intervals=(given.optional_integer("INTERVALS_X"), given.optional_integer("INTERVALS_Y")),
            knots=(_knots(given, "KNOTS_X"), _knots(given, "KNOTS_Y")),
            soft=SoftData(
                _bounds(given, "ABOVE"), _bounds(given, "BELOW"), _slopes(given), given.number("DIP_WEIGHT")
            ),
        )


def _knots(given: Arguments, name: str) -> tuple[float, ...]:
    words = re.split(r"[\s;]+|,(?=\s)", given.text(name).strip())
    numbers, unreadable = as_numbers(words)
    if unreadable:
        raise InputError(
            f"{name} holds '{words[unreadable[0]]}'. Give numbers, separated by spaces or semicolons."
        )
    return tuple(numbers[np.isfinite(numbers)])


def _complete(layer: Layer, rows: FloatArray, lack: str) -> FloatArray:
    usable = np.isfinite(rows).all(1)
    if len(rows) and not usable.any():
        raise InputError(f"{layer.label} lacks {lack} in every feature. Choose the field that holds it.")
    if not usable.all():
        layer.given.progress.warn(
            f"{layer.label} lacks {lack} in {layer.name_rows(np.flatnonzero(~usable))}; left out."
        )
    return np.unique(rows[usable], axis=0)


def _bounds(given: Arguments, name: str) -> FloatArray:
    if not given.has(name):
        return np.empty((0, 3))
    field = given.text(f"{name}_FIELD")
    layer = read_layer(given, name, [field], may_be_empty=True)
    xyz = layer.points()
    return _complete(
        layer, np.column_stack([xyz[:, :2], layer.numbers(field) if field else xyz[:, 2]]), "a value"
    )


def _slopes(given: Arguments) -> FloatArray:
    if not given.has("DIPS"):
        return np.empty((0, 4))
    fields = given.text("DIP_FIELD") or "dip", given.text("DIP_DIRECTION_FIELD") or "dip_direction"
    layer = read_layer(given, "DIPS", fields, may_be_empty=True)
    dip, direction = (np.radians(layer.numbers(field)) for field in fields)
    fall = np.where((dip >= 0) & (dip < np.pi / 2), np.tan(dip), np.nan)
    direction[dip == 0] = 0
    rows = np.column_stack([layer.points()[:, :2], -fall * np.sin(direction), -fall * np.cos(direction)])
    return _complete(layer, rows, "a dip from 0 to under 90 degrees with its direction")
