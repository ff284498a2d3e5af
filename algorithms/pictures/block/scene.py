"""A block diagram, after Popa and Trîmbiţaş: the paleorelief of each unit's top, with walls and faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, bounding_box, round_step
from ...geology.column import Column
from ...geology.logs import Logs
from ...products.ground import Ground
from ...products.solids.bodies import BodyMesher
from ...products.solids.closing import Solid
from ...products.solids.meshing import mesh_of, outline_of
from ...products.solids.plan_mesh import PlanMesh, default_tolerance
from ...products.tops_raster import TopsRaster
from ...progress import SILENT, Progress
from ...shapes import inside, rings
from ...structure.fault_network import FaultNetwork

MOST_CELLS = 600_000
"""Of the horizons that are worth reading."""
TILT = 28.0
"""The view's angle above the horizontal."""
DARKEST, LIGHTEST = 0.5, 1.1
"""What a colour is multiplied by, in shadow and in full light."""

_MOST_FAULT_STATIONS = 20_000
_USUAL_FACES = 200_000
_BODY_POINTS, _BODY_LAYERS = 3000, 32  # fewer than for solids, to keep the page light
_FINER = 4  # times than solids by default, since shading shows facets that are far lower than their tolerance
_SMOOTHING = 0.45  # cells, of the outline. Ripples would show as stripes on walls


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
    """A formation of one unit. Its top is given at the block's points."""

    unit: int
    top: FloatArray
    light: FloatArray  # from 0 to 1
    face_light: FloatArray  # this and the next two are for each triangle
    present: BoolArray
    kept: BoolArray  # the triangles that are not cut away
    walls: Quads
    cut_walls: Quads


@dataclass(frozen=True)
class Shell:
    """One unit's part of a formation that holds several."""

    solid: Solid
    light: FloatArray  # of each triangle
    rise: FloatArray  # the upward part of its normal
    is_cut: bool  # whether it is of the block that is cut away


@dataclass(frozen=True)
class Block:
    column: Column
    xy: FloatArray
    triangles: IntArray
    bodies: list[Body]
    shells: list[Shell]
    faults: list[tuple[str, FloatArray]]  # name, and corners as those of `Quads`
    logs: Logs | None  # the holes in the model
    low: FloatArray  # xyz
    high: FloatArray
    exaggeration: float
    azimuth: float
    cutaway: bool
    length_unit: str

    @property
    def units(self) -> list[int]:
        """Those that are drawn."""
        return sorted({body.unit for body in self.bodies} | {shell.solid.unit for shell in self.shells})


def direction(azimuth: float, tilt: float) -> FloatArray:
    bearing, rise = np.radians([azimuth, tilt])
    return np.array([np.sin(bearing) * np.cos(rise), np.cos(bearing) * np.cos(rise), np.sin(rise)])


def ticks(low: float, high: float, most: int = 5) -> list[tuple[float, str]]:
    """Round values in a range, with their labels."""
    step = round_step((high - low) / most, up=True)
    values = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1) + 0.0
    return [(value, f"{value:.12g}".replace("-", "−")) for value in values.tolist()]


