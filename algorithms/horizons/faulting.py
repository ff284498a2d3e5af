"""The faults that cut each horizon, and where."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..geology.column import Column
from ..geology.faults import Fault
from ..shapes import inside
from ..surfaces.barriers import Barriers
from ..surfaces.base import Samples, Site
from ..surfaces.cross_validation import assign_folds
from ..surfaces.shepard import Shepard
from .cutoffs import Cutoff, carried_past, cut


@dataclass(frozen=True)
class Faulted:
    """One horizon's site, the cutoffs of its dipping faults, and which of its picks lie on their planes."""

    site: Site
    cutoffs: dict[int, Cutoff]  # by the index of the fault
    on_planes: BoolArray

    def in_gaps(self, xy: FloatArray) -> BoolArray:
        return np.any(
            [np.zeros(len(xy), bool), *(cutoff.in_gap(xy) for cutoff in self.cutoffs.values())], axis=0
        )

    def between(self, other: Faulted, xy: FloatArray) -> BoolArray:
        """Whether points lie between the lines along which one fault parts this horizon and the other."""
        found = np.zeros(len(xy), bool)
        for index in self.cutoffs.keys() & other.cutoffs.keys():
            own = self.cutoffs[index].trace
            found |= inside([np.vstack([own, other.cutoffs[index].trace[::-1], own[0]])], xy)
        return found


class Faulting:
    def __init__(
        self, faults: Sequence[Fault], column: Column, site: Site, ground: Callable[[FloatArray], FloatArray]
    ) -> None:
        self._faults, self._column, self._site, self._ground = faults, column, site, ground
        self._first = [fault.first_cut(column) for fault in faults]
        self._vertical: dict[tuple[int, ...], Site] = {}

    def shares_steps(self, reference: int, unit: int) -> bool:
        """Whether every fault that cuts the reference cuts the unit's top too."""
        return set(self._cutting(reference)) <= set(self._cutting(unit))

    def at(self, unit: int, picks: Samples, notes: list[str]) -> Faulted:
        """Thrusts are added to `notes`."""
        cutting = self._cutting(unit)
        faults, box = [self._faults[index] for index in cutting], self._site.barriers.box
        if cutting not in self._vertical:
            self._vertical[cutting] = Site(self._site.grid, Barriers([fault.trace for fault in faults], box))
        at_ground = self._vertical[cutting]
        dipping = [fault for fault in faults if not fault.is_vertical]
        if not dipping:
            return Faulted(at_ground, {}, np.zeros(len(picks), bool))
        cutoffs, on_planes = zip(*(cut(fault, picks, self._ground, self._site) for fault in dipping))
        noise = _extrapolation_noise(picks, self._site)
        for fault, cutoff in zip(dipping, cutoffs):
            if cutoff.is_thrust(noise):
                notes.append(
                    f"Fault {fault.name or '(unnamed)'} is a thrust at the top of {self._column.units[unit]}. A raster "
                    "cannot repeat a horizon, so only its upper side is kept there; a cross-section can show both."
                )
        # An end that met the edge or another fault at the ground must still meet it at depth.
        tips = {tuple(tip) for fault in at_ground.barriers.open_faults for tip in fault.tips}
        moved = max(
            np.hypot(*(cutoff.trace[[0, -1]] - fault.trace[[0, -1]]).T).max()
            for fault, cutoff in zip(dipping, cutoffs)
        )
        traces = [fault.trace for fault in faults if fault.is_vertical]
        for fault, cutoff in zip(dipping, cutoffs):
            start, end = (tuple(fault.trace[at] + at_ground.barriers.nudge) not in tips for at in (0, -1))
            closed = np.array_equal(fault.trace[0], fault.trace[-1])
            traces.append(cutoff.trace if closed else carried_past(cutoff.trace, (start, end), 1.5 * moved))
        indices = [index for index in cutting if not self._faults[index].is_vertical]
        return Faulted(
            Site(self._site.grid, Barriers(traces, box)),
            dict(zip(indices, cutoffs)),
            np.any(on_planes, axis=0),
        )

    def _cutting(self, unit: int) -> tuple[int, ...]:
        return tuple(index for index, first in enumerate(self._first) if first <= unit)


def _extrapolation_noise(picks: Samples, site: Site) -> float:
    """How much throw may be mere error: several times the typical miss of half the picks at the others."""
    half = assign_folds(len(picks), 2) == 0
    if half.all():
        return np.inf
    misses = (
        Shepard(degree=1, neighbours=12).fit(picks.take(half), site).predict(picks.xy[~half]) - picks.z[~half]
    )
    return float(4 * np.median(np.abs(misses)) + np.ptp(picks.z) / 20 + 1e-6)
