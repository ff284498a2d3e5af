"""Borehole files to logs."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ..errors import InputError
from ..formats import borehole_records as records
from ..formats.ags import abbreviations, is_on_british_grid
from ..formats.borehole_tables import BoreholeTables, open_tables
from ..formats.columns import Columns
from ..formats.further_columns import typed
from ..formats.survey_columns import SURVEY_FIELDS
from ..geology.assembly import Assembly
from ..geology.placing import place
from ..geology.problems import Problem
from ..geology.records import CollarRecords, TopRecords
from .shared import parameters as p
from .shared.arguments import Arguments
from .shared.base import Algorithm, Job
from .shared.collars import (
    empty_parameter,
    ground_at,
    read_choices,
    read_settings,
    reading_parameters,
    values_parameter,
)
from .shared.log_layers import Extra, log_outputs, write_logs
from .shared.outputs import make_field
from .shared.positions import on_the_map

_FILTER = (
    "Borehole files (*.ags *.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods *.AGS *.CSV *.XLSX);;All files (*.*)"
)
_FIELDS = {
    "ID_FIELD": "Hole id in the collars",
    "X_FIELD": "Easting or longitude",
    "Y_FIELD": "Northing or latitude",
    "Z_FIELD": "Collar height",
    "INTERVAL_ID_FIELD": "Hole id in the logs",
    "FROM_FIELD": "Top of each layer",
    "TO_FIELD": "Base of each layer",
    "THICKNESS_FIELD": "Thickness of each layer",
    **{name: label for name, (_, label) in SURVEY_FIELDS.items()},
}
_SHEETS = {"SHEET": "logs", "COLLARS_SHEET": "collars", "SURVEYS_SHEET": "surveys"}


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
                "Empty: WGS 84 for latitudes, the British grid for an AGS file that names it, or else none.",
                optional=True,
            ),
            p.text(
                "UNIT_FIELD", "Unit column", "Such as GEOL_LEG. Empty: the first usual one that is filled in."
            ),
            p.dem("Gives a height to collars that have none."),
            *p.advanced(
                *(p.text(name, label, usual) for name, label in _FIELDS.items()),
                p.text(
                    "TOP_FIELDS",
                    "Columns of tops",
                    "For one row for each hole: youngest first, with commas between.",
                ),
                values_parameter(),
                empty_parameter(),
                *reading_parameters(),
                p.text(
                    "ENCODING", "Encoding", "Such as cp1250, for text that is not Unicode. Empty: cp1252."
                ),
                *(
                    p.text(name, f"Sheet of the {what}", "Empty: found by its columns.")
                    for name, what in _SHEETS.items()
                ),
            ),
            *log_outputs(),
        ]

    def perform(self, job: Job) -> None:
        given = job.given
        tables = open_tables(
            {name: given.file(name) for name in ("FILE", "COLLARS_FILE", "SURVEYS_FILE") if given.has(name)},
            {name: given.text(name).strip() for name in _SHEETS if given.has(name)},
            read_choices(given, [*_FIELDS, "UNIT_FIELD", "TOP_FIELDS"]),
            given.text("ENCODING").strip(),
            job.progress.part(0, 0.2),
        )
        assembly = _assemble(given, tables)
        of_log = _carried(tables.log, keep_empty=not tables.ags_groups) + _unit_descriptions(tables)
        of_collars = [] if tables.collars is tables.log else _carried(tables.collars, keep_empty=False)
        write_logs(job, assembly, job.progress.part(0.4, 1), of_log, of_collars)


def _assemble(given: Arguments, tables: BoreholeTables) -> Assembly:
    collars, alone = tables.collars, tables.collars is tables.log
    collar_ids, ids = records.read_ids(tables)
    crs = given.chosen_crs("CRS")
    if given.has("CRS") and not crs.isValid() and given.text("CRS"):
        raise InputError(f"'{given.text('CRS')}' is no CRS. Set CRS to a code such as EPSG:27700.")
    if not crs.isValid() and is_on_british_grid(collars.table):
        crs = QgsCoordinateReferenceSystem("EPSG:27700")
        given.progress.info("The file names the British National Grid, so the CRS is EPSG:27700.")
    positions = records.read_positions(collars, crs.isGeographic(), alone)
    xy = on_the_map(given, positions, crs, collars.table.label)
    given.progress.update(0.24)
    problems: list[Problem] = []
    surveys = records.read_surveys(tables, collar_ids, given.choice("DIP_CONVENTION"), problems)
    log = records.read_log(tables, ids, given.choice("EMPTY") == 1)
    heights = records.read_heights(collars)
    ends = records.read_ends(collars, isinstance(log, TopRecords), alone)
    for columns, names in {collars: collar_ids, tables.log: ids}.items():
        columns.report()
        problems += columns.problems(names)
    settings = read_settings(given, [*filter(None, [positions.metres]), *records.units_in_titles(tables)])
    placed = CollarRecords(collar_ids, xy, heights, ground_at(given, xy), ends)
    return place(placed, log, surveys, settings, problems, given.progress.part(0.3, 0.38))


def _carried(columns: Columns, keep_empty: bool) -> list[Extra]:
    found = {
        header: typed(columns, header)
        for header in columns.others()
        if keep_empty or columns.is_filled(header)
    }
    return [(make_field(header, kind), cells) for header, (kind, cells) in found.items()]


def _unit_descriptions(tables: BoreholeTables) -> list[Extra]:
    """What an AGS file says its unit codes mean."""
    header = next((header for header, role in tables.log.used.items() if role == "unit"), "")
    meanings = abbreviations(tables.ags_groups, header)
    if not meanings:
        return []
    return [
        (make_field("unit_description", str), [meanings.get(code) for code in tables.log.table.cells[header]])
    ]
