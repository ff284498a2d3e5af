"""Cut-off lines: where each side of a top meets a fault."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import FloatArray, within
from ..progress import checked
from ..shapes import path_distances
from .fault_network import FaultNetwork

_LEVELS = 40  # at which the tops are taken down a dipping fault
_MOST_STATIONS = 250  # along one fault
_MOST_POINTS = 60_000  # along and down all the faults
_APART = 1e-5  # how far a line is drawn from its fault, as a share of the box's diagonal

Tops = Callable[[FloatArray], FloatArray]
"""Elevations as (unit, point) at positions in plan."""


@dataclass(frozen=True)
class CutoffLine:
    """The two edges of a top at a fault, as (vertex, xyz), each a little to its own side.

    A vertical fault's right side counts as its hanging wall. Between the edges at a normal fault, the top is
    the fault's plane. A thrust's footwall is cut off where the hanging wall comes to hide it.
    """

    fault: int
    top: int
    footwall: FloatArray
    hanging_wall: FloatArray
    dips: bool

    @property
    def throw(self) -> FloatArray:
        """At each vertex, how far the hanging wall is dropped."""
        return self.footwall[:, 2] - self.hanging_wall[:, 2]


def cutoff_levels(
    network: FaultNetwork, tops: Tops, spacing: float, floor: float, clearance: float = 0.0
) -> list[FloatArray]:
    """For each fault, the elevations of its cut-offs as (side, unit, station), evenly spaced along its trace.

    The tops are taken `clearance` from the fault; a raster blurs the step over a cell and a half.
    """
    clearance = max(clearance, 10 * _APART * network.diagonal)
    columns = []
    for index, fault in enumerate(checked(network.faults)):
        levels = 1 if fault.is_vertical else _LEVELS
        most = np.clip(_MOST_POINTS / (2 * levels * len(network.faults)), 4, _MOST_STATIONS)
        along = network.stations(index, int(np.clip(path_distances(fault.trace)[-1] / spacing, 4, most)) + 1)
        # The model is known only within its box, so stations beyond it are taken at its edge.
        fine = np.linspace(along[0], along[-1], 2000)
        inner = fine[within(network.trace_at(index, fine), network.box)]
        along = np.clip(along, inner[0], inner[-1]) if len(inner) else along
        stations = network.trace_at(index, along)
        z = np.linspace(stations[:, 2], np.minimum(floor, stations[:, 2] - 1), levels).T
        xy = stations[:, None, :2] + (stations[:, 2:] - z)[..., None] * fault.down_dip
        aside = clearance * network.across(index, along)[:, None]
        columns.append((z, np.stack([xy - aside, xy + aside])))
    if not columns:
        return []
    box = network.box
    values = tops(np.clip(np.vstack([xy.reshape(-1, 2) for _, xy in columns]), box[:2], box[2:]))
    found = []
    for (z, _), own in zip(
        checked(columns), np.split(values, np.cumsum([2 * z.size for z, _ in columns])[:-1], axis=1)
    ):
        foot, hanging = own.reshape(len(own), 2, *z.shape).swapaxes(0, 1)
        # The footwall is followed down from the ground, and the hanging wall up from the floor.
        found.append(
            np.array(
                [
                    _meeting(foot, z, foot >= z),
                    _meeting(hanging[..., ::-1], z[:, ::-1], (hanging <= z)[..., ::-1]),
                ]
            )
        )
    return found


def _meeting(top: FloatArray, z: FloatArray, met: np.ndarray) -> FloatArray:
    """Where a top, carried on from the last two levels at which it stands clear of the plane, meets it."""
    last = np.maximum(np.where(met.any(-1), met.argmax(-1), met.shape[-1]) - 1, 0)[..., None]
    rise, fall = np.diff(top, prepend=top[..., :1]), np.diff(z, prepend=np.inf)
    slopes = np.nan_to_num(rise / np.where(fall == 0, np.inf, fall))
    # A raster blurs the step, which shows as a sudden slope at the last level.
    here, before = (np.take_along_axis(slopes, at, -1) for at in (last, np.maximum(last - 1, 0)))
    last = np.where((np.abs(here - before) > 0.1) & (last > 1), last - 1, last)
    near, near_z, slope = (
        np.take_along_axis(values, last, -1)[..., 0]
        for values in (top, np.broadcast_to(z, top.shape), np.clip(slopes, -0.5, 0.5))
    )
    return near + slope * (near - near_z) / (1 - slope)


def cutoff_lines(network: FaultNetwork, levels: list[FloatArray]) -> list[CutoffLine]:
    """The lines of the tops that each fault offsets, from its `cutoff_levels`. Elevations are NaN outside the model."""
    lines = []
    for index, (fault, trace, own) in enumerate(checked(zip(network.faults, network.traces, levels))):
        known, vertices = network.stations(index, own.shape[-1]), path_distances(trace)
        along = np.union1d(known, vertices[(vertices > known[0]) & (vertices < known[-1])])
        stations, aside = (
            network.trace_at(index, along),
            _APART * network.diagonal * network.across(index, along),
        )
        for top in range(network.first_offset[index], own.shape[1]):
            foot, hanging = (np.interp(along, known, side) for side in own[:, top])
            depths = np.nan_to_num(np.maximum(stations[:, 2] - [np.maximum(foot, hanging), hanging], 0))
            xy = stations[:, :2] + depths[..., None] * fault.down_dip + [-aside, aside]
            lines.append(
                CutoffLine(
                    index,
                    top,
                    np.column_stack([xy[0], foot]),
                    np.column_stack([xy[1], hanging]),
                    not fault.is_vertical,
                )
            )
    return lines
