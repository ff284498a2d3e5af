"""Smoothing with general cubic B-splines (Tran, Shiono and Masumoto), with bounds and dips."""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, chunks
from ..errors import InputError
from ..progress import SILENT, Progress
from .base import Method, Samples, Site, Surface
from .checks import finite_array, require_between, require_count, require_positive
from .cross_validation import FOLDS, assign_folds
from .grid import Grid
from .splines.knots import Axis, density_knots, given_knots
from .splines.space import SplineSpace
from .splines.system import SoftData, SplineSystem, mean_spacing

MOST_UNKNOWNS = 400_000
_MOST_FOR_TUNING = 20_000  # cells of the knot lattice
_ENOUGH_HIDDEN = 400
_PENALTIES = tuple(10.0**power for power in range(-3, 7))
_TENSIONS = (0.0, 0.03, 0.3, 0.9)


@dataclass(frozen=True, eq=False)
class BSpline(Method):
    """A smooth surface of cubic B-splines, for noisy or dense points. Beyond its extent it keeps its edge values.

    It minimises `J(f) / n + penalty * R(f)` (equation 2.4), with m1 = `tension` and m2 = 1 - `tension`.
    Lengths are in units of the mean spacing of the samples. With that and the division by n, the two
    settings mean the same whatever the map unit and the number of samples.

    tension: from 0, least curvature, to 1, least slope. By default chosen by cross-validation.
    penalty: on the misfit; 1 smooths and 10000 nearly interpolates. By default chosen likewise.
    by_density: whether knots crowd where the points do.
    intervals: the numbers of knot intervals in x and y.
    knots: their coordinates in x and y, in place of `intervals`.
    soft: bounds and dips.

    >>> import stratakit
    >>> surface = stratakit.BSpline(tension=0).fit([(0, 0), (10, 0), (0, 10), (10, 10)], [1, 3, 1, 3])
    >>> surface.predict([(5, 5)]).round(1).tolist()
    [2.0]
    """

    tension: float | None = None
    penalty: float | None = None
    by_density: bool = False
    intervals: tuple[int | None, int | None] = (None, None)
    knots: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    soft: SoftData = field(default_factory=SoftData)
    fineness: float = 2.0  # knot intervals to the mean spacing, where their number is not set

    def __post_init__(self) -> None:
        require_between("tension", self.tension, 0, 1)
        require_positive(penalty=self.penalty, fineness=self.fineness)
        for name, pair in ("intervals", self.intervals), ("knots", self.knots):
            if not isinstance(pair, Sized) or len(pair) != 2:
                raise InputError(f"{name} is {pair!r}. Give a pair, for x and y.")
        for count, knots in zip(self.intervals, self.knots):
            require_count(intervals=count)
            finite_array(knots, "knots")

    def tuned(self, samples: Samples, site: Site, progress: Progress = SILENT) -> BSpline:
        if self.tension is not None and self.penalty is not None:
            return self
        tension, penalty = _cross_validate(
            self,
            SplineSystem(samples, self.soft, self.axes(samples, site, _MOST_FOR_TUNING), site.barriers),
            progress,
        )
        return replace(self, tension=tension, penalty=penalty)

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Surface:
        method = self.tuned(samples, site)
        system = SplineSystem(samples, self.soft, self.axes(samples, site, None), site.barriers)
        return _Spline(system.space, system.solve(method.tension or 0.0, method.penalty or 1.0, progress))

    def describe(self) -> str:
        tension, penalty = (
            "by cross-validation" if value is None else f"{value:.3g}"
            for value in (self.tension, self.penalty)
        )
        return f"B-spline (tension {tension}, penalty {penalty})"

    def axes(self, samples: Samples, site: Site, most_cells: int | None) -> tuple[Axis, Axis]:
        box = np.reshape(site.barriers.box, (2, 2))
        size = box[1] - box[0]
        # Clusters and wide margins need more knots than the number of samples alone suggests.
        clustering = np.sqrt(size.prod() / len(samples)) / mean_spacing(samples.xy)
        side = self.fineness * np.sqrt(len(samples)) * np.clip(clustering, 1, 1.5)
        side = np.clip(side, self.fineness * (20 if site.barriers.open_faults else 12), 128)
        counts = np.clip(np.ceil(side * size / np.sqrt(size.prod())), 2, 2000)
        counts = np.array([given or count for given, count in zip(self.intervals, counts)])
        if counts.prod() > MOST_UNKNOWNS and not all(map(len, self.knots)):
            raise _too_many(*counts)
        if most_cells:
            counts = np.ceil(counts * min(np.sqrt(most_cells / counts.prod()), 1))
        across, up = (self._knots(axis, box[:, axis], int(counts[axis]), samples) for axis in (0, 1))
        if (len(across) + 2) * (len(up) + 2) > MOST_UNKNOWNS:
            raise _too_many(len(across) - 1, len(up) - 1)
        return Axis(across), Axis(up)

    def _knots(self, axis: int, ends: FloatArray, intervals: int, samples: Samples) -> FloatArray:
        low, high = ends
        if len(self.knots[axis]):
            if not low <= max(self.knots[axis]) or not min(self.knots[axis]) <= high:
                raise InputError(
                    f"No given knot lies between {low:.10g} and {high:.10g}. Give map coordinates."
                )
            return given_knots(low, high, np.array(self.knots[axis]))
        if self.by_density:
            return density_knots(low, high, intervals, samples.xy[:, axis])
        return np.linspace(low, high, intervals + 1)


