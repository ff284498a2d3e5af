"""The logs layer: written by the Boreholes algorithms, read by the others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField

from ...arrays import chunks
from ...errors import InputError, listing
from ...geology.assembly import Assembly
from ...geology.column import infer_column
from ...geology.grouping import LOGGED_UNIT, UNIT_DESCRIPTION, describe_units
from ...geology.logs import Logs, index_names
from ...geology.problems import Problem, summarise
from ...progress import Progress
from ...wkb import line_record, point_records
from . import parameters as p
from . import styles
from .arguments import Arguments
from .base import Job
from .layers import Layer, read_layer

# The top is stored beside the geometry, so that the base and collar can follow a point that is
# reprojected or moved.
_POSITIONS = [f"{place}_{axis}" for place in ("top", "base", "collar") for axis in "xyz"]
LOG_FIELDS = [("hole_id", str), ("unit", str), ("depth_from", float), ("depth_to", float)] + [
    (name, float) for name in _POSITIONS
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
            numbers = np.column_stack(
                [some.depth_from, some.depth_to, some.top, bases, some.collars[some.hole]]
            )
            names = [logs.hole_ids[hole] for hole in some.hole.tolist()]
            others = [
                [cells[row] for row in source_rows[part].tolist()] for (_, cells), source_rows in sources
            ]
            units = [unit or None for unit in some.unit]
            yield from zip(point_records(some.top), zip(names, units, *numbers.T.tolist(), *others))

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
) -> Logs:
    """LOGS, with further fields of `numbers` and `texts` in its `columns`. If `main`, it sets the working CRS.

    A layer with no base and collar positions is read as vertical holes.
    """
    layer = read_layer(
        given, "LOGS", [*(name for name, _ in LOG_FIELDS), *numbers, *texts], progress=progress
    )
    require_logs(layer)
    top, ids = layer.own_points(), np.array(layer.texts("hole_id"), object)
    depth_from, depth_to = layer.numbers("depth_from"), layer.numbers("depth_to", optional=True)
    stored = np.array([layer.numbers(name, optional=True) for name in _POSITIONS]).T.reshape(-1, 3, 3)
    top[:, 2] = np.where(np.isnan(top[:, 2]), stored[:, 0, 2], top[:, 2])
    stored += (top - stored[:, 0])[:, None]
    top = layer.project(top, main)
    stored = layer.project(stored.reshape(-1, 3)).reshape(-1, 3, 3)
    usable = np.isfinite(top).all(1) & np.isfinite(depth_from) & (ids != "") & ~(depth_to < depth_from)
    if not usable.all():
        cause = f"no hole id, no 3D point, or missing or reversed depths in {layer.name_rows(np.flatnonzero(~usable))}"
        if not usable.any():
            raise InputError(f"{layer.label} has {cause}. Make the logs again.")
        given.progress.warn(f"{layer.label} has {cause}, of holes {listing(ids[~usable])}; left out.")

    down = np.array([0, 0, -1.0])
    length = np.nan_to_num(depth_to - depth_from)[:, None]
    base = np.where(
        np.isnan(stored[:, 1]).any(1, keepdims=True) | (length == 0), top + length * down, stored[:, 1]
    )
    collar = np.where(
        np.isnan(stored[:, 2]).any(1, keepdims=True), top - depth_from[:, None] * down, stored[:, 2]
    )
    names, hole = index_names(ids[usable])
    columns: Mapping[str, Any] = {
        **{name: layer.numbers(name) for name in numbers},
        **{name: np.array(layer.texts(name), object) for name in texts},
        " collar": collar,
    }
    logs = Logs(
        hole_ids=names,
        collars=np.empty((len(names), 3)),
        hole=hole,
        unit=np.array(layer.texts("unit"), object)[usable],
        depth_from=depth_from[usable],
        depth_to=depth_to[usable],
        top=top[usable],
        base=base[usable],
        columns={name: values[usable] for name, values in columns.items()},
    ).in_order()
    logs.collars[:] = logs.columns.pop(" collar")[logs.starts[:-1]]
    return logs
