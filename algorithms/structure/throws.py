"""The offset that the stated throws of faults give to a top, before the holes correct it."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..geostatistics.covariance import Places
from .fault_network import Cutting, FaultNetwork

_STATIONS = 41  # along each fault
_UNSTATED = 1e-3  # the weight of a fault's having no throw, where none is stated


class StatedThrows:
    """A step for each fault block, and a multiple of the lift of each open fault, which fades to its tips."""

    def __init__(self, network: FaultNetwork, cutting: Cutting) -> None:
        barriers, throws = network.barriers(cutting), [network.faults[index].throw for index in cutting]
        self._blocks, self._lifts = np.zeros(barriers.block_count), np.zeros(len(barriers.open_faults))
        if not any(throws):
            return
        rows, targets = [], []
        for index, throw in zip(cutting, throws):
            along = network.stations(index, _STATIONS)[1:-1]
            xy, aside = (
                network.trace_at(index, along)[:, :2],
                1e-4 * network.diagonal * network.across(index, along),
            )
            foot, hanging = Places.of(xy - aside, barriers), Places.of(xy + aside, barriers)
            steps = np.zeros((len(xy), barriers.block_count))
            for places, sign in ((hanging, 1), (foot, -1)):
                steps[np.arange(len(xy)), places.block] += sign
            jumps = (hanging.lifts - foot.lifts) / network.diagonal
            # A fault has its full throw all along the side of a block, and else only where it is greatest.
            bounding = np.abs(steps).sum(1) > 0
            full = np.flatnonzero(bounding) if bounding.any() else np.abs(jumps).sum(1).argsort()[-1:]
            weight = _UNSTATED if throw is None else 1.0
            rows.append(weight * np.unique(np.hstack([steps, jumps * ~bounding[:, None]])[full], axis=0))
            targets.append(np.full(len(rows[-1]), -weight * (throw or 0)))
        solution = np.linalg.lstsq(np.vstack(rows), np.concatenate(targets), rcond=1e-7)[0]
        self._blocks, self._lifts = np.split(solution, [barriers.block_count])
        self._lifts /= network.diagonal

    def at(self, places: Places) -> FloatArray:
        return self._blocks[places.block] + (places.lifts @ self._lifts if self._lifts.any() else 0)
