"""Results on their way into a project."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)

from ...libraries import gdal

Style = Callable[[Any], None]
"""Styles a layer that has just been loaded. It runs in the main thread."""

# QGIS holds no Python reference to a post-processor, and one that is collected silently never fires.
_waiting: list[_Styler] = []


@contextmanager
def quiet_loading() -> Iterator[None]:
    """QGIS stretches the first three bands of a raster that it opens, and GDAL prints an error for each that
    is empty or constant, as the top levels of voxels are. Whether the layer is valid is checked afterwards."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style | None, in_map: bool) -> None:
        super().__init__()
        self._style, self._in_map = style, in_map

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        _waiting[:] = [styler for styler in _waiting if styler is not self]
        if not self._in_map:
            layer.setCrs(QgsCoordinateReferenceSystem())
        if self._style is not None:
            self._style(layer)
        layer.triggerRepaint()


def style_on_load(context: Any, destination: str, style: Style | None, in_map: bool = True) -> None:
    if (style is not None or not in_map) and context.willLoadLayerOnCompletion(destination):
        _waiting.append(_Styler(style, in_map))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_waiting[-1])


def finished_layers(context: Any, feedback: Any) -> dict[str, Any]:
    """The named and styled layers of a run, by output name, for a caller that adds them to a project itself.

    They are the outputs that were given as a QgsProcessingOutputLayerDefinition with a project.
    """
    layers = {}
    for destination in context.layersToLoadOnCompletion():
        details = context.layerToLoadOnCompletionDetails(destination)
        with quiet_loading():
            layer = QgsProcessingUtils.mapLayerFromString(destination, context, True, details.layerTypeHint)
        if layer is not None:
            layer.setName(details.name)
            if details.postProcessor() is not None:
                details.postProcessor().postProcessLayer(layer, context, feedback)
            layers[details.outputName] = context.takeResultLayer(layer.id()) or layer
    return layers
