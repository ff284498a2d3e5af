"""From a model and its holes on the map to the plane of one section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, Geometry
from ...errors import InputError, counted
from ...geology.logs import TOUCH
from ...geology.observations import Observations
from ...geology.problems import Problem
from ...horizons.framework import Framework
from ...libraries import geometry
from ...progress import checkpoint
from ...shapes import cross, main_vertices
from ...structure.fault_network import FaultNetwork
from ..plane import segment_crossings
from ..section import UNLOGGED, SectionFault, Stick
from .coincident_holes import resolve_coincident
from .extent import SAME_SPOT, default_buffer, default_floor
from .fault_lines import faults_in_section
from .line import SectionLine
from .trend import Trend, carried, stacked_units

STATIONS = 1000
"""Along a line, at which the model is taken."""


@dataclass(frozen=True)
class Projection:
    sticks: list[Stick]
    faults: list[SectionFault]
    frame: Geometry
    trend: Trend
    problems: list[Problem]
    buffer: float


class NoHoles(InputError):
    """A line has no hole to draw a section from."""


def project(
    model: Framework, line: SectionLine, buffer: float | None, floor: float | None = None
) -> Projection:
    """The holes within `buffer` of the line, the model's tops and faults, and a frame from the ground down."""
    observed = model.observations
    buffer = default_buffer(observed.logs, line) if buffer is None else buffer
    placed, problems = _placed(_holes_near(observed, line, buffer), line, buffer, model.network)
    ends = np.vstack([hole.points[1:] for hole, _ in placed]).reshape(-1, 2, 3)
    targets = line.at(np.concatenate([place[1:] for _, place in placed]))
    counts = [len(hole.units) for hole, _ in placed]
    z = carried(model, ends, targets, np.repeat([hole.index for hole, _ in placed], counts))
    sticks = [
        stick
        for (hole, place), own in zip(placed, np.split(z, np.cumsum(counts)))
        for stick in hole.sticks(place, own)
    ]
    _require_sticks(sticks, line, len(placed))

    x = stations(line, sticks, model.network, line.length / STATIONS)
    stacked = np.flatnonzero(stacked_units(observed))
    ground, tops = model.terrain.predict(line.at(x)), model.tops(line.at(x))[stacked]
    oldest = (stacked[1:] <= model.column.indices([stick.unit for stick in sticks]).max()).sum()
    floor = default_floor(sticks, ground, tops[oldest]) if floor is None else floor
    if floor >= ground.min():
        raise InputError(
            f"The lowest elevation (Z_MIN) is {floor:g}, but the ground along '{line.name}' falls to "
            f"{ground.min():.6g}. Lower it, or leave it empty."
        )
    ring = np.vstack([[0, floor], [line.length, floor], np.column_stack([x, ground])[::-1]])
    frame = geometry.Polygon(ring).simplify(1e-9 * (ground.max() - floor))
    sticks, clashes = resolve_coincident(sticks, SAME_SPOT * line.length)
    faults = faults_in_section(model.network, line, frame)
    trend = Trend([model.column.units[unit] for unit in stacked], x, tops)
    return Projection(sticks, faults, frame, trend, problems + clashes, buffer)


def stations(line: SectionLine, sticks: Sequence[Stick], network: FaultNetwork, spacing: float) -> FloatArray:
    """Evenly, at the holes, and just before and after each upright fault."""
    found, corners = (
        [line.stations(spacing), *(stick.path[:, 0] for stick in sticks)],
        main_vertices(line.distances, line.path, 1e-7 * line.length),
    )
    for fault in (fault for fault in network.faults if fault.is_vertical):
        leg, _, share = segment_crossings(
            line.path[corners[:-1]], line.path[corners[1:]], fault.trace[:-1], fault.trace[1:]
        )
        met = line.distances[corners[leg]] + share * np.diff(line.distances[corners])[leg]
        found += [np.clip(met + side * 5e-6 * line.length, 0, line.length) for side in (-1, 1)]
    x = np.unique(np.concatenate(found))
    return x[np.r_[True, np.diff(x) > 1e-10 * line.length]]


def project_holes(
    observed: Observations, line: SectionLine, buffer: float, network: FaultNetwork
) -> tuple[list[Stick], list[Problem]]:
    """The sticks of the holes within `buffer`, at their own elevations; and those that faults keep from the line."""
    placed, problems = _placed(_holes_near(observed, line, buffer), line, buffer, network)
    sticks = [
        stick for hole, place in placed for stick in hole.sticks(place, hole.points[1:, 2].reshape(-1, 2))
    ]
    _require_sticks(sticks, line, len(placed))
    return sticks, problems


def _placed(
    holes: list[_Hole], line: SectionLine, buffer: float, network: FaultNetwork
) -> tuple[list[tuple[_Hole, FloatArray]], list[Problem]]:
    placed, problems = [], []
    for hole in holes:
        checkpoint()
        place = hole.place(line, network, buffer)
        if place is None:
            detail = "a fault lies between it and the line, and it cannot be moved along the fault."
            problems.append(Problem(hole.name, "left out of the section", detail))
        else:
            placed.append((hole, place))
    if not placed:
        _require_sticks([], line, len(holes))
    return placed, problems


def _require_sticks(sticks: list[Stick], line: SectionLine, tried: int) -> None:
    if not any(stick.unit for stick in sticks):
        raise NoHoles(
            f"No hole near '{line.name}' can be brought to it without crossing a fault or shrinking to a "
            f"point ({counted(tried, 'hole')} tried). Move the line, or widen BUFFER."
        )


