"""The directions of holes: from a table of stations, from AGS sections, or from the collars."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import FloatArray
from ...geology.logs import TOUCH, index_names
from ...geology.names import id_key
from ...geology.problems import Problem
from ..placing.lengths import Lengths
from ..placing.levels import mostly, per_hole
from ..placing.records import SurveyRecords
from ..placing.survey import DIP_CONVENTIONS, LATE_START, dip_convention, dips_below_horizontal
from .recognition import find_columns, parse_header
from .roles import Columns

SURVEY_FIELDS = {
    "SURVEY_ID_FIELD": ("hole id", "Hole id in the surveys"),
    "SURVEY_DEPTH_FIELD": ("survey depth", "Depth of the station"),
    "AZIMUTH_FIELD": ("azimuth", "Azimuth"),
    "DIP_FIELD": ("dip", "Dip"),
}


def read_stations(columns: Columns, convention: int, problems: list[Problem]) -> SurveyRecords | None:
    """A table with a row for each station. `convention` is one of `DIP_CONVENTIONS`."""
    named = find_columns(columns.table.cells, "dip")
    if not len(columns.table) or (named and not (columns.candidates("dip") or columns.chosen("DIP_FIELD"))):
        columns.progress.warn(f"{columns.table.label} has no readings, and is not used.")
        return None
    parameters = {role: parameter for parameter, (role, _) in SURVEY_FIELDS.items()}
    dip = columns.best("dip", "DIP_FIELD")
    if dip and np.isin(np.abs(np.nan_to_num(columns.sample(dip))), (0, 90)).all():
        del parameters["azimuth"]  # vertical holes need none
    hole_id, station, *_, header = columns.require_all(parameters)
    ids, depth, angles = (
        columns.names(hole_id),
        columns.lengths(station, "depth unit"),
        _degrees(columns, header),
    )
    bearing = columns.find("azimuth", "AZIMUTH_FIELD")
    azimuth = _degrees(columns, bearing) if bearing else np.full(len(ids), np.nan)
    columns.report()
    problems += columns.problems(ids)
    return _stations(columns, header, SurveyRecords(ids, depth, azimuth, angles), convention)


def read_straight_holes(
    columns: Columns, ids: list[str], convention: int, is_log: bool
) -> SurveyRecords | None:
    """An azimuth and a dip beside each collar. In a table that `is_log` too, they may be those of the beds."""
    bearing, header = columns.best("azimuth", "AZIMUTH_FIELD"), columns.best("dip", "DIP_FIELD")
    if not (bearing and header):
        if header and (np.nan_to_num(columns.sample(header)) % 90).any():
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
    if is_log and not columns.chosen("DIP_FIELD") and _are_of_beds(columns, header, ids, angles):
        columns.progress.warn(
            f"'{bearing}' and '{header}' look like readings of the beds, and are not used. If they are the direction "
            "of the hole, set DIP_FIELD."
        )
        return None
    columns.use(bearing, "azimuth")
    columns.use(header, "dip")
    rows = np.array(list(distinct.values()), int)
    depth = Lengths("depth", np.zeros(len(rows)))
    return _stations(
        columns,
        header,
        SurveyRecords([ids[row] for row in rows], depth, azimuth[rows], angles[rows]),
        convention,
    )


def _are_of_beds(columns: Columns, header: str, ids: list[str], angles: FloatArray) -> bool:
    """A hole's direction stands in all its rows or in its first, and is seldom as gentle as a bed's dip."""
    given = np.isfinite(angles)
    if not given.any():
        return False
    hole = index_names(ids)[1]
    first = np.unique(hole, return_index=True)[1]
    filled, rows = np.bincount(hole, given), np.bincount(hole)
    is_repeated = mostly(((filled == rows) & (rows > 1))[filled > 0])
    is_gentle = "dip" in header.casefold() and 0 < np.median(angles[given]) < 45
    return not is_repeated and (is_gentle or not mostly(given[first][filled > 0]))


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
        # AGS means upwards by a negative angle, but no site has only such holes.
        convention = 2 if (angles < 0).any() and not (angles > 0).any() else 1
        if (angles < 0).any():
            way = "downwards" if convention == 2 else "upwards"
            columns.progress.warn(f"{header} has negative angles, read as {way}. Or set DIP_CONVENTION.")
        if (np.abs(angles) <= 20).any() and convention == 1:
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
    return SurveyRecords(
        [ids[row] for row in rows], depth, azimuth[rows], np.nan_to_num(dips[rows], nan=90), in_sections=True
    )


def with_straight_holes(
    surveys: SurveyRecords | None, straight: SurveyRecords | None
) -> SurveyRecords | None:
    """The direction at the collar serves as a station there, for the holes that have no sound one."""
    if surveys is None or straight is None:
        return surveys or straight
    # Collars that all say 'vertical' hold a default, which would bend the holes that the surveys show inclined.
    surveyed = set(map(id_key, set(surveys.ids))) if (straight.dip == 90).all() else set()
    rows = np.flatnonzero([id_key(name) not in surveyed for name in straight.ids])
    return replace(
        surveys,
        ids=surveys.ids + [straight.ids[row] for row in rows],
        depth=surveys.depth._replace(values=np.r_[surveys.depth.values, np.zeros(len(rows))]),
        azimuth=np.r_[surveys.azimuth, straight.azimuth[rows]],
        dip=np.r_[surveys.dip, straight.dip[rows]],
        at_collar=np.arange(len(surveys.ids) + len(rows)) >= len(surveys.ids),
    )


def _degrees(columns: Columns, header: str) -> FloatArray:
    return columns.numbers(header) * columns.table.header(header).degrees


def _stations(columns: Columns, header: str, written: SurveyRecords, convention: int) -> SurveyRecords:
    """`written` has the angles under `header` in place of dips."""
    angles, called_dip = written.dip, "dip" in header.casefold()
    if not convention:
        names, hole = index_names(written.ids)
        blank = np.isnan(angles) | (called_dip & (angles == 0) & (written.azimuth == 0))
        depth = np.where(blank, np.nan, written.depth.values)
        first = depth == per_hole(np.fmin, hole, depth, len(names))[hole]
        early = first & (depth <= LATE_START)
        start_late = first.any() and not (called_dip or early.any())
        is_of_wells = parse_header(written.depth.name).keys[1] in ("md", "measureddepth")
        if start_late and is_of_wells and np.nanmin(angles) >= 0 and "horiz" not in header.casefold():
            convention = 3
        else:
            convention = dip_convention(angles, angles[early if early.any() else first], header, start_late)
        columns.progress.info(
            f"'{header}' is read as: {DIP_CONVENTIONS[convention].lower()}. If that is wrong, set DIP_CONVENTION."
        )
    return replace(written, dip=dips_below_horizontal(angles, convention), from_vertical=convention == 3)
