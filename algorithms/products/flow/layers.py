"""A geological model as the layers, conductivities and barriers of a groundwater flow model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...geology.profiles import Profiles
from ...progress import SILENT, Progress, checked, checkpoint
from ...surfaces.grid import Grid
from ...volumes.levels import Levels
from ..stack_levels import stack_levels

ACTIVE, INACTIVE, PASS_THROUGH = 1, 0, -1
DECIMALS = 4


@dataclass(frozen=True)
class FlowLayers:
    """`surfaces` is the model's top and then the bottom of each layer, as (surface, row, column)."""

    grid: Grid
    units: Sequence[str]
    unit: IntArray  # of each layer
    surfaces: FloatArray
    domain: IntArray  # (layer, row, column)

    @property
    def names(self) -> list[str]:
        return [self.units[unit] for unit in self.unit]

    @cached_property
    def highest(self) -> IntArray:
        """The first active layer at each row and column; 0 where there is none."""
        return (self.domain == ACTIVE).argmax(0)

    def at_highest(self, values: np.ndarray) -> np.ndarray:
        """Of values that have, or broadcast to, one for each cell."""
        return np.take_along_axis(np.broadcast_to(values, self.domain.shape), self.highest[None], 0)[0]


def split_evenly(levels: FloatArray, counts: IntArray) -> FloatArray:
    """The levels of units, with each unit divided into its count of equally thick layers."""
    inner = [
        top + (bottom - top) * part / count
        for top, bottom, count in checked(zip(levels, levels[1:], counts))
        for part in range(count)
    ]
    return np.array([*inner, levels[-1]])


def flow_layers(
    grid: Grid,
    units: Sequence[str],
    tops: FloatArray,
    base: float,
    thinnest: float,
    counts: IntArray | None = None,
) -> FlowLayers:
    """Layers in order, `counts` to a unit, from tops that are NaN where a unit is absent. Nothing lies below `base`.

    A cell under the `thinnest` is closed up and passes flow through; the layer below gains its sliver.
    """
    counts = np.ones(len(units), int) if counts is None else counts
    surfaces = split_evenly(stack_levels(tops, base), counts).round(DECIMALS)
    domain = np.empty(surfaces[1:].shape, np.int8)
    for layer in range(len(domain)):
        checkpoint()
        thin = surfaces[layer] - surfaces[layer + 1] < max(thinnest - 1e-9, 0.5 * 10.0**-DECIMALS)
        surfaces[layer + 1][thin] = surfaces[layer][thin]
        domain[layer] = np.where(thin, PASS_THROUGH, ACTIVE)
    domain[:, ~(domain == ACTIVE).any(0)] = INACTIVE
    return FlowLayers(grid, units, np.repeat(np.arange(len(units)), counts), surfaces, domain)


def drain_conductances(layers: FlowLayers, k33: FloatArray) -> FloatArray:
    """From the middle of each highest cell to the ground, as (row, column). NaN where no cell is active."""
    thickness = layers.at_highest(-np.diff(layers.surfaces, axis=0))
    return layers.at_highest(k33) * layers.grid.cell**2 / np.where(thickness > 0, thickness / 2, np.nan)


def barrier_faces(
    layers: FlowLayers,
    separated: Callable[[FloatArray, FloatArray, IntArray], BoolArray],
    progress: Progress = SILENT,
) -> IntArray:
    """The neighbouring active cells that have a fault between them, as rows of layer, row, column, row, column.

    `separated` says whether a fault that cuts a unit lies between two points in space.
    """
    grid, found = layers.grid, [np.zeros((0, 5), int)]
    for layer in progress.each(range(len(layers.unit))):
        active, middle = layers.domain[layer] == ACTIVE, layers.surfaces[layer : layer + 2].mean(0)
        for down, across in (0, 1), (1, 0):
            first = np.argwhere(active[: grid.rows - down, : grid.columns - across] & active[down:, across:])
            cells = first, first + np.array([down, across])
            ends = [
                np.c_[grid.x[column], grid.y[row], middle[row, column]]
                for row, column in (c.T for c in cells)
            ]
            cut = separated(ends[0], ends[1], np.full(len(first), layers.unit[layer]))
            found.append(np.c_[np.full(cut.sum(), layer), cells[0][cut], cells[1][cut]])
    return np.vstack(found)


