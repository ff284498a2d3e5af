"""The paper's pointing: a layer in one hole is tilted towards a layer in another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError, listing
from ..geology.logs import TOUCH, Logs, top_down, upward_lengths
from .layers import Layers


class Place(NamedTuple):
    """A layer, named by its unit, or by a depth within it, or by both. A missing depth is NaN."""

    hole_id: str
    unit: str
    depth: float


class _Bed(NamedTuple):
    hole: int
    depths: tuple[float, float]
    ends: FloatArray  # (end, xyz)
    seen: tuple[bool, bool]  # whether each end is a contact, rather than the start or end of the log


def pointed(
    layers: Layers, logs: Logs, pointings: Sequence[tuple[Place, Place]], wedges: bool = True
) -> Layers:
    """The layers, with the tilts that the pointings give in place of those they had.

    One pointing gives the paper's plane, which is steepest along it; several give the plane that fits them
    best. With `wedges`, top and base have a plane each, which the layers above and below share, so that no gap
    opens between them. Without, a layer has one plane and its neighbours are left alone, as in the paper.
    """
    logs, length = top_down(logs), upward_lengths(logs)
    hole_of = {name: index for index, name in enumerate(logs.hole_ids)}
    starts = logs.starts
    aims: dict[tuple[int, tuple[float, float]], list[FloatArray]] = {}
    for source, target in pointings:
        bed, other = (_find(logs, hole_of, starts, length, place) for place in (source, target))
        offsets = _offsets(bed, other)
        if np.hypot(*offsets[:, :2].T).min() <= TOUCH:
            raise InputError(
                f"POINTING has hole {source.hole_id} point straight up or down, at hole {target.hole_id}. "
                "Point it at a hole that lies elsewhere."
            )
        aims.setdefault((bed.hole, bed.depths), []).append(offsets)
    tilts, reach = layers.tilts.copy(), layers.reach.copy()
    # The neighbours come first, so that a layer's own pointing has the last word.
    for with_neighbours in (True, False) if wedges else (False,):
        for (hole, depths), found in sorted(aims.items()):
            own = slice(*np.searchsorted(layers.hole, (hole, hole + 1)))
            by_end = np.array(sorted(found, key=np.ndarray.tolist)).swapaxes(0, 1)
            planes = np.array([np.linalg.lstsq(aim[:, :2], aim[:, 2], rcond=0.02)[0] for aim in by_end])
            planes = planes if wedges else planes.mean(0) + 0 * planes
            depth = layers.depths[own]
            chosen = (depth >= depths[0] - TOUCH) & (depth <= depths[1] + TOUCH)
            if not with_neighbours:
                chosen &= (depth[:, :1] < depths[1] - TOUCH) & (depth[:, 1:] > depths[0] + TOUCH)
                reach[own][chosen.any(1)] = np.inf
            tilts[own][chosen] = np.column_stack(
                [np.interp(depth[chosen], depths, part) for part in planes.T]
            )
    return replace(layers, tilts=tilts, reach=reach)


def _offsets(bed: _Bed, other: _Bed) -> FloatArray:
    """From top to top and from base to base. An end that a hole did not see follows the other."""
    offsets, seen = other.ends - bed.ends, np.logical_and(bed.seen, other.seen)
    if seen.all():
        return offsets
    return np.tile(offsets[seen][0] if seen.any() else offsets.mean(0), (2, 1))


def _find(logs: Logs, hole_of: dict[str, int], starts: np.ndarray, length: FloatArray, place: Place) -> _Bed:
    """The run of rows that a place names. `length` is that of each hole that has been turned round."""
    if place.hole_id not in hole_of:
        raise InputError(
            f"POINTING names the hole '{place.hole_id}', which is not in the logs. Correct its id."
        )
    hole = hole_of[place.hole_id]
    place = place._replace(depth=length[hole] - place.depth) if length[hole] else place
    log = logs.rows(np.arange(starts[hole], starts[hole + 1]))
    following = np.r_[log.depth_from[1:], np.inf]
    depth_to = np.where(log.is_pick, following, log.depth_to)
    joined = (
        (log.unit[1:] == log.unit[:-1]) & (log.unit[1:] != "") & (following[:-1] <= depth_to[:-1] + TOUCH)
    )
    first, last = np.flatnonzero(np.r_[True, ~joined]), np.flatnonzero(np.r_[~joined, True])
    fits = log.unit[first] == place.unit if place.unit else np.full(len(first), not np.isnan(place.depth))
    if not np.isnan(place.depth):
        fits &= (log.depth_from[first] <= place.depth) & (place.depth <= depth_to[last])
    what = (f" '{place.unit}'" if place.unit else "") + (
        f" at depth {place.depth:g}" * (not np.isnan(place.depth))
    )
    if not fits.any():
        raise InputError(
            f"POINTING names a layer{what or ' with no unit or depth'} in hole {place.hole_id}, which has no "
            f"such layer. Its log has {listing(filter(None, log.unit)) or 'no units'}, from depth "
            f"{log.depth_from[0]:g} to {np.fmax(log.depth_from, log.depth_to).max():g}. Correct the table."
        )
    if fits.sum() > 1 and np.isnan(place.depth):
        raise InputError(
            f"POINTING names the layer{what} in hole {place.hole_id}, which has {fits.sum()} of them. Say "
            "which, with a depth in the field depth or to_depth."
        )
    top, base = first[fits][-1], last[fits][-1]
    more = base + 1 < len(log)
    end = log.top[base + 1] if log.is_pick[base] and more else log.base[base]
    depths = float(log.depth_from[top]), float(depth_to[base])
    return _Bed(hole, depths, np.array([log.top[top], end]), (bool(top > 0 or log.is_pick[top]), bool(more)))
