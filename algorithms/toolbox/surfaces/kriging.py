"""Kriging of scattered points."""

from __future__ import annotations

from ...errors import InputError
from ...progress import Progress
from ...surfaces.base import Blockwise, Surface
from ...surfaces.kriging import Kriging, deviation_of
from ...surfaces.variogram import MODELS, POWER
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Job
from ..styles import common as styles
from .base import SurfaceAlgorithm, Task, write_surface


class KrigingSurface(SurfaceAlgorithm):
    ID = "kriging"
    TITLE = "Kriged surface"
    TAGS = "interpolate,kriging,variogram,geostatistics,uncertainty,faults"
    FIT_SHARE = 0.25
    HELP = """
        Interpolates points by ordinary kriging, or with a linear drift, and can map the standard
        deviation of the result.

        Whatever part of the variogram you leave empty is fitted by leave-one-out cross-validation, and
        stated in the log. With a nugget the surface smooths noisy values; set it to 0 for a smooth surface
        through every point.

        Over 600 points are kriged in overlapping neighbourhoods, blended without seams. Faults are
        barriers; a fault block with no points is NoData.
    """

    def settings(self) -> list[p.Parameter]:
        return [
            p.choice("VARIOGRAM", "Variogram", [model.capitalize() for model in MODELS]),
            p.choice("DRIFT", "Drift", ["None (ordinary kriging)", "Linear"]),
            *p.advanced(
                p.number("NUGGET", "Nugget", "Empty: fitted.", least=0),
                p.number(
                    "SILL",
                    "Sill above the nugget",
                    "For the power model, its factor. Empty: fitted.",
                    least=0,
                ),
                p.number(
                    "RANGE", "Range", "Spherical, or exponential at 95% of its sill. Empty: fitted.", least=0
                ),
                p.number("EXPONENT", "Exponent", "Of the power model. Empty: fitted.", least=0.05, most=1.99),
                p.number(
                    "NEIGHBOURS",
                    "Points in a neighbourhood",
                    "Empty: all of them up to 600, and about 100 beyond.",
                    least=12,
                    most=5000,
                    whole=True,
                ),
            ),
        ]

    def results(self) -> list[p.Parameter]:
        return [
            *super().results(),
            p.raster_output("DEVIATION", "Standard deviation", optional=True, by_default=False),
        ]

    def method(self, given: Arguments) -> Kriging:
        model, neighbours = MODELS[given.choice("VARIOGRAM")], given.optional_integer("NEIGHBOURS")
        own, other = ("EXPONENT", "RANGE") if model == POWER else ("RANGE", "EXPONENT")
        if given.has(other):
            raise InputError(f"The {model} variogram has no {other}. Clear it, or choose another VARIOGRAM.")
        return Kriging(
            model,
            shape=given.positive(own),
            scale=given.positive("SILL"),
            nugget=given.optional_number("NUGGET"),
            linear=given.choice("DRIFT") == 1,
            neighbours=neighbours or Kriging.neighbours,
            global_limit=neighbours or Kriging.global_limit,
        )

    def write(self, job: Job, task: Task, surface: Surface, progress: Progress) -> None:
        if job.out.wanted("DEVIATION") and isinstance(surface, Blockwise):
            style = styles.shaded(colours=styles.AMOUNT)
            write_surface(job, "DEVIATION", task, deviation_of(surface), style, progress.part(0, 0.7))
            progress = progress.part(0.7, 1)
        super().write(job, task, surface, progress)
