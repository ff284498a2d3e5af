"""A fault that ends inside its block, so that there is a way round it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import BoolArray, Box, FloatArray, bounding_box
from ...shapes import Edges, path_distances, winding


def crosses_chord(
    s: FloatArray, t: FloatArray, other_s: FloatArray, other_t: FloatArray, length: Any
) -> BoolArray:
    """Whether two points lie on both sides of the chord from (0, 0) to (length, 0), and its ends on both
    sides of their line."""
    start = s * other_t - other_s * t
    return ((t > 0) != (other_t > 0)) & ((start > 0) != (start > length * (other_t - t)))


class OpenFault:
    """A trace, and those of its two ends that are free tips.

    Two points are separated if the straight line between them crosses the trace an odd number of times.
    That is so when it crosses the chord from end to end, unless just one of the points lies in the
    bulge between chord and trace. So a test costs the same however many vertices the trace has.
    """

    def __init__(self, trace: FloatArray, free: tuple[bool, bool]) -> None:
        self.trace, self.free = trace, free
        self.box = bounding_box(trace)
        chord = trace[-1] - trace[0]
        self.length = float(np.hypot(*chord))
        self.heading = chord / self.length if self.length else np.array([1.0, 0])
        self.outline = np.column_stack(self._chord_frame(trace))  # the trace in the chord's frame
        self.outline[-1] = self.length, 0
        self.bulge = bounding_box(self.outline)
        self._reach = 2 * float(path_distances(trace)[-1])

    @property
    def tips(self) -> FloatArray:
        return self.trace[[0, -1]][list(self.free)]

    def near(self, box: Box, margin: float = 0.0) -> bool:
        west, south, east, north = self.box
        return max(west - box[2], box[0] - east, south - box[3], box[1] - north) <= margin

    def separates(self, first: FloatArray, second: FloatArray) -> BoolArray:
        """Whether the fault lies between points. The two arrays of xy broadcast against each other."""
        (s, t), (other_s, other_t) = self._chord_frame(first), self._chord_frame(second)
        return (
            crosses_chord(s, t, other_s, other_t, self.length)
            ^ self.in_bulge(s, t)
            ^ self.in_bulge(other_s, other_t)
        )

    def step(self, xy: FloatArray) -> FloatArray:
        """The fault's step function: smooth, but for a jump at the fault as long as the way round it.

        As a drift term it is a throw that dies out at the tips. As a further coordinate it lengthens distances across
        the fault, and keeps them Euclidean, as a variogram needs. It is zero far from the fault.
        """
        s, t = self._chord_frame(xy)
        to_ends = np.sqrt(s**2 + t**2), np.sqrt((s - self.length) ** 2 + t**2)
        spread = to_ends[0] + to_ends[1]
        height = np.zeros(len(xy))
        near = np.flatnonzero(spread < self._reach)
        s, t = s[near], t[near]
        angle = np.arctan2(self.length * t, s * (s - self.length) + t**2)
        angle -= np.where(self.in_bulge(s, t), np.copysign(2 * np.pi, angle), 0)
        closeness = sum(1 / np.maximum(to[near], 1e-12) for to, is_free in zip(to_ends, self.free) if is_free)
        size = 1 / closeness if any(self.free) else self._reach / 4
        fading = np.clip(2 * spread[near] / self._reach - 1, 0, 1)
        height[near] = size * (angle - np.sin(angle)) / np.pi * (1 - fading**2) ** 2
        return height

    def steps_within(self, box: Box) -> bool:
        return self.near(box, self._reach / 2)

    def _chord_frame(self, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Coordinates along the chord and to the left of it."""
        x, y = xy[..., 0] - self.trace[0, 0], xy[..., 1] - self.trace[0, 1]
        east, north = self.heading
        return x * east + y * north, y * east - x * north

    def in_bulge(self, s: FloatArray, t: FloatArray) -> BoolArray:
        first, low, last, high = self.bulge
        found = (t > low) & (t <= high) & (s >= first) & (s <= last)
        if found.any():
            found[found.copy()] = winding(self._ring, np.column_stack([s[found], -t[found]])) % 2 == 1
        return found

    @cached_property
    def _ring(self) -> Edges:
        """Mirrored, so that a point on the chord falls on the side that `crosses_chord` gives it."""
        return Edges([np.vstack([self.outline, (0, 0)]) * (1, -1)])
