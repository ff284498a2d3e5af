"""Points in plan, with their position among the faults."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, take_rows
from ..libraries import spatial
from ..progress import checkpoint
from ..surfaces.faults.barriers import Barriers


@dataclass(frozen=True)
class Locations:
    """Where a field is known or wanted.

    A fault that closes off a block gives the points a `block` number. One that ends within its block gives them a
    value of its step function, which jumps at the fault and fades to nothing away from it (`OpenFault.step`).
    """

    xy: FloatArray
    block: IntArray
    steps: FloatArray  # (point, open fault)
    among_faults: FloatArray  # the position in plan at which `block` and `steps` were taken

    @classmethod
    def of(
        cls, xy: FloatArray, barriers: Barriers | None = None, moved: FloatArray | None = None
    ) -> Locations:
        """A point under a dipping fault takes the block and steps of the position that it is `moved` to."""
        xy = np.asfortranarray(xy)
        moved = xy if moved is None else np.asfortranarray(moved)
        if not barriers or not len(xy):
            count = len(barriers.open_faults) if barriers else 0
            return cls(xy, np.zeros(len(xy), int), np.zeros((len(xy), count)), moved)
        steps, box = np.zeros((len(xy), len(barriers.open_faults)), order="F"), bounding_box(moved)
        for index, fault in enumerate(barriers.open_faults):
            if fault.steps_within(box):
                checkpoint()
                steps[:, index] = fault.step(moved)
        return cls(xy, barriers.block_of(moved), steps, moved)

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, chosen: IntArray | BoolArray) -> Locations:
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        xy = take_rows(self.xy, rows)
        moved = xy if self.among_faults is self.xy else take_rows(self.among_faults, rows)
        return Locations(xy, self.block[rows], take_rows(self.steps, rows), moved)

    def in_blocks(self, stand_ins: IntArray) -> Locations:
        """As if each block were another. Those beyond the list stay as they are."""
        if not len(stand_ins):
            return self
        return replace(
            self,
            block=np.where(self.block < len(stand_ins), stand_ins.take(self.block, mode="clip"), self.block),
        )

    def without_steps(self, faults: IntArray) -> Locations:
        """As if some of the open faults were not there."""
        if not len(faults):
            return self
        return replace(self, steps=self.steps * ~np.isin(np.arange(self.steps.shape[1]), faults))

    @cached_property
    def near_fault(self) -> BoolArray:
        """For each open fault, whether its step function reaches any of the points."""
        return np.asarray(self.steps.any(0))

    @cached_property
    def eastwards(self) -> IntArray:
        """The rows in the order of x."""
        return np.argsort(self.xy[:, 0])

    @cached_property
    def tree(self) -> Any:
        return spatial.cKDTree(self.xy, leafsize=32, balanced_tree=False, compact_nodes=False)
