"""The model inputs, or the model's file in their place: what every algorithm that needs a fitted model reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...arrays import FloatArray, bounding_box, box_corners, diagonal_of, grown, joint_box, within
from ...errors import InputError, listing
from ...geology.column import Column
from ...geology.formations import with_inferred_formations
from ...geology.logs import Logs
from ...geology.outliers import left_behind
from ...geology.problems import summarise
from ...horizons.fitting import METHODS
from ...horizons.formation_logs import is_a_body
from ...horizons.framework import Framework
from ...horizons.gathering import Setting, positions_of
from ...model.building import build
from ...model.file import kept_dem_box, read_model
from ...model.geomodel import GeoModel
from ...progress import Progress
from ...shapes import near
from ...surfaces.base import require_spread
from ...surfaces.grid import MOST_VALUES, Grid, default_cell, default_grid
from ...workers import abandonable
from ..framework import parameters as p
from ..framework.arguments import Arguments, wkt_of
from .area import read_boundary, read_grid
from .geology_layers import column_for, read_column, read_dem, read_faults
from .interpretation_layers import LAYERS, interpretation_parameters, read_interpretation
from .layers import read_layer
from .log_layers import read_logs

DATA_INPUTS = ("COLUMN", "FAULTS", "DEM", *LAYERS)
"""With the logs, these shape a model. A model's file has them already."""


def data_parameters() -> list[p.Parameter]:
    """The data of a model, and its area."""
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


def model_parameters() -> list[p.Parameter]:
    """The parameters that `read_model_inputs` reads."""
    return [p.model(), *data_parameters()]


def method_parameter(help: str) -> p.Parameter:
    return p.choice("METHOD", "Method", list(METHODS), help)


@dataclass(frozen=True)
class ModelInputs:
    logs: Logs
    setting: Setting
    stored: GeoModel | None = None

    def by_unit(self) -> ModelInputs:
        """Unless the model is stored, each unit is a formation, and so gets a top."""
        column = self.setting.column
        return (
            self
            if self.stored
            else replace(self, setting=replace(self.setting, column=column.first(len(column))))
        )

    def trend(self, progress: Progress, fitted: GeoModel | None = None) -> Framework:
        """What a reconstruction follows: a likeliest top for each unit, with the logs as they were logged."""
        model = fitted or self.stored
        if model is None or model.column.formations:
            model = replace(self, stored=None).by_unit().model(progress, with_repeats=True)
        return replace(model.framework, observations=model.observations)

    def reaching(self, xy: FloatArray) -> ModelInputs:
        """To ask about the ground beside a far collar is to say that it is no mistake, as an extent round it does."""
        collars, box = self.logs.collars[:, :2], self.setting.grid.box
        far = collars[left_behind(collars, box)]
        asked = far[near(xy, diagonal_of(box))(far)] if len(far) and len(xy) else far[:0]
        if self.stored or not len(asked):
            return self
        box = joint_box(box, grown(bounding_box(asked), diagonal_of(box)))
        return replace(
            self, setting=replace(self.setting, grid=Grid.covering(box, default_cell(box, len(collars))))
        )

    def model(
        self,
        progress: Progress,
        with_repeats: bool = False,
        previous: GeoModel | None = None,
        draft: bool = False,
    ) -> GeoModel:
        """The stored model; or else one that is fitted now, with warnings of what was wrong with its data.

        A product `with_repeats` can show intervals that are out of order, so those are not warned of.
        """
        if self.stored is not None:
            return self.stored
        model = abandonable(partial(build, self.logs, self.setting, previous=previous, draft=draft), progress)
        problems = [one for one in model.problems if not (with_repeats and is_a_body(one))]
        for line in model.notes + summarise(problems):
            progress.warn(line)
        return model


def read_model_inputs(
    given: Arguments, progress: Progress, for_a_map: bool = True, other_logs: bool = False
) -> ModelInputs:
    """Holes in a row can carry a section, but are refused `for_a_map`. With a model, LOGS may serve as `other_logs`."""
    if given.has("MODEL"):
        model = read_stored_model(given, progress, other_logs)
        return ModelInputs(model.logs, model.setting, model)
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
    is_gridded = for_a_map or any(map(given.has, ("EXTENT", "BOUNDARY", "PIXEL_SIZE")))
    grid = read_grid(given, xy, boundary, MOST_VALUES // len(column)) if is_gridded else default_grid(xy)
    data = read_faults(given), read_dem(given), method, interpretation
    return ModelInputs(
        logs, Setting(column, grid, *data, given.positive("MAX_DISTANCE"), boundary, wkt_of(given.crs))
    )


def read_stored_model(given: Arguments, progress: Progress, other_logs: bool = True) -> GeoModel:
    """MODEL, whose CRS becomes the working one. Any area that is given as well replaces the model's own."""
    path = given.file("MODEL")
    model = read_model(path, progress)
    setting, crs = model.setting, QgsCoordinateReferenceSystem()
    if setting.crs and not (crs.createFromWkt(setting.crs) or crs.createFromString(setting.crs)):
        progress.warn(
            f"QGIS does not know the CRS of '{Path(path).name}', so its coordinates are taken as they are."
        )
    given.work_at(crs, np.reshape(model.framework.box, (2, 2)).mean(0), f"MODEL ('{Path(path).name}')")
    unused = [given.label(name) for name in (*DATA_INPUTS, *["LOGS"][other_logs:]) if given.has(name)]
    if given.has("METHOD") and list(METHODS)[given.choice("METHOD")] not in ("Automatic", setting.method):
        unused.append(given.label("METHOD"))
    if not setting.crs:
        progress.warn(
            f"'{Path(path).name}' records no CRS, so its results have none. Give build_model a crs."
        )
    if unused:
        progress.warn(
            f"{given.label('MODEL')} holds its own data, so these do not change it: {listing(unused)}."
        )

    boundary, grid, most = read_boundary(given), setting.grid, MOST_VALUES // len(model.column)
    if given.has("EXTENT") or boundary is not None:
        xy = np.vstack([model.framework.data_points[:, :2], box_corners(grid.box)])
        grid = read_grid(given, xy, boundary, most)
        if setting.dem is not None and not within(box_corners(grid.box), kept_dem_box(model)).all():
            progress.warn(
                f"'{Path(path).name}' holds the DEM in full only round its own extent. Beyond that the ground is "
                "coarse, or comes from the collars. Build the model again with this extent."
            )
    elif given.has("PIXEL_SIZE"):
        grid = Grid.covering(grid.box, given.positive("PIXEL_SIZE") or grid.cell, most)
    boundary = setting.boundary if boundary is None else boundary
    reach = given.positive("MAX_DISTANCE") or setting.max_distance
    return replace(model, setting=replace(setting, grid=grid, boundary=boundary, max_distance=reach))


def _logs_and_column(given: Arguments, progress: Progress) -> tuple[Logs, Column]:
    """With no logs, the first of the other data sets the working CRS."""
    if given.has("LOGS"):
        logs = read_logs(given, progress=progress)
        column = column_for(given, logs)
        return logs, column if given.has("COLUMN") else with_inferred_formations(column, logs)
    main = next(filter(given.has, LAYERS[:2]), None)
    if main is None:
        raise InputError(
            "Give logs (LOGS) or a model (MODEL), or else contacts (CONTACTS) or a geological map (OUTCROP)."
        )
    if not given.has("COLUMN"):
        raise InputError(f"With no logs, the order of the units must be given as {given.label('COLUMN')}.")
    read_layer(given, main, []).vertices(main=True)
    return Logs.empty(), read_column(given)
