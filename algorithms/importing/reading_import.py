"""The water levels and tests that come with logs: in their AGS file or workbook, or in files of their own."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import InputError, listing
from ..geology.names import match_ids
from ..geology.problems import Problem
from ..progress import Progress
from .borehole_tables import BoreholeTables
from .exchange.ags_readings import ags_tests, ags_water
from .headers.readings import read_tests, read_water
from .headers.roles import Columns
from .placing.assembly import Assembly
from .placing.readings import PlacedReading, ReadingRecords, place_readings


def import_water(
    tables: BoreholeTables, assembly: Assembly, problems: list[Problem], progress: Progress
) -> list[PlacedReading]:
    def read(columns: Columns, ids: list[str]) -> list[ReadingRecords]:
        return read_water(columns, ids, True, problems)

    records = ags_water(_groups(tables.water)) + _from_tables(tables.water, assembly, read)
    collars = tables.collars
    if not collars.table.is_ags:
        header = next(header for header, role in collars.used.items() if role == "hole id")
        try:
            records += read_water(collars, collars.names(header), False, problems)
        except InputError as error:
            progress.warn(f"The water levels beside the collars are not read. {error}")
    return place_readings(assembly, records, problems, progress)


def import_tests(
    tables: BoreholeTables, assembly: Assembly, problems: list[Problem], progress: Progress
) -> list[PlacedReading]:
    records = ags_tests(_groups(tables.tests)) + _from_tables(tables.tests, assembly, read_tests)
    return place_readings(assembly, records, problems, progress)


def _groups(tables: list[Columns]) -> dict[str, Columns]:
    return {columns.table.name: columns for columns in tables if columns.table.is_ags}


def _from_tables(
    tables: list[Columns], assembly: Assembly, read: Callable[[Columns, list[str]], list[ReadingRecords]]
) -> list[ReadingRecords]:
    """A table that the user gave must be readable. A sheet that only its name brought here need not be."""
    records = []
    for columns in tables:
        try:
            records += [] if columns.table.is_ags else read(columns, _ids(columns, assembly.collars.ids))
        except InputError as error:
            if not columns.table.label.startswith("FILE"):
                raise
            columns.progress.warn(f"{error} Until then the sheet is not used.")
    return records


def _ids(columns: Columns, collars: list[str]) -> list[str]:
    """The column that names most of the holes, whatever it is called."""

    def matches(header: str) -> int:
        names = set(columns.names(header)) - {""}
        return len(names.intersection(collars)) + len(match_ids(collars, names))

    header = max(columns.candidates("hole id") + list(columns.table.cells)[:3], key=matches)
    if len(columns.table) and not matches(header):
        raise InputError(
            f"No column of {columns.table.label} names any of the holes, such as {listing(collars, 3)}. Add their ids."
        )
    return columns.names(columns.use(header, "hole id"))
