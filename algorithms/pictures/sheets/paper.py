"""Papers, round scales, and what the user chooses for a drawing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray

MARGIN = 8.0
MOST_SHEETS = 500


class Paper(NamedTuple):
    name: str
    long: float  # millimetres
    short: float
    zoom: float  # large papers are read from farther off, so their lettering is larger


FITTED = Paper("Fitted to the drawing", 297, 210, 1.0)
PAPERS = (
    FITTED,
    Paper("A4", 297, 210, 0.9),
    Paper("A3", 420, 297, 1.0),
    Paper("A2", 594, 420, 1.1),
    Paper("A1", 841, 594, 1.3),
    Paper("A0", 1189, 841, 1.5),
    Paper("Letter", 279.4, 215.9, 0.9),
    Paper("Tabloid", 431.8, 279.4, 1.0),
)

_METRIC_SCALES = 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5
_IMPERIAL_SCALES = 1.2, 1.8, 2.4, 3, 3.6, 4.8, 6, 7.2, 9.6  # a round number of feet to the inch


@dataclass(frozen=True)
class DrawingStyle:
    """What is None is chosen to fill the paper."""

    exaggeration: float | None = None
    length_unit: str = ""  # such as 'm'; empty if it is not known
    legend_title: str = "Units"
    paper: Paper = FITTED
    scale: float | None = None  # 1000 is 1:1000
    title: str = ""
    datum: str = ""  # of the elevations
    crs: str = ""
    metres: float = 1.0  # in a unit of length
    bands: bool = False  # whether the ranges of contacts are shaded
    patterned: bool = True  # classes of values have no patterns

    def caption(self, quantity: str) -> str:
        return f"{quantity} ({self.length_unit})" if self.length_unit else quantity

    def length(self, value: float) -> str:
        return f"{number(value)} {self.length_unit}".strip()

    def per_unit(self, scale: float) -> float:
        """The length on the ground for one unit of the sheet."""
        return scale * self.paper.zoom / 1000 / self.metres

    def round_scales(self, per_unit: float) -> FloatArray:
        """Rising round scales, from the first at which a unit of the sheet stands for `per_unit` or more."""
        in_feet = math.isclose(self.metres, 0.3048, rel_tol=1e-3)
        least = per_unit / self.per_unit(1)
        scales = round_numbers(_IMPERIAL_SCALES if in_feet else _METRIC_SCALES, least, 100 * least)
        return scales[scales >= least * (1 - 1e-9)]

    def scale_note(self) -> str:
        """When a stated scale is true."""
        paper = "at full size" if self.paper is FITTED else f"on {self.paper.name}"
        return paper if self.length_unit else f"{paper}, if lengths are metres"


def round_numbers(digits: Sequence[float], low: float, high: float) -> FloatArray:
    """The digits times each power of ten, over a range that takes in `low` and `high`."""
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    return np.array([float(f"{digit}e{power}") for power in powers for digit in digits])


def number(value: float, decimals: int | None = None) -> str:
    """With a true minus sign, and none on zero."""
    text = (
        f"{round(value, 9) + 0.0:.10g}"
        if decimals is None
        else f"{round(value, decimals) + 0.0:.{decimals}f}"
    )
    return text.replace("-", "−")


def ratio(scale: float) -> str:
    return f"1:{number(round(scale, 2))}"


def multiples(step: float, low: float, high: float) -> FloatArray:
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
