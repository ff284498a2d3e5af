"""Synthetic sites whose lithology is known everywhere."""

import warnings

import numpy as np

import stratakit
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


def fitted(logs, ground=flat, **options):
    """The default model, with no word of what is odd in the logs."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return stratakit.build_model(logs, dem=ground, **options)


def scattered(count=3000, ground=flat, depths=(0.1, 29), seed=9):
    random = np.random.default_rng(seed)
    xy = np.repeat(random.uniform(50, 950, (count // 10, 2)), 10, 0)
    return np.column_stack([xy, ground(xy) - random.uniform(*depths, len(xy))])


def units_at(model, xyz):
    """As indices among the `LITHOLOGIES`."""
    return LITHOLOGIES.indices([unit or "" for unit in model.unit_at(xyz)])


def hit_rate(model, truth, xyz):
    return (units_at(model, xyz) == truth(xyz)).mean()


def wrong_intervals(model, logs, shares=(0.1, 0.5, 0.9)):
    """The share of points along the logged intervals that the model puts in another unit."""
    xyz = np.vstack([logs.top + share * (logs.base - logs.top) for share in shares])
    return (np.array(model.unit_at(xyz), object) != np.tile(logs.unit, len(shares))).mean()


def lens(xyz):
    """Gravel over clay, in which lies a dipping ellipsoid of sand."""
    x, y, z = xyz.T
    inside = ((x - 500) / 300) ** 2 + ((y - 500) / 220) ** 2 + ((z + 15 - (x - 500) / 150) / 4) ** 2 < 1
    return np.select([z > -3, inside], [2, 1], 0)
