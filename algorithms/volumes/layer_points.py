"""Layer points, and where the tilt of their layer puts them under a vertical column of cells."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .layers import Layers
from .walls import Walls

MOST_STRETCH = 2.0


@dataclass(frozen=True)
class Runs:
    """For pairs of a column and a layer: the layer's projected points, which rise evenly from `low`.

    In plan, the square of the distance to point `j` is `plan[0] + plan[1] * j + plan[2] * j**2`.
    """

    column: IntArray
    layer: IntArray
    count: IntArray
    low: FloatArray
    rise: FloatArray
    weight: FloatArray
    plan: FloatArray  # (term, run); only the first term if every hole is vertical
    detour: FloatArray
    whole: BoolArray  # whether all the points are within the radius

    @property
    def high(self) -> FloatArray:
        return self.low + self.rise * (self.count - 1)

    def take(self, chosen: IntArray | slice) -> Runs:
        return Runs(*(getattr(self, field.name)[..., chosen] for field in fields(self)))


class LayerPoints:
    """Each layer has a point at the border interval from either end, and others evenly between them.

    A layer too thin for that has one point. Points weigh as much as the length of hole that they stand for,
    so that a seam or a short sample counts for no more than its share.
    """

    def __init__(self, layers: Layers, border: float, interval: float, walls: Walls) -> None:
        self.layers, self._walls = layers, walls
        length = np.where(layers.lengths > 0, layers.lengths, interval)
        inner = np.where(layers.lengths > 0, np.maximum(length - 2 * border, 0), 0)
        self.count = np.ceil(inner / interval - 1e-6).astype(int) + 1
        self._span = inner / length
        self._weight = layers.certainty * length / (self.count * interval)
        self._middle, self._unit = layers.middles, walls.units_of(layers)
        self._along = (layers.ends[:, 1, :2] - layers.ends[:, 0, :2]) * self._span[:, None]
        self._half = np.hypot(*self._along.T) / 2
        self.slanted = bool(self._half.max() > 1e-6)

        # The planes of a layer's top and base, as a mean plane and a thickness, about the layer's middle.
        offset = self._middle[:, None, :2] - layers.ends[..., :2]
        top, base = (layers.ends[..., 2] + (layers.tilts * offset).sum(2)).T
        self._level, self._tilt = (top + base) / 2, layers.tilts.mean(1).T.copy()
        self._thickness, self._thickening = top - base, (layers.tilts[:, 0] - layers.tilts[:, 1]).T.copy()
        self._thickening[:, np.abs(self._thickness) < 1e-6] = 0

    def near(self, xy: FloatArray, z: FloatArray, radius: float, height: float, among: IntArray) -> IntArray:
        """Those layers `among` some that may have a point in reach of columns at `xy`, at the rising `z`."""
        half = np.ptp(xy, axis=0) / 2
        offset = xy.min(0) + half - self._middle[among, :2]
        close = np.hypot(*np.maximum(np.abs(offset) - half, 0).T) <= radius + self._half[among]
        layer, offset = among[close], offset[close].T
        level = self._level[layer] + (self._tilt[:, layer] * offset).sum(0)
        thickness = np.abs(self._thickness[layer] + (self._thickening[:, layer] * offset).sum(0))
        reach = (
            height
            + thickness / 2
            + half @ (np.abs(self._tilt[:, layer]) + np.abs(self._thickening[:, layer]) / 2)
        )
        return layer[np.searchsorted(z, level - reach) < np.searchsorted(z, level + reach, "right")]

    def project(self, columns: FloatArray, layers: IntArray, radius: float) -> Runs:
        """Equations 1 to 4, for the layers within the radius of each column, in the order of the columns."""
        east, north = (columns[:, axis, None] - self._middle[layers, axis] for axis in (0, 1))
        distance = np.sqrt(east * east + north * north)
        extra = (
            self._walls.detours(columns, self._middle[layers], self._unit[layers]) if self._walls else None
        )
        pair = np.flatnonzero(
            (distance if extra is None else distance + extra) <= radius + self._half[layers]
        )
        column, layer = np.divmod(pair, len(layers))
        layer, east, north = layers[layer], east.take(pair), north.take(pair)
        detour = np.zeros(len(pair)) if extra is None else extra.take(pair)
        distance = distance.take(pair) + detour

        logged = self._thickness[layer]
        change = self._thickening[0, layer] * east + self._thickening[1, layer] * north
        stretch = 1 + change / np.where(logged == 0, 1, logged)
        span, count = np.abs(logged + change) * self._span[layer], self.count[layer]
        gaps = np.maximum(count - 1, 1)
        low = self._level[layer] + self._tilt[0, layer] * east + self._tilt[1, layer] * north - span / 2
        if self.slanted:
            upward = np.where(logged > 0, -1, 1) * self._along[layer].T
            start, step = -upward / 2 - (east, north), upward / gaps
            plan = np.array([(start * start).sum(0), 2 * (start * step).sum(0), (step * step).sum(0)])
        else:
            plan = np.square(distance)[None]
        weight = self._weight[layer] * np.minimum(stretch, MOST_STRETCH)
        whole = distance + self._half[layer] <= radius
        runs = Runs(column, layer, count, low, np.maximum(span / gaps, 1e-9), weight, plan, detour, whole)
        # Where top and base have crossed, the layer has pinched out.
        return runs if (stretch > 0).all() else runs.take(np.flatnonzero(stretch > 0))
