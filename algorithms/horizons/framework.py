"""The framework of a model: the top of each formation at any position."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Box, FloatArray, IntArray, chunks
from ..geology.column import Column
from ..geology.observations import Observations
from ..geostatistics.correction import Correction
from ..geostatistics.locations import Locations
from ..libraries import spatial
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Terrain
from ..surfaces.neighbours import spatial_order
from .ensemble import Ensemble, affordable_draws
from .mapped_ground import MappedGround
from .stack import Errors, Horizon, Stack
from .succession import GROUND, Succession
from .verticals import Verticals, points_of

_VALUES = 2_000_000  # points times tops times draws at a time
_BODY_VALUES = 2  # so many values of bodies take the memory of one top
_LEAST_POINTS, _MOST_POINTS = 500, 33_000  # at a time
_FAULTS_IN_A_TOP = 4  # the step functions of so many faults take the memory of one top
_DRAWS = 200  # behind a range
_JUST_UNDER = 1e-6  # a fault's plane, which puts a point in its footwall


@dataclass(frozen=True)
class Framework:
    """The fitted tops, with the ground and the faults that they were fitted among."""

    observations: Observations
    terrain: Terrain
    network: FaultNetwork
    succession: Succession
    box: Box  # of the data
    deepest: float  # the lowest elevation that any datum reaches
    data_points: FloatArray  # the distinct places of the data, as xyz
    mapped: MappedGround | None = None
    horizons: dict[int, Horizon] = field(default_factory=dict)  # in order of precedence
    on_planes: dict[int, Correction] = field(default_factory=dict)  # for contacts logged on dipping faults

    @property
    def column(self) -> Column:
        return self.observations.column

    def tops(self, xy: FloatArray, ground: FloatArray | None = None) -> FloatArray:
        """The expected tops as (formation, point). `ground` replaces the terrain's elevation where it is not NaN."""
        tops = np.empty((len(self.column), len(xy)))
        for rows, found in self.batches(xy, ground):
            tops[:, rows] = found.tops[..., 0]
        return tops

    def surface(self, top: int, xyz: FloatArray) -> FloatArray:
        """One top in the fault block of each point, before any unconformity or the ground cuts it off."""
        stack = Stack(self, xyz, np.full(len(xyz), np.nan))
        for other, horizon in self.horizons.items():
            stack.add(other, horizon)
        return stack.uneroded[top][:, 0]

    @cached_property
    def ensemble(self) -> Ensemble:
        """The draws behind every range and probability."""
        return Ensemble(self, range(affordable_draws(self, _DRAWS)))

    def batches(
        self,
        xy: FloatArray,
        ground: FloatArray | None = None,
        width: int = 0,
        errors: Errors | None = None,
        draws: int = 0,
    ) -> Iterator[tuple[IntArray, Verticals]]:
        """Some rows at a time, with the expected tops and then so many `draws` with `errors`.

        The caller needs room for a `width` of further values on each line.
        """
        tops = max(len(self.column), len(self.network.faults) // _FAULTS_IN_A_TOP) * (1 + draws)
        size = int(np.clip(_VALUES // (tops + width // _BODY_VALUES), _LEAST_POINTS, _MOST_POINTS))
        ground = np.full(len(xy), np.nan) if ground is None else ground
        order = spatial_order(xy) if len(xy) > size else np.arange(len(xy))
        for part in list(chunks(len(xy), size)) or [slice(0)]:
            yield order[part], self._verticals(xy[order[part]], ground[order[part]], errors)

    def verticals_at(
        self, xy: FloatArray, line: IntArray, width: int = 0
    ) -> Iterator[tuple[IntArray, IntArray, Verticals]]:
        """For points on the lines `xy[line]`, as `points_of`."""
        return points_of(self.batches(xy, width=width), line)

    def distance_to_data(self, xy: FloatArray, limit: float) -> FloatArray:
        """In plan. It is infinite beyond the `limit`."""
        return self._data_tree.query(xy, distance_upper_bound=np.nextafter(limit, np.inf))[0]

    @cached_property
    def _data_tree(self) -> Any:
        slopes = self.observations.gradients
        return spatial.cKDTree(
            np.vstack([self.observations.everything.xyz, (slopes.start + slopes.end) / 2])[:, :2]
        )

    def _verticals(self, xy: FloatArray, ground: FloatArray, errors: Errors | None) -> Verticals:
        """Dipping faults divide a vertical line into stretches, each in a block with tops of its own.

        A top is the highest place on the line that lies at or under that top of its own block.
        """
        planes = self.network.planes_under(xy)
        felt = planes.z > self.network.lowest_felt(self.deepest)
        point, roof = (
            np.r_[np.arange(len(xy)), planes.point[felt]],
            np.r_[np.full(len(xy), np.inf), planes.z[felt]],
        )
        order = np.lexsort((-roof, point))
        point, roof = point[order], roof[order]
        stack = Stack(self, np.column_stack([xy[point], roof - _JUST_UNDER]), ground[point], errors)
        for top, horizon in self.horizons.items():
            stack.add(top, horizon, everywhere=False)
        tops = block_tops = stack.of_every_unit()
        if self.mapped is not None:
            first = np.isinf(roof)
            tops[:, first] = self.mapped.honoured(xy, stack.tops[GROUND][first], tops[:, first])
        if len(point) > len(xy):
            floor = np.where(np.diff(point, append=-1) == 0, np.roll(roof, -1), -np.inf)
            tops = np.where(tops > floor[:, None], np.minimum(tops, roof[:, None]), -np.inf)
            tops = np.maximum.reduceat(tops, np.flatnonzero(np.isinf(roof)), axis=1)
        if self.on_planes:
            places, tops = Locations.of(xy), tops.copy()
            for top, correction in self.on_planes.items():
                tops[top] += correction.at(places)[:, None]
            tops = np.minimum.accumulate(tops)
        return Verticals(tops, point, stack.xyz, roof, block_tops, stack.tops[GROUND][:, 0], self.network)
