"""Where faults break the horizons of a finished raster.

A dipping fault meets each horizon down-dip of its trace, in a step or a ramp. The plane says roughly where,
and the raster says exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, bounding_box, chunks, within
from ..geology.faults import Fault
from ..libraries import spatial
from ..progress import SILENT, Progress, checkpoint
from ..shapes import cross, densify, path_distances
from .lattice import Lattice
from .marching_squares import corners

_STATIONS = 60  # at which the ground is taken; more would ripple the plane


class Sheet:
    """A fault's trace at its `heights`, carried down the dip. It is `raised` if they are above the model."""

    def __init__(
        self, fault: Fault, first: int, trace: FloatArray, heights: FloatArray, raised: bool = False
    ) -> None:
        self.raised = raised
        self.fault, self.first, self.trace, self.heights = fault, first, trace, heights
        self.run = float(np.hypot(*fault.down_dip))
        self._at_datum = trace + heights[:, None] * fault.down_dip
        self._tree = spatial.cKDTree(self._at_datum)
        along = np.gradient(self._at_datum, axis=0)
        self._along = along / np.maximum(np.hypot(*along.T), 1e-300)[:, None]
        self._sense = -1 if cross(self._along, fault.down_dip).sum() < 0 else 1

    def offsets(self, xy: FloatArray, z: FloatArray, reach: float = np.inf) -> FloatArray:
        """How far points lie towards the hanging wall, past an end, and below the trace. NaN out of reach."""
        found, moved = np.full((3, len(xy)), np.nan), xy + z[:, None] * self.fault.down_dip
        close = np.flatnonzero(within(moved, bounding_box(self._at_datum), reach))
        for part in chunks(len(close), 50_000):
            checkpoint()
            distance, station = self._tree.query(moved[close[part]], distance_upper_bound=reach)
            near, station = close[part][np.isfinite(distance)], station[np.isfinite(distance)]
            offset, along = moved[near] - self._at_datum[station], self._along[station]
            outwards = (station == len(self.trace) - 1).astype(int) - (station == 0)
            past = np.maximum((offset * along).sum(1) * outwards, 0)
            found[:, near] = self._sense * cross(along, offset), past, self.heights[station] - z[near]
        return found


@dataclass(frozen=True)
class _Facets:
    """The squares between the cell centres of one horizon."""

    middle: FloatArray  # elevation
    east: FloatArray  # slopes
    north: FloatArray
    stepped: BoolArray

    @classmethod
    def of(cls, lattice: Lattice, unit: int) -> _Facets:
        top, cell = lattice.tops[unit], lattice.grid.cell
        north_west, north_east, south_east, south_west = corners(top)
        down, across = (_steps(values, lattice.film) for values in (top, top.T))
        middle = (north_west + north_east + south_east + south_west) / 4
        return cls(
            middle,
            (north_east + south_east - north_west - south_west) / (2 * cell),
            (north_west + north_east - south_west - south_east) / (2 * cell),
            (down[:, :-1] | down[:, 1:] | across.T[:-1] | across.T[1:]) & np.isfinite(middle),
        )

    def ramps(self, fault: Fault) -> BoolArray:
        """The squares that dip the fault's way at least half as steeply, and not much to one side."""
        east, north = fault.down_dip
        fall = -(self.east * east + self.north * north)
        return (fall > 0.5) & (np.abs(self.east * north - self.north * east) < 1.5 * fall)

    def points(self, lattice: Lattice, chosen: BoolArray) -> tuple[FloatArray, FloatArray]:
        return lattice.place(np.argwhere(chosen) + 0.5), self.middle[chosen]


def _steps(top: FloatArray, film: float) -> BoolArray:
    """The links between rows that rise or fall far more than those a little before and after them."""
    rise = np.abs(np.diff(top, axis=0))
    padded = np.pad(rise, ((2, 2), (0, 0)), "edge")
    before, after = np.fmin(padded[:-4], padded[1:-3]), np.fmin(padded[3:-1], padded[4:])
    return rise > 3 * np.maximum(before, after) + film


