import numpy as np
import pytest
from qgis import core
from qgis.core import Qgis, QgsProject
from support import ORIGIN, column, load, logs

from stratakit.algorithms.toolbox.styles.horizons import unwatch_profile_layers, watch_profile_layers

COLOURS = {"A": "#ff0000", "B": "#00ff00", "C": "#0000ff"}
TOPS = {"A": 100, "B": 80, "C": 50}
with_profiles = pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 32600, reason="profiles came with QGIS 3.26")


@pytest.fixture
def project():
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def horizons():
    collars = [(f"H{x}{y}", 100 * x, 100 * y, 100) for x in range(2) for y in range(2)]
    depths = [("A", 0, 20), ("B", 20, 50), ("C", 50, 60)]
    holes = logs(collars, [(collar[0], *interval) for collar in collars for interval in depths])
    units = column(list(COLOURS), colour=list(COLOURS.values()))
    return load("horizons", LOGS=holes, COLUMN=units, METHOD=1, PIXEL_SIZE=10)["OUTPUT"]


def profile(project):
    """The colour drawn at each elevation, by the layers that the profile tool ticks when it opens."""
    layers = [
        layer
        for layer in project.mapLayers().values()
        if layer.elevationProperties().showByDefaultInElevationProfilePlots()
    ]
    request = core.QgsProfileRequest(core.QgsLineString(*(ORIGIN + np.array([(0, 3), (100, 97)])).T.tolist()))
    request.setCrs(layers[0].crs())
    renderer = core.QgsProfilePlotRenderer(layers, request)
    renderer.startGeneration()
    renderer.waitForFinished()
    image = renderer.renderToImage(100, 120, 0, 100, 0, 120)
    return {
        120 - row: image.pixelColor(50, row).name()
        for row in range(120)
        if image.pixelColor(50, row).alpha() > 200
    }


def shows_every_top(project):
    drawn = profile(project)
    return all(drawn.get(TOPS[unit]) == COLOURS[unit] for unit in TOPS)


def test_a_layer_outside_the_project_adds_nothing_to_it(project):
    assert horizons().renderer().usesBands() == [2]
    assert not project.count()
    assert not project.layerTreeRoot().children()


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT >= 32600, reason="this QGIS has profiles")
def test_without_a_profile_tool_no_further_layers_are_added(project):
    project.addMapLayer(horizons())
    assert project.count() == 1


@with_profiles
@pytest.mark.parametrize("in_legend", [True, False])
def test_a_profile_shows_every_horizon_in_its_colour_and_the_map_only_one(project, in_legend):
    layer = project.addMapLayer(horizons(), in_legend)
    assert shows_every_top(project)
    (group,) = project.layerTreeRoot().findGroups()
    assert [node.name() for node in group.children()] == ["A", "C"]
    assert not group.isExpanded()
    assert project.layerTreeRoot().checkedLayers() == [layer] * in_legend


@with_profiles
def test_results_that_processing_loads_show_in_a_profile(project):
    import processing

    made = processing.run("stratakit:samplebasin", {"OUTPUT": "TEMPORARY_OUTPUT"})
    values = {"LOGS": made["OUTPUT"], "METHOD": 1, "PIXEL_SIZE": 200, "OUTPUT": "TEMPORARY_OUTPUT"}
    processing.runAndLoadResults("stratakit:horizons", values)
    bands = [layer.elevationProperties().bandNumber() for layer in project.mapLayers().values()]
    assert sorted(bands) == [1, 2, 3, 4]


@with_profiles
def test_removing_the_horizons_removes_their_profile_layers_and_no_others(project):
    first, second = project.addMapLayer(horizons()), project.addMapLayer(horizons())
    project.removeMapLayer(first)
    assert (project.count(), len(project.layerTreeRoot().children())) == (3, 2)
    assert shows_every_top(project)
    project.removeMapLayer(second)
    assert (project.count(), project.layerTreeRoot().children()) == (0, [])


@with_profiles
def test_profile_layers_are_saved_once_and_still_go_with_their_horizons(project, tmp_path):
    key = project.addMapLayer(horizons()).id()
    assert project.write(str(tmp_path / "saved.qgs"))
    unwatch_profile_layers()
    project.clear()
    watch_profile_layers()
    assert project.read(str(tmp_path / "saved.qgs"))
    assert project.count() == 3
    assert shows_every_top(project)
    project.removeMapLayer(key)
    assert (project.count(), project.layerTreeRoot().children()) == (0, [])
