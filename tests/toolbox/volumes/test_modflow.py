"""The MODFLOW 6 hand-over, read back with FloPy."""

import flopy
import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from support import CRS, ORIGIN, Log, Raster, Refusal, extent, lines, logs, polygon, run, table
from volume_cases import Beds, scatter

from stratakit.algorithms.formats.horizon_file import horizon_writer, record_base
from stratakit.algorithms.formats.voxel_file import VoxelFile
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.surfaces.grid import Grid
from stratakit.algorithms.volumes.layers import DISCRETE, LOGARITHMIC
from stratakit.algorithms.volumes.levels import Levels

GRID = Grid(ORIGIN[0] + 0.25, ORIGIN[1] + 200, 10.0, 20, 30)
UNITS = ["Sand", "Clay", "Chalk"]
X, Y = np.meshgrid(GRID.x - ORIGIN[0], GRID.y - ORIGIN[1])
CLAY = np.maximum(0.1 * (150 - X), 0)
TOPS = np.array([100 + 0.05 * Y, 80 + 0.02 * Y, 80 + 0.02 * Y - CLAY])


def horizons(folder, tops=TOPS, units=UNITS, crs=CRS):
    path = str(folder / "horizons.tif")
    with horizon_writer(path, GRID, QgsCoordinateReferenceSystem(crs).toWkt(), Column.of(units)) as writer:
        writer.write(GRID, tops)
        record_base(writer, 20)
    return path


def export(folder, log=None, **options):
    options.setdefault("HORIZONS", None)
    options["HORIZONS"] = options["HORIZONS"] or horizons(folder)
    result = run("exportmodflow", log, OUTPUT=str(folder / "flow"), **options)
    return flopy.mf6.MFSimulation.load(sim_ws=result["OUTPUT"], verbosity_level=0).get_model()


def test_flopy_finds_each_cell_where_the_raster_has_it(tmp_path):
    model = export(tmp_path)
    assert np.allclose(model.modelgrid.xcellcenters - ORIGIN[0], X, atol=1e-6)
    assert np.allclose(model.modelgrid.ycellcenters - ORIGIN[1], Y, atol=1e-6)
    assert np.allclose(model.dis.top.array, TOPS[0], atol=1e-4)
    assert np.allclose(model.dis.botm.array, [TOPS[1], TOPS[2], 20 + 0 * X], atol=1e-4)


def test_pinched_cells_pass_flow_and_cells_outside_the_boundary_are_inactive(tmp_path):
    model = export(tmp_path, BOUNDARY=polygon([(0, 0), (300, 0), (300, 120), (0, 120)]))
    expected = np.array([1 + 0 * X, np.where(CLAY > 0, 1, -1), 1 + 0 * X]) * (Y < 120)
    assert np.array_equal(model.dis.idomain.array, expected)


def test_horizons_built_from_logs_keep_their_thicknesses(tmp_path):
    beds = Beds(levels=(80, 68, lambda x, y: np.minimum(45 + 0.04 * x, 68), 30))
    built = Raster(run("horizons", LOGS=logs(*beds.drill(scatter(15))), PIXEL_SIZE=50, METHOD=1)["OUTPUT"])
    dis = export(tmp_path, HORIZONS=built.path).dis
    assert np.allclose(dis.botm.array[:-1], built.bands[1:], atol=0.011)
    assert set(np.unique(dis.idomain.array[2])) == {-1, 1}


def test_properties_go_to_the_layers_of_their_units(tmp_path):
    properties = table(unit=UNITS[::-1], K=[5.0, 1e-9, 20.0], k33=[0.5, None, 2.0], icelltype=[None, 0, 1])
    npf = export(tmp_path, PROPERTIES=properties).npf
    assert npf.k.array[:, 3, 4].tolist() == [20, 1e-9, 5]
    assert npf.k33.array[:, 3, 4].tolist() == [2, 1e-9, 0.5]
    assert npf.icelltype.array[:, 3, 4].tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("crs", "chosen", "unit"),
    [(CRS, 0, "meters"), ("EPSG:32056", 0, "feet"), ("", 0, None), (CRS, 2, "feet")],
)
def test_the_length_unit_is_that_of_the_crs_unless_it_is_chosen(tmp_path, crs, chosen, unit):
    model = export(tmp_path, HORIZONS=horizons(tmp_path, crs=crs), LENGTH_UNITS=chosen)
    assert model.dis.length_units.get_data() == unit


