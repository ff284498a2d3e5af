"""The geological model, and the questions that a script can ask of it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, Geometry, IntArray, distinct_rows
from ..blas import single_threaded
from ..bodies.draws import Draw
from ..bodies.filling import Bodies, Filling
from ..bodies.fitting import profiles_of
from ..errors import InputError, counted, listing
from ..geology.column import Column
from ..geology.logs import Logs
from ..geology.observations import Observations
from ..geology.problems import Problem
from ..geology.profiles import EMPTY, Profiles
from ..horizons.ensemble import Ensemble, Ranges
from ..horizons.framework import Framework
from ..horizons.gathering import Setting
from ..horizons.verticals import points_of
from ..libraries import geometry
from ..products.quantities.excavation import Volume, excavate, level_floor, volume_ranges
from ..products.slices.polygons import Slice, slice_floor
from ..products.solids.meshing import USUAL_FACES, mesh_of, outline_of, unit_solids
from ..products.solids.plan_mesh import default_tolerance
from ..products.tops_raster import MOST_VALUES, read_tops_raster
from ..progress import SILENT
from ..sections.projection.line import SectionLine
from ..surfaces.checks import finite_array, finite_number, path_of, polygon_of, require_positive
from ..surfaces.grid import Grid
from ..surfaces.tiles import evaluate_tiles
from .ground import ModelGround
from .raster import ModelRaster


class Raster(NamedTuple):
    """Tops on square cells, whose centres lie at `x`, from the west, and `y`, from the north."""

    tops: FloatArray  # (unit, row, column); NaN where the model is empty
    x: FloatArray
    y: FloatArray


class Mesh(NamedTuple):
    """A closed surface. Each triangle is three rows of `vertices`, anticlockwise from outside."""

    vertices: FloatArray
    triangles: IntArray


@dataclass(frozen=True, repr=False, eq=False)
class GeoModel:
    """A model from `stratakit.build_model` or `stratakit.load_model`. Coordinates are those of its logs.

    Points can be asked about anywhere. Grids, sections, solids and volumes keep to the model's extent and boundary.

    >>> model.units  # doctest: +SKIP
    ['Sand', 'Clay', 'Rock']
    >>> model.unit_at([(500100, 5200100, 75)])  # doctest: +SKIP
    ['Clay']
    """

    logs: Logs  # with the `setting`, all that it was built from
    setting: Setting
    framework: Framework
    bodies: Bodies
    problems: list[Problem] = field(default_factory=list)  # what was wrong with the data, hole by hole
    notes: list[str] = field(default_factory=list)
    draw: tuple[int, int] | None = None  # the seed and the number of a realisation
    body_width: float | None = None  # in a realisation

    def __repr__(self) -> str:
        kind = "GeoModel" if self.draw is None else f"GeoModel, realisation of seed {self.draw[0]}"
        holes, faults = counted(len(self.logs.hole_ids), "hole"), counted(len(self.setting.faults), "fault")
        return f"<{kind}: {listing([unit[:40] for unit in self.units])}; from {holes} and {faults}>"

    @property
    def column(self) -> Column:
        return self.setting.column

    @property
    def units(self) -> list[str]:
        """The names of the units, youngest first."""
        return list(self.column.units)

    @property
    def formations(self) -> list[str]:
        """The names of the formations, youngest first."""
        return list(self.framework.column.units)

    def tops(self, xy: Any, ground: Any = None) -> FloatArray:
        """The elevation of each unit's top at positions in plan, shaped (unit, point).

        Where a unit is absent, its top is that of the next. One that shares a formation has the level where it is
        first met, or else that formation's base. `ground` may give the elevation of the ground at
        each position, or NaN where it is not known; shallow tops then follow it.
        """
        xy = finite_array(xy, "xy", 2)
        levels = _ground_levels(ground, len(xy))
        if (self._own_formations >= 0).all():
            return self.formation_tops(xy, levels)[self._own_formations]
        return self._tops_in(self.profiles(xy, levels))[0]

    def ranges(self, xy: Any, ground: Any = None) -> Ranges:
        """Like `tops`, with how sure each is: its 10th and 90th percentiles, deviation and chance of presence.

        >>> found = model.ranges([(500100, 5200100)])  # doctest: +SKIP
        >>> found.low[1], found.top[1], found.high[1], found.presence[1]  # doctest: +SKIP
        (array([88.7]), array([90.]), array([91.4]), array([0.98]))
        """
        xy = finite_array(xy, "xy", 2)
        levels, formation = _ground_levels(ground, len(xy)), self._own_formations
        found = Ranges(*(values[formation] for values in self.framework.ensemble.ranges(xy, levels)))
        for rows, grounds in self._grounds(xy, levels) if (formation < 0).any() else ():
            tops, is_met = (
                np.array(values)[:, formation < 0] for values in zip(*map(self._tops_in, grounds))
            )
            for values, of_bodies in zip(found, Ranges.of(tops, is_met)):
                values[np.ix_(formation < 0, rows)] = of_bodies
        return found if self.draw is None else found._replace(top=self.tops(xy, ground))

    def thickness(self, xy: Any) -> FloatArray:
        """The vertical thickness of each unit above the model's floor, shaped (unit, point)."""
        return self.profiles(finite_array(xy, "xy", 2)).thickness(len(self.column), self._ground.floor)

    def unit_at(self, xyz: Any) -> list[str | None]:
        """The name of the likeliest unit at each point; None above the model. A contact is in the unit below it."""
        xyz = finite_array(xyz, "xyz", 3)
        xy, line = distinct_rows(xyz[:, :2])
        return [
            None if unit == EMPTY else self.column.units[unit]
            for unit in self.profiles(xy).unit_at(line, xyz[:, 2])
        ]

    def probabilities(self, xyz: Any) -> FloatArray:
        """The probability of each unit at points in space, shaped (unit, point). All are 0 above the model."""
        xyz = finite_array(xyz, "xyz", 3)
        xy, line = distinct_rows(xyz[:, :2])
        return self.chances(xy, line, xyz[:, 2])

    def grid(self, pixel_size: float | None = None) -> Raster:
        """The tops on square cells, as 'Horizons from logs' writes them."""
        require_positive(pixel_size=pixel_size)
        usual = self.setting.grid
        grid = Grid.covering(usual.box, pixel_size or usual.cell, 10 * MOST_VALUES // len(self.column))
        tops, formation = np.full((len(self.column), *grid.shape), np.nan), self._own_formations
        with single_threaded():
            for tile, values in evaluate_tiles(
                ModelRaster.of(self, grid, SILENT), grid, self.setting.boundary
            ):
                found, filled = values[formation], np.isfinite(values[0])
                if (formation < 0).any():
                    shared = self.tops(tile.centres()[filled.ravel()])
                    found[:, filled] = np.where(formation[:, None] < 0, shared, found[:, filled])
                tops[(slice(None), *tile.window)] = found
        return Raster(tops, grid.x, grid.y)

    def section(self, line: Any, floor: float | None = None) -> dict[str, Geometry]:
        """A Shapely geometry for each unit, in which x is the distance along a line and y the elevation.

        `line` is rows of x and y, or a Shapely line. By default the `floor` is a little under the deepest hole.
        """
        cut = Slice.of(self._ground, SectionLine("", path_of(line, "line")))
        if cut.is_empty:
            raise InputError(
                "line does not cross the model. Check its coordinates, or build with a wider extent."
            )
        floor = (
            slice_floor(self._ground, cut.profiles.tops, ())
            if floor is None
            else finite_number(floor, "floor")
        )
        return {**{unit: geometry.MultiPolygon() for unit in self.units}, **cut.polygons(floor, self.units)}

    def solids(self, tolerance: float | None = None) -> dict[str, Mesh]:
        """A closed mesh for each unit, within `tolerance` of its tops. That of an absent unit is empty."""
        require_positive(tolerance=tolerance)
        with single_threaded():
            raster = read_tops_raster(self._ground)
            limits = (tolerance, np.inf) if tolerance else (default_tolerance(raster), USUAL_FACES)
            solids = unit_solids(self._ground, mesh_of(self._ground, raster, outline_of(raster), *limits))
        meshes = {unit: Mesh(np.zeros((0, 3)), np.zeros((0, 3), int)) for unit in self.units}
        return {**meshes, **{self.units[solid.unit]: Mesh(solid.xyz, solid.triangles) for solid in solids}}

    def volumes(self, area: Any = None, floor: float | None = None) -> dict[str, Volume]:
        """The `low`, `expected` and `high` volume of each unit within a Shapely polygon and above an elevation.

        By default those are the whole model's. A realisation is one ground, so its three volumes are the same.
        """
        ground = copy(self._ground)
        ground.floor = ground.floor if floor is None else finite_number(floor, "floor")
        polygon = ground.outline if area is None else polygon_of(area, "area")
        bottom = level_floor(ground.floor)
        with single_threaded():
            dig = excavate(ground, polygon, bottom)
            if dig.outside >= (1 - 1e-9) * polygon.area:
                raise InputError(
                    "area lies outside the model. Check its coordinates, or build with a wider extent."
                )
            ranges = volume_ranges(ground, polygon, bottom, dig.volumes)
        return dict(zip(self.units, ranges or [Volume(one, one, one) for one in dig.volumes.tolist()]))

    def realisation(self, seed: int = 0, number: int = 0) -> GeoModel:
        """One of the equally likely grounds, as a model. 'Realisations' writes them by `number` for one `seed`."""
        for name, value in ("seed", seed), ("number", number):
            if not isinstance(value, (int, np.integer)) or not 0 <= value < 2**31:
                raise InputError(f"{name} is {value!r}. Give a whole number of 0 or more.")
        return replace(self, draw=(int(seed), int(number)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model's file, which `stratakit.load_model` and the toolbox read. Name it `*.stratakit`."""
        from .file import save_model  # which imports this module

        save_model(self, path)

    # What follows is for the rest of Stratakit.

    def profiles(self, xy: FloatArray, ground: FloatArray | None = None) -> Profiles:
        """The units down vertical lines."""
        if self.draw is None:
            return profiles_of(self.framework, self.bodies, xy, ground)
        batches, draw = (
            self._drawn.verticals(xy, ground, self.bodies.values_on_a_line),
            Draw(*self.draw, self.body_width),
        )
        return Profiles.gathered(
            [(rows, Filling(self.bodies, verticals).profiles(1, draw)) for rows, verticals in batches]
        )

    def formation_tops(self, xy: FloatArray, ground: FloatArray | None = None) -> FloatArray:
        """As (formation, point)."""
        return self.framework.tops(xy, ground) if self.draw is None else self._drawn.tops(xy, ground)[1]

    def chances(
        self, xy: FloatArray, line: IntArray, z: FloatArray, ground: FloatArray | None = None
    ) -> FloatArray:
        """The `probabilities` at points on the vertical lines `xy[line]`."""
        found = np.zeros((len(self.column), len(z)))
        batches = self.framework.ensemble.verticals(xy, ground, self.bodies.values_on_a_line)
        for points, among, verticals in points_of(batches, line):
            found[:, points] = Filling(self.bodies, verticals).probabilities(among, z[points], len(found))
        return found

    def draws(self, xy: FloatArray) -> Iterator[Profiles]:
        """The same lines in each of the grounds behind the ranges. A realisation has no others."""
        if self.draw is None:
            rows, grounds = zip(*self._grounds(xy))
            for parts in islice(zip(*grounds), 1, None):
                yield Profiles.gathered(list(zip(rows, parts)))

    def _grounds(
        self, xy: FloatArray, ground: FloatArray | None = None
    ) -> Iterator[tuple[IntArray, Iterator[Profiles]]]:
        """Some of the lines at a time, in the likeliest ground and then in each draw."""
        ensemble = self.framework.ensemble
        draws = [None, *(Draw(ensemble.seed, number) for number in ensemble.draws)]
        for rows, verticals in ensemble.verticals(xy, ground, self.bodies.values_on_a_line):
            yield rows, map(Filling(self.bodies, verticals).profiles, range(len(draws)), draws)

    @cached_property
    def _own_formations(self) -> IntArray:
        """For each unit, the first formation that is all of it; -1 if there is none."""
        member = self.column.membership
        member = member & (member.sum(1, keepdims=True) == 1)
        return np.where(member.any(0), member.argmax(0), -1)

    def _tops_in(self, profiles: Profiles) -> tuple[FloatArray, BoolArray]:
        """The `tops` of the units, and whether each is met."""
        met, formation = profiles.first_met(len(self.column)), self._own_formations
        bases = np.vstack([profiles.tops[1:], np.minimum(profiles.tops[-1], self.framework.deepest)])
        shared = np.where(np.isnan(met), bases[self.column.membership.argmax(0)], met)
        return np.where(formation[:, None] < 0, shared, profiles.tops[formation]), ~np.isnan(met)

    @cached_property
    def observations(self) -> Observations:
        """The logs by their own units, where the framework's are by formation."""
        fitted, logged = (
            self.framework.observations,
            Observations.of(self.framework.terrain.logs, self.column),
        )
        if self.column.formations:
            return logged
        return replace(logged, interpreted=fitted.interpreted, gradients=fitted.gradients, names=fitted.names)

    def is_near_data(self, xy: FloatArray) -> BoolArray:
        """Whether each position is within the greatest distance from data, if there is one."""
        limit = self.setting.max_distance
        if limit is None or not len(xy):
            return np.ones(len(xy), bool)
        return np.isfinite(self.framework.distance_to_data(xy, limit))

    # `build(...).stack.predict(xy)` is how released programs ask for the tops.
    predict = tops
    stack = property(lambda self: self)

    @cached_property
    def _drawn(self) -> Ensemble:
        seed, number = self.draw or (0, 0)
        return Ensemble(self.framework, range(number, number + 1), seed)

    @cached_property
    def _ground(self) -> ModelGround:
        return ModelGround(self)


def _ground_levels(ground: Any, count: int) -> FloatArray:
    try:
        return np.broadcast_to(np.asarray(np.nan if ground is None else ground, float), count)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"ground must be one elevation, or one for each of the {count} positions."
        ) from error
