"""What tilted voxels writes, read back by GDAL, meshio and QGIS; and slices of it."""

import sys

import meshio
import numpy as np
import pytest
from osgeo import gdal
from qgis.PyQt.QtGui import QColor
from shapely.geometry import Point
from shapely.ops import unary_union
from support import ORIGIN, Log, Refusal, column, lines, load, logs, render, rows, run, write_dem
from volume_cases import UNITS, Beds, box_options, read_voxels, scatter, voxels

from stratakit.algorithms.geology.colours import default_colour

PLANE = Beds()


@pytest.fixture(scope="module")
def holes():
    return logs(*PLANE.drill(scatter(12), ground=lambda x, y: 95 + x / 100))


@pytest.fixture(scope="module")
def model(holes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("voxels")
    result = voxels(holes, OUTPUT=str(folder / "units.tif"), DIAGNOSTICS=str(folder / "diagnostics.tif"))
    result.diagnostics = read_voxels(folder / "diagnostics.tif")
    return result


def value_at(model, xyz):
    x, y, z = np.transpose(xyz)
    return model.bands[
        (110 - z).astype(int), ((1000 - y) // model.cell).astype(int), (x // model.cell).astype(int)
    ]


@pytest.mark.parametrize("suffix", ["vtk", "vtu"])
@pytest.mark.parametrize("field", [None, "depth_to"])
def test_meshio_finds_each_cell_where_the_raster_has_it(holes, tmp_path, monkeypatch, suffix, field):
    path = str(tmp_path / f"model.{suffix}")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "meshio", None)
        result = voxels(
            holes, VALUE_FIELD=field, VTK=path, PIXEL_SIZE=25, DIAGNOSTICS=str(tmp_path / "d.tif")
        )
    mesh = meshio.read(path)
    corners = mesh.points[mesh.cells_dict["hexahedron"]] - (*ORIGIN, 0)
    expected, data = (
        value_at(result, corners.mean(1)),
        {name: v[0].ravel() for name, v in mesh.cell_data.items()},
    )
    assert len(corners) == (result.bands.size if suffix == "vtk" else np.isfinite(result.bands).sum())
    assert np.array_equal(data["value" if field else "position"], expected, equal_nan=True)
    assert np.array_equal(np.isnan(data["insecurity"]), np.isnan(expected))
    assert np.allclose(np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1]), 25 * 25)
    assert len(np.unique(mesh.cells[0].data)) == len(mesh.points)
    if not field:
        assert np.array_equal(data["MaterialIDs"], np.nan_to_num(expected) - 1)


def test_the_diagnostics_line_up_with_the_voxels_and_obey_equation_9(model):
    insecurity, repeats, radius, height, points, best, share, _, second, _, third = (
        model.diagnostics.bands.reshape(11, 100, 20, 20)
    )
    assert model.diagnostics.names[::100][:2] == ["insecurity at 109.5", "repeats at 109.5"]
    assert np.allclose(
        insecurity, (1 + repeats) / points * np.log10(np.pi * radius**2 * height), equal_nan=True
    )
    filled = np.isfinite(model.bands)
    assert (best == model.bands)[filled].mean() > 0.999 and np.isnan(best[~filled]).all()
    assert ((share >= second) & (second >= third) & (share + second + third < 1.0001))[filled].all()


def test_asking_for_diagnostics_changes_no_voxel(holes, model):
    assert np.array_equal(voxels(holes).bands, model.bands, equal_nan=True)


def test_units_load_in_the_columns_colours_on_a_level_under_the_ground(holes):
    layer = load("tiltedvoxels", LOGS=holes, **box_options())["OUTPUT"]
    assert [(c.value, c.label) for c in layer.renderer().classes()] == list(enumerate(UNITS, 1))
    assert QColor(render([layer], (50, 50)).pixel(25, 25)).name() == default_colour(0)


def test_values_and_diagnostics_load_in_classes(holes):
    options = {**box_options(), "VALUE_FIELD": "depth_to", "Z_MAX": 60}
    for layer in load("tiltedvoxels", ("OUTPUT", "DIAGNOSTICS"), LOGS=holes, **options).values():
        image = render([layer], (50, 50))
        legend = {
            item.color.name() for item in layer.renderer().shader().rasterShaderFunction().colorRampItemList()
        }
        assert len(legend) > 4 and {QColor(image.pixel(x, 25)).name() for x in range(50)} <= legend


BENT = [(-100, 130), (420, 310), (900, 1000)]


def along(distance):
    distances = np.r_[0, np.cumsum(np.hypot(*np.diff(BENT, axis=0).T))]
    return [np.interp(distance, distances, axis) for axis in np.transpose(BENT)]


