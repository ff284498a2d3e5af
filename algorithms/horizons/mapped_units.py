"""A geological map as constraints: its boundaries are contacts, and its insides are bounds."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..arrays import Box, FloatArray, IntArray, groups, within
from ..geology.column import Column
from ..geology.interpretation import Outcrop
from ..geology.observations import Constraints
from ..geology.problems import Problem
from ..libraries import geometry, ops, spatial
from ..progress import checked
from ..shapes import densify, dotted, inside, parts, path_distances, rings
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid
from .mapped_ground import MappedGround

_MOST_SAMPLES = 3000  # along all the boundaries
_INSIDE = 900  # samples over the whole map
_BURIED = 0.02  # the least thickness of a unit where it is mapped
_EDGE_POINTS = 10  # to a sample, by which the distance to an edge is measured
_MOST_LISTED = 20  # gaps, or overlaps of two units


class MappedUnits:
    """The part of a map that lies in a box. Each unit of the column is one source, and they count from 0."""

    def __init__(self, outcrop: Sequence[Outcrop], column: Column, box: Box, spacing: float) -> None:
        frame, unit = geometry.box(*box), column.indices([one.unit for one in outcrop])
        self._column, self._box = column, box
        merged = {
            index: ops.unary_union([outcrop[row].shape for row in rows]).intersection(frame)
            for index, rows in checked(list(groups(unit)))
        }
        self._shapes = {index: shape for index, shape in merged.items() if shape.area}
        self._rings = {index: rings(shape) for index, shape in self._shapes.items() if index >= 0}
        length = sum(shape.length for index, shape in self._shapes.items() if index >= 0)
        self._spacing = max(1.5 * spacing, length / (2 * _MOST_SAMPLES))

    def unit_at(self, xy: FloatArray) -> IntArray:
        """-1 where the map has no unit of the column, or several."""
        count, unit = np.zeros(len(xy), int), np.zeros(len(xy), int)
        for index, loops in checked(list(self._rings.items())):
            covered = inside(loops, xy)
            count, unit = count + covered, np.where(covered, index, unit)
        return np.where(count == 1, unit, -1)

    def constraints(self, network: FaultNetwork, collars: FloatArray) -> Constraints:
        """With z as height above the ground. The map is also read at the `collars`, to be compared with the logs."""
        if not self._rings:
            return Constraints.none()
        xy, younger, older = self._boundaries()
        on_fault = self._near_faults(network, xy, older)
        edges = Constraints.of(_raised(xy, 0), older, younger + 1, younger, is_drawn=True).take(~on_fault)

        shapes = [self._shapes[index] for index in self._rings]
        bounds = np.array([shape.bounds for shape in shapes])
        cell = max(np.sqrt(sum(shape.area for shape in shapes) / _INSIDE), 2 * self._spacing)
        lattice = Grid.covering((*bounds[:, :2].min(0), *bounds[:, 2:].max(0)), cell).centres()
        small = [part for shape in shapes for part in parts(shape, "Polygon") if part.area < 9 * cell**2]
        middles = [part.representative_point().coords[0] for part in small if part.area > self._spacing**2]
        inner = np.vstack([lattice, np.reshape(middles, (-1, 2)), collars[within(collars, self._box), :2]])
        if len(xy):
            inner = inner[spatial.cKDTree(xy).query(inner)[0] > 0.7 * self._spacing]
        unit = self.unit_at(inner)
        kept = (unit >= 0) & ~self._near_faults(network, inner, unit)
        inner, unit = inner[kept], unit[kept]
        exposed = Constraints.of(_raised(inner, 0), unit, len(self._column), unit, is_drawn=True)
        covering = Constraints.of(_raised(inner, -_BURIED), -1, unit + 1, unit, is_drawn=True)
        return Constraints.joined([edges, exposed, covering])

    def ground(self, network: FaultNetwork, others: FloatArray) -> MappedGround | None:
        """The whole map, which yields to the data at the positions `others`."""
        outlines, edges = {}, {}
        for index in checked(list(self._rings)):
            rest = ops.unary_union([self._shapes[other] for other in self._rings if other != index])
            if loops := rings(self._shapes[index].difference(rest)):
                points = dotted(loops, self._spacing / _EDGE_POINTS)
                outlines[index] = loops
                edges[index] = points[~self._near_faults(network, points, np.full(len(points), -1))]
        return MappedGround(outlines, edges, self._spacing, others[:, :2]) if outlines else None

    def _boundaries(self) -> tuple[FloatArray, IntArray, IntArray]:
        """Points at which a unit borders an older one, and the two. Slivers between the polygons are bridged."""
        found, owners = [], []
        for index, loops in self._rings.items():
            for loop in loops:
                along = path_distances(loop)
                count = max(round(along[-1] / self._spacing), 3 if along[-1] > self._spacing else 0)
                at = ((np.arange(count) + 0.5) * along[-1] / max(count, 1))[:, None] + np.array(
                    [0, -0.1, 0.1]
                ) * self._spacing
                found.append(np.stack([np.interp(at % along[-1], along, axis) for axis in loop.T[:2]], -1))
                owners.append(np.full(count, index))
        (xy, before, after), own = np.concatenate(found).swapaxes(0, 1), np.concatenate(owners)
        across = (after - before)[:, ::-1] * (1, -1) / 2
        left, right = np.split(self.unit_at(np.vstack([xy - across, xy + across])), 2)
        kept = (np.minimum(left, right) == own) & (left != right)
        return xy[kept], own[kept], np.maximum(left, right)[kept]

    def _near_faults(self, network: FaultNetwork, xy: FloatArray, unit: IntArray) -> np.ndarray:
        near = np.zeros(len(xy), bool)
        for cutting, rows in network.by_age(unit):
            marks = np.vstack([densify(network.faults[index].trace, self._spacing / 4) for index in cutting])
            near[rows] = spatial.cKDTree(marks).query(xy[rows])[0] < 0.7 * self._spacing
        return near

    def problems(self, names: list[str]) -> list[Problem]:
        """Overlaps and gaps, but for slivers. `names` are those of the sources."""
        units, known = self._column.units, sorted(self._rings)
        found = [
            (names[one], "overlap in the map", f"overlaps {units[other]}", part)
            for one, other in checked(list(combinations(known, 2)))
            for part in self._largest(parts(self._shapes[one].intersection(self._shapes[other]), "Polygon"))
        ]
        whole = ops.unary_union(list(self._shapes.values()))
        holes = [geometry.Polygon(ring) for part in parts(whole, "Polygon") for ring in part.interiors]
        found += [("the map", "gap in the map", "has no polygon", part) for part in self._largest(holes)]
        return [
            Problem(
                name,
                kind,
                "It {} over an area of {:.3g} at ({:.1f}, {:.1f}), where it is not used.".format(
                    what, part.area, *part.representative_point().coords[0]
                ),
            )
            for name, kind, what, part in found
        ]

    def _largest(self, polygons: list[geometry.Polygon]) -> list[geometry.Polygon]:
        wide = [part for part in polygons if part.area > part.length * self._spacing / 20]
        return sorted(wide, key=lambda part: -part.area)[:_MOST_LISTED]


def _raised(xy: FloatArray, height: float) -> FloatArray:
    return np.column_stack([xy, np.full(len(xy), float(height))])
