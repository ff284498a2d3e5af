"""QGIS with no window and with this checkout loaded as its plugin, for the scripts and benchmarks."""

import gc
import importlib.util
import os
import sys
import tempfile
import traceback
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run_in_qgis(main):
    """Call `main`, and exit with its result."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ.setdefault("QGIS_PREFIX_PATH", "/usr")
    sys.dont_write_bytecode = True
    from qgis.core import QgsApplication, QgsProcessingException, QgsProject

    with tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("XDG_RUNTIME_DIR", scratch)
        os.environ["TMPDIR"] = tempfile.tempdir = scratch
        application = QgsApplication([], True, scratch)
        application.initQgis()
        sys.path.append(application.pkgDataPath() + "/python/plugins")
        from processing.core.Processing import Processing

        Processing.initialize()
        spec = importlib.util.spec_from_file_location(
            "stratakit", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["stratakit"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["stratakit"])
        plugin = sys.modules["stratakit"].classFactory(None)
        plugin.initProcessing()
        try:
            status = main() or 0
        except QgsProcessingException as error:
            print(error, file=sys.stderr)
            status = 1
        except Exception:
            traceback.print_exc()
            status = 1
        # Layers must go before QGIS does.
        QgsProject.instance().clear()
        gc.collect()
        plugin.unload()
        application.exitQgis()
    sys.exit(status)
