"""A formation that holds several units, as a closed mesh for each. Each body is cut out of its host."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, groups
from ...geology.logs import TOUCH
from ...geology.profiles import Profiles
from ...libraries import ndimage
from ...progress import checkpoint
from ..ground import Ground
from ..tops_raster import TopsRaster
from .closing import Solid
from .labelled_cells import separating_surfaces
from .plan_mesh import PlanMesh

_EVEN = 0.25  # the share of a formation's layers that are evenly spaced. The rest crowd where its contacts do
_INWARDS = 0.01  # of the way to the middle of its triangles: where a node on a fault is asked for its own side's units
_FARTHEST = 4.0  # layers: a unit that is farther up or down than this says nothing of where its edge lies
_CLEAR = 0.02  # of an edge: the least distance from a crossing to a node

# A prism has the nodes 0, 1 and 2 anticlockwise on top, and 3, 4 and 5 under them. Neighbours cut their shared sides
# alike if those nodes rise in number.
_TETRAHEDRA = np.array([(0, 2, 1, 5), (0, 1, 4, 5), (0, 4, 3, 5)])


def cells_with_bodies(ground: Ground, raster: TopsRaster, most: int) -> BoolArray:
    """The cells at which a mesh needs vertices to show the bodies: on a lattice of at `most` so many, and at holes."""
    grid, chosen = raster.grid, np.zeros(raster.grid.shape, bool)
    step = int(np.ceil(np.sqrt(raster.covered.sum() / most)))
    x, y = np.meshgrid(grid.x[::step], grid.y[::step])
    found = _holding_bodies(ground, ground.profiles(np.column_stack([x.ravel(), y.ravel()]))).any(0)
    chosen[::step, ::step] = ndimage.maximum_filter(found.reshape(x.shape), 3)
    if ground.logs is not None and len(ground.logs.collars) < most / 10:
        xy = ground.logs.collars[:, :2]
        xy = xy[_holding_bodies(ground, ground.profiles(xy)).any(0)]
        around = max(step // 2, 1) * np.array([(0, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)])
        cells = (np.rint(np.column_stack(grid.locate(xy)))[:, None] + around).reshape(-1, 2)
        chosen[tuple(np.clip(cells, 0, np.array(grid.shape) - 1).astype(int).T)] = True
    return chosen


def _holding_bodies(ground: Ground, profiles: Profiles) -> BoolArray:
    """As (formation, line): whether any other unit than its host lies between a formation's top and the next."""
    limits, found = profiles.limits(ground.floor), np.zeros(profiles.tops.shape, bool)
    formation = (profiles.tops[1:, None] >= (limits[:-1] + limits[1:]) / 2).sum(0)
    is_body = (limits[:-1] > limits[1:] + TOUCH) & (profiles.unit != ground.hosts[formation])
    found[formation[is_body], np.nonzero(is_body)[1]] = True
    return found


