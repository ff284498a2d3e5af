"""The scales of a section, and the part of it that each sheet shows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Box, round_step
from ...errors import InputError
from ...sections.plane import heights_at
from ...sections.section import Section
from ...shapes import rings
from .paper import FITTED, MOST_SHEETS, DrawingStyle, ratio, round_numbers
from .section_plot import chainage_step, elevation_step

_EXAGGERATIONS = 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8
_LARGEST_PAGE = 4800.0  # PDF readers stop at 200 inches
_TALLEST_FITTED = 1000.0
_AIR = 5.0  # above the ground, and under the deepest point, where the datum is named


class Layout(NamedTuple):
    scale: float
    exaggeration: float
    windows: list[Box]

    def per_unit(self, style: DrawingStyle) -> tuple[float, float]:
        return style.per_unit(self.scale), style.per_unit(self.scale) / self.exaggeration


def lay_out(section: Section, style: DrawingStyle, width: float, height: float) -> Layout:
    """For plots of at most `width` by `height`. Fitted paper grows to hold what the user has asked for."""
    west, low, east, high = section.box
    fitted, scale = style.paper is FITTED, style.scale
    if scale is None:
        tallest = _TALLEST_FITTED if fitted and style.exaggeration else height - 3 * _AIR
        needed = max((east - west) / width, (high - low) * (style.exaggeration or 1) / tallest)
        scale = float(style.round_scales(needed)[0])
    per_unit = style.per_unit(scale)
    stretches = _stretches(section, per_unit, _LARGEST_PAGE if fitted else width, scale)
    ranges = _elevation_ranges(section, stretches)
    tallest = max(top - bottom for bottom, top in ranges)
    exaggeration = style.exaggeration or _round_exaggeration((height - 3 * _AIR) * per_unit / tallest, scale)
    per_height = per_unit / exaggeration
    reach, step = (_LARGEST_PAGE if fitted else height) * per_height, round_step(_AIR * per_height)

    def padded(bottom: float, top: float) -> tuple[float, float]:
        """With a datum that is a level of the axis, if there is room for that."""
        bottom, top = bottom - 0.7 * _AIR * per_height, top + 0.8 * _AIR * per_height
        roundest, nearest = (math.floor(bottom / own) * own for own in (elevation_step(per_height), step))
        return roundest if top - roundest <= reach else nearest, top

    # One datum for all the sheets, if that fits.
    shared = np.ptp(padded(low, high)) <= reach
    rise = math.floor(reach / elevation_step(per_height)) * elevation_step(per_height) or reach
    windows: list[Box] = []
    for (start, end), own in zip(stretches, ranges):
        bottom, top = padded(low, high) if shared else padded(*own)
        tiers = 1 if top - bottom <= reach else math.ceil((top - bottom) / rise)
        _check_count(len(windows) + tiers, scale)
        limits = [*(bottom + rise * np.arange(tiers)), top]
        windows += [(start, limits[tier], end, limits[tier + 1]) for tier in reversed(range(tiers))]
    return Layout(scale, exaggeration, windows)


def _check_count(count: int, scale: float) -> None:
    if count > MOST_SHEETS:
        raise InputError(
            f"At {ratio(scale)} a section would take more than {MOST_SHEETS} sheets. Raise Scale (SCALE), where "
            "1000 is 1:1000; lower Vertical exaggeration (EXAGGERATION); or choose larger Paper (PAPER)."
        )


def _stretches(section: Section, per_unit: float, width: float, scale: float) -> list[tuple[float, float]]:
    """The chainages at which each sheet starts and ends. Sheets meet at round ones."""
    west, _, east, _ = section.box
    if east - west <= width * per_unit * (1 + 1e-9):
        return [(west, east)]
    step = round_step(chainage_step(per_unit, max(abs(west), abs(east))) / 2)
    first, span = math.floor(west / step) * step, math.floor(width * per_unit / step) * step
    count = max(math.ceil((east - first - width * per_unit) / span - 1e-9), 0) + 1
    _check_count(count, scale)
    limits = [west, *(first + span * np.arange(1, count)), east]
    return list(zip(limits, limits[1:]))


def _elevation_ranges(section: Section, stretches: list[tuple[float, float]]) -> list[tuple[float, float]]:
    outline = rings(section.frame)
    limits = np.unique(stretches)
    station, height = heights_at(outline, limits)
    points = np.vstack([*outline, np.c_[limits[station], height], *(stick.path for stick in section.sticks)])
    found = [points[(points[:, 0] >= start) & (points[:, 0] <= end), 1] for start, end in stretches]
    low, high = min((z.min(), z.max()) for z in found if len(z))
    return [(z.min(), z.max()) if len(z) else (low, high) for z in found]


def _round_exaggeration(most: float, scale: float) -> float:
    """The greatest that fits, among those that leave the vertical scale round too if any of them is near it."""
    steps = round_numbers(_EXAGGERATIONS, 1, max(most, 1))
    steps = steps[(steps >= 1) & (steps <= max(most, 1))][::-1].tolist()
    tidy = (step for step in steps if math.isclose(scale / step, float(f"{scale / step:.3g}")))
    return next((step for step in tidy if step > 0.6 * steps[0]), steps[0])
