"""Triangles in plan that all the tops of a model share, as few as a tolerance allows.

The mesh starts from the outline, the faults and the pinch-outs. Then each triangle takes in the cell that it misses
most, until none misses by more than the tolerance: the greedy insertion of Garland and Heckbert's "Fast polygonal
approximation of terrains and height fields". Since the tops share their triangles, they cannot cross between vertices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry, IntArray, bounding_box, ranges, round_step, runs
from ...libraries import ndimage, spatial
from ...progress import SILENT, Progress, checkpoint
from ...shapes import cross, densify, dotted, inside, main_vertices, near, path_distances
from ...surfaces.triangulation import constrained
from ..maps.outcrop import pinch_lines
from ..stack_levels import closed
from ..tops_raster import TopsRaster
from .mesh_lines import Levels, Walls, joined, profile

MOST_FACES = 3_000_000

# In cells.
_CLEAR = 0.3  # no cell's centre becomes a vertex nearer to a line than this
_PINCH_STRAY = 0.2  # how far a pinch-out may be moved along each axis, which keeps it within `_CLEAR`
_PINCH_GAP = 0.6  # pinch-outs nearer to each other than this are one
_CUTOFF_STRAY, _CUTOFF_GAP = 0.03, 0.12
_FAULTED = 1.5  # within this of a fault, it is the fault that ends a unit

_VALUES_AT_ONCE = 2_000_000
_WORST_FIRST = 0.5  # each round mends errors down to this share of the last's: many lesser ones go with them


@dataclass(frozen=True)
class PlanMesh:
    """Anticlockwise `triangles` of nodes. The two sides of an upright fault have different nodes at one `vertex`."""

    xy: FloatArray  # of each vertex
    vertex: IntArray  # of each node
    levels: FloatArray  # (node, level): the tops and then the base
    triangles: IntArray
    error: float  # the greatest at the centre of a cell


def plan_mesh(
    raster: TopsRaster,
    levels: Levels,
    area: Geometry,
    steps: Sequence[FloatArray],
    cutoffs: Sequence[FloatArray],
    tolerance: float,
    usual_faces: float = np.inf,
    progress: Progress = SILENT,
    wanted: BoolArray | None = None,
) -> PlanMesh:
    """The tops step at the lines `steps`, and bend onto dipping faults at the `cutoffs`.

    Once the tops and bases have more than `usual_faces` triangles, the tolerance yields, by the square of the excess.
    At `MOST_FACES` the mesh stops, whatever its error. The `wanted` cells are vertices in any case.
    """
    cell = raster.grid.cell
    pinches = _Pinches(raster, levels, dotted([*steps, *cutoffs], cell / 4), progress.part(0, 0.1))
    walls = Walls(area, steps, cutoffs, pinches.levels, cell, tolerance)
    creases = _creases(walls, cutoffs, pinches, cell, tolerance)
    xy, segments = joined(creases, cell)
    node_levels = np.vstack([_mended(walls, tolerance), pinches.levels(xy)])
    xy, segments = np.vstack([walls.xy, xy]), segments + len(walls.xy)
    segments = np.vstack([segments, _links(walls, xy, segments, cell)])
    cells = _Cells(raster, xy[np.vstack([walls.segments, segments])], tolerance)
    if wanted is not None:
        chosen = np.flatnonzero(wanted.ravel() & cells.usable)
        xy, node_levels = (
            np.vstack([xy, cells.centres(chosen)]),
            np.vstack([node_levels, cells.levels[chosen]]),
        )
        cells.usable[chosen] = False
    west, south, east, north = bounding_box(xy)
    # Far corners keep the outline off the hull, where its straight sides would give flat triangles.
    far = max(east - west, north - south)
    xy = np.vstack([xy, [(x, y) for x in (west - far, east + far) for y in (south - far, north + far)]])
    node_levels = np.vstack([node_levels, node_levels[:1].repeat(4, 0)])
    extra, first_error, threshold, done = len(walls.half_edges) - len(walls.xy), 0.0, np.inf, 0.0
    while True:
        corners = constrained(xy, walls.segments, progress.still(), optional=segments)[0].astype(np.int64)
        corners = corners[inside(walls.outline, xy[corners].mean(1))]
        nodes, walled = corners + extra, corners < len(walls.xy)
        nodes[walled] = walls.sectors(corners[walled], xy[corners].mean(1)[np.nonzero(walled)[0]])
        error, worst = cells.errors(corners, xy, nodes, node_levels)
        greatest, faces = float(error.max()), 2 * (np.diff(node_levels) < 0)[nodes].any(1).sum()
        if greatest <= tolerance * max(faces / usual_faces, 1) ** 2 or faces >= MOST_FACES:
            vertex = np.r_[walls.half_edges[:, 0], np.arange(len(walls.xy), len(xy))]
            return PlanMesh(xy, vertex, node_levels, nodes, greatest)
        first_error = max(first_error, greatest)
        done = max(done, np.log(first_error / greatest) / np.log(first_error / tolerance))
        progress.update(0.2 + 0.8 * done)
        threshold = max(_WORST_FIRST * min(threshold, greatest), tolerance)
        missing = np.flatnonzero(error > threshold)
        chosen = cells.apart(worst[missing], error[missing], xy)
        xy, node_levels = (
            np.vstack([xy, cells.centres(chosen)]),
            np.vstack([node_levels, cells.levels[chosen]]),
        )


def default_tolerance(raster: TopsRaster) -> float:
    """A round length that is small beside the thickness of a typical unit, and beside the model's height."""
    thicknesses = [raster.thickness(unit)[raster.covered] for unit in range(len(raster.tops))]
    means = [own[own > 0].mean() for own in thicknesses if own.any()]
    height = np.sum(thicknesses, 0).max()
    return round_step(
        max(np.clip(np.median(means) / 25, height / 1000, height / 200), 2 * raster.least_thickness)
    )


