"""What a fitted model has to say of its data."""

from __future__ import annotations

import numpy as np

from ..errors import counted, listing
from ..geology.problems import Problem
from .model import GeoModel


def notes_on(model: GeoModel) -> list[str]:
    notes, units, seen = [], model.column.units, model.succession.seen
    for unit in sorted(set(range(len(units))) - set(seen)):
        outcome = (
            "It is put at the level of the deepest hole's end"
            if unit > seen[-1]
            else "It is given no thickness"
        )
        where = " in the column's order" * bool((model.observations.unit == unit).any())
        notes.append(f"No hole shows the top of {units[unit]}{where}. {outcome}.")
    for top, horizon in sorted(model.horizons.items()):
        data = horizon.field.data
        picked = np.r_[
            data.places.block[horizon.field.is_value | data.is_difference],
            data.origin.block[data.is_difference],
        ]
        empty = model.network.barriers(horizon.faults).block_count - len(np.unique(picked))
        if empty and len(picked) and not any(model.network.faults[index].throw for index in horizon.faults):
            notes.append(
                f"The top of {units[top]} has no pick in {counted(empty, 'fault block')}. It is carried there from "
                "around, with no throw of its own."
            )
    network = model.network
    idle = [
        fault.name or "(unnamed)"
        for index, fault in enumerate(network.faults)
        if fault.throw and not network.barriers((index,))
    ]
    return notes + [f"These faults have a throw, but lie outside the extent: {listing(idle)}."] * bool(idle)


def problems_of(model: GeoModel) -> list[Problem]:
    return _outliers(model) + _above_the_ground(model) + _on_the_ground(model)


def _outliers(model: GeoModel) -> list[Problem]:
    return [
        Problem(
            model.observations.names[horizon.sources[row]],
            "odd pick",
            f"The top of {model.column.units[top]} is {abs(horizon.field.errors[row]):.3g} "
            f"{'lower' if horizon.field.errors[row] > 0 else 'higher'} than its neighbours suggest, so it bends the "
            "surface only nearby.",
        )
        for top, horizon in sorted(model.horizons.items())
        for row in np.flatnonzero(
            horizon.field.is_outlier & (np.abs(np.nan_to_num(horizon.field.errors)) > 0.1)
        )
    ]


def _above_the_ground(model: GeoModel) -> list[Problem]:
    """The contacts that the ground cuts off, as in a pit that was dug after the drilling."""
    points = model.observations.everything
    points = points.take(~points.at_collar & (points.below <= points.above) & (points.above > 0))
    excess = points.xyz[:, 2] - model.terrain.predict(points.xyz[:, :2]) - 3 * points.error
    rows = np.flatnonzero(excess > 0.05)
    rows = rows[np.argsort(-excess[rows], kind="stable")]
    worst = (
        np.unique(np.column_stack([points.source[rows], points.above[rows]]), True, axis=0)[1]
        if len(rows)
        else rows
    )
    return [
        Problem(
            model.observations.names[points.source[row]],
            "above the ground",
            f"The top of {model.column.units[points.above[row]]} lies {excess[row]:.3g} above the ground; cut off.",
        )
        for row in rows[worst]
    ]


def _on_the_ground(model: GeoModel) -> list[Problem]:
    """The contacts that would move a top which is the ground itself."""
    points, top = model.observations.interpreted, model.succession.at_ground
    if top is None:
        return []
    points = points.take(points.below <= top)
    depth = model.terrain.predict(points.xyz[:, :2]) - points.xyz[:, 2]
    detail = f"The top of {model.column.units[top]} is the ground. For its base, name the unit below it."
    return [
        Problem(model.observations.names[one], "unused contact", detail)
        for one in np.unique(points.source[depth > 0.05])
    ]
