"""Logs of rock types, which recur in any order, correlated into beds that have one order in every hole."""

from __future__ import annotations

from bisect import bisect, insort
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..geology.observations import heaviest_run
from ..progress import checkpoint
from .constraints import Boundary, Hole, Interval, SectionConstraints
from .indicator_logs import TIE_RISE, TIE_SLOPE

_MOST_WORK = 6000
"""Of beds times holes. Each bed is a step of the reconstruction, so logs that hardly correlate would be slow."""
_THIN = 1 / 20  # of the section's height


class Run(NamedTuple):
    """The stretch of one hole that lies in one unit, with any gaps within it."""

    unit: int
    x: float
    top: float
    base: float

    @property
    def middle(self) -> float:
        return (self.top + self.base) / 2


@dataclass(eq=False)
class _Bed:
    unit: int
    runs: dict[int, Run] = field(default_factory=dict)  # by hole
    _places: list[tuple[float, int]] = field(default_factory=list)

    def add(self, hole: int, run: Run) -> _Bed:
        self.runs[hole] = run
        insort(self._places, (run.x, hole))
        return self

    def near(self, x: float) -> Run:
        """The bed as expected at `x`, placed at the nearest hole that meets it."""
        at = bisect(self._places, (x, 0))
        left, right = (
            self.runs[self._places[i][1]] for i in (max(at - 1, 0), min(at, len(self._places) - 1))
        )
        share = (x - left.x) / (right.x - left.x) if right.x > left.x else 0.0
        top, base = left.top + share * (right.top - left.top), left.base + share * (right.base - left.base)
        return Run(self.unit, left.x if share < 0.5 else right.x, top, base)


class Beds(NamedTuple):
    units: list[str]  # of each bed, from the top down
    constraints: SectionConstraints  # with beds in place of units
    thickest: list[float]  # as logged


