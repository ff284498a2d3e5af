"""The smooth boundary of one unit in one block: a snake for each stretch of each Voronoi chain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..shapes import path_distances
from .control_points import (
    ControlPoint,
    across,
    beyond_last_hole,
    direction_at,
    first_controls,
    from_known_start,
)
from .flattening import Datum
from .indicator_logs import Crossing
from .plane import UP, offsets_from, unit_vector
from .sites import Sites
from .snakes import NODES, snake
from .voronoi import Chain

_CLEARANCE = 0.5
"""A boundary that a hole turns aside passes it by this share of the distance that it had to move.

Under the end of a hole it is half as much, or every trial pit would dig a basin.
"""
_ATTRACTIONS = (0.0, 1e3, 1e4, 1e5, 1e6, 1e8, 1e12)


class Curve(NamedTuple):
    """A boundary with the unit on its left. An open one ends far outside the section."""

    path: FloatArray
    closed: bool
    pinched_out: list[tuple[float, float]]  # stretches of x beside holes in which the unit is missing


@dataclass(frozen=True)
class Reference:
    """What every boundary of one step in one block is drawn against."""

    datum: Datum
    upper_contact: FloatArray | None  # at the datum's stations
    height: float
    anisotropy: float

    @property
    def far(self) -> float:
        return 4 * float(np.ptp(self.datum.x) + self.height)


class Interface:
    """A chain and its control points. Spans join them; -1 and the chain's length are free ends."""

    def __init__(self, chain: Chain, sites: Sites, reference: Reference) -> None:
        chain = from_known_start(chain, sites)
        self.chain, self._sites, self._reference = chain, sites, reference
        pairs = map(tuple, chain.pairs.tolist())
        self._crossings = {
            at: sites.crossings[pair] for at, pair in enumerate(pairs) if pair in sites.crossings
        }
        self._controls = first_controls(chain, sites, self._crossings, reference.datum, reference.height)
        self._levels: dict[int, int] = {}
        self._spans: dict[tuple[int, int], FloatArray] = {}
        self._drawn: dict[tuple[object, ...], FloatArray] = {}
        self._strict = False
        self._upper_contact = (
            None if reference.upper_contact is None else reference.upper_contact - reference.datum.z
        )
        self.draw()

    def draw(self) -> None:
        """Draw every span, and add control points until the boundary crosses each hole within its limits."""
        while True:
            self._draw_spans()
            added = [self._fix_worst_crossing(span, nodes) for span, nodes in self._spans.items()]
            if not any(added):
                return

    def curve(self) -> Curve:
        paths = [self._restored(span, nodes) for span, nodes in self._spans.items()]
        path = np.vstack([paths[0][:1], *(path[1:] for path in paths)])
        if self.chain.closed:
            path[-1] = path[0]
        pinched_out = [
            (nodes[:, 0].min(), nodes[:, 0].max())
            for span, nodes in self._spans.items()
            if self._is_pinched_out(span)
        ]
        return Curve(path, self.chain.closed, [] if self._reference.datum.is_contact else pinched_out)

    def avoid(self, wrong: np.ndarray) -> bool:
        """In each span, add a control point that puts the worst of the `wrong` sites on its own side (condition 3)."""
        sites, added = self._sites, False
        for span, nodes in self._spans.items():
            between = self._between(span)
            row, side = np.nonzero(wrong[self.chain.pairs[between]])
            if not len(row) or self._is_known(span):
                continue
            pairs = self.chain.pairs[between[row]]
            site, other = pairs[np.arange(len(row)), side], pairs[np.arange(len(row)), 1 - side]
            widths = np.hypot(*(sites.places[site] - sites.places[other]).T)
            misses = offsets_from(sites.places[site], sites.metric(nodes))
            worst = np.hypot(*misses.T).argmax()
            own = np.flatnonzero(site == site[worst])
            edges = sites.places[other[own]] - sites.places[site[own]]
            alignment = unit_vector(edges) @ unit_vector(misses[worst])
            at, width = int(between[row[own[alignment.argmax()]]]), widths[own].min()
            way = misses[worst] if alignment.max() > 0.3 and width > 2 else edges[alignment.argmax()]
            clearance = min(max(_CLEARANCE * np.hypot(*misses[worst]), 1), width / 2)
            point = sites.metric.inverse(sites.places[site[worst]] + clearance * unit_vector(way))
            crossing = self._crossings.get(at)
            self._controls[at], added = (
                ControlPoint(point) if crossing is None else ControlPoint(crossing.point, crossing.sense),
                True,
            )
        return added

    def tighten(self, wrong: np.ndarray) -> bool:
        """Raise w3 in the spans beside `wrong` sites, drawing them to the Voronoi chain (section 3.3).

        The first time, the free ends and the passes by holes are also brought back to that chain.
        """
        changed = bool(wrong.any()) and not self._strict
        if changed:
            self._strict = True
            self._controls.update(
                {
                    at: self._close_control(crossing)
                    for at, crossing in self._crossings.items()
                    if not crossing.exact
                }
            )
            for at, outermost in ((0, min(self._controls)), (len(self.chain.pairs) - 1, max(self._controls))):
                if not (self.chain.closed or self._controls[outermost].sense):
                    self._controls.setdefault(
                        at, ControlPoint(self._sites.flat[self.chain.pairs[at]].mean(0))
                    )
        for span in self._spans:
            near = np.r_[self._between(span), [at for at in span if at in self._controls]].astype(int)
            if wrong[self.chain.pairs[near]].any() and self._levels.get(span[0], 0) < len(_ATTRACTIONS) - 1:
                self._levels[span[0]], changed = self._levels.get(span[0], 0) + 1, True
        return changed

    def _between(self, span: tuple[int, int]) -> np.ndarray:
        count = len(self.chain.pairs)
        return np.arange(span[0] + 1, span[1] + count * (span[1] <= span[0])) % count

    def _is_pinched_out(self, span: tuple[int, int]) -> bool:
        """Whether the unit has died out here. It may still cap a hill between two holes that meet its base."""
        ends = [self._controls[at] for at in span if at in self._controls]
        return any(control.absent for control in ends) or (len(ends) < 2 and self._passes_absence(span))

    def _passes_absence(self, span: tuple[int, int]) -> bool:
        return any(self._crossings[at].absent for at in self._between(span) if at in self._crossings)

    def _is_known(self, span: tuple[int, int]) -> bool:
        first, second = (self._controls[at].known if at in self._controls else None for at in span)
        return bool(
            first and second and first.boundary == second.boundary and first.distance < second.distance
        )

    def _draw_spans(self) -> None:
        order, closed = sorted(self._controls), self.chain.closed
        controls = [self._controls[at] for at in order]
        around: list[ControlPoint | None] = [
            controls[-1] if closed else None,
            *controls,
            controls[0] if closed else None,
        ]
        directions = [
            direction_at(control, *beside) for control, *beside in zip(controls, around, around[2:])
        ]
        self._spans = {}
        if not closed:
            backward, head = self._free_end(controls[:8], -1, order[0])
            forward, tail = self._free_end(controls[::-1][:8], 1, order[-1])
            directions[0], directions[-1] = -backward, forward
            self._spans[-1, order[0]] = head[::-1]
        for index in range(len(controls) - (not closed)):
            following = (index + 1) % len(controls)
            span = (order[index], order[following])
            ways = np.array([directions[index], directions[following]])
            key = span, ways.tobytes(), self._levels.get(span[0], 0)
            if key not in self._drawn:
                self._drawn[key] = self._snake(span, ways)
            self._spans[span] = self._drawn[key]
        if not closed:
            self._spans[order[-1], len(self.chain.pairs)] = tail

    def _snake(self, span: tuple[int, int], directions: FloatArray) -> FloatArray:
        first, second = (self._controls[at] for at in span)
        ends = np.array([first.point, second.point])
        if self._is_known(span):
            return self._reference.datum.flatten(self._known_path(span))
        run, rise = step = ends[1] - ends[0]
        length = np.hypot(run, rise)
        ahead, upright = directions[:, 0] * run > 0, directions[:, 0] == 0
        shrink = (1 / self._reference.anisotropy, 1)
        sizes = 1.2 * np.hypot(*(step * shrink)) / np.hypot(*(directions * shrink).T)
        if (ahead | upright).all():
            # Each tangent spans the run, so that x advances evenly and the curve cannot overhang.
            sizes = np.minimum(abs(run) / np.maximum(np.abs(directions[:, 0]), 1e-12), 3 * length)
            if upright.any():
                sizes = np.where(upright, abs(rise), 1.6 * sizes)
        level = self._levels.get(span[0], 0)
        target = self._voronoi_nodes(span, ends) if level else None
        nodes = snake(ends, directions * sizes[:, None], _ATTRACTIONS[level], target)
        if not (step.any() and (np.diff(nodes[:, 0]) * run > 0).all()):
            return nodes
        # Shared stations keep thin beds from crossing between their vertices.
        stations = self._reference.datum.x
        x = stations[
            np.searchsorted(stations, ends[:, 0].min(), "right") : np.searchsorted(stations, ends[:, 0].max())
        ]
        x = x[np.abs(x[:, None] - ends[:, 0]).min(1) > 1e-6 * abs(run)] if len(x) else x
        way = 1 if run > 0 else -1
        if len(x) >= 5 and ahead.all() and not level:
            nodes = np.vstack([ends[0], np.column_stack([x, np.interp(x, *nodes[::way].T)])[::way], ends[1]])
        if first.logged and second.logged and way > 0 and not level:
            self._keep_under_upper_contact(span, nodes)
        return nodes

    def _keep_under_upper_contact(self, span: tuple[int, int], nodes: FloatArray) -> None:
        """A bed that two holes meet keeps a quarter of its lesser thickness between them, unless a log denies it."""
        if self._upper_contact is None or self._passes_absence(span):
            return
        thickness = np.interp(nodes[:, 0], self._reference.datum.x, self._upper_contact) - nodes[:, 1]
        least = min(thickness[0], thickness[-1]) / 4
        if least > 0:
            thin = thickness < 2 * least
            nodes[thin, 1] -= least * (1 + np.exp(thickness[thin] / least - 2)) - thickness[thin]

    def _voronoi_nodes(self, span: tuple[int, int], ends: FloatArray) -> FloatArray:
        path = np.vstack([ends[0], self._sites.flat[self.chain.pairs[self._between(span)]].mean(1), ends[1]])
        reached = path_distances(self._sites.metric(path))
        return np.column_stack(
            [np.interp(np.linspace(0, reached[-1], NODES + 1), reached, axis) for axis in path.T]
        )

    def _free_end(self, controls: Sequence[ControlPoint], way: int, at: int) -> tuple[FloatArray, FloatArray]:
        """The direction in which the boundary leaves `controls[0]`, the outermost, and its nodes from there."""
        control, datum, far = controls[0], self._reference.datum, self._reference.far
        steps = -np.diff([other.point for other in controls], axis=0)
        if control.sense:
            side = way * control.sense
            run = side * (datum.x - control.point[0])
            run = np.r_[0, np.sort(run[run > 1e-6 * self._reference.height]), far]
            slope, rise = (0.0, 0 * run) if self._strict else beyond_last_hole(controls, side, run)
            if datum.is_contact and not self._strict:
                slope, rise = 0.0, control.point[1] * np.expm1(-((30 * run / np.ptp(datum.x)) ** 2))
            return unit_vector(np.array([side, slope])), control.point + np.column_stack([side * run, rise])
        if control.direction is not None:
            direction = way * control.direction
            start, ahead = datum.restore(np.array([control.point, control.point + 1e-6 * far * direction]))
            return direction, datum.flatten(np.array([start, start + far * unit_vector(ahead - start)]))
        direction = way * across(self.chain, self._sites, at)
        if len(steps) and steps[0].any() and not self._strict:
            direction = unit_vector(steps[0])
        return direction, control.point + np.r_[np.linspace(0, far / 4, 200), far][:, None] * direction

    def _fix_worst_crossing(self, span: tuple[int, int], nodes: FloatArray) -> bool:
        """If the span passes a hole beyond what its log allows, fix it within the limits."""
        crossings = [(int(at), self._crossings[at]) for at in self._between(span) if at in self._crossings]
        if not crossings or self._is_known(span):
            return False
        sense, tolerance = crossings[0][1].sense, 1e-4 * self._reference.height
        x, z = nodes[::sense].T
        simple = (np.diff(x) > 0).all()
        worst = 0.0
        for at, crossing in crossings:
            if crossing.exact or not (
                simple and crossing.sense == sense and x[0] <= crossing.point[0] <= x[-1]
            ):
                self._controls[at] = self._close_control(crossing)
                return True
            for sign, limit, other in ((1, crossing.low, crossing.high), (-1, crossing.high, crossing.low)):
                miss = 0.0 if limit is None else sign * (limit[1] - np.interp(limit[0], x, z)) + tolerance
                if limit is not None and miss > worst:
                    move = _CLEARANCE * miss / (1 if sign > 0 else 2) + tolerance
                    if other is not None:
                        point = limit + min(move / abs(other[1] - limit[1]), 0.5) * (other - limit)
                    else:
                        point = limit + sign * min(move, self._room(crossing.absent or sign < 0, limit)) * UP
                    worst, found = miss, (at, ControlPoint(point, sense, absent=crossing.absent))
        if worst:
            self._controls[found[0]] = found[1]
        return worst > 0

    def _close_control(self, crossing: Crossing) -> ControlPoint:
        """A control point in the middle of a gap, or just beyond the end of a log."""
        lift = (crossing.high is None) - (crossing.low is None)
        return ControlPoint(
            crossing.point + lift * self._reference.height / 200 * UP, crossing.sense, absent=crossing.absent
        )

    def _room(self, unlimited: bool, point: FloatArray) -> float:
        """How far above a point the base may go, if the unit is to keep some thickness there."""
        if unlimited or self._upper_contact is None:
            return np.inf
        room = np.interp(point[0], self._reference.datum.x, self._upper_contact) - point[1]
        return room / 2 if room > 0 else np.inf

    def _known_path(self, span: tuple[int, int]) -> FloatArray:
        (number, first), (_, last) = (self._controls[at].known or (0, 0.0) for at in span)
        path = self._sites.boundaries[number]
        places = np.r_[first, np.arange(np.floor(first) + 1, np.ceil(last)), last]
        return np.column_stack([np.interp(places, np.arange(len(path)), axis) for axis in path.T])

    def _restored(self, span: tuple[int, int], nodes: FloatArray) -> FloatArray:
        return self._known_path(span) if self._is_known(span) else self._reference.datum.restore(nodes)
