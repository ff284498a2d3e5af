"""What every surface method takes and gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, IntArray, bounding_box, diagonal_of, groups, joint_box
from ..errors import InputError
from ..libraries import ndimage
from ..progress import SILENT, Progress, checkpoint
from .checks import box_of, finite_array, require_positive
from .faults.barriers import TIP_TOLERANCE, Barriers
from .grid import Grid, default_cell, padded_box


@dataclass(frozen=True)
class Samples:
    """Values at distinct positions. Methods that smooth trust each in proportion to its weight."""

    xy: FloatArray
    z: FloatArray
    weight: FloatArray

    @classmethod
    def merged(cls, xy: FloatArray, z: FloatArray, weight: FloatArray | None = None) -> Samples:
        """Sorted by position, so that the input's order never matters, with the mean at a repeated position."""
        return merge_repeats(xy, z, weight)[0]

    def __len__(self) -> int:
        return len(self.z)

    def take(self, chosen: IntArray | BoolArray) -> Samples:
        return Samples(self.xy[chosen], self.z[chosen], self.weight[chosen])


def merge_repeats(
    xy: FloatArray, z: FloatArray, weight: FloatArray | None = None
) -> tuple[Samples, IntArray]:
    """`Samples.merged`, and the input rows that disagree with another at the same position."""
    weights = np.ones(len(z)) if weight is None else weight
    order = np.argsort(xy[:, 0])
    tied = np.flatnonzero(np.diff(xy[order, 0]) == 0)
    tied = np.union1d(tied, tied + 1)
    rows = order[tied]
    order[tied] = rows[np.lexsort((weights[rows], z[rows], xy[rows, 1], xy[rows, 0]))]
    checkpoint()
    xy, z, weights = xy.take(order, 0), z[order], weights[order]
    first = np.flatnonzero(np.r_[True, (xy[1:] != xy[:-1]).any(1)][: len(z)])
    if len(first) == len(z):
        return Samples(xy, z, weights), order[:0]
    counts, total = np.diff(np.r_[first, len(z)]), np.add.reduceat(weights, first)
    differing = z[first] != z[first + counts - 1]
    mean = np.where(differing, np.add.reduceat(z * weights, first) / total, z[first])
    return Samples(xy[first], mean, total / counts), np.sort(order[np.repeat(differing, counts)])


def aspect_ratio(xy: FloatArray) -> float:
    """The spread of points across their main direction, as a fraction of that along it. Zero on a line."""
    if len(xy) < 3:
        return 0.0
    centred = xy - xy.mean(0)
    across, along = np.linalg.eigvalsh(centred.T @ centred)
    return float(np.sqrt(max(across, 0) / along)) if along > 0 else 0.0


