"""The fitting of one top to all that is known of it."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, diagonal_of, grown, same
from ..geology.logs import TOUCH
from ..geology.observations import Constraints, Gradients
from ..geostatistics.candidates import CandidateWeights
from ..geostatistics.data import Data
from ..geostatistics.field import Field
from ..geostatistics.fitting import Prior, fit_field
from ..structure.fault_network import Cutting, FaultNetwork
from ..structure.limits import merge_limits
from ..structure.throws import StatedThrows
from ..surfaces.base import Method, Site
from ..surfaces.grid import Grid, default_cell
from .framework import Framework
from .stack import Horizon, Stack
from .succession import GROUND

_EXPECTED = 0.25
"""The first guess at a top's error, as a share of its distance from its nearest reference."""

_METHOD_MARGIN = 0.15  # diagonals round the data, within which a surface method other than kriging is solved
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

    def fit(self, top: int, method: Method | None, earlier: Horizon | None) -> Horizon:
        """The field of the `earlier` horizon is kept if it was fitted to the same data."""
        horizon, points, succession = (
            self._fit(top, method, earlier),
            self._points,
            self._framework.succession,
        )
        upper = succession.between[top][0]
        if upper == GROUND or upper not in horizon.references:
            return horizon
        short, least = succession.unproved_thickness(top, points)
        above = self._stack.covariates([upper])[:, 0] + self._stack.thrown[upper]
        ceiling = above[self._place] - _PERSISTENT * least
        if least > TOUCH and (self._stack.tops[top][self._place, 0] > ceiling)[short].any():
            return self._fit(top, method, earlier, np.where(short, ceiling, np.inf))
        return horizon

    def _fit(
        self, top: int, method: Method | None, earlier: Horizon | None, ceiling: FloatArray | float = np.inf
    ) -> Horizon:
        framework, faults, (references, weights) = (
            self._framework,
            self._framework.network.offsetting(top),
            self._references(top),
        )
        if faults not in self._throws:
            self._throws[faults] = StatedThrows.of(framework.network, faults)
        data, sources, place, origin = self._data(top, faults, references, ceiling)
        like = None if references[0] == GROUND else framework.horizons[references[0]].field.candidates
        # Deposits near the ground are rough and patchy. Deep formations are smooth, along a strike, and alike.
        candidates = CandidateWeights.prior(framework.succession.at_ground is not None, like)
        prior = Prior(weights, _expected_error(data), candidates, len(references))
        height = data.low + self._throws[faults].at(data.places) - self._stack.tops[GROUND][place, 0]
        if (data.is_value & data.is_drawn & (np.abs(height) < TOUCH)).any():
            prior = _cropping_out(data, prior, references)
        kept = earlier.field if earlier else None
        is_usual = kept and method is None and kept.interpolator is None and kept.prior.covariance is None
        if kept and is_usual and same((kept.data, kept.prior), (data, prior)):
            field = kept
        else:
            if self._draft and kept:
                prior = prior._replace(covariance=kept.kriging.covariance, candidates=kept.candidates)
            field = Field.fitted(data, prior, None if method is None else (method, self._site(faults)))
        horizon = Horizon(field, references, faults, self._throws[faults], sources, place, origin)
        self._stack.add(top, horizon)
        return horizon

    def _site(self, faults: Cutting) -> Site:
        """Where a surface method works: round the data, whatever the extent of a map."""
        network, box = self._framework.network, self._framework.box
        box = grown(box, _METHOD_MARGIN * diagonal_of(box))
        grid = Grid.covering(box, default_cell(box, len(self._framework.data_points)))
        return Site(grid, network.over(grid.box).barriers(faults))

    def _data(
        self, top: int, faults: Cutting, references: list[int], ceiling: FloatArray | float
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
        return references, np.r_[weights, weights[np.array(references) != GROUND]]


def _cropping_out(data: Data, prior: Prior, references: list[int]) -> Prior:
    """A map puts a top at the ground wherever it shows it. So only the holes may say that it follows the ground."""
    weights = np.where(np.arange(len(prior.weights)) == references.index(GROUND), 0.0, prior.weights)
    measured = data.take(~data.is_drawn)
    if measured.is_value.sum() >= _FEWEST_PICKS:
        fit = fit_field(measured, prior._replace(weights=weights))
        weights = fit.left_out.coefficients[fit.drift.covariates]
    return prior._replace(weights=weights, fixed_weights=True)


def _expected_error(data: Data) -> float:
    known = data.is_value if data.is_value.any() else ~data.is_difference
    apart = np.abs(data.finite_limit - data.covariates[:, 0])[known]
    return max(_EXPECTED * float(np.median(apart[apart > TOUCH])) if apart.max() > TOUCH else 0, 10 * TOUCH)