def _too_many(across: float, up: float) -> InputError:
    return InputError(
        f"{across:,.0f} x {up:,.0f} knot intervals give more than {MOST_UNKNOWNS:,} unknowns. Use fewer: 600 x 600 fit."
    )


def _cross_validate(method: BSpline, system: SplineSystem, progress: Progress) -> tuple[float, float]:
    """Walk downhill in the held-out error: along the penalties, along the tensions, and back if those moved."""
    tensions = _TENSIONS if method.tension is None else (method.tension,)
    penalties = _PENALTIES if method.penalty is None else (method.penalty,)
    if len(system.samples) < 8:
        return tensions[0], penalties[-1]
    trials, floor = _folds(system), 1e-7 * float(np.abs(system.centred).max())
    errors: dict[tuple[int, int], float] = {}

    solutions: list[FloatArray | None] = [None] * len(trials)
    roughness = lru_cache(maxsize=1)(system.roughness)

    def residuals(fold: int, tension: float, penalty: float) -> FloatArray:
        """Under the bounds, which would drag a surface that was chosen without them away from its samples."""
        matrix, right, design, hidden = trials[fold]
        matrix, right, values = roughness(tension) + penalty * matrix, penalty * right, solutions[fold]
        if values is None or not system.has_bounds:
            values = system.solver.solve(matrix, right, progress.still())
        if system.has_bounds:
            values = system.within_bounds(matrix, right, max(penalty, 1.0), values, progress.still())
        solutions[fold] = values
        return (design @ values - system.centred[hidden]) * system.weight[hidden]

    def error(at: tuple[int, int]) -> float:
        if at not in errors:
            progress.update(1 - 0.8 ** len(errors))
            found = [residuals(fold, tensions[at[0]], penalties[at[1]]) for fold in range(len(trials))]
            errors[at] = max(float(np.abs(np.concatenate([[0], *found])).mean()), floor)
        return errors[at]

    def downhill(at: tuple[int, int], steps: list[tuple[int, int]]) -> tuple[int, int]:
        for step in steps:
            while True:
                ahead = at[0] + step[0], at[1] + step[1]
                if not (0 <= ahead[0] < len(tensions) and 0 <= ahead[1] < len(penalties)) or error(
                    ahead
                ) >= 0.998 * error(at):
                    break
                at = ahead
        return at

    first = downhill((0, min(4, len(penalties) - 1)), [(0, 1), (0, -1)])
    best = downhill(first, [(1, 0)])
    best = best if best == first else downhill(best, [(0, 1), (0, -1)])
    return tensions[best[0]], penalties[best[1]]


def _folds(system: SplineSystem) -> list[tuple[Any, FloatArray, Any, IntArray]]:
    """For each fold: the misfit's matrix and right side without it, its design matrix, and its samples."""
    count = len(system.samples)
    fold, trials = assign_folds(count), []
    for number in range(min(FOLDS, -(-_ENOUGH_HIDDEN * FOLDS // count))):
        hidden = np.flatnonzero((fold == number) & np.isin(system.blocks, system.blocks[fold != number]))
        hidden = hidden[:: len(hidden) // 20_000 + 1]
        trials.append(
            (*system.misfit(fold != number), system.space.design(system.samples.xy[hidden]), hidden)
        )
    return trials


class _Spline(Surface):
    def __init__(self, space: SplineSpace, coefficients: FloatArray) -> None:
        self._space, self._coefficients = space, np.r_[coefficients, np.nan]
        self._table = space.by_piece(coefficients) if space.barriers else coefficients[space.numbers]

    def predict(self, xy: FloatArray) -> FloatArray:
        space, values = self._space, np.empty(len(xy))
        for part in chunks(len(xy), 100_000):
            near = self._coefficients[space.splines_at(xy[part])].reshape(-1, 4, 4)
            values[part] = np.einsum(
                "pa,pab,pb->p", space.up.values(xy[part, 1]), near, space.across.values(xy[part, 0])
            )
        return values

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        space, x, y = self._space, tile.x, tile.y
        if not space.barriers:
            (rows, up), (columns, across) = space.up.matrix(y), space.across.matrix(x)
            return up @ self._table[rows, columns] @ across.T
        column, row = np.meshgrid(space.across.interval_of(x), space.up.interval_of(y))
        piece = space.pieces_at(
            tile.centres(), column.ravel(), row.ravel(), space.barriers.blocks_on(tile).ravel()
        )
        # Along a row of cells, the splines are summed up the map once for each stretch in one piece.
        is_first = np.diff(piece.reshape(tile.shape), prepend=-2) != 0
        first, up, across = np.flatnonzero(is_first), space.up.values(y), space.across.values(x)
        sums = np.einsum("sab,sa->bs", self._table[piece[first]], up[first // tile.columns])
        stretch = np.cumsum(is_first).reshape(tile.shape) - 1
        return sum((own.take(stretch) * spline for own, spline in zip(sums, across.T)), np.zeros(tile.shape))
