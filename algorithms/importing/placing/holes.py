"""From records to logs in space: one spelling, one unit of length, one collar for each hole, and depths."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray
from ...geology.logs import index_names, look_up
from ...geology.names import unify_ids
from ...geology.problems import Problem
from ...progress import Progress, checkpoint
from . import rig_floor, stated_points
from .assembly import Assembly, Collars, Intervals, Waypoints, assemble, beyond_total_depth
from .depths import Holes, layer_intervals, top_intervals
from .lengths import Lengths, Scale, in_map_units, unit_name, unstated_unit
from .levels import AUTOMATIC, BELOW_SEA, ELEVATIONS
from .records import OF_COLLARS, OF_ROWS, CollarRecords, LayerRecords, SurveyRecords, TopRecords
from .stated_points import Points
from .stations import NO_SURVEYS

EMPTY_TOPS = ("Unknown", "Absent")
"""What an empty cell may mean in a table with one row for each hole."""
WIDE_ENDS = {"Automatic": "", "Tops": "top", "Bases": "base", "Thicknesses": "thickness"}
"""What its other cells may hold."""


@dataclass(frozen=True)
class Settings:
    """Units are sizes in metres, None if unknown."""

    map_unit: float | None = None
    depth_unit: float | None = None
    height_unit: float | None = None
    mentioned_units: Collection[float] = ()  # in titles and in the coordinates' headers
    values: int = AUTOMATIC
    empty_is_absent: bool = False
    dip_convention: int = 0  # among `DIP_CONVENTIONS`
    positions: int = 0  # among `POSITION_KINDS`
    ends: str = ""  # one of the values of `WIDE_ENDS`
    ground_level: float | None = None  # in the map's unit, for collars that get no other height


def place(
    collars: CollarRecords,
    log: LayerRecords | TopRecords,
    surveys: SurveyRecords | None,
    settings: Settings,
    problems: Sequence[Problem],
    progress: Progress,
) -> Assembly:
    """`problems` are those already found. The result's rows refer to the rows of the records."""
    (collar_ids, ids, survey_ids), found = unify_ids(
        collars.ids, collars.xy, log.ids, surveys.ids if surveys else []
    )
    found += problems
    layers = log if isinstance(log, LayerRecords) else None
    columns = log.columns if isinstance(log, LayerRecords) else _top_columns(log)
    said = log.said if settings.values == AUTOMATIC else settings.values
    depths, heights = {"ends": collars.ends}, {"heights": collars.heights}
    (heights if said in (ELEVATIONS, BELOW_SEA) else depths).update(columns)
    if surveys:
        depths["stations"] = surveys.depth
    if collars.floor:
        heights["floor"] = collars.floor.heights
    for end, stated in layers.levels.items() if layers else ():
        heights[f"level {end}"], depths[f"drop {end}"] = stated.level, stated.drop
    values, scale = _in_one_unit(depths, heights, settings, progress)
    progress.update(0.15)

    z = _collar_heights(collars, collar_ids, values, scale, settings.ground_level, found, progress)
    rows, own_xy = np.arange(len(collar_ids)), False
    if layers:
        depth = values[next(iter(columns))] * (-1 if said == ELEVATIONS else 1)
        own_xy = _has_own_coordinates(layers, ids, depth, said, settings.positions)
        if layers.holds_collars:
            rows = _one_row_a_hole(ids, np.c_[collars.xy, z], depth, own_xy, found)
    xyz = np.c_[collars.xy, np.where(np.isnan(z), collars.ground, z)][rows]
    holes = Holes(
        ids, Collars([collar_ids[row] for row in rows.tolist()], xyz), values["ends"][rows], progress
    )
    if not (layers and layers.levels):  # which give better heights, once the depths are known
        _stand_on_level(holes, settings.ground_level, found)
    progress.update(0.3)

    name, waypoints = next(iter(columns.values())).name, []
    if isinstance(log, LayerRecords):
        intervals = layer_intervals(log, holes, values, settings.values, name)
        points = _stated_points(log, holes, intervals, values, own_xy)
        _stand_above_points(points, holes, np.r_[z[rows], np.nan][holes.collar_rows], found)
        _stand_on_level(holes, settings.ground_level, found)
        waypoints = _waypoints(log, points, holes, intervals, own_xy, found)
    else:
        intervals = top_intervals(log, holes, values, settings.values, name)
    progress.update(0.5)
    stations = NO_SURVEYS
    if surveys:
        stations = replace(surveys, ids=survey_ids, depth=Lengths(surveys.depth.name, values["stations"]))
    assembly = assemble(holes.collars, intervals, stations, found, waypoints)
    more = beyond_total_depth(assembly.logs, holes.ends[look_up(assembly.logs.hole_ids, holes.names)])
    if layers and "top" in layers.levels and not (waypoints or layers.levels["top"].is_anywhere):
        more += stated_points.mismatches(assembly, values["level top"], layers.levels["top"].level.name)
    return replace(
        assembly,
        collar_rows=rows[assembly.collar_rows],
        problems=sorted(assembly.problems + more),
        scale=scale,
    )