class BodyMesher:
    """The formations of a plan mesh are cut into `layers` of prisms, and those into tetrahedra."""

    def __init__(self, ground: Ground, plan: PlanMesh, layers: int) -> None:
        self._ground, self._plan, self._layers = ground, plan, layers
        self._xy = plan.xy[plan.vertex]
        self.formations: list[int] = []  # that hold bodies
        if ground.has_bodies:
            corners, middles = plan.triangles.ravel(), self._xy[plan.triangles].mean(1).repeat(3, 0)
            counts = np.bincount(corners, minlength=len(self._xy))
            towards = [np.bincount(corners, axis, len(counts)) for axis in (middles - self._xy[corners]).T]
            self._profiles = ground.profiles(self._xy + _INWARDS * (towards / np.maximum(counts, 1)).T)
            self.formations = np.flatnonzero(
                _holding_bodies(ground, self._profiles)[:, counts > 0].any(1)
            ).tolist()

    def solids(self, formation: int, chosen: BoolArray | slice = slice(None)) -> list[Solid]:
        """Of one of the `formations`, over the `chosen` triangles of the plan."""
        checkpoint()
        top, base = self._plan.levels.T[formation : formation + 2]
        triangles = self._plan.triangles[chosen].astype(np.int64)
        triangles = triangles[(top > base)[triangles].any(1)]
        shares, (high, low) = self._shares(formation), self._range(formation)
        z, count = top[:, None] - shares * (top - base)[:, None], len(shares)
        asked = np.clip(z, low[:, None] + TOUCH, high[:, None] - TOUCH).ravel()
        line = np.arange(len(top)).repeat(count)
        label = np.where(
            (high - low)[line] > 2 * TOUCH, self._profiles.unit_at(line, asked), self._ground.hosts[formation]
        )
        # Where the formation pinches out, all its layers share one node.
        node = np.arange(z.size).reshape(z.shape) - (top <= base)[:, None] * np.arange(count)

        def share(first: IntArray, second: IntArray) -> FloatArray:
            farthest = _FARTHEST * (
                np.gradient(shares)[first % count] * np.maximum(*(top - base)[line[[first, second]]])
            )
            near, far = (
                np.minimum(self._distance_to(label[other], line[one], asked[one]), farthest)
                for one, other in ((first, second), (second, first))
            )
            return np.clip(near / (near + far + 1e-12), _CLEAR, 1 - _CLEAR)

        xyz = np.column_stack([self._xy[line], z.ravel()])
        cells, outer = _tetrahedra(triangles, node, label), _outer_faces(triangles, node)
        xyz, faces, unit = separating_surfaces(xyz, label, cells, outer, share)
        found = []
        for one, rows in groups(unit):
            used, corners = np.unique(faces[rows], return_inverse=True)
            found.append(Solid(one, xyz[used], corners.reshape(-1, 3)))
        return found

    def _range(self, formation: int) -> FloatArray:
        """The formation's top and base on each profile."""
        tops = np.vstack([self._profiles.tops, np.full(len(self._xy), self._ground.floor)])
        return np.nan_to_num(tops[formation : formation + 2])

    def _shares(self, formation: int) -> FloatArray:
        """Of the formation's thickness, at which its layers meet."""
        high, low = self._range(formation)
        contacts = ((high - self._profiles.levels) / np.maximum(high - low, TOUCH)).ravel()
        counts, limits = np.histogram(contacts[(contacts > 0) & (contacts < 1)], 10 * self._layers, (0, 1))
        density = np.sqrt(ndimage.gaussian_filter1d(counts.astype(float), 2))
        passed = np.r_[0, np.cumsum(_EVEN / len(counts) + (1 - _EVEN) * density / (density.sum() or 1))]
        return np.interp(np.linspace(0, passed[-1], self._layers + 1), passed, limits)

    def _distance_to(self, unit: IntArray, line: IntArray, z: FloatArray) -> FloatArray:
        """Up or down, from points on the profiles to the nearest interval of a unit."""
        found, limits = np.full(len(z), np.inf), self._profiles.limits(-np.inf)
        for top, base, units in zip(limits, limits[1:], self._profiles.unit):
            away = np.maximum(z - top[line], base[line] - z)
            found = np.where((units[line] == unit) & (top[line] > base[line]), np.minimum(found, away), found)
        return np.maximum(found, 0)


def _tetrahedra(triangles: IntArray, node: IntArray, label: IntArray) -> IntArray:
    """Those that have several labels. `node` is (node of the plan, level)."""
    rising = np.sort(triangles)
    is_turned = (np.diff(triangles[:, [0, 1, 2, 0]]) < 0).sum(1) == 2
    labels = label[node].astype(np.int16)[rising]
    least, greatest = labels.min(1), labels.max(1)
    prism, layer = np.nonzero(
        np.minimum(least[:, 1:], least[:, :-1]) != np.maximum(greatest[:, 1:], greatest[:, :-1])
    )
    cells = np.hstack([node[rising[prism], layer[:, None] + step] for step in (0, 1)])[:, _TETRAHEDRA]
    cells[is_turned[prism]] = cells[is_turned[prism]][..., [1, 0, 2, 3]]
    cells = cells.reshape(-1, 4)
    return cells[np.ptp(label[cells], axis=1) > 0]


def _outer_faces(triangles: IntArray, node: IntArray) -> IntArray:
    """The top, the base, and the sides along the outline and the faults."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    is_open = ~np.isin(start << 32 | end, end << 32 | start)
    first, second = node[np.minimum(start, end)[is_open]], node[np.maximum(start, end)[is_open]]
    sides = np.stack(
        [
            np.stack([first[:, :-1], second[:, 1:], second[:, :-1]], -1),
            np.stack([first[:, :-1], first[:, 1:], second[:, 1:]], -1),
        ],
        1,
    )
    is_turned = (start > end)[is_open]
    sides[is_turned] = sides[is_turned][..., ::-1]
    return np.vstack([node[triangles, 0], node[triangles[:, ::-1], -1], sides.reshape(-1, 3)])
