"""Vertical lines through a framework, which dipping faults divide into stretches with tops of their own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ranges
from ..geology.logs import TOUCH
from ..geostatistics.locations import Locations
from ..progress import checked
from ..structure.fault_network import FaultNetwork


@dataclass(frozen=True)
class Verticals:
    """Stretches run by line, and from the top down. Draw 0 is the likeliest ground."""

    tops: FloatArray  # (formation, line, draw): where each is first met
    line: IntArray  # of each stretch
    xyz: FloatArray  # just under its roof, which is a fault's plane or else infinitely high
    roof: FloatArray
    block_tops: FloatArray  # (formation, stretch, draw): those of its fault block, wherever they lie
    ground: FloatArray  # over each stretch
    network: FaultNetwork

    @property
    def is_divided(self) -> bool:
        return len(self.line) > self.tops.shape[1]

    @cached_property
    def floor(self) -> FloatArray:
        return np.where(np.diff(self.line, append=-1) == 0, np.roll(self.roof, -1), -np.inf)

    @cached_property
    def repeats(self) -> BoolArray:
        """Whether a thrust brings back a formation that each line has already passed through."""
        repeats = np.zeros(self.tops.shape[1], bool)
        if self.is_divided:
            limits = self._clipped(self.block_tops[..., 0])
            again = (limits[:-2] > limits[1:-1] + TOUCH) & (limits[:-2] < self.tops[1:, self.line, 0] + TOUCH)
            repeats[self.line[again.any(0)]] = True
        return repeats

    @cached_property
    def bounds(self) -> FloatArray:
        """As (formation, stretch, draw): the tops that hold within each stretch."""
        if not self.is_divided:
            return self.tops
        return np.where(self.repeats[self.line, None], self.block_tops, self.tops[:, self.line])

    def limits(self, draw: int = 0) -> FloatArray:
        """As (formation, stretch), with a further row: each formation lies between its own and the next."""
        return self._clipped(self.bounds[..., min(draw, self.tops.shape[2] - 1)])

    def stretch_of(self, line: IntArray, z: FloatArray) -> IntArray:
        """That which holds each point."""
        if not self.is_divided:
            return line
        first = np.searchsorted(self.line, line)
        counts = np.searchsorted(self.line, line, "right") - first
        passed = self.roof[ranges(first, counts)] >= np.repeat(z, counts)
        return first - 1 + np.bincount(np.repeat(np.arange(len(z)), counts), passed, len(z)).astype(int)

    def probabilities(self, stretch: IntArray, z: FloatArray) -> FloatArray:
        """The share of the draws in which each point lies in each formation, as (formation, point).

        Over the expected ground all shares are 0. A point that is over the ground of only some draws counts for what
        crops out in those.
        """
        tops = self.bounds[..., 1:] if self.bounds.shape[2] > 1 else self.bounds
        reached, draws = np.zeros((len(tops) + 1, len(z))), tops.shape[2]
        for formation, levels in enumerate(checked(np.sort(np.where(tops < tops[:1], tops, np.inf), axis=2))):
            # Complex numbers sort by stretch and then by elevation.
            keys = np.empty(levels.shape, complex)
            keys.real, keys.imag = np.arange(len(levels))[:, None], levels
            reached[formation] = (
                1 - (np.searchsorted(keys.ravel(), stretch + 1j * z) - stretch * draws) / draws
            )
        return (reached[:-1] - reached[1:]) * (z <= self.tops[0, self.line[stretch], 0])

    def places(self, stretches: IntArray, formation: int) -> Locations:
        """Among the faults that cut a formation."""
        return self.network.places(self.xyz[stretches], self.network.cutting(formation))

    def _clipped(self, tops: FloatArray) -> FloatArray:
        return np.vstack([np.clip(tops, self.floor, self.roof), self.floor])


def points_of(
    batches: Iterable[tuple[IntArray, Verticals]], line: IntArray
) -> Iterator[tuple[IntArray, IntArray, Verticals]]:
    """For each batch of lines: the points that are on them, the line of each within the batch, and the verticals."""
    order = np.argsort(line, kind="stable")
    lines = line[order]
    for rows, verticals in batches:
        first = np.searchsorted(lines, rows)
        counts = np.searchsorted(lines, rows, "right") - first
        yield order[ranges(first, counts)], np.repeat(np.arange(len(rows)), counts), verticals
