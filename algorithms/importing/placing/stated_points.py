"""Logs whose rows give their own positions: the collars and the paths that follow from those."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...geology.problems import Problem
from .assembly import Assembly, Intervals, Waypoints
from .levels import mostly, per_hole

_SLACK = 0.51  # coordinates and levels may be rounded to whole units
_FLATTEST = 20  # of plan distance to depth, where only vertical depths are known
_NEAR_COLLAR = 30  # so little hole cannot stray far from the vertical


def steps_down(hole: IntArray, depth: FloatArray, known: BoolArray) -> tuple[IntArray, IntArray]:
    """Each `known` row that has another below it in its hole, and that other."""
    rows = np.flatnonzero(known & np.isfinite(depth))
    rows = rows[np.lexsort((depth[rows], hole[rows]))]
    within = np.flatnonzero((np.diff(hole[rows]) == 0) & (np.diff(depth[rows]) > 0))
    return rows[within], rows[within + 1]


def are_of_rows(
    hole: IntArray, depth: FloatArray, xy: FloatArray, is_vertical: bool, has_level: bool
) -> bool:
    """Whether coordinates that change down a hole follow it, and are not slips in those of its collar."""
    upper, lower = steps_down(hole, depth, np.isfinite(xy).all(1))
    aside = np.hypot(*(xy[lower] - xy[upper]).T)
    possible = aside <= (depth[lower] - depth[upper]) * (_FLATTEST if is_vertical else 1) + 2 * _SLACK
    in_moving_hole = np.isin(hole[upper], hole[upper][aside > 0])
    is_steady = has_level or (mostly(aside[in_moving_hole] > 0) and (aside > _SLACK).any())
    return mostly(possible[aside > 0]) and is_steady


@dataclass(frozen=True)
class Points:
    """One point of each row of a log, with NaN for what is not stated."""

    hole: IntArray
    depth: FloatArray  # along the hole
    xy: FloatArray
    level: FloatArray
    drop: FloatArray  # below the collar

    def upright(self, heights: FloatArray) -> Points:
        """With subsea depths as elevations. Files write them with either sign."""
        upper, lower = steps_down(self.hole, self.depth, np.isfinite(self.level))
        if len(upper):
            is_down = mostly(self.level[lower] > self.level[upper])
        else:
            below = np.nan_to_num(heights[self.hole]) - self.depth
            is_down = np.nansum(np.abs(below + self.level)) < np.nansum(np.abs(below - self.level))
        return replace(self, level=-self.level) if is_down else self

    def at_best_end(self, intervals: Intervals, name: str) -> Points:
        """At the top, base or middle of the rows: that at which the points lie as far apart as their depths."""
        best, least = None, np.inf
        top, base = intervals.depth_from, intervals.depth_to
        for depth in (top, base, (top + base) / 2):
            upper, lower = steps_down(self.hole, depth, np.isfinite(self.level))
            fall, length = self.level[upper] - self.level[lower], depth[lower] - depth[upper]
            apart = np.hypot(fall, np.nan_to_num(np.hypot(*(self.xy[lower] - self.xy[upper]).T)))
            if depth is top and not len(upper):
                return self
            misfit = np.median(np.abs(apart - length)) if len(upper) else np.inf
            if mostly((fall > 0) & (fall <= length + _SLACK)) and misfit < least - 0.01:
                best, least = depth, misfit
        if best is None:
            raise InputError(
                f"'{name}' changes down each hole, so it is not the collar's height, but it does not follow the depths "
                "either. Set Z_FIELD or COLLARS_FILE."
            )
        return replace(self, depth=best)

    def collar_heights(self, count: int, ground: FloatArray) -> tuple[FloatArray, BoolArray]:
        """For each hole, and whether that is only an estimate: a deviated hole drops by less than its length."""
        known = np.isfinite(self.level + self.depth)
        rows = np.flatnonzero(known)
        rows = rows[np.lexsort((self.depth[rows], self.hole[rows]))]
        first = rows[np.unique(self.hole[rows], return_index=True)[1]]
        heights, lowest = np.full(count, np.nan), np.full(count, np.nan)
        heights[self.hole[first]] = (self.level + np.where(np.isnan(self.drop), self.depth, self.drop))[first]
        lowest[self.hole[first]] = self.level[first]
        upper, lower = steps_down(self.hole, self.depth, known)
        short = (self.level + self.depth)[lower] - (self.level + self.depth)[upper]
        doubted = upper[
            np.isin(upper, first)
            & (short > _SLACK)
            & (self.depth[upper] > _NEAR_COLLAR)
            & np.isnan(self.drop[upper])
        ]
        estimated = np.isin(np.arange(count), self.hole[doubted])
        sure = heights[~estimated & np.isfinite(heights)]
        likely = np.where(np.isnan(ground), np.median(sure) if len(sure) else np.nan, ground)
        heights = np.where(estimated, np.fmax(np.fmin(likely, heights), lowest), heights)
        return heights.round(9), estimated

    def waypoints(self, ids: list[str], heights: FloatArray, along_hole: bool) -> Waypoints:
        """`heights` are the collars'. With no levels, the hole drops as far as its length and its coordinates allow."""
        z = np.where(np.isnan(self.level), heights[self.hole] - self.drop, self.level)
        if along_hole and np.isnan(z).all():
            upper, lower = steps_down(self.hole, self.depth, np.isfinite(self.xy).all(1))
            length, aside = (
                self.depth[lower] - self.depth[upper],
                np.hypot(*(self.xy[lower] - self.xy[upper]).T),
            )
            lost = length - np.sqrt(np.maximum(length**2 - aside**2, 0))
            before = np.cumsum(lost) - lost
            starts = np.searchsorted(self.hole[lower], self.hole[lower])
            z[upper] = heights[self.hole[upper]] - self.depth[upper] + before - before[starts]
            z[lower] = heights[self.hole[lower]] - self.depth[lower] + before + lost - before[starts]
        return Waypoints(ids, self.depth, np.c_[self.xy, z])


def mismatches(assembly: Assembly, level: FloatArray, name: str) -> list[Problem]:
    """The holes in which a stated `level` of the tops, by row of the source, is not where they were placed."""
    logs = assembly.logs
    apart = logs.top[:, 2] - level[logs.columns["row"]]
    worst = per_hole(np.fmax, logs.hole, np.abs(apart), len(logs.hole_ids))
    return [
        Problem(
            logs.hole_ids[hole],
            "level mismatch",
            f"'{name}' differs from the collar's height less the depth by up to {worst[hole]:.4g}. The depth is used.",
        )
        for hole in np.flatnonzero(worst > _SLACK)
    ]
