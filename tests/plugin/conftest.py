"""A window, the dock in it, and the dock with logs chosen."""

import gc
import sys

import pytest
from dock_driver import (
    PROJECT,
    Interface,
    pick,
    site,
    spin,
    start,
)
from qgis.PyQt import sip

from stratakit.plugin.state import results, storage


@pytest.fixture
def iface(tmp_path, monkeypatch):
    """An exception in a slot fails the test, as it would reach the user."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: raised.append(error))
    monkeypatch.setattr(storage, "profile_folder", lambda: tmp_path / "profile")
    PROJECT().clear()
    made = Interface()
    yield made
    PROJECT().clear()
    spin()
    sip.delete(made.window)
    gc.collect()
    if raised:
        raise raised[0]


@pytest.fixture
def uncertainty():
    """Deviation and presence take most of a build's time, so only a test that sets this gets them."""
    return False


@pytest.fixture
def dock(iface, uncertainty, monkeypatch):
    for name in () if uncertainty else ("DEVIATION", "PRESENCE"):
        monkeypatch.delitem(results._FILES, name)
    loaded = start(iface)
    yield loaded.dock
    loaded.unload()


@pytest.fixture
def ready(dock):
    pick(dock, dock.logs, site())
    return dock
