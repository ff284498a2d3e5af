"""The steps from borehole files to logs in space, which the toolbox and `read_logs` share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..geology.outliers import without_origin
from ..geology.problems import Problem
from ..progress import SILENT, Progress
from . import borehole_records as records
from .borehole_tables import BoreholeTables
from .exchange.ags import abbreviations
from .headers.collars import Positions, find_axes, find_heights, read_ends, read_heights, read_positions
from .headers.declared_units import mentioned_units
from .headers.further import typed
from .headers.points import base_axes
from .headers.recognition import parse_header
from .headers.roles import Columns, MissingColumns
from .headers.surveys import SURVEY_FIELDS
from .placing.assembly import Assembly
from .placing.holes import Settings, place
from .placing.lengths import ratio
from .placing.records import CollarRecords, LayerRecords, TopRecords
from .tables.table import Table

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
    def name(self) -> str:
        """That of the CRS, by which one of several sets of coordinates is chosen."""

    @property
    def unit(self) -> float | None:
        """Metres in a unit of the result, if known. It is asked after `project`."""

    @property
    def has_ground(self) -> bool: ...

    def project(self, positions: Positions, label: str) -> FloatArray: ...

    def ground(self, xy: FloatArray) -> FloatArray:
        """NaN where it is not known."""


class FileCoordinates:
    """A `Frame` that leaves the coordinates as the file has them. If it `has_ground`, that is at 0."""

    def __init__(
        self, unit: float | None, name: str = "", is_geographic: bool = False, has_ground: bool = False
    ) -> None:
        self.unit, self.name, self.is_geographic = unit, name, is_geographic
        self.has_ground, self.in_degrees = has_ground, False

    def project(self, positions: Positions, label: str) -> FloatArray:
        self.in_degrees = positions.in_degrees
        self.unit = self.unit or (1.0 if positions.in_degrees else positions.metres)
        return positions.xy * (ratio(positions.metres, self.unit) if positions.metres and self.unit else 1)

    def ground(self, xy: FloatArray) -> FloatArray:
        return np.full(len(xy), 0.0 if self.has_ground else np.nan)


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
    problems: list[Problem] = []
    search = _Search()
    axes: Sequence[str] = ()
    collar_ids, ids = ["?"] * len(collars.table), ["?"] * len(tables.log.table)
    with search.step(*["Or give the collars as COLLARS_FILE."] * alone):
        axes = find_axes(collars, frame.is_geographic, frame.name)
    with search.step():
        collar_ids, ids = records.read_ids(tables, axes)
    progress.update(0.2)
    with search.step():
        log = records.read_log(tables, ids, settings)
    with search.step():
        surveys = records.read_surveys(tables, collar_ids, settings.dip_convention, problems)
    with search.step():
        from_ground = any(parse_header(header).below_ground for header in tables.log.used)
        height, floor = find_heights(collars, ids if alone else [], from_ground)
        if search.missing and not (height or floor or frame.has_ground or settings.ground_level is not None):
            raise collars.missing("collar height", "Z_FIELD")
    search.conclude()

    sets = [read_positions(collars, axes[0], axes[1], frame.is_geographic)]
    sets += _positions_of_rows(tables, sets[0], frame) if isinstance(log, LayerRecords) else []
    xy, *of_rows = _on_the_map(sets, frame, collars.table.label)
    if isinstance(log, LayerRecords):
        log = replace(log, xy=dict(zip(("top", "base"), [xy] * alone + of_rows)))
    heights, rig_floor = read_heights(collars, height, floor)
    ends = read_ends(collars, isinstance(log, TopRecords) or not alone)
    mentioned = set(filter(None, [sets[0].metres]))
    for columns, names in {collars: collar_ids, tables.log: ids}.items():
        columns.report()
        problems += columns.problems(names)
        mentioned |= mentioned_units(columns.table).union(*map(columns.length_units, _unit_headers(columns)))
    settings = replace(settings, map_unit=frame.unit, mentioned_units=sorted(mentioned))
    placed = CollarRecords(collar_ids, xy, heights, frame.ground(xy), ends, rig_floor)
    return Imported(
        place(placed, log, surveys, settings, problems, progress.part(0.5, 0.9)),
        _carried(tables.log, keep_empty=not tables.ags_groups) + _unit_descriptions(tables),
        [] if alone else _carried(collars, keep_empty=False),
    )


class _Search:
    """Goes on past a role that has no column, so that one refusal can list them all."""

    def __init__(self) -> None:
        self.missing: list[tuple[Table, str, str]] = []
        self._hints: list[str] = []

    @contextmanager
    def step(self, *hints: str) -> Iterator[None]:
        try:
            yield
        except MissingColumns as error:
            self.missing += error.missing
            self._hints += [*error.hints, *hints]
        except InputError:
            if not self.missing:  # otherwise it may only follow from what is missing
                raise

    def conclude(self) -> None:
        if self.missing:
            raise MissingColumns(self.missing, self._hints)


def _unit_headers(columns: Columns) -> list[str]:
    """Columns that may name the unit of the depths, under a header that does not say so."""
    others = [] if columns.table.is_ags else columns.others()
    return [h for h in others if not re.search(r"(?i)diam|casing|screen|size|xy|coord|utm", h)]


def _positions_of_rows(tables: BoreholeTables, of_collars: Positions, frame: Frame) -> list[Positions]:
    """The further coordinates in the log's table: of the tops, if the collars are elsewhere, and of the bases."""
    log, found = tables.log.with_choices(replace(tables.log.choices, fields={}), SILENT), []
    try:
        axes = of_collars.names
        if tables.collars is not tables.log:
            named = all(log.candidates(role) for role in "xy") or log.candidates("latitude")
            if not named or tables.log.table.is_ags:
                return []
            axes = find_axes(log, of_collars.in_degrees or frame.is_geographic, frame.name)
            found.append(axes)
        found += filter(None, [base_axes(log, *axes)])
        sets = [read_positions(log, *pair, frame.is_geographic) for pair in found]
    except InputError as error:
        tables.log.progress.warn(f"The coordinates beside the layers are not used. {error}")
        return []
    alike = all(
        s.in_degrees == of_collars.in_degrees and s.metres in (None, of_collars.metres or s.metres)
        for s in sets
    )
    return sets if alike else []


