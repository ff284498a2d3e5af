"""Small lenses: the logged beds that are too thin for a mixture's levels, or that nothing else has honoured."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, pairs_within
from ..geology.logs import TOUCH
from ..geology.profiles import Intervals
from ..geostatistics.locations import Locations
from ..libraries import spatial
from .bedding import Pieces

_RADIUS = 0.2  # in spacings of the holes: that of a lens as thick as a usual bed. A thinner one is smaller
_CLEAR = 0.8  # of the distance to a hole that has another unit beside it: the greatest radius


class Lenses(NamedTuple):
    """Each is as thick as was logged out to its `core`, and thins from there to its `radius` along the bedding."""

    xyz: FloatArray  # of the middle
    depth: FloatArray  # of the middle, under the reference of the formation's bedding
    thickness: FloatArray
    core: FloatArray  # the drift of an inclined hole
    radius: FloatArray
    unit: IntArray

    def take(self, chosen: IntArray | BoolArray) -> Lenses:
        return Lenses(*(values[chosen] for values in self))

    def sized(self, logged: Pieces, depths: FloatArray, spacing: float, usual: float) -> Lenses:
        """With radii that keep clear of the other holes' `logged` pieces, which lie at `depths`.

        `usual` is the thickness of a usual bed.
        """
        radius = _RADIUS * spacing * np.sqrt(np.minimum(self.thickness / usual, 1))
        middles = logged.ends.mean(1)[:, :2]
        lens, piece = pairs_within(self.xyz[:, :2], (self.core + radius) / _CLEAR, spatial.cKDTree(middles))
        apart = np.hypot(*(middles[piece] - self.xyz[lens, :2]).T) - self.core[lens]
        # In its own hole a lens is placed by elevation, since the bedding jumps where a fault crosses the hole.
        under = np.where(
            apart[:, None] <= 0,
            self.xyz[lens, 2:] - logged.ends[piece, :, 2],
            depths[piece] - self.depth[lens, None],
        )
        half = (self.thickness[lens] - TOUCH) / 2
        conflicts = (under.max(1) > -half) & (under.min(1) < half) & (logged.unit[piece] != self.unit[lens])
        np.minimum.at(radius, lens[conflicts], _CLEAR * apart[conflicts])
        return self._replace(radius=self.core + radius).take(radius > 0)

    def on_lines(self, own: Locations, places: Locations, reference: FloatArray) -> Intervals:
        """Where vertical lines pass through the lenses, whose places are `own`. None reaches across a fault."""
        lens, line = pairs_within(own.xy, self.radius, places.tree)
        offsets = np.hstack([own.xy[lens] - places.xy[line], own.steps[lens] - places.steps[line]])
        out = (
            np.maximum(np.linalg.norm(offsets, axis=1) - self.core[lens], 0) / (self.radius - self.core)[lens]
        )
        inside = (out < 1) & (own.block[lens] == places.block[line])
        lens, line, half = lens[inside], line[inside], (self.thickness[lens] * (1 - out**2) / 2)[inside]
        middle = reference[line] - self.depth[lens]
        return Intervals(line, middle + half, middle - half, self.unit[lens])
