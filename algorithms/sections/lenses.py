"""Thin beds that are out of the column's order. Each is reconstructed alone, and set into its host.

Built with the rest of their unit, they would be joined to it across the strata, or swell where no hole limits them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..geology.observations import heaviest_run
from ..libraries import interpolate
from .constraints import Hole, Interval, SectionConstraints
from .correlation import Run, runs_of
from .flattening import Datum
from .indicator_logs import TIE_RISE, TIE_SLOPE
from .plane import UP

_THIN = 1 / 12
"""Of the section's height. A thicker stretch that is out of order may be the limb of a fold."""
_REACH = 100
"""With no hole to stop it, a lens goes on for at least so many thicknesses, and as far again as it is known."""


class Lens(NamedTuple):
    """Where one hole meets a lens."""

    hole: int
    run: Run
    host: int


def without_lenses(
    constraints: SectionConstraints,
    height: float,
    eligible: Sequence[bool],
    stacked: BoolArray,
    agreement: Callable[[Run], float],
) -> tuple[SectionConstraints, list[Lens]]:
    """The data with a gap in place of each lens of the `eligible` holes, and those lenses.

    `agreement` is the length of a run that a model bears out. Such runs are the first to count as in order.
    Those of units that are not `stacked` in that model never do.
    """
    holes, lenses = list(constraints.holes), []
    drawn = {frozenset(boundary[1:]) for boundary in constraints.boundaries}
    for number, hole in enumerate(constraints.holes):
        if not (eligible[number] and hole.drilled) or any(
            own.youngest != own.oldest for own in hole.intervals
        ):
            continue
        runs = runs_of(hole)
        units, lengths = np.array([run.unit for run in runs]), np.array([run.top - run.base for run in runs])
        in_order = np.zeros(len(runs), bool)
        in_order[heaviest_run(units, lengths + 1e-9 + 1000 * np.array([agreement(run) for run in runs]))] = (
            True
        )
        if (in_order & stacked[units]).any():
            in_order &= stacked[units]
        hosts = np.maximum(np.maximum.accumulate(units * in_order), units[in_order][0])
        stretch = np.cumsum(in_order)
        thin = np.bincount(stretch, lengths * ~in_order)[stretch] < _THIN * height
        own = [
            Lens(number, runs[at], int(hosts[at]))
            for at in np.flatnonzero(thin & ~in_order & (lengths > 0))
            if frozenset((units[at], hosts[at])) not in drawn
        ]
        kept = [one for one in hole.intervals if not any(_lies_in(one, lens.run) for lens in own)]
        holes[number] = Hole(kept, hole.from_ground and kept[0] is hole.intervals[0])
        lenses += own
    return replace(constraints, holes=holes), lenses


def _lies_in(interval: Interval, run: Run) -> bool:
    return bool(interval.oldest == run.unit and run.base <= interval.end[1] and interval.start[1] <= run.top)


def proportional(x: FloatArray, top: FloatArray, base: FloatArray, run: Run) -> Datum:
    """The line through the middle of a run that keeps its share of the way from a unit's top to its base."""
    upper, lower = np.interp(run.x, x, top), np.interp(run.x, x, base)
    line = top + np.clip((upper - run.middle) / max(upper - lower, 1e-300), 0, 1) * (base - top)
    return Datum(x, line + run.middle - np.interp(run.x, x, line))


def lens_beds(
    lenses: Sequence[Lens],
    data: SectionConstraints,
    strata: Callable[[Run], Datum],
    height: float,
    anisotropy: float,
) -> Iterator[tuple[int, Datum, SectionConstraints]]:
    """Each bed that some lenses of one host make: its unit, its middle line, and the data as in it (0) or not (1).

    `strata` gives the line that is parallel to the host's beds through a run.
    """
    waiting = sorted(lenses, key=lambda lens: (lens.hole, -lens.run.top))
    while waiting:
        bed = [waiting.pop(0)]
        while (match := _match(bed[-1], waiting, data.holes, strata, height)) is not None:
            waiting.remove(match)
            bed.append(match)
        datum = _middle_line(bed, strata(bed[0].run))
        yield bed[0].run.unit, datum, _indicators(bed, data, datum, height, max(anisotropy, _REACH))


