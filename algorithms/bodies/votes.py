"""The votes of the holes on the lithology at a point, within one formation.

A vote is the share of each lithology that some holes have logged round the point's place in the bedding.
There is one for each bedding, each of three circles of holes, and each of the two windows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, ranges
from ..geology.logs import TOUCH
from ..libraries import spatial
from ..progress import checkpoint
from .bedding import Faults, Verticals
from .profiles import WINDOWS, Profiles, Stretches

CIRCLES = ("the nearest holes", "the holes around", "all the holes")
_REACHES = (0.25, 2.5)
"""For the first two circles: the distance, in hole spacings, beyond which weights fall as its cube."""
_PRIOR_WEIGHTS = (0.01, 0.1, 0.15)
"""For each circle: the weight, in holes, of the wider vote that it falls back on where few holes reach."""
_NEIGHBOURS = 32
_DEEPER = 1.5
"""Holes this many times deeper than the median are also searched alone, or trial pits would hide them."""
_BLOCK_LINES, _FEWEST_LINES = 256, 4
_BLOCK_VALUES = 3_000_000  # lines and stretches, times nodes, times lithologies
_TREND_NODES = 8  # in one bin of the trend with depth


class Neighbourhood(NamedTuple):
    """The stretches near some lines."""

    stretches: IntArray
    distance: FloatArray  # (line, stretch), round the faults; infinite if there is no way or it is hidden
    weights: FloatArray  # (circle, line, stretch)
    block: IntArray  # each line's fault block; past the last one if it has no hole
    hidden: IntArray | None  # pairs of a line and a stretch that is in its block but left out


class Votes:
    """`top` and `base` are those of the formation at each stretch."""

    def __init__(
        self,
        logs: Stretches,
        top: FloatArray,
        base: FloatArray,
        beddings: Sequence[str],
        faults: Faults,
        unit: int,
    ) -> None:
        self.logs, self.top, self.base, self.faults, self.unit = logs, top, base, faults, unit
        self.thickness = float(np.median(top - base))
        self.profiles = [Profiles(logs, top, base, bedding, self.thickness) for bedding in beddings]
        self.proportions = np.bincount(logs.lithology, logs.layers.lengths) / logs.layers.lengths.sum()
        self._block, self._landmarks = self._fault_blocks()
        self._totals = [
            own.totals(np.arange(len(logs)), self._block, len(self._landmarks) + 1) for own in self.profiles
        ]
        self._site = [self._site_vote(totals) for totals in self._totals]

        depth = top - logs.spans[0]
        self._tiers, self._tier = [np.arange(len(logs))], np.zeros(len(logs), int)
        self._wanted = min(_NEIGHBOURS * len(logs) // (logs.hole.max() + 1), 4 * _NEIGHBOURS)
        while len(members := self._tiers[-1]) > self._wanted:
            deeper = members[depth[members] > _DEEPER * max(np.median(depth[members]), 0)]
            if not len(deeper):
                break
            self._tier[deeper] = len(self._tiers)
            self._tiers.append(deeper)
        self._trees = [spatial.cKDTree(logs.middles[members, :2]) for members in self._tiers]

    def blocks(
        self, points: Verticals, hidden_hole: IntArray | None = None
    ) -> Iterator[tuple[Verticals, IntArray, Neighbourhood]]:
        """Compact groups of the lines, each with the indices of its points and the stretches near it.

        With `hidden_hole`, each line is denied that hole, and any other at the same position.
        """
        order = spatial.cKDTree(points.xy, leafsize=8).indices
        pending = [order[part] for part in chunks(len(order), _BLOCK_LINES)]
        finest, most = min(own.step for own in self.profiles), max(own.count for own in self.profiles)
        while pending:
            checkpoint()
            lines = pending.pop()
            some, index = points.lines(lines)
            near, radii = self._search(some.xy)
            nodes = min(most, 2 * len(index), (np.ptp(some.z) + np.ptp(some.top)) / finest + 2)
            values = len(near) * nodes + len(lines) * (nodes if hidden_hole is None else most)
            if values * len(self.proportions) > _BLOCK_VALUES and len(lines) > _FEWEST_LINES:
                pending += np.array_split(lines, 2)
            else:
                hidden = None if hidden_hole is None else hidden_hole[lines]
                yield some, index, self._neighbourhood(some, near, radii, hidden)

    def _search(self, xy: FloatArray) -> tuple[IntArray, FloatArray]:
        """The stretches near any of some positions, and the radius of the search as (position, tier)."""
        found, radii = [], []
        for members, tree in zip(self._tiers, self._trees):
            distance, index = tree.query(xy, self._wanted + 1)
            found.append(members[index[index < len(members)]])
            radii.append(np.maximum(distance[:, -1], _REACHES[0] * self.logs.spacing))
        return np.unique(np.concatenate(found)), np.transpose(radii)

    def _neighbourhood(
        self, points: Verticals, near: IntArray, radii: FloatArray, hidden_hole: IntArray | None
    ) -> Neighbourhood:
        logs = self.logs
        distance = straight = spatial.distance.cdist(points.xy, logs.middles[near, :2])
        block, hidden = np.zeros(len(points.xy), int), None
        if self.faults:
            others = np.vstack([logs.middles[near], self._landmarks])
            detours = self.faults.detours(points.middles, others, np.full(len(others), self.unit))
            distance = straight + detours[:, : len(near)]
            block = np.column_stack([np.isfinite(detours[:, len(near) :]), np.ones(len(block), bool)]).argmax(
                1
            )
        if hidden_hole is not None:
            withheld = logs.hole == hidden_hole[:, None]
            withheld[:, near] |= straight < 1e-3 * logs.spacing
            distance = np.where(withheld[:, near], np.inf, distance)
            hidden = np.argwhere(withheld & (self._block == block[:, None]))
        # Weights fade to nothing at the edge of the search, so that no hole drops out with a jump.
        radius = radii[:, self._tier[near]]
        taper = 1 - np.square(np.divide(distance, radius, out=np.ones(radius.shape), where=distance < radius))
        weights = [taper * (1 + np.square(distance / (reach * logs.spacing))) ** -1.5 for reach in _REACHES]
        return Neighbourhood(near, distance, np.array(weights, np.float32), block, hidden)

    def scores(
        self, points: Verticals, around: Neighbourhood, bedding: int, weights: FloatArray
    ) -> FloatArray:
        """Sums of one bedding's votes, as (sum, lithology, point), for `weights` shaped (sum, circle, window).

        A vote counts by the fourth root of its shares. That acts like the logarithm, which would multiply the
        odds, but gives no vote a veto.
        """
        profiles = self.profiles[bedding]
        node, onward = profiles.locate(points)
        used = np.zeros(profiles.count, bool)
        used[node] = used[node + 1] = True
        nodes = np.flatnonzero(used)
        logged = profiles.at(around.stretches, nodes)
        if around.hidden is not None:
            withheld = profiles.totals(around.hidden[:, 1], around.hidden[:, 0], len(points.xy))
            totals = self._totals[bedding][:, :, around.block] - withheld
            site, holes = (values[..., nodes] for values in self._site_vote(np.maximum(totals, 0)))
        else:
            block = around.block[: None if np.ptp(around.block) else 1, None]
            site, holes = (np.ascontiguousarray(values[..., block, nodes]) for values in self._site[bedding])
        sums = np.zeros((len(weights), len(self.proportions), len(points.xy), len(nodes)), np.float32)
        for circle, window in zip(*np.nonzero(weights.any(0))):
            if circle < len(_REACHES):
                shares = around.weights[circle] @ logged[window]
                shares += _PRIOR_WEIGHTS[circle] * site[window]
                shares /= shares.sum(0)
            else:
                shares = site[window].copy()
            np.sqrt(np.sqrt(shares, out=shares), out=shares)
            for index in np.flatnonzero(weights[:, circle, window]):
                sums[index] += np.float32(weights[index, circle, window]) * shares
        sums *= _trust(around.weights[-1] @ logged[-1].sum(0), holes)
        flat, at = sums.reshape(*sums.shape[:2], -1), points.line * len(nodes) + (np.cumsum(used) - 1)[node]
        return flat.take(at, 2) * (1 - onward) + flat.take(at + 1, 2) * onward

    def all_scores(self, points: Verticals, around: Neighbourhood) -> FloatArray:
        """Every vote on its own, as (vote, lithology, point); votes run by bedding, circle and window."""
        each = np.eye(len(CIRCLES) * len(WINDOWS)).reshape(-1, len(CIRCLES), len(WINDOWS))
        return np.concatenate(
            [self.scores(points, around, index, each) for index in range(len(self.profiles))]
        )

    def honour(
        self, chances: FloatArray, points: Verticals, around: Neighbourhood, radius: float
    ) -> FloatArray:
        """The (lithology, point) `chances`, drawn towards each log within `radius` and equal to it at the hole."""
        logs = self.logs
        line, near = np.nonzero(around.distance < radius + logs.drift)
        stretch, distance = around.stretches[near], around.distance[line, near]
        # Only the points that lie beside a stretch, by elevation or by their place in the formation, can match it.
        ends = logs.spans[:, stretch]
        ends = np.vstack(
            [ends, points.top[line] - (self.top[stretch] - ends) / self._scale(points, line, stretch)]
        )
        limits = line + 1j * np.array([ends.min(0) - TOUCH, ends.max(0) + TOUCH])
        first, stop = np.searchsorted(points.line + 1j * points.z, limits)
        point = ranges(first, stop - first)
        line, stretch, distance = (np.repeat(values, stop - first) for values in (line, stretch, distance))
        # At the hole itself elevations match. Farther off, places in the formation do.
        shift = np.clip(2 * (distance - logs.drift) / radius, 0, 1)
        z = points.z[point] + shift * (self.matching(points, point, stretch) - points.z[point])
        layer = logs.layer_at(stretch, z)
        point, line, z, distance, layer = (values[layer >= 0] for values in (point, line, z, distance, layer))
        if logs.drift > 1e-6:
            distance = np.hypot(*(logs.position_at(layer, z) - points.xy[line]).T)
        odds = np.square(np.maximum(radius - distance, 0) / np.maximum(distance, 1e-6 * radius))
        pulled, own = np.unique(point, return_inverse=True)
        pull = np.bincount(logs.lithology[layer] * len(pulled) + own, odds, len(chances) * len(pulled))
        pull = pull.reshape(len(chances), -1)
        chances = chances.copy()
        chances[:, pulled] = (chances[:, pulled] + pull) / (1 + pull.sum(0))
        return chances

    def matching(self, points: Verticals, point: IntArray, stretch: IntArray) -> FloatArray:
        """The elevation in each stretch that lies as far through the formation, or under its top, as a point."""
        line = points.line[point]
        return self.top[stretch] - (points.top[line] - points.z[point]) * self._scale(points, line, stretch)

    def _scale(self, points: Verticals, line: IntArray, stretch: IntArray) -> FloatArray:
        """How many times thicker the formation is at a stretch than at a line; 1 if it has no base."""
        if np.isnan(self.thickness):
            return np.ones(len(line))
        return (self.top[stretch] - self.base[stretch]) / np.maximum(
            points.top[line] - points.base[line], TOUCH
        )

    def _site_vote(self, totals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Shares from sums shaped (window, lithology, group, node), and how many holes reach each node.

        At depths that few holes reach they fall back on the trend, which is what was logged nearest in depth.
        """
        starts = np.arange(0, totals.shape[-1], _TREND_NODES)
        apart = (starts[:, None] + _TREND_NODES / 2 - np.arange(totals.shape[-1])) / _TREND_NODES
        trend = np.add.reduceat(totals[0], starts, -1) @ ((1 + apart**2) ** -1.5).astype(np.float32)
        trend += 1e-4 * self.proportions.astype(np.float32)[:, None, None]
        shares = totals + _PRIOR_WEIGHTS[-1] * trend / trend.sum(0)
        return shares / shares.sum(1, keepdims=True), totals[-1].sum(0)

    def _fault_blocks(self) -> tuple[IntArray, FloatArray]:
        """The fault block of each stretch, and a point in each block."""
        xyz, block = self.logs.middles, np.full(len(self.logs), -1 if self.faults else 0)
        first: list[int] = []
        while len(rest := np.flatnonzero(block < 0)):
            checkpoint()
            reached = np.isfinite(self.faults.detours(xyz[rest], xyz[rest[:1]], np.array([self.unit]))[:, 0])
            block[rest[reached]] = block[rest[0]] = len(first)
            first.append(rest[0])
        return block, xyz[first or [0]]


def _trust(around: FloatArray, anywhere: FloatArray) -> FloatArray:
    """How far votes count, from how many holes reach a depth around a point and anywhere on the site.

    One hole is always unanimous. Without this, all that lies below the others would seem certain.
    """
    support = around + 2 * anywhere / (anywhere + 4)
    return (support + 0.3) / (support + 1.3)
