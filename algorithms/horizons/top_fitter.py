"""The fitting of one top to all that is known of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, diagonal_of, grown, same
from ..geology.logs import TOUCH
from ..geology.observations import Constraints, Gradients
from ..geostatistics.candidates import CandidateWeights
from ..geostatistics.data import Data
from ..geostatistics.field import Borders, Field
from ..geostatistics.fitting import Prior, fit_field
from ..structure.envelope import Levels
from ..structure.fault_network import Cutting, FaultNetwork
from ..structure.limits import merge_limits
from ..structure.throws import StatedThrows, block_borders
from ..surfaces.base import Method, Site
from ..surfaces.grid import Grid, default_cell
from .framework import Framework
from .leeway import Leeway
from .stack import Horizon, Stack
from .succession import GROUND

_EXPECTED = 0.25
"""The first guess at a top's error, as a share of its distance from its nearest reference."""

_METHOD_MARGIN = 0.15  # diagonals round the data, within which a surface method other than kriging is solved
_FELT = 2.0  # the bumps of a surface are half gone so many times their height away from it
_FEWEST_PICKS = 4  # that can say how closely a top follows the ground

_PERSISTENT = 0.5
"""Under holes that stop short of it, a unit that no hole lacks keeps this share of its least logged thickness."""


def distinct_places(
    points: Constraints, slopes: Gradients, network: FaultNetwork
) -> tuple[FloatArray, IntArray]:
    """Points that differ in plan or in their side of a fault; and the row of each constraint, end and start."""
    xyz = np.vstack([points.xyz, slopes.end, slopes.start])
    side = network.on_the_ground(xyz, network.cutting(-1))
    _, first, place = np.unique(np.hstack([xyz[:, :2], side]), True, True, axis=0)
    return xyz[first], place.ravel()


