"""The line of a section on the map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FloatArray, IntArray, chunks
from ...shapes import cross, path_distances


@dataclass(frozen=True)
class SectionLine:
    """A named path with no repeated vertex. Distance runs from its first vertex.

    The path is empty for a section whose place on the map is not known.
    """

    name: str
    path: FloatArray  # (vertex, xy)

    @cached_property
    def distances(self) -> FloatArray:
        return path_distances(self.path)

    @cached_property
    def directions(self) -> FloatArray:
        """The unit vector of each leg."""
        return np.diff(self.path, axis=0) / np.diff(self.distances)[:, None]

    @property
    def on_map(self) -> bool:
        return len(self.path) > 0

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @property
    def bearings(self) -> FloatArray:
        """Of each leg, in degrees clockwise from grid north."""
        return np.degrees(np.arctan2(*self.directions.T)) % 360

    def bends(self, least: float = 1.0) -> FloatArray:
        """The distances at which the line turns by `least` degrees or more."""
        return self.distances[1:-1][np.abs((np.diff(self.bearings) + 180) % 360 - 180) >= least]

    def main_bends(self, most: int = 8) -> FloatArray:
        """The bends worth marking. On a curve, such as a road's, only the sharp ones are."""
        return next(found for least in (3, 10, 20, 45, 90, 181) if len(found := self.bends(least)) <= most)

    def at(self, distance: FloatArray) -> FloatArray:
        """Map positions of distances along the line."""
        return np.column_stack([np.interp(distance, self.distances, axis) for axis in self.path.T])

    def stations(self, spacing: float, most: int = 20_000) -> FloatArray:
        """Even distances from end to end, `spacing` apart at most unless that makes more than `most`."""
        return np.linspace(0, self.length, int(np.clip(np.ceil(self.length / spacing), 1, most)) + 1)

    def locate(self, xy: FloatArray) -> tuple[FloatArray, FloatArray, IntArray]:
        """The nearest place on the line to each point: its distance, the offset (left is positive), its leg."""
        leg = np.empty(len(xy), int)
        for part in chunks(len(xy), 1_000_000 // len(self.path)):
            leg[part] = self._nearest_legs(xy[part, :2])
        along, away = self._from_legs(xy[:, :2], leg)
        side = np.where(cross(self.directions[leg], xy[:, :2] - self.path[leg]) < 0, -1, 1)
        return self.distances[leg] + along, side * away, leg

    def _from_legs(self, xy: FloatArray, leg: IntArray) -> tuple[FloatArray, FloatArray]:
        """How far along its leg the nearest place to each point is, and how far away."""
        relative, directions = xy - self.path[leg], self.directions[leg]
        along = np.clip((relative * directions).sum(-1), 0, self.distances[leg + 1] - self.distances[leg])
        return along, np.linalg.norm(relative - along[..., None] * directions, axis=-1)

    def _nearest_legs(self, xy: FloatArray) -> IntArray:
        """Only those runs of legs are searched that are long enough to come nearer than the nearest run's start."""
        count = len(self.directions)
        size = max(int(np.sqrt(count) / 2), 1)
        first = np.arange(0, count, size)
        lengths = np.diff(self.distances[np.r_[first, count]])
        away = np.linalg.norm(xy[:, None] - self.path[first], axis=2)
        point, run = np.nonzero(~(away - lengths * (1 + 1e-9) > away.min(1, keepdims=True)))
        legs = np.minimum(first[run, None] + np.arange(size), count - 1)
        found = self._from_legs(xy[point, None], legs)[1]
        order = np.lexsort((found.min(1), point))
        best = order[np.searchsorted(point, np.arange(len(xy)))]
        return legs[best, found[best].argmin(1)]