class _Pinches:
    """The lines on which units pinch out, and levels in which each unit closes exactly on its own."""

    def __init__(self, raster: TopsRaster, levels: Levels, faults: FloatArray, progress: Progress) -> None:
        self._levels, self._cell, self._least_thickness = levels, raster.grid.cell, raster.least_thickness
        self.at_fault = near(faults, _FAULTED * self._cell)
        self.loops = [pinch_lines(raster, unit) for unit in progress.each(range(len(raster.tops)))]
        self._on_loop = [near(dotted(loops, self._cell / 4), 0.2 * self._cell) for loops in self.loops]

    def levels(self, xy: FloatArray) -> FloatArray:
        levels, clear = self._levels(xy), ~self.at_fault(xy)
        absent = -np.diff(levels) <= self._least_thickness
        for unit, loops in enumerate(self.loops[:-1]):
            checkpoint()
            if loops:
                absent[:, unit] |= clear & (~inside(loops, xy) | self._on_loop[unit](xy))
        return closed(levels, absent)


def _mended(walls: Walls, tolerance: float) -> FloatArray:
    """The levels of the sectors, made one round a vertex wherever the fault does not really part them."""
    vertex, levels = walls.half_edges[:, 0], walls.levels
    starts = np.searchsorted(vertex, np.arange(len(walls.xy)))
    low, high = (reduce.reduceat(levels, starts)[vertex] for reduce in (np.minimum, np.maximum))
    return closed(np.where(high - low < tolerance / 2, (low + high) / 2, levels), np.diff(levels) == 0)


