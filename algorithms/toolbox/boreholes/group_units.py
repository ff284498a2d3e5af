"""Logs with many codes or free descriptions to logs with a few units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...arrays import FloatArray, IntArray, groups
from ...errors import InputError, counted, listing
from ...geology.column import Column
from ...geology.grouping import (
    LOGGED_UNIT,
    UNIT_DESCRIPTION,
    LoggedRows,
    Rule,
    default_rules,
    first_matches,
    grouped_names,
)
from ...geology.logs import index_names
from ..framework import parameters as p
from ..framework.arguments import Arguments
from ..framework.base import Algorithm, Job
from ..inputs.layers import Layer, read_layer
from ..inputs.log_layers import LOG_FIELDS, MOST_STYLED_UNITS, require_logs
from ..inputs.usual_fields import with_usual_fields
from ..styles import common as styles

_TEXTS = {
    "unit": "unit group newunit",
    "field": "field column",
    "code": "code codes loggedunit",
    "words": "words word keywords keyword contains",
    "soil_type": "soiltype rocktype",
    "holes": "holes hole holeid",
}
_LIMITS = {
    "depth_from": "depthfrom from mindepth",
    "depth_to": "depthto to maxdepth",
    "z_min": "zmin",
    "z_max": "zmax",
}
_OTHERS = {
    "position": "position order priority",
    "length": "length",
    "rows": "rows",
    "description": "description",
}


class GroupUnits(Algorithm):
    ID = "groupunits"
    TITLE = "Group units"
    GROUP = "boreholes"
    TAGS = "legend,code,description,merge,rename,reclassify,simplify,soil,lithology,uscs,ags,bs 5930"
    HELP = """
        Groups the logged codes or descriptions into a few units to model. With no rules these are the main soil
        types, read from AGS legend codes, USCS symbols, or descriptions in English.

        The rules that were used come out as a table. Edit it, and give it as the rules of the next run. A row
        of the logs takes the unit of the first rule whose conditions all hold: a code (such as 201, 202 or 2*),
        words, a soil_type, some holes, and limits on the depth or elevation of its middle. Set 'field' to look
        in another field than the logged name and the descriptions. A rule with no unit leaves its rows blank.

        No row is lost, and the logged name is kept in logged_unit. What matches no rule keeps its name, and is
        listed by length.
    """

    def parameters(self) -> list[p.Parameter]:
        rules = (
            "A table with unit, and any of position, field, code, words, soil_type, holes, depth_from, depth_to, "
            "z_min and z_max. Empty: the main soil types."
        )
        return [
            p.logs(),
            p.source("RULES", "Rules", [p.TABLE], rules, optional=True),
            p.vector_output(
                "OUTPUT", "Grouped logs", p.POINT, "The same rows, with the old name in logged_unit."
            ),
            p.vector_output(
                "OUTPUT_RULES", "Rules used", p.TABLE, "With the length that each matched.", optional=True
            ),
            p.vector_output(
                "UNMATCHED", "Unmatched names", p.TABLE, "The longest first.", optional=True, by_default=False
            ),
        ]

    def perform(self, job: Job) -> None:
        layer = read_layer(job.given, "LOGS", progress=job.progress.part(0, 0.3))
        require_logs(layer)
        job.given.crs = layer.crs
        rows, length = _logged_rows(layer)
        rules = _read_rules(job.given) if job.given.has("RULES") else default_rules(rows)
        match = first_matches(rules, rows)
        if (match < 0).all():
            raise InputError(_nothing_matches(job.given, rows))
        units = grouped_names(rules, rows, match)
        _write_logs(job, layer, rows, units)
        _write_rules(job, rules, rows, match, length)
        _write_unmatched(job, rows, np.flatnonzero(match < 0), length)
        job.progress.info(
            f"{counted(len(set(rows.name) - {''}), 'logged name')} became {listing(sorted(set(units) - {''}), 20)}."
        )


def _logged_rows(layer: Layer) -> tuple[LoggedRows, FloatArray]:
    """Also each row's length. Logs that were grouped before are grouped again from their logged names."""
    names = [old or new for old, new in zip(layer.texts(LOGGED_UNIT, optional=True), layer.texts("unit"))]
    depth = layer.numbers("depth_from")
    length = np.maximum(np.nan_to_num(layer.numbers("depth_to", optional=True) - depth), 0)
    drop = layer.numbers("top_z", optional=True) - layer.numbers("base_z", optional=True)
    z = layer.own_points()[:, 2] - np.where(np.isnan(drop), length, drop) / 2
    numeric = {name for name, kind in LOG_FIELDS if kind is float}
    fields = {name.casefold(): layer.texts(name) for name in layer.cells if name not in numeric}
    return LoggedRows(names, layer.texts("hole_id"), depth + length / 2, z, fields), length


