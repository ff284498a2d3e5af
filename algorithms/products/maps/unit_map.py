"""One unit on a map: a quantity wherever the unit is present, its contours, and what the holes say of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ...horizons.residuals import ABSENT, AT_GROUND, END
from ...structure.cutoffs import CutoffLine
from ...surfaces.grid import Grid
from ..tops_raster import TopsRaster
from .contouring import Contour, Contourer

TOP, THICKNESS, DEVIATION, PRESENCE = QUANTITIES = ("top", "thickness", "deviation", "presence")
EXACTLY, LESS_THAN, MORE_THAN = "=", "<", ">"


@dataclass(frozen=True)
class UnitMap:
    values: FloatArray  # on the grid of the tops; NaN where there is nothing to show
    contours: list[Contour]


def unit_map(
    raster: TopsRaster,
    faults: Sequence[CutoffLine],
    unit: int,
    quantity: str,
    stored: FloatArray | None = None,
) -> UnitMap:
    """A deviation or a presence is `stored`, on the grid of the tops.

    Presence is shown wherever there is a chance, since it matters most where the model leaves the unit out.
    """
    contourer, is_shown = Contourer(raster, faults), raster.thickness(unit) > 0
    if stored is not None:
        values = stored
        is_shown = values > 0 if quantity == PRESENCE else is_shown
        found = contourer.isolines(unit, values, is_shown, 0.25 if quantity == PRESENCE else None)
    elif quantity == THICKNESS:
        values, found = raster.thickness(unit), contourer.isopachs(unit)
    else:
        values, found = raster.tops[unit], contourer.isobaths(unit)
    return UnitMap(np.where(is_shown & raster.covered, values, np.nan), found.lines)


def on_grid(values: FloatArray, source: Grid, grid: Grid) -> FloatArray:
    """The nearest cell of the source, for each cell of the grid."""
    row, column = (
        np.clip(np.round(place), 0, size - 1).astype(int)
        for place, size in zip(source.locate(grid.centres()), source.shape)
    )
    return values[row, column].reshape(grid.shape)


class LoggedTop(NamedTuple):
    """A row of the residuals."""

    hole: str
    kind: str
    x: float
    y: float
    z: float


class HoleValue(NamedTuple):
    hole: str
    x: float
    y: float
    relation: str  # of the truth to the value, or ABSENT
    value: float


def values_at_holes(own: Sequence[LoggedTop], below: Sequence[LoggedTop], quantity: str) -> list[HoleValue]:
    """The top or thickness of a unit, from its `own` logged tops and those of the unit `below` it.

    A hole that ends above a top gives a bound. One that says nothing of the quantity is left out.
    """
    bases, found = _by_hole(below), []
    for hole, top in _by_hole(own).items():
        base, place = bases.get(hole), (hole, top.x, top.y)
        if top.kind == ABSENT or (top.kind == AT_GROUND and base is not None and base.kind == AT_GROUND):
            found.append(HoleValue(*place, ABSENT, np.nan))
        elif quantity == TOP:
            found.append(HoleValue(*place, LESS_THAN if top.kind == END else EXACTLY, top.z))
        elif top.kind != END and base is not None and base.z < top.z:
            found.append(HoleValue(*place, MORE_THAN if base.kind == END else EXACTLY, top.z - base.z))
    return found


def _by_hole(tops: Sequence[LoggedTop]) -> dict[str, LoggedTop]:
    """Of each hole: the highest that it meets, or else the lowest bound."""
    ranked = sorted(tops, key=lambda top: (top.kind != END, -top.z if top.kind == END else top.z))
    return {top.hole: top for top in ranked}
