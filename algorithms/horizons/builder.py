"""From logs to a stack: the ground, and then each horizon in order of precedence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geology.column import EROSIVE, ONLAP, Column
from ..geology.faults import Fault
from ..geology.logs import Logs
from ..geology.problems import Problem
from ..progress import SILENT, Progress
from ..surfaces.barriers import Barriers
from ..surfaces.base import Site
from ..surfaces.cross_validation import assign_folds
from ..surfaces.grid import Grid
from .ceilings import expected_ceilings
from .evidence import Evidence, Limits, Positions, gather, limits_on, starts_at_ground
from .faulting import Faulting
from .ground import above_ground, dem_notes, fit_ground
from .placing import Account, Placer, contact_at
from .register import Register
from .stack import GROUND, Sampler, Stack, Where
from .trials import entrants, mean_size


@dataclass(frozen=True)
class Setting:
    """Everything but the logs that a stack is built from."""

    column: Column
    grid: Grid
    faults: Sequence[Fault] = ()
    dem: Sampler | None = None
    method: str = "Automatic"


@dataclass(frozen=True)
class Model:
    stack: Stack
    evidence: Evidence
    accounts: list[Account]
    problems: list[Problem]
    notes: list[str]
    barriers: dict[int, Barriers]  # of each top that was fitted


def build(logs: Logs, setting: Setting, progress: Progress = SILENT) -> Model:
    column, fold = setting.column, assign_folds(len(logs.hole_ids))
    notes = [] if setting.dem is None else dem_notes(setting.dem, logs, setting.grid)
    evidence, problems = gather(logs, column)
    is_shallow = starts_at_ground(logs, column, evidence)
    methods = entrants(setting.method, is_shallow)
    register = Register(np.vstack([evidence.xyz, logs.collars]))
    site = Site.around(register.where.xy, setting.grid)

    ground, method, register.errors[GROUND] = fit_ground(logs, setting.dem, methods, fold, site)
    register.elevations[GROUND] = ground.elevations(register.where)
    accounts = {0: Account("The ground, from the DEM")}
    if setting.dem is None:
        how = f"The ground, from the collars, by {method.describe()}"
        accounts[0] = Account(how, len(fold), mean_size(register.errors[GROUND]))

    positions, height = Positions(evidence.xyz[:, :2], evidence.hole), register.at(GROUND, evidence.xyz)
    for unit in range(int(is_shallow), len(column)):
        register.limits[unit] = limits_on(unit, evidence, positions, column, height)
    register.ceilings = expected_ceilings(register, site)
    faulting = Faulting(setting.faults, column, site, lambda xy: ground.elevations(Where(xy)))
    placer = Placer(column, methods, fold, site, faulting, register, is_shallow, logs.base[:, 2].min(), notes)
    order = sorted(register.limits, key=lambda unit: _precedence(unit, column, register.limits[unit]))
    horizons = {}
    for unit, share in progress.part(0.1, 1).shares(order):
        horizons[unit], accounts[unit] = placer.place(unit, share)
    problems += [
        Problem(
            logs.hole_ids[hole],
            "odd pick",
            f"The top of {column.units[unit]} is unlike all around, so it bends the surface only nearby.",
        )
        for hole, unit in register.odd
    ]
    problems += above_ground(evidence, height, logs, column)
    stack = Stack(len(column), ground, horizons)
    barriers = {unit: faulted.site.barriers for unit, faulted in register.faulted.items()}
    return Model(stack, evidence, [accounts[unit] for unit in range(len(column))], problems, notes, barriers)


def _precedence(unit: int, column: Column, limits: Limits) -> tuple[int, int, int]:
    """Erosion cuts all that is older, and onlap stops all that is younger. Then the best known come first."""
    if contact_at(unit, column) in (EROSIVE, ONLAP):
        return (0, unit, 0) if contact_at(unit, column) == EROSIVE else (1, -unit, 0)
    return 2 + (not (limits.exact | limits.is_cut).any()), -int(limits.exact.sum()), unit
