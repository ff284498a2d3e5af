"""Logs as the layers that the lithology model is fitted to."""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray
from ..errors import InputError
from ..geology.logs import TOUCH, Logs
from ..volumes.layers import Layers


def lithology_layers(logs: Logs, lithology: IntArray, formation: IntArray | None = None) -> Layers:
    """A layer for each row that has a lithology. Both are indices in their columns, and -1 where not known.

    Lithologies have no order, so a pick simply reaches the next row. The last one of a hole is given the
    thickness of a typical row.
    """
    followed = np.r_[np.diff(logs.hole) == 0, False]
    closed = logs.is_pick & followed
    depth_to = np.where(closed, np.roll(logs.depth_from, -1), logs.depth_to)
    base = np.where(closed[:, None], np.roll(logs.top, -1, 0), logs.base)
    lengths = depth_to - logs.depth_from
    if (lengths > TOUCH).any():
        last, typical = np.isnan(depth_to), np.median(lengths[lengths > TOUCH])
        depth_to[last], base[last] = logs.depth_from[last] + typical, logs.top[last] - (0, 0, typical)
    layers = Layers(
        logs.hole,
        np.full(len(logs), -1) if formation is None else formation,
        np.column_stack([logs.depth_from, depth_to]),
        np.stack([logs.top, base], 1),
        np.zeros((len(logs), 2, 2)),
        lithology + 1.0,
        np.ones(len(logs)),
        np.full(len(logs), np.inf),
    )
    layers = layers.take((lithology >= 0) & (layers.lengths > TOUCH))
    if not len(layers):
        raise InputError("No row of the logs has both a lithology and some thickness. Check those fields.")
    return layers.take(np.lexsort((layers.value, layers.depths[:, 1], layers.depths[:, 0], layers.hole)))
