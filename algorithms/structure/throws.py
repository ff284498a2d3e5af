"""The offset that the stated throws of faults give to a top, before the holes correct it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..geostatistics.locations import Locations
from .fault_network import Cutting, FaultNetwork

_STATIONS = 41  # along each fault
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
            along = network.stations(index, _STATIONS)[1:-1]
            xy, aside = (
                network.trace_at(index, along)[:, :2],
                1e-4 * network.diagonal * network.across(index, along),
            )
            foot, hanging = Locations.of(xy - aside, barriers), Locations.of(xy + aside, barriers)
            sides = np.zeros((len(xy), barriers.block_count))
            for places, sign in ((hanging, 1), (foot, -1)):
                sides[np.arange(len(xy)), places.block] += sign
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
