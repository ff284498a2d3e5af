"""Local Shepard interpolation (Popa and Trîmbiţaş), with Renka's nodal functions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, chunks
from ..progress import Progress, checkpoint
from .base import Method, Samples, Site, Surface
from .checks import require_count, require_option, require_positive
from .grid import Grid
from .neighbours import MOST_TRIES, Neighbours, spatial_order
from .nodal import monomials, nodal_functions, recentred

NODAL = ("constant", "linear", "quadratic")
_BATCH = 400_000  # cells times candidates: enough to hide Python's overhead, and still in the cache


def franke_little_weights(distance: FloatArray, radius: FloatArray, power: float) -> FloatArray:
    """Inverse-distance weights that fade to zero at `radius` (equation 3), up to a common factor."""
    closeness = np.reciprocal(distance)
    closeness -= np.reciprocal(radius)
    np.maximum(closeness, 0, out=closeness)
    if power == 2:
        return np.square(closeness, out=closeness)
    closeness /= (
        closeness.max(-1, keepdims=True) + np.finfo(closeness.dtype).tiny
    )  # high powers would overflow
    return closeness**power


@dataclass(frozen=True)
class Shepard(Method):
    """Local inverse-distance weighting, which passes through every point.

    neighbours: how many points carry weight. By default 12, or 19 with a `degree`.
    radius: if given, all the points within it carry weight, and there is no value where there are none.
    power: of the inverse distance.
    degree: 0, 1 or 2, for constant, linear or quadratic nodal functions. The last two follow dips and folds.
    fit_neighbours: how many points each nodal function is fitted to.

    >>> import stratakit
    >>> surface = stratakit.Shepard(degree=1).fit([(0, 0), (10, 0), (0, 10), (10, 10)], [1, 3, 1, 3])
    >>> surface.predict([(5, 5)]).round(1).tolist()
    [2.0]
    """

    neighbours: int | None = None
    radius: float | None = None
    power: float = 2.0
    degree: int = 0
    fit_neighbours: int = 13

    def __post_init__(self) -> None:
        require_count(neighbours=self.neighbours, fit_neighbours=self.fit_neighbours)
        require_positive(radius=self.radius, power=self.power)
        require_option("degree", self.degree, range(len(NODAL)))

    @property
    def count(self) -> int:
        return self.neighbours or (19 if self.degree else 12)

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Surface:
        search = Neighbours(samples.xy, site.barriers)
        return _ShepardSurface(
            self, search, nodal_functions(samples, search, self.degree, self.fit_neighbours, progress)
        )

    def describe(self) -> str:
        reach = f"radius {self.radius:g}" if self.radius else f"{self.count} neighbours"
        return f"Shepard ({NODAL[self.degree]} nodal functions, {reach})"


class _ShepardSurface(Surface):
    """Equation 4. The paper's cell grid is turned round: candidates are found once for a square of cells."""

    def __init__(self, method: Shepard, search: Neighbours, functions: FloatArray) -> None:
        self._method, self._search, self._functions = method, search, functions

    def predict(self, xy: FloatArray) -> FloatArray:
        order, values = spatial_order(xy), np.empty(len(xy))
        block = self._search.barriers.block_of(xy)
        values[order] = self._squares(xy[order], block[order], np.zeros(1))[:, 0]
        return values

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        side, width = self._plan(tile)
        rows, columns = -(-tile.rows // side), -(-tile.columns // side)
        labels = np.full((rows * side, columns * side), -1, np.int32)
        labels[: tile.rows, : tile.columns] = np.where(wanted, self._search.barriers.blocks_on(tile), -1)
        labels = labels.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows * columns, -1)
        steps = (np.arange(side) - (side - 1) / 2) * tile.cell
        row, column = np.divmod(np.arange(len(labels)), columns)
        centres = np.c_[tile.x[0] + column * side * tile.cell, tile.y[0] - row * side * tile.cell]
        centres += (steps[-1], -steps[-1])

        # A square that a fault divides is weighed once for each of its blocks.
        work, remaining, squares = [], labels, np.arange(len(labels))
        while len(squares):
            block = remaining.max(1)
            squares, remaining, block = squares[block >= 0], remaining[block >= 0], block[block >= 0]
            work.append((squares, block))
            remaining = np.where(remaining == block[:, None], -1, remaining)
        found = self._squares(
            centres[np.concatenate([s for s, _ in work])], np.concatenate([b for _, b in work]), steps, width
        )
        values, done = np.full(labels.shape, np.nan), 0
        for squares, block in work:
            values[squares] = np.where(
                labels[squares] == block[:, None], found[done : done + len(squares)], values[squares]
            )
            done += len(squares)
        whole = values.reshape(rows, columns, side, side).swapaxes(1, 2).reshape(rows * side, -1)
        return whole[: tile.rows, : tile.columns]

    def _plan(self, tile: Grid) -> tuple[int, int]:
        """The side of the squares, and the candidates that most will need.

        Larger squares need fewer searches, but bring more candidates to each cell.
        """
        west, south, east, north = tile.box
        probes = np.array([(x, y) for x in np.linspace(west, east, 3) for y in np.linspace(south, north, 3)])
        block = self._search.barriers.block_of(probes)
        reach = self._method.radius or np.median(
            self._search.straight(probes, block, self._method.count)[0][:, -1]
        )
        side = 2 ** (1 + int(np.searchsorted([3, 15, 100], reach / tile.cell)))
        spread = min(1 + np.sqrt(2) * (side - 1) * tile.cell / (reach + 1e-300), 2)
        return side, int(1.2 * spread**2 * (self._method.count + 1)) + 3

    def _squares(self, centres: FloatArray, block: IntArray, steps: FloatArray, width: int = 0) -> FloatArray:
        """Values as (square, cell), for cells at `steps` east and south of each centre.

        The search starts with `width` candidates for each square, and doubles them where they are too few.
        """
        method, search = self._method, self._search
        offsets = np.c_[np.tile(steps, len(steps)), -np.repeat(steps, len(steps))]
        margin = float(np.hypot(*offsets[0]))
        values = np.empty((len(centres), len(offsets)))
        has_open_faults = bool(search.barriers.open_faults) and not method.radius
        todo = np.arange(len(centres))
        width = (width or method.count + 1) + (method.count // 2 + 1 if has_open_faults else 0)
        floor = np.zeros(len(centres))  # a radius that some cell of the square is known to pass
        while len(todo):
            again = []
            last_try = width > len(search) or (not method.radius and width > MOST_TRIES * method.count)
            if last_try and margin and width <= len(search):
                # Far from dense data, or behind faults: cell by cell is then the cheaper way.
                cells = (centres[todo, None] + offsets).reshape(-1, 2)
                values[todo] = self._squares(cells, block[todo].repeat(len(offsets)), np.zeros(1)).reshape(
                    len(todo), -1
                )
                break
            for part in chunks(len(todo), _BATCH // width):
                squares = todo[part]
                distance, index = search.straight(centres[squares], block[squares], width)
                reach = np.maximum(
                    self._radius_at(centres[squares], block[squares], distance, index), floor[squares]
                )
                reach += np.inf if last_try and has_open_faults else 0
                reach += (1 if method.radius else 2) * margin
                needed = np.maximum(
                    ((distance <= reach[:, None]) & np.isfinite(distance)).sum(1),
                    1 if method.radius else method.count + 1,
                )
                ready = np.flatnonzero((distance[:, -1] >= reach) | last_try)
                again.append(np.delete(squares, ready))
                for batch in _batches(ready, needed, len(offsets)):
                    checkpoint()
                    most, chosen = needed[batch].max(), squares[batch]
                    # Beyond a fault that crosses the square, the radius may be far larger than at its centre.
                    covered = distance[batch, min(most, width - 1)] - margin
                    enough = covered if has_open_faults and margin and not last_try else None
                    values[chosen], radius = self._weighted_means(
                        centres[chosen],
                        block[chosen],
                        steps,
                        offsets,
                        index[batch, :most],
                        distance[batch, :most],
                        enough,
                    )
                    if enough is not None:
                        short = radius.max(1) > covered
                        floor[chosen[short]] = 1.3 * covered[short] + margin
                        again.append(chosen[short])
            todo, width = np.concatenate(again), 2 * width
        return values

    def _radius_at(
        self, centres: FloatArray, block: IntArray, distance: FloatArray, index: IntArray
    ) -> FloatArray:
        if self._method.radius:
            return np.full(len(centres), self._method.radius)
        if self._search.barriers.open_faults:
            distance = distance.copy()
            self._search.barriers.detours.lengthen(
                distance[:, :, None], centres, block, np.zeros((1, 2)), self._search.xy[index]
            )
            distance.sort(axis=1)
        return distance[:, self._method.count]

    def _weighted_means(
        self,
        centres: FloatArray,
        block: IntArray,
        steps: FloatArray,
        offsets: FloatArray,
        index: IntArray,
        from_centre: FloatArray,
        enough: FloatArray | None,
    ) -> tuple[FloatArray, FloatArray]:
        """The value and the radius at each cell of the squares, from their candidates `index`."""
        method, points = self._method, self._search.xy[index]
        x, y = points[..., 0] - centres[:, :1], points[..., 1] - centres[:, 1:]
        across = np.square(x[:, None] - steps[:, None]).astype(np.float32)
        across += np.where(np.isinf(from_centre), np.inf, 1e-22).astype(np.float32)[:, None]
        down = np.square(y[:, None] + steps[:, None]).astype(np.float32)
        distance = (down[:, :, None] + across[:, None]).reshape(len(x), len(offsets), -1)
        np.sqrt(distance, out=distance)
        self._search.barriers.detours.lengthen(
            distance.swapaxes(1, 2), centres, block, offsets, points, enough
        )
        if method.radius:
            radius = np.full((*distance.shape[:2], 1), method.radius, np.float32)
        else:
            ranked = np.sort(distance)
            radius = ranked[..., method.count, None].copy()
            # On a regular grid all the nearest can tie with the radius. They then share the weight.
            radius[ranked[..., :1] > 0.9999 * radius] *= 1.01
        weights = franke_little_weights(distance, radius, method.power)

        functions = recentred(self._functions[index], -x, -y)
        level = functions[:, :1, 0].copy()  # taken out, so that single precision is enough
        functions[..., 0] -= level
        sums = weights @ np.concatenate([functions, np.ones((*index.shape, 1))], axis=2, dtype=np.float32)
        blended = (
            (sums[..., :-1] * monomials(offsets[:, 0], offsets[:, 1], method.degree)).sum(2)
            if method.degree
            else sums[..., 0]
        )
        total = sums[..., -1].astype(float)
        with np.errstate(invalid="ignore"):
            return (blended + level * total) / total, radius[..., 0]


def _batches(squares: IntArray, needed: IntArray, cells: int) -> list[IntArray]:
    """Squares grouped by how many candidates they need, so that few are weighed in vain."""
    squares = squares[np.argsort(-needed[squares], kind="stable")]
    batches = []
    while len(squares):
        size = max(_BATCH // (cells * needed[squares[0]]), 1)
        batches.append(squares[:size])
        squares = squares[size:]
    return batches
