"""Synthetic sites whose lithology is known everywhere."""

import numpy as np

from stratakit.algorithms.bodies.lithology import Bounds, LithologyModel
from stratakit.algorithms.bodies.lithology_cells import lithology_at
from stratakit.algorithms.bodies.lithology_logs import lithology_layers
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.logs import Logs

LITHOLOGIES = Column.of(["Clay", "Sand", "Gravel"])


def flat(xy):
    return np.zeros(len(xy))


def hilly(xy):
    return 6 * np.sin(xy[:, 0] / 130) + 4 * np.cos(xy[:, 1] / 170)


def beds(depth):
    """Three lithologies in an irregular order that never repeats as a whole."""
    order = np.array([0, 1, 0, 2, 1, 2, 0, 1, 2, 1, 0, 2, 0, 1, 0, 2, 1])
    return order[np.floor(depth / 3).astype(int) % len(order)]


def lenses(xyz):
    """Bodies a few hundred metres wide and a few metres thick."""
    random = np.random.default_rng(1)
    waves, phases = random.normal(size=(3, 30)) / [[120], [120], [1.5]], random.uniform(0, 7, 30)
    return np.digitize(np.cos(xyz @ waves + phases).sum(1) / 15**0.5, [-0.1, 0.9])


def drill(truth, count=40, ground=flat, seed=0, length=30, heading=(0, 0, -1.0)):
    """Logs of `truth(xyz)` in a square kilometre, read every quarter of a metre."""
    xy = np.random.default_rng(seed).uniform(0, 1000, (count, 2))
    collars, rows, depths = np.column_stack([xy, ground(xy)]), [], np.arange(0, length + 0.1, 0.25)
    for hole, collar in enumerate(collars):
        found = truth(collar + np.outer(depths[1:] - 0.125, heading))
        limits = np.flatnonzero(np.diff(np.r_[-1, found, -1]))
        rows += [(hole, found[a], depths[a], depths[b]) for a, b in zip(limits, limits[1:])]
    hole, unit, top, base = map(np.array, zip(*rows))
    ends = (collars[hole] + np.outer(depth, heading) for depth in (top, base))
    names = np.array(LITHOLOGIES.units, object)[unit]
    return Logs([f"H{index:03}" for index in range(count)], collars, hole, names, top, base, *ends)


def fitted(logs, ground=flat, faults=(), **formations):
    layers = lithology_layers(logs, LITHOLOGIES.indices(logs.unit))
    return LithologyModel(layers, LITHOLOGIES, Bounds(ground, faults, **formations))


def scattered(count=3000, ground=flat, depths=(0.1, 29), seed=9):
    random = np.random.default_rng(seed)
    xy = np.repeat(random.uniform(50, 950, (count // 10, 2)), 10, 0)
    return np.column_stack([xy, ground(xy) - random.uniform(*depths, len(xy))])


def hit_rate(model, truth, xyz):
    return (lithology_at(model, xyz).likeliest - 1 == truth(xyz)).mean()
