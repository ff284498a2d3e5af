"""A log sheet for each hole."""

from __future__ import annotations

from ...errors import InputError, counted, listing
from ...geology.column import Column
from ...pictures.sheets.log_sheet import drilled_log, log_sheets
from ...pictures.sheets.rendering import check_format, write_sheets
from ..framework import parameters as p
from ..framework.base import Algorithm, Job
from ..inputs.drawings import (
    DRAWING_FILES,
    description_field,
    read_readings,
    read_style,
    reading_parameters,
    sheet_parameters,
    with_descriptions,
)
from ..inputs.geology_layers import column_for
from ..inputs.log_layers import read_logs

_MOST_HOLES = 2000


class LogSheets(Algorithm):
    ID = "logsheets"
    TITLE = "Log sheets"
    GROUP = "boreholes"
    TAGS = "borehole,log,print,pdf,strip log,report,spt,water"
    HELP = """
        Prints each hole as a log sheet, to scale, with its levels, patterns, descriptions, water and tests.
        A long hole continues over sheets.

        To print only some holes, select them and tick 'Selected features only'. A PDF has a page for each
        sheet, which suits many holes better than SVG or PNG.
    """

    def parameters(self) -> list[p.Parameter]:
        descriptions = "Empty: 'description' or 'GEOL_DESC', or else the descriptions in the column."
        return [
            p.logs(),
            p.field("DESCRIPTION_FIELD", "Description field", "LOGS", descriptions, optional=True),
            p.column(),
            *reading_parameters(),
            *sheet_parameters(
                "100 is 1:100. Empty: a round scale for each hole that fills its sheets.", paper=1
            ),
            p.file_output("OUTPUT", "Log sheets", DRAWING_FILES),
        ]

    def perform(self, job: Job) -> None:
        given, path = job.given, job.out.file("OUTPUT")
        check_format(path, "Log sheets (OUTPUT)")
        field = description_field(given)
        logs = read_logs(given, texts=[field] * bool(field))
        if len(logs.hole_ids) > _MOST_HOLES:
            raise InputError(
                f"Logs (LOGS) has {len(logs.hole_ids):,} holes, and {_MOST_HOLES:,} at most are printed at once. "
                "Select some, and tick 'Selected features only'."
            )
        column = with_descriptions(given, column_for(given, logs)) if logs.units else Column.of([])
        readings = read_readings(given, logs.hole_ids, every_hole=False)
        holes = [drilled_log(logs, hole, readings, field) for hole in range(len(logs.hole_ids))]
        sheets = log_sheets(holes, column, read_style(given), job.progress.part(0.1, 0.3))
        write_sheets(path, sheets, job.progress.part(0.3, 1))
        job.progress.info(f"{counted(len(sheets), 'sheet')}, for {listing(logs.hole_ids)}.")
