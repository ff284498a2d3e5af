"""A frame and a column for data in the section plane that come without them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, Geometry, bounding_box
from ..geology.column import Column, infer_column
from ..geology.logs import Logs
from ..libraries import geometry, interpolate
from .constraints import hole_chains
from .section import Contact, Stick


def frame_around(sticks: Sequence[Stick], others: Sequence[FloatArray]) -> Geometry:
    """A box with a margin round the data. If all are holes, its top runs through their collars."""
    west, low, east, high = bounding_box(np.vstack([*(stick.path for stick in sticks), *others]))
    width, height = (east - west) or (high - low) or 1.0, (high - low) or (east - west) / 2 or 1.0
    west, east, low = west - width / 20, east + width / 20, low - height / 20
    holes, loose = hole_chains(sticks, height)
    if loose or others or any(len(stick.path) == 1 for stick in sticks):
        return geometry.box(west, low, east, high + height / 20)
    collars = np.array(
        sorted((hole[0].path[0].tolist() for hole in holes), key=lambda own: (own[0], -own[1]))
    )
    place, level = collars[np.r_[True, np.diff(collars[:, 0]) > 1e-9 * width]].T
    # A level step beyond each end eases the line into the level ground there.
    curve = interpolate.PchipInterpolator(
        np.r_[place[0] - 1, place, place[-1] + 1], np.r_[level[0], level, level[-1]]
    )
    x = np.union1d(np.linspace(west, east, 500), place)
    top = np.column_stack([x, curve(np.clip(x, place[0], place[-1]))])
    return geometry.Polygon([(west, low), (east, low), *top[::-1]]).simplify(1e-9 * height)


def column_of(sticks: Sequence[Sequence[Stick]], contacts: Sequence[Sequence[Contact]]) -> Column:
    """The order that the holes and known contacts of some sections vote for. Mean elevation settles the rest."""
    logs = []
    for own_sticks, own_contacts in zip(sticks, contacts):
        paths = [stick.path for stick in own_sticks] + [contact.path for contact in own_contacts]
        height = np.ptp(np.vstack(paths)[:, 1]) or 1.0
        holes, loose = hole_chains(own_sticks, height)
        logs += [[(s.unit, s.path[0, 1]) for s in hole] for hole in (*holes, *([s] for s in loose))]
        for contact in own_contacts:
            level, order = contact.path[:, 1].mean(), 1 if runs_right(contact.path) else -1
            logs.append(list(zip((contact.left, contact.right)[::order], (level + height / 100, level))))
    rows = [(hole, depth, *row) for hole, log in enumerate(logs) for depth, row in enumerate(log)]
    hole, depth, unit, z = (np.array(values) for values in zip(*rows))
    top = np.column_stack([0 * z, 0 * z, z])
    names = [str(number) for number in range(len(logs))]
    collars = np.tile([0, 0, z.max()], (len(logs), 1))
    return infer_column(Logs(names, collars, hole, unit.astype(object), depth + 0.0, depth + 1.0, top, top))


def runs_right(path: FloatArray) -> bool:
    """Whether a line starts off to the right, so that its left is above it. An upright one does if it rises."""
    run = np.diff(path[:, 0])
    return bool(run[run != 0][0] > 0 if run.any() else path[-1, 1] > path[0, 1])
