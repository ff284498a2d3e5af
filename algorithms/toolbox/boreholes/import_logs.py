"""Borehole files to logs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...errors import InputError, counted
from ...importing.borehole_tables import open_tables
from ...importing.exchange.ags import named_grid
from ...importing.headers.roles import Choices
from ...importing.log_import import FIELDS, SHEETS, import_logs
from ...importing.placing.readings import PlacedReading, latest_levels
from ...importing.placing.records import POSITION_KINDS
from ...importing.reading_import import import_tests, import_water
from ...wkb import point_records
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..framework.outputs import make_field
from ..framework.parameters import with_labels
from ..inputs.collars import (
    empty_parameter,
    ends_parameter,
    ground_level_parameter,
    read_choices,
    read_settings,
    reading_parameters,
    values_parameter,
)
from ..inputs.log_layers import log_outputs, write_logs
from ..inputs.positions import MapFrame
from ..styles import common as styles

_FILTER = (
    "Borehole files (*.ags *.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.AGS *.CSV *.XLSX);;All files (*.*)"
)


class ImportLogs(Algorithm):
    ID = "importlogs"
    TITLE = "Import logs"
    GROUP = "boreholes"
    TAGS = "borehole,drillhole,well,ags,csv,excel,xlsx,spreadsheet,collar,tops,picks,open,water,spt"
    HELP = """
        Makes the logs layer from an AGS, CSV or Excel file. One table may hold everything, or the collars,
        logs and surveys may be separate sheets or files.

        Columns are found by their usual names, and the log says which were used. Layers may be given by top
        and base, by either alone or by thickness, as depths or elevations; or as one row of tops for each
        hole. Lengths are converted to the unit of the CRS where a header states another.

        Water levels and tests come from the AGS file, from sheets that are named after them, or from files of
        their own.

        Where a file could be read in two ways, the run stops and names the advanced parameter that settles
        it. The problems table lists every row that was left out or looks wrong.
    """

    def parameters(self) -> list[p.Parameter]:
        usual = "The name of a column. Empty: found by its usual names."
        return [
            p.file("FILE", "Logs file", _FILTER, "AGS 3 or 4, a text table or a spreadsheet."),
            p.file(
                "COLLARS_FILE", "Collars file", _FILTER, "If the logs file has no coordinates.", optional=True
            ),
            p.file(
                "SURVEYS_FILE", "Surveys file", _FILTER, "Hole id, depth, azimuth and dip.", optional=True
            ),
            p.crs(
                "CRS",
                "CRS of the coordinates",
                "Empty: WGS 84 for latitudes, the grid that an AGS file names, or else none.",
                optional=True,
            ),
            p.text(
                "UNIT_FIELD", "Unit column", "Such as GEOL_LEG. Empty: the first usual one that is filled in."
            ),
            p.dem("Gives a height to collars that have none."),
            ground_level_parameter(),
            p.file(
                "WATER_FILE",
                "Water file",
                _FILTER,
                "Hole id and depth or elevation; perhaps kind and date.",
                optional=True,
            ),
            p.file(
                "TESTS_FILE",
                "Tests file",
                _FILTER,
                "Hole id, depth, and a column for each test.",
                optional=True,
            ),
            *p.advanced(
                *(
                    p.text(name, label, usual)
                    for name, label in FIELDS.items()
                    if name not in ("UNIT_FIELD", "TOP_FIELDS")
                ),
                p.text(
                    "TOP_FIELDS",
                    "Columns of tops",
                    "For one row for each hole: youngest first, with commas between.",
                ),
                values_parameter(),
                p.optional(
                    p.choice(
                        "POSITIONS",
                        "Coordinates beside the layers are of",
                        POSITION_KINDS,
                        "Automatic goes by whether they follow the hole down.",
                    )
                ),
                ends_parameter(),
                empty_parameter(),
                *reading_parameters(),
                p.text(
                    "ENCODING", "Encoding", "Such as cp1250, for text that is not Unicode. Empty: cp1252."
                ),
                *(
                    p.text(name, f"Sheet of the {what}", "Empty: found by its columns.")
                    for name, what in SHEETS.items()
                ),
            ),
            *log_outputs(),
            p.vector_output(
                "WATER",
                "Water levels",
                p.POINT,
                "Strikes and standing levels, each where it lies. Those with latest = 1 give a water table.",
                optional=True,
                by_default=False,
            ),
            p.vector_output(
                "TESTS",
                "Tests",
                p.POINT,
                "SPTs and other values by depth, each where it lies.",
                optional=True,
                by_default=False,
            ),
        ]

    def perform(self, job: Job) -> None:
        try:
            _import(job)
        except InputError as error:
            raise InputError(with_labels(str(error), self)) from None


def file_options(given: Arguments) -> tuple[dict[str, str], dict[str, str], Choices, str]:
    """The paths, sheets, choices and encoding that `open_tables` takes."""
    files = ("FILE", "COLLARS_FILE", "SURVEYS_FILE", "WATER_FILE", "TESTS_FILE")
    return (
        {name: given.file(name) for name in files if given.has(name)},
        {name: given.text(name).strip() for name in SHEETS if given.has(name)},
        read_choices(given, list(FIELDS)),
        given.text("ENCODING").strip(),
    )


def _import(job: Job) -> None:
    given = job.given
    tables = open_tables(*file_options(given), job.progress.part(0, 0.2))
    frame = MapFrame(given, named_grid(tables.collars.table))
    imported = import_logs(tables, read_settings(given), frame, job.progress.part(0.2, 0.4))
    problems = list(imported.assembly.problems)
    for name, read, write in ("WATER", import_water, _write_water), ("TESTS", import_tests, _write_tests):
        if job.out.wanted(name):
            write(job, read(tables, imported.assembly, problems, job.progress.still()))
        elif given.has(f"{name}_FILE"):
            job.progress.warn(
                f"{given.label(f'{name}_FILE')} is not used without the output {given.label(name)}."
            )
    of_log, of_collars = (
        [(make_field(name, kind), cells) for name, kind, cells in carried]
        for carried in (imported.of_log, imported.of_collars)
    )
    assembly = replace(imported.assembly, problems=sorted(problems))
    write_logs(job, assembly, job.progress.part(0.4, 1), of_log, of_collars)


def _write_water(job: Job, water: list[PlacedReading]) -> None:
    fields = [("hole_id", str), ("kind", str), ("depth", float), ("date", str), ("latest", int)]
    rows = [
        (*level[:3], level.text or None, int(is_last)) for level, is_last in zip(water, latest_levels(water))
    ]
    job.out.table("WATER", fields, "PointZ", zip(_points(water), rows), styles.one_colour("#3a7cb0"))
    job.progress.info(f"{counted(len(water), 'water level')}.")


def _write_tests(job: Job, tests: list[PlacedReading]) -> None:
    fields = [("hole_id", str), ("test", str), ("depth", float), ("value", float), ("text", str)]
    rows = [(*test[:3], test.value, test.text or None) for test in tests]
    job.out.table("TESTS", fields, "PointZ", zip(_points(tests), rows), styles.one_colour("#4d4d4d"))
    job.progress.info(f"{counted(len(tests), 'test')}.")


def _points(readings: list[PlacedReading]) -> Iterable[bytes]:
    return point_records(np.array([reading.xyz for reading in readings]).reshape(-1, 3))
