"""What must hold of any solids, judged from their triangles alone."""

from collections import Counter

import numpy as np
import trimesh


def as_mesh(corners):
    """Of (triangle, corner, xyz), joined wherever corners are at one point."""
    points, faces = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return trimesh.Trimesh(points - (*points[0, :2], 0), faces.reshape(-1, 3), process=False)


def unshared(solids):
    """The triangles that no other solid has, facing the other way. No triangle may occur twice."""

    def turned(triangle):
        first = triangle.index(min(triangle))
        return triangle[first:] + triangle[:first]

    found = Counter(turned(tuple(map(tuple, own))) for corners in solids for own in corners.tolist())
    assert max(found.values()) == 1
    return np.array([own for own in found if turned(own[::-1]) not in found])


def assert_solids_fill(solids, area):
    """Each is closed and faces outwards, and together they have no face but on the outside of the polygon's prism."""
    from shapely.geometry import Point

    for corners in solids:
        assert as_mesh(corners).is_volume
    outer = unshared(solids)
    up = np.cross(outer[:, 1] - outer[:, 0], outer[:, 2] - outer[:, 0])[:, 2] / 2
    assert np.allclose([up[up > 0].sum(), -up[up < 0].sum()], area.area, rtol=1e-6)
    assert max(area.boundary.distance(Point(xy)) for xy in outer[up == 0, :, :2].mean(1)) < 1e-6
