"""Where faults cut the plane of a section."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Box, FloatArray, Geometry, bounding_box, chunks
from ...geology.column import Column
from ...libraries import geometry, ops
from ...progress import checkpoint
from ...shapes import cross, parts, vertices
from ...structure.fault_network import FaultNetwork
from ..section import SectionFault
from .line import SectionLine


def faults_in_section(network: FaultNetwork, line: SectionLine, frame: Geometry) -> list[SectionFault]:
    """The faults' lines in the section plane, which show their apparent dips."""
    _, low, length, high = frame.bounds
    digits, found = 9 - int(np.log10(max(length, high - low))), []
    for fault, trace in zip(network.faults, network.traces):
        checkpoint()
        upper, lower = (
            np.column_stack(
                [trace[:, :2] + (trace[:, 2:] - level) * fault.down_dip, np.full(len(trace), level)]
            )
            for level in (high + (high - low) / 7, low - (high - low) / 7)
        )
        quads = np.stack([upper[:-1], upper[1:], lower[1:], lower[:-1]], axis=1)
        pieces = {tuple(sorted(map(tuple, piece.round(digits).tolist()))) for piece in _cut(quads, line)}
        lines = [piece for piece in sorted(pieces) if piece[0] != piece[1]]
        merged = parts(ops.linemerge(lines), "LineString") if lines else []
        found += [
            SectionFault(vertices(part), fault.name, fault.youngest_unit)
            for own in merged
            for part in parts(own.simplify(10.0 ** (1 - digits)).intersection(frame), "LineString")
        ]
    return found


def _cut(quads: FloatArray, line: SectionLine) -> list[FloatArray]:
    """The segments in which quadrilaterals in space meet the upright planes under the legs of a line."""
    found, boxes = [], (quads[..., :2].min(1), quads[..., :2].max(1))
    for legs in chunks(len(line.directions), 30):
        near = _meeting(boxes, bounding_box(line.path[legs.start : legs.stop + 1]))
        for leg in range(legs.start, legs.stop) if len(near) else ():
            own = quads[
                near[_meeting((boxes[0][near], boxes[1][near]), bounding_box(line.path[leg : leg + 2]))]
            ]
            start, end = line.distances[leg : leg + 2]
            relative = own[..., :2] - line.path[leg]
            side = cross(line.directions[leg], relative)
            plane = np.stack([start + relative @ line.directions[leg], own[..., 2]], axis=-1)
            changes = (side > 0) != np.roll(side > 0, -1, axis=1)
            for quad in np.flatnonzero(changes.sum(1) == 2):
                first = np.flatnonzero(changes[quad])
                second = (first + 1) % 4
                share = (side[quad, first] / (side[quad, first] - side[quad, second]))[:, None]
                ends = plane[quad, first] + share * (plane[quad, second] - plane[quad, first])
                ends = ends[np.argsort(ends[:, 0])]
                if ends[1, 0] >= start and ends[0, 0] <= end:
                    x = np.clip(ends[:, 0], start, end)
                    found.append(
                        np.column_stack([x, np.where(x == ends[:, 0], ends[:, 1], np.interp(x, *ends.T))])
                    )
    return found


def _meeting(boxes: tuple[FloatArray, FloatArray], box: Box) -> np.ndarray:
    return np.flatnonzero(((boxes[0] <= box[2:]) & (boxes[1] >= box[:2])).all(1))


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
