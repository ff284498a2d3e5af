"""A model to closed solids."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, counted
from ...formats.solid_files import Reference, check_format, write_solids
from ...products.solids.meshing import USUAL_FACES, mesh_of, outline_of, unit_solids
from ...products.solids.plan_mesh import MOST_FACES, default_tolerance
from ...products.tops_raster import read_tops_raster
from ...wkb import triangles_record
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.area import read_boundary
from ..inputs.drawings import metres_in_unit
from ..inputs.grounds import ground_parameters, read_ground
from ..styles.three_d import by_unit_in_3d


class Solids(Algorithm):
    ID = "solids"
    TITLE = "Solids"
    GROUP = "model"
    TAGS = "3d,mesh,ifc,bim,obj,dxf,cad,watertight,volume,export"
    HELP = """
        Makes each unit a closed solid, as a layer for the 3D view and as an OBJ, DXF or IFC 4 file for a
        designer's program. Neighbours share their faces exactly, units close on the lines where they pinch
        out, and the model's faults are faces.

        Triangles are few where the tops are smooth, and many only where the tolerance needs them. The log
        gives the greatest difference from the horizons.
    """

    def parameters(self) -> list[p.Parameter]:
        tolerance = "How far a top may lie above or below the horizons. Empty: from the units' thicknesses."
        files = "IFC files (*.ifc);;OBJ files (*.obj);;DXF files (*.dxf)"
        return [
            *ground_parameters(),
            p.boundary(),
            p.number("TOLERANCE", "Tolerance", tolerance, least=0),
            *p.advanced(
                p.faults("Only for horizons that do not carry their faults, such as another program's.")
            ),
            p.vector_output("OUTPUT", "Solids", p.POLYGON, "The triangles of each unit, with its volume."),
            p.file_output("SOLIDS_FILE", "Solids file", files, "In map coordinates.", True, by_default=False),
        ]

    def perform(self, job: Job) -> None:
        given, progress, chosen = job.given, job.progress, job.given.positive("TOLERANCE")
        path = job.out.file("SOLIDS_FILE") if job.out.wanted("SOLIDS_FILE") else ""
        if path:
            check_format(path)
        ground = read_ground(given, progress)
        raster = read_tops_raster(ground, progress.part(0, 0.1))
        area = outline_of(raster, read_boundary(given))
        if area.area < 1e-4 * raster.grid.cell**2:
            raise InputError("Boundary (BOUNDARY) lies off the horizons. Move it, or check its CRS.")
        tolerance, usual = (chosen, np.inf) if chosen else (default_tolerance(raster), USUAL_FACES)
        plan = mesh_of(ground, raster, area, tolerance, usual, progress=progress.part(0.1, 0.7))
        if chosen and plan.error > chosen:
            raise InputError(
                f"A Tolerance (TOLERANCE) of {chosen:g} needs more than {MOST_FACES:,} triangles. Raise it to "
                f"{1.1 * plan.error:.2g} or more, or set a smaller Boundary (BOUNDARY)."
            )
        solids, column = unit_solids(ground, plan, progress.part(0.7, 0.8)), ground.column
        faces = counted(sum(len(solid.triangles) for solid in solids), "triangle")
        progress.info(f"{counted(len(solids), 'solid')} of {faces}, within {plan.error:.2g} of the horizons.")
        rows = (
            (triangles_record(solid.xyz[solid.triangles]), (column.units[solid.unit], solid.volume))
            for solid in progress.part(0.8, 0.9).each(solids)
        )
        style = by_unit_in_3d(column, outlined=False)
        job.out.table("OUTPUT", [("unit", str), ("volume", float)], "MultiPolygonZ", rows, style)
        if path:
            name = given.crs.description() if given.crs.isValid() else ""
            write_solids(path, solids, column, Reference(given.crs.authid(), name, metres_in_unit(given)))
