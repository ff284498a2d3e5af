"""Stratakit: from borehole logs to a geological model. Importing this package needs no QGIS."""

from __future__ import annotations

from typing import Any

# The public names, each with its module. They are imported on first use, so that the plugin loads quickly.
_EXPORTS = {
    "BSpline": "algorithms.surfaces.bspline",
    "Harmonic": "algorithms.surfaces.harmonic",
    "Kriging": "algorithms.surfaces.kriging",
    "LinearOnTin": "algorithms.surfaces.tin",
    "Shepard": "algorithms.surfaces.shepard",
    "Column": "algorithms.geology.column",
    "Fault": "algorithms.geology.faults",
    "Contact": "algorithms.geology.interpretation",
    "Dip": "algorithms.geology.interpretation",
    "Outcrop": "algorithms.geology.interpretation",
    "build_model": "algorithms.api.models",
    "cross_validate": "algorithms.api.models",
    "load_model": "algorithms.api.models",
    "group_units": "algorithms.api.logs",
    "logs_from_table": "algorithms.api.logs",
    "read_logs": "algorithms.api.logs",
}
__all__ = ["classFactory", *_EXPORTS]


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    # Not importlib: on unloading, QGIS forgets only the modules that came through `__import__`.
    return getattr(__import__(f"{__name__}.{_EXPORTS[name]}", fromlist=[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None in qgis_process."""
    from .plugin.entry import Stratakit

    return Stratakit(iface)
