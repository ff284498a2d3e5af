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
        weight, (point, datum) = self._weights(places, self._held, self._reach)
        return np.bincount(point, weight * self._needed[datum], len(places))

    def weights(self, places: Places, stretch: FloatArray) -> Any:
        """A sparse matrix (point, datum) whose rows sum to 1 at a datum, and to 0 beyond the reach of all."""
        entries = self._weights(places, np.arange(len(self.places)), stretch * self._reach)
        return sparse.csr_matrix(entries, (len(places), len(self.places)))

    def _weights(
        self, places: Places, rows: IntArray, reach: FloatArray
    ) -> tuple[FloatArray, tuple[IntArray, IntArray]]:
        own = self.places
        if len(places) and len(rows):
            rows = rows[within(own.xy, bounding_box(places.xy), reach)[rows]]
        if not (len(places) and len(rows)):
            return np.zeros(0), (rows[:0], rows[:0])
        found = places.tree.query_ball_point(own.xy[rows], reach[rows], return_sorted=False)
        datum = np.repeat(rows, [len(near) for near in found])
        point = np.fromiter(chain.from_iterable(found), np.intp, len(datum))
        axes = [*zip(places.xy.T, own.xy.T)]
        axes += [(places.lifts[:, fault], own.lifts[:, fault]) for fault in np.flatnonzero(places.is_lifted)]
        squared = sum(np.square(here[point] - there[datum]) for here, there in axes)
        closeness = np.maximum(1 / np.sqrt(squared / reach[datum] ** 2 + 1e-30) - 1, 0)
        weight = closeness**2 * (places.block[point] == own.block[datum])
        weight /= 1 + np.bincount(point, weight, len(places))[point]
        return weight, (point, datum)
