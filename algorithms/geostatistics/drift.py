"""The drift of universal kriging: the terms of a field's mean, which are linear in their coefficients."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from .data import Data
from .locations import Locations

MOST_THROWS = 2000
"""That are fitted to one field. The time grows with their cube."""

SLOPES = slice(1, 3)
"""Where the two slopes stand among the terms."""

# A step function is scaled by its greatest jump among the data. If it touches them only with its fringe, that would
# make a huge throw of a slight misfit. So the scale is at least these shares of the greatest, and of the data's width.
_LEAST_OF_GREATEST, _LEAST_OF_WIDTH = 0.1, 0.01


@dataclass(frozen=True)
class Drift:
    """In order: a constant, two slopes, the covariates, a level for each fault block and a throw for each open fault.

    Terms are centred on the data and scaled to about 1. An open fault whose step function reaches none of the data is
    `unseen`. It has no term, since nothing can be learned of its throw.
    """

    middle: FloatArray  # of the data in plan
    width: float  # their root mean square distance from it
    mean_covariates: FloatArray
    blocks: IntArray  # those that hold data
    jumps: FloatArray  # the scale of each open fault's step function
    seen: IntArray
    unseen: IntArray

    @classmethod
    def of(cls, data: Data) -> Drift:
        known = data.is_value if data.is_value.any() else ~data.is_difference
        everywhere = np.vstack([data.places.xy, data.origin.xy])
        width = float(np.sqrt(np.square(everywhere - everywhere.mean(0)).sum(1).mean())) or 1.0
        blocks = np.unique(np.r_[data.places.block, data.origin.block])
        jumps = 2 * np.maximum(np.abs(data.places.steps).max(0), np.abs(data.origin.steps).max(0))
        drift = cls(
            data.places.xy[known].mean(0),
            width,
            data.covariates[known].mean(0),
            blocks if blocks.any() else blocks[:0],
            np.maximum(jumps, max(_LEAST_OF_GREATEST * jumps.max(initial=0), _LEAST_OF_WIDTH * width)),
            np.flatnonzero(jumps),
            np.flatnonzero(jumps == 0),
        )
        throws = len(drift) - drift.throws.start
        if throws > MOST_THROWS:
            raise InputError(
                f"The data lie beside {throws:,} faults or fault blocks, each with a throw to be fitted, and the "
                f"limit is {MOST_THROWS:,}. Select the faults that matter at this scale."
            )
        return drift

    def __len__(self) -> int:
        return self.throws.start + len(self.blocks) + len(self.seen)

    @property
    def covariates(self) -> slice:
        return slice(SLOPES.stop, SLOPES.stop + len(self.mean_covariates))

    @property
    def throws(self) -> slice:
        return slice(self.covariates.stop, None)

    def terms(self, places: Locations, covariates: FloatArray) -> FloatArray:
        """The design matrix, as (point, term)."""
        in_block = places.block[:, None] == self.blocks
        stepped = places.steps[:, self.seen] / self.jumps[self.seen]
        return np.column_stack([self._plain_terms(places, covariates), in_block, stepped])

    def of_data(self, data: Data) -> FloatArray:
        """The `terms` of each row. A difference has the difference of those at its two ends."""
        terms, rows = self.terms(data.places, data.covariates), data.is_difference
        terms[rows] -= self.terms(data.origin.take(rows), np.zeros_like(data.covariates[rows]))
        return terms

    def times(self, places: Locations, covariates: FloatArray, coefficients: FloatArray) -> FloatArray:
        """`terms(places, covariates) @ coefficients`, without forming the terms of the faults.

        Coefficients are (term, field). Any further rows are the throws of the `unseen` faults.
        """
        values = self._plain_terms(places, covariates) @ coefficients[: self.throws.start]
        of_blocks, of_steps = np.split(coefficients[self.throws], [len(self.blocks)])
        if len(of_blocks):
            index = np.minimum(np.searchsorted(self.blocks, places.block), len(of_blocks) - 1)
            values += of_blocks[index] * (self.blocks[index] == places.block)[:, None]
        faults = np.r_[self.seen, self.unseen][: len(of_steps)]
        near = np.flatnonzero(places.near_fault[faults])
        if len(near):
            values += places.steps[:, faults[near]] @ (of_steps[near] / self.jumps[faults[near], None])
        return values

    def _plain_terms(self, places: Locations, covariates: FloatArray) -> FloatArray:
        terms = np.ones((len(places), self.throws.start), order="F")
        terms[:, SLOPES] = (places.xy - self.middle) / self.width
        terms[:, self.covariates] = covariates - self.mean_covariates
        return terms
