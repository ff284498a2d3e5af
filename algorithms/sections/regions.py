"""The region of one unit in one block, before younger units are taken from it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import checkpoint
from ..shapes import cross, winding
from .interfaces import Curve, Interface, Reference
from .plane import heights_at, left_of, unit_vector, with_vertices_at
from .sites import Sites
from .voronoi import Chain, chains

_MOST_ROUNDS = 60


@dataclass(frozen=True)
class Region:
    """What lies to the left of some curves. With no curves it is everything if `level` is 1, or nothing."""

    curves: list[Curve] = field(default_factory=list)
    level: int = 0
    edges: list[FloatArray] = field(default_factory=list)  # lines to cut the frame by, in place of the curves
    floor: FloatArray | None = None  # a line from left to right, under which it holds nothing
    voronoi: Callable[[], Region] | None = None  # gives the union of Voronoi cells that it was smoothed from

    @classmethod
    def holding(cls, curves: list[Curve], points: FloatArray, inside: BoolArray) -> Region:
        """With the level at which it holds most of the points that are `inside`, and fewest others."""
        levels, votes = np.unique(inside - cls(curves).turns(points), return_counts=True)
        return cls(curves, int(levels[votes.argmax()]) if len(levels) else 0)

    def unsmoothed(self) -> Region:
        return self if self.voronoi is None else replace(self.voronoi(), floor=self.floor)

    @cached_property
    def _loops(self) -> list[FloatArray]:
        return [curve.path if curve.closed else closed_round(curve.path) for curve in self.curves]

    def turns(self, xy: FloatArray) -> IntArray:
        return winding(self._loops, xy) if self.curves else np.zeros(len(xy), int)

    def holds(self, xy: FloatArray) -> BoolArray:
        """Counting turns, and not crossings, makes a bed end where its top and base cross."""
        held = self.turns(xy) + self.level > 0
        return held if self.floor is None else held & (xy[:, 1] > np.interp(xy[:, 0], *self.floor.T))

    def base(self, x: FloatArray) -> FloatArray | None:
        """The height of the region's base at the rising `x`, if it has one that runs from side to side."""
        spanning = [
            curve.path for curve in self.curves if curve.path[0, 0] < x[0] and curve.path[-1, 0] > x[-1]
        ]
        if len(spanning) != 1:
            return None
        station, height = heights_at(spanning, x)
        return height[np.argsort(station)] if len(station) == len(x) else None


def closed_round(path: FloatArray, centre: FloatArray | None = None) -> FloatArray:
    """An open curve, closed anticlockwise round a circle beyond both its ends."""
    if centre is None:
        centre = path[len(path) // 2] if len(path) > 2 else path.mean(0)
    (first, last), radius = (path[[0, -1]] - centre), 2 * np.hypot(*(path - centre).T).max()
    start = np.arctan2(last[1], last[0])
    angles = start + np.linspace(0, (np.arctan2(first[1], first[0]) - start) % (2 * np.pi), 12)
    return np.vstack([path, centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), path[0]])


def smooth_region(sites: Sites, reference: Reference) -> Region:
    """Steps 1 to 3 of the paper's algorithm: Voronoi cells, their union, and snakes that leave no site out."""
    if sites.inside.all() or not sites.inside.any():
        return Region(level=int(sites.inside.any()))
    interfaces = [
        Interface(chain, sites, reference)
        for chain in chains(sites.places, sites.inside)
        if not _encloses_only_guesses(chain, sites)
    ]
    points = _test_points(sites, reference)
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        curves = [interface.curve() for interface in interfaces]
        region = Region.holding(curves, points[~sites.guessed], sites.inside[~sites.guessed])
        wrong = sites.binding.copy()
        wrong[wrong] = region.holds(points[wrong]) != sites.inside[wrong]
        if not wrong.any():
            break
        faults = [_misplaced(curve, points, wrong, sites) for curve in curves]
        changed = _mend(interfaces, faults) or _mend(interfaces, [wrong] * len(interfaces))
        if not changed:
            break
        for interface in changed:
            interface.draw()
    return replace(region, voronoi=partial(_cells, [own.chain for own in interfaces], sites, reference))


def _cells(boundaries: list[Chain], sites: Sites, reference: Reference) -> Region:
    """The union of the cells of the sites inside, brought back from the metric to the section plane."""
    datum, curves = reference.datum, []
    for chain in boundaries:
        places = chain.vertices
        if not chain.closed:
            inner, outer = sites.places[chain.pairs[[0, -1]].T]
            beyond = places[[0, -1]] + 5000 * left_of(unit_vector(outer - inner)) * [[-1], [1]]
            places = closed_round(np.vstack([beyond[0], places, beyond[1]]), sites.places.mean(0))
        # Straight edges bend with the metric and the datum, so they get a vertex at each station.
        stations = sites.metric(np.column_stack([datum.x, 0 * datum.x]))[:, 0]
        path = datum.restore(sites.metric.inverse(with_vertices_at(places, stations)))
        curves.append(Curve(path, True, []))
    known = ~sites.guessed
    return Region.holding(curves, _test_points(sites, reference)[known], sites.inside[known])


def _mend(interfaces: list[Interface], faults: list[BoolArray]) -> list[Interface]:
    """Add control points or, if none can be added, raise w3. Returns the boundaries that have changed."""
    pairs = list(zip(interfaces, faults))
    fixed = [interface for interface, wrong in pairs if interface.avoid(wrong)]
    return fixed or [interface for interface, wrong in pairs if interface.tighten(wrong)]


def _misplaced(curve: Curve, points: FloatArray, wrong: BoolArray, sites: Sites) -> BoolArray:
    """The `wrong` sites that this curve, taken alone, has on the wrong side."""
    left = Region([curve]).turns(points[wrong]) + (curve.closed and not _anticlockwise(curve.path)) > 0
    own = wrong.copy()
    own[wrong] = left != sites.inside[wrong]
    return own


def _anticlockwise(ring: FloatArray) -> bool:
    return bool(cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum() > 0)


def _encloses_only_guesses(chain: Chain, sites: Sites) -> bool:
    """Whether a chain is a ring round nothing but guesses, which make no body."""
    if not chain.closed:
        return False
    inner = 0 if _anticlockwise(sites.places[chain.pairs].mean(1)) else 1
    return bool(sites.guessed[chain.pairs[:, inner]].all())


def _test_points(sites: Sites, reference: Reference) -> FloatArray:
    """The sites in the section plane, with those of known contacts set apart."""
    flat = sites.flat.copy()
    if sites.known:
        pairs = np.array(list(sites.known)).ravel()
        flat[pairs] = sites.metric.inverse(sites.places[pairs])
    return reference.datum.restore(flat)
