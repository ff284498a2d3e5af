"""The offset that the stated throws of faults give to a top, before the holes correct it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..geostatistics.locations import Locations
from ..shapes import path_distances
from .fault_network import Cutting, FaultNetwork

_STATIONS = 41  # along each fault
_ASIDE = 1e-4  # of the diagonal of the site
_UNSTATED = 1e-3  # the weight of a fault's having no throw, where none is stated


@dataclass(frozen=True)
class StatedThrows:
    """A level for each fault block, and a multiple of the step function of each open fault."""

    of_blocks: FloatArray
    of_steps: FloatArray

    @classmethod
    def of(cls, network: FaultNetwork, cutting: Cutting) -> StatedThrows:
        """The least-squares solution for the throws across the faults in `cutting`."""
        barriers, throws = network.barriers(cutting), [network.faults[index].throw for index in cutting]
        if not any(throws):
            return cls(np.zeros(barriers.block_count), np.zeros(len(barriers.open_faults)))
        rows, targets = [], []
        for index, throw in zip(cutting, throws):
            foot, hanging = (Locations.of(xy, barriers) for xy in _beside(network, index))
            sides = np.zeros((len(foot), barriers.block_count))
            for places, sign in ((hanging, 1), (foot, -1)):
                sides[np.arange(len(foot)), places.block] += sign
            jumps = (hanging.steps - foot.steps) / network.diagonal
            # A fault has its full throw all along the side of a block, and else only where it is greatest.
            bounding = np.abs(sides).sum(1) > 0
            full = np.flatnonzero(bounding) if bounding.any() else np.abs(jumps).sum(1).argsort()[-1:]
            weight = _UNSTATED if throw is None else 1.0
            rows.append(weight * np.unique(np.hstack([sides, jumps * ~bounding[:, None]])[full], axis=0))
            targets.append(np.full(len(rows[-1]), -weight * (throw or 0)))
        solution = np.linalg.lstsq(np.vstack(rows), np.concatenate(targets), rcond=1e-7)[0]
        of_blocks, of_steps = np.split(solution, [barriers.block_count])
        return cls(of_blocks, of_steps / network.diagonal)

    def at(self, places: Locations) -> FloatArray:
        return self.of_blocks[places.block] + (places.steps @ self.of_steps if self.of_steps.any() else 0)


def block_borders(network: FaultNetwork, cutting: Cutting) -> list[tuple[int, int]]:
    """The pairs of blocks that share a fault, both ways round. Stated throws come first, then the longest borders."""
    barriers, lengths = network.barriers(cutting), Counter[tuple[int, int]]()
    for index in cutting if barriers.block_count > 1 else ():
        foot, hanging = _beside(network, index)
        weight = (
            path_distances(foot)[-1]
            / len(foot)
            * (1 if network.faults[index].throw is None else 1 / _UNSTATED)
        )
        for pair in zip(barriers.block_of(foot).tolist(), barriers.block_of(hanging).tolist()):
            lengths.update({pair: weight, pair[::-1]: weight})
    return [(first, second) for (first, second), _ in lengths.most_common() if first != second]


def _beside(network: FaultNetwork, fault: int) -> tuple[FloatArray, FloatArray]:
    """Points along a trace: just in its footwall, and just in its hanging wall."""
    along = network.stations(fault, _STATIONS)[1:-1]
    xy, aside = (
        network.trace_at(fault, along)[:, :2],
        _ASIDE * network.diagonal * network.across(fault, along),
    )
    return xy - aside, xy + aside
