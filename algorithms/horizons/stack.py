"""The surfaces of the tops, and how they confine one another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Callable

import numpy as np

from ..arrays import FloatArray, IntArray, take_rows
from ..geostatistics.field import Field
from ..geostatistics.locations import Locations
from ..structure.fault_network import Cutting
from ..structure.throws import StatedThrows
from .leeway import Leeway, Thrown
from .succession import GROUND

if TYPE_CHECKING:
    from .framework import Framework

_FREEDOM_OF_DRAWS = 4.0  # they may go so many times as far beyond the logs as the likeliest ground may


@dataclass(frozen=True)
class Horizon:
    """The surface of one top, before the others cut it off."""

    field: Field
    references: list[int]  # its covariates: other tops, and the ground
    faults: Cutting
    throws: StatedThrows  # subtracted from the data before the field is fitted, and added to it afterwards
    sources: (
        IntArray  # for each of the field's data, the hole or other datum that it comes from; -1 for a dip
    )
    place: IntArray  # and its row in the framework's `data_points`
    origin: IntArray  # likewise
    one_sided: (
        IntArray  # the open faults that have its data on one side only, which can say nothing of their throws
    )
    leeway: Leeway


Errors = Callable[[int, Locations, FloatArray, FloatArray], FloatArray]
"""Draws of a surface's error, as (point, draw). It is given the top or `GROUND`, the places, the covariates there,
and the errors that the surface inherits from those."""


class Stack:
    """The tops at some points in space, added one by one in their order of precedence.

    Values are (point, draw). The first draw is the expected model, and any others have `errors` added.
    """

    def __init__(
        self, framework: Framework, xyz: FloatArray, ground: FloatArray, errors: Errors | None = None
    ) -> None:
        """`ground` is NaN where it is the model's own."""
        self._framework, self.xyz, self._errors = framework, xyz, errors
        self._places: dict[Cutting, Locations] = {}
        level, bare = ground.copy(), np.isnan(ground)
        level[bare] = framework.terrain.predict(xyz[bare, :2])
        self.tops = {GROUND: level[:, None]}
        if errors is not None and (guessed := bare & ~framework.terrain.is_surveyed(xyz[:, :2])).any():
            none = np.zeros((len(xyz), 0))
            drawn = errors(GROUND, self.places(()), none, np.zeros((len(xyz), 1))) * guessed[:, None]
            self.tops[GROUND] = np.column_stack([level, level[:, None] + drawn])
        bumps = 0 if framework.succession.at_ground is None else bare * framework.terrain.bumps(xyz[:, :2])
        # As covariates, tops are confined only by those that they are conformable with.
        self.uneroded, self._smooth = (
            dict(self.tops),
            {GROUND: level - bumps},
        )
        self.thrown = {GROUND: np.zeros(len(xyz))}

    def places(self, faults: Cutting) -> Locations:
        if faults not in self._places:
            self._places[faults] = self._framework.network.places(self.xyz, faults)
        return self._places[faults]

    def covariates(self, references: list[int]) -> FloatArray:
        """As (point, covariate): each reference less its nugget and stated throws; then their nuggets."""
        nuggets = [self.uneroded[other][:, 0] - self._smooth[other] for other in references]
        return np.array([*(self._smooth[other] - self.thrown[other] for other in references), *nuggets]).T

    def add(self, top: int, horizon: Horizon, everywhere: bool = True) -> None:
        """Unless it is wanted `everywhere`, the surface is left out where the tops that confine it meet.

        It cannot show there, and nor can any that follows it. Only the fitting of those needs its value.
        """
        upper, lower = self._framework.succession.between[top]
        floor, ceiling = self.tops.get(lower, np.full((1, 1), -np.inf)), self.tops[upper]
        places, covariates = self.places(horizon.faults), self.covariates(horizon.references)
        field, count = horizon.field, len(horizon.references)
        self.thrown[top] = horizon.throws.at(places)
        surface, places = self.thrown[top].copy(), places.without_steps(horizon.one_sided)
        rows = np.flatnonzero(everywhere | ~np.all(floor >= ceiling, axis=1))
        if len(rows) == len(places):
            surface += field.smooth(places, covariates)
        elif len(rows):
            surface[rows] += field.smooth(places.take(rows), take_rows(covariates, rows))
        smooth = surface - covariates[:, count:] @ field.weights[count:]
        free = (surface + field.correction.at(places))[:, None]
        thrown = Thrown(*(self.thrown.get(one, self.thrown[GROUND])[:, None] for one in (top, upper, lower)))
        surface = horizon.leeway.limited(free, ceiling[:, :1], floor[:, :1], thrown)
        smooth += (surface - free)[:, 0]
        if self._errors is not None:
            inherited = np.zeros((len(places), 1))
            for weight, other in zip(field.weights, horizon.references):
                drawn = self.uneroded[other]
                if drawn.shape[1] > 1:
                    inherited = inherited + weight * (drawn[:, 1:] - drawn[:, :1])
            drawn = free + self._errors(top, places, covariates, inherited)
            over, under = (one[:, 1:] if one.shape[1] > 1 else one for one in (ceiling, floor))
            surface = np.hstack(
                [surface, horizon.leeway.limited(drawn, over, under, thrown, _FREEDOM_OF_DRAWS)]
            )
        self.tops[top] = np.minimum(np.maximum(surface, floor), ceiling)
        for other in sorted(self._framework.succession.conformable(top), reverse=True):
            confine = np.minimum if other < top else np.maximum
            surface, smooth = confine(surface, self.uneroded[other]), confine(smooth, self._smooth[other])
        self.uneroded[top], self._smooth[top] = surface, smooth

    def of_every_unit(self) -> FloatArray:
        """As (unit, point, draw). A unit that no datum shows has no thickness, or lies under all the data."""
        succession, tops = self._framework.succession, []
        below = np.minimum(self.tops[max(self.tops)], self._framework.deepest)
        for unit in reversed(range(succession.count)):
            below = self.tops[GROUND] if unit == succession.at_ground else self.tops.get(unit, below)
            tops.append(below)
        return np.array(np.broadcast_arrays(*tops[::-1]))
