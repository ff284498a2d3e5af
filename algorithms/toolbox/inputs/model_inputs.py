"""The model inputs: what every algorithm that fits a model reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from ...arrays import FloatArray, Geometry, bounding_box, joint_box, within
from ...errors import InputError
from ...geology.column import Column
from ...geology.logs import Logs
from ...geology.outliers import without_strays
from ...geology.problems import Problem, summarise
from ...horizons.builder import METHODS, Setting, build
from ...horizons.gathering import positions_of
from ...horizons.model import GeoModel
from ...model.uncertainty import NO_CELLS
from ...products.quantities.totals import Totals
from ...progress import Progress
from ...surfaces.base import require_spread
from ...surfaces.grid import MOST_VALUES, Grid, default_cell, default_grid, padded_box
from ...surfaces.harmonic import MOST_NODES
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .area import read_boundary, read_grid
from .geology_layers import column_for, read_column, read_dem, read_faults
from .interpretation_layers import LAYERS, interpretation_parameters, read_interpretation
from .layers import read_layer
from .log_layers import read_logs


def model_parameters() -> list[p.Parameter]:
    distance = "The result is empty farther than this from all data. In map units. Empty: no limit."
    return [
        p.logs(optional=True),
        p.column(),
        p.faults(),
        p.dem(),
        *interpretation_parameters(),
        p.boundary(),
        p.number("MAX_DISTANCE", "Greatest distance from data", distance, least=0),
        *p.grid(),
    ]


def method_parameter(help: str) -> p.Parameter:
    return p.choice("METHOD", "Method", list(METHODS), help)


@dataclass(frozen=True)
class ModelInputs:
    logs: Logs  # without the holes that stray far outside the grid
    setting: Setting
    boundary: Geometry | None
    problems: list[Problem]
    all_logs: Logs

    def reaching(self, xy: FloatArray) -> ModelInputs:
        """For a model that is asked at some points, which may lie beyond its grid. Strays beside them are meant."""
        grid = self.setting.grid
        box = joint_box(grid.box, padded_box(bounding_box(xy)))
        logs, problems = without_strays(self.all_logs, box)
        if not within(xy, grid.box).all():
            grid = Grid.covering(box, max(grid.cell, default_cell(box, len(logs.hole_ids))))
        return replace(self, logs=logs, problems=problems, setting=replace(self.setting, grid=grid))

    def build(
        self,
        progress: Progress,
        for_a_map: bool = True,
        previous: GeoModel | None = None,
        draft: bool = False,
    ) -> GeoModel:
        """Fit the model, and warn of what was wrong with its data. A section can hold repeats, and a map cannot."""
        model = abandonable(partial(build, self.logs, self.setting, previous=previous, draft=draft), progress)
        model.problems[:0] = self.problems
        repeats = set() if for_a_map else set(model.observations.repeats)
        for line in model.notes + summarise(one for one in model.problems if one not in repeats):
            progress.warn(line)
        return model


def read_model_inputs(given: Arguments, progress: Progress, for_a_map: bool = True) -> ModelInputs:
    """Holes in a row can carry a section, but are refused `for_a_map`."""
    logs, column = _logs_and_column(given, progress)
    interpretation = read_interpretation(given)
    method = list(METHODS)[given.choice("METHOD")] if given.has("METHOD") else "Automatic"
    xy = positions_of(logs, column, interpretation)
    if not len(xy):
        raise InputError(
            "There are no data. Give logs (LOGS), contacts (CONTACTS) or a geological map (OUTCROP)."
        )
    if for_a_map and not interpretation.dips:
        require_spread(xy, *(("the model", "data") if interpretation else ("LOGS", "holes")))
    boundary = read_boundary(given)
    most = min(MOST_VALUES // len(column), MOST_NODES if method == "Harmonic" else MOST_VALUES)
    grid = read_grid(given, xy, boundary, most) if for_a_map else default_grid(xy)
    near, problems = without_strays(logs, grid.box)
    setting = Setting(
        column,
        grid,
        read_faults(given),
        read_dem(given),
        method,
        interpretation,
        given.positive("MAX_DISTANCE"),
    )
    return ModelInputs(near, setting, boundary, problems, logs)


def require_cells(totals: Totals) -> None:
    if not totals.areas().any():
        raise InputError(NO_CELLS)


def _logs_and_column(given: Arguments, progress: Progress) -> tuple[Logs, Column]:
    """With no logs, the first of the other data sets the working CRS."""
    if given.has("LOGS"):
        logs = read_logs(given, progress=progress)
        return logs, column_for(given, logs)
    main = next(filter(given.has, LAYERS[:2]), None)
    if main is None:
        raise InputError("Give logs (LOGS), or else contacts (CONTACTS) or a geological map (OUTCROP).")
    if not given.has("COLUMN"):
        raise InputError(f"With no logs, the order of the units must be given as {given.label('COLUMN')}.")
    read_layer(given, main, []).vertices(main=True)
    return Logs.empty(), read_column(given)
