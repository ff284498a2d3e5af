"""Models for scripts: built, loaded and validated."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..blas import single_threaded
from ..errors import InputError, listing
from ..formats.rasters import RasterSampler
from ..geology.column import CONTACTS, Column, infer_column, left_out
from ..geology.faults import Fault
from ..geology.formations import with_inferred_formations
from ..geology.interpretation import RELATIONS, Contact, Dip, Interpretation, Outcrop
from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..geology.problems import summarise
from ..horizons.gathering import Setting, positions_of
from ..model.building import build
from ..model.file import read_model
from ..model.geomodel import GeoModel
from ..model.validation import blind_errors
from ..progress import SILENT, Progress
from ..shapes import valid_polygons, without_repeats
from ..structure.terrain import Sampler
from ..surfaces.checks import box_of, finite_array, polygon_of, require_positive
from ..surfaces.grid import Grid, default_cell, default_grid
from .logs import FilePath, Messages, file_path, require_logs

_ALONG = 0.1  # the sine of an angle between a fault's trace and its dip direction that cannot be meant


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
    boundary: Any = None,
    max_distance: float | None = None,
    crs: str = "",
) -> GeoModel:
    """Fit the model that 'Build model' does.

    logs: from `read_logs`. With none, give the column and some contacts or outcrop.
    column: the names of the units, youngest first, or a `Column`, which also has their contacts and
        formations. By default the order and the formations are inferred.
    faults: each a `Fault`, or the rows of x and y of a vertical one.
    dem: the ground, as the path of a raster in the logs' CRS, which needs GDAL; as a function from rows of x and y
        to elevations; or as a fitted surface. Where it gives NaN, and by default, the ground comes from the collars.
    contacts, outcrop, dips: each a `Contact`, `Outcrop` or `Dip`, or a tuple of its arguments.
    extent, boundary, max_distance: where grids, sections, solids and volumes are wanted: within west, south, east
        and north; within a Shapely polygon; and within a distance of the data. By default, round the data.
    crs: that of the coordinates, such as "EPSG:27700". It is only recorded, for the toolbox to place a saved model.
    method: "Automatic", "Shepard", "B-spline", "Harmonic", "Kriging" or "TIN".

    Each kind of problem in the data gives a `UserWarning`, and `model.problems` lists them by hole. Input that
    cannot be used raises a `ValueError` that names the cause.

    >>> model = stratakit.build_model(stratakit.read_logs("site.ags"))  # doctest: +SKIP
    >>> model.unit_at([(359618, 403268, 33.0)])  # doctest: +SKIP
    ['Made ground']
    """
    logs, setting, notes = _inputs(
        logs, column, faults, dem, contacts, outcrop, dips, extent, method, boundary, max_distance, crs
    )
    with single_threaded():
        model = build(logs, setting)
    for line in notes + model.notes + summarise(model.problems):
        warnings.warn(line, stacklevel=2)
    return model


def load_model(path: FilePath) -> GeoModel:
    """The model in a file that `model.save` or 'Build model' wrote."""
    messages = Messages()
    with single_threaded():
        model = read_model(file_path(path, "path"), Progress(messages))
    for line in messages.warnings:
        warnings.warn(line, stacklevel=2)
    return model


class Validation(NamedTuple):
    """How well a model predicts holes that it has not seen."""

    right: float  # the share of their length that it puts in the logged unit
    nearest: float  # the same share, for a copy of the nearest log
    mean_error: float  # the mean size of the errors of their tops
    in_range: float  # the share of their tops that lay in the stated range, which should be near 0.8


def cross_validate(logs: Logs, *, folds: int = 5, **options: Any) -> Validation:
    """Hide the holes in so many `folds`, and predict each from the others, as 'Cross-validate horizons' does.

    The `options` are the keywords of `build_model`.
    """
    require_logs(logs)
    if not isinstance(folds, Integral) or folds < 2:
        raise InputError(f"folds is {folds!r}. Give a whole number of 2 or more.")
    logs, setting, notes = _inputs(logs, **options)
    logs, strays = without_strays(logs, setting.grid.box)
    for line in notes + summarise(strays):
        warnings.warn(line, stacklevel=2)
    with single_threaded():
        trial = blind_errors(logs, setting, folds, SILENT)
    of_tops = (np.abs(trial.residual).mean(), trial.in_range.mean()) if len(trial.unit) else (np.nan, np.nan)
    figures = trial.right, trial.right_by_nearest, *of_tops
    return Validation(*map(float, figures))


def _inputs(
    logs: Logs | None,
    column: Column | Sequence[str] | None = None,
    faults: Sequence[Any] = (),
    dem: Any = None,
    contacts: Sequence[Contact] = (),
    outcrop: Sequence[Outcrop] = (),
    dips: Sequence[Dip] = (),
    extent: Sequence[float] | None = None,
    method: str = "Automatic",
    boundary: Any = None,
    max_distance: float | None = None,
    crs: str = "",
) -> tuple[Logs, Setting, list[str]]:
    """The checked arguments of `build_model`, and warnings about them."""
    if logs is None and column is None:
        raise InputError("With no logs, the order of the units must be given as column.")
    logs, given = Logs.empty() if logs is None else logs, _interpretation(contacts, outcrop, dips)
    require_logs(logs)
    require_positive(max_distance=max_distance)
    if not isinstance(crs, str):
        raise InputError(f"crs is a {type(crs).__name__}. Give a text, such as 'EPSG:27700'.")
    column = with_inferred_formations(infer_column(logs), logs) if column is None else _column(column)
    ignored, xy = left_out(logs, column) if len(logs) else [], positions_of(logs, column, given)
    if not len(xy):
        raise InputError("There are no data. Give logs, contacts or outcrop.")
    area = None if boundary is None else polygon_of(boundary, "boundary")
    box = box_of(extent, "extent") if extent is not None else None if area is None else area.bounds
    grid = default_grid(xy) if box is None else Grid.covering(box, default_cell(box, len(xy)))
    traces = [_fault(*pair) for pair in enumerate(faults)]
    setting = Setting(column, grid, traces, _ground(dem), method, given, max_distance, area, crs)
    notes = (
        [f"Logged units that are not in the column are ignored: {listing(ignored, 20)}."] if ignored else []
    )
    return logs, setting, notes


def _ground(dem: Any) -> Sampler | None:
    if isinstance(dem, (str, os.PathLike)):
        return RasterSampler(os.fspath(dem))
    if not (dem is None or callable(dem) or hasattr(dem, "predict")):
        raise InputError(
            "dem must be a path, a function from rows of x and y to elevations, or a fitted surface."
        )
    return None if dem is None else _Function(getattr(dem, "predict", dem))


def _column(given: Column | Sequence[str]) -> Column:
    if isinstance(given, Column):
        if len(set(given.units)) < len(given) or len(given.contacts) != len(given):
            raise InputError("column must name each unit once, and give one contact for each.")
        for contact in sorted(set(given.contacts) - set(CONTACTS)):
            raise InputError(f"column has the contact {contact!r}. Choose from {listing(CONTACTS)}.")
        return given
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if not names or not all(isinstance(name, str) and name for name in names) or len(set(names)) < len(names):
        raise InputError("column must be a Column, or a list of distinct names with the youngest first.")
    return Column.of(names)


def _fault(index: int, given: Any) -> Fault:
    fault = given if isinstance(given, Fault) else Fault(given)
    trace = without_repeats(finite_array(fault.trace, f"faults[{index}]", 2))
    if len(trace) < 2 or not 0 < fault.dip <= 90:
        raise InputError(
            f"faults[{index}] needs two or more distinct points, and a dip above 0 and up to 90."
        )
    if not (fault.is_vertical or np.isfinite(fault.dip_direction)):
        raise InputError(f"faults[{index}] dips, so it needs a dip_direction in degrees.")
    (east, north), azimuth = trace[-1] - trace[0], np.radians(fault.dip_direction)
    if not fault.is_vertical and abs(north * np.sin(azimuth) - east * np.cos(azimuth)) < _ALONG * np.hypot(
        east, north
    ):
        warnings.warn(f"faults[{index}] dips along its own trace. Give its dip_direction.", stacklevel=4)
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
