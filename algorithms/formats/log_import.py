"""The steps from borehole files to logs in space, which the toolbox and `read_logs` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..geology.assembly import Assembly
from ..geology.outliers import without_origin
from ..geology.placing import Settings, place
from ..geology.problems import Problem
from ..geology.records import CollarRecords, TopRecords
from ..progress import Progress
from . import borehole_records as records
from .ags import abbreviations
from .borehole_records import Positions
from .borehole_tables import BoreholeTables
from .columns import Columns
from .further_columns import typed
from .survey_columns import SURVEY_FIELDS

FIELDS = {
    "ID_FIELD": "Hole id in the collars",
    "X_FIELD": "Easting or longitude",
    "Y_FIELD": "Northing or latitude",
    "Z_FIELD": "Collar height",
    "INTERVAL_ID_FIELD": "Hole id in the logs",
    "FROM_FIELD": "Top of each layer",
    "TO_FIELD": "Base of each layer",
    "THICKNESS_FIELD": "Thickness of each layer",
    **{name: label for name, (_, label) in SURVEY_FIELDS.items()},
    "UNIT_FIELD": "Unit column",
    "TOP_FIELDS": "Columns of tops",
}
"""The parameters that name columns, with their labels."""
SHEETS = {"SHEET": "logs", "COLLARS_SHEET": "collars", "SURVEYS_SHEET": "surveys"}


class Frame(Protocol):
    """The coordinate system into which the holes go, and the ground in it."""

    @property
    def is_geographic(self) -> bool:
        """Whether the files' coordinates are declared to be degrees."""

    @property
    def unit(self) -> float | None:
        """Metres in a unit of the result, if known. It is asked after `project`."""

    def project(self, positions: Positions, label: str) -> FloatArray: ...

    def ground(self, xy: FloatArray) -> FloatArray:
        """NaN where it is not known."""


class Carried(NamedTuple):
    """A column of the source that has no role, with its cell in each of the source's rows."""

    name: str
    kind: type
    cells: Sequence[Any]


@dataclass(frozen=True)
class Imported:
    assembly: Assembly
    of_log: list[Carried]
    of_collars: list[Carried]


def import_logs(tables: BoreholeTables, settings: Settings, frame: Frame, progress: Progress) -> Imported:
    """Find the role of each column, and place the logs. `frame` supplies the map unit of `settings`."""
    collars, alone = tables.collars, tables.collars is tables.log
    collar_ids, ids = records.read_ids(tables)
    positions = records.read_positions(collars, frame.is_geographic, alone)
    xy = _on_the_map(positions, frame, collars.table.label)
    progress.update(0.2)
    problems: list[Problem] = []
    surveys = records.read_surveys(tables, collar_ids, settings.dip_convention, problems)
    log = records.read_log(tables, ids, settings.empty_is_absent)
    heights = records.read_heights(collars)
    ends = records.read_ends(collars, isinstance(log, TopRecords), alone)
    for columns, names in {collars: collar_ids, tables.log: ids}.items():
        columns.report()
        problems += columns.problems(names)
    mentioned = [*filter(None, [positions.metres]), *records.units_in_titles(tables)]
    settings = replace(settings, map_unit=frame.unit, mentioned_units=mentioned)
    placed = CollarRecords(collar_ids, xy, heights, frame.ground(xy), ends)
    return Imported(
        place(placed, log, surveys, settings, problems, progress.part(0.5, 0.9)),
        _carried(tables.log, keep_empty=not tables.ags_groups) + _unit_descriptions(tables),
        [] if alone else _carried(collars, keep_empty=False),
    )


def _on_the_map(positions: Positions, frame: Frame, label: str) -> FloatArray:
    in_degrees = positions.in_degrees or frame.is_geographic
    xy = without_origin(positions.xy, in_degrees)
    known = xy[np.isfinite(xy).all(1)]
    if not len(known):
        raise InputError(
            f"No row of {label} has both '{positions.names[0]}' and '{positions.names[1]}'. Set X_FIELD and Y_FIELD."
        )
    if not in_degrees and (np.abs(known) <= (180, 90)).all() and 0 < np.ptp(known, axis=0).max() < 0.5:
        raise InputError(
            f"The coordinates of {label}, such as ({known[0, 0]:.10g}, {known[0, 1]:.10g}), look like degrees. Set CRS "
            "to a geographic one, such as EPSG:4326."
        )
    return frame.project(positions._replace(xy=xy, in_degrees=in_degrees), label)


def _carried(columns: Columns, keep_empty: bool) -> list[Carried]:
    headers = [header for header in columns.others() if keep_empty or columns.is_filled(header)]
    return [Carried(header, *typed(columns, header)) for header in headers]


def _unit_descriptions(tables: BoreholeTables) -> list[Carried]:
    """What an AGS file says its unit codes mean."""
    header = next((header for header, role in tables.log.used.items() if role == "unit"), "")
    meanings = abbreviations(tables.ags_groups, header)
    if not meanings:
        return []
    return [Carried("unit_description", str, [meanings.get(code) for code in tables.log.table.cells[header]])]
