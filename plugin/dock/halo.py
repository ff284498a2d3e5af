"""A halo round what is selected, because the yellow of a selection is lost among pale units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeatureRequest, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

_COLOUR = QColor(0, 190, 255, 150)
_RING = QColor(0, 120, 255)
_MOST_FEATURES = 500  # more would hide the map


class Halo:
    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self._band: Any = None

    def show(self, layer: Any, features: Sequence[int]) -> None:
        """In place of the last. Points get a ring."""
        self.hide()
        if layer is None or not 0 < len(features) <= _MOST_FEATURES:
            return
        band = self._band = QgsRubberBand(self._canvas, layer.geometryType())
        if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
            band.setIconSize(22)
            band.setFillColor(QColor(0, 0, 0, 0))
            band.setStrokeColor(_RING)
            band.setWidth(3)
        else:
            band.setColor(_COLOUR)
            band.setWidth(9)
        request = QgsFeatureRequest().setFilterFids(list(features)).setNoAttributes()
        for feature in layer.getFeatures(request):
            band.addGeometry(feature.geometry(), layer)

    def hide(self) -> None:
        band, self._band = self._band, None
        if band is not None and not sip.isdeleted(band):
            sip.delete(band)
