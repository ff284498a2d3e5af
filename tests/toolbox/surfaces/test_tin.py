import numpy as np
import pytest
from qgis.core import QgsMesh
from shapely.geometry import LineString, MultiPoint, Polygon
from shapely.ops import triangulate, unary_union
from support import ORIGIN, TEMP, Log, Refusal, lines, load, points, polygon, rows, run
from surface_cases import hills, random_faults, scatter

XY = scatter(120)
LATTICE = np.array([(x, y) for x in range(0, 1001, 100) for y in range(0, 1001, 100)], float)


def plane(x, y):
    return 50 + 0.1 * x - 0.05 * y


def tin(xy, function=plane, log=None, **options):
    """The corners, as (triangle, corner, xyz)."""
    found = rows(run("tin", log, INPUT=points(np.c_[xy, function(*xy.T)]), **options)["OUTPUT"])
    return np.array([row["shape"].exterior.coords[:3] for row in found]) - [*ORIGIN, 0]


def shapes(corners):
    return [Polygon(triangle[:, :2]) for triangle in corners]


def vertex_set(xy):
    return set(map(tuple, np.round(np.reshape(xy, (-1, np.shape(xy)[-1]))[:, :2], 5)))


def assert_tiles(corners, area):
    assert sum(shape.area for shape in shapes(corners)) == pytest.approx(area.area, rel=1e-6)
    assert unary_union(shapes(corners)).symmetric_difference(area).area < 1e-6 * area.area


def assert_follows(corners, path):
    line = LineString(np.array(path)[:, :2])
    assert not any(shape.buffer(-1e-3).intersects(line) for shape in shapes(corners))


def test_the_triangles_are_those_of_geos():
    expected = {frozenset(vertex_set(shape.exterior.coords)) for shape in triangulate(MultiPoint(XY))}
    assert {frozenset(vertex_set(triangle)) for triangle in tin(XY)} == expected


@pytest.mark.parametrize("angle", [0, 0.3])
def test_no_point_of_a_fine_regular_grid_is_lost_and_the_order_does_not_matter(angle):
    xy = LATTICE / 1000 @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    corners = tin(xy)
    assert len(corners) == 200 and len(vertex_set(corners)) == 121
    assert np.array_equal(tin(xy[::-1]), corners)


def test_each_triangle_has_its_dip_and_direction():
    row = rows(run("tin", INPUT=points([(0, 0, 10), (0, 10, 10), (10, 0, 0)]))["OUTPUT"])[0]
    assert (row["z"], row["dip"], row["dip_direction"]) == pytest.approx((20 / 3, 45, 90))


def test_a_break_line_becomes_edges_with_its_own_heights_or_else_the_surfaces():
    ridge = [(50, 50, 300), (500, 500, 200), (930, 520, 100)]
    corners = tin(LATTICE, BREAKLINES=lines(ridge))
    assert_follows(corners, ridge)
    assert set(map(tuple, np.round(corners.reshape(-1, 3), 5))) >= {ridge[0], ridge[2]}
    flat = tin(XY, BREAKLINES=lines([point[:2] for point in ridge]))
    assert_follows(flat, ridge)
    assert flat[..., 2] == pytest.approx(plane(flat[..., 0], flat[..., 1]), abs=1e-3)


@pytest.mark.parametrize("xy", [XY, LATTICE], ids=["scattered", "lattice"])
def test_each_side_of_a_fault_has_its_own_height(xy):
    def faulted(x, y):
        return plane(x, y) - 40 * (x >= 500)

    corners = tin(xy, faulted, FAULTS=lines([(500, -100), (500, 1100)]))
    east = corners[..., 0].mean(1, keepdims=True) > 500
    assert corners[..., 2] == pytest.approx(plane(corners[..., 0], corners[..., 1]) - 40 * east, abs=1e-3)
    assert_tiles(corners, MultiPoint(xy).convex_hull)


@pytest.mark.parametrize("seed", range(6))
def test_random_lines_become_edges_and_lose_no_point(seed):
    xy, faults, breaks = (XY, LATTICE)[seed % 2], random_faults(seed, 2), random_faults(seed + 50, 3)
    breaks = [np.clip(np.round(path, -2 if seed > 3 else 3), 100, 900) for path in breaks]
    corners = tin(xy, hills, FAULTS=lines(*faults), BREAKLINES=lines(*breaks))
    for path in faults + [path for path in breaks if np.ptp(path, axis=0).any()]:
        assert_follows(corners, path)
    assert vertex_set(xy) <= vertex_set(corners)
    assert sum(shape.area for shape in shapes(corners)) == pytest.approx(unary_union(shapes(corners)).area)


RINGS = [(-200, 100), (900, 150), (500, 480), (850, 900), (120, 800)], [(200, 300), (300, 300), (250, 500)]


def test_a_concave_boundary_with_a_hole_clips_the_triangles():
    corners = tin(XY, BOUNDARY=polygon(*RINGS))
    assert_tiles(corners, Polygon(RINGS[0], RINGS[1:]).intersection(MultiPoint(XY).convex_hull))
    assert corners[..., 2] == pytest.approx(plane(corners[..., 0], corners[..., 1]), abs=1e-3)


def test_a_spacing_fills_the_whole_boundary_with_small_triangles():
    corners = tin(XY, hills, BOUNDARY=polygon(*RINGS), SPACING=25)
    assert_tiles(corners, Polygon(RINGS[0], RINGS[1:]))
    assert np.linalg.norm(corners[:, :, :2] - np.roll(corners[:, :, :2], 1, axis=1), axis=2).max() < 60
    assert np.median(np.abs(corners[..., 2] - hills(corners[..., 0], corners[..., 1]))) < 0.5


def test_triangles_of_a_block_with_no_points_are_left_out_with_a_warning():
    log, ring = Log(), [(420, 420), (480, 420), (480, 480), (420, 480), (420, 420)]
    assert_tiles(
        tin(LATTICE, log=log, FAULTS=lines(ring)), Polygon(MultiPoint(LATTICE).convex_hull.exterior, [ring])
    )
    assert "1 block with no points" in log.warned


def test_the_mesh_opens_in_qgis_with_its_crs_and_heights(tmp_path):
    layers = load("tin", INPUT=points(np.c_[XY, hills(*XY.T)]), MESH=str(tmp_path / "surface.ply"))
    mesh = QgsMesh()
    layers["MESH"].dataProvider().populateMesh(mesh)
    assert layers["MESH"].crs().authid() == "EPSG:32633"
    assert (mesh.vertexCount(), mesh.faceCount()) == (120, layers["OUTPUT"].featureCount())
    vertex = mesh.vertex(7)
    assert vertex.z() == pytest.approx(hills(vertex.x() - ORIGIN[0], vertex.y() - ORIGIN[1]))


def test_a_boundary_elsewhere_and_a_tiny_spacing_are_refused():
    with pytest.raises(Refusal, match="BOUNDARY lies away"):
        tin(XY, BOUNDARY=polygon([(5000, 0), (6000, 0), (6000, 900)]), MESH=TEMP)
    with pytest.raises(Refusal, match=r"SPACING 1e-06 adds over .* Make it"):
        tin(XY, SPACING=1e-6)