def _top_columns(log: TopRecords) -> dict[str, Lengths]:
    ends = (("top", log.tops), ("base", log.bases))
    return {f"{end} {unit}": column for end, columns in ends for unit, column in columns.items()}


def _in_one_unit(
    depths: dict[str, Lengths], heights: dict[str, Lengths], settings: Settings, progress: Progress
) -> tuple[dict[str, FloatArray], Scale]:
    stated = [column.metres for column in (*heights.values(), *depths.values()) if column.metres]
    stated += settings.mentioned_units
    known = settings.map_unit or settings.height_unit or next((unit for unit in stated if unit > 0.3), None)
    values: dict[str, FloatArray] = {}
    notes, units = [], []
    for columns, chosen in (depths, settings.depth_unit), (heights, settings.height_unit):
        converted, more = in_map_units(list(columns.values()), chosen, known or 1.0, stated)
        values.update(zip(columns, converted))
        notes += more
        units.append(unstated_unit(list(columns.values()), chosen, known or 1.0))
    if notes:
        progress.warn(" ".join(notes))
    elif known:
        progress.info(
            f"Depths and heights are taken to be in {unit_name(known)}. If they are not, set LENGTH_UNIT."
        )
    return values, Scale(known or 1.0, *units)


def _collar_heights(
    collars: CollarRecords,
    ids: list[str],
    values: dict[str, FloatArray],
    scale: Scale,
    level: float | None,
    problems: list[Problem],
    progress: Progress,
) -> FloatArray:
    """What the table says that the depths start from; NaN where it leaves that to the ground."""
    z = values["heights"]
    if np.isfinite(collars.ground).any() and np.isfinite(z).sum() > 1 and not np.nan_to_num(z).any():
        progress.warn(f"'{collars.heights.name}' is 0 for every collar, so the heights come from the DEM.")
        z = np.full(len(z), np.nan)
    if collars.floor is None:
        return z
    ground = np.where(np.isnan(z), collars.ground, z)
    if level is not None and collars.floor.above_ground:
        ground = np.nan_to_num(ground, nan=level)
    floor = rig_floor.floor_heights(collars.floor, values["floor"], ground, scale.map_unit, progress)
    problems += rig_floor.without_floor(ids, floor, ground)
    return np.where(np.isnan(floor), z, floor)


def _stand_on_level(holes: Holes, level: float | None, problems: list[Problem]) -> None:
    """Give the level that the user has stated to the collars that have no other."""
    lacking = np.isnan(holes.heights) & (holes.collar_rows >= 0)
    if level is not None and lacking.any():
        holes.set_heights(np.where(lacking, level, np.nan))
        detail = f"The collar has no height, and is put at {level:g}."
        problems += [Problem(holes.names[hole], "assumed height", detail) for hole in np.flatnonzero(lacking)]


def _has_own_coordinates(log: LayerRecords, ids: list[str], depth: FloatArray, said: int, kind: int) -> bool:
    if not log.xy or kind in (OF_COLLARS, OF_ROWS):
        return bool(log.xy) and kind == OF_ROWS
    is_vertical = log.vertical or said in (ELEVATIONS, BELOW_SEA)
    has_level = any(stated.is_binding for stated in log.levels.values())
    if "base" in log.xy or (has_level and not log.holds_collars and len(set(ids)) == len(ids)):
        return True
    return stated_points.are_of_rows(index_names(ids)[1], depth, log.xy["top"], is_vertical, has_level)


