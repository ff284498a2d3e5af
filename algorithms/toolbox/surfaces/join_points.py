"""Points and lines joined to grid nodes."""

from __future__ import annotations

import numpy as np

from ...errors import counted
from ...shapes import inside, rings
from ...surfaces.joining import join
from ...wkb import point_records
from ..framework import parameters as p
from ..framework.base import Job
from ..styles import common as styles
from .base import SurfaceAlgorithm
from .join_settings import joining_method, joining_settings


class JoinPoints(SurfaceAlgorithm):
    ID = "joinpoints"
    TITLE = "Join points to grid nodes"
    TAGS = "grid,nodes,fixed values,boundary condition"
    WHOLE_LINES = True
    NEEDS_SPREAD = False
    HELP = """
        Gives each node of a grid the weighted mean of the points in its search region, after Spalvins and
        Lace. These are the fixed values of the harmonic surface, and can serve as those of a flow model.

        The nodes are the centres of the cells. A point never reaches a node beyond a fault.
    """

    def settings(self) -> list[p.Parameter]:
        return joining_settings()

    def results(self) -> list[p.Parameter]:
        return [
            p.vector_output(
                "OUTPUT", "Joined nodes", p.POINT, "The nodes that got data, with value and count."
            )
        ]

    def perform(self, job: Job) -> None:
        task, method = self.read(job), joining_method(job.given)
        grid = task.site.grid
        joined = join(task.samples, grid, task.site.barriers, method.region, method.c)
        if len(joined.missed):
            job.progress.warn(f"No node is reached by {counted(len(joined.missed), 'point')}.")
        row, column = np.divmod(joined.nodes, grid.columns)
        xy = np.column_stack([grid.x[column], grid.y[row]])
        kept = np.ones(len(xy), bool) if task.boundary is None else inside(rings(task.boundary), xy)
        job.out.table(
            "OUTPUT",
            [("value", float), ("count", int)],
            "Point",
            zip(point_records(xy[kept]), zip(joined.values[kept].tolist(), joined.counts[kept].tolist())),
            styles.by_value("value", task.samples.z.min(), task.samples.z.max()),
            progress=job.progress.part(0.3, 1),
            count=int(kept.sum()),
        )