def build_block(
    ground: Ground,
    raster: TopsRaster,
    logs: Logs | None,
    view: View,
    progress: Progress = SILENT,
) -> Block:
    area = outline_of(raster, smoothing=_SMOOTHING)
    outline = rings(area)
    logs = _holes_in(logs, outline, progress)
    low, high = _bounds(raster, outline, logs)
    width, depth, height = high - low
    exaggeration = view.exaggeration or max(float(f"{0.35 * max(width, depth) / height:.1g}"), 1.0)
    azimuth = (145.0 if width >= depth else 125.0) if view.azimuth is None else view.azimuth
    units = [unit for unit in range(len(raster.tops)) if (raster.thickness(unit) > 0).any()]
    cuts, tolerance = _Cuts(low, high, azimuth, len(units)), default_tolerance(raster) / _FINER
    plan = mesh_of(
        ground, raster, area, tolerance, _USUAL_FACES, cuts.lines(), progress.part(0.1, 0.6), _BODY_POINTS
    )
    xy, triangles = plan.xy[plan.vertex], plan.triangles
    centres, sun, bodies = xy[triangles].mean(1), direction(azimuth + 60, 48), []
    mesher, shells = BodyMesher(ground, plan, _BODY_LAYERS), []
    for rank, unit in enumerate(progress.part(0.6, 0.9).each(units)):
        (top, bottom), kept = plan.levels.T[unit : unit + 2], cuts.keeps(rank, centres)
        if unit in mesher.formations:
            for is_cut, chosen in (False, np.ones(len(kept), bool)), (True, kept):
                for solid in mesher.solids(unit, chosen):
                    facing = _normals(solid.xyz * (1, 1, 1.5 * exaggeration), solid.triangles)[1]
                    shells.append(Shell(solid, _light(facing, sun), facing[:, 2], is_cut))
            continue
        steepened = np.column_stack([xy, 1.5 * exaggeration * top])
        light, face_light = (_light(facing, sun) for facing in _normals(steepened, triangles))
        walls = (
            _walls(xy, _open_edges(plan, some, unit), top, bottom, sun)
            for some in (triangles, triangles[kept])
        )
        bodies.append(
            Body(
                int(ground.hosts[unit]),
                top,
                light,
                face_light,
                (top > bottom)[triangles].any(1),
                kept,
                *walls,
            )
        )
    used = np.isin(np.arange(len(xy)), triangles)
    xy[~used] = xy[used][0]  # the mesh keeps some vertices far outside, which must not widen the view
    panels = _fault_panels(raster, ground.network, outline, progress.part(0.9, 1))
    look = exaggeration, azimuth, view.cutaway, view.length_unit
    return Block(ground.column, xy, triangles, bodies, shells, panels, logs, low, high, *look)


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


def _open_edges(plan: PlanMesh, triangles: IntArray, unit: int) -> IntArray:
    """The nodes of the edges across which a unit does not go on as it is, each with its triangle on the left."""
    edges = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    corner = np.unique(
        np.column_stack([plan.vertex, plan.levels[:, unit : unit + 2]]), return_inverse=True, axis=0
    )[1]
    start, end = corner.ravel().astype(np.int64)[edges].T
    return edges[~np.isin(start << 32 | end, end << 32 | start)]


def _normals(xyz: FloatArray, triangles: IntArray) -> tuple[FloatArray, FloatArray]:
    """The unit normals of a surface at its points, and of its triangles."""
    first, second, third = xyz[triangles.T]
    faces = np.cross(second - first, third - first)
    total = np.column_stack(
        [np.bincount(triangles.ravel(), np.repeat(axis, 3), len(xyz)) for axis in faces.T]
    )
    at_points, of_faces = (
        one / np.maximum(np.linalg.norm(one, axis=1), 1e-300)[:, None] for one in (total, faces)
    )
    return at_points, of_faces


def _light(facing: FloatArray, sun: FloatArray) -> FloatArray:
    return np.clip(0.25 + 0.75 * facing @ sun, 0, 1)


def _walls(xy: FloatArray, edges: IntArray, top: FloatArray, bottom: FloatArray, sun: FloatArray) -> Quads:
    east, north = (xy[edges[:, 1]] - xy[edges[:, 0]]).T
    light = _light(np.column_stack([north, -east, 0 * east]) / np.hypot(east, north)[:, None], sun)
    # The median with its neighbours keeps corners, and takes out the stripe that a small notch would make.
    leaving, arriving = np.full((2, len(xy)), -1)
    leaving[edges[:, 0]] = arriving[edges[:, 1]] = np.arange(len(edges))
    before, after = arriving[edges[:, 0]], leaving[edges[:, 1]]
    before, after = (np.where(link < 0, np.arange(len(edges)), link) for link in (before, after))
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
    along = network.stations(fault, stations)
    whole = network.trace_at(fault, along)
    trace, heights, down_dip = whole[:, :2], whole[:, 2], network.faults[fault].down_dip
    z = np.linspace(heights, raster.floor, 100).T
    xy = trace[:, None] + (heights[:, None] - z)[..., None] * down_dip
    aside = 1.1 * raster.grid.cell * network.across(fault, along)[:, None]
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
