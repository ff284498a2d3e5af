"""The ground: the DEM, or a surface through the collars."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, within
from ..errors import InputError
from ..geology.column import Column
from ..geology.logs import Logs
from ..geology.problems import Problem
from ..surfaces.base import Method, Samples, Site
from ..surfaces.grid import Grid
from ..surfaces.shepard import Shepard
from .evidence import Evidence, Positions
from .honouring import tie
from .stack import Ground, Horizon, Patched, Sampler, Term, Where
from .trials import Target, choose


def fit_ground(
    logs: Logs, dem: Sampler | None, methods: list[Method], fold: IntArray, site: Site
) -> tuple[Ground, Method, FloatArray]:
    """The ground, the method of its collars' surface, and its held-out error at each hole."""
    collars, count = logs.collars, len(logs.collars)
    heights = Positions(collars[:, :2], np.arange(count)).limits(
        collars[:, 2], collars[:, 2], np.zeros(count, bool)
    )
    samples, errors = Samples(heights.xy, heights.low, np.ones(len(heights.xy))), np.zeros(count)
    method: Method = Shepard()
    if dem is None:
        choice = choose([Target(samples, np.zeros(len(samples)))], methods, fold[heights.hole], site)
        method, errors[heights.hole] = choice.fits[0][1], choice.errors
    surface = Horizon([Term(Patched(method.fit(samples, site), Shepard().fit(samples, site)))])
    correction = tie(heights, surface.elevations(Where(heights.xy), {}), site)
    return Ground(dem, replace(surface, tie=correction)), method, errors


def dem_notes(dem: Sampler, logs: Logs, grid: Grid) -> list[str]:
    """Warnings about a DEM that has gaps or disagrees with the collars. One that misses the grid is refused."""
    x, y = np.meshgrid(grid.x[:: grid.columns // 50 + 1], grid.y[:: grid.rows // 50 + 1])
    lacking = np.isnan(dem.predict(np.column_stack([x.ravel(), y.ravel()])))
    offset = dem.predict(logs.collars[:, :2]) - logs.collars[:, 2]
    if lacking.all() and np.isnan(offset[within(logs.collars, grid.box)]).all():
        raise InputError("The DEM has no values in the extent. Check its CRS, or leave DEM empty.")
    notes = []
    if lacking.any():
        notes.append(
            f"The DEM lacks about {lacking.mean():.0%} of the extent. There the ground comes from the collars."
        )
    typical = np.nanmedian(offset) if np.isfinite(offset).any() else 0
    if abs(typical) > np.median(np.fmax(logs.depth_from, logs.depth_to)) / 5:
        notes.append(
            f"The DEM differs from the collars by typically {typical:+.4g}. Check its unit and datum."
        )
    return notes


def above_ground(evidence: Evidence, ground: FloatArray, logs: Logs, column: Column) -> list[Problem]:
    """The contacts that the ground cuts off, as in a pit that was dug after the drilling."""
    excess = evidence.xyz[:, 2] - ground
    buried = ~evidence.at_ground & (evidence.below <= evidence.above) & (evidence.above > 0)
    return [
        Problem(
            logs.hole_ids[evidence.hole[row]],
            "above the ground",
            f"The top of {column.units[evidence.above[row]]} lies {excess[row]:.3g} above the ground; cut off.",
        )
        for row in np.flatnonzero(buried & (excess > 0.05))
    ]
