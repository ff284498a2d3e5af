"""Inputs that the tests of the surface methods share."""

import numpy as np

from stratakit.algorithms.surfaces.base import Samples, Site
from stratakit.algorithms.surfaces.grid import Grid

GRID = Grid.covering((0, 0, 1000, 1000), 20)


def scatter(count=150, seed=0):
    return np.random.default_rng(seed).uniform(0, 1000, (count, 2))


def hills(x, y):
    return 100 + 20 * np.sin(x / 260) * np.cos(y / 330) + x / 50


def fitted(method, xy, z, faults=(), grid=GRID):
    traces = [np.array(trace, float) for trace in faults]
    return method.fit(Samples.merged(xy, np.asarray(z, float)), Site.around(xy, grid, traces))


def random_faults(seed, count=6, vertices=12):
    """Winding faults, which cross each other and the edge, or end inside."""
    rng = np.random.default_rng(seed)
    headings = rng.uniform(0, 7, (count, 1)) + np.cumsum(rng.normal(0, 0.25, (count, vertices)), axis=1)
    steps = np.stack([np.cos(headings), np.sin(headings)], -1) * rng.uniform(20, 90, (count, 1, 1))
    return list(rng.uniform(0, 1000, (count, 1, 2)) + np.cumsum(steps, axis=1))


def on_grid(method, xy, z, faults=(), grid=GRID):
    """The surface at `grid.centres()`, by the path that rasters take."""
    return fitted(method, xy, z, faults, grid).on_grid(grid, np.ones(grid.shape, bool)).ravel()


def faults_with_known_tips(seed):
    """(trace, tips) of winding faults that do not meet: one right across, one from the edge and two inside."""
    rng, found = np.random.default_rng(seed), []
    for x, south, north in (150, 200, 700), (380, -60, 600), (600, -60, 1060), (820, 350, 900):
        trace = np.c_[x + rng.uniform(-25, 25, 8), np.linspace(south, north, 8)]
        found.append((trace, [end for end in trace[[0, -1]] if 0 < end[1] < 1000]))
    return found


def distances_round(faults, first, second):
    """From each of `first` to each of `second`, by testing the straight line against every segment of every fault."""

    def is_left(start, end, point):
        along, to = end - start, point - start
        return along[..., 0] * to[..., 1] > along[..., 1] * to[..., 0]

    a, b = first[:, None], second[None]
    distance = np.linalg.norm(a - b, axis=2)
    for trace, tips in faults:
        crossings = sum(
            (is_left(p, q, a) != is_left(p, q, b)) & (is_left(a, b, p) != is_left(a, b, q))
            for p, q in zip(trace, trace[1:])
        )
        way = np.full(distance.shape, np.inf)
        for tip in tips:
            way = np.minimum(way, np.linalg.norm(a - tip, axis=2) + np.linalg.norm(b - tip, axis=2))
        distance = np.where(crossings % 2 == 1, np.maximum(distance, way), distance)
    return distance
