"""The line of a section on the map."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, chunks
from ..shapes import cross, path_distances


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
        distance, offset, leg = np.empty(len(xy)), np.empty(len(xy)), np.empty(len(xy), int)
        for part in chunks(len(xy), 1_000_000 // len(self.path)):
            relative = xy[part, None, :2] - self.path[:-1]
            along = np.clip((relative * self.directions).sum(2), 0, np.diff(self.distances))
            away = np.linalg.norm(relative - along[..., None] * self.directions, axis=2)
            leg[part] = nearest = away.argmin(1)
            rows = np.arange(len(nearest))
            side = np.where(cross(self.directions[nearest], relative[rows, nearest]) < 0, -1, 1)
            distance[part] = self.distances[nearest] + along[rows, nearest]
            offset[part] = side * away[rows, nearest]
        return distance, offset, leg
