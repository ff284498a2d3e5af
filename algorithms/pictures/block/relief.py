"""The tops of a block diagram, on a mesh of bounded size whose edges follow faults and pinch-outs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import BoolArray, FloatArray, Geometry, IntArray
from ...products.maps.outcrop import pinch_lines
from ...products.tops_raster import TopsRaster
from ...progress import Progress, checked, checkpoint
from ...shapes import inside, rings
from ...structure.cutoffs import CutoffLine
from ...structure.fault_network import FaultNetwork
from .mesh import across, spaced, triangulate
from .scarps import Scarp

_MOST_POINTS, _MOST_ELEVATIONS = 45_000, 360_000


class Relief:
    def __init__(
        self,
        raster: TopsRaster,
        area: Geometry,
        network: FaultNetwork,
        lines: Sequence[CutoffLine],
        progress: Progress,
    ) -> None:
        self._raster, self._outline = raster, rings(area)
        units = [unit for unit in range(len(raster.tops)) if (raster.thickness(unit) > 0).any()]
        self.pinches = {unit: pinch_lines(raster, unit) for unit in progress.each(units)}
        width, depth = np.ptp(np.vstack(self._outline), axis=0)
        self._points = int(np.clip(_MOST_ELEVATIONS / len(units), 400, _MOST_POINTS))
        self._spacing = max(
            np.sqrt(max(area.area, width * depth / 10) / self._points),
            area.length / self._points,
            min(raster.grid.cell, min(width, depth) / 20),
        )
        self._upright = [fault.trace for fault in network.faults if fault.is_vertical]
        self._scarps = [
            Scarp(network, index, lines, raster.grid.cell)
            for index, fault in enumerate(checked(network.faults))
            if not fault.is_vertical
        ]

    def mesh(self, cuts: Sequence[FloatArray]) -> tuple[FloatArray, IntArray]:
        """Points and triangles, with edges also along the `cuts`."""
        step, cell = 0.7 * self._spacing, self._raster.grid.cell
        traces = [spaced(trace, step) for trace in checked(self._upright)]
        guides = [
            *(spaced(line, step) for line in cuts),
            # Clear of the raster's staircase, so that between them a vertical fault is one clean face.
            *(
                np.vstack([trace + side * cell * across(trace) for side in (-1.1, 1.1)])
                for trace in checked(traces)
            ),
            *(scarp.cutoffs(step) for scarp in checked(self._scarps)),
            *(np.vstack([spaced(line, step) for line in lines]) for lines in self.pinches.values()),
        ]
        guides = [points[:: len(points) // self._points + 1] for points in guides]
        return triangulate(
            self._outline, guides, self._spacing, np.vstack([np.empty((0, 2)), *self._upright]), cell
        )

    def levels(self, xy: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The tops and then the floor, as (level, point); and which of them lie on or beside a scarp."""
        raster = self._raster
        levels = np.full((len(raster.tops) + 1, len(xy)), raster.floor)
        on_scarp = np.zeros((len(raster.tops) + 1, len(xy)), bool)
        levels[:-1] = np.nan_to_num(raster.sample(raster.tops, xy), nan=raster.floor)
        for scarp in self._scarps:
            checkpoint()
            on_scarp |= scarp.sharpen(xy, levels)
        return np.minimum.accumulate(levels), on_scarp

    def presence(
        self, centres: FloatArray, levels: FloatArray, triangles: IntArray
    ) -> list[tuple[int, BoolArray]]:
        """Each unit that is found anywhere, and the triangles that have it."""
        (middle, on_scarp), cliff, found = self.levels(centres), np.ptp(levels) / 50, []
        for unit, loops in self.pinches.items():
            checkpoint()
            # A unit may end in a cliff at a fault, which must not be left open.
            present = inside(loops, centres) | ((levels[unit] - levels[unit + 1])[triangles].max(1) > cliff)
            thick = middle[unit] - middle[unit + 1] > self._raster.least_thickness
            found.append((unit, np.where(on_scarp[unit] | on_scarp[unit + 1], thick, present)))
        return found