class TopFitter:
    """Keeps the tops fitted so far evaluated at the observations, as covariates of the next."""

    def __init__(
        self, framework: Framework, points: Constraints, place: IntArray, draft: bool = False
    ) -> None:
        """`place` is from `distinct_places`."""
        self._framework, self._points, self._draft = framework, points, draft
        self._place = place[: len(points)]
        self._end, self._start = np.split(place[len(points) :], 2)
        self._stack = Stack(framework, framework.data_points, np.full(len(framework.data_points), np.nan))
        self._throws: dict[Cutting, StatedThrows] = {}
        self._borders: dict[Cutting, Borders] = {}
        self._deepest = framework.succession.deepest_tops(points, framework.network.dips)

    def fit(self, top: int, method: Method | None, earlier: Horizon | None) -> Horizon:
        """The field of the `earlier` horizon is kept if it was fitted to the same data.

        Under holes that stop short, a unit may come out thinner or thicker than it was ever logged. Only then is
        the top fitted again with bounds against that, since even a bound that is kept pushes a surface.
        """
        horizon, succession = self._fit(top, method, earlier), self._framework.succession
        level, upper = self._stack.tops[top][self._place, 0], succession.between[top][0]
        deepest, ceiling = self._deepest(top), np.full(len(level), np.inf)
        if upper != GROUND and upper in horizon.references:
            short, least = succession.unproved_thickness(top, self._points)
            above = (self._stack.covariates([upper])[:, 0] + self._stack.thrown[upper])[self._place]
            ceiling = np.where(short & (least > TOUCH), above - _PERSISTENT * least, np.inf)
        is_too_high, is_too_low = (level > ceiling).any(), level < deepest
        if not (is_too_high or is_too_low.any()):
            return horizon
        return self._fit(
            top, method, earlier, np.where(is_too_low, deepest, -np.inf), ceiling if is_too_high else np.inf
        )

    def _fit(
        self,
        top: int,
        method: Method | None,
        earlier: Horizon | None,
        floor: Levels = -np.inf,
        ceiling: Levels = np.inf,
    ) -> Horizon:
        framework, faults, (references, weights) = (
            self._framework,
            self._framework.network.offsetting(top),
            self._references(top),
        )
        if faults not in self._throws:
            self._throws[faults] = StatedThrows.of(framework.network, faults)
        data, sources, place, origin = self._data(top, faults, references, floor, ceiling)
        thrown, one_sided = self._throws[faults].at(data.places), _one_sided(data)
        data = replace(
            data, places=data.places.without_steps(one_sided), origin=data.origin.without_steps(one_sided)
        )
        like = None if references[0] == GROUND else framework.horizons[references[0]].field.candidates
        # Deposits near the ground are rough and patchy. Deep formations are smooth, along a strike, and alike.
        candidates = CandidateWeights.prior(framework.succession.at_ground is not None, like)
        if framework.succession.at_ground is not None:
            weights = weights * np.r_[np.ones(len(references)), self._share_of_bumps(data, references)]
        prior = Prior(weights, _expected_error(data), candidates, len(references))
        height = data.low + thrown - self._stack.tops[GROUND][place, 0]
        crops_out = (data.is_value & data.is_drawn & (np.abs(height) < TOUCH)).any()
        if crops_out:
            prior = _cropping_out(data, prior, references)
        kept = earlier.field if earlier else None
        is_usual = kept and method is None and kept.interpolator is None and kept.prior.covariance is None
        if kept and is_usual and same((kept.data, kept.prior), (data, prior)):
            field = kept
        else:
            if self._draft and kept:
                prior = prior._replace(covariance=kept.kriging.covariance, candidates=kept.candidates)
            if faults not in self._borders:
                self._borders[faults] = block_borders(framework.network, faults)
            # Where a top that it follows has picks, it takes that one's throw.
            followed = [framework.horizons[other].field for other in references if other != GROUND]
            picked = {block for one in followed for block in one.data.places.block[one.is_value].tolist()}
            borders = [pair for pair in self._borders[faults] if pair[0] not in picked]
            field = Field.fitted(
                data, prior, None if method is None else (method, self._site(faults)), borders
            )
        # Dips and a map say how a top goes on beyond its picks.
        leeway = (
            Leeway() if crops_out or data.is_difference.any() else self._leeway(top, field, references, place)
        )
        horizon = Horizon(
            field, references, faults, self._throws[faults], sources, place, origin, one_sided, leeway
        )
        self._stack.add(top, horizon)
        return horizon

    def _share_of_bumps(self, data: Data, references: list[int]) -> FloatArray:
        """How much of each reference's nugget a top should have. A pit does not bend a contact far beneath it."""
        levels, nuggets = np.split(data.covariates[data.is_value], 2, axis=1)
        if not len(levels):
            return np.zeros(len(references))
        sizes = np.abs(self._stack.covariates(references)[:, len(references) :]).max(0) + TOUCH
        return 1 / (
            1
            + (np.median(np.abs(levels + nuggets - data.low[data.is_value, None]), 0) / (_FELT * sizes)) ** 4
        )

    def _leeway(self, top: int, field: Field, references: list[int], place: IntArray) -> Leeway:
        neighbours, weights = self._framework.succession.between[top], dict(zip(references, field.weights))
        upper, lower = (
            (self._stack.tops[other][:, 0] - self._stack.thrown[other])[place]
            if other in self._stack.tops
            else np.full(len(place), -np.inf)
            for other in neighbours
        )
        above, below = (weights.get(other, 0.0) for other in neighbours)
        return Leeway.of(field, upper, lower, (above, below))

    def _site(self, faults: Cutting) -> Site:
        """Where a surface method works: round the data, whatever the extent of a map."""
        network, box = self._framework.network, self._framework.box
        box = grown(box, _METHOD_MARGIN * diagonal_of(box))
        grid = Grid.covering(box, default_cell(box, len(self._framework.data_points)))
        return Site(grid, network.over(grid.box).barriers(faults))

    def _data(
        self, top: int, faults: Cutting, references: list[int], floor: Levels, ceiling: Levels
    ) -> tuple[Data, IntArray, IntArray, IntArray]:
        """The limits on a top and then its gradients; and the source, place and origin of each."""
        points, succession, slopes = (
            self._points,
            self._framework.succession,
            self._framework.observations.gradients,
        )
        everywhere, covariates = self._stack.places(faults), self._stack.covariates(references)
        position = np.hstack([everywhere.xy, everywhere.among_faults])[self._place]
        low, high = succession.limits(top, points)
        low = np.where(np.isfinite(high) & (low < high), np.maximum(low, floor), low)
        rows, low, high = merge_limits(position, points.source, low, np.minimum(high, ceiling))
        bedded = [unit for unit in np.unique(slopes.unit) if top in succession.parallel_to(unit)]
        dips = np.flatnonzero(np.isin(slopes.unit, bedded))
        dips = dips[np.lexsort((slopes.rise[dips], self._end[dips]))]
        place, origin = np.r_[self._place[rows], self._end[dips]], np.r_[self._place[rows], self._start[dips]]
        is_difference, never = np.arange(len(place)) >= len(rows), np.zeros(len(dips), bool)
        thrown = self._throws[faults].at(everywhere)
        thrown = thrown[place] - is_difference * thrown[origin]
        # A reading says less of a top that is several units away.
        apart = np.maximum(np.abs(slopes.unit[dips] + 0.5 - top) + 0.5, 1)
        data = Data(
            everywhere.take(place),
            covariates[place] - is_difference[:, None] * covariates[origin],
            np.r_[low, slopes.rise[dips]] - thrown,
            np.r_[high, slopes.rise[dips]] - thrown,
            np.r_[points.error[rows], slopes.error[dips] * apart],
            np.r_[points.is_drawn[rows], ~never],
            np.r_[points.may_be_top[rows] & (points.above[rows] == top) & (low < high), never],
            is_difference,
            everywhere.take(origin),
        )
        return data, np.r_[points.source[rows], np.full(len(dips), -1)], place, origin

    def _references(self, top: int) -> tuple[list[int], FloatArray]:
        """The covariates, and their weights until the data say otherwise: a top runs parallel to the nearest."""
        succession, network = self._framework.succession, self._framework.network
        near = [
            other
            for other in succession.conformable(top)
            if set(network.offsetting(other)) <= set(network.offsetting(top))
        ]
        draped = succession.at_ground is not None and succession.between[top][0] == GROUND
        if (
            draped
            and succession.at_ground is not None
            and near
            and top - succession.at_ground <= abs(near[0] - top)
        ):
            references = [GROUND, *near]
        else:
            references = [*near, GROUND]
        weights = np.eye(len(references))[0] * bool(near or draped)
        return references, np.tile(weights, 2)


def _cropping_out(data: Data, prior: Prior, references: list[int]) -> Prior:
    """A map puts a top at the ground wherever it shows it. So only the holes may say that it follows the ground."""
    weights = np.where(np.tile(references, 2) == GROUND, 0.0, prior.weights)
    measured = data.take(~data.is_drawn)
    if measured.is_value.sum() >= _FEWEST_PICKS:
        fit = fit_field(measured, prior._replace(weights=weights))
        weights = fit.left_out.coefficients[fit.drift.covariates]
    return prior._replace(weights=weights, fixed_weights=True)


def _one_sided(data: Data) -> IntArray:
    """The open faults whose step functions reach the data, but only on one side."""
    steps = np.vstack([data.places.steps, data.origin.steps])
    return np.flatnonzero((steps > 0).any(0) != (steps < 0).any(0))


def _expected_error(data: Data) -> float:
    known = data.is_value if data.is_value.any() else ~data.is_difference
    apart = np.abs(data.finite_limit - data.covariates[:, 0])[known]
    return max(_EXPECTED * float(np.median(apart[apart > TOUCH])) if apart.max() > TOUCH else 0, 10 * TOUCH)
