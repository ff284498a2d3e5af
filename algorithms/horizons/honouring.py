"""Making a fitted surface keep to its limits at the holes."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..libraries import spatial
from ..progress import checkpoint
from ..surfaces.base import Method, Samples, Site, Surface
from ..surfaces.shepard import Shepard
from .evidence import Limits

_ROUNDS = 5


def with_bounds(
    picks: Samples, bounds: Limits, base: FloatArray, margin: float, method: Method, site: Site
) -> Samples:
    """The picks, and a further sample just inside each bound that a fit to them would break.

    `base` is subtracted from the bounds. The worst breaches go in first, since mending one often mends
    its neighbours. A bound says only that the surface is beyond it, so it is passed by a `margin`.
    """
    low, high, samples = bounds.low - base, bounds.high - base, picks
    inset = np.minimum(margin, (high - low) / 2)
    waiting = np.arange(len(low))
    for round_ in range(_ROUNDS if len(waiting) else 0):
        checkpoint()
        fitted = method.fit(samples, site).predict(bounds.xy[waiting])
        breach = np.nan_to_num(np.maximum(low[waiting] - fitted, fitted - high[waiting]))
        broken = np.flatnonzero(breach > 1e-6)
        if not len(broken):
            break
        if round_ < _ROUNDS - 1:
            near = spatial.cKDTree(bounds.xy[waiting]).query(
                bounds.xy[waiting[broken]], min(5, len(waiting))
            )[1]
            broken = broken[breach[broken] >= breach[near.reshape(len(broken), -1)].max(1)]
        added = waiting[broken]
        values = np.clip(fitted[broken], low[added] + inset[added], high[added] - inset[added])
        samples = Samples.merged(np.vstack([samples.xy, bounds.xy[added]]), np.r_[samples.z, values])
        waiting = np.delete(waiting, broken)
    return samples


def tie(limits: Limits, fitted: FloatArray, site: Site) -> Surface | None:
    """The local correction that brings `fitted` within the limits, or None if it is there already.

    It fades out within the usual distance between holes, but over no fewer than two cells, so that the
    raster shows it.
    """
    needed = np.clip(fitted, limits.low, limits.high) - fitted
    slack = 1e-6 + 1e-9 * np.abs(fitted).max(initial=0)
    if not (np.abs(needed) > slack).any():
        return None
    held = limits.exact | (needed != 0)
    spacing = np.median(spatial.cKDTree(limits.xy[held]).query(limits.xy[held], 2)[0][:, 1])
    west, south, east, north = site.grid.box
    reach = max(2 * site.grid.cell, min(0.75 * spacing, np.hypot(east - west, north - south) / 10))
    while True:
        correction = Shepard(radius=reach).fading(Samples.merged(limits.xy[held], needed[held]), site)
        free = np.flatnonzero(~held)
        moved = fitted[free] + correction.predict(limits.xy[free])
        broken = free[(moved < limits.low[free] - slack) | (moved > limits.high[free] + slack)]
        if not len(broken):
            return correction
        held[broken] = True
