"""Learning the continuity of a formation's units: that which best predicts each hole when it is left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, distinct_rows
from ..geostatistics.candidates import STRETCHES
from ..geostatistics.clusters import cluster_residuals, clusters_of
from ..geostatistics.leave_one_out import compact_groups
from ..geostatistics.linear_algebra import inverse
from ..libraries import spatial, special
from ..progress import checkpoint
from .bedding import LEVEL, Pieces
from .mixture import Continuity, Mixture, closeness, trend_of, with_trust

_RANGES = (1.0, 3.0, 9.0)  # in spacings of the holes
_LOCAL_SHARES = (0.01, 0.2, 0.5, 0.75)
_SITE_WIDE = (0.03, 0.3, 2.0)
_REACHES, _REACH_ODDS = (2.0, 6.0, 15.0, 40.0), (0.0, 0.0, -0.5, -1.0)
_SHARPNESSES = np.geomspace(1, 4, 5)
_CAUTIONS = np.array([0.04, 0.3, 1.2])

_FEWEST_HOLES = 4  # that meet a body, for anything to be learnt
_MOST_HOLES = 220  # by which a continuity is judged
_LEVELS = 24  # likewise
_LEVELS_FOR_BEDDING = 120  # each bedding has levels of its own: with few, luck would choose
_TWINS = 0.015  # as for `clusters_of`. Holes a little farther apart show how soon thin beds end
_EVIDENCE = 1.5  # independent observations that one hole is worth
_MIXED, _LEAST_MIXED = (
    0.3,
    0.15,
)  # the share of bodies in a well mixed formation; and the least part of that counted
_EXPECTED_ODDS, _ISOTROPY_ODDS, _NO_DIP_ODDS = 0.7, 2.0, 3.0  # logarithms, for the simpler choice
_UNSEEN = 0.01  # the probability that is left for a unit which no other hole suggests

_DIPS = np.tan(np.radians([1, 2.5, 5, 10, 18, 30, 45, 60]))
_AZIMUTHS = np.arange(12) * np.pi / 6
_DIP_POINTS = 1200  # along the holes, by which dips are compared
_LEAST_GAIN = 0.05  # in the share that agree, for a dip to be tried
_DIP_ROUNDS = 3  # of refinement, each with half the step of the last


class _Judged(NamedTuple):
    log_likelihood: float
    sharpness: float
    caution: float


def learnt(mixture: Mixture, shares: Sequence[tuple[float, float, float]]) -> Continuity:
    """The bedding is chosen among some `shares` and a dip. Then the ranges and the anisotropy are averaged by merit."""
    start, pieces = mixture.continuity, mixture.pieces
    if len(np.unique(pieces.hole[pieces.unit != pieces.host])) < _FEWEST_HOLES:
        return start
    some = replace(mixture, pieces=_judged_holes(pieces))

    def trial(levels: int, **changes: object) -> _Trial:
        return _Trial(replace(some, continuity=replace(start, **changes)), levels)  # type: ignore[arg-type]

    merits = [trial(_LEVELS, reach=one).judge(start)[0] for one in _REACHES]
    start = replace(
        start, reach=float(np.exp(special.softmax(np.add(merits, _REACH_ODDS)) @ np.log(_REACHES)))
    )

    beddings = [replace(start.bedding, shares=one) for one in shares]
    odds = [_EXPECTED_ODDS] + [0.0] * (len(shares) - 1)
    if any(slope := _likeliest_slope(some.pieces, start)):
        beddings.append(replace(start.bedding, shares=LEVEL, slope=slope))
        odds.append(-_NO_DIP_ODDS)
    levels = int(_LEVELS_FOR_BEDDING * min(Continuity.reach / start.reach, 1))
    merits = [trial(max(levels, _LEVELS), bedding=one).judge(start)[0] for one in beddings]
    best = trial(_LEVELS, bedding=beddings[int(np.argmax(np.add(merits, odds)))])
    found = best.mixture.continuity

    options = np.array([(reach * found.spacing, share) for reach in _RANGES for share in _LOCAL_SHARES])
    rough, smooth = (
        np.array(
            [
                best.judge(replace(found, range=reach, local_share=share, is_smooth=is_smooth))[0]
                for reach, share in options
            ]
        )
        for is_smooth in (False, True)
    )
    is_smooth = bool(smooth.max() > rough.max())
    weights = special.softmax(smooth if is_smooth else rough)
    reach, share = np.exp(weights @ np.log(options[:, 0])), weights @ options[:, 1]
    found = replace(found, range=float(reach), local_share=float(share), is_smooth=is_smooth)

    merits = [best.judge(replace(found, site_wide=one))[0] for one in _SITE_WIDE]
    found = replace(found, site_wide=float(np.exp(special.softmax(merits) @ np.log(_SITE_WIDE))))

    stretches = np.vstack([STRETCHES, 2 * STRETCHES[1:]])
    judged = [best.judge(replace(found, stretch=tuple(one))) for one in stretches]
    weights = special.softmax(
        [one[0] for one in judged] - _ISOTROPY_ODDS * np.hypot(*stretches.T) / np.log(2)
    )
    sharpness, caution = np.exp(weights @ np.log([(one.sharpness, one.caution) for one in judged])).tolist()
    return replace(found, stretch=tuple((weights @ stretches).tolist()), sharpness=sharpness, caution=caution)


def _judged_holes(pieces: Pieces) -> Pieces:
    """Of many holes, the compact groups that have most of the bodies."""
    holes, first, hole = np.unique(pieces.hole, return_index=True, return_inverse=True)
    if len(holes) <= _MOST_HOLES:
        return pieces
    bodies = np.bincount(hole, pieces.unit != pieces.host) > 0
    found = sorted(compact_groups(pieces.ends[first, 0, :2]), key=lambda rows: -bodies[rows].mean())
    return pieces.take(np.isin(hole, np.concatenate(found[: max(_MOST_HOLES // len(found[0]), 1)])))


class _Level(NamedTuple):
    place: IntArray
    cluster: IntArray
    values: FloatArray
    logged: IntArray
    trust: FloatArray
    trend: FloatArray  # at each sample, without its own hole
    weight: float


class _Trial:
    """Some levels of a mixture, at which each hole is predicted from the others. Twins are left out together."""

    def __init__(self, mixture: Mixture, count: int) -> None:
        self.mixture, samples = mixture, mixture.samples
        _, first, hole = np.unique(samples.hole, return_index=True, return_inverse=True)
        cluster = clusters_of(samples.xyz[first, :2], _TWINS)[hole][samples.place]
        totals, steps = mixture.totals(samples.level >= 0, cluster), np.gradient(mixture.levels)
        trends = trend_of(np.maximum(totals.sum(0) - totals, 0), steps, mixture.continuity.reach)
        # The score is a mean along the holes, which a host that is seldom wrong would water down.
        pieces = mixture.pieces
        in_bodies = pieces.lengths[pieces.unit != pieces.host].sum() / pieces.lengths.sum()
        self._evidence = _EVIDENCE * (cluster.max() + 1) / np.clip(in_bodies / _MIXED, _LEAST_MIXED, 1)
        # Levels are drawn in proportion to the length of log that they stand for.
        logged = np.cumsum(np.bincount(samples.level, samples.logged >= 0, len(steps)) * steps)
        drawn = np.searchsorted(logged, (np.arange(count) + 0.5) * logged[-1] / count)
        self._levels = []
        for level, times in zip(*np.unique(drawn, return_counts=True)):
            here = np.flatnonzero(samples.level == level)
            weight = times / count / max((samples.logged[here] >= 0).sum(), 1)
            for some in (
                compact_groups(samples.xyz[samples.place[here], :2]) if len(first) > 120 else [slice(None)]
            ):
                rows = here[some]
                known = (
                    samples.place[rows],
                    cluster[rows],
                    samples.values[rows],
                    samples.logged[rows],
                    samples.trust[rows],
                )
                self._levels.append(_Level(*known, trends[cluster[rows], level], weight))
        self._used = np.unique(np.concatenate([one.place for one in self._levels]))
        self._places = mixture.places.take(self._used)

    def judge(self, continuity: Continuity) -> _Judged:
        """The log likelihood of the logged units, at the sharpness and caution that make it greatest."""
        distances = continuity.distances(self._places, self._places)
        matrix, near, parts = continuity.covariance(distances), closeness(distances), []
        for level in self._levels:
            checkpoint()
            at, logged = np.searchsorted(self._used, level.place), level.logged >= 0
            precision = inverse(with_trust(matrix[at][:, at], level.trust))
            # Kriging is linear, so a column of ones tells how much of the trend is left.
            sides = np.column_stack([level.values, np.ones(len(at))])
            kriged = sides - cluster_residuals(precision, precision @ sides, level.cluster)[0]
            found = np.maximum(kriged[:, :-1] + (1 - kriged[:, -1:]) * level.trend, 0) + _UNSEEN / 10
            others = near[at][:, at] * (level.cluster[:, None] != level.cluster)
            doubt = (1 + others @ level.trust**8)[:, None] ** -0.5
            logits = np.log(found + _CAUTIONS[:, None, None] * doubt * level.trend) / doubt
            parts.append((logits[:, logged].T, level.logged[logged], np.full(logged.sum(), level.weight)))
        logits, truth, weight = (
            np.concatenate(some, axis=axis) for some, axis in zip(zip(*parts), (1, 0, 0))
        )
        odds = np.exp(
            _SHARPNESSES[:, None, None, None] * (logits - logits.max(0))
        )  # (sharpness, unit, sample, caution)
        chances = odds[:, truth, np.arange(len(truth))] / odds.sum(1)
        scores = self._evidence * weight @ np.log(chances + _UNSEEN)
        merits = special.softmax(scores)
        return _Judged(
            float(scores.max()),
            float(np.exp(merits.sum(1) @ np.log(_SHARPNESSES))),
            float(np.exp(merits.sum(0) @ np.log(_CAUTIONS))),
        )


def _likeliest_slope(pieces: Pieces, continuity: Continuity) -> tuple[float, float]:
    """The plane along which points in half of the holes most often meet their own unit in the other half."""
    ends = np.cumsum(pieces.lengths)
    at = (np.arange(_DIP_POINTS) + 0.5) * ends[-1] / _DIP_POINTS
    row = np.searchsorted(ends, at)
    share = ((ends[row] - at) / pieces.lengths[row])[:, None]
    xyz, unit = share * pieces.ends[row, 0] + (1 - share) * pieces.ends[row, 1], pieces.unit[row]
    _, first, hole = np.unique(pieces.hole[row], return_index=True, return_inverse=True)
    asked = distinct_rows(xyz[first])[1][hole] % 2 == 0
    if asked.all():
        return 0.0, 0.0
    bed = np.median(np.bincount(pieces.bed, pieces.lengths))
    flattening = 3 * continuity.spacing / max(bed, ends[-1] / _DIP_POINTS)

    def agreement(slope: FloatArray) -> float:
        checkpoint()
        points = np.column_stack([xyz[:, :2], flattening * (xyz[:, 2] - xyz[:, :2] @ slope)])
        near = spatial.cKDTree(points[~asked], balanced_tree=False).query(points[asked], [1, 2, 3])[1]
        return float((np.r_[unit[~asked], -1][near] == unit[asked, None]).mean())

    ways = np.column_stack([np.sin(_AZIMUTHS), np.cos(_AZIMUTHS)])
    best = max([np.zeros(2), *(_DIPS[:, None, None] * ways).reshape(-1, 2)], key=agreement)
    if agreement(best) < agreement(np.zeros(2)) + _LEAST_GAIN:
        return 0.0, 0.0
    for turn in range(_DIP_ROUNDS):
        best = max([best, *(best + np.hypot(*best) / 4 / 2**turn * ways[::2])], key=agreement)
    return float(best[0]), float(best[1])