def assert_cut_from(model, features, holds):
    shapes = [feature["shape"] for feature in features]
    assert all(shape.is_valid for shape in shapes)
    assert sum(shape.area for shape in shapes) == pytest.approx(unary_union(shapes).area)
    for distance, z in np.random.default_rng(0).uniform((0, 10), (1380, 110), (150, 2)):
        x, y = along(distance)
        value = value_at(model, [(x, y, z)])[0] if x > 0 else np.nan
        found = [feature["unit"] for feature in features if feature["shape"].contains(Point(distance, z))]
        assert not found if np.isnan(value) else len(found) == 1 and holds(found[0], value)


def in_class(label, value):
    low, high = map(float, label.split(" to "))
    return low - 0.01 * abs(low) <= value <= high + 0.01 * abs(high)


def test_a_slice_has_the_unit_of_the_voxel_at_every_place(model, holes, tmp_path):
    result = run(
        "slicevoxels",
        VOXELS=model.path,
        LINES=lines(BENT),
        STEPPED=True,
        LOGS=holes,
        DRAWING=str(tmp_path / "s.svg"),
    )
    assert_cut_from(model, rows(result["OUTPUT"]), lambda unit, value: unit == UNITS[int(value) - 1])
    assert "Vertical exaggeration" in (tmp_path / "s.svg").read_text()


@pytest.mark.parametrize("breaks", [None, "30, 45.5; 60"])
def test_a_slice_of_values_has_the_class_of_the_voxel_at_every_place(holes, breaks):
    model = voxels(holes, VALUE_FIELD="depth_to")
    features = rows(
        run("slicevoxels", VOXELS=model.path, LINES=lines(BENT), STEPPED=True, BREAKS=breaks)["OUTPUT"]
    )
    assert_cut_from(model, features, in_class)
    assert not breaks or {"30 to 45.5", "45.5 to 60"} < {feature["unit"] for feature in features}


def test_a_diagnostic_can_be_sliced(model):
    points = read_voxels(model.diagnostics.path)
    points.bands = points.bands[400:500]
    assert_cut_from(
        points,
        rows(run("slicevoxels", VOXELS=points.path, LINES=lines(BENT), DIAGNOSTIC=4, STEPPED=True)["OUTPUT"]),
        in_class,
    )


@pytest.mark.parametrize("path", [[(0, 0), (1000, 0)], [(1000, 0), (1000, 1000)], [(0, 0), (1000, 1000)]])
def test_lines_along_edges_and_through_corners_are_cut_whole(model, path):
    west, low, east, _ = unary_union(
        [f["shape"] for f in rows(run("slicevoxels", VOXELS=model.path, LINES=lines(path))["OUTPUT"])]
    ).bounds
    assert (west, low, east) == pytest.approx((0, 10, np.hypot(*np.diff(path, axis=0)[0])))


def test_a_line_that_misses_is_left_out_or_alone_refused(model):
    far, log = [(5000, 0), (6000, 0)], Log()
    run("slicevoxels", log, VOXELS=model.path, LINES=lines(BENT, far, name=["near", "far"]))
    assert "'far'" in log.warned
    with pytest.raises(Refusal, match="No filled voxel"):
        run("slicevoxels", VOXELS=model.path, LINES=lines(far))


def test_other_rasters_are_refused(model, tmp_path):
    with pytest.raises(Refusal, match="not a voxel model"):
        run(
            "slicevoxels",
            VOXELS=write_dem(tmp_path / "d.tif", lambda x, y: x, (0, 0, 99, 99), 9),
            LINES=lines(BENT),
        )
    gdal.Translate(str(tmp_path / "some.tif"), model.path, bandList=[50, 51])
    with pytest.raises(Refusal, match="has lost bands"):
        run("slicevoxels", VOXELS=str(tmp_path / "some.tif"), LINES=lines(BENT))


def test_unit_names_survive_the_file(tmp_path):
    names = ["Löss = <a>", '"$x$", \\n']
    layer = logs([("H", 500, 500, 110)], [("H", names[0], 0, 50), ("H", names[1], 50, 100)])
    model = voxels(layer, COLUMN=column(names))
    assert [
        f["unit"]
        for f in rows(run("slicevoxels", VOXELS=model.path, LINES=lines(BENT), STEPPED=True)["OUTPUT"])
    ] == names


def test_smooth_boundaries_stay_close_to_the_stepped_ones(model):
    smooth, stepped = (
        rows(run("slicevoxels", VOXELS=model.path, LINES=lines(BENT), STEPPED=switch)["OUTPUT"])
        for switch in (False, True)
    )
    for unit in UNITS:
        one, other = (
            unary_union([row["shape"] for row in own if row["unit"] == unit]) for own in (smooth, stepped)
        )
        assert one.area == pytest.approx(other.area, rel=0.02)
        assert 0 < one.symmetric_difference(other).area < 0.15 * other.area
