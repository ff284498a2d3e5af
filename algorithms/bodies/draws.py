"""Draws of the bodies: each unit's membership is multiplied by a smooth random field.

The field's logarithm has Gumbel's distribution. The unit that is then greatest has just the probability that the model
states for it (the Gumbel-max trick), and no order is imposed on which units may touch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from .mixture import Mixture, Scores

_WAVES = 24  # in a field, which is enough for their sum to be near Gaussian
_WIDTH, _HEIGHT = 2.0, 3.5  # of its bodies: in spacings of the holes; and its range, in levels
_TO_GUMBEL = (
    0.0107,
    0.2107,
    1.2103,
    0.3665,
)  # a cubic that turns a standard normal number into one of Gumbel's


class Draw(NamedTuple):
    seed: int
    number: int
    body_width: float | None = None  # by default, from the spacing of the holes


def disturbed(mixture: Mixture, xy: FloatArray, scores: Scores, draw: Draw) -> FloatArray:
    """The memberships in one draw, as (line, level, unit). They do not depend on which other lines are drawn."""
    continuity, count = mixture.continuity, len(mixture.units)
    generator = np.random.RandomState([draw.seed, draw.number, mixture.formation, count])
    frequencies, phases = (
        generator.standard_normal((3, count, _WAVES)),
        generator.uniform(0, 2 * np.pi, (count, _WAVES)),
    )
    width = draw.body_width or _WIDTH * continuity.spacing
    plan = continuity.metric.in_plan(xy - continuity.bedding.origin) * continuity.metric.range / (width / 2)
    across = (np.einsum("la,auw->ulw", plan, frequencies[:2]) + phases[:, None]).astype(np.float32)
    down = (frequencies[2][..., None] * np.arange(len(mixture.levels)) / _HEIGHT).astype(np.float32)
    # The sum of cos(across + down) over the waves, as a product of matrices.
    normal = np.concatenate([np.cos(across), -np.sin(across)], 2) @ np.concatenate(
        [np.cos(down), np.sin(down)], 1
    )
    normal *= np.float32(np.sqrt(2 / _WAVES))
    found = np.full_like(normal, _TO_GUMBEL[0])
    for coefficient in _TO_GUMBEL[1:]:
        found *= normal
        found += coefficient
    found *= scores.doubt / np.float32(continuity.sharpness)
    return scores.memberships * np.exp(found, out=found).transpose(1, 2, 0)
