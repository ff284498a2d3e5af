"""Smoothing with general cubic B-splines (Tran, Shiono and Masumoto), with bounds and dips."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, chunks, groups, within
from ..errors import InputError
from ..libraries import sparse
from ..progress import SILENT, Progress, checkpoint
from . import cholesky
from .base import Method, Samples, Site, Surface, breadth
from .folds import FOLDS, deal
from .grid import Grid
from .knots import Axis, density_knots, given_knots
from .spline_space import SplineSpace

MOST_UNKNOWNS = 400_000
_MOST_FOR_TUNING = 20_000  # cells of the knot lattice
_PENALTIES = 10.0 ** np.arange(-3, 7)
_TENSIONS = (0.0, 0.03, 0.3, 0.9)


@dataclass(frozen=True, eq=False)
class BSpline(Method):
    """Minimises `J(f) / n + penalty * R(f)` (equation 2.4), with m1 = `tension` and m2 = 1 - `tension`.

    Lengths are in units of the mean spacing of the samples. With that and the division by n, the two
    settings mean the same whatever the map unit and the number of samples.
    """

    tension: float | None = None
    penalty: float | None = None
    by_density: bool = False
    intervals: tuple[int | None, int | None] = (None, None)
    knots: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())
    at_least: FloatArray = field(
        default_factory=lambda: np.empty((0, 3))
    )  # x, y, and a value that the surface stays above
    at_most: FloatArray = field(default_factory=lambda: np.empty((0, 3)))
    slopes: FloatArray = field(default_factory=lambda: np.empty((0, 4)))  # x, y, dz/dx, dz/dy
    slope_weight: float = 1.0
    fineness: float = 2.0  # knot intervals to the mean spacing, where their number is not set

    def tuned(self, samples: Samples, site: Site, progress: Progress = SILENT) -> BSpline:
        if self.tension is not None and self.penalty is not None:
            return self
        tension, penalty = _cross_validate(self, _Problem(self, samples, site, _MOST_FOR_TUNING), progress)
        return replace(self, tension=tension, penalty=penalty)

    def fit(self, samples: Samples, site: Site, progress: Progress = SILENT) -> Surface:
        method = self.tuned(samples, site)
        problem = _Problem(method, samples, site)
        return _Spline(problem.space, problem.solve(method.tension or 0.0, method.penalty or 1.0, progress))

    def describe(self) -> str:
        return f"B-spline (tension {self.tension:g}, penalty {self.penalty:.3g})"

    def axes(self, samples: Samples, site: Site, most_cells: int | None) -> tuple[Axis, Axis]:
        box = np.reshape(site.barriers.box, (2, 2))
        size = box[1] - box[0]
        # Clusters and wide margins need more knots than the number of samples alone suggests.
        crowding = np.sqrt(size.prod() / len(samples)) / _spacing(samples.xy)
        side = self.fineness * np.sqrt(len(samples)) * np.clip(crowding, 1, 1.5)
        side = np.clip(side, 40 if site.barriers else 24, 140)
        counts = np.clip(np.ceil(side * size / np.sqrt(size.prod())), 2, 2000)
        counts = np.array([given or count for given, count in zip(self.intervals, counts)])
        if counts.prod() > MOST_UNKNOWNS and not all(self.knots):
            raise _too_many(*counts)
        if most_cells:
            counts = np.ceil(counts * min(np.sqrt(most_cells / counts.prod()), 1))
        across, up = (self._knots(axis, box[:, axis], int(counts[axis]), samples) for axis in (0, 1))
        if (len(across) + 2) * (len(up) + 2) > MOST_UNKNOWNS:
            raise _too_many(len(across) - 1, len(up) - 1)
        return Axis(across), Axis(up)

    def _knots(self, axis: int, ends: FloatArray, intervals: int, samples: Samples) -> FloatArray:
        low, high = ends
        if self.knots[axis]:
            return given_knots(low, high, np.array(self.knots[axis]))
        if self.by_density:
            return density_knots(low, high, intervals, samples.xy[:, axis])
        return np.linspace(low, high, intervals + 1)


def _too_many(across: float, up: float) -> InputError:
    return InputError(
        f"{across:,.0f} x {up:,.0f} knot intervals give more than {MOST_UNKNOWNS:,} unknowns. Use fewer: 600 x 600 fit."
    )


def _spacing(xy: FloatArray) -> float:
    """The distance between points that are spread evenly over a rectangle with the same variances."""
    low, high = np.linalg.eigvalsh(np.cov(xy.T, bias=True)) if len(xy) > 1 else (0, 0)
    return float(np.sqrt(12 * np.sqrt(max(low, high / len(xy) ** 2) * high) / len(xy))) or 1.0


class _Problem:
    """The normal equations 2.5, for any tension and penalty."""

    def __init__(self, method: BSpline, samples: Samples, site: Site, most_cells: int | None = None) -> None:
        barriers, self.samples, self._unit = site.barriers, samples, _spacing(samples.xy)
        bounds = np.vstack(
            [np.insert(method.at_least, 3, 1, axis=1), np.insert(method.at_most, 3, -1, axis=1)]
        )
        bounds, slopes = (rows[within(rows, barriers.box)] for rows in (bounds, method.slopes))
        everywhere = np.vstack([samples.xy, bounds[:, :2], slopes[:, :2]])
        space = self.space = SplineSpace(*method.axes(samples, site, most_cells), barriers, everywhere)
        self.blocks = barriers.block_of(samples.xy)
        self.slope, self.curvature = space.roughness(self._unit)
        self.weight = samples.weight / samples.weight.mean()

        # Each block's mean is taken out, so that the weak pull of `_anchor` towards zero biases nothing.
        counts = np.bincount(self.blocks, minlength=barriers.block_count)
        self._level = np.bincount(self.blocks, samples.z, barriers.block_count) / np.maximum(counts, 1)
        self._has_data = (counts > 0)[space.blocks]
        self.rise = samples.z - self._level[self.blocks]
        flat = np.ones(barriers.block_count, bool)
        for block, members in groups(self.blocks):
            flat[block] = breadth(samples.xy[members]) < 0.02
        # Samples on a line leave a block's tilt free, so it is given a little tension.
        some = sparse.diags(flat[space.blocks] * 0.01)
        self._anchor = (some @ self.slope + sparse.diags(~self._has_data + 1e-11)).tocsr()

        self._bounds = (
            space.design(bounds[:, :2]),
            bounds[:, 2] - self._level[barriers.block_of(bounds[:, :2])],
            bounds[:, 3],
        )
        tilts = (
            sparse.vstack([space.design(slopes[:, :2], order) for order in ((1, 0), (0, 1))], "csr")
            * self._unit
        )
        self._dips = _normal(
            tilts, slopes[:, 2:].T.ravel() * self._unit, np.full(tilts.shape[0], method.slope_weight)
        )

    def misfit(self, chosen: BoolArray) -> tuple[Any, FloatArray]:
        """The quadratic form and the right side of some samples and all the dips."""
        matrix, right = self._dips
        rows = np.flatnonzero(chosen)
        for part in chunks(len(rows), 200_000):
            checkpoint()
            some = rows[part]
            more = _normal(self.space.design(self.samples.xy[some]), self.rise[some], self.weight[some])
            matrix, right = matrix + more[0], right + more[1]
        return matrix, right

    def stiffness(self, tension: float) -> Any:
        return tension * self.slope + (1 - tension) * self.curvature + self._anchor

    def solve(self, tension: float, penalty: float, progress: Progress) -> FloatArray:
        matrix, right = self.misfit(np.ones(len(self.samples), bool))
        matrix, right = self.stiffness(tension) + penalty * matrix, penalty * right
        del self.slope, self.curvature  # they are large, and the factorisation needs the room
        design, limit, sense = self._bounds
        values = solve_steadily(matrix, right, self.space, progress.part(0, 0.2 if len(limit) else 1))
        # A violated bound is held by a stiff spring, and let go when the spring would have to pull.
        active, stiff = np.zeros(len(limit), bool), max(1e4 * penalty, 1e7)
        for attempt in range(40):
            violated = sense * (design @ values - limit) < 0
            violated |= active & (attempt > 15)  # an end to any cycle
            if (violated == active).all():
                break
            active = violated
            extra = _normal(design[active], limit[active], np.full(active.sum(), stiff))
            values = solve_steadily(matrix + extra[0], right + extra[1], self.space, progress.still())
            progress.update(1 - 0.8 ** (attempt + 2))
        return np.where(self._has_data, values + self._level[self.space.blocks], np.nan)


def _normal(design: Any, target: FloatArray, weight: FloatArray) -> tuple[Any, FloatArray]:
    weighted = sparse.csr_matrix(
        (design.data * np.repeat(weight, 16), design.indices, design.indptr), design.shape
    )
    transposed = weighted.T.tocsr()
    return transposed @ design, transposed @ target


def solve_steadily(matrix: Any, right: FloatArray, space: SplineSpace, progress: Progress) -> FloatArray:
    """Solve; if rounding has made the matrix indefinite, as an extreme penalty can, stiffen its diagonal."""
    for boost in (0, 1e-13, 1e-10):
        try:
            stiffened = matrix + sparse.diags(boost * matrix.diagonal()) if boost else matrix
            return cholesky.solve(stiffened, right, space.places, progress)
        except np.linalg.LinAlgError:
            continue
    raise InputError(
        "The spline's equations are singular. Use a smaller PENALTY, some TENSION or fewer knots."
    )


def _cross_validate(method: BSpline, problem: _Problem, progress: Progress) -> tuple[float, float]:
    """Walk downhill in the held-out error: along the penalties, along the tensions, and back."""
    count = len(problem.samples)
    tensions = _TENSIONS if method.tension is None else (method.tension,)
    penalties = _PENALTIES if method.penalty is None else np.array([method.penalty])
    at = [0, min(6, len(penalties) - 1)]
    if count < 8:
        return tensions[0], float(penalties[-1])
    folds = FOLDS if count > 100 else 2 * FOLDS
    fold, trials = deal(count, folds), []
    for number in range(min(folds, -(-600 * folds // count))):  # 600 hidden samples are enough
        hidden = np.flatnonzero((fold == number) & np.isin(problem.blocks, problem.blocks[fold != number]))[
            :20_000
        ]
        trials.append(
            (*problem.misfit(fold != number), problem.space.design(problem.samples.xy[hidden]), hidden)
        )
    errors: dict[tuple[int, ...], float] = {}
    floor = 1e-7 * float(np.abs(problem.rise).max())

    def error(place: list[int]) -> float:
        if tuple(place) not in errors:
            progress.update(1 - 0.85 ** len(errors))
            stiffness, penalty, total = problem.stiffness(tensions[place[0]]), penalties[place[1]], 0.0
            for matrix, right, design, hidden in trials:
                values = solve_steadily(
                    stiffness + penalty * matrix, penalty * right, problem.space, progress.still()
                )
                total += (
                    np.abs(design @ values - problem.rise[hidden]) @ problem.weight[hidden] / len(hidden)
                    if len(hidden)
                    else 0
                )
            errors[tuple(place)] = max(total, floor)
        return errors[tuple(place)]

    for axis, size in (1, len(penalties)), (0, len(tensions)), (1, len(penalties)):
        for step in (1, -1):
            while 0 <= at[axis] + step < size:
                ahead = [index + step * (which == axis) for which, index in enumerate(at)]
                if error(ahead) >= 0.999 * error(at):
                    break
                at = ahead
    return tensions[at[0]], float(penalties[at[1]])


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
        near = self._table[piece].reshape(*tile.shape, 4, 4)
        return np.einsum(
            "rcb,cb->rc", np.einsum("rcab,ra->rcb", near, space.up.values(y)), space.across.values(x)
        )