def sheets(lattice: Lattice, faults: Sequence[Fault], progress: Progress = SILENT) -> list[Sheet]:
    """The faults' planes, without those stretches of them that are far from the model."""
    west, south, east, north = lattice.box
    diagonal = np.hypot(east - west, north - south)
    height = np.nanmax(lattice.tops[0]) - lattice.floor
    found = []
    for fault in progress.each(faults):
        fault.first_cut(lattice.column)
        trace = densify(fault.trace, max(diagonal / 4, path_distances(fault.trace)[-1] / 100_000))
        near = np.flatnonzero(within(trace, lattice.box, diagonal + 2 * height * np.hypot(*fault.down_dip)))
        if len(near) > 1:
            whole = len(near) == len(trace)
            found.append(
                _sheet(lattice, fault if whole else replace(fault, trace=trace[near[0] : near[-1] + 1]))
            )
    if faults and not found:
        progress.warn("No fault lies near the model. Check the CRS of FAULTS.")
    return found


def _sheet(lattice: Lattice, fault: Fault) -> Sheet:
    first, length = fault.first_cut(lattice.column), path_distances(fault.trace)[-1]
    trace = densify(fault.trace, max(min(lattice.grid.cell / 2, length / 4), length / 50_000))
    coarse = densify(fault.trace, length / _STATIONS)
    ground = lattice.sample(lattice.tops[0], np.clip(coarse, lattice.box[:2], lattice.box[2:]))
    known = np.isfinite(ground)
    heights = np.full(len(trace), np.nanmean(lattice.tops[0]))
    if known.any():
        heights = np.interp(path_distances(trace), path_distances(coarse)[known], ground[known])
    sheet = Sheet(fault, first, trace, heights)
    return sheet if fault.is_vertical else _hung(lattice, sheet)


