"""Joining points to grid nodes (Spalvins and Lace). The nodes are the centres of the cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from .base import Samples
from .faults.barriers import Barriers
from .grid import Grid

HYPERBOLIC, CIRCLE, SQUARE = REGIONS = ("hyperbolic", "circle", "square")
BEST_C = 0.043


def margin(region: str, x: FloatArray, y: FloatArray, c: float) -> FloatArray:
    """How far inside a node's search region a point lies, at offsets in cells (equations 1 to 3)."""
    x, y = np.abs(x), np.abs(y)
    if region == SQUARE:
        return 1 - c - np.maximum(x, y)
    if region == CIRCLE:
        return 1 - c - np.hypot(x, y)
    return (1 - x) * (1 - y) - c


def corners(
    xy: FloatArray, grid: Grid, barriers: Barriers
) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
    """Each pair of a point and a node within a cell of it, with no fault between: point, node, dx, dy."""
    row, column = grid.locate(xy)
    rows = (np.floor(row)[:, None] + (0, 0, 1, 1)).ravel()
    columns = (np.floor(column)[:, None] + (0, 1, 0, 1)).ravel()
    pair = np.flatnonzero((rows >= 0) & (rows < grid.rows) & (columns >= 0) & (columns < grid.columns))
    point, rows, columns = pair // 4, rows[pair].astype(int), columns[pair].astype(int)
    if barriers:
        seen = ~barriers.separated(xy[point], np.column_stack([grid.x[columns], grid.y[rows]]))
        point, rows, columns = point[seen], rows[seen], columns[seen]
    return point, rows * grid.columns + columns, column[point] - columns, row[point] - rows


@dataclass(frozen=True)
class Joined:
    nodes: IntArray  # numbered row by row
    values: FloatArray
    counts: IntArray
    missed: IntArray  # the samples that reach no node


def join(samples: Samples, grid: Grid, barriers: Barriers, region: str, c: float) -> Joined:
    """Each node that points reach takes their mean, weighted by their margins inside its region."""
    point, node, x, y = corners(samples.xy, grid, barriers)
    weight = margin(region, x, y, c)
    reached = weight > 1e-12
    point, node, weight = point[reached], node[reached], weight[reached] * samples.weight[point[reached]]
    nodes, place = np.unique(node, return_inverse=True)
    values = np.bincount(place, weight * samples.z[point]) / np.bincount(place, weight)
    return Joined(
        nodes, values, np.bincount(place), np.flatnonzero(np.bincount(point, minlength=len(samples)) == 0)
    )
