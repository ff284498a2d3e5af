"""A model in one call, for scripts."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray, bounding_box
from ..blas import single_threaded
from ..errors import InputError, listing
from ..geology.column import CONTACTS, Column, infer_column, left_out
from ..geology.faults import Fault
from ..geology.interpretation import RELATIONS, Contact, Dip, Interpretation, Outcrop
from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..geology.problems import summarise
from ..horizons.builder import Setting, build
from ..horizons.gathering import positions_of
from ..horizons.model import GeoModel
from ..shapes import valid_polygons
from ..surfaces.checks import finite_array
from ..surfaces.grid import Grid, default_cell, default_grid


def build_model(
    logs: Logs | None = None,
    *,
    column: Column | Sequence[str] | None = None,
    faults: Sequence[Any] = (),
    dem: Any = None,
    contacts: Sequence[Contact] = (),
    outcrop: Sequence[Outcrop] = (),
    dips: Sequence[Dip] = (),
    extent: Sequence[float] | None = None,
    method: str = "Automatic",
) -> GeoModel:
    """Fit the model that 'Horizons from logs' does.

    logs: from `read_logs`. With none, give the column and some contacts or outcrop.
    column: the names of the units, youngest first, or a `Column`, which also has their contacts. By default
        the order is inferred.
    faults: each a `Fault`, or the rows of x and y of a vertical one.
    dem: the ground, as a function from rows of x and y to elevations, or as a fitted surface. Where it gives
        NaN, and by default, the ground comes from the collars.
    contacts, outcrop, dips: each a `Contact`, `Outcrop` or `Dip`, or a tuple of its arguments.
    extent: west, south, east and north of the area that is modelled. By default it lies round the data. Faults
        act only within it.
    method: "Automatic", "Shepard", "B-spline", "Harmonic", "Kriging" or "TIN".

    Each kind of problem in the data gives a `UserWarning`, and `model.problems` lists them by hole. Input that
    cannot be used raises a `ValueError` that names the cause.

    >>> model = stratakit.build_model(stratakit.read_logs("site.ags"))  # doctest: +SKIP
    >>> model.unit_at([(359618, 403268, 33.0)])  # doctest: +SKIP
    ['Made ground']
    """
    if logs is None and column is None:
        raise InputError("With no logs, the order of the units must be given as column.")
    logs, given = Logs.empty() if logs is None else logs, _interpretation(contacts, outcrop, dips)
    if not isinstance(logs, Logs):
        raise InputError(f"logs is a {type(logs).__name__}. Give what read_logs returns.")
    column = infer_column(logs) if column is None else _column(column)
    ignored, xy = left_out(logs, column) if len(logs) else [], positions_of(logs, column, given)
    if not len(xy):
        raise InputError("There are no data. Give logs, contacts or outcrop.")
    if extent is not None:
        corners = finite_array(extent, "extent")
        if corners.shape != (4,) or (corners[2:] <= corners[:2]).any():
            raise InputError("extent must be west, south, east and north, round an area.")
        box = bounding_box(corners.reshape(2, 2))
    grid = default_grid(xy) if extent is None else Grid.covering(box, default_cell(box, len(xy)))
    logs, strays = without_strays(logs, grid.box)
    if not (dem is None or callable(dem) or hasattr(dem, "predict")):
        raise InputError("dem must be a function from rows of x and y to elevations, or a fitted surface.")
    ground = None if dem is None else _Function(getattr(dem, "predict", dem))
    with single_threaded():
        model = build(
            logs, Setting(column, grid, [_fault(*pair) for pair in enumerate(faults)], ground, method, given)
        )
    model.problems[:0] = strays
    notes = [f"Logged units that are not in the column are ignored: {listing(ignored, 20)}."] * bool(ignored)
    for line in notes + model.notes + summarise(model.problems):
        warnings.warn(line, stacklevel=2)
    return model


def _column(given: Column | Sequence[str]) -> Column:
    if isinstance(given, Column):
        for contact in sorted(set(given.contacts) - set(CONTACTS)):
            raise InputError(f"column has the contact {contact!r}. Choose from {listing(CONTACTS)}.")
        return given
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if not names or not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError("column must be a Column, or a list of distinct names with the youngest first.")
    return Column.of(names)


def _fault(index: int, given: Any) -> Fault:
    fault = given if isinstance(given, Fault) else Fault(given)
    trace = finite_array(fault.trace, f"faults[{index}]", 2)
    trace = trace[np.r_[True, np.diff(trace, axis=0).any(1)][: len(trace)]]
    if len(trace) < 2 or not 0 < fault.dip <= 90:
        raise InputError(
            f"faults[{index}] needs two or more distinct points, and a dip above 0 and up to 90."
        )
    if not (fault.is_vertical or np.isfinite(fault.dip_direction)):
        raise InputError(f"faults[{index}] dips, so it needs a dip_direction in degrees.")
    return replace(fault, trace=trace)


def _interpretation(contacts: Sequence[Any], outcrop: Sequence[Any], dips: Sequence[Any]) -> Interpretation:
    lines, areas, readings = [], [], []
    for label, one in _each(Contact, "contacts", contacts):
        if one.relation not in RELATIONS or not one.error >= 0:
            raise InputError(
                f"{label} needs a relation among {listing(RELATIONS)}, and an error of 0 or more."
            )
        lines.append(replace(one, path=_in_space(one.path, label), name=one.name or label))
    for label, one in _each(Outcrop, "outcrop", outcrop):
        if not getattr(one.shape, "area", 0):
            raise InputError(f"{label} needs a Shapely polygon.")
        areas += [replace(one, shape=part) for part in valid_polygons(one.shape)]
    for label, one in _each(Dip, "dips", dips):
        if not (0 <= one.dip <= 90 and np.isfinite(one.dip_direction)):
            raise InputError(f"{label} needs a dip from 0 to 90, and a dip direction.")
        readings.append(replace(one, position=_in_space(one.position, label)[0]))
    return Interpretation(lines, areas, readings)


def _each(kind: type, name: str, given: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    for index, one in enumerate(given):
        try:
            yield f"{name}[{index}]", one if isinstance(one, kind) else kind(*one)
        except TypeError as error:
            raise InputError(
                f"{name}[{index}] must be a {kind.__name__}, or a tuple of its arguments."
            ) from error


def _in_space(given: Any, label: str) -> FloatArray:
    """Rows of xyz, with NaN for a z that is not given."""
    try:
        xyz = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        xyz = np.zeros((0, 0))
    if (
        xyz.ndim != 2
        or xyz.shape[1] not in (2, 3)
        or not len(xyz)
        or np.isinf(xyz).any()
        or np.isnan(xyz[:, :2]).any()
    ):
        raise InputError(f"{label} needs one or more rows of x, y and optionally z.")
    return np.column_stack([xyz, np.full(len(xyz), np.nan)])[:, :3]


@dataclass(frozen=True)
class _Function:
    function: Callable[[FloatArray], Any]

    def predict(self, xy: FloatArray) -> FloatArray:
        z = np.array(self.function(xy), float) if len(xy) else np.zeros(0)
        if z.shape not in ((), (len(xy),)):
            raise InputError(
                f"dem gives an array shaped {z.shape} for {len(xy)} points. It must give one for each."
            )
        return np.where(np.isfinite(z), z, np.nan) + np.zeros(len(xy))
