"""A stack compared with logs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, ranges
from ..progress import SILENT, Progress
from ..surfaces.neighbours import spatial_order
from ..workers import run_all
from .evidence import Evidence
from .stack import Stack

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


def logged_tops(evidence: Evidence, stack: Stack) -> Comparison:
    """The rows, by hole and unit, with nothing modelled yet."""
    if 0 not in stack.horizons:
        # The first unit reaches the ground, so an unlogged stretch above it does not mark its top.
        evidence = replace(evidence, below=np.where(evidence.at_ground, 0, np.maximum(evidence.below, 1)))
    counts = np.where(
        evidence.below > evidence.above, evidence.below < stack.count, evidence.above - evidence.below + 1
    )
    point, unit = np.repeat(np.arange(len(counts)), counts), ranges(evidence.below, counts)
    order = np.lexsort((unit, evidence.hole[point]))
    point, unit = point[order], unit[order]
    kind = np.select(
        [unit > evidence.above[point], evidence.at_ground[point], unit < evidence.above[point]],
        [KINDS.index(END), KINDS.index(AT_GROUND), KINDS.index(ABSENT)],
    )
    return Comparison(
        evidence.hole[point],
        unit,
        np.array(KINDS, object)[kind],
        evidence.xyz[point],
        np.full(len(unit), np.nan),
    )


def predict_all(stack: Stack, xy: FloatArray, progress: Progress) -> FloatArray:
    """`Stack.predict` for many points, on threads."""
    order, tops = spatial_order(xy), np.empty((stack.count, len(xy)))
    parts = [order[part] for part in chunks(len(xy), min(len(xy) // 4 + 1000, 20_000))]
    for index, values in enumerate(run_all(lambda part: stack.predict(xy[part]), parts, progress)):
        tops[:, parts[index]] = values
    return tops


def compare(stack: Stack, evidence: Evidence, progress: Progress = SILENT) -> Comparison:
    logged = logged_tops(evidence, stack)
    keys, place = np.unique(logged.xyz[:, 0] + 1j * logged.xyz[:, 1], return_inverse=True)
    tops = predict_all(stack, np.column_stack([keys.real, keys.imag]), progress)
    return replace(logged, modelled=tops[logged.unit, place])
