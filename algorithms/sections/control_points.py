"""The points through which a boundary must pass, and its direction at each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..shapes import path_distances
from .flattening import Datum
from .indicator_logs import Crossing
from .plane import UP, left_of, unit_vector
from .sites import SEPARATION, Known, Sites
from .snakes import sliding_end, slope_between
from .voronoi import Chain


@dataclass(frozen=True)
class ControlPoint:
    """A point of a boundary, as x and height above the datum."""

    point: FloatArray
    sense: int = 0  # on a hole: 1 if the boundary runs to the right there, -1 if to the left
    logged: bool = False  # a contact in a log
    absent: bool = False  # above a hole in which the unit is missing
    tip: bool = False  # the end of a lens, or the hinge of a fold
    direction: FloatArray | None = None  # on a known contact
    known: Known | None = None


def from_known_start(chain: Chain, sites: Sites) -> Chain:
    """A closed chain, turned so that no known contact runs over its seam."""
    known = [
        (sites.known[pair], at)
        for at, pair in enumerate(map(tuple, chain.pairs.tolist()))
        if pair in sites.known
    ]
    if not (chain.closed and known):
        return chain
    order = np.roll(np.arange(len(chain.pairs)), -min(known)[1])
    return Chain(chain.pairs[order], True, chain.vertices[np.r_[order, order[0]]])


def first_controls(
    chain: Chain, sites: Sites, crossings: dict[int, Crossing], datum: Datum, height: float
) -> dict[int, ControlPoint]:
    """The control points that the data give, by their place in the chain."""
    controls = {
        at: ControlPoint(crossing.point, crossing.sense, not crossing.absent, crossing.absent)
        for at, crossing in crossings.items()
        if crossing.exact
    }
    controls = controls or ({} if datum.is_contact else _through_narrow_gaps(crossings, height))
    middles = sites.flat[chain.pairs].mean(1)
    ends = sites.places[chain.pairs]
    widths = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    # Lines of two units that touch, as along an outcrop.
    touching = (widths < 10 * SEPARATION) & sites.binding[chain.pairs].all(1)
    controls.update({int(at): ControlPoint(middles[at]) for at in np.flatnonzero(touching)})
    _fix_known_contacts(controls, chain, sites, datum)
    _fix_tips(controls, crossings, middles, chain.closed)
    if datum.is_contact:
        # A boundary keeps to the model's line at every hole that allows it there.
        for at, crossing in crossings.items():
            low, high = (
                (-np.inf if crossing.low is None else crossing.low[1]),
                (np.inf if crossing.high is None else crossing.high[1]),
            )
            if crossing.sense > 0 and low <= 0 <= high and not controls.keys() & {at}:
                controls[at] = ControlPoint(np.array([crossing.point[0], 0.0]), 1)
    if not controls:
        controls = _loosest_controls(crossings, height)
    if chain.closed and len(controls) < 3 and not any(control.known for control in controls.values()):
        for axis in (0, 1):
            for at in (middles[:, axis].argmin(), middles[:, axis].argmax()):
                controls.setdefault(int(at), ControlPoint(middles[at]))
        for at in range(len(middles)):
            if len(controls) < 3:
                controls.setdefault(at, ControlPoint(middles[at]))
    if not controls:
        controls = {at: ControlPoint(middles[at]) for at in _narrows(ends.mean(1), widths)}
    return controls


def _through_narrow_gaps(crossings: dict[int, Crossing], height: float) -> dict[int, ControlPoint]:
    """For holes sampled at points: a control point in each gap, eased towards its neighbours so that no steps show."""
    limits = {
        at: (crossing.low, crossing.high)
        for at, crossing in crossings.items()
        if crossing.low is not None
        and crossing.high is not None
        and crossing.high[1] - crossing.low[1] < height / 8
    }
    if not limits:
        return {}
    low, high = np.swapaxes(list(limits.values()), 0, 1)
    x, senses = (low + high)[:, 0] / 2, np.array([crossings[at].sense for at in limits])
    run = np.diff(x) * senses[1:]
    inner = np.flatnonzero((senses[:-2] == senses[2:]) & (run[:-1] > 0) & (run[1:] > 0)) + 1
    weight, gap = run[inner] / (run[inner - 1] + run[inner]), (high - low)[:, 1]
    share = np.full(len(x), 0.5)
    for _ in range(12):
        z = low[:, 1] + share * gap
        wanted = (weight * z[inner - 1] + (1 - weight) * z[inner + 1] + z[inner]) / 2
        share[inner] = np.clip((wanted - low[inner, 1]) / gap[inner], 0.05, 0.95)
    points = low + share[:, None] * (high - low)
    return {at: ControlPoint(point, crossings[at].sense, True) for at, point in zip(limits, points)}


def _fix_known_contacts(controls: dict[int, ControlPoint], chain: Chain, sites: Sites, datum: Datum) -> None:
    """Fix both ends of each run of the chain along a known contact. Between them the contact is copied."""
    runs: list[list[tuple[int, Known]]] = []
    counts = np.bincount([known.boundary for known in sites.known.values()])
    for at, pair in enumerate(chain.pairs.tolist() if sites.known else []):
        known = sites.known.get(tuple(pair))
        if known is not None:
            last = runs[-1][-1][1] if runs else None
            if last is None or last.boundary != known.boundary or last.distance >= known.distance:
                runs.append([])
            runs[-1].append((at, known))
    for run in runs:
        number = run[0][1].boundary
        path = sites.boundaries[number]
        distances = [known.distance for known in sites.known.values() if known.boundary == number]
        for at in [at for at in controls if run[0][0] < at < run[-1][0]]:
            del controls[at]
        for at, (_, distance) in (run[0], run[-1]):
            distance = {distances[0]: 0, distances[counts[number] - 1]: len(path) - 1}.get(distance, distance)
            segment = min(int(distance), len(path) - 2)
            step = path[segment + 1] - path[segment]
            point = path[segment] + (distance - segment) * step
            flat, ahead = datum.flatten(np.array([point, point + 1e-3 * step]))
            controls[at] = ControlPoint(
                flat, direction=unit_vector(ahead - flat), known=Known(number, distance)
            )


def _fix_tips(
    controls: dict[int, ControlPoint], crossings: dict[int, Crossing], middles: FloatArray, closed: bool
) -> None:
    """Where a boundary turns back between two holes, fix it where the Voronoi diagram has it turn."""
    senses = {
        at: int(np.sign(control.direction[0]))
        for at, control in controls.items()
        if control.direction is not None
    }
    senses.update({at: crossing.sense for at, crossing in crossings.items()})
    order = sorted(senses)
    for first, second in zip(order, order[1:] + order[:closed]):
        between = np.arange(first + 1, second + len(middles) * (second <= first)) % len(middles)
        if (
            senses[first] * senses[second] >= 0
            or not len(between)
            or not (first in crossings or second in crossings)
        ):
            continue
        for at in (first, second):
            if at in crossings:
                controls.setdefault(at, ControlPoint(crossings[at].point, crossings[at].sense))
        ends = np.array([controls[first].point, controls[second].point])
        beyond = senses[first] * middles[between, 0] - (senses[first] * ends[:, 0]).max()
        if beyond.max() > 0:
            outer = between[beyond >= 0.5 * beyond.max()]
            level = np.clip(ends[:, 1].mean(), middles[outer, 1].min(), middles[outer, 1].max())
            at = outer[np.abs(middles[outer, 1] - level).argmin()]
            controls[int(at)] = ControlPoint(np.array([middles[at, 0], level]), tip=True)


def _loosest_controls(crossings: dict[int, Crossing], height: float) -> dict[int, ControlPoint]:
    """For a boundary that no hole meets: the middle of the gaps, or else just past the holes that limit it."""
    gaps = {
        at: crossing
        for at, crossing in crossings.items()
        if crossing.low is not None and crossing.high is not None
    }
    ends = {at: crossing for at, crossing in crossings.items() if crossing.low is None}
    if gaps:
        return {
            at: ControlPoint(crossing.point, crossing.sense)
            for at, crossing in gaps.items()
            if at in (min(gaps), max(gaps))
        }
    if ends:
        at = min(ends, key=lambda at: ends[at].point[1])
        return {at: ControlPoint(ends[at].point - height / 50 * UP, 1)}
    return {
        at: ControlPoint(crossing.point + height / 20 * UP, 1, absent=crossing.absent)
        for at, crossing in crossings.items()
    }


def _narrows(middles: FloatArray, widths: FloatArray) -> list[int]:
    """Where the two colours come closest in each half of a chain."""
    halves = [half for half in np.array_split(np.arange(len(widths)), 2) if len(half)]
    found = [int(half[widths[half].argmin()]) for half in halves]
    apart = path_distances(middles[found])[-1] > widths[found].max() / 2
    return found if apart else [int(widths.argmin())]


def across(chain: Chain, sites: Sites, at: int) -> FloatArray:
    """The direction of the Voronoi edge at a place in the chain."""
    inner, outer = sites.places[chain.pairs[at]]
    middle = (inner + outer) / 2
    start, end = sites.metric.inverse(np.array([middle, middle + 1e-3 * left_of(unit_vector(outer - inner))]))
    return unit_vector(end - start) if (end != start).any() else np.array([1.0, 0.0])


def direction_at(
    control: ControlPoint, before: ControlPoint | None, after: ControlPoint | None
) -> FloatArray | None:
    """The direction at a control point between two others. Where the boundary turns back, it is upright."""
    if control.direction is not None:
        return control.direction
    if before is None or after is None:
        return None
    come, go = control.point - before.point, after.point - control.point
    if come[0] * go[0] > 0 and control.sense * go[0] >= 0:
        # A parabola leaves for its tip at half the slope of the chord.
        slope = slope_between(come / (1, 1 + before.tip), go / (1, 1 + after.tip))
        return unit_vector(np.sign(go[0]) * np.array([1, slope]))
    if control.sense:
        return np.array([control.sense, 0.0])
    return (
        UP * np.sign(come[1] + go[1]) if come[1] + go[1] else np.array([np.sign(come[0] + go[0]) or 1, 0.0])
    )


def beyond_last_hole(
    controls: Sequence[ControlPoint], side: int, run: FloatArray
) -> tuple[float, FloatArray]:
    """The slope with which a boundary leaves `controls[0]` towards `side`, and its rise at the distances `run`.

    A dip that three holes agree on is kept. Otherwise it fades, and the boundary tends to the mean of the
    holes that are about equally near, so that one odd hole in a cluster does not rule the end of the section.
    """
    count = next(
        (index for index, control in enumerate(controls) if control.absent or not control.sense),
        len(controls),
    )
    offsets = np.reshape(
        [(control.point - controls[0].point) * (-side, 1) for control in controls[:count]], (-1, 2)
    )
    if count < 2 or (np.diff(offsets[:, 0]) <= 0).any():
        return 0.0, 0 * run
    back, height = offsets.T
    logged = np.array([control.logged for control in controls[:count]])
    slopes = -np.diff(height) / np.diff(back) * (logged[:-1] & logged[1:])
    if count > 2 and slopes[0] * slopes[1] > 0 and abs(slopes[1]) > abs(slopes[0]) / 2:
        slope = min(slopes[:2], key=abs)
        return slope, sliding_end(run, slope, 2 * back[2])
    weights = (run[:, None] / (run[:, None] + back[1:])) ** 4
    return slopes[0], (sliding_end(run, slopes[0], back[1]) + weights @ height[1:]) / (1 + weights.sum(1))
