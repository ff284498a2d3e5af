"""The horizons placed so far, kept evaluated at every position that the logs say anything about."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from .evidence import Limits
from .faulting import Faulted
from .stack import Where


class Register:
    def __init__(self, xy: FloatArray) -> None:
        self._keys = np.unique(xy[:, 0] + 1j * xy[:, 1])
        self.where = Where(np.column_stack([self._keys.real, self._keys.imag]))
        self.elevations: dict[int, FloatArray] = {}  # at `where`, in order of placing
        self.errors: dict[int, FloatArray] = {}  # held-out, by hole; zero where the hole has no pick
        self.limits: dict[int, Limits] = {}
        self.odd: list[tuple[int, int]] = []  # the hole and unit of each pick that was kept out of a fit
        self.ceilings: dict[int, FloatArray] = {}  # at `where`
        self.faulted: dict[int, Faulted] = {}

    def rows(self, xy: FloatArray) -> IntArray:
        return np.searchsorted(self._keys, xy[:, 0] + 1j * xy[:, 1])

    def at(self, unit: int, xy: FloatArray) -> FloatArray:
        return self.elevations[unit][self.rows(xy)]
