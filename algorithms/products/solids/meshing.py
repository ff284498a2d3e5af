"""From a ground to the triangles in plan that its solids and its block diagram are made of."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import FloatArray, Geometry, groups
from ...progress import SILENT, Progress
from ..breaks import Breaks
from ..ground import Ground
from ..maps.outcrop import footprint
from ..stack_levels import closed, stack_levels
from ..tops_raster import TopsRaster
from .bodies import BodyMesher, cells_with_bodies
from .closing import Solid, solids_of
from .plan_mesh import PlanMesh, plan_mesh

USUAL_FACES = 500_000
"""Beyond so many triangles, a tolerance that the user has not chosen yields."""

_LEAST_THROW = 0.25  # of the tolerance. A smaller throw is no face
_BODY_POINTS, _BODY_LAYERS = 8000, 48  # in plan, and in each formation, by which bodies are meshed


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
    body_points: int = _BODY_POINTS,
) -> PlanMesh:
    """The `plan_mesh` of a ground, whose `raster` is given. It has edges along the `cuts` too."""
    breaks = Breaks(ground.network, ground.cutoffs, raster.grid.cell, _LEAST_THROW * tolerance)

    def levels(xy: FloatArray) -> FloatArray:
        # A cut-off is only known to the tolerance. What it leaves of a unit would be drawn down the plane as a film.
        found = stack_levels(ground.tops(xy), raster.floor).T
        on_plane = np.zeros(found.shape, bool)
        for fault in breaks.normal:
            on_plane |= np.abs(found - breaks.plane(xy, fault)[:, None]) < tolerance
        return closed(found, on_plane[:, :-1] & (-np.diff(found) < tolerance))

    wanted = cells_with_bodies(ground, raster, body_points) if ground.has_bodies else None
    return plan_mesh(
        raster, levels, area, [*breaks.steps, *cuts], breaks.creases, tolerance, usual_faces, progress, wanted
    )


def unit_solids(ground: Ground, plan: PlanMesh, progress: Progress = SILENT) -> list[Solid]:
    """One for each unit that is present. A unit that is in several formations has a closed shell in each."""
    mesher = BodyMesher(ground, plan, _BODY_LAYERS)
    shells = [
        shell
        for solid in solids_of(plan, progress)
        for shell in (
            mesher.solids(solid.unit)
            if solid.unit in mesher.formations
            else [solid._replace(unit=int(ground.hosts[solid.unit]))]
        )
    ]
    found = []
    for unit, rows in groups(np.array([shell.unit for shell in shells], int)):
        parts = [shells[row] for row in rows]
        starts = np.cumsum([0, *(len(part.xyz) for part in parts)])
        triangles = np.vstack([part.triangles + start for part, start in zip(parts, starts)])
        found.append(Solid(unit, np.vstack([part.xyz for part in parts]), triangles))
    return found
