"""A fitted model over its area, as its products see it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray, diagonal_of, grown, joint_box, within
from ..geology.observations import UNDER_A_THRUST
from ..geology.profiles import Profiles
from ..horizons.residuals import on_threads
from ..libraries import geometry
from ..products.ground import Ground
from ..products.quantities.totals import floor_below
from ..progress import watched
from ..shapes import inside, rings
from ..structure.cutoffs import CutoffLine, cutoff_levels, cutoff_lines

if TYPE_CHECKING:
    from .geomodel import GeoModel

NO_CELLS = (
    "No cell of the model is left. Raise the greatest distance from data (MAX_DISTANCE), or check BOUNDARY."
)

_FLOOR_SAMPLES = 40  # rows and columns at which the lowest top is looked for
_FLOOR_MARGIN = 0.05  # diagonals round the data, within which it is


class ModelGround(Ground):
    """It is exact at any position. Its grid only says how finely maps and meshes of it are made."""

    is_gridded = False

    def __init__(self, model: GeoModel, label: str = "The model") -> None:
        self.model, self.label, framework = model, label, model.framework
        self.column, self.formations, self.grid = model.column, framework.column, model.setting.grid
        self.network = framework.network.over(joint_box(self.grid.box, framework.box))
        self.deepest, self.logs = framework.deepest, model.observations.logs
        self.is_buried = framework.succession.at_ground is None
        self.floor = self._floor()
        is_thrust = self.network.dips and np.any(
            framework.observations.logs.columns.get(UNDER_A_THRUST, False)
        )
        self.has_bodies = bool(model.bodies or model.column.formations or is_thrust)

    @property
    def hosts(self) -> IntArray:
        return self.model.bodies.hosts

    def tops(self, xy: FloatArray) -> FloatArray:
        return self.model.formation_tops(xy)

    @property
    def outline(self) -> Geometry:
        """The extent within the boundary."""
        frame, boundary = geometry.box(*self.grid.box), self.model.setting.boundary
        return frame if boundary is None else frame.intersection(boundary)

    def profiles(self, xy: FloatArray) -> Profiles:
        return self.model.profiles(xy)

    def draws(self, xy: FloatArray) -> Iterator[Profiles]:
        return self.model.draws(xy)

    def deviation(self, xy: FloatArray) -> FloatArray:
        """The error to expect of each formation's top, as (formation, point)."""
        return self.model.framework.ensemble.ranges(xy, percentiles=False).deviation

    def covers(self, xy: FloatArray) -> BoolArray:
        setting = self.model.setting
        covered = within(xy, self.grid.box, 1e-9 * self.grid.cell) & self.model.is_near_data(xy)
        if setting.boundary is not None:
            covered &= inside(rings(setting.boundary), xy)
        if self.model.framework.terrain.ends_with_the_dem:
            covered &= self.model.framework.terrain.is_surveyed(xy)
        return covered

    @cached_property
    def cutoffs(self) -> list[CutoffLine]:
        return cutoff_lines(self.network, self.cutoff_levels)

    @cached_property
    def cutoff_levels(self) -> list[FloatArray]:
        tops = partial(on_threads, self.model.formation_tops, progress=watched().still())
        return cutoff_levels(self.network, tops, self.grid.cell, self.floor)

    def _floor(self) -> float:
        """The end of the deepest hole, or lower if the oldest formation would otherwise have hardly any thickness.

        It is that of the likeliest ground round the data, so that all realisations and all areas share it. Only an
        area in which the tops sink to that floor has a lower one.
        """
        framework, floor = self.model.framework, np.inf
        for box in grown(framework.box, _FLOOR_MARGIN * diagonal_of(framework.box)), self.grid.box:
            x, y = np.meshgrid(*(np.linspace(box[axis], box[axis + 2], _FLOOR_SAMPLES) for axis in (0, 1)))
            tops = framework.tops(np.column_stack([x.ravel(), y.ravel()]))
            lowest, highest = np.fmin.reduce(tops[-1]), np.fmax.reduce(tops[0])
            if lowest <= floor:
                floor = min(floor, framework.deepest, floor_below(lowest, highest))
        return float(floor if np.isfinite(floor) else framework.deepest)
