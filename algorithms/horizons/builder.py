"""From logs to a stack: each horizon in turn, leaning on those that were placed before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import FloatArray, IntArray, within
from ..errors import InputError, counted
from ..geology.column import EROSIVE, ONLAP, Column
from ..geology.faults import Fault
from ..geology.logs import TOUCH, Logs
from ..geology.problems import Problem
from ..progress import SILENT, Progress
from ..surfaces.base import Method, Samples, Site, Surface
from ..surfaces.folds import deal
from ..surfaces.grid import Grid
from ..surfaces.harmonic import Harmonic
from ..surfaces.shepard import Shepard
from .evidence import Evidence, Limits, Positions, gather, limits_on, starts_at_ground
from .faulting import Faulting
from .honouring import tie, with_bounds
from .stack import GROUND, Ground, Horizon, Pinch, Sampler, Stack, Term, Where, neighbours
from .trials import FEWEST, KRIGING, METHODS, Choice, Target, choose


@dataclass(frozen=True)
class Setting:
    """Everything but the logs that a stack is built from."""

    column: Column
    grid: Grid
    faults: Sequence[Fault] = ()
    dem: Sampler | None = None
    method: str = "Automatic"


@dataclass(frozen=True)
class Account:
    """How one top was made, for the report."""

    how: str
    picks: int = 0
    expected_error: float = np.nan


@dataclass(frozen=True)
class Model:
    stack: Stack
    evidence: Evidence
    accounts: list[Account]
    problems: list[Problem]
    notes: list[str] = field(default_factory=list)


def build(logs: Logs, setting: Setting, progress: Progress = SILENT) -> Model:
    return _Builder(logs, setting).build(progress)


class _Level(Surface):
    def __init__(self, value: float) -> None:
        self._value = value

    def predict(self, xy: FloatArray) -> FloatArray:
        return np.full(len(xy), self._value)


class _Builder:
    def __init__(self, logs: Logs, setting: Setting) -> None:
        self.logs, self.setting, self.column = logs, setting, setting.column
        self.evidence, self.problems = gather(logs, self.column)
        # Horizons are kept evaluated at every position that the logs say anything about.
        everywhere = np.vstack([self.evidence.xyz[:, :2], logs.collars[:, :2]])
        self.keys = np.unique(everywhere[:, 0] + 1j * everywhere[:, 1])
        self.where = Where(np.column_stack([self.keys.real, self.keys.imag]))
        self.site = Site.around(self.where.xy, setting.grid)
        self.fold = deal(len(logs.hole_ids))
        self.notes: list[str] = []
        self.free: dict[int, FloatArray] = {}
        self.errors: dict[int, FloatArray] = {}  # held-out, by hole
        self.limits: dict[int, Limits] = {}
        self.accounts: dict[int, Account] = {}

    def build(self, progress: Progress) -> Model:
        column, evidence = self.column, self.evidence
        reaches_ground = starts_at_ground(self.logs, column, evidence)
        ground = self._ground()
        self.faulting = Faulting(
            self.setting.faults, column, self.site, lambda xy: ground.elevations(Where(xy))
        )
        positions, height = Positions(evidence.xyz[:, :2], evidence.hole), self._at(GROUND, evidence.xyz)
        for unit in range(int(reaches_ground), len(column)):
            self.limits[unit] = limits_on(unit, evidence, positions, column, height)
        self.reaches_ground = reaches_ground
        horizons = {}
        for unit in progress.part(0.1, 1).each(sorted(self.limits, key=self._precedence)):
            horizons[unit] = self._horizon(unit)
        accounts = [self.accounts.get(unit, self.accounts[GROUND]) for unit in range(len(column))]
        return Model(Stack(len(column), ground, horizons), evidence, accounts, self.problems, self.notes)

    def _contact(self, unit: int) -> str:
        """The kind of contact that a unit's top is: that of the base of the unit above."""
        return self.column.contacts[unit - 1] if unit > 0 else ""

    def _precedence(self, unit: int) -> tuple[int, int, int]:
        """Erosion cuts all that is older, and onlap stops all that is younger. Then the best known come first."""
        if self._contact(unit) in (EROSIVE, ONLAP):
            return (0, unit, 0) if self._contact(unit) == EROSIVE else (1, -unit, 0)
        limits = self.limits[unit]
        return 2 + (not (limits.exact | limits.is_cut).any()), -int(limits.exact.sum()), unit

    def _at(self, unit: int, xy: FloatArray) -> FloatArray:
        return self.free[unit][self._rows(xy)]

    def _rows(self, xy: FloatArray) -> IntArray:
        return np.searchsorted(self.keys, xy[:, 0] + 1j * xy[:, 1])

    def _base(self, reference: int | None, xy: FloatArray) -> FloatArray:
        return np.zeros(len(xy)) if reference is None else self._at(reference, xy)

    def _ground(self) -> Ground:
        dem, collars = self.setting.dem, self.logs.collars
        heights = Positions(collars[:, :2], np.arange(len(collars))).limits(
            *(collars[:, 2],) * 2, np.zeros(len(collars), bool)
        )
        self.errors[GROUND] = np.zeros(len(collars))
        samples = Samples(heights.xy, heights.low, np.ones(len(heights.xy)))
        if dem is None:
            target = Target(None, samples, np.zeros(len(samples)))
            choice = choose([target], METHODS[self.setting.method], self.fold[heights.hole], self.site)
            self.errors[GROUND][heights.hole] = choice.errors
            method = choice.fits[0][1]
            self.accounts[GROUND] = Account(
                f"The ground, from the collars: {method.describe()}", len(samples), choice.expected_error
            )
        else:
            self._check_dem(dem)
            method = Shepard()
            self.accounts[GROUND] = Account("The ground, from the DEM")
        filler = Term(Shepard().fit(samples, self.site)) if isinstance(method, Harmonic) else None
        surface = Horizon([Term(method.fit(samples, self.site))], filler)
        ground = Ground(
            dem, replace(surface, tie=tie(heights, surface.elevations(Where(heights.xy), {}), self.site))
        )
        self.free[GROUND] = ground.elevations(self.where)
        return ground

    def _check_dem(self, dem: Sampler) -> None:
        grid, collars = self.setting.grid, self.logs.collars
        x, y = np.meshgrid(grid.x[:: grid.columns // 50 + 1], grid.y[:: grid.rows // 50 + 1])
        lacking, at_collars = (
            np.isnan(dem.predict(np.column_stack([x.ravel(), y.ravel()]))),
            dem.predict(collars[:, :2]),
        )
        if lacking.all() and np.isnan(at_collars[within(collars, grid.box)]).all():
            raise InputError("The DEM has no values in the extent. Check its CRS, or leave DEM empty.")
        if lacking.any():
            self.notes.append(
                f"The DEM lacks about {lacking.mean():.0%} of the extent. There the ground comes from the collars."
            )
        offset = (at_collars - collars[:, 2])[np.isfinite(at_collars)]
        depth = np.median(
            np.maximum.reduceat(
                np.fmax(self.logs.depth_from, self.logs.depth_to),
                np.unique(self.logs.starts[:-1]) % len(self.logs),
            )
        )
        if len(offset) and abs(np.median(offset)) > depth / 5:
            self.notes.append(
                f"The DEM differs from the collars by typically {np.median(offset):+.4g}. Check its unit and datum."
            )

    def _references(self, unit: int) -> list[int]:
        """The nearest placed horizons that no unconformity parts from this one, the nearer first."""
        found = []
        for other in neighbours(unit, list(self.free)):
            if other is not None and other != GROUND:
                upper, lower = sorted((unit, other))
                eroded = any(self._contact(between) == EROSIVE for between in range(upper, lower))
                if not (
                    eroded or any(self._contact(between + 1) == ONLAP for between in range(upper, lower))
                ):
                    found.append(other)
        return sorted(found, key=lambda other: abs(other - unit))

    def _targets(self, unit: int, picks: Limits) -> list[Target]:
        """The first is the one to take if cross-validation cannot tell."""
        near: list[int | None] = [
            other
            for other in self._references(unit)
            if len(picks.xy) < FEWEST or self.faulting.alike(other, unit)
        ]
        if any(other is not None and other < unit for other in near):
            references = [*near, None]
        else:
            shallow = self.reaches_ground and len(picks.xy) < FEWEST
            references = [*near, GROUND, None] if shallow else [*near, None, GROUND]
        return [
            Target(
                reference,
                Samples(picks.xy, picks.low - self._base(reference, picks.xy), np.ones(len(picks.xy))),
                np.zeros(len(picks.xy)) if reference is None else self.errors[reference][picks.hole],
            )
            for reference in references
        ]

    def _horizon(self, unit: int) -> Horizon:
        limits = self.limits[unit]
        picks = limits.take(limits.exact)
        if not len(picks.xy):
            # The surface was at least as high as where it is cut, and nothing says that it was higher.
            seen = np.where(np.isfinite(limits.low), limits.low, limits.high)
            picks = replace(limits, low=seen, high=seen).take(limits.is_cut)
        self.errors[unit] = np.zeros(len(self.fold))
        if len(picks.xy):
            site, cutoffs = self.faulting.at(unit, Samples.merged(picks.xy, picks.low), self.notes)
            horizon = replace(
                self._fitted(unit, picks, site), pinches=self._pinches(unit, site), cutoffs=cutoffs
            )
        else:
            site, horizon = self.site, self._unseen(unit)
        fitted = horizon.elevations(self.where, self.free)
        correction = tie(limits, fitted[self._rows(limits.xy)], site)
        self.free[unit] = fitted if correction is None else fitted + correction.predict(self.where.xy)
        return replace(horizon, tie=correction)

    def _fitted(self, unit: int, picks: Limits, site: Site) -> Horizon:
        limits, name = self.limits[unit], self.column.units[unit]
        targets = self._targets(unit, picks)
        choice = choose(targets, METHODS[self.setting.method], self.fold[picks.hole], site)
        self.errors[unit][picks.hole] = choice.errors if len(picks.xy) >= FEWEST else 0
        self.accounts[unit] = Account(self._describe(choice), int(limits.exact.sum()), choice.expected_error)
        bounds = limits.take(~np.isin(self._rows(limits.xy), self._rows(picks.xy)))
        margin = np.nan_to_num(choice.expected_error) / 2
        terms = [self._term(target, method, bounds, margin, site) for target, method in choice.fits]

        barriers = site.barriers
        empty = np.setdiff1d(np.arange(barriers.block_count), barriers.block_of(picks.xy))
        if not (len(empty) or any(isinstance(method, Harmonic) for _, method in choice.fits)):
            return Horizon(terms)
        if len(empty):
            self.notes.append(
                f"{name} has no pick in {counted(len(empty), 'fault block')}. "
                "It is carried there from around, with no throw of its own."
            )
        beyond = bounds.take(np.isin(barriers.block_of(bounds.xy), empty))
        return Horizon(terms, self._term(targets[0], KRIGING, beyond, margin, self.site))

    def _term(self, target: Target, method: Method, bounds: Limits, margin: float, site: Site) -> Term:
        method = method.tuned(target.samples, site)
        # Kriging finds the bounds that matter, where the method itself would be slow to refit.
        probe = (
            method if isinstance(method, (Shepard, type(KRIGING))) else KRIGING.tuned(target.samples, site)
        )
        samples = with_bounds(
            target.samples, bounds, self._base(target.reference, bounds.xy), margin, probe, site
        )
        return Term(method.fit(samples, site), target.reference)

    def _pinches(self, unit: int, site: Site) -> list[Pinch]:
        """For each neighbour that this top meets in some holes, where the units between them are present."""
        own, pinches = self.limits[unit], []
        for other in self._references(unit):
            theirs = self.limits[other].take(self.limits[other].exact)
            _, mine, shared = np.intersect1d(self._rows(own.xy), self._rows(theirs.xy), return_indices=True)
            gap = np.maximum(own.low[mine] - theirs.low[shared], theirs.low[shared] - own.high[mine])
            known = own.exact[mine] | (gap > TOUCH)
            if (gap[known] <= TOUCH).any() and self.faulting.alike(other, unit):
                presence = Samples.merged(own.xy[mine[known]], (gap[known] > TOUCH).astype(float))
                pinches.append(Pinch(other, Shepard(neighbours=6).fit(presence, site)))
        return pinches

    def _unseen(self, unit: int) -> Horizon:
        name, lower = self.column.units[unit], neighbours(unit, list(self.free))[1]
        if lower is None:
            outcome, term = (
                "Its top is put at the level of the deepest hole's end",
                Term(_Level(self.logs.base[:, 2].min())),
            )
        else:
            outcome, term = "It is given no thickness", Term(_Level(0.0), lower)
        self.notes.append(f"No hole shows the top of {name}. {outcome}.")
        self.accounts[unit] = Account(f"Not seen in any hole. {outcome}")
        return Horizon([term])

    def _describe(self, choice: Choice) -> str:
        def what(reference: int | None) -> str:
            if reference is None:
                return "elevation"
            return (
                "depth below the ground"
                if reference == GROUND
                else f"thickness from {self.column.units[reference]}"
            )

        fits = [f"{what(target.reference)}, by {method.describe()}" for target, method in choice.fits]
        return fits[0][0].upper() + fits[0][1:] if len(fits) == 1 else f"The mean of: {'; and '.join(fits)}"
