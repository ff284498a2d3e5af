"""From observations to a model: each top is fitted in its order of precedence, leaning on those before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError, listing
from ..geology.logs import Logs
from ..geology.observations import Constraints
from ..progress import SILENT, Progress
from ..structure.terrain import Terrain
from ..surfaces.base import Method
from ..surfaces.bspline import BSpline
from ..surfaces.harmonic import Harmonic
from ..surfaces.kriging import Kriging
from ..surfaces.shepard import Shepard
from ..surfaces.tin import LinearOnTin
from .faulted_holes import corrections_on_planes, parted_at_planes
from .findings import notes_on, problems_of
from .fitter import Fitter, distinct_places
from .gathering import Setting as Setting
from .gathering import gather
from .model import GeoModel
from .succession import Succession

METHODS: dict[str, Method | None] = {
    "Automatic": None,
    "Shepard": Shepard(),
    "B-spline": BSpline(fineness=1.5),
    "Harmonic": Harmonic(),
    "Kriging": Kriging(global_limit=200, filtered=True),
    "TIN": LinearOnTin(),
}
"""What interpolates each top about its drift. Automatic is the kriging with inequality data that fits the drift."""


def build(
    logs: Logs,
    setting: Setting,
    progress: Progress = SILENT,
    previous: GeoModel | None = None,
    draft: bool = False,
) -> GeoModel:
    """What has the same data as in the `previous` model is not fitted again. The result does not depend on that.

    A `draft` does depend on it: to be quick, a top whose data have changed keeps its previous covariance.
    """
    if setting.method not in METHODS:
        raise InputError(f"'{setting.method}' is no method. Choose from {listing(METHODS)}.")
    observations, terrain, network, problems = gather(logs, setting, previous.terrain if previous else None)
    points = observations.everything
    succession = Succession(setting.column, points, observations.reach_the_ground)
    deepest = float(np.r_[logs.base[:, 2], points.xyz[:, 2]].min())
    points = parted_at_planes(_under_the_ground(points, terrain), network)
    xyz, place = distinct_places(points, observations.gradients, network)
    model = GeoModel(observations, terrain, network, succession, deepest, xyz, setting.max_distance)
    model.notes.extend(terrain.notes(setting.grid))
    progress.update(0.1)

    fitter = Fitter(model, points, place, setting.grid, draft)
    for top in progress.part(0.1, 1).each(list(succession.between)):
        model.horizons[top] = fitter.fit(
            top, METHODS[setting.method], previous.horizons.get(top) if previous else None
        )
    model.on_planes.update(corrections_on_planes(model, observations.constraints))
    model.notes.extend(notes_on(model))
    model.problems.extend(
        observations.set_aside + observations.repeats + terrain.problems + problems + problems_of(model)
    )
    return model


def _under_the_ground(points: Constraints, terrain: Terrain) -> Constraints:
    """The unit at a collar that stands on the ground reaches up to the ground, even if the DEM is higher."""
    rows = np.flatnonzero(points.at_collar)
    raised = points.take(rows[terrain.on_ground[points.source[rows]]])
    z = np.fmax(raised.xyz[:, 2], terrain.predict(raised.xyz[:, :2]))
    return Constraints.joined([points, replace(raised, xyz=np.column_stack([raised.xyz[:, :2], z]))])
