"""Known contacts that cross a hole where its log has none. The contact prevails, since it was drawn on purpose."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..shapes import cross
from .constraints import Boundary, Interval, SectionConstraints
from .plane import segment_crossings


def follow_contacts(constraints: SectionConstraints) -> list[tuple[FloatArray, float]]:
    """Move logged contacts onto the known ones. Returns each crossing, and the length of log that it changed."""
    changes = []
    for boundary in constraints.boundaries:
        for hole in constraints.holes:
            for point, above, below in _crossings(hole.intervals, boundary):
                upper = [
                    p._replace(end=max(p.end, point, key=_level))
                    for p in hole.intervals
                    if p.start[1] > point[1]
                ]
                lower = [
                    p._replace(start=min(p.start, point, key=_level))
                    for p in hole.intervals
                    if p.end[1] < point[1]
                ]
                (upper, over), (lower, under) = _renamed(upper[::-1], above), _renamed(lower, below)
                hole.intervals[:] = upper[::-1] + lower
                changes.append((point, over + under))
    return changes


def _level(point: FloatArray) -> float:
    return point[1]


def _crossings(intervals: list[Interval], boundary: Boundary) -> list[tuple[FloatArray, int, int]]:
    """Where a contact crosses the logged part of a hole, with its units above and below."""
    start, end = (np.array([interval[at] for interval in intervals]) for at in (0, 1))
    path, left, right = boundary
    interval, segment, share = segment_crossings(start, end, path[:-1], path[1:])
    step = (end - start)[interval]
    rightward = cross(step, np.diff(path, axis=0)[segment]) > 0
    return [
        (point, left, right) if ahead else (point, right, left)
        for point, ahead in zip(start[interval] + share[:, None] * step, rightward)
    ]


def _renamed(intervals: list[Interval], unit: int) -> tuple[list[Interval], float]:
    """Intervals in order away from a contact, given its `unit` as far as the first that may be in it anyway."""
    fitting = (
        index for index, interval in enumerate(intervals) if interval.youngest <= unit <= interval.oldest
    )
    count = next(fitting, 1)
    length = sum(float(np.hypot(*(interval.end - interval.start))) for interval in intervals[:count])
    return [interval._replace(youngest=unit, oldest=unit) for interval in intervals[:count]] + intervals[
        count:
    ], length
