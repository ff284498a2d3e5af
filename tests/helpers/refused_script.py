"""A user's script whose runs fail. It prints how many of its layers outlive them, and must then exit cleanly."""

import gc
import importlib.util
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsVectorLayer

application = QgsApplication([], False, "profile")
application.initQgis()
sys.path.append(application.pkgDataPath() + "/python/plugins")
processing = importlib.import_module("processing")
spec = importlib.util.spec_from_file_location("stratakit", Path(__file__).parents[2] / "__init__.py")
sys.modules["stratakit"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["stratakit"])
plugin = sys.modules["stratakit"].classFactory(None)
plugin.initProcessing()


def attempt(**options):
    layer = QgsVectorLayer("logs.gpkg")
    try:
        processing.run("stratakit:bspline", {"INPUT": layer, "OUTPUT": "a.tif", **options})
    except QgsProcessingException as error:
        print(str(error).strip().splitlines()[-1])


processing.run("stratakit:samplebasin", {"OUTPUT": "logs.gpkg"})
gc.disable()
attempt(PIXEL_SIZE=1e-6)
attempt(KNOTS_X="1 2")  # refused on another thread
sys.modules["stratakit"].BSpline.tuned = None
attempt()  # a fault of our own
print(sum(type(item) is QgsVectorLayer for item in gc.get_objects()), "layers")
plugin.unload()
application.exitQgis()
