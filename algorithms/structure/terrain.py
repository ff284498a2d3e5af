"""Where the ground is: the DEM, or else a surface through the collars that stand on it."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, FloatArray, same, within
from ..errors import InputError, listing
from ..geology.logs import TOUCH, Logs, upward_lengths
from ..geology.problems import Problem
from ..geostatistics.covariance import Chances, Places
from ..geostatistics.expectation_propagation import Prior
from ..geostatistics.field import Field
from ..geostatistics.inequality_data import Data
from ..geostatistics.limits import merge_limits
from ..libraries import spatial
from ..surfaces.grid import Grid

_UNDERGROUND = 0.15
"""A collar may be underground if it is this share of a typical hole's length below the ground around it."""


class Sampler(Protocol):
    """Elevations at points in plan; NaN where there are none."""

    def predict(self, xy: FloatArray) -> FloatArray: ...


class Terrain:
    """`on_ground` says of each hole whether its collar stands on the ground, rather than in a mine or tunnel."""

    def __init__(self, logs: Logs, dem: Sampler | None = None, buried: FloatArray | None = None) -> None:
        """Where there is no DEM, the ground keeps above the `buried` points."""
        self._buried = np.zeros((0, 3)) if buried is None or dem is not None else buried
        self.dem, self._logs, collars = dem, logs, logs.collars
        reach = np.zeros(len(collars))
        np.maximum.at(reach, logs.hole, np.fmax(logs.depth_from, logs.depth_to))
        self._typical_length = float(np.median(reach)) if len(reach) else 0.0
        self.on_ground = upward_lengths(logs) == 0
        self._offsets = (
            np.full(len(collars), np.nan) if dem is None else dem.predict(collars[:, :2]) - collars[:, 2]
        )
        known = np.isfinite(self._offsets)
        if known.any():
            # A DEM that is off everywhere is wrong, and says nothing of single collars.
            over = self._offsets[known] - np.quantile(self._offsets[known], 0.25)
            scatter = np.quantile(over, 0.4) - np.quantile(over, 0.1)
            self.on_ground[known] &= over <= max(_UNDERGROUND * self._typical_length, 8 * scatter)
        if not known.all():
            surface, hole = self._through_collars
            sunken = (
                surface.is_outlier & surface.is_value & (surface.errors > _UNDERGROUND * self._typical_length)
            )
            sunken = hole[sunken & ~known[hole]]
            sunken = sunken[~self._start_like_their_neighbours(sunken)]
            if len(sunken):
                self.on_ground[sunken] = False
                del self._through_collars

    @classmethod
    def of(cls, logs: Logs, dem: Sampler | None, buried: FloatArray, earlier: Terrain | None) -> Terrain:
        """The `earlier` one, if it was made from the same data."""
        if earlier is not None and dem is None and earlier.dem is None:
            made_from = [(own.collars, own.hole, own.unit, own.base) for own in (logs, earlier._logs)]
            if same(*made_from) and logs.hole_ids == earlier._logs.hole_ids and same(buried, earlier._buried):
                return earlier
        return cls(logs, dem, buried)

    @property
    def surface(self) -> Field | None:
        """Through the collars, if there are any."""
        return self._through_collars[0] if len(self.on_ground) else None

    def predict(self, xy: FloatArray) -> FloatArray:
        """The elevation of the ground. Where the DEM has a gap, the collars' surface fills it."""
        z = np.full(len(xy), np.nan) if self.dem is None else self.dem.predict(xy)
        bare = np.isnan(z)
        if bare.any() and self.surface is not None:
            z[bare] = self.surface.at(Places.of(xy[bare]), np.zeros((bare.sum(), 0)))
        elif len(self._buried):
            z[bare] = self._buried[:, 2].max() + np.ptp(self._buried[:, 2]) + 1  # out of the tops' way
        return z

    def is_surveyed(self, xy: FloatArray) -> BoolArray:
        """Whether the DEM gives the ground, which is then taken to have no error."""
        return np.zeros(len(xy), bool) if self.dem is None else np.isfinite(self.dem.predict(xy))

    def at_planned_holes(self, xyz: FloatArray, names: list[str]) -> tuple[FloatArray, list[str]]:
        """Their z where it can be the ground and NaN elsewhere, and warnings about any that look wrong."""
        z, own = xyz[:, 2], self.predict(xyz[:, :2])
        far = np.abs(np.nan_to_num(z - own)) > max(
            self._typical_length, float(np.ptp(self._logs.collars[:, 2])) if len(self.on_ground) else 0
        )
        # Digitising into a 3D layer gives every point a Z of zero.
        if not np.nan_to_num(z).any() and np.abs(own[z == 0]).max(initial=0) > 1:
            return z * np.nan, ["Every planned hole has a Z of 0, which is not taken as the ground."]
        doubtful = listing(name for name, is_far in zip(names, far) if is_far)
        return z, [
            f"The Z of these planned holes is far from the ground around, but is used: {doubtful}."
        ] * bool(far.any())

    @property
    def problems(self) -> list[Problem]:
        detail = (
            "Its collar lies well below the ground, or it was drilled upwards. It does not shape the ground."
        )
        return [
            Problem(self._logs.hole_ids[hole], "underground collar", detail)
            for hole in np.flatnonzero(~self.on_ground)
        ]

    def notes(self, grid: Grid) -> list[str]:
        """Warnings about a DEM that has gaps or disagrees with the collars. One that misses the grid is refused."""
        if self.dem is None:
            return []
        x, y = np.meshgrid(grid.x[:: grid.columns // 50 + 1], grid.y[:: grid.rows // 50 + 1])
        lacking = np.isnan(self.dem.predict(np.column_stack([x.ravel(), y.ravel()])))
        if lacking.all() and np.isnan(self._offsets[within(self._logs.collars, grid.box)]).all():
            raise InputError(
                "The DEM has no values in the extent. Check its CRS, or leave the ground (DEM) empty."
            )
        notes = []
        if lacking.any():
            filled = (
                "There the ground comes from the collars."
                if len(self.on_ground)
                else "There the model is empty."
            )
            notes.append(f"The DEM lacks about {lacking.mean():.0%} of the extent. {filled}")
        offsets = self._offsets[self.on_ground & np.isfinite(self._offsets)]
        if len(offsets) and abs(np.median(offsets)) > self._typical_length / 5:
            notes.append(
                f"The DEM differs from the collars by typically {np.median(offsets):+.4g}. Check its unit and datum."
            )
        return notes

    @cached_property
    def _through_collars(self) -> tuple[Field, np.ndarray]:
        """The surface, and the hole of each of its data. It keeps above all that underground holes have logged."""
        logs = self._logs
        buried = np.flatnonzero(~self.on_ground[logs.hole])
        standing = logs.collars[self.on_ground, 2]
        high = self._buried[self._buried[:, 2] > 2 * standing.min(initial=np.inf) - standing.max(initial=0)]
        hole = np.r_[np.arange(len(logs.collars)), logs.hole[buried], np.full(len(high), -1)]
        xyz = np.vstack([logs.collars, logs.base[buried], high])
        exact = np.r_[self.on_ground, np.zeros(len(buried) + len(high), bool)]
        limits = merge_limits(xyz[:, :2], hole, xyz[:, 2], np.where(exact, xyz[:, 2], np.inf))
        data = Data.between(Places.of(xyz[limits.row, :2]), limits.low, limits.high)
        prior = Prior(
            np.zeros(0), max(float(limits.low.std()) / 3, 10 * TOUCH), Chances.usual(is_shallow=True)
        )
        return Field(data, prior), hole[limits.row]

    def _start_like_their_neighbours(self, holes: np.ndarray) -> BoolArray:
        """A low collar is in a pit or a valley, and not underground, if its log begins as one nearby does."""
        logs, count = self._logs, min(6, len(self._logs.collars))
        first = np.r_[logs.unit, [""]][logs.starts[:-1]]
        xy = logs.collars[:, :2]
        near = spatial.cKDTree(xy).query(xy[holes], list(range(1, count + 1)))[1].reshape(-1, count)
        return ((first[near] == first[holes, None]) & ~np.isin(near, holes)).any(1)
