"""Checks of the arrays and settings that a script passes in."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..arrays import Box, FloatArray, Geometry, bounding_box
from ..errors import InputError, listing
from ..libraries import ops
from ..shapes import parts, valid_polygons, vertices, without_repeats


def finite_array(values: Any, name: str, columns: int | None = None) -> FloatArray:
    """A list or array as finite floats: a flat one, or one with so many `columns`."""
    wanted = "a flat list of numbers" if columns is None else f"a list of rows with {columns} numbers in each"
    try:
        array = np.ma.filled(np.ma.asarray(values, float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be {wanted}: {error}.") from None
    if columns is not None and array.shape in ((0,), (columns,)):
        array = array.reshape(-1, columns)
    if array.ndim == 0 or array.shape[1:] != (() if columns is None else (columns,)):
        raise InputError(f"{name} must be {wanted}, but has the shape {array.shape}.")
    if not np.isfinite(array).all():
        rows = np.nonzero(~np.isfinite(array))[0]
        raise InputError(
            f"{name} is missing, NaN or infinite at index {listing(rows)}. Leave those rows out."
        )
    return np.asarray(array)


def finite_number(value: Any, name: str) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{name} is {value!r}. It must be a number.")
    return float(value)


def box_of(extent: Any, name: str) -> Box:
    edges = finite_array(extent, name)
    if len(edges) != 4 or (edges[2:] <= edges[:2]).any():
        raise InputError(f"{name} is {extent}. Give (west, south, east, north), round an area.")
    return bounding_box(edges.reshape(2, 2))


def path_of(line: Any, name: str) -> FloatArray:
    """A Shapely line, or rows of x and y, as two or more vertices of which none repeats the one before."""
    is_shape = getattr(line, "geom_type", "") == "LineString"
    path = without_repeats(finite_array(vertices(line)[:, :2] if is_shape else line, name, 2))
    if len(path) < 2:
        raise InputError(f"{name} needs two or more distinct points.")
    return path


def polygon_of(shape: Any, name: str) -> Geometry:
    """A Shapely polygon or several, mended if it is not valid."""
    if not (hasattr(shape, "geom_type") and parts(shape, "Polygon") and (polygons := valid_polygons(shape))):
        raise InputError(f"{name} must be a Shapely polygon that has an area.")
    return ops.unary_union(polygons)


def require_option(name: str, value: object, options: Sequence[object]) -> None:
    if value not in options:
        raise InputError(f"{name} is {value!r}. Choose one of {listing(map(repr, options))}.")


def require_positive(**settings: object) -> None:
    """Here and below, None passes: it leaves the setting to be chosen from the data."""
    for name, value in settings.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"{name} is {value!r}. It must be a number greater than zero.")


def require_count(**settings: object) -> None:
    for name, value in settings.items():
        if value is not None and not (isinstance(value, Integral) and int(value) > 0):
            raise InputError(f"{name} is {value!r}. It must be a whole number greater than zero.")


def require_between(name: str, value: object, least: float, most: float = math.inf) -> None:
    if value is not None and not (
        isinstance(value, Real) and least <= float(value) <= most and value != math.inf
    ):
        span = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} is {value!r}. It must be a number {span}.")
