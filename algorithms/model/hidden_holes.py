"""Hidden holes along their length: how much of it a model puts in the logged unit, beside a copy of the nearest log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, distinct_rows, ranges
from ..geology.column import Column
from ..geology.logs import Logs
from ..geology.observations import Observations
from ..libraries import spatial
from ..progress import Progress
from ..surfaces.cross_validation import assign_folds
from .building import build
from .geomodel import GeoModel

FEWEST_HOLES = 5
FOLDS = 5

_PIECES = 20_000  # into which the hidden length of one turn is divided
_UPRIGHT = 0.1  # a point that has drifted by less than this share of its depth lies under its collar
_MOST_TRIED = 40  # holes, in the search for the nearest that reaches a depth
_MOST_HOLES = 300  # of a quick trial
_NO_BETTER = (
    0.97  # of the nearest log's error: a model that leaves more is no better, within the luck of a trial
)


class HiddenLength(NamedTuple):
    """Points along hidden holes. Units are indices in the column."""

    logged: IntArray
    is_right: BoolArray  # whether the likeliest ground has the logged unit there
    nearest_is_right: BoolArray
    stated: FloatArray  # the probability that the model gave to its own unit; NaN if that was not asked
    length: FloatArray  # that each stands for

    @classmethod
    def joined(cls, parts: Sequence[HiddenLength]) -> HiddenLength:
        return cls(*map(np.concatenate, zip(*parts)))

    @property
    def right(self) -> float:
        return self._share(self.is_right)

    @property
    def right_by_nearest(self) -> float:
        return self._share(self.nearest_is_right)

    @property
    def is_no_better(self) -> bool:
        """Than the nearest log."""
        return 1 - self.right > _NO_BETTER * (1 - self.right_by_nearest) + 0.002

    def tell(self, progress: Progress) -> None:
        (progress.warn if self.is_no_better else progress.info)(self.verdict())

    def verdict(self) -> str:
        """In plain words."""
        found = (
            f"With holes hidden from it, the model put {self.right:.0%} of their length in the logged unit. A copy of "
            f"the nearest log got {self.right_by_nearest:.0%}."
        )
        if self.is_no_better:
            found += (
                " So here the model is no better than the nearest log: do not rely on it between the holes."
            )
        return found

    def _share(self, chosen: BoolArray) -> float:
        return float(self.length[chosen].sum() / self.length.sum()) if len(chosen) else np.nan


def folds_of(logs: Logs, column: Column, folds: int) -> IntArray:
    """For each hole, the turn in which it is hidden; -1 if it has no unit. Those at one position go together."""
    logged, fold = np.unique(logs.hole[column.indices(logs.unit) >= 0]), np.full(len(logs.hole_ids), -1)
    if len(logged):
        places, place = distinct_rows(logs.collars[logged])
        fold[logged] = assign_folds(len(places), min(folds, len(logged)))[place]
    return fold


def quick_trial(
    model: GeoModel,
    progress: Progress,
    refit: Callable[[Logs, Progress], GeoModel] | None = None,
    odds: bool = False,
) -> HiddenLength | None:
    """The model keeps its formations and covariances, and of many holes only those in the middle of the site are used.

    None if the holes are too few, or have no length. With `odds`, the stated probabilities are found too.
    """
    logs, placed = model.logs, model.framework.terrain
    logs = logs.holes(np.isin(logs.hole_ids, placed.logs.hole_ids)) if refit is None else logs
    away = (
        np.hypot(*(logs.collars[:, :2] - np.median(logs.collars[:, :2], axis=0)).T)
        if len(logs)
        else np.zeros(0)
    )
    logs = logs.holes(away <= np.sort(away)[:_MOST_HOLES].max(initial=0))
    fold = folds_of(logs, model.column, FOLDS)
    if (fold >= 0).sum() < FEWEST_HOLES or fold.max() < 1:
        return None
    on_ground = ~np.isin(logs.hole_ids, np.array(placed.logs.hole_ids, object)[~placed.on_ground])
    parts = []
    for number, share in progress.shares(list(range(fold.max() + 1))):
        seen = logs.holes(fold != number)
        blind = refit(seen, share) if refit else build(seen, model.setting, share, model, draft=True)
        parts.append(along_hidden(blind, logs.rows(fold[logs.hole] == number), on_ground, odds))
    found = HiddenLength.joined(parts)
    return found if len(found.length) else None


def along_hidden(model: GeoModel, hidden: Logs, on_ground: BoolArray, odds: bool = False) -> HiddenLength:
    """Both the model and the nearest log hang from the hidden hole's collar."""
    observed = Observations.of(hidden, model.column)
    (depths, ends, oldest), logs = observed.stretches, observed.logs
    length = np.diff(depths)[:, 0] * (observed.unit >= 0)
    counts = np.ceil(length / (length.sum() or 1) * _PIECES).astype(int)
    row = np.repeat(np.arange(len(counts)), counts)
    share, hole = (ranges(0 * counts, counts) + 0.5) / counts[row], logs.hole[row]
    xyz, depth = (
        ends[row, 0] + share[:, None] * (ends[row, 1] - ends[row, 0]),
        depths[row, 0] + share * length[row],
    )
    is_upright = np.hypot(*(xyz - logs.collars[hole])[:, :2].T) <= _UPRIGHT * depth
    ground = np.where(is_upright & on_ground[hole], logs.collars[hole, 2], np.inf)
    lines, line = np.unique(np.column_stack([xyz[:, :2], ground]), return_inverse=True, axis=0)
    xy, line, ground = lines[:, :2], line.ravel(), np.where(np.isinf(lines[:, 2]), np.nan, lines[:, 2])
    modelled = model.profiles(xy, ground).unit_at(line, xyz[:, 2])
    stated = (
        model.chances(xy, line, xyz[:, 2], ground)[modelled, np.arange(len(row))] if odds else depth * np.nan
    )
    copied = _nearest_log(Observations.of(model.logs, model.column), logs.collars[hole], depth)
    hits = [(unit >= observed.unit[row]) & (unit <= oldest[row]) for unit in (modelled, copied)]
    return HiddenLength(observed.unit[row], hits[0], hits[1], stated, length[row] / counts[row])


def _nearest_log(seen: Observations, collars: FloatArray, depth: FloatArray) -> IntArray:
    """The unit at each depth in the nearest log that reaches it; or else the last unit of the nearest of all."""
    logs, unit = seen.logs.rows(seen.unit >= 0), seen.unit[seen.unit >= 0]
    holes, (places, place) = np.unique(logs.hole), distinct_rows(collars)
    if not (len(holes) and len(depth)):
        return np.full(len(depth), -1)
    ranks = list(range(1, min(_MOST_TRIED, len(holes)) + 1))
    near = holes[spatial.cKDTree(logs.collars[holes, :2]).query(places, ranks)[1]][place]
    hole = near[np.arange(len(depth)), (logs.lengths[near] >= depth[:, None]).argmax(1)]
    apart = 2 * max(np.abs(logs.depth_from).max(), np.abs(depth).max()) + 1
    row = np.searchsorted(logs.hole * apart + logs.depth_from, hole * apart + depth, "right") - 1
    return unit[np.maximum(row, logs.starts[hole])]
