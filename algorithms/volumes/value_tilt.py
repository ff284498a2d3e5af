"""One tilt for logs that have no contacts, such as assays: that which best lines up neighbouring profiles."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, ranges
from ..libraries import spatial
from ..progress import checkpoint
from ..structure.fault_network import FaultNetwork
from .layers import Layers

_BINS = 256
_MOST_PAIRS = 1000
_STEEPEST = 1.5


def value_tilt(layers: Layers, network: FaultNetwork) -> FloatArray:
    """The rise to the east and north. Zero, unless it matches the profiles better than chance and level beds do."""
    level = np.zeros(2)
    _, hole, counts = np.unique(layers.hole, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(hole, axis) / counts for axis in layers.middles.T])
    pairs, height = _neighbouring(centres, network), float(np.ptp(layers.ends[..., 2]))
    if len(pairs) < 3 or not height:
        return level
    used, own = np.unique(pairs, return_inverse=True)
    matches = _matches(_profiles(layers, hole, used, height)[own.reshape(-1, 2)])
    offsets = (centres[pairs[:, 1], :2] - centres[pairs[:, 0], :2]) * _BINS / height

    best, gain = _best_tilt(offsets, matches)
    # What chance can gain is seen by giving each pair's match to another pair.
    shuffles = np.random.default_rng(0)
    by_chance = max(
        _best_tilt(shuffles.permutation(offsets) * shuffles.choice((-1, 1), (len(pairs), 1)), matches)[1]
        for _ in range(3)
    )
    return best if gain > 1.6 * by_chance + 1e-6 else level


def _matches(profiles: FloatArray) -> FloatArray:
    """For each pair of profiles and each lag, how much less they differ than pairs do on average at no lag."""
    sampled, value = ~np.isnan(profiles), np.nan_to_num(profiles)
    spectra = np.fft.rfft([sampled, value, value**2], 2 * _BINS)
    (count, plain, squared) = spectra[:, :, 0].conj()
    (other_count, other_plain, other_squared) = spectra[:, :, 1]
    overlap = np.fft.irfft(count * other_count)
    difference = np.fft.irfft(squared * other_count - 2 * plain * other_plain + count * other_squared)
    usual = difference[:, 0].sum() / max(overlap[:, 0].sum(), 1)
    return np.fft.fftshift(usual * overlap - difference, axes=1)


def _best_tilt(offsets: FloatArray, matches: FloatArray) -> tuple[FloatArray, float]:
    """The tilt whose lags give the pairs' `matches` the greatest sum, and how much that gains on level beds."""

    def scores(tilts: FloatArray) -> FloatArray:
        checkpoint()
        lags, total = np.arange(-_BINS, _BINS, dtype=float), np.zeros(len(tilts))
        for offset, match in zip(offsets, matches):
            total += np.interp(tilts @ offset, lags, match, 0, 0)
        return total

    best, span = np.zeros(2), min(_STEEPEST, _BINS / 2 / float(np.median(np.hypot(*offsets.T))))
    for steps in (30, 5, 5):
        trials = best + span / steps * np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T
        # Holes in a row leave the tilt across it open, so a slight preference for the gentlest settles it.
        preference = 1 - 0.02 * np.hypot(*trials.T) / _STEEPEST
        best, span = trials[np.argmax(scores(trials) * preference)], span / steps
    found, flat = scores(np.array([best, (0, 0)]))
    return best, float(found - flat)


def _neighbouring(centres: FloatArray, network: FaultNetwork) -> IntArray:
    """Pairs of near holes with no fault between them."""
    near = spatial.cKDTree(centres[:, :2]).query(centres[:, :2], list(range(1, min(len(centres), 7) + 1)))[1]
    pairs = np.unique(
        np.sort(np.column_stack([np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()])), axis=0
    )
    pairs = pairs[(centres[pairs[:, 0], :2] != centres[pairs[:, 1], :2]).any(1)]
    pairs = pairs[:: len(pairs) // _MOST_PAIRS + 1]
    any_unit = np.full(len(pairs), -1)
    return pairs[~network.separated(centres[pairs[:, 0]], centres[pairs[:, 1]], any_unit)]


def _profiles(layers: Layers, hole: IntArray, used: IntArray, height: float) -> FloatArray:
    """For the `used` holes, the rank of the value at each elevation; NaN where none was sampled."""
    ordered = np.sort(layers.value)
    rank = (np.searchsorted(ordered, layers.value) + np.searchsorted(ordered, layers.value, "right")) / len(
        ordered
    )
    rows = np.flatnonzero(np.isin(hole, used))
    # Spot samples are widened until they meet, or profiles would overlap only at some lags.
    gaps = (layers.depths[1:, 0] - layers.depths[:-1, 1])[np.diff(hole) == 0]
    margin = max(np.median(gaps), 0) / 2 if len(gaps) else 0
    z = np.sort(layers.ends[rows, :, 2]) + np.array([-margin, margin]) - layers.ends[..., 2].min()
    first, last = np.clip(z * _BINS / height, 0, _BINS - 1).astype(int).T
    counts = last - first + 1
    place = ranges(np.searchsorted(used, hole[rows]) * _BINS + first, counts)
    number, total = (
        np.bincount(place, weights, len(used) * _BINS).reshape(-1, _BINS)
        for weights in (None, np.repeat(rank[rows], counts))
    )
    return np.where(number > 0, total / np.maximum(number, 1), np.nan)