def _read_rules(given: Arguments) -> list[Rule]:
    table = with_usual_fields(read_layer(given, "RULES"), {**_TEXTS, **_LIMITS, **_OTHERS}, ["unit"])
    cells: list[Sequence[Any]] = [
        *map(table.texts, _TEXTS),
        *(table.numbers(name).tolist() for name in _LIMITS),
    ]
    rules = []
    for row in np.argsort(table.numbers("position"), kind="stable"):  # those with no position come last
        rule = Rule(*(column[row] for column in cells))
        if rule.depth_from >= rule.depth_to or rule.z_min >= rule.z_max:
            raise InputError(
                f"In {table.label}, the rule for '{rule.unit}' has limits that leave no room. Make depth_from less "
                "than depth_to, and z_min less than z_max."
            )
        if any(value == value and value != "" for value in astuple(rule)):  # an empty row is no rule
            rules.append(rule)
    return rules


def _nothing_matches(given: Arguments, rows: LoggedRows) -> str:
    names = listing(sorted(set(rows.name) - {""})) or "no units"
    if given.has("RULES"):
        return f"No rule matches any row of the logs, which name {names}. Check the codes and words in Rules (RULES)."
    return (
        f"No soil type can be read from the logs, which name {names}. Give Rules (RULES): a table with the fields "
        "'code' and 'unit' is enough."
    )


def _write_logs(job: Job, layer: Layer, rows: LoggedRows, units: list[str]) -> None:
    new = {layer.find("unit") or "unit": units, layer.find(LOGGED_UNIT) or LOGGED_UNIT: rows.name}
    cells = {**layer.cells, **{name: [text or None for text in texts] for name, texts in new.items()}}
    fields = [(name, str) if name in new else layer.fields.field(name) for name in cells]
    names, index = index_names(units)
    by_depth = np.argsort(np.bincount(index, np.nan_to_num(rows.depth)) / np.bincount(index), kind="stable")
    column = [names[at] for at in by_depth if names[at]]
    style = styles.by_unit(Column.of(column), top_down=True) if len(column) <= MOST_STYLED_UNITS else None
    kind = QgsWkbTypes.displayString(job.given.source("LOGS").wkbType())
    features = zip(layer.geometries, zip(*cells.values()))
    job.out.table(
        "OUTPUT", fields, kind, features, style, progress=job.progress.part(0.5, 1), count=len(units)
    )


def _write_rules(job: Job, rules: list[Rule], rows: LoggedRows, match: IntArray, length: FloatArray) -> None:
    counts, lengths = (np.bincount(match + 1, weights, len(rules) + 1)[1:] for weights in (None, length))
    meanings = dict(zip(rows.name, rows.fields.get(UNIT_DESCRIPTION, ())))
    fields = [("position", int), *((name, str) for name in _TEXTS), *((name, float) for name in _LIMITS)]
    fields += [("description", str), ("rows", int), ("length", float)]
    # Positions go up in tens, which leaves room to put a rule between two others.
    table = [
        (10 * (at + 1), *astuple(rule), meanings.get(rule.code, ""), counts[at], round(lengths[at], 3))
        for at, rule in enumerate(rules)
    ]
    features = ((None, [None if cell == "" else cell for cell in row]) for row in table)
    job.out.table("OUTPUT_RULES", fields, "NoGeometry", features)
    idle = [
        f"'{rule.code or rule.words or rule.holes or 'limits'}' for {rule.unit}"
        for rule, count in zip(rules, counts)
        if not count and rule.unit and not rule.soil_type
    ]
    if idle:
        job.progress.warn(f"These rules match nothing, or only what an earlier rule took: {listing(idle)}.")


def _write_unmatched(job: Job, rows: LoggedRows, unmatched: IntArray, length: FloatArray) -> None:
    names, index = index_names([rows.name[row] for row in unmatched])
    texts = [cells for cells in rows.descriptions() if cells is not rows.name]
    table = []
    for name, members in groups(index):
        own = unmatched[members]
        longest = own[np.argmax(length[own])]
        example = next((cells[longest] for cells in texts if cells[longest]), None)
        table.append((names[name] or None, example, len(own), round(float(length[own].sum()), 3)))
    table.sort(key=lambda row: (-row[3], -row[2]))
    fields = [(LOGGED_UNIT, str), ("description", str), ("rows", int), ("length", float)]
    job.out.table("UNMATCHED", fields, "NoGeometry", ((None, row) for row in table))
    if table:
        listed = [
            f"'{(name or '')[:50]}' ({f'{size:g}' if size else counted(count, 'row')})"
            for name, _, count, size in table
        ]
        job.progress.warn(
            f"No rule matches these, so they keep their names. The longest first: {listing(listed)}."
        )
