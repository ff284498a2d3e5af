"""Synthetic data to try the plugin on."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...formats.rasters import RasterWriter
from ...importing import sample_basin as basin
from ...importing.placing.assembly import assemble
from ...surfaces.grid import Grid
from ...wkb import line_record, point_records
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.geology_layers import COLUMN_FIELDS, FAULT_FIELDS
from ..inputs.log_layers import write_logs
from ..styles import common as styles


class SampleBasin(Algorithm):
    ID = "samplebasin"
    TITLE = "Sample basin"
    GROUP = "boreholes"
    TAGS = "demo,example,tutorial,synthetic"
    HELP = """
        Makes a synthetic basin to try Stratakit on. Three Miocene formations lie on basement, with a
        dipping border fault, a buried cross fault and a pinch-out. A third of the holes stop short.

        Give the logs, column, faults and DEM to 'Horizons from logs' or 'Cross-section'.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            p.vector_output("OUTPUT", "Logs", p.POINT),
            p.vector_output("COLUMN", "Column", p.TABLE, optional=True),
            p.vector_output("FAULTS", "Faults", p.LINE, optional=True),
            p.vector_output("LINES", "Section lines", p.LINE, optional=True),
            p.raster_output("DEM", "Ground", optional=True),
            p.vector_output(
                "COLLARS", "Collars", p.POINT, "As a source table.", optional=True, by_default=False
            ),
            p.vector_output(
                "INTERVALS", "Intervals", p.TABLE, "As a source table.", optional=True, by_default=False
            ),
        ]

    def perform(self, job: Job) -> None:
        out, column, (collars, intervals) = job.out, basin.COLUMN, basin.holes()
        job.given.crs = QgsCoordinateReferenceSystem(basin.CRS)
        write_logs(job, assemble(collars, intervals), job.progress)
        units = zip(column.units, range(1, len(column) + 1), column.colours, column.contacts)
        out.table("COLUMN", COLUMN_FIELDS, "NoGeometry", ((None, row) for row in units))
        faults = [
            (
                line_record(f.trace),
                (f.name, f.dip, None if f.is_vertical else f.dip_direction, f.youngest_unit or None),
            )
            for f in basin.faults()
        ]
        out.table("FAULTS", FAULT_FIELDS, "LineString", faults, styles.one_colour("#b2182b"))
        lines = [(line_record(path), [name]) for name, path in basin.SECTION_LINES.items()]
        out.table("LINES", [("name", str)], "LineString", lines, styles.one_colour("#222222"))
        heads = zip(point_records(collars.xyz[:, :2]), zip(collars.ids, *collars.xyz.T))
        out.table("COLLARS", [("hole_id", str), ("x", float), ("y", float), ("z", float)], "Point", heads)
        rows = zip(intervals.ids, intervals.units, intervals.depth_from, intervals.depth_to)
        fields = [("hole_id", str), ("unit", str), ("depth_from", float), ("depth_to", float)]
        out.table("INTERVALS", fields, "NoGeometry", ((None, row) for row in rows))
        if out.wanted("DEM"):
            grid = Grid.covering(basin.BOX, 25).part(-20, -20, 260, 360)
            with RasterWriter(
                out.raster("DEM", styles.shaded(colours=styles.GREYS)), grid, out.crs_wkt, ["Ground"]
            ) as writer:
                writer.write(grid, basin.ground(grid.centres()).reshape(grid.shape))
