"""Conditional simulation: random errors of a field that vanish at its values and keep to its bounds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, chunks, groups
from ..libraries import optimize, special
from ..progress import checkpoint
from .covariance import Covariance
from .field import Field
from .inequality_kriging import Duals
from .locations import Locations

_BANDS, _IN_A_BAND = 9, 20  # of waves. The first band is the nugget
_NUGGET_WIDTH, _NARROWEST = (
    1 / 6,
    1 / 8,
)  # of the spacing of the data: the nugget's bell, and the first of the others
_WIDEST, _WIDEST_IN_SPACINGS = (
    4,
    30,
)  # the last bell: in diameters of the data, and at least in their spacings
_LAGS = 60  # at which the bells are fitted to the variogram
_POINTS_AT_ONCE = 500
_REACH, _DRAWN_REACH = 0.4, 2.0  # of the correction that takes a draw to each datum, beside the mean's own

_COVERED = 0.8  # the share of errors that a stated range must hold
_HEAVIEST = 0.5  # the deviation of the logarithm of the draws' scales
_HALF_TRUSTED = 10  # errors: from so many, half of the calibration is believed
_LEAST_FACTOR = 0.3  # errors that seem smaller than this share of the kriging deviation are luck
_FITTED = 3  # parameters that the same errors chose, which makes them look too small
_MOST_DRAWN = 5  # samples of lines count as so many errors at most
_QUANTILES = 60  # that stand for a normal distribution


class Waves:
    """The spectral method: random plane waves, whose sum with standard normal amplitudes has a given covariance.

    The covariance is fitted by a sum of Gaussian bells of many widths. Each bell has a band of waves to itself, so
    that the short waves are not left to chance.
    """

    def __init__(self, covariance: Covariance, like: Locations, generator: np.random.RandomState) -> None:
        """The field will be wanted over an area, and among faults, `like` those of some locations."""
        self._covariance, self._origin = covariance, like.xy[0]
        widths, variances = _bells(covariance, float(np.hypot(*np.ptp(like.xy, axis=0))))
        # Stratified sampling of a bell's spectrum: even in direction, and Rayleigh in frequency.
        shares = (np.arange(_IN_A_BAND) + generator.uniform(size=(2, _BANDS, 1))) / _IN_A_BAND
        angle = np.pi * shares[0][:, generator.permutation(_IN_A_BAND)].ravel()
        size = np.sqrt(-2 * np.log1p(-shares[1])).ravel()
        across_faults = generator.standard_normal(
            (like.steps.shape[1] if covariance.barriers else 0, len(size))
        )
        self._frequencies = np.vstack([size * np.cos(angle), size * np.sin(angle), across_faults])
        self._frequencies /= np.repeat(widths, _IN_A_BAND)
        self._heights = np.tile(np.repeat(np.sqrt(variances / _IN_A_BAND), _IN_A_BAND), 2)
        self.is_nugget = np.arange(len(self._heights)) % len(size) < _IN_A_BAND

    def __len__(self) -> int:
        return len(self._heights)

    def sum(self, places: Locations, amplitudes: FloatArray) -> FloatArray:
        """The fields as (point, field), for `amplitudes` as (wave, field)."""
        faults = np.flatnonzero(places.near_fault & self._covariance.barriers)
        coordinates = self._covariance.coordinates(places, self._origin, faults).T
        frequencies = self._frequencies[np.r_[0, 1, 2 + faults]]
        weights = (self._heights[:, None] * amplitudes).astype(np.float32)
        values, count = np.empty((len(places), amplitudes.shape[1])), self._frequencies.shape[1]
        for block, members in groups(places.block * self._covariance.barriers):
            # Other phases give each block a field of its own.
            shift = np.random.RandomState(block).uniform(0, 2 * np.pi, count) if block else 0
            for part in chunks(len(members), _POINTS_AT_ONCE):
                checkpoint()
                phase = (coordinates[members[part]] @ frequencies + shift).astype(np.float32)
                values[members[part]] = np.hstack([np.cos(phase), np.sin(phase)]) @ weights
        return values


def _bells(covariance: Covariance, diameter: float) -> tuple[FloatArray, FloatArray]:
    """The widths, in ranges, and the variances of Gaussian covariances that add up to this one. The nugget is first."""
    widest = max(_WIDEST * diameter, _WIDEST_IN_SPACINGS * covariance.spacing)
    widths = np.geomspace(_NARROWEST * covariance.spacing, widest, _BANDS - 1) / covariance.range
    lags = np.geomspace(widths[0], widths[-1], _LAGS)
    variogram = covariance.sill * (1 - 1 / (1 + lags**covariance.exponent))
    bells = -np.expm1(-((lags[:, None] / widths) ** 2) / 2)
    # The bells are so alike that the default of three iterations for each is often too few.
    variances = optimize.nnls(bells / variogram[:, None], np.ones(len(lags)), maxiter=100 * _BANDS)[0]
    return np.r_[_NUGGET_WIDTH * covariance.spacing / covariance.range, widths], np.r_[
        covariance.nugget, variances
    ]


class Calibration(NamedTuple):
    """A draw's error is the kriging error times `factor * exp(spread * t)`, with t standard normal for each draw."""

    factor: float
    spread: float


