"""Cross-validation: which samples to hide."""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray

FOLDS = 5
FEWEST = 6
"""With fewer samples than this, cross-validation says nothing."""


def assign_folds(count: int, folds: int = FOLDS) -> IntArray:
    """A fold for each of `count` items: shuffled, even in size, and the same on every run."""
    # RandomState, because NumPy promises never to change its sequence.
    return np.random.RandomState(0).permutation(count) % folds
