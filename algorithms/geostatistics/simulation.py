"""Conditional simulation: random errors of a field that vanish at its values and keep to its bounds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, chunks, groups
from ..libraries import optimize, special
from ..progress import checkpoint
from .covariance import Covariance, Places
from .field import Field
from .inequality_kriging import Duals

_BANDS, _IN_A_BAND = 9, 20  # of waves. The first band is the nugget
_NUGGET_WIDTH = 1 / 6  # of the spacing of the data
_REACH, _DRAWN_REACH = 0.4, 2.0  # of the correction that takes a draw to each datum, beside the mean's own
_HEAVIEST = 0.5  # the deviation of the logarithm of the draws' scales


class Waves:
    """Random plane waves. Any sum of them with standard normal amplitudes is a field with the covariance.

    The covariance is a sum of Gaussian bells of many widths, and each bell has a band of waves to itself,
    so that the short waves are not left to chance.
    """

    def __init__(self, covariance: Covariance, like: Places, generator: np.random.RandomState) -> None:
        self._covariance, self._origin = covariance, like.xy[0]
        longest = max(4 * float(np.hypot(*np.ptp(like.xy, axis=0))), 30 * covariance.spacing)
        widths = np.geomspace(covariance.spacing / 8, longest, _BANDS - 1) / covariance.range
        lags = np.geomspace(widths[0], widths[-1], 60)
        variogram = covariance.sill * (1 - 1 / (1 + lags**covariance.exponent))
        bells = -np.expm1(-((lags[:, None] / widths) ** 2) / 2)
        # The bells are so alike that the default of three iterations for each is often too few.
        variances = optimize.nnls(bells / variogram[:, None], np.ones(len(lags)), maxiter=100 * _BANDS)[0]
        variances = np.r_[covariance.nugget, variances]
        widths = np.r_[_NUGGET_WIDTH * covariance.spacing / covariance.range, widths]
        # Within a band, directions and wavelengths are spread evenly over their distributions.
        shares = (np.arange(_IN_A_BAND) + generator.uniform(size=(2, _BANDS, 1))) / _IN_A_BAND
        angle = np.pi * shares[0][:, generator.permutation(_IN_A_BAND)].ravel()
        size = np.sqrt(-2 * np.log1p(-shares[1])).ravel()
        across = generator.standard_normal((like.lifts.shape[1] * covariance.barriers, len(size)))
        self._frequencies = np.vstack([size * np.cos(angle), size * np.sin(angle), across])
        self._frequencies /= np.repeat(widths, _IN_A_BAND)
        self._heights = np.tile(np.repeat(np.sqrt(variances / _IN_A_BAND), _IN_A_BAND), 2)
        self.is_nugget = np.arange(len(self._heights)) % len(size) < _IN_A_BAND

    def __len__(self) -> int:
        return len(self._heights)

    def sum(self, places: Places, amplitudes: FloatArray) -> FloatArray:
        """The fields as (point, field), for `amplitudes` as (wave, field)."""
        lifting = np.flatnonzero(places.is_lifted & self._covariance.barriers)
        coordinates = self._covariance.coordinates(places, self._origin, lifting).T
        frequencies = self._frequencies[np.r_[0, 1, 2 + lifting]]
        weights = (self._heights[:, None] * amplitudes).astype(np.float32)
        values, count = np.empty((len(places), amplitudes.shape[1])), self._frequencies.shape[1]
        for block, members in groups(places.block * self._covariance.barriers):
            # Each block has a field of its own.
            shift = np.random.RandomState(block).uniform(0, 2 * np.pi, count) if block else 0
            for part in chunks(len(members), 500):
                checkpoint()
                phase = (coordinates[members[part]] @ frequencies + shift).astype(np.float32)
                values[members[part]] = np.hstack([np.cos(phase), np.sin(phase)]) @ weights
        return values


def calibration(field: Field) -> tuple[float, float]:
    """The factor on the kriging deviation, and the spread of its logarithm, that match the errors when left out.

    Four errors in five must fall within the range, and the tails must be as heavy as theirs. The same holes chose
    the fit, so the fewer they are, the more the range is widened.
    """
    data, measured = field.data, field.is_value & ~field.data.is_drawn
    sizes = np.abs(field.errors[measured]) / np.hypot(field.deviations, data.error)[measured]
    count = max(len(sizes), min(int((data.low == data.high).sum()), 5), 2)
    spread, factor = 1 / np.sqrt(2 * count), 1.0
    if len(sizes) > 2 and sizes.any():
        trust = len(sizes) / (len(sizes) + 10)
        peaked = np.sqrt(2 / np.pi * np.mean(sizes**2)) / sizes.mean()
        spread = np.sqrt(spread**2 + trust * 2 * np.log(max(peaked, 1)))
        factor = max(np.quantile(sizes, 0.8) / special.ndtri(0.9), 0.3) ** trust
    spread, normal = min(spread, _HEAVIEST), special.ndtri((np.arange(60) + 0.5) / 60)
    mixed = np.quantile(np.abs(np.outer(np.exp(spread * normal), normal)), 0.8) / special.ndtri(0.9)
    return float(factor * (1 + 3 / count) / mixed), float(spread)


class FieldErrors:
    """Each draw is a random field less the kriging of its values at the data (Journel and Huijbregts).

    A draw depends on the `key` and its own number alone. Its `tail` is a standard normal number that sets its scale.
    """

    def __init__(
        self, field: Field, key: Sequence[int], draws: range, tail: FloatArray, inherited: FloatArray
    ) -> None:
        """`inherited` is the error that the covariates bring to each datum, as (row, draw)."""
        self._field, kriging, data = field, field.kriging, field.kriging.data
        self._waves = waves = Waves(kriging.covariance, data.places, np.random.RandomState(key))
        factor, spread = calibration(field)
        sizes = np.cumsum([len(waves), len(kriging.coefficients), len(data), len(kriging.drift.unseen)])
        normal = np.array(
            [np.random.RandomState([*key, draw + 1]).standard_normal(sizes[-1]) for draw in draws]
        )
        amplitudes, coefficients, noise, throws = np.split(
            normal.T * factor * np.exp(spread * tail), sizes[:3]
        )
        self._amplitudes, coefficients = kriging.scale * amplitudes, kriging.coefficient_root @ coefficients
        self._coefficients = np.vstack([coefficients, kriging.throw_deviation * throws])

        smooth, drawn = self._amplitudes * ~waves.is_nugget[:, None], data.is_drawn
        seen = kriging.terms @ coefficients + inherited[field.kept]
        seen += kriging.scale * np.sqrt(kriging.noise)[:, None] * noise
        seen[~drawn] += waves.sum(data.places.take(~drawn), self._amplitudes)
        seen[drawn] += waves.sum(data.places.take(drawn), smooth)
        seen[data.is_difference] -= waves.sum(data.origin.take(data.is_difference), smooth)
        self._duals = Duals(kriging, seen)

        own, correction = field.data.take(field.is_firm), field.correction
        values = (
            correction.corrected[:, None] + self._free(own.places, own.covariates) + inherited[field.is_firm]
        )
        self._needed = np.clip(values, correction.low[:, None], correction.high[:, None]) - values
        self._reach = np.where(own.is_drawn & own.is_value, _DRAWN_REACH, _REACH)

    def at(self, places: Places, covariates: FloatArray, inherited: FloatArray) -> FloatArray:
        """As (point, draw)."""
        errors = self._free(places, covariates)
        errors += inherited
        errors += self._field.correction.weights(places, stretch=self._reach) @ self._needed
        return errors

    def _free(self, places: Places, covariates: FloatArray) -> FloatArray:
        kriging, errors = self._field.kriging, self._waves.sum(places, self._amplitudes)
        errors += kriging.drift.times(places, covariates, self._coefficients)
        errors -= kriging.interpolate(places, self._duals)
        return errors
