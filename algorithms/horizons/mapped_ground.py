"""The geological map between its samples: at the ground, each unit is where the map has it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..libraries import spatial
from ..shapes import inside

_STEEPEST = 1.5  # the slope at which a top is brought up to the edge of an outcrop that the fit has buried
_GENTLEST = 0.02  # and the least at which one dips under a younger unit, for one sample's distance
_YIELDING = 4.0  # samples: within so many of a hole or a contact, the map gives way to the fit


@dataclass(frozen=True)
class MappedGround:
    """The fit honours samples of the map. Between those, a rough ground would cut the tops in the wrong places."""

    outlines: dict[int, list[FloatArray]]  # of the area in which each formation is mapped, and no other
    edges: dict[int, FloatArray]  # close points along those, but for where they run along a fault
    spacing: float  # of the samples
    others: FloatArray  # the positions of the data that outrank the map

    def honoured(self, xy: FloatArray, ground: FloatArray, tops: FloatArray) -> FloatArray:
        """`tops` are (formation, point, draw), and `ground` is (point, draw)."""
        depths, count = ground - tops, len(tops)
        least, greatest = np.zeros((count + 1, len(xy))), np.full((count + 1, len(xy)), np.inf)
        reach = max(float(np.nan_to_num(depths).max(initial=0)) / _STEEPEST, self.spacing)
        for formation, loops in self.outlines.items():
            away, is_inside = (
                self._trees[formation].query(xy, distance_upper_bound=reach)[0],
                inside(loops, xy),
            )
            greatest[formation] = np.where(is_inside, 0, _STEEPEST * away)
            least[formation + 1] = is_inside * _GENTLEST * np.minimum(away, self.spacing)
        least, greatest = np.maximum.accumulate(least), np.minimum.accumulate(greatest[::-1])[::-1]
        change = np.clip(depths, least[:count, :, None], greatest[:count, :, None]) - depths
        away = self._other_data.query(xy, distance_upper_bound=_YIELDING * self.spacing)[0]
        return tops - np.clip(2 * away / (_YIELDING * self.spacing) - 1, 0, 1)[:, None] * change

    @cached_property
    def _trees(self) -> dict[int, Any]:
        return {formation: spatial.cKDTree(points) for formation, points in self.edges.items()}

    @cached_property
    def _other_data(self) -> Any:
        return spatial.cKDTree(self.others)
