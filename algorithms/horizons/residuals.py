"""A stack compared with logs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, chunks, ranges
from ..progress import SILENT, Progress
from ..workers import run_all
from .evidence import Evidence
from .stack import Stack

CONTACT, ABSENT, GROUND, END = KINDS = ("contact", "absent", "ground", "below end")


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
        return self.excess(self.modelled)

    def excess(self, values: FloatArray) -> FloatArray:
        difference = values - self.xyz[:, 2]
        return np.where(self.kind == END, np.maximum(difference, 0), difference)


def compare(stack: Stack, evidence: Evidence, progress: Progress = SILENT) -> Comparison:
    counts = np.where(
        evidence.below > evidence.above, evidence.below < stack.count, evidence.above - evidence.below + 1
    )
    point, unit = np.repeat(np.arange(len(counts)), counts), ranges(evidence.below, counts)
    kind = np.select(
        [unit > evidence.above[point], evidence.at_ground[point], unit < evidence.above[point]],
        [KINDS.index(END), KINDS.index(GROUND), KINDS.index(ABSENT)],
    )
    xyz = evidence.xyz[point]
    keys, place = np.unique(xyz[:, 0] + 1j * xyz[:, 1], return_inverse=True)
    xy = np.column_stack([keys.real, keys.imag])
    tops = run_all(lambda part: stack.predict(xy[part]), list(chunks(len(xy), 5000)), progress)
    modelled = np.hstack([np.empty((stack.count, 0)), *tops])[unit, place]
    order = np.lexsort((unit, evidence.hole[point]))
    return Comparison(
        evidence.hole[point][order],
        unit[order],
        np.array(KINDS, object)[kind[order]],
        xyz[order],
        modelled[order],
    )
