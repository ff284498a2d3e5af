"""What the single-surface algorithms share: reading points, and writing a raster tile by tile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray, Geometry, IntArray, box_corners
from ...errors import InputError, counted
from ...formats.rasters import RasterWriter
from ...geology.outliers import left_behind
from ...progress import Progress
from ...shapes import densify
from ...surfaces.base import Method, Samples, Site, Surface, merge_repeats, plausible_range, require_spread
from ...surfaces.grid import MOST_VALUES
from ...surfaces.tiles import Gridded, evaluate_tiles
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..framework.loading import Style
from ..inputs.area import read_boundary, read_grid
from ..inputs.geology_layers import read_faults
from ..inputs.layers import Layer, read_layer
from ..styles import common as styles


def point_parameters() -> list[p.Parameter]:
    return [
        p.source("INPUT", "Points or lines", [p.POINT, p.LINE], "The vertices of lines count as points."),
        p.field("FIELD", "Value", "INPUT", "Empty: the Z of the geometry.", optional=True),
        p.faults("Lines that no value leaks across. All are taken as vertical."),
    ]


@dataclass(frozen=True)
class Points:
    """The usable vertices of INPUT, each with the row of its feature."""

    layer: Layer
    xyz: FloatArray
    weight: FloatArray
    rows: IntArray

    def samples(self, needs_spread: bool = True) -> Samples:
        samples, disagreeing = merge_repeats(self.xyz[:, :2], self.xyz[:, 2], self.weight)
        if len(disagreeing):
            self.layer.given.progress.warn(
                f"{self.layer.label} repeats positions with different values, in "
                f"{self.layer.name_rows(np.unique(self.rows[disagreeing]))}. Their mean is used."
            )
        if needs_spread:
            require_spread(samples.xy, self.layer.label)
        return samples

    def take(self, chosen: np.ndarray) -> Points:
        return Points(self.layer, self.xyz[chosen], self.weight[chosen], self.rows[chosen])

    def along_lines(self, spacing: float) -> Points:
        """With points added along each line, their values running evenly between its vertices."""
        if len(self.xyz) == len(np.unique(self.rows)):
            return self
        field = self.layer.given.text("FIELD")
        values = dict(zip(self.rows.tolist(), self.xyz[:, 2].tolist()))
        added = [
            (row, densify(np.c_[path[:, :2], np.full(len(path), values[row])] if field else path, spacing))
            for row, paths in enumerate(self.layer.paths())
            for path in paths
            if row in values
        ]
        xyz = np.vstack([path for _, path in added])
        rows = np.repeat([row for row, _ in added], [len(path) for _, path in added])
        return Points(self.layer, xyz, np.ones(len(xyz)), rows).take(np.isfinite(xyz[:, 2]))


def read_points(given: Arguments, progress: Progress) -> Points:
    field, weight_field = given.text("FIELD"), given.text("WEIGHT_FIELD") if given.has("WEIGHT_FIELD") else ""
    layer = read_layer(given, "INPUT", [field, weight_field], progress=progress)
    xyz, rows = layer.vertices(main=True)
    progress.check()
    if field:
        xyz[:, 2] = layer.numbers(field)[rows]
    elif len(xyz) and np.isnan(xyz[:, 2]).all():
        raise InputError(f"{layer.label} has no Z values. Choose the FIELD that holds the values.")
    weight = layer.numbers(weight_field)[rows] if weight_field else np.ones(len(rows))
    usable = np.isfinite(xyz).all(1) & (weight > 0)
    whole = np.zeros(len(layer), bool)
    whole[rows] = True
    whole[rows[~usable]] = False
    if not whole.all():
        lack = "a position, a value or a positive weight" if weight_field else "a position or a value"
        given.progress.warn(
            f"{layer.label} lacks {lack} in {layer.name_rows(np.flatnonzero(~whole))}; left out."
        )
    if not usable.any():
        raise InputError(
            f"{layer.label} has no feature with both a position and a value in '{field or 'Z'}'."
        )
    return Points(layer, xyz, weight, rows).take(usable)


@dataclass(frozen=True)
class Task:
    """The input of a single-surface algorithm."""

    samples: Samples
    site: Site
    boundary: Geometry | None


class SurfaceAlgorithm(Algorithm):
    """A subclass declares its own `settings`, and builds its `method` from them."""

    GROUP = "surfaces"
    MOST_CELLS = MOST_VALUES
    FIT_SHARE = 0.5  # of the progress bar
    NEEDS_SPREAD = True  # whether too few or collinear points are refused
    WHOLE_LINES = False  # whether lines carry values between their vertices too

    def settings(self) -> list[p.Parameter]:
        raise NotImplementedError

    def method(self, given: Arguments) -> Method:
        raise NotImplementedError

    def results(self) -> list[p.Parameter]:
        return [p.raster_output("OUTPUT", f"{self.TITLE}")]

    def parameters(self) -> list[p.Parameter]:
        return [*point_parameters(), p.boundary(), *p.grid(), *self.settings(), *self.results()]

    def read(self, job: Job) -> Task:
        given = job.given
        points = read_points(given, job.progress.part(0, 0.15))
        job.progress.update(0.16)
        samples, boundary = points.samples(self.NEEDS_SPREAD), read_boundary(given)
        job.progress.update(0.18)
        grid = read_grid(given, samples.xy, boundary, self.MOST_CELLS)
        if self.WHOLE_LINES:
            dense = points.along_lines(grid.cell / 2)
            samples = samples if dense is points else Samples.merged(dense.xyz[:, :2], dense.xyz[:, 2])
        far = left_behind(samples.xy, grid.box)
        if far.any():
            x, y = samples.xy[far][0]
            job.progress.warn(
                f"Left out as far from all the others: {counted(far.sum(), 'point')}, such as ({x:.10g}, {y:.10g}). "
                "Set an EXTENT that takes them in to use them."
            )
            samples = samples.take(~far)
        traces = [fault.trace for fault in read_faults(given, with_attributes=False)]
        site = abandonable(lambda _: Site.around(samples.xy, grid, traces), job.progress.still())
        return Task(samples, site, boundary)

    def perform(self, job: Job) -> None:
        task, chosen = self.read(job), self.method(job.given)

        def fit(progress: Progress) -> Surface:
            method = chosen.tuned(task.samples, task.site, progress.part(0, 0.3))
            progress.info(f"{method.describe()}, on {len(task.samples):,} points.")
            for caveat in method.caveats(task.samples, task.site):
                progress.warn(caveat)
            return method.fit(task.samples, task.site, progress.part(0.3, 1))

        surface = abandonable(fit, job.progress.part(0.2, 0.2 + self.FIT_SHARE))
        self.write(job, task, surface, job.progress.part(0.2 + self.FIT_SHARE, 1))

    def write(self, job: Job, task: Task, surface: Surface, progress: Progress) -> None:
        low, high = write_surface(job, "OUTPUT", task, surface, styles.elevation(), progress)
        lowest, highest = plausible_range(task.samples, box_corners(task.site.grid.box))
        if np.isnan(low):
            progress.warn(
                "No cell is within reach of a point, so the raster is empty. Check the radius and extent."
            )
        elif low < lowest.min() or high > highest.max():
            progress.warn(
                f"The surface runs from {low:.6g} to {high:.6g}, far beyond the points' values. Away from them, prefer "
                "constant nodal functions, more tension or kriging; or set a BOUNDARY."
            )
        warn_of_empty_blocks(task.samples, task.site, progress)


def warn_of_empty_blocks(samples: Samples, site: Site, progress: Progress) -> None:
    empty = site.barriers.block_count - len(np.unique(site.barriers.block_of(samples.xy)))
    if empty:
        progress.warn(
            f"The faults close off {counted(empty, 'block')} with no points, where the result is empty."
        )


def write_surface(
    job: Job, name: str, task: Task, surface: Gridded, style: Style, progress: Progress
) -> tuple[float, float]:
    """Returns the least and greatest value, which are NaN if there is none."""
    given, grid = job.given, task.site.grid
    title = "Standard deviation" if name == "DEVIATION" else given.text("FIELD") or "Z"
    scheduler = given.scheduler()
    low = high = np.nan
    with RasterWriter(job.out.raster(name, style), grid, job.out.crs_wkt, [title]) as writer:
        for tile, values in evaluate_tiles(surface, grid, task.boundary, progress, scheduler):
            writer.write(tile, values)
            low, high = np.fmin.reduce(values, None, initial=low), np.fmax.reduce(values, None, initial=high)
    return low, high
