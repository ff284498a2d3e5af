"""The published smoothing of one portion of a boundary (section 3.3), and its cutting at faults (section 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, bounding_box, chunks, within
from ...libraries import geometry
from ...progress import checkpoint
from ...shapes import path_distances, winding
from ..plane import between, offsets_from, resampled, segment_crossings, unit_vector
from ..snakes import NODES, free_end, snake

_ATTRACTIONS = (0.0, *(10 * 2.0 ** np.arange(36)))
"""The values of w3 that are tried. They double, since its effect goes with its fourth root."""
_MOST_NODES = 400
_ON_FAULT = 1e-3  # in spacings of the sites


class Portion(NamedTuple):
    """A stretch of a boundary, and its direction at both ends."""

    path: FloatArray
    directions: FloatArray


@dataclass(frozen=True)
class EmptyDiscs:
    """The circumdiscs of the Delaunay triangles along a Voronoi chain (figure 7), and all the sites."""

    centres: FloatArray
    radii: FloatArray
    sites: FloatArray

    def cover(self, path: FloatArray) -> bool:
        """Whether the whole of a path lies in their union."""
        for part in chunks(len(path) - 1, max(200_000 // len(self.radii), 1)):
            step, offset = np.diff(path, axis=0)[part, None], self.centres - path[:-1][part, None]
            square = np.maximum((step**2).sum(2), 1e-300)
            # Each disc holds the shares from `middle - half` to `middle + half` of each segment.
            middle = (offset * step).sum(2) / square
            room = middle**2 + (self.radii**2 - (offset**2).sum(2)) / square
            half = np.sqrt(np.maximum(room, 0))
            order = np.argsort(middle - half, axis=1)
            start, end = (np.take_along_axis(middle + side * half, order, 1) for side in (-1, 1))
            end = np.where(end > start, end, 0)
            reached = np.maximum.accumulate(np.column_stack([np.zeros(len(end)), end]), axis=1)
            if ((start > reached[:, :-1]) & (reached[:, :-1] < 1)).any() or (reached[:, -1] < 1).any():
                return False
        return True

    def part_alike(self, path: FloatArray, original: FloatArray) -> bool:
        """Condition 3: whether no site lies between two paths with the same ends.

        The discs alone do not ensure that where they surround a site.
        """
        loop = np.vstack([path, original[::-1]])
        return not winding([loop], self.sites[within(self.sites, bounding_box(loop))]).any()


@dataclass(frozen=True)
class FaultLine:
    path: FloatArray

    @cached_property
    def _line(self) -> geometry.LineString:
        return geometry.LineString(self.path)

    def nearest(self, point: FloatArray) -> FloatArray:
        return point - offsets_from(point[None], self.path)[0]

    def touches(self, point: FloatArray) -> bool:
        return bool(np.hypot(*(point - self.nearest(point))) < _ON_FAULT)

    def link(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """The way along the fault from one point on it to another."""
        first, last = (self._line.project(geometry.Point(*point)) for point in (start, end))
        inner = between(self.path, min(first, last), max(first, last))[1:-1]
        return np.vstack([start, inner if first < last else inner[::-1], end])


def smoothed(
    portion: Portion, discs: EmptyDiscs, faults: Sequence[FaultLine]
) -> tuple[list[FloatArray], list[FloatArray]]:
    """The pieces of a portion between the faults that it crosses, and the links along those faults."""
    start, end = portion.path[[0, -1]]
    for fault in faults:
        if fault.touches(start) and fault.touches(end):
            link = fault.link(start, end)
            if discs.part_alike(link, portion.path):
                return [link[:1], link[-1:]], [link]
    path = _snake_in_discs(portion, discs)
    cuts = _cuts(path, faults)
    if not cuts:
        return [path], []
    limits = [0.0, *(distance for distance, _ in cuts), path_distances(path)[-1]]
    pieces = [between(path, first, last) for first, last in zip(limits, limits[1:])]
    crossed = [fault for _, fault in cuts]
    pieces[0] = _sliding(pieces[0], portion.directions[0], crossed[0], discs)
    pieces[-1] = _sliding(pieces[-1][::-1], -portion.directions[1], crossed[-1], discs)[::-1]
    first, last = unit_vector(np.array([pieces[0][-1] - pieces[0][-2], pieces[-1][1] - pieces[-1][0]]))
    for index in range(1, len(crossed)):
        direction = first + index / len(crossed) * (last - first)
        pieces[index] = _interpolated(pieces[index], direction, crossed[index - 1 : index + 1], discs)
    return pieces, [fault.link(one[-1], other[0]) for fault, one, other in zip(crossed, pieces, pieces[1:])]


def _snake_in_discs(portion: Portion, discs: EmptyDiscs, fault: FaultLine | None = None) -> FloatArray:
    """Starting from w3 = 0, the first snake that lies in the discs. With a `fault`, its last end slides on that.

    If none does, the portion stays as it is, which is the limit that they tend to.
    """
    original, length = portion.path, path_distances(portion.path)[-1]
    target = resampled(original, int(np.clip(length, NODES, _MOST_NODES)))
    ends, tangents = original[[0, -1]], length * portion.directions
    for attraction in _ATTRACTIONS:
        checkpoint()
        if fault is not None:
            ends[1], tangents[1] = free_end(ends[0], tangents[0], fault.nearest, attraction, target)
        path = snake(ends, tangents, attraction, target)
        whole = path if fault is None else np.vstack([path, fault.link(path[-1], original[-1])])
        if (
            discs.cover(path)
            and discs.part_alike(whole, original)
            and geometry.LineString(path).is_simple
            and (fault is None or not len(_crossings(path[1:-1], fault)))
        ):
            return path
    return original


def _crossings(path: FloatArray, fault: FaultLine) -> FloatArray:
    """The distances along a path at which it crosses a fault."""
    segment, _, share = segment_crossings(path[:-1], path[1:], fault.path[:-1], fault.path[1:])
    return np.interp(segment + share, np.arange(len(path)), path_distances(path))


def _cuts(path: FloatArray, faults: Sequence[FaultLine]) -> list[tuple[float, FaultLine]]:
    """Where a path meets faults, in order. An end that lies on a fault is data, and is not cut off."""
    length = path_distances(path)[-1]
    cuts = [
        (distance, fault)
        for fault in faults
        for distance in np.unique(_crossings(path, fault).round(9))
        if _ON_FAULT < distance < length - _ON_FAULT
    ]
    return sorted(cuts, key=lambda cut: cut[0])


def _sliding(piece: FloatArray, direction: FloatArray, fault: FaultLine, discs: EmptyDiscs) -> FloatArray:
    """A piece smoothed again, with its last end free to move along a fault (figure 10)."""
    return _snake_in_discs(Portion(piece, np.array([direction, direction])), discs, fault)


def _interpolated(
    piece: FloatArray, direction: FloatArray, faults: Sequence[FaultLine], discs: EmptyDiscs
) -> FloatArray:
    """A piece between two faults, turned about its middle to the direction of the outer pieces (figure 11).

    It stays as it is if it would then miss a fault or pass a datum.
    """
    middle, ends = resampled(piece, 2)[1], []
    for side, fault in zip((-1, 1), faults):
        ray = np.array([middle, middle + side * 2 * path_distances(piece)[-1] * unit_vector(direction)])
        met = _crossings(ray, fault)
        if not len(met):
            return piece
        ends.append(between(ray, 0, met.min())[-1])
    whole = np.vstack([faults[0].link(piece[0], ends[0]), faults[1].link(ends[1], piece[-1])])
    return np.array(ends) if discs.part_alike(whole, piece) else piece
