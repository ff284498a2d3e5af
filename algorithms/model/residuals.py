"""A model compared with logs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, groups, ranges
from ..geology.logs import Logs
from ..geology.observations import Constraints
from ..geology.problems import Problem
from ..horizons.model import GeoModel
from ..progress import SILENT, Progress
from ..surfaces.neighbours import spatial_order
from ..workers import run_all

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


def logged_tops(points: Constraints, model: GeoModel, on_ground: np.ndarray | None = None) -> Comparison:
    """The rows, by hole and unit, with nothing modelled yet. `on_ground` is by hole; by default the model's."""
    on_ground = model.terrain.on_ground if on_ground is None else on_ground
    points = points.take(points.source < len(on_ground))
    at_ground = points.at_collar & on_ground[points.source]
    first = 0 if model.succession.at_ground is None else model.succession.at_ground + 1
    below = np.where(at_ground, 0, np.maximum(points.below, first))
    is_end = (below > points.above) & ~points.at_collar & ~points.may_be_top & (below < len(model.column))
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


def tops_on_threads(model: GeoModel, xy: FloatArray, progress: Progress) -> FloatArray:
    """`GeoModel.tops` for many points, which may repeat."""
    keys, place = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    xy = np.column_stack([keys.real, keys.imag])
    order, tops = spatial_order(xy), np.empty((len(model.column), len(xy)))
    parts = [order[part] for part in chunks(len(xy), min(len(xy) // 2 + 1000, 20_000))]
    for index, values in enumerate(run_all(lambda part: model.tops(xy[part]), parts, progress)):
        tops[:, parts[index]] = values
    return tops[:, place]


def compare(model: GeoModel, logged: Comparison, progress: Progress = SILENT) -> Comparison:
    tops = tops_on_threads(model, logged.xyz, progress)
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
