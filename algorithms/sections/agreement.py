"""Data that only confirm a section must not redraw it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, Geometry
from ..geology.column import Column
from ..libraries import geometry
from ..progress import SILENT, Progress
from ..shapes import rings
from .constraints import TOLERANCE, hole_chains
from .method import SectionData
from .plane import heights_at
from .reconstruction import Reconstruction
from .section import Contact, Stick

_ROUNDS = 3


def reconstruct(
    data: SectionData, column: Column, anisotropy: float | None = None, progress: Progress = SILENT
) -> Reconstruction:
    """The section of the holes, and of as many points, lines, contacts and dips as are needed to honour all."""
    height = data.frame.bounds[3] - data.frame.bounds[1]
    holes, others = hole_chains(data.sticks, height)
    holes, points = (
        [chain for chain in holes if any(len(s.path) > 1 for s in chain) == long] for long in (True, False)
    )
    waiting: list[Stick | Contact | FloatArray] = [
        *others,
        *(s for chain in points for s in chain),
        *data.contacts,
        *data.dips,
    ]
    used: list[Stick | Contact | FloatArray] = [stick for chain in holes for stick in chain]
    logged = sum(any(stick.used and stick.unit in column.units for stick in chain) for chain in holes)
    for _ in range(_ROUNDS if waiting and (logged > 1 or (logged and data.trend)) else 0):
        some = replace(
            data,
            sticks=[item for item in used if isinstance(item, Stick)],
            contacts=[item for item in used if isinstance(item, Contact)],
            dips=np.reshape([item for item in used if isinstance(item, np.ndarray)], (-1, 3)),
        )
        method = Reconstruction(some, column, anisotropy)
        bodies = method.bodies(progress.still())
        agreed = [_agrees(item, bodies, data.frame, column) for item in waiting]
        if all(agreed):
            return method
        used += [item for item, agrees in zip(waiting, agreed) if not agrees]
        waiting = [item for item, agrees in zip(waiting, agreed) if agrees]
        if not waiting:
            break
    return Reconstruction(data, column, anisotropy)


def _agrees(
    item: Stick | Contact | FloatArray, bodies: dict[str, Geometry], frame: Geometry, column: Column
) -> bool:
    west, low, east, high = frame.bounds
    if isinstance(item, np.ndarray):
        return _dip_agrees(item, list(bodies.values()), east - west, high - low)
    if isinstance(item, Stick) and not (item.used and item.unit in column.units):
        return True
    shape = geometry.LineString(item.path) if len(item.path) > 1 else geometry.Point(*item.path[0])
    units = [item.unit] if isinstance(item, Stick) else [item.left, item.right]
    return all(
        unit in bodies
        and (bodies[unit].covers(shape) or bodies[unit].buffer(TOLERANCE * (high - low), 1).covers(shape))
        for unit in units
    )


def _dip_agrees(reading: FloatArray, bodies: Sequence[Geometry], width: float, height: float) -> bool:
    """Whether a slope lies between those of the contacts just above and below it, or nearly."""
    x, z, slope = reading
    step = width / 5000
    station, level = heights_at(
        [ring for body in bodies for ring in rings(body)], np.array([x - step, x + step])
    )
    before, after = (np.unique(level[station == side].round(9))[1:] for side in (0, 1))  # without the floor
    if len(before) != len(after) or not len(before):
        return False
    above = np.searchsorted((before + after) / 2, z)
    slopes = ((after - before) / (2 * step))[max(above - 1, 0) : above + 1]
    margin = 0.05 * abs(slope) + 0.02 * height / width
    return bool(slopes.min() - margin <= slope <= slopes.max() + margin)
