"""A triangulated surface, as polygons and as a mesh."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import FloatArray, bounding_box, chunks, joint_box
from ...errors import InputError, counted
from ...formats.ply import write_ply
from ...surfaces.base import Site
from ...surfaces.tin import Tin, triangulate
from ...wkb import triangle_records
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.area import read_boundary
from ..inputs.geology_layers import read_faults
from ..inputs.layers import read_layer
from ..styles import common as styles
from .base import point_parameters, read_points, warn_of_empty_blocks


class TinSurface(Algorithm):
    ID = "tin"
    TITLE = "TIN"
    GROUP = "surfaces"
    TAGS = "delaunay,triangulation,mesh,break lines,faults"
    HELP = """
        Joins points by Delaunay triangles, as 3D polygons and as a mesh layer. Break lines become edges,
        with their own Z if they have one. The TIN tears along faults, and each side gets its own height.

        A boundary, which may be concave or have holes, clips the triangles. With a spacing, the whole
        boundary is filled with further points that take Shepard values, after Popa and Trîmbiţaş.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *point_parameters(),
            p.source("BREAKLINES", "Break lines", [p.LINE], "Lines that become edges.", optional=True),
            p.boundary(),
            p.number("SPACING", "Spacing of added points", "Empty: none are added.", least=0),
            p.vector_output(
                "OUTPUT", "Triangles", p.POLYGON, "With the mean height, dip and dip direction of each."
            ),
            p.file_output("MESH", "TIN mesh", "PLY mesh (*.ply)", optional=True, by_default=False),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        samples = read_points(given, job.progress.part(0, 0.1)).samples()
        boundary, breaks = read_boundary(given), _break_lines(given)
        box = bounding_box(np.vstack([samples.xy, *(path[:, :2] for path in breaks)]))
        spacing = given.optional_number("SPACING") or None
        box = box if boundary is None or not spacing else joint_box(box, boundary.bounds)
        traces = [fault.trace for fault in read_faults(given, with_attributes=False)]
        site = Site.within(box, traces)
        tin = abandonable(
            partial(triangulate, samples, site, breaks, boundary, spacing), job.progress.part(0.1, 0.3)
        )
        if not len(tin.corners):
            raise InputError("No triangle is left. Check BOUNDARY and FAULTS against the points.")
        warn_of_empty_blocks(samples, site, job.progress)
        job.progress.info(f"The TIN has {counted(len(tin.corners), 'triangle')}.")
        if job.out.wanted("MESH"):
            path = job.out.mesh("MESH")
            if Path(path).suffix.lower() != ".ply":
                raise InputError(f"MESH is written as PLY. Name the file '{Path(path).stem}.ply'.")
            write_ply(path, tin.xyz, tin.corners, given.crs.authid() or job.out.crs_wkt)
        job.out.table(
            "OUTPUT",
            [("z", float), ("dip", float), ("dip_direction", float)],
            "PolygonZ",
            _rows(tin),
            styles.by_value("z", tin.xyz[:, 2].min(), tin.xyz[:, 2].max()),
            progress=job.progress.part(0.35, 1),
            count=len(tin.corners),
        )


def _break_lines(given: Arguments) -> list[FloatArray]:
    if not given.has("BREAKLINES"):
        return []
    layer = read_layer(given, "BREAKLINES", [], may_be_empty=True)
    paths = [path for paths in layer.paths() for path in paths if np.ptp(path[:, :2], axis=0).any()]
    return sorted(paths, key=lambda path: path[:, :2].tolist())


def _rows(tin: Tin) -> Iterator[tuple[bytes, list[float]]]:
    for part in chunks(len(tin.corners), 50_000):
        corners = tin.xyz[tin.corners[part]]
        east, north, up = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).T
        dip = np.degrees(np.arctan2(np.hypot(east, north), up))
        direction = np.where(dip > 0, np.degrees(np.arctan2(east, north)) % 360, np.nan)
        yield from zip(
            triangle_records(corners), np.column_stack([corners[:, :, 2].mean(1), dip, direction]).tolist()
        )
