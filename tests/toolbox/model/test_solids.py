"""Solids, read back by independent readers of each format."""

import ezdxf
import numpy as np
import pytest
import trimesh
from meshes import as_mesh, assert_solids_fill
from shapely.affinity import translate
from shapely.geometry import Polygon, box
from stacks import COLOURS, stack
from support import CRS, ORIGIN, Log, Refusal, extent, lines, load, logs, polygon, rows, run

UNITS = ["Песок 'a'", "Clay\\1", "Rock"]
VOLUMES = 800 * np.array([1000 * 20, 500 * 10 / 2, 1000 * 80 - 500 * 10 / 2])


def wedge(folder):
    return stack(folder, lambda x, y: [100, 80, 80 - np.maximum(10 - x / 50, 0)], UNITS, cell=20, base=0)


def triangles(layer):
    return [np.array([face.exterior.coords[:3] for face in row["shape"].geoms]) for row in rows(layer)]


def written(folder, name):
    return run("solids", HORIZONS=wedge(folder), SOLIDS_FILE=str(folder / name))["SOLIDS_FILE"]


def test_the_layer_has_each_units_solid_volume_and_colour_within_the_boundary(tmp_path):
    corners = [(33, 41), (977, 120), (411, 777)]
    layer = load("solids", HORIZONS=wedge(tmp_path), BOUNDARY=polygon(corners))["OUTPUT"]
    found = triangles(layer)
    assert_solids_fill(found, translate(Polygon(corners), *ORIGIN))
    assert [row["unit"] for row in rows(layer)] == UNITS
    assert [row["volume"] for row in rows(layer)] == pytest.approx([as_mesh(own).volume for own in found])
    assert found[1][..., 0].max() - ORIGIN[0] == pytest.approx(500, abs=10)
    assert [category.symbol().color().name() for category in layer.renderer().categories()] == COLOURS[:3]
    assert layer.renderer3D() is not None


def test_a_model_with_a_gap_is_closed_round_it_and_the_error_is_stated(tmp_path):
    horizons = stack(
        tmp_path,
        lambda x, y: [100 + np.sin(x / 50)],
        base=0,
        inside=lambda x, y: np.hypot(x - 500, y - 400) > 200,
    )
    log = Log()
    (corners,) = triangles(run("solids", log, HORIZONS=horizons, TOLERANCE=0.3)["OUTPUT"])
    assert (as_mesh(corners).is_volume, as_mesh(corners).euler_number) == (True, 0)
    assert as_mesh(corners).volume == pytest.approx(100 * (8e5 - np.pi * 200**2), rel=5e-3)
    assert any("within 0." in text for text in log.infos)


def test_trimesh_reads_closed_coloured_solids_from_the_obj(tmp_path):
    scene = trimesh.load(written(tmp_path, "a.obj"), split_objects=True, group_material=False)
    meshes = sorted(scene.geometry.values(), key=lambda mesh: -mesh.centroid[2])
    assert [mesh.is_volume for mesh in meshes] == [True] * 3
    assert [mesh.volume for mesh in meshes] == pytest.approx(VOLUMES, rel=0.02)
    assert ["#" + bytes(mesh.visual.material.diffuse[:3]).hex() for mesh in meshes] == COLOURS[:3]


def test_ezdxf_reads_closed_solids_on_coloured_layers(tmp_path):
    drawing = ezdxf.readfile(written(tmp_path, "a.dxf"))
    assert (drawing.audit().errors, drawing.units) == ([], ezdxf.units.M)
    layers = drawing.modelspace().groupby("layer")
    assert list(layers) == ["Песок 'a'", "Clay_1", "Rock"]
    meshes = [as_mesh(np.array([[face[n].xyz for n in range(3)] for face in own])) for own in layers.values()]
    assert [mesh.volume * mesh.is_volume for mesh in meshes] == pytest.approx(VOLUMES, rel=0.02)
    assert ["#" + bytes(drawing.layers.get(name).rgb).hex() for name in layers] == COLOURS[:3]


