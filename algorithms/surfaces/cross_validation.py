"""Cross-validation: which samples to hide, and whether one result is really better than another."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray

FOLDS = 5
FEWEST = 6
"""With fewer samples than this, cross-validation says nothing."""


def assign_folds(count: int, folds: int = FOLDS) -> IntArray:
    """A fold for each of `count` items: shuffled, even in size, and the same on every run."""
    # RandomState, because NumPy promises never to change its sequence.
    return np.random.RandomState(0).permutation(count) % folds


def lead(first: FloatArray, second: FloatArray) -> float:
    """By how many standard errors the first held-out errors are smaller than the second, pair for pair."""
    gain = np.abs(second) - np.abs(first)
    gain = gain[np.isfinite(gain)]
    return (
        float(gain.mean() * np.sqrt(len(gain)) / (gain.std(ddof=1) + 1e-300)) if len(gain) >= FEWEST else 0.0
    )
