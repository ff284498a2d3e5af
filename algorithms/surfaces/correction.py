"""The residual correction, which takes a smooth field the rest of the way to each datum."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, within
from ..libraries import sparse
from .covariance import Places

REACH = 0.75
"""Of the distance from a datum to its second neighbour. The correction is half gone at half of that."""


class Correction:
    """Franke and Little's weights on what the field misses the limits by, fading to nothing near each datum.

    It is the nugget made visible, and the whole effect of an outlier.
    """

    def __init__(
        self, places: Places, low: FloatArray, high: FloatArray, fitted: FloatArray, is_outlier: BoolArray
    ) -> None:
        self.places, self.low, self.high = places, low, high
        self._needed = np.clip(fitted, low, high) - fitted
        slack = 1e-6 + 1e-9 * np.abs(fitted).max(initial=0)
        # A bound that holds is left alone, unless the correction at its neighbours would break it.
        self._held = np.flatnonzero((low == high) | (self._needed != 0))
        rows = self._held if len(self._held) > 2 else np.arange(len(places))
        among = places.take(rows)
        apart = among.tree.query(places.xy, [min(3, len(among))])[0][:, 0] if len(places) else np.zeros(0)
        own = apart[rows]
        usual = float(np.median(own[own > 0])) if own.any() else 1.0
        self._reach = REACH * np.clip(apart, usual / 2, np.where(is_outlier | (low < high), usual, np.inf))
        while True:
            self.corrected = fitted + self.at(places)
            broken = np.flatnonzero((self.corrected < low - slack) | (self.corrected > high + slack))
            if np.isin(broken, self._held).all():
                break
            self._held = np.union1d(self._held, broken)

    def at(self, places: Places) -> FloatArray:
        return self.weights(places, self._held) @ self._needed

    def weights(
        self, places: Places, among: IntArray | None = None, stretch: FloatArray | float = 1.0
    ) -> Any:
        """A sparse matrix (point, datum) whose rows sum to 1 at a datum, and to 0 beyond the reach of all."""
        own, rows = self.places, np.arange(len(self.places)) if among is None else among
        reach = stretch * self._reach
        if len(places) and len(rows):
            rows = rows[within(own.xy[rows], bounding_box(places.xy), reach[rows])]
        if not (len(places) and len(rows)):
            return sparse.csr_matrix((len(places), len(own)))
        found = places.tree.query_ball_point(own.xy[rows], reach[rows], return_sorted=False)
        datum = np.repeat(rows, [len(near) for near in found])
        point = np.fromiter(chain.from_iterable(found), np.intp, len(datum))
        squared = np.square(places.xy[point] - own.xy[datum]).sum(1)
        for fault in np.flatnonzero(places.is_lifted):
            squared += np.square(places.lifts[point, fault] - own.lifts[datum, fault])
        closeness = np.maximum(1 / np.sqrt(squared / reach[datum] ** 2 + 1e-30) - 1, 0)
        weight = closeness**2 * (places.block[point] == own.block[datum])
        weight /= 1 + np.bincount(point, weight, len(places))[point]
        return sparse.csr_matrix((weight, (point, datum)), (len(places), len(own)))