def _on_the_map(sets: list[Positions], frame: Frame, label: str) -> list[FloatArray]:
    """The first of `sets` are the collars."""
    positions = sets[0]
    in_degrees = positions.in_degrees or frame.is_geographic
    parts = [without_origin(some.xy, in_degrees) for some in sets]
    known = parts[0][np.isfinite(parts[0]).all(1)]
    if not len(known):
        raise InputError(
            f"No row of {label} has both '{positions.names[0]}' and '{positions.names[1]}'. Set X_FIELD and Y_FIELD."
        )
    if not in_degrees and (np.abs(known) <= (180, 90)).all() and 0 < np.ptp(known, axis=0).max() < 0.5:
        raise InputError(
            f"The coordinates of {label}, such as ({known[0, 0]:.10g}, {known[0, 1]:.10g}), look like degrees. Set CRS "
            "to a geographic one, such as EPSG:4326."
        )
    xy = frame.project(positions._replace(xy=np.vstack(parts), in_degrees=in_degrees), label)
    return np.split(xy, np.cumsum([len(part) for part in parts])[:-1])


def _carried(columns: Columns, keep_empty: bool) -> list[Carried]:
    spare = [
        header for header in columns.table.cells if columns.used.get(header, "ground level") == "ground level"
    ]
    headers = [header for header in spare if keep_empty or columns.is_filled(header)]
    return [Carried(header, *typed(columns, header)) for header in headers]


def _unit_descriptions(tables: BoreholeTables) -> list[Carried]:
    """What an AGS file says its unit codes mean."""
    header = next((header for header, role in tables.log.used.items() if role == "unit"), "")
    meanings = abbreviations(tables.ags_groups, header)
    if not meanings:
        return []
    return [Carried("unit_description", str, [meanings.get(code) for code in tables.log.table.cells[header]])]
