"""Picks so unlike their neighbours that they would spoil a whole fit, such as a hole down an old shaft."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray
from ..surfaces.base import Samples, Site, plausible_range
from ..surfaces.kriging import surprises

ODD = 15.0
"""An odd pick lies far outside the others, and is this many times more surprising than they are without it."""
FEWEST, MOST = 10, 160
"""With fewer picks none can be told to be odd, and with more one has little sway."""


def odd_picks(versions: list[Samples], site: Site) -> BoolArray:
    """Up to one pick in twenty. `versions` are the same picks as elevations, thicknesses or depths."""
    odd = np.zeros(len(versions[0]), bool)
    for _ in range(max(len(odd) // 20, 1) if FEWEST <= len(odd) <= MOST else 0):
        kept, cases = np.flatnonzero(~odd), []
        for samples in versions:
            found = surprises(samples.take(kept), site)
            pick, others = kept[found.argmax()], samples.take(np.delete(kept, found.argmax()))
            low, high = plausible_range(others, samples.xy[[pick]])
            cases.append(
                (surprises(others, site).mean(), found.max(), low[0] <= samples.z[pick] <= high[0], pick)
            )
        # Judge by the version that the others fit best. If that is perfectly, the pick is a feature: a lens.
        usual, surprise, is_plausible, pick = min(cases)
        if is_plausible or not 1e-6 * surprise < usual < surprise / ODD:
            break
        odd[pick] = True
    return odd
