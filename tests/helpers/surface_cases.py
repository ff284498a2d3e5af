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
