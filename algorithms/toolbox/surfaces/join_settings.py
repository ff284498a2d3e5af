"""The settings that `harmonic` and `joinpoints` share."""

from __future__ import annotations

from ...surfaces.harmonic import Harmonic
from ...surfaces.joining import BEST_C, REGIONS
from ..framework import parameters as p
from ..framework.arguments import Arguments


def joining_settings() -> list[p.Parameter]:
    return p.advanced(
        p.choice("REGION", "Search region", [region.capitalize() for region in REGIONS]),
        p.number(
            "C",
            "Shrinkage c",
            "0 reaches a whole cell; past 0.25 some points reach no node.",
            BEST_C,
            0,
            0.99,
        ),
    )


def joining_method(given: Arguments) -> Harmonic:
    return Harmonic(REGIONS[given.choice("REGION")], given.number("C"))