def _creases(
    walls: Walls, cutoffs: Sequence[FloatArray], pinches: _Pinches, cell: float, tolerance: float
) -> list[FloatArray]:
    """Thinned paths within the outline. Each gives way to the walls and to the paths before it."""
    taken, found = dotted(walls.xy[walls.segments], cell / 8), list[FloatArray]()
    groups = [([path], _CUTOFF_STRAY, _CUTOFF_GAP) for path in cutoffs]
    for count, (paths, stray, gap) in enumerate(
        groups + [(own, _PINCH_STRAY, _PINCH_GAP) for own in pinches.loops]
    ):
        checkpoint()
        if not paths:
            continue
        paths = [densify(path[:, :2], cell / 2) for path in paths]
        xy = np.vstack(paths)
        west, south, east, north = bounding_box(xy)
        nearby = taken[((taken > (west - cell, south - cell)) & (taken < (east + cell, north + cell))).all(1)]
        free = inside(walls.outline, xy) & ~near(nearby, gap * cell)(xy)
        if count >= len(cutoffs):
            free &= ~pinches.at_fault(xy)
        values = np.zeros((len(xy), 2 + 2 * walls.levels.shape[1] - 1))
        if free.any():
            values[free] = np.hstack(
                [xy[free] / (stray * cell), profile(pinches.levels(xy[free]), tolerance)]
            )
        own = []
        for rows in np.split(np.arange(len(xy)), np.cumsum([len(path) for path in paths])[:-1]):
            rows = rows[np.r_[True, np.diff(xy[rows], axis=0).any(1)]]
            for piece in (rows[run] for run in runs(free[rows])):
                own.append(xy[piece][main_vertices(path_distances(xy[piece]), values[piece], 1)])
        own = [path for path in own if len(path) > 1]
        taken, found = np.vstack([taken, dotted(own, cell / 8)]), found + own
    return found


def _links(walls: Walls, xy: FloatArray, segments: IntArray, cell: float) -> IntArray:
    """Segments from the loose ends of creases to the points near them at which cut-offs cross the walls."""
    loose = np.flatnonzero(np.bincount(segments.ravel(), minlength=1) == 1)
    if not (len(loose) and len(walls.met)):
        return np.zeros((0, 2), int)
    away, nearest = spatial.cKDTree(walls.met).query(xy[loose])
    return np.column_stack([loose, spatial.cKDTree(walls.xy).query(walls.met[nearest])[1]])[away < cell]


