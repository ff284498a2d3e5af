"""The water table, from levels in holes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...arrays import FloatArray
from ...geology.hole_readings import STANDING, STRIKE, Readings, along_path, hole_path, latest_standing
from ...geology.logs import Logs
from ...progress import checkpoint
from ...surfaces.base import Method, Samples, Site, Surface
from ...surfaces.cross_validation import FEWEST, FOLDS, assign_folds
from ...surfaces.kriging import Kriging
from ...surfaces.shepard import Shepard

_SHARES = 0.0, 0.25, 0.5, 0.75, 1.0


def water_levels(logs: Logs, readings: Readings, kinds: Sequence[str]) -> FloatArray:
    """xyz in each hole of the first of the `kinds` that it has: its latest standing level, or its first strike."""
    points = []
    for hole, name in enumerate(logs.hole_ids):
        own = readings.get(name, ())
        strikes = [reading for reading in own if reading.kind == STRIKE]
        found = {STANDING: latest_standing(own), STRIKE: min(strikes, default=None)}
        reading = next(filter(None, map(found.get, kinds)), None)
        if reading:
            points.append(along_path(*hole_path(logs, hole), reading.depth))
    return np.reshape(points, (-1, 3))


class WaterTable(Surface):
    """A subdued copy of the ground: a `share` of the ground's elevation, plus a surface through the rest.

    The share is the one that best predicts hidden levels, with the mean `error` that it then makes. With too few
    levels to tell, it is 0 and the error is NaN. The result is never above the ground.
    """

    def __init__(self, levels: Samples, ground: Callable[[FloatArray], FloatArray], site: Site) -> None:
        self._ground, heights = ground, ground(levels.xy)
        rests = [Samples(levels.xy, levels.z - share * heights, levels.weight) for share in _SHARES]
        method: Method = Shepard()
        best, self.error = 0, np.nan
        if len(levels) >= FEWEST:
            methods = [Kriging().tuned(rest, site) for rest in rests]
            errors = [_hidden_error(own, rest, site) for own, rest in zip(methods, rests)]
            best = int(np.argmin(np.round(errors, 9)))
            method, self.error = methods[best], errors[best]
        self.share, self._rest = _SHARES[best], method.fit(rests[best], site)

    def predict(self, xy: FloatArray) -> FloatArray:
        ground = self._ground(xy)
        return np.minimum(self.share * ground + self._rest.predict(xy), ground)


def _hidden_error(method: Method, samples: Samples, site: Site) -> float:
    folds, errors = assign_folds(len(samples)), np.empty(len(samples))
    for hidden in (folds == fold for fold in range(FOLDS)):
        checkpoint()
        errors[hidden] = (
            method.fit(samples.take(~hidden), site).predict(samples.xy[hidden]) - samples.z[hidden]
        )
    return float(np.abs(errors).mean())
