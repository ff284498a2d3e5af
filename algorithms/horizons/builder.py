"""From observations to a model: each top is fitted in its order of precedence, leaning on those before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray, bounding_box, joint_box
from ..errors import InputError, counted, listing
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.logs import TOUCH, Logs
from ..geology.observations import Constraints, Observations
from ..geology.problems import Problem
from ..progress import SILENT, Progress
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Sampler, Terrain
from ..surfaces.base import Method, Site
from ..surfaces.bspline import BSpline
from ..surfaces.covariance import Chances
from ..surfaces.expectation_propagation import Prior
from ..surfaces.field import Field
from ..surfaces.grid import Grid
from ..surfaces.harmonic import Harmonic
from ..surfaces.inequality_data import Data
from ..surfaces.kriging import Kriging
from ..surfaces.limits import merge_limits
from ..surfaces.shepard import Shepard
from ..surfaces.tin import LinearOnTin
from .faulted_holes import corrections_on_planes, parted_at_planes
from .model import GeoModel, Horizon, Stack
from .succession import GROUND, Succession

METHODS: dict[str, Method | None] = {
    "Automatic": None,
    "Shepard": Shepard(),
    "B-spline": BSpline(fineness=1.5),
    "Harmonic": Harmonic(),
    "Kriging": Kriging(global_limit=200, filtered=True),
    "TIN": LinearOnTin(),
}
"""What interpolates each top about its drift. Automatic is the kriging with inequality data that fits the drift."""

_EXPECTED = 0.25
"""Before the data are heard, a top's error is put at this share of its distance from its nearest reference."""


@dataclass(frozen=True)
class Setting:
    """Everything but the logs that a model is built from. The model is meant for the area of the `grid`."""

    column: Column
    grid: Grid
    faults: Sequence[Fault] = ()
    dem: Sampler | None = None
    method: str = "Automatic"


def build(logs: Logs, setting: Setting, progress: Progress = SILENT) -> GeoModel:
    if setting.method not in METHODS:
        raise InputError(f"'{setting.method}' is no method. Choose from {listing(METHODS)}.")
    column, terrain = setting.column, Terrain(logs, setting.dem)
    notes, observations = terrain.notes(setting.grid), Observations.of(logs, column)
    points = observations.constraints
    if not len(points):
        raise InputError(f"No hole has a unit of the column, which lists {listing(column.units)}.")
    box = joint_box(setting.grid.box, bounding_box(np.vstack([points.xyz, logs.collars])))
    network = FaultNetwork.hung(setting.faults, column, box, terrain.predict)
    succession = Succession(column, points, observations.reach_the_ground)
    model = GeoModel(observations, terrain, network, succession, float(logs.base[:, 2].min()), notes=notes)
    progress.update(0.1)

    fitter = _Fitter(model, parted_at_planes(_under_the_ground(points, terrain), network), setting)
    for top in progress.part(0.1, 1).each(list(succession.between)):
        model.horizons[top] = fitter.fit(top)
    model.on_planes.update(corrections_on_planes(model, points))
    model.notes.extend(_notes(model))
    model.problems.extend(
        observations.set_aside
        + observations.repeats
        + terrain.problems
        + _outliers(model)
        + _above_the_ground(model)
    )
    return model


def positions_of(logs: Logs, column: Column) -> FloatArray:
    """The distinct places in plan at which the holes that have units of the column start and end."""
    logged = logs.rows(column.indices(logs.unit) >= 0)
    ends = logged.top[np.unique(logged.starts[1:][np.diff(logged.starts) > 0]) - 1, :2]
    return np.unique(np.vstack([logs.collars[np.unique(logged.hole), :2], ends]), axis=0)


def _under_the_ground(points: Constraints, terrain: Terrain) -> Constraints:
    """The unit at a collar that stands on the ground reaches up to the ground, even if the DEM is higher."""
    rows = np.flatnonzero(points.at_collar)
    raised = points.take(rows[terrain.on_ground[points.source[rows]]])
    z = np.fmax(raised.xyz[:, 2], terrain.predict(raised.xyz[:, :2]))
    return Constraints.joined([points, replace(raised, xyz=np.column_stack([raised.xyz[:, :2], z]))])


