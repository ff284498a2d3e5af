"""Section polygons stood up along their line, for fence diagrams."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Geometry
from ..libraries import geometry
from ..progress import checkpoint
from ..shapes import parts, rings
from .section import Section


def fence_panels(section: Section) -> Iterator[tuple[str, Geometry]]:
    """Each unit's polygons in map x, y and elevation, cut at the bends so that every one is flat."""
    line = section.line
    cuts = np.r_[0, line.bends(1e-9), line.length]
    for unit, polygon in section.polygons():
        start, low, end, high = polygon.bounds
        for left, right in zip(cuts, cuts[1:]):
            if right <= start or left >= end:
                continue
            checkpoint()
            for panel in parts(polygon.intersection(geometry.box(left, low - 1, right, high + 1)), "Polygon"):
                outer, *inner = (np.column_stack([line.at(ring[:, 0]), ring[:, 1]]) for ring in rings(panel))
                yield unit, geometry.Polygon(outer, inner)
