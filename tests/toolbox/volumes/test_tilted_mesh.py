"""Tilted values on meshes and on cell centres."""

import sys

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay
from support import ORIGIN, TEMP, Log, Refusal, column, load, logs, points, rows, run
from volume_cases import UNITS, Beds, scatter, voxels

from stratakit.algorithms.volumes import cell_centres
from stratakit.algorithms.volumes.intersected_cells import FACES, CellBlock, logged_mesh_cells
from stratakit.algorithms.volumes.layers import Layers

PLANE = Beds()
CUBE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
CORNERS = {
    "hexahedron": range(8),
    "wedge": (0, 1, 2, 4, 5, 6),
    "pyramid": (0, 1, 2, 3, 4),
    "tetra": (0, 1, 3, 4),
}


@pytest.fixture(scope="module")
def holes():
    return logs(*PLANE.drill(scatter(12)))


def mixed_mesh(count=150):
    """Small cells of four shapes, scattered through the ground."""
    starts = np.random.default_rng(0).uniform((0, 0, 5), (990, 990, 120), (4 * count, 3))
    nodes = (starts[:, None] + CUBE * (8, 8, 0.5)).reshape(-1, 3) + np.r_[ORIGIN, 0]
    first = 8 * np.arange(4 * count).reshape(4, count, 1)
    cells = [(shape, start + list(corners)) for start, (shape, corners) in zip(first, CORNERS.items())]
    return meshio.Mesh(nodes, cells)


def fill(holes, mesh, folder, name="in.vtu", log=None, **options):
    if mesh is not None:
        mesh.write(folder / name)
    paths = {"MESH": str(folder / name), "OUTPUT_MESH": str(folder / "out.vtu"), "OUTPUT": None}
    return meshio.read(
        run("tiltedmesh", log, LOGS=holes, COLUMN=column(UNITS), **{**paths, **options})["OUTPUT_MESH"]
    )


def truth(mesh):
    centres = np.vstack([mesh.points[block.data].mean(1) for block in mesh.cells]) - (*ORIGIN, 0)
    return PLANE.position(*centres.T)


@pytest.mark.parametrize("name", ["in.vtu", "in.vtk", "in.mesh"])
def test_a_mixed_mesh_gets_material_ids_from_zero_in_32_bits(holes, tmp_path, name):
    result = fill(holes, mixed_mesh(), tmp_path, name)
    materials = np.concatenate(result.cell_data["MaterialIDs"])
    assert materials.dtype == np.int32 and len(materials) == 600
    assert (materials == truth(result) - 1).mean() > 0.99


def test_a_mesh_keeps_its_own_cells_and_data(holes, tmp_path):
    mesh = mixed_mesh(5)
    mesh.point_data["head"] = np.arange(160.0)
    mesh.cell_data.update(MaterialIDs=[np.full(5, 7 + n) for n in range(4)], flux=[np.ones((5, 3))] * 4)
    mesh.write(tmp_path / "in.vtu")
    field = (
        '<FieldData><DataArray type="Float64" Name="stress" format="ascii">0.1 2.5</DataArray></FieldData>'
    )
    text = (tmp_path / "in.vtu").read_text().replace("<UnstructuredGrid>", "<UnstructuredGrid>" + field)
    (tmp_path / "in.vtu").write_text(text.replace('"head"', '"h&#246;he &lt;m&gt;"'))
    result = fill(holes, None, tmp_path)
    assert np.array_equal(result.points, mesh.points)
    assert all(a.type == b.type and np.array_equal(a.data, b.data) for a, b in zip(result.cells, mesh.cells))
    assert np.array_equal(result.point_data["höhe <m>"], np.arange(160))
    assert np.array_equal(result.cell_data["source_MaterialIDs"], mesh.cell_data["MaterialIDs"])
    assert np.array_equal(result.cell_data["flux"], mesh.cell_data["flux"])
    assert result.field_data["stress"].tolist() == [0.1, 2.5]


def test_sets_that_overlap_are_kept_as_flags(holes, tmp_path):
    mesh = mixed_mesh(3)
    mesh = meshio.Mesh(
        mesh.points, mesh.cells[:1], cell_sets={"a": [np.array([0, 1])], "b": [np.array([1, 2])]}
    )
    result = fill(holes, mesh, tmp_path, "in.inp")
    assert [result.cell_data[name][0].tolist() for name in ("set_a", "set_b")] == [[1, 1, 0], [0, 1, 1]]


def test_a_gmsh_mesh_keeps_its_physical_groups(holes, tmp_path):
    mesh = mixed_mesh(3)
    tags = {name: [np.full(3, 4)] for name in ("gmsh:physical", "gmsh:geometrical")}
    meshio.Mesh(mesh.points, mesh.cells[3:], cell_data=tags, field_data={"rock": [4, 3]}).write(
        tmp_path / "in.msh", "gmsh22"
    )
    result = fill(holes, None, tmp_path, "in.msh")
    assert result.cell_data["gmsh:physical"][0].tolist() == [4] * 3 and result.field_data[
        "rock"
    ].tolist() == [4, 3]


def test_values_leave_the_material_ids_alone_and_diagnostics_come_on_request(holes, tmp_path):
    mesh = mixed_mesh(5)
    mesh.cell_data["MaterialIDs"] = [np.full(5, 7)] * 4
    result = fill(holes, mesh, tmp_path, VALUE_FIELD="depth_to", DIAGNOSTICS=True)
    assert set(result.cell_data) == {
        "MaterialIDs",
        "value",
        "insecurity",
        "repeats",
        "radius",
        "height",
        "points",
    }
    assert (np.concatenate(result.cell_data["MaterialIDs"]) == 7).all()