def _stated_points(
    log: LayerRecords, holes: Holes, intervals: Intervals, values: dict[str, FloatArray], own_xy: bool
) -> list[Points]:
    found, unknown = [], np.full(len(holes.ids), np.nan)
    for end, depth in ("top", intervals.depth_from), ("base", intervals.depth_to):
        stated = None if intervals.vertical else log.levels.get(end)
        xy = log.xy.get(end) if own_xy else None
        if stated or xy is not None:
            level, drop = (values[f"{what} {end}"] if stated else unknown for what in ("level", "drop"))
            points = Points(holes.of_row, depth, np.c_[unknown, unknown] if xy is None else xy, level, drop)
            if stated and stated.is_subsea:
                points = points.upright(holes.heights)
            if stated and stated.is_anywhere and (stated.is_binding or own_xy):
                points = points.at_best_end(intervals, stated.level.name)
            found.append(points)
    return found


def _stand_above_points(
    points: list[Points], holes: Holes, stated: FloatArray, problems: list[Problem]
) -> None:
    """Holes with no `stated` height start as far above their first point as its depth says."""
    if points:
        heights, estimated = points[0].collar_heights(len(holes.names), holes.heights)
        holes.set_heights(np.where(np.isnan(stated), heights, np.nan))
        detail = "The hole is deviated above its first pick, so its collar is a guess. Give the collars too."
        problems += [
            Problem(holes.names[hole], "estimated collar", detail)
            for hole in np.flatnonzero(estimated & np.isnan(stated))
        ]


def _waypoints(
    log: LayerRecords,
    points: list[Points],
    holes: Holes,
    intervals: Intervals,
    own_xy: bool,
    problems: list[Problem],
) -> list[Waypoints]:
    binding = [stated for stated in log.levels.values() if stated.is_binding]
    if not (points and (own_xy or binding)):
        return []
    names = [f"'{stated.level.name or stated.drop.name}'" for stated in binding[:1]]
    holes.progress.warn(
        f"Each row is placed by {' and '.join(['its own coordinates'] * own_xy + names)}, and the holes run through "
        "those points. If they belong to the collar, set POSITIONS."
    )
    first = points[0]
    lacking = (np.isnan(first.xy).any(1) & own_xy) | (
        np.isnan(first.level) & np.isnan(first.drop) & bool(binding)
    )
    problems += [
        Problem(holes.ids[row], "no point", f"The row at {first.depth[row]:g} is placed by its depth alone.")
        for row in np.flatnonzero(lacking & np.isfinite(first.depth))
    ]
    return [some.waypoints(holes.ids, holes.heights, not intervals.vertical) for some in points]


def _one_row_a_hole(
    ids: list[str], xyz: FloatArray, depth: FloatArray, own_xy: bool, problems: list[Problem]
) -> IntArray:
    """The row with the position that the hole's rows give most often; in a tie or with `own_xy`, the shallowest."""
    names, hole = index_names(ids)
    order = np.argsort(depth, kind="stable")
    places = np.column_stack([hole, np.nan_to_num(xyz, nan=np.inf)])
    for column in places.T[::-1]:
        checkpoint()
        order = order[np.argsort(column[order], kind="stable")]
    starts = np.flatnonzero(np.r_[True, (places[order[1:]] != places[order[:-1]]).any(1)])
    rows, counts = order[starts], np.diff(starts, append=len(order))
    unknown = np.isnan(xyz[rows])
    ranked = rows[
        np.lexsort(
            (depth[rows], counts * (0 if own_xy else -1), unknown[:, 2], unknown[:, :2].any(1), hole[rows])
        )
    ]
    chosen = ranked[np.searchsorted(hole[ranked], np.arange(len(names)))]
    rivals = np.bincount(hole, (np.abs(xyz - xyz[chosen[hole]])[:, 2 * own_xy :] > 0).any(1))
    for index in np.flatnonzero(rivals):
        used = ", ".join(f"{value:.10g}" for value in xyz[chosen[index]])
        detail = f"The collar ({used}) is used; rows that give another: {rivals[index]:.0f}."
        problems += [Problem(names[index], "repeated id", detail)] if names[index] else []
    return chosen[np.array([bool(name) for name in names])]
