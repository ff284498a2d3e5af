"""Borehole files to logs."""

from __future__ import annotations

from ..formats.ags import named_grid
from ..formats.borehole_tables import open_tables
from ..formats.log_import import FIELDS, SHEETS, import_logs
from ..geology.records import POSITION_KINDS
from .shared import parameters as p
from .shared.base import Algorithm, Job
from .shared.collars import (
    empty_parameter,
    ends_parameter,
    ground_level_parameter,
    read_choices,
    read_settings,
    reading_parameters,
    values_parameter,
)
from .shared.log_layers import log_outputs, write_logs
from .shared.outputs import make_field
from .shared.positions import MapFrame

_FILTER = (
    "Borehole files (*.ags *.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.AGS *.CSV *.XLSX);;All files (*.*)"
)


class ImportLogs(Algorithm):
    ID = "importlogs"
    TITLE = "Import logs"
    GROUP = "boreholes"
    TAGS = "borehole,drillhole,well,ags,csv,excel,xlsx,spreadsheet,collar,tops,picks,open"
    HELP = """
        Makes the logs layer from an AGS, CSV or Excel file. One table may hold everything, or the collars,
        logs and surveys may be separate sheets or files.

        Columns are found by their usual names, and the log says which were used. Layers may be given by top
        and base, by either alone or by thickness, as depths or elevations; or as one row of tops for each
        hole. Lengths are converted to the unit of the CRS where a header states another.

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
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        tables = open_tables(
            {name: given.file(name) for name in ("FILE", "COLLARS_FILE", "SURVEYS_FILE") if given.has(name)},
            {name: given.text(name).strip() for name in SHEETS if given.has(name)},
            read_choices(given, list(FIELDS)),
            given.text("ENCODING").strip(),
            job.progress.part(0, 0.2),
        )
        frame = MapFrame(given, named_grid(tables.collars.table))
        imported = import_logs(tables, read_settings(given), frame, job.progress.part(0.2, 0.4))
        of_log, of_collars = (
            [(make_field(name, kind), cells) for name, kind, cells in carried]
            for carried in (imported.of_log, imported.of_collars)
        )
        write_logs(job, imported.assembly, job.progress.part(0.4, 1), of_log, of_collars)
