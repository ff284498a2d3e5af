"""Blind-hole trials of whole models."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, distinct_rows, groups
from ..errors import InputError
from ..geology.logs import TOUCH, Logs
from ..geology.observations import Observations
from ..horizons.formation_logs import FormationLogs
from ..horizons.gathering import Setting
from ..horizons.residuals import ABSENT, CONTACT, Comparison, logged_tops
from ..progress import Progress
from ..structure.terrain import Terrain
from .building import build
from .hidden_holes import FEWEST_HOLES, HiddenLength, along_hidden, folds_of

SUSPECT = 5.0
"""A hole is suspect if one of its errors is this many times its unit's median error."""


@dataclass(frozen=True)
class Trial(Comparison):
    in_range: BoolArray  # whether each top lay within its 80% range
    right: float  # the share of the hidden length that the model puts in its logged unit
    right_by_nearest: float  # the same, for a copy of the nearest log


def blind_errors(logs: Logs, setting: Setting, folds: int, progress: Progress) -> Trial:
    """Every buried top that a hole shows, beside the top of a model that was built without that hole."""
    fold = folds_of(logs, setting.column, folds)
    if (fold >= 0).sum() < FEWEST_HOLES:
        raise InputError(
            f"Cross-validation needs {FEWEST_HOLES} holes or more with units of the column, "
            f"and there are {(fold >= 0).sum()}."
        )
    parts, in_range, lengths, column = [], [], [], setting.column
    labelled = FormationLogs.of(logs, column).named(column)
    on_ground = Terrain.of(logs, setting.dem).on_ground
    for number, share in progress.shares(np.unique(fold[fold >= 0]).tolist()):
        model = build(logs.holes(fold != number), setting, share)
        hidden = Observations.of(labelled.rows(fold[labelled.hole] == number), column.of_formations)
        found = logged_tops(hidden.constraints, model.framework, on_ground)
        places, place = distinct_rows(found.xyz)
        predicted = model.framework.ensemble.ranges(places)
        top, low, high = (values[found.unit, place] for values in predicted[:3])
        parts.append(replace(found, modelled=top))
        in_range.append((found.xyz[:, 2] >= low - TOUCH) & (found.xyz[:, 2] <= high + TOUCH))
        lengths.append(along_hidden(model, logs.rows(fold[logs.hole] == number), on_ground))
    columns = [np.concatenate(values) for values in zip(*(vars(part).values() for part in parts))]
    whole = Comparison(*columns)
    rows = np.flatnonzero(np.isin(whole.kind, (CONTACT, ABSENT)))
    if not (len(rows) or column.formations):
        raise InputError("No hole shows a top below the ground, so there is nothing to predict.")
    rows = rows[np.lexsort((whole.unit[rows], whole.hole[rows]))]
    hole, unit, kind, xyz, modelled = (values[rows] for values in columns)
    length = HiddenLength.joined(lengths)
    return Trial(
        hole, unit, kind, xyz, modelled, np.concatenate(in_range)[rows], length.right, length.right_by_nearest
    )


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
