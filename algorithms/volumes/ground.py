"""The ground, above which cells are empty."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..formats.rasters import RasterSampler
from ..libraries import spatial


class Ground:
    """The DEM where it has a value, and elsewhere a surface through the collars."""

    def __init__(self, collars: FloatArray, dem: RasterSampler | None) -> None:
        self._collars, self._dem = collars, dem
        self._tree = spatial.cKDTree(collars[:, :2])

    def predict(self, xy: FloatArray) -> FloatArray:
        z = np.full(len(xy), np.nan) if self._dem is None else self._dem.predict(xy)
        rest = np.isnan(z)
        if rest.any():
            distance, index = self._tree.query(xy[rest], list(range(1, min(len(self._collars), 12) + 1)))
            weight = (distance + 1e-9) ** -2
            z[rest] = (weight * self._collars[index, 2]).sum(1) / weight.sum(1)
        return z
