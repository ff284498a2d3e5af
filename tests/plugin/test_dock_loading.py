"""What only a new process shows: first imports, QGIS's own plugin loader, and the life of worker threads."""

import shutil
import subprocess
import sys
from pathlib import Path

from qgis.core import QgsApplication

ROOT = Path(__file__).resolve().parents[2]


def in_new_qgis(folder, script, before=""):
    """What a script prints in a new process, in which QGIS's own loader has started a copy of the plugin."""
    for name in ("algorithms", "icons", "plugin"):
        shutil.copytree(ROOT / name, folder / "stratakit" / name)
    for name in ("__init__.py", "metadata.txt"):
        shutil.copy(ROOT / name, folder / "stratakit")
    opening = """
from unittest.mock import Mock
from qgis import utils
from qgis.core import *
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QThreadPool
application = QgsApplication([], True, os.getcwd())
application.initQgis()
pool = getattr(application.taskManager(), "threadPool", QThreadPool.globalInstance)()
pool.setExpiryTimeout(50)
utils.iface, utils.plugin_paths = Mock(mainWindow=lambda: None), [os.getcwd()]
utils.iface.mapCanvas.return_value = QgsMapCanvas()
utils.showException = lambda *_, **__: os._exit(traceback.print_exc() or 1)
utils.updateAvailablePlugins()
assert utils.loadPlugin("stratakit") and utils.startPlugin("stratakit")
dock = utils.plugins["stratakit"].dock
"""
    closing = "assert utils.unloadPlugin('stratakit'); assert pool.expiryTimeout() == 50; os._exit(0)"
    whole = "\n".join(["import os, sys, time, traceback", before, opening, script, closing])
    done = subprocess.run(
        [sys.executable, "-uc", whole], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_plugin_loads_without_scipy_or_shapely_and_has_all_its_algorithms_after_a_reload(tmp_path):
    script = """
for _ in range(2):
    print(len(application.processingRegistry().providerById("stratakit").algorithms()))
    utils.reloadPlugin("stratakit")
"""
    count = len(QgsApplication.processingRegistry().providerById("stratakit").algorithms())
    without = "sys.modules.update(scipy=None, shapely=None, matplotlib=None)"
    assert in_new_qgis(tmp_path, script, without) == [str(count)] * 2


def test_a_section_after_a_model_on_the_same_worker_thread_does_not_abort_qgis(tmp_path):
    script = """
pool.setMaxThreadCount(1)
for name, values in dict(
    samplebasin=dict(OUTPUT="logs.gpkg", LINES="lines.gpkg"),
    horizons=dict(LOGS="logs.gpkg", OUTPUT="tops.tif", PIXEL_SIZE=500, METHOD=1),
    slicehorizons=dict(HORIZONS="tops.tif", LINES="lines.gpkg", OUTPUT="cut.gpkg", DRAWING="cut.png"),
).items():
    dock.session.runner.start(name, name, values, lambda run: print(run.succeeded, *run.messages.errors))
    while not dock.session.runner.idle:
        application.processEvents()
        time.sleep(0.01)
"""
    assert in_new_qgis(tmp_path, script) == ["True"] * 3


def test_a_crs_that_a_run_has_made_outlives_the_idle_time_of_its_thread(tmp_path):
    script = """
dock.session.runner.start("", "samplebasin", dict(OUTPUT="logs.gpkg"), lambda run: None)
while not dock.session.runner.idle:
    application.processEvents()
    time.sleep(0.001)
layer = QgsVectorLayer("logs.gpkg")
shared = QgsCoordinateReferenceSystem("EPSG:32634")
time.sleep(0.5)
print("UTM zone 34N" in layer.crs().toWkt() and "UTM zone 34N" in shared.toWkt())
"""
    assert in_new_qgis(tmp_path, script) == ["True"]
