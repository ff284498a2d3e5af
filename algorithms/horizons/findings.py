"""What a fitted model has to say of its data."""

from __future__ import annotations

import numpy as np

from ..arrays import diagonal_of, groups, joint_box
from ..errors import counted, listing
from ..geology.logs import TOUCH
from ..geology.problems import Problem
from ..surfaces.grid import Grid
from .framework import Framework

_SAMPLED = 150  # points along the diagonal of a grid, at which its fault blocks are counted
_LEAST_ODD, _LEAST_MISS = (
    0.1,
    0.05,
)  # lengths that are worth a warning: of an odd pick, and of a contact that is cut off
_LEAST_TURN, _TURN_SHARE = (
    1.5,
    0.4,
)  # a dip is not followed if it is missed by so many degrees, and this share of it


def notes_on(framework: Framework, grid: Grid, as_bodies: set[str]) -> list[str]:
    """What a reader of maps on this `grid` must be told. Some units stand `as_bodies`."""
    notes, units, seen = [], framework.column.units, framework.succession.seen
    for unit in sorted(set(range(len(units))) - set(seen)):
        outcome = (
            "It is put at the level of the deepest hole's end"
            if unit > seen[-1]
            else "It is given no thickness"
        )
        if units[unit] in as_bodies:
            notes.append(f"No hole shows {units[unit]} in the column's order, so it stands only as bodies.")
        else:
            notes.append(f"No hole shows the top of {units[unit]}. {outcome}.")
    near = Grid.covering(grid.box, diagonal_of(grid.box) / _SAMPLED).centres()
    for top, horizon in sorted(framework.horizons.items()):
        data = horizon.field.data
        picked = np.r_[
            data.places.block[horizon.field.is_value | data.is_difference],
            data.origin.block[data.is_difference],
        ]
        empty = len(np.setdiff1d(framework.network.barriers(horizon.faults).block_of(near), picked))
        if (
            empty
            and len(picked)
            and not any(framework.network.faults[index].throw for index in horizon.faults)
        ):
            notes.append(
                f"The top of {units[top]} has no pick in {counted(empty, 'fault block')}. It is carried there from "
                "around, with no throw of its own."
            )
    network = framework.network.over(joint_box(grid.box, framework.box))
    idle = [
        fault.name or "(unnamed)"
        for index, fault in enumerate(network.faults)
        if fault.throw and not network.barriers((index,))
    ]
    if idle:
        notes.append(f"These faults have a throw, but lie outside the extent: {listing(idle)}.")
    return notes


def problems_of(framework: Framework) -> list[Problem]:
    return (
        _outliers(framework)
        + _above_the_ground(framework)
        + _on_the_ground(framework)
        + _dips_not_followed(framework)
        + _contacts_not_followed(framework)
    )


def _outliers(framework: Framework) -> list[Problem]:
    return [
        Problem(
            framework.observations.names[horizon.sources[row]],
            "odd pick",
            f"The top of {framework.column.units[top]} is {abs(horizon.field.errors[row]):.3g} "
            f"{'lower' if horizon.field.errors[row] > 0 else 'higher'} than its neighbours suggest, so it bends the "
            "surface only nearby.",
        )
        for top, horizon in sorted(framework.horizons.items())
        for row in np.flatnonzero(
            horizon.field.is_outlier & (np.abs(np.nan_to_num(horizon.field.errors)) > _LEAST_ODD)
        )
    ]


def _above_the_ground(framework: Framework) -> list[Problem]:
    """The contacts that the ground cuts off, as in a pit that was dug after the drilling."""
    points = framework.observations.everything
    points = points.take(~points.at_collar & (points.below <= points.above) & (points.above > 0))
    excess = points.xyz[:, 2] - framework.terrain.predict(points.xyz[:, :2]) - 3 * points.error
    rows = np.flatnonzero(excess > _LEAST_MISS)
    rows = rows[np.argsort(-excess[rows], kind="stable")]
    worst = (
        np.unique(np.column_stack([points.source[rows], points.above[rows]]), True, axis=0)[1]
        if len(rows)
        else rows
    )
    return [
        Problem(
            framework.observations.names[points.source[row]],
            "above the ground",
            f"The top of {framework.column.units[points.above[row]]} lies {excess[row]:.3g} above the ground; cut off.",
        )
        for row in rows[worst]
    ]


def _on_the_ground(framework: Framework) -> list[Problem]:
    """The contacts that would move a top which is the ground itself."""
    points, top = framework.observations.interpreted, framework.succession.at_ground
    if top is None:
        return []
    points = points.take(points.below <= top)
    depth = framework.terrain.predict(points.xyz[:, :2]) - points.xyz[:, 2]
    detail = f"The top of {framework.column.units[top]} is the ground. For its base, name the unit below it."
    return [
        Problem(framework.observations.names[one], "unused contact", detail)
        for one in np.unique(points.source[depth > _LEAST_MISS])
    ]


def _dips_not_followed(framework: Framework) -> list[Problem]:
    """The readings from which the nearest top of their beds turns away, before any other cuts it off."""
    slopes, succession = framework.observations.gradients, framework.succession
    rise = np.full(len(slopes.rise), np.nan)
    for unit, rows in groups(slopes.unit):
        if tops := succession.parallel_to(unit):
            top = min(tops, key=lambda top: abs(unit + 0.5 - top))
            start, end = (framework.surface(top, xyz[rows]) for xyz in (slopes.start, slopes.end))
            rise[rows] = end - start
    run = np.linalg.norm(slopes.end - slopes.start, axis=1)
    read, modelled = (
        np.degrees(np.arctan(values / np.maximum(run, TOUCH))) for values in (slopes.rise, rise)
    )
    sizes = {
        source: np.linalg.norm([read[rows], (read - modelled)[rows]], axis=1)
        for source, rows in groups(slopes.source)
    }
    return [
        Problem(
            framework.observations.names[source],
            "dip not followed",
            f"The tops there are {off:.0f} degrees off this dip, which the other data overrule.",
        )
        for source, (dip, off) in sizes.items()
        if off > max(_LEAST_TURN, _TURN_SHARE * dip)
    ]


def _contacts_not_followed(framework: Framework) -> list[Problem]:
    """The contacts that another top, or another datum at the same place, keeps their own from reaching."""
    points, first = framework.observations.interpreted, (framework.succession.at_ground or 0) + 1
    points = points.take((points.below == points.above) & (points.above >= first))
    names, z = framework.observations.names, points.xyz[:, 2]
    points = points.take(
        ~np.isin(names, [f"mapped {unit}" for unit in framework.column.units])[points.source]
        & (z < framework.terrain.predict(points.xyz[:, :2]))
    )
    misses = np.abs(
        framework.tops(points.xyz[:, :2])[points.above, np.arange(len(points))] - points.xyz[:, 2]
    )
    return [
        Problem(
            names[source],
            "contact not followed",
            f"The top of {framework.column.units[points.above[rows[0]]]} misses it by up to {misses[rows].max():.3g}.",
        )
        for source, rows in groups(points.source)
        if np.quantile(misses[rows] - 3 * points.error[rows], 0.75) > 2 * _LEAST_MISS
    ]
