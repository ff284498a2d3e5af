"""From a ground to the triangles in plan that its solids and its block diagram are made of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray, Geometry
from ...progress import SILENT, Progress
from ..breaks import Breaks
from ..ground import Ground
from ..maps.outcrop import footprint
from ..stack_levels import closed, stack_levels
from ..tops_raster import TopsRaster
from .plan_mesh import PlanMesh, plan_mesh

USUAL_FACES = 500_000
"""Beyond so many triangles, a tolerance that the user has not chosen yields."""

_LEAST_THROW = 0.25  # of the tolerance. A smaller throw is no face


def outline_of(raster: TopsRaster, boundary: Geometry | None = None, smoothing: float = 0.2) -> Geometry:
    """The area of a model within a boundary. Its edge may move by `smoothing` cells, to spare vertices."""
    area = footprint(raster).simplify(smoothing * raster.grid.cell)
    return area if boundary is None else area.intersection(boundary)


def mesh_of(
    ground: Ground,
    raster: TopsRaster,
    area: Geometry,
    tolerance: float,
    usual_faces: float = np.inf,
    cuts: Sequence[FloatArray] = (),
    progress: Progress = SILENT,
) -> PlanMesh:
    """The `plan_mesh` of a ground, whose `raster` is given. It has edges along the `cuts` too."""
    breaks = Breaks(ground.network, ground.cutoffs, raster.grid.cell, _LEAST_THROW * tolerance)

    def levels(xy: FloatArray) -> FloatArray:
        # A cut-off is only known to the tolerance. What it leaves of a unit would be drawn down the plane as a film.
        found = stack_levels(ground.profiles(xy).tops, raster.floor).T
        on_plane = np.zeros(found.shape, bool)
        for fault in breaks.normal:
            on_plane |= np.abs(found - breaks.plane(xy, fault)[:, None]) < tolerance
        return closed(found, on_plane[:, :-1] & (-np.diff(found) < tolerance))

    return plan_mesh(
        raster, levels, area, [*breaks.steps, *cuts], breaks.creases, tolerance, usual_faces, progress
    )