def bed_averages(
    k: FloatArray, k33: FloatArray, voxels: Levels, levels: FloatArray, counts: IntArray
) -> FloatArray:
    """The conductivity of each layer along the beds and across them, as (2, layer, point).

    `k` and `k33` are (voxel level, point), with NaN for empty voxels, and `levels` are those of the units. Beds
    conduct side by side along themselves, which gives the arithmetic mean by thickness, and one after another
    across, which gives the harmonic. A voxel whose centre is in another unit does not count if any other does, so
    that the clay under a sand does not seal the sand.
    """
    filled = np.isfinite(k)
    values = np.array([filled, np.where(filled, k, 0), 1 / np.where(filled, k33, np.inf)], float)
    running = np.cumsum(values, axis=1) - values
    point = np.arange(k.shape[1])

    def integral(depth: FloatArray, first: IntArray, last: IntArray) -> FloatArray:
        """Down to a depth in voxels, as if the `first` and `last` went on for ever."""
        voxel = np.clip(np.floor(depth), first, last).astype(int)
        return running[:, voxel, point] + (depth - voxel) * values[:, voxel, point]

    depths, found = (voxels.top - levels) / voxels.step, []
    for top, bottom, count in zip(depths, depths[1:], counts):
        first, last = np.ceil(top - 0.5), np.floor(bottom - 0.5)
        first, last = np.where(first <= last, (first, last), (np.floor(top), np.floor(bottom)))
        first, last = np.clip((first, last), 0, voxels.count - 1)
        limits = np.clip(split_evenly(np.array([top, bottom]), np.array([count])), 0, voxels.count)
        length, along, across = np.diff([integral(limit, first, last) for limit in limits], axis=0).swapaxes(
            0, 1
        )
        length = np.where((length > 1e-9) & (along > 0) & (across > 0), length, np.nan)
        found.append([along / length, length / across])
    return np.concatenate(found, axis=1)


def profile_averages(profiles: Profiles, k: FloatArray, k33: FloatArray, surfaces: FloatArray) -> FloatArray:
    """As `bed_averages`, for the units down some lines, whose `k` and `k33` are given. `surfaces` part the layers."""
    limits, found = profiles.limits(surfaces[-1]), np.empty((2, len(surfaces) - 1, surfaces.shape[1]))
    for layer in checked(range(len(surfaces) - 1)):
        lengths = -np.diff(np.clip(limits, surfaces[layer + 1], surfaces[layer]), axis=0)
        total = np.where(lengths.any(0), lengths.sum(0), np.nan)
        found[:, layer] = (
            (lengths * k[profiles.unit]).sum(0) / total,
            total / (lengths / k33[profiles.unit]).sum(0),
        )
    return found


def plan_averages(fine: FloatArray) -> FloatArray:
    """`bed_averages` at several points in each cell, along the last axis, as one pair for the cell.

    Water that flows along a layer goes both through and round its patches, which gives the geometric mean. Water
    that crosses it goes through them side by side, which gives the arithmetic.
    """
    counts = np.isfinite(fine[0]).sum(-1)
    share = 1 / np.where(counts > 0, counts, np.nan)
    return np.array([np.exp(np.nansum(np.log(fine[0]), -1) * share), np.nansum(fine[1], -1) * share])


def fill_gaps(layers: FlowLayers, values: FloatArray, fallback: FloatArray) -> None:
    """Give cells with NaN their unit's `fallback`, or where that is NaN too, the geometric mean of its other cells."""
    for unit, own in enumerate(fallback):
        cells = values[slice(*np.searchsorted(layers.unit, [unit, unit + 1]))]
        known = np.isfinite(cells)
        cells[~known] = np.exp(np.log(cells[known]).mean()) if np.isnan(own) and known.any() else own
