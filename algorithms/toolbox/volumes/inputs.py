"""From the shared parameters of the tilted algorithms to a model."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np

from ...arrays import Box, FloatArray
from ...errors import InputError, counted, listing
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.outliers import without_strays
from ...geology.problems import summarise
from ...progress import Progress
from ...structure.terrain import Terrain
from ...surfaces.grid import Grid
from ...volumes.layers import CONTINUOUS, DISCRETE, LOGARITHMIC
from ...volumes.search import TiltedModel
from ...volumes.tilted_model import Boreholes, Options, tilted_model
from ..framework.arguments import Arguments
from ..inputs.geology_layers import column_for, read_dem, read_faults
from ..inputs.log_layers import read_logs
from .pointing_table import read_pointings

_MOST_GUIDING_UNITS = 100


def near_holes(holes: Boreholes, box: Box, progress: Progress) -> Boreholes:
    """Without those that stray far outside a box."""
    logs, problems = without_strays(holes.logs, box)
    if problems:
        progress.warn(f"Holes far from all others are left out: {listing(one.hole_id for one in problems)}.")
    return replace(holes, logs=logs)


def with_values(given: Arguments, **values: object) -> Arguments:
    """The same run, as if other values had been given for some parameters."""
    changed = copy(given)
    changed.values = {**given.values, **values}
    return changed


def read_boreholes(given: Arguments, progress: Progress) -> Boreholes:
    value, certainty = given.text("VALUE_FIELD"), given.text("CERTAINTY_FIELD")
    if given.switch("LOGARITHMIC") and not value:
        raise InputError("LOGARITHMIC needs a VALUE_FIELD. Choose one, or switch it off to model the units.")
    logs = read_logs(given, numbers=[field for field in (value, certainty) if field], progress=progress)
    if not (value or logs.units):
        raise InputError(
            "The logs name no units. Choose a VALUE_FIELD, or make them again with a unit field."
        )
    if value and not given.has("COLUMN") and len(logs.units) > _MOST_GUIDING_UNITS:
        progress.warn(
            f"The logs name {len(logs.units):,} units, which look like measurements or descriptions, so they do "
            "not guide the tilt. Give a COLUMN to use them."
        )
        logs = replace(logs, unit=np.full(len(logs), "", object))
    column = column_for(given, logs) if logs.units else Column.of([])
    blank = np.flatnonzero(np.isnan(logs.columns[value]) if value else logs.unit == "")
    if len(blank):
        holes = listing(logs.hole_ids[hole] for hole in logs.hole[blank])
        progress.warn(f"Left out, having no {value or 'unit'}: {counted(len(blank), 'row')}, in {holes}.")
    kind = LOGARITHMIC if given.switch("LOGARITHMIC") else CONTINUOUS if value else DISCRETE
    return Boreholes(logs, column, kind, value, certainty)


def read_terrain(given: Arguments, logs: Logs, grid: Grid) -> Terrain:
    terrain = Terrain.of(logs, read_dem(given))
    for note in terrain.notes(grid) + summarise(terrain.problems):
        given.progress.warn(note)
    return terrain


def read_model(
    given: Arguments, holes: Boreholes, terrain: Terrain, corners: FloatArray, step: float
) -> TiltedModel:
    """The model for cells that lie between two `corners` (xyz), and are about `step` thick."""
    dip, direction = given.optional_number("DIP"), given.optional_number("DIP_DIRECTION")
    if (dip and direction is None) or (dip is None and direction is not None):
        raise InputError("DIP and DIP_DIRECTION go together. Give both, or neither to infer the tilt.")
    critical = (
        given.positive("CRITICAL_DISTANCE"),
        given.number("CRITICAL_WEIGHT"),
        given.number("SHAPE_FACTOR"),
    )
    options = Options(
        dip=None if dip is None else (dip, direction or 0),
        pointings=read_pointings(given, holes.logs) if given.has("POINTING") else (),
        radius=given.positive("RADIUS"),
        height=given.positive("HEIGHT"),
        distribution_interval=given.positive("DISTRIBUTION_INTERVAL"),
        border_interval=given.positive("BORDER_INTERVAL"),
        radius_factor=given.number("RADIUS_FACTOR"),
        height_factor=given.number("HEIGHT_FACTOR"),
        repeats=given.optional_integer("REPEATS"),
        min_points=given.optional_integer("MIN_POINTS"),
        power=given.number("POWER"),
        critical=critical if given.choice("WEIGHTING") == 1 else None,
        taper=given.switch("TAPER"),
        as_published=given.switch("AS_PUBLISHED"),
    )
    return tilted_model(holes, terrain, read_faults(given), corners, step, options, given.progress)


def honours_logs(given: Arguments) -> bool:
    return given.switch("HONOUR_LOGS") and not given.switch("AS_PUBLISHED")


def warn_of_unreached(count: int, given: Arguments) -> None:
    if count:
        cause = " or faults cut them off from every hole" if given.has("FAULTS") else ""
        given.progress.warn(
            f"{counted(count, 'cell')} under the ground stayed empty: the search ended before it reached a hole"
            f"{cause}. Raise REPEATS, RADIUS or HEIGHT, or add a hole there."
        )
