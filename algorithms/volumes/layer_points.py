"""Layer points, and where the tilt of their layer puts them under a vertical column of cells."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, IntArray
from ..structure.fault_network import FaultNetwork
from .layers import Layers, levelling
from .settings import Settings

MOST_STRETCH = 2.0


@dataclass(frozen=True)
class ProjectedLayers:
    """For pairs of a column and a layer: the layer's projected points, which rise evenly from `low`.

    In plan, the square of the distance to point `j` is `plan[0] + plan[1] * j + plan[2] * j**2`.
    """

    column: IntArray
    layer: IntArray
    count: IntArray
    low: FloatArray
    rise: FloatArray
    weight: FloatArray
    plan: FloatArray  # (term, pair); only the first term if every hole is vertical
    detour: FloatArray
    whole: BoolArray  # whether all the points are within the radius

    @property
    def high(self) -> FloatArray:
        return self.low + self.rise * (self.count - 1)

    def take(self, chosen: IntArray | slice) -> ProjectedLayers:
        arrays = (getattr(self, field.name) for field in fields(self))
        if isinstance(chosen, slice):
            return ProjectedLayers(*(array[..., chosen] for array in arrays))
        return ProjectedLayers(*(array.take(chosen, -1) for array in arrays))


class LayerPoints:
    """Each layer has a point at the border interval from either end, and others evenly between them.

    A layer too thin for that has one point. By default, points weigh as much as the length of hole that they stand
    for, so that a seam or a short sample counts for no more than its share.
    """

    def __init__(self, layers: Layers, settings: Settings, network: FaultNetwork) -> None:
        self.layers, self._network = layers, network
        border, interval = settings.border_interval, settings.distribution_interval
        length = np.where(layers.lengths > 0, layers.lengths, interval)
        inner = np.where(layers.lengths > 0, np.maximum(length - 2 * border, 0), 0)
        self.count = np.ceil(inner / interval - 1e-6).astype(int) + 1
        self._span = inner / length
        self._weight = layers.certainty * (length / (self.count * interval) if settings.by_length else 1)
        self._middle, self._unit = layers.middles, layers.unit
        self._along = (layers.ends[:, 1, :2] - layers.ends[:, 0, :2]) * self._span[:, None]
        self._half = np.hypot(*self._along.T) / 2
        self._eastward = np.argsort(self._middle[:, 0])
        self._x = self._middle[self._eastward, 0]
        self._longest = float(np.hypot(*np.ptp(layers.ends[..., :2], axis=1).T).max()) / 2 + 1e-6
        self._levels_off = bool(np.isfinite(layers.reach).any())
        self.slanted = bool(self._half.max() > 1e-6)

        # The planes of a layer's top and base, as a mean plane and a thickness, about the layer's middle.
        offset = self._middle[:, None, :2] - layers.ends[..., :2]
        top, base = (layers.ends[..., 2] + (layers.tilts * offset).sum(2)).T
        self._xy, self._end_levels = self._middle[:, :2].T.copy(), np.array([top, base])
        self._end_tilts = layers.tilts.transpose(1, 2, 0).copy()
        self._level, self._tilt = (top + base) / 2, layers.tilts.mean(1).T.copy()
        self._thickness, self._thickening = top - base, (layers.tilts[:, 0] - layers.tilts[:, 1]).T.copy()
        self._thickening[:, np.abs(self._thickness) < 1e-6] = 0  # a hole along the bedding

    def around(self, box: Box, margin: float) -> IntArray:
        """In order, the layers that may come within a margin of a box."""
        margin += self._longest
        strip = self._eastward[slice(*np.searchsorted(self._x, (box[0] - margin, box[2] + margin)))]
        y = self._xy[1, strip]
        return np.sort(strip[(y >= box[1] - margin) & (y <= box[3] + margin)])

    def near(
        self,
        columns: FloatArray,
        column: IntArray,
        z: FloatArray,
        radius: float,
        height: float,
        among: IntArray,
    ) -> IntArray:
        """Those layers `among` some that may have a point in reach of a cell at `columns[column]` and `z`."""
        half = np.ptp(columns[:, :2], axis=0)[:, None] / 2
        centre = columns[:, :2].min(0) + half[:, 0]
        offset = centre[:, None] - self._xy[:, among]
        nearest = np.sqrt(np.square(np.maximum(np.abs(offset) - half, 0)).sum(0))
        close = np.flatnonzero(nearest <= radius + self._half[among])
        if not len(close):
            return close
        layer, offset = among[close], offset.take(close, 1)
        farthest = np.sqrt(np.square(np.abs(offset) + half).sum(0))
        kept = levelling(np.array([nearest[close], farthest]), self.layers.reach[layer])
        tilts = kept[:, None, None] * self._end_tilts.take(
            layer, 2
        )  # (least or most levelled, end, xy, layer)

        # Heights are taken from a plane with the layers' mean tilt, which keeps their bounds narrow.
        mean = tilts.mean((0, 1, 3))
        ends = self._end_levels.take(layer, 1) + (tilts * offset).sum(2)
        margin = (np.abs(tilts - mean[:, None]) * half).sum(2) + height
        low, high = (ends - margin).min((0, 1)), (ends + margin).max((0, 1))
        return layer[_any_between(z - ((columns[:, :2] - centre) @ mean)[column], low, high)]

    def project(self, columns: FloatArray, layers: IntArray, radius: float) -> ProjectedLayers:
        """Equations 1 to 4, for the layers within the radius of each column, in the order of the columns."""
        east, north = (columns[:, axis, None] - self._middle[layers, axis] for axis in (0, 1))
        distance = np.sqrt(east * east + north * north)
        extra = (
            self._network.detours(columns, self._middle[layers], self._unit[layers])
            if self._network
            else None
        )
        pair = np.flatnonzero(
            (distance if extra is None else distance + extra) <= radius + self._half[layers]
        )
        column, layer = np.divmod(pair, len(layers))
        layer, east, north = layers[layer], east.take(pair), north.take(pair)
        detour = np.zeros(len(pair)) if extra is None else extra.take(pair)
        straight = distance.take(pair)
        kept = levelling(straight, self.layers.reach[layer]) if self._levels_off else 1.0
        distance = straight + detour

        logged = self._thickness[layer]
        change = kept * (self._thickening[0][layer] * east + self._thickening[1][layer] * north)
        stretch = 1 + change / np.where(logged == 0, 1, logged)
        span, count = np.abs(logged + change) * self._span[layer], self.count[layer]
        gaps = np.maximum(count - 1, 1)
        low = (
            self._level[layer]
            + kept * (self._tilt[0][layer] * east + self._tilt[1][layer] * north)
            - span / 2
        )
        plan = np.zeros((3 if self.slanted else 1, len(pair)))
        plan[0] = np.square(straight if self.slanted else distance)
        if self.slanted:
            some = np.flatnonzero((self._half > 0)[layer])
            upward = np.where(logged[some] > 0, -1, 1) * self._along[layer[some]].T
            start, step = -upward / 2 - (east[some], north[some]), upward / gaps[some]
            plan[:, some] = (start * start).sum(0), 2 * (start * step).sum(0), (step * step).sum(0)
        weight = self._weight[layer] * np.minimum(stretch, MOST_STRETCH)
        whole = distance + self._half[layer] <= radius
        projected = ProjectedLayers(
            column, layer, count, low, np.maximum(span / gaps, 1e-9), weight, plan, detour, whole
        )
        # Where top and base have crossed, the layer has pinched out.
        return projected if (stretch > 0).all() else projected.take(np.flatnonzero(stretch > 0))


def _any_between(values: FloatArray, low: FloatArray, high: FloatArray) -> BoolArray:
    """Whether any value may lie in each range, by a histogram. It errs only towards yes."""
    least = values.min()
    scale = 1000 / max(values.max() - least, 1e-6)
    below = np.r_[0, np.cumsum(np.bincount(((values - least) * scale).astype(int), minlength=1002))]
    first, last = (
        np.clip((end - least) * scale + more, 0, 1002).astype(int) for end, more in ((low, 0), (high, 1))
    )
    return below[last] > below[first]
