"""Holes that pass through a dipping fault, and so speak of the blocks on both its sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..geology.logs import TOUCH
from ..geology.observations import Constraints
from ..geostatistics.correction import Correction
from ..geostatistics.locations import Locations
from ..structure.fault_network import FaultNetwork
from ..structure.limits import merge_limits
from .framework import Framework

_DIP_ERROR = 0.03
"""A contact is the fault itself if an error in the dip of so many radians would put it on the plane."""


def parted_at_planes(points: Constraints, network: FaultNetwork) -> Constraints:
    """A contact on a plane is no top, and gives way to what lies on each side. A stretch through one is divided."""
    if not network.dips:
        return points
    points = points.take(np.lexsort((-points.xyz[:, 2], points.source)))
    planes = network.planes_under(points.xyz[:, :2])
    row, z, plane = planes.point, points.xyz[planes.point, 2], planes.z
    run = np.hypot(*np.array([fault.down_dip for fault in network.faults]).T)[planes.fault]
    depth = np.hypot(*(points.xyz[row, :2] - planes.footwall).T) / run
    cut = points.above[row] >= network.first_offset[planes.fault]
    on = (
        cut & (points.below <= points.above)[row] & (np.abs(z - plane) < _DIP_ERROR * (run + 1 / run) * depth)
    )
    on &= ~points.is_drawn[row]
    kept = ~np.isin(np.arange(len(points)), row[on])
    hanging, foot = (
        _at(points.take(row[on]), level)
        for level in (np.maximum(z, plane)[on] + TOUCH, np.minimum(z, plane)[on] - TOUCH)
    )
    # Above a pick nothing is known, and a hanging wall's unit is shown by the rows above.
    parts = [
        points.take(kept),
        replace(hanging, above=np.full(on.sum(), -1)),
        replace(foot, below=foot.above + 1),
    ]

    following = np.minimum(row + 1, len(points) - 1)
    through = (
        (points.source[following] == points.source[row]) & (plane < z) & (plane > points.xyz[following, 2])
    )
    through &= kept[row] & kept[following] & ~points.is_drawn[row]
    between = replace(
        points.take(row[through]), below=np.maximum(points.below[following], points.above[row] + 1)[through]
    )
    return Constraints.joined([*parts, *(_at(between, plane[through] + side) for side in (TOUCH, -TOUCH))])


def _at(points: Constraints, z: FloatArray) -> Constraints:
    never = np.zeros(len(points), bool)
    return replace(points, xyz=np.column_stack([points.xyz[:, :2], z]), may_be_top=never, at_collar=never)


def corrections_on_planes(framework: Framework, points: Constraints) -> dict[int, Correction]:
    """Where a top is the plane of a fault, the plane is bent locally onto the contacts that were logged on it."""
    found: dict[int, Correction] = {}
    if not framework.network.dips:
        return found
    tops, z = framework.tops(points.xyz[:, :2]), points.xyz[:, 2]
    buried = z < framework.terrain.predict(points.xyz[:, :2])
    for top in range(framework.succession.seen[0] + (framework.succession.at_ground is not None), len(tops)):
        floor, ceiling = buried & (top <= points.above), top >= points.below
        rows, low, high = merge_limits(
            points.xyz[:, :2], points.source, np.where(floor, z, -np.inf), np.where(ceiling, z, np.inf)
        )
        missed = np.abs(np.clip(tops[top, rows], low, high) - tops[top, rows]) > TOUCH
        if missed.any():
            found[top] = Correction.of(Locations.of(points.xyz[rows, :2]), low, high, tops[top, rows], missed)
    return found
