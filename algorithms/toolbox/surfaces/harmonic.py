"""The harmonic surface through points and lines."""

from __future__ import annotations

from ...surfaces.harmonic import MOST_NODES, Harmonic
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .base import SurfaceAlgorithm
from .join_settings import joining_method, joining_settings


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
