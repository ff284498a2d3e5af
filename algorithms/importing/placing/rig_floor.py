"""The height that the depths of a well are measured from, where that is a rig floor above the ground."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...geology.problems import Problem
from ...progress import Progress
from .levels import mostly
from .records import RigFloor

_TALLEST = 16.0  # metres, of a land rig's floor


def floor_heights(
    floor: RigFloor, values: FloatArray, ground: FloatArray, metres: float, progress: Progress
) -> FloatArray:
    """Elevations from the floor's `values`, which may be heights above the `ground`. `metres` is their unit."""
    name, known = floor.heights.name, np.isfinite(values + ground)
    could_be_height = mostly(((values >= 0) & (values * metres <= _TALLEST))[known])
    could_be_elevation = not mostly((values * metres < ground * metres - 1)[known])
    is_height = floor.above_ground
    if is_height is None and could_be_height and could_be_elevation and floor.called_height:
        raise InputError(
            f"'{name}' may be the rig floor's elevation or its height above the ground. Set it as Z_FIELD if it is "
            "the elevation, or else add 'above ground' to its header."
        )
    if not (is_height or could_be_elevation or could_be_height):
        raise InputError(
            f"The rig floor '{name}' lies below the ground. Set Z_FIELD to the height that the depths start from."
        )
    if is_height or not could_be_elevation:
        if np.isnan(ground).all():
            raise InputError(
                f"'{name}' is a height above the ground, and the ground has none. Give a DEM, or set GROUND_LEVEL."
            )
        progress.warn(f"The depths are taken from the rig floor, '{name}' above the ground. Or set Z_FIELD.")
        return ground + values
    say = progress.warn if known.any() else progress.info
    say(f"The depths are taken from the rig floor, at the elevation '{name}'. Or set Z_FIELD.")
    return np.where((values == 0) & (ground * metres > 1), np.nan, values)


def without_floor(ids: list[str], floor: FloatArray, ground: FloatArray) -> list[Problem]:
    lacking = {ids[row] for row in np.flatnonzero(np.isnan(floor) & np.isfinite(ground))}
    lacking -= {ids[row] for row in np.flatnonzero(np.isfinite(floor))}
    return [
        Problem(name, "no rig floor", "Its depths are taken from the ground.") for name in lacking if name
    ]
