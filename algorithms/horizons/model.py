"""The geological model: the tops at any position, and the unit at any point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, chunks
from ..errors import InputError
from ..geology.column import Column
from ..geology.observations import Observations
from ..geology.problems import Problem
from ..geostatistics.correction import Correction
from ..geostatistics.covariance import Places
from ..libraries import spatial
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Terrain
from ..surfaces.checks import finite_array
from ..surfaces.grid import Grid
from ..surfaces.neighbours import spatial_order
from .ensemble import Ensemble, Ranges, affordable_draws
from .stack import Errors, Horizon, Stack
from .succession import Succession

_VALUES = 2_000_000  # points times tops times draws at a time
_MOST_POINTS = 33_000
_DRAWS = 200  # behind a range


@dataclass(frozen=True)
class GeoModel:
    """A model made by `stratakit.build_model`. Coordinates are those of the logs, and z is elevation.

    >>> model.units  # doctest: +SKIP
    ['Sand', 'Clay', 'Rock']
    >>> model.tops([(500100, 5200100)])  # doctest: +SKIP
    array([[100.], [90.], [60.]])
    >>> model.unit_at([(500100, 5200100, 75)])  # doctest: +SKIP
    ['Clay']
    """

    observations: Observations
    terrain: Terrain
    network: FaultNetwork
    succession: Succession
    deepest: float  # the lowest elevation that any datum reaches
    data_points: FloatArray  # the distinct places of the data, as xyz
    max_distance: float | None = None
    horizons: dict[int, Horizon] = field(default_factory=dict)  # in order of precedence
    on_planes: dict[int, Correction] = field(default_factory=dict)  # for contacts logged on dipping faults
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def column(self) -> Column:
        return self.observations.column

    @property
    def units(self) -> list[str]:
        """The names of the units, youngest first."""
        return list(self.column.units)

    def tops(self, xy: Any, ground: Any = None) -> FloatArray:
        """The elevation of each unit's top at positions in plan, shaped (unit, point).

        Where a unit is absent, its top is that of the next. `ground` may give the elevation of the ground at
        each position, or NaN where it is not known; shallow tops then follow it.
        """
        xy = finite_array(xy, "xy", 2)
        tops = np.empty((len(self.column), len(xy)))
        for rows, found in self.batches(xy, _levels(ground, len(xy))):
            tops[:, rows] = found[..., 0]
        return tops

    def ranges(self, xy: Any, ground: Any = None) -> Ranges:
        """Like `tops`, with how sure each is: its 10th and 90th percentiles, deviation and chance of presence.

        >>> found = model.ranges([(500100, 5200100)])  # doctest: +SKIP
        >>> found.low[1], found.top[1], found.high[1], found.presence[1]  # doctest: +SKIP
        (array([88.7]), array([90.]), array([91.4]), array([0.98]))
        """
        xy = finite_array(xy, "xy", 2)
        return self.ensemble.ranges(xy, _levels(ground, len(xy)))

    @cached_property
    def ensemble(self) -> Ensemble:
        return Ensemble(self, range(affordable_draws(self, _DRAWS)))

    def unit_at(self, xyz: Any) -> list[str | None]:
        """The name of the unit at each point in space; None above the model. A contact is in the unit below it."""
        xyz = finite_array(xyz, "xyz", 3)
        names: list[str | None] = [None, *self.column.units]
        return [names[count] for count in (self.tops(xyz[:, :2]) >= xyz[:, 2]).sum(0)]

    def batches(
        self, xy: FloatArray, ground: FloatArray | None = None, errors: Errors | None = None, draws: int = 0
    ) -> Iterator[tuple[IntArray, FloatArray]]:
        """Some rows at a time, with tops as (unit, point, draw): the expected ones, then those with `errors`."""
        width = max(len(self.column), len(self.network.faults) // 4) * (1 + draws)
        size, ground = int(np.clip(_VALUES // width, 500, _MOST_POINTS)), _levels(ground, len(xy))
        order = spatial_order(xy) if len(xy) > size else np.arange(len(xy))
        for part in chunks(len(xy), size):
            yield order[part], self._in_columns(xy[order[part]], ground[order[part]], errors)

    def covers(self, xy: FloatArray) -> BoolArray:
        """Whether each position is within the `max_distance` of some datum."""
        if self.max_distance is None or not len(xy):
            return np.ones(len(xy), bool)
        return np.isfinite(self._data_tree.query(xy, distance_upper_bound=self.max_distance * (1 + 1e-9))[0])

    @cached_property
    def _data_tree(self) -> Any:
        slopes = self.observations.gradients
        return spatial.cKDTree(
            np.vstack([self.observations.everything.xyz, (slopes.start + slopes.end) / 2])[:, :2]
        )

    def wanted(self, tile: Grid, inside: BoolArray) -> BoolArray:
        return inside & self.covers(tile.centres()).reshape(tile.shape)

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        wanted = self.wanted(tile, wanted)
        tops = np.full((len(self.column), *tile.shape), np.nan, np.float32)
        tops[:, wanted] = self.tops(tile.centres()[wanted.ravel()])
        return tops

    # `build(...).stack.predict(xy)` is how released programs ask for the tops.
    predict = tops
    stack = property(lambda self: self)

    def _in_columns(self, xy: FloatArray, ground: FloatArray, errors: Errors | None) -> FloatArray:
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
        stack = Stack(self, np.column_stack([xy[point], roof - 1e-6]), ground[point], errors)
        for top, horizon in self.horizons.items():
            stack.add(top, horizon, everywhere=False)
        tops = stack.of_every_unit()
        if len(point) > len(xy):
            floor = np.where(np.diff(point, append=-1) == 0, np.roll(roof, -1), -np.inf)
            tops = np.where(tops > floor[:, None], np.minimum(tops, roof[:, None]), -np.inf)
            tops = np.maximum.reduceat(tops, np.flatnonzero(np.isinf(roof)), axis=1)
        if self.on_planes:
            places = Places.of(xy)
            for top, correction in self.on_planes.items():
                tops[top] += correction.at(places)[:, None]
            tops = np.minimum.accumulate(tops)
        return tops


def _levels(ground: Any, count: int) -> FloatArray:
    try:
        return np.broadcast_to(np.asarray(np.nan if ground is None else ground, float), count)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"ground must be one elevation, or one for each of the {count} positions."
        ) from error
