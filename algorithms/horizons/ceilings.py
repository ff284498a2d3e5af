"""How far below the end of a hole the deeper tops are to be expected."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..surfaces.base import Samples, Site
from ..surfaces.shepard import Shepard
from .register import Register

SHARE = 0.7
"""Of its thickness in the holes around, that a unit is given where a hole stops above it."""


def expected_ceilings(register: Register, site: Site) -> dict[int, FloatArray]:
    """For each top, at each position of the register, the highest that a fit should put it.

    A hole's end bounds all the deeper tops alike. Were each only pressed under it, they would meet there, and
    units would vanish that no hole lacks.
    """
    xy, ceilings = register.where.xy, {}
    unseen = np.full(len(xy), np.inf)  # the ceiling of the top above, where the hole stops short of that too
    for unit, limits in register.limits.items():
        rows, ceiling = register.rows(limits.xy), np.full(len(xy), np.inf)
        open_below = np.isinf(limits.low) & np.isfinite(limits.high)
        ceiling[rows] = limits.high
        pressed = rows[open_below & np.isfinite(unseen[rows])]
        if len(pressed):
            upper, lower = (some.take(some.exact) for some in (register.limits[unit - 1], limits))
            _, above, below = np.intersect1d(upper.hole, lower.hole, return_indices=True)
            if len(above):
                thickness = Samples.merged(
                    lower.xy[below], np.maximum(upper.low[above] - lower.low[below], 0)
                )
                expected = unseen[pressed] - SHARE * Shepard().fit(thickness, site).predict(xy[pressed])
                ceiling[pressed] = np.minimum(ceiling[pressed], expected)
        ceilings[unit], unseen = ceiling, np.full(len(xy), np.inf)
        unseen[rows[open_below]] = ceiling[rows[open_below]]
    return ceilings
