"""How far the ground round some holes reaches."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..libraries import spatial
from .outliers import strays

_NEIGHBOUR = 3  # a nearer one is often only the same place drilled again
_SPARSE_PART = (
    90  # percentile: the gaps of the sparser parts of a site are closed too, but not those of lone holes
)


def usual_reach(xy: FloatArray) -> float | None:
    """A distance from the holes, in two digits, that takes in the ground between neighbours. None for one hole."""
    xy = np.unique(xy, axis=0)
    xy = xy[~strays(xy)]
    if len(xy) < 2:
        return None
    distances = spatial.cKDTree(xy).query(xy, [min(_NEIGHBOUR + 1, len(xy))])[0]
    return float(f"{np.percentile(distances, _SPARSE_PART):.2g}")
