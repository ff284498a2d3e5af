"""Where a dipping fault meets a horizon."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, bounding_box, within
from ..geology.faults import Fault
from ..libraries import spatial
from ..shapes import densify, path_distances
from ..surfaces.base import Samples, Site
from ..surfaces.shepard import Shepard

_VERTICES = 60


@dataclass(frozen=True)
class Cutoff:
    """The line in plan that parts a horizon's two sides. Under a normal fault it runs down the middle of
    the gap between them; at a thrust, along the edge of the upper side."""

    trace: FloatArray
    level: FloatArray  # the plane's elevation at each vertex
    normal: FloatArray  # unit vectors towards the hanging wall
    run: FloatArray  # how far the plane moves along them for each unit of depth
    throw: FloatArray  # positive where the hanging wall is down

    def follow_plane(self, xy: FloatArray, values: FloatArray) -> None:
        """In the gap, the top of whatever is older is the fault's plane. Set `values` to it there."""
        near, plane, share = self._beside(xy)
        confined = np.where(share < 0, np.minimum(values[near], plane), np.maximum(values[near], plane))
        values[near] = np.where(
            np.abs(share) < 0.5, plane, np.where(np.abs(share) < 2, confined, values[near])
        )

    def in_gap(self, xy: FloatArray) -> BoolArray:
        near, _, share = self._beside(xy)
        return np.isin(np.arange(len(xy)), near[np.abs(share) < 1])

    def _beside(self, xy: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
        """The points near the line, the plane's elevation at them, and their offset in half-widths of the gap."""
        half_gap = np.maximum(self.throw, 0) * self.run / 2
        reach = 2 * half_gap.max() + np.diff(path_distances(self.trace)).max()
        near = np.flatnonzero(within(xy, bounding_box(self.trace), reach))
        vertex = spatial.cKDTree(self.trace).query(xy[near], distance_upper_bound=reach)[1]
        beside = (vertex > 0) & (vertex < len(self.trace) - 1)
        near, vertex = near[beside], vertex[beside]
        offset = xy[near] - self.trace[vertex]
        across = (offset * self.normal[vertex]).sum(1)
        # The level is carried along the trace too, or the plane would come in steps.
        ahead = self.trace[vertex + 1] - self.trace[vertex - 1]
        along = (offset * ahead).sum(1) / np.maximum((ahead * ahead).sum(1), 1e-300)
        across -= along * (ahead * self.normal[vertex]).sum(1)
        plane = (
            self.level[vertex]
            + along * (self.level[vertex + 1] - self.level[vertex - 1])
            - across / self.run[vertex]
        )
        return near, plane, across / np.maximum(half_gap[vertex], 1e-30)

    def is_thrust(self, noise: float) -> bool:
        return bool(np.mean(self.throw < -noise) > 0.5)


def cut(
    fault: Fault, picks: Samples, ground: Callable[[FloatArray], FloatArray], site: Site
) -> tuple[Cutoff, BoolArray]:
    """Carry the fault's trace down its dip, until it meets the horizon on each side.

    Also gives the picks that lie on the plane. A hole meets those where the true top is faulted out.
    """
    trace = densify(fault.trace, path_distances(fault.trace)[-1] / _VERTICES)
    west, south, east, north = site.barriers.box
    top, down_dip = ground(np.clip(trace, (west, south), (east, north))), fault.down_dip
    normal = np.gradient(trace, axis=0)[:, ::-1] * (1, -1)
    normal /= np.maximum(np.hypot(*normal.T), 1e-300)[:, None]
    normal *= np.where((normal @ down_dip).sum() < 0, -1, 1)

    offset, on_plane = _offsets(picks, trace, top, normal, down_dip)
    depths = []
    for side in ((offset <= 0) & ~on_plane, (offset > 0) & ~on_plane):
        surface = Shepard(degree=1, neighbours=12).fit(
            picks.take(side) if side.any() else picks, site.unfaulted()
        )
        depth = np.zeros(len(trace))
        for _ in range(6):
            heights = surface.predict(
                np.clip(trace + depth[:, None] * down_dip, (west, south), (east, north))
            )
            # Far from picks the slope may run away, so stay within half their range of them.
            spare = np.ptp(picks.z) / 2
            depth = np.maximum(top - np.clip(heights, picks.z.min() - spare, picks.z.max() + spare), 0)
        depths.append(depth)
    footwall, hanging_wall = depths
    depth = np.minimum((footwall + hanging_wall) / 2, hanging_wall)
    run = np.maximum(normal @ down_dip, 1e-9)
    return Cutoff(
        trace + depth[:, None] * down_dip, top - depth, normal, run, hanging_wall - footwall
    ), on_plane


def _offsets(
    picks: Samples, trace: FloatArray, top: FloatArray, normal: FloatArray, down_dip: FloatArray
) -> tuple[FloatArray, BoolArray]:
    """Slide each pick up the dip to the ground: how far into the hanging wall it comes out, and whether
    that is within what a degree or two of dip would explain."""
    tree, raised = spatial.cKDTree(trace), picks.xy
    for _ in range(3):
        vertex = tree.query(raised)[1]
        raised = picks.xy - (top[vertex] - picks.z)[:, None] * down_dip
    offset = ((raised - trace[vertex]) * normal[vertex]).sum(1)
    beside = (vertex > 0) & (vertex < len(trace) - 1)
    return offset, beside & (np.abs(offset) < 0.03 * (1 + down_dip @ down_dip) * (top[vertex] - picks.z))


def carried_past(trace: FloatArray, ends: tuple[bool, bool], length: float) -> FloatArray:
    """The trace, with the chosen ends carried straight on."""
    for chosen in ends:
        heading = trace[0] - trace[min(3, len(trace) - 1)]
        if chosen and heading.any():
            trace = np.vstack([trace[0] + length * heading / np.hypot(*heading), trace])
        trace = trace[::-1]
    return trace
