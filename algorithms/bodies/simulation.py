"""Realisations: one lithology at every point, drawn from the probabilities so that like lies beside like.

Each lithology has a smooth Gaussian random field, which is turned into a waiting time. The lithology whose
time is shortest, once divided by its probability, takes the point. That gives each exactly its probability
(the Gumbel-max trick), and imposes no order on which lithologies may touch.
"""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..libraries import special
from ..progress import checkpoint
from .bedding import Verticals
from .pooling import Pool, Samples

_WAVES = 48  # in a field, which is enough for their sum to be Gaussian
_NODES_IN_BED = 16
_ROUNDS = 8
_NEGLIGIBLE = 0.02
"""No probability is quite zero, and drawing on the smallest would scatter made ground through the bedrock."""


class Simulation:
    """For one formation. Bodies are about `width` across, and their thickness is fitted to the logged beds."""

    def __init__(self, pool: Pool, width: float | None = None) -> None:
        votes = pool.votes
        self._bedding, self._thickness, self._unit = pool.bedding, votes.thickness, votes.unit
        self._origin, self._step = votes.logs.middles[0, :2], votes.logs.bed / _NODES_IN_BED
        self.width = width or 2 * votes.logs.spacing
        kinds = len(votes.proportions)

        # Hidden holes are drawn, and each field is stretched until its beds are as thick as theirs.
        samples = Samples.along(votes, 150, 20_000, votes.logs.bed / 8)
        chances = np.empty((kinds, len(samples.truth)))
        for some, index, around in votes.blocks(samples.points, samples.hole):
            chances[:, index] = pool.chances(some, around)
        wanted = _mean_beds(samples.truth, samples.points.line, kinds)
        self._heights = np.full(kinds, votes.logs.bed)
        for attempt in range(_ROUNDS):
            drawn = self.draw(chances, samples.points, 0, attempt)
            ratio = wanted / _mean_beds(drawn, samples.points.line, kinds)
            # Later rounds move less, which averages out the luck of each draw.
            self._heights *= ratio ** (1.5 / (1 + attempt / 3))
            self._heights = np.clip(self._heights, 2 * self._step, 30 * votes.logs.bed)

    def draw(self, chances: FloatArray, points: Verticals, seed: int, number: int) -> IntArray:
        """The lithology at each point in one realisation. It does not depend on which other points are drawn."""
        node = np.rint(points.bed_depth(self._bedding, self._thickness) / self._step)
        nodes, own = np.unique(node, return_inverse=True)
        at, xy = points.line * len(nodes) + own, (points.xy - self._origin) / (self.width / 2)
        generator = np.random.default_rng([seed, number, self._unit + 1])
        odds = np.maximum(chances - _NEGLIGIBLE * chances.max(0), 0)
        for row, height in zip(odds, self._heights):
            checkpoint()
            frequencies, phases = (
                generator.standard_normal((3, _WAVES)),
                generator.uniform(0, 2 * np.pi, _WAVES),
            )
            across = xy @ frequencies[:2] + phases
            down = np.outer(frequencies[2], nodes * self._step / height)
            # The sum of cos(across + down) over the waves, as a product of matrices.
            field = np.hstack([np.cos(across), -np.sin(across)]) @ np.vstack([np.cos(down), np.sin(down)])
            row /= 1e-7 - np.log(special.ndtr(field.take(at) * np.sqrt(2 / _WAVES)))
        return np.where(chances.max(0) > 1 - 1e-6, chances.argmax(0), odds.argmax(0))


def _mean_beds(lithology: IntArray, line: IntArray, kinds: int) -> FloatArray:
    """The mean count of points in a bed of each lithology. One with few beds leans on the mean of all."""
    new = (np.diff(lithology, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    points, beds = np.bincount(lithology, minlength=kinds), np.bincount(lithology[new], minlength=kinds)
    return (points + 2 * len(new) / new.sum()) / (beds + 2)
