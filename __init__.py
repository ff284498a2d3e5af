"""Stratakit: from borehole logs to a geological model. Importing this package needs no QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None in qgis_process."""
    from .plugin.entry import Stratakit

    return Stratakit(iface)
