"""Blind-hole trials of whole models."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, distinct_rows, groups, ranges
from ..errors import InputError
from ..geology.logs import TOUCH, Logs
from ..geology.observations import Observations
from ..horizons.gathering import Setting
from ..horizons.residuals import ABSENT, CONTACT, Comparison, logged_tops
from ..libraries import spatial
from ..progress import Progress
from ..structure.terrain import Terrain
from ..surfaces.cross_validation import assign_folds
from .building import build
from .geomodel import GeoModel

SUSPECT = 5.0
"""A hole is suspect if one of its errors is this many times its unit's median error."""


_PIECES = 20_000  # into which the hidden length of one turn is divided


@dataclass(frozen=True)
class Trial(Comparison):
    in_range: BoolArray  # whether each top lay within its 80% range
    right: float  # the share of the hidden length that the model puts in its logged unit
    right_by_nearest: float  # the same, for a copy of the nearest log


def blind_errors(logs: Logs, setting: Setting, folds: int, progress: Progress) -> Trial:
    """Every buried top that a hole shows, beside the top of a model that was built without that hole."""
    logged = np.unique(logs.hole[setting.column.indices(logs.unit) >= 0])
    if len(logged) < 5:
        raise InputError(
            f"Cross-validation needs 5 holes or more with units of the column, and there are {len(logged)}."
        )
    folds = min(folds, len(logged))
    fold = np.full(len(logs.hole_ids), -1)
    # Holes at one position are hidden together, or each would give the other away.
    place = np.unique(logs.collars[logged, 0] + 1j * logs.collars[logged, 1], return_inverse=True)[1]
    fold[logged] = assign_folds(place.max() + 1, folds)[place]
    parts, in_range, lengths = [], [], np.zeros(3)
    on_ground = Terrain.of(logs, setting.dem).on_ground
    for number, share in progress.shares(np.unique(fold[logged]).tolist()):
        model = build(logs.holes(fold != number), setting, share)
        hidden = Observations.of(logs.rows(fold[logs.hole] == number), setting.column)
        found = logged_tops(hidden.constraints, model.framework, on_ground)
        places, place = distinct_rows(found.xyz)
        predicted = model.framework.ensemble.ranges(places)
        top, low, high = (values[found.unit, place] for values in predicted[:3])
        parts.append(replace(found, modelled=top))
        in_range.append((found.xyz[:, 2] >= low - TOUCH) & (found.xyz[:, 2] <= high + TOUCH))
        lengths += _right_lengths(model, hidden, on_ground)
    columns = [np.concatenate(values) for values in zip(*(vars(part).values() for part in parts))]
    whole = Comparison(*columns)
    rows = np.flatnonzero(np.isin(whole.kind, (CONTACT, ABSENT)))
    if not len(rows):
        raise InputError("No hole shows a top below the ground, so there is nothing to predict.")
    rows = rows[np.lexsort((whole.unit[rows], whole.hole[rows]))]
    hole, unit, kind, xyz, modelled = (values[rows] for values in columns)
    right, by_nearest = lengths[1:] / lengths[0] if lengths[0] else (np.nan, np.nan)
    return Trial(hole, unit, kind, xyz, modelled, np.concatenate(in_range)[rows], right, by_nearest)


def _right_lengths(model: GeoModel, hidden: Observations, on_ground: BoolArray) -> FloatArray:
    """The logged length of hidden holes, and how much of it the model and the nearest log get right.

    Both hang from the hidden hole's collar.
    """
    (depths, ends, oldest), logs = hidden.stretches, hidden.logs
    length = np.diff(depths)[:, 0] * (hidden.unit >= 0)
    if not length.any():
        return np.zeros(3)
    counts = np.ceil(length / length.sum() * _PIECES).astype(int)
    row = np.repeat(np.arange(len(counts)), counts)
    share, hole = (ranges(0 * counts, counts) + 0.5) / counts[row], logs.hole[row]
    xyz = ends[row, 0] + share[:, None] * (ends[row, 1] - ends[row, 0])
    upright = (
        np.hypot(*(xyz - logs.collars[hole])[:, :2].T)
        < 0.1 * share * length[row] + 0.1 * depths[row, 0] + 1e-6
    )
    ground = np.where(upright & on_ground[hole], logs.collars[hole, 2], np.inf)
    places, place = np.unique(np.column_stack([xyz[:, :2], ground]), return_inverse=True, axis=0)
    profiles = model.profiles(places[:, :2], np.where(np.isinf(places[:, 2]), np.nan, places[:, 2]))
    modelled = profiles.unit_at(place.ravel(), xyz[:, 2])
    copied = _nearest_log(
        model.framework.observations, logs.collars[hole], depths[row, 0] + share * length[row]
    )
    weight = length[row] / counts[row]
    hits = ((unit >= hidden.unit[row]) & (unit <= oldest[row]) for unit in (modelled, copied))
    return np.array([weight.sum(), *(weight[hit].sum() for hit in hits)])


def _nearest_log(seen: Observations, collars: FloatArray, depth: FloatArray) -> IntArray:
    """The unit at each depth in the log that is nearest to each collar. Its first and last units run on."""
    logs, unit = seen.logs.rows(seen.unit >= 0), seen.unit[seen.unit >= 0]
    holes = np.unique(logs.hole)
    hole = holes[spatial.cKDTree(logs.collars[holes, :2]).query(collars[:, :2])[1]]
    apart = 2 * max(np.abs(logs.depth_from).max(), np.abs(depth).max()) + 1
    row = np.searchsorted(logs.hole * apart + logs.depth_from, hole * apart + depth, "right") - 1
    return unit[np.maximum(row, logs.starts[hole])]


@dataclass(frozen=True)
class Score:
    """Errors are predicted less logged."""

    count: int
    mean_absolute: float
    root_mean_square: float
    bias: float
    worst: float

    @classmethod
    def of(cls, errors: FloatArray) -> Score:
        size = np.abs(errors)
        return cls(len(errors), size.mean(), np.sqrt(np.mean(size**2)), errors.mean(), errors[size.argmax()])


@dataclass(frozen=True)
class HoleScore:
    hole: int
    score: Score
    odd_unit: int  # the unit whose error is largest for its kind
    odd_error: float
    oddness: float  # that error over the unit's median


def by_hole(found: Comparison) -> list[HoleScore]:
    errors, typical = found.residual, np.empty(len(found.unit))
    for _, rows in groups(found.unit):
        typical[rows] = np.median(np.abs(errors[rows]))
    # Where nearly every top is predicted exactly, a small miss is no mis-pick.
    oddness = np.abs(errors) / np.maximum(typical, max(np.abs(errors).mean() / 4, 1e-3))
    scores = []
    for hole, rows in groups(found.hole):
        odd = rows[oddness[rows].argmax()]
        scores.append(HoleScore(hole, Score.of(errors[rows]), found.unit[odd], errors[odd], oddness[odd]))
    return scores
