"""From logs, faults and the ground on the map to the plane of one section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import FloatArray, Geometry
from ..errors import InputError, counted
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.logs import TOUCH, Logs
from ..geology.problems import Problem
from ..libraries import geometry, interpolate
from ..progress import checkpoint
from ..shapes import cross
from .clashes import settle
from .fault_planes import FaultPlane, Ground
from .line import SectionLine
from .plane import segment_crossings
from .scope import SAME_SPOT, default_buffer, default_floor, gap_fillers, zigzagging
from .section import UNLOGGED, SectionFault, Stick

GROUND_STATIONS = 1000
_PICKING_ERROR = 0.005
"""Picks that are out of order by less than this share of their depth are at one level."""

Surface = Callable[[FloatArray], FloatArray]
"""Elevations at map points; NaN where there are none."""


@dataclass(frozen=True)
class Projection:
    sticks: list[Stick]
    faults: list[SectionFault]
    frame: Geometry
    problems: list[Problem]
    buffer: float
    passed_over: list[str]  # holes in the default buffer that would make the contacts zigzag


class NoHoles(InputError):
    """A line has no hole to draw a section from."""


def project(
    logs: Logs,
    column: Column,
    line: SectionLine,
    buffer: float | None,
    faults: Sequence[Fault] = (),
    dem: Surface | None = None,
    floor: float | None = None,
) -> Projection:
    """The holes within `buffer` of the line, the faults, and a frame from the ground to under the holes.

    With no `buffer`, the holes are chosen to cover the line without making its contacts zigzag.
    """
    choose = buffer is None
    buffer = default_buffer(logs, line) if buffer is None else buffer
    holes = _holes_near(logs, column, line, buffer, choose)
    collars = [(hole.across(line)[0], hole.points[0, 2], hole.offset) for hole in holes]
    planes = [FaultPlane(fault, line, _ground(line, dem, collars)) for fault in faults]
    sticks, problems = _placed(holes, line, buffer, planes)
    passed_over = zigzagging(sticks, line, planes) if choose else []
    sticks = [stick for stick in sticks if stick.hole_id not in passed_over]
    tops = {stick.hole_id: (*stick.path[0], stick.offset) for stick in reversed(sticks)}
    frame = _frame(line, _ground(line, dem, list(tops.values())), sticks, column, floor)
    sticks, clashes = settle(sticks, SAME_SPOT * line.length)
    cuts = [cut for plane in planes for cut in plane.in_section(frame)]
    return Projection(sticks, cuts, frame, problems + clashes, buffer, passed_over)


def project_holes(
    logs: Logs, column: Column, line: SectionLine, buffer: float, planes: Sequence[FaultPlane]
) -> tuple[list[Stick], list[Problem]]:
    """The sticks of the holes within `buffer` of the line, and the holes that faults keep from it."""
    return _placed(_holes_near(logs, column, line, buffer), line, buffer, planes)


def _placed(
    holes: list[_Hole], line: SectionLine, buffer: float, planes: Sequence[FaultPlane]
) -> tuple[list[Stick], list[Problem]]:
    sticks, problems = [], []
    for hole in holes:
        checkpoint()
        place = hole.place(line, planes, buffer)
        if place is None:
            detail = "a fault lies between it and the line, and it cannot be moved along the fault."
            problems.append(Problem(hole.name, "left out of the section", detail))
        else:
            sticks += hole.sticks(place)
    if not any(stick.unit for stick in sticks):
        raise NoHoles(
            f"No hole near '{line.name}' can be brought to it without crossing a fault or shrinking to a "
            f"point ({counted(len(holes), 'hole')} tried). Move the line, or widen BUFFER."
        )
    return sticks, problems


@dataclass(frozen=True)
class _Hole:
    """A hole near the line. `points` are its collar, and then the top and base of each stick."""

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

    def place(self, line: SectionLine, planes: Sequence[FaultPlane], buffer: float) -> FloatArray | None:
        """`across`, or along the strike of a fault that this would cross. None if there is no way."""
        place = self.across(line)
        strike = self._barrier(line, planes, place)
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
        return place if self._barrier(line, planes, place) is None else None

    def _barrier(
        self, line: SectionLine, planes: Sequence[FaultPlane], place: FloatArray
    ) -> FloatArray | None:
        """The strike of a fault that some point would cross on its way to `place`."""
        target = line.at(place)
        # A hole on the line may log the fault itself, and a path along the strike may lie in the fault.
        moving = np.hypot(*(target - self.points[:, :2]).T) > 1e-6 * line.length
        for plane in planes:
            crossed, strike = plane.crossed(self.points[moving], target[moving])
            if crossed.any():
                return strike
        return None

    def sticks(self, place: FloatArray) -> list[Stick]:
        paths = np.column_stack([place, self.points[:, 2]])[1:].reshape(-1, 2, 2)
        return [
            Stick(path, unit, self.name, self.offset, oldest)
            for path, (unit, oldest) in zip(paths, self.units)
            if (path[0] != path[1]).any()
        ]


def _holes_near(
    logs: Logs, column: Column, line: SectionLine, buffer: float, fill_gaps: bool = False
) -> list[_Hole]:
    index, starts = column.indices(logs.unit), logs.starts
    owner = np.r_[np.arange(len(logs.hole_ids)), logs.hole, logs.hole]
    points = np.vstack([logs.collars, logs.top, logs.base])[:, :2]
    distance, offset, leg = line.locate(points)
    order = np.lexsort((np.abs(offset), owner))
    nearest = order[np.searchsorted(owner[order], np.arange(len(logs.hole_ids)))]
    logged = np.bincount(logs.hole[index >= 0], minlength=len(nearest)) > 0
    away = np.where(logged, np.abs(offset[nearest]), np.inf)
    holes = []
    near = away <= buffer + 1e-9 * line.length
    if fill_gaps:
        near[gap_fillers(distance[nearest], away, buffer, line.length)] = True
    for hole in np.flatnonzero(near):
        checkpoint()
        ends, units = _stretches(logs, np.arange(starts[hole], starts[hole + 1]), index, column)
        at = nearest[hole]
        if any(unit for unit, _ in units):
            path = np.vstack([logs.collars[hole], *ends])
            holes.append(
                _Hole(logs.hole_ids[hole], path, units, points[at], distance[at], offset[at], leg[at])
            )
    if not holes:
        raise NoHoles(
            f"No logged hole lies within {buffer:g} of '{line.name}'. The nearest, "
            f"{logs.hole_ids[away.argmin()]}, is {away.min():,.6g} away. Widen BUFFER, move the line, or check "
            "that its layer has the right CRS."
        )
    return holes


def _stretches(
    logs: Logs, rows: np.ndarray, index: np.ndarray, column: Column
) -> tuple[list[FloatArray], list[tuple[str, str]]]:
    """The top and base of each stick of a hole, and its units. What the log leaves out is a blank stick."""
    pick = np.isnan(logs.depth_to[rows])
    rows = rows[(index[rows] >= 0) | ~pick]
    logs, index = _levelled(logs.rows(rows), index[rows]), index[rows]
    rows = np.lexsort((index, logs.depth_from))
    ends, units = [], []
    depth, point = 0.0, logs.collars[logs.hole[rows[0]]]
    for row, below in zip(rows, [*rows[1:], None]):
        if logs.depth_from[row] > depth + TOUCH:
            ends += [point, logs.top[row]]
            units.append((UNLOGGED, ""))
        base, bottom, oldest = logs.base[row], logs.depth_to[row], ""
        if np.isnan(bottom) and below is None:
            # Long enough to be seen. Only its top counts.
            bottom = logs.depth_from[row] + max(logs.depth_from[row] / 100, 10 * TOUCH)
            base, oldest = base - (0, 0, bottom - logs.depth_from[row]), column.units[-1]
        elif np.isnan(bottom):
            base, bottom = logs.top[below], logs.depth_from[below]
            oldest = column.units[max(index[row], index[below] - 1) if index[below] >= 0 else -1]
        if bottom > logs.depth_from[row] + TOUCH:
            ends += [logs.top[row], base]
            units.append((column.units[index[row]] if index[row] >= 0 else UNLOGGED, oldest))
        if bottom > depth:
            depth, point = bottom, base
    return ends, units


def _levelled(log: Logs, index: np.ndarray) -> Logs:
    """One hole's log, in which a pick that lies just under an older one is raised to it: its unit is absent."""
    depth, pick = log.depth_from, log.is_pick
    under = depth[:, None] - depth
    swapped = (under > 0) & (under < _PICKING_ERROR * depth) & (index[:, None] < index) & pick & pick[:, None]
    source = np.where(swapped.any(1), np.where(swapped, under, 0).argmax(1), np.arange(len(depth)))
    return replace(log, depth_from=depth[source], top=log.top[source], base=log.base[source])


