"""Choosing how to fit a horizon, by hiding whole holes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box
from ..progress import checkpoint
from ..surfaces.base import Method, Samples, Site, Surface, plausible_range
from ..surfaces.bspline import BSpline
from ..surfaces.cross_validation import FEWEST, FOLDS, lead
from ..surfaces.grid import Grid, padded_box
from ..surfaces.harmonic import Harmonic
from ..surfaces.kriging import Kriging
from ..surfaces.shepard import Shepard
from ..surfaces.tin import LinearOnTin
from ..workers import side_by_side

KRIGING = Kriging(linear=None, global_limit=200, filtered=True)
_SHEPARDS = [Shepard(), Shepard(degree=1), Shepard(degree=2)]
METHODS: dict[str, list[Method]] = {
    "Automatic": [KRIGING, BSpline(fineness=1.2), *_SHEPARDS, LinearOnTin(), Harmonic()],
    "Shepard": [*_SHEPARDS],
    "B-spline": [BSpline(fineness=1.5)],
    "Harmonic": [Harmonic()],
    "Kriging": [KRIGING],
    "TIN": [LinearOnTin()],
}
"""The entrants under each option. The first holds the title, and the others must clearly beat it."""


def entrants(option: str, is_shallow: bool) -> list[Method]:
    """Deposits near the ground vary from hole to hole far more than deep formations do."""
    return [replace(KRIGING, rough=is_shallow) if method is KRIGING else method for method in METHODS[option]]


MOST = 1500
"""Trials use this many picks at most, round the middle of the data."""


@dataclass(frozen=True)
class Target:
    """What may be fitted: the picks' elevations, or their offsets from a `reference` horizon.

    `inherited` is the reference's own held-out error at each pick, since a blind hole shows neither.
    """

    samples: Samples
    inherited: FloatArray
    reference: int | None = None
    carried: Surface | None = None  # stands in for the reference, where dipping faults cut it

    def take(self, chosen: BoolArray) -> Target:
        return replace(self, samples=self.samples.take(chosen), inherited=self.inherited[chosen])


@dataclass(frozen=True)
class Choice:
    """The mean of these fits is the horizon. `errors` is its held-out error at each pick, or NaN."""

    fits: list[tuple[Target, Method]]
    errors: FloatArray

    @property
    def expected_error(self) -> float:
        return mean_size(self.errors)


def mean_size(errors: FloatArray) -> float:
    known = np.isfinite(errors)
    return float(np.abs(errors[known]).mean()) if known.any() else np.nan


def choose(targets: list[Target], methods: list[Method], fold: IntArray, site: Site) -> Choice:
    """The best targets for the first method, and then the best method for each of those.

    The mean of the two best targets is taken unless it does worse, because their errors partly cancel.
    Without enough picks, the first target is taken.
    """
    trial = _Trial(targets[0].samples.xy, fold, site)
    ranked = side_by_side(
        lambda target: trial.run(target, methods[0]), targets if len(fold) >= FEWEST else targets[:1]
    )
    common = np.isfinite([choice.errors for choice in ranked]).all(0)
    if common.sum() < FEWEST:
        return ranked[0]

    def score(choice: Choice) -> float:
        return float(np.abs(choice.errors[common]).mean())

    ranked.sort(key=lambda choice: _rounded(score(choice), trial.scale(targets[0])))
    best = trial.challenge(ranked[0], methods[1:])
    if len(ranked) > 1 and score(best) > 1e-6 * trial.scale(targets[0]):
        both = Choice(best.fits + ranked[1].fits, (best.errors + ranked[1].errors) / 2)
        # With few picks a small loss is likely to be luck; with many, a second fit must repay its time.
        allowance = 1.02 if len(fold) <= MOST else 0.98
        if np.nanmean(np.abs(both.errors[common])) < allowance * np.nanmean(np.abs(best.errors[common])):
            return both
    return best


def _rounded(error: float, scale: float) -> float:
    """Errors that differ only by rounding are equal, so that the earlier entrant wins on any machine."""
    return round(error / scale, 6)


class _Trial:
    def __init__(self, xy: FloatArray, fold: IntArray, site: Site) -> None:
        self._rows = np.sort(np.argsort(np.hypot(*(xy - np.median(xy, axis=0)).T), kind="stable")[:MOST])
        self._fold, self._full_site, self._site = fold[self._rows], site, site
        if len(xy) >= FEWEST:
            # A coarse lattice round the picks is enough to judge the harmonic surface by.
            box = padded_box(bounding_box(xy[self._rows]))
            area = (box[2] - box[0]) * (box[3] - box[1])
            grid = Grid.covering(box, max(np.sqrt(area / min(40 * len(self._rows), 20_000)), site.grid.cell))
            self._site = (
                Site(grid, site.barriers)
                if len(xy) <= MOST
                else Site.around(xy[self._rows], grid, site.barriers.lines)
            )

    def scale(self, target: Target) -> float:
        return float(np.ptp(target.samples.z)) or 1.0

    def run(self, target: Target, method: Method, rival: FloatArray | None = None) -> Choice:
        """Held-out errors. The run is given up, with none, once it is far behind the `rival`'s."""
        samples, errors = target.samples.take(self._rows), np.full(len(target.samples), np.nan)
        method = method.tuned(samples, self._site)
        for fold in range(FOLDS if len(samples) >= FEWEST else 0):
            checkpoint()
            hidden = self._fold == fold
            if hidden.any() and not hidden.all():
                predicted = method.fit(samples.take(~hidden), self._site).predict(samples.xy[hidden])
                errors[self._rows[hidden]] = (
                    predicted - samples.z[hidden] + target.inherited[self._rows[hidden]]
                )
            if rival is not None and lead(rival, errors) > 2:
                return Choice([], errors * np.nan)
        return Choice([(target, method)], errors)

    def challenge(self, holder: Choice, methods: list[Method]) -> Choice:
        """With few holes, one of several methods wins by luck; so a lead must be two standard errors."""
        best, target = holder, holder.fits[0][0]
        if holder.expected_error <= 1e-6 * self.scale(target):
            return holder
        for entrant in side_by_side(lambda method: self.run(target, method, holder.errors), methods):
            if (
                lead(entrant.errors, holder.errors) > 2
                and lead(entrant.errors, best.errors) > 0
                and self._is_tame(*entrant.fits[0])
            ):
                best = replace(
                    entrant, errors=np.where(np.isnan(entrant.errors), holder.errors, entrant.errors)
                )
        return best

    def _is_tame(self, target: Target, method: Method) -> bool:
        """Hidden holes lie among the others, so they do not show a fit that runs away in the gaps."""
        samples, (west, south, east, north) = target.samples.take(self._rows), self._site.barriers.box
        probes = np.mgrid[west:east:30j, south:north:30j].reshape(2, -1).T
        values = method.fit(samples, self._site).predict(probes)
        (low, high) = plausible_range(samples, probes)
        return not ((values < low) | (values > high)).any()
