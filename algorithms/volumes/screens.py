"""Faults that can be gone round, upright or dipping, all tested at once.

The rule is that of `OpenFault`: two points are parted if their line crosses the fault's chord, unless just
one of them lies in the bulge between chord and trace. Taking the faults one by one would cost a small tile
more than its interpolation does.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, chunks, ranges
from ..progress import checkpoint
from ..shapes import Edges, winding
from ..surfaces.neighbours import spatial_order

_BATCH = 60_000
_NO_WAY = 1e30  # finite, so that multiplying it by zero clears it


class Screen(NamedTuple):
    """The surface that a trace at elevation zero sweeps along its dip."""

    trace: FloatArray
    free: tuple[bool, bool]  # whether there is a way round each end
    down_dip: FloatArray
    units: tuple[float, float]  # it stops the units from the first index up to, but not including, the second
    endless: bool = False  # whether it leaves the model at both ends
    block: int = (
        -1
    )  # of the upright faults' blocks, the one that it lies in; negative if it may cross several


class _Seen(NamedTuple):
    """Points as screens see them."""

    along: FloatArray
    across: FloatArray
    in_bulge: BoolArray

    def take(self, *index: IntArray) -> _Seen:
        return _Seen(self.along[index], self.across[index], self.in_bulge[index])

    def single(self) -> _Seen:
        return _Seen(self.along.astype(np.float32), self.across.astype(np.float32), self.in_bulge)


class Screens:
    def __init__(self, screens: Sequence[Screen]) -> None:
        self._origin = np.r_[screens[0].trace[0], 0]
        self._units = np.array([screen.units for screen in screens]).T
        self._block = np.array([screen.block for screen in screens])
        self._closed = np.where([screen.free for screen in screens], 0, _NO_WAY)
        frames, rings = [], []
        for screen in screens:
            chord = screen.trace[-1] - screen.trace[0]
            east, north = chord / np.hypot(*chord) if chord.any() else (1, 0)
            axes = np.array([(east, north), (-north, east)])
            shift = axes @ (self._origin[:2] - screen.trace[0])
            frames.append(np.column_stack([axes, axes @ screen.down_dip, shift]))
            rings.append((np.vstack([screen.trace, screen.trace[0]]) - screen.trace[0]) @ axes.T)
            rings[-1][-2, 1] = 0
        self._frames = np.transpose(frames, (1, 2, 0))  # (along or across, term, screen)
        self._length = np.array([ring[-2, 0] for ring in rings])
        self._bulges = np.array([[*ring.min(0), *ring.max(0)] for ring in rings]).T
        # Laid end to end, the bulges can all be tested in one sweep.
        self._lane = np.cumsum(self._bulges[2] - self._bulges[0] + 1) - self._bulges[2]
        self._rings = Edges([(ring + np.array([lane, 0]))[:, ::-1] for ring, lane in zip(rings, self._lane)])

    def separated(self, first: FloatArray, second: FloatArray, unit: IntArray) -> BoolArray:
        """Whether a screen that stops `unit` lies between each pair of points."""
        apart = np.zeros(len(first), bool)
        order = spatial_order(first[:, :2])
        for part in chunks(len(first), 2000):
            checkpoint()
            rows = order[part]
            own = self._near(np.vstack([first[rows], second[rows]]))
            parted = _parted(self._length[own], self._see(own, first[rows]), self._see(own, second[rows]))
            apart[rows] = (parted & self._stop(own, unit[rows])).any(0)
        return apart

    def detours(self, cells: FloatArray, points: FloatArray, unit: IntArray, block: IntArray) -> FloatArray:
        """As (point, cell): how much longer it is round the nearer tip of the screen that is most in the way.

        Screens that lie outside a point's `block` are not in its way.
        """
        near = self._near(np.vstack([cells, points]))
        here, there = self._see(near, cells), self._see(near, points)
        applies = self._stop(near, unit) & ((self._block[near] < 0) | (self._block[near] == block))
        point, screen = np.nonzero((self._may_part(near, here, there) & applies).T)
        # Single precision is twice as fast, and the sides have been settled in double.
        here, there = here.single(), there.single()
        length = self._length[near].astype(np.float32)
        to_tips = [np.sqrt((here.along - tip) ** 2 + here.across**2) for tip in (0, length)]
        from_tips = [
            np.sqrt((there.along - tip) ** 2 + there.across**2) + closed[near].astype(np.float32)
            for tip, closed in zip((0, length), self._closed.T)
        ]
        # One assignment cannot take the greatest of several for one point, so its screens take turns.
        turn = np.arange(len(point)) - np.searchsorted(point, point)
        order = np.argsort(turn, kind="stable")
        extra = np.zeros((len(points), len(cells)), np.float32)
        for part in chunks(len(point), _BATCH // len(cells)):
            checkpoint()
            pairs = order[part]
            rows, own = screen[pairs], point[pairs]
            one, other = here.take(rows), there.take(rows[:, None], own[:, None])
            longer = np.minimum(*(to[rows] + on[rows, own, None] for to, on in zip(to_tips, from_tips)))
            longer -= np.sqrt((one.along - other.along) ** 2 + (one.across - other.across) ** 2)
            longer *= _parted(length[rows], one, other)
            limits = np.flatnonzero(np.diff(np.r_[-1, turn[pairs], -1]))
            for same in map(slice, limits, limits[1:]):
                extra[own[same]] = np.maximum(extra[own[same]], longer[same])
        return np.where(extra > _NO_WAY / 2, np.inf, extra.astype(float))

    def block_of(self, xyz: FloatArray) -> IntArray:
        """For screens with no end: a number that points share only if they lie on the same side of each."""
        every = np.arange(len(self._length))[:, None]
        marks = np.random.default_rng(0).integers(2**62, size=every.shape)
        found = np.zeros(len(xyz), np.int64)
        for part in chunks(len(xyz), 4 * _BATCH // len(every)):
            checkpoint()
            seen = self._see(every, xyz[part])
            found[part] = np.bitwise_xor.reduce(marks * ((seen.across >= 0) ^ seen.in_bulge))
        return found

    def crossings(self, xy: FloatArray, first: IntArray, z: FloatArray) -> IntArray:
        """The cells that a dipping screen parts from the one before, in columns at `xy` that begin at `first`."""
        counts = np.diff(np.r_[first, len(z)])
        ends = [np.column_stack([xy, z[end]]) for end in (first, first + counts - 1)]
        near = self._near(np.vstack(ends))
        screen, column = np.nonzero(_parted(self._length[near], *(self._see(near, end) for end in ends)))
        found = [np.zeros(0, int)]
        for part in chunks(len(column), 4 * _BATCH // counts.max()):
            checkpoint()
            own = column[part]
            cell, pair = ranges(first[own], counts[own]), np.repeat(np.arange(len(own)), counts[own])
            seen = self._see(near[screen[part], 0][pair], np.column_stack([xy[own[pair]], z[cell]]))
            found.append(cell[1:][np.diff((seen.across >= 0) ^ seen.in_bulge) & (np.diff(pair) == 0)])
        return np.concatenate(found)

    def alike(self, unit: IntArray) -> IntArray:
        """A number that is the same for units that the same screens stop."""
        return np.searchsorted(np.unique(self._units), unit, "right")

    def _stop(self, screen: IntArray, unit: IntArray) -> BoolArray:
        return (unit >= self._units[0, screen]) & (unit < self._units[1, screen])

    def _near(self, xyz: FloatArray) -> IntArray:
        """As a column, the screens that may enter the box around some points."""
        low, high = xyz.min(0) - self._origin, xyz.max(0) - self._origin
        middle = np.r_[(low + high) / 2, 1] @ self._frames
        half = (high - low) / 2 @ np.abs(self._frames[:, :3])
        return np.flatnonzero(
            ((middle + half >= self._bulges[:2]) & (middle - half <= self._bulges[2:])).all(0)
        )[:, None]

    def _see(self, screen: IntArray, xyz: FloatArray) -> _Seen:
        """`screen` broadcasts against the points."""
        x, y, z = np.ascontiguousarray((xyz - self._origin).T)
        along, across = (a * x + b * y + c * z + d for a, b, c, d in self._frames[..., screen])
        first, low, last, high = self._bulges[:, screen]
        in_bulge = (across >= low) & (across < high) & (along >= first) & (along <= last)
        if in_bulge.any():
            near = np.nonzero(in_bulge)
            own = np.broadcast_to(screen, in_bulge.shape)[near]
            lanes = np.column_stack([across[near], along[near] + self._lane[own]])
            in_bulge[near] = winding(self._rings, lanes) % 2 == 1
        return _Seen(along, across, in_bulge)

    def _may_part(self, screen: IntArray, cells: _Seen, points: _Seen) -> BoolArray:
        """As (screen, point): false where the screen surely parts the point from none of the cells."""
        west, east, low, high = (end(v, 1, keepdims=True) for v in cells[:2] for end in (np.min, np.max))
        left, depth = points.across >= 0, np.abs(points.across) + 1e-12
        nearest, farthest = np.where(left, -high, low), np.where(left, -low, high)
        shares = [depth / (depth + np.maximum(beyond, 0)) for beyond in (nearest, farthest)]
        first, last = (
            [points.along + share * (side - points.along) for share in shares] for side in (west, east)
        )
        crosses = (farthest >= 0) & (np.maximum(last[0], last[1]) >= 0)
        crosses &= np.minimum(first[0], first[1]) <= self._length[screen]
        return crosses | points.in_bulge | cells.in_bulge.any(1, keepdims=True)


def _parted(length: FloatArray, one: _Seen, other: _Seen) -> BoolArray:
    start = one.along * other.across - other.along * one.across
    within = (start > 0) != (start > length * (other.across - one.across))
    return (((one.across >= 0) != (other.across >= 0)) & within) ^ one.in_bulge ^ other.in_bulge
