"""The vertical axis of a voxel model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, round_step
from ..errors import InputError

MOST_LEVELS = 5000
"""A GeoTIFF holds 65,535 bands, and the diagnostics take eleven for each level."""


@dataclass(frozen=True)
class Levels:
    """Slabs of one thickness, from the top down. Values belong to their middles."""

    top: float
    step: float
    count: int

    @classmethod
    def covering(cls, low: float, high: float, step: float) -> Levels:
        """The levels that start at `high`, keep `step` exactly, and reach `low`."""
        count = max(np.ceil((high - low) / step - 1e-6), 1)
        if count > MOST_LEVELS:
            raise InputError(
                f"A Z_STEP of {step:g} gives {count:,.0f} levels, and the limit is {MOST_LEVELS:,}. Set it to "
                f"{round_step((high - low) / MOST_LEVELS, up=True):g} or more, or narrow Z_MIN and Z_MAX."
            )
        return cls(high, step, int(count))

    @property
    def bottom(self) -> float:
        return self.top - self.count * self.step

    @property
    def centres(self) -> FloatArray:
        return self.top - (np.arange(self.count) + 0.5) * self.step
