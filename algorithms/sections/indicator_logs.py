"""Holes as one step of the reconstruction sees them: inside the unit, or in older ones.

Younger units are left out, as in the paper. The stretches that no log covers are filled with guesses, which
steer the Voronoi diagram but bind no contact.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from .constraints import Hole
from .plane import segment_crossings

TIE_SLOPE, TIE_RISE = 0.15, 0.25
"""Repeated beds are matched between holes up to this dip off the datum, and this share of the height."""


class Indicator(NamedTuple):
    start: FloatArray
    end: FloatArray
    inside: bool
    logged: bool = True


class Crossing(NamedTuple):
    """A place where the unit's boundary crosses a hole: at `point`, or anywhere between two limits."""

    point: FloatArray
    sense: int  # 1 if the unit lies above, so that a boundary with the unit on its left runs to the right
    low: FloatArray | None
    high: FloatArray | None
    absent: bool = False  # the log shows that the unit is missing here

    @property
    def exact(self) -> bool:
        return self.low is not None and self.high is not None and self.low[1] == self.high[1]


@dataclass
class IndicatorLog:
    """Stretches from the top down, and the crossing that follows some of them, by the stretch's index."""

    stretches: list[Indicator] = field(default_factory=list)
    crossings: dict[int, Crossing] = field(default_factory=dict)
    drilled: bool = True
    absent: bool = False


def indicator_log(hole: Hole, step: int) -> IndicatorLog:
    older = [index for index, interval in enumerate(hole.intervals) if interval.youngest > step]
    if older and any(interval.oldest <= step for interval in hole.intervals[older[0] :]):
        return _with_younger_units(hole, step)
    log = IndicatorLog(drilled=hole.drilled)
    stretches, previous = log.stretches, None
    for interval in hole.intervals:
        inside = interval.oldest == step
        if inside or interval.youngest > step:
            if not stretches:
                covered = (
                    previous is not None and previous.oldest < step and previous.end[1] == interval.start[1]
                )
                log.absent = not inside and (covered or (previous is None and hole.from_ground))
                stretches.append(Indicator(interval.start, interval.end, inside))
            else:
                _follow(log, Indicator(interval.start, interval.end, inside))
        previous = interval
    return log


def _with_younger_units(hole: Hole, step: int) -> IndicatorLog:
    """A hole in which an older unit lies on a younger one. Here younger units count as inside.

    Otherwise a lens of old rock in a young unit would pass for the top of the old rock. The boundary keeps
    within the younger units, so that no rim of this unit is left round the lens.
    """
    log = IndicatorLog(drilled=hole.drilled)
    intervals = [
        interval for interval in hole.intervals if interval.youngest > step or interval.oldest <= step
    ]
    stretches = [Indicator(p.start, p.end, p.oldest <= step, p.oldest >= step) for p in intervals]
    hidden = set()
    for index, (upper, lower) in enumerate(zip(stretches, stretches[1:])):
        if upper.inside != lower.inside and upper.logged != lower.logged:
            young, old = (upper, lower) if upper.inside else (lower, upper)
            way, meeting = (
                (young.start - young.end, young.end)
                if upper.inside
                else (young.end - young.start, young.start)
            )
            share = min(0.3, np.hypot(*(old.end - old.start)) / max(np.hypot(*way), 1e-300))
            point = meeting + share * way
            stretches[index] = stretches[index]._replace(end=point)
            stretches[index + 1] = stretches[index + 1]._replace(start=point)
            hidden.add(point[1])
    log.stretches.append(stretches[0])
    for stretch in stretches[1:]:
        _follow(log, stretch)
    log.crossings = {
        at: crossing._replace(absent=crossing.point[1] in hidden) for at, crossing in log.crossings.items()
    }
    return log


def _follow(log: IndicatorLog, stretch: Indicator) -> None:
    stretches = log.stretches
    last = stretches[-1]
    gap = last.end[1] > stretch.start[1]
    if last.inside != stretch.inside:
        middle = (last.end + stretch.start) / 2
        if gap:
            stretches.append(Indicator(last.end, middle, last.inside, False))
        log.crossings[len(stretches) - 1] = Crossing(
            middle, 1 if last.inside else -1, stretch.start, last.end
        )
        if gap:
            stretches.append(Indicator(middle, stretch.start, stretch.inside, False))
    elif gap:
        stretches.append(Indicator(last.end, stretch.start, last.inside, False))
    elif last.logged == stretch.logged and last.start[0] == last.end[0] == stretch.start[0] == stretch.end[0]:
        stretch = stretch._replace(start=stretches.pop().start)
    stretches.append(stretch)