class _Fitter:
    """Keeps the tops fitted so far evaluated at the observations, as covariates of the next."""

    def __init__(self, model: GeoModel, points: Constraints, setting: Setting) -> None:
        self._model, self._points, self._setting = model, points, setting
        side = model.network.on_the_ground(points.xyz, model.network.cutting(-1))
        _, first, place = np.unique(np.hstack([points.xyz[:, :2], side]), True, True, axis=0)
        self._place: IntArray = place.ravel()
        self._stack = Stack(model, points.xyz[first], np.full(len(first), np.nan))

    def fit(self, top: int) -> Horizon:
        model, points, faults = self._model, self._points, self._model.network.offsetting(top)
        everywhere, (references, weights) = self._stack.places(faults), self._references(top)
        position = np.hstack([everywhere.xy, everywhere.among_faults])[self._place]
        rows, low, high = merge_limits(position, points.source, *model.succession.limits(top, points))
        places, covariates = (
            everywhere.take(self._place[rows]),
            self._stack.covariates(references)[self._place[rows]],
        )
        data = replace(
            Data.between(places, low, high),
            covariates=covariates,
            may_be_value=points.may_be_top[rows] & (points.above[rows] == top) & (low < high),
        )
        method = METHODS[self._setting.method]
        site = Site(self._setting.grid, model.network.barriers(faults))
        like = None if references[0] == GROUND else model.horizons[references[0]].field.chances
        prior = Prior(
            weights, _expected_error(data), Chances.usual(model.succession.at_ground is not None, like)
        )
        field = Field(data, prior, None if method is None else (method, site))
        horizon = Horizon(field, references, faults, points.source[rows])
        self._stack.add(top, horizon)
        return horizon

    def _references(self, top: int) -> tuple[list[int], FloatArray]:
        """The covariates, and their weights until the data say otherwise: a top runs parallel to the nearest."""
        succession, network = self._model.succession, self._model.network
        near = [
            other
            for other in succession.conformable(top)
            if set(network.offsetting(other)) <= set(network.offsetting(top))
        ]
        draped = succession.at_ground is not None and succession.between[top][0] == GROUND
        if (
            draped
            and succession.at_ground is not None
            and near
            and top - succession.at_ground <= abs(near[0] - top)
        ):
            references = [GROUND, *near]
        else:
            references = [*near, GROUND]
        weights = np.eye(len(references))[0] * bool(near or draped)
        return references, np.r_[weights, weights[np.array(references) != GROUND]]


def _expected_error(data: Data) -> float:
    known = data.is_value if data.is_value.any() else ~data.is_difference
    apart = np.abs(np.where(np.isfinite(data.low), data.low, data.high) - data.covariates[:, 0])[known]
    return max(_EXPECTED * float(np.median(apart[apart > TOUCH])) if apart.max() > TOUCH else 0, 10 * TOUCH)


def _notes(model: GeoModel) -> list[str]:
    notes, units, seen = [], model.column.units, model.succession.seen
    for unit in sorted(set(range(len(units))) - set(seen)):
        outcome = (
            "It is put at the level of the deepest hole's end"
            if unit > seen[-1]
            else "It is given no thickness"
        )
        notes.append(f"No hole shows the top of {units[unit]}. {outcome}.")
    for top, horizon in sorted(model.horizons.items()):
        data = horizon.field.data
        picked = np.r_[
            data.places.block[horizon.field.is_value | data.is_difference],
            data.origin.block[data.is_difference],
        ]
        empty = model.network.barriers(horizon.faults).block_count - len(np.unique(picked))
        if empty and len(picked):
            notes.append(
                f"The top of {units[top]} has no pick in {counted(empty, 'fault block')}. It is carried there from "
                "around, with no throw of its own."
            )
    return notes


def _outliers(model: GeoModel) -> list[Problem]:
    hole_ids = model.observations.logs.hole_ids
    return [
        Problem(
            hole_ids[horizon.sources[row]],
            "odd pick",
            f"The top of {model.column.units[top]} is {abs(horizon.field.errors[row]):.3g} "
            f"{'lower' if horizon.field.errors[row] > 0 else 'higher'} than its neighbours suggest, so it bends the "
            "surface only nearby.",
        )
        for top, horizon in sorted(model.horizons.items())
        for row in np.flatnonzero(
            horizon.field.is_outlier
            & (np.abs(np.nan_to_num(horizon.field.errors)) > 0.1)
            & (horizon.sources < len(hole_ids))
        )
    ]


def _above_the_ground(model: GeoModel) -> list[Problem]:
    """The contacts that the ground cuts off, as in a pit that was dug after the drilling."""
    points = model.observations.constraints
    points = points.take(~points.at_collar & (points.below <= points.above) & (points.above > 0))
    excess = points.xyz[:, 2] - model.terrain.predict(points.xyz[:, :2])
    return [
        Problem(
            model.observations.logs.hole_ids[points.source[row]],
            "above the ground",
            f"The top of {model.column.units[points.above[row]]} lies {excess[row]:.3g} above the ground; cut off.",
        )
        for row in np.flatnonzero(excess > 0.05)
    ]
