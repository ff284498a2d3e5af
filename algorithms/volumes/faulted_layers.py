"""What faults do to layers and to vertical columns of cells. The paper leaves faults as future work."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..structure.fault_network import FaultNetwork
from .layers import Layers


def divided(layers: Layers, network: FaultNetwork) -> Layers:
    """The layers, cut where their hole goes through a fault."""
    for _ in range(4 if network else 0):
        cut, at = network.pierced(layers.ends[:, 0], layers.ends[:, 1], layers.unit)
        if not len(cut):
            break
        layer = np.r_[np.arange(len(layers)), cut]
        shares = np.tile([0.0, 1.0], (len(layer), 1))
        shares[cut, 1], shares[len(layers) :, 0] = at.T
        order = np.argsort(layer, kind="stable")
        order = order[(shares[order, 1] > shares[order, 0])]
        layers = layers.pieces(layer[order], shares[order])
    return layers


def parted_cells(network: FaultNetwork, xy: FloatArray, column: IntArray, z: FloatArray) -> IntArray:
    """The cells that a dipping fault parts from the one below. They are sorted by column, and then rise."""
    planes = network.planes_under(xy)
    cells = np.searchsorted(column + 1j * z, planes.point + 1j * planes.z)
    return cells[cells < len(z)]


class HeldBlocks:
    """The fault blocks that hold layers. From any other, no search can succeed."""

    def __init__(self, layers: Layers, network: FaultNetwork) -> None:
        self._network, ages = network, network.by_age(layers.unit)
        self._closed = sum(len(rows) for _, rows in ages) == len(layers)
        self._held = [
            (faults, np.unique(self._blocks(layers.middles[rows], faults))) for faults, rows in ages
        ]

    def reach(self, xyz: FloatArray) -> BoolArray:
        if not (self._closed and self._held):
            return np.ones(len(xyz), bool)
        return np.any([np.isin(self._blocks(xyz, faults), held) for faults, held in self._held], 0)

    def _blocks(self, xyz: FloatArray, faults: tuple[int, ...]) -> IntArray:
        return self._network.barriers(faults).block_of(self._network.on_the_ground(xyz, faults))
