"""The path of deviated holes, by minimum curvature."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import FloatArray, IntArray, chunks
from ...errors import InputError
from ...progress import checkpoint

LATE_START = 50.0
"""A first station deeper than this says little about the direction at the collar."""


def directions(azimuth: FloatArray, dip: FloatArray) -> FloatArray:
    """Unit vectors (east, north, up) for degrees clockwise from north and down from horizontal."""
    azimuth, from_vertical = np.radians(azimuth), np.radians(90 - dip)
    flat = np.sin(from_vertical)
    return np.column_stack([flat * np.sin(azimuth), flat * np.cos(azimuth), -np.cos(from_vertical)])


def _along_arc(start: FloatArray, end: FloatArray, length: FloatArray, gone: FloatArray) -> FloatArray:
    """The displacement after `gone` of a circular arc that turns from `start` to `end` over `length`."""
    normal = end - (start * end).sum(1, keepdims=True) * start
    sine = np.linalg.norm(normal, axis=1)
    angle = np.arctan2(sine, (start * end).sum(1)) * gone / length
    normal /= np.maximum(sine, 1e-12)[:, None]
    ahead = gone * np.sinc(angle / np.pi)
    aside = gone * np.sin(angle / 2) * np.sinc(angle / (2 * np.pi))
    return ahead[:, None] * start + aside[:, None] * normal


class _Profile:
    """A function of depth in each hole: 0 at the collar, straight between its points, and straight on below them."""

    def __init__(self, count: int, hole: IntArray, depth: FloatArray, value: FloatArray) -> None:
        known = np.isfinite(value) & (depth > 0)
        keys = np.r_[np.arange(count), hole[known] + 1j * depth[known]]
        values = np.r_[np.zeros(count), value[known]]
        order = np.lexsort((values, keys.imag, keys.real))
        self._keys, first = np.unique(keys[order], return_index=True)
        self._values = values[order][first]
        hole, depth = self._keys.real, self._keys.imag
        last = np.r_[hole[1:] != hole[:-1], True]
        # The last two points may be too close to show a direction, so look back a twentieth of the hole.
        back = np.searchsorted(self._keys, hole + 0.95j * depth, "right") - 1
        other = np.where(last, back, np.arange(len(hole)) + 1)
        length = depth[other] - depth
        self._slopes = (self._values[other] - self._values) / np.where(length == 0, 1, length)

    def at(self, hole: IntArray, depth: FloatArray) -> FloatArray:
        depth = np.maximum(depth, 0)
        above = np.searchsorted(self._keys, hole + 1j * depth, "right") - 1
        return self._values[above] + self._slopes[above] * (depth - self._keys.imag[above])


class Paths:
    """The paths of holes numbered from 0, from survey stations with distinct depths in each hole.

    A hole with no station is vertical. Above its first station and below its last it runs straight.
    """

    def __init__(
        self, count: int, hole: IntArray, depth: FloatArray, azimuth: FloatArray, dip: FloatArray
    ) -> None:
        self._count = count
        self._corrections: list[_Profile] = []
        order = np.lexsort((depth, hole))
        hole, depth, heading = hole[order], depth[order], directions(azimuth[order], dip[order])
        at_collar = np.tile([0.0, 0.0, -1.0], (count, 1))
        surveyed, first = np.unique(hole, return_index=True)
        at_collar[surveyed] = heading[first]
        self.surveyed = surveyed
        below = depth > 0
        hole, depth = np.r_[np.arange(count), hole[below]], np.r_[np.zeros(count), depth[below]]
        order = np.lexsort((depth, hole))
        self.hole, self.depth = hole[order], depth[order]
        self._heading = np.vstack([at_collar, heading[below]])[order]

        last = np.r_[self.hole[1:] != self.hole[:-1], True]
        self._next_heading = np.where(last[:, None], self._heading, np.roll(self._heading, -1, axis=0))
        self._length = np.where(last, 1.0, np.roll(self.depth, -1) - self.depth)
        steps = _along_arc(self._heading, self._next_heading, self._length, np.where(last, 0, self._length))
        travelled = np.cumsum(steps, axis=0) - steps
        self._offset = travelled - travelled[np.searchsorted(self.hole, self.hole)]

    def offsets(self, hole: IntArray, depth: FloatArray) -> FloatArray:
        """Displacement (east, north, up) from the collar at depths down the holes."""
        # Complex numbers sort by their real part first, which makes a two-key search of one call.
        station = np.searchsorted(self.hole + 1j * self.depth, hole + 1j * np.maximum(depth, 0), "right") - 1
        offsets = self._offset[station]
        for part in chunks(len(hole), 200_000):
            checkpoint()
            at = station[part]
            start, end, gone = self._heading[at], self._next_heading[at], depth[part] - self.depth[at]
            offsets[part] += _along_arc(
                start, np.where(gone[:, None] < 0, start, end), self._length[at], gone
            )
        for axis, correction in enumerate(self._corrections):
            offsets[:, axis] += correction.at(hole, depth)
        return offsets

    def pass_through(self, hole: IntArray, depth: FloatArray, offsets: FloatArray) -> None:
        """Bend the paths so that they have these offsets at these depths. NaN leaves an axis free."""
        misses = offsets - self.offsets(hole, depth)
        self._corrections = [_Profile(self._count, hole, depth, miss) for miss in misses.T]

    def depths_at(self, hole: IntArray, drop: FloatArray) -> FloatArray:
        """The depths at which holes lie `drop` below their collars, by Newton's method; NaN if they never do."""
        depth, active = drop.copy(), np.flatnonzero(np.isfinite(drop))
        for _ in range(50):
            checkpoint()
            short = drop[active] + self.offsets(hole[active], depth[active])[:, 2]
            active, short = active[np.abs(short) > 1e-7], short[np.abs(short) > 1e-7]
            if not len(active):
                break
            slope = (short - drop[active] - self.offsets(hole[active], depth[active] + 0.01)[:, 2]) / 0.01
            depth[active] += short / np.maximum(slope, 0.02)
        depth[active] = np.nan
        return depth


DIP_CONVENTIONS = (
    "Automatic",
    "From horizontal, positive down",
    "From horizontal, negative down",
    "From vertical (0 is straight down)",
)


def dip_convention(angles: FloatArray, at_collars: FloatArray, header: str, start_late: bool = False) -> int:
    """The one of `DIP_CONVENTIONS` by which the holes start downwards; refused where that does not settle it.

    `at_collars` has each hole's first angle: a well that ends horizontal still starts steep. If the surveys
    `start_late`, a well may have any inclination by then.
    """
    known, remedy = angles[np.abs(angles) <= 180], "Set DIP_CONVENTION to say how the angle is measured."
    at_collars = at_collars[np.abs(at_collars) <= 180]
    if not len(at_collars):
        return 1
    if re.search("(?i)vert|zenith", header):
        return 3
    if known.min() < 0 < known.max():
        raise InputError(f"'{header}' has both positive and negative angles, so down is ambiguous. {remedy}")
    typical, called_dip = np.median(at_collars), "dip" in header.casefold()
    if known.min() < 0:
        return 2
    if (typical >= 45 and not start_late) or "horiz" in header.casefold() or (called_dip and typical > 10):
        return 1
    if typical <= 20 and not called_dip:
        return 3
    raise InputError(
        f"'{header}' is typically {typical:g} degrees: from horizontal or from vertical? {remedy}"
    )


def dips_below_horizontal(angles: FloatArray, convention: int) -> FloatArray:
    """Angles in one of the `DIP_CONVENTIONS`, as degrees below the horizontal."""
    return -angles if convention == 2 else 90 - angles if convention == 3 else angles
