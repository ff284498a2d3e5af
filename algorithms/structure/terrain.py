"""Where the ground is: the DEM, or else a surface through the collars that stand on it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import BoolArray, FloatArray, same, within
from ..errors import InputError, listing
from ..geology.logs import TOUCH, Logs, upward_lengths
from ..geology.problems import Problem
from ..geostatistics.candidates import CandidateWeights
from ..geostatistics.data import Data
from ..geostatistics.field import Field
from ..geostatistics.fitting import Prior
from ..geostatistics.locations import Locations
from ..libraries import spatial
from ..surfaces.grid import Grid
from .envelope import Footprint, Span
from .limits import merge_limits

_UNDERGROUND = 0.15
"""A collar may be underground if it is this share of a typical hole's length below the ground around it."""

# The DEM's usual offset from the collars, and the scatter of that, are taken among the collars that lie highest,
# since any number of the others may be underground. A collar that lies lower by so many scatters is.
_USUAL_OFFSET, _SCATTER, _SCATTERS = 0.25, (0.1, 0.4), 8
_WRONG_DATUM = 0.2  # of a typical hole's length: a DEM that is usually off the collars by more is warned of
_NEIGHBOURS = 6  # with which a low collar's first unit is compared
_SAMPLED = 50  # rows and columns of a grid at which a DEM's cover is tried
_EXPECTED = 1 / 3  # of the deviation of the collars' heights: a first guess at the error of the ground


class Sampler(Protocol):
    """Elevations at points in plan; NaN where there are none."""

    def predict(self, xy: FloatArray) -> FloatArray: ...


