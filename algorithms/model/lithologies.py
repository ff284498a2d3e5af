"""Models of lithology: logs in which a pick reaches the next row, and a lithology that is logged within formations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..geology.column import Column
from ..geology.interpretation import Interpretation
from ..geology.logs import TOUCH, Logs, top_down
from ..progress import Progress
from ..volumes.layers import Layers
from .building import filled
from .geomodel import GeoModel

UNLOGGED = "(no lithology logged)"
"""The last unit of a model of lithologies within formations. It fills the formations that have none."""


def as_intervals(logs: Logs) -> Logs:
    """Lithologies have no order, so a pick simply reaches the next row."""
    closed = logs.with_picks_closed()
    if not ((closed.depth_to > closed.depth_from + TOUCH) & (logs.unit != "")).any():
        raise InputError("No row of the logs has both a lithology and some thickness. Check those fields.")
    return closed


def logged_layers(logs: Logs, column: Column) -> Layers:
    """The intervals of a column's units, whose values are their positions in it."""
    unit, count = column.indices(logs.unit), len(logs)
    depths, ends = np.column_stack([logs.depth_from, logs.depth_to]), np.stack([logs.top, logs.base], 1)
    layers = Layers(
        logs.hole,
        unit,
        depths,
        ends,
        np.zeros((count, 2, 2)),
        unit + 1.0,
        np.ones(count),
        np.full(count, np.inf),
    )
    return layers.take((unit >= 0) & (logs.depth_to > logs.depth_from + TOUCH))


def within_formations(
    model: GeoModel, logs: Logs, lithologies: Column, progress: Progress, previous: GeoModel | None = None
) -> GeoModel:
    """The model's framework, with the lithologies of some logs for its bodies. They keep a `previous` continuity."""
    column = Column.of([*lithologies.units, UNLOGGED], [*lithologies.colours, ""])
    column = replace(
        column, patterns=[*lithologies.patterns, ""], descriptions=[*lithologies.descriptions, ""]
    )
    turned = top_down(logs)
    rows = turned, lithologies.indices(turned.unit), np.full(len(logs), -1)
    hosts, earlier = np.full(len(model.formations), len(lithologies)), previous.bodies if previous else None
    bodies = filled(model.framework, column, hosts, rows, Interpretation(), progress, earlier, draft=True)[0]
    return replace(model, logs=logs, setting=replace(model.setting, column=column), bodies=bodies)
