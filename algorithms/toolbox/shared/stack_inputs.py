"""The inputs that `horizons` and `crossvalidate` share."""

from __future__ import annotations

import numpy as np

from ...arrays import Geometry
from ...geology.logs import Logs
from ...geology.problems import Problem
from ...horizons.builder import Setting
from ...horizons.trials import METHODS
from ...progress import Progress
from ...surfaces.base import require_spread
from ...surfaces.grid import MOST_VALUES
from ...surfaces.harmonic import MOST_NODES
from . import parameters as p
from .area import left_behind, read_boundary, read_grid
from .arguments import Arguments
from .geology_layers import column_for, read_dem, read_faults
from .log_layers import read_logs


def stack_parameters(about_method: str) -> list[p.Parameter]:
    return [
        p.logs(),
        p.column(),
        p.faults(),
        p.dem(),
        p.boundary(),
        *p.grid(),
        p.choice("METHOD", "Method", list(METHODS), about_method),
    ]


def read_stack_inputs(
    given: Arguments, progress: Progress
) -> tuple[Logs, Setting, Geometry | None, list[Problem]]:
    """The logs without their stray holes, what to build from them, the boundary, and those holes."""
    logs = read_logs(given, progress=progress)
    column, method = column_for(given, logs), list(METHODS)[given.choice("METHOD")]
    logged = logs.rows(column.indices(logs.unit) >= 0)
    require_spread(
        np.unique(logged.top[:, 0] + 1j * logged.top[:, 1]).view(float).reshape(-1, 2), "LOGS", "holes"
    )
    boundary = read_boundary(given)
    most = min(MOST_VALUES // len(column), MOST_NODES if method == "Harmonic" else MOST_VALUES)
    ends = logged.top[np.unique(logged.starts[1:]) - 1, :2]
    reach = np.vstack([logs.collars[np.unique(logged.hole), :2], ends])
    grid = read_grid(given, np.unique(reach, axis=0), boundary, most)
    far = left_behind(logs.collars[:, :2], grid)
    names = [name for name, is_far in zip(logs.hole_ids, far) if is_far]
    problems = [
        Problem(name, "far collar", "Far from all others and outside the extent; left out.") for name in names
    ]
    setting = Setting(column, grid, read_faults(given), read_dem(given), method)
    return logs.holes(~far), setting, boundary, problems