def continue_ends(logs: list[IndicatorLog], lines: list[Indicator], margin: float) -> None:
    """Carry each hole up into the unit and down into older ones, as superposition has it.

    That is not done where the holes beside it show the order reversed, or where it would cross other data.
    """
    slanting = lines + [s for log in logs for s in log.stretches if s.start[0] != s.end[0]]
    walls = [np.reshape([stretch[at] for stretch in slanting], (-1, 2)) for at in (0, 1)]
    heights = [
        point[1] for s in [*lines, *(s for c in logs for s in c.stretches)] for point in (s.start, s.end)
    ]
    plans = [
        (up, _continuations(logs, up, limit, walls))
        for up, limit in ((False, min(heights) - margin), (True, max(heights) + margin))
    ]
    for up, plan in plans:
        for log, stretch in plan:
            first, last = log.stretches[0], log.stretches[-1]
            if up:
                log.crossings = {index + 1: crossing for index, crossing in log.crossings.items()}
                log.stretches.insert(0, stretch)
                if not first.inside and stretch.end[1] == first.start[1]:
                    log.crossings[0] = Crossing(first.start, 1, first.start, None, log.absent)
            else:
                if last.inside and stretch.start[1] == last.end[1]:
                    log.crossings[len(log.stretches) - 1] = Crossing(last.end, 1, None, last.end)
                log.stretches.append(stretch)


def _continuations(
    logs: list[IndicatorLog], up: bool, limit: float, walls: list[FloatArray]
) -> list[tuple[IndicatorLog, Indicator]]:
    """Upwards the unit is expected, and downwards older ones."""
    sign, end = (1, 0) if up else (-1, -1)
    tips = [log.stretches[0].start if up else log.stretches[-1].end for log in logs]
    expected = [log.stretches[end].inside == up for log in logs]
    telling = [index for index, c in enumerate(logs) if any(s.inside == up for s in c.stretches)]
    found = []
    for index, log in enumerate(logs):
        before, after = np.searchsorted(telling, [index, index + 1])
        if not log.drilled or (after > before and not expected[index]):
            continue
        x, level = tips[index]
        blocked = False
        sides = telling[max(before - 8, 0) : before][::-1], telling[after : after + 8]
        if expected[index]:
            # Only holes that go further can say what this one would have met.
            further = [[other for other in side if sign * tips[other][1] > sign * level] for side in sides]
            sides = further[0], further[1]
        for other in sides[0][:1] + sides[1][:1]:
            if not expected[other]:
                blocked = True
            elif len(logs[other].crossings) > 1:
                level = sign * max(sign * level, *(sign * g.point[1] for g in logs[other].crossings.values()))
        near, far = np.array([x, level]), np.array([x, limit])
        if len(walls[0]):
            blocked |= bool((segment_crossings(tips[index][None], far[None], *walls)[2] > 1e-9).any())
        if not blocked:
            found.append(
                (log, Indicator(far, near, True, False) if up else Indicator(near, far, False, False))
            )
    return found


def ties(logs: list[IndicatorLog], height: float) -> list[FloatArray]:
    """Lines that join the top and base of a repeated bed to those of its like in the next hole.

    Each has the unit on its left. Without them a thin bed that dips would break into a lens at each hole.
    """
    crossings = [[log.crossings[index] for index in sorted(log.crossings)] for log in logs]
    spans = [(log.stretches[-1].end[1], log.stretches[0].start[1]) for log in logs]
    matches = []
    for index, own in enumerate(crossings):
        for bed, (top, base) in enumerate(zip(own, own[1:])):
            middle = (top.point + base.point) / 2
            # Holes that end above the bed, or start below it, are passed over.
            for other in range(index + 1, min(index + 8, len(logs))):
                for match, (other_top, other_base) in enumerate(zip(crossings[other], crossings[other][1:])):
                    run, rise = np.abs((other_top.point + other_base.point) / 2 - middle)
                    thickness = top.point[1] - base.point[1] + other_top.point[1] - other_base.point[1]
                    reach = max(min(TIE_SLOPE * run, TIE_RISE * height), thickness / 2)
                    if top.sense == other_top.sense and run > 0 and rise <= reach:
                        matches.append((rise + thickness / 20, index, other, bed, match))
                if spans[other][0] < middle[1] < spans[other][1]:
                    break
    joined: dict[tuple[int, int], set[tuple[int, int]]] = {}
    for _, index, other, bed, match in sorted(matches):
        pairs = joined.setdefault((index, other), set())
        new = {(bed, match), (bed + 1, match + 1)}
        if all((a - c) * (b - d) > 0 or (a, b) == (c, d) for a, b in new for c, d in pairs):
            pairs |= new
    return [
        np.array([crossings[index][first].point, crossings[other][second].point])[
            :: crossings[index][first].sense
        ]
        for (index, other), pairs in sorted(joined.items())
        for first, second in sorted(pairs)
    ]
