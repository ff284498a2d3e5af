"""Horizons files made from formulas, for the tests of maps and pictures."""

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem
from shapely.affinity import translate
from support import CRS, ORIGIN, rows

from stratakit.algorithms.formats.horizon_file import horizon_writer, record_base
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.surfaces.grid import Grid

COLOURS = ["#e0c040", "#40a040", "#4060e0", "#a040c0", "#40c0c0"]


def stack(folder, tops, units=None, size=(1000, 800), cell=10, base=None, inside=None):
    """A file of `tops(x, y)`, youngest first, over a box that starts at ORIGIN. Units are A, B, C..."""
    grid = Grid.covering((*ORIGIN, *(ORIGIN + size)), cell)
    x, y = np.meshgrid(grid.x - ORIGIN[0], grid.y - ORIGIN[1])
    values = np.array([top + 0 * x for top in tops(x, y)])
    if inside is not None:
        values[:, ~inside(x, y)] = np.nan
    units = units or [chr(65 + index) for index in range(len(values))]
    column = Column.of(units, (COLOURS + [""] * len(units))[: len(units)])
    path = str(folder / f"stack{len(list(folder.glob('stack*.tif')))}.tif")
    with horizon_writer(path, grid, QgsCoordinateReferenceSystem(CRS).toWkt(), column) as writer:
        writer.write(grid, values)
        if base is not None:
            record_base(writer, base)
    return path


def local_rows(layer):
    """`rows`, with shapes relative to ORIGIN."""
    return [{**row, "shape": translate(row["shape"], *-ORIGIN)} for row in rows(layer)]


def waves(seed, count):
    """Random smooth tops that pinch out here and there."""

    def tops(x, y):
        random, levels = np.random.RandomState(seed), [100 + 0 * x]
        for _ in range(count):
            east, north, phase = random.normal(size=(3, 4, 1, 1))
            wave = np.sin(east * x / 90 + north * y / 90 + 3 * phase).sum(0)
            levels.append(levels[-1] - np.maximum(4 * wave + 2, 0))
        return np.minimum(levels[:-1], 98 + 0.004 * x)

    return tops
