"""All the data of a model brought together: the observations, the terrain and the fault network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Box, FloatArray, bounding_box, joint_box, within
from ..errors import InputError, counted, listing
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.interpretation import Interpretation
from ..geology.logs import Logs
from ..geology.observations import Constraints, Observations
from ..geology.problems import Problem
from ..structure.fault_network import FaultNetwork
from ..structure.prolonging import prolonged
from ..structure.terrain import Sampler, Terrain
from ..surfaces.grid import Grid
from .contacts import contact_constraints, without_conflicts
from .dips import STEEPEST, dip_gradients
from .mapped_units import MappedUnits

_SAMPLES = 200  # of a line that runs right across the data
_MARGIN = 0.25  # of the model's diagonal. Contacts and dips farther outside it are left out


@dataclass(frozen=True)
class Setting:
    """Everything but the logs that a model is built from. The model is meant for the area of the `grid`."""

    column: Column
    grid: Grid
    faults: Sequence[Fault] = ()
    dem: Sampler | None = None
    method: str = "Automatic"
    interpretation: Interpretation = field(default_factory=Interpretation)
    max_distance: float | None = None  # from all data, beyond which a raster is empty


class Gathered(NamedTuple):
    observations: Observations
    terrain: Terrain
    network: FaultNetwork
    problems: list[Problem]


def positions_of(logs: Logs, column: Column, interpretation: Interpretation | None = None) -> FloatArray:
    """The distinct places in plan at which the holes that have units of the column start and end, and other data."""
    logged = logs.rows(column.indices(logs.unit) >= 0)
    ends = logged.top[np.unique(logged.starts[1:][np.diff(logged.starts) > 0]) - 1, :2]
    others = (interpretation or Interpretation()).positions()
    return np.unique(np.vstack([logs.collars[np.unique(logged.hole), :2], ends, others]), axis=0)


def gather(logs: Logs, setting: Setting, earlier: Terrain | None = None) -> Gathered:
    """The `earlier` terrain is kept if it was made from the same data."""
    column, given, observations = (
        setting.column,
        setting.interpretation,
        Observations.of(logs, setting.column),
    )
    logged = observations.constraints
    box = joint_box(
        setting.grid.box,
        bounding_box(np.vstack([setting.grid.box[:2], logged.xyz[:, :2], logs.collars[:, :2]])),
    )
    spacing = _diagonal(
        bounding_box(logs.collars) if len(np.unique(logs.collars[:, :2], axis=0)) > 2 else box
    )
    spacing, margin = max(spacing, _diagonal(box) / 3) / _SAMPLES, _MARGIN * _diagonal(box)

    drawn = contact_constraints(given.contacts, column, logged.xyz, spacing)
    drawn = drawn.take(within(drawn.xyz, box, margin))
    mapped = MappedUnits(given.outcrop, column, box, spacing)
    dips = [one for one in given.dips if within(one.position[None], box, margin)[0]]
    if len(drawn) or dips:
        box = joint_box(box, bounding_box(np.vstack([drawn.xyz, *(one.position for one in dips)])))
    if not len(logs.collars) and setting.dem is None and (given.outcrop or np.isnan(drawn.xyz).any()):
        raise InputError(
            "A geological map, and contacts with no Z, lie on the ground, and with no holes nothing says where "
            "that is. Give the ground (DEM)."
        )
    picks = drawn.xyz[(drawn.above >= 0) & (~drawn.is_drawn | (not len(logs.collars)))]
    terrain = Terrain.of(logs, setting.dem, picks, earlier)
    spanned = np.vstack([logged.xyz[:, :2], given.positions()])
    faults = prolonged(setting.faults, bounding_box(spanned) if len(spanned) else box, box)
    network = FaultNetwork.hung(faults, column, box, terrain.predict)
    if not given:
        _require_data(logged, column)
        return Gathered(observations, terrain, network, [])

    names = [
        *logs.hole_ids,
        *(one.name or f"contact {number}" for number, one in enumerate(given.contacts, 1)),
    ]
    on_map, first_mapped = mapped.constraints(network, logs.collars[terrain.on_ground]), len(names)
    names += [f"mapped {unit}" for unit in column.units]
    lying = np.r_[np.isnan(drawn.xyz[:, 2]), np.ones(len(on_map), bool)]
    points = Constraints.joined(
        [
            replace(drawn, source=drawn.source + len(logs.hole_ids)),
            replace(on_map, source=on_map.source + first_mapped),
        ]
    )
    ground = terrain.predict(points.xyz[:, :2])
    points.xyz[lying, 2] = np.nan_to_num(points.xyz[lying, 2]) + ground[lying]
    points = points.take(np.isfinite(ground))
    problems = _unused(given, column, points.source - len(logs.hole_ids), names[len(logs.hole_ids) :])
    points, conflicts = without_conflicts(points, logged, network, spacing, names, column.units)
    everything = Constraints.joined([logged, points])
    _require_data(everything, column)
    gradients = dip_gradients(dips, column, everything, terrain, network, 4 * spacing)
    left_out = len(given.dips) - len(np.unique(gradients.source))
    if left_out:
        detail = (
            f"{counted(left_out, 'reading')} left out: far outside the extent, on a fault, in a unit that is not in "
            f"the column, or steeper than {STEEPEST:g} degrees."
        )
        problems.append(Problem("the dips", "unused dips", detail))
    observations = replace(observations, interpreted=points, gradients=gradients, names=names)
    return Gathered(
        observations, terrain, network, problems + mapped.problems(names[first_mapped:]) + conflicts
    )


def _diagonal(box: Box) -> float:
    return float(np.hypot(box[2] - box[0], box[3] - box[1]))


def _require_data(points: Constraints, column: Column) -> None:
    if not (points.above >= 0).any():
        raise InputError(
            f"No hole, contact or outcrop in the extent has a unit of the column, which lists {listing(column.units)}."
        )


def _unused(given: Interpretation, column: Column, used: np.ndarray, names: list[str]) -> list[Problem]:
    """`used` has the sources that gave a constraint, counting from the first contact."""
    unit, problems = column.indices([one.unit for one in given.contacts]), []
    for row in np.setdiff1d(np.arange(len(unit)), used):
        kind, cause = (
            ("unknown unit", f"'{given.contacts[row].unit}' is not in the column")
            if unit[row] < 0
            else ("unused contact", "It lies far outside the extent, or where the ground is not known")
        )
        problems.append(Problem(names[row], kind, f"{cause}; left out."))
    mapped = sorted({one.unit for one in given.outcrop})
    problems += [
        Problem(f"mapped {name or '(blank)'}", "unknown unit", f"'{name}' is not in the column; left out.")
        for name, index in zip(mapped, column.indices(mapped))
        if index < 0
    ]
    if given.outcrop and not (used >= len(unit)).any():
        problems.append(Problem("the map", "unused map", "No unit of the column is mapped in the extent."))
    return problems
