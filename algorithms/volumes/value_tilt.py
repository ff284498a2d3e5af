"""One tilt for logs that have no contacts, such as assays: that which best lines up neighbouring profiles."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, ranges
from ..libraries import spatial
from ..progress import checkpoint
from .layers import Layers
from .walls import Walls

_BINS = 256
_MOST_PAIRS = 1000
_STEEPEST = 1.5


def value_tilt(layers: Layers, walls: Walls) -> FloatArray:
    """The rise to the east and north. Zero, unless it matches the profiles better than chance and level beds do."""
    level = np.zeros(2)
    _, hole, counts = np.unique(layers.hole, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(hole, axis) / counts for axis in layers.middles.T])
    pairs, height = _neighbouring(centres, walls), float(np.ptp(layers.ends[..., 2]))
    if len(pairs) < 3 or not height:
        return level
    used, own = np.unique(pairs, return_inverse=True)
    spectra = np.fft.rfft(_profiles(layers, hole, used, height), 2 * _BINS)[own.reshape(-1, 2)]
    matches = np.fft.fftshift(np.fft.irfft(spectra[:, 0].conj() * spectra[:, 1]), axes=1)
    offsets = (centres[pairs[:, 1], :2] - centres[pairs[:, 0], :2]) * _BINS / height

    def scores(tilts: FloatArray) -> FloatArray:
        checkpoint()
        lags = np.arange(-_BINS, _BINS)
        return np.sum(
            [np.interp(tilts @ step, lags, match, 0, 0) for step, match in zip(offsets, matches)], 0
        )

    best, span = level, min(_STEEPEST, _BINS / 2 / float(np.median(np.hypot(*offsets.T))))
    for steps in (30, 5, 5):
        trials = best + span / steps * np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T
        # Holes in a row leave the tilt across it open, so a slight preference for the gentlest settles it.
        preference = 1 - 0.02 * np.hypot(*trials.T) / _STEEPEST
        best, span = trials[np.argmax(scores(trials) * preference)], span / steps
    overlaps = np.maximum((np.abs(matches) > 1e-9).sum(1), 1)
    chance = np.sqrt((np.square(matches).sum(1) / overlaps).sum())
    found, flat = scores(np.array([best, level]))
    return best if found > 4.5 * chance and found - flat > 1.5 * chance else level


def _neighbouring(centres: FloatArray, walls: Walls) -> IntArray:
    """Pairs of near holes with no fault between them."""
    near = spatial.cKDTree(centres[:, :2]).query(centres[:, :2], list(range(1, min(len(centres), 7) + 1)))[1]
    pairs = np.unique(
        np.sort(np.column_stack([np.repeat(np.arange(len(near)), near.shape[1]), near.ravel()])), axis=0
    )
    pairs = pairs[(centres[pairs[:, 0], :2] != centres[pairs[:, 1], :2]).any(1)]
    pairs = pairs[:: len(pairs) // _MOST_PAIRS + 1]
    any_unit = np.full(len(pairs), np.iinfo(int).max)
    return pairs[~walls.separated(centres[pairs[:, 0]], centres[pairs[:, 1]], any_unit)]


def _profiles(layers: Layers, hole: IntArray, used: IntArray, height: float) -> FloatArray:
    """For the `used` holes, the rank of the value at each elevation, less the hole's mean; zero where unsampled."""
    ordered = np.sort(layers.value)
    rank = (np.searchsorted(ordered, layers.value) + np.searchsorted(ordered, layers.value, "right")) / len(
        ordered
    )
    rows = np.flatnonzero(np.isin(hole, used))
    z = np.sort(layers.ends[rows, :, 2]) - layers.ends[..., 2].min()
    first, last = np.minimum(z * _BINS / height, _BINS - 1).astype(int).T
    counts = last - first + 1
    place = ranges(np.searchsorted(used, hole[rows]) * _BINS + first, counts)
    number, total = (
        np.bincount(place, weights, len(used) * _BINS).reshape(-1, _BINS)
        for weights in (None, np.repeat(rank[rows], counts))
    )
    mean, sampled = total / np.maximum(number, 1), number > 0
    return (mean - mean.sum(1, keepdims=True) / sampled.sum(1, keepdims=True)) * sampled