@pytest.mark.parametrize(("crs", "metres"), [(CRS, 1), ("EPSG:32056", 1200 / 3937)])
def test_ifcopenshell_finds_valid_named_coloured_solids_in_their_place_on_the_map(
    crs, metres, tmp_path, monkeypatch
):
    ifcopenshell = pytest.importorskip("ifcopenshell")
    from ifcopenshell import geom, validate
    from ifcopenshell.util import geolocation

    monkeypatch.setattr("stacks.CRS", crs)
    model, logger = ifcopenshell.open(written(tmp_path, "a.ifc")), validate.json_logger()
    validate.validate(model, logger)
    assert (model.schema, logger.statements, model.by_type("IfcProjectedCRS")[0].Name) == ("IFC4", [], crs)
    elements = model.by_type("IfcGeographicElement")
    assert [element.Name for element in elements] == UNITS
    for element, volume, colour in zip(elements, VOLUMES, COLOURS):
        made = geom.create_shape(geom.settings(), element)
        shape = made.geometry
        points = np.reshape(shape.verts, (-1, 3))
        mesh = trimesh.Trimesh(points, np.reshape(shape.faces, (-1, 3)))
        assert mesh.volume * mesh.is_volume == pytest.approx(volume * metres**3, rel=0.02)
        diffuse = shape.materials[0].diffuse
        assert (
            "#" + bytes(round(255 * part) for part in (diffuse.r(), diffuse.g(), diffuse.b())).hex() == colour
        )
    assert geolocation.auto_xyz2enh(model, *points.max(0) / metres) == pytest.approx(
        np.add([*ORIGIN, 0], (1000, 800, 80)), abs=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda folder: {"SOLIDS_FILE": str(folder / "a.stl")}, r"\.obj"),
        (lambda folder: {"BOUNDARY": polygon([(-9, 0), (-5, 0), (-5, 9)])}, "lies off the horizons"),
        (lambda folder: {"TOLERANCE": 0}, "greater than zero"),
    ],
)
def test_solids_that_cannot_be_made_are_refused(options, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        run("solids", HORIZONS=wedge(tmp_path), **options(tmp_path))


def faulted(folder, dip, throw=20):
    """Flat beds from 90 and 60, dropped east of a fault that leaves the ground at x = 403."""
    collars = [(f"H{x},{y}", x, y, 100) for x in (50, 150, 250, 650, 800, 950) for y in (50, 400, 750)]
    intervals = [
        (name, unit, top + drop * (top > 0), base + drop)
        for name, x, _, _ in collars
        for drop in [throw * (x > 403) - min(throw, 0)]
        for unit, top, base in (("A", 0, 10), ("B", 10, 40), ("C", 40, 90))
    ]
    fault = lines([(403, -100), (403, 900)], dip=[dip], dip_direction=[90.0])
    area = {"EXTENT": extent(0, 0, 1000, 800), "PIXEL_SIZE": 25, "OUTPUT": str(folder / "faulted.tif")}
    return run("horizons", LOGS=logs(collars, intervals), FAULTS=fault, **area)["OUTPUT"]


@pytest.mark.parametrize("dip", [90.0, 60.0, 25.0])
def test_a_fault_is_a_face_of_the_unit_that_it_cuts_however_coarse_the_cells(dip, tmp_path):
    found = triangles(run("solids", HORIZONS=faulted(tmp_path, dip), TOLERANCE=0.2)["OUTPUT"])
    assert_solids_fill(found, translate(box(0, 0, 1000, 800), *ORIGIN))
    x, _, z = (found[1] - (*ORIGIN, 0)).transpose(2, 0, 1)
    on_plane = (np.abs(x - 403 - (100 - z) / np.tan(np.radians(dip))) < 0.1).all(1)
    assert as_mesh(found[1][on_plane]).area == pytest.approx(2 * 800 * 20 / np.sin(np.radians(dip)), rel=0.02)
    assert len(found[1]) < 400


def test_a_thrust_is_a_step_where_the_hanging_wall_hides_the_footwall(tmp_path):
    found = triangles(run("solids", HORIZONS=faulted(tmp_path, 30.0, -20), TOLERANCE=0.2)["OUTPUT"])
    assert_solids_fill(found, translate(box(0, 0, 1000, 800), *ORIGIN))
    x = found[0][..., 0] - ORIGIN[0]
    step = found[0][(np.abs(x - 403 - 10 * np.sqrt(3)) < 0.5).all(1)]
    assert as_mesh(step).area == pytest.approx(800 * 20, rel=0.02)
