"""A model compared with logs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, distinct_rows, groups, ranges
from ..geology.logs import Logs
from ..geology.observations import Constraints
from ..geology.problems import Problem
from ..progress import SILENT, Progress
from ..surfaces.neighbours import spatial_order
from ..workers import run_all
from .framework import Framework

CONTACT, ABSENT, AT_GROUND, END = KINDS = ("contact", "absent", "ground", "below end")


@dataclass(frozen=True)
class Comparison:
    """One row for each top that a hole shows, and for the next top below the end of a hole or interval."""

    hole: IntArray
    unit: IntArray
    kind: np.ndarray
    xyz: FloatArray
    modelled: FloatArray

    @property
    def residual(self) -> FloatArray:
        """Modelled less logged. Below the end of a hole, only a top that is too high counts."""
        difference = self.modelled - self.xyz[:, 2]
        return np.where(self.kind == END, np.maximum(difference, 0), difference)


def logged_tops(points: Constraints, framework: Framework, on_ground: np.ndarray | None = None) -> Comparison:
    """The rows, by hole and unit, with nothing modelled yet. `on_ground` is by hole; by default the model's."""
    on_ground = framework.terrain.on_ground if on_ground is None else on_ground
    points = points.take(points.source < len(on_ground))
    at_ground = points.at_collar & on_ground[points.source]
    first = 0 if framework.succession.at_ground is None else framework.succession.at_ground + 1
    below = np.where(at_ground, 0, np.maximum(points.below, first))
    is_end = (below > points.above) & ~points.at_collar & ~points.may_be_top & (below < len(framework.column))
    counts = np.where(is_end, 1, np.maximum(points.above - below + 1, 0))
    point, unit = np.repeat(np.arange(len(counts)), counts), ranges(below, counts)
    order = np.lexsort((unit, points.source[point]))
    point, unit = point[order], unit[order]
    kind = np.select(
        [is_end[point], at_ground[point], unit < points.above[point]],
        [KINDS.index(END), KINDS.index(AT_GROUND), KINDS.index(ABSENT)],
    )
    unknown = np.full(len(unit), np.nan)
    return Comparison(points.source[point], unit, np.array(KINDS, object)[kind], points.xyz[point], unknown)


def on_threads(tops: Callable[[FloatArray], FloatArray], xy: FloatArray, progress: Progress) -> FloatArray:
    """`tops(xy)` for many points, which may repeat."""
    xy, place = distinct_rows(xy)
    order = spatial_order(xy)
    parts = [order[part] for part in chunks(len(xy), min(len(xy) // 2 + 1000, 20_000))] or [order]
    found = np.hstack(list(run_all(lambda part: tops(xy[part]), parts, progress)))
    return found[:, np.argsort(order)[place]]


def compare(framework: Framework, logged: Comparison, progress: Progress = SILENT) -> Comparison:
    tops = on_threads(framework.tops, logged.xyz, progress)
    return replace(logged, modelled=tops[logged.unit, np.arange(len(logged.unit))])


def shared_positions(logs: Logs) -> list[Problem]:
    """Holes whose collars coincide."""
    place = np.unique(logs.collars[:, 0] + 1j * logs.collars[:, 1], return_inverse=True)[1]
    shared = np.flatnonzero(np.bincount(place)[place] > 1)
    return [
        Problem(
            logs.hole_ids[hole],
            "shared position",
            f"Its collar is at that of {logs.hole_ids[shared[twins[0]]]}. Shared tops take their mean.",
        )
        for _, twins in groups(place[shared])
        for hole in shared[twins[1:]]
    ]
