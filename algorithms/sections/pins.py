"""The points through which a boundary must pass, and its direction at each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..shapes import path_distances
from .binary_logs import Gate
from .plane import UP, left_of, unit_vector
from .sites import NUDGE, Known, Sites
from .snakes import sliding_end, slope_between
from .strata import Datum
from .voronoi import Chain


@dataclass(frozen=True)
class Pin:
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
    return Chain(np.roll(chain.pairs, -min(known)[1], axis=0), True) if chain.closed and known else chain


def first_pins(
    chain: Chain, sites: Sites, gates: dict[int, Gate], datum: Datum, height: float
) -> dict[int, Pin]:
    """The pins that the data give, by their place in the chain."""
    pins = {
        at: Pin(gate.point, gate.sense, not gate.absent, gate.absent)
        for at, gate in gates.items()
        if gate.exact
    }
    pins = pins or ({} if datum.trusted else _through_narrow_gaps(gates, height))
    middles = sites.flat[chain.pairs].mean(1)
    ends = sites.places[chain.pairs]
    widths = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    # Lines of two units that touch, as along an outcrop.
    touching = (widths < 10 * NUDGE) & sites.binding[chain.pairs].all(1)
    pins.update({int(at): Pin(middles[at]) for at in np.flatnonzero(touching)})
    _pin_known_contacts(pins, chain, sites, datum)
    _pin_tips(pins, gates, middles, chain.closed)
    if datum.trusted:
        # A boundary keeps to the model's line at every hole that allows it there.
        for at, gate in gates.items():
            low, high = (
                (-np.inf if gate.low is None else gate.low[1]),
                (np.inf if gate.high is None else gate.high[1]),
            )
            if gate.sense > 0 and low <= 0 <= high and not pins.keys() & {at}:
                pins[at] = Pin(np.array([gate.point[0], 0.0]), 1)
    if not pins:
        pins = _loosest_pins(gates, height)
    if chain.closed and len(pins) < 3 and not any(pin.known for pin in pins.values()):
        for axis in (0, 1):
            for at in (middles[:, axis].argmin(), middles[:, axis].argmax()):
                pins.setdefault(int(at), Pin(middles[at]))
        for at in range(len(middles)):
            if len(pins) < 3:
                pins.setdefault(at, Pin(middles[at]))
    if not pins:
        pins = {at: Pin(middles[at]) for at in _narrows(ends.mean(1), widths)}
    return pins


def _through_narrow_gaps(gates: dict[int, Gate], height: float) -> dict[int, Pin]:
    """For holes sampled at points: a pin in each gap, eased towards its neighbours so that no steps show."""
    limits = {
        at: (gate.low, gate.high)
        for at, gate in gates.items()
        if gate.low is not None and gate.high is not None and gate.high[1] - gate.low[1] < height / 8
    }
    if not limits:
        return {}
    low, high = np.swapaxes(list(limits.values()), 0, 1)
    x, senses = (low + high)[:, 0] / 2, np.array([gates[at].sense for at in limits])
    run = np.diff(x) * senses[1:]
    inner = np.flatnonzero((senses[:-2] == senses[2:]) & (run[:-1] > 0) & (run[1:] > 0)) + 1
    weight, gap = run[inner] / (run[inner - 1] + run[inner]), (high - low)[:, 1]
    share = np.full(len(x), 0.5)
    for _ in range(12):
        z = low[:, 1] + share * gap
        wanted = (weight * z[inner - 1] + (1 - weight) * z[inner + 1] + z[inner]) / 2
        share[inner] = np.clip((wanted - low[inner, 1]) / gap[inner], 0.05, 0.95)
    points = low + share[:, None] * (high - low)
    return {at: Pin(point, gates[at].sense, True) for at, point in zip(limits, points)}


def _pin_known_contacts(pins: dict[int, Pin], chain: Chain, sites: Sites, datum: Datum) -> None:
    """Pin both ends of each run of the chain along a known contact. Between them the contact is copied."""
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
        for at in [at for at in pins if run[0][0] < at < run[-1][0]]:
            del pins[at]
        for at, (_, distance) in (run[0], run[-1]):
            distance = {distances[0]: 0, distances[counts[number] - 1]: len(path) - 1}.get(distance, distance)
            segment = min(int(distance), len(path) - 2)
            step = path[segment + 1] - path[segment]
            point = path[segment] + (distance - segment) * step
            flat, ahead = datum.flatten(np.array([point, point + 1e-3 * step]))
            pins[at] = Pin(flat, direction=unit_vector(ahead - flat), known=Known(number, distance))


def _pin_tips(pins: dict[int, Pin], gates: dict[int, Gate], middles: FloatArray, closed: bool) -> None:
    """Where a boundary turns back between two holes, pin it where the Voronoi diagram has it turn."""
    senses = {at: int(np.sign(pin.direction[0])) for at, pin in pins.items() if pin.direction is not None}
    senses.update({at: gate.sense for at, gate in gates.items()})
    order = sorted(senses)
    for first, second in zip(order, order[1:] + order[:closed]):
        between = np.arange(first + 1, second + len(middles) * (second <= first)) % len(middles)
        if senses[first] * senses[second] >= 0 or not len(between) or not (first in gates or second in gates):
            continue
        for at in (first, second):
            if at in gates:
                pins.setdefault(at, Pin(gates[at].point, gates[at].sense))
        ends = np.array([pins[first].point, pins[second].point])
        beyond = senses[first] * middles[between, 0] - (senses[first] * ends[:, 0]).max()
        if beyond.max() > 0:
            outer = between[beyond >= 0.5 * beyond.max()]
            level = np.clip(ends[:, 1].mean(), middles[outer, 1].min(), middles[outer, 1].max())
            at = outer[np.abs(middles[outer, 1] - level).argmin()]
            pins[int(at)] = Pin(np.array([middles[at, 0], level]), tip=True)


def _loosest_pins(gates: dict[int, Gate], height: float) -> dict[int, Pin]:
    """For a boundary that no hole meets: the middle of the gaps, or else just past the holes that limit it."""
    gaps = {at: gate for at, gate in gates.items() if gate.low is not None and gate.high is not None}
    ends = {at: gate for at, gate in gates.items() if gate.low is None}
    if gaps:
        return {at: Pin(gate.point, gate.sense) for at, gate in gaps.items() if at in (min(gaps), max(gaps))}
    if ends:
        at = min(ends, key=lambda at: ends[at].point[1])
        return {at: Pin(ends[at].point - height / 50 * UP, 1)}
    return {at: Pin(gate.point + height / 20 * UP, 1, absent=gate.absent) for at, gate in gates.items()}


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


def direction_at(pin: Pin, before: Pin | None, after: Pin | None) -> FloatArray | None:
    """The direction at a pin between two others. Where the boundary turns back, it is upright."""
    if pin.direction is not None:
        return pin.direction
    if before is None or after is None:
        return None
    come, go = pin.point - before.point, after.point - pin.point
    if come[0] * go[0] > 0 and pin.sense * go[0] >= 0:
        # A parabola leaves for its tip at half the slope of the chord.
        slope = slope_between(come / (1, 1 + before.tip), go / (1, 1 + after.tip))
        return unit_vector(np.sign(go[0]) * np.array([1, slope]))
    if pin.sense:
        return np.array([pin.sense, 0.0])
    return (
        UP * np.sign(come[1] + go[1]) if come[1] + go[1] else np.array([np.sign(come[0] + go[0]) or 1, 0.0])
    )


def beyond_last_hole(pins: Sequence[Pin], side: int, run: FloatArray) -> tuple[float, FloatArray]:
    """The slope with which a boundary leaves `pins[0]` towards `side`, and its rise at the distances `run`.

    A dip that three holes agree on is kept. Otherwise it fades, and the boundary tends to the mean of the
    holes that are about equally near, so that one odd hole in a cluster does not rule the end of the section.
    """
    count = next((index for index, pin in enumerate(pins) if pin.absent or not pin.sense), len(pins))
    offsets = np.reshape([(pin.point - pins[0].point) * (-side, 1) for pin in pins[:count]], (-1, 2))
    if count < 2 or (np.diff(offsets[:, 0]) <= 0).any():
        return 0.0, 0 * run
    back, height = offsets.T
    logged = np.array([pin.logged for pin in pins[:count]])
    slopes = -np.diff(height) / np.diff(back) * (logged[:-1] & logged[1:])
    if count > 2 and slopes[0] * slopes[1] > 0 and abs(slopes[1]) > abs(slopes[0]) / 2:
        slope = min(slopes[:2], key=abs)
        return slope, sliding_end(run, slope, 2 * back[2])
    weights = (run[:, None] / (run[:, None] + back[1:])) ** 4
    return slopes[0], (sliding_end(run, slopes[0], back[1]) + weights @ height[1:]) / (1 + weights.sum(1))