def test_a_coarser_grid_samples_the_horizons_at_its_own_centres(tmp_path):
    model = export(tmp_path, PIXEL_SIZE=50, BASE=-5)
    assert model.dis.top.array.shape == (4, 6)
    assert np.allclose(
        model.dis.top.array, 100 + 0.05 * (model.modelgrid.ycellcenters - ORIGIN[1]), atol=1e-3
    )
    assert (model.dis.botm.array[-1] == -5).all()


def test_a_second_export_replaces_only_the_grid_and_the_properties(tmp_path):
    export(tmp_path, NAME="site")
    edited = tmp_path / "flow" / "site.tdis"
    edited.write_text("# mine\n" + edited.read_text())
    assert (export(tmp_path, NAME="site", BASE=0).dis.botm.array[-1] == 0).all()
    assert edited.read_text().startswith("# mine")


def test_unit_names_stay_in_comments(tmp_path):
    model = export(tmp_path, HORIZONS=horizons(tmp_path, units=["Löss\nBEGIN OPTIONS", "#", "END"]))
    assert model.dis.nlay.get_data() == 3


def test_missing_properties_are_warned_of(tmp_path):
    log = Log()
    assert (export(tmp_path, log).npf.k.array == 1).all()
    assert "conductivity of 1" in log.warned


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"PROPERTIES": table(unit=["Sand", "Chalk"], k=[1.0, 2.0])}, "one row for each unit.*Clay"),
        (lambda: {"PROPERTIES": table(unit=UNITS, k=[1.0, None, 0.0])}, "Clay, Chalk a k above zero"),
        (lambda: {"PROPERTIES": table(unit=UNITS, porosity=[0.1, 0.1, 0.1])}, "no field 'k'"),
        (lambda: {"BASE": 500}, "No cell would be active"),
        (lambda: {"NAME": "my model"}, "NAME is"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_file(tmp_path, options, message):
    with pytest.raises(Refusal, match=message):
        export(tmp_path, **options())
    assert not list(tmp_path.glob("flow/*"))


def test_units_are_split_into_equal_layers(tmp_path):
    properties = table(unit=UNITS, k=[1.0, 2.0, 3.0], layers=[None, 1, 4])
    model = export(tmp_path, PROPERTIES=properties, LAYERS=2)
    assert model.npf.k.array[:, 0, 0].tolist() == [1, 1, 2, 3, 3, 3, 3]
    thickness = -np.diff([model.dis.top.array, *model.dis.botm.array], axis=0)
    assert np.allclose(
        thickness, [(TOPS[0] - TOPS[1]) / 2] * 2 + [CLAY] + [(TOPS[2] - 20) / 4] * 4, atol=2e-4
    )


def test_recharge_reaches_an_active_cell_where_the_top_unit_is_absent_and_can_leave(tmp_path):
    tops = np.array([TOPS[1], TOPS[2], TOPS[2] - 10])
    properties = table(unit=UNITS, k=[2.0] * 3, recharge=[None, 0.001, None])
    model = export(tmp_path, HORIZONS=horizons(tmp_path, tops), PROPERTIES=properties, RECHARGE=0.004)
    highest = np.where(CLAY > 0, 0, 1)
    assert np.array_equal(np.loadtxt(tmp_path / "flow/model.irch"), highest + 1)
    assert np.array_equal(model.rch.irch.get_data(0), highest)
    assert np.array_equal(model.rch.recharge.get_data(0), np.where(highest, 0.001, 0.004))
    drains = model.drn.stress_period_data.get_data(0)
    layer, row, column = np.array(drains["cellid"].tolist()).T
    assert np.array_equal(layer.reshape(X.shape), highest)
    assert drains["elev"] == pytest.approx(tops[0, row, column], abs=1e-4)
    assert drains["cond"][layer == 1] == pytest.approx(2 * 100 / 5, rel=1e-4)
    assert model.oc.head_filerecord.get_data()[0][0] == "model.hds"


def voxels(folder, values, units=(), step=1.0, cell=10.0):
    """Of `values(x, z)`, from 120 down to 20."""
    grid, levels = Grid.covering(GRID.box, cell), Levels.covering(20, 120, step)
    file = VoxelFile(
        str(folder / "voxels.tif"),
        grid,
        levels,
        DISCRETE if units else LOGARITHMIC,
        Column.of(units),
        ["position" if units else "value"],
        "k",
    )
    x, z = np.tile(grid.x - ORIGIN[0], (grid.rows, 1)), levels.centres[:, None, None]
    with file.writer(QgsCoordinateReferenceSystem(CRS).toWkt(), 256) as writer:
        writer.write(grid, values(x, z) + 0 * x * z)
    return file.path


FLAT = np.array([100 + 0 * X, 80.3 + 0 * X, 60 + 0 * X])


def test_beds_are_averaged_arithmetically_along_and_harmonically_across_within_their_own_unit(tmp_path):
    # Gravel and silt by turns in the first unit, and clay in the second from the voxel centred on 79.5 down.
    rocks = voxels(tmp_path, lambda x, z: np.where(z > 80, 1 + z // 1 % 2, 3), ["Gravel", "Silt", "Mud"])
    properties = table(unit=["gravel", "Silt", "Mud"], k=[100.0, 0.1, 1e-5], k33=[None, 0.01, None])
    tops = FLAT - np.array([0, 0.6, 0])[:, None, None]
    npf = export(tmp_path, HORIZONS=horizons(tmp_path, tops), VOXELS=rocks, PROPERTIES=properties).npf
    assert npf.k.array[:, 5, 5] == pytest.approx([(10.3 * 100 + 10 * 0.1) / 20.3, 1e-5, 1e-5], rel=1e-5)
    assert npf.k33.array[:, 5, 5] == pytest.approx([20.3 / (10.3 / 100 + 10 / 0.01), 1e-5, 1e-5], rel=1e-5)


def test_a_wide_cell_averages_its_columns_of_voxels_and_an_empty_one_is_filled_with_a_warning(tmp_path):
    values = voxels(
        tmp_path, lambda x, z: np.where(z < 40, np.nan, np.where(x % 10 < 5, 1, 100)), step=5, cell=5
    )
    log = Log()
    npf = export(tmp_path, log, HORIZONS=horizons(tmp_path, FLAT), VOXELS=values, LAYERS=2).npf
    assert np.allclose(npf.k.array, 10)
    assert np.allclose(npf.k33.array, 50.5)
    assert "17% of the active cells hold no filled voxel" in log.warned


@pytest.mark.parametrize(
    ("values", "units", "message"),
    [
        (lambda x, z: -5.0, (), "not their logarithms"),
        (lambda x, z: np.where(z > 90, 1, np.nan), (), "No filled voxel lies in Clay, Chalk"),
    ],
)
def test_voxels_that_give_no_conductivity_are_refused(values, units, message, tmp_path):
    with pytest.raises(Refusal, match=message):
        export(tmp_path, HORIZONS=horizons(tmp_path, FLAT), VOXELS=voxels(tmp_path, values, units, 10))


def test_a_fault_is_a_barrier_in_the_layers_that_it_cuts_and_moves_down_its_dip(tmp_path):
    collars = [(f"H{x},{y}", x, y, 100) for x in (10, 50, 250, 290) for y in (10, 190)]
    beds = list(zip(UNITS, (0, 20, 40), (20, 40, 80)))
    holes = logs(collars, [(name, *bed) for name, *_ in collars for bed in beds])
    fault = lines([(102, -50), (102, 250)], dip=[45.0], dip_direction=[90.0], youngest_unit=["Clay"])
    built = run("horizons", LOGS=holes, FAULTS=fault, EXTENT=extent(0, 0, 300, 200), PIXEL_SIZE=10)["OUTPUT"]
    barriers = export(tmp_path, HORIZONS=built, BASE=20, FAULT_LEAKANCE=1e-4).hfb.stress_period_data.get_data(
        0
    )
    # The middles of Clay and Chalk are 30 and 60 down, where the plane is at x = 132 and 162.
    wanted = [
        ((layer, row, west), (layer, row, west + 1), 1e-4)
        for layer, west in ((1, 12), (2, 15))
        for row in range(20)
    ]
    assert sorted(barriers.tolist()) == wanted
    export(tmp_path, HORIZONS=built, BARRIERS=False)
    assert "PERIOD" not in (tmp_path / "flow/model.hfb").read_text()
