"""All the data of a model brought together: the observations, the terrain and the fault network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import (
    Box,
    FloatArray,
    Geometry,
    bounding_box,
    box_corners,
    diagonal_of,
    grown,
    joint_box,
    within,
)
from ..errors import InputError, counted, listing
from ..geology.column import Column
from ..geology.faults import Fault
from ..geology.interpretation import Interpretation
from ..geology.logs import Logs
from ..geology.observations import Constraints, Gradients, Observations
from ..geology.problems import Problem
from ..libraries import geometry
from ..structure.fault_network import FaultNetwork
from ..structure.terrain import Sampler, Terrain
from ..surfaces.grid import Grid
from .contacts import contact_constraints, without_conflicts
from .dips import STEEPEST, dip_gradients, odd_dips
from .faulted_holes import beside_thrusts
from .formation_logs import FormationLogs, faults_of_formations, interpretation_of_formations
from .mapped_ground import MappedGround
from .mapped_units import MappedUnits

_SAMPLES = 200  # of a line that runs right across the data
_DIP_REACH = 4  # such samples to each side of a dip reading, over which it holds
_LEAST_SITE = 1 / 3  # of the size of all the data: holes that span less do not make the samples any finer
_LONE_SITE = 100.0  # the size of a site whose data are all at one place

# In diagonals of the holes and the extent together. If a map or contacts reach farther beyond those than the first,
# as a county's map does, they are cut off at the second, so that their samples go where the model is wanted.
_FAR, _KEPT = 4.0, 0.25


@dataclass(frozen=True)
class Setting:
    """Everything but the logs that a model is built from.

    The `grid`, the `boundary` and `max_distance` say where maps and solids of it are wanted. They do not shape it.
    """

    column: Column
    grid: Grid
    faults: Sequence[Fault] = ()
    dem: Sampler | None = None
    method: str = "Automatic"
    interpretation: Interpretation = field(default_factory=Interpretation)
    max_distance: float | None = None  # from all data, beyond which products are empty
    boundary: Geometry | None = None  # outside which they are
    crs: str = ""  # as WKT, or as a code such as EPSG:27700


class Gathered(NamedTuple):
    logs: FormationLogs
    observations: Observations
    terrain: Terrain
    network: FaultNetwork
    box: Box  # of the data
    problems: list[Problem]
    mapped: MappedGround | None = None


def positions_of(logs: Logs, column: Column, interpretation: Interpretation | None = None) -> FloatArray:
    """The distinct places in plan at which the holes that have units of the column start and end, and other data."""
    logged = logs.rows(column.indices(logs.unit) >= 0)
    ends = logged.top[np.unique(logged.starts[1:][np.diff(logged.starts) > 0]) - 1, :2]
    others = (interpretation or Interpretation()).positions()
    return np.unique(np.vstack([logs.collars[np.unique(logged.hole), :2], ends, others]), axis=0)


def gather(logs: Logs, setting: Setting, earlier: Terrain | None = None) -> Gathered:
    """The `earlier` terrain is kept if it was made from the same data."""
    column, given = (
        setting.column.of_formations,
        interpretation_of_formations(setting.interpretation, setting.column),
    )
    labelled = FormationLogs.of(logs, setting.column)
    observations = Observations.of(labelled.named(setting.column), column)
    logged = observations.constraints
    window = _window(logged.xyz, given, setting.grid.box)
    box = _data_box(logged.xyz, given, window)
    drilled = diagonal_of(
        bounding_box(logs.collars) if len(np.unique(logs.collars[:, :2], axis=0)) > 2 else box
    )
    spacing = max(drilled, _LEAST_SITE * diagonal_of(box)) / _SAMPLES

    drawn = contact_constraints(given.contacts, column, logged.xyz, spacing)
    drawn = drawn.take(within(drawn.xyz, box, spacing))
    mapped = MappedUnits(given.outcrop, column, box, spacing)
    dips = [one for one in given.dips if within(one.position[None], box)[0]]
    if not len(logs.collars) and setting.dem is None and (given.outcrop or np.isnan(drawn.xyz).any()):
        raise InputError(
            "A geological map, and contacts with no Z, lie on the ground, and with no holes nothing says where "
            "that is. Give the ground (DEM)."
        )
    picks = drawn.xyz[(drawn.above >= 0) & (~drawn.is_drawn | (not len(logs.collars)))]
    terrain = Terrain.of(logs, setting.dem, picks, earlier)
    network = FaultNetwork.round_data(
        faults_of_formations(setting.faults, setting.column), column, box, terrain.predict
    )
    if network.dips:
        labelled = FormationLogs.of(logs, setting.column, network)
        observations = Observations.of(beside_thrusts(labelled.named(setting.column), network), column)
        logged = observations.everything
    if not given:
        _require_data(logged, column)
        return Gathered(labelled, observations, terrain, network, box, [])

    names = [*logs.hole_ids, *(one.name for one in given.contacts)]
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
    names += [f"dip at ({one.position[0]:.0f}, {one.position[1]:.0f})" for one in dips]
    is_odd, first_dip = odd_dips(dips), len(names) - len(dips)
    gradients = dip_gradients(dips, column, everything, terrain, network, _DIP_REACH * spacing)
    left_out = len(given.dips) - len(np.unique(gradients.source))
    if left_out:
        detail = (
            f"{counted(left_out, 'reading')} left out: far outside the extent, on a fault, in a unit that is not in "
            f"the column, or steeper than {STEEPEST:g} degrees, which no top can follow."
        )
        problems.append(Problem("the dips", "unused dips", detail))
    detail = "It is far from the readings around it, which agree with each other; left out."
    problems += [Problem(names[first_dip + row], "odd dip", detail) for row in np.flatnonzero(is_odd)]
    gradients = Gradients(*(values[~is_odd[gradients.source]] for values in gradients))
    gradients = gradients._replace(source=first_dip + gradients.source)
    if window is not None:
        detail = "It reaches far beyond the holes and the extent, and only the part near them is used."
        problems.append(Problem("the interpretation", "partly used", detail))
    observations = replace(observations, interpreted=points, gradients=gradients, names=names)
    on_ground = mapped.ground(network, np.vstack([logged.xyz, drawn.xyz]))
    problems += mapped.problems(names[first_mapped:]) + conflicts
    return Gathered(labelled, observations, terrain, network, box, problems, on_ground)


def _window(logged: FloatArray, given: Interpretation, extent: Box) -> Box | None:
    """The box beyond which the interpretation is left out. None, as is usual, if all of it is used."""
    site = joint_box(extent, bounding_box(logged)) if len(logged) else extent
    if within(given.positions(), site, _FAR * diagonal_of(site)).all():
        return None
    return grown(site, _KEPT * diagonal_of(site))


def _data_box(logged: FloatArray, given: Interpretation, window: Box | None) -> Box:
    """The box round all the data that are used. It has an area even if they lie in a row."""
    xy = np.vstack([logged[:, :2], *(one.path[:, :2] for one in given.contacts), given.positions()])
    if window is not None:
        corners = [
            box_corners(one.shape.bounds)
            for one in given.outcrop
            if one.shape.intersects(geometry.box(*window))
        ]
        xy = np.vstack([xy[within(xy, window)], *(np.clip(some, window[:2], window[2:]) for some in corners)])
    box = bounding_box(xy) if len(xy) else window or (0.0, 0.0, 0.0, 0.0)
    return grown(box, 1e-9 * diagonal_of(box) or _LONE_SITE / 2)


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
