"""Logs as beds: the unbroken runs of one unit down each hole."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from .logs import TOUCH, Logs


class Beds(NamedTuple):
    """By hole, and then from the top down."""

    hole: IntArray
    unit: IntArray
    length: FloatArray
    depth: FloatArray  # of the middle
    middle: FloatArray  # xyz

    @classmethod
    def of(cls, logs: Logs, unit: IntArray) -> Beds:
        """`unit` is each row's index in a column. Picks, and rows whose unit is negative, are left out."""
        kept = (unit >= 0) & (logs.depth_to > logs.depth_from + TOUCH)
        logs, unit = logs.rows(kept), unit[kept]
        bed = np.cumsum(changes(logs.hole, unit)) - 1
        lengths = logs.depth_to - logs.depth_from
        length = np.bincount(bed, lengths)
        depth, *middle = (
            np.bincount(bed, lengths * values) / length
            for values in ((logs.depth_from + logs.depth_to) / 2, *(logs.top + logs.base).T / 2)
        )
        first = changes(bed)
        return cls(logs.hole[first], unit[first], length, depth, np.column_stack(middle))

    @property
    def hole_number(self) -> IntArray:
        """Of each bed, counting from 0 among the holes that have beds."""
        return np.cumsum(changes(self.hole)) - 1

    def take(self, chosen: IntArray | BoolArray) -> Beds:
        return Beds(*(values[chosen] for values in self))

    def in_spread_holes(self, most: int) -> IntArray:
        """The rows of some holes that are spread over the site. They are chosen by position, and not by name."""
        rows = [members for _, members in groups(self.hole)]
        order = np.lexsort(self.middle[[members[0] for members in rows]].T[::-1])
        return np.sort(np.concatenate([rows[hole] for hole in order[:: -(-len(order) // most)]]))


def changes(*labels: IntArray) -> BoolArray:
    """Whether each row is the first, or differs from the one before it in any of the labels."""
    found = np.arange(len(labels[0])) == 0
    for values in labels:
        found[1:] |= values[1:] != values[:-1]
    return found