def _hung(lattice: Lattice, sheet: Sheet) -> Sheet:
    """The first band need not be the ground. If the steps say that the trace is higher, hang it there."""
    found, fault, cell = [], sheet.fault, lattice.grid.cell
    units = np.unique(np.linspace(sheet.first, len(lattice.tops) - 1, 3).astype(int))
    for unit in units:
        checkpoint()
        facets = _Facets.of(lattice, unit)
        xy, z = facets.points(lattice, facets.stepped | facets.ramps(fault))
        found.append(np.column_stack([xy, z]))
    xyz = np.vstack(found)
    xyz = xyz[:: len(xyz) // 5000 + 1]

    def support(trial: Sheet) -> int:
        across, past, _ = trial.offsets(xyz[:, :2], xyz[:, 2], 2 * cell)
        return int(((np.abs(across) < cell) & (past == 0)).sum())

    def level(height: float) -> Sheet:
        return Sheet(fault, sheet.first, sheet.trace, np.full(len(sheet.trace), height), raised=True)

    # Each step votes for the height from which the plane would pass through it.
    lowest = float(sheet.heights.mean())
    across, past, _ = level(lowest).offsets(xyz[:, :2], xyz[:, 2])
    votes = np.sort(across[(past == 0) & (across > 0)])
    if len(votes) < 20:
        return sheet
    ends = np.searchsorted(votes, votes + 2 * cell)
    best = int((ends - np.arange(len(votes))).argmax())
    raised = level(lowest + float(np.median(votes[best : ends[best]])) / sheet.run)
    return raised if support(raised) > 2 * support(sheet) + 20 else sheet


def broken_squares(lattice: Lattice, unit: int, faults: Sequence[Sheet]) -> BoolArray:
    """The squares in which a unit's top is parted by a fault, or is the fault's plane."""
    return _gather(lattice, unit, [sheet for sheet in faults if sheet.first <= unit], _broken)


def cut_squares(lattice: Lattice, unit: int, faults: Sequence[Sheet]) -> BoolArray:
    """The squares in which a dipping fault passes between a unit's top and base, and so thins or repeats it."""
    # The ground is never offset, so the thickness under it is true.
    offset = [sheet for sheet in faults if sheet.first <= unit and sheet.run and (unit or sheet.raised)]
    return _gather(lattice, unit, offset, _cut)


def _gather(
    lattice: Lattice, unit: int, faults: Sequence[Sheet], find: Callable[[Lattice, int, Sheet], BoolArray]
) -> BoolArray:
    found = np.zeros(np.subtract(lattice.grid.shape, 1), bool)
    for sheet in faults:
        part = _near(lattice, sheet)
        if part is not None:
            rows, columns = part.grid.window
            found[rows.start : rows.stop - 1, columns.start : columns.stop - 1] |= find(part, unit, sheet)
    return found


def _near(lattice: Lattice, sheet: Sheet) -> Lattice | None:
    """The part of the model in which a fault can meet a top."""
    grid, moved = lattice.grid, (sheet.heights - lattice.floor)[:, None] * sheet.fault.down_dip
    margin = 6 + 1.5 * np.abs(moved).max() / grid.cell
    swept = np.column_stack(grid.locate(np.vstack([sheet.trace, sheet.trace + moved])))
    first, last = np.clip([swept.min(0) - margin, swept.max(0) + margin], 0, grid.shape).astype(int)
    if (last - first).min() < 2:
        return None
    part = grid.part(*first, *(last - first))
    return replace(
        lattice,
        grid=part,
        tops=lattice.tops[(slice(None), *part.window)],
        covered=lattice.covered[part.window],
    )


def _broken(lattice: Lattice, unit: int, sheet: Sheet) -> BoolArray:
    top, cell, facets = lattice.tops[unit], lattice.grid.cell, _Facets.of(lattice, unit)
    across, past, _ = sheet.offsets(lattice.grid.centres(), top.ravel(), 3 * cell).reshape(3, *top.shape)
    low, high = np.minimum.reduce(corners(across)), np.maximum.reduce(corners(across))
    # A centre that lies on the fault may have been given to either side.
    broken = (low < 1e-4 * cell) & (high > -1e-4 * cell) & (np.minimum.reduce(corners(past)) == 0)
    broken[facets.stepped] |= _in_corridor(sheet, facets.points(lattice, facets.stepped), cell, 0.5)
    if sheet.fault.is_vertical:
        return broken
    ramp = facets.ramps(sheet.fault)
    ramp[ramp.copy()] = _in_corridor(sheet, facets.points(lattice, ramp), cell, 0.1)
    return broken | _with_neighbours(ramp)


def _cut(lattice: Lattice, unit: int, sheet: Sheet) -> BoolArray:
    thickness = np.nan_to_num(lattice.thickness(unit)).ravel()
    reach = 2 * thickness.max() * sheet.run + lattice.grid.cell
    across, past, _ = sheet.offsets(lattice.grid.centres(), lattice.tops[unit].ravel(), reach)
    within_unit = (across > 0) & (across < thickness * sheet.run) & (past == 0)
    return np.logical_or.reduce(corners(within_unit.reshape(lattice.grid.shape)))


def _in_corridor(sheet: Sheet, points: tuple[FloatArray, FloatArray], cell: float, slack: float) -> BoolArray:
    """Whether points lie near the plane, give or take a share of the way that it has moved at their depth."""
    farthest = np.max(sheet.heights.max() - points[1], initial=0) * sheet.run
    across, past, depth = sheet.offsets(*points, 3 * cell + 2 * farthest)
    moved = np.abs(depth) * sheet.run
    return (np.abs(across) < 1.5 * cell + slack * moved) & (past < 1.5 * (cell + moved))


def _with_neighbours(squares: BoolArray) -> BoolArray:
    padded = np.pad(squares, 1)
    return squares | padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
