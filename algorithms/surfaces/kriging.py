"""Ordinary kriging, and kriging with a linear drift."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, Box, FloatArray, bounding_box, chunks, groups
from ..libraries import spatial
from ..progress import SILENT, Progress, checked, checkpoint
from ..workers import run_all
from .base import Blockwise, Method, Samples, Site, Surface
from .checks import require_between, require_count, require_option, require_positive
from .faults.open_fault import OpenFault
from .grid import Grid
from .patches import Patches, cover
from .variogram import MODELS, POWER, Drift, Group, Variogram, compact_groups, fit_variogram, kriging_matrix

PATCH = 100
"""The points in a local neighbourhood, unless the user sets a number."""


@dataclass(frozen=True)
class Kriging(Method):
    """Ordinary kriging, or kriging with a linear drift. What is left as None is fitted by cross-validation.

    model: of the variogram: "power", "spherical" or "exponential".
    shape: the exponent of the power model, or the range of the others.
    scale: the factor of the power model, or the sill above the nugget.
    nugget: the variance of the noise. The surface still jumps to a sample's value at its very position,
        unless it is `filtered`.
    linear: whether there is a linear drift.
    global_limit: up to so many points in a fault block are kriged as one system.
    neighbours: more are kriged in blended neighbourhoods of so many.

    >>> import stratakit
    >>> surface = stratakit.Kriging(model="power", nugget=0).fit([(0, 0), (10, 0), (0, 10), (10, 10)], [1, 3, 1, 3])
    >>> surface.predict([(5, 5)]).round(1).tolist()
    [2.0]
    """

    model: str = POWER
    shape: float | None = None
    scale: float | None = None
    nugget: float | None = None
    linear: bool | None = False
    neighbours: int = PATCH
    global_limit: int = 600
    filtered: bool = False
    rough: bool = False  # expect a rough surface, until the samples show a smooth one

    def __post_init__(self) -> None:
        require_option("model", self.model, MODELS)
        require_positive(shape=self.shape, scale=self.scale)
        if self.model == POWER:
            require_between("shape, the exponent of the power model,", self.shape, 0.01, 1.99)
        require_between("nugget", self.nugget, 0)
        require_option("linear", self.linear, (False, True, None))
        require_count(neighbours=self.neighbours, global_limit=self.global_limit)

    @property
    def variogram(self) -> Variogram:
        return Variogram(self.model, self.shape or 1.0, self.scale or 1.0, self.nugget or 0.0)

    def tuned(self, samples: Samples, site: Site, progress: Progress = SILENT) -> Kriging:
        if None not in (self.shape, self.scale, self.nugget, self.linear):
            return self
        blocks = [members for _, members in groups(site.barriers.block_of(samples.xy))]
        faults = site.barriers.open_faults_by_block()
        found = []
        for members in compact_groups(samples.xy, blocks):
            some = samples.take(members)
            places = _with_steps(some.xy, faults[site.barriers.block_of(some.xy[:1])[0]])[0]
            found.append(Group(places, some.z, some.weight))
        diameter = float(np.hypot(*np.ptp(samples.xy, axis=0))) or 1.0
        given = self.shape, self.scale, self.nugget
        variogram, linear = fit_variogram(
            found, self.model, given, self.linear, self.rough, diameter, progress
        )
        return replace(
            self, shape=variogram.shape, scale=variogram.scale, nugget=variogram.nugget, linear=linear
        )

    def _fit(self, samples: Samples, site: Site, progress: Progress) -> Blockwise:
        method, barriers = self.tuned(samples, site), site.barriers
        faults, done = barriers.open_faults_by_block(), 0
        surfaces: dict[int, Surface] = {}
        for block, members in groups(barriers.block_of(samples.xy)):
            part = progress.part(done / len(samples), (done + len(members)) / len(samples))
            surfaces[block] = _Kriged(method, samples.take(members), faults[block], barriers.box, part)
            done += len(members)
        return Blockwise(barriers, surfaces)

    def describe(self) -> str:
        is_fitted = None not in (self.shape, self.scale, self.nugget)
        variogram = self.variogram.describe() if is_fitted else f"{self.model} variogram, to be fitted"
        return f"Kriging{' with a linear drift' if self.linear else ''} ({variogram})"


def deviation_of(kriged: Blockwise) -> Surface:
    """The kriging standard deviation of a fitted surface."""
    surfaces = {block: copy.copy(surface) for block, surface in kriged.surfaces.items()}
    for surface in surfaces.values():
        if isinstance(surface, _Kriged):
            surface.gives_deviation = True
    return Blockwise(kriged.barriers, surfaces)


def _with_steps(xy: FloatArray, faults: list[OpenFault]) -> tuple[FloatArray, list[int]]:
    """The points with a further coordinate for each fault whose step function reaches any of them, and those faults."""
    if not faults:
        return xy, []
    box = bounding_box(xy)
    steps = {index: fault.step(xy) for index, fault in enumerate(checked(faults)) if fault.steps_within(box)}
    steps = {index: step for index, step in steps.items() if step.any()}
    return np.column_stack([xy, *steps.values()]), list(steps)


class _System:
    """The kriging system of some samples, solved in its dual form."""

    def __init__(self, method: Kriging, samples: Samples, places: FloatArray, faults: list[int]) -> None:
        stepping = np.flatnonzero(places[:, 2:].any(0))
        self._coordinates, self._faults = places[:, np.r_[0, 1, 2 + stepping]], [faults[i] for i in stepping]
        self._method, self._variogram, self._samples = method, method.variogram, samples
        self._drift, self._level = Drift(samples.xy, bool(method.linear)), samples.z.mean()
        matrix, self._size = self._matrix()
        self._dual = np.linalg.solve(
            matrix, np.r_[samples.z - self._level, np.zeros(len(matrix) - len(samples))]
        )

    def _matrix(self) -> tuple[FloatArray, float]:
        variogram, samples = self._variogram, self._samples
        gamma = variogram.structured(
            spatial.distance.cdist(self._coordinates, self._coordinates, "sqeuclidean")
        )
        return kriging_matrix(
            gamma, variogram.nugget / variogram.scale / samples.weight, self._drift(samples.xy)
        )

    def evaluate(self, places: FloatArray, faults: list[int], deviation: bool) -> FloatArray:
        variogram, count, xy = self._variogram, len(self._samples), places[:, :2]
        places, known = self._factors(places, faults)
        inverse = np.linalg.inv(self._matrix()[0]) if deviation else None
        values = np.empty(len(places))
        for part in chunks(len(places), 60_000 // count):
            checkpoint()
            squared = places[part] @ known
            np.maximum(squared, 0, out=squared)
            jumps = variogram.nugget and not self._method.filtered
            cell, sample = (
                np.nonzero(squared == 0) if jumps and not squared.all() else (np.zeros(0, int),) * 2
            )
            gamma, drift = variogram.structured(squared), self._drift(xy[part])
            if inverse is None:
                values[part] = (
                    self._level + drift @ self._dual[count:] - gamma @ self._dual[:count] / self._size
                )
                values[part][cell] = self._samples.z[sample]
            else:
                right = np.hstack([gamma / -self._size, drift])
                variance = (
                    variogram.nugget
                    - np.einsum("ij,ij->i", right @ inverse, right) * self._size * variogram.scale
                )
                variance[cell] = 0
                values[part] = np.sqrt(np.maximum(variance, 0))
        return values

    def _factors(self, places: FloatArray, faults: list[int]) -> tuple[FloatArray, FloatArray]:
        """Two matrices whose product is the squared distances from the points to the samples.

        They come out very slightly short, so that rounding leaves none above zero where the two coincide.
        """
        middle = self._coordinates[:, :2].mean(0)
        there, known = places.copy(), self._coordinates.copy()
        there[:, :2] -= middle
        known[:, :2] -= middle
        column = {fault: 2 + index for index, fault in enumerate(faults)}
        pairs = [
            (0, 0),
            (1, 1),
            *((column[fault], 2 + index) for index, fault in enumerate(self._faults) if fault in column),
        ]
        theirs, ours = np.array(pairs).T
        sizes = [np.einsum("ij,ij->i", points, points) * (1 - 1e-14) for points in (there, known)]
        left = np.column_stack([there[:, theirs], sizes[0], np.ones(len(there))])
        return left, np.vstack([-2 * known[:, ours].T, np.ones(len(known)), sizes[1]])


class _Kriged(Surface):
    """One fault block."""

    gives_deviation = False

    def __init__(
        self, method: Kriging, samples: Samples, faults: list[OpenFault], box: Box, progress: Progress
    ) -> None:
        self._faults, self._box = faults, box
        places, stepping = _with_steps(samples.xy, faults)
        self._patches: Patches | None = None
        if len(samples) <= max(method.global_limit, method.neighbours):
            self._systems = [_System(method, samples, places, stepping)]
            return
        self._patches = cover(samples.xy, box, method.neighbours)
        members = self._patches.members

        def solve(part: slice) -> list[_System]:
            return [_System(method, samples.take(rows), places[rows], stepping) for rows in members[part]]

        parts = list(chunks(len(members), max(10**6 // method.neighbours**2, 1)))
        self._systems = [system for some in run_all(solve, parts, progress) for system in some]

    def predict(self, xy: FloatArray) -> FloatArray:
        if not len(xy):
            return np.empty(0)
        places, stepping = _with_steps(xy, self._faults)
        patches = self._patches
        if patches is None:
            return self._systems[0].evaluate(places, stepping, self.gives_deviation)
        held = np.clip(xy, self._box[:2], self._box[2:])
        tree, total, weight = spatial.cKDTree(held, balanced_tree=False), np.zeros(len(xy)), np.zeros(len(xy))
        for patch in patches.meeting(bounding_box(held)):
            near = np.array(
                tree.query_ball_point(patches.centres[patch], patches.reach[patch], p=np.inf), int
            )
            if len(near):
                blend = patches.fade(patch, held[near, 0], 0) * patches.fade(patch, held[near, 1], 1)
                total[near] += blend * self._systems[patch].evaluate(
                    places[near], stepping, self.gives_deviation
                )
                weight[near] += blend
        return total / weight

    def on_grid(self, tile: Grid, wanted: BoolArray) -> FloatArray:
        patches = self._patches
        if patches is None:
            return super().on_grid(tile, wanted)
        places, stepping = _with_steps(tile.centres(), self._faults)
        places, x, y = places.reshape(*tile.shape, -1), tile.x, tile.y
        total, weight = np.zeros(tile.shape), np.zeros(tile.shape)
        for patch in patches.meeting(tile.box):
            across, down = patches.fade(patch, x, 0), patches.fade(patch, y, 1)
            columns, rows = np.flatnonzero(across), np.flatnonzero(down)
            if len(columns) and len(rows):
                window = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
                blend, some = np.outer(down[rows], across[columns]), wanted[window]
                found = self._systems[patch].evaluate(places[window][some], stepping, self.gives_deviation)
                total[window][some] += blend[some] * found
                weight[window] += blend
        return total / np.maximum(weight, 1e-300)
