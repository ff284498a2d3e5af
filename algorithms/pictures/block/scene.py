"""A block diagram, after Popa and Trîmbiţaş: the paleorelief of each unit's top, with walls and faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, bounding_box, round_step
from ...geology.column import Column
from ...geology.logs import Logs
from ...products.maps.outcrop import footprint
from ...products.tops_raster import TopsRaster
from ...progress import SILENT, Progress
from ...shapes import inside, rings
from ...structure.cutoffs import CutoffLine
from ...structure.fault_network import FaultNetwork
from .mesh import across, border, normals
from .relief import Relief

MOST_CELLS = 600_000
"""Of the horizons that are worth reading."""
TILT = 28.0
"""The view's angle above the horizontal."""
DARKEST, LIGHTEST = 0.5, 1.1
"""What a colour is multiplied by, in shadow and in full light."""

_MOST_FAULT_STATIONS = 20_000


@dataclass(frozen=True)
class View:
    """What is None is chosen to suit the model."""

    exaggeration: float | None = None
    azimuth: float | None = None  # of the viewer, from the block
    cutaway: bool = True
    length_unit: str = ""


@dataclass(frozen=True)
class Quads:
    """Panels with the corners top, top, bottom, bottom, and how brightly each is lit."""

    corners: FloatArray  # (panel, corner, xyz)
    light: FloatArray

    @property
    def triangles(self) -> IntArray:
        return (4 * np.arange(len(self.corners))[:, None] + [0, 1, 2, 0, 2, 3]).reshape(-1, 3)


@dataclass(frozen=True)
class Body:
    """One unit. Its top is given at the block's points."""

    unit: int
    top: FloatArray
    light: FloatArray  # from 0 to 1
    face_light: FloatArray  # this and the next two are for each triangle
    present: BoolArray
    kept: BoolArray  # the triangles that are not cut away
    walls: Quads
    cut_walls: Quads


@dataclass(frozen=True)
class Block:
    column: Column
    xy: FloatArray
    triangles: IntArray
    bodies: list[Body]
    faults: list[tuple[str, FloatArray]]  # name, and corners as those of `Quads`
    logs: Logs | None  # the holes in the model
    low: FloatArray  # xyz
    high: FloatArray
    exaggeration: float
    azimuth: float
    cutaway: bool
    length_unit: str


def direction(azimuth: float, tilt: float) -> FloatArray:
    bearing, rise = np.radians([azimuth, tilt])
    return np.array([np.sin(bearing) * np.cos(rise), np.cos(bearing) * np.cos(rise), np.sin(rise)])


def ticks(low: float, high: float, most: int = 5) -> list[tuple[float, str]]:
    """Round values in a range, with their labels."""
    step = round_step((high - low) / most, up=True)
    values = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0
    return [(value, f"{value:.12g}".replace("-", "−")) for value in values.tolist()]


def build_block(
    raster: TopsRaster,
    network: FaultNetwork,
    cutoffs: Sequence[CutoffLine],
    logs: Logs | None,
    view: View,
    progress: Progress = SILENT,
) -> Block:
    area = footprint(raster).simplify(0.45 * raster.grid.cell)  # ripples would show as stripes on walls
    outline = rings(area)
    logs = _holes_in(logs, outline, progress)
    low, high = _bounds(raster, outline, logs)
    width, depth, height = high - low
    exaggeration = view.exaggeration or max(float(f"{0.35 * max(width, depth) / height:.1g}"), 1.0)
    azimuth = (145.0 if width >= depth else 125.0) if view.azimuth is None else view.azimuth
    relief = Relief(raster, area, network, cutoffs, progress.part(0.2, 0.4))
    cuts = _Cuts(low, high, azimuth, len(relief.pinches))
    xy, triangles = relief.mesh(cuts.lines())
    levels, centres = relief.levels(xy)[0], xy[triangles].mean(1)
    sun, whole, bodies = direction(azimuth + 60, 48), border(triangles), []
    for rank, (unit, present) in enumerate(
        progress.part(0.6, 0.9).each(relief.presence(centres, levels, triangles))
    ):
        top, bottom, kept = levels[unit], levels[unit + 1], cuts.keeps(rank, centres)
        steepened = np.column_stack([xy, 1.5 * exaggeration * top])
        light, face_light = (_light(facing, sun) for facing in normals(steepened, triangles))
        walls = (_walls(xy, edges, top, bottom, sun) for edges in (whole, border(triangles[kept])))
        bodies.append(Body(unit, top, light, face_light, present, kept, *walls))
    panels = _fault_panels(raster, network, outline, progress.part(0.9, 1))
    chosen = exaggeration, azimuth, view.cutaway, view.length_unit
    return Block(raster.column, xy, triangles, bodies, panels, logs, low, high, *chosen)


def _holes_in(logs: Logs | None, outline: list[FloatArray], progress: Progress) -> Logs | None:
    if logs is None:
        return None
    within = inside(outline, logs.collars[:, :2])
    if not within.any():
        progress.warn("No hole lies in the model, so none is drawn. Check the CRS of LOGS.")
        return None
    if not within.all():
        progress.info(f"Holes outside the model are not drawn: {(~within).sum():,} of {len(within):,}.")
    return logs.holes(within)


