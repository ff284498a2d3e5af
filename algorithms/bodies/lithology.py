"""The lithology model: the probability of each lithology at any point, formation by formation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..geology.column import CONFORMABLE, EROSIVE, ONLAP, Column
from ..geology.logs import TOUCH
from ..horizons.framework import Framework
from ..libraries import spatial
from ..progress import SILENT, Progress
from ..volumes.layers import Layers
from .bedding import ALONG_BASE, ALONG_TOP, LEVEL, PROPORTIONAL, Faults, Verticals
from .pooling import Pool, Validation
from .profiles import Stretches
from .simulation import Simulation
from .votes import Votes

MOST_LITHOLOGIES = 100

Elevations = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True)
class Bounds:
    """What bounds the beds. With no `column` of formations, all that lies under the ground is one."""

    ground: Elevations
    faults: Faults
    column: Column | None = None
    formation_tops: Callable[[FloatArray, FloatArray | None], FloatArray] | None = None  # as `Framework.tops`

    @classmethod
    def of(cls, model: Framework) -> Bounds:
        return cls(model.terrain.predict, model.network, model.column, model.tops)

    def tops(self, xy: FloatArray, ground: FloatArray | None = None) -> FloatArray:
        """As (formation, point), with a last row of NaN for the base. `ground` overrides, where it is not NaN."""
        if self.formation_tops is not None:
            tops = self.formation_tops(xy, ground)
        else:
            tops = np.full(len(xy), np.nan) if ground is None else ground.copy()
            if np.isnan(tops).any():
                tops[np.isnan(tops)] = self.ground(xy[np.isnan(tops)])
        return np.vstack([tops, np.full(len(xy), np.nan)])

    def beddings(self, unit: int) -> list[str]:
        """The ways in which a formation's beds may run; first, the one that its contacts suggest."""
        if self.column is None or unit == len(self.column) - 1:
            eroded = unit > 0 and self.column is not None and self.column.contacts[unit - 1] != CONFORMABLE
            return [LEVEL, ALONG_TOP] if eroded else [ALONG_TOP, LEVEL]
        eroded = unit == 0 or self.column.contacts[unit - 1] in (EROSIVE, ONLAP)
        fills = self.column.contacts[unit] in (EROSIVE, ONLAP)
        first = (LEVEL if fills else ALONG_BASE) if eroded else (ALONG_TOP if fills else PROPORTIONAL)
        return list(dict.fromkeys([first, PROPORTIONAL, ALONG_TOP, ALONG_BASE, LEVEL]))