@dataclass(frozen=True)
class _Hole:
    """A hole near the line. `points` are its collar, and then the top and base of each stick."""

    index: int
    name: str
    points: FloatArray
    units: list[tuple[str, str]]  # of each stick: its unit and, for a pick, the oldest that may follow
    anchor: FloatArray  # its point that is nearest to the line
    distance: float
    offset: float
    leg: int

    def across(self, line: SectionLine) -> FloatArray:
        """The distance of each point along the line, if the hole is moved straight across to it."""
        along = (self.points[:, :2] - self.anchor) @ line.directions[self.leg]
        return np.clip(self.distance + along, 0, line.length)

    def place(self, line: SectionLine, network: FaultNetwork, buffer: float) -> FloatArray | None:
        """`across`, or along the strike of a fault that this would cross. None if there is no way."""
        place = self.across(line)
        strike = self._barrier(line, network, place)
        if strike is None:
            return place
        reach = 3 * max(buffer, abs(self.offset)) * strike / np.hypot(*strike)
        start, end = self.anchor[None] - reach, self.anchor[None] + reach
        _, legs, shares = segment_crossings(start, end, line.path[:-1], line.path[1:])
        if not len(legs):
            return None
        leg = legs[np.abs(shares - 0.5).argmin()]
        along = cross(self.points[:, :2] - line.path[leg], strike) / cross(line.directions[leg], strike)
        place = np.clip(line.distances[leg] + along, 0, line.length)
        return place if self._barrier(line, network, place) is None else None

    def _barrier(self, line: SectionLine, network: FaultNetwork, place: FloatArray) -> FloatArray | None:
        """The strike of a fault that some point would cross on its way to `place`."""
        target = line.at(place)
        # A hole on the line may log the fault itself, and a path along the strike may lie in the fault.
        moving = np.hypot(*(target - self.points[:, :2]).T) > 1e-6 * line.length
        start, end = self.points[moving], np.column_stack([target, self.points[:, 2]])[moving]
        rows, shares = network.pierced(start, end, np.full(len(start), -1))
        return (
            network.strike_at(start[rows[0]] + shares[0, 0] * (end - start)[rows[0]]) if len(rows) else None
        )

    def sticks(self, place: FloatArray, z: FloatArray) -> list[Stick]:
        paths = np.stack([place[1:].reshape(-1, 2), z], axis=-1)
        return [
            Stick(path, unit, self.name, self.offset, oldest)
            for path, (unit, oldest) in zip(paths, self.units)
            if np.abs(path[0] - path[1]).max() > 1e-9
        ]


def _holes_near(observed: Observations, line: SectionLine, buffer: float) -> list[_Hole]:
    logs, index, starts = observed.logs, observed.unit, observed.logs.starts
    owner = np.r_[np.arange(len(logs.hole_ids)), logs.hole, logs.hole]
    points = np.vstack([logs.collars, logs.top, logs.base])[:, :2]
    distance, offset, leg = line.locate(points)
    order = np.lexsort((np.abs(offset), owner))
    nearest = order[np.searchsorted(owner[order], np.arange(len(logs.hole_ids)))]
    logged = np.bincount(logs.hole[index >= 0], minlength=len(nearest)) > 0
    away = np.where(logged, np.abs(offset[nearest]), np.inf)
    holes = []
    near = away <= buffer + 1e-9 * line.length
    for hole in np.flatnonzero(near):
        checkpoint()
        ends, units = _stretches(observed, range(starts[hole], starts[hole + 1]))
        at = nearest[hole]
        if any(unit for unit, _ in units):
            path = np.vstack([logs.collars[hole], *ends])
            holes.append(
                _Hole(
                    int(hole), logs.hole_ids[hole], path, units, points[at], distance[at], offset[at], leg[at]
                )
            )
    if not holes:
        raise NoHoles(
            f"No logged hole lies within {buffer:g} of '{line.name}'. The nearest, "
            f"{logs.hole_ids[away.argmin()]}, is {away.min():,.6g} away. Widen BUFFER, move the line, or check "
            "that its layer has the right CRS."
        )
    return holes


def _stretches(observed: Observations, rows: range) -> tuple[list[FloatArray], list[tuple[str, str]]]:
    """The top and base of each stick of a hole, and its units. What the log leaves out is a blank stick."""
    logs, names, (depths, points, oldest) = (
        observed.logs,
        [*observed.column.units, UNLOGGED],
        observed.stretches,
    )
    ends, units = [], []
    depth, point = 0.0, logs.collars[logs.hole[rows[0]]]
    named = [row for row in rows if observed.unit[row] >= 0 or not np.isnan(logs.depth_to[row])]
    for row in named:
        (top, bottom), (start, base), is_pick = depths[row], points[row], np.isnan(logs.depth_to[row])
        if top > depth + TOUCH:
            ends += [point, start]
            units.append((UNLOGGED, ""))
        if is_pick and row == named[-1]:
            # Long enough to be seen. Only its top counts.
            bottom = top + max(top / 100, 10 * TOUCH)
            base = start - (0, 0, bottom - top)
        if bottom > top + TOUCH:
            ends += [start, base]
            units.append((names[observed.unit[row]], names[oldest[row]] if is_pick else ""))
        if bottom > depth:
            depth, point = bottom, base
    return ends, units