def _next_hole(lens: Lens, way: int, holes: Sequence[Hole], datum: Datum) -> int | None:
    """The nearest hole to one side that is logged at the level of a lens."""
    half = (lens.run.top - lens.run.base) / 2
    for number in range(lens.hole + way, len(holes) if way > 0 else -1, way):
        intervals = holes[number].intervals
        top, base = datum.flatten(np.array([intervals[0].start, intervals[-1].end]))[:, 1]
        if base < half and top > -half:
            return number
    return None


def _match(
    lens: Lens, others: Sequence[Lens], holes: Sequence[Hole], strata: Callable[[Run], Datum], height: float
) -> Lens | None:
    """The lens in the next hole that is the same bed, if each is the other's nearest across the strata."""
    run, datum = lens.run, strata(lens.run)
    number = _next_hole(lens, 1, holes, datum)

    def rise(one: Run) -> float:
        return float(datum.flatten(np.array([one.x, one.middle]))[1])

    alike = [
        other
        for other in others
        if other.hole == number and other.run.unit == run.unit and other.run.x > run.x
    ]
    if not alike:
        return None
    match = min(alike, key=lambda other: abs(rise(other.run)))
    rivals = [rise(own) for own in runs_of(holes[lens.hole]) if own.unit == run.unit and own != run]
    thickness = run.top - run.base + match.run.top - match.run.base
    reach = max(min(TIE_SLOPE * (match.run.x - run.x), TIE_RISE * height), thickness / 2)
    reach = min([reach, *(abs(rise(match.run) - rival) for rival in rivals)])
    return match if abs(rise(match.run)) <= reach else None


def _middle_line(bed: Sequence[Lens], strata: Datum) -> Datum:
    if len(bed) == 1:
        return strata
    x, z = strata.flatten(np.array([(lens.run.x, lens.run.middle) for lens in bed])).T
    return Datum(strata.x, strata.z + interpolate.PchipInterpolator(x, z)(np.clip(strata.x, x[0], x[-1])))


def _indicators(
    bed: Sequence[Lens], data: SectionConstraints, datum: Datum, height: float, reach: float
) -> SectionConstraints:
    holes = [_round(lens.run, data.holes[lens.hole], height) for lens in bed]
    for way, lens in ((-1, bed[0]), (1, bed[-1])):
        run, number = lens.run, _next_hole(lens, way, data.holes, datum)
        half = (run.top - run.base) / 2
        away = 2 * max(2 * reach * half, bed[-1].run.x - bed[0].run.x)
        if number is not None:
            hole = data.holes[number]
            x = hole.intervals[0].start[0]
            level = float(np.interp(x, datum.x, datum.z))
            if abs(x - run.x) < away:
                # Where the next hole has the same unit at that level, the lens is a tongue of it.
                if any(
                    own.unit == run.unit and own.base < level - half and own.top > level + half
                    for own in runs_of(hole)
                ):
                    holes.append(_round(Run(run.unit, x, level + half, level - half), None, height))
                    run, away = run._replace(x=x), 1e-3 * abs(x - run.x)
                else:
                    holes.append(Hole([own._replace(youngest=1, oldest=1) for own in hole.intervals], False))
                    away = abs(x - run.x)
        point = datum.restore(np.array([run.x + way * away, 0]))
        holes.append(Hole([Interval(point + height / 8 * UP, point - height / 8 * UP, 1, 1)], False))
    others = [own for own in data.loose if own.oldest != bed[0].run.unit]
    others += [Interval(*ends, 1, 1) for own in data.boundaries for ends in zip(own.path, own.path[1:])]
    return SectionConstraints(
        sorted(holes, key=lambda hole: hole.intervals[0].start[0]),
        [own._replace(youngest=1, oldest=1) for own in others],
    )


def _round(run: Run, hole: Hole | None, height: float) -> Hole:
    """A run, with other ground above and below it. One that ends its hole is taken to go a little deeper."""
    top, base = np.array([run.x, run.top]), np.array([run.x, run.base])
    inner = [] if hole is None else [own for own in hole.intervals if _lies_in(own, run)]
    path = [own.start for own in inner] + [inner[-1].end] if inner else [top, base]
    if hole is not None and inner[-1] is hole.intervals[-1]:
        path.append(path[-1] - (run.top - run.base) / 4 * UP)
    path = [path[0] + height / 8 * UP, *path, path[-1] - height / 8 * UP]
    sides = [1, *[0] * (len(path) - 3), 1]
    return Hole([Interval(start, end, side, side) for start, end, side in zip(path, path[1:], sides)], False)