class LithologyModel:
    """Fitted to `layers`, whose values are positions in `lithologies`. It can be pickled.

    A layer's `unit` is its formation. Where that is -1 the framework decides.
    """

    def __init__(
        self,
        layers: Layers,
        lithologies: Column,
        framework: Bounds,
        progress: Progress = SILENT,
        max_distance: float | None = None,
    ) -> None:
        self.layers, self.lithologies, self.framework = (
            _with_formations(layers, framework),
            lithologies,
            framework,
        )
        self._max_distance, self._logged = max_distance, spatial.cKDTree(layers.ends[..., :2].reshape(-1, 2))
        self.pools: dict[int, Pool] = {}
        self.simulations: dict[int, Simulation] = {}
        for unit, members in progress.each(list(groups(self.layers.unit))):
            logs = Stretches(self.layers.take(members), framework.faults, unit)
            top, base = self._bounds(logs, unit)
            votes = Votes(logs, top, base, framework.beddings(unit), framework.faults, unit)
            self.pools[unit] = Pool(votes, expected=framework.column is not None)

    @property
    def unlogged_formations(self) -> list[str]:
        names = self.framework.column.units if self.framework.column else []
        return [name for unit, name in enumerate(names) if unit not in self.pools]

    def prepare_realisations(self, width: float | None = None) -> None:
        self.simulations = {unit: Simulation(pool, width) for unit, pool in self.pools.items()}

    def predict(
        self,
        xy: FloatArray,
        line: IntArray,
        z: FloatArray,
        ground: FloatArray | None = None,
        realisations: Sequence[int] = (),
        seed: int = 0,
    ) -> tuple[FloatArray, FloatArray]:
        """The probabilities as (lithology, point), and the numbered realisations as positions in `lithologies`.

        Points lie at `xy[line]` and `z`, sorted by line and then rising. They are NaN above the ground, beyond
        `max_distance` from the logs in plan, and in a formation where no lithology is logged.
        """
        chances = np.full((len(self.lithologies), len(z)), np.nan, np.float32)
        drawn = np.full((len(realisations), len(z)), np.nan, np.float32)
        tops = self.framework.tops(xy, ground)
        if self._max_distance is not None:
            tops[:, self._logged.query(xy)[0] > self._max_distance] = np.nan
        formation = _formation_at(tops, line, z)
        for unit, pool in self.pools.items():
            inside = np.flatnonzero(formation == unit)
            if not len(inside):
                continue
            new = np.diff(line[inside], prepend=-1) != 0
            used, values = line[inside[new]], pool.votes.logs.lithologies
            points = Verticals(
                xy[used], tops[unit, used], tops[unit + 1, used], np.cumsum(new) - 1, z[inside]
            )
            for some, index, around in pool.votes.blocks(points.split_at(self.framework.faults, unit)):
                own = pool.chances(some, around)
                every = np.zeros((len(chances), len(index)), np.float32)
                every[values - 1] = own
                chances[:, inside[index]] = every
                for row, number in enumerate(realisations):
                    drawn[row, inside[index]] = values[self.simulations[unit].draw(own, some, seed, number)]
        return chances, drawn

    def cells(
        self,
        xy: FloatArray,
        line: IntArray,
        z: FloatArray,
        ground: FloatArray | None = None,
        realisations: Sequence[int] = (),
        seed: int = 0,
    ) -> FloatArray:
        """What `predict` gives, under a row with the position of the likeliest lithology."""
        chances, drawn = self.predict(xy, line, z, ground, realisations, seed)
        return np.vstack([(chances.argmax(0) + 1).astype(np.float32) + 0 * chances[0], chances, drawn])

    def validation(self, unit: int | None = None) -> Validation:
        """Of one formation or of all, with lithologies as indices in `lithologies`."""
        parts = []
        for pool in self.pools.values() if unit is None else [self.pools[unit]]:
            own, index = pool.validation, pool.votes.logs.lithologies - 1
            chances = np.zeros((len(self.lithologies), len(own.truth)))
            chances[index] = own.chances
            parts.append((index[own.truth], chances, index[own.nearest], own.length))
        return Validation(*(np.concatenate(values, -1) for values in zip(*parts)))

    def _bounds(self, logs: Stretches, unit: int) -> tuple[FloatArray, FloatArray]:
        """The formation's top and base at each stretch."""
        top, base = self.framework.tops(logs.middles[:, :2])[unit : unit + 2]
        return np.fmax(top, logs.spans[1]), np.minimum(base, logs.spans[0])


def _formation_at(tops: FloatArray, line: IntArray, z: FloatArray) -> IntArray:
    """-1 above the first top. A point on a contact belongs to the formation under it."""
    formation = np.full(len(z), -1)
    for top in tops[:-1]:
        formation += z <= top[line] + TOUCH / 10
    return formation


def _with_formations(layers: Layers, framework: Bounds) -> Layers:
    """Layers with no formation are cut where they cross the framework's contacts, and take those they lie in."""
    if framework.column is None:
        return replace(layers, unit=np.zeros(len(layers), int))
    unknown = np.flatnonzero(layers.unit < 0)
    if not len(unknown):
        return layers
    ends = layers.ends[unknown]
    under = [ends[:, end, 2] - framework.tops(ends[:, end, :2])[1:-1] for end in (0, 1)]
    crossed = under[0] * under[1] < 0
    cuts = np.where(crossed, under[0] / np.where(crossed, under[0] - under[1], 1), 0)
    # The modelled contact is never exactly the logged one, and the sliver between would put a lithology into a
    # formation that lacks it.
    cuts[np.minimum(cuts, 1 - cuts) < 0.02] = 0
    limits = np.sort(np.vstack([np.zeros(len(unknown)), cuts, np.ones(len(unknown))]), 0).T
    row, piece = np.nonzero(np.diff(limits) > 1e-9)
    layer = np.r_[np.flatnonzero(layers.unit >= 0), unknown[row]]
    shares = np.tile([0.0, 1.0], (len(layer), 1))
    shares[len(layer) - len(row) :] = np.column_stack([limits[row, piece], limits[row, piece + 1]])
    order = np.argsort(layer, kind="stable")
    pieces = layers.pieces(layer[order], shares[order])
    rows = np.flatnonzero(pieces.unit < 0)
    middles, unit = pieces.middles[rows], pieces.unit.copy()
    unit[rows] = np.maximum(
        _formation_at(framework.tops(middles[:, :2]), np.arange(len(rows)), middles[:, 2]), 0
    )
    return replace(pieces, unit=unit)
