"""Closed surfaces round the labels of a mesh of tetrahedra (Nielson and Franke, "Computing the separating surface
for segmented data").

Each edge between two labels has a crossing. Each face joins its crossings, through its middle if it has three. Each
tetrahedron joins those segments, through its middle if it has three labels or more. Neighbours share their faces, so
the labels fill the mesh with no gap or overlap.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import FloatArray, IntArray

_FACES = np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])  # facing out of a right-handed tetrahedron


def separating_surfaces(
    xyz: FloatArray,
    label: IntArray,
    cells: IntArray,
    outer: IntArray,
    share: Callable[[IntArray, IntArray], FloatArray],
) -> tuple[FloatArray, IntArray, IntArray]:
    """Points; triangles that face outwards; and the label that each encloses.

    `cells` are the right-handed tetrahedra that have several labels, and `outer` the faces of the whole mesh, facing
    out. `share` gives how far along the edges between some nodes the label changes.
    """
    cells, outer = _whole(cells), _whole(outer)
    faces = np.vstack([cells[:, _FACES].reshape(-1, 3), outer]).astype(np.int64)
    ends = np.roll(faces, -1, axis=1)
    differs = label[faces] != label[ends]
    keys, index = np.unique(
        (np.minimum(faces, ends) * len(xyz) + np.maximum(faces, ends))[differs], return_inverse=True
    )
    first, second = np.divmod(keys, len(xyz))
    crossing = np.full(faces.shape, np.iinfo(np.int64).max)
    crossing[differs] = len(xyz) + index
    xyz = np.vstack([xyz, xyz[first] + share(first, second)[:, None] * (xyz[second] - xyz[first])])

    # With only two labels, a crossing serves as the middle, and the triangles that then have no area are dropped.
    middle, has_three = np.where(differs.any(1), crossing.min(1), faces[:, 0]), differs.all(1)
    if has_three.any():
        trios, index = np.unique(np.sort(crossing[has_three]), axis=0, return_inverse=True)
        middle[has_three], xyz = len(xyz) + index.ravel(), np.vstack([xyz, xyz[trios].mean(1)])
    count = 4 * len(cells)
    apex, is_junction = crossing[:count].reshape(-1, 12).min(1), has_three[:count].reshape(-1, 4).any(1)
    apex[is_junction] = len(xyz) + np.arange(is_junction.sum())
    xyz = np.vstack([xyz, xyz[middle[:count].reshape(-1, 4)[is_junction]].mean(1)])

    face, side = np.nonzero(differs[:count])
    at, hub, tip = crossing[face, side], middle[face], apex[face // 4]
    parts = [(hub, at, tip, label[faces[face, side]]), (at, hub, tip, label[ends[face, side]])]
    start, end, hub = faces[count:].ravel(), ends[count:].ravel(), middle[count:].repeat(3)
    at = np.where(differs[count:], crossing[count:], ends[count:]).ravel()
    parts += [(start, at, hub, label[start]), (at, end, hub, label[end])]
    found = np.hstack(parts).T
    found = found[(found[:, :3] != np.roll(found[:, :3], 1, axis=1)).all(1)]
    return xyz, found[:, :3], found[:, 3]


def _whole(simplices: IntArray) -> IntArray:
    """Those that have no node twice."""
    return simplices[(np.diff(np.sort(simplices)) != 0).all(1)]
