"""One hole against the others: its neighbours, what the model expects without it, and which holes to look at."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..geology.logs import Logs
from ..geology.outliers import without_strays
from ..horizons.ensemble import Ranges
from ..horizons.formation_logs import is_a_body
from ..horizons.gathering import Setting
from ..progress import SILENT, Progress
from .building import build
from .geomodel import GeoModel
from .validation import SUSPECT, blind_errors, by_hole

_FOLDS = 5
_SAMPLES = 200  # along a hole that is not vertical


def neighbours(logs: Logs, collar: FloatArray, length: float, count: int) -> IntArray:
    """The holes to compare with one of this `length`, the nearest first.

    Half are simply the nearest. For the rest, those at least half as long are preferred, since a trial pit says
    little of a deep hole.
    """
    order = np.argsort(np.hypot(*(logs.collars[:, :2] - collar[:2]).T), kind="stable")
    passed_over = (logs.lengths[order] < length / 2) & (np.arange(len(order)) >= count // 2)
    return order[np.sort(np.argsort(passed_over, kind="stable")[:count])]


def expected_without(
    logs: Logs, setting: Setting, path: FloatArray, progress: Progress = SILENT, like: GeoModel | None = None
) -> Ranges:
    """Where a hole with this xyz `path` should meet each top, by a model of the holes that start elsewhere.

    As in cross-validation, a twin is hidden too, since it would give the hole away. The covariances of the model
    that it is `like` are kept, which saves most of the time.
    """
    others = logs.holes((logs.collars[:, :2] != path[0, :2]).any(1))
    if not len(others):
        raise InputError("There is no other hole to predict this one from.")
    model = build(others, setting, progress, like, draft=True)
    if np.ptp(path[:, :2], axis=0).any():
        share = np.linspace(0, len(path) - 1, _SAMPLES)
        xyz = np.column_stack([np.interp(share, np.arange(len(path)), axis) for axis in path.T])
        reached = model.tops(xyz[:, :2]) >= xyz[:, 2]
        xy = xyz[np.where(reached.any(1), reached.argmax(1), -1), :2]
    else:
        xy = np.repeat(path[:1, :2], len(model.column), axis=0)
    places, place = np.unique(xy, axis=0, return_inverse=True)
    own = np.arange(len(xy)), place.ravel()
    found = Ranges(*(values[own] for values in model.ranges(places)))
    return found if model.column.formations else found._replace(top=np.minimum.accumulate(found.top))


def suspect_holes(model: GeoModel, progress: Progress = SILENT) -> dict[str, list[str]]:
    """Why each is suspect. First come those that cross-validation finds, the oddest first; then the model's."""
    found: dict[str, list[str]] = {}
    logs, setting = without_strays(model.logs, model.setting.grid.box)[0], model.setting
    try:
        scores = by_hole(blind_errors(logs, setting, _FOLDS, progress))
    except InputError as refusal:
        progress.warn(str(refusal))
        scores = []
    for score in sorted(scores, key=lambda score: -score.oddness):
        if score.oddness > SUSPECT:
            found[logs.hole_ids[score.hole]] = [
                f"The top of {model.formations[score.odd_unit]} is {abs(score.odd_error):.3g} "
                f"{'lower' if score.odd_error > 0 else 'higher'} than other holes predict, "
                f"{score.oddness:.0f} times the usual error."
            ]
    odd = set(found)
    for problem in model.problems:
        is_said = problem.kind == "odd pick" and problem.hole_id in odd
        if (
            problem.hole_id
            and problem.kind != "excluded"
            and not (model.column.formations and is_a_body(problem))
            and not is_said
        ):
            found.setdefault(problem.hole_id, []).append(problem.detail)
    return found
