"""Picks so unlike their neighbours that they would spoil a whole fit, such as a hole down an old shaft."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray
from ..surfaces.base import Samples, Site
from ..surfaces.kriging import surprises

ODD = 15.0
"""An odd pick is this many times more surprising than the others are on average without it."""
FEWEST, MOST = 10, 160
"""With fewer picks none can be told to be odd, and with more one has little sway."""


def odd_picks(versions: list[Samples], site: Site) -> BoolArray:
    """Up to one pick in twenty. `versions` are the same picks as elevations, thicknesses or depths."""
    odd = np.zeros(len(versions[0]), bool)
    for _ in range(max(len(odd) // 20, 1) if FEWEST <= len(odd) <= MOST else 0):
        kept, cases = np.flatnonzero(~odd), []
        for samples in versions:
            found = surprises(samples.take(kept), site)
            worst = int(found.argmax())
            cases.append(
                (surprises(samples.take(np.delete(kept, worst)), site).mean(), found[worst], kept[worst])
            )
        # Judge by the version that the others fit best. If that is perfectly, the pick is a feature: a lens.
        usual, surprise, pick = min(cases)
        if not 1e-6 * surprise < usual < surprise / ODD:
            break
        odd[pick] = True
    return odd
