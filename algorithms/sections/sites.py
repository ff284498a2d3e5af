"""Discretisation: data become coloured points, the sites of the Voronoi diagram (section 2.2 of the paper)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, ranges
from ..shapes import path_distances
from .constraints import SectionConstraints
from .flattening import Datum
from .indicator_logs import Crossing, Indicator, IndicatorLog, continue_ends, indicator_log, ties
from .plane import UP, left_of, unit_vector

SEPARATION = 1e-4
"""How far the two copies of a point on a contact are set apart, in spacings of the sites."""


class Metric:
    """The plane in which distances are measured: shrunk along the strata, with sites one unit apart."""

    def __init__(self, holes: FloatArray, anisotropy: float, height: float) -> None:
        """`holes` is the x of each hole, and of each end of a known contact."""
        knots = np.unique(holes) if len(holes) else np.zeros(1)
        gaps = np.diff(knots) / anisotropy
        # Crowded holes get no more sites each than sparse ones, so that the time grows with their number.
        finest = height / np.clip(4000 / len(knots), 24, 80)
        self.spacing = float(np.clip(np.median(gaps) if len(gaps) else 0, finest, height / 24))
        # Holes stay a spacing apart, or the sites of one would come between those of the other.
        places = np.r_[0, np.cumsum(np.maximum(gaps / self.spacing, 1.05))]
        far = 1e4
        self._knots = np.r_[
            knots[0] - far * anisotropy * self.spacing, knots, knots[-1] + far * anisotropy * self.spacing
        ]
        self._places = np.r_[-far, places, places[-1] + far]

    def __call__(self, xy: FloatArray) -> FloatArray:
        return np.stack([np.interp(xy[..., 0], self._knots, self._places), xy[..., 1] / self.spacing], -1)

    def inverse(self, places: FloatArray) -> FloatArray:
        return np.stack(
            [np.interp(places[..., 0], self._places, self._knots), places[..., 1] * self.spacing], -1
        )


class Known(NamedTuple):
    """A point of a known contact: which contact, and how far along it."""

    boundary: int
    distance: float


@dataclass(frozen=True)
class Sites:
    """The sites of one step. Pairs are keyed by the site inside the unit, and then the one outside."""

    flat: FloatArray  # x, and height above the datum
    places: FloatArray  # in the metric
    inside: BoolArray
    guessed: BoolArray  # in no log and on no known contact
    binding: BoolArray  # to be kept on its own side, and not seen to by a crossing or a known contact
    crossings: dict[tuple[int, int], Crossing]
    known: dict[tuple[int, int], Known]
    boundaries: list[FloatArray]  # the known contacts of the unit, with the unit on their left
    metric: Metric


def along(
    start: FloatArray, end: FloatArray, metric: Metric, density: float = 1
) -> tuple[FloatArray, IntArray]:
    """Points on segments, a spacing apart at most and just short of the ends; and how many each has."""
    length = np.hypot(*(metric(end) - metric(start)).T)
    counts = np.where(length > 4 * SEPARATION, np.minimum(np.ceil(density * length), 3000).astype(int) + 1, 1)
    segment = np.repeat(np.arange(len(counts)), counts)
    inset = (SEPARATION / np.maximum(length, 2 * SEPARATION))[segment]
    share = ranges(0 * counts, counts) / np.maximum(counts - 1, 1)[segment]
    share = np.where(counts[segment] == 1, 0.5, inset + share * (1 - 2 * inset))
    return start[segment] + share[:, None] * (end - start)[segment], counts


def doubled(path: FloatArray, metric: Metric) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Points on a contact: each one, its shift to the left in the metric, and its place as segment + share."""
    places = metric(path)
    reached = path_distances(places)
    count = int(np.clip(3 * reached[-1] + 2 * len(path), 2, 4000))
    inset = min(0.01, reached[-1] / 100)
    place = np.interp(np.linspace(inset, reached[-1] - inset, count), reached, np.arange(len(path)))
    segment = place.astype(int)
    points = path[segment] + (place - segment)[:, None] * np.diff(path, axis=0)[segment]
    return points, SEPARATION * left_of(unit_vector(np.diff(places, axis=0)))[segment], place


