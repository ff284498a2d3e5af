"""A fitted stack of horizons, evaluated at points or on tiles."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..surfaces.base import Surface
from ..surfaces.grid import Grid
from .cutoffs import Cutoff

GROUND = -1
"""The ground's key, among those of the units' tops."""


class Sampler(Protocol):
    def predict(self, xy: FloatArray) -> FloatArray: ...


class Where:
    """Points, or the wanted cells of a tile, which surfaces evaluate faster."""

    def __init__(self, xy: FloatArray, tile: Grid | None = None, wanted: BoolArray | None = None) -> None:
        self.xy, self._tile, self._wanted = xy, tile, wanted

    def of(self, surface: Surface) -> FloatArray:
        if self._tile is None or self._wanted is None:
            return surface.predict(self.xy)
        return surface.on_grid(self._tile, self._wanted)[self._wanted]


@dataclass(frozen=True)
class Level(Surface):
    value: float

    def predict(self, xy: FloatArray) -> FloatArray:
        return np.full(len(xy), self.value)


@dataclass(frozen=True)
class Sum(Surface):
    first: Surface
    second: Surface

    def predict(self, xy: FloatArray) -> FloatArray:
        return self.first.predict(xy) + self.second.predict(xy)

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        return self.first.on_grid(tile, wanted) + self.second.on_grid(tile, wanted)


@dataclass(frozen=True)
class Patched(Surface):
    """One surface, and another wherever that has no value."""

    surface: Surface
    spare: Surface

    def predict(self, xy: FloatArray) -> FloatArray:
        values = self.surface.predict(xy)
        values[np.isnan(values)] = self.spare.predict(xy[np.isnan(values)])
        return values

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        values = self.surface.on_grid(tile, wanted)
        empty = np.isnan(values) & wanted
        return np.where(empty, self.spare.on_grid(tile, empty), values) if empty.any() else values


@dataclass(frozen=True)
class Term:
    """An elevation, or with a `reference` the offset from that horizon."""

    surface: Surface
    reference: int | None = None


@dataclass(frozen=True)
class Pinch:
    """Closes a horizon onto its neighbour where the units between them are absent from the holes around."""

    neighbour: int
    presence: Surface  # 1 at holes that have those units, and 0 at holes that do not

    def opening(self, where: Where) -> FloatArray:
        """From 0, shut, to 1; never quite 0, so that of two shut pinches the tighter can win."""
        presence = np.nan_to_num(where.of(self.presence), nan=1)
        share = np.clip((presence - 0.15) / 0.5, 0, 1)
        return share * share * (3 - 2 * share) + 1e-15 * np.maximum(presence, 1e-3)


@dataclass(frozen=True)
class Horizon:
    """One top, before it is cut off by the others."""

    terms: list[Term]  # their mean is the fit
    filler: Term | None = None  # for fault blocks with no pick
    pinches: list[Pinch] = field(default_factory=list)
    clearances: dict[int, float] = field(
        default_factory=dict
    )  # least height over a neighbour; negative: under
    cutoffs: list[Cutoff] = field(default_factory=list)
    tie: Surface | None = None  # the local correction that makes it honour the logs

    def elevations(self, where: Where, earlier: dict[int, FloatArray]) -> FloatArray:
        def base(term: Term) -> FloatArray:
            return np.zeros(len(where.xy)) if term.reference is None else earlier[term.reference]

        values = np.mean([where.of(term.surface) + base(term) for term in self.terms], axis=0)
        empty = np.isnan(values)
        if self.filler is not None and empty.any():
            values[empty] = self.filler.surface.predict(where.xy[empty]) + base(self.filler)[empty]
        for neighbour, clearance in self.clearances.items():
            values = (np.maximum if clearance > 0 else np.minimum)(values, earlier[neighbour] + clearance)
        if self.pinches:
            # A mean by odds, so that closing onto one neighbour never opens a unit against the other.
            odds = [1 / pinch.opening(where) - 1 for pinch in self.pinches]
            pull = sum(
                weight * (earlier[pinch.neighbour] - values) for weight, pinch in zip(odds, self.pinches)
            )
            values += pull / (1 + sum(odds))
        for cutoff in self.cutoffs:
            cutoff.follow_plane(where.xy, values)
        return values if self.tie is None else values + where.of(self.tie)


@dataclass(frozen=True)
class Ground:
    """The DEM, and the collars' surface wherever there is none."""

    dem: Sampler | None
    collars: Horizon | None

    def elevations(self, where: Where) -> FloatArray:
        values = np.full(len(where.xy), np.nan) if self.dem is None else self.dem.predict(where.xy)
        empty = np.isnan(values)
        if self.collars is not None and empty.any():
            values[empty] = self.collars.elevations(where if empty.all() else Where(where.xy[empty]), {})
        return values


@dataclass(frozen=True)
class Stack:
    """`horizons` is in order of precedence: each is confined between those that come before it.

    A first unit that has no horizon reaches the ground.
    """

    count: int
    ground: Ground
    horizons: dict[int, Horizon]

    def predict(self, xy: FloatArray) -> FloatArray:
        """Tops as (unit, point)."""
        return self._tops(Where(xy))

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        tops = np.full((self.count, *tile.shape), np.nan, np.float32)
        if wanted.any():
            tops[:, wanted] = self._tops(Where(tile.centres()[wanted.ravel()], tile, wanted))
        return tops

    def _tops(self, where: Where) -> FloatArray:
        free = {GROUND: self.ground.elevations(where)}
        tops = dict(free)
        for unit, horizon in self.horizons.items():
            free[unit] = horizon.elevations(where, free)
            upper, lower = neighbours(unit, list(tops))
            tops[unit] = np.minimum(
                free[unit] if lower is None else np.maximum(free[unit], tops[lower]), tops[upper]
            )
        return np.array([tops.get(unit, tops[GROUND]) for unit in range(self.count)])


def neighbours(unit: int, placed: list[int]) -> tuple[int, int | None]:
    """The nearest placed horizon above, which may be the ground, and below."""
    return max(other for other in placed if other < unit), min(
        (other for other in placed if other > unit), default=None
    )
