"""From records to logs in space: one spelling, one unit of length, one collar for each hole, and depths."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..progress import Progress
from . import levels
from .assembly import NO_SURVEYS, Assembly, Collars, Surveys, assemble
from .depths import Holes, layer_intervals, top_intervals
from .lengths import Lengths, in_map_units, unit_name
from .levels import AUTOMATIC, BELOW_SEA, ELEVATIONS
from .logs import index_names
from .names import unify_ids
from .problems import Problem
from .records import CollarRecords, LayerRecords, SurveyRecords, TopRecords


@dataclass(frozen=True)
class Settings:
    """Units are sizes in metres, None if unknown."""

    map_unit: float | None = None
    depth_unit: float | None = None
    height_unit: float | None = None
    mentioned_units: Collection[float] = ()  # in titles and in the coordinates' headers
    values: int = AUTOMATIC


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
        rows = _one_row_a_hole(ids, np.c_[collars.xy, z], values[next(iter(columns))], said, found)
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


def _one_row_a_hole(
    ids: list[str], xyz: FloatArray, level: FloatArray, said: int, problems: list[Problem]
) -> IntArray:
    """The row with the position that the hole's rows give most often; in a tie, the shallowest."""
    places = list(zip(ids, *np.where(np.isnan(xyz), np.inf, xyz).T.tolist()))
    counts = Counter(places)
    upwards = np.argsort(np.nan_to_num(-level if said == ELEVATIONS else level, nan=np.inf))[::-1].tolist()
    row_of = dict(zip(map(places.__getitem__, upwards), upwards))
    depth_rank = np.argsort(upwards[::-1])
    chosen: dict[str, int] = {}
    rivals: Counter[str] = Counter()
    for spot in sorted(
        counts, key=lambda s: (np.inf in s[1:3], s[3] == np.inf, -counts[s], depth_rank[row_of[s]])
    ):
        row = chosen.setdefault(spot[0], row_of[spot])
        if any(mine not in (np.inf, used) for mine, used in zip(spot[1:], places[row][1:])):
            rivals[spot[0]] += counts[spot]
    chosen.pop("", None)
    for name in rivals.keys() - {""}:
        used = ", ".join(f"{value:.10g}" for value in xyz[chosen[name]])
        problems.append(
            Problem(name, "repeated id", f"The collar ({used}) is used; rows with another: {rivals[name]}.")
        )
    return np.array(sorted(chosen.values()), int)
