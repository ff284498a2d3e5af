"""The cells of a stored model that faults break, from its cut-off lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import BoolArray
from ..geology.faults import Fault
from ..progress import SILENT, Progress, checked, checkpoint
from ..shapes import densify, lattice_winding
from ..structure.cutoffs import CutoffLine, cutoff_levels, cutoff_lines
from ..structure.fault_network import FaultNetwork
from ..surfaces.grid import Grid
from .maps.marching_squares import corners
from .tops_raster import StoredModel

BLUR = 1.5
"""Within so many cells of a fault, a value that is interpolated from a raster mixes the two sides."""


def model_faults(
    horizons: StoredModel, faults: Sequence[Fault], progress: Progress = SILENT
) -> tuple[FaultNetwork, list[CutoffLine]]:
    """The faults that a file carries. For one that carries none, the given ones, with cut-offs from its cells."""
    if horizons.network is not None and (horizons.network or not faults):
        return horizons.network, horizons.cutoff_lines
    grid = horizons.grid
    network = FaultNetwork.hung(faults, horizons.column, grid.box, lambda xy: horizons.sample(xy)[0])
    if not faults:
        return network, []
    if not any(network.barriers((index,)) for index in range(len(faults))):
        progress.warn("No fault lies near the model. Check the CRS of the faults (FAULTS).")
    network = _raised(network, horizons)
    return network, cutoff_lines(
        network, cutoff_levels(network, horizons.sample, grid.cell, horizons.base(), BLUR * grid.cell)
    )


def _raised(network: FaultNetwork, horizons: StoredModel) -> FaultNetwork:
    """Such a file's first band need not be the ground. A dipping fault is hung where it finds the most throw."""
    traces, cell, floor = list(network.traces), horizons.grid.cell, horizons.base()
    for index, (fault, trace) in enumerate(checked(zip(network.faults, network.traces))):
        if not fault.is_vertical:
            step = cell / 2 / np.hypot(*fault.down_dip)
            heights = trace[:, 2].mean() + step * np.arange(1, min(network.diagonal / cell, 400))
            trials = [
                trace,
                *(np.column_stack([trace[:, :2], np.full(len(trace), height)]) for height in heights),
            ]
            many = FaultNetwork([fault] * len(trials), trials, horizons.column, network.box)
            levels = cutoff_levels(many, horizons.sample, np.inf, floor, BLUR * cell)
            throws = np.array([np.nansum(np.abs(own[0] - own[1])) for own in levels])
            if throws.max() > 2 * throws[0] + 1e-3:
                best = np.flatnonzero(throws > 0.97 * throws.max())
                # A plane through any part of a thrust's step finds its throw, and the true one is at the top.
                traces[index] = trials[max(best[len(best) // 2], best[-1] - round(2 * BLUR))]
    return FaultNetwork(network.faults, traces, horizons.column, network.box)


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
