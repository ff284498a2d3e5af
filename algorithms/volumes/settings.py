"""The paper's parameters, their defaults, and its two ways to weigh distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, round_step
from ..errors import InputError
from ..libraries import spatial
from .layers import Layers

MOST_REPEATS = 100

NEAREST = 1e-6
"""No point is nearer than this share of the search height, so that all weights are finite."""

TAPER_END = 1.001
"""Just beyond the cylinder, so that a point on its surface keeps a little weight."""


@dataclass(frozen=True)
class InverseDistance:
    """Equation 7, where the power is 1. Its numerator cancels in equation 6."""

    power: float = 2.0

    def weights(self, squared: FloatArray) -> FloatArray:
        return np.reciprocal(squared) if self.power == 2 else squared ** (-self.power / 2)

    def describe(self) -> str:
        return f"inverse distance to the power {self.power:g}"


@dataclass(frozen=True)
class CriticalDistance:
    """Equation 8, by default with distances in hundredths of the critical one.

    In map units, as the paper has it, the curve changes with the length unit, has no exponent at a critical
    distance of 1, and rises with distance below that.
    """

    distance: float
    weight: float = 0.01
    shape: float = 2.0
    in_map_units: bool = False

    def __post_init__(self) -> None:
        if not (self.shape > 1 and 0 < self.weight < 1 / self.shape):
            raise InputError(
                f"With CRITICAL_WEIGHT {self.weight:g} and SHAPE_FACTOR {self.shape:g}, weights would not fall "
                "with distance. The factor must exceed 1, and the weight lie between 0 and 1 / factor."
            )
        if self.in_map_units and self.distance <= 1:
            raise InputError(
                f"As published, weights do not fall with distance if the critical distance is {self.distance:g}. "
                "Set Critical distance (CRITICAL_DISTANCE) above 1, or switch off As published (AS_PUBLISHED)."
            )

    @property
    def _scale(self) -> float:
        return 1 if self.in_map_units else 100 / self.distance

    @property
    def exponent(self) -> float:
        return float(np.log(-np.log(self.weight) / np.log(self.shape)) / np.log(self.distance * self._scale))

    def weights(self, squared: FloatArray) -> FloatArray:
        decay = np.log(self.shape) * (squared * self._scale**2) ** (self.exponent / 2)
        # Beyond e^-400 the fall is eased, or all of a remote cell's weights would round to zero.
        return np.exp(-np.minimum(decay, 400)) * np.maximum(decay / 400, 1) ** -8

    def describe(self) -> str:
        return f"weight {self.weight:g} at the critical distance {self.distance:.4g}, shape factor {self.shape:g}"


@dataclass(frozen=True)
class Settings:
    """`height` reaches both up and down from a cell's centre."""

    border_interval: float
    distribution_interval: float
    radius: float
    height: float
    radius_factor: float
    height_factor: float
    repeats: int
    min_points: int
    weighting: InverseDistance | CriticalDistance
    taper: bool  # whether weights also fade to nothing at the cylinder's surface
    by_length: bool = True  # whether a point weighs as much as the length of hole that it stands for

    def weights(self, plan: FloatArray, vertical: FloatArray, radius: float, height: float) -> FloatArray:
        """For points in a cylinder, at a squared distance in `plan` and a `vertical` one."""
        weight = self.weighting.weights(plan + vertical * vertical + (NEAREST * self.height) ** 2)
        if self.taper:
            weight *= (TAPER_END - np.abs(vertical) / height) * (TAPER_END - plan / radius**2)
        return weight

    def describe(self) -> str:
        return (
            f"Layer points lie {self.border_interval:.4g} from contacts and at most "
            f"{self.distribution_interval:.4g} apart. The search has radius {self.radius:.4g} and height "
            f"{self.height:.4g}, which grow by {self.radius_factor:g} and {self.height_factor:g} up to "
            f"{self.repeats} times until it finds {self.min_points} points. Weights: {self.weighting.describe()}"
            f"{', tapered' if self.taper else ''}."
        )


def _hole_distances(layers: Layers, rank: int) -> FloatArray:
    """From each hole to its neighbour of that rank, or its farthest. Empty if all lie at one position."""
    xy = np.unique(layers.ends[np.unique(layers.hole, return_index=True)[1], 0, :2], axis=0)
    return spatial.cKDTree(xy).query(xy, [min(rank + 1, len(xy))])[0][:, 0] if len(xy) > 1 else np.empty(0)


def default_radius(layers: Layers, otherwise: float) -> float:
    """What takes in a dozen neighbours of a typical hole."""
    distances = _hole_distances(layers, 12)
    return 1.1 * float(np.median(distances)) if len(distances) else otherwise


def default_min_points(layers: Layers, height: float, interval: float) -> int:
    """The points that four holes bring to a cylinder; or half of the holes, if that is fewer."""
    holes = int(np.clip(len(np.unique(layers.hole)) // 2, 1, 4))
    return holes * max(int(2 * height / interval), 1)


def default_critical_distance(layers: Layers, otherwise: float) -> float:
    """The mean distance from a hole to the nearest."""
    distances = _hole_distances(layers, 1)
    return float(distances.mean()) if len(distances) else otherwise


def default_step(layers: Layers, height: float) -> float:
    """A round thickness of cell that gives 50 to 250 levels, and a few in a typical layer if it can."""
    lengths = layers.lengths[layers.lengths > 0]
    wanted = np.median(lengths) / 4 if len(lengths) else height
    return round_step(float(np.clip(wanted, height / 250, height / 100)), up=True)


def repeats_to_reach(size: float, factor: float, wanted: float) -> int:
    """How often a search boundary must grow to become as large as is wanted. Zero if it cannot grow."""
    if factor <= 1 or size >= wanted:
        return 0
    return min(int(np.ceil(np.log(wanted / size) / np.log(factor))), MOST_REPEATS)
