"""Holes that pass through a dipping fault, and so speak of the blocks on both its sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..geology.beds import changes
from ..geology.logs import TOUCH, Logs
from ..geology.observations import UNDER_A_THRUST, Constraints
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
    on = (points.above[row] >= network.first_offset[planes.fault]) & (points.below <= points.above)[row]
    on &= np.abs(z - plane) < network.level_error(planes, points.xyz[row, :2], _DIP_ERROR)
    # A hole in which beds are repeated has shown where the plane is, so its contacts near there are true ones.
    repeating = points.source[1:][(np.diff(points.source) == 0) & (np.diff(points.above) < 0)]
    on &= ~points.is_drawn[row] & ~np.isin(points.source[row], repeating)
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
    through &= (
        kept[row] & kept[following] & ~points.is_drawn[row] & (points.above[following] >= points.above[row])
    )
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


def beside_thrusts(logs: Logs, network: FaultNetwork) -> Logs:
    """Where a hole passes a thrust, the rows on both sides are drawn back to their own sides of the plane."""
    rows = np.flatnonzero(np.diff(logs.columns[UNDER_A_THRUST], prepend=0) > 0)
    if not len(rows):
        return logs
    planes = network.planes_under(logs.top[rows, :2])
    order = np.lexsort((np.abs(logs.top[rows[planes.point], 2] - planes.z), planes.point))
    plane = planes.z[order[changes(planes.point[order])]]
    start, end, drop = (
        np.zeros(len(logs)),
        np.ones(len(logs)),
        np.maximum((logs.top - logs.base)[:, 2], TOUCH),
    )
    for row, level in zip(rows, plane):
        hole = np.arange(*logs.starts[logs.hole[row] :][:2])
        upper, lower = hole[hole < row], hole[hole >= row]
        high, low = max(level, logs.top[row, 2]) + 2 * TOUCH, min(level, logs.top[row, 2]) - 2 * TOUCH
        end[upper] = np.minimum(end[upper], (logs.top[upper, 2] - high) / drop[upper])
        start[lower] = np.maximum(start[lower], (logs.top[lower, 2] - low) / drop[lower])
    start[logs.is_pick], end[logs.is_pick] = 0, 1
    return logs.between(start, end).rows(start < end)
