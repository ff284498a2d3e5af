"""From records to logs in space: one spelling, one unit of length, one collar for each hole, and depths."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..progress import Progress, checkpoint
from . import levels
from .assembly import NO_SURVEYS, Assembly, Collars, Surveys, assemble
from .depths import Holes, layer_intervals, top_intervals
from .lengths import Lengths, in_map_units, unit_name
from .levels import AUTOMATIC, BELOW_SEA, ELEVATIONS
from .logs import index_names
from .names import unify_ids
from .problems import Problem
from .records import CollarRecords, LayerRecords, SurveyRecords, TopRecords

EMPTY_TOPS = ("Unknown", "Absent")
"""What an empty cell may mean in a table with one row for each hole."""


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
    columns = log.columns if isinstance(log, LayerRecords) else _top_columns(log)
    said = log.said if settings.values == AUTOMATIC else settings.values
    depths, heights = {"ends": collars.ends}, {"heights": collars.heights}
    (heights if said in (ELEVATIONS, BELOW_SEA) else depths).update(columns)
    if surveys:
        depths["stations"] = surveys.depth
    values = _in_one_unit(depths, heights, settings, progress)
    progress.update(0.15)

    z, rows = values["heights"], np.arange(len(collar_ids))
    if isinstance(log, LayerRecords) and log.holds_collars:
        z = _collar_heights(ids, z, values, collars.heights.name, progress)
        depth = values[next(iter(columns))] * (-1 if said == ELEVATIONS else 1)
        rows = _one_row_a_hole(ids, np.c_[collars.xy, z], depth, found)
    if np.isfinite(collars.ground).any() and np.isfinite(z).sum() > 1 and not np.nan_to_num(z).any():
        progress.warn(f"'{collars.heights.name}' is 0 for every collar, so the heights come from the DEM.")
        z = np.full(len(z), np.nan)
    xyz = np.c_[collars.xy, np.where(np.isnan(z), collars.ground, z)][rows]
    holes = Holes(
        ids, Collars([collar_ids[row] for row in rows.tolist()], xyz), values["ends"][rows], progress
    )
    progress.update(0.3)

    name = next(iter(columns.values())).name
    if isinstance(log, LayerRecords):
        intervals = layer_intervals(log, holes, values, settings.values, name)
    else:
        intervals = top_intervals(log, holes, values, settings.values, name)
    progress.update(0.5)
    stations = (
        Surveys(survey_ids, values["stations"], surveys.azimuth, surveys.dip) if surveys else NO_SURVEYS
    )
    assembly = assemble(holes.collars, intervals, stations, found)
    return replace(assembly, collar_rows=rows[assembly.collar_rows])


def _top_columns(log: TopRecords) -> dict[str, Lengths]:
    ends = (("top", log.tops), ("base", log.bases))
    return {f"{end} {unit}": column for end, columns in ends for unit, column in columns.items()}


def _in_one_unit(
    depths: dict[str, Lengths], heights: dict[str, Lengths], settings: Settings, progress: Progress
) -> dict[str, FloatArray]:
    stated = [column.metres for column in (*heights.values(), *depths.values()) if column.metres]
    stated += settings.mentioned_units
    known = settings.map_unit or settings.height_unit or next((unit for unit in stated if unit > 0.3), None)
    values: dict[str, FloatArray] = {}
    notes = []
    for columns, chosen in (depths, settings.depth_unit), (heights, settings.height_unit):
        converted, more = in_map_units(list(columns.values()), chosen, known or 1.0, stated)
        values.update(zip(columns, converted))
        notes += more
    if notes:
        progress.warn(" ".join(notes) + " A DEM must be in that unit too.")
    elif known:
        progress.info(
            f"Depths and heights are taken to be in {unit_name(known)}. If they are not, set LENGTH_UNIT."
        )
    return values


def _collar_heights(
    ids: list[str], z: FloatArray, values: dict[str, FloatArray], name: str, progress: Progress
) -> FloatArray:
    """In a table that holds everything, a height that changes down each hole is that of the row, not the collar."""
    names, hole = index_names(ids)
    several = np.bincount(hole, np.isfinite(z)) > 1

    def steady(heights: FloatArray) -> bool:
        least, most = (levels.per_hole(end, hole, heights, len(names))[several] for end in (np.fmin, np.fmax))
        return not levels.mostly(most - least > 0.11)

    if steady(z):
        return z
    for end in ("top", "base"):
        if end in values and steady(z + values[end]):
            progress.warn(
                f"'{name}' is the elevation of each row's {end}, so the collars lie that depth above it."
            )
            return levels.per_hole(np.fmax, hole, np.round(z + values[end], 9), len(names))[hole]
    raise InputError(
        f"'{name}' changes down each hole, so it is not the collar's height. Set Z_FIELD or COLLARS_FILE."
    )


def _one_row_a_hole(ids: list[str], xyz: FloatArray, depth: FloatArray, problems: list[Problem]) -> IntArray:
    """The row with the position that the hole's rows give most often; in a tie, the shallowest."""
    names, hole = index_names(ids)
    order = np.argsort(depth, kind="stable")
    places = np.column_stack([hole, np.nan_to_num(xyz, nan=np.inf)])
    for column in places.T[::-1]:
        checkpoint()
        order = order[np.argsort(column[order], kind="stable")]
    starts = np.flatnonzero(np.r_[True, (places[order[1:]] != places[order[:-1]]).any(1)])
    rows, counts = order[starts], np.diff(starts, append=len(order))
    unknown = np.isnan(xyz[rows])
    ranked = rows[np.lexsort((depth[rows], -counts, unknown[:, 2], unknown[:, :2].any(1), hole[rows]))]
    chosen = ranked[np.searchsorted(hole[ranked], np.arange(len(names)))]
    rivals = np.bincount(hole, (np.abs(xyz - xyz[chosen[hole]]) > 0).any(1))
    for index in np.flatnonzero(rivals):
        used = ", ".join(f"{value:.10g}" for value in xyz[chosen[index]])
        detail = f"The collar ({used}) is used; rows that give another: {rivals[index]:.0f}."
        problems += [Problem(names[index], "repeated id", detail)] if names[index] else []
    return chosen[np.array([bool(name) for name in names])]