def plausible_range(samples: Samples, xy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """What a surface may come to at points: the samples' range, or their plane, give or take their spread."""
    middle = samples.xy.mean(0)
    plane = np.linalg.lstsq(samples.xy - middle, samples.z - samples.z.mean(), rcond=0.02)[0]
    rest, trend = samples.z - (samples.xy - middle) @ plane, (xy - middle) @ plane
    margin = np.ptp(rest) + 0.01 * np.ptp(samples.z) + 1e-6
    return np.minimum(trend + rest.min(), samples.z.min()) - margin, np.maximum(
        trend + rest.max(), samples.z.max()
    ) + margin


def require_spread(xy: FloatArray, label: str, noun: str = "points") -> None:
    """Refuse distinct positions that cannot carry a surface."""
    if len(xy) < 3:
        raise InputError(
            f"{label} has too few {noun}: {len(xy)} usable at distinct positions. A surface needs at least 3."
        )
    if aspect_ratio(xy) < 1e-6:
        raise InputError(
            f"The {noun} of {label} are collinear: they lie on one straight line, which gives no surface. "
            f"Add {noun} off the line, or draw a cross-section along it."
        )


@dataclass(frozen=True)
class Site:
    """Where a surface is wanted, and the faults that cut it."""

    grid: Grid
    barriers: Barriers

    @classmethod
    def around(cls, xy: FloatArray, grid: Grid, traces: Sequence[FloatArray] = ()) -> Site:
        """A site that takes in the grid and all the points."""
        box = bounding_box(xy)
        return cls(grid, Barriers(traces, joint_box(grid.box, box), TIP_TOLERANCE * diagonal_of(box) or None))

    @classmethod
    def within(cls, box: Box, traces: Sequence[FloatArray] = ()) -> Site:
        """A site for a method that needs no grid."""
        return cls(Grid.covering(box, max(box[2] - box[0], box[3] - box[1])), Barriers(traces, box))

    def unfaulted(self) -> Site:
        return Site(self.grid, Barriers([], self.barriers.box))


class Surface:
    """A fitted surface. It is NaN where it has no value, as in a fault block with no data.

    It may be used from several threads at once, and can be pickled.
    """

    def predict(self, xy: FloatArray) -> FloatArray:
        raise NotImplementedError

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        """Values at the cell centres. Cells that are not `wanted` may hold anything."""
        values = np.full(tile.shape, np.nan)
        values[wanted] = self.predict(tile.centres()[wanted.ravel()])
        return values


class Method:
    """The settings of a surface method. Those left as None are chosen from the data."""

    def tuned(self, samples: Samples, site: Site, progress: Progress = SILENT) -> Method:
        """The same method with nothing left to choose, so that it refits quickly and alike."""
        return self

    def fit(
        self,
        samples: Any,
        site: Any,
        progress: Progress = SILENT,
        *,
        faults: Sequence[Any] = (),
        extent: Box | None = None,
        cell: float | None = None,
    ) -> Surface:
        """Fit a surface, as `fit(xy, z)` from lists or arrays, or as `fit(Samples, Site)`.

        xy: rows of x and y, in a projected CRS. A repeated position takes the mean of its values.
        z: a value for each row.
        faults: traces, each as rows of x and y. No value leaks across them.
        extent: (west, south, east, north) of where values will be wanted. By default, the points' with a margin.
        cell: the size of the cells of a method that works on a grid. By default, from the number of points.

        The result has `predict(xy)`. Input that cannot be used raises a ValueError that names the cause.
        """
        if not isinstance(samples, Samples):
            return _Checked(self._fit(*_prepared(samples, site, faults, extent, cell), progress))
        if len(faults) or extent is not None or cell is not None:
            raise InputError("With Samples, the faults, extent and cell are those of the Site.")
        finite_array(samples.xy, "xy", 2)
        finite_array(samples.z, "z")
        return self._fit(samples, site, progress)

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Surface:
        raise NotImplementedError

    def caveats(self, samples: Samples, site: Site) -> list[str]:
        """What a user should be warned of."""
        return []

    def describe(self) -> str:
        """The method and its settings, in words for the log and the report."""
        raise NotImplementedError


def _prepared(
    xy: Any, z: Any, faults: Sequence[Any], extent: Box | None, cell: float | None
) -> tuple[Samples, Site]:
    """The checked arguments of `Method.fit`."""
    xy, z = finite_array(xy, "xy", 2), finite_array(z, "z")
    if len(xy) != len(z):
        raise InputError(f"xy has {len(xy):,} rows and z has {len(z):,} values. Give one value for each row.")
    samples = Samples.merged(xy, z)
    require_spread(samples.xy, "xy")
    traces = [finite_array(trace, f"faults[{index}]", 2) for index, trace in enumerate(faults)]
    for index, trace in enumerate(traces):
        if not np.diff(trace, axis=0).any():
            raise InputError(
                f"faults[{index}] is no line. Give a list of traces, each with two or more points."
            )
    box = padded_box(bounding_box(xy)) if extent is None else box_of(extent, "extent")
    require_positive(cell=cell)
    return samples, Site.around(xy, Grid.covering(box, cell or default_cell(box, len(samples))), traces)


class _Checked(Surface):
    """A surface for scripts."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface

    def predict(self, xy: Any) -> FloatArray:
        """The values at rows of x and y. NaN in a fault block with no points."""
        points = finite_array(xy, "xy", 2)
        return self.surface.predict(points) if len(points) else np.empty(0)

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        return self.surface.on_grid(tile, wanted)


class Blockwise(Surface):
    """A separate surface in each fault block that has one."""

    def __init__(self, barriers: Barriers, surfaces: dict[int, Surface]) -> None:
        self.barriers, self.surfaces = barriers, surfaces

    def predict(self, xy: FloatArray) -> FloatArray:
        values = np.full(len(xy), np.nan)
        for block, members in groups(self.barriers.block_of(xy)):
            if block in self.surfaces:
                values[members] = self.surfaces[block].predict(xy[members])
        return values

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        if self.barriers.block_count == 1:
            return self.surfaces[0].on_grid(tile, wanted)
        values, blocks = np.full(tile.shape, np.nan), self.barriers.blocks_on(tile) + 1
        for block, window in enumerate(ndimage.find_objects(blocks * wanted)):
            if window is not None and block in self.surfaces:
                in_block = (blocks[window] == block + 1) & wanted[window]
                part = tile.part(window[0].start, window[1].start, *in_block.shape)
                values[window][in_block] = self.surfaces[block].on_grid(part, in_block)[in_block]
        return values
