"""Synthetic sites over a square kilometre, whose tops are formulas, and the models built from them without QGIS."""

from types import SimpleNamespace

import numpy as np

from stratakit.algorithms.blas import single_threaded
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.geology.faults import Fault
from stratakit.algorithms.geology.logs import Logs
from stratakit.algorithms.horizons.builder import Setting, build
from stratakit.algorithms.surfaces.grid import Grid

UNITS = ["Sand", "Clay", "Marl", "Rock"]
GRID = Grid.covering((0, 0, 1000, 1000), 20)
X, Y = GRID.centres().T
DOWN = (0, 0, -1)


def spots(count=60, seed=0):
    return np.random.default_rng(seed).uniform(20, 980, (count, 2))


def layered(x, y):
    return np.array([100 + 0 * x, 90 + x / 200, 70 + x / 100 - y / 200, 40 + y / 100])


def drill(tops, xy, ends=None, units=UNITS):
    """Collars and intervals through `tops(x, y)`, which gives the ground and each deeper top."""
    collars, intervals = [], []
    for number, (x, y) in enumerate(xy):
        levels = [float(level) for level in tops(x, y)]
        end = levels[-1] - 10 if ends is None else ends[number]
        collars.append((f"H{number}", x, y, levels[0]))
        intervals += [
            (f"H{number}", unit, levels[0] - top, levels[0] - max(base, end))
            for unit, top, base in zip(units, levels, [*levels[1:], end])
            if top > max(base, end)
        ]
    return collars, intervals


def with_hole(holes, name, collar, *rows):
    """One more hole, whose rows are (unit, from, to)."""
    return [*holes[0], (name, *collar)], [*holes[1], *((name, *row) for row in rows)]


def as_picks(holes):
    return holes[0], [(*row[:3], None) for row in holes[1]]


def logs_of(holes, directions=None):
    """An interval whose `to` is None is a pick. `directions` has a unit vector for each hole that is not vertical."""
    collars, intervals = holes
    names, xyz = [row[0] for row in collars], np.array([row[1:] for row in collars], float)
    hole = np.array([names.index(row[0]) for row in intervals])
    top, base = np.array([row[2:] for row in intervals], float).T
    along = np.array([(directions or {}).get(name, DOWN) for name in names], float)[hole]
    ends = (xyz[hole] + depth[:, None] * along for depth in (top, np.fmax(top, base)))
    unit = np.array([row[1] or "" for row in intervals], object)
    return Logs(names, xyz, hole, unit, top, base, *ends).in_order()


def fault(*trace, **details):
    return Fault(np.array(trace, float), **details)


def sampler(function):
    """A DEM that is `function(x, y)`."""
    return SimpleNamespace(predict=lambda xy: function(*xy.T) + np.zeros(len(xy)))


def model_of(holes, units=UNITS, contacts=(), faults=(), dem=None, method="Automatic", directions=None):
    setting = Setting(Column.of(units, contacts=contacts), GRID, faults, dem and sampler(dem), method)
    with single_threaded():
        return build(logs_of(holes, directions), setting)


def mapped(model):
    """The tops at `X` and `Y`, once they are seen not to cross."""
    tops = model.tops(GRID.centres())
    assert np.isfinite(tops).all()
    assert np.diff(tops, axis=0).max(initial=0) <= 0
    return tops


def reported(model, kind):
    """The holes that have a problem of one kind."""
    return sorted({problem.hole_id for problem in model.problems if problem.kind == kind})
