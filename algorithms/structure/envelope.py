"""How far a surface may go beyond what was measured of it. Without this, its drift would carry on without end."""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np

from ..arrays import FloatArray

Levels = Union[FloatArray, float]

# The allowance beyond the extremes is a sum of shares of their span: one in any case, one that falls with the count of
# the data, and one for a surface whose trend foretells its data well, and so may be trusted to go on.
_ALWAYS, _FOR_FEW, _FOR_TREND = 0.05, 0.3, 0.5
_BEYOND_THE_BOX = (
    1.5,
    2.0,
)  # half widths of a `Footprint`: up to which a slope is carried on, and where it ends
_OF_SIZE = 0.04  # and this share of the greatest, for a thickness or a depth


class Span(NamedTuple):
    """The extremes of some measure. It is free to exceed them by the allowance, and never does by twice that."""

    least: float = -np.inf
    greatest: float = np.inf
    allowance: float = 0.0

    @classmethod
    def of(
        cls,
        values: FloatArray,
        errors: FloatArray,
        at_most: FloatArray,
        at_least: FloatArray,
        is_length: bool = False,
    ) -> Span:
        """From some values with their leave-one-out `errors`, and from bounds that it must be free to keep."""
        least, greatest = (
            np.r_[values, at_most].min(initial=np.inf),
            np.r_[values, at_least].max(initial=-np.inf),
        )
        if not len(values):
            return cls()
        scatter = np.abs(values - np.median(values)).mean()
        skill = max(1 - np.abs(errors).mean() / scatter, 0) if len(values) > 2 and scatter else 0
        share = _ALWAYS + _FOR_FEW / len(values) + _FOR_TREND * skill**2
        size = is_length * abs(greatest) * (_OF_SIZE + _FOR_FEW / len(values))
        return cls(float(least), float(greatest), float(share * (greatest - least) + size))

    def low(self, freedom: Levels) -> Levels:
        return self.least - freedom * self.allowance

    def high(self, freedom: Levels) -> Levels:
        return self.greatest + freedom * self.allowance

    def limited(self, values: FloatArray) -> FloatArray:
        return eased(values, self.low(1), self.high(1), self.low(2), self.high(2))


class Footprint(NamedTuple):
    """A box round some positions, along their principal axes. A corridor of holes has a narrow one."""

    middle: FloatArray
    axes: FloatArray  # (xy, axis)
    half_widths: FloatArray

    @classmethod
    def of(cls, xy: FloatArray) -> Footprint:
        axes = np.linalg.eigh((xy - xy.mean(0)).T @ (xy - xy.mean(0)))[1]
        along = (xy - xy.mean(0)) @ axes
        return cls(xy.mean(0) + axes @ (along.max(0) + along.min(0)) / 2, axes, np.ptp(along, axis=0) / 2)

    def drawn_in(self, xy: FloatArray) -> FloatArray:
        """Positions within it or near it as they are, and the others brought smoothly back to its edge."""
        along, (free, most) = (xy - self.middle) @ self.axes, np.outer(_BEYOND_THE_BOX, self.half_widths)
        return xy + (eased(along, -free, free, -most, most) - along) @ self.axes.T


def eased(values: FloatArray, low: Levels, high: Levels, lowest: Levels, highest: Levels) -> FloatArray:
    """The values from `low` to `high` as they are; and others bent smoothly towards the `lowest` and the `highest`."""
    for sign, knee, limit in (-1, low, lowest), (1, high, highest):
        excess = sign * (values - knee)
        if (beyond := excess > 0).any():
            with np.errstate(invalid="ignore"):
                room = np.broadcast_to(sign * np.subtract(limit, knee), beyond.shape)[beyond] + 1e-9
            values = np.array(np.broadcast_to(values, beyond.shape))
            values[beyond] += sign * (room * np.tanh(excess[beyond] / room) - excess[beyond])
    return values
