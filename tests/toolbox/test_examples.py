import runpy
import tempfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject
from support import TEMP, Log, Raster, polygon, rows, run, table

from stratakit.algorithms.importing import sample_basin

EXAMPLES = Path(__file__).parents[2] / "examples"
UNITS = sample_basin.COLUMN.units
SHEPARD = 1


@pytest.fixture
def project():
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def model(name):
    found = QgsProcessingModelAlgorithm()
    assert found.fromFile(str(EXAMPLES / f"{name}.model3"))
    return found


def run_and_load(name, **values):
    """Run as the toolbox does. Outputs are temporary, and are returned by their titles."""
    import processing

    found = model(name)
    outputs = {output.description(): output.name() for output in found.destinationParameterDefinitions()}
    result = processing.runAndLoadResults(found, {**dict.fromkeys(outputs.values(), TEMP), **values}, Log())
    return {title: result[key] for title, key in outputs.items()}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.model3")), ids=lambda path: path.stem)
def test_a_model_is_valid_and_has_no_overlapping_boxes_and_no_paths(path):
    found = model(path.stem)
    assert found.validate() == (True, [])
    steps = list(found.childAlgorithms().values())
    boxes = [*found.parameterComponents().values(), *steps]
    boxes += [output for step in steps for output in step.modelOutputs().values()]
    for index, first in enumerate(boxes):
        for second in boxes[:index]:
            apart = first.position() - second.position()
            assert abs(apart.x()) > first.size().width() or abs(apart.y()) > first.size().height()
    assert 'value="/' not in path.read_text("utf-8")


def test_files_become_styled_horizons_a_map_and_sections(project, tmp_path):
    collars, intervals = str(tmp_path / "collars.csv"), str(tmp_path / "intervals.csv")
    basin = run("samplebasin", COLLARS=collars, INTERVALS=intervals, FAULTS=TEMP, LINES=TEMP)
    files = {"FILE": intervals, "COLLARS_FILE": collars, "CRS": sample_basin.CRS}
    result = run_and_load(
        "files_to_maps_and_sections", **files, LINES=basin["LINES"], FAULTS=basin["FAULTS"], METHOD=SHEPARD
    )
    assert Raster(result["Horizons"]).names == UNITS
    for title in ("Geological map", "Slices", "Sections"):
        layer = project.mapLayer(result[title])
        assert [category.value() for category in layer.renderer().categories()][:4] == UNITS
        found = {row["unit"] for row in rows(layer)}
        assert found >= set(UNITS[:1] if title == "Geological map" else UNITS)
    for title in ("Drawing of slices", "Drawing of sections"):
        assert Path(result[title]).read_bytes().startswith(b"%PDF")


def test_logs_become_a_flow_model_that_flopy_reads(project):
    flopy = pytest.importorskip("flopy")
    corners = [(1000, 1000), (7000, 1000), (1000, 4000)]
    result = run_and_load(
        "logs_to_flow_model",
        LOGS=run("samplebasin")["OUTPUT"],
        BOUNDARY=polygon(corners, crs=sample_basin.CRS, origin=sample_basin.BOX[:2]),
        PROPERTIES=table(unit=UNITS, k=[10.0, 0.1, 0.01, 0.5]),
        PIXEL_SIZE=200,
        METHOD=SHEPARD,
    )
    flow = flopy.mf6.MFSimulation.load(sim_ws=result["Model folder"], verbosity_level=0).get_model()
    assert flow.dis.idomain.array.shape == (4, 15, 30)
    assert (flow.dis.idomain.array[0] == 1).mean() == pytest.approx(0.5, abs=0.03)
    assert flow.npf.k.array[:, -1, 0].tolist() == [10, 0.1, 0.01, 0.5]


def test_the_console_script_adds_horizons_and_contours_and_writes_a_block_diagram(
    project, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = runpy.run_path(str(EXAMPLES / "console.py"))
    layers = {Path(layer.source()).name: layer for layer in project.mapLayers().values()}
    assert layers["horizons.tif"].bandCount() == 4
    assert {row["unit"] for row in rows(layers["basement.gpkg"])} == {"Basement"}
    assert "Border fault" in Path(names["block"]["OUTPUT"]).read_text("utf-8")
