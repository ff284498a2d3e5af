"""The blocks into which faults divide a section, and the data in each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, Geometry, IntArray
from ..libraries import geometry, ops
from ..shapes import parts, path_distances, rings, vertices, winding
from ..surfaces.faults.barriers import TIP_TOLERANCE
from .constraints import TOLERANCE, Boundary, Hole, Interval, SectionConstraints
from .plane import segment_crossings

_REACH = TIP_TOLERANCE * 2**0.5  # in a frame that is scaled to a unit square


class ExtendedFault(NamedTuple):
    """A fault, carried on to the frame or to another fault at both ends."""

    drawn: FloatArray
    path: FloatArray
    first_step: int  # the first unit whose base it offsets
    blind: bool  # it really ends within the rock, and so offsets only the contacts that cross it


@dataclass(frozen=True)
class Block:
    shape: Geometry
    constraints: SectionConstraints
    faults: Sequence[ExtendedFault] = ()  # all that divide the frame


def complete(faults: Sequence[tuple[FloatArray, int]], frame: Geometry) -> list[ExtendedFault]:
    """Cuts from each fault's path and first step."""
    size = np.ptp(np.reshape(frame.bounds, (2, 2)), axis=0)
    cuts = []
    for index, (drawn, step) in enumerate(faults):
        walls = rings(frame) + [
            path for other, (path, first) in enumerate(faults) if other != index and first <= step
        ]
        (head, blind_head), (tail, blind_tail) = (
            _beyond(path, walls, frame, size) for path in (drawn[::-1], drawn)
        )
        cuts.append(ExtendedFault(drawn, np.vstack([*head, drawn, *tail]), step, blind_head or blind_tail))
    return cuts


def _beyond(
    path: FloatArray, walls: list[FloatArray], frame: Geometry, size: FloatArray
) -> tuple[list[FloatArray], bool]:
    """The point that takes a path's last end just through the next wall, and whether that is far."""
    step = (path[-1] - path[-2]) / np.hypot(*((path[-1] - path[-2]) / size))
    back = min(_REACH, path_distances(path / size)[-1] / 4)
    start, end = np.vstack([wall[:-1] for wall in walls]), np.vstack([wall[1:] for wall in walls])
    _, _, share = segment_crossings(path[-1:] - back * step, path[-1:] + 2 * step, start, end)
    ahead = share * (2 + back) - back
    if not frame.intersects(geometry.Point(*path[-1])) or not len(ahead):
        return [path[-1] + 1e-6 * step], False
    reached = ahead[ahead <= _REACH]
    distance = max(reached.max(), 0) if len(reached) else ahead.min()
    return [path[-1] + (distance + 1e-6) * step], not len(reached)


def divide(
    frame: Geometry, cuts: Sequence[ExtendedFault], constraints: SectionConstraints, height: float
) -> list[Block]:
    """The frame's blocks from left to right. Data outside the frame go to the nearest."""
    if not cuts:
        return [Block(frame, constraints)]
    network = ops.unary_union([frame.boundary, *(geometry.LineString(cut.path) for cut in cuts)])
    shapes = [face for face in ops.polygonize(network) if frame.contains(face.representative_point())]
    blocks = [
        Block(geometry.polygon.orient(shape), SectionConstraints(), cuts)
        for shape in sorted(shapes, key=lambda s: s.bounds)
    ]
    tolerance = TOLERANCE * height
    intervals, sources = _split(constraints.intervals, cuts, tolerance)
    owners = owners_of(
        blocks, np.reshape([(interval.start + interval.end) / 2 for interval in intervals], (-1, 2))
    )
    firsts = np.searchsorted(sources, np.cumsum([0, *(len(hole.intervals) for hole in constraints.holes)]))
    for hole, first, last in zip(constraints.holes, firsts, firsts[1:]):
        for owner in np.unique(owners[first:last]):
            own = [intervals[index] for index in first + np.flatnonzero(owners[first:last] == owner)]
            from_ground = hole.from_ground and owners[first] == owner
            blocks[owner].constraints.holes.append(Hole(own, from_ground, hole.drilled))
    for interval, owner in zip(intervals[firsts[-1] :], owners[firsts[-1] :]):
        blocks[owner].constraints.loose.append(interval)
    dip_owners = owners_of(blocks, constraints.dips[:, :2])
    for index, block in enumerate(blocks):
        block.constraints.holes.sort(key=lambda hole: hole.intervals[0].start[0])
        block.constraints.dips = constraints.dips[dip_owners == index]
        for boundary in constraints.boundaries:
            block.constraints.boundaries += _clipped(boundary, block.shape, tolerance)
    return blocks


def owners_of(blocks: Sequence[Block], xy: FloatArray) -> IntArray:
    """The block that holds each point, or is nearest to it."""
    if len(blocks) == 1:
        return np.zeros(len(xy), int)
    loops = [rings(block.shape) for block in blocks]
    numbers = np.repeat(np.arange(1, len(blocks) + 1), [len(own) for own in loops])
    owners = winding([loop for own in loops for loop in own], xy, numbers) - 1
    for index in np.flatnonzero((owners < 0) | (owners >= len(blocks))):
        point = geometry.Point(*xy[index])
        owners[index] = np.argmin([block.shape.distance(point) for block in blocks])
    return owners


def _split(
    intervals: list[Interval], cuts: Sequence[ExtendedFault], tolerance: float
) -> tuple[list[Interval], list[int]]:
    """The intervals cut at the faults, and the index of the interval that each came from."""
    start, end = (np.reshape([interval[at] for interval in intervals], (-1, 2)) for at in (0, 1))
    walls = np.vstack([cut.path[:-1] for cut in cuts]), np.vstack([cut.path[1:] for cut in cuts])
    crossed, _, shares = segment_crossings(start, end, *walls)
    found, sources, met = [], [], set(crossed.tolist())
    for index, interval in enumerate(intervals):
        own = [interval]
        if index in met:
            inner = interval.start + np.sort(shares[crossed == index])[:, None] * (
                interval.end - interval.start
            )
            points = [interval.start, *inner, interval.end]
            # A contact that lies on a fault leaves a sliver beyond it, which would pass for a contact there.
            own = [
                interval._replace(start=a, end=b)
                for a, b in zip(points, points[1:])
                if np.hypot(*(b - a)) > tolerance
            ]
        found += own
        sources += [index] * len(own)
    return found, sources


def _clipped(boundary: Boundary, shape: Geometry, tolerance: float) -> list[Boundary]:
    """The parts of a known contact in a block. Those that run along its edge say nothing new."""
    line = geometry.LineString(boundary.path)
    if shape.contains(line):
        return [boundary]
    found = []
    for part in parts(line.intersection(shape), "LineString"):
        path = vertices(part)
        if (
            part.length > tolerance
            and part.interpolate(0.5, normalized=True).distance(shape.boundary) > tolerance
        ):
            early, late = (line.project(part.interpolate(share, normalized=True)) for share in (0.49, 0.51))
            found.append(boundary._replace(path=path if early < late else path[::-1]))
    return found
