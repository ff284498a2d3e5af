"""The region of one unit in one block, before younger units are taken from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import checkpoint
from ..shapes import winding
from .interfaces import Canvas, Curve, Interface
from .plane import heights_at
from .sites import Sites
from .voronoi import chains

_MOST_ROUNDS = 60


@dataclass(frozen=True)
class Region:
    """What lies to the left of some curves. With no curves it is everything if `level` is 1, or nothing."""

    curves: list[Curve] = field(default_factory=list)
    level: int = 0

    @cached_property
    def _loops(self) -> list[FloatArray]:
        return [curve.path if curve.closed else _closed(curve.path) for curve in self.curves]

    def turns(self, xy: FloatArray) -> IntArray:
        return winding(self._loops, xy) if self.curves else np.zeros(len(xy), int)

    def holds(self, xy: FloatArray) -> BoolArray:
        """Counting turns, and not crossings, makes a bed end where its top and base cross."""
        return self.turns(xy) + self.level > 0

    def base(self, x: FloatArray) -> FloatArray | None:
        """The height of the region's base at the rising `x`, if it has one that runs from side to side."""
        spanning = [
            curve.path for curve in self.curves if curve.path[0, 0] < x[0] and curve.path[-1, 0] > x[-1]
        ]
        if len(spanning) != 1:
            return None
        station, height = heights_at(spanning, x)
        return height[np.argsort(station)] if len(station) == len(x) else None


def _closed(path: FloatArray) -> FloatArray:
    """An open curve, closed anticlockwise round a circle beyond both its ends."""
    centre = path[len(path) // 2] if len(path) > 2 else path.mean(0)
    (first, last), radius = (path[[0, -1]] - centre), 2 * np.hypot(*(path - centre).T).max()
    start = np.arctan2(last[1], last[0])
    angles = start + np.linspace(0, (np.arctan2(first[1], first[0]) - start) % (2 * np.pi), 12)
    return np.vstack([path, centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), path[0]])


def smooth_region(sites: Sites, canvas: Canvas) -> Region:
    """Steps 1 to 3 of the paper's algorithm: Voronoi cells, their union, and snakes that leave no site out."""
    if sites.inside.all() or not sites.inside.any():
        return Region(level=int(sites.inside.any()))
    interfaces = [
        Interface(chain, sites, canvas)
        for chain in chains(sites.places, sites.inside)
        # A ring round nothing but guesses is no body.
        if not (chain.closed and sites.guessed[chain.pairs].all(0).any())
    ]
    points = _witnesses(sites, canvas)
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        curves = [interface.curve() for interface in interfaces]
        turns = Region(curves).turns(points)
        levels, votes = np.unique((sites.inside - turns)[~sites.guessed], return_counts=True)
        region = Region(curves, int(levels[votes.argmax()]) if len(levels) else 0)
        wrong = sites.binding & ((turns + region.level > 0) != sites.inside)
        if not wrong.any():
            break
        changed = [interface for interface in interfaces if interface.avoid(wrong)]
        changed = changed or [interface for interface in interfaces if interface.tighten(wrong)]
        if not changed:
            break
        for interface in changed:
            interface.draw()
    return region


def _witnesses(sites: Sites, canvas: Canvas) -> FloatArray:
    """The sites in the section plane, with those of known contacts set apart."""
    flat = sites.flat.copy()
    if sites.known:
        pairs = np.array(list(sites.known)).ravel()
        flat[pairs] = sites.metric.inverse(sites.places[pairs])
    return canvas.datum.restore(flat)
