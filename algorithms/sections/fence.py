"""Section polygons stood up along their line, for fence diagrams."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray, Geometry
from ..libraries import geometry
from ..progress import checkpoint
from ..shapes import main_vertices, parts, rings
from .section import Section

_STRAY = 1e-4
"""How far a panel may stand from a curved line, as a share of the line's length."""


def fence_panels(section: Section) -> Iterator[tuple[str, Geometry]]:
    """Each unit's polygons in map x, y and elevation, cut at the bends so that every one is flat."""
    line = section.line
    kept = main_vertices(line.distances, line.path, _STRAY * line.length)
    cuts, corners = line.distances[kept], line.path[kept]

    def on_map(ring: FloatArray) -> FloatArray:
        return np.column_stack([*(np.interp(ring[:, 0], cuts, axis) for axis in corners.T), ring[:, 1]])

    for unit, polygon in section.polygons():
        for panel in _between(polygon, cuts):
            outer, *inner = map(on_map, rings(panel))
            yield unit, geometry.Polygon(outer, inner)


def _between(polygon: Geometry, cuts: FloatArray) -> Iterator[Geometry]:
    """The parts between one cut and the next. Halving spares each cut most of the polygon."""
    checkpoint()
    start, low, end, high = polygon.bounds
    inner = cuts[(cuts > start) & (cuts < end)]
    if not len(inner):
        yield from [polygon] * int(end > cuts[0] and start < cuts[-1])
        return
    middle = inner[len(inner) // 2]
    for left, right in (start - 1, middle), (middle, end + 1):
        for part in parts(polygon.intersection(geometry.box(left, low - 1, right, high + 1)), "Polygon"):
            yield from _between(part, cuts)
