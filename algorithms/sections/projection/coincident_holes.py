"""Holes that land on the same spot of a section and disagree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...geology.logs import TOUCH
from ...geology.problems import Problem
from ...progress import checkpoint
from ..section import UNLOGGED, Stick


def resolve_coincident(sticks: Sequence[Stick], tolerance: float) -> tuple[list[Stick], list[Problem]]:
    """Where two holes lie within `tolerance` of each other and name different units, one is overruled.

    The hole nearer to the line prevails, then the longer, then the first by name. The other is not used
    over the stretch that they share, and counts again above and below it.
    """
    holes: dict[str, list[Stick]] = {}
    for stick in sticks:
        holes.setdefault(stick.hole_id, []).append(stick)
    points = {name: np.vstack([stick.path for stick in own]) for name, own in holes.items()}
    names = sorted(
        filter(None, holes), key=lambda name: (abs(holes[name][0].offset), -np.ptp(points[name][:, 1]), name)
    )
    west, east = (np.array([edge(points[name][:, 0]) for name in names]) for edge in (np.min, np.max))
    problems = []
    for rank, name in enumerate(names):
        checkpoint()
        near = (west[:rank] <= east[rank] + tolerance) & (east[:rank] >= west[rank] - tolerance)
        for other in (names[index] for index in np.flatnonzero(near)):
            stretch = _disputed(holes[name], holes[other], tolerance)
            if stretch is not None:
                holes[name] = [part for stick in holes[name] for part in _overruled(stick, *stretch)]
                detail = (
                    f"it lands on {other} and disagrees with it, so {other} is followed between the "
                    f"elevations {stretch[0]:.6g} and {stretch[1]:.6g}."
                )
                problems.append(Problem(name, "overruled in the section", detail))
    return [stick for own in holes.values() for stick in own], problems


def _falling_segments(sticks: Sequence[Stick]) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Of the logged segments that are in use: x and z at the top and base, and the unit."""
    rows = [
        (sorted((start, end), key=lambda point: -point[1]), stick.unit)
        for stick in sticks
        if stick.used and stick.unit != UNLOGGED
        for start, end in zip(stick.path, stick.path[1:])
        if start[1] != end[1]
    ]
    ends = np.reshape([row[0] for row in rows], (-1, 2, 2))
    return ends[..., 0], ends[..., 1], np.array([row[1] for row in rows], object)


def _disputed(
    first: Sequence[Stick], second: Sequence[Stick], tolerance: float
) -> tuple[float, float] | None:
    """The lowest and highest elevation at which two holes are together, if they disagree there."""
    (x, z, unit), (other_x, other_z, other_unit) = _falling_segments(first), _falling_segments(second)
    high, low = np.minimum(z[:, :1], other_z[:, 0]), np.maximum(z[:, 1:], other_z[:, 1])
    own, other = np.nonzero(high - low > TOUCH)
    levels = np.column_stack([low[own, other], high[own, other]])

    def x_at_levels(x: FloatArray, z: FloatArray) -> FloatArray:
        return x[:, :1] + (levels - z[:, :1]) * np.diff(x) / np.diff(z)

    gap = x_at_levels(x[own], z[own]) - x_at_levels(other_x[other], other_z[other])
    change = np.where(np.abs(np.diff(gap)) > 1e-6 * tolerance, np.diff(gap), 1e-6 * tolerance)
    share = np.clip(np.sort((np.array([-tolerance, tolerance]) - gap[:, :1]) / change), 0, 1)
    together = share[:, 1] > share[:, 0]
    if not (together & (unit[own] != other_unit[other])).any():
        return None
    shared = (levels[:, :1] + share * np.diff(levels))[together]
    return float(shared.min()), float(shared.max())


def _overruled(stick: Stick, low: float, high: float) -> list[Stick]:
    """The stick in parts, of which that between two elevations is not used."""
    path = stick.path if stick.path[0, 1] >= stick.path[-1, 1] else stick.path[::-1]
    x, z = path.T
    if not stick.used or z[-1] >= high - TOUCH or z[0] <= low + TOUCH:
        return [stick]
    levels = [z[0], *(level for level in (high, low) if z[-1] + TOUCH < level < z[0] - TOUCH), z[-1]]
    found = []
    for top, base in zip(levels, levels[1:]):
        heights = np.r_[top, z[(z < top) & (z > base)], base]
        part = replace(stick, path=np.column_stack([np.interp(-heights, -z, x), heights]))
        if low <= (top + base) / 2 <= high:
            part = replace(part, used=False)
        elif top < z[0] and stick.oldest_unit:
            # Its top is no longer the pick, so it says something only if one unit fills it.
            part = replace(part, oldest_unit="", used=stick.oldest_unit == stick.unit)
        found.append(part)
    return found