class _Cells:
    """The cells of the model, against which triangles are measured."""

    def __init__(self, raster: TopsRaster, lines: FloatArray, tolerance: float) -> None:
        grid = self._grid = raster.grid
        self._tolerance = tolerance
        self.levels = np.empty((grid.rows * grid.columns, len(raster.tops) + 1))
        self.levels[:, :-1], self.levels[:, -1] = raster.tops.reshape(len(raster.tops), -1).T, raster.floor
        # 1 well within a unit and -1 well clear of it, so that a thin one neither vanishes nor spreads as a sliver.
        self._presence = np.empty((len(self.levels), len(raster.tops)), np.int8)
        for unit in range(len(raster.tops)):
            checkpoint()
            present = (raster.thickness(unit) > 0).astype(np.int8)
            self._presence[:, unit] = (
                ndimage.minimum_filter(present, 3) + ndimage.maximum_filter(present, 3) - 1
            ).ravel()
        places = np.column_stack(grid.locate(dotted(lines, _CLEAR * grid.cell / 3)))
        row, column = np.rint(places[np.hypot(*(places - np.rint(places)).T) < _CLEAR]).astype(int).T
        usable = raster.covered.copy()
        usable[row, column] = False
        self.usable = usable.ravel()
        self._known = np.full(1, -1), np.zeros(1), np.zeros(1, int)

    def centres(self, cells: IntArray) -> FloatArray:
        row, column = np.divmod(cells, self._grid.columns)
        return np.column_stack([self._grid.x[column], self._grid.y[row]])

    def errors(
        self, corners: IntArray, xy: FloatArray, nodes: IntArray, levels: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        """The greatest error in each triangle, and its cell. Those of the last round are remembered."""
        keys = np.sort(corners) @ np.array([2**42, 2**21, 1], np.int64)
        at = np.minimum(np.searchsorted(self._known[0], keys), len(self._known[0]) - 1)
        new = np.flatnonzero(self._known[0][at] != keys)
        error, worst = self._known[1][at], self._known[2][at]
        error[new], worst[new] = self._measure(xy[corners[new]], nodes[new], levels)
        order = np.argsort(keys)
        self._known = keys[order], error[order], worst[order]
        return error, worst

    def _measure(
        self, corners: FloatArray, nodes: IntArray, levels: FloatArray
    ) -> tuple[FloatArray, IntArray]:
        error, worst = np.zeros(len(corners)), np.zeros(len(corners), int)
        places = np.column_stack(self._grid.locate(corners.reshape(-1, 2))).reshape(-1, 3, 2)
        triangle, row, first, counts = _spans(places)
        batch = np.cumsum(counts) // max(_VALUES_AT_ONCE // levels.shape[1], 1)
        for spans in np.split(np.arange(len(row)), np.flatnonzero(np.diff(batch)) + 1):
            checkpoint()
            owner = np.repeat(triangle[spans], counts[spans])
            cell = ranges(row[spans] * self._grid.columns + first[spans], counts[spans])
            owner, cell = owner[self.usable[cell]], cell[self.usable[cell]]
            if not len(cell):
                continue
            relative = places[owner] - np.column_stack(np.divmod(cell, self._grid.columns))[:, None]
            weights = np.abs(cross(relative[:, [1, 2, 0]], relative[:, [2, 0, 1]]))
            weights /= np.maximum(weights.sum(1, keepdims=True), 1e-300)
            meshed = np.einsum("ij,ijk->ik", weights, levels[nodes[owner]])
            missed = np.abs(meshed - self.levels[cell]).max(1)
            wrong = (np.where(np.diff(meshed) < -1e-9, -1, 1) == self._presence[cell]).any(1)
            missed[wrong] += self._tolerance
            starts = np.flatnonzero(np.diff(owner, prepend=-1))
            error[owner[starts]] = np.maximum(error[owner[starts]], np.maximum.reduceat(missed, starts))
            found = missed == error[owner]
            worst[owner[found]] = cell[found]
        return error, worst

    def apart(self, cells: IntArray, error: FloatArray, vertices: FloatArray) -> IntArray:
        """Of cells nearer to each other than to a vertex, the worst: neighbouring triangles often miss one bump."""
        cells, first = np.unique(cells, return_index=True)
        xy, rank = self.centres(cells), np.argsort(np.argsort(error[first], kind="stable"))
        away, other = spatial.cKDTree(xy).query(xy, [2, 3, 4])
        close = away < 0.8 * spatial.cKDTree(vertices).query(xy)[0][:, None]
        return cells[~(close & (np.r_[rank, -1][other] > rank[:, None])).any(1)]


def _spans(corners: FloatArray) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """The cells in triangles of (row, column) corners, row by row: the triangle, row, first column and count."""
    top = np.ceil(corners[..., 0].min(1)).astype(int)
    counts = np.floor(corners[..., 0].max(1)).astype(int) - top + 1
    triangle, row = np.repeat(np.arange(len(corners)), counts), ranges(top, counts)
    start, step = corners[triangle], (np.roll(corners, -1, axis=1) - corners)[triangle]
    share = (row[:, None] - start[..., 0]) / np.where(step[..., 0] == 0, np.nan, step[..., 0])
    met, column = (share >= 0) & (share <= 1), start[..., 1] + share * step[..., 1]
    first, last = (
        np.ceil(np.where(met, column, np.inf).min(1)),
        np.floor(np.where(met, column, -np.inf).max(1)),
    )
    some = last >= first
    return triangle[some], row[some], first[some].astype(int), (last[some] - first[some] + 1).astype(int)
