"""The harmonic surface through points and lines."""

from __future__ import annotations

from ..surfaces.harmonic import MOST_NODES, Harmonic
from .shared import parameters as p
from .shared.arguments import Arguments
from .shared.joining import joining_method, joining_settings
from .shared.surface_base import SurfaceAlgorithm


class HarmonicSurface(SurfaceAlgorithm):
    ID = "harmonic"
    TITLE = "Harmonic surface"
    TAGS = "interpolate,laplace,membrane,contours,water table,faults"
    MOST_CELLS = MOST_NODES
    FIT_SHARE = 0.7
    WHOLE_LINES = True
    HELP = """
        Joins points and lines to the nodes of the grid, and solves Laplace's equation between them, after
        Spalvins and Lace. The surface never leaves the range of the data.

        Lines are fixed along their whole length, so it suits contours, rivers and water tables. Lone points
        stand out as peaks.

        Nothing flows across faults or the edges of the grid. A fault block with no data is NoData.
    """

    def settings(self) -> list[p.Parameter]:
        return joining_settings()

    def method(self, given: Arguments) -> Harmonic:
        return joining_method(given)
