"""The ground, above which cells are empty."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..formats.rasters import RasterSampler
from ..surfaces.base import Samples, Site
from ..surfaces.grid import Grid
from ..surfaces.kriging import Kriging
from ..surfaces.shepard import Shepard

_MOST_KRIGED = 2000


class Ground:
    """The DEM where it has a value, and elsewhere a surface through the collars.

    Kriging gives that surface its shape, and Shepard's method takes it the rest of the way to each collar.
    """

    def __init__(self, collars: FloatArray, dem: RasterSampler | None, grid: Grid) -> None:
        samples, site = Samples.merged(collars[:, :2], collars[:, 2]), Site.around(collars, grid)
        self._dem, self._terms, rest = dem, [], samples.z - samples.z[0]
        self._level = float(samples.z[0])
        for method in [Kriging()] * (len(samples) <= _MOST_KRIGED) + [Shepard()]:
            if np.abs(rest).max() > 1e-6:
                self._terms.append(method.fit(Samples(samples.xy, rest, samples.weight), site))
                rest = rest - self._terms[-1].predict(samples.xy)

    def predict(self, xy: FloatArray) -> FloatArray:
        z = np.full(len(xy), np.nan) if self._dem is None else self._dem.predict(xy)
        bare = np.isnan(z)
        if bare.any():
            z[bare] = self._level + sum(term.predict(xy[bare]) for term in self._terms)
        return z
