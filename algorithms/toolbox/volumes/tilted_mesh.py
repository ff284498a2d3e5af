"""Logs to the cells of a mesh."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...arrays import FloatArray, bounding_box
from ...errors import InputError, counted, listing
from ...formats.cell_mesh import CellMesh, check_mesh_name
from ...formats.voxel_file import material_ids
from ...progress import Progress
from ...surfaces.grid import Grid, padded_box
from ...volumes.cell_centres import at_centres
from ...volumes.classes import Classes
from ...volumes.intersected_cells import logged_mesh_cells
from ...volumes.layers import DISCRETE, LOGARITHMIC
from ...volumes.search import diagnostic_names
from ...volumes.settings import default_step
from ...volumes.tilted_model import Boreholes
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.layers import Layer, read_layer
from ..styles import common as styles
from ..styles.volumes import value_points
from .cell_points import Values, centres_of, check_overlap, number_cells, unit_cells, write_cells
from .inputs import honours_logs, near_holes, read_boreholes, read_model, read_terrain, warn_of_unreached
from .tilted_parameters import METHOD_HELP, geology_parameters, method_parameters

_WHOLE_NUMBERS = ("MaterialIDs", "position", "repeats", "points", "value_")
_MESH_SUFFIXES = (".vtu", ".vtk", ".msh", ".xdmf", ".inp", ".mesh")


class TiltedMesh(Algorithm):
    ID = "tiltedmesh"
    TITLE = "Tilted mesh"
    GROUP = "volumes"
    TAGS = "3d,opengeosys,finite element,tetrahedra,vtu,materialids,conductivity,idw"
    HELP = (
        """
        Gives a unit or a value from logs to each cell of your mesh, following the dip of the beds. Give a
        mesh file in the coordinates of the logs, which needs the Python library meshio, or the cells' centres
        as 3D points. Either comes back with its own data and the new values. MaterialIDs numbers the units
        from 0, as OpenGeoSys expects.
"""
        + METHOD_HELP
    )

    def parameters(self) -> list[p.Parameter]:
        meshes = (
            "Meshes (*.vtu *.vtk *.msh *.inp *.xdmf *.mesh *.med *.e *.exo *.dat *.f3grid);;All files (*.*)"
        )
        diagnostics = "Insecurity, repeats, search radius and height, points, and the best three units."
        logs, *geology = geology_parameters()
        return [
            logs,
            p.file("MESH", "Mesh", meshes, "Tetrahedra, prisms, hexahedra or a mixture.", optional=True),
            p.source("CELLS", "Cell centres", [p.POINT], "3D points, in place of a mesh.", optional=True),
            *geology,
            p.switch("DIAGNOSTICS", "Add the diagnostics", diagnostics),
            *method_parameters(),
            p.scheduler(),
            p.vector_output("OUTPUT", "Cells", p.POINT, "A point at the centre of each cell.", optional=True),
            p.file_output(
                "OUTPUT_MESH", "Mesh with values", "VTU (*.vtu)", "If a mesh is given.", optional=True
            ),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        if given.has("MESH") == given.has("CELLS"):
            raise InputError("Give either a MESH file or a layer of cell centres as CELLS, and not both.")
        path, wants_points = _destinations(job)
        holes = read_boreholes(given, job.progress.part(0, 0.05))
        mesh, layer = None, None
        if given.has("MESH"):
            mesh = CellMesh(given.file("MESH"))
            xyz = mesh.centres()
        else:
            layer = read_layer(given, "CELLS", progress=job.progress.part(0.05, 0.15))
            xyz = centres_of(layer)
        arrays = _interpolate(given, holes, xyz, mesh, job.progress.part(0.15, 0.8))
        if mesh and path:
            renamed = mesh.write(path, arrays)
            if renamed:
                job.progress.info(f"The mesh's own arrays of the same names are kept as {listing(renamed)}.")
        if wants_points:
            _write_points(job, holes, xyz, layer, arrays)


def _destinations(job: Job) -> tuple[str, bool]:
    """Where to write the mesh, if anywhere, and whether to write points. OUTPUT may name either."""
    given, out = job.given, job.out
    name = "OUTPUT_MESH"
    if out.wanted("OUTPUT") and Path(given.text("OUTPUT")).suffix.lower() in _MESH_SUFFIXES:
        name = "OUTPUT"
        if not given.has("MESH"):
            raise InputError("OUTPUT names a mesh file, which needs a MESH. For CELLS, name a GeoPackage.")
    path = out.file(name) if given.has("MESH") and out.wanted(name) else ""
    if path:
        check_mesh_name(path)
    elif not out.wanted("OUTPUT"):
        raise InputError("Nothing would be written. Set OUTPUT, or with a MESH, OUTPUT_MESH.")
    if name == "OUTPUT":
        out.value("OUTPUT_MESH", given.text("OUTPUT"))
    return path, out.wanted("OUTPUT") and name != "OUTPUT"


def _interpolate(
    given: Arguments, holes: Boreholes, xyz: FloatArray, mesh: CellMesh | None, progress: Progress
) -> dict[str, np.ndarray]:
    """The new cell data, by name."""
    known = xyz[np.isfinite(xyz).all(1)]
    corners = np.array([known.min(0), known.max(0)])
    holes = near_holes(holes, bounding_box(corners), progress)
    layers = holes.layers()
    check_overlap(corners, layers.ends.reshape(-1, 3))
    box = padded_box(bounding_box(np.vstack([corners, corners + 1])))
    ground = read_terrain(given, holes.logs, Grid.covering(box, (box[2] - box[0] + box[3] - box[1]) / 100))
    step = default_step(layers, float(np.ptp(layers.ends[..., 2])) or float(np.ptp(known[:, 2])) or 1.0)
    model = read_model(given, holes, ground, corners, step)
    honour = honours_logs(given)
    logged = (
        logged_mesh_cells(model.layers, model.kind, mesh.points, mesh.cell_blocks())
        if mesh and honour
        else None
    )
    diagnose = given.switch("DIAGNOSTICS")
    found, unreached = at_centres(model, ground, xyz, logged, diagnose, progress, given.scheduler())
    empty = int(np.isnan(found[0]).sum())
    if empty == len(xyz):
        raise InputError(
            "Every cell would be empty: above the ground, or out of the search's reach. Check that z is elevation, "
            "and the DEM and the search settings."
        )
    warn_of_unreached(unreached, given)
    if empty:
        marked = ", and have the MaterialIDs -1" if holes.kind == DISCRETE else ""
        progress.warn(
            f"Of {counted(len(xyz), 'cell')}, {empty:,} are empty{marked}. Those above the ground always are."
        )
    arrays = dict(zip([holes.quantity, *diagnostic_names(holes.kind)], found))
    return {"MaterialIDs": material_ids(found[0]), **arrays} if holes.kind == DISCRETE else arrays


def _write_points(
    job: Job, holes: Boreholes, xyz: FloatArray, layer: Layer | None, arrays: dict[str, np.ndarray]
) -> None:
    kinds = {name: int if name.startswith(_WHOLE_NUMBERS) else float for name in arrays}
    values: list[Values] = [(name, kind, number_cells(arrays[name], kind)) for name, kind in kinds.items()]
    if holes.kind == DISCRETE:
        values.insert(0, ("unit", str, unit_cells(arrays["position"], holes.column.units)))
        style = styles.by_unit(holes.column)
    else:
        style = value_points("value", Classes.fitting(arrays["value"], holes.kind == LOGARITHMIC))
    write_cells(job, "OUTPUT", xyz, layer, values, style, job.progress.part(0.85, 1))
