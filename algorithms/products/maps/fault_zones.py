"""The cells of a map that faults break, from its cut-off lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray
from ...progress import checkpoint
from ...shapes import densify, lattice_winding
from ...structure.cutoffs import CutoffLine
from ...surfaces.grid import Grid
from .marching_squares import corners


def broken_squares(grid: Grid, lines: Sequence[CutoffLine], top: int) -> BoolArray:
    """Of the squares between cell centres, those in which a top is parted by a fault, or is the fault's plane."""
    return _covered(grid, [(line, line) for line in lines if line.top == top])


def cut_squares(grid: Grid, lines: Sequence[CutoffLine], unit: int) -> BoolArray:
    """The squares in which a fault passes between a unit's top and base, and so thins or repeats it."""
    bases = {line.fault: line for line in lines if line.top == unit + 1}
    strips = [(line, bases[line.fault]) for line in lines if line.top == unit and line.fault in bases]
    return _covered(grid, strips)


def _covered(grid: Grid, strips: list[tuple[CutoffLine, CutoffLine]]) -> BoolArray:
    """The squares that reach into each strip from one line's footwall to another's hanging wall."""
    found = np.zeros(np.subtract(grid.shape, 1), bool)
    rings = [
        np.vstack([one.footwall, other.hanging_wall[::-1], one.footwall[:1]])[:, :2] for one, other in strips
    ]
    for ring, (line, _) in zip(rings, strips):
        checkpoint()
        # Where a dipping fault meets a top is known only to within a cell.
        shifts = (
            0.7 * grid.cell * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)][: 5 if line.dips else 1])
        )
        row, column = grid.locate((densify(ring, grid.cell / 50)[:, None] + shifts).reshape(-1, 2))
        within = (row >= 0) & (row < found.shape[0]) & (column >= 0) & (column < found.shape[1])
        found[row[within].astype(int), column[within].astype(int)] = True
    if rings:
        found |= np.logical_or.reduce(corners(lattice_winding(rings, grid.x, grid.y) != 0))
    return found
