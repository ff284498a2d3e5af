"""Variograms, and their fit by leave-one-out cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..libraries import spatial
from ..progress import Progress
from .cross_validation import FEWEST

POWER, SPHERICAL, EXPONENTIAL = MODELS = ("power", "spherical", "exponential")

# The first of each is the usual one.
_EXPONENTS = (1.5, 1.8, 1.0, 1.95, 0.5)
_ROUGH_EXPONENTS = (1.0, 0.5, 1.5, 1.8, 1.95)
_RANGES = (0.5, 0.25, 1.0, 0.12, 2.0, 0.06, 4.0)  # of the data's diameter
_NUGGETS = (0, 0.02, 0.1, 0.5, 2, 8, 30)  # of the variogram at the distance between neighbours
_NO_SCALE = 1e-20
_GROUP, _MOST_GROUPS = 160, 8


@dataclass(frozen=True)
class Variogram:
    """`nugget + scale * h ** shape` for the power model. For the others, `scale` is the sill above the
    nugget and `shape` the range; the exponential model reaches 95% of its sill there."""

    model: str
    shape: float
    scale: float = 1.0
    nugget: float = 0.0

    def structured(self, squared: FloatArray) -> FloatArray:
        """The variogram without its nugget and scale, at squared distances, which are overwritten."""
        if self.model == POWER and self.shape != 1:
            return np.power(squared, self.shape / 2, out=squared)
        distance = np.sqrt(squared, out=squared)
        if self.model == POWER:
            return distance
        if self.model == EXPONENTIAL:
            return -np.expm1(distance * (-3 / self.shape))
        fraction = np.minimum(distance / self.shape, 1)
        return fraction * (1.5 - 0.5 * fraction * fraction)

    def describe(self) -> str:
        if self.scale <= _NO_SCALE:
            return "the values need no variogram"
        if self.model == POWER:
            return (
                f"power variogram, exponent {self.shape:g}, scale {self.scale:.3g}, nugget {self.nugget:.3g}"
            )
        return (
            f"{self.model} variogram, range {self.shape:.4g}, sill {self.scale:.3g}, nugget {self.nugget:.3g}"
        )


class Drift:
    """The functions that kriging weights must reproduce: a constant, and slopes where the points fix them."""

    def __init__(self, xy: FloatArray, linear: bool) -> None:
        self._middle, self._axes = xy.mean(0), np.zeros((2, 0))
        if linear and len(xy) > 2:
            _, spread, axes = np.linalg.svd(xy - self._middle, full_matrices=False)
            kept = spread > 0.01 * spread[0]
            self._axes = (axes[kept] * np.sqrt(len(xy)) / spread[kept, None]).T

    def __call__(self, xy: FloatArray) -> FloatArray:
        return np.column_stack([np.ones(len(xy)), (xy - self._middle) @ self._axes])


def kriging_matrix(gamma: FloatArray, noise: FloatArray, drift: FloatArray) -> tuple[FloatArray, float]:
    """The kriging system, with the variogram divided by the returned size to keep it well scaled."""
    count, size = len(gamma), float(gamma.max()) or 1.0
    matrix = np.zeros((count + drift.shape[1],) * 2)
    np.divide(gamma, -size, out=matrix[:count, :count])
    matrix[np.arange(count), np.arange(count)] = noise / size + 1e-13
    matrix[:count, count:], matrix[count:, :count] = drift, drift.T
    return matrix, size


@dataclass(frozen=True)
class Group:
    """Neighbouring samples of one fault block. `places` is xy and the faults' steps."""

    places: FloatArray
    z: FloatArray
    weight: FloatArray


