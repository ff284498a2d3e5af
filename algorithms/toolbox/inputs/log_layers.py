"""The logs layer: written by the Boreholes algorithms, read by the others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField

from ...arrays import FloatArray, chunks
from ...errors import InputError, listing
from ...geology.column import infer_column
from ...geology.grouping import LOGGED_UNIT, UNIT_DESCRIPTION, describe_units
from ...geology.logs import TOUCH, Logs, index_names, is_reason
from ...geology.names import match_units, unify_units
from ...geology.problems import Problem, summarise
from ...importing.placing import stored_logs
from ...importing.placing.assembly import Assembly
from ...importing.placing.lengths import ratio
from ...importing.placing.stored_logs import BASE, COLLAR, TOP, StoredRows
from ...importing.tables.cells import as_text
from ...progress import Progress
from ...wkb import line_record, point_records
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Job
from ..styles import common as styles
from .layers import Layer, linear_unit, read_layer

# The positions are stored with the depths and the collar height that they belong to, so that they can follow a
# point that is reprojected or moved, and a number that is edited.
_POSITIONS = [f"{place}_{axis}" for place in ("top", "base", "collar") for axis in "xyz"]
_DEPTHS, _PLACED = ["depth_from", "depth_to"], ["placed_from", "placed_to", "placed_collar"]
LOG_FIELDS = [
    ("hole_id", str),
    ("unit", str),
    *((name, float) for name in _DEPTHS + _POSITIONS + _PLACED),
    ("excluded", str),
]
PROBLEM_FIELDS = [("hole_id", str), ("problem", str), ("detail", str)]

MOST_STYLED_UNITS = 200

Extra = tuple[QgsField, Sequence[Any]]
"""A field of the source, with its cell in each of the source's rows."""


def log_outputs() -> list[p.Parameter]:
    return [
        p.vector_output("OUTPUT", "Logs", p.POINT, "One point for each interval, at its top."),
        p.vector_output(
            "PROBLEMS", "Problems", p.TABLE, "What is wrong in the data, by hole.", optional=True
        ),
        p.vector_output(
            "TRACES", "Hole traces", p.LINE, "A 3D line for each hole.", optional=True, by_default=False
        ),
    ]


def write_logs(
    job: Job,
    assembly: Assembly,
    progress: Progress,
    of_intervals: Sequence[Extra] = (),
    of_collars: Sequence[Extra] = (),
) -> None:
    """Write the three `log_outputs`, carrying over the sources' other columns."""
    logs = assembly.logs
    sources = [(extra, logs.columns["row"]) for extra in of_intervals]
    sources += [(extra, assembly.collar_rows[logs.hole]) for extra in of_collars]
    # A source's own column `excluded` leaves rows out, as the field of that name does.
    excluding = [source for source in sources if source[0][0].name().casefold() == "excluded"]
    sources = [source for source in sources if source[0][0].name().casefold() != "excluded"]
    reasons = np.full(len(logs), None)
    for (_, cells), source_rows in excluding:
        texts = np.array([as_text(cell) for cell in cells], object)[source_rows]
        reasons = np.where([is_reason(text) for text in texts], texts, reasons)
    fields: list[Any] = list(LOG_FIELDS)
    taken = {name for name, _ in LOG_FIELDS} | {"fid", "geom"}  # a GeoPackage keeps the last two for itself
    for (source, _), _ in sources:
        field = QgsField(source)
        field.setConstraints(QgsField().constraints())
        while field.name().casefold() in taken:
            field.setName("source_" + field.name())
        taken.add(field.name().casefold())
        fields.append(field)

    def rows() -> Iterator[tuple[bytes, Sequence[Any]]]:
        for part in chunks(len(logs), 20_000):
            some = logs.rows(np.arange(part.start, part.stop))
            bases = np.where(some.is_pick[:, None], np.nan, some.base)
            depths = np.c_[some.depth_from, some.depth_to]
            numbers = np.column_stack(
                [depths, some.top, bases, some.collars[some.hole], depths, some.collars[some.hole, 2]]
            )
            names = [logs.hole_ids[hole] for hole in some.hole.tolist()]
            others = [
                [cells[row] for row in source_rows[part].tolist()] for (_, cells), source_rows in sources
            ]
            units = [unit or None for unit in some.unit]
            yield from zip(
                point_records(some.top), zip(names, units, *numbers.T.tolist(), reasons[part], *others)
            )

    style = styles.one_colour("#c9b18f")
    if 0 < len(logs.units) <= MOST_STYLED_UNITS:
        style = styles.by_unit(infer_column(logs), top_down=True)
    job.out.table("OUTPUT", fields, "PointZ", rows(), style, progress=progress, count=len(logs))
    write_problems(job, assembly.problems)
    if job.out.wanted("TRACES"):
        traces = [
            (line_record(path), [name])
            for name, path in zip(logs.hole_ids, assembly.traces())
            if len(path) > 1
        ]
        job.out.table("TRACES", [("hole_id", str)], "LineStringZ", traces, styles.one_colour("#4d4d4d"))
    progress.info(f"{len(logs):,} intervals or picks in {len(logs.hole_ids):,} holes.")


def write_problems(job: Job, problems: Sequence[Problem]) -> None:
    """Sum the problems up in the log, and list them in PROBLEMS if that is wanted."""
    for line in summarise(problems):
        job.progress.warn(line)
    job.out.table("PROBLEMS", PROBLEM_FIELDS, "NoGeometry", ((None, problem) for problem in problems))


