"""Logs as vertical profiles: the share of each lithology in a window round every depth."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, ranges
from ..geology.logs import TOUCH
from ..libraries import ndimage, spatial
from ..volumes.layers import Layers
from .bedding import Faults, Verticals, new_blocks

WINDOWS = (0.15, 0.8)
"""Standard deviations of the two Gaussian windows, in bed thicknesses: one sees beds, the other their trend."""

_NODES_IN_BED = 5
_MOST_NODES = 2000  # down the whole site
_MOST_SHARES = 8_000_000  # nodes of all the holes times lithologies, which bounds the memory
_DRIFT = 0.25
"""An inclined hole is taken as vertical stretches, each of which wanders this share of the holes' spacing."""


class Stretches:
    """The logs of one formation as near-vertical stretches, none of which crosses a fault.

    Lithologies are numbered from 0 among those that the formation has; `lithologies` gives their values.
    """

    def __init__(self, layers: Layers, faults: Faults, unit: int) -> None:
        layers = _in_order_of_position(layers)
        self.bed, self.spacing = _bed_thickness(layers), _hole_spacing(layers)
        layers = _shortened(layers, _DRIFT * self.spacing, self.bed / _NODES_IN_BED, faults, unit)
        drift = np.hypot(*np.ptp(layers.ends[..., :2], axis=1).T)
        gone = np.cumsum(drift) - drift / 2
        gone -= (gone - drift / 2)[np.searchsorted(layers.hole, layers.hole)]
        leg = np.floor(np.maximum(gone, 0) / (_DRIFT * self.spacing))
        new = new_blocks(layers.middles, layers.hole, faults, unit) | (np.diff(leg, prepend=0) != 0)
        stretch = np.cumsum(new) - 1
        order = np.lexsort((layers.middles[:, 2], stretch))
        self.layers, self.stretch = layers.take(order), stretch
        self.hole = layers.hole[new]
        self.lithologies, self.lithology = np.unique(self.layers.value.astype(int), return_inverse=True)
        length = np.bincount(stretch, layers.lengths)
        self.middles = np.column_stack(
            [np.bincount(stretch, layers.lengths * axis) / length for axis in layers.middles.T]
        )
        self.drift = float(np.hypot(*(layers.ends[..., :2] - self.middles[stretch, None, :2]).T).max())
        # A level hole has no height, so it is given a little.
        least = np.minimum(self.layers.lengths, self.bed / _NODES_IN_BED)
        height = np.maximum(np.ptp(self.layers.ends[..., 2], axis=1), least)
        self.low, self.high = (self.layers.middles[:, 2] + side * height / 2 for side in (-1, 1))
        self.starts = np.flatnonzero(new)
        self.spans = np.array(
            [np.minimum.reduceat(self.low, self.starts), np.maximum.reduceat(self.high, self.starts)]
        )
        self._lows = stretch + 1j * self.low  # complex numbers sort by stretch and then by elevation
        self._rising = np.argsort(self._lows)
        self._lows = self._lows[self._rising]

    def __len__(self) -> int:
        return len(self.hole)

    def layer_at(self, stretch: IntArray, z: FloatArray) -> IntArray:
        """The layer of each stretch at an elevation, or -1 where nothing is logged."""
        layer = self._rising[np.maximum(np.searchsorted(self._lows, stretch + 1j * (z + 1e-9)) - 1, 0)]
        inside = (
            (self.stretch[layer] == stretch) & (z >= self.low[layer] - 1e-9) & (z <= self.high[layer] + 1e-9)
        )
        return np.where(inside, layer, -1)

    def position_at(self, layer: IntArray, z: FloatArray) -> FloatArray:
        """Where in plan each layer passes an elevation."""
        top, base = self.layers.ends[layer, :, 2].T
        share = np.divide(top - z, top - base, out=np.full(len(z), 0.5), where=np.abs(top - base) > TOUCH)
        return self.layers.at(layer, np.clip(share, 0, 1))[:, :2]


