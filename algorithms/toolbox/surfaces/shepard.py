"""Local Shepard interpolation of scattered points."""

from __future__ import annotations

from ...surfaces.shepard import NODAL, Shepard
from ..framework import parameters as p
from ..framework.arguments import Arguments
from .base import SurfaceAlgorithm


class ShepardSurface(SurfaceAlgorithm):
    ID = "shepard"
    TITLE = "Shepard surface"
    TAGS = "interpolate,idw,inverse distance,grid,faults"
    FIT_SHARE = 0.1
    HELP = """
        Interpolates points by local inverse-distance weighting, after Popa and Trîmbiţaş. The surface
        passes through every point, and weights fade to zero at the edge of the search, so it has no seams.

        Constant nodal functions never overshoot, but flatten at each point. Linear and quadratic ones
        follow dips and folds.

        Faults are barriers: distance is measured round their tips. A point on a fault belongs to its
        east side. A fault block with no points, and a cell with none within a fixed radius, is NoData.
    """

    def settings(self) -> list[p.Parameter]:
        return [
            p.number(
                "NEIGHBOURS",
                "Neighbours",
                "How many points carry weight. Empty: 12, or 19 with linear and quadratic nodal functions.",
                least=1,
                most=1000,
                whole=True,
            ),
            p.choice("NODAL", "Nodal functions", [name.capitalize() for name in NODAL]),
            p.number(
                "RADIUS", "Fixed radius", "If set, all points within it carry weight, however many.", least=0
            ),
            *p.advanced(
                p.number("POWER", "Power", "Higher values favour the nearest points.", 2, least=0.1, most=50),
                p.number(
                    "FIT_NEIGHBOURS", "Points for each nodal function", "", 13, least=2, most=200, whole=True
                ),
            ),
            p.scheduler(),
        ]

    def method(self, given: Arguments) -> Shepard:
        return Shepard(
            neighbours=given.optional_integer("NEIGHBOURS"),
            radius=given.optional_number("RADIUS") or None,
            power=given.number("POWER"),
            degree=given.choice("NODAL"),
            fit_neighbours=given.integer("FIT_NEIGHBOURS"),
        )