@dataclass(frozen=True)
class Terrain:
    """The ground of a site."""

    logs: Logs
    dem: Sampler | None
    buried: FloatArray  # points that the ground keeps above, where there is no DEM
    on_ground: (
        BoolArray  # for each hole, whether its collar stands on the ground, rather than in a mine or tunnel
    )
    offsets: FloatArray  # how far the DEM lies above each collar; NaN where there is none
    fitted: Field | None = None  # the surface through the collars, if it has been needed yet

    @classmethod
    def of(
        cls,
        logs: Logs,
        dem: Sampler | None = None,
        buried: FloatArray | None = None,
        earlier: Terrain | None = None,
    ) -> Terrain:
        """The `earlier` terrain is kept if it was made from the same data."""
        buried = np.zeros((0, 3)) if buried is None or dem is not None else buried
        if (
            earlier is not None
            and dem is None
            and earlier.dem is None
            and earlier._is_made_from(logs, buried)
        ):
            return earlier
        collars, on_ground = logs.collars, upward_lengths(logs) == 0
        offsets = (
            np.full(len(collars), np.nan) if dem is None else dem.predict(collars[:, :2]) - collars[:, 2]
        )
        terrain, known = cls(logs, dem, buried, on_ground, offsets), np.isfinite(offsets)
        deep = _UNDERGROUND * terrain._typical_length
        if known.any():
            # A DEM that is off everywhere is wrong, and says nothing of single collars.
            over = offsets[known] - np.quantile(offsets[known], _USUAL_OFFSET)
            on_ground[known] &= over <= max(deep, _SCATTERS * np.ptp(np.quantile(over, _SCATTER)))
        if known.all():
            return terrain
        surface, hole = terrain._through_collars()
        sunken = hole[surface.is_outlier & surface.is_value & (surface.errors > deep) & ~known[hole]]
        sunken = sunken[~terrain._start_like_their_neighbours(sunken)]
        on_ground[sunken] = False
        return replace(terrain, fitted=terrain._through_collars()[0] if len(sunken) else surface)

    @cached_property
    def surface(self) -> Field | None:
        """The surface through the collars, if there are any."""
        if self.fitted is None and len(self.on_ground):
            return self._through_collars()[0]
        return self.fitted

    def bumps(self, xy: FloatArray) -> FloatArray:
        """The part of the ground that only single collars account for. A DEM has none."""
        if self.dem is not None or self.surface is None:
            return np.zeros(len(xy))
        return self.surface.correction.at(Locations.of(self._footprint.drawn_in(xy)))

    @cached_property
    def _footprint(self) -> Footprint:
        """A slope that was measured across a corridor of holes does not go on far beside it."""
        return Footprint.of(np.vstack([self.logs.collars, self.logs.base, self.buried])[:, :2])

    @cached_property
    def _span(self) -> Span:
        """Away from the holes, the ground keeps near the heights of their collars."""
        field = self.surface
        if field is None:
            return Span()
        errors = np.nan_to_num(field.apart.mean[field.is_value])
        return Span.of(field.data.low[field.is_value], errors, np.zeros(0), field.data.low)

    @cached_property
    def _typical_length(self) -> float:
        return float(np.median(self.logs.lengths)) if len(self.on_ground) else 0.0

    def _is_made_from(self, logs: Logs, buried: FloatArray) -> bool:
        made_from = [(one.collars, one.hole, one.unit, one.base) for one in (logs, self.logs)]
        return same(*made_from) and logs.hole_ids == self.logs.hole_ids and same(buried, self.buried)

    def predict(self, xy: FloatArray) -> FloatArray:
        """The elevation of the ground. Where the DEM has a gap, the collars' surface fills it."""
        z = np.full(len(xy), np.nan) if self.dem is None else self.dem.predict(xy)
        bare = np.isnan(z)
        if bare.any() and self.surface is not None:
            places = Locations.of(self._footprint.drawn_in(xy[bare]))
            z[bare] = self._span.limited(self.surface.at(places, np.zeros((len(places), 0))))
        elif len(self.buried):
            z[bare] = self.buried[:, 2].max() + np.ptp(self.buried[:, 2]) + 1  # out of the tops' way
        return z

    @property
    def ends_with_the_dem(self) -> bool:
        """Whether there is no ground where the DEM has none, there being no collars to fill in."""
        return self.dem is not None and not len(self.on_ground)

    def is_surveyed(self, xy: FloatArray) -> BoolArray:
        """Whether the DEM gives the ground, which is then taken to have no error."""
        return np.zeros(len(xy), bool) if self.dem is None else np.isfinite(self.dem.predict(xy))

    def at_planned_holes(self, xyz: FloatArray, names: list[str]) -> tuple[FloatArray, list[str]]:
        """Their z where it can be the ground and NaN elsewhere, and warnings about any that look wrong."""
        z, ground = xyz[:, 2], self.predict(xyz[:, :2])
        far = np.abs(np.nan_to_num(z - ground)) > max(
            self._typical_length, float(np.ptp(self.logs.collars[:, 2])) if len(self.on_ground) else 0
        )
        # Digitising into a 3D layer gives every point a Z of zero.
        if not np.nan_to_num(z).any() and np.abs(ground[z == 0]).max(initial=0) > 1:
            return z * np.nan, ["Every planned hole has a Z of 0, which is not taken as the ground."]
        if not far.any():
            return z, []
        doubtful = listing(name for name, is_far in zip(names, far) if is_far)
        return z, [f"The Z of these planned holes is far from the ground around, but is used: {doubtful}."]

    @property
    def problems(self) -> list[Problem]:
        detail = (
            "Its collar lies well below the ground, or it was drilled upwards. It does not shape the ground."
        )
        return [
            Problem(self.logs.hole_ids[hole], "underground collar", detail)
            for hole in np.flatnonzero(~self.on_ground)
        ]

    def notes(self, grid: Grid) -> list[str]:
        """Warnings about a DEM that has gaps or disagrees with the collars. One that misses the grid is refused."""
        if self.dem is None:
            return []
        x, y = np.meshgrid(grid.x[:: grid.columns // _SAMPLED + 1], grid.y[:: grid.rows // _SAMPLED + 1])
        lacking = np.isnan(self.dem.predict(np.column_stack([x.ravel(), y.ravel()])))
        if lacking.all() and np.isnan(self.offsets[within(self.logs.collars, grid.box)]).all():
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
        offsets = self.offsets[self.on_ground & np.isfinite(self.offsets)]
        if len(offsets) and abs(np.median(offsets)) > _WRONG_DATUM * self._typical_length:
            notes.append(
                f"The DEM differs from the collars by typically {np.median(offsets):+.4g}. Check its unit and datum."
            )
        return notes

    def _through_collars(self) -> tuple[Field, np.ndarray]:
        """The surface, and the hole of each of its data. It keeps above all that underground holes have logged."""
        logs = self.logs
        buried = np.flatnonzero(~self.on_ground[logs.hole])
        standing = logs.collars[self.on_ground, 2]
        high = self.buried[self.buried[:, 2] > 2 * standing.min(initial=np.inf) - standing.max(initial=0)]
        hole = np.r_[np.arange(len(logs.collars)), logs.hole[buried], np.full(len(high), -1)]
        xyz = np.vstack([logs.collars, logs.base[buried], high])
        exact = np.r_[self.on_ground, np.zeros(len(buried) + len(high), bool)]
        limits = merge_limits(xyz[:, :2], hole, xyz[:, 2], np.where(exact, xyz[:, 2], np.inf))
        data = Data.between(Locations.of(xyz[limits.row, :2]), limits.low, limits.high)
        prior = Prior(
            np.zeros(0),
            max(_EXPECTED * float(limits.low.std()), 10 * TOUCH),
            CandidateWeights.prior(is_rough=True),
        )
        return Field.fitted(data, prior), hole[limits.row]

    def _start_like_their_neighbours(self, holes: np.ndarray) -> BoolArray:
        """A low collar is in a pit or a valley, and not underground, if its log begins as one nearby does."""
        logs, count = self.logs, min(_NEIGHBOURS, len(self.logs.collars))
        first = np.r_[logs.unit, [""]][logs.starts[:-1]]
        xy = logs.collars[:, :2]
        near = spatial.cKDTree(xy).query(xy[holes], list(range(1, count + 1)))[1].reshape(-1, count)
        return ((first[near] == first[holes, None]) & ~np.isin(near, holes)).any(1)
