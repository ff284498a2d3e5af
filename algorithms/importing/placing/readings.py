"""Water levels and tests, as they were written down and placed in their holes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray
from ...geology.hole_readings import Reading, latest_standing
from ...geology.logs import look_up
from ...geology.names import match_ids
from ...geology.problems import Problem
from ...progress import Progress
from .assembly import Assembly, choose_collars
from .lengths import Lengths, ratio
from .levels import AUTOMATIC, DEPTHS, ELEVATIONS, mostly

_ARTESIAN = 5.0  # metres by which water may stand above the ground without looking odd


@dataclass(frozen=True)
class ReadingRecords:
    """One kind of reading or several, with a row for each. A row with no level is no reading."""

    ids: list[str]
    kinds: list[str]  # 'strike' or 'standing', or the name of the test
    levels: Lengths
    texts: list[str]  # the date of a water level, or the result of a test as it was written
    values: FloatArray | None = None  # of tests
    said: int = DEPTHS  # or ELEVATIONS, or AUTOMATIC if the header could mean either


class PlacedReading(NamedTuple):
    hole_id: str
    kind: str
    depth: float
    text: str
    value: float
    xyz: tuple[float, ...]


def place_readings(
    assembly: Assembly, records: Sequence[ReadingRecords], problems: list[Problem], progress: Progress
) -> list[PlacedReading]:
    """In order of hole and depth, without repeats. A hole that has a collar but no log is vertical."""
    logs, collars = assembly.logs, assembly.collars
    chosen = choose_collars(collars, [])
    names = logs.hole_ids + sorted(set(chosen) - set(logs.hole_ids))
    starts = collars.xyz[[chosen[name] for name in names]]
    ends = np.full(len(names), np.nan)
    ends[: len(logs.hole_ids)] = np.maximum.reduceat(
        np.fmax(logs.depth_from, logs.depth_to), logs.starts[:-1]
    )
    placed: dict[tuple[str, float, str, str, str], PlacedReading] = {}
    for some in records:
        meant = match_ids(names, some.ids)
        hole = look_up([meant.get(name, name) for name in some.ids], names)
        is_read = np.isfinite(some.levels.values)
        problems += [
            Problem(
                name,
                "reading with no collar",
                "No placed collar has this id; water levels or tests left out.",
            )
            for name in {some.ids[row] for row in np.flatnonzero(is_read & (hole < 0))}
        ]
        rows = np.flatnonzero(is_read & (hole >= 0))
        hole = hole[rows]
        depth, offsets = _depths(assembly, some, rows, hole, starts[hole, 2], ends[hole], progress)
        values = np.full(len(rows), np.nan) if some.values is None else some.values[rows]
        xyz = (starts[hole] + offsets).tolist()
        for at, row in enumerate(rows.tolist()):
            reading = PlacedReading(
                names[hole[at]],
                some.kinds[row],
                float(depth[at]),
                some.texts[row],
                float(values[at]),
                tuple(xyz[at]),
            )
            if np.isfinite(reading.depth):
                placed[reading.hole_id, reading.depth, reading.kind, reading.text, repr(reading.value)] = (
                    reading
                )
        progress.check()
    return [placed[key] for key in sorted(placed)]


def _depths(
    assembly: Assembly,
    records: ReadingRecords,
    rows: IntArray,
    hole: IntArray,
    heights: FloatArray,
    ends: FloatArray,
    progress: Progress,
) -> tuple[FloatArray, FloatArray]:
    """Along the hole, and as offsets from the collar."""
    scale, column = assembly.scale, records.levels

    def in_map_unit(unstated: float) -> FloatArray:
        return column.values[rows] * ratio(column.metres or unstated, scale.map_unit)

    depth, drop = in_map_unit(scale.depth_unit), heights - in_map_unit(scale.height_unit)
    kind = records.said
    if kind == AUTOMATIC:
        as_depth, as_level = (mostly((d * scale.map_unit > -_ARTESIAN) & ~(d > ends)) for d in (depth, drop))
        kind = ELEVATIONS if as_level and not as_depth else DEPTHS
        say = progress.warn if len(rows) and as_depth == as_level else progress.info
        say(
            f"'{column.name}' is read as {'elevations' if kind == ELEVATIONS else 'depths'}. If that is wrong, put "
            "'depth' or 'elevation' in its header."
        )
    logged = hole < len(assembly.logs.hole_ids)
    if kind == ELEVATIONS:
        depth = drop.round(9)
        depth[logged] = assembly.paths.depths_at(hole[logged], depth[logged])
    offsets, along = np.outer(depth, [0, 0, -1.0]), logged & np.isfinite(depth)
    offsets[along] = assembly.paths.offsets(hole[along], depth[along])
    return depth, offsets


def latest_levels(water: Sequence[PlacedReading]) -> list[bool]:
    """Which readings are the last standing level of their hole: those that a water table is made from."""
    by_hole: dict[str, dict[Reading, int]] = {}
    for row, placed in enumerate(water):
        by_hole.setdefault(placed.hole_id, {})[Reading(placed.kind, placed.depth, "", placed.text)] = row
    latest = {rows[last] for rows in by_hole.values() if (last := latest_standing(list(rows))) is not None}
    return [row in latest for row in range(len(water))]
