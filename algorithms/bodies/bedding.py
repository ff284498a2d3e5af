"""How the beds of a formation run from hole to hole, and the levels along them at which bodies are worked out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..geology.beds import changes
from ..geology.column import CONFORMABLE, Column
from ..horizons.verticals import Verticals

# The shares in which beds follow the formation's top, its base and the ground.
LEVEL, ALONG_TOP, ALONG_BASE, BETWEEN, DRAPED = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0.5, 0.5, 0), (0, 0, 1)
HALF_DRAPED = (0, 0, 0.5)
DESCRIPTIONS = {
    LEVEL: "level",
    ALONG_TOP: "parallel to the top",
    ALONG_BASE: "parallel to the base",
    BETWEEN: "between the top and the base",
    DRAPED: "parallel to the ground",
    HALF_DRAPED: "half way between level and the ground",
}

_LEVELS_IN_A_BED = 6
_COARSENING = 0.15  # the step between levels grows by this share of the distance from the nearest body
_MOST_BEDS = 400  # by which the step is judged


@dataclass(frozen=True)
class Bedding:
    """A bed keeps its depth under a reference: some shares of the bounding surfaces, and a plane."""

    shares: tuple[float, float, float] = ALONG_TOP
    slope: tuple[float, float] = (0.0, 0.0)  # the plane's rise to the east and the north
    origin: tuple[float, float] = (0.0, 0.0)

    def reference(self, xy: FloatArray, bounds: FloatArray) -> FloatArray:
        """`bounds` has the formation's top, its base and the ground in its last axis."""
        return bounds @ np.array(self.shares, float) + (xy[..., :2] - self.origin) @ np.array(self.slope)

    def describe(self) -> str:
        if not any(self.slope):
            return DESCRIPTIONS[self.shares]
        dip, azimuth = np.degrees([np.arctan(np.hypot(*self.slope)), np.arctan2(*-np.array(self.slope))])
        return f"dipping {dip:.2g} degrees towards {azimuth % 360:03.0f}"


def likely_shares(formations: Column, formation: int) -> list[tuple[float, float, float]]:
    """The ways in which a formation's beds may run; first, the one that its contacts suggest."""
    is_cut = formation > 0 and formations.contacts[formation - 1] != CONFORMABLE
    if formation == len(formations) - 1:
        return [LEVEL, ALONG_TOP, DRAPED, HALF_DRAPED] if is_cut else [ALONG_TOP, LEVEL, DRAPED, HALF_DRAPED]
    fills = formations.contacts[formation] != CONFORMABLE
    first = (LEVEL if fills else ALONG_BASE) if is_cut else ALONG_TOP if fills else BETWEEN
    return [first, *(shares for shares in DESCRIPTIONS if shares != first)]


def bounds_of(verticals: Verticals, stretches: IntArray, formation: int | IntArray) -> FloatArray:
    """As (stretch, 3): the top, the base and the ground in the likeliest model. The last formation has no base."""
    tops = verticals.block_tops[..., 0]
    base = tops[np.minimum(formation + 1, len(tops) - 1), stretches]
    return np.column_stack([tops[formation, stretches], base, verticals.ground[stretches]])


class Pieces(NamedTuple):
    """Short, straight lengths of log within a formation, by hole and from the top down. None crosses a fault."""

    hole: IntArray
    unit: IntArray
    ends: FloatArray  # (piece, top or base, xyz)
    bounds: FloatArray  # (piece, top or base, 3), as from `bounds_of`
    follows: BoolArray  # whether it goes on from the piece before

    def take(self, chosen: IntArray | BoolArray) -> Pieces:
        rows = np.arange(len(self.hole))[chosen]
        follows = self.follows[rows] & (np.diff(rows, prepend=-2) == 1)
        return Pieces(self.hole[rows], self.unit[rows], self.ends[rows], self.bounds[rows], follows)

    def joined(self, other: Pieces) -> Pieces:
        return Pieces(*map(np.concatenate, zip(self, other)))

    def depths(self, bedding: Bedding) -> FloatArray:
        """Under the bedding's reference, as (piece, top or base)."""
        return bedding.reference(self.ends, self.bounds) - self.ends[..., 2]

    @property
    def lengths(self) -> FloatArray:
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    @property
    def collars(self) -> FloatArray:
        """Where each hole's first piece starts."""
        return self.ends[changes(self.hole), 0]

    @property
    def bed(self) -> IntArray:
        """The number of the unbroken run of one unit that each is in."""
        return np.cumsum(~self.follows | (np.diff(self.unit, prepend=-1) != 0)) - 1

    @property
    def host(self) -> int:
        """The commonest unit."""
        return int(np.bincount(self.unit, self.lengths).argmax())


def levels_for(pieces: Pieces, depths: FloatArray, most: int, margin: int) -> FloatArray:
    """Rising depths, a few to a bed: close together among thin bodies, and far apart where there are none.

    There are at `most` so many among the logs, and a `margin` of further ones above and below.
    """
    bed, is_body = pieces.bed, pieces.unit != pieces.host
    lengths = np.bincount(bed, pieces.lengths)
    middles = np.bincount(bed, pieces.lengths * depths.mean(1)) / lengths
    bodies = np.unique(bed[is_body])
    bodies = bodies[np.lexsort((lengths[bodies], middles[bodies]))][:: len(bodies) // _MOST_BEDS + 1]
    lengths, middles, logarithms = lengths[bodies], middles[bodies], np.log(lengths[bodies])
    usual = np.exp(logarithms.mean())

    def step(depth: float) -> float:
        apart = np.maximum(np.abs(middles - depth) - lengths / 2, 0)
        weights = (apart + usual) ** -2.0
        return float(
            np.exp(logarithms @ weights / weights.sum()) / _LEVELS_IN_A_BED + _COARSENING * apart.min()
        )

    least, deepest = np.ptp(depths) / (8 * most), depths.max()
    levels = [depths.min()]
    while levels[-1] < deepest or len(levels) < 2:
        levels.append(levels[-1] + max(step(levels[-1]), least))
    inner = np.interp(np.linspace(0, len(levels) - 1, min(len(levels), most)), np.arange(len(levels)), levels)
    beyond = np.arange(1, margin + 1)
    return np.r_[inner[0] - beyond[::-1] * np.diff(inner)[0], inner, inner[-1] + beyond * np.diff(inner)[-1]]
