"""The residual correction, which takes a smooth field the rest of the way to each datum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, pairs_within, within
from ..libraries import sparse
from .locations import Locations

_REACH = (
    0.75  # of the distance from a datum to its second neighbour. The correction is half gone at half of that
)
_SLACK, _SLACK_OF_LEVEL = 1e-6, 1e-9  # a limit that is broken by less is kept but for rounding


@dataclass(frozen=True)
class Correction:
    """Shepard interpolation of what the field misses its limits by, fading to nothing near each datum.

    It is the nugget made visible, and the whole effect of an outlier. A datum at the distance d has Franke and
    Little's weight `(reach / d - 1)²`, and no correction at all has the weight 1.
    """

    places: Locations
    low: FloatArray
    high: FloatArray
    needed: FloatArray  # at each datum, to bring the field within its limits
    reach: FloatArray
    held: IntArray  # the data that have weight
    corrected: FloatArray  # the field at each datum, with the correction

    @classmethod
    def of(
        cls, places: Locations, low: FloatArray, high: FloatArray, fitted: FloatArray, is_outlier: BoolArray
    ) -> Correction:
        """A bound that the `fitted` field keeps is left alone, unless its neighbours' correction would break it."""
        needed = np.clip(fitted, low, high) - fitted
        held = np.flatnonzero((low == high) | (needed != 0))
        correction = cls(
            places, low, high, needed, _reaches(places, held, is_outlier | (low < high)), held, fitted
        )
        slack = _SLACK + _SLACK_OF_LEVEL * np.abs(fitted).max(initial=0)
        while True:
            corrected = fitted + correction.at(places)
            broken = np.flatnonzero((corrected < low - slack) | (corrected > high + slack))
            if np.isin(broken, correction.held).all():
                return replace(correction, corrected=corrected)
            correction = replace(correction, held=np.union1d(correction.held, broken))

    def at(self, places: Locations) -> FloatArray:
        weight, (point, datum) = self._weights(places, self.held, self.reach)
        return np.bincount(point, weight * self.needed[datum], len(places))

    def weights(self, places: Locations, stretch: FloatArray) -> Any:
        """A sparse matrix (point, datum) whose rows sum to 1 at a datum, and to 0 beyond the reach of all."""
        entries = self._weights(places, np.arange(len(self.places)), stretch * self.reach)
        return sparse.csr_matrix(entries, (len(places), len(self.places)))

    def _weights(
        self, places: Locations, rows: IntArray, reach: FloatArray
    ) -> tuple[FloatArray, tuple[IntArray, IntArray]]:
        known = self.places
        if len(places) and len(rows):
            rows = rows[within(known.xy, bounding_box(places.xy), reach)[rows]]
        if not (len(places) and len(rows)):
            return np.zeros(0), (rows[:0], rows[:0])
        among, point = pairs_within(known.xy[rows], reach[rows], places.tree)
        datum = rows[among]
        faults = np.flatnonzero(places.near_fault | known.steps[rows].any(0))
        axes = [*zip(places.xy.T, known.xy.T), *((places.steps[:, at], known.steps[:, at]) for at in faults)]
        squared = sum(np.square(here[point] - there[datum]) for here, there in axes)
        closeness = np.maximum(1 / np.sqrt(squared / reach[datum] ** 2 + 1e-30) - 1, 0)
        weight = closeness**2 * (places.block[point] == known.block[datum])
        weight /= 1 + np.bincount(point, weight, len(places))[point]
        return weight, (point, datum)


def _reaches(places: Locations, held: IntArray, is_confined: BoolArray) -> FloatArray:
    """No datum reaches less than half as far as is usual, and one that `is_confined` reaches no farther than that."""
    if not len(places):
        return np.zeros(0)
    rows = held if len(held) > 2 else np.arange(len(places))
    apart = places.take(rows).tree.query(places.xy, [min(3, len(rows))])[0][:, 0]
    spacings = apart[rows][apart[rows] > 0]
    usual = float(np.median(spacings)) if len(spacings) else 1.0
    return _REACH * np.clip(apart, usual / 2, np.where(is_confined, usual, np.inf))