def _bounds(
    raster: TopsRaster, outline: list[FloatArray], logs: Logs | None
) -> tuple[FloatArray, FloatArray]:
    west, south, east, north = bounding_box(np.vstack(outline))
    bottom, top = raster.floor, float(np.nanmax(raster.tops))
    if logs is not None:
        bottom, top = min(bottom, logs.base[:, 2].min()), max(top, logs.collars[:, 2].max())
    return np.array([west, south, bottom]), np.array([east, north, top])


class _Cuts:
    """Steps along the block's longer side. Each unit reaches further towards the viewer than the one above."""

    def __init__(self, low: FloatArray, high: FloatArray, azimuth: float, count: int) -> None:
        self._box, self._axis = np.array([low[:2], high[:2]]), int((high - low)[:2].argmax())
        self._sense = 1 if direction(azimuth, 0)[self._axis] > -1e-9 else -1
        far, near = self._box[:: self._sense, self._axis]
        self._at = far + (near - far) * np.linspace(max(1 / count, 0.2), 1, count)[:-1]

    def lines(self) -> list[FloatArray]:
        return [np.where(np.arange(2) == self._axis, at, self._box) for at in self._at]

    def keeps(self, rank: int, xy: FloatArray) -> BoolArray:
        if rank == len(self._at):
            return np.ones(len(xy), bool)
        return self._sense * (xy[:, self._axis] - self._at[rank]) < 0


def _light(facing: FloatArray, sun: FloatArray) -> FloatArray:
    return np.clip(0.25 + 0.75 * facing @ sun, 0, 1)


def _walls(xy: FloatArray, edges: IntArray, top: FloatArray, bottom: FloatArray, sun: FloatArray) -> Quads:
    east, north = (xy[edges[:, 1]] - xy[edges[:, 0]]).T
    light = _light(np.column_stack([north, -east, 0 * east]) / np.hypot(east, north)[:, None], sun)
    # The median with its neighbours keeps corners, and takes out the stripe that a small notch would make.
    leaving, arriving = np.zeros((2, len(xy)), int)
    leaving[edges[:, 0]] = arriving[edges[:, 1]] = np.arange(len(edges))
    before, after = arriving[edges[:, 0]], leaving[edges[:, 1]]
    light = np.median(
        light[np.array([before[before], before, np.arange(len(edges)), after, after[after]])], axis=0
    )
    open_ = (top > bottom)[edges].any(1)
    ends = edges[open_][:, [0, 1, 1, 0]]
    corners = np.dstack([xy[ends], np.where([True, True, False, False], top[ends], bottom[ends])])
    return Quads(corners, 0.15 + 0.7 * light[open_])


def _fault_panels(
    raster: TopsRaster, network: FaultNetwork, outline: list[FloatArray], progress: Progress
) -> list[tuple[str, FloatArray]]:
    stations = int(np.clip(_MOST_FAULT_STATIONS / max(len(network.faults), 1), 4, 400))
    found = [
        (fault.name, _panels(raster, network, index, outline, stations))
        for index, fault in enumerate(progress.each(network.faults))
    ]
    found = [(name, corners) for name, corners in found if len(corners)]
    if network and not found:
        progress.warn("No fault passes through the model. Check the CRS of FAULTS.")
    return found


def _panels(
    raster: TopsRaster, network: FaultNetwork, fault: int, outline: list[FloatArray], stations: int
) -> FloatArray:
    """The part of a fault's plane that is in the model, and under the top of the youngest unit that it cuts."""
    whole = network.trace_at(fault, network.stations(fault, stations))
    trace, heights, down_dip = whole[:, :2], whole[:, 2], network.faults[fault].down_dip
    z = np.linspace(heights, raster.floor, 100).T
    xy = trace[:, None] + (heights[:, None] - z)[..., None] * down_dip
    aside = 1.1 * raster.grid.cell * across(trace)[:, None]
    roof = np.fmax(
        *(
            raster.sample(raster.tops[network.first_cut[fault]], (xy + side * aside).reshape(-1, 2))
            for side in (-1, 1)
        )
    ).reshape(z.shape)
    within = inside(outline, xy.reshape(-1, 2)).reshape(z.shape) & (z <= roof)
    each, first, last = np.arange(len(z)), within.argmax(1), z.shape[1] - 1 - within[:, ::-1].argmax(1)
    upper = np.minimum(np.nan_to_num(roof[each, first]), z[each, np.maximum(first - 1, 0)])
    tops, bottoms = (
        np.column_stack([trace + (heights - level)[:, None] * down_dip, level])
        for level in (upper, z[each, last])
    )
    met = within.any(1)
    return np.stack([tops[:-1], tops[1:], bottoms[1:], bottoms[:-1]], 1)[met[:-1] & met[1:]]


def panel_outline(corners: FloatArray) -> FloatArray:
    """The top edges of a row of panels, and its free ends, as (segment, end, xyz)."""
    parted = (corners[1:, 0] != corners[:-1, 1]).any(1)
    return np.concatenate(
        [corners[:, :2], corners[np.r_[True, parted]][:, [0, 3]], corners[np.r_[parted, True]][:, 1:3]]
    )
