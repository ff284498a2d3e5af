"""Survey stations screened for what is missing or cannot be true, and turned into paths."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...geology.logs import look_up
from ...geology.problems import Problem
from .lengths import Lengths
from .records import SurveyRecords
from .survey import LATE_START, Paths, directions

_SHARP_TURN = 20.0  # degrees between neighbouring stations
_TIGHTEST = 2.0  # degrees for each unit of length

NO_SURVEYS = SurveyRecords([], Lengths.unknown(0), np.empty(0), np.empty(0))


def paths_from(surveys: SurveyRecords, names: list[str], listed: set[str], problems: list[Problem]) -> Paths:
    """The paths of the holes `names`. `listed` are all that have a collar. Depths are in the map's unit."""
    hole, depth, dip = look_up(surveys.ids, names), surveys.depth.values, surveys.dip
    azimuth = np.where(np.isnan(surveys.azimuth) & (np.abs(dip) == 90), 0, surveys.azimuth)
    fallback = np.zeros(len(hole), bool) if surveys.at_collar is None else surveys.at_collar
    problems += [
        Problem(name, "survey with no collar", "No collar has this id; survey left out.")
        for name in sorted(set(surveys.ids) - listed)
    ]

    def report(rows: IntArray, fault: str) -> None:
        for row in rows:
            station = f"depth {depth[row]:g}, azimuth {surveys.azimuth[row]:g}, dip {dip[row]:g}"
            problems.append(Problem(surveys.ids[row], "bad survey", f"The station at {station} {fault}."))

    usable = (depth >= 0) & (np.abs(azimuth) <= 360) & (np.abs(dip) <= 90)
    report(np.flatnonzero(~usable & (hole >= 0)), "is incomplete or out of range; left out")
    rows = np.flatnonzero(usable & (hole >= 0))
    rows = rows[np.lexsort((dip[rows], azimuth[rows], fallback[rows], depth[rows], hole[rows]))]
    if not surveys.in_sections:
        blank = _placeholders(hole[rows], azimuth[rows], dip[rows], surveys.from_vertical)
        report(rows[blank], "is written 0/0, unlike those around it; taken as not measured")
        rows = rows[~blank]
    same = np.zeros((4, len(rows)), bool)
    same[:, 1:] = np.diff([hole[rows], depth[rows], azimuth[rows], dip[rows]]) == 0
    repeated = same[0] & same[1]
    report(rows[repeated & ~same.all(0) & ~fallback[rows]], "repeats a depth; left out")
    rows = rows[~repeated]

    turn = _angles(*(directions(azimuth[part], dip[part]) for part in (rows[:-1], rows[1:])))
    sharp = (np.diff(hole[rows]) == 0) & (turn > np.maximum(_SHARP_TURN, _TIGHTEST * np.diff(depth[rows])))
    report(rows[1:][sharp & (not surveys.in_sections)], "turns too sharply from the one above. Check it")
    first = rows[np.unique(hole[rows], return_index=True)[1]]
    late = first[(depth[first] > LATE_START) & (dip[first] < 90 - _SHARP_TURN / 4)]
    above = "to curve from vertical at its collar" if surveys.from_vertical else "to be straight"
    problems += [
        Problem(surveys.ids[row], "late survey", f"Above {depth[row]:g}, the hole is taken {above}.")
        for row in late
    ]
    tied = late if surveys.from_vertical else late[:0]
    starts = (hole[tied], np.zeros(len(tied)), azimuth[tied], np.full(len(tied), 90.0))
    stations = (np.r_[values[rows], start] for values, start in zip((hole, depth, azimuth, dip), starts))
    return Paths(len(names), *stations)


def _angles(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.degrees(np.arccos(np.clip((first * second).sum(1), -1, 1)))


def _placeholders(hole: IntArray, azimuth: FloatArray, dip: FloatArray, from_vertical: bool) -> BoolArray:
    """Stations in order down each hole that are written 0/0 for want of a reading."""
    zero = (azimuth == 0) & (dip == (90 if from_vertical else 0))
    if not zero.any():
        return zero
    heading, place = directions(azimuth, dip), np.arange(len(hole))
    above = np.maximum.accumulate(np.where(zero, 0, place))
    below = np.minimum.accumulate(np.where(zero, len(hole) - 1, place)[::-1])[::-1]
    to_above, to_below = (
        np.where((hole[other] == hole) & ~zero[other], _angles(heading, heading[other]), np.nan)
        for other in (above, below)
    )
    if from_vertical:  # a well does start at 0/0
        return zero & (to_above > _SHARP_TURN / 2)
    nearest = np.fmin(to_above, to_below)
    are_flat_holes_usual = (~zero).any() and np.median(np.abs(dip[~zero])) < _SHARP_TURN
    return zero & np.where(np.isnan(nearest), not are_flat_holes_usual, nearest > _SHARP_TURN)
