"""What the holes say of the units between two tops: where they wedge out, or that they never do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..geology.logs import TOUCH
from ..surfaces.base import Samples, Site, Surface
from ..surfaces.kriging import Kriging
from .evidence import Limits

_PRESENCE = Kriging(shape=1.0, scale=1.0, nugget=0.0, neighbours=40, global_limit=100)


@dataclass(frozen=True)
class Between:
    presence: Samples  # 1 where the units are present, and 0 where they are absent
    thicknesses: FloatArray  # where a hole shows both tops at one position

    @classmethod
    def of(cls, own: Limits, theirs: Limits) -> Between:
        theirs = theirs.take(theirs.exact)
        keys = [limits.xy[:, 0] + 1j * limits.xy[:, 1] for limits in (own, theirs)]
        _, mine, shared = np.intersect1d(keys[0], keys[1], return_indices=True)
        gap = np.maximum(own.low[mine] - theirs.low[shared], theirs.low[shared] - own.high[mine])
        known = own.exact[mine] | (gap > TOUCH)
        # A deviated hole meets the two tops at different positions, unless the units between are absent.
        apart = own.exact & np.isin(own.hole, theirs.hole) & ~np.isin(own.hole, own.hole[mine[known]])
        xy = np.vstack([own.xy[mine[known]], own.xy[apart]])
        return cls(Samples.merged(xy, np.r_[gap[known] > TOUCH, np.ones(apart.sum())]), gap[own.exact[mine]])

    @property
    def wedges_out(self) -> bool:
        return not self.presence.z.all()

    def presence_surface(self, site: Site) -> Surface:
        return _PRESENCE.fit(self.presence, site)

    @property
    def clearance(self) -> float:
        """Half the least logged thickness, so that no unit vanishes merely because two fits cross."""
        return float(self.thicknesses.min() / 2) if len(self.thicknesses) >= 3 else 0.0