def compact_groups(xy: FloatArray, blocks: list[IntArray]) -> list[IntArray]:
    """Blocks of samples halved until they are small, and thinned to a number that is quick to fit."""
    found, todo = [], list(blocks)
    while todo:
        members = todo.pop()
        if len(members) > _GROUP:
            along = xy[members, np.ptp(xy[members], axis=0).argmax()]
            todo += np.array_split(members[np.argsort(along, kind="stable")], 2)
        elif len(members) > 1:
            found.append(members)
    largest = max(map(len, found), default=0)
    large = [members for members in found if len(members) > largest / 8]
    step = sum(map(len, large)) // (_GROUP * _MOST_GROUPS) + 1
    return large[step // 2 :: step] or large


def fit_variogram(
    groups: list[Group],
    model: str,
    given: tuple[float | None, float | None, float | None],
    linear: bool | None,
    rough: bool,
    diameter: float,
    progress: Progress,
) -> tuple[Variogram, bool]:
    """The shape, scale and nugget that are not `given`, and the drift unless it is set.

    Shape and nugget minimise the mean absolute leave-one-out error, but unusual ones must win clearly: with few
    samples, a narrow win is luck. The scale then makes the kriging variance match the errors.
    """
    shape, scale, nugget = given
    shapes = (
        [shape]
        if shape
        else (_ROUGH_EXPONENTS if rough else _EXPONENTS)
        if model == POWER
        else [fraction * diameter for fraction in _RANGES]
    )
    if sum(len(group.z) - 1 for group in groups) < FEWEST:
        return Variogram(
            model, shapes[0], scale or _rough_scale(groups, model, shapes[0]), nugget or 0
        ), bool(linear)
    squared = [spatial.distance.cdist(group.places, group.places, "sqeuclidean") for group in groups]
    spacing = np.median(np.concatenate([np.sqrt(np.sort(d, axis=1)[:, 1:4]).mean(1) for d in squared]))

    rounding = 1e-7 * max(float(np.ptp(group.z)) for group in groups) + 1e-300

    def trial(shape: float, fraction: float, with_drift: bool) -> tuple[FloatArray, Variogram]:
        unit = Variogram(model, shape)
        ratio = fraction * float(unit.structured(np.array([spacing**2]))[0])
        if nugget is not None and scale is not None:
            ratio = nugget / scale
        errors, variances = np.hstack(
            [leave_one_out(g, d, unit, ratio, with_drift) for g, d in zip(groups, squared)]
        )
        fitted = scale or (
            nugget / ratio if nugget else max(float(np.mean(errors**2 / variances)), _NO_SCALE)
        )
        return np.maximum(np.abs(errors), rounding), replace(unit, scale=fitted, nugget=ratio * fitted)

    fixed = nugget == 0 or (nugget is not None and scale is not None)
    fractions = [0.0] if fixed else (1e-4, 1e-3, *_NUGGETS[1:]) if nugget else _NUGGETS
    entries = [
        (*trial(shape, fraction, bool(linear)), fraction, (shape != shapes[0]) + (fraction != fractions[0]))
        for shape in progress.each(shapes)
        for fraction in fractions
    ]
    # The Bayesian information criterion for Laplace errors: each unusual setting counts as a parameter.
    count = len(entries[0][0])
    error, variogram, fraction, _ = min(
        entries, key=lambda entry: count * np.log(entry[0].mean()) + entry[3] * np.log(count) / 2
    )
    if linear is None:
        with_drift = trial(variogram.shape, fraction, True)
        # A drift runs away beyond the data, so it has to be clearly better.
        if with_drift[0].mean() < 0.85 * error.mean():
            return with_drift[1], True
    return variogram, bool(linear)


def _rough_scale(groups: list[Group], model: str, shape: float) -> float:
    """For too few points to leave any out: the mean semivariance over the model's mean."""
    found = sum(float(spatial.distance.pdist(group.z[:, None], "sqeuclidean").sum()) / 2 for group in groups)
    unit = Variogram(model, shape)
    expected = sum(
        float(unit.structured(spatial.distance.pdist(g.places, "sqeuclidean")).sum()) for g in groups
    )
    return found / expected if found and expected else 1.0


def leave_one_out(
    group: Group, squared: FloatArray, unit: Variogram, noise: float, linear: bool
) -> FloatArray:
    """Each sample's error and kriging variance when it is left out, from one inverse (Dubrule's formula)."""
    count = len(group.z)
    drift = Drift(group.places[:, :2], linear and count > 5)(group.places[:, :2])
    matrix, size = kriging_matrix(unit.structured(squared.copy()), noise / group.weight, drift)
    inverse = np.linalg.inv(matrix)[:count, :count]
    precision = np.maximum(np.diag(inverse), 1e-12)
    return np.array([inverse @ (group.z - group.z.mean()) / precision, size / precision])