def test_centres_get_what_the_same_voxels_get(holes, monkeypatch):
    monkeypatch.setattr(cell_centres, "_BLOCK_COLUMNS", 30)
    settings = {"VALUE_FIELD": "depth_to", "HEIGHT": 0.4, "DISTRIBUTION_INTERVAL": 0.4, "HONOUR_LOGS": False}
    model = voxels(holes, **settings)
    xyz = np.column_stack([axis.ravel() for axis in np.broadcast_arrays(model.x, model.y, model.z)])
    chosen = np.random.default_rng(0).choice(len(xyz), 1000)
    result = run("tiltedmesh", LOGS=holes, CELLS=points(xyz[chosen]), **settings)["OUTPUT"]
    assert np.allclose([row["value"] for row in rows(result)], model.bands.ravel()[chosen], rtol=1e-5)


def test_centres_keep_their_fields_and_those_above_the_ground_are_null(holes):
    cells, log = points([(500, 500, 62), (500, 500, 130)], unit=["mine", "too"], n=[4, 5]), Log()
    buried, aloft = rows(run("tiltedmesh", log, LOGS=holes, CELLS=cells, DIAGNOSTICS=True)["OUTPUT"])
    wanted = ("source_unit", "n", "unit", "position", "MaterialIDs", "value_1", "value_2")
    assert [buried[name] for name in wanted] == ["mine", 4, "C", 3, 2, 3, None]
    assert [aloft[name] for name in wanted] == ["too", 5, None, None, -1, None, None]
    assert "1 are empty" in log.warned


@pytest.mark.parametrize(("field", "styled_by"), [(None, "unit"), ("depth_to", "value")])
def test_centres_load_styled(holes, field, styled_by):
    cells = points([(500, 500, z) for z in range(10, 120, 10)])
    layer = load("tiltedmesh", LOGS=holes, CELLS=cells, VALUE_FIELD=field)["OUTPUT"]
    assert layer.renderer().classAttribute() == styled_by


@pytest.mark.parametrize("shape", list(FACES))
def test_a_hole_passes_through_the_cells_that_hold_points_of_it(shape):
    rng = np.random.default_rng(1)
    cells = CUBE[list(CORNERS[shape])] @ rng.normal(size=(200, 3, 3)) + rng.uniform(-2, 2, (200, 1, 3))
    ends = np.array([[(-2.0, -1, 3), (2, 1.5, -3)]])
    layer = Layers(*np.zeros((2, 1), int), np.array([[0, 7.6]]), ends, np.zeros((1, 2, 2)), *np.ones((3, 1)))
    block = CellBlock(shape, np.arange(cells.size // 3).reshape(200, -1), 0)
    samples = np.linspace(*ends[0], 40_000)
    expected = [
        index for index, cell in enumerate(cells) if (Delaunay(cell).find_simplex(samples) >= 0).any()
    ]
    assert len(expected) > 3
    assert logged_mesh_cells(layer, "discrete", cells.reshape(-1, 3), [block]).cell.tolist() == expected


def test_a_cell_that_a_hole_passes_through_takes_its_unit(tmp_path):
    spots = [(1, 1), (101, 40), (101, 50), (101, 60)]
    layer = logs(
        [(f"H{n}", *xy, 50) for n, xy in enumerate(spots)], [(f"H{n}", "AB"[n > 0], 0, 50) for n in range(4)]
    )
    mesh = meshio.Mesh(CUBE * (100.0, 100, 10) + (*ORIGIN, 20), [("hexahedron", [range(8)])])
    found = [
        fill(layer, mesh, tmp_path, HONOUR_LOGS=on).cell_data["MaterialIDs"][0][0] for on in (True, False)
    ]
    assert found == [0, 1]


def test_bad_targets_are_refused(holes, tmp_path, monkeypatch):
    mesh = mixed_mesh(2)
    (tmp_path / "broken.vtu").write_text("not a mesh")
    for message, attempt in {
        "either a MESH": lambda: run("tiltedmesh", LOGS=holes),
        "no 3D points": lambda: run("tiltedmesh", LOGS=holes, CELLS=points([(1, 2)])),
        "Nothing would be written": lambda: run(
            "tiltedmesh", LOGS=holes, CELLS=points([(1, 2, 3)]), OUTPUT=None, OUTPUT_MESH=TEMP
        ),
        "Every cell would be empty": lambda: run("tiltedmesh", LOGS=holes, CELLS=points([(1, 2, 300)])),
        "cannot be read as a mesh": lambda: fill(holes, None, tmp_path, "broken.vtu"),
        "is flat": lambda: fill(holes, meshio.Mesh(mesh.points * (1, 1, 0), mesh.cells), tmp_path),
        "far from the holes": lambda: fill(
            holes, meshio.Mesh(mesh.points - (*ORIGIN, 0), mesh.cells), tmp_path
        ),
        "written as VTU": lambda: fill(holes, mesh, tmp_path, OUTPUT_MESH=str(tmp_path / "out.stl")),
    }.items():
        with pytest.raises(Refusal, match=message):
            attempt()
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(Refusal, match="pip install meshio"):
        fill(holes, None, tmp_path)
    assert not list(tmp_path.glob("out.*"))


def test_an_output_that_is_named_as_a_mesh_gets_the_mesh(holes, tmp_path):
    result = fill(holes, mixed_mesh(), tmp_path, OUTPUT=str(tmp_path / "named.vtu"), OUTPUT_MESH=None)
    assert (np.concatenate(result.cell_data["MaterialIDs"]) == truth(result) - 1).mean() > 0.99
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.vtu", "named.vtu"]
    with pytest.raises(Refusal, match="needs a MESH"):
        run("tiltedmesh", LOGS=holes, CELLS=points([(5, 5, 50)], n=[1]), OUTPUT=str(tmp_path / "cells.vtu"))