def as_beds(units: list[str], constraints: SectionConstraints, height: float) -> Beds | None:
    """None if the column explains the logs, or if they hardly correlate. Other data join the nearest like bed."""
    if not (constraints.holes and all(hole.drilled for hole in constraints.holes)):
        return None
    logs = [runs_of(hole) for hole in constraints.holes]
    if any(interval.youngest != interval.oldest for interval in constraints.intervals) or all(
        map(_is_nested, logs)
    ):
        return None
    beds = _correlate(logs, height, max(2 * len(units), _MOST_WORK // len(logs)))
    named = {interval.oldest for interval in constraints.loose} | {
        unit for own in constraints.boundaries for unit in own[1:]
    }
    if not beds or named - {bed.unit for bed in beds}:
        return None

    def bed_at(point: FloatArray, unit: int) -> int:
        near = {index: bed.near(point[0]) for index, bed in enumerate(beds) if bed.unit == unit}
        return min(
            near,
            key=lambda at: (
                max(near[at].base - point[1], point[1] - near[at].top, 0)
                + TIE_SLOPE * abs(near[at].x - point[0])
            ),
        )

    loose = [
        Interval(start, end, *[bed_at((start + end) / 2, unit)] * 2)
        for start, end, unit, _ in constraints.loose
    ]
    boundaries = [
        Boundary(path, *(bed_at(path.mean(0), unit) for unit in sides))
        for path, *sides in constraints.boundaries
    ]
    holes = [_in_beds(hole, number, beds) for number, hole in enumerate(constraints.holes)]
    names, thickest = [units[bed.unit] for bed in beds], [_thickest(bed, logs, height) for bed in beds]
    if np.isfinite(thickest[-1]):
        # Under a last bed that is thin comes what the deepest hole is mostly in.
        deepest = min(logs, key=lambda log: log[-1].base)
        lengths = np.bincount([run.unit for run in deepest], [run.top - run.base for run in deepest])
        names.append(units[lengths.argmax()])
    return Beds(names, replace(constraints, holes=holes, loose=loose, boundaries=boundaries), thickest)


def _thickest(bed: _Bed, logs: list[list[Run]], height: float) -> float:
    """The greatest thickness that the logs give a bed.

    One that ends a hole has no limit, unless holes pass through its rock type elsewhere and it is always thin.
    """
    ends = sum(run == logs[hole][-1] for hole, run in bed.runs.items())
    thickest = max(run.top - run.base for run in bed.runs.values())
    if not ends:
        return thickest
    passed = [run.top - run.base for log in logs for run in log[:-1] if run.unit == bed.unit]
    thickest = max([thickest, *passed])
    return thickest if passed and thickest < _THIN * height and not 1 < ends == len(bed.runs) else np.inf


def share_in_order(constraints: SectionConstraints) -> float:
    """Of the logged length, the most that can be in the column's order in each hole."""
    kept = total = 1e-300
    for log in map(runs_of, constraints.holes):
        unit, length = (
            np.array([run.unit for run in log]),
            np.array([run.top - run.base + 1e-9 for run in log]),
        )
        kept, total = kept + length[heaviest_run(unit, length)].sum(), total + length.sum()
    return float(kept / total)


def runs_of(hole: Hole) -> list[Run]:
    runs: list[Run] = []
    for start, end, unit, _ in hole.intervals:
        if runs and runs[-1].unit == unit:
            runs[-1] = runs[-1]._replace(base=end[1])
        else:
            runs.append(Run(unit, start[0], start[1], end[1]))
    return runs


def _is_nested(log: Sequence[Run]) -> bool:
    """Whether a log is in the column's order but for lenses and the cores of folds, or is wholly overturned."""
    stack: list[int] = []
    for run in log:
        if stack[-2:-1] == [run.unit]:
            stack.pop()
        else:
            stack.append(run.unit)
    steps = np.diff(stack)
    return bool((steps > 0).all() or (steps == -1).all())


def _correlate(logs: list[list[Run]], height: float, most: int) -> list[_Bed]:
    """The beds from the top down; none if there are more than `most`.

    It starts from the longest hole and works outwards, long holes first, so each has a neighbour to go by.
    """
    x, lengths = np.array([(log[0].x, log[0].top - log[-1].base) for log in logs]).T
    repeated = {run.unit for log in logs for run in log if sum(o.unit == run.unit for o in log) > 1}
    beds: list[_Bed] = []
    away, waiting = np.full(len(logs), np.ptp(x) + height), np.ones(len(logs), bool)
    while waiting.any() and len(beds) <= most:
        checkpoint()
        hole = int(np.where(waiting, lengths**2 / (away + np.ptp(x) + height), -1).argmax())
        away, waiting[hole] = np.minimum(away, np.abs(x - x[hole])), False
        expected = [bed.near(x[hole]) for bed in beds]
        scores = [[_likeness(run, bed, repeated, height) for bed in expected] for run in logs[hole]]
        beds = _merged(beds, expected, hole, logs[hole], _best_pairs(np.array(scores)))
    return beds if len(beds) <= most else []


def _likeness(run: Run, bed: Run, repeated: set[int], height: float) -> float:
    """Thick runs at like levels are the surest match. A unit that no hole repeats may match at any level."""
    if run.unit != bed.unit:
        return 0.0
    thin, thick = sorted([run.top - run.base, bed.top - bed.base])
    reach = min(TIE_SLOPE * abs(run.x - bed.x), TIE_RISE * height) + height / 1000
    if run.unit in repeated and max(run.base - bed.top, bed.base - run.top) > reach:
        return 0.0
    shift = min(abs(run.top - bed.top), abs(run.base - bed.base), abs(run.middle - bed.middle))
    return float(
        (0.1 + np.sqrt(thin / height) * (1 + thin / thick)) / (1 + (0.7 * shift / (reach + thin)) ** 2)
    )


def _best_pairs(scores: FloatArray) -> list[tuple[int, int]]:
    """The pairs of a row and a column that do not cross and have the greatest total score."""
    total = np.zeros(np.add(scores.shape, 1))
    for row, own in enumerate(scores):
        total[row + 1, 1:] = np.maximum.accumulate(np.maximum(total[row, 1:], total[row, :-1] + own))
    pairs, (row, column) = [], scores.shape
    while row and column:
        if total[row, column] == total[row, column - 1]:
            column -= 1
        elif total[row, column] == total[row - 1, column]:
            row -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    return pairs[::-1]


def _merged(
    beds: list[_Bed], expected: list[Run], hole: int, log: list[Run], pairs: list[tuple[int, int]]
) -> list[_Bed]:
    """The beds with one more hole. Its unmatched runs are new beds, which go among the others by their level."""
    merged, row, column = [], 0, 0
    for next_row, next_column in [*pairs, (len(log), len(beds))]:
        while row < next_row or column < next_column:
            if column == next_column or (row < next_row and log[row].middle > expected[column].middle):
                merged.append(_Bed(log[row].unit).add(hole, log[row]))
                row += 1
            else:
                merged.append(beds[column])
                column += 1
        if row < len(log):
            merged.append(beds[column].add(hole, log[row]))
            row, column = row + 1, column + 1
    return merged


def _in_beds(hole: Hole, number: int, beds: list[_Bed]) -> Hole:
    own = [index for index, bed in enumerate(beds) if number in bed.runs]
    parts: list[tuple[int, float]] = []
    for index, following in zip(own, [*own[1:], len(beds)]):
        parts += _shared_out(
            beds[index].runs[number], index, range(parts[-1][0] + 1 if parts else 0, following), beds
        )
    intervals, at = [], 0
    for start, end, _, _ in hole.intervals:
        while at + 1 < len(parts) and parts[at + 1][1] >= start[1]:
            at += 1
        while at + 1 < len(parts) and parts[at + 1][1] > end[1]:
            level = parts[at + 1][1]
            point = np.array([np.interp(level, (end[1], start[1]), (end[0], start[0])), level])
            intervals.append(Interval(start, point, parts[at][0], parts[at][0]))
            start, at = point, at + 1
        intervals.append(Interval(start, end, parts[at][0], parts[at][0]))
    return hole._replace(intervals=intervals)


def _shared_out(run: Run, own: int, free: range, beds: list[_Bed]) -> list[tuple[int, float]]:
    """The beds that make up a run, each with its top.

    Where a lens has died out, one run holds the beds above and below it, and they meet at the lens's level.
    """
    alike = {index: beds[index].near(run.x) for index in free if beds[index].unit == run.unit}
    margin = (run.top - run.base) / 20
    held = [i for i, bed in alike.items() if i == own or min(run.top, bed.top) - max(run.base, bed.base) > 0]
    parts = [(held[0], run.top)]
    for upper, lower in zip(held, held[1:]):
        between = [bed.near(run.x) for bed in beds[upper + 1 : lower]] or [
            alike[lower]._replace(base=alike[lower].top)
        ]
        level = min(between, key=lambda bed: abs(bed.x - run.x)).middle
        ceiling = parts[-1][1]
        margin = min(margin, (ceiling - run.base) / 3)
        parts.append((lower, float(np.clip(level, run.base + margin, ceiling - margin))))
    return parts
