"""A model in one call, for scripts."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..blas import single_threaded
from ..errors import InputError, listing
from ..geology.column import Column, infer_column, left_out
from ..geology.faults import Fault
from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..geology.problems import summarise
from ..surfaces.checks import finite_array
from ..surfaces.grid import default_grid
from .builder import Setting, build, positions_of
from .model import GeoModel


def build_model(
    logs: Logs,
    *,
    column: Column | Sequence[str] | None = None,
    faults: Sequence[Any] = (),
    dem: Any = None,
    method: str = "Automatic",
) -> GeoModel:
    """Fit the model that 'Horizons from logs' does.

    logs: from `read_logs`.
    column: the names of the units, youngest first, or a `Column`, which also has their contacts. By default
        the order is inferred.
    faults: each a `Fault`, or the rows of x and y of a vertical one.
    dem: the ground, as a function from rows of x and y to elevations, or as a fitted surface. Where it gives
        NaN, and by default, the ground comes from the collars.
    method: "Automatic", "Shepard", "B-spline", "Harmonic", "Kriging" or "TIN".

    Each kind of problem in the data gives a `UserWarning`, and `model.problems` lists them by hole. Input that
    cannot be used raises a `ValueError` that names the cause.

    >>> model = stratakit.build_model(stratakit.read_logs("site.ags"))  # doctest: +SKIP
    >>> model.unit_at([(359618, 403268, 33.0)])  # doctest: +SKIP
    ['Made ground']
    """
    if not isinstance(logs, Logs):
        raise InputError(f"logs is a {type(logs).__name__}. Give what read_logs returns.")
    column = infer_column(logs) if column is None else _column(column)
    ignored = left_out(logs, column)
    grid = default_grid(positions_of(logs, column))
    logs, strays = without_strays(logs, grid.box)
    if not (dem is None or callable(dem) or hasattr(dem, "predict")):
        raise InputError("dem must be a function from rows of x and y to elevations, or a fitted surface.")
    ground = None if dem is None else _Function(getattr(dem, "predict", dem))
    with single_threaded():
        model = build(
            logs, Setting(column, grid, [_fault(*pair) for pair in enumerate(faults)], ground, method)
        )
    model.problems[:0] = strays
    notes = [f"Logged units that are not in the column are ignored: {listing(ignored, 20)}."] * bool(ignored)
    for line in notes + model.notes + summarise(model.problems):
        warnings.warn(line, stacklevel=2)
    return model


def _column(given: Column | Sequence[str]) -> Column:
    if isinstance(given, Column):
        return given
    names = [] if isinstance(given, str) else list(given)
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
    return replace(fault, trace=trace)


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
