"""A layer of cell centres, which comes back with its own fields and the model's values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField

from ...arrays import FloatArray
from ...errors import InputError
from ...progress import Progress
from ...wkb import point_records
from ..framework.base import Job
from ..framework.loading import Style
from ..inputs.layers import Layer

Values = tuple[str, type, Sequence[Any]]
"""A field's name, its type and its cells."""


def centres_of(layer: Layer) -> FloatArray:
    xyz = layer.points()
    lacking = np.flatnonzero(~np.isfinite(xyz).all(1))
    if len(lacking) == len(layer):
        raise InputError(f"{layer.label} has no 3D points. Give them elevations with QGIS's 'Set Z value'.")
    if len(lacking):
        layer.given.progress.warn(f"{layer.label} has no 3D point in {layer.name_rows(lacking)}; left empty.")
    return xyz


def check_overlap(corners: FloatArray, logged: FloatArray) -> None:
    low, high = logged.min(0)[:2], logged.max(0)[:2]
    gap = np.maximum(low - corners[1, :2], corners[0, :2] - high).max()
    if gap > 10 * max(np.max(high - low), np.ptp(corners[:, :2], axis=0).max(), np.ptp(logged[:, 2]), 100):
        raise InputError(
            f"The cells lie near ({corners[0, 0]:.10g}, {corners[0, 1]:.10g}), far from the holes near "
            f"({low[0]:.10g}, {low[1]:.10g}). Check the CRS; a mesh must be in the coordinates of the logs."
        )


def number_cells(values: np.ndarray, kind: type) -> list[Any]:
    cells = np.nan_to_num(values).astype(kind).astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def unit_cells(positions: FloatArray, units: Sequence[str]) -> list[Any]:
    return np.array([None, *units], object)[np.nan_to_num(positions).astype(int)].tolist()


def write_cells(
    job: Job,
    output: str,
    xyz: FloatArray,
    layer: Layer | None,
    values: Sequence[Values],
    style: Style,
    progress: Progress,
) -> None:
    """A field of the `layer` that has the name of one of the `values` is renamed."""
    fields = [(name, kind) for name, kind, _ in values]
    own, taken = [], {name.casefold() for name, _ in fields}
    for source in layer.fields if layer else ():
        own.append(QgsField(source))
        while own[-1].name().casefold() in taken:
            own[-1].setName("source_" + own[-1].name())
        taken.add(own[-1].name().casefold())
    shapes = [shape if known else None for shape, known in zip(point_records(xyz), np.isfinite(xyz).all(1))]
    rows = zip(shapes, zip(*(layer.cells.values() if layer else ()), *(cells for _, _, cells in values)))
    job.out.table(output, [*own, *fields], "PointZ", rows, style, progress=progress, count=len(xyz))
