"""Faults that end just short of the edge of a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Box, within
from ..geology.faults import Fault
from ..libraries import geometry
from ..surfaces.faults.barriers import SNAP

_REACH = 0.06  # of the box's longer side: a little more than the default margin round the data


def prolonged(faults: Sequence[Fault], data: Box, box: Box) -> list[Fault]:
    """A free tip that lies beyond all the `data`, and near the edge of the `box`, runs straight on out of it.

    Otherwise the width of a margin would decide whether a fault parts two blocks, and so change the whole model.
    """
    reach, found = _REACH * max(box[2] - box[0], box[3] - box[1]), []
    gap = SNAP * np.hypot(box[2] - box[0], box[3] - box[1])
    boxes = np.reshape([(fault.trace.min(0), fault.trace.max(0)) for fault in faults], (-1, 2, 2))
    for index, fault in enumerate(faults):
        trace = fault.trace
        for _ in range(2):
            trace = trace[::-1]
            tip, step = trace[-1:], trace[-1] - trace[-2]
            end = tip + reach * step / (np.hypot(*step) or np.inf)
            if within(tip, box, -gap)[0] and not (within(tip, data)[0] or within(end, box)[0]):
                way = geometry.LineString(np.vstack([tip, end]))
                near = np.flatnonzero(((boxes[:, 0] - reach <= tip) & (tip <= boxes[:, 1] + reach)).all(1))
                others = (geometry.LineString(faults[other].trace) for other in near if other != index)
                if all(way.distance(other) > gap for other in others):
                    trace = np.vstack([trace, end])
        found.append(fault if len(trace) == len(fault.trace) else replace(fault, trace=trace))
    return found