def sides(
    constraints: SectionConstraints, step: int
) -> tuple[list[IndicatorLog], list[Indicator], list[FloatArray]]:
    """The holes, the other points and lines, and the known contacts that tell the unit from older ones."""
    logs = [log for hole in constraints.holes if (log := indicator_log(hole, step)).stretches]
    loose = [Indicator(p.start, p.end, p.oldest == step) for p in constraints.loose if p.youngest >= step]
    boundaries = []
    for path, left, right in constraints.boundaries:
        if min(left, right) == step:
            boundaries.append(path if left == step else path[::-1])
        elif max(left, right) >= step:
            loose += [Indicator(start, end, max(left, right) == step) for start, end in zip(path, path[1:])]
    return logs, loose, boundaries


def discretise(
    constraints: SectionConstraints, step: int, datum: Datum, anisotropy: float, height: float
) -> Sites:
    logs, loose, boundaries = sides(constraints, step)
    _flatten(logs, loose, datum)
    knots = [log.stretches[0].start[0] for log in logs] + [x for path in boundaries for x in path[[0, -1], 0]]
    metric = Metric(np.array(knots), anisotropy, height)
    contacts = [datum.flatten(path) for path in boundaries]
    guides = ties(logs, height)
    if logs:
        lines = [s for s in loose if s.start[0] != s.end[0]]
        lines += [Indicator(start, end, True) for path in contacts for start, end in zip(path, path[1:])]
        continue_ends(logs, lines, height / 6)
    stretches = [stretch for log in logs for stretch in log.stretches] + loose
    stretches += _round_contacts(stretches, contacts, logs, height)
    start, end = (np.reshape([stretch[at] for stretch in stretches], (-1, 2)) for at in (0, 1))
    points, counts = along(start, end, metric)
    flat, places = [points], [metric(points)]
    inside, binding = ([np.repeat(np.array([s[at] for s in stretches], bool), counts)] for at in (2, 3))

    guessed = [~binding[0]]

    crossings, known, first = {}, {}, 0
    lasts = (np.cumsum(counts) - 1).tolist()
    for log in logs:
        for index, crossing in log.crossings.items():
            upper = lasts[first + index]
            crossings[(upper, upper + 1) if crossing.sense > 0 else (upper + 1, upper)] = crossing
            binding[0][upper : upper + 2] = False
        first += len(log.stretches)
    for number, path in enumerate(contacts + guides):
        points, shift, place = doubled(path, metric)
        if number < len(contacts):
            total = sum(map(len, flat))
            for index, distance in enumerate(place, total):
                known[index, index + len(points)] = Known(number, distance)
        for side in (1, -1):
            flat.append(points)
            places.append(metric(points) + side * shift)
            inside.append(np.full(len(points), side > 0))
            guessed.append(np.full(len(points), number >= len(contacts)))
            binding.append(np.zeros(len(points), bool))
    return Sites(
        np.vstack(flat),
        np.vstack(places),
        np.hstack(inside),
        np.hstack(guessed),
        np.hstack(binding),
        crossings,
        known,
        boundaries,
        metric,
    )


def _round_contacts(
    stretches: list[Indicator], contacts: list[FloatArray], logs: list[IndicatorLog], height: float
) -> list[Indicator]:
    """If known contacts show the unit to lie on top, guess that it does so above and below their ends too.

    Otherwise a contact that lies higher than the holes have it would be an island, and the cell of the deepest
    point in the unit would reach down without end.
    """
    upright = all((np.diff(path[:, 0]) > 0).all() for path in contacts)
    if not (
        contacts
        and upright
        and all(crossing.sense > 0 for log in logs for crossing in log.crossings.values())
    ):
        return []
    west, low, east, high = bounding_box(np.vstack([*contacts, *([s.start, s.end] for s in stretches)]))
    guesses = []
    for level, inside in ((high + height / 4, True), (low - height / 4, False)):
        guesses.append(Indicator(np.array([west, level]), np.array([east, level]), inside, False))
        clear = (1 if inside else -1) * height / 50 * UP
        ends = [end for path in contacts for end in path[[0, -1]]]
        guesses += [Indicator(end + clear, np.array([end[0], level]) - clear, inside, False) for end in ends]
    return guesses


def _flatten(logs: list[IndicatorLog], loose: list[Indicator], datum: Datum) -> None:
    """Measure every height from the datum, in place."""
    for stretches in (*(log.stretches for log in logs), loose):
        ends = datum.flatten(np.reshape([stretch[:2] for stretch in stretches], (-1, 2, 2)))
        stretches[:] = [stretch._replace(start=own[0], end=own[1]) for stretch, own in zip(stretches, ends)]
    for log in logs:
        for index, crossing in log.crossings.items():
            point, low, high = datum.flatten(np.array([crossing.point, crossing.low, crossing.high]))
            log.crossings[index] = crossing._replace(point=point, low=low, high=high)
