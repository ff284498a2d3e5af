"""The MODFLOW 6 hand-over, read back with FloPy."""

import flopy
import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from support import CRS, ORIGIN, Log, Raster, Refusal, logs, polygon, run, table
from volume_cases import Beds, scatter

from stratakit.algorithms.formats.horizon_file import horizon_writer, record_base
from stratakit.algorithms.formats.modflow import flow_layers
from stratakit.algorithms.geology.column import Column
from stratakit.algorithms.surfaces.grid import Grid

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


@pytest.mark.parametrize("seed", range(5))
def test_any_tops_give_ordered_bottoms_and_active_cells_of_some_thickness(seed):
    rng = np.random.default_rng(seed)
    tops = 10 - np.cumsum(rng.choice([-0.3, 0, 1e-5, 0.04, 0.1, 3], (6, *GRID.shape)), axis=0)
    tops[rng.random(tops.shape) < 0.05] = np.nan
    layers = flow_layers(GRID, list("ABCDEF"), tops, 2.0, 0.1 * (seed % 2))
    thickness = -np.diff(layers.surfaces, axis=0)
    assert (thickness[layers.domain == 1] >= max(0.1 * (seed % 2), 1e-4) - 1e-8).all()
    assert (thickness[layers.domain != 1] == 0).all()
    assert ((layers.domain == 0).all(0) | (layers.domain == 1).any(0)).all()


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
