"""Faults as surfaces under the map, and where they cut the plane of a section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry
from ..geology.column import Column
from ..geology.faults import Fault
from ..libraries import geometry, ops
from ..shapes import cross, parts, path_distances, vertices
from .line import SectionLine
from .plane import segment_crossings
from .section import SectionFault

Ground = Callable[[FloatArray], FloatArray]
"""The elevation of the ground at distances along the line."""


class FaultPlane:
    """A fault's trace, carried down its dip from the height at which it meets the section's ground."""

    def __init__(self, fault: Fault, line: SectionLine, ground: Ground) -> None:
        self.fault, self._line = fault, line
        trace, along = fault.trace, path_distances(fault.trace)
        piece, _, share = segment_crossings(trace[:-1], trace[1:], line.path[:-1], line.path[1:])
        met = np.sort(along[piece] + share * np.diff(along)[piece])
        if not len(met):
            met = along[[np.abs(line.locate(trace)[1]).argmin()]]
        stations = np.union1d(along, met) if len(met) > 1 else along

        def places(distance: FloatArray) -> FloatArray:
            return np.column_stack([np.interp(distance, along, axis) for axis in trace.T])

        # The ground along the rest of the trace is left out: it would ripple a plane fault.
        self._heights = np.interp(stations, met, ground(line.locate(places(met))[0]))
        self._trace = places(stations)
        self._at_datum = self._trace + self._heights[:, None] * fault.down_dip

    def crossed(self, start: FloatArray, end: FloatArray) -> tuple[BoolArray, FloatArray]:
        """Which level paths from `start` (xyz) to `end` (xy) cross the fault, and its strike at the first."""
        shift = start[:, 2:] * self.fault.down_dip
        path, piece, _ = segment_crossings(
            start[:, :2] + shift, end + shift, self._at_datum[:-1], self._at_datum[1:]
        )
        strike = np.diff(self._at_datum, axis=0)[piece[:1]].ravel()
        return np.isin(np.arange(len(start)), path), strike

    def in_section(self, frame: Geometry) -> list[SectionFault]:
        """The fault's lines in the section plane, which show its apparent dip."""
        _, low, length, high = frame.bounds
        levels = low - (high - low) / 7, high + (high - low) / 7
        edges = [
            np.column_stack([self._at_datum - level * self.fault.down_dip, np.full(len(self._trace), level)])
            for level in levels
        ]
        quads = np.stack([edges[0][:-1], edges[0][1:], edges[1][1:], edges[1][:-1]], axis=1)
        digits = 9 - int(np.log10(max(length, high - low)))
        pieces = {
            tuple(sorted(map(tuple, piece.round(digits).tolist())))
            for leg in range(len(self._line.directions))
            for piece in self._cut(quads, leg)
        }
        lines = [piece for piece in sorted(pieces) if piece[0] != piece[1]]
        merged = parts(ops.linemerge(lines), "LineString") if lines else []
        inner = [line.simplify(10.0 ** (1 - digits)).intersection(frame) for line in merged]
        return [
            SectionFault(vertices(part), self.fault.name, self.fault.youngest_unit)
            for line in inner
            for part in parts(line, "LineString")
        ]

    def _cut(self, quads: FloatArray, leg: int) -> list[FloatArray]:
        """The segments in which flat quadrilaterals meet the upright plane under one leg of the line."""
        line = self._line
        start, end = line.distances[leg : leg + 2]
        relative = quads[..., :2] - line.path[leg]
        side = cross(line.directions[leg], relative)
        plane = np.stack([start + relative @ line.directions[leg], quads[..., 2]], axis=-1)
        changes = (side > 0) != np.roll(side > 0, -1, axis=1)
        found = []
        for quad in np.flatnonzero(changes.sum(1) == 2):
            first = np.flatnonzero(changes[quad])
            second = (first + 1) % 4
            share = (side[quad, first] / (side[quad, first] - side[quad, second]))[:, None]
            ends = plane[quad, first] + share * (plane[quad, second] - plane[quad, first])
            ends = ends[np.argsort(ends[:, 0])]
            if ends[1, 0] < start or ends[0, 0] > end:
                continue
            x = np.clip(ends[:, 0], start, end)
            found.append(np.column_stack([x, np.where(x == ends[:, 0], ends[:, 1], np.interp(x, *ends.T))]))
        return found


def cutting_parts(
    faults: Sequence[SectionFault], column: Column, bodies: dict[str, Geometry]
) -> list[SectionFault]:
    """Each fault without the stretches that lie in units too young for it."""
    found = []
    for fault in faults:
        first = fault.first_cut(column)
        cut = [bodies[unit] for unit in column.units[first:] if unit in bodies]
        if not fault.youngest_unit:
            found.append(fault)
        elif cut:
            region, line = ops.unary_union(cut), geometry.LineString(fault.path)
            # The fault may be the very edge of those units.
            inner = parts(line.intersection(region.buffer(1e-7 * line.length, 1)), "LineString")
            found += [SectionFault(vertices(part), fault.name, fault.youngest_unit) for part in inner]
    return found