def _ground(line: SectionLine, dem: Surface | None, collars: Sequence[Sequence[float]]) -> Ground:
    """The DEM along the line, bridged where it is empty; or else a smooth line through (x, z, offset) collars."""
    if dem is not None:
        stations = line.stations(0.5 * line.length / GROUND_STATIONS)
        heights = dem(line.at(stations))
        known = np.isfinite(heights)
        if not known.any():
            raise InputError(f"The DEM has no values along '{line.name}'. Check its CRS, or leave it out.")

        def sampled(distance: FloatArray) -> FloatArray:
            exact = dem(line.at(distance))
            return np.where(np.isnan(exact), np.interp(distance, stations[known], heights[known]), exact)

        return sampled
    return collar_line(collars, SAME_SPOT * line.length)


def collar_line(collars: Sequence[Sequence[float]], tolerance: float) -> Ground:
    """A smooth line through (x, z, offset) collars. Of those within `tolerance`, the least offset counts."""
    kept: dict[float, float] = {}
    for place, height, _ in sorted(collars, key=lambda collar: (abs(collar[2]), -collar[1], collar[0])):
        if not kept or np.abs(np.fromiter(kept, float) - place).min() > tolerance:
            kept[place] = height
    x, z = np.array(sorted(kept.items())).T
    # A level step beyond each end eases the line into the level ground there.
    curve = interpolate.PchipInterpolator(np.r_[x[0] - 1, x, x[-1] + 1], np.r_[z[0], z, z[-1]])
    return lambda distance: curve(np.clip(distance, x[0], x[-1]))


def _frame(
    line: SectionLine, ground: Ground, sticks: list[Stick], column: Column, floor: float | None
) -> Geometry:
    collars = {stick.hole_id: stick.path[0, 0] for stick in reversed(sticks)}
    x = np.union1d(line.stations(line.length / GROUND_STATIONS), list(collars.values()))
    top = ground(x)
    if floor is None:
        floor = default_floor(sticks, column, top)
    if floor >= top.min():
        raise InputError(
            f"Z_MIN is {floor:g}, but the ground along '{line.name}' falls to {top.min():.6g}. Lower it, or "
            "leave it empty."
        )
    ring = np.vstack([[0, floor], [line.length, floor], np.column_stack([x, top])[::-1]])
    return geometry.Polygon(ring).simplify(1e-9 * (top.max() - floor))
