"""What an import would make of some files, and what it has guessed, whether or not it would succeed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import InputError
from ..geology.logs import Logs
from ..geology.problems import summarise
from ..progress import Progress
from .borehole_tables import BoreholeTables, open_tables
from .exchange.ags import named_grid
from .headers.roles import Choices, Columns
from .headers.surveys import SURVEY_FIELDS
from .log_import import FileCoordinates, import_logs
from .placing.holes import Settings
from .tables.table import Table

_OF_COLLARS = {
    "ID_FIELD": ("hole id",),
    "X_FIELD": ("x", "longitude"),
    "Y_FIELD": ("y", "latitude"),
    "Z_FIELD": ("rig floor", "collar height", "elevation of each row"),
}
_OF_LOG = {
    "INTERVAL_ID_FIELD": ("hole id",),
    "UNIT_FIELD": ("unit",),
    "FROM_FIELD": ("top", "top elevation"),
    "TO_FIELD": ("base", "base elevation"),
    "THICKNESS_FIELD": ("thickness",),
}


@dataclass
class Preview:
    """`options` and `guesses` are by the parameter that names a column or a sheet."""

    options: dict[str, list[str]] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # by what they hold
    logs: Logs | None = None
    problems: list[str] = field(default_factory=list)
    refusal: str = ""
    implied_crs: str = ""  # that which the files name, or WGS 84 for latitudes
    is_wide: bool = False


def preview_import(
    paths: dict[str, str],
    sheets: dict[str, str],
    choices: Choices,
    encoding: str,
    settings: Settings,
    frame: FileCoordinates,
    progress: Progress,
) -> Preview:
    preview, tables = Preview(), None
    try:
        tables = open_tables(paths, sheets, choices, encoding, progress, preview.options)
        preview.implied_crs = named_grid(tables.collars.table)
        assembly = import_logs(tables, settings, frame, progress).assembly
        preview.logs, preview.problems = assembly.logs, summarise(assembly.problems)
    except (InputError, OSError) as error:
        preview.refusal = str(error)
    if tables is not None:
        _note_guesses(preview, tables)
    if frame.in_degrees:
        preview.implied_crs = "EPSG:4326"
    return preview


def _note_guesses(preview: Preview, tables: BoreholeTables) -> None:
    def note(what: str, sheet: str, columns: Columns, roles: Mapping[str, tuple[str, ...]]) -> None:
        if all(columns.table is not table for table in preview.tables.values()):
            preview.tables[what], preview.guesses[sheet] = columns.table, columns.table.name
        by_role = {role: header for header, role in columns.used.items()}
        for parameter, names in roles.items():
            preview.options[parameter] = list(columns.table.cells)
            preview.guesses[parameter] = next((by_role[name] for name in names if name in by_role), "")

    note("logs", "SHEET", tables.log, _OF_LOG)
    note("collars", "COLLARS_SHEET", tables.collars, _OF_COLLARS)
    if tables.collars is tables.log:
        del preview.options["INTERVAL_ID_FIELD"]
    if tables.surveys and not tables.surveys.table.is_ags:
        note(
            "surveys",
            "SURVEYS_SHEET",
            tables.surveys,
            {name: (role,) for name, (role, _) in SURVEY_FIELDS.items()},
        )
    elif not tables.ags_groups and (
        tables.collars.candidates("dip") or "DIP_FIELD" in tables.log.choices.fields
    ):
        note(
            "collars", "COLLARS_SHEET", tables.collars, {"AZIMUTH_FIELD": ("azimuth",), "DIP_FIELD": ("dip",)}
        )
    ends = ("top of ", "base of ", "thickness of ", "depth of ")
    preview.is_wide = any(role.startswith(ends) for role in tables.log.used.values())
