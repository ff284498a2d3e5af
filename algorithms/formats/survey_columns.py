"""The directions of holes: from a table of stations, from AGS sections, or from the collars."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..geology.lengths import Lengths
from ..geology.levels import per_hole
from ..geology.logs import TOUCH, index_names
from ..geology.names import id_key
from ..geology.problems import Problem
from ..geology.records import SurveyRecords
from ..geology.survey import DIP_CONVENTIONS, dip_convention, dips_below_horizontal
from .cells import as_numbers
from .columns import Columns

SURVEY_FIELDS = {
    "SURVEY_ID_FIELD": ("hole id", "Hole id in the surveys"),
    "SURVEY_DEPTH_FIELD": ("survey depth", "Depth of the station"),
    "AZIMUTH_FIELD": ("azimuth", "Azimuth"),
    "DIP_FIELD": ("dip", "Dip"),
}


def read_stations(columns: Columns, convention: int, problems: list[Problem]) -> SurveyRecords | None:
    """A table with a row for each station. `convention` is one of `DIP_CONVENTIONS`."""
    if not len(columns.table):
        columns.progress.warn(f"{columns.table.label} has no rows, so the holes are taken as vertical.")
        return None
    ids = columns.names(columns.require("hole id", "SURVEY_ID_FIELD"))
    depth = columns.lengths(columns.require("survey depth", "SURVEY_DEPTH_FIELD"), "depth unit")
    header = columns.require("dip", "DIP_FIELD")
    angles = _degrees(columns, header)
    vertical = np.isin(np.abs(angles[np.isfinite(angles)]), (0, 90)).all()
    bearing = (columns.find if vertical else columns.require)("azimuth", "AZIMUTH_FIELD")
    azimuth = _degrees(columns, bearing) if bearing else np.full(len(ids), np.nan)
    columns.report()
    problems += columns.problems(ids)
    return SurveyRecords(ids, depth, azimuth, _dips(columns, header, ids, depth.values, angles, convention))


def read_straight_holes(columns: Columns, ids: list[str], convention: int) -> SurveyRecords | None:
    """An azimuth and a dip beside each collar. Angles that change down a hole are those of its beds."""
    bearing, header = (
        (columns.choices.fields.get(parameter) and columns.chosen(parameter))
        or next(iter(columns.candidates(role)), None)
        for role, parameter in (("azimuth", "AZIMUTH_FIELD"), ("dip", "DIP_FIELD"))
    )
    if not (bearing and header):
        if header and (np.nan_to_num(as_numbers(columns.table.cells[header])[0]) % 90).any():
            columns.progress.warn(f"'{header}' has no azimuth beside it, and is not used. Set AZIMUTH_FIELD.")
        return None
    azimuth, angles = _degrees(columns, bearing), _degrees(columns, header)
    rows = np.flatnonzero(np.isfinite(angles))
    distinct = dict(
        zip(
            zip([ids[row] for row in rows], np.nan_to_num(azimuth[rows]).tolist(), angles[rows].tolist()),
            rows,
        )
    )
    if len(distinct) > 1.2 * len({name for name, *_ in distinct}):
        columns.progress.warn(
            f"'{bearing}' and '{header}' change down the holes, and are not used. Set SURVEYS_FILE."
        )
        return None
    columns.use(bearing, "azimuth")
    columns.use(header, "dip")
    rows = np.array(list(distinct.values()), int)
    ids, depth = [ids[row] for row in rows], np.zeros(len(rows))
    dips = _dips(columns, header, ids, depth, angles[rows], convention)
    return SurveyRecords(ids, Lengths("depth", depth), azimuth[rows], dips)


def read_ags_sections(columns: Columns, convention: int, problems: list[Problem]) -> SurveyRecords | None:
    """HORN's straight sections, or the one direction that AGS 3 has in HOLE. AGS measures down from horizontal."""
    group, cells = columns.table.name, columns.table.cells
    header, unknown = f"{group}_INCL", np.full(len(columns.table), np.nan)
    if header not in cells or not columns.is_filled(header):
        return None
    ids, angles = columns.names(columns.require("hole id", "ID_FIELD")), _degrees(columns, header)
    azimuth = _degrees(columns, f"{group}_ORNT") if f"{group}_ORNT" in cells else unknown
    top, base = (
        columns.lengths(name) if name in cells else Lengths(name, unknown)
        for name in ("HORN_TOP", "HORN_BASE")
    )
    if not convention:
        # Taken at its word, 0 would lay the hole flat; those who write it nearly always mean 'not inclined'.
        problems += [
            Problem(
                name,
                "bad survey",
                f"{header} is 0, taken as vertical. If it is horizontal, set DIP_CONVENTION.",
            )
            for name in {ids[row] for row in np.flatnonzero(angles == 0)}
        ]
        angles = np.where(angles == 0, np.nan, angles)
        convention = dip_convention(angles, angles, header) if (angles < 0).any() else 1
        if (angles <= 20).any() and convention == 1:
            columns.progress.warn(
                f"{header} has angles of 20 degrees or less, read as nearly horizontal. If they are from the vertical, "
                "set DIP_CONVENTION."
            )
    dips = dips_below_horizontal(angles, convention)
    inclined = {ids[row] for row in np.flatnonzero(np.abs(dips - 90) > 0)}
    rows = np.flatnonzero([name in inclined for name in ids])
    starts = np.nan_to_num(top.values)
    closed = rows[base.values[rows] > starts[rows] + 2 * TOUCH]
    depth = top._replace(values=np.r_[starts[rows], base.values[closed] - TOUCH])
    rows = np.r_[rows, closed]
    columns.progress.info(f"Holes that are inclined by {header}: {len(inclined):,}.")
    return SurveyRecords([ids[row] for row in rows], depth, azimuth[rows], np.nan_to_num(dips[rows], nan=90))


def with_straight_holes(
    surveys: SurveyRecords | None, straight: SurveyRecords | None
) -> SurveyRecords | None:
    """The direction at the collar serves the holes that have no stations."""
    if surveys is None or straight is None:
        return surveys or straight
    surveyed = set(map(id_key, set(surveys.ids)))
    rows = np.flatnonzero([id_key(name) not in surveyed for name in straight.ids])
    return SurveyRecords(
        surveys.ids + [straight.ids[row] for row in rows],
        surveys.depth._replace(values=np.r_[surveys.depth.values, np.zeros(len(rows))]),
        np.r_[surveys.azimuth, straight.azimuth[rows]],
        np.r_[surveys.dip, straight.dip[rows]],
    )


def _degrees(columns: Columns, header: str) -> FloatArray:
    return columns.numbers(header) * columns.table.header(header).degrees


def _dips(
    columns: Columns, header: str, ids: list[str], depth: FloatArray, angles: FloatArray, convention: int
) -> FloatArray:
    if not convention:
        names, hole = index_names(ids)
        depth = np.where(np.isnan(angles), np.nan, depth)
        first = depth == per_hole(np.fmin, hole, depth, len(names))[hole]
        convention = dip_convention(angles, angles[first], header)
        columns.progress.info(
            f"'{header}' is read as: {DIP_CONVENTIONS[convention].lower()}. If that is wrong, set DIP_CONVENTION."
        )
    return dips_below_horizontal(angles, convention)
