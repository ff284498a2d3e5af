"""The units within one formation: their memberships are kriged level by level, and the greatest wins.

At each level the memberships have a trend, the mean of the holes round that depth, and a residual that is a random
field in plan. The residual has no nugget, so a log is followed exactly. Far from the holes the trend alone is left.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, chunks, groups
from ..geostatistics.covariance import Covariance
from ..geostatistics.linear_algebra import cholesky
from ..geostatistics.locations import Locations
from ..libraries import linalg, sparse, spatial
from ..progress import checkpoint
from ..structure.fault_network import FaultNetwork
from ..surfaces.patches import Patches, cover
from .bedding import Bedding, Pieces, levels_for
from .samples import Samples, sampled

_MOST_LEVELS, _FEWEST_LEVELS, _MOST_VALUES = 500, 40, 3500  # the last is of levels times units
_LOCAL = 0.06  # the range of the local part of the residual, in spacings of the holes
_CUSP = 0.3  # of the local part. With none, two near holes that disagree would swing the field wildly
_MARGIN = 3  # levels beyond the reach of all the logs
_JITTER = 1e-7

# The trend at a level is the mean of the holes within a window: of so many levels, or this share of a log's reach.
# Where few holes go, it leans on a mean over a window so many times wider, which has the weight of so many holes.
_WINDOW, _WINDOW_OF_REACH, _WIDER, _WIDE_WEIGHT = 2.5, 0.45, 3.0, 1.0
_BLUR = 0.3  # of a log's reach, less that window: bodies that cut across the levels are smoothed between them

_GLOBAL, _PATCH = 400, 120  # up to so many anchors are one system; more are shared out in patches of so many
_SPARSE = 0.1  # dual weights of which fewer than this share are used are kept as a sparse matrix
_VALUES_AT_ONCE = 300_000  # lines times places

# A unit fades out where it would be both deeper than so many times its greatest logged depth, and lower than it was
# ever logged. It has then lost a factor of e in this share of that depth.
_DEEPER, _FADING = 1.08, 0.025


@dataclass(frozen=True)
class Continuity:
    """How far the units of a formation persist. It is what is learnt from the holes."""

    bedding: Bedding
    spacing: float  # of the holes
    range: float  # of the regional part of the residual
    local_share: float = 0.3  # of the residual's variance
    is_smooth: bool = False  # whether that part falls with the distance to the power of 1.5, and not of 1
    site_wide: float = 0.05  # the variance of a level's own mean, beside 1: whether beds cross the site
    stretch: tuple[float, float] = (0.0, 0.0)  # as in `Covariance`
    reach: float = 6.0  # in levels, of a log beyond its ends
    caution: float = 0.04  # away from the holes, so much of the trend is added to the kriged memberships
    sharpness: float = 1.5  # and probabilities go as this power of those

    @property
    def metric(self) -> Covariance:
        """It measures distance in local ranges, and round faults."""
        return Covariance(1.0, _LOCAL * self.spacing, stretch=self.stretch)

    def distances(self, first: Locations, second: Locations) -> FloatArray:
        """In local ranges. Between fault blocks they are as good as infinite."""
        faults = np.flatnonzero(first.near_fault | second.near_fault)
        found = spatial.distance.cdist(
            *(self.metric.coordinates(some, second.xy[0], faults).T for some in (first, second))
        )
        if first.block.any() or second.block.any():
            found[first.block[:, None] != second.block] = 1e12
        return found

    def covariance(self, distances: FloatArray) -> FloatArray:
        """A local part like Matérn's, a regional one of Cauchy's, and a constant."""
        found = np.exp(-np.minimum(distances, 50))
        found *= self.local_share + self.local_share * (1 - _CUSP) * distances
        lags = distances * (_LOCAL * self.spacing / self.range)
        found += (1 - self.local_share) / (1 + lags * np.sqrt(lags) if self.is_smooth else 1 + lags)
        found += self.site_wide * (distances < 1e11)
        return found


def closeness(distances: FloatArray) -> FloatArray:
    """What a hole at some `Continuity.distances` adds to the precision of a membership, beside 1 far from all."""
    return 1 / np.square(distances + 1e-9)


def with_trust(matrix: FloatArray, trust: FloatArray) -> FloatArray:
    """The covariance of samples that are `trust` times the residual at their level, and noise for the rest."""
    variance, matrix = matrix[0, 0], matrix * trust * trust[:, None]
    matrix.flat[:: len(trust) + 1] = variance + _JITTER
    return matrix


def trend_of(totals: FloatArray, steps: FloatArray, reach: float) -> FloatArray:
    """From sums of memberships as (..., level, unit), with `steps` the thickness of each level."""
    width, apart = (
        max(_WINDOW, _WINDOW_OF_REACH * reach),
        np.arange(len(steps))[:, None] - np.arange(len(steps)),
    )
    wide = ((1 + (apart / (_WIDER * width)) ** 2) ** -1.5 * steps) @ totals + 1e-12
    found = _window(len(steps), width) @ totals + _WIDE_WEIGHT * wide / wide.sum(-1, keepdims=True)
    return found / found.sum(-1, keepdims=True)


def _window(count: int, width: float) -> FloatArray:
    """The matrix that takes a Gaussian mean round each level."""
    weights = np.exp(-(((np.arange(count)[:, None] - np.arange(count)) / width) ** 2) / 2)
    return weights / weights.sum(1, keepdims=True)


class Scores(NamedTuple):
    """A mixture on some vertical lines."""

    reference: FloatArray  # of the bedding, on each line
    memberships: FloatArray  # (line, level, unit), above 0
    doubt: FloatArray  # (line, level): 0 at a hole, and 1 far from all


@dataclass(frozen=True)
class Mixture:
    """A formation that holds several units."""

    formation: int
    pieces: Pieces
    continuity: Continuity
    network: FaultNetwork
    is_floor: bool  # whether it goes on down without end

    @cached_property
    def units(self) -> IntArray:
        """Their indices in the column."""
        return np.unique(self.pieces.unit)

    @cached_property
    def levels(self) -> FloatArray:
        """As depths under the bedding's reference."""
        most = int(np.clip(_MOST_VALUES // len(self.units), _FEWEST_LEVELS, _MOST_LEVELS))
        return levels_for(
            self.pieces,
            self.pieces.depths(self.continuity.bedding),
            most,
            int(self.continuity.reach) + _MARGIN,
        )

    @cached_property
    def samples(self) -> Samples:
        pieces, continuity = self.pieces, self.continuity
        at = np.interp(pieces.depths(continuity.bedding), self.levels, np.arange(len(self.levels)))
        side = 0 * pieces.hole
        if self.network.dips:
            moved = self.network.on_the_ground(pieces.ends.mean(1), self.network.cutting(self.formation))
            is_under = (moved != pieces.ends.mean(1)[:, :2]).any(1)
            side = np.cumsum(~pieces.follows & (is_under | np.roll(is_under, 1)))
        unit = np.searchsorted(self.units, pieces.unit)
        return sampled(pieces, unit, at, len(self.levels), continuity.spacing, continuity.reach, side)

    @cached_property
    def places(self) -> Locations:
        return self.network.places(self.samples.xyz, self.network.cutting(self.formation))

    def totals(self, rows: BoolArray, group: IntArray) -> FloatArray:
        """The sums of the memberships that some samples have logged, as (group, level, unit)."""
        samples, rows = self.samples, rows & (self.samples.trust == 1)
        cell, count = group[rows] * len(self.levels) + samples.level[rows], group.max() + 1
        sums = [np.bincount(cell, values[rows], count * len(self.levels)) for values in samples.values.T]
        return np.stack(sums, -1).reshape(count, len(self.levels), -1)

    @cached_property
    def trend(self) -> FloatArray:
        """As (level, unit)."""
        level = self.samples.level
        return trend_of(
            self.totals(level >= 0, 0 * level)[0], np.gradient(self.levels), self.continuity.reach
        )

    def scores(self, places: Locations, bounds: FloatArray) -> Scores:
        """On vertical lines, with `bounds` as from `bounds_of`."""
        count, kinds = len(self.levels), len(self.units)
        found = np.zeros((len(places), count * (kinds + 1)))
        shares = [(0, np.arange(len(places)), np.ones(len(places)))]
        for patch, rows, share in (
            self._patches.shares(places.xy, places.eastwards) if self._patches else shares
        ):
            known, weights, trust = self._duals(patch)
            for part in chunks(len(rows), _VALUES_AT_ONCE // len(known)):
                checkpoint()
                distances = self.continuity.distances(places.take(rows[part]), known)
                local = np.hstack(
                    [self.continuity.covariance(distances) @ weights, closeness(distances) @ trust]
                )
                found[rows[part]] += share[part, None] * local
        doubt = (1 + found[:, count * kinds :]) ** -0.5
        memberships = found[:, : count * kinds].reshape(-1, count, kinds) + self.trend
        if (blur := _BLUR * self.continuity.reach - _WINDOW) > 0:
            memberships += doubt[..., None] * (_window(count, blur) @ memberships - memberships)
        memberships = np.maximum(memberships, 0)
        memberships += (self.continuity.caution * doubt)[..., None] * self.trend + 1e-12
        reference = self.continuity.bedding.reference(places.xy, bounds)
        self._fade_out(memberships, reference[:, None] - self.levels, bounds[:, 2:], doubt)
        return Scores(reference, memberships.astype(np.float32), doubt.astype(np.float32))

    def _fade_out(
        self, memberships: FloatArray, z: FloatArray, ground: FloatArray, doubt: FloatArray
    ) -> None:
        """No unit goes much deeper than it was logged, but for the one that is left under all the holes."""
        pieces = self.pieces
        for index, (_, rows) in enumerate(groups(pieces.unit)):
            if not (self.is_floor and index == self.trend[-1].argmax()):
                depth = max(float((pieces.bounds[rows, :, 2] - pieces.ends[rows, :, 2]).max()), 1e-3)
                beyond = np.minimum(ground - _DEEPER * depth, pieces.ends[rows, :, 2].min()) - z
                deep = beyond > 0
                memberships[..., index][deep] *= (
                    1 / (1 + (beyond[deep] * doubt[deep] / (_FADING * depth)) ** 2) ** 2
                )

    @cached_property
    def _anchors(self) -> IntArray:
        return np.unique(self.samples.anchor)

    @cached_property
    def _patches(self) -> Patches | None:
        xy = self.samples.xyz[self._anchors, :2]
        return cover(xy, bounding_box(xy), _PATCH) if len(xy) > _GLOBAL else None

    @cached_property
    def _solved(self) -> dict[int, tuple[Locations, FloatArray, FloatArray]]:
        return {}

    def _duals(self, patch: int) -> tuple[Locations, FloatArray, FloatArray]:
        """A patch's places; their dual kriging weights as (place, level and unit); and their trust by level."""
        if patch not in self._solved:
            samples, anchors = self.samples, self._anchors
            members = np.flatnonzero(
                np.isin(samples.anchor, anchors[self._patches.members[patch]] if self._patches else anchors)
            )
            rows = np.flatnonzero(np.isin(samples.place, members))
            known, place = self.places.take(members), np.searchsorted(members, samples.place[rows])
            matrix = self.continuity.covariance(self.continuity.distances(known, known))
            weights = np.zeros((len(members), len(self.levels), len(self.units)))
            trusted = np.zeros(weights.shape[:2])
            for level, here in groups(samples.level[rows]):
                checkpoint()
                trust, at = samples.trust[rows[here]], place[here]
                factor = cholesky(with_trust(matrix[at][:, at], trust), np.zeros(len(at)))
                residuals = samples.values[rows[here]] - self.trend[level]
                weights[at, level] = trust[:, None] * linalg.lapack.dpotrs(factor, residuals, lower=True)[0]
                trusted[at, level] = trust**8
            store = sparse.csr_matrix if len(rows) < _SPARSE * trusted.size else np.asarray
            self._solved[patch] = known, store(weights.reshape(len(members), -1)), store(trusted)
        return self._solved[patch]
