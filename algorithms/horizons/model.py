"""The geological model: the tops at any position, and the unit at any point."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, chunks
from ..geology.column import Column
from ..geology.observations import Observations
from ..geology.problems import Problem
from ..libraries import spatial
from ..structure.fault_network import Cutting, FaultNetwork
from ..structure.terrain import Terrain
from ..structure.throws import StatedThrows
from ..surfaces.checks import finite_array
from ..surfaces.correction import Correction
from ..surfaces.covariance import Places
from ..surfaces.field import Field
from ..surfaces.grid import Grid
from ..surfaces.neighbours import spatial_order
from .succession import GROUND, Succession

_VALUES = 2_000_000  # points times tops times draws at a time
_MOST_POINTS = 33_000


@dataclass(frozen=True)
class Horizon:
    """The surface of one top, before the others cut it off."""

    field: Field
    references: list[int]  # its covariates: other tops, and the ground
    faults: Cutting
    throws: StatedThrows  # which the field is without
    sources: (
        IntArray  # for each of the field's data, the hole or other datum that it comes from; -1 for a dip
    )
    place: IntArray  # and its row in the model's `data_points`
    origin: IntArray  # likewise


Errors = Callable[[int, Places, FloatArray, FloatArray], FloatArray]
"""Draws of a surface's error, as (point, draw). It is given the top or `GROUND`, the places, the covariates there,
and the errors that the surface inherits from those."""


class Stack:
    """The tops at some points in space, added one by one in their order of precedence.

    Values are (point, draw). The first draw is the expected model, and any others have `errors` added.
    """

    def __init__(
        self, model: GeoModel, xyz: FloatArray, ground: FloatArray, errors: Errors | None = None
    ) -> None:
        """`ground` is NaN where it is the model's own."""
        self._model, self.xyz, self._errors = model, xyz, errors
        self._places: dict[Cutting, Places] = {}
        level, bare = ground.copy(), np.isnan(ground)
        level[bare] = model.terrain.predict(xyz[bare, :2])
        self.tops = {GROUND: level[:, None]}
        if errors is not None:
            none = np.zeros((len(xyz), 0))
            drawn = errors(GROUND, self.places(()), none, np.zeros((len(xyz), 1))) * bare[:, None]
            self.tops[GROUND] = np.column_stack([level, level[:, None] + drawn])
        # As covariates, tops are confined only by those that they are conformable with.
        self._uneroded, self._smooth = dict(self.tops), {GROUND: level}
        self._thrown = {GROUND: np.zeros(len(xyz))}

    def places(self, faults: Cutting) -> Places:
        if faults not in self._places:
            self._places[faults] = self._model.network.places(self.xyz, faults)
        return self._places[faults]

    def covariates(self, references: list[int]) -> FloatArray:
        """As (point, covariate): each reference less its nugget and stated throws; then the tops' nuggets."""
        nuggets = [
            self._uneroded[other][:, 0] - self._smooth[other] for other in references if other != GROUND
        ]
        return np.column_stack(
            [*(self._smooth[other] - self._thrown[other] for other in references), *nuggets]
        )

    def add(self, top: int, horizon: Horizon) -> None:
        places, covariates = self.places(horizon.faults), self.covariates(horizon.references)
        field, count = horizon.field, len(horizon.references)
        self._thrown[top] = horizon.throws.at(places)
        surface = field.smooth(places, covariates) + self._thrown[top]
        smooth = surface - covariates[:, count:] @ field.weights[count:]
        surface = (surface + field.correction.at(places))[:, None]
        if self._errors is not None:
            inherited = sum(
                weight * (self._uneroded[other][:, 1:] - self._uneroded[other][:, :1])
                for weight, other in zip(field.weights, horizon.references)
            )
            surface = np.hstack(
                [surface, surface + self._errors(top, places, covariates, np.asarray(inherited))]
            )
        upper, lower = self._model.succession.between[top]
        self.tops[top] = np.minimum(np.maximum(surface, self.tops.get(lower, -np.inf)), self.tops[upper])
        for other in sorted(self._model.succession.conformable(top), reverse=True):
            confine = np.minimum if other < top else np.maximum
            surface, smooth = confine(surface, self._uneroded[other]), confine(smooth, self._smooth[other])
        self._uneroded[top], self._smooth[top] = surface, smooth

    def of_every_unit(self) -> FloatArray:
        """As (unit, point, draw). A unit that no datum shows has no thickness, or lies under all the data."""
        succession, tops = self._model.succession, []
        below = np.minimum(self.tops[max(self.tops)], self._model.deepest)
        for unit in reversed(range(succession.count)):
            below = self.tops[GROUND] if unit == succession.at_ground else self.tops.get(unit, below)
            tops.append(below)
        return np.array(tops[::-1])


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
        level = (
            np.full(len(xy), np.nan)
            if ground is None
            else np.broadcast_to(np.asarray(ground, float), len(xy))
        )
        return self.draws(xy, level)[..., 0]

    def unit_at(self, xyz: Any) -> list[str | None]:
        """The name of the unit at each point in space; None above the model. A contact is in the unit below it."""
        xyz = finite_array(xyz, "xyz", 3)
        names: list[str | None] = [None, *self.column.units]
        return [names[count] for count in (self.tops(xyz[:, :2]) >= xyz[:, 2]).sum(0)]

    def draws(
        self, xy: FloatArray, ground: FloatArray, errors: Errors | None = None, count: int = 0
    ) -> FloatArray:
        """The tops as (unit, point, draw): the expected ones, and then `count` draws with the `errors`."""
        tops = np.empty((len(self.column), len(xy), 1 + count))
        order = spatial_order(xy) if len(xy) > self.batch(count) else np.arange(len(xy))
        for part in chunks(len(xy), self.batch(count)):
            tops[:, order[part]] = self._in_columns(xy[order[part]], ground[order[part]], errors)
        return tops

    def batch(self, draws: int) -> int:
        """How many points are evaluated at a time."""
        return int(
            np.clip(
                _VALUES // (max(len(self.column), len(self.network.faults) // 4) * (1 + draws)),
                500,
                _MOST_POINTS,
            )
        )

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

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        wanted = wanted & self.covers(tile.centres()).reshape(tile.shape)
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
            stack.add(top, horizon)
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
