"""Where the contacts of a slice are well known, and where they are inferred."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray, round_step
from ...geology.logs import TOUCH, Logs
from ...geology.observations import Observations
from ...geology.spacing import usual_reach
from ...horizons.ensemble import PERCENTILES
from ...horizons.formation_logs import FormationLogs
from ...libraries import spatial, special
from ...progress import checked
from ...sections.plane import segment_crossings
from ...sections.section import ContactRange
from ..ground import Ground

_TOLERANCE = 0.25  # of a unit's usual thickness: a contact that may be further out could be the wrong one
_NEAR = 0.25  # of the usual reach of the holes, so that the middle of a gap between them is always inferred
_SAMPLED_ROWS = 24


def usual_tolerance(ground: Ground) -> float:
    """A round share of the units' usual thickness. It is the model's, so that all its sections share it."""
    grid = ground.grid
    rows = np.unique(np.linspace(0, grid.rows - 1, _SAMPLED_ROWS).astype(int)).tolist()
    tops = np.hstack([ground.cell_tops(grid.part(row, 0, 1, grid.columns))[:, 0] for row in rows])
    medians = [np.median(own[own > TOUCH]) for own in tops[:-1] - tops[1:] if (own > TOUCH).any()]
    return round_step(_TOLERANCE * float(np.median(medians))) if medians else 1.0


def half_range(deviation: FloatArray) -> FloatArray:
    """How far the `PERCENTILES` of a normal error lie to either side."""
    return special.ndtri(PERCENTILES[1] / 100) * deviation


class LoggedContacts:
    """The places at which holes show each top, and the model agrees with them to within `tolerance`."""

    def __init__(self, ground: Ground, logs: Logs, tolerance: float) -> None:
        points, self._cutoffs = (
            Observations.of(
                FormationLogs.of(logs, ground.column).named(ground.column), ground.formations
            ).constraints,
            ground.cutoffs,
        )
        xy, place = np.unique(points.xyz[:, :2], return_inverse=True, axis=0)
        self._places = [
            points.xyz[points.through(top) & (np.abs(own[place.ravel()] - points.xyz[:, 2]) <= tolerance), :2]
            for top, own in enumerate(checked(ground.covered(xy).tops))
        ]
        self.reach = round_step(max(_NEAR * (usual_reach(logs.collars[:, :2]) or 0), 2 * ground.grid.cell))

    def near(self, xy: FloatArray) -> BoolArray:
        """As (unit, point): whether the nearest place is within `reach`, with no fault of that top between."""
        found = np.zeros((len(self._places), len(xy)), bool)
        for top, places in enumerate(checked(self._places)):
            if len(places):
                distance, nearest = spatial.cKDTree(places).query(xy)
                found[top] = distance <= self.reach
                for edge in (own.footwall[:, :2] for own in self._cutoffs if own.top == top):
                    rows = np.flatnonzero(found[top])
                    parted = segment_crossings(xy[rows], places[nearest[rows]], edge[:-1], edge[1:])[0]
                    found[top, rows[parted]] = False
        return found


def contact_ranges(
    distance: FloatArray,
    levels: FloatArray,
    units: Sequence[str],
    known: BoolArray,
    margin: FloatArray,
) -> list[ContactRange]:
    """The buried tops among `stack_levels`. `known` and `margin`, to either side of a top, are (unit, station)."""
    found, covered = [], levels[0] > levels[-1]
    for index, unit in enumerate(checked(units[1:]), 1):
        top = levels[index]
        present = _widened(top > levels[index + 1]) & covered
        # Where a unit crops out, the ground is its top.
        drawn, ranged = (np.where(own, top, np.nan) for own in (present & _widened(top < levels[0]), present))
        low, high = ranged - margin[index], np.minimum(ranged + margin[index], levels[0])
        found.append(ContactRange(unit, distance, drawn, low, high, ~known[index]))
    return found


def _widened(chosen: BoolArray) -> BoolArray:
    """With the station to either side, at which a unit closes up."""
    return chosen | np.r_[chosen[1:], False] | np.r_[False, chosen[:-1]]
