"""From observations to a framework: each top is fitted in its order of precedence, leaning on those before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError, listing
from ..geology.observations import Constraints
from ..progress import Progress
from ..structure.terrain import Terrain
from ..surfaces.base import Method
from ..surfaces.bspline import BSpline
from ..surfaces.harmonic import Harmonic
from ..surfaces.kriging import Kriging
from ..surfaces.shepard import Shepard
from ..surfaces.tin import LinearOnTin
from .faulted_holes import corrections_on_planes, parted_at_planes
from .framework import Framework
from .gathering import Gathered
from .succession import Succession
from .top_fitter import TopFitter, distinct_places

METHODS: dict[str, Method | None] = {
    "Automatic": None,
    "Shepard": Shepard(),
    "B-spline": BSpline(fineness=1.5),
    "Harmonic": Harmonic(),
    "Kriging": Kriging(global_limit=200, filtered=True),
    "TIN": LinearOnTin(),
}
"""What interpolates each top about its drift. Automatic is the kriging with inequality data that fits the drift."""


def fit_framework(
    gathered: Gathered,
    method: str,
    progress: Progress,
    previous: Framework | None = None,
    draft: bool = False,
) -> Framework:
    """A top that has the same data as in the `previous` framework is not fitted again.

    In a `draft`, a top whose data have changed keeps its previous covariance, which is much quicker.
    """
    if method not in METHODS:
        raise InputError(f"'{method}' is no method. Choose from {listing(METHODS)}.")
    _, observations, terrain, network, box, _, mapped = gathered
    points = observations.everything
    succession = Succession.of(observations.column, points, observations.reach_the_ground)
    deepest = float(np.r_[terrain.logs.base[:, 2], points.xyz[:, 2]].min())
    points = parted_at_planes(_under_the_ground(points, terrain), network)
    xyz, place = distinct_places(points, observations.gradients, network)
    framework = Framework(observations, terrain, network, succession, box, deepest, xyz, mapped)

    fitter, earlier = TopFitter(framework, points, place, draft), previous.horizons if previous else {}
    for top in progress.each(list(succession.between)):
        framework.horizons[top] = fitter.fit(top, METHODS[method], earlier.get(top))
    framework.on_planes.update(corrections_on_planes(framework, observations.constraints))
    return framework


def _under_the_ground(points: Constraints, terrain: Terrain) -> Constraints:
    """The unit at a collar that stands on the ground reaches up to the ground, even if the DEM is higher."""
    rows = np.flatnonzero(points.at_collar)
    raised = points.take(rows[terrain.on_ground[points.source[rows]]])
    z = np.fmax(raised.xyz[:, 2], terrain.predict(raised.xyz[:, :2]))
    return Constraints.joined([points, replace(raised, xyz=np.column_stack([raised.xyz[:, :2], z]))])
