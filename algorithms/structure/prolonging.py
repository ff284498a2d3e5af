"""Which faults run on beyond their tips. The data alone decide, so that no map or question can change it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Box, FloatArray, bounding_box, box_corners, diagonal_of, within
from ..geology.faults import Fault
from ..libraries import geometry
from ..progress import checked
from ..surfaces.faults.barriers import TIP_TOLERANCE

_NEAR = 1.0  # diagonals of the data. A fault that is farther off, and has no stated throw, is left as it was drawn


def continuations(faults: Sequence[Fault], data: Box, length: float) -> list[list[FloatArray]]:
    """For each fault, the points to which its start and its end run straight on: one, or none for a tip that stays.

    A tip runs on if no datum could show that the fault ends there: if the fault comes out of the box of the `data`
    to end outside it, or runs right past that box at both ends. It goes on for `length`, or until it meets another.
    """
    tolerance, frame = TIP_TOLERANCE * diagonal_of(data), geometry.box(*data)
    lines = [geometry.LineString(fault.trace) for fault in checked(faults)]
    boxes = np.reshape([bounding_box(fault.trace) for fault in faults], (-1, 4))
    found = []
    for index, (fault, line) in enumerate(checked(zip(faults, lines))):
        tips = fault.trace[[0, -1]]
        headings = tips - fault.trace[[1, -2]]
        headings = headings / np.maximum(np.hypot(*headings.T), np.finfo(float).tiny)[:, None]
        is_past = ((box_corners(data)[:, None] - tips) * headings).sum(2).max(0) <= tolerance
        if line.is_closed:
            runs_on = np.zeros(2, bool)
        elif line.intersects(frame):
            heads_out = [
                not geometry.LineString([tip, tip + length * way]).intersection(frame).length > 2 * tolerance
                for tip, way in zip(tips, headings)
            ]
            runs_on = ~within(tips, data, -tolerance) & heads_out
        else:
            matters = bool(fault.throw) or line.distance(frame) < _NEAR * diagonal_of(data)
            runs_on = np.full(2, is_past.all() and matters)
        ends = []
        for tip, heading, goes in zip(tips, headings, runs_on):
            ray = np.array([tip, tip + length * heading])
            if goes:
                near = (
                    (boxes[:, :2] <= ray.max(0) + tolerance) & (boxes[:, 2:] >= ray.min(0) - tolerance)
                ).all(1)
                ends.append(
                    _end_of(
                        ray, [lines[other] for other in np.flatnonzero(near) if other != index], tolerance
                    )
                )
            else:
                ends.append(ray[:0])
        found.append(ends)
    return found


def _end_of(ray: FloatArray, others: list[geometry.LineString], tolerance: float) -> FloatArray:
    """Where a ray first meets one of the `others`, or else its end. A tip that already touches one stays."""
    tip, line = geometry.Point(ray[0]), geometry.LineString(ray)
    if any(tip.distance(other) <= tolerance for other in checked(others)):
        return ray[:0]
    met = [tip.distance(line.intersection(other)) for other in others if line.intersects(other)]
    return ray[:1] + min(met, default=line.length) / line.length * (ray[1:] - ray[:1])
