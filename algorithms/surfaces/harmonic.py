"""The harmonic surface of Spalvins and Lace: Laplace's equation, with the joined nodes as fixed values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, within
from ..libraries import csgraph, ndimage, sparse, spatial
from ..progress import Progress
from ..shapes import crossings
from . import multigrid
from .base import Method, Samples, Site, Surface
from .checks import require_between, require_option
from .faults.barriers import Barriers
from .grid import Grid
from .joining import BEST_C, HYPERBOLIC, REGIONS, Joined, corners, join

MOST_NODES = 16_000_000


@dataclass(frozen=True)
class Harmonic(Method):
    """A membrane on a grid, which never leaves the range of the data. It has no value beyond the grid.

    region: "hyperbolic", "circle" or "square": the shape round a node in which points are joined to it.
    c: by how much that region is shrunk; at 0 it reaches a whole cell.

    >>> import stratakit
    >>> surface = stratakit.Harmonic().fit([(0, 0), (10, 0), (0, 10), (10, 10)], [1, 3, 1, 3])
    >>> surface.predict([(5, 5)]).round(1).tolist()
    [2.0]
    """

    region: str = HYPERBOLIC
    c: float = BEST_C

    def __post_init__(self) -> None:
        require_option("region", self.region, REGIONS)
        require_between("c", self.c, 0, 0.99)

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Surface:
        lattice = lattice_for(samples.xy, site)
        joined = join(samples, lattice, site.barriers, self.region, self.c)
        values = _solve_laplace(lattice, joined, site.barriers, progress)
        return _Nodes(lattice, _filled(values, lattice, site.barriers), site.barriers)

    def caveats(self, samples: Samples, site: Site) -> list[str]:
        missed = join(samples, lattice_for(samples.xy, site), site.barriers, self.region, self.c).missed
        text = (
            f"{len(missed):,} of {len(samples):,} points reach no node. They lie far outside the extent, in a "
            "sliver between faults, or between the search regions of a large C."
        )
        return [text] if len(missed) else []

    def describe(self) -> str:
        return f"Harmonic surface ({self.region} search region, c = {self.c:g})"


def lattice_for(xy: FloatArray, site: Site) -> Grid:
    """The grid, widened to take in the points beyond it as far as four times its nodes, or a million, allow."""
    grid = site.grid
    if within(xy, grid.box).all():
        return grid
    row, column = grid.locate(xy)
    wanted = np.rint([-row.min(), row.max() + 1 - grid.rows, -column.min(), column.max() + 1 - grid.columns])
    room = min(max(4 * grid.rows * grid.columns, 1_000_000), MOST_NODES)
    for most in wanted.max() * 0.9 ** np.arange(200):
        north, south, west, east = np.clip(wanted, 0, most).astype(int).tolist()
        if (grid.rows + north + south) * (grid.columns + west + east) <= room:
            break
    return grid.part(-north, -west, grid.rows + north + south, grid.columns + west + east)


def open_links(grid: Grid, barriers: Barriers) -> tuple[BoolArray, BoolArray]:
    """Whether each node is linked to the next east, and to the next south. No flow crosses a fault."""
    east, south = np.ones(grid.shape, bool), np.ones(grid.shape, bool)
    if barriers:
        x, y = grid.x, grid.y[::-1]
        level, place, _, _ = crossings(barriers.traces, y)
        east[grid.rows - 1 - level, np.searchsorted(x, place) - 1] = False
        level, place, _, _ = crossings([trace[:, ::-1] for trace in barriers.traces], x)
        south[(grid.rows - 1 - np.searchsorted(y, place)), level] = False
    east[:, -1] = south[-1] = False
    return east, south


def _solve_laplace(grid: Grid, joined: Joined, barriers: Barriers, progress: Progress) -> FloatArray:
    """The five-point solution; NaN at nodes that no chain of links joins to a fixed one."""
    count, width = grid.rows * grid.columns, grid.columns
    values, fixed = np.full(count, np.nan), np.zeros(count, bool)
    if not len(joined.nodes):
        return values.reshape(grid.shape)
    values[joined.nodes], fixed[joined.nodes] = joined.values, True
    east, south = (links.ravel() for links in open_links(grid, barriers))
    steps = (-width, -1, 0, 1, width)
    links = np.stack([np.roll(south, width), np.roll(east, 1), np.ones(count, bool), east, south], axis=1)
    free = ~fixed
    if barriers:
        graph = (
            sparse.diags([east[:-1], south[:-width]], [1, width], dtype=float)
            if min(grid.shape) > 1
            else None
        )
        graph = graph if graph is not None else sparse.diags([(east | south)[:-1]], [1], dtype=float)
        graph = graph.tocsr()
        graph.eliminate_zeros()
        parts, part = csgraph.connected_components(graph, directed=False)
        free &= (np.bincount(part[fixed], minlength=parts) > 0)[part]
    unknown = np.flatnonzero(free).astype(np.int32)
    if not len(unknown):
        return values.reshape(grid.shape)

    level, spread = (joined.values.max() + joined.values.min()) / 2, float(np.ptp(joined.values))
    right = np.zeros(count)
    for side in (0, 1, 3, 4):
        linked = links[joined.nodes, side]
        beside = joined.nodes[linked] + steps[side]
        right[beside] += joined.values[linked] - level
    degree = links.sum(1, dtype=np.int8)[unknown] - 1
    for side in (0, 1, 3, 4):
        links[:, side] &= np.roll(free, -steps[side])
    links = links[unknown]
    number = np.cumsum(free, dtype=np.int32) - 1
    entries = np.full(links.shape, -1, np.int8)
    entries[:, 2] = degree
    neighbours = number[(unknown[:, None] + np.array(steps, np.int32))[links]]
    starts = np.r_[0, np.cumsum(links.sum(1, dtype=np.int8), dtype=np.int32)]
    matrix = sparse.csr_matrix((entries[links].astype(float), neighbours, starts), (len(unknown),) * 2)
    scale = spread or 1.0
    found = multigrid.solve(
        matrix, right[unknown] / scale, *np.divmod(unknown, width), bool(barriers), 1e-6, progress
    )
    values[unknown] = level + scale * found
    return values.reshape(grid.shape)


def _filled(values: FloatArray, grid: Grid, barriers: Barriers) -> FloatArray:
    """Nodes in the narrow corners of a block are linked to none, and take the nearest value in the block."""
    empty = np.isnan(values)
    if barriers and empty.any():
        blocks = barriers.blocks_on(grid)
        windows = ndimage.find_objects(blocks + 1)
        for block in np.intersect1d(blocks[empty], blocks[~empty]):
            in_block, gaps, near = (
                blocks[windows[block]] == block,
                empty[windows[block]],
                values[windows[block]],
            )
            known, lacking = np.argwhere(in_block & ~gaps), np.argwhere(in_block & gaps)
            near[tuple(lacking.T)] = near[
                tuple(known[spatial.cKDTree(known, balanced_tree=False).query(lacking)[1]].T)
            ]
    return values


class _Nodes(Surface):
    def __init__(self, lattice: Grid, values: FloatArray, barriers: Barriers) -> None:
        self._lattice, self._values, self._barriers = lattice, values, barriers

    def predict(self, xy: FloatArray) -> FloatArray:
        """Bilinear, from the corners on the point's own side of any fault."""
        point, node, x, y = corners(xy, self._lattice, self._barriers)
        weight = (1 - np.abs(x)) * (1 - np.abs(y)) + 1e-12
        with np.errstate(invalid="ignore"):
            return np.bincount(point, weight * self._values.ravel()[node], len(xy)) / np.bincount(
                point, weight, len(xy)
            )

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        lattice = self._lattice
        row, column = tile.first_row - lattice.first_row, tile.first_column - lattice.first_column
        values = self._values[max(row, 0) : row + tile.rows, max(column, 0) : column + tile.columns]
        if (tile.cell, tile.west, tile.north, tile.shape) != (
            lattice.cell,
            lattice.west,
            lattice.north,
            values.shape,
        ):
            return super().on_grid(tile, wanted)
        return values.copy()
