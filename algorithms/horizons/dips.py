"""Dip readings, as differences in the elevation of the tops between points on each side of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import BoolArray
from ..geology.column import Column
from ..geology.interpretation import Dip
from ..geology.observations import Constraints, Gradients
from ..libraries import spatial
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Terrain

STEEPEST = 80.0
"""Tops are elevations over a map, and cannot follow beds that dip more degrees than this."""
_ERROR, _SHARE = np.radians(0.1), 0.08  # of a reading: so much, and this share of its dip

# A reading is odd if its angle to the median of so many neighbours is so many times theirs, and so many degrees more.
_NEIGHBOURS, _FEWEST_NEIGHBOURS, _ODD_TIMES, _ODD_DEGREES = 6, 3, 4.0, 6.0


def odd_dips(dips: Sequence[Dip]) -> BoolArray:
    """The readings that stand out from those around them, such as one of 0/0 that means "not measured"."""
    if len(dips) <= _FEWEST_NEIGHBOURS:
        return np.zeros(len(dips), bool)
    xy = np.array([one.position[:2] for one in dips], float)
    angle, azimuth = np.array([(one.dip, np.radians(one.dip_direction)) for one in dips], float).T
    poles = angle[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
    near = spatial.cKDTree(xy).query(xy, min(_NEIGHBOURS + 1, len(dips)))[1]
    usual = np.median(poles[near], 1)
    scatter = np.sort(np.linalg.norm(poles[near] - usual[:, None], axis=2))[:, -2]
    return np.linalg.norm(poles - usual, axis=1) > _ODD_TIMES * scatter + _ODD_DEGREES


def dip_gradients(
    dips: Sequence[Dip],
    column: Column,
    data: Constraints,
    terrain: Terrain,
    network: FaultNetwork,
    reach: float,
) -> Gradients:
    """Two rows for each reading that is usable: eastwards and northwards. Sources count from 0.

    A reading with no unit takes that of the nearest of the `data`.
    """
    xyz = np.reshape([one.position for one in dips], (-1, 3)).astype(float)
    angle, azimuth = np.radians(np.reshape([(one.dip, one.dip_direction) for one in dips], (-1, 2))).T
    bare = np.isnan(xyz[:, 2])
    xyz[bare, 2] = terrain.predict(xyz[bare, :2])
    unit, named = column.indices([one.unit for one in dips]), np.array([bool(one.unit) for one in dips], bool)
    source = np.flatnonzero(((unit >= 0) | ~named) & (angle <= np.radians(STEEPEST)) & np.isfinite(xyz[:, 2]))
    unnamed, data = source[~named[source]], data.take(data.above >= 0)
    if len(unnamed):
        unit[unnamed] = data.above[spatial.cKDTree(data.xyz).query(xyz[unnamed])[1]]
    source, way = source.repeat(2), np.tile(np.eye(2, 3), (len(source), 1))
    slope = -np.tan(angle[source]) * (
        way[:, 0] * np.sin(azimuth[source]) + way[:, 1] * np.cos(azimuth[source])
    )
    start, end = xyz[source] - reach * way, xyz[source] + reach * way
    error = 2 * reach * (_ERROR + _SHARE * angle[source]) / np.cos(angle[source]) ** 2
    whole = ~network.separated(start, end, unit[source])
    whole &= np.isfinite(terrain.predict(start[:, :2]) + terrain.predict(end[:, :2]))
    return Gradients(
        *(values[whole] for values in (start, end, 2 * reach * slope, error, unit[source], source))
    )