def calibration(field: Field) -> Calibration:
    """The scale mixture of normal errors that matches the field's errors at data that are left out with their twins.

    Four errors in five must fall within the range, and the tails must be as heavy as theirs. The same data chose the
    fit, so the fewer they are, the more the range is widened.
    """
    data, measured = field.data, field.is_value & ~field.data.is_drawn
    sizes = (np.abs(field.apart.mean) / np.sqrt(field.apart.variance + data.error**2))[measured]
    count = max(len(sizes), min(int((data.low == data.high).sum()), _MOST_DRAWN), 2)
    normal_size = special.ndtri((1 + _COVERED) / 2)
    factor, variance = 1.0, 1 / (2 * count)  # that of the logarithm of a deviation from so many errors
    if len(sizes) > 2 and sizes.any():
        trust = len(sizes) / (len(sizes) + _HALF_TRUSTED)
        # For a lognormal mixture, the root mean square over the mean size is sqrt(π / 2) exp(spread² / 2).
        excess = np.sqrt(2 / np.pi * np.mean(sizes**2)) / sizes.mean()
        variance += trust * 2 * np.log(max(excess, 1))
        factor = max(np.quantile(sizes, _COVERED) / normal_size, _LEAST_FACTOR) ** trust
    spread, normal = (
        min(np.sqrt(variance), _HEAVIEST),
        special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES),
    )
    mixed_size = np.quantile(np.abs(np.outer(np.exp(spread * normal), normal)), _COVERED)
    return Calibration(float(factor * (1 + _FITTED / count) * normal_size / mixed_size), float(spread))


class FieldErrors:
    """Conditioning by kriging (Journel and Huijbregts): a random field, less the kriging of its values at the data.

    A draw depends on the `key` and its own number alone. Its `tail` is a standard normal number that sets its scale.
    """

    def __init__(
        self, field: Field, key: Sequence[int], draws: range, tail: FloatArray, inherited: FloatArray
    ) -> None:
        """`inherited` is the error that the covariates bring to each datum, as (row, draw)."""
        self._field, kriging = field, field.kriging
        self._waves = Waves(kriging.covariance, kriging.data.places, np.random.RandomState(key))

        # The random numbers of each draw: for the waves, the drift, the data's own errors and the unseen faults.
        ends = np.cumsum([len(self._waves), len(kriging.drift), len(kriging.data), len(kriging.drift.unseen)])
        normal = np.array(
            [np.random.RandomState([*key, draw + 1]).standard_normal(ends[-1]) for draw in draws]
        )
        factor, spread = calibration(field)
        amplitudes, coefficients, noise, throws = np.split(
            normal.T * factor * np.exp(spread * tail), ends[:3]
        )
        self._amplitudes = kriging.scale * amplitudes
        self._coefficients = np.vstack(
            [kriging.coefficient_root @ coefficients, kriging.throw_deviation * throws]
        )

        noise = kriging.scale * np.sqrt(kriging.noise)[:, None] * noise
        self._duals = Duals(kriging, self._at_the_data() + noise + inherited[field.kept])

        # Kriging leaves the nugget at each datum, and may leave a bound broken. A local correction takes that out.
        exact, correction = field.data.take(field.is_exact), field.correction
        values = (
            correction.corrected[:, None]
            + self._kriged(exact.places, exact.covariates)
            + inherited[field.is_exact]
        )
        self._needed = np.clip(values, correction.low[:, None], correction.high[:, None]) - values
        self._reach = np.where(exact.is_drawn & exact.is_value, _DRAWN_REACH, _REACH)

    def at(self, places: Locations, covariates: FloatArray, inherited: FloatArray) -> FloatArray:
        """The errors as (point, draw)."""
        errors = self._kriged(places, covariates)
        errors += inherited
        errors += self._field.correction.weights(places, stretch=self._reach) @ self._needed
        return errors

    def _at_the_data(self) -> FloatArray:
        """The unconditional field as each datum would measure it. What is drawn has no nugget."""
        waves, data, drift = self._waves, self._field.kriging.data, self._field.kriging.drift
        smooth, drawn = self._amplitudes * ~waves.is_nugget[:, None], data.is_drawn
        values = drift.of_data(data) @ self._coefficients[: len(drift)]
        values[~drawn] += waves.sum(data.places.take(~drawn), self._amplitudes)
        values[drawn] += waves.sum(data.places.take(drawn), smooth)
        values[data.is_difference] -= waves.sum(data.origin.take(data.is_difference), smooth)
        return values

    def _kriged(self, places: Locations, covariates: FloatArray) -> FloatArray:
        """The unconditional field less its kriging from the data."""
        kriging, errors = self._field.kriging, self._waves.sum(places, self._amplitudes)
        errors += kriging.drift.times(places, covariates, self._coefficients)
        errors -= kriging.interpolate(places, self._duals)
        return errors
