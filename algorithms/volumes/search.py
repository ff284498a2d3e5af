"""Tilted inverse-distance weighting (Walther, Böttcher and Liedl), for many cells at once.

The cells of a vertical column share their holes, and a layer's points are evenly spaced. So a layer is
projected once for each column, and the points in a cell's cylinder follow by division, with no search.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, IntArray, bounding_box, ranges
from ..libraries import spatial
from ..progress import checkpoint
from ..structure.fault_network import FaultNetwork
from .faulted_layers import HeldBlocks, parted_cells
from .layer_points import LayerPoints, ProjectedLayers
from .layers import DISCRETE, LOGARITHMIC, OVERBURDEN, Layers
from .range_index import RangeIndex
from .settings import Settings

SEARCH_DIAGNOSTICS = ("insecurity", "repeats", "radius", "height", "points")
VOTE_DIAGNOSTICS = ("value_1", "weight_1", "value_2", "weight_2", "value_3", "weight_3")

INCLUSIVE = 1 + 1e-7
"""Regular spacing puts points exactly on the search boundary. This keeps rounding from deciding on them."""

_LARGEST = 1e12  # of a cylinder, which would otherwise outgrow single precision
_PAIRS = 100_000  # columns times layers at a time
_POINTS = 60_000  # projected points at a time, which stay in the processor's cache
_VOTES = 2_000_000  # cells times values at a time


def diagnostic_names(kind: str) -> tuple[str, ...]:
    return SEARCH_DIAGNOSTICS + (VOTE_DIAGNOSTICS if kind == DISCRETE else ())


@dataclass(frozen=True)
class _Cylinder:
    radius: float
    height: float
    repeat: int
    needed: int  # the points that are enough for a cell


class TiltedModel:
    """Layers, ready to give values at cells. It may be used from several threads, and can be pickled."""

    def __init__(self, layers: Layers, kind: str, settings: Settings, network: FaultNetwork) -> None:
        self.layers, self.kind, self.settings, self._network = layers, kind, settings, network
        self._points = LayerPoints(layers, settings, network)
        self._choices, self._choice = np.unique(layers.value, return_inverse=True)
        self._held = HeldBlocks(layers, network)
        self._width = len(self._choices) if kind == DISCRETE else 2

    def predict(self, xy: FloatArray, column: IntArray, z: FloatArray, diagnose: bool = False) -> FloatArray:
        """As (quantity, cell): the value, and then the `diagnostic_names` if they are wanted.

        Cells lie at `xy[column]` and `z`, sorted by column and then rising; the closer together, the faster.
        A cell with no point in reach is NaN. Values are those of the layers: `finished` converts them.
        """
        found = np.full((1 + diagnose * len(diagnostic_names(self.kind)), len(z)), np.nan)
        if not len(z):
            return found
        columns, column = self._columns(xy, column, z)
        counts = np.bincount(column)
        # In a tree's order, each half of a run of columns covers a compact area.
        order = spatial.cKDTree(columns[:, :2], leafsize=8).indices
        order = order[self._held.reach(columns[order])]
        pending = ranges((np.cumsum(counts) - counts)[order], counts[order])
        for repeat in range(self.settings.repeats + 1):
            if not len(pending):
                break
            cylinder = self._cylinder(repeat)
            for cells, projected, own in self._batches(columns, column, z, pending, cylinder):
                self._interpolate(found, cells, projected, own, z[cells], cylinder)
            pending = pending[np.isnan(found[0, pending])]
        if diagnose:
            last = self._cylinder(self.settings.repeats)
            found[2:6, np.isnan(found[0])] = np.c_[
                [last.repeat, last.radius / INCLUSIVE, last.height / INCLUSIVE, 0]
            ]
        return found

    def layers_in(self, box: Box) -> Layers:
        """At least those that enter a box."""
        return self.layers.take(self._points.around(box, 0))

    def finished(self, values: FloatArray) -> FloatArray:
        """Values as users know them: positions in the column, or measurements."""
        if self.kind == DISCRETE:
            return np.where(values == OVERBURDEN, np.nan, values)
        return np.exp(values) if self.kind == LOGARITHMIC else values

    def _cylinder(self, repeat: int) -> _Cylinder:
        """The last search makes do with any point."""
        settings = self.settings
        return _Cylinder(
            INCLUSIVE * min(settings.radius * settings.radius_factor**repeat, _LARGEST),
            INCLUSIVE * min(settings.height * settings.height_factor**repeat, _LARGEST),
            repeat,
            settings.min_points if repeat < settings.repeats else 1,
        )

    def _columns(self, xy: FloatArray, column: IntArray, z: FloatArray) -> tuple[FloatArray, IntArray]:
        """The xyz of each column's middle, and each cell's column. Dipping faults divide columns."""
        new = np.r_[True, column[1:] != column[:-1]]
        new[parted_cells(self._network, xy, column, z)] = True
        first = np.flatnonzero(new)
        middle = (z[first] + z[np.r_[first[1:], len(z)] - 1]) / 2
        return np.column_stack([xy[column[first]], middle]), np.cumsum(new) - 1

    def _batches(
        self, columns: FloatArray, column: IntArray, z: FloatArray, pending: IntArray, cylinder: _Cylinder
    ) -> Iterator[tuple[IntArray, ProjectedLayers, IntArray]]:
        """Some of the pending cells at a time, with the projected layers near them and each cell's column among those.

        The columns are halved until they have few enough layers near them.
        """
        new = np.r_[True, np.diff(column[pending]) != 0]
        starts, own = np.r_[np.flatnonzero(new), len(pending)], np.cumsum(new) - 1
        columns = columns[column[pending[starts[:-1]]]]
        most = _VOTES // (self._width * int(np.diff(starts).max()))
        parts = [(0, len(columns), self._points.around(bounding_box(columns), cylinder.radius))]
        while parts:
            checkpoint()
            first, stop, layers = parts.pop()
            cells = slice(starts[first], starts[stop])
            here, own_column = columns[first:stop], own[cells] - first
            layers = self._points.near(
                here, own_column, z[pending[cells]], cylinder.radius, cylinder.height, layers
            )
            if not len(layers):
                continue
            if len(here) > max(min(_PAIRS // len(layers), most), 1):
                parts += [((first + stop) // 2, stop, layers), (first, (first + stop) // 2, layers)]
            else:
                yield pending[cells], self._points.project(here, layers, cylinder.radius), own_column

    def _interpolate(
        self,
        found: FloatArray,
        cells: IntArray,
        projected: ProjectedLayers,
        column: IntArray,
        z: FloatArray,
        cylinder: _Cylinder,
    ) -> None:
        """Fill `found` for those of the cells that have enough points in the cylinder."""
        index = RangeIndex(column, z)
        first, stop = index.between(
            projected.column, projected.low - cylinder.height, projected.high + cylinder.height
        )
        if self.kind == DISCRETE and len(found) == 1:
            touching = np.flatnonzero(stop > first)
            projected, first, stop = projected.take(touching), first[touching], stop[touching]
            agreed, choice = self._unanimous(projected, first, stop, index, cylinder)
            found[0, cells[agreed]] = self._choices[choice[agreed]]
            rank = np.r_[0, np.cumsum(~agreed)]
            cells, z, first, stop = cells[~agreed], z[~agreed], rank[first], rank[stop]
        points, sums = self._sums(projected, first, stop, z, cylinder)
        enough = points >= cylinder.needed
        cells, points, sums = cells[enough], points[enough], sums[enough]
        found[0, cells] = self._choices[sums.argmax(1)] if self.kind == DISCRETE else sums[:, 1] / sums[:, 0]
        if len(found) > 1:
            found[1:, cells] = self._diagnostics(points, sums, cylinder)

    def _unanimous(
        self,
        projected: ProjectedLayers,
        first: IntArray,
        stop: IntArray,
        index: RangeIndex,
        cylinder: _Cylinder,
    ) -> tuple[BoolArray, IntArray]:
        """The cells that surely have enough points, all of one value, and so need no weights; and that value."""
        choice, height = self._choice[projected.layer], cylinder.height
        count, total, squares = (index.total(first, stop, choice**power) for power in (0, 1, 2))
        sure = projected.whole & (projected.rise < 2 * height)
        more = sure * (np.minimum(2 * height / projected.rise, projected.count).astype(int) - 1)
        inner, inner_stop = index.between(projected.column, projected.low + height, projected.high - height)
        least = index.total(first, stop, sure) + index.total(inner, np.maximum(inner, inner_stop), more)
        agreed = (least >= cylinder.needed) & (count * squares == total * total)
        return agreed, (total / np.maximum(count, 1)).astype(int)

    def _sums(
        self, projected: ProjectedLayers, first: IntArray, stop: IntArray, z: FloatArray, cylinder: _Cylinder
    ) -> tuple[FloatArray, FloatArray]:
        """For each cell, its points; and the weight for each value, or the two sums of equations 5 and 6."""
        points, sums = np.zeros(len(z)), np.zeros((len(z), self._width))
        for part, weigh in self._parts(projected, stop - first, cylinder):
            checkpoint()
            some, counts = projected.take(part), stop[part] - first[part]
            own = slice(first[part].min(), stop[part].max())
            row, cell = np.repeat(np.arange(len(counts)), counts), ranges(first[part] - own.start, counts)
            number, weight = weigh(some, row, z[own][cell], cylinder)
            size = own.stop - own.start
            points[own] += np.bincount(cell, number, size)
            if self.kind == DISCRETE:
                ballot = cell * self._width + self._choice[some.layer][row]
                sums[own] += np.bincount(ballot, weight, size * self._width).reshape(size, -1)
            else:
                sums[own, 0] += np.bincount(cell, weight, size)
                sums[own, 1] += np.bincount(cell, weight * self.layers.value[some.layer][row], size)
        return points, sums

    def _parts(
        self, projected: ProjectedLayers, cells: IntArray, cylinder: _Cylinder
    ) -> Iterator[tuple[IntArray, Callable]]:
        """The projected layers that reach any `cells`, a cacheful at a time, and how to weigh them."""
        work = cells * np.minimum(2 * cylinder.height / projected.rise + 1, projected.count)
        for kind, weigh in (projected.count == 1, self._weigh_single), (projected.count > 1, self._weigh):
            rows = np.flatnonzero(kind & (cells > 0))
            limits = np.flatnonzero(np.diff(np.r_[-1, np.cumsum(work[rows]).astype(int) // _POINTS, -1]))
            for part in map(slice, limits, limits[1:]):
                yield rows[part], weigh

    def _weigh_single(
        self, projected: ProjectedLayers, row: IntArray, z: FloatArray, cylinder: _Cylinder
    ) -> tuple[None, FloatArray]:
        """`_weigh` for layers of one point, as most assays are. That point is known to be in the cylinder."""
        plan = (
            np.square(np.sqrt(projected.plan[0]) + projected.detour)
            if self._points.slanted
            else projected.plan[0]
        )
        weight = self.settings.weights(plan[row], projected.low[row] - z, cylinder.radius, cylinder.height)
        return None, weight * projected.weight[row]

    def _weigh(
        self, projected: ProjectedLayers, row: IntArray, z: FloatArray, cylinder: _Cylinder
    ) -> tuple[FloatArray, FloatArray]:
        """For pairs of a projected layer and a cell: its points in the cylinder, and their total weight."""
        rise, above = projected.rise[row], z - projected.low[row]
        lowest = np.maximum(np.ceil((above - cylinder.height) / rise), 0)
        highest = np.minimum(np.floor((above + cylinder.height) / rise), projected.count[row] - 1)
        number = np.maximum(highest - lowest + 1, 0).astype(int)
        pair = np.repeat(np.arange(len(row)), number)
        index = np.arange(len(pair), dtype=float) + (lowest - np.cumsum(number) + number)[pair]
        vertical = index * rise[pair] - above[pair]
        if self._points.slanted:
            owner = row[pair]
            plan = np.abs(
                projected.plan[0][owner]
                + index * (projected.plan[1][owner] + index * projected.plan[2][owner])
            )
            plan = np.square(np.sqrt(plan) + projected.detour[owner]) if self._network else plan
        else:
            plan = projected.plan[0][row][pair]
        weight = self.settings.weights(plan, vertical, cylinder.radius, cylinder.height)
        if self._points.slanted:
            inside = plan <= cylinder.radius**2
            number, weight = np.bincount(pair, inside, len(row)), weight * inside
        return number, np.bincount(pair, weight, len(row)) * projected.weight[row]

    def _diagnostics(self, points: FloatArray, sums: FloatArray, cylinder: _Cylinder) -> FloatArray:
        """The insecurity is the base-10 logarithm of equation 9."""
        radius, height = cylinder.radius / INCLUSIVE, cylinder.height / INCLUSIVE
        insecurity = (1 + cylinder.repeat) / points * np.log10(np.pi * radius**2 * height)
        rows = [insecurity, cylinder.repeat, radius, height, points]
        if self.kind == DISCRETE:
            shares, cells = sums / sums.sum(1, keepdims=True), np.arange(len(points))
            for _ in range(3):
                best = shares.argmax(1)
                share = shares[cells, best]
                rows += [np.where(share > 0, self._choices[best], np.nan), share]
                shares[cells, best] = 0
        return np.array(np.broadcast_arrays(*rows))
