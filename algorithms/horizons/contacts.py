"""Points and lines on the tops, as constraints; and what becomes of those that contradict others."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..geology.column import Column
from ..geology.interpretation import ABOVE, BELOW, WITHIN, Contact
from ..geology.observations import Constraints
from ..geology.problems import Problem
from ..libraries import spatial
from ..progress import checked
from ..shapes import path_distances
from ..structure.fault_network import FaultNetwork

_MOST_SAMPLES = 4000  # along all the lines
_STEEPEST = 1.0  # the slope that a top may take between two data close together
_SLACK = 0.1  # in elevation, since nobody draws to the centimetre


def contact_constraints(
    contacts: Sequence[Contact], column: Column, holes: FloatArray, spacing: float
) -> Constraints:
    """Lines are sampled about `spacing` apart, and where they pass `holes`. Sources count from 0; z may be NaN.

    Contacts of a unit that the column lacks are left out.
    """
    unit = column.indices([one.unit for one in contacts])
    known = np.flatnonzero(unit >= 0)
    paths = [contacts[row].path for row in known]
    is_line = np.array([len(path) > 1 for path in paths], bool)
    length = sum(path_distances(path)[-1] for path in paths if len(path) > 1)
    tree, spacing = spatial.cKDTree(holes[:, :2]), max(spacing, length / _MOST_SAMPLES)
    paths = [_samples(path, spacing, tree) if len(path) > 1 else path for path in checked(paths)]
    counts = np.array([len(path) for path in paths], int)
    source, xyz = np.repeat(known, counts), np.vstack([np.zeros((0, 3)), *paths])
    relation = np.array([one.relation for one in contacts], object)[source]
    return Constraints.of(
        xyz,
        np.where(relation == BELOW, -1, unit[source]),
        np.where(relation == ABOVE, len(column), unit[source] + (relation == WITHIN)),
        source,
        error=np.array([one.error for one in contacts], float)[source],
        is_drawn=np.repeat(is_line, counts) | np.isnan(xyz[:, 2]),
    )


def _samples(path: FloatArray, spacing: float, holes: spatial.cKDTree) -> FloatArray:
    along = path_distances(path)
    if not along[-1]:
        return path[:1]

    def at(distances: FloatArray) -> FloatArray:
        return np.column_stack([np.interp(distances, along, axis) for axis in path.T])

    even = np.linspace(0, along[-1], int(np.ceil(along[-1] / spacing)) + 1)
    fine = np.linspace(0, along[-1], 20 * len(even))
    away, hole = holes.query(at(fine)[:, :2], distance_upper_bound=spacing)
    passing = [fine[rows[away[rows].argmin()]] for index, rows in groups(hole) if index < holes.n]
    # Vertices and passing places come first. A sample that is hardly apart from one would add only noise.
    chosen = np.unique(np.r_[along if len(along) < 2 * len(even) else along[[0, -1]], passing])
    chosen = chosen[np.r_[True, np.diff(chosen) > spacing / 50]]
    apart = spatial.cKDTree(chosen[:, None]).query(even[:, None])[0]
    return at(np.union1d(chosen, even[apart > spacing / 3]))


def without_conflicts(
    points: Constraints,
    logged: Constraints,
    network: FaultNetwork,
    spacing: float,
    names: list[str],
    units: list[str],
) -> tuple[Constraints, list[Problem]]:
    """Near a log that it contradicts, a datum gives way. Two drawn lines that contradict each other both do."""
    kept, problems = np.ones(len(points), bool), []
    for is_log, others in (
        (True, logged),
        (False, points.take(points.is_drawn & (points.below <= points.above))),
    ):
        own, other = _pairs(points.xyz, others.xyz, 3 * spacing)
        apart = (points.source[own] != others.source[other]) & kept[own] & (is_log | points.is_drawn[own])
        own, other = own[apart], other[apart]
        here, there = points.take(own), others.take(other)
        rise, distance = here.xyz[:, 2] - there.xyz[:, 2], np.hypot(*(here.xyz - there.xyz)[:, :2].T)
        # There is a top that the higher of the two holds up, and the lower holds down.
        top = np.where(rise > 0, there.below, here.below)
        clash = top <= np.where(rise > 0, here.above, there.above)
        clash &= np.abs(rise) > _STEEPEST * distance + 3 * (here.error + there.error) + _SLACK
        rows = np.flatnonzero(clash)
        rows = rows[~network.separated(here.xyz[rows], there.xyz[rows], top[rows])]
        pair = here.source.astype(np.int64) * len(names) + there.source
        kept[own[np.isin(pair, pair[rows]) & (is_log | np.isin(other, other[rows]))]] = False
        for _, cases in groups(pair[rows]):
            row = rows[cases[distance[rows[cases]].argmin()]]
            first, second = here.source[row], there.source[row]
            if is_log or first < second:
                outcome = "The log is followed there" if is_log else "The top passes between them"
                detail = (
                    f"At ({here.xyz[row, 0]:.1f}, {here.xyz[row, 1]:.1f}) it puts the top of {units[top[row]]} "
                    f"{abs(rise[row]):.3g} {'higher' if rise[row] > 0 else 'lower'} than {names[second]} allows."
                )
                problems.append(Problem(names[first], "conflict", f"{detail} {outcome}."))
    return points.take(kept), problems


def _pairs(first: FloatArray, second: FloatArray, reach: float) -> tuple[IntArray, IntArray]:
    """The rows of all pairs of points that lie within `reach` in plan."""
    if not (len(first) and len(second)):
        return np.zeros(0, int), np.zeros(0, int)
    found = spatial.cKDTree(first[:, :2]).query_ball_point(second[:, :2], reach)
    other = np.repeat(np.arange(len(second)), [len(near) for near in found])
    return np.fromiter(chain.from_iterable(found), np.intp, len(other)), other
