"""Continuous values in classes with round limits, for legends and slices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray, round_step

_RAMP = np.array(
    [(255, 250, 215), (253, 222, 145), (248, 172, 105), (232, 115, 98), (185, 78, 125), (112, 62, 140)]
)


@dataclass(frozen=True)
class Classes:
    """Rising limits. A class includes its upper one."""

    limits: FloatArray

    @classmethod
    def fitting(cls, values: FloatArray, logarithmic: bool = False) -> Classes:
        """About ten classes over the bulk of the values. The first and last stretch to take in the rest."""
        values = values[np.isfinite(values)].astype(float)
        if not len(values):
            return cls(np.array([0.0, 1.0]))
        least, low, high, most = np.percentile(values, [0, 0.5, 99.5, 100])
        low, high = (low, high) if high > low else (least, most)
        if logarithmic and low > 0 and high > 10 * low:
            decades = np.log10(high / low)
            digits = (1, 2, 5) if decades < 4 else (1, 3) if decades < 6 else (1,)
            powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 2)
            inner = np.array([float(f"{digit}e{power}") for power in powers for digit in digits])
        elif high - low > 1e-6 * abs(high):
            step = round_step((high - low) / 12, up=True)
            inner = np.array(
                [float(f"{step * n:.12g}") for n in range(int(low // step), int(high // step) + 2)]
            )
        else:
            return cls(np.array([least, most]))
        margin = 1e-6 * np.abs(inner)  # values are stored in single precision
        inner = inner[
            (inner >= inner[inner - margin <= low][-1]) & (inner <= inner[inner + margin >= high][0])
        ]
        inner[0] = inner[0] if least >= inner[0] - 1e-6 * abs(least) else least
        inner[-1] = inner[-1] if most <= inner[-1] + 1e-6 * abs(most) else most
        return cls(inner)

    @classmethod
    def parted_at(cls, breaks: FloatArray, values: FloatArray) -> Classes:
        """With a further class at either end, if some values lie beyond the breaks."""
        least, most, stored = values.min(), values.max(), breaks.astype(values.dtype)
        return cls(np.r_[[least] if least <= stored[0] else [], breaks, [most] if most > stored[-1] else []])

    def __len__(self) -> int:
        return len(self.limits) - 1

    def index(self, values: FloatArray) -> IntArray:
        """Each value's class; -1 for NaN."""
        return np.where(np.isnan(values), -1, np.searchsorted(self.limits[1:-1].astype(values.dtype), values))

    @property
    def labels(self) -> list[str]:
        """The outer limits are rounded, as far as leaves them apart from the others."""
        texts = [f"{limit:.12g}" for limit in self.limits]
        for end, inner in ((0, 1), (-1, -2)):
            rounded = (f"{float(f'{self.limits[end]:.{digits}g}'):.12g}" for digits in (3, 5, 7))
            gap = abs(self.limits[end] - self.limits[inner])
            texts[end] = next(
                (text for text in rounded if abs(float(text) - self.limits[end]) <= gap / 20),
                f"{self.limits[end]:.7g}",
            )
        return [f"{low} to {high}" for low, high in zip(texts, texts[1:])]

    @property
    def colours(self) -> list[str]:
        along, stops = np.linspace(0, 1, len(self)), np.linspace(0, 1, len(_RAMP))
        channels = np.rint([np.interp(along, stops, channel) for channel in _RAMP.T]).astype(int)
        return ["#{:02x}{:02x}{:02x}".format(*colour) for colour in channels.T]
