"""Probabilities from votes, by a multinomial logit whose weights are learned with each hole hidden in turn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..libraries import optimize
from ..progress import checkpoint
from .bedding import Verticals
from .profiles import WINDOWS
from .votes import CIRCLES, Neighbourhood, Votes

_MOST_STRETCHES, _MOST_SAMPLES = 600, 4000
_USUAL_TOTAL = 9.0
"""The sum of the weights before any hole is seen. It makes a unanimous vote about 99% sure."""
_STIFFNESS = 0.5
"""How hard the weights are held to those, against the evidence of one hole."""
_HONOURING_RADII = (0.1, 0.03, 0.3)
"""The choices, in hole spacings, for how far a log is followed bed by bed. The first wins a tie."""
_FOLDS = 5
_MOST_TRIED = 300  # stretches, in the search for the nearest log that reaches a depth


@dataclass(frozen=True)
class Validation:
    """Samples along the holes, each predicted without its hole and with weights learned from other holes."""

    truth: IntArray
    chances: FloatArray  # (lithology, sample)
    nearest: IntArray  # what the nearest other log has at that place in the formation
    length: FloatArray  # of log that each sample stands for

    @property
    def hit_rate(self) -> float:
        return float(np.average(self.chances.argmax(0) == self.truth, weights=self.length))

    @property
    def nearest_hit_rate(self) -> float:
        return float(np.average(self.nearest == self.truth, weights=self.length))


@dataclass(frozen=True)
class Samples:
    """Points along some of the stretches, with what was logged there."""

    points: Verticals
    hole: IntArray  # of each line
    truth: IntArray

    @classmethod
    def along(cls, votes: Votes, most_stretches: int, most_points: int, least_step: float = 0.0) -> Samples:
        """Evenly spaced by length, in stretches that are spread over the site."""
        logs = votes.logs
        layer = np.flatnonzero(logs.stretch % -(-len(logs) // most_stretches) == 0)
        ends = np.cumsum(logs.layers.lengths[layer])
        count = int(np.clip(ends[-1] / max(least_step, 1e-12), 1, most_points))
        at = (np.arange(count) + 0.5) * ends[-1] / count
        own = np.searchsorted(ends, at)
        share, layer = (ends[own] - at) / logs.layers.lengths[layer[own]], layer[own]
        z = logs.high[layer] - share * (logs.high - logs.low)[layer]
        used, line = np.unique(logs.stretch[layer], return_inverse=True)
        points = Verticals(logs.middles[used, :2], votes.top[used], votes.base[used], line, z)
        return cls(points, logs.hole[used], logs.lithology[layer])


class Pool:
    """One formation's votes, with the weights that predict its hidden holes best.

    The first bedding is the one to expect if `expected`, and has half of the weight before any hole is seen.
    """

    def __init__(self, votes: Votes, expected: bool) -> None:
        self.votes = votes
        samples = Samples.along(votes, _MOST_STRETCHES, _MOST_SAMPLES, votes.logs.bed / 20)
        blocks, truth = list(votes.blocks(samples.points, samples.hole)), samples.truth
        back = np.argsort(np.concatenate([index for _, index, _ in blocks]))
        scores = np.concatenate([votes.all_scores(some, around) for some, _, around in blocks], 2)[..., back]

        usual = np.ones((len(votes.profiles), len(CIRCLES), len(WINDOWS)))
        usual[0] *= max(len(usual) - 1, 1) if expected else 1
        usual *= _USUAL_TOTAL / usual.sum()
        hole = np.unique(samples.hole, return_inverse=True)[1][samples.points.line]
        stiffness = _STIFFNESS / (hole.max() + 1)
        self.weights = _fit(scores, truth, usual.ravel(), stiffness).reshape(usual.shape)

        chances = np.empty(scores.shape[1:])
        for fold in range(min(_FOLDS, hole.max() + 1)):
            hidden = hole % _FOLDS == fold
            weights = _fit(scores[..., ~hidden], truth[~hidden], usual.ravel(), stiffness)
            chances[:, hidden] = _softmax(np.tensordot(weights, scores[..., hidden], 1))
        radii = [share * votes.logs.spacing for share in _HONOURING_RADII]
        honoured = [
            np.hstack([votes.honour(chances[:, at], some, around, radius) for some, at, around in blocks])[
                :, back
            ]
            for radius in radii
        ]
        brier = [np.square(own - np.eye(len(own))[:, truth]).sum(0).mean().round(4) for own in honoured]
        self.radius = radii[int(np.argmin(brier))]
        nearest = np.concatenate([_nearest_log(votes, some, around) for some, _, around in blocks])[back]
        length = np.full(len(truth), votes.logs.layers.lengths.sum() / len(truth))
        self.validation = Validation(truth, honoured[int(np.argmin(brier))], nearest, length)

    @property
    def bedding(self) -> str:
        """The one that has most of the weight."""
        return self.votes.profiles[int(self.weights.sum((1, 2)).argmax())].bedding

    def chances(self, points: Verticals, around: Neighbourhood) -> FloatArray:
        """As (lithology, point), for one of the `Votes.blocks`."""
        scores = np.zeros((len(self.votes.proportions), len(points.z)), np.float32)
        for bedding in np.flatnonzero(self.weights.any((1, 2))):
            scores += self.votes.scores(points, around, bedding, self.weights[bedding, None])[0]
        return self.votes.honour(_softmax(scores), points, around, self.radius)


def _softmax(scores: FloatArray) -> FloatArray:
    odds = np.exp(scores - scores.max(0))
    return odds / odds.sum(0)


def _fit(scores: FloatArray, truth: IntArray, usual: FloatArray, stiffness: float) -> FloatArray:
    """The weights, none negative, that minimise the log loss plus a ridge penalty. The problem is convex.

    Each of Newton's steps is a small least-squares problem with bounds, and is halved until it gains.
    """
    if not len(truth):
        return usual
    samples, flat = np.arange(len(truth)), scores.reshape(len(scores), -1)
    logged = scores[:, truth, samples].mean(1, dtype=float)

    def assess(weights: FloatArray) -> tuple[float, FloatArray]:
        checkpoint()
        chances = _softmax((weights.astype(np.float32) @ flat).reshape(scores.shape[1:]))
        loss = -np.log(chances[truth, samples] + 1e-30).mean(dtype=float)
        return loss + stiffness / 2 * np.square(weights - usual).sum(), chances

    weights, (loss, chances) = usual, assess(usual)
    for _ in range(20):
        centred = scores - (scores * chances).sum(1, keepdims=True)
        gradient = (scores * chances).sum(1).mean(1, dtype=float) - logged + stiffness * (weights - usual)
        centred = (centred * np.sqrt(chances)).reshape(len(scores), -1)
        root = np.linalg.cholesky(centred @ centred.T / len(truth) + stiffness * np.eye(len(usual)))
        step = optimize.nnls(root.T, root.T @ weights - np.linalg.solve(root, gradient))[0] - weights
        while np.abs(step).max() > 0.01 and (trial := assess(weights + step))[0] > loss:
            step /= 2
        if np.abs(step).max() <= 0.01:
            break
        weights, (loss, chances) = weights + step, trial
    return weights


def _nearest_log(votes: Votes, points: Verticals, around: Neighbourhood) -> IntArray:
    """The lithology that the nearest log has at each point's place; the commonest if none reaches it."""
    found = np.full(len(points.z), votes.proportions.argmax())
    pending = np.arange(len(found))
    for rank in np.argsort(around.distance, 1, kind="stable").T[:_MOST_TRIED]:
        pending = pending[np.isfinite(around.distance[points.line[pending], rank[points.line[pending]]])]
        stretch = around.stretches[rank[points.line[pending]]]
        layer = votes.logs.layer_at(stretch, votes.matching(points, pending, stretch))
        found[pending[layer >= 0]] = votes.logs.lithology[layer[layer >= 0]]
        pending = pending[layer < 0]
        if not len(pending):
            break
    return found
