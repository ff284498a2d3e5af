"""A fault that ends inside its block, so that there is a way round it."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, bounding_box
from ..shapes import inside, path_distances


class OpenFault:
    """A trace, and those of its two ends that are free tips.

    Two points are parted if the straight line between them crosses the trace an odd number of times.
    That is so when it crosses the chord from end to end, unless just one of the points lies in the
    bulge between chord and trace. So a test costs the same however many vertices the trace has.
    """

    def __init__(self, trace: FloatArray, free: tuple[bool, bool]) -> None:
        self.trace, self.free = trace, free
        self.box = bounding_box(trace)
        chord = trace[-1] - trace[0]
        self._length = float(np.hypot(*chord))
        self._east, self._north = map(float, chord / self._length if self._length else (1, 0))
        self._tips = [along for along, is_free in zip((0.0, self._length), free) if is_free]
        self._ring = np.column_stack(self._own_frame(np.vstack([trace, trace[0]])))
        self._ring[-2, 1] = 0
        self._bulge = bounding_box(self._ring)
        self._reach = 2 * float(path_distances(trace)[-1])

    @property
    def tips(self) -> FloatArray:
        return self.trace[[0, -1]][list(self.free)]

    def near(self, box: Box, margin: float = 0.0) -> bool:
        west, south, east, north = self.box
        return max(west - box[2], box[0] - east, south - box[3], box[1] - north) <= margin

    def parts(self, first: FloatArray, second: FloatArray) -> BoolArray:
        """Whether the fault lies between points. The two arrays of xy broadcast against each other."""
        (s, t), (other_s, other_t) = self._own_frame(first), self._own_frame(second)
        return self._crosses(s, t, other_s, other_t) ^ self._in_bulge(s, t) ^ self._in_bulge(other_s, other_t)

    def lengthen(
        self, distance: FloatArray, centres: FloatArray, offsets: FloatArray, points: FloatArray
    ) -> None:
        """Where the fault is in the way, raise `distance` to that of the way round its nearer tip.

        `distance` is (block, point, cell). Each block's cells lie at its centre plus the `offsets`, and
        `points` is (block, point, xy).
        """
        margin = np.hypot(*offsets.T).max()
        (centre_s, centre_t), (point_s, point_t) = self._own_frame(centres[:, None]), self._own_frame(points)
        first, low, last, high = self._bulge
        clear = (
            ((centre_t > high + margin) & (point_t > high))
            | ((centre_t < low - margin) & (point_t < low))
            | ((centre_s > last + margin) & (point_s > last))
            | ((centre_s < first - margin) & (point_s < first))
        )
        block, point = np.nonzero(~clear)
        if not len(block):
            return
        blocks, place = np.unique(block, return_inverse=True)
        s, t = self._own_frame(centres[blocks, None] + offsets)
        point_s, point_t = point_s[block, point, None], point_t[block, point, None]
        parted = self._crosses(s[place], t[place], point_s, point_t)
        parted ^= self._in_bulge(s, t)[place] ^ self._in_bulge(point_s, point_t)
        some = np.flatnonzero(parted.any(1))
        way_round = np.full((len(some), len(offsets)), np.inf)
        for tip in self._tips:
            to_tip = np.sqrt((s - tip) ** 2 + t**2)[place[some]]
            np.minimum(way_round, to_tip + np.hypot(point_s[some] - tip, point_t[some]), out=way_round)
        where = block[some], point[some]
        distance[where] = np.maximum(distance[where], np.where(parted[some], way_round, 0))

    def lift(self, xy: FloatArray) -> FloatArray:
        """A further coordinate that is smooth, but for a jump at the fault as long as the way round it.

        Distances that include it are still Euclidean, as a variogram needs. It is zero far from the fault.
        """
        s, t = self._own_frame(xy)
        to_ends = np.sqrt(s**2 + t**2), np.sqrt((s - self._length) ** 2 + t**2)
        spread = to_ends[0] + to_ends[1]
        height = np.zeros(len(xy))
        near = np.flatnonzero(spread < self._reach)
        s, t = s[near], t[near]
        angle = np.arctan2(self._length * t, s * (s - self._length) + t**2)
        angle -= np.where(self._in_bulge(s, t), np.copysign(2 * np.pi, angle), 0)
        closeness = sum(1 / np.maximum(to[near], 1e-12) for to, is_free in zip(to_ends, self.free) if is_free)
        size = 1 / closeness if self._tips else self._reach / 4
        fading = np.clip(2 * spread[near] / self._reach - 1, 0, 1)
        height[near] = size * (angle - np.sin(angle)) / np.pi * (1 - fading**2) ** 2
        return height

    def lifts_within(self, box: Box) -> bool:
        return self.near(box, self._reach / 2)

    def _own_frame(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Coordinates along the chord and to the left of it."""
        x, y = xy[..., 0] - self.trace[0, 0], xy[..., 1] - self.trace[0, 1]
        return x * self._east + y * self._north, y * self._east - x * self._north

    def _crosses(self, s: FloatArray, t: FloatArray, other_s: FloatArray, other_t: FloatArray) -> BoolArray:
        """Whether the points lie on both sides of the chord, and its ends on both sides of their line."""
        start = s * other_t - other_s * t
        return ((t > 0) != (other_t > 0)) & ((start > 0) != (start > self._length * (other_t - t)))

    def _in_bulge(self, s: FloatArray, t: FloatArray) -> BoolArray:
        first, low, last, high = self._bulge
        found = (t > low) & (t <= high) & (s >= first) & (s <= last)
        if found.any():
            # Mirrored, so that a point on the chord falls on the side that `_crosses` gives it.
            found[found.copy()] = inside([self._ring * (1, -1)], np.column_stack([s[found], -t[found]]))
        return found
