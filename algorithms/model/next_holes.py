"""Where further holes would take most from the uncertainty of some units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError, listing
from ..horizons.ensemble import PERCENTILES, Ensemble, affordable_draws
from ..horizons.framework import Framework
from ..progress import SILENT, Progress

CANDIDATES = 1200
MOST_HOLES = 100
_DRAWS = 600
_ROUNDING = (
    0.02  # of a top's mean variance. Without it, a place where few draws differ would seem to tell much
)


class Proposal(NamedTuple):
    xyz: FloatArray  # on the ground
    depth: float  # at which nine holes in ten have passed the deepest of the tops
    before: float  # the root mean square of the tops' deviations over the area
    after: float


def next_holes(
    framework: Framework, xy: FloatArray, units: Sequence[int], count: int, progress: Progress = SILENT
) -> list[Proposal]:
    """One after another, the place among `xy` whose tops explain most of the variance at all the others.

    The tops that count are the top and base of each of the `units`.
    """
    tops = sorted({top for unit in units for top in (unit, unit + 1)} & set(framework.horizons))
    if not tops:
        names = listing(framework.column.units[unit] for unit in units)
        raise InputError(f"No datum shows a buried top or base of {names}, so nothing says where to drill.")
    total = max(affordable_draws(framework, _DRAWS), 4 * count)
    size = affordable_draws(framework, total)
    drawn = np.concatenate(
        [
            Ensemble(framework, range(first, min(first + size, total)), heavy_tails=False)
            .tops(xy)[1:, tops]
            .astype(np.float32)
            for first in progress.part(0, 0.7).each(range(0, total, size))
        ]
    )
    ground = framework.terrain.predict(xy)
    depths = ground - np.percentile(drawn[:, -1], PERCENTILES[0], axis=0)
    errors = (drawn - drawn.mean(0, dtype=float)).astype(np.float32).swapaxes(0, 1)
    covariances = [own.T @ own for own in errors]
    slack = [_ROUNDING * own.diagonal().mean() + 1e-12 for own in covariances]

    def deviation(drilled: int) -> float:
        # Each hole also explains one draw's worth by chance.
        return float(
            np.sqrt(max(np.mean([own.diagonal() for own in covariances]), 0) / (total - 1 - drilled))
        )

    found: list[Proposal] = []
    left = np.ones(len(xy), bool)
    for rank in progress.part(0.7, 1).each(range(min(count, len(xy)))):
        gains = sum(
            np.einsum("ij,ij->i", own, own) / (own.diagonal() + s) for own, s in zip(covariances, slack)
        )
        best = int(np.where(left, gains, -1).argmax())
        before, left[best] = found[-1].after if found else deviation(0), False
        for own, s in zip(covariances, slack):
            own -= np.outer(own[best], own[best] / (own[best, best] + s))
        found.append(
            Proposal(np.r_[xy[best], ground[best]], depths[best], before, min(deviation(rank + 1), before))
        )
    return found
