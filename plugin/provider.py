"""The Processing provider."""

from __future__ import annotations

import pkgutil

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms import toolbox
from ..algorithms.toolbox.framework.base import GROUPS, ICONS, Algorithm


def algorithm_classes() -> list[type[Algorithm]]:
    """Every algorithm that is defined in the folder of one of the toolbox's groups."""
    modules = []
    for group in GROUPS:
        # On unloading, QGIS forgets only the modules that came through `__import__`. Any other would outlive a
        # reload or an upgrade, with algorithms whose base class the new provider does not know.
        package = __import__(f"{toolbox.__name__}.{group}", fromlist=["__path__"])
        names = [found.name for found in pkgutil.iter_modules(package.__path__)]
        __import__(package.__name__, fromlist=names)
        modules += [getattr(package, name) for name in names]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Algorithm)
        and member.__module__ == module.__name__
        and member.ID
    ]


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "stratakit"

    def name(self) -> str:
        return "Stratakit"

    def svgIconPath(self) -> str:
        return str(ICONS / "stratakit.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks instead."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def defaultRasterFileFormat(self) -> str:
        return "GTiff"

    def defaultRasterFileExtension(self) -> str:
        return "tif"

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
