"""A synthetic half-graben in the manner of the Borod Basin, with its true surfaces and holes through them.

Three Miocene formations lie on basement. They thicken towards a border fault in the north, beyond which
the basement is near the ground. The middle one pinches out southwards, and a cross fault dies out within
the basin. Coordinates are metres in UTM zone 34N; the place is made up.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Box, FloatArray
from ..geology.column import Column
from ..geology.faults import Fault
from .placing.assembly import Collars, Intervals

CRS = "EPSG:32634"
_ORIGIN = np.array([610_000.0, 5_200_000.0])
BOX: Box = (610_000.0, 5_200_000.0, 618_000.0, 5_205_500.0)
COLUMN = Column.of(
    ["Pannonian sand", "Sarmatian marl", "Badenian clay", "Basement"],
    ["#f2d57e", "#8fbf7a", "#7fb2d6", "#d98c7a"],
)
SECTION_LINES = {
    "A-A'": _ORIGIN + np.array([(2300, 5350), (2700, 2900), (2400, 200)]),
    "B-B'": _ORIGIN + np.array([(200, 3000), (4200, 3250), (7800, 2900)]),
}
_BORDER_DIP = 65.0


def _border(x: FloatArray) -> FloatArray:
    return 4500 + 130 * np.sin(x / 1300)


def _cross(y: FloatArray) -> FloatArray:
    return 5000 + 0.18 * y


def faults() -> list[Fault]:
    x, y = np.linspace(-300, 8300, 30), np.array([1200.0, 5800.0])
    return [
        Fault(_ORIGIN + np.column_stack([x, _border(x)]), "Border fault", _BORDER_DIP, 180.0),
        Fault(_ORIGIN + np.column_stack([_cross(y), y]), "Cross fault", youngest_unit=COLUMN.units[1]),
    ]


def ground(xy: FloatArray) -> FloatArray:
    x, y = (xy - _ORIGIN).T
    return 330 + 45 * ((y - 2400) / 2600) ** 2 + 0.004 * x + 9 * np.sin(x / 620) * np.cos(y / 810)


def tops(xy: FloatArray) -> FloatArray:
    """The true tops, as (unit, point)."""
    (x, y), surface = (xy - _ORIGIN).T, ground(xy)
    deepening = y / 4500 * (1 + 0.18 * np.sin(x / 1500 + 0.5))
    step = np.tanh(np.maximum(y - 1200, 0) / 1500) ** 2 * np.exp(-np.abs(x - _cross(y)) / 3000)
    marl = 305 - 150 * deepening + 10 * np.cos(x / 900) - 35 * step * np.where(x > _cross(y), 1, -1)
    clay = marl - 170 * np.maximum(deepening - 0.33, 0)
    basement = clay - 45 - 210 * deepening - 14 * np.sin(x / 700) * np.sin(y / 900)
    plane = ground(np.column_stack([xy[:, 0], _ORIGIN[1] + _border(x)])) + (y - _border(x)) * np.tan(
        np.radians(_BORDER_DIP)
    )
    footwall = surface - np.array([[25.0], [25.0], [60.0]]) - 8 * np.sin(x / 1100)
    return np.vstack(
        [surface, np.clip(plane, [marl, clay, basement], np.maximum(footwall, [marl, clay, basement]))]
    )


def holes(seed: int = 0) -> tuple[Collars, Intervals]:
    """About 120 vertical holes, a third of which stop short of the basement."""
    chance = np.random.RandomState(seed)
    x, y = np.meshgrid(np.linspace(350, 7650, 13), np.linspace(300, 5250, 10))
    xy = np.round(_ORIGIN + np.column_stack([x.ravel(), y.ravel()]) + chance.uniform(-220, 220, (x.size, 2)))
    xy = xy[chance.uniform(size=len(xy)) < 0.92]
    levels = np.round(tops(xy), 2)
    depths = np.round(levels[0] - levels, 2)
    short = chance.uniform(size=len(xy)) < 1 / 3
    ends = np.round(
        np.where(
            short,
            depths[-1] * chance.uniform(0.45, 0.9, len(xy)),
            depths[-1] + chance.uniform(15, 60, len(xy)),
        )
    )
    ids = [f"BH{number:03d}" for number in range(1, len(xy) + 1)]
    rows = [
        (name, unit, top, min(base, end))
        for name, own, end in zip(ids, depths.T, ends)
        for unit, top, base in zip(COLUMN.units, own, [*own[1:], end])
        if top < min(base, end)
    ]
    names, units, top, base = zip(*rows)
    return Collars(ids, np.column_stack([xy, levels[0]])), Intervals(
        list(names), list(units), np.array(top), np.array(base)
    )
