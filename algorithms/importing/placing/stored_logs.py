"""Stored logs brought up to date with what the user has done to their layer since it was written.

A row keeps the positions of its top, base and collar, and the depths that those were calculated for. So a
point that lies elsewhere has been moved or reprojected, and a depth that differs has been edited.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, groups
from ...geology.logs import TOUCH
from .lengths import FOOT
from .levels import per_hole

TOP, BASE, COLLAR = range(3)

_DOWN = np.array([0, 0, -1.0])
_NEIGHBOURS = 4  # on each side
_DISTORTION = 0.02  # by which the scales of two map projections may differ


class StoredRows(NamedTuple):
    """NaN stands for what is not stored."""

    hole: IntArray
    point: FloatArray  # (row, xyz): the geometry
    positions: FloatArray  # (row, TOP or BASE or COLLAR, xyz)
    depths: FloatArray  # (row, from or to)
    placed: FloatArray  # (row, from or to): the depths of `positions`
    rise: FloatArray  # by which the collar's height has been edited


def reprojection(rows: StoredRows, moved: BoolArray) -> np.ndarray:
    """For each row, the turn and change of unit from its stored position to its point, as a complex factor.

    It is what the distances to other `moved` holes agree on. NaN where they show none, as after a move by hand.
    """
    factor = np.full(rows.hole.max() + 1, np.nan, complex)
    first = np.flatnonzero(moved)[np.unique(rows.hole[moved], return_index=True)[1]]
    before, index = np.unique(rows.positions[first, TOP, :2] @ [1, 1j], return_index=True)
    if len(before) < 2:
        return factor[rows.hole]
    after = rows.point[first[index], :2] @ [1, 1j]
    # Holes that were stored in one CRS are next to each other in this order, even in a merged layer.
    width = min(2 * _NEIGHBOURS + 1, len(before))
    own = np.arange(len(before))[:, None]
    window = np.clip(own - _NEIGHBOURS, 0, len(before) - width) + np.arange(width)
    others = window[window != own].reshape(len(before), -1)
    ratios = (after[others] - after[own]) / (before[others] - before[own])
    agree = np.abs(ratios[:, :, None] - ratios[:, None]) <= _DISTORTION * np.abs(ratios[:, None])
    best = ratios[own[:, 0], agree.sum(2).argmax(1)]
    # Any two holes agree with each other, which proves something only if no hole has stayed behind.
    is_shown = agree.sum(2).max(1) >= (1 if len(before) == 2 and moved.all() else 2)
    found = np.full(len(before), np.nan, complex)
    for scale in (1, FOOT, 1 / FOOT):
        fits = is_shown & (np.abs(np.abs(best) / scale - 1) < _DISTORTION)
        found[fits] = scale * best[fits] / np.abs(best[fits])
    factor[rows.hole[first]] = found[np.searchsorted(before, rows.positions[first, TOP, :2] @ [1, 1j])]
    return factor[rows.hole]


def follow_points(rows: StoredRows, factor: np.ndarray) -> StoredRows:
    """Rows whose positions have gone with their points, and whose lengths are scaled by the complex `factor`.

    Reprojecting leaves heights and depths in the old unit. Those that the user has converted stay as they are.
    """
    scale = np.abs(factor)
    stored_z = rows.positions[:, TOP, 2]
    z = _converted(np.where(np.isnan(rows.point[:, 2]), stored_z, rows.point[:, 2]), stored_z, scale)
    point, offsets = np.c_[rows.point[:, :2], z], rows.positions - rows.positions[:, :1]
    flat = (offsets[..., 0] + 1j * offsets[..., 1]) * factor[:, None]
    positions = point[:, None] + np.dstack([flat.real, flat.imag, offsets[..., 2] * scale[:, None]])
    placed = rows.placed
    if np.isnan(placed[:, 0]).any():
        placed = np.where(np.isnan(placed), _depths_if_straight(rows), placed)
    depths = _converted(rows.depths, placed, scale[:, None])
    return StoredRows(rows.hole, point, positions, depths, placed * scale[:, None], rows.rise * scale)


def _converted(values: FloatArray, stored: FloatArray, scale: FloatArray) -> FloatArray:
    is_done = np.isclose(values, stored * scale, rtol=1e-3)
    return np.where(is_done, values, values * scale)


def _depths_if_straight(rows: StoredRows) -> FloatArray:
    """For layers that do not store them: in a straight hole, depths are distances from the collar."""
    offsets = rows.positions[:, :COLLAR] - rows.positions[:, COLLAR:]
    distance = np.linalg.norm(offsets, axis=2)
    reach = np.nan_to_num(np.fmax(distance[:, TOP], distance[:, BASE]))
    ends = np.where((distance[:, BASE] >= distance[:, TOP])[:, None], offsets[:, BASE], offsets[:, TOP])
    deepest = np.zeros(rows.hole.max() + 1, int)
    deepest[rows.hole[np.argsort(reach)]] = np.argsort(reach)
    axis = (ends / np.maximum(reach, TOUCH)[:, None])[deepest[rows.hole]]
    along = (offsets * axis[:, None]).sum(2)
    aside = np.linalg.norm(offsets - along[..., None] * axis[:, None], axis=2)
    # One point below the collar is in line with it, whichever way the hole bends.
    is_vertical = np.hypot(*axis[:, :2].T) < 1e-9
    is_shown = is_vertical | (np.bincount(rows.hole)[rows.hole] > 2)
    is_straight = is_shown & (np.bincount(rows.hole, (aside > TOUCH).any(1))[rows.hole] == 0)
    along = np.where(is_vertical[:, None], -offsets[..., 2], along)
    return np.where(is_straight[:, None], along, np.nan)


def follow_depths(rows: StoredRows) -> tuple[FloatArray, BoolArray]:
    """Complete positions in which each end lies at its present depth, and the rows that had to move for that.

    A hole's path runs through its stored positions. With none, it is vertical.
    """
    positions, depths = _follow_collars(rows), rows.depths
    distance = np.linalg.norm(positions[:, :COLLAR] - positions[:, COLLAR:], axis=2)
    # An editor that has moved a position along with its depth leaves nothing to do.
    placed = np.where(np.isnan(rows.placed) | (np.abs(distance - depths) <= TOUCH), depths, rows.placed)
    edited = np.abs(placed - depths) > TOUCH
    wanted = np.isfinite(depths) & (edited.any(1, keepdims=True) | np.isnan(distance))
    has_path = np.bincount(rows.hole, np.isfinite(distance).any(1)) > 0
    chosen = np.flatnonzero(((np.bincount(rows.hole, wanted.any(1)) > 0) & has_path)[rows.hole])
    for _, members in groups(rows.hole[chosen]):
        own = chosen[members]
        collars = positions[own, COLLAR]
        # The point of a row whose depth was edited may have been dragged there too, taking its collar along.
        trusted = np.isfinite(collars).all(1)
        trusted &= ~edited[own, TOP] if (trusted & ~edited[own, TOP]).any() else True
        collar = np.median(collars[trusted], axis=0)
        known = np.isfinite(distance[own] + placed[own])
        offsets = (positions[own, :COLLAR] - collars[:, None])[known]
        row, end = np.nonzero(wanted[own])
        positions[own[row], end] = collar + _along_path(placed[own][known], offsets, depths[own[row], end])
        positions[own[row], COLLAR] = collar
    top = np.where(np.isnan(positions[:, TOP]).any(1, keepdims=True), rows.point, positions[:, TOP])
    length = np.nan_to_num(depths[:, 1:] - depths[:, :1])
    no_base, no_collar = (np.isnan(positions[:, end]).any(1, keepdims=True) for end in (BASE, COLLAR))
    base = np.where(no_base | (length == 0), top + length * _DOWN, positions[:, BASE])
    collar = np.where(no_collar, top - depths[:, :1] * _DOWN, positions[:, COLLAR])
    return np.stack([top, base, collar], axis=1), edited.any(1)


def _follow_collars(rows: StoredRows) -> FloatArray:
    """A hole rises with its collar, if the rows in which that was edited agree."""
    positions, own = rows.positions.copy(), np.nan_to_num(rows.rise)
    edits = np.where(np.abs(own) > TOUCH, own, np.nan)
    least, most = (per_hole(end, rows.hole, edits, rows.hole.max() + 1) for end in (np.fmin, np.fmax))
    positions[:, COLLAR, 2] -= own
    positions[..., 2] += np.where(most - least < TOUCH, most, 0)[rows.hole, None]
    return positions


def _along_path(known: FloatArray, offsets: FloatArray, depths: FloatArray) -> FloatArray:
    """Offsets from the collar: straight between the `known` depths, and straight on beyond them."""
    known, first = np.unique(np.r_[0, known].round(6), return_index=True)
    offsets = np.vstack([np.zeros(3), offsets])[first]
    if len(known) < 2:
        return depths[:, None] * _DOWN
    lower = np.clip(np.searchsorted(known, depths), 1, len(known) - 1)
    share = (depths - known[lower - 1]) / (known[lower] - known[lower - 1])
    return offsets[lower - 1] + share[:, None] * (offsets[lower] - offsets[lower - 1])
