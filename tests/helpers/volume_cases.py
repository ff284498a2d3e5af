"""Synthetic ground for the tests of volumes: beds that are known everywhere, and holes through them."""

import numpy as np
from support import Raster, column, extent, log_inputs, run, table

UNITS = list("ABCDE")
GROUND, FLOOR = 125.0, 0.0
FIVE = [(120, 90), (880, 130), (510, 480), (90, 910), (930, 870)]


class Beds:
    """Five units between four contacts. `lift(x, y, z)` raises the contacts; z lets a fault dip."""

    def __init__(self, lift=lambda x, y, z: 0.04 * (x - 500) - 0.03 * (y - 500), levels=(80, 68, 56, 44)):
        self.lift, self.levels = lift, levels

    def position(self, x, y, z):
        lift = self.lift(x, y, z)
        return 1 + sum(z < lift + (level(x, y) if callable(level) else level) for level in self.levels)

    def drill(self, spots, azimuth=0, dip=90, ground=lambda x, y: GROUND):
        """Collars, and the intervals that straight holes would log, to a centimetre."""
        heading = np.radians([azimuth, dip])
        step = (
            np.cos(heading[1]) * np.sin(heading[0]),
            np.cos(heading[1]) * np.cos(heading[0]),
            -np.sin(heading[1]),
        )
        collars, intervals = [], []
        for number, (x, y) in enumerate(spots):
            collars.append((f"H{number}", float(x), float(y), float(ground(x, y))))
            depth = np.arange(0, (FLOOR - ground(x, y)) / step[2], 0.01)
            found = self.position(*(collars[-1][1:] + (depth[:, None] + 0.005) * step).T)
            tops = np.flatnonzero(np.diff(found, prepend=0))
            bases = np.r_[depth[tops[1:]], depth[-1] + 0.01]
            intervals += [
                (f"H{number}", UNITS[found[top] - 1], depth[top], base) for top, base in zip(tops, bases)
            ]
        return collars, intervals

    def wrong(self, voxels):
        """The share of the cells that hold another unit than the ground does."""
        return (voxels.bands != self.position(voxels.x, voxels.y, voxels.z)).mean()


def scatter(count, seed=0):
    return np.r_[FIVE, np.random.default_rng(seed).uniform(0, 1000, (count - 5, 2))]


def logs_with(collars, intervals, surveys=None, **fields):
    """A logs layer with further fields, which have a cell for each interval."""
    holes, units, tops, bases = zip(*intervals)
    inputs = log_inputs(collars, intervals)
    inputs["INTERVALS"] = table(hole=holes, unit=units, top=tops, base=bases, **fields)
    return run("logsfromintervals", **inputs, SURVEYS=surveys)["OUTPUT"]


def box_options():
    """20 x 20 x 100 cells."""
    return {
        "COLUMN": column(UNITS),
        "EXTENT": extent(0, 0, 1000, 1000),
        "PIXEL_SIZE": 50,
        "Z_MIN": 10,
        "Z_MAX": 110,
        "Z_STEP": 1,
    }


def read_voxels(path):
    """A `Raster` with the elevation `z` of each band."""
    voxels = Raster(path)
    voxels.z = np.array([float(name.rpartition(" at ")[2]) for name in voxels.names])[:, None, None]
    return voxels


def voxels(logs, log=None, **options):
    return read_voxels(run("tiltedvoxels", log, LOGS=logs, **{**box_options(), **options})["OUTPUT"])
