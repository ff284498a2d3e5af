"""Third-party modules, imported on first use.

The plugin must load when one of them is missing, and QGIS starts faster without them. So modules take
them from here, and only the algorithm that needs a missing one fails, saying how to install it.
"""

from __future__ import annotations

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from .errors import InputError


def _supply_streams() -> None:
    """QGIS on Windows has no standard output or error, and some versions of NumPy and SciPy need them to import."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115


def require(module: str) -> Any:
    """Import a module, or say how to install its library."""
    _supply_streams()
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("osgeo", "gdal")
        raise InputError(
            f"This needs the Python library '{package}', which cannot be imported ({error}). Install it "
            f"into QGIS's Python with 'python -m pip install {package}' (on Windows, in the OSGeo4W "
            f"Shell; on Linux, the package python3-{package} does the same), then restart QGIS."
        ) from error


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module
        self._loaded: Any = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._loaded is None or self._loaded is not sys.modules.get(self._module):
            self._loaded = require(self._module)
        return getattr(self._loaded, name)


if TYPE_CHECKING:
    from osgeo import gdal, ogr, osr
    from scipy import interpolate, linalg, ndimage, optimize, sparse, spatial, special
    from scipy.sparse import csgraph
    from scipy.sparse import linalg as sparse_linalg
    from shapely import affinity, geometry, ops, prepared, wkb
else:
    gdal = _Deferred("osgeo.gdal")
    ogr = _Deferred("osgeo.ogr")
    osr = _Deferred("osgeo.osr")
    interpolate = _Deferred("scipy.interpolate")
    linalg = _Deferred("scipy.linalg")
    ndimage = _Deferred("scipy.ndimage")
    optimize = _Deferred("scipy.optimize")
    sparse = _Deferred("scipy.sparse")
    spatial = _Deferred("scipy.spatial")
    special = _Deferred("scipy.special")
    csgraph = _Deferred("scipy.sparse.csgraph")
    sparse_linalg = _Deferred("scipy.sparse.linalg")
    affinity = _Deferred("shapely.affinity")
    geometry = _Deferred("shapely.geometry")
    ops = _Deferred("shapely.ops")
    prepared = _Deferred("shapely.prepared")
    wkb = _Deferred("shapely.wkb")

__all__ = [
    "affinity",
    "csgraph",
    "gdal",
    "geometry",
    "interpolate",
    "linalg",
    "ndimage",
    "ogr",
    "ops",
    "optimize",
    "osr",
    "prepared",
    "require",
    "sparse",
    "sparse_linalg",
    "spatial",
    "special",
    "wkb",
]
