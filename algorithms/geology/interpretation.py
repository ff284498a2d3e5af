"""What the geologist knows besides the logs: contacts, a geological map and dips."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, Geometry, box_corners

ON, ABOVE, BELOW, WITHIN = RELATIONS = ("on", "above", "below", "in")


@dataclass(frozen=True)
class Contact:
    """A point or a line on the top of `unit`; or one that this top stays "above" or "below"; or one "in" the unit.

    `path` has rows of x, y and z. With no z, or NaN, it lies on the ground. One row is a measurement, such as
    a seismic pick, and more are a drawn line. `error` is a standard deviation in elevation.

    >>> channel = Contact("Clay", [(405, 205, 80), (405, 605, 80)])
    """

    unit: str
    path: FloatArray
    relation: str = ON
    error: float = 0.0
    name: str = ""  # for messages


@dataclass(frozen=True)
class Outcrop:
    """A Shapely polygon in which `unit` is at the ground."""

    unit: str
    shape: Geometry


@dataclass(frozen=True)
class Dip:
    """The attitude of the beds at x, y and optionally z, in degrees. The direction is clockwise from north.

    >>> reading = Dip((150, 400), dip=5, dip_direction=270)
    """

    position: FloatArray
    dip: float
    dip_direction: float
    unit: str = ""  # in which it was measured; blank for that of the nearest datum


@dataclass(frozen=True)
class Interpretation:
    contacts: Sequence[Contact] = ()
    outcrop: Sequence[Outcrop] = ()
    dips: Sequence[Dip] = ()

    def __bool__(self) -> bool:
        return bool(len(self.contacts) or len(self.outcrop) or len(self.dips))

    def positions(self) -> FloatArray:
        """Points in plan that span it all."""
        ends = [one.path[:: len(one.path) // 20 + 1, :2] for one in self.contacts]
        ends += [one.path[-1:, :2] for one in self.contacts if len(one.path) > 20]
        corners = [box_corners(one.shape.bounds) for one in self.outcrop]
        return np.vstack([np.zeros((0, 2)), *ends, *corners, *(one.position[:2] for one in self.dips)])
