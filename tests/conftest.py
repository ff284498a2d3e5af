"""Registers the checkout as the package `stratakit`, whatever its folder is called, and loads the provider."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
spec = importlib.util.spec_from_file_location(
    "stratakit", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["stratakit"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["stratakit"])

NEED_QGIS = ["toolbox", "plugin"]
collect_ignore = [] if importlib.util.find_spec("qgis") else NEED_QGIS


def pytest_addoption(parser):
    parser.addoption("--windows", action="store_true", help="run every test under simulated Windows rules")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if config.getoption("windows") and "windows" not in item.fixturenames:
            item.fixturenames.append("windows")
        if item.path.relative_to(ROOT).parts[1] in NEED_QGIS and "plugin" not in item.fixturenames:
            item.fixturenames.insert(0, "plugin")


@pytest.fixture(scope="session")
def plugin(qgis_app, qgis_processing):
    from qgis.core import QgsProject

    loaded = sys.modules["stratakit"].classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
    QgsProject.instance().clear()
    gc.collect()  # `pytest.raises` leaves cycles, whose layers must go before QGIS does


@pytest.fixture
def windows(monkeypatch):
    import windows_rules

    windows_rules.impose(monkeypatch)


@pytest.fixture(scope="session")
def real_data():
    """Real data sets are not part of the repository. Tests that read them skip without them."""
    if not os.environ.get("STRATAKIT_DATA"):
        pytest.skip("STRATAKIT_DATA does not name a folder of real data sets")
    return Path(os.environ["STRATAKIT_DATA"])
