"""Fitting one horizon, leaning on those that were placed before it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import counted
from ..geology.column import EROSIVE, ONLAP, Column
from ..progress import Progress
from ..surfaces.base import Method, Samples, Site, Surface
from ..surfaces.cross_validation import FEWEST
from ..surfaces.harmonic import Harmonic
from ..surfaces.kriging import Kriging
from ..surfaces.shepard import Shepard
from .evidence import Limits
from .faulting import Faulted, Faulting
from .honouring import tie, with_bounds
from .oddities import odd_picks
from .register import Register
from .stack import GROUND, Horizon, Level, Patched, Pinch, Sum, Term, neighbours
from .trials import KRIGING, MOST, Choice, Target, choose
from .wedges import Between


@dataclass(frozen=True)
class Account:
    """How one top was made, for the report."""

    how: str
    picks: int = 0
    expected_error: float = np.nan


def contact_at(unit: int, column: Column) -> str:
    """The kind of contact that a unit's top is: that of the base of the unit above."""
    return column.contacts[unit - 1] if unit > 0 else ""


@dataclass(frozen=True)
class Placer:
    column: Column
    methods: list[Method]
    fold: IntArray  # by hole
    site: Site  # with no faults
    faulting: Faulting
    register: Register
    is_shallow: bool  # the logs start at the ground
    deepest: float
    notes: list[str]

    def place(self, unit: int, progress: Progress) -> tuple[Horizon, Account]:
        """Fit a unit's top, tie it to the logs, and enter it in the register."""
        register, limits = self.register, self.register.limits[unit]
        picks = limits.take(limits.exact)
        if not len(picks.xy):
            # The surface reached to where it is cut off, and nothing says that it went farther.
            seen = np.where(np.isfinite(limits.low), limits.low, limits.high)
            picks = replace(limits, low=seen, high=seen).take(limits.is_cut)
        register.errors[unit] = np.zeros(len(self.fold))
        if len(picks.xy):
            faulted = self.faulting.at(unit, Samples(picks.xy, picks.low, np.ones(len(picks.xy))), self.notes)
            picks = picks if faulted.on_planes.all() else picks.take(~faulted.on_planes)
            horizon, account = self._fitted(unit, picks, faulted, progress.part(0, 0.8))
            pinches, clearances = self._against_neighbours(unit, faulted)
            horizon = replace(
                horizon, pinches=pinches, clearances=clearances, cutoffs=list(faulted.cutoffs.values())
            )
        else:
            faulted, (horizon, account) = Faulted(self.site, {}, np.zeros(0, bool)), self._unseen(unit)
        fitted = horizon.elevations(register.where, register.elevations)
        progress.update(0.9)
        correction = tie(limits, fitted[register.rows(limits.xy)], faulted.site)
        register.elevations[unit] = (
            fitted if correction is None else fitted + correction.predict(register.where.xy)
        )
        register.faulted[unit] = faulted
        return replace(horizon, tie=correction), account

    def _fitted(
        self, unit: int, picks: Limits, faulted: Faulted, progress: Progress
    ) -> tuple[Horizon, Account]:
        register, site, limits = self.register, faulted.site, self.register.limits[unit]
        targets = [
            self._target(reference, picks, faulted) for reference in self._references(unit, len(picks.xy))
        ]
        odd = odd_picks([target.samples for target in targets], site)
        register.odd += [(hole, unit) for hole in picks.hole[odd]]
        picks, targets = picks.take(~odd), [target.take(~odd) for target in targets]
        choice = choose(targets, self.methods, self.fold[picks.hole], site)
        register.errors[unit][picks.hole] = choice.errors if len(picks.xy) >= FEWEST else 0
        account = Account(self._describe(choice), int(limits.exact.sum()), choice.expected_error)
        is_pick = limits.exact | np.isin(register.rows(limits.xy), register.rows(picks.xy))
        bounds = limits.take(~(is_pick | faulted.in_gaps(limits.xy)))
        bounds = replace(bounds, high=register.ceilings[unit][register.rows(bounds.xy)])
        margin = np.nan_to_num(choice.expected_error) / 2
        terms = [
            self._term(target, method, bounds, margin, site, share)
            for (target, method), share in progress.part(0.3, 1).shares(choice.fits)
        ]

        empty = np.setdiff1d(np.arange(site.barriers.block_count), site.barriers.block_of(picks.xy))
        if len(empty):
            self.notes.append(
                f"The top of {self.column.units[unit]} has no pick in {counted(len(empty), 'fault block')}. "
                "It is carried there from around, with no throw of its own."
            )
        elif not any(isinstance(method, Harmonic) for _, method in choice.fits):
            return Horizon(terms), account
        beyond = bounds.take(np.isin(site.barriers.block_of(bounds.xy), empty))
        filler = self._term(targets[0], KRIGING, beyond, margin, self.site, progress.still())
        return Horizon(terms, filler), account

    def _conformable(self, unit: int) -> list[int]:
        """The nearest placed horizons that no unconformity parts from this one, the nearer first."""
        found = []
        for other in neighbours(unit, list(self.register.elevations)):
            if other is not None and other != GROUND:
                upper, lower = sorted((unit, other))
                contacts = [contact_at(top, self.column) for top in range(upper, lower + 1)]
                if EROSIVE not in contacts[:-1] and ONLAP not in contacts[1:]:
                    found.append(other)
        return sorted(found, key=lambda other: abs(other - unit))

    def _references(self, unit: int, picks: int) -> list[int | None]:
        """What the top may be measured from; None is the datum. The first is taken if trials cannot tell."""
        near = [other for other in self._conformable(unit) if self.faulting.shares_steps(other, unit)]
        if any(other < unit for other in near):
            return [*near, None]
        return [*near, GROUND, None] if self.is_shallow and picks < FEWEST else [*near, None, GROUND]

    def _target(self, reference: int | None, picks: Limits, faulted: Faulted) -> Target:
        samples = Samples(picks.xy, picks.low, np.ones(len(picks.xy)))
        if reference is None:
            return Target(samples, np.zeros(len(samples)))
        target = Target(
            samples, self.register.errors[reference][picks.hole], reference, self._carried(reference, faulted)
        )
        return replace(target, samples=replace(samples, z=samples.z - self._base(target, picks.xy)))

    def _carried(self, reference: int, ours: Faulted) -> Surface | None:
        """A dipping fault steps each top at another place. So a reference is refitted with its steps at ours."""
        theirs, xy = self.register.faulted.get(reference), self.register.where.xy
        if theirs is None or not theirs.cutoffs:
            return None
        kept = ~(theirs.in_gaps(xy) | theirs.between(ours, xy))
        samples = Samples(xy, self.register.elevations[reference], np.ones(len(xy))).take(kept | ~kept.any())
        fitted = replace(KRIGING, nugget=0.0).fit(samples, ours.site)
        return Patched(fitted, Shepard().fit(samples, self.site))

    def _base(self, target: Target, xy: FloatArray) -> FloatArray:
        if target.reference is None:
            return np.zeros(len(xy))
        return (
            self.register.at(target.reference, xy) if target.carried is None else target.carried.predict(xy)
        )

    def _term(
        self, target: Target, method: Method, bounds: Limits, margin: float, site: Site, progress: Progress
    ) -> Term:
        method = method.tuned(target.samples, site)
        # Finding the bounds that matter takes several refits, so a quicker method may stand in.
        if len(target.samples) > 2 * MOST or not len(bounds.xy):
            probe: Method = Shepard(degree=1)
        else:
            probe = method if isinstance(method, (Shepard, Kriging)) else KRIGING.tuned(target.samples, site)
        samples = with_bounds(target.samples, bounds, self._base(target, bounds.xy), margin, probe, site)
        surface = method.fit(samples, site, progress.part(0.4, 1))
        return (
            Term(surface, target.reference) if target.carried is None else Term(Sum(target.carried, surface))
        )

    def _against_neighbours(self, unit: int, faulted: Faulted) -> tuple[list[Pinch], dict[int, float]]:
        """A pinch onto each neighbour that this top meets in some holes, and a clearance from the others."""
        register, pinches, clearances = self.register, [], {}
        own = register.limits[unit].take(~faulted.in_gaps(register.limits[unit].xy))
        for other in self._conformable(unit):
            theirs = register.limits[other]
            between = Between.of(own, theirs.take(~register.faulted[other].in_gaps(theirs.xy)))
            if between.wedges_out:
                pinches.append(Pinch(other, between.presence_surface(faulted.site)))
            elif between.clearance and not faulted.cutoffs and self.faulting.shares_steps(other, unit):
                clearances[other] = between.clearance if other > unit else -between.clearance
        return pinches, clearances

    def _unseen(self, unit: int) -> tuple[Horizon, Account]:
        lower = neighbours(unit, list(self.register.elevations))[1]
        if lower is None:
            outcome, term = "It is put at the level of the deepest hole's end", Term(Level(self.deepest))
        else:
            outcome, term = "The unit is given no thickness", Term(Level(0.0), lower)
        self.notes.append(f"No hole shows the top of {self.column.units[unit]}. {outcome}.")
        return Horizon([term]), Account(f"Not seen in any hole. {outcome}")

    def _describe(self, choice: Choice) -> str:
        names = {None: "elevation", GROUND: "depth below the ground"}
        names.update({index: f"thickness from {unit}" for index, unit in enumerate(self.column.units)})
        fits = [f"{names[target.reference]}, by {method.describe()}" for target, method in choice.fits]
        return fits[0][0].upper() + fits[0][1:] if len(fits) == 1 else f"The mean of {'; and '.join(fits)}"
