"""Distances round the tips of many open faults at once."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, chunks, groups
from ...progress import checked
from .open_fault import OpenFault, crosses_chord

_BATCH = 1_000_000  # pairs of a square and a fault, times points


class Detours:
    """The faults side by side in arrays, so that the work does not grow by a Python loop over them.

    The distance between points that faults separate is the longest of the ways round their nearer tips.
    """

    def __init__(self, faults: list[OpenFault], blocks: list[int]) -> None:
        self._faults, self._blocks = faults, np.array(blocks, int)
        self._origin = np.array([fault.trace[0] for fault in faults]).reshape(-1, 2)
        self._heading = np.array([fault.heading for fault in faults]).reshape(-1, 2)
        self._length = np.array([fault.length for fault in faults])
        self._bulge = np.array([fault.bulge for fault in faults]).reshape(-1, 4)
        self._blocked = np.where(np.array([fault.free for fault in faults]).reshape(-1, 2), 0, np.inf)
        # Most traces never turn back, and are graphs over their chords. End to end, they make one graph.
        self._is_graph = np.array([(np.diff(fault.outline[:, 0]) > 0).all() for fault in faults], bool)
        self._start = np.cumsum(np.r_[0, 2 * self._length + 1])
        graphs = [
            faults[index].outline + np.array([self._start[index], 0])
            for index in np.flatnonzero(self._is_graph)
        ]
        self._graph = np.vstack([np.array([[-1.0, 0]]), *graphs]).T.copy()

    def lengthen(
        self,
        distance: FloatArray,
        centres: FloatArray,
        block: IntArray,
        offsets: FloatArray,
        points: FloatArray,
        enough: FloatArray | None = None,
    ) -> None:
        """Raise `distance`, shaped (square, point, cell), wherever a fault is in the way.

        Each square's cells lie at its centre plus the `offsets`, in its `block`, and `points` is (square,
        point, xy). A way round that is longer than a square's `enough` may be given as infinite.
        """
        if not (self._faults and distance.size):
            return
        margin, reached = float(np.hypot(*offsets.T).max()), np.isfinite(distance[:, :, 0])
        x, y = ((points[..., axis] - centres[:, axis, None]) * reached for axis in (0, 1))
        pairs = self._pairs(centres, block, np.sqrt((x * x + y * y).max(1)) + margin)
        for part in checked(chunks(len(pairs[0]), _BATCH // distance.shape[1])):
            self._lengthen(distance, [own[part] for own in pairs], (x, y, reached), offsets, enough)

    def _lengthen(
        self,
        distance: FloatArray,
        pairs: list[np.ndarray],
        points: tuple[FloatArray, FloatArray, BoolArray],
        offsets: FloatArray,
        enough: FloatArray | None,
    ) -> None:
        """For some of the `_pairs`. `points` has x and y from each square's centre, and which are in reach."""
        (square, fault, s, t), (x, y, reached) = pairs, points
        margin = float(np.hypot(*offsets.T).max())
        east, north = self._heading[fault].T[:, :, None]
        x, y = x[square], y[square]
        point_s, point_t = s[:, None] + x * east + y * north, t[:, None] + y * east - x * north
        first, low, last, high = self._bulge[fault].T
        clear = ~reached[square]
        clear |= point_t > np.where(t > high + margin, high, np.inf)[:, None]
        clear |= point_t < np.where(t < low - margin, low, -np.inf)[:, None]
        clear |= point_s > np.where(s > last + margin, last, np.inf)[:, None]
        clear |= point_s < np.where(s < first - margin, first, -np.inf)[:, None]
        pair, point = np.nonzero(~clear)
        point_s, point_t = point_s[pair, point], point_t[pair, point]
        cell_s = s[:, None] + offsets[:, 0] * east + offsets[:, 1] * north
        cell_t = t[:, None] + offsets[:, 1] * east - offsets[:, 0] * north

        rows, separated = self._separated(fault, (s, t), (cell_s, cell_t), margin, pair, point_s, point_t)
        pair, point, point_s, point_t = pair[rows], point[rows], point_s[rows], point_t[rows]
        length, blocked = self._length[fault], self._blocked[fault[pair]]
        beyond = (
            np.sqrt(point_s**2 + point_t**2) + blocked[:, 0],
            np.sqrt((point_s - length[pair]) ** 2 + point_t**2) + blocked[:, 1],
        )
        near = np.arange(len(pair))
        if enough is not None:
            from_centre = np.minimum(
                np.hypot(s, t)[pair] + beyond[0], np.hypot(s - length, t)[pair] + beyond[1]
            )
            near = np.flatnonzero(from_centre < enough[square[pair]] + margin)
        kind = distance.dtype.type
        way = np.full(separated.shape, np.inf, kind)
        (cell_s, cell_t) = (cell_s.astype(kind), cell_t.astype(kind))
        first_way, second_way = (
            np.sqrt((cell_s - tip) ** 2 + cell_t**2)[pair[near]] + rest[near, None].astype(kind)
            for tip, rest in zip((kind(0), length[:, None].astype(kind)), beyond)
        )
        way[near] = np.minimum(first_way, second_way)
        way[~separated] = 0

        # One assignment cannot take the greatest of several for one place, so they go in by turns.
        slot = square[pair] * distance.shape[1] + point
        todo = np.argsort(slot, kind="stable")
        while len(todo):
            first_of_slot = np.r_[True, np.diff(slot[todo]) > 0]
            now, todo = todo[first_of_slot], todo[~first_of_slot]
            where = square[pair[now]], point[now]
            distance[where] = np.maximum(distance[where], way[now])

    def separates(self, fault: IntArray, first: FloatArray, second: FloatArray) -> BoolArray:
        """`OpenFault.separates` for rows of a fault's number and two points."""
        origin, (east, north) = self._origin[fault], self._heading[fault].T
        one, other = (
            (x * east + y * north, y * east - x * north) for x, y in ((first - origin).T, (second - origin).T)
        )
        crosses = crosses_chord(*one, *other, self._length[fault])
        return crosses ^ self._in_bulge(fault, *one) ^ self._in_bulge(fault, *other)

    def _pairs(
        self, centres: FloatArray, block: IntArray, reach: FloatArray
    ) -> tuple[IntArray, IntArray, FloatArray, FloatArray]:
        """Each square and fault within reach of each other, with the centre in the fault's chord frame."""
        middle = (centres.min(0) + centres.max(0)) / 2
        extent = (np.hypot(*(centres - middle).T) + reach).max()
        some = np.flatnonzero(self._gap(middle[None], np.arange(len(self._faults)))[0][0] <= extent)
        gap, s, t = self._gap(centres, some)
        square, fault = np.nonzero((gap <= reach[:, None]) & (block[:, None] == self._blocks[some]))
        return square, some[fault], s[square, fault], t[square, fault]

    def _gap(self, xy: FloatArray, faults: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        x, y = xy[:, :1] - self._origin[faults, 0], xy[:, 1:] - self._origin[faults, 1]
        (east, north), (first, low, last, high) = self._heading[faults].T, self._bulge[faults].T
        s, t = x * east + y * north, y * east - x * north
        return np.maximum(np.maximum(first - s, s - last), np.maximum(low - t, t - high)), s, t

    def _separated(
        self,
        fault: IntArray,
        centre: tuple[FloatArray, FloatArray],
        cells: tuple[FloatArray, FloatArray],
        margin: float,
        pair: IntArray,
        point_s: FloatArray,
        point_t: FloatArray,
    ) -> tuple[IntArray, BoolArray]:
        """The rows in which some cell is separated from the point, and which cells are."""
        length, s, t = self._length[fault[pair]], centre[0][pair], centre[1][pair]
        start = s * point_t - point_s * t
        end = start - length * (point_t - t)
        between = (start > 0) != (end > 0)
        # Away from the lines through the point and the chord's ends, all cells agree with the centre on that.
        unsure = np.flatnonzero(
            (start**2 < margin**2 * (point_s**2 + point_t**2))
            | (end**2 < margin**2 * ((point_s - length) ** 2 + point_t**2))
        )
        in_bulge = self._in_bulge(fault[:, None], *cells)
        flipped = self._in_bulge(fault[pair], point_s, point_t)
        separated = ((cells[1] > 0)[pair] != (point_t > 0)[:, None]) & between[:, None]
        subset = pair[unsure]
        separated[unsure] = crosses_chord(
            cells[0][subset],
            cells[1][subset],
            point_s[unsure, None],
            point_t[unsure, None],
            length[unsure, None],
        )
        separated ^= in_bulge[pair] ^ flipped[:, None]
        rows = np.flatnonzero(separated.any(1))
        return rows, separated[rows]

    def _in_bulge(self, fault: IntArray, s: FloatArray, t: FloatArray) -> BoolArray:
        first, low, last, high = np.moveaxis(self._bulge[fault], -1, 0)
        found = (t > low) & (t <= high) & (s >= first) & (s <= last)
        fault, s, t = np.broadcast_to(fault, s.shape)[found], s[found], t[found]
        within = (t > 0) != (t > np.interp(s + self._start[fault], *self._graph))
        winding = np.flatnonzero(~self._is_graph[fault])
        for index, subset in groups(fault[winding]):
            within[winding[subset]] = self._faults[index].in_bulge(s[winding[subset]], t[winding[subset]])
        found[found.copy()] = within
        return found
