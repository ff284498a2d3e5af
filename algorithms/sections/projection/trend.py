"""The tops of a model along a section line, and holes carried onto the line along them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry, IntArray, groups
from ...geology.column import Column, sequence
from ...geology.logs import TOUCH
from ...geology.observations import Observations
from ...horizons.framework import Framework
from ..plane import outline
from ..section import UNLOGGED

LAYERED, RECURRING = 0.9, 0.6
"""A log with the first share of its length in the column's order follows the model's structure. With the second
or less, its units are rock types that recur, and a stack of tops says little of it."""
_INTERBED = 0.25  # of the greatest logged thickness of its host


@dataclass(frozen=True)
class Trend:
    """Tops as (unit, station), which a reconstructed section keeps to wherever its data agree."""

    units: list[str]
    x: FloatArray
    tops: FloatArray

    @classmethod
    def of(cls, lines: list[tuple[str, FloatArray]]) -> Trend | None:
        """From the lines of each unit's top, which are taken as level beyond their ends."""
        if not lines:
            return None
        units, x = (
            list(dict.fromkeys(unit for unit, _ in lines)),
            np.unique(np.concatenate([path[:, 0] for _, path in lines])),
        )
        paths = [np.vstack([path for name, path in lines if name == unit]) for unit in units]
        return cls(
            units,
            x,
            np.array([np.interp(x, *path[np.argsort(path[:, 0], kind="stable")].T) for path in paths]),
        )

    def in_order(self, column: Column) -> Trend | None:
        """The tops of the units that a column has, youngest first and none above the one before."""
        index = column.indices(self.units)
        rows = np.argsort(index)[(index < 0).sum() :]
        return (
            Trend([column.units[at] for at in index[rows]], self.x, np.minimum.accumulate(self.tops[rows]))
            if len(rows)
            else None
        )

    def units_in(self, frame: Geometry, tolerance: float) -> list[str]:
        """Those that have some thickness within a frame. Above a first top that is buried, the ground is unlogged."""
        floor, ground = outline(frame, self.x)
        levels = np.clip(np.vstack([ground, self.tops, floor]), floor, ground)
        thickest = (levels[:-1] - levels[1:]).max(1)
        return [unit for unit, most in zip([UNLOGGED, *self.units], thickest) if most > 10 * tolerance]

    def top_of(self, unit: str, column: Column, x: FloatArray, otherwise: FloatArray) -> FloatArray:
        """The top of a unit; or, if it has none here, of the next older unit that has."""
        older = np.flatnonzero(column.indices(self.units) >= max(column.indices([unit])[0], 0))
        return np.maximum(np.interp(x, self.x, self.tops[older[0]]), otherwise) if len(older) else otherwise


def stacked_units(observed: Observations) -> BoolArray:
    """For each unit of the column, whether a section should follow its top.

    Not so for a thin interbed of the unit that the holes end in. The column has to put it under that unit, where
    the model lets it fill the ground below the holes, although the holes pass through it and out again.
    """
    logs, unit = sequence(observed.logs, observed.column)
    first = np.flatnonzero((np.diff(unit, prepend=-1) != 0) | (np.diff(logs.hole, prepend=-1) != 0))
    lengths = np.add.reduceat(np.nan_to_num(logs.depth_to - logs.depth_from), first)
    unit, last = unit[first], np.diff(logs.hole[first], append=-1) != 0
    count = len(observed.column)
    thickest = np.zeros(count)
    np.maximum.at(thickest, unit, lengths)
    on_younger = np.bincount(unit, ~last & (np.roll(unit, -1) < unit), count)
    host = np.bincount(unit[last], lengths[last], count).argmax()
    is_interbed = (2 * on_younger > np.bincount(unit, minlength=count)) & (
        thickest < _INTERBED * thickest[host]
    )
    return ~is_interbed | (np.arange(count) <= host)


def carried(model: Framework, ends: FloatArray, targets: FloatArray, hole: IntArray) -> FloatArray:
    """The elevations at which stretches of hole land, if each end keeps its place among the model's tops.

    `ends` is (stretch, top or base, xyz), and `targets` has the position in plan that each end goes to.
    """
    xy = np.vstack([ends[..., :2].reshape(-1, 2), targets.reshape(-1, 2)])
    here, there = np.split(np.vstack([model.terrain.predict(xy), model.tops(xy)]), 2, axis=1)
    z, each, owner = ends[..., 2].ravel(), np.arange(2 * len(ends)), np.repeat(hole, 2)
    # An end on a contact goes with the unit that its stretch lies in.
    inward = np.sign(ends[:, ::-1, 2] - ends[..., 2]).ravel() * np.minimum(
        TOUCH, np.ptp(ends[..., 2], axis=1).repeat(2) / 2
    )
    level = (here >= z + inward).sum(0) - 1
    upper, lower = np.maximum(level, 0), np.minimum(level + 1, len(here) - 1)
    depth, thickness = here[upper, each] - z, here[upper, each] - here[lower, each]
    depth = np.where(np.abs(depth) < TOUCH, 0, np.where(np.abs(depth - thickness) < TOUCH, thickness, depth))
    ratio = np.where(
        thickness > 0, (there[upper, each] - there[lower, each]) / np.maximum(thickness, 1e-300), 1
    )
    weight, observed = np.ones(len(z)), model.observations
    lengths = np.nan_to_num(observed.logs.depth_to - observed.logs.depth_from) * (observed.unit >= 0) + 1e-9
    in_order = np.bincount(observed.logs.hole, lengths * (observed.in_sequence | (observed.unit < 0)))
    for index, rows in groups(owner):
        # The unit that a hole ends in is never stretched, or the stick would claim more than was drilled.
        last = rows[level[rows] == level[rows].max()]
        ratio[last] = np.minimum(ratio[last], 1)
        weight[rows] = (
            in_order[index] / lengths[observed.logs.starts[index] : observed.logs.starts[index + 1]].sum()
        )
    weight = np.clip((weight - RECURRING) / (LAYERED - RECURRING), 0, 1)
    along_tops, along_ground = there[upper, each] - depth * ratio, z + there[0] - here[0]
    return np.where(weight == 1, along_tops, weight * along_tops + (1 - weight) * along_ground).reshape(-1, 2)