class Profiles:
    """For one bedding: the windowed shares of each stretch, at nodes that are evenly spaced along bed depth."""

    def __init__(
        self, logs: Stretches, top: FloatArray, base: FloatArray, bedding: str, thickness: float
    ) -> None:
        self.bedding, self._thickness = bedding, thickness
        upper, lower = (
            Verticals(logs.middles[:, :2], top, base, logs.stretch, z).bed_depth(bedding, thickness)
            for z in (logs.high, logs.low)
        )
        first, last = np.minimum.reduceat(upper, logs.starts), np.maximum.reduceat(lower, logs.starts)
        kinds = len(logs.lithologies)
        self.step = max(
            logs.bed / _NODES_IN_BED,
            (last.max() - first.min()) / _MOST_NODES,
            (last - first).sum() * kinds / _MOST_SHARES,
        )
        self._origin = first.min()
        self.count = int((last.max() - self._origin) / self.step) + 2
        widths = [window * logs.bed / self.step for window in WINDOWS]

        # The stretches lie end to end in one array, with enough empty nodes between to keep their windows apart.
        gap = int(4 * max(widths)) + 3
        self._first = ((first - self._origin) / self.step).astype(int) - gap
        self._sizes = ((last - self._origin) / self.step).astype(int) + gap + 1 - self._first
        self._starts = np.cumsum(self._sizes) - self._sizes
        # Each layer switches its lithology on at its top and off at its base; a running sum gives the cover.
        switches = np.zeros((kinds, int(self._sizes.sum())))
        for depth, sign in ((upper, 1), (lower, -1)):
            at = (depth - self._origin) / self.step + (self._starts - self._first)[logs.stretch]
            np.add.at(switches, (logs.lithology, at.astype(int)), sign * (1 - at % 1))
            np.add.at(switches, (logs.lithology, at.astype(int) + 1), sign * (at % 1))
        cover = np.maximum(np.cumsum(switches, 1).round(6), 0).astype(np.float32)
        self._shares = np.array(
            [ndimage.gaussian_filter1d(cover, width, mode="constant") for width in widths]
        )

    def locate(self, points: Verticals) -> tuple[IntArray, FloatArray]:
        """The node above each point, and the share of the way to the next. The ends hold beyond the logs."""
        at = (points.bed_depth(self.bedding, self._thickness) - self._origin) / self.step - 0.5
        at = np.clip(at, 0, self.count - 1)
        node = np.minimum(at.astype(int), self.count - 2)
        return node, (at - node).astype(np.float32)

    def at(self, stretches: IntArray, nodes: IntArray) -> FloatArray:
        """As (window, lithology, stretch, node)."""
        own = np.clip(nodes - self._first[stretches, None], 0, self._sizes[stretches, None] - 1)
        return self._shares.take(self._starts[stretches, None] + own, 2)

    def totals(self, stretches: IntArray, group: IntArray, groups: int) -> FloatArray:
        """The sums over groups of some stretches, as (window, lithology, group, node)."""
        sizes = self._sizes[stretches]
        node = ranges(self._first[stretches], sizes)
        inside = (node >= 0) & (node < self.count)
        place, at = (
            (np.repeat(group, sizes) * self.count + node)[inside],
            ranges(self._starts[stretches], sizes)[inside],
        )
        sums = [[np.bincount(place, row[at], groups * self.count) for row in own] for own in self._shares]
        return np.reshape(sums, (*self._shares.shape[:2], groups, self.count)).astype(np.float32)


def _in_order_of_position(layers: Layers) -> Layers:
    """With the holes numbered by where they are, so that their names can have no effect."""
    _, first, hole = np.unique(layers.hole, return_index=True, return_inverse=True)
    keys = [np.bincount(hole, layers.lengths * layers.value), *layers.ends[first, 0].T[::-1]]
    hole = np.argsort(np.lexsort(keys))[hole]
    return replace(layers, hole=hole).take(np.argsort(hole, kind="stable"))


def _bed_thickness(layers: Layers) -> float:
    """That of the median bed, or less if the holes meet only a few."""
    new = (np.diff(layers.hole, prepend=-1) != 0) | (np.diff(layers.value, prepend=-1) != 0)
    holes = np.bincount(layers.hole, layers.lengths)
    typical = float(np.average(holes, weights=holes))
    return float(
        np.clip(np.median(np.bincount(np.cumsum(new) - 1, layers.lengths)), typical / 200, typical / 6)
    )


def _hole_spacing(layers: Layers) -> float:
    """The median distance to the third nearest hole, which pairs of holes side by side do not upset."""
    counts = np.bincount(layers.hole)
    xy = np.column_stack([np.bincount(layers.hole, axis) / counts for axis in layers.middles.T[:2]])
    xy = np.unique(xy.round(3), axis=0)
    if len(xy) == 1:
        return float(np.bincount(layers.hole, layers.lengths).max())
    return float(np.median(spatial.cKDTree(xy).query(xy, [min(4, len(xy))])[0]))


def _shortened(layers: Layers, drift: float, near_fault: float, faults: Faults, unit: int) -> Layers:
    """The layers in pieces that wander less than `drift` in plan, and are short where a fault crosses them."""
    counts = np.hypot(*np.ptp(layers.ends[..., :2], axis=1).T) / (drift / 2)
    if faults:
        cut = faults.separated(layers.ends[:, 0], layers.ends[:, 1], np.full(len(layers), unit))
        counts = np.maximum(counts, cut * layers.lengths / near_fault)
    counts = np.minimum(counts, 200).astype(int) + 1
    layer, piece = np.repeat(np.arange(len(layers)), counts), ranges(0 * counts, counts)
    return layers.pieces(layer, np.column_stack([piece, piece + 1]) / counts[layer, None])
