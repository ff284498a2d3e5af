"""Blind-hole trials of whole models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, groups
from ..errors import InputError
from ..geology.logs import Logs
from ..geology.observations import Observations
from ..progress import Progress
from ..surfaces.cross_validation import assign_folds
from .builder import Setting, build
from .residuals import ABSENT, CONTACT, Comparison, compare, logged_tops

SUSPECT = 5.0
"""A hole is suspect if one of its errors is this many times its unit's median error."""


def blind_errors(logs: Logs, setting: Setting, folds: int, progress: Progress) -> Comparison:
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
    parts = []
    for number, share in progress.shares(np.unique(fold[logged]).tolist()):
        model = build(logs.holes(fold != number), setting, share)
        hidden = Observations.of(logs.rows(fold[logs.hole] == number), setting.column).constraints
        parts.append(compare(model, logged_tops(hidden, model, np.ones(len(fold), bool))))
    columns = [np.concatenate(values) for values in zip(*(vars(part).values() for part in parts))]
    whole = Comparison(*columns)
    rows = np.flatnonzero(np.isin(whole.kind, (CONTACT, ABSENT)))
    if not len(rows):
        raise InputError("No hole shows a top below the ground, so there is nothing to predict.")
    rows = rows[np.lexsort((whole.unit[rows], whole.hole[rows]))]
    return Comparison(*(values[rows] for values in columns))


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