def require_logs(layer: Layer) -> None:
    missing = [name for name in ("hole_id", "unit", "depth_from") if not layer.find(name)]
    if missing:
        raise InputError(
            f"{layer.label} is not a logs layer: it lacks {listing(missing)}. Make one with 'Import logs' or "
            "'Logs from intervals'."
        )


def read_descriptions(given: Arguments) -> dict[str, str]:
    """What the logs say their units' codes stand for."""
    if given.source("LOGS").fields().lookupField(UNIT_DESCRIPTION) < 0:
        return {}
    fields = "unit", LOGGED_UNIT, UNIT_DESCRIPTION
    layer = read_layer(given, "LOGS", fields)
    return describe_units(*(layer.texts(name, optional=True) for name in fields))


def read_logs(
    given: Arguments,
    main: bool = True,
    numbers: Sequence[str] = (),
    texts: Sequence[str] = (),
    progress: Progress | None = None,
    with_excluded: bool = False,
) -> Logs:
    """LOGS, with further fields of `numbers` and `texts` in its `columns`. If `main`, it sets the working CRS.

    A layer with no base and collar positions is read as vertical holes. Rows that are `excluded` are left
    out, unless `with_excluded`, and units are spelled as in COLUMN.
    """
    fields = [*(name for name, _ in LOG_FIELDS), *numbers, *texts]
    layer = read_layer(
        given, "LOGS", fields, progress=progress, packed=set(_POSITIONS + _PLACED) - set(texts)
    )
    require_logs(layer)
    ids, reasons = (np.array(layer.texts(name, optional=True), object) for name in ("hole_id", "excluded"))
    excluded = np.array([is_reason(reason) for reason in reasons])
    if excluded.all() and not with_excluded:
        raise InputError(f"Every row of {layer.label} is excluded. Clear the field 'excluded' of some.")
    exclusions = sorted(
        {Problem(name, "excluded", why) for name, why in zip(ids[excluded], reasons[excluded])}
    )
    for line in summarise(exclusions):
        given.progress.info(line)
    excluded &= not with_excluded
    positions, depths = _present_positions(layer, ids, main)
    usable = np.isfinite(positions[:, TOP]).all(1) & np.isfinite(depths[:, 0]) & (ids != "")
    usable &= ~(depths[:, 1] < depths[:, 0]) & ~excluded
    faulty = np.flatnonzero(~usable & ~excluded)
    if len(faulty):
        cause = f"no hole id, no 3D point, or missing or reversed depths in {layer.name_rows(faulty)}"
        if not usable.any():
            raise InputError(f"{layer.label} has {cause}. Make the logs again.")
        given.progress.warn(f"{layer.label} has {cause}, of holes {listing(ids[faulty])}; left out.")

    names, hole = index_names(ids[usable])
    columns: Mapping[str, Any] = {
        **{name: layer.numbers(name) for name in numbers},
        **{name: np.array(layer.texts(name), object) for name in texts},
        " collar": positions[:, COLLAR],
    }
    logs = Logs(
        hole_ids=names,
        collars=np.empty((len(names), 3)),
        hole=hole,
        unit=np.array(_units(layer), object)[usable],
        depth_from=depths[usable, 0],
        depth_to=depths[usable, 1],
        top=positions[usable, TOP],
        base=positions[usable, BASE],
        columns={name: values[usable] for name, values in columns.items()},
        exclusions=exclusions,
    ).in_order()
    logs.collars[:] = logs.columns.pop(" collar")[logs.starts[:-1]]
    return logs


def _units(layer: Layer) -> list[str]:
    given, units = layer.given, layer.texts("unit")
    listed = read_layer(given, "COLUMN", ["unit"]).texts("unit") if given.has("COLUMN") else []
    meant = match_units(listed, units)
    units, notes = unify_units([meant.get(unit, unit) for unit in units], listed)
    if notes:
        given.progress.warn(f"In {layer.label}, " + " ".join(notes[:20]))
    return units


def _present_positions(layer: Layer, ids: np.ndarray, main: bool) -> tuple[FloatArray, FloatArray]:
    """Each row's top, base and collar in the working CRS, and its depths in the unit of that."""

    def read(names: Sequence[str]) -> FloatArray:
        return np.column_stack([layer.numbers(name, optional=True) for name in names])

    given, own, stored = layer.given, layer.own_points(), read(_POSITIONS).reshape(-1, 3, 3)
    moved = (np.abs(own[:, :2] - stored[:, TOP, :2]) > TOUCH).any(1)
    placed = read(_PLACED)
    rise = stored[:, COLLAR, 2] - placed[:, 2]
    rows = StoredRows(
        index_names(ids)[1], layer.project(own, main), stored, read(_DEPTHS), placed[:, :2], rise
    )
    units = linear_unit(layer.crs), linear_unit(given.crs)
    scale = ratio(units[0], units[1]) if units[0] and units[1] else 1.0
    factor = stored_logs.reprojection(rows, moved)
    factor = np.where(np.isnan(factor), scale, factor)
    rows = stored_logs.follow_points(rows, factor)
    if given.transform_from(layer.crs) is not None:
        rows.positions[~moved, :, :2] = layer.project(stored[~moved, :, :2].reshape(-1, 2)).reshape(-1, 3, 2)
    converted = ~np.isclose(np.abs(factor), 1)
    if converted.any():
        given.progress.warn(
            f"The depths and heights of {layer.label} are in another unit than the CRS, and are multiplied by "
            f"{np.abs(factor[converted][0]):.6g} in holes {listing(ids[converted], 3)}."
        )
    positions, edited = stored_logs.follow_depths(rows)
    if edited.any():
        given.progress.info(f"Edited depths are followed in holes {listing(ids[edited])}.")
    return positions, rows.depths
