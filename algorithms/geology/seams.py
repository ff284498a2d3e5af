"""Seams: thin beds that run through the holes, among units that otherwise alternate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..libraries import spatial
from ..progress import checkpoint
from .beds import Beds, changes

_MOST_HOLES, _FEWEST_HOLES = 80, 4  # in which a seam is traced
_MOST_SEEDS = 12  # beds of one unit, from which a trace is tried
_THIN = 0.25  # the greatest share of its formation's thickness that a seam has
_MET = 0.85  # the least share of the holes through its level that meet it
_OF_ITS_UNIT = 0.75  # the least share of a unit that its seams make up. Among many other beds, one is a guess
_NEIGHBOURS = 3  # from which its level in the next hole is foreseen
# A bed is not the seam if it is so far off that level that, by chance, one would lie nearer with this probability.
_BY_CHANCE = 0.35
_SURPRISE = 3.0  # deviations, by which the levels must agree better than those of beds at random would


class _Holes(NamedTuple):
    """The holes of some `Beds`, in a formation."""

    rows: list[IntArray]
    xy: FloatArray
    thickness: FloatArray


class _Seam(NamedTuple):
    rows: IntArray  # its beds
    place: FloatArray  # in each hole, the count of the rows above it, counting on from the last hole's


def parted_at_seams(beds: Beds, units: IntArray) -> list[dict[int, float]]:
    """A formation's `beds` as one or more formations, from the top down. Each has the logged length of its units."""
    whole = _lengths(beds, units)
    if len(units) == 1 or not len(beds.hole):
        return [whole]
    beds = beds.take(beds.in_spread_holes(_MOST_HOLES))
    rows = [own for _, own in groups(beds.hole)]
    holes = _Holes(
        rows,
        np.array([beds.middle[own, :2].mean(0) for own in rows]),
        np.array([beds.length[own].sum() for own in rows]),
    )
    seams: list[_Seam] = []
    whole_in_sample = _lengths(beds, units)
    for unit in units:
        found: list[_Seam] = []
        for seed in _seeds(beds, holes, unit):
            traces = (_traced(beds, holes, seed, level) for level in (-beds.middle[:, 2], beds.depth))
            seam = next(filter(None, traces), None)
            if seam and not any(np.isin(seam.rows, other.rows).any() for other in found):
                found.append(seam)
        if sum(beds.length[seam.rows].sum() for seam in found) > _OF_ITS_UNIT * whole_in_sample[unit]:
            seams += found
    if not seams:
        return [whole]
    seams.sort(key=lambda seam: seam.place.sum())

    row, hole = np.arange(len(beds.hole)), beds.hole_number
    part = 2 * np.sum([row >= seam.place[hole] for seam in seams], 0)
    for number, seam in enumerate(seams):
        part[seam.rows] = 2 * number + 1
    parts = [_lengths(beds.take(own), np.unique(beds.unit[own])) for _, own in groups(part)]
    max(parts, key=lambda one: sum(one.values())).update(
        {unit: 0.0 for unit in whole if unit not in beds.unit}
    )
    return [dict(sorted(one.items())) for one in parts]


def _lengths(beds: Beds, units: IntArray) -> dict[int, float]:
    return {int(unit): float(beds.length[beds.unit == unit].sum()) for unit in units}


def _seeds(beds: Beds, holes: _Holes, unit: int) -> IntArray:
    """The thin, enclosed beds of a unit in a hole that has as many as is usual."""
    hole = beds.hole_number
    is_enclosed = ~changes(hole) & np.r_[~changes(hole)[1:], False]
    rows = np.flatnonzero((beds.unit == unit) & is_enclosed & (beds.length <= _THIN * holes.thickness[hole]))
    having, counts = np.unique(hole[rows], return_counts=True)
    if len(having) < _FEWEST_HOLES:
        return rows[:0]
    usual = having[counts == np.sort(counts)[len(counts) // 2]]
    away = np.hypot(*(holes.xy[usual] - holes.xy[having].mean(0)).T)
    return rows[hole[rows] == usual[away.argmin()]][:_MOST_SEEDS]


def _traced(beds: Beds, holes: _Holes, seed: int, level: FloatArray) -> _Seam | None:
    """The seam through a bed, followed outwards from hole to hole; None if there is none. `level` rises downwards.

    If the unit's beds lay at random, the chance that one is as near to the foreseen level as was found would be uniform
    from 0 to 1. The negative of its logarithm would then have a mean and a variance of 1 (Fisher's method).
    """
    checkpoint()
    start = int(np.searchsorted([own[-1] for own in holes.rows], seed))
    distances = spatial.distance.cdist(holes.xy, holes.xy) + 1e-6
    met, surprises, missed = {start: seed}, [], 0
    place = np.full(len(holes.rows), float(seed))
    for hole in np.argsort(distances[start], kind="stable").tolist():
        if hole == start:
            continue
        known = np.array(list(met))
        near = known[np.argsort(distances[hole, known])[:_NEIGHBOURS]]
        foreseen = np.average(level[[met[other] for other in near]], weights=distances[hole, near] ** -2)
        rows = holes.rows[hole]
        place[hole] = rows[0] + (level[rows] < foreseen).sum()
        same = rows[beds.unit[rows] == beds.unit[seed]]
        if len(same):
            nearest = same[np.abs(level[same] - foreseen).argmin()]
            chance = -np.expm1(-2 * len(same) * abs(level[nearest] - foreseen) / holes.thickness[hole])
            if chance < _BY_CHANCE and beds.length[nearest] < 2 * _THIN * holes.thickness[hole]:
                met[hole] = place[hole] = nearest
                surprises.append(-np.log(chance + 1e-3))
                continue
        ends = level[rows[[0, -1]]] + beds.length[rows[[0, -1]]] * (-0.5, 0.5)
        missed += ends[0] < foreseen < ends[1]
        if missed > (1 - _MET) * len(holes.rows):
            return None
    count = len(surprises)
    if (
        len(met) < max(_FEWEST_HOLES, _MET * (len(met) + missed))
        or sum(surprises) < count + _SURPRISE * count**0.5
    ):
        return None
    return _Seam(np.array(sorted(met.values())), place)
